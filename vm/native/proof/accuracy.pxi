# Solving with a basis, and how far each answer may be off, as `Values` and `Prices` do.

cdef double NOISE = accuracy.NOISE, MARGIN = accuracy.MARGIN


# A machine's basis, in its working units.
cdef struct Site:
    Size height, width
    Lists P, by_rows
    Factors* lu
    Positions column_of, row_of
    Reals probe
    Vector spare


# The values of all the columns, or their reduced costs.
cdef struct Estimate:
    bint of_prices
    Reals at, error, terms, y, slop
    double floor


cdef int make_site(Site* site, machine, Inverse inverse, Arena arena) except -1:
    """The caller must keep the machine's arrays and its inverse alive."""
    site.height, site.width = inverse.product.height, inverse.product.width
    site.P, site.by_rows = inverse.product.by_columns, inverse.product.by_rows()
    site.column_of = positions_of(machine.basis.column_of, site.height)
    site.row_of = positions_of(machine.basis.row_of, site.width)
    site.lu, site.probe = inverse.whole(), arena.reals(site.width)
    probe = accuracy.probe(site.width)
    memcpy(site.probe, reals_of(probe, site.width), site.width * sizeof(double))
    return make(&site.spare, site.height, arena)


cdef int make_estimate(Estimate* found, Site* site, Arena arena) except -1:
    found.at, found.error = arena.reals(site.width), arena.reals(site.width)
    found.terms = arena.reals(site.width)
    found.y, found.slop = arena.reals(site.height), arena.reals(site.height)
    return 0


cdef Reals solve_spare(Site* site, bint transposed) noexcept nogil:
    """It leaves no trace in the factors."""
    cdef long long spent = site.lu.spent
    changed(&site.spare)
    listed(&site.spare)
    if transposed:
        btran(site.lu, &site.spare, NONE)
    else:
        ftran(site.lu, &site.spare, NONE)
    site.lu.spent = spent
    return site.spare.at


cdef inline void take_off(
    Reals rest, Reals terms, double factor, Lists lists, Size j
) noexcept nogil:
    """Subtract a multiple of a row or column, and add up the sizes of the terms."""
    cdef Size e
    for e in range(lists.starts[j], lists.starts[j + 1] if factor != 0 else 0):
        rest[lists.index[e]] -= factor * lists.value[e]
        terms[lists.index[e]] += fabs(factor * lists.value[e])


cdef void find_residual(Site* site, Estimate* point, Reals rhs) noexcept nogil:
    cdef Size k
    for k in range(site.height):
        site.spare.at[k], point.terms[k] = rhs[k], fabs(rhs[k])
    for k in range(site.width):
        take_off(site.spare.at, point.terms, point.at[k], site.P, k)


cdef void estimate_values(Site* site, Estimate* point, Reals rhs, Size solves) noexcept nogil:
    """Complete the x that is in the estimate. Basic values that are nearly right need one solve."""
    cdef Reals solved = site.spare.at
    cdef double spill = 0
    cdef Size i, _
    for _ in range(solves):
        find_residual(site, point, rhs)
        solve_spare(site, False)
        spill = 0
        for i in range(site.height):
            point.at[site.column_of[i]] += solved[i]
            if site.column_of[i] < site.width - site.height:
                spill = greatest_of(spill, fabs(solved[i]))
    find_residual(site, point, rhs)
    for i in range(site.height):
        point.slop[i] = 2 * fabs(solved[i]) + NOISE * point.terms[i]
        solved[i] = point.slop[i] * site.probe[i]
    solve_spare(site, False)
    point.of_prices, point.floor = False, NOISE * MARGIN * spill
    memset(point.error, 0, site.width * sizeof(double))
    for i in range(site.height):
        point.error[site.column_of[i]] = fabs(solved[i]) + point.floor


cdef void estimate_prices(Site* site, Estimate* prices, Reals costs) noexcept nogil:
    cdef Reals solved = site.spare.at, y = prices.y
    cdef Size i, j, turn, n = site.width - site.height
    memset(y, 0, site.height * sizeof(double))
    for turn in range(2):
        for i in range(site.height):
            j = site.column_of[i]
            solved[i] = costs[j] - dot_list(site.P, j, y) if turn else costs[j]
        solve_spare(site, True)
        add_multiple(y, 1, &site.spare)
    prices.of_prices, prices.floor = True, NOISE * MARGIN * largest(&site.spare)
    for j in range(site.width):
        prices.at[j], prices.terms[j], prices.error[j] = costs[j], fabs(costs[j]), 0
    for i in range(site.height):
        y[i] = costs[n + i] if site.row_of[n + i] >= 0 else y[i]
        take_off(prices.at, prices.terms, y[i], site.by_rows, i)
    for i in range(site.height):
        j = site.column_of[i]
        prices.slop[i] = 2 * fabs(prices.at[j]) + NOISE * prices.terms[j]
        solved[i] = prices.slop[i] * site.probe[i]
    solve_spare(site, True)
    for i in range(site.spare.count):
        add_list(prices.error, solved[site.spare.places[i]], site.by_rows, site.spare.places[i])
    for j in range(site.width):
        prices.error[j] = fabs(prices.error[j]) + NOISE * prices.terms[j] + prices.floor
    for i in range(site.height):
        prices.at[site.column_of[i]] = prices.error[site.column_of[i]] = 0


cdef bint beyond_error(Site* site, Estimate* source, Size j, double amount) noexcept nogil:
    """Whether this amount of column j is positive by more than rounding can explain."""
    if amount <= source.error[j] or not amount <= MARGIN * source.error[j]:
        return not amount <= source.error[j]
    # The estimate may be too small, so the nearest cases get the dearer bound.
    cdef double bound = source.floor
    cdef Size k
    erase(&site.spare)
    if source.of_prices:
        take_column(&site.spare, site.P, j)
        bound += NOISE * source.terms[j]
    else:
        site.spare.at[site.row_of[j]] = 1
    solve_spare(site, not source.of_prices)
    for k in range(site.spare.count):
        bound += fabs(site.spare.at[site.spare.places[k]]) * source.slop[site.spare.places[k]]
    return amount > bound


cdef bint is_wide(Site* site, Estimate* found, Reals units, double factor) noexcept nogil:
    """Whether its real entries are this far apart, in the model's units."""
    cdef double size, least = INFINITY, greatest = 0
    cdef Size j
    for j in range(site.width):
        if fabs(found.at[j]) > MARGIN * found.error[j]:
            size = fabs(found.at[j]) * (1 / units[j] if found.of_prices else units[j])
            least, greatest = least_of(size, least), greatest_of(size, greatest)
    return greatest >= factor * least
