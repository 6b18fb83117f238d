# FTRAN and BTRAN that touch only nonzeros, and the update of Forrest and Tomlin (1972).
# Each solve works in place, and leaves its vector listed.

cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static int lowest_bit(__int64 v) { unsigned long k; _BitScanForward64(&k, v); return k; }
    static int highest_bit(__int64 v) { unsigned long k; _BitScanReverse64(&k, v); return k; }
    #else
    #define lowest_bit(v) __builtin_ctzll(v)
    #define highest_bit(v) (63 ^ __builtin_clzll(v))
    #endif
    """
    int lowest_bit(uint64_t word) nogil
    int highest_bit(uint64_t word) nogil

# Following a nonzero's chain costs about as much as going through so many of the updates' entries.
cdef Size CHAIN_COST = 100
# What a nonzero of a solve costs, with all that is then done with it, in entries of the factors.
cdef Size NONZERO_WORK = 12


cdef inline void mark(uint64_t* marks, size_t rank, bint is_marked) noexcept nogil:
    marks[rank >> 6] |= <uint64_t> is_marked << (rank & 63)


cdef inline Size rank_after(uint64_t* marks, Size rank, Size end) noexcept nogil:
    """The first marked rank from this one on, or at least `end`."""
    cdef Size at = rank >> 6
    cdef uint64_t word = marks[at] & (~<uint64_t> 0 << (rank & 63))
    while not word:
        at += 1
        if 64 * at >= end:
            return end
        word = marks[at]
    return 64 * at + lowest_bit(word)


cdef inline Size rank_before(uint64_t* marks, Size rank) noexcept nogil:
    """The last marked rank below this one, or NONE."""
    cdef Size at = rank >> 6
    cdef uint64_t word = marks[at] & ~(~<uint64_t> 0 << (rank & 63))
    while not word:
        if not at:
            return NONE
        at -= 1
        word = marks[at]
    return 64 * at + highest_bit(word)


# A solve in progress. It marks the ranks that it touches, until it has touched so many entries that
# looking at every rank costs less.
cdef struct Sweep:
    Reals x
    uint64_t* marks
    Pool pool
    Size size, given, touched, allowed


cdef inline Sweep sweep_of(Factors* lu, Size given) noexcept nogil:
    cdef Size size = lu.size + lu.updates
    return Sweep(lu.x, lu.marks, lu.pool, size, given, 0, size)


cdef inline void scatter(Sweep* sweep, Size start, Size end, double factor) noexcept nogil:
    cdef Size e, i
    sweep.touched += end - start
    if sweep.touched <= sweep.allowed:
        for e in range(start, end):
            i = sweep.pool.index[e]
            sweep.x[i] -= factor * sweep.pool.value[e]
            mark(sweep.marks, i, True)
        return
    if sweep.allowed >= 0:
        memset(sweep.marks, 255, 8 * (sweep.size // 64 + 1))
        sweep.allowed = NONE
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
        v.at[i] = 0
        mark(lu.marks, ranks[i], True)
        size, total = greatest_of(fabs(value), size), total + 0 * value
    v.is_measured = False
    if total != total:
        for i in range(v.size):
            v.at[i], v.places[i], lu.x[ranks[i]] = NAN, i, 0
        v.count = v.size
        return NAN
    return noise_beside(size)


cdef void save(Factors* lu, Saved* saved, Size owner, double tiny) noexcept nogil:
    cdef Size at, j, count = 0
    cdef uint64_t word
    for at in range((lu.size + lu.updates) // 64 + 1):
        word = lu.marks[at]
        while word:
            j, word = 64 * at + lowest_bit(word), word & (word - 1)
            saved.ranks[count], saved.values[count] = j, lu.x[j]
            count += fabs(lu.x[j]) > tiny
    saved.owner, saved.count = owner, count


cdef inline bint is_sparse(Factors* lu, Sweep* sweep) noexcept nogil:
    """Whether to follow the chains of x's nonzeros, rather than go through every update."""
    cdef Size work = lu.pool.used - lu.factored + 4 * lu.updates
    cdef Size touched = sweep.touched + sweep.given
    if 2 * sweep.touched <= sweep.size and CHAIN_COST * touched < work:
        lu.spent += 4 * touched
        return True
    lu.spent += work
    return False


cdef void follow_chains(Factors* lu, Ints last, bint of_spikes) noexcept nogil:
    """Pass each entry of x on to the updates that have its rank."""
    cdef Reals x = lu.x
    cdef Size at, size = lu.size + lu.updates, j = rank_after(lu.marks, 0, size)
    while j < size:
        if x[j] != 0:
            if of_spikes and j >= lu.size:
                x[j] *= lu.inverse_pivot[j]
            at = last[j]
            while at:
                x[lu.links[at].update] += lu.links[at].value * x[j]
                mark(lu.marks, lu.links[at].update, True)
                at = lu.links[at].previous
                lu.spent += 4
            if not lu.inverse_pivot[j]:
                x[j] = 0
        j = rank_after(lu.marks, j + 1, size)


