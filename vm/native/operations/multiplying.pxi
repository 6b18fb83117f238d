# Steps (i) to (iii): the products with the inverse and with P.

# The direction along q is solved for again once it is so many times smaller than it has been.
cdef double MOST_SHRINKING = 100


cdef void compute_values(State* m) noexcept nogil:
    cdef Vector* V = vector(m, R_V)
    overwrite(V, m.Q)
    add_product(m.V, -1, m.P, m.value, m.width)
    ftran(m.lu, V, NONE)
    # Every row's key is stale, though few may change from now on.
    m.ranked_by = NULL


cdef void find_multipliers(State* m, Vector* rho, Reals costs) noexcept nogil:
    cdef Size i
    for i in range(m.height):
        rho.at[i] = -costs[m.column_of[i]]
    changed(rho)
    btran(m.lu, rho, NONE)


cdef void find_reduced(State* m, Vector* delta, Reals costs, Vector* rho) noexcept nogil:
    cdef Size k
    overwrite(delta, costs)
    for k in range(listed(rho)):
        add_list(delta.at, rho.at[rho.places[k]], m.by_rows, rho.places[k])
    for k in range(m.height):
        delta.at[m.column_of[k]] = 0


cdef Vector* pricing_vector(State* m) noexcept nogil:
    if not m.has_rho:
        find_multipliers(m, vector(m, R_rho), m.c)
        m.has_rho = True
    return vector(m, R_rho)


cdef void compute_prices(State* m) noexcept nogil:
    find_reduced(m, vector(m, R_delta), m.c, pricing_vector(m))
    m.delta_current, m.delta_partial = True, False


cdef void price_among(State* m, Ints columns, Size count) noexcept nogil:
    """δ stays listed, so that what reads it need not pass over the other columns."""
    cdef Vector* delta = vector(m, R_delta)
    cdef Reals rho = pricing_vector(m).at
    cdef Size j, k
    if not m.delta_partial:
        erase(delta)
    listed(delta)
    m.delta_current, m.delta_partial, delta.is_measured = False, True, False
    for k in range(count):
        j = columns[k]
        if m.row_of[j] < 0 and m.delta[j] == 0:
            m.delta[j], delta.places[delta.count] = m.c[j] + dot_list(m.P, j, rho), j
            delta.count += m.delta[j] != 0


cdef Vector* delta_rate(State* m) noexcept nogil:
    if not m.has_delta_rate:
        find_multipliers(m, &m.spare_row, vector(m, R_sigma).at)
        find_reduced(m, &m.delta_rate, vector(m, R_sigma).at, &m.spare_row)
        m.has_delta_rate = True
    return &m.delta_rate


cdef bint is_current(State* m, Size register) noexcept nogil:
    """Whether a program may read this register. If not, Python must say why."""
    if register == R_delta or register == R_improving:
        return m.delta_current or m.delta_partial or decline(m)
    if register == R_Y:
        return m.Y_column != NONE or decline(m)
    if register == R_rho_r:
        return m.rho_r_row == m.r != NONE or decline(m)
    if register == R_alpha:
        return m.alpha_row == m.r != NONE or decline(m)
    if register == R_rho:
        if not m.rho_current:
            return decline(m)
        m.reads_rho = True
        pricing_vector(m)
    return True


cdef void price_all(State* m) noexcept nogil:
    if not m.delta_current and (m.rho_current or decline(m)):
        compute_prices(m)


cdef void develop_row(State* m) noexcept nogil:
    if (m.r != NONE or decline(m)) and m.rho_r_row != m.r:
        btran_row(m.lu, m.rho_r, m.r)
        m.rho_r_row = m.r


cdef void price_row(State* m) noexcept nogil:
    if is_current(m, R_rho_r) and m.alpha_row != m.r:
        m.effort += price(m.alpha, m.rho_r, m.by_rows, TINY)
        m.alpha_row = m.r


cdef void ftran_entering(State* m, Size j) noexcept nogil:
    if m.Y_column != j:
        ftran_column(m.lu, m.Y, m.P, j)
        m.Y_column = j


cdef Reals value_rates(State* m) noexcept nogil:
    """How fast each nonbasic column is carried along by its bound."""
    cdef Reals rates = m.spare_column.at
    cdef Size j
    for j in range(m.width):
        rates[j] = m.upper_rate[j] if m.move[j] < 0 else m.lower_rate[j]
        rates[j] = 0 if (m.row_of[j] >= 0) | m.is_free[j] else rates[j]
    changed(&m.spare_column)
    return rates


cdef void ftran_direction(State* m) noexcept nogil:
    cdef Vector* q = vector(m, R_q)
    cdef Size k
    m.Y_column = DIRECTION
    if m.has_direction and take_direction(m):
        return
    erase(m.Y)
    for k in range(listed(q)):
        put(m.Y, q.places[k], -q.at[q.places[k]])
    if m.bounds_move:
        add_product(m.Y.at, 1, m.P, value_rates(m), m.width)
        changed(m.Y)
    ftran(m.lu, m.Y, NONE)
    # With moving bounds, each pivot changes what is solved for.
    m.has_direction, m.direction_size = not m.bounds_move, 0
    if m.has_direction:
        copy(&m.direction, m.Y)


cdef bint take_direction(State* m) noexcept nogil:
    """False if it has been so much larger that its rounding would count."""
    cdef Reals at = m.direction.at, Y = m.Y.at
    cdef Ints places = m.direction.places, own = m.Y.places
    cdef double value, size = 0, tiny = noise_beside(largest(vector(m, R_q)))
    cdef Size i, k, count = 0
    cdef bint is_kept
    erase(m.Y)
    for k in range(m.direction.count):
        i = places[count] = own[count] = places[k]
        value, size = at[i], greatest_of(size, fabs(at[i]))
        is_kept = fabs(value) > tiny
        at[i] = Y[i] = value if is_kept else 0
        count += is_kept
    m.direction.count = m.Y.count = count
    m.direction_size = greatest_of(m.direction_size, size)
    return m.direction_size <= MOST_SHRINKING * size < INFINITY


cdef void carry_direction(State* m) noexcept nogil:
    """Through the pivot on Y in row r, which costs less than another FTRAN."""
    cdef Reals at = m.direction.at, Y = m.Y.at
    cdef Ints places = m.direction.places
    cdef double term, rest, size = 0, ratio = at[m.r] / Y[m.r]
    cdef Size i, k, count = m.direction.count
    for k in range(listed(m.Y) if ratio else 0):
        i = places[count] = m.Y.places[k]
        count += at[i] == 0
        term = ratio * Y[i]
        rest, size = at[i] - term, greatest_of(size, fabs(term))
        at[i] = rest if fabs(rest) > ROUNDING * fabs(term) else LISTED_ZERO
    if ratio:
        at[m.r] = ratio
    m.direction.count, m.direction_size = count, greatest_of(m.direction_size, size)
    m.has_direction = isfinite(ratio)


cdef void refresh(State* m) noexcept nogil:
    """Compute V and δ again, from new factors."""
    compute_values(m)
    m.has_rho = m.has_delta_rate = m.has_direction = False
    if m.delta_current or m.delta_partial:
        compute_prices(m)


cdef void reinvert(State* m) noexcept nogil:
    seat(m)
    if m.lu.updates:
        m.must_factorize = True
    else:
        refresh(m)
