# L D Lᵀ of a quasi-definite matrix, a panel at a time and looking left (Ng and Peyton, 1993).

cdef double LOST_PIVOT = projection.LOST_PIVOT
# A product of fewer multiplications than this is not worth a call of the BLAS.
cdef Size FEW_MULTIPLICATIONS = 4000


# Consecutive columns of the factor that have one pattern. Its own nodes are its first rows.
cdef struct Panel:
    Size first, width, height
    Ints rows
    # By columns, from this place in the factor's array.
    Size at
    Reals L
    # While factorizing: its first row that has yet to update a later panel, the next panel that
    # waits to update the same one, and the first that waits to update this one.
    Size done, next, waiting


@cython.final
cdef class Symmetric:
    """Factors of [diagonal Aᵀ; A diagonal]. The first nodes, none of them neighbours, need no L."""

    cdef Arena arena
    cdef Product P
    cdef Lists lower, upper
    cdef Size first, size, panel_count
    cdef Panel* panels
    cdef Ints panel_of, place
    cdef Positions rank
    # A node's pivot, and its inverse. Both are 0 if it depends on the earlier ones.
    cdef Reals pivot, inverse, x, spare
    # The factor's entries, and after them room for two blocks.
    cdef object numbers, ranks
    cdef Size room
    cdef readonly double entries, work

    def __cinit__(self, matrix, order, Size first):
        self.P, self.first, self.size = <Product?> matrix.product, first, len(order)
        self.ranks = np.empty(self.size, np.intp)
        self.ranks[order] = np.arange(self.size)
        self.renumber()

    cdef renumber(self):
        self.rank, self.arena = positions_of(self.ranks, self.P.width), Arena()
        cdef Size n = self.size - self.P.height
        self.lower = by_rank(self.P.by_columns, n, self.size, self.rank, self.arena)
        self.upper = transpose_of(self.lower, self.size, self.size, self.arena)

    def graph(self):
        cdef Arena scratch = Arena()
        cdef Size node, count = self.size - self.first
        cdef Ints seen = scratch.ints(self.size), found = scratch.ints(self.size)
        starts = np.zeros(count + 1, np.intp)
        cdef Positions at = positions_of(starts, count + 1)
        for node in range(count):
            at[node + 1] = at[node] + list_neighbours(
                self.lower, self.upper, self.first, self.first + node, seen, found
            )
            if node % 256 == 0:
                poll()
        neighbours = np.empty(at[count] + 1, np.intc)
        found = ints_of(neighbours, at[count] + 1)
        memset(seen, 0, self.size * sizeof(int))
        for node in range(count):
            list_neighbours(
                self.lower, self.upper, self.first, self.first + node, seen, found + at[node]
            )
        return starts, neighbours[: at[count]]

    def analyse(self):
        cdef Arena scratch = Arena()
        cdef Size k, size = self.size, first = self.first
        cdef Ints parent = scratch.ints(size), counts = scratch.ints(size)
        cdef Ints starts = scratch.ints(size)
        cdef Panel* panel
        place = np.arange(size)
        find_parents(self.lower, self.upper, first, size, parent, starts)
        find_postorder(parent, first, size, positions_of(place, size), scratch.ints(size))
        self.ranks = place[self.ranks]
        self.renumber()
        find_parents(self.lower, self.upper, first, size, parent, starts)
        count_columns(self.lower, first, size, parent, counts)
        self.panel_count = find_panels(parent, counts, first, size, starts)
        self.panels = <Panel*> self.arena.take(self.panel_count, sizeof(Panel))
        for k in range(self.panel_count):
            panel = self.panels + k
            panel.first, panel.width = starts[k], starts[k + 1] - starts[k]
            panel.height = panel.width + counts[starts[k + 1] - 1] - 1
            panel.at = <Size> self.entries
            self.entries += panel.width * panel.height
            self.room = max(self.room, panel.width * panel.height, WIDEST_PANEL * panel.height)
            # Each entry of its update is scattered once, and the BLAS is many times quicker.
            self.work += (0.4 + panel.width / 60.0) * panel.height * panel.height
        for k in range(first):
            self.work += 0.5 * (self.lower.starts[k + 1] - self.lower.starts[k] + 1.0) ** 2

    cdef lay_out(self):
        """Find each panel's rows, and take the memory."""
        cdef Arena arena = self.arena
        cdef Size e, k, j, node, total = 0, size = self.size
        cdef Panel* panel
        for k in range(self.panel_count):
            total += self.panels[k].height
        cdef Ints rows = arena.ints(total)
        self.panel_of, self.place = arena.ints(size), arena.ints(size)
        self.pivot, self.inverse = arena.reals(size), arena.reals(size)
        self.x, self.spare = arena.reals(size), arena.reals(size)
        numbers = np.empty(<Size> self.entries + 2 * self.room)
        for k in range(self.panel_count):
            panel = self.panels + k
            panel.rows, panel.done, rows = rows, panel.width, rows + panel.height
            panel.L = reals_of(numbers, len(numbers)) + panel.at
            for j in range(panel.width):
                panel.rows[j], self.panel_of[panel.first + j] = panel.first + j, k
        # A row is in the panels on the paths up to its own from those of its neighbours.
        for node in range(self.first, size):
            for e in range(self.upper.starts[node], self.upper.starts[node + 1]):
                j = self.upper.index[e]
                k = self.panel_of[j if j >= self.first else self.lower.index[self.lower.starts[j]]]
                panel = self.panels + k
                while panel.rows[panel.done - 1] < node:
                    panel.rows[panel.done], panel.done = node, panel.done + 1
                    panel = self.panels + self.panel_of[panel.rows[panel.width]]
        self.numbers = numbers

    def factorize(self, diagonal):
        if self.numbers is None:
            self.lay_out()
        cdef Reals given = reals_of(diagonal, self.size)
        cdef Size j, k, source, following
        cdef double work = 0
        cdef Panel* panel
        for j in range(self.size):
            self.pivot[self.rank[j]], self.inverse[self.rank[j]] = given[j], 1 / given[j]
        # For one of the first nodes, `place` has the entry of its next neighbour.
        memcpy(self.place, self.lower.starts, self.first * sizeof(int))
        for k in range(self.panel_count):
            self.panels[k].waiting = NONE
        for k in range(self.panel_count):
            panel = self.panels + k
            self.assemble(panel)
            source = panel.waiting
            while source != NONE:
                following = self.panels[source].next
                work += self.update(self.panels + source, panel)
                self.enlist(source)
                source = following
                if work > 10.0 * WORK_BETWEEN_POLLS:
                    work = poll()
            self.eliminate(panel, 0, panel.width)
            panel.done = panel.width
            self.enlist(k)

    cdef inline void enlist(self, Size k) noexcept:
        cdef Panel* panel = self.panels + k
        cdef Panel* target
        if panel.done < panel.height:
            target = self.panels + self.panel_of[panel.rows[panel.done]]
            panel.next, target.waiting = target.waiting, k

    cdef void assemble(self, Panel* panel) noexcept:
        """Fill it with the matrix, less what the first nodes take off."""
        cdef Lists lower = self.lower, upper = self.upper
        cdef Ints place = self.place
        cdef Size e, f, j, node, other
        cdef Reals column
        cdef double factor
        memset(panel.L, 0, panel.width * panel.height * sizeof(double))
        for j in range(panel.height):
            place[panel.rows[j]] = j
        for j in range(panel.width):
            node, column = panel.first + j, panel.L + j * panel.height
            column[j] = self.pivot[node]
            for e in range(lower.starts[node], lower.starts[node + 1]):
                column[place[lower.index[e]]] = lower.value[e]
            for e in range(upper.starts[node], upper.starts[node + 1]):
                other = upper.index[e]
                if other >= self.first:
                    break
                factor = upper.value[e] * self.inverse[other]
                for f in range(place[other], lower.starts[other + 1]):
                    column[place[lower.index[f]]] -= factor * lower.value[f]
                place[other] += 1
            self.pivot[node] = column[j]

    cdef Reals product(self, Panel* panel, Size row, Size end, Size a, Size b) except NULL:
        """L D Lᵀ over the panel's columns a to b: its rows from `row` on, by those up to `end`."""
        cdef Size i, j, k, height = panel.height - row, count = end - row, width = b - a
        cdef Size at = <Size> self.entries
        cdef Reals out = self.panels[0].L + at, scaled = out + self.room
        cdef Reals L = panel.L + a * panel.height + row, pivot = self.pivot + panel.first + a
        for k in range(width):
            for j in range(count):
                scaled[k * count + j] = L[k * panel.height + j] * pivot[k]
        if height * count * width >= FEW_MULTIPLICATIONS and width > 1:
            np.matmul(
                self.block(at + self.room, width, count, count).T,
                self.block(panel.at + a * panel.height + row, width, height, panel.height),
                self.block(at, count, height, height),
            )
            return out
        for j in range(count):
            for i in range(j, height):
                out[j * height + i] = L[i] * scaled[j]
            for k in range(1, width):
                subtract_multiple(
                    out + j * (height + 1), -scaled[k * count + j], L + k * panel.height + j,
                    height - j,
                )
        return out

    cdef block(self, Size at, Size count, Size length, Size stride):
        return ndarray((count, length), float64, self.numbers, 8 * at, (8 * stride, 8))

    cdef double update(self, Panel* source, Panel* target) except -1:
        """Take an earlier panel's share off a later one. Gives the count of multiplications."""
        cdef Size i, j, end = source.done, height = source.height - source.done
        cdef Ints rows = source.rows + source.done, places = <Ints> self.spare
        while end < source.height and source.rows[end] < target.first + target.width:
            end += 1
        cdef Reals column, found = self.product(source, source.done, end, 0, source.width)
        for i in range(height):
            places[i] = self.place[rows[i]]
        cdef bint is_run = places[height - 1] - places[0] == height - 1
        for j in range(end - source.done):
            column = target.L + places[j] * target.height
            if is_run:
                subtract_multiple(column + places[j], 1, found + j * (height + 1), height - j)
                continue
            for i in range(j, height):
                column[places[i]] -= found[j * height + i]
        end, source.done = end - source.done, end
        return <double> height * end * source.width

    cdef int eliminate(self, Panel* panel, Size a, Size b) except -1:
        """Finish the panel's columns from a to b, by halves."""
        cdef Size i, j, middle = (a + b) // 2, height = panel.height - middle
        cdef Reals found, column = panel.L + a * panel.height
        cdef Size node = panel.first + a
        cdef double inverse
        if b - a > 1:
            self.eliminate(panel, a, middle)
            found = self.product(panel, middle, b, a, middle)
            for j in range(b - middle):
                column = panel.L + (middle + j) * (panel.height + 1)
                subtract_multiple(column, 1, found + j * (height + 1), height - j)
            return self.eliminate(panel, middle, b)
        if column[a] / self.pivot[node] > LOST_PIVOT:
            self.pivot[node], self.inverse[node] = column[a], 1 / column[a]
        else:
            self.pivot[node] = self.inverse[node] = 0
        inverse = self.inverse[node]
        for i in range(a + 1, panel.height):
            column[i] *= inverse
        return 0

    def solve(self, rhs):
        if self.numbers is None:
            raise ValueError("there is no factorization to solve with")
        solution = np.array(rhs, float)
        cdef Reals given = reals_of(solution, self.size), x = self.x
        cdef Size j
        with nogil:
            for j in range(self.size):
                x[self.rank[j]] = given[j]
            for j in range(self.first):
                add_list(x, -x[j] * self.inverse[j], self.lower, j)
            for j in range(self.panel_count):
                solve_forward(self.panels + j, x, self.spare)
            for j in range(self.first, self.size):
                x[j] *= self.inverse[j]
            for j in reversed(range(self.panel_count)):
                solve_backward(self.panels + j, x, self.spare)
            for j in range(self.first):
                x[j] = (x[j] - dot_list(self.lower, j, x)) * self.inverse[j]
            for j in range(self.size):
                given[j] = x[self.rank[j]]
        return solution


cdef object ndarray = np.ndarray


cdef inline void subtract_multiple(Reals total, double factor, Reals v, Size size) noexcept nogil:
    cdef Size k
    for k in range(size):
        total[k] -= factor * v[k]


cdef void solve_forward(Panel* panel, Reals x, Reals own) noexcept nogil:
    cdef Size j, height = panel.height
    for j in range(height):
        own[j] = x[panel.rows[j]]
    for j in range(panel.width):
        subtract_multiple(own + j + 1, own[j], panel.L + j * (height + 1) + 1, height - j - 1)
    for j in range(height):
        x[panel.rows[j]] = own[j]


cdef void solve_backward(Panel* panel, Reals x, Reals own) noexcept nogil:
    cdef Size j, height = panel.height
    for j in range(height):
        own[j] = x[panel.rows[j]]
    for j in reversed(range(panel.width)):
        own[j] -= dot(own + j + 1, panel.L + j * (height + 1) + 1, height - j - 1)
        x[panel.first + j] = own[j]
