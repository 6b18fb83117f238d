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

    def __cinit__(self, matrix):
        self.matrix, self.product = matrix, <Product?> matrix.product
        self.arena, self.scratch, self.etas = Arena(), Arena(), []
        make_factors(&self.lu, self.product.height, self.arena)
        make_elimination(&self.work, self.product.height, self.scratch)
        make(&self.spare, self.product.height, self.scratch)

    def __dealloc__(self):
        free(self.lu.links)
        release(&self.lu.pool)
        release_elimination(&self.work)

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
        cdef Inverse duplicate = Inverse(self.matrix)
        cdef Factors* lu = &duplicate.lu
        cdef Pool pool = self.whole().pool
        duplicate.arena.copy_from(self.arena)
        reserve(&lu.pool, pool.used)
        memcpy(lu.pool.index, pool.index, pool.used * sizeof(int))
        memcpy(lu.pool.value, pool.value, pool.used * sizeof(double))
        if self.lu.link_count:
            reserve_links(lu, self.lu.link_count)
            lu.link_count = self.lu.link_count
            memcpy(lu.links, self.lu.links, (lu.link_count + 1) * sizeof(Link))
        lu.pool.used, lu.factored, lu.updates = pool.used, self.lu.factored, self.lu.updates
        lu.first_in_L, lu.first_in_U = self.lu.first_in_L, self.lu.first_in_U
        lu.cost, lu.spent = self.lu.cost, self.lu.spent
        duplicate.is_whole, duplicate.is_rescaled = True, self.is_rescaled
        duplicate.etas = self.noted_etas()
        return duplicate


cdef void take_lone_entries(
    Factors* lu, Elimination* work, Product product, Positions given, Size count, Arena arena
) except *:
    """Pivot on those of columns, so that no long column is searched for each of their rows."""
    cdef Lists P = product.by_columns, by_rows = product.by_rows()
    cdef Ints position = arena.ints(product.width), left = work.columns.count, stack = work.stack
    cdef Size e, i = 0, p, top = 0
    cdef double pivot, largest
    for p in range(count):
        position[given[p]], stack[top] = p + 1, p
        top += left[p] == 1
    while top:
        top -= 1
        p, pivot, largest = stack[top], 0, 0
        for e in range(P.starts[given[p]], P.starts[given[p] + 1]):
            largest = greatest_of(fabs(P.value[e]), largest)
            if work.rows.count[P.index[e]] >= 0:
                i, pivot = P.index[e], P.value[e]
        if fabs(pivot) > work.negligible * largest:
            note_pivot(lu, work, i, p, pivot)
            for e in range(by_rows.starts[i], by_rows.starts[i + 1]):
                p = position[by_rows.index[e]] - 1
                if p >= 0 and left[p] > 0:
                    left[p], stack[top] = left[p] - 1, p
                    top += left[p] == 1


def pivots_among(Product product, columns, is_open, double negligible):
    """The positions and the rows of as many pivots as these columns have in the open rows."""
    cdef Size e, k, count = len(columns), size = max(count, product.height), entries = 0
    columns = np.ascontiguousarray(columns, np.intp)
    cdef Positions given = positions_of(columns, count)
    cdef Flags has_row = flags_of(is_open, product.height)
    cdef Lists P = product.by_columns
    cdef Arena arena = Arena()
    cdef Factors* lu = <Factors*> arena.take(1, sizeof(Factors))
    cdef Elimination* work = <Elimination*> arena.take(1, sizeof(Elimination))
    make_factors(lu, size, arena)
    make_elimination(work, size, arena)
    work.negligible = negligible
    for k in range(size):
        work.rows.count[k] = 0 if k < product.height and has_row[k] else NONE
        work.columns.count[k] = 0 if k < count else NONE
    for k in range(count):
        require_below(given[k], product.width)
        for e in range(P.starts[given[k]], P.starts[given[k] + 1]):
            work.rows.count[P.index[e]] += has_row[P.index[e]]
            work.columns.count[k] += has_row[P.index[e]]
            entries += 1
    take_lone_entries(lu, work, product, given, count, arena)
    try:
        reserve(&work.rows.pool, 2 * entries + 4 * size)
        reserve(&work.columns.pool, 2 * entries + 4 * size)
        eliminate(lu, work, P, given)
    finally:
        release_elimination(work)
    positions, rows = np.empty((2, work.pivots), np.intc)
    store_ints(positions, lu.rank_position, work.pivots)
    store_ints(rows, lu.rank_row, work.pivots)
    return positions, rows


cdef int require_below(Size index, Size size) except -1:
    if not 0 <= index < size:
        raise IndexError(f"{index} is not from 0 to {size - 1}")
    return 0