cdef inline Size take_rest(
    Factors* lu, Vector* v, Size count, Size last, Ints owners, Reals factors, double tiny
) noexcept nogil:
    """Move the ranks up to `last`, which pass nothing on, into the vector. No branch is needed."""
    cdef Reals x = lu.x, at = v.at
    cdef Ints places = v.places
    cdef Size j, word_at
    cdef uint64_t word, allowed = ~(~<uint64_t> 1 << (last & 63))
    cdef double solved
    cdef double[2] choices = [0, 0]
    cdef bint is_kept
    for word_at in reversed(range((last >> 6) + 1)):
        word, allowed = lu.marks[word_at] & allowed, ~<uint64_t> 0
        while word:
            j, word = 64 * word_at + lowest_bit(word), word & (word - 1)
            solved, x[j] = x[j] * factors[j] if factors else x[j], 0
            is_kept, choices[1] = fabs(solved) > tiny, solved
            # A retired rank adds 0 to its position.
            at[owners[j]] += choices[is_kept]
            places[count], count = owners[j], count + is_kept
    return count


cdef inline void finish(Factors* lu, Sweep* sweep, Vector* v, Size count) noexcept nogil:
    memset(lu.marks, 0, 8 * (sweep.size // 64 + 1))
    v.count = count
    lu.work += sweep.touched + NONZERO_WORK * (sweep.given + count)


cdef void ftran(Factors* lu, Vector* v, Size column) noexcept nogil:
    """B⁻¹ v. If v is a column of P that may enter, `column` says which."""
    cdef double solved, tiny = take_in(lu, lu.row_rank, v)
    if tiny != tiny:
        return
    cdef Reals x = lu.x, inverse_pivot = lu.inverse_pivot, at = v.at
    cdef uint64_t* marks = lu.marks
    cdef Sweep sweep = sweep_of(lu, v.count)
    cdef Ints starts = lu.L_starts, ends = lu.U_ends, positions = lu.rank_position
    cdef Ints places = v.places
    cdef Size m = lu.size, size = sweep.size, count = 0, j = rank_after(marks, lu.first_in_L, m)
    while j < m:
        if fabs(x[j]) > tiny:
            scatter(&sweep, starts[j], starts[j + 1], x[j])
        j = rank_after(marks, j + 1, m)
    if is_sparse(lu, &sweep):
        follow_chains(lu, lu.last_in_etas, False)
    else:
        for j in range(m, size):
            x[j] = x[lu.retired[j]] + dot_span(x, sweep.pool, ends[j], lu.eta_ends[j])
            x[lu.retired[j]] = 0
            mark(marks, j, x[j] != 0)
    if column != NONE:
        save(lu, &lu.spike, column, tiny)

    starts, j = lu.U_starts, rank_before(marks, size)
    while j >= lu.first_in_U:
        solved, x[j] = x[j] * inverse_pivot[j], 0
        if fabs(solved) > tiny:
            scatter(&sweep, starts[j], ends[j], solved)
            at[positions[j]], places[count] = solved, positions[j]
            count += 1
        j = rank_before(marks, j)
    finish(lu, &sweep, v, take_rest(lu, v, count, j, positions, inverse_pivot, tiny))


cdef void btran(Factors* lu, Vector* v, Size row) noexcept nogil:
    """v B⁻¹. If v is the unit vector of a row that may leave, `row` says which."""
    cdef double solved, tiny = take_in(lu, lu.position_rank, v)
    if tiny != tiny:
        return
    cdef Reals x = lu.x, inverse_pivot = lu.inverse_pivot, at = v.at
    cdef uint64_t* marks = lu.marks
    cdef Sweep sweep = sweep_of(lu, v.count)
    cdef Ints starts = lu.U_row_starts, rows = lu.rank_row, places = v.places
    cdef Size m = lu.size, size = sweep.size, count = 0, j = rank_after(marks, 0, m)
    while j < m:
        x[j] *= inverse_pivot[j]
        if fabs(x[j]) > tiny:
            scatter(&sweep, starts[j], starts[j + 1], x[j])
        j = rank_after(marks, j + 1, m)
    if is_sparse(lu, &sweep):
        follow_chains(lu, lu.last_in_spikes, True)
    else:
        for j in range(m, size):
            if inverse_pivot[j] != 0:
                x[j] -= dot_span(x, sweep.pool, lu.U_starts[j], lu.U_ends[j])
                x[j] *= inverse_pivot[j]
                mark(marks, j, x[j] != 0)
    if row != NONE:
        save(lu, &lu.partial, row, tiny)
    j = rank_before(marks, size)
    while j >= m:
        solved, x[j] = x[j], 0
        if fabs(solved) > tiny:
            x[lu.retired[j]] = solved
            mark(marks, lu.retired[j], True)
            scatter(&sweep, lu.U_ends[j], lu.eta_ends[j], -solved)
        j = rank_before(marks, j)

    starts = lu.L_row_starts
    while j >= lu.first_in_L:
        solved, x[j] = x[j], 0
        if fabs(solved) > tiny:
            scatter(&sweep, starts[j], starts[j + 1], solved)
            at[rows[j]], places[count] = solved, rows[j]
            count += 1
        j = rank_before(marks, j)
    finish(lu, &sweep, v, take_rest(lu, v, count, j, rows, NULL, tiny))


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
    if lu.updates == lu.most_updates or lu.spent > lu.cost:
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
