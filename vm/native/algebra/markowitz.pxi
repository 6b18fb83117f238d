# Sparse LU: singletons first, then Markowitz (1957) pivots, sought as by Suhl and Suhl (1990).

cdef double THRESHOLD = elimination.THRESHOLD, DEPENDENT = elimination.DEPENDENT
# The search for a pivot ends after so many rows and columns, if it has found one.
cdef Size SEARCHED = 4
# This much arithmetic takes a few milliseconds.
cdef long long WORK_BETWEEN_POLLS = 5_000_000


# The rows, or the columns, of the active matrix. A count of NONE marks one that is done.
cdef struct Lines:
    Ints start, count, room
    Pool pool
    # Doubly linked lists of the lines that have each count.
    Ints first, next, previous


cdef struct Elimination:
    Size pivots
    # A column that shrinks to this share of its largest entry depends on the others.
    double negligible
    Lines rows, columns
    # L is gathered by columns and U by rows, in the old numbering.
    Pool L, U
    Ints L_from, U_from, stack, seen
    # For each column, its largest entry, and the size at which it counts as dependent.
    Reals largest, floor, multiplier


cdef void make_lines(Lines* lines, Size size, Arena arena) except *:
    lines.start, lines.count, lines.room = arena.ints(size), arena.ints(size), arena.ints(size)
    lines.first, lines.next, lines.previous = arena.ints(size), arena.ints(size), arena.ints(size)


cdef void make_elimination(Elimination* work, Size size, Arena arena) except *:
    make_lines(&work.rows, size, arena)
    make_lines(&work.columns, size, arena)
    work.L_from, work.U_from = arena.ints(size), arena.ints(size)
    work.stack, work.seen = arena.ints(size), arena.ints(size)
    work.largest, work.floor = arena.reals(size), arena.reals(size)
    work.multiplier, work.negligible = arena.reals(size), DEPENDENT


cdef void release_elimination(Elimination* work) noexcept nogil:
    release(&work.L)
    release(&work.U)
    release(&work.rows.pool)
    release(&work.columns.pool)


cdef bint factorize(Factors* lu, Elimination* work, Lists P, Positions basis) except -1 nogil:
    """False means that the basis is singular. The factors are then of no use."""
    cdef Size p, m = lu.size, entries = 0
    for p in range(m):
        entries += P.starts[basis[p] + 1] - P.starts[basis[p]]
    work.pivots = work.L.used = work.U.used = work.rows.pool.used = work.columns.pool.used = 0
    lu.cost = lu.updates = 0
    reserve(&work.L, entries)
    reserve(&work.U, entries)
    reserve(&work.rows.pool, 2 * entries + 4 * m)
    reserve(&work.columns.pool, 2 * entries + 4 * m)
    take_singletons(lu, work, P, basis)
    if work.pivots < m and not eliminate(lu, work, P, basis):
        return False
    renumber(lu, work)
    lu.cost += 40 * m + 10 * (entries + work.L.used + work.U.used)
    lu.work += lu.cost + lu.spent
    lu.spent, lu.spike.owner, lu.partial.owner = 0, NONE, NONE
    return True


cdef inline void note_pivot(
    Factors* lu, Elimination* work, Size i, Size p, double pivot
) noexcept nogil:
    cdef Size k = work.pivots
    lu.row_rank[i] = lu.position_rank[p] = k
    lu.rank_row[k], lu.rank_position[k], lu.inverse_pivot[k] = i, p, 1 / pivot
    work.rows.count[i] = work.columns.count[p] = NONE
    work.L_from[k + 1], work.U_from[k + 1], work.pivots = work.L.used, work.U.used, k + 1


