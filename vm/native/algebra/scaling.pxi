# The passes of `scaling.shifts` over a matrix's entries.

from libc.math cimport rint


cdef void extremes(
    Reals least, Reals greatest, Size count, Reals sizes, Ints groups, Reals shifts, Ints others,
    Size entries,
) noexcept nogil:
    """Each group's least and greatest size, once each entry has the shift of its other group."""
    cdef Size e, k
    cdef double size
    for k in range(count):
        least[k], greatest[k] = INFINITY, -INFINITY
    for e in range(entries):
        k, size = groups[e], sizes[e] + shifts[others[e]]
        least[k], greatest[k] = least_of(size, least[k]), greatest_of(size, greatest[k])
    for k in range(count):
        if greatest[k] == -INFINITY:
            least[k] = greatest[k] = 0


def shifts(sizes, rows, columns, Size height, Size width):
    cdef Size k, turn, entries = len(sizes)
    cdef Size[2] counts = [height, width]
    found, spare = (np.zeros(height), np.zeros(width)), np.empty(max(height, width))
    cdef Reals[2] shift = [reals_of(found[0], height), reals_of(found[1], width)]
    cdef Ints[2] groups = [ints_of(rows, entries), ints_of(columns, entries)]
    cdef Reals given = reals_of(sizes, entries), least = reals_of(spare, len(spare)), own
    cdef Size axis, passes = scaling.PASSES
    with nogil:
        for turn in range(2 * passes + 2):
            axis, own = turn % 2, shift[turn % 2]
            extremes(
                least, own, counts[axis], given, groups[axis], shift[1 - axis], groups[1 - axis],
                entries,
            )
            for k in range(counts[axis]):
                own[k] = -(own[k] + least[k]) / 2 if turn < 2 * passes else rint(-own[k])
    return found
