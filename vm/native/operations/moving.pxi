# Moving the working copy along t, and nonbasic columns to their bounds.


cdef inline void seat_column(State* m, Size j, bint at_upper, bint is_held) noexcept nogil:
    cdef double lower = m.lower[j], upper = m.upper[j]
    is_held = is_held and m.lower_rate[j] == 0 and m.upper_rate[j] == 0
    cdef bint has_lower = lower > -INFINITY and not is_held
    cdef bint has_upper = upper < INFINITY and not is_held
    cdef Size i = m.row_of[j]
    m.movable[j] = lower != upper or m.lower_rate[j] != m.upper_rate[j]
    m.value[j] = m.move[j] = 0
    if i >= 0:
        m.basic_lower[i], m.basic_upper[i] = lower, upper
    elif has_upper and (at_upper or not has_lower):
        m.value[j], m.move[j] = upper, -<int> m.movable[j]
    elif has_lower:
        m.value[j], m.move[j] = lower, m.movable[j]
    set_free(m, j, i < 0 and not (has_lower or has_upper))


cdef void note_seating(State* m) noexcept nogil:
    m.perturbed_axis, m.passed_count, m.ranked_by = NO_AXIS, 0, NULL
    m.unrecorded_count = UNLISTED
    forget_direction(m)


cdef void seat(State* m) noexcept nogil:
    """Put each nonbasic column exactly on the bound of its side. V is left stale."""
    cdef Size j
    for j in range(m.width):
        seat_column(m, j, m.move[j] < 0, m.is_free[j])
    note_seating(m)


cdef void reseat(State* m) noexcept nogil:
    seat(m)
    compute_values(m)


cdef void place(State* m) noexcept nogil:
    """Put each nonbasic column on the bound that is nearest to it, and compute V again."""
    cdef double above, below, unit
    cdef bint is_held
    cdef Size j
    for j in range(m.width):
        above, below = fabs(m.value[j] - m.lower[j]), fabs(m.upper[j] - m.value[j])
        unit = m.column_scale[j]
        is_held = m.lower[j] * unit <= -FAR and m.upper[j] * unit >= FAR
        is_held = is_held and fabs(m.value[j]) < least_of(above, below)
        seat_column(m, j, m.move[j] < 0 if below == above else below < above, is_held)
    note_seating(m)
    compute_values(m)


cdef void take_bounds(State* m, Size j) noexcept nogil:
    """Give a column the model's own bounds, and a slack its row's Q too. V is left stale."""
    cdef double low = m.own_lower[j], high = m.own_upper[j], value = m.value[j]
    cdef Size i = j - (m.width - m.height)
    if i >= 0:
        value += m.own_rhs[i] * m.row_scale[i] - m.Q[i]
        m.Q[i] = m.own_rhs[i] * m.row_scale[i]
        changed(vector(m, R_Q))
    m.lower[j], m.upper[j] = low / m.column_scale[j], high / m.column_scale[j]
    changed(vector(m, R_lower))
    changed(vector(m, R_upper))
    cdef bint at_upper = m.move[j] < 0
    if not m.move[j] or fabs(high if at_upper else low) >= FAR:
        at_upper = fabs(m.upper[j] - value) < fabs(value - m.lower[j])
    seat_column(m, j, at_upper, low <= -FAR and high >= FAR)


cdef void shift(State* m, Register register, double step, Vector* rates) noexcept nogil:
    add_multiple(vector(m, register).at, step, rates)
    changed(vector(m, register))


cdef void shift_working_rhs(State* m, double step) noexcept nogil:
    shift(m, R_Q, step, vector(m, R_q))
    if m.bounds_move:
        shift(m, R_lower, step, vector(m, R_lower_rate))
        shift(m, R_upper, step, vector(m, R_upper_rate))
    m.t = m.rhs_t = m.rhs_t + step


cdef void shift_rhs(State* m) noexcept nogil:
    if not isfinite(m.theta) or m.Y_column != DIRECTION:
        decline(m)
        return
    cdef Size i
    shift_working_rhs(m, m.theta)
    if m.bounds_move:
        value_rates(m)
        add_multiple(m.value, m.theta, &m.spare_column)
        for i in range(m.height):
            m.basic_lower[i], m.basic_upper[i] = m.lower[m.column_of[i]], m.upper[m.column_of[i]]
        m.ranked_by = NULL
    move_values(m, m.Y, m.theta)


cdef void shift_costs(State* m) noexcept nogil:
    if isfinite(m.phi) or decline(m):
        listed(vector(m, R_sigma))
        shift(m, R_c, m.phi, vector(m, R_sigma))
        m.t = m.cost_t = m.cost_t + m.phi
        m.has_rho = m.delta_partial = False
        if m.delta_current:
            shift(m, R_delta, m.phi, delta_rate(m))


cdef inline double span(State* m, Size j, double way) noexcept nogil:
    """How far nonbasic column j can move up (1) or down (−1) before it meets a bound."""
    if not m.movable[j]:
        return 0
    return m.upper[j] - m.value[j] if way > 0 else m.value[j] - m.lower[j]


cdef inline double flip_one(State* m, Size j) noexcept nogil:
    """Put a column on its other bound, and give how far it has moved. V is left stale."""
    cdef double old = m.value[j]
    note_column(m, j)
    m.value[j], m.move[j] = m.upper[j] if m.move[j] > 0 else m.lower[j], -m.move[j]
    return m.value[j] - old


cdef void flip_columns(State* m, Ints columns, Size count) noexcept nogil:
    cdef Size k
    erase(&m.spare_row)
    for k in range(count):
        gather_list(&m.spare_row, flip_one(m, columns[k]), m.P, columns[k])
    ftran(m.lu, &m.spare_row, NONE)
    move_values(m, &m.spare_row, 1)


cdef inline double way_to_flip(State* m, Size j) noexcept nogil:
    """One that is held between its bounds goes to the one that its reduced cost favours."""
    cdef bint is_priced = m.delta_current or m.delta_partial
    return (-1 if is_priced and m.delta[j] > 0 else 1) if m.is_free[j] else m.move[j]


cdef void flip(State* m, Ints columns, Size count) noexcept nogil:
    cdef Size j, k
    for k in range(count):
        j = columns[k]
        if m.row_of[j] >= 0 or not isfinite(m.upper[j] if way_to_flip(m, j) > 0 else m.lower[j]):
            decline(m)
            return
    for k in range(count):
        m.move[columns[k]] = way_to_flip(m, columns[k])
        set_free(m, columns[k], False)
    if count:
        flip_columns(m, columns, count)
        m.perturbed_axis = NO_AXIS
        forget_direction(m)
