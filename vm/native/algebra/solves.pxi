# FTRAN and BTRAN that touch only nonzeros, and the update of Forrest and Tomlin (1972).
# Each solve works in place, and leaves its vector listed.

from libc.stdint cimport uint64_t

# Following a nonzero's chain costs about as much as going through so many of the updates' entries.
cdef Size CHAIN_COST = 32


cdef inline bint any_of_eight(Flags marks, Size block) noexcept nogil:
    cdef uint64_t word
    memcpy(&word, marks + (block & ~7), 8)
    return word != 0


cdef inline Size block_after(Flags marks, Size block, Size end) noexcept nogil:
    """The first marked block from this one on, or at least `end`."""
    while block < end and not marks[block]:
        block = block + 1 if any_of_eight(marks, block) else (block | 7) + 1
    return block


cdef inline Size block_before(Flags marks, Size block) noexcept nogil:
    """The last marked block up to this one, or NONE."""
    while block >= 0 and not marks[block]:
        block = block - 1 if any_of_eight(marks, block) else (block & ~7) - 1
    return block


# A solve in progress. It marks the blocks that it touches, until it has touched so many entries
# that looking at every block costs less.
cdef struct Sweep:
    Reals x
    Flags marks
    Pool pool
    Size blocks, given, allowed, budget


cdef inline Sweep sweep_of(Factors* lu, Size given) noexcept nogil:
    cdef Size size = lu.size + lu.updates, allowed = size // 2
    return Sweep(lu.x, lu.marks, lu.pool, (size + BLOCK - 1) >> BLOCK_BITS, given, allowed, allowed)


cdef inline void scatter(Sweep* sweep, Size start, Size end, double factor) noexcept nogil:
    cdef Size e, i
    if sweep.budget >= 0:
        sweep.budget -= end - start
        if sweep.budget >= 0:
            for e in range(start, end):
                i = sweep.pool.index[e]
                sweep.x[i] -= factor * sweep.pool.value[e]
                sweep.marks[i >> BLOCK_BITS] = 1
            return
        memset(sweep.marks, 1, sweep.blocks)
    add_span(sweep.x, -factor, sweep.pool.index, sweep.pool.value, start, end)


cdef inline double dot_span(Reals x, Pool pool, Size start, Size end) noexcept nogil:
    cdef double even = 0, odd = 0
    while start + 1 < end:
        even += pool.value[start] * x[pool.index[start]]
        odd += pool.value[start + 1] * x[pool.index[start + 1]]
        start += 2
    return even + odd + (pool.value[start] * x[pool.index[start]] if start < end else 0)


cdef double take_in(Factors* lu, Ints ranks, Vector* v) noexcept nogil:
    """Move the vector into x, and give what is to be dropped as noise.

    One that is not finite is made all NaN instead, and gives NaN.
    """
    cdef double value, size = 0, total = 0
    cdef Size i, k
    for k in range(listed(v)):
        i = v.places[k]
        value = lu.x[ranks[i]] = v.at[i]
        v.at[i], lu.marks[ranks[i] >> BLOCK_BITS] = 0, 1
        size, total = greatest_of(fabs(value), size), total + 0 * value
    v.is_measured = False
    if total != total:
        for i in range(v.size):
            v.at[i], v.places[i], lu.x[ranks[i]] = NAN, i, 0
        v.count = v.size
        return NAN
    return noise_beside(size)


cdef void save(Factors* lu, Saved* saved, Size owner, double tiny) noexcept nogil:
    cdef Size j, count = 0, blocks = (lu.size + lu.updates + BLOCK - 1) >> BLOCK_BITS
    cdef Size block = block_after(lu.marks, 0, blocks)
    while block < blocks:
        for j in range(block * BLOCK, (block + 1) * BLOCK):
            saved.ranks[count], saved.values[count] = j, lu.x[j]
            count += fabs(lu.x[j]) > tiny
        block = block_after(lu.marks, block + 1, blocks)
    saved.owner, saved.count = owner, count


cdef inline bint is_sparse(Factors* lu, Sweep* sweep) noexcept nogil:
    """Whether to follow the chains of x's nonzeros, rather than go through every update."""
    cdef Size work = lu.pool.used - lu.factored + 4 * lu.updates
    cdef Size touched = sweep.allowed - sweep.budget + sweep.given
    if sweep.budget >= 0 and CHAIN_COST * touched < work:
        lu.spent += 4 * touched
        return True
    lu.spent += work
    return False


