# The factors as Python sees them.


@cython.final
cdef class Inverse:
    """Markowitz factors with Forrest-Tomlin updates."""

    cdef Factors lu
    cdef Elimination work
    cdef Vector spare
    cdef Product product
    cdef Arena arena, scratch
    # Whether the factors are whole, and whether they were made in other units.
    cdef bint is_whole, is_rescaled
    cdef readonly object matrix
    # For each update that Python has made, its row and the nonzeros of its Y.
    cdef list etas
    cdef long factorizations, etas_of
    # The matrix as written, a count of factorizations, and the modular inverse of that basis.
    cdef tuple modular

    def __cinit__(self, matrix):
        self.matrix, self.product = matrix, <Product?> matrix.product
        self.arena, self.scratch, self.etas = Arena(), Arena(), []
        make_factors(&self.lu, self.product.height, self.arena)
        make_elimination(&self.work, self.product.height, self.scratch)
        make(&self.spare, self.product.height, self.scratch)

    def __dealloc__(self):
        free(self.lu.links)
        release(&self.lu.pool)
        release(&self.work.L)
        release(&self.work.U)
        release(&self.work.rows.pool)
        release(&self.work.columns.pool)

    @property
    def updates(self):
        return self.lu.updates

    def factorize(self, basis):
        return [] if self._try(basis) else elimination.repair(self.matrix, basis, self._try)

    def _try(self, basis):
        basis = np.ascontiguousarray(basis, np.intp)
        cdef Positions columns = positions_of(basis, self.lu.size)
        cdef Size p
        for p in range(self.lu.size):
            require_below(columns[p], self.product.width)
        with nogil:
            self.take_basis(columns)
        return self.is_whole

    cdef bint take_basis(self, Positions columns) except -1 nogil:
        self.is_whole = self.is_rescaled = False
        self.factorizations += 1
        self.is_whole = factorize(&self.lu, &self.work, self.product.by_columns, columns)
        # V and δ must be computed again too.
        self.lu.cost += 2 * self.product.by_columns.starts[self.product.width]
        return self.is_whole

    cdef Factors* whole(self) except NULL:
        if not self.is_whole:
            raise ValueError("there is no factorization to solve with")
        return &self.lu

    cdef solved(self, vector, bint transposed):
        """It leaves no trace in the factors, so whoever watches a run cannot change its path."""
        cdef Factors* lu = self.whole()
        cdef Reals entries = reals_of(vector, lu.size)
        cdef Vector v = Vector(entries, lu.size, self.spare.places, UNLISTED, 0, 0, False)
        cdef long long spent = lu.spent
        changed(&self.spare)
        solve_with(lu, &v, transposed)
        lu.spent = spent
        return vector

    def ftran(self, column):
        return self.solved(np.array(column, float), False)

    def btran(self, row):
        return self.solved(np.array(row, float), True)

    def row(self, r):
        unit = np.zeros(self.lu.size)
        unit[r] = 1
        return self.solved(unit, True)

    def update(self, Size r, Size s, Y):
        require_below(r, self.lu.size)
        require_below(s, self.product.width)
        self.etas = [*self.noted_etas(), (r, (rows := Y.nonzero()[0]), Y[rows])]
        self.etas_of = self.factorizations
        return update(self.whole(), self.product.by_columns, r, s, Y[r], &self.spare)

    def rescaled(self, matrix, rows, positions, *, bint is_scaling):
        # Pivots that were chosen in the model's own units may be poor ones.
        if self.lu.updates or (is_scaling and not self.is_rescaled):
            return None
        cdef Size m = self.lu.size
        assert matrix.shape == self.matrix.shape
        rescale_factors(self.whole(), reals_of(rows, m), reals_of(positions, m))
        self.matrix, self.product, self.is_rescaled = matrix, <Product?> matrix.product, True
        return self

    cdef list noted_etas(self):
        return self.etas if self.etas_of == self.factorizations else []

    def eta_file(self):
        """An update changes U instead, so the η vectors are known only if Python made them all."""
        noted = self.noted_etas() if len(self.noted_etas()) == self.lu.updates else []
        return [(r, np.bincount(rows, values, self.lu.size)) for r, rows, values in noted]

    def copy(self):
        cdef Inverse twin = Inverse(self.matrix)
        cdef Factors* lu = &twin.lu
        cdef Pool pool = self.whole().pool
        twin.arena.copy_from(self.arena)
        reserve(&lu.pool, pool.used)
        memcpy(lu.pool.index, pool.index, pool.used * sizeof(int))
        memcpy(lu.pool.value, pool.value, pool.used * sizeof(double))
        if self.lu.link_count:
            reserve_links(lu, self.lu.link_count)
            lu.link_count = self.lu.link_count
            memcpy(lu.links, self.lu.links, (lu.link_count + 1) * sizeof(Link))
        lu.pool.used, lu.factored, lu.updates = pool.used, self.lu.factored, self.lu.updates
        lu.first_in_L, lu.cost, lu.spent = self.lu.first_in_L, self.lu.cost, self.lu.spent
        twin.is_whole, twin.is_rescaled = True, self.is_rescaled
        twin.etas = self.noted_etas()
        return twin


cdef int require_below(Size index, Size size) except -1:
    if not 0 <= index < size:
        raise IndexError(f"{index} is not from 0 to {size - 1}")
    return 0