cdef void take_singletons(Factors* lu, Elimination* work, Lists P, Positions basis) noexcept nogil:
    """Pivot on lone entries of columns, and then of rows."""
    cdef Ints in_column = work.columns.count, in_row = work.rows.count, stack = work.stack
    cdef Ints starts = work.rows.start, positions = work.rows.pool.index
    cdef Reals values = work.rows.pool.value
    cdef Size e, i, p, q, at, m = lu.size, total = 0, top = 0, taken = 0
    memset(in_row, 0, m * sizeof(int))
    for p in range(m):
        in_column[p] = P.starts[basis[p] + 1] - P.starts[basis[p]]
        for e in range(P.starts[basis[p]], P.starts[basis[p] + 1]):
            in_row[P.index[e]] += 1
    for i in range(m):
        total += in_row[i]
        starts[i] = total
    starts[m] = total
    for p in range(m):
        for e in range(P.starts[basis[p]], P.starts[basis[p] + 1]):
            at = starts[P.index[e]] - 1
            starts[P.index[e]], positions[at], values[at] = at, p, P.value[e]
        stack[top] = p
        top += in_column[p] == 1
    lu.first_in_U = top

    while taken < top:
        p = stack[taken]
        taken += 1
        if in_column[p] != 1:
            continue
        e = P.starts[basis[p]]
        while in_row[P.index[e]] < 0:
            e += 1
        i = P.index[e]
        for at in range(starts[i], starts[i + 1]):
            q = positions[at]
            if q != p:
                append(&work.U, q, values[at])
                in_column[q] -= 1
                stack[top] = q
                top += in_column[q] == 1
        note_pivot(lu, work, i, p, P.value[e])
    lu.first_in_L = work.pivots

    top = 0
    for i in range(m):
        stack[top] = i
        top += in_row[i] == 1
    while top:
        top -= 1
        i = stack[top]
        if in_row[i] != 1:
            continue
        at = starts[i]
        while in_column[positions[at]] < 0:
            at += 1
        p = positions[at]
        for e in range(P.starts[basis[p]], P.starts[basis[p] + 1]):
            q = P.index[e]
            if q != i and in_row[q] > 0:
                append(&work.L, q, P.value[e] / values[at])
                in_row[q] -= 1
                stack[top] = q
                top += in_row[q] == 1
        note_pivot(lu, work, i, p, values[at])


cdef inline void link(Lines* lines, Size item, Size count) noexcept nogil:
    cdef int after = lines.first[count]
    # The first of a list has its count in place of a link.
    lines.next[item], lines.previous[item], lines.first[count] = after, -2 - count, item
    if after >= 0:
        lines.previous[after] = item


cdef inline void unlink(Lines* lines, Size item) noexcept nogil:
    cdef int after = lines.next[item], before = lines.previous[item]
    if before >= 0:
        lines.next[before] = after
    else:
        lines.first[-2 - before] = after
    if after >= 0:
        lines.previous[after] = before


cdef inline void allot(Lines* lines, Size item, Size room) noexcept nogil:
    lines.start[item], lines.room[item] = lines.pool.used, room
    lines.pool.used += room


cdef int grow(Lines* lines, Size item, Size needed) except -1 nogil:
    """Move a line to the end of its pool, with room to spare."""
    cdef Pool* pool = &lines.pool
    reserve(pool, 2 * needed)
    memcpy(pool.index + pool.used, pool.index + lines.start[item], lines.count[item] * sizeof(int))
    memcpy(
        pool.value + pool.used, pool.value + lines.start[item], lines.count[item] * sizeof(double)
    )
    allot(lines, item, 2 * needed)
    return 0


cdef void load_nucleus(Elimination* work, Size m, Lists P, Positions basis) noexcept nogil:
    """Copy what the singletons left, with room to grow."""
    cdef Lines* rows = &work.rows
    cdef Lines* columns = &work.columns
    cdef Size e, i, p, at
    cdef double top, floor
    for i in range(m + 1):
        rows.first[i] = columns.first[i] = NONE
    for i in range(m):
        work.seen[i], work.multiplier[i] = NONE, 0
        if rows.count[i] >= 0:
            link(rows, i, rows.count[i])
            allot(rows, i, 2 * rows.count[i] + 4)
            rows.count[i] = 0
    for p in range(m):
        if columns.count[p] < 0:
            continue
        at, top, floor = columns.pool.used, 0, 0
        for e in range(P.starts[basis[p]], P.starts[basis[p] + 1]):
            i, floor = P.index[e], greatest_of(floor, fabs(P.value[e]))
            if rows.count[i] >= 0:
                columns.pool.index[at], columns.pool.value[at] = i, P.value[e]
                rows.pool.index[rows.start[i] + rows.count[i]] = p
                rows.count[i] += 1
                at, top = at + 1, greatest_of(top, fabs(P.value[e]))
        columns.count[p] = at - columns.pool.used
        allot(columns, p, 2 * columns.count[p] + 4)
        work.largest[p], work.floor[p] = top, greatest_of(work.negligible * floor, LISTED_ZERO)
        link(columns, p, columns.count[p])