cdef void follow_chains(Factors* lu, Ints last, bint of_spikes) noexcept nogil:
    """Pass each entry of x on to the updates that have its rank."""
    cdef Reals x = lu.x
    cdef Size j, at, blocks = (lu.size + lu.updates + BLOCK - 1) >> BLOCK_BITS
    cdef Size block = block_after(lu.marks, 0, blocks)
    while block < blocks:
        for j in range(block * BLOCK, (block + 1) * BLOCK):
            if x[j] == 0:
                continue
            if of_spikes and j >= lu.size:
                x[j] *= lu.inverse_pivot[j]
            at = last[j]
            while at:
                x[lu.links[at].update] += lu.links[at].value * x[j]
                lu.marks[lu.links[at].update >> BLOCK_BITS] = 1
                at = lu.links[at].previous
                lu.spent += 4
            if not lu.inverse_pivot[j]:
                x[j] = 0
        block = block_after(lu.marks, block + 1, blocks)


cdef void ftran(Factors* lu, Vector* v, Size column) noexcept nogil:
    """B⁻¹ v. If v is a column of P that may enter, `column` says which."""
    cdef double solved, tiny = take_in(lu, lu.row_rank, v)
    if tiny != tiny:
        return
    cdef Reals x = lu.x, inverse_pivot = lu.inverse_pivot, at = v.at
    cdef Flags marks = lu.marks
    cdef Sweep sweep = sweep_of(lu, v.count)
    cdef Ints starts = lu.L_starts, ends = lu.U_ends, positions = lu.rank_position
    cdef Ints places = v.places
    cdef Size j, m = lu.size, size = m + lu.updates, count = 0
    cdef Size blocks = (m + BLOCK - 1) >> BLOCK_BITS
    cdef Size block = block_after(marks, lu.first_in_L >> BLOCK_BITS, blocks)
    while block < blocks:
        for j in range(block * BLOCK, min((block + 1) * BLOCK, m)):
            if fabs(x[j]) > tiny:
                scatter(&sweep, starts[j], starts[j + 1], x[j])
        block = block_after(marks, block + 1, blocks)
    if is_sparse(lu, &sweep):
        follow_chains(lu, lu.last_in_etas, False)
    else:
        for j in range(m, size):
            x[j] = x[lu.retired[j]] + dot_span(x, sweep.pool, ends[j], lu.eta_ends[j])
            x[lu.retired[j]] = 0
            marks[j >> BLOCK_BITS] |= x[j] != 0
    if column != NONE:
        save(lu, &lu.spike, column, tiny)

    starts, block = lu.U_starts, block_before(marks, (size - 1) >> BLOCK_BITS)
    while block >= 0:
        for j in reversed(range(block * BLOCK, (block + 1) * BLOCK)):
            if x[j] != 0:
                solved, x[j] = x[j] * inverse_pivot[j], 0
                if fabs(solved) > tiny:
                    scatter(&sweep, starts[j], ends[j], solved)
                    at[positions[j]], places[count] = solved, positions[j]
                    count += 1
        block = block_before(marks, block - 1)
    memset(marks, 0, sweep.blocks)
    v.count = count


