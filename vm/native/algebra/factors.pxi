# What an LU factorization and its updates hold.
#
# Rows and basis positions are renumbered by rank, the order of their pivots. An update retires a
# rank and appends a new one, so every triangular solve is a sweep over ranks in order.

from libc.stdint cimport uint64_t


# The nonzeros of a solve half done, which the next update needs.
cdef struct Saved:
    Size owner, count
    Ints ranks
    Reals values


# The updates' entries the other way round, for solves that are sparse. Each rank has a chain of
# links, which count from 1.
cdef struct Link:
    int previous, update
    double value


cdef struct Factors:
    Size size, updates, most_updates
    # The ranks before these have no entries in L, and none in their columns of U.
    Size first_in_L, first_in_U
    # The work of the last factorization, and what the updates have added to the solves since.
    long long cost, spent
    # With `spent`, all the work that has been done with these factors and the earlier ones.
    long long work
    Ints row_rank, position_rank, rank_row, rank_position
    # L and U by columns and by rows, up to `factored`; and then each update's spike and row η.
    Pool pool
    Size factored
    Ints L_starts, L_row_starts, U_starts, U_ends, U_row_starts, eta_ends
    Link* links
    Size link_count, link_room
    Ints last_in_spikes, last_in_etas
    # For an update's rank, the one that it retired.
    Ints retired
    # That of a retired rank is 0, which discards what old columns put in its row.
    Reals inverse_pivot
    # The solve in progress, and a bit for each rank that may hold a nonzero.
    Reals x
    uint64_t* marks
    Saved spike, partial


cdef void make_factors(Factors* lu, Size size, Arena arena) except *:
    lu.size, lu.most_updates = size, min(100 + size // 20, 3000)
    cdef Size ranks = size + lu.most_updates + 128
    lu.row_rank, lu.position_rank = arena.ints(ranks), arena.ints(ranks)
    lu.rank_row, lu.rank_position = arena.ints(ranks), arena.ints(ranks)
    lu.L_starts, lu.L_row_starts = arena.ints(ranks), arena.ints(ranks)
    lu.U_starts, lu.U_row_starts = arena.ints(ranks), arena.ints(ranks)
    lu.U_ends, lu.eta_ends, lu.retired = arena.ints(ranks), arena.ints(ranks), arena.ints(ranks)
    lu.last_in_spikes, lu.last_in_etas = arena.ints(ranks), arena.ints(ranks)
    lu.inverse_pivot, lu.x = arena.reals(ranks), arena.reals(ranks)
    lu.marks = <uint64_t*> arena.take(ranks // 64, sizeof(uint64_t))
    lu.spike = Saved(NONE, 0, arena.ints(ranks), arena.reals(ranks))
    lu.partial = Saved(NONE, 0, arena.ints(ranks), arena.reals(ranks))


cdef int reserve_links(Factors* lu, Size more) except -1 nogil:
    if lu.link_count + more >= lu.link_room:
        lu.links = <Link*> resized(lu.links, 2 * (lu.link_count + more + 1), sizeof(Link))
        lu.link_room = 2 * (lu.link_count + more + 1)
    return 0


cdef inline void chain(Factors* lu, Ints last, Size rank, Size update, double value) noexcept nogil:
    lu.link_count += 1
    lu.links[lu.link_count], last[rank] = Link(last[rank], update, value), lu.link_count


cdef void rescale_factors(Factors* lu, Reals rows, Reals positions) noexcept nogil:
    """Make fresh factors those of diag(rows) B diag(positions). Powers of two round nothing."""
    cdef Size e, k
    cdef Ints index = lu.pool.index
    cdef Reals value = lu.pool.value, by_row = lu.spike.values, by_position = lu.partial.values
    for k in range(lu.size):
        by_row[k], by_position[k] = rows[lu.rank_row[k]], positions[lu.rank_position[k]]
    for k in range(lu.size):
        lu.inverse_pivot[k] /= by_row[k] * by_position[k]
        for e in range(lu.L_starts[k], lu.L_starts[k + 1]):
            value[e] *= by_row[index[e]] / by_row[k]
        for e in range(lu.L_row_starts[k], lu.L_row_starts[k + 1]):
            value[e] *= by_row[k] / by_row[index[e]]
        for e in range(lu.U_starts[k], lu.U_ends[k]):
            value[e] *= by_row[index[e]] * by_position[k]
        for e in range(lu.U_row_starts[k], lu.U_row_starts[k + 1]):
            value[e] *= by_row[k] * by_position[index[e]]
    lu.spike.owner = lu.partial.owner = NONE
