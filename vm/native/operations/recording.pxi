# `record`, for a basis that passes the quick check. Python makes the full one.

cdef Size FULL_CHECK_EVERY = recording.FULL_CHECK_EVERY
cdef double QUICK_TOLERANCE = recording.QUICK_TOLERANCE, ORDINARY = recording.ORDINARY


cdef bint looks_optimal(State* m) noexcept nogil:
    cdef Size i, j, wrong = 0
    if m.altered or not m.delta_current:
        return False
    for j in range(m.width):
        wrong += not m.move[j] * m.delta[j] >= -QUICK_TOLERANCE
    for j in range(m.width if m.free_count else 0):
        wrong += m.is_free[j] & (fabs(m.delta[j]) > QUICK_TOLERANCE)
    # One mixture of the rows shows a residual in any of them, with no pass over P.
    if not m.has_mixture:
        memset(m.mixture, 0, m.width * sizeof(double))
        for i in range(m.height):
            m.mixing[i] = weight_for(i)
            add_list(m.mixture, m.mixing[i], m.by_rows, i)
        m.has_mixture = True
    for i in range(m.height):
        wrong += not excess(m, i) <= QUICK_TOLERANCE
    cdef double residual = dot(m.mixing, m.Q, m.height) - dot_x(m, m.mixture)
    return not wrong and fabs(residual) <= QUICK_TOLERANCE


cdef double slope_of(State* m) noexcept nogil:
    """How fast the working objective changes with t."""
    cdef Reals sigma = vector(m, R_sigma).at
    cdef double slope = dot_x(m, sigma) if largest(vector(m, R_sigma)) else 0, size = 0, top = 0
    cdef Size i
    if slope:
        for i in range(m.height):
            size += fabs(sigma[m.column_of[i]])
        size *= least_of(largest(vector(m, R_V)), ORDINARY)
    if m.Y_column != DIRECTION and (m.bounds_move or largest(vector(m, R_q))):
        ftran_direction(m)
    if m.Y_column == DIRECTION:
        for i in range(m.height):
            slope -= m.c[m.column_of[i]] * m.Y.at[i]
            top = greatest_of(fabs(m.c[m.column_of[i]]), top)
        if m.bounds_move:
            slope += dot(m.c, value_rates(m), m.width)
        size += top * largest(m.Y)
    return 0 if fabs(slope) <= ROUNDING / 1000 * size else slope


cdef int record(State* m) except -1 nogil:
    if m.record_count % FULL_CHECK_EVERY == 0 or not looks_optimal(m):
        return decline(m)
    cdef double slope = m.sense * slope_of(m) / m.cost_scale + 0
    cdef Flags basic = <Flags> m.results, at_upper = basic + (m.width + 7) // 8
    cdef Size j, k
    cdef unsigned int basic_bits, upper_bits
    for k in range((m.width + 7) // 8):
        basic_bits = upper_bits = 0
        for j in range(8 * k, min(8 * k + 8, m.width)):
            basic_bits |= (m.row_of[j] >= 0) << (7 - (j & 7))
            upper_bits |= (m.move[j] < 0) << (7 - (j & 7))
        basic[k], at_upper[k] = basic_bits, upper_bits
    cdef double speed = greatest_of(largest(vector(m, R_sigma)), rhs_speed(m))
    return keep_record(m, objective(m), slope, basic, at_upper, speed)


cdef int keep_record(
    State* m, double value, double slope, Flags basic, Flags at_upper, double speed
) except -1 with gil:
    cdef Size size = at_upper - basic
    machine = <object> m.machine
    machine.work.t = number = float64(m.t)
    give_free(m, machine.basis)
    bits = (<char*> basic)[:size], (<char*> at_upper)[:size]
    point = verdict.Record(number, float64(value), float64(slope), *bits, machine.basis.free)
    recording.keep(machine, point, speed)
    m.record_count = len(machine.records)
    return 0
