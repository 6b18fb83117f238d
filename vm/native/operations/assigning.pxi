# Assigning the registers. A value that one cannot hold is left to Python, which says why.

cdef Size LAST_CLAIM = len(signals.VERDICTS)


cdef void assign_number(State* m, Register register, double value) noexcept nogil:
    cdef Size j
    if value != value:
        decline(m)
    elif register == R_r and value <= m.height:
        set_r(m, <Size> value - 1)
    elif register == R_s and value <= m.width:
        set_s(m, <Size> value - 1)
    elif register == R_theta:
        m.theta = value
    elif register == R_phi:
        m.phi = value
    elif register == R_side and (value == 0 or fabs(value) == 1):
        m.side = <Size> value
    elif register == R_tolerance and 0 <= value < INFINITY:
        m.tolerance, m.ranked_by = value, NULL
    elif register == R_status and value <= LAST_CLAIM:
        if value or m.status:
            m.status, m.awaits_check, m.has_claimed = <Size> value, value != 0, True
    elif register == R_t and isfinite(value):
        for j in range(m.width):
            m.results[j] = m.c[j] + (value - m.cost_t) * vector(m, R_sigma).at[j]
        if set_costs(m, m.results):
            shift_working_rhs(m, value - m.rhs_t)
            m.t = m.rhs_t = m.cost_t = value
            reseat(m)
    else:
        decline(m)


cdef bint can_hold(State* m, Reals values, Size size, double allowed) noexcept nogil:
    cdef Size k
    for k in range(size):
        if not (isfinite(values[k]) or values[k] == allowed):
            return decline(m)
    return True


cdef bint set_costs(State* m, Reals costs) noexcept nogil:
    cdef Size j
    if not can_hold(m, costs, m.width, 0):
        return False
    m.altered = True
    for j in range(m.width):
        if costs[j] != m.c[j]:
            overwrite(vector(m, R_c), costs)
            forget_prices(m)
            break
    return True


cdef void restore_costs(State* m) noexcept nogil:
    cdef Size j
    if not m.cost_t or decline(m):
        for j in range(m.width):
            m.results[j] = m.own_costs[j] * m.column_scale[j] * m.cost_scale
        set_costs(m, m.results)


cdef void set_nonbasic_cost(State* m, Size j, double cost) noexcept nogil:
    m.delta[j] += cost - m.c[j]
    m.c[j], m.altered, m.delta_partial = cost, True, False
    changed(vector(m, R_delta))
    changed(vector(m, R_c))


cdef void assign_vector(State* m, Register register, Reals values) noexcept nogil:
    cdef Vector* v = vector(m, register)
    cdef double allowed = -INFINITY if register == R_lower else 0
    cdef Reals moved = m.spare_column.at
    cdef Size k
    if register == R_c:
        set_costs(m, values)
    elif not can_hold(m, values, v.size, INFINITY if register == R_upper else allowed):
        return
    elif register == R_Q or register == R_lower or register == R_upper:
        overwrite(v, values)
        m.altered = True
        if register == R_Q:
            compute_values(m)
        else:
            place(m)
    elif register == R_sigma:
        # The model stands at t, so a new direction moves the working copy with it.
        changed(&m.spare_column)
        for k in range(m.width):
            moved[k] = m.c[k] + m.cost_t * (values[k] - v.at[k])
        if set_costs(m, moved):
            overwrite(v, values)
            m.has_delta_rate = False
    else:
        register = R_Q if register == R_q else R_lower if register == R_lower_rate else R_upper
        for k in range(v.size):
            vector(m, register).at[k] += m.rhs_t * (values[k] - v.at[k])
        changed(vector(m, register))
        overwrite(v, values)
        m.bounds_move = largest(vector(m, R_lower_rate)) + largest(vector(m, R_upper_rate)) > 0
        reseat(m)


cdef inline int difference(double new, double own) noexcept nogil:
    """0 if they are equal, 1 if they differ by rounding, and otherwise 2."""
    if new == own:
        return 0
    return 1 if fabs(new - own) <= ROUNDING * min(fabs(new), fabs(own)) + ROUNDING else 2


cdef bint is_altered(State* m) noexcept nogil:
    cdef Size k
    cdef int found = 0
    if not m.altered or ((m.rhs_t or m.cost_t) and not decline(m)):
        return False
    for k in range(m.width):
        found |= difference(m.c[k], m.own_costs[k] * m.column_scale[k] * m.cost_scale)
        found |= difference(m.lower[k] * m.column_scale[k], m.own_lower[k])
        found |= difference(m.upper[k] * m.column_scale[k], m.own_upper[k])
        if found > 1:
            return True
    for k in range(m.height):
        found |= difference(m.Q[k], m.own_rhs[k] * m.row_scale[k])
    m.altered = found != 0
    return found > 1