cdef inline bint is_stable(Elimination* work, Size p, double value) noexcept nogil:
    return fabs(value) >= greatest_of(THRESHOLD * work.largest[p], work.floor[p])


cdef (Size, Size) search(Elimination* work, Size left) noexcept nogil:
    """The row and position of a stable pivot that promises little fill, or NONE for both.

    If it meets a column that depends on the earlier ones, it gives NONE and that position.
    """
    cdef Lines* rows = &work.rows
    cdef Lines* columns = &work.columns
    cdef Ints index = columns.pool.index
    cdef Reals values = columns.pool.value
    cdef Size e, i, p, at, count, row = NONE, position = NONE, searched = 0
    cdef long long fill, best = 1LL << 62
    for count in range(1, left + 1):
        p = columns.first[count]
        while p >= 0:
            if not work.largest[p] >= work.floor[p]:
                return NONE, p
            for e in range(columns.start[p], columns.start[p] + count):
                fill = (count - 1LL) * (rows.count[index[e]] - 1)
                if fill < best and is_stable(work, p, values[e]):
                    best, row, position = fill, index[e], p
            searched += 1
            if row >= 0 and (searched >= SEARCHED or best <= (count - 1LL) * (count - 1)):
                return row, position
            p = columns.next[p]
        i = rows.first[count]
        # Short rows may all lack a stable pivot, whereas each column has one.
        while i >= 0 and searched < 8 * SEARCHED:
            for at in range(rows.start[i], rows.start[i] + count):
                p = rows.pool.index[at]
                if not work.largest[p] >= work.floor[p]:
                    return NONE, p
                fill = (count - 1LL) * (columns.count[p] - 1)
                if fill < best:
                    e = columns.start[p]
                    while index[e] != i:
                        e += 1
                    if is_stable(work, p, values[e]):
                        best, row, position = fill, i, p
            searched += 1
            if row >= 0 and (searched >= SEARCHED or best <= (count - 1LL) * count):
                return row, position
            i = rows.next[i]
    return row, position


cdef int poll() except -1 with gil:
    """Python also runs its signal handlers here."""
    clock.poll()
    return 0


cdef bint eliminate(Factors* lu, Elimination* work, Lists P, Positions basis) except -1 nogil:
    """Pivot on as many columns as are independent, and say whether that is all of them."""
    cdef Size i, p, k, at, first, m = lu.size
    cdef double pivot
    cdef long long polled_at = lu.cost
    load_nucleus(work, m, P, basis)
    while work.pivots < m:
        i, p = search(work, m - work.pivots)
        if p == NONE:
            return False
        if i == NONE:
            discard(work, p)
            continue
        first = work.L.used
        pivot = take_pivot_column(work, i, p)
        reserve(&work.U, work.rows.count[i])
        for at in range(work.rows.start[i], work.rows.start[i] + work.rows.count[i]):
            lu.cost += 3 * update_column(work, i, work.rows.pool.index[at], first) + 20
        for k in range(first, work.L.used):
            work.multiplier[work.L.index[k]] = 0
            link(&work.rows, work.L.index[k], work.rows.count[work.L.index[k]])
        note_pivot(lu, work, i, p, pivot)
        if lu.cost > polled_at + WORK_BETWEEN_POLLS:
            polled_at = lu.cost
            poll()
    return True


cdef inline void take_from_row(Lines* rows, Size row, Size p) noexcept nogil:
    """The row is left unlinked."""
    cdef Size at = rows.start[row]
    unlink(rows, row)
    while rows.pool.index[at] != p:
        at += 1
    rows.count[row] -= 1
    rows.pool.index[at] = rows.pool.index[rows.start[row] + rows.count[row]]