cdef void btran(Factors* lu, Vector* v, Size row) noexcept nogil:
    """v B⁻¹. If v is the unit vector of a row that may leave, `row` says which."""
    cdef double solved, tiny = take_in(lu, lu.position_rank, v)
    if tiny != tiny:
        return
    cdef Reals x = lu.x, inverse_pivot = lu.inverse_pivot, at = v.at
    cdef Flags marks = lu.marks
    cdef Sweep sweep = sweep_of(lu, v.count)
    cdef Ints starts = lu.U_row_starts, rows = lu.rank_row, places = v.places
    cdef Size j, m = lu.size, size = m + lu.updates, count = 0
    cdef Size blocks = (m + BLOCK - 1) >> BLOCK_BITS, block = block_after(marks, 0, blocks)
    while block < blocks:
        for j in range(block * BLOCK, min((block + 1) * BLOCK, m)):
            if x[j] != 0:
                x[j] *= inverse_pivot[j]
                if fabs(x[j]) > tiny:
                    scatter(&sweep, starts[j], starts[j + 1], x[j])
        block = block_after(marks, block + 1, blocks)
    if is_sparse(lu, &sweep):
        follow_chains(lu, lu.last_in_spikes, True)
    else:
        for j in range(m, size):
            if inverse_pivot[j] != 0:
                x[j] -= dot_span(x, sweep.pool, lu.U_starts[j], lu.U_ends[j])
                x[j] *= inverse_pivot[j]
                marks[j >> BLOCK_BITS] |= x[j] != 0
    if row != NONE:
        save(lu, &lu.partial, row, tiny)
    block = block_before(marks, (size - 1) >> BLOCK_BITS)
    while (block + 1) * BLOCK > m and block >= 0:
        for j in reversed(range(max(block * BLOCK, m), (block + 1) * BLOCK)):
            solved, x[j] = x[j], 0
            if fabs(solved) > tiny:
                x[lu.retired[j]], marks[lu.retired[j] >> BLOCK_BITS] = solved, 1
                scatter(&sweep, lu.U_ends[j], lu.eta_ends[j], -solved)
        block = block_before(marks, block - 1)

    starts, block = lu.L_row_starts, block_before(marks, (size - 1) >> BLOCK_BITS)
    while block >= 0:
        for j in reversed(range(block * BLOCK, (block + 1) * BLOCK)):
            if x[j] != 0:
                solved, x[j] = x[j], 0
                if fabs(solved) > tiny:
                    scatter(&sweep, starts[j], starts[j + 1], solved)
                    at[rows[j]], places[count] = solved, rows[j]
                    count += 1
        block = block_before(marks, block - 1)
    memset(marks, 0, sweep.blocks)
    v.count = count


cdef inline void solve_with(Factors* lu, Vector* v, bint transposed) noexcept nogil:
    if transposed:
        btran(lu, v, NONE)
    else:
        ftran(lu, v, NONE)


cdef inline void ftran_column(Factors* lu, Vector* v, Lists P, Size j) noexcept nogil:
    take_column(v, P, j)
    ftran(lu, v, j)


cdef inline void btran_row(Factors* lu, Vector* v, Size r) noexcept nogil:
    erase(v)
    put(v, r, 1)
    btran(lu, v, r)


cdef bint update(Factors* lu, Lists P, Size r, Size s, double pivot, Vector* spare) except -1 nogil:
    """Take column s into row r. False means that a new factorization is due instead."""
    if lu.updates == lu.most_updates or lu.spent > 2 * lu.cost:
        return False
    if lu.spike.owner != s:
        ftran_column(lu, spare, P, s)
    if lu.partial.owner != r:
        btran_row(lu, spare, r)
    if lu.spike.owner != s:
        return False
    reserve(&lu.pool, lu.spike.count + lu.partial.count)
    reserve_links(lu, lu.spike.count + lu.partial.count + 1)
    cdef Size k, retired = lu.position_rank[r], rank = lu.size + lu.updates
    cdef double inverse_pivot = lu.inverse_pivot[retired]
    lu.U_starts[rank] = lu.pool.used
    for k in range(lu.spike.count):
        if lu.spike.ranks[k] != retired:
            append(&lu.pool, lu.spike.ranks[k], lu.spike.values[k])
            chain(lu, lu.last_in_spikes, lu.spike.ranks[k], rank, -lu.spike.values[k])
    lu.U_ends[rank] = lu.pool.used
    for k in range(lu.partial.count):
        if lu.partial.ranks[k] != retired:
            append(&lu.pool, lu.partial.ranks[k], lu.partial.values[k] / inverse_pivot)
            chain(lu, lu.last_in_etas, lu.partial.ranks[k], rank, lu.pool.value[lu.pool.used - 1])
    chain(lu, lu.last_in_etas, retired, rank, 1)
    lu.eta_ends[rank], lu.retired[rank] = lu.pool.used, retired
    lu.position_rank[r], lu.rank_position[rank] = rank, r
    lu.inverse_pivot[rank], lu.inverse_pivot[retired] = inverse_pivot / pivot, 0
    lu.spike.owner = lu.partial.owner = NONE
    lu.updates += 1
    return True
