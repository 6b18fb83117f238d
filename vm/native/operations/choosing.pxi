# The rows and the columns that can block a step.

cdef double PIVOT_SHARE = choosing.PIVOT_SHARE, PIVOT_FLOOR = choosing.PIVOT_FLOOR


cdef inline double least_pivot(State* m) noexcept nogil:
    return greatest_of(m.tolerance * PIVOT_SHARE, PIVOT_FLOOR)


cdef double heading(State* m) noexcept nogil:
    """The way that s moves: 1 up, −1 down."""
    if m.move[m.s] or m.heading:
        return m.move[m.s] or m.heading
    return -1 if is_current(m, R_delta) and m.delta[m.s] > 0 else 1


cdef inline bint can_enter(State* m) noexcept nogil:
    return (m.Y_column == m.s != NONE and m.row_of[m.s] < 0) or decline(m)


cdef inline Size leaving_side(State* m) noexcept nogil:
    cdef Size r = m.r
    return m.side or (-1 if m.V[r] - m.basic_lower[r] <= m.basic_upper[r] - m.V[r] else 1)


cdef inline void consider_row(
    State* m, Size i, double rate, bint at_upper, double least
) noexcept nogil:
    cdef double room = m.basic_upper[i] - m.V[i] if at_upper else m.V[i] - m.basic_lower[i]
    m.blockers[m.blocker_count] = Blocker(greatest_of(room, 0), rate, 0, i, at_upper)
    m.blocker_count += (rate > least) & (room < INFINITY)


cdef double rhs_speed(State* m) noexcept nogil:
    """The size of the largest rate of Q or of a bound."""
    cdef double bounds = 0
    if m.bounds_move:
        bounds = greatest_of(largest(vector(m, R_lower_rate)), largest(vector(m, R_upper_rate)))
    return greatest_of(largest(vector(m, R_q)), bounds)


cdef double find_blocking_rows(State* m) noexcept nogil:
    """List them, and give the step to s's other bound."""
    cdef double way = 1, least = least_pivot(m)
    cdef Reals Y = m.Y.at
    cdef Size i, k
    m.blocker_count = 0
    if m.Y_column == DIRECTION:
        least *= rhs_speed(m)
        if m.bounds_move:
            for i in range(m.height):
                consider_row(m, i, Y[i] + m.lower_rate[m.column_of[i]], False, least)
                consider_row(m, i, -Y[i] - m.upper_rate[m.column_of[i]], True, least)
            return INFINITY
    elif can_enter(m):
        way = heading(m)
    else:
        return 0
    for k in range(listed(m.Y)):
        i = m.Y.places[k]
        consider_row(m, i, fabs(Y[i]), way * Y[i] < 0, least)
    return INFINITY if m.Y_column == DIRECTION else span(m, m.s, way)


cdef void find_blocking_columns(State* m, Vector* change, double way, double least) noexcept nogil:
    """Those whose reduced costs near 0 as δ falls by way × change."""
    cdef Size j, k, count = 0
    cdef Reals at = change.at, move = m.move
    cdef Ints places = change.places, found = m.kept
    cdef bint has_free = m.free_count > 0
    for k in range(listed(change)):
        j = found[count] = places[k]
        count += (fabs(at[j]) if has_free and m.is_free[j] else way * at[j] * move[j]) > least
    for k in range(count):
        j = found[k]
        m.blockers[k] = Blocker(greatest_of(m.delta[j] * move[j], 0), fabs(at[j]), 0, j, False)
    m.blocker_count = count


cdef Blocker* blocker_of(State* m, Size which) noexcept nogil:
    """A row whose bounds close in may be there twice, and then its lower bound comes first."""
    cdef Blocker* blocker = m.blockers
    while blocker.which != which:
        blocker += 1
    return blocker
