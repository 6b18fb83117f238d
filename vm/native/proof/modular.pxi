# Sparse LU modulo the prime. Products are Montgomery's (1985), so a matrix's entries are stored
# times 2⁶⁴, and a vector that they multiply keeps whatever factor it has.

cdef extern from *:
    """
    #if defined(__SIZEOF_INT128__)
    #define high_word(a, b) ((uint64_t) (((unsigned __int128) (a) * (b)) >> 64))
    #else
    static uint64_t high_word(uint64_t a, uint64_t b) {
        uint64_t a0 = (uint32_t) a, a1 = a >> 32, b0 = (uint32_t) b, b1 = b >> 32;
        uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
        return a1 * b1 + (middle >> 32) + ((a0 * b1 + (uint32_t) middle) >> 32);
    }
    #endif
    """
    uint64_t high_word(uint64_t a, uint64_t b) noexcept nogil

ctypedef uint64_t Residue

cdef Residue PRIME = modular.PRIME, PRIME_INVERSE = elimination.inverse_of(modular.PRIME, 1 << 64)
cdef Residue ONE = (1 << 64) % modular.PRIME, ONE_SQUARED = (1 << 128) % modular.PRIME


cdef inline Residue minus(Residue a, Residue b) noexcept nogil:
    return a - b + (PRIME & -<Residue> (a < b))


cdef inline Residue times(Residue a, Residue b) noexcept nogil:
    return minus(high_word(a, b), high_word(a * b * PRIME_INVERSE, PRIME))


cdef Residue reciprocal(Residue a) noexcept nogil:
    if a == ONE or a == PRIME - ONE:
        return a
    cdef long long rest = PRIME, next_rest = a, factor = 0, next_factor = 1, quotient
    while next_rest:
        quotient = <Residue> rest // <Residue> next_rest
        rest, next_rest = next_rest, rest - quotient * next_rest
        factor, next_factor = next_factor, factor - quotient * next_factor
    return times(times(factor + (PRIME if factor < 0 else 0), ONE_SQUARED), ONE_SQUARED)


# `Lists` and `Pool` only move their values about, so they can hold a residue's bits.
cdef inline double as_bits(Residue residue) noexcept nogil:
    cdef double bits
    memcpy(&bits, &residue, 8)
    return bits


cdef inline Residue as_residue(double bits) noexcept nogil:
    cdef Residue residue
    memcpy(&residue, &bits, 8)
    return residue


cdef inline void push(Ints heap, Size* count, int rank) noexcept nogil:
    cdef Size at = count[0]
    count[0] += 1
    while at and heap[(at - 1) >> 1] > rank:
        heap[at], at = heap[(at - 1) >> 1], (at - 1) >> 1
    heap[at] = rank


cdef inline int pop_least(Ints heap, Size* count) noexcept nogil:
    count[0] -= 1
    cdef int least = heap[0], last = heap[count[0]]
    cdef Size at = 0, child = 1
    while child < count[0]:
        child += heap[child + 1] < heap[child]
        if heap[child] >= last:
            break
        heap[at], at, child = heap[child], child, 2 * child + 1
    heap[at] = last
    return least


# A column has come in at one position, and has then changed places with another.
cdef struct Eta:
    Size pivot, other, end
    Residue inverse_pivot


