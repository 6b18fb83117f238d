# What `Refinement` does, in 32 digits. Where those leave a sign undecided, it gives None.

from libc.math cimport copysign, frexp, ldexp, nextafter

cdef double MARGIN = signs.MARGIN, NOISE = signs.NOISE, OBJECTIVE_MARGIN = signs.OBJECTIVE_MARGIN
cdef double CONTRACTION = signs.CONTRACTION, DROPPED = signs.DROPPED, UNDERFLOW = signs.UNDERFLOW
cdef int BOOST = signs.BOOST, MOST_BOOST = signs.MOST_BOOST
# A sum in 32 digits is uncertain by this share of its terms.
cdef double WIDE_NOISE = 1e-30
# A difference that is this share of its terms has digits enough in plain floats.
cdef double CLEAR = 1e-2
# No basis that defeats its float factors could leave errors as small as this share.
cdef double SHARP = 1e-18
cdef Size MOST_ROUNDS = 4


@cython.final
cdef class Refinement:
    """It solves B u = given, or u B = given, in the model's units. The basis must stay as it is."""

    cdef Size height, width
    cdef WrittenMatrix A
    cdef Inverse inverse
    cdef ModularInverse _modular
    cdef Positions column_of, row_of
    cdef Arena arena
    cdef object kept
    cdef Vector spare
    cdef Reals probe
    # The scale factors of the rows, and then of the basic columns.
    cdef Reals units[2]
    cdef bint transposed, is_vague, is_undecided, has_contracted
    cdef Wide* given
    cdef Wide* sums
    cdef Wide* u
    cdef Reals given_terms, terms, residual, slop, step, error
    # The right-hand side modulo the prime, and once a tie has asked for it, the solution.
    cdef Residue* given_residues
    cdef Residue* residues

    def __cinit__(self, machine, WrittenMatrix A):
        self.A, self.inverse, self.arena = A, <Inverse?> machine.inverse, Arena()
        cdef Size p, m = A.product.height
        cdef Arena arena = self.arena
        self.height, self.width = m, A.product.width
        assert self.inverse.whole().size == m
        basis, work, probe = machine.basis, machine.work, signs.probe(2 * m)
        self.kept = basis.column_of, basis.row_of, work.row_scale, probe
        self.column_of = positions_of(basis.column_of, m)
        self.row_of, self.probe = positions_of(basis.row_of, self.width), reals_of(probe, 2 * m)
        cdef Reals column_scale = reals_of(work.column_scale, self.width)
        cdef Reals block = arena.reals(13 * m)
        self.given, self.sums = <Wide*> block, <Wide*> (block + 2 * m)
        self.u, self.given_terms, self.terms = <Wide*> (block + 4 * m), block + 6 * m, block + 7 * m
        self.residual, self.slop, self.step = block + 8 * m, block + 9 * m, block + 10 * m
        self.error, self.units[1] = block + 11 * m, block + 12 * m
        self.units[0] = reals_of(work.row_scale, m)
        self.given_residues = <Residue*> arena.take(m, sizeof(Residue))
        make(&self.spare, m, arena)
        for p in range(m):
            require_below(self.column_of[p], self.width)
            self.units[1][p] = column_scale[self.column_of[p]]
            A.prepare(self.column_of[p])

    cdef ModularInverse modular(self):
        if self._modular is None:
            self._modular = self.find_modular()
        if self._modular is None:
            raise modular.Singular
        return self._modular

    cdef ModularInverse find_modular(self):
        """None if the basis is singular."""
        cdef Inverse order = self.inverse
        cdef tuple key = (self.A, order.factorizations)
        if order.lu.updates:
            # Updated factors have no order of pivots to follow.
            order = Inverse(order.matrix)
            if not order.take_basis(self.column_of):
                return inverse_by_pattern(self.A.modular, self.column_of, self.height)
        elif order.modular and order.modular[:2] == key:
            return order.modular[2]
        cdef ModularInverse made = ModularInverse(self.height)
        if not made.factorize(self.A.modular, self.column_of, order.whole()):
            return None
        order.modular = (*key, made)
        return made

    cdef double solve(self, Reals given, Reals solved, double padding=0) noexcept:
        """With the float factors, in which it leaves no trace. Gives what they may have dropped.

        With `padding`, each entry is first moved by that share of the largest.
        """
        cdef Reals at = self.spare.at, before = self.units[self.transposed]
        cdef Reals after = self.units[not self.transposed]
        cdef Factors* lu = &self.inverse.lu
        cdef long long spent = lu.spent
        cdef double size = 0, boost
        cdef int exponent
        cdef Size i
        for i in range(self.height):
            at[i] = given[i] * before[i]
            size = greatest_of(fabs(at[i]), size)
        frexp(size, &exponent)
        boost = ldexp(1, min(BOOST - exponent, MOST_BOOST))
        for i in range(self.height):
            at[i] = (at[i] + padding * size * self.probe[i]) * boost
        changed(&self.spare)
        solve_with(lu, &self.spare, self.transposed)
        lu.spent, boost = spent, 1 / boost
        for i in range(self.height):
            solved[i] = at[i] * boost * after[i]
        return DROPPED * size

    cdef void take_step(self) noexcept:
        """Take B times the step from the residual, in floats, and add the terms to the slop."""
        cdef Lists P = self.A.P
        cdef Reals residual = self.residual, slop = self.slop, step = self.step
        cdef double term
        cdef Size e, j, p
        for p in range(self.height):
            j = self.column_of[p]
            if self.transposed:
                for e in range(P.starts[j], P.starts[j + 1]):
                    term = P.value[e] * step[P.index[e]]
                    residual[p], slop[p] = residual[p] - term, slop[p] + fabs(term)
            elif step[p] != 0:
                for e in range(P.starts[j], P.starts[j + 1]):
                    term = P.value[e] * step[p]
                    residual[P.index[e]] -= term
                    slop[P.index[e]] += fabs(term)

    cdef void begin(self, bint transposed) noexcept:
        cdef Size i
        self.transposed, self.residues = transposed, NULL
        for i in range(self.height):
            self.residual[i] = self.given[i].high + self.given[i].low
        self.solve(self.residual, self.step)
        for i in range(self.height):
            self.u[i] = Wide(self.step[i], 0)

    cdef void refine(self) noexcept:
        """Correct u once, and estimate the error that is left."""
        cdef Size i, j, m = self.height
        cdef Wide* sums = self.sums
        cdef Wide* u = self.u
        memcpy(sums, self.given, m * sizeof(Wide))
        memcpy(self.terms, self.given_terms, m * sizeof(double))
        for i in range(m):
            j = self.column_of[i]
            if self.transposed:
                sums[i] = self.A.priced(sums[i], self.terms + i, j, u)
            elif u[i].high != 0:
                self.A.take_column(sums, self.terms, j, u[i], fabs(u[i].high))
        for i in range(m):
            self.residual[i], self.slop[i] = sums[i].high + sums[i].low, 0
        self.solve(self.residual, self.step)
        self.take_step()
        for i in range(m):
            u[i] = tidied(wide_minus(u[i], Wide(-self.step[i], 0)))
            self.slop[i] = NOISE * self.slop[i] + WIDE_NOISE * self.terms[i]
            self.slop[i] = (self.slop[i] + fabs(self.residual[i])) * self.probe[i]
        # What a solve drops on the way can grow, as these entries then do.
        cdef double size, dropped = self.solve(self.slop, self.error, DROPPED)
        cdef Reals units = self.units[not self.transposed]
        self.is_vague = self.is_undecided = False
        for i in range(m):
            size = fabs(u[i].high)
            self.error[i] = fabs(self.error[i]) + dropped * units[i] + UNDERFLOW
            self.is_vague |= size > MARGIN * self.error[i] > MARGIN * SHARP * size
            self.is_undecided |= not isfinite(size + self.error[i])

    cdef bint contracts(self) noexcept:
        """Whether refinement shrinks any error. It spoils the estimate of this one."""
        cdef Size i, turn, m = self.height
        cdef Reals units = self.units[self.transposed]
        memset(self.terms, 0, m * sizeof(double))
        for turn in range(2):
            for i in range(m):
                self.residual[i] = self.probe[turn * m + i] / units[i]
            self.solve(self.residual, self.step)
            self.take_step()
            self.solve(self.residual, self.error)
            for i in range(m):
                self.terms[i] += CONTRACTION * fabs(self.step[i]) - fabs(self.error[i])
        for i in range(m):
            if not self.terms[i] >= 0:
                return False
        self.has_contracted = True
        return True

    cdef bint is_trusted(self) noexcept:
        return not self.is_vague or self.has_contracted or self.contracts()

    cdef Residue* solved_residues(self) except NULL:
        if not self.residues:
            self.residues = self.modular().solve_for(self.given_residues, self.transposed)
        return self.residues

    cdef inline double tie(self, Residue difference) noexcept:
        self.is_undecided |= difference != 0
        return 0

    def values(self, lower, upper, at_upper, held, costs):
        """x, its room below and above, and the objective."""
        cdef Size e, i, j, turn, m = self.height, width = self.width
        cdef WrittenVector lows = WrittenVector(lower, width), highs = WrittenVector(upper, width)
        cdef WrittenVector bound, c = None if costs is None else WrittenVector(costs, width + 1)
        found = np.empty((3, width))
        cdef Reals x = reals_of(found, 3 * width), below = x + width, above = below + width
        cdef Arena arena = Arena()
        cdef Flags wants_upper = flags_of(at_upper, width)
        # For a nonbasic column: −1 on its lower bound, 1 on its upper, and 2 at zero.
        cdef signed char* sides = <signed char*> arena.flags(width)
        cdef Number number
        for j in held.tolist():
            require_below(j, width)
            sides[j] = 2
        memset(self.given, 0, m * sizeof(Wide))
        memset(self.given_terms, 0, m * sizeof(double))
        memset(self.given_residues, 0, m * sizeof(Residue))
        for j in range(width):
            if self.row_of[j] >= 0:
                continue
            if not sides[j] and highs.floats[j] < INFINITY:
                sides[j] = 1 if wants_upper[j] or lows.floats[j] == -INFINITY else -1
            elif not sides[j]:
                sides[j] = -1 if lows.floats[j] > -INFINITY else 2
            x[j] = 0
            if sides[j] == 2 or (highs.is_zero(j) if sides[j] > 0 else lows.is_zero(j)):
                continue
            bound = highs if sides[j] > 0 else lows
            number = bound.at(j)
            x[j] = number.wide.high if number.residue else 0
            self.A.prepare(j)
            self.A.take_column(self.given, self.given_terms, j, number.wide, number.size)
            for e in range(self.A.P.starts[j], self.A.P.starts[j + 1]):
                i = self.A.P.index[e]
                self.given_residues[i] = minus(
                    self.given_residues[i],
                    times(as_residue(self.A.modular.value[e]), number.residue),
                )
        self.begin(False)
        cdef double objective = 0
        for turn in range(MOST_ROUNDS):
            self.refine()
            if self.is_undecided or (self.is_vague and not turn):
                continue
            for j in range(width):
                if self.row_of[j] >= 0:
                    self.judge_basic(j, lows, highs, x, below, above)
                else:
                    below[j] = self.nonbasic_room(j, sides[j], x[j], -1, lows, highs)
                    above[j] = self.nonbasic_room(j, sides[j], x[j], 1, highs, lows)
            if c is not None:
                objective = self.objective(c, x, sides, lows, highs)
            if not self.is_undecided:
                return (found[0], found[1], found[2], objective) if self.is_trusted() else None
        return None

    cdef inline double nonbasic_room(
        self, Size j, int side, double x, int way, WrittenVector bounds, WrittenVector others
    ) except? -1:
        cdef double bound = bounds.floats[j]
        if side == way:
            return 0
        if not isfinite(bound):
            return INFINITY
        if bounds.is_plain(j) and others.is_plain(j):
            if x == bound or fabs(bound - x) > CLEAR * fabs(x):
                return way * (bound - x) + 0.0
        cdef Number own = Number(Wide(0, 0), 0, 0) if side == 2 else others.at(j)
        cdef Number end = bounds.at(j)
        cdef double room = way * tidied(wide_minus(end.wide, own.wide)).high
        if fabs(room) > MARGIN * WIDE_NOISE * (own.size + end.size):
            return room
        return self.tie(minus(own.residue, end.residue))

    cdef inline int judge_basic(
        self, Size j, WrittenVector lows, WrittenVector highs, Reals x, Reals below, Reals above
    ) except -1:
        cdef Size p = self.row_of[j]
        x[j] = self.u[p].high
        if not fabs(x[j]) > MARGIN * self.error[p]:
            x[j] = self.tie(self.solved_residues()[p])
        below[j], above[j] = -self.basic_room(j, lows, x) + 0.0, self.basic_room(j, highs, x)
        if j < self.width - self.height and below[j] and above[j] and may_be_short(fabs(x[j])):
            self.make_faithful(p, x + j)
        return 0

    cdef void make_faithful(self, Size p, double* x) except *:
        """A value that only seems to be a short decimal moves to the next float."""
        cdef Number decimal = shortest_decimal(x[0])
        cdef double miss = tidied(wide_minus(self.u[p], decimal.wide)).high
        if decimal.residue != self.solved_residues()[p]:
            if not rounding.is_computed(np.array([x[0]]))[0]:
                x[0] = nextafter(x[0], copysign(INFINITY, miss))

    cdef inline double basic_room(self, Size j, WrittenVector bounds, Reals x) except? -1:
        """The bound less x. An x that is on it takes its value."""
        cdef Size p = self.row_of[j]
        cdef double room = bounds.floats[j] - x[j], error = self.error[p]
        if not isfinite(bounds.floats[j]):
            return bounds.floats[j]
        if bounds.is_plain(j):
            if bounds.floats[j] == 0 or fabs(room) > CLEAR * fabs(x[j]) + MARGIN * error:
                return room + 0.0
        cdef Number end = bounds.at(j)
        room = tidied(wide_minus(end.wide, self.u[p])).high
        if fabs(room) > MARGIN * (error + WIDE_NOISE * end.size):
            return room
        x[j] = end.wide.high if end.residue else 0
        return self.tie(minus(self.solved_residues()[p], end.residue))

    cdef double objective(
        self, WrittenVector c, Reals x, signed char* sides, WrittenVector lows, WrittenVector highs
    ) except? -1:
        cdef Number cost, value, total = c.at(self.width)
        cdef double error = 0
        cdef Size j, p
        for j in range(self.width):
            if x[j] == 0 or c.is_zero(j):
                continue
            cost, p = c.at(j), self.row_of[j]
            if p >= 0:
                value, error = Number(self.u[p], 0, fabs(x[j])), error + cost.size * self.error[p]
            else:
                value = highs.at(j) if sides[j] > 0 else lows.at(j)
            value.wide = Wide(-value.wide.high, -value.wide.low)
            total.wide = wide_minus(total.wide, wide_product(cost.wide, value.wide))
            total.residue = minus(total.residue, minus(0, times(cost.residue, value.residue)))
            total.size += cost.size * value.size
        total.wide = tidied(total.wide)
        if fabs(total.wide.high) > OBJECTIVE_MARGIN * (error + WIDE_NOISE * total.size + UNDERFLOW):
            return total.wide.high
        for p in range(self.height):
            j = self.column_of[p]
            if x[j] != 0 and not c.is_zero(j):
                cost = c.at(j)
                value.residue = minus(0, self.solved_residues()[p])
                total.residue = minus(total.residue, times(cost.residue, value.residue))
        return self.tie(total.residue)

    def prices(self, costs):
        """The reduced costs."""
        cdef Size e, i, j, turn, m = self.height
        cdef WrittenVector c = WrittenVector(costs, self.width + 1)
        cdef Lists P = self.A.P
        found = np.zeros(self.width)
        cdef Reals reduced = reals_of(found, self.width), y = self.step, doubt = self.slop
        cdef double priced, least
        cdef Number cost
        for i in range(m):
            cost = c.at(self.column_of[i])
            self.given[i], self.given_terms[i] = cost.wide, cost.size
            self.given_residues[i] = cost.residue
        self.begin(True)
        for turn in range(MOST_ROUNDS):
            self.refine()
            if self.is_undecided or (self.is_vague and not turn):
                continue
            for i in range(m):
                y[i] = self.u[i].high
                doubt[i] = CLEAR * fabs(y[i]) + MARGIN * self.error[i]
            for j in range(self.width):
                if self.row_of[j] >= 0:
                    continue
                priced = least = 0
                for e in range(P.starts[j], P.starts[j + 1]):
                    priced += P.value[e] * y[P.index[e]]
                    least += fabs(P.value[e]) * doubt[P.index[e]]
                reduced[j] = c.floats[j] - priced
                if not (fabs(reduced[j]) > least and c.is_plain(j)):
                    reduced[j] = self.reduced_cost(j, c.at(j))
            if not self.is_undecided:
                return found if self.is_trusted() else None
        return None

    cdef double reduced_cost(self, Size j, Number cost) except? -1:
        cdef Lists P = self.A.P
        cdef double error = UNDERFLOW
        cdef Size e
        self.A.prepare(j)
        cdef double reduced = tidied(self.A.priced(cost.wide, &cost.size, j, self.u)).high
        for e in range(P.starts[j], P.starts[j + 1]):
            error += fabs(P.value[e]) * self.error[P.index[e]]
        if fabs(reduced) > MARGIN * (error + WIDE_NOISE * cost.size):
            return reduced
        cdef Residue* y = self.solved_residues()
        for e in range(P.starts[j], P.starts[j + 1]):
            cost.residue = minus(
                cost.residue, times(as_residue(self.A.modular.value[e]), y[P.index[e]])
            )
        return self.tie(cost.residue)
