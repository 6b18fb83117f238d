# `choose` and its keys. The candidates are in `m.kept`, in no order unless a draw needs one.

from libc.stdlib cimport qsort


cdef inline double tied_with(double best) noexcept nogil:
    return best * (1 - ROUNDING if best > 0 else 1 + ROUNDING)


cdef inline bint allows_all(Term* mask) noexcept nogil:
    return (mask.op == ROWS or mask.op == COLUMNS) and mask.operands[0].constant == 1


cdef int compare(const void* a, const void* b) noexcept nogil:
    return (<int*> a)[0] - (<int*> b)[0]


cdef void sort_kept(State* m) noexcept nogil:
    cdef Size k
    for k in range(1, m.kept_count):
        if m.kept[k - 1] > m.kept[k]:
            qsort(m.kept, m.kept_count, sizeof(int), compare)
            return


cdef bint draws(Term* formula) noexcept nogil:
    cdef Term* term = formula.first
    while term < formula and term.op != RANDOM:
        term += 1
    return term.op == RANDOM


cdef void by_size(State* m, Term* key) noexcept nogil:
    cdef Term* formula = key.operands[1]
    cdef Entries entries = Entries(m.kept, 0, m.kept_count)
    if draws(formula):
        sort_kept(m)
    prepare(m, formula, entries)
    if m.declined:
        return
    cdef Reals values = compute(m, formula, entries)
    cdef double value, way = -1 if key.op == BY_MIN else 1, best = -INFINITY, least = -INFINITY
    cdef Size k, near = 0
    m.effort += 2 * entries.count
    for k in range(entries.count):
        value = way * values[k]
        if not value < least:
            m.declined |= value != value
            m.kept[near], values[near], near = m.kept[k], value, near + 1
            best = greatest_of(value, best)
            least = tied_with(best)
    m.kept_count = 0
    for k in range(near):
        m.kept[m.kept_count] = m.kept[k]
        m.kept_count += values[k] >= least


cdef void keep_among(State* m, Term* mask) noexcept nogil:
    cdef Size k, count = 0
    if allows_all(mask):
        return
    for k in range(m.blocker_count):
        m.kept[k] = m.blockers[k].which
    cdef Reals truths = compute(m, mask, Entries(m.kept, 0, m.blocker_count))
    for k in range(m.blocker_count):
        m.blockers[count] = m.blockers[k]
        count += truths[k] != 0
    m.blocker_count = count


cdef void by_ratio(State* m, Term* key) noexcept nogil:
    cdef Term* mask = key.operands[0].operands[0]
    cdef double longest, reach = 0, least = least_pivot(m), tolerance = m.tolerance
    cdef Size k
    prepare(m, mask, all_of(m, key.axis))
    if m.declined or m.has_refused:
        decline(m)
    elif key.axis == ROW:
        reach = find_blocking_rows(m)
    elif key.op == BY_COST_RATIO:
        if m.delta_current or decline(m):
            find_blocking_columns(m, delta_rate(m), -1, least * largest(vector(m, R_sigma)))
        tolerance = least / 100
    elif is_current(m, R_alpha) and (m.delta_current or decline(m)):
        m.side = leaving_side(m)
        find_blocking_columns(m, m.alpha, m.side, least)
    if m.declined:
        return
    keep_among(m, mask)
    m.passing_count = 0
    if key.op == BY_LONG_RATIO:
        m.passing_count = pass_columns(m, greatest_of(excess(m, m.r), 0))
    longest = first_to_block(m) if key.op == BY_RATIO else harris(m, tolerance)
    m.kept_count = 0
    if key.axis == ROW:
        m.theta = reach
        if reach <= longest:
            return
    for k in range(m.blocker_count):
        m.kept[m.kept_count] = m.blockers[k].which
        # Both bounds of a row may block, and are then side by side.
        m.kept_count += not k or m.blockers[k].which != m.blockers[k - 1].which


cdef Term* narrow(State* m, Term* key) noexcept nogil:
    """Apply the keys up to this one. Gives their ratio test, if they have one."""
    cdef Size k
    if key.op == AMONG:
        prepare(m, key.operands[0], all_of(m, key.axis))
        m.kept_count = 0 if m.declined else where_true(m, key.operands[0], m.kept)
        return NULL
    if BY_RATIO <= key.op <= BY_COST_RATIO:
        by_ratio(m, key)
        return key
    cdef Term* test = narrow(m, key.operands[0])
    if m.declined:
        return NULL
    if key.op == BY_LEXICOGRAPHIC:
        lexicographic(m, key.axis)
    elif key.op == BY_RANDOM and m.kept_count > 1:
        sort_kept(m)
        k = <Size> (draw_one(m) * m.kept_count)
        m.kept[0], m.kept_count = m.kept[k], 1
    elif key.op != BY_RANDOM and m.kept_count:
        by_size(m, key)
    return test


cdef void choose(State* m, Term* keys) noexcept nogil:
    cdef Size k, first = best_row(m, keys)
    cdef Term* test = NULL
    if first == NONE:
        test = narrow(m, keys)
        if m.declined:
            return
        for k in range(m.kept_count):
            first = m.kept[k] if first == NONE or m.kept[k] < first else first
    if keys.axis == ROW:
        set_r(m, first)
    else:
        set_s(m, first)
    if test and first != NONE:
        take_step(m, test, blocker_of(m, first))
    elif test and keys.axis == COLUMN:
        m.phi = INFINITY


cdef void take_step(State* m, Term* test, Blocker* chosen) noexcept nogil:
    if test.axis == ROW:
        m.theta, m.side = chosen.room / chosen.rate, 1 if chosen.at_upper else -1
    else:
        m.phi, m.passed_count = chosen.room / chosen.rate, m.passing_count
    if test.op == BY_COST_RATIO:
        m.heading = -1 if m.delta_rate.at[m.s] > 0 else 1
    elif test.axis == COLUMN or m.Y_column != DIRECTION:
        m.tested_row, m.tested_column, m.tested_primal = m.r, m.s, test.axis == ROW
