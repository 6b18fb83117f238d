# The passes of `scaling.shifts` over a matrix's entries.

from libc.math cimport rint


def shifts(sizes, rows, columns, Size height, Size width):
    cdef Size e, k, turn, axis, entries = len(sizes), passes = scaling.PASSES
    cdef Size[2] counts = [height, width]
    found, spare = (np.zeros(height), np.zeros(width)), np.empty(max(height, width))
    cdef Reals[2] shift = [reals_of(found[0], height), reals_of(found[1], width)]
    cdef Ints[2] groups = [ints_of(rows, entries), ints_of(columns, entries)]
    cdef Reals given = reals_of(sizes, entries), least = reals_of(spare, len(spare)), greatest
    cdef Ints own, other
    cdef Reals other_shift
    cdef double size
    with nogil:
        for turn in range(2 * passes + 2):
            # Each group's extremes, once each entry has the shift of its other group.
            axis, greatest = turn % 2, shift[turn % 2]
            for k in range(counts[axis]):
                least[k], greatest[k] = INFINITY, -INFINITY
            own, other, other_shift = groups[axis], groups[1 - axis], shift[1 - axis]
            for e in range(entries):
                k, size = own[e], given[e] + other_shift[other[e]]
                least[k], greatest[k] = least_of(size, least[k]), greatest_of(size, greatest[k])
            for k in range(counts[axis]):
                if greatest[k] == -INFINITY:
                    least[k] = greatest[k] = 0
                size = (greatest[k] + least[k]) / 2 if turn < 2 * passes else rint(greatest[k])
                shift[axis][k] = -size
    return found
