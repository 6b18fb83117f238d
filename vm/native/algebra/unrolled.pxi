# A solve as one list of subtractions. It skips no zeros, but has no branch to mispredict, so it is
# the quicker where several dense vectors meet the same factors.


# x[target] −= factor × x[source]. The transposed solve goes backwards, with the two exchanged.
cdef struct Subtraction:
    int target, source
    double factor


@cython.final
cdef class Unrolled:
    cdef Subtraction* steps
    cdef Size count, room

    def __dealloc__(self):
        free(self.steps)

    cdef int clear(self, Size room) except -1:
        self.count = 0
        if room >= self.room:
            self.steps = <Subtraction*> resized(self.steps, 2 * room + 1, sizeof(Subtraction))
            self.room = 2 * room + 1
        return 0

    cdef inline void add(self, Size target, Size source, double factor) noexcept:
        self.steps[self.count] = Subtraction(target, source, factor)
        self.count += 1

    cdef int take(self, Factors* lu) except -1:
        """The steps of `ftran`, up to the last division by the pivots."""
        cdef Ints index = lu.pool.index
        cdef Reals value = lu.pool.value
        cdef Size e, j, size = lu.size + lu.updates
        self.clear(lu.pool.used + lu.updates)
        for j in range(lu.first_in_L, lu.size):
            for e in range(lu.L_starts[j], lu.L_starts[j + 1]):
                self.add(index[e], j, value[e])
        for j in range(lu.size, size):
            self.add(j, lu.retired[j], -1)
            for e in range(lu.U_ends[j], lu.eta_ends[j]):
                self.add(j, index[e], -value[e])
        for j in reversed(range(lu.first_in_U, size)):
            for e in range(lu.U_starts[j], lu.U_ends[j] if lu.inverse_pivot[j] else 0):
                self.add(index[e], j, value[e] * lu.inverse_pivot[j])
        return 0

    cdef void solve(self, Factors* lu, Reals v, bint transposed) noexcept:
        """In place, with the factors that it has taken."""
        cdef Subtraction* steps = self.steps
        cdef Reals x = lu.x, inverse_pivot = lu.inverse_pivot
        cdef Ints rows = lu.row_rank, positions = lu.position_rank
        cdef Size e, i
        if transposed:
            for i in range(lu.size):
                x[positions[i]] = v[i] * inverse_pivot[positions[i]]
            for e in reversed(range(self.count)):
                x[steps[e].source] -= steps[e].factor * x[steps[e].target]
            for i in range(lu.size):
                v[i] = x[rows[i]]
        else:
            for i in range(lu.size):
                x[rows[i]] = v[i]
            for e in range(self.count):
                x[steps[e].target] -= steps[e].factor * x[steps[e].source]
            for i in range(lu.size):
                v[i] = x[positions[i]] * inverse_pivot[positions[i]]
        memset(x, 0, (lu.size + lu.updates) * sizeof(double))