@cython.final
cdef class ModularInverse:
    """B = L D⁻¹ U by rank, where L and U both have the diagonal D, times a product of η's."""

    cdef Size size, count
    cdef Arena arena
    cdef Pool L, U
    # L and U by columns, and then U and L by rows: the order in which solves use them.
    cdef Lists parts[4]
    # For the rows, and then for the positions.
    cdef Ints ranks[2]
    cdef Ints owners[2]
    cdef Residue* pivots
    cdef Residue* inverse_pivots
    cdef Residue* x
    cdef uint64_t* marks
    # The last solve's answer, whose nonzeros are in the first `count` places.
    cdef Residue* solved
    cdef Ints places
    cdef Flags is_listed
    # The basis that it is the inverse of, and the η's that have led there.
    cdef Positions basis
    cdef Eta* etas
    cdef Pool eta_entries
    cdef Size eta_count, eta_room
    # The entries gone through by the factorization, by all solves, by the η's in those, and by the
    # solves that made the η's.
    cdef long long cost, work, eta_work, update_work
    cdef Unrolled unrolled

    def __cinit__(self, Size size):
        self.size, self.arena = size, Arena()
        cdef Size k
        for k in range(2):
            self.ranks[k], self.owners[k] = self.arena.ints(size), self.arena.ints(size)
            self.parts[k].starts = self.arena.ints(size)
        self.pivots, self.inverse_pivots = self.residues(size), self.residues(size)
        self.x, self.solved = self.residues(size), self.residues(size)
        self.marks = <uint64_t*> self.arena.take(size // 64 + 1, sizeof(uint64_t))
        self.places, self.is_listed = self.arena.ints(size), self.arena.flags(size)
        self.basis = <Positions> self.arena.take(size, sizeof(Size))

    def __dealloc__(self):
        free(self.etas)
        release(&self.eta_entries)
        release(&self.L)
        release(&self.U)

    cdef Residue* residues(self, Size count) except NULL:
        return <Residue*> self.arena.take(count, sizeof(Residue))

    cdef bint factorize(self, Lists P, Positions basis, Factors* order) except -1:
        """Column by column, with the pivots of fresh float factors. False if B is singular."""
        cdef Size e, i, k, at, rank, count, waiting = 0, m = self.size
        cdef long long work = 0
        cdef Ints row_rank = self.ranks[0], touched = self.places, starts = self.parts[0].starts
        cdef Ints seen = self.arena.ints(m), heap = self.arena.ints(m)
        cdef Residue* x = self.x
        cdef Residue factor
        memset(row_rank, NONE, m * sizeof(int))
        for k in range(m):
            at, count = order.rank_position[k], 0
            self.ranks[1][at], self.owners[1][k] = k, at
            for e in range(P.starts[basis[at]], P.starts[basis[at] + 1]):
                i = touched[count] = P.index[e]
                x[i], seen[i], rank, count = as_residue(P.value[e]), k + 1, row_rank[i], count + 1
                if rank != NONE and starts[rank] < starts[rank + 1]:
                    push(heap, &waiting, rank)
            while waiting:
                at = pop_least(heap, &waiting)
                if not self.inverse_pivots[at]:
                    self.inverse_pivots[at] = reciprocal(self.pivots[at])
                factor = times(x[self.owners[0][at]], self.inverse_pivots[at])
                work += starts[at + 1] - starts[at]
                for e in range(starts[at], starts[at + 1] if factor else 0):
                    i = self.L.index[e]
                    x[i] = minus(x[i], times(factor, as_residue(self.L.value[e])))
                    if seen[i] <= k:
                        touched[count], seen[i], rank, count = i, k + 1, row_rank[i], count + 1
                        if rank != NONE and starts[rank] < starts[rank + 1]:
                            push(heap, &waiting, rank)
            if not self.keep_column(k, count, order.rank_row[k]):
                return False
            if work > WORK_BETWEEN_POLLS:
                work, self.cost = 0, self.cost + work
                poll()
        self.cost += work + 2 * (self.L.used + self.U.used) + 20 * m
        memcpy(self.basis, basis, m * sizeof(Size))
        for e in range(self.L.used):
            self.L.index[e] = row_rank[self.L.index[e]]
        self.parts[0].index, self.parts[0].value = self.L.index, self.L.value
        self.parts[1].index, self.parts[1].value = self.U.index, self.U.value
        self.invert_pivots()
        return True

    cdef inline bint keep_column(self, Size k, Size count, Size row) except -1:
        cdef Ints row_rank = self.ranks[0], touched = self.places
        cdef Size i, at = 0
        while row_rank[row] != NONE or not self.x[row]:
            if at == count:
                return False
            row, at = touched[at], at + 1
        row_rank[row], self.owners[0][k], self.pivots[k], self.x[row] = k, row, self.x[row], 0
        reserve(&self.L, count)
        reserve(&self.U, count)
        for at in range(count):
            i = touched[at]
            if self.x[i] and row_rank[i] == NONE:
                append(&self.L, i, as_bits(self.x[i]))
            elif self.x[i]:
                append(&self.U, row_rank[i], as_bits(self.x[i]))
            self.x[i] = 0
        self.parts[0].starts[k + 1], self.parts[1].starts[k + 1] = self.L.used, self.U.used
        return True

    cdef void invert_pivots(self) noexcept:
        """One reciprocal of their product serves them all."""
        cdef Residue product = ONE
        cdef Size k, count = 0
        for k in range(self.size):
            if self.pivots[k] == ONE or self.pivots[k] == PRIME - ONE:
                self.inverse_pivots[k] = self.pivots[k]
            elif not self.inverse_pivots[k]:
                self.inverse_pivots[k], product = product, times(product, self.pivots[k])
                self.places[count], count = k, count + 1
        product = reciprocal(product)
        while count:
            k, count = self.places[count - 1], count - 1
            self.inverse_pivots[k] = times(self.inverse_pivots[k], product)
            product = times(product, self.pivots[k])

    cdef bint follow(self, Lists P, Positions basis, long long order_cost) except -1:
        """Go on to this basis. False if new factors would be quicker, or if it is singular.

        `order_cost` is that of the float factors which new ones would need first.
        """
        cdef Size p, changes = 0
        for p in range(self.size):
            changes += basis[p] != self.basis[p]
        cdef long long each = (self.update_work + self.L.used + self.U.used) // (self.eta_count + 4)
        if changes and self.eta_work + changes * each > self.cost + order_cost:
            return False
        cdef long long made = 0, before = self.update_work + self.eta_work
        for p in range(self.size if changes else 0):
            if basis[p] == self.basis[p]:
                continue
            if not self.bring_in(P, basis, p):
                return False
            # The first few show what the rest will take.
            made += 1
            each = (self.update_work + self.eta_work - before) // (made + 2)
            if 2 * (changes - made) * each > self.cost + order_cost:
                return False
        return True

    cdef bint bring_in(self, Lists P, Positions basis, Size p) except -1:
        cdef Size e, k, q = p
        cdef long long before = self.work
        for e in range(P.starts[basis[p]], P.starts[basis[p] + 1]):
            self.subtract(P.index[e], minus(0, as_residue(P.value[e])), False)
        cdef Residue* Y = self.solve(False)
        self.update_work += self.work - before + 4 * self.count + self.size // 16
        for k in range(0 if Y[p] else self.count):
            if Y[self.places[k]] and self.basis[self.places[k]] != basis[self.places[k]]:
                q = self.places[k]
        if not Y[q]:
            return False
        if self.eta_count == self.eta_room:
            self.etas = <Eta*> resized(self.etas, 2 * self.eta_room + 8, sizeof(Eta))
            self.eta_room = 2 * self.eta_room + 8
        reserve(&self.eta_entries, self.count)
        for k in range(self.count):
            if Y[self.places[k]] and self.places[k] != q:
                append(&self.eta_entries, self.places[k], as_bits(Y[self.places[k]]))
        self.etas[self.eta_count] = Eta(q, p, self.eta_entries.used, reciprocal(Y[q]))
        self.eta_count += 1
        self.basis[q] = self.basis[p]
        self.basis[p] = basis[p]
        return True

    cdef inline void set_solved(self, Size p, Residue value) noexcept:
        self.solved[p], self.places[self.count] = value, p
        self.count += not self.is_listed[p]
        self.is_listed[p] = True

    cdef void apply_etas(self) noexcept:
        cdef Size e, i, k
        cdef Residue factor
        cdef Pool entries = self.eta_entries
        cdef Eta* eta
        for k in range(self.count):
            self.is_listed[self.places[k]] = True
        for k in range(self.eta_count):
            eta = self.etas + k
            if not (self.solved[eta.pivot] or self.solved[eta.other]):
                continue
            factor = times(self.solved[eta.pivot], eta.inverse_pivot)
            for e in range(self.etas[k - 1].end if k else 0, eta.end if factor else 0):
                i, self.eta_work = entries.index[e], self.eta_work + 1
                self.set_solved(
                    i, minus(self.solved[i], times(factor, as_residue(entries.value[e])))
                )
            self.set_solved(eta.pivot, self.solved[eta.other])
            self.set_solved(eta.other, factor)
        for k in range(self.count):
            self.is_listed[self.places[k]] = False
        self.eta_work += self.eta_count

    cdef void apply_etas_transposed(self) noexcept:
        cdef Size e, k
        cdef Ints ranks = self.ranks[1]
        cdef Residue* x = self.x
        cdef Residue total
        cdef Pool entries = self.eta_entries
        cdef Eta* eta
        for k in reversed(range(self.eta_count)):
            eta = self.etas + k
            total, x[ranks[eta.other]] = x[ranks[eta.other]], x[ranks[eta.pivot]]
            for e in range(self.etas[k - 1].end if k else 0, eta.end):
                total = minus(
                    total, times(x[ranks[entries.index[e]]], as_residue(entries.value[e]))
                )
            x[ranks[eta.pivot]] = times(total, eta.inverse_pivot)
            mark(self.marks, ranks[eta.pivot], True)
            mark(self.marks, ranks[eta.other], True)
        self.eta_work += entries.used + self.eta_count

    cdef inline void subtract(self, Size at, Residue value, bint transposed) noexcept:
        """From one entry of the next solve's right-hand side."""
        cdef Size rank = self.ranks[transposed][at]
        self.x[rank] = minus(self.x[rank], value)
        mark(self.marks, rank, True)

    cdef inline Residue eliminate(self, Lists part, Size k) noexcept:
        cdef Residue factor = times(self.x[k], self.inverse_pivots[k])
        cdef Residue* x = self.x
        cdef Size e, i
        self.work += part.starts[k + 1] - part.starts[k]
        for e in range(part.starts[k], part.starts[k + 1]):
            i = part.index[e]
            x[i] = minus(x[i], times(factor, as_residue(part.value[e])))
            mark(self.marks, i, True)
        return factor

    cdef Residue* solve(self, bint transposed) except NULL:
        cdef Size k, at, count = 0
        for k in range(2 if transposed and not self.parts[2].starts else 0):
            self.parts[3 - k] = transpose_of(self.parts[k], self.size, self.size, self.arena)
        for k in range(self.count):
            self.solved[self.places[k]] = 0
        if transposed:
            self.apply_etas_transposed()
        k = rank_after(self.marks, 0, self.size)
        while k < self.size:
            if self.x[k]:
                self.eliminate(self.parts[2 * transposed], k)
            k = rank_after(self.marks, k + 1, self.size)
        k = rank_before(self.marks, self.size)
        while k >= 0:
            if self.x[k]:
                at = self.places[count] = self.owners[not transposed][k]
                self.solved[at] = self.eliminate(self.parts[2 * transposed + 1], k)
                self.x[k], count = 0, count + 1
            k = rank_before(self.marks, k)
        memset(self.marks, 0, 8 * (self.size // 64 + 1))
        self.count = count
        if self.eta_count and not transposed:
            self.apply_etas()
        return self.solved

    cdef Residue* solve_for(self, Residue* given, bint transposed) except NULL:
        cdef Size k
        for k in range(self.size):
            if given[k]:
                self.subtract(k, PRIME - given[k], transposed)
        return self.solve(transposed)

    cdef Unrolled unroll(self):
        cdef Unrolled made = Unrolled()
        cdef Size e, k, turn
        cdef Residue factor
        cdef Lists part
        made.clear(self.L.used + self.U.used)
        for turn in range(2 * self.size):
            part = self.parts[turn >= self.size]
            k = turn if turn < self.size else 2 * self.size - 1 - turn
            for e in range(part.starts[k], part.starts[k + 1]):
                factor = times(as_residue(part.value[e]), self.inverse_pivots[k])
                made.add(part.index[e], k, as_bits(factor))
        return made

    cdef Residue* solve_dense(self, Residue* given, bint transposed) except NULL:
        """The same as `solve_for`, by `Unrolled` steps."""
        if self.unrolled is None:
            self.unrolled = self.unroll()
        cdef Subtraction* steps = self.unrolled.steps
        cdef Residue* x = self.x
        cdef Size e, i, k, count = 0
        for i in range(self.size):
            x[self.ranks[transposed][i]] = given[i]
        if transposed:
            self.apply_etas_transposed()
            memset(self.marks, 0, 8 * (self.size // 64 + 1))
            for k in range(self.size):
                x[k] = times(x[k], self.inverse_pivots[k])
            for e in reversed(range(self.unrolled.count)):
                i = steps[e].source
                x[i] = minus(x[i], times(as_residue(steps[e].factor), x[steps[e].target]))
        else:
            for e in range(self.unrolled.count):
                i = steps[e].target
                x[i] = minus(x[i], times(as_residue(steps[e].factor), x[steps[e].source]))
            for k in range(self.size):
                x[k] = times(x[k], self.inverse_pivots[k])
        for k in range(self.size):
            i = self.places[count] = self.owners[not transposed][k]
            self.solved[i], count, x[k] = x[k], count + (x[k] != 0), 0
        self.count = count
        if self.eta_count and not transposed:
            self.apply_etas()
        return self.solved

    def __call__(self, vector, bint transposed):
        cdef Residue* given = <Residue*> address(vector, self.size, b"lq", 8)
        solved = np.empty(self.size, np.int64)
        cdef void* entries = address(solved, self.size, b"lq", 8)
        memcpy(entries, self.solve_for(given, transposed), 8 * self.size)
        return solved


cdef ModularInverse inverse_by_pattern(Lists P, Positions basis, Size size):
    """None if B is singular. The order of the pivots comes from other values in the same places."""
    cdef Size e, p, count = sum([P.starts[basis[p] + 1] - P.starts[basis[p]] for p in range(size)])
    starts, rows = np.zeros(size + 1, np.int32), np.empty(count, np.int32)
    cdef Ints own_starts = ints_of(starts, size + 1), own_rows = ints_of(rows, count)
    for p in range(size):
        own_starts[p + 1] = own_starts[p]
        for e in range(P.starts[basis[p]], P.starts[basis[p] + 1]):
            own_rows[own_starts[p + 1]] = P.index[e]
            own_starts[p + 1] += 1
    pattern = SimpleNamespace(product=Product(size, starts, rows, signs.probe(count)))
    cdef Inverse order = Inverse(pattern)
    cdef ModularInverse inverse = ModularInverse(size)
    is_regular = order._try(np.arange(size)) and inverse.factorize(P, basis, &order.lu)
    return inverse if is_regular else None


def modular_inverse(starts, rows, residues):
    """That of a square matrix, or None."""
    cdef Size e, size = len(starts) - 1
    values, basis = np.empty(len(rows)), np.arange(size)
    cdef Product B = Product(size, starts, rows, values)
    cdef Residue* given = <Residue*> address(residues, len(rows), b"lq", 8)
    B.require_sound()
    for e in range(len(rows)):
        B.by_columns.value[e] = as_bits(times(given[e], ONE_SQUARED))
    return inverse_by_pattern(B.by_columns, positions_of(basis, size), size)