cdef void discard(Elimination* work, Size p) noexcept nogil:
    cdef Lines* columns = &work.columns
    cdef Size e, row
    unlink(columns, p)
    for e in range(columns.start[p], columns.start[p] + columns.count[p]):
        row = columns.pool.index[e]
        take_from_row(&work.rows, row, p)
        link(&work.rows, row, work.rows.count[row])


cdef double take_pivot_column(Elimination* work, Size i, Size p) except? 0 nogil:
    """Move the column to L, make room in its rows for their fill, and give the pivot."""
    cdef Lines* rows = &work.rows
    cdef Lines* columns = &work.columns
    cdef Size e, k, row, first = work.L.used
    cdef double pivot = 0
    reserve(&work.L, columns.count[p])
    unlink(columns, p)
    for e in range(columns.start[p], columns.start[p] + columns.count[p]):
        row = columns.pool.index[e]
        take_from_row(rows, row, p)
        if row == i:
            pivot = columns.pool.value[e]
        else:
            append(&work.L, row, columns.pool.value[e])
    for k in range(first, work.L.used):
        row = work.L.index[k]
        work.multiplier[row] = work.L.value[k] = work.L.value[k] / pivot
        if rows.count[row] + rows.count[i] > rows.room[row]:
            grow(rows, row, rows.count[row] + rows.count[i])
    return pivot


cdef inline Size update_column(Elimination* work, Size i, Size q, Size first) except -1 nogil:
    """Take row i out of column q, by the part of L from `first` on. Gives the column's count."""
    cdef Lines* rows = &work.rows
    cdef Lines* columns = &work.columns
    cdef Size e = 0, k, row, last = work.L.used, end = columns.count[q] - 1, met = 0
    unlink(columns, q)
    if end + last - first > columns.room[q]:
        grow(columns, q, end + last - first)
    cdef Ints index = columns.pool.index + columns.start[q], seen = work.seen
    cdef Reals values = columns.pool.value + columns.start[q], multiplier = work.multiplier
    while index[e] != i:
        e += 1
    cdef double across = values[e], top = 0
    index[e], values[e] = index[end], values[end]
    if across != 0:
        append(&work.U, q, across)
    for e in range(end):
        row = index[e]
        values[e] -= multiplier[row] * across
        met += multiplier[row] != 0
        seen[row], top = q, greatest_of(fabs(values[e]), top)
    # A row that was once seen with q stays in that column, so old marks do no harm.
    for k in range(first, last if met < last - first else first):
        row = work.L.index[k]
        if seen[row] != q:
            index[end], values[end] = row, -work.L.value[k] * across
            top, end = greatest_of(fabs(values[end]), top), end + 1
            rows.pool.index[rows.start[row] + rows.count[row]] = q
            rows.count[row] += 1
    columns.count[q], work.largest[q] = end, top
    link(columns, q, end)
    return end


cdef int renumber(Factors* lu, Elimination* work) except -1 nogil:
    """Store L and U by rank, each both ways."""
    lu.pool.used = 0
    reserve(&lu.pool, 2 * (work.L.used + work.U.used))
    store_by_rank(lu, &work.L, work.L_from, lu.row_rank, lu.L_starts, lu.L_row_starts)
    store_by_rank(lu, &work.U, work.U_from, lu.position_rank, lu.U_row_starts, lu.U_starts)
    memcpy(lu.U_ends, lu.U_starts + 1, lu.size * sizeof(int))
    lu.factored, lu.link_count = lu.pool.used, 0
    memset(lu.last_in_spikes, 0, (lu.size + lu.most_updates) * sizeof(int))
    memset(lu.last_in_etas, 0, (lu.size + lu.most_updates) * sizeof(int))
    return 0


cdef void store_by_rank(
    Factors* lu, Pool* gathered, Ints old_starts, Ints ranks, Ints starts, Ints turned
) noexcept nogil:
    cdef Pool* pool = &lu.pool
    cdef Size k
    for k in range(lu.size + 1):
        starts[k] = pool.used + old_starts[k]
    for k in range(gathered.used):
        append(pool, ranks[gathered.index[k]], gathered.value[k])
    cdef Lists old = Lists(starts, pool.index, pool.value)
    transpose(old, lu.size, Lists(turned, pool.index, pool.value), lu.size, pool.used)
    pool.used += gathered.used
