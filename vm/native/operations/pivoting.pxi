# Step (v): the change of basis, or the bound flip. A pivot that is in doubt is left to Python.

cdef double AGREEMENT = pivoting.AGREEMENT, DOUBTFUL_PIVOT = pivoting.DOUBTFUL_PIVOT
cdef double OVERRUN = pivoting.OVERRUN


cdef int pivot(State* m, double length) except -1 nogil:
    """The length of the step is NaN, unless the program gives it."""
    if m.iterations >= m.last_iteration or m.has_refused or not can_enter(m):
        return decline(m)
    if m.r == NONE:
        flip_entering(m)
    elif is_sound(m) or decline(m):
        exchange(m, length)
    if not m.declined:
        m.iterations += 1
        m.tested_row = m.tested_column = NONE
    return 0


cdef void flip_entering(State* m) noexcept nogil:
    cdef Size s = m.s
    cdef bint is_held = m.is_free[s] and m.movable[s]
    cdef double way = heading(m) if m.move[s] or is_held else 1
    cdef double step = span(m, s, way)
    if step == INFINITY or m.declined:
        decline(m)
        return
    if is_held:
        m.move[s] = way
        set_free(m, s, False)
    move_values(m, m.Y, m.move[s] * step)
    flip_one(m, s)
    m.theta, m.last_pivot = step, Pivot(s, NONE, NONE, step, 0)


cdef bint is_sound(State* m) noexcept nogil:
    cdef double element = m.Y.at[m.r]
    if not fabs(element) > least_pivot(m) / 100:
        return False
    if m.alpha_row == m.r:
        return fabs(element - m.alpha.at[m.s]) <= AGREEMENT * fabs(element)
    return fabs(element) >= DOUBTFUL_PIVOT * largest(m.Y)


cdef (double, Size) target_of(State* m) noexcept nogil:
    """The value that row r's column leaves at, and its side."""
    cdef double way, lower = m.basic_lower[m.r], upper = m.basic_upper[m.r]
    cdef Size side = m.side
    if not side:
        way = m.move[m.s] if lower <= m.V[m.r] <= upper else 0
        side = (-1 if way * m.Y.at[m.r] > 0 else 1) if way else leaving_side(m)
    if upper < INFINITY and (side > 0 or lower == -INFINITY):
        return upper, 1
    if lower > -INFINITY:
        return lower, -1
    return 0, 0


cdef double eliminate_entering(State* m, Vector* reduced, Size leaving) noexcept nogil:
    """Carry some reduced costs over to the new basis, and give the step along α."""
    cdef Reals delta = reduced.at, alpha = m.alpha.at
    cdef double step = delta[m.s] / m.Y.at[m.r]
    cdef Size j, k
    for k in range(listed(m.alpha) if step else 0):
        j = m.alpha.places[k]
        delta[j] -= step * alpha[j] if m.row_of[j] < 0 else 0
    delta[m.s], delta[leaving] = 0, -step
    changed(reduced)
    return step


cdef void update_prices(State* m, Size leaving) noexcept nogil:
    if m.delta_current or m.delta_partial:
        m.phi = fabs(m.delta[m.s] / m.Y.at[m.r])
    m.has_delta_rate &= m.alpha_row == m.r
    if m.has_delta_rate:
        eliminate_entering(m, &m.delta_rate, leaving)
    if not (m.delta_current and m.alpha_row == m.r):
        forget_prices(m)
        return
    cdef double step = eliminate_entering(m, vector(m, R_delta), leaving)
    # A program that reads ρ in every pass need not pay for a BTRAN each time.
    m.has_rho = m.has_rho and m.reads_rho and m.rho_r_row == m.r
    if m.has_rho:
        shift(m, R_rho, -step, m.rho_r)


cdef int exchange(State* m, double length) except -1 nogil:
    cdef Size side, r = m.r, s = m.s, leaving = m.column_of[r]
    cdef bint tested = m.tested_row == r and m.tested_column == s
    cdef bint primal = tested and m.tested_primal
    cdef double target, element = m.Y.at[r], step = length
    if length == length:
        step *= heading(m)
        if m.declined:
            return 0
    target, side = target_of(m)
    if tested and m.passed_count:
        flip_columns(m, m.passed, m.passed_count)
    if length == length:
        target = m.V[r] - step * element
    else:
        if primal and 0 < side * (m.V[r] - target) <= OVERRUN * m.tolerance:
            target = m.V[r]
        step = (m.V[r] - target) / element
    m.theta = fabs(step)
    update_prices(m, leaving)
    if m.has_direction:
        carry_direction(m)
    m.degenerate_pivots += (m.phi if tested and not primal else m.theta) <= m.tolerance / 100

    move_values(m, m.Y, step)
    m.V[r] = m.value[s] + step
    m.column_of[r], m.row_of[s], m.row_of[leaving] = s, r, NONE
    m.basic_lower[r], m.basic_upper[r] = m.lower[s], m.upper[s]
    m.value[s], m.value[leaving] = 0, target
    m.move[s], m.move[leaving] = 0, -side if m.movable[leaving] else 0
    set_free(m, s, False)
    set_free(m, leaving, not side)
    note_column(m, s)
    note_column(m, leaving)
    m.signature += <long long> s * s - <long long> leaving * leaving
    m.side = m.passed_count = 0
    m.last_pivot = Pivot(s, leaving, r, m.theta, m.phi)
    m.rho_r_row = m.alpha_row = m.Y_column = NONE
    m.must_factorize = not update(m.lu, m.P, r, s, element, &m.spare_row)
    return 0
