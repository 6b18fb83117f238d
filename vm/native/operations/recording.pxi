# `record`, for a basis that passes the quick check. Python makes the full one.

cdef Size FULL_CHECK_EVERY = recording.FULL_CHECK_EVERY
cdef double QUICK_TOLERANCE = recording.QUICK_TOLERANCE, ORDINARY = recording.ORDINARY
cdef unsigned char IS_BASIC = statuses.BASIC, IS_FREE = statuses.FREE
cdef unsigned char AT_LOWER = statuses.LOWER, AT_UPPER = statuses.UPPER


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
    cdef double slope = 0, size = 0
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
    return with_drift(m, vector(m, R_c), slope, size)


cdef double with_drift(State* m, Vector* costs, double rate, double size) noexcept nogil:
    """The rate plus these costs times dx/dt, or 0 if that is only rounding error."""
    cdef double top = 0
    cdef Size i, k
    if m.Y_column == DIRECTION:
        for k in range(listed(m.Y)):
            rate -= costs.at[m.column_of[m.Y.places[k]]] * m.Y.at[m.Y.places[k]]
        if m.bounds_move:
            rate += dot(costs.at, value_rates(m), m.width)
        if fabs(rate) <= ROUNDING / 1000 * (size + largest(costs) * largest(m.Y)):
            for i in range(m.height):
                top = greatest_of(fabs(costs.at[m.column_of[i]]), top)
        size += top * largest(m.Y)
    return 0 if fabs(rate) <= ROUNDING / 1000 * size else rate


cdef int record(State* m) except -1 nogil:
    if m.record_count % FULL_CHECK_EVERY == 0 or not looks_optimal(m):
        return decline(m)
    cdef Vector* sigma = vector(m, R_sigma)
    cdef double slope = m.sense * slope_of(m) / m.cost_scale + 0
    cdef double curvature = 2 * with_drift(m, sigma, 0, 0) if largest(sigma) else 0
    cdef Flags codes = <Flags> m.results
    cdef Size i, j
    for j in range(m.width):
        codes[j] = IS_FREE if m.is_free[j] else AT_UPPER if m.move[j] < 0 else AT_LOWER
    for i in range(m.height):
        codes[m.column_of[i]] = IS_BASIC
    cdef double speed = greatest_of(largest(sigma), rhs_speed(m))
    curvature = m.sense * curvature / m.cost_scale + 0
    return keep_record(m, objective(m), slope, curvature, <char*> codes, speed)


cdef int keep_record(
    State* m, double value, double slope, double curvature, char* codes, double speed
) except -1 with gil:
    machine = <object> m.machine
    machine.work.t = float64(m.t)
    numbers = float64(value), float64(slope), float64(curvature)
    recording.keep(machine, *numbers, codes[: m.width], speed)
    m.record_count = len(machine.records)
    return 0
