# `record`, for a basis that passes the quick check. Python makes the full one.

cdef Size FULL_CHECK_EVERY = recording.FULL_CHECK_EVERY
cdef double QUICK_TOLERANCE = recording.QUICK_TOLERANCE, ORDINARY = recording.ORDINARY


cdef bint looks_optimal(State* m) noexcept nogil:
    cdef Size i, j
    if m.altered or not m.delta_current:
        return False
    for j in range(m.width):
        if not m.move[j] * m.delta[j] >= -QUICK_TOLERANCE:
            return False
    for j in range(m.width if m.free_count else 0):
        if m.is_free[j] and fabs(m.delta[j]) > QUICK_TOLERANCE:
            return False
    for i in range(m.height):
        if not excess(m, i) <= QUICK_TOLERANCE:
            return False
    # One mixture of the rows shows a residual in any of them, with no pass over P.
    if not m.has_mixture:
        memset(m.mixture, 0, m.width * sizeof(double))
        for i in range(m.height):
            m.mixing[i] = weight_for(i)
            add_list(m.mixture, m.mixing[i], m.by_rows, i)
        m.has_mixture = True
    return fabs(dot(m.mixing, m.Q, m.height) - dot_x(m, m.mixture)) <= QUICK_TOLERANCE


cdef double slope_of(State* m) noexcept nogil:
    """How fast the working objective changes with t."""
    cdef Vector* sigma = vector(m, R_sigma)
    cdef double slope = 0, size = 0, top = 0
    cdef Size i, k
    for k in range(listed(sigma)):
        i = m.row_of[sigma.places[k]]
        slope += sigma.at[sigma.places[k]] * x_of(m, sigma.places[k])
        size += fabs(sigma.at[sigma.places[k]]) if i >= 0 else 0
    # Only a slope that may be rounding error is worth a pass to find the true size.
    size *= ORDINARY
    if slope and fabs(slope) <= ROUNDING / 1000 * size:
        size *= least_of(largest(vector(m, R_V)) / ORDINARY, 1)
    if m.Y_column != DIRECTION and rhs_speed(m):
        ftran_direction(m)
    if m.Y_column == DIRECTION:
        for k in range(listed(m.Y)):
            slope -= m.c[m.column_of[m.Y.places[k]]] * m.Y.at[m.Y.places[k]]
        if m.bounds_move:
            slope += dot(m.c, value_rates(m), m.width)
        if fabs(slope) <= ROUNDING / 1000 * (size + largest(vector(m, R_c)) * largest(m.Y)):
            for i in range(m.height):
                top = greatest_of(fabs(m.c[m.column_of[i]]), top)
        size += top * largest(m.Y)
    return 0 if fabs(slope) <= ROUNDING / 1000 * size else slope


cdef int record(State* m) except -1 nogil:
    if m.record_count % FULL_CHECK_EVERY == 0 or not looks_optimal(m):
        return decline(m)
    cdef double slope = m.sense * slope_of(m) / m.cost_scale + 0
    cdef Flags basic = <Flags> m.results, at_upper = basic + (m.width + 7) // 8
    cdef Size i, j
    memset(basic, 0, 2 * (at_upper - basic))
    for i in range(m.height):
        basic[m.column_of[i] >> 3] |= 128 >> (m.column_of[i] & 7)
    for j in range(m.width):
        if m.move[j] < 0:
            at_upper[j >> 3] |= 128 >> (j & 7)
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
