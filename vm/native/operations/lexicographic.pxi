# The lexicographic rule. Most perturbed columns touch no candidate, and one solve with all the
# candidates at once finds those that do.


cdef void perturb(State* m, Axis axis) noexcept nogil:
    cdef Size j, k
    if m.perturbed_axis != axis or m.iterations - m.perturbed_at > 1:
        for j in range(m.width):
            m.perturbation[j] = 0 if axis == ROW else m.move[j] * (j + 1)
        for k in range(m.height if axis == ROW else 0):
            j = 1 if m.V[k] - m.basic_lower[k] <= m.basic_upper[k] - m.V[k] else -1
            m.perturbation[m.column_of[k]] = j * (k + 1)
    m.perturbed_axis, m.perturbed_at = axis, m.iterations


cdef inline double weight_for(Size k) noexcept nogil:
    """From 1 to 2, with no pattern that a model could share."""
    return 1 + <double> ((k + 1ULL) * (k + 7ULL) * 2654435761ULL % 1000003) / 1000003


cdef void find_touching(State* m, Axis axis) noexcept nogil:
    """List in the spare column the columns that touch the blockers in the tableau."""
    cdef Size k
    erase(&m.spare_row)
    for k in range(m.blocker_count):
        if axis == ROW:
            put(&m.spare_row, m.blockers[k].which, weight_for(k))
        else:
            gather_list(&m.spare_row, weight_for(k), m.P, m.blockers[k].which)
    if axis == ROW:
        btran(m.lu, &m.spare_row, NONE)
        price(&m.spare_column, &m.spare_row, m.by_rows, least_pivot(m) / 100)
        return
    ftran(m.lu, &m.spare_row, NONE)
    erase(&m.spare_column)
    for k in range(m.spare_row.count):
        if fabs(m.spare_row.at[m.spare_row.places[k]]) > least_pivot(m) / 100:
            put(&m.spare_column, m.column_of[m.spare_row.places[k]], 1)


cdef inline Size own_column(State* m, Axis axis, Size k) noexcept nogil:
    return m.column_of[m.blockers[k].which] if axis == ROW else m.blockers[k].which


cdef Size next_solved(State* m, Axis axis, double after) noexcept nogil:
    """The first perturbed column after this rank whose key needs a solve, or NONE."""
    cdef Vector* touching = &m.spare_column
    cdef double rank, best = INFINITY
    cdef Size j, k, first = NONE
    for k in range(touching.count):
        j = touching.places[k]
        rank = fabs(m.perturbation[j])
        if after < rank < best and (m.row_of[j] < 0) == (axis == ROW):
            best, first = rank, j
    return first


cdef void narrow_by_own(State* m, Axis axis, double after, double before) noexcept nogil:
    """Between these ranks, each key is that of one blocker's own column, and 0 for the rest."""
    cdef double rank, winning = INFINITY, last = 0
    cdef Size k, kept = 0, winner = NONE, latest = NONE
    for k in range(m.blocker_count):
        rank = fabs(m.perturbation[own_column(m, axis, k)])
        if after < rank < before:
            if m.perturbation[own_column(m, axis, k)] * m.blockers[k].step < 0 and rank < winning:
                winning, winner = rank, k
            if rank > last:
                last, latest = rank, k
    if winner != NONE:
        m.blockers[0], m.blocker_count = m.blockers[winner], 1
        return
    for k in range(m.blocker_count):
        if not after < fabs(m.perturbation[own_column(m, axis, k)]) < before:
            m.blockers[kept], kept = m.blockers[k], kept + 1
    if not kept:
        m.blockers[0], kept = m.blockers[latest], 1
    m.blocker_count = kept


cdef bint narrow_by_solve(State* m, Axis axis, Size column) noexcept nogil:
    """Gives whether it has ruled any out."""
    cdef double entry, low = INFINITY, size = 0, way = 1 if m.perturbation[column] > 0 else -1
    cdef Size k, kept = 0, count = m.blocker_count
    if axis == ROW:
        take_column(&m.spare_row, m.P, column)
        ftran(m.lu, &m.spare_row, NONE)
    else:
        erase(&m.spare_row)
        put(&m.spare_row, m.row_of[column], -1)
        btran(m.lu, &m.spare_row, NONE)
    for k in range(count):
        if axis == ROW:
            entry = m.spare_row.at[m.blockers[k].which]
        else:
            entry = dot_list(m.P, m.blockers[k].which, m.spare_row.at)
        m.results[k] = way * entry / m.blockers[k].step if fabs(entry) > least_pivot(m) else 0
        low, size = least_of(m.results[k], low), greatest_of(fabs(m.results[k]), size)
    for k in range(count):
        if not m.results[k] > low + least_pivot(m) * size:
            m.blockers[kept], kept = m.blockers[k], kept + 1
    m.blocker_count = kept
    return kept < count


cdef void lexicographic(State* m, Axis axis) noexcept nogil:
    cdef Size k, which, column, count = 0
    for k in range(m.kept_count):
        # A fixed column leaves first, and never returns. A free one enters first, and stays.
        which = m.kept[k]
        if m.basic_lower[which] == m.basic_upper[which] if axis == ROW else not m.move[which]:
            m.kept[count], count = which, count + 1
    if count or not m.kept_count:
        m.kept_count, m.perturbed_axis = count, NO_AXIS
        return
    perturb(m, axis)
    if m.kept_count == 1:
        return
    keep_kept_blockers(m)
    for k in range(m.blocker_count):
        # From here on, `step` is how fast the blocker falls.
        which = m.blockers[k].which
        m.blockers[k].step = m.blockers[k].rate * (
            1 - 2 * m.blockers[k].at_upper if axis == ROW else m.move[which]
        )
    cdef double after = 0, rank
    cdef bint is_useful = False
    count = 0
    while m.blocker_count > 1 and after < INFINITY:
        if not is_useful and m.blocker_count != count:
            find_touching(m, axis)
            count = m.blocker_count
        column = next_solved(m, axis, after)
        rank = INFINITY if column == NONE else fabs(m.perturbation[column])
        narrow_by_own(m, axis, after, rank)
        if column != NONE and m.blocker_count > 1:
            is_useful = narrow_by_solve(m, axis, column)
        after = rank
    for k in range(m.blocker_count):
        m.kept[k] = m.blockers[k].which
    m.kept_count = m.blocker_count


cdef void keep_kept_blockers(State* m) noexcept nogil:
    """Leave one blocker for each candidate that the keys have kept."""
    cdef Size k, count = 0
    erase(&m.spare_column)
    for k in range(m.kept_count):
        put(&m.spare_column, m.kept[k], 1)
    for k in range(m.blocker_count):
        if m.spare_column.at[m.blockers[k].which]:
            m.spare_column.at[m.blockers[k].which] = 0
            m.blockers[count], count = m.blockers[k], count + 1
    m.blocker_count = count
