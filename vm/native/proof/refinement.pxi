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


# Where a nonbasic column is asked to stand.
cdef enum:
    ON_LOWER, ON_UPPER, ON_ZERO


@cython.final
cdef class Refinement:
    """It solves B u = given, or u B = given, in the model's units, for one machine.

    It lasts from one basis and one problem to the next. Values and prices are found again only if
    something that they depend on has changed, and the modular factors are updated.
    """

    cdef Size height, width
    cdef readonly WrittenMatrix A
    # The factors that it solves with are the machine's, unless it has needed fresh ones.
    cdef Inverse inverse, machines_inverse
    # The machine's factors again, for a caller that will ask for several solves with each basis.
    cdef Unrolled unrolled
    cdef ModularInverse _modular
    cdef Positions column_of, row_of, last_basis
    cdef Ints nonbasic
    cdef Arena arena
    cdef object kept
    cdef Vector spare
    cdef Reals probe, column_scale
    # The scale factors of the rows, and then of the basic columns.
    cdef Reals units[2]
    cdef bint transposed, is_vague, is_undecided, has_contracted
    cdef Wide* given
    cdef Wide* sums
    cdef Reals given_terms, terms, residual, slop, step
    # The solution and its error, which are those of the values or of the prices.
    cdef Wide* u
    cdef Reals error
    cdef Reals solutions[2]
    # For each: the right-hand side modulo the prime, and once a tie has asked for it, the solution.
    cdef Residue* residues[2]
    cdef bint has_residues[2]

    # The problem, the sides that are wanted and those that were, and what has been found.
    cdef WrittenVector lows, highs, costs, priced
    cdef Flags wanted, last_wanted, sides
    cdef Reals x, below, above, reduced
    cdef double objective
    cdef bint has_values

    def __cinit__(self, WrittenMatrix A not None):
        cdef Size k, m = A.product.height, width = A.product.width
        cdef Arena arena = Arena()
        self.A, self.arena, self.height, self.width = A, arena, m, width
        self.probe = copied_reals(signs.probe(2 * m), arena)
        cdef Reals block = arena.reals(10 * m)
        self.given, self.sums = <Wide*> block, <Wide*> (block + 2 * m)
        self.given_terms, self.terms, self.residual = block + 4 * m, block + 5 * m, block + 6 * m
        self.slop, self.step, self.units[1] = block + 7 * m, block + 8 * m, block + 9 * m
        for k in range(2):
            self.solutions[k] = arena.reals(3 * m)
            self.residues[k] = <Residue*> arena.take(m, sizeof(Residue))
        self.last_basis = <Positions> arena.take(m, sizeof(Size))
        memset(self.last_basis, NONE, m * sizeof(Size))
        self.nonbasic = arena.ints(width)
        make(&self.spare, m, arena)
        self.lows, self.highs = WrittenVector(width), WrittenVector(width)
        self.costs, self.sides = WrittenVector(width + 1), arena.flags(width)
        self.wanted, self.last_wanted = arena.flags(width), arena.flags(width)
        self.x, self.reduced = arena.reals(3 * width), arena.reals(width)
        self.below, self.above = self.x + width, self.x + 2 * width

    def attend(self, machine):
        """Take the machine's basis and inverse, which must then stay as they are."""
        self.machines_inverse, self.unrolled = <Inverse?> machine.inverse, None
        assert self.machines_inverse.whole().size == self.height
        basis, work = machine.basis, machine.work
        self.kept = basis.column_of, basis.row_of, work.row_scale, work.column_scale
        self.column_of = positions_of(basis.column_of, self.height)
        self.row_of = positions_of(basis.row_of, self.width)
        self.units[0] = reals_of(work.row_scale, self.height)
        self.column_scale = reals_of(work.column_scale, self.width)
        self.take_basis(True)

    cdef int take_basis(self, bint may_be_rescaled) except -1:
        cdef Size j, p
        self.inverse, self.has_contracted = self.machines_inverse, False
        for p in range(self.height):
            j = self.column_of[p]
            if j != self.last_basis[p]:
                require_below(j, self.width)
                self.A.prepare(j)
                self.last_basis[p], self.has_values, self.priced = j, False, None
            elif not may_be_rescaled:
                continue
            self.units[1][p] = self.column_scale[j]
        p = 0
        for j in range(self.width):
            self.nonbasic[p], p = j, p + (self.row_of[j] < 0)
        return 0

    cdef ModularInverse modular(self):
        cdef ModularInverse found = self._modular
        cdef long long order_cost = self.inverse.lu.cost if self.inverse.lu.updates else 0
        self._modular = None
        if found is None or not found.follow(self.A.modular, self.column_of, order_cost):
            found = None
            found = self.factorize_modular()
        if found is None:
            raise modular.Singular
        self._modular = found
        return found

    cdef ModularInverse factorize_modular(self):
        """None if the basis is singular."""
        cdef Inverse order = self.inverse
        if order.lu.updates:
            # Updated factors have no order of pivots to follow.
            order = Inverse(order.matrix)
            if not order.take_basis(self.column_of):
                return inverse_by_pattern(self.A.modular, self.column_of, self.height)
        cdef ModularInverse made = ModularInverse(self.height)
        return made if made.factorize(self.A.modular, self.column_of, order.whole()) else None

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
        if self.unrolled is not None and self.inverse is self.machines_inverse:
            self.unrolled.solve(lu, at, self.transposed)
        else:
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

    cdef void turn_to(self, bint transposed) noexcept:
        self.transposed, self.u = transposed, <Wide*> self.solutions[transposed]
        self.error, self.is_undecided = self.solutions[transposed] + 2 * self.height, False

    cdef void begin(self, bint transposed) noexcept:
        cdef Size i
        self.turn_to(transposed)
        self.has_residues[transposed] = False
        for i in range(self.height):
            self.residual[i] = self.given[i].high + self.given[i].low
        self.solve(self.residual, self.step)
        for i in range(self.height):
            self.u[i] = Wide(self.step[i], 0)

    cdef void find_step(self) noexcept:
        """The correction that u's residual calls for."""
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

    cdef void refine(self) noexcept:
        """Correct u once, and estimate the error that is left."""
        cdef Size i, m = self.height
        cdef Wide* u = self.u
        self.find_step()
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

    cdef int clear_noise(self) except -1:
        """The solve for the errors has its own rounding, which may have swallowed the estimate of a
        far smaller entry. So the prime decides whether such an entry is zero. If it is not, only
        fresh factors are believed, since updates spread their rounding everywhere.
        """
        cdef Reals units = self.units[not self.transposed]
        cdef double size, reach = 0
        cdef bint is_in_doubt = False
        cdef Size i
        for i in range(self.height):
            if not self.error[i] <= reach * units[i]:
                reach = greatest_of(self.error[i] / units[i], reach)
        for i in range(self.height):
            size = fabs(self.u[i].high)
            if (MARGIN * self.error[i] < size) & (size <= MARGIN * NOISE * reach * units[i]):
                if self.solved_residues()[i]:
                    is_in_doubt = True
                else:
                    self.u[i] = Wide(0, 0)
        if is_in_doubt and self.inverse.lu.updates:
            self.is_undecided, fresh = True, Inverse(self.inverse.matrix)
            if (<Inverse> fresh).take_basis(self.column_of):
                self.inverse, self.has_contracted = fresh, False
                self.begin(self.transposed)
                self.has_residues[self.transposed] = self.is_undecided = True
        return 0

    cdef bint is_sharp(self, Size turn) except -1:
        """Refine once more, and say whether the signs are now worth looking at."""
        self.refine()
        if self.is_undecided or (self.is_vague and not turn):
            return False
        self.clear_noise()
        return not self.is_undecided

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

    cdef inline Residue* solved_residues(self) except NULL:
        cdef Residue* own = self.residues[self.transposed]
        if not self.has_residues[self.transposed]:
            if self.unrolled is None:
                memcpy(own, self.modular().solve_for(own, self.transposed), 8 * self.height)
            else:
                memcpy(own, self.modular().solve_dense(own, self.transposed), 8 * self.height)
            self.has_residues[self.transposed] = True
        return own

    cdef inline double tie(self, Residue difference) noexcept:
        self.is_undecided |= difference != 0
        return 0

    def values(self, lower, upper, at_upper, held, costs):
        """x, its room below and above, and the objective."""
        cdef Size j, width = self.width
        self.lows.take(lower)
        self.highs.take(upper)
        memcpy(self.wanted, flags_of(at_upper, width), width)
        for j in held.tolist():
            require_below(j, width)
            self.wanted[j] = ON_ZERO
        if not self.find_values(None if costs is None else self.costs.take(costs)):
            return None
        found = np.empty((3, width))
        store_reals(found, self.x, 3 * width)
        return found[0], found[1], found[2], self.objective

    def prices(self, costs):
        """The reduced costs."""
        if not self.find_prices(self.costs.take(costs)):
            return None
        found = np.empty(self.width)
        store_reals(found, self.reduced, self.width)
        return found

    cdef bint find_values(self, WrittenVector c) except -1:
        """Those of the wanted sides, with the objective of any costs."""
        cdef Size p, turn
        cdef WrittenVector lows = self.lows, highs = self.highs
        cdef bint has_moved = renew(self.last_wanted, self.wanted, self.width)
        if self.has_values and not (has_moved or lows.has_changed or highs.has_changed):
            self.turn_to(False)
            self.objective = 0 if c is None else self.worth(c)
            if not self.is_undecided:
                return True
        self.has_values = lows.has_changed = highs.has_changed = self.is_undecided = False
        self.place_nonbasic()
        if self.is_undecided:
            return False
        self.begin(False)
        for turn in range(MOST_ROUNDS):
            if not self.is_sharp(turn):
                continue
            for p in range(self.height):
                self.judge_basic(p, lows, highs)
            self.objective = 0 if c is None else self.worth(c)
            if not self.is_undecided:
                self.has_values = self.is_trusted()
                break
        return self.has_values

    cdef int place_nonbasic(self) except -1:
        """Find their values and rooms, and what they leave for the basic columns."""
        cdef Size j, k, m = self.height
        cdef WrittenVector lows = self.lows, highs = self.highs
        cdef Reals x = self.x
        cdef Number number
        cdef int side
        memset(self.given, 0, m * sizeof(Wide))
        memset(self.given_terms, 0, m * sizeof(double))
        memset(self.residues[0], 0, m * sizeof(Residue))
        for k in range(self.width - m):
            j = self.nonbasic[k]
            side, x[j] = self.wanted[j], 0
            if side != ON_ZERO and highs.floats[j] == INFINITY:
                side = ON_LOWER if lows.floats[j] > -INFINITY else ON_ZERO
            elif side != ON_ZERO and lows.floats[j] == -INFINITY:
                side = ON_UPPER
            self.sides[j] = side
            if side != ON_ZERO and not (highs.is_zero(j) if side else lows.is_zero(j)):
                number = highs.at(j) if side else lows.at(j)
                x[j] = number.wide.high if number.residue else 0
                self.A.take_residues(self.residues[0], j, number.residue)
                self.A.take_column(self.given, self.given_terms, j, number.wide, number.size)
            self.below[j] = 0 if side == ON_LOWER else self.nonbasic_room(j, -1, lows, highs)
            self.above[j] = 0 if side == ON_UPPER else self.nonbasic_room(j, 1, highs, lows)
        return 0

    cdef inline double nonbasic_room(
        self, Size j, int way, WrittenVector bounds, WrittenVector others
    ) except? -1:
        cdef double bound = bounds.floats[j], x = self.x[j]
        if not isfinite(bound):
            return INFINITY
        if bounds.is_plain(j) and others.is_plain(j):
            if x == bound or fabs(bound - x) > CLEAR * fabs(x):
                return way * (bound - x) + 0.0
        cdef Number own = Number(Wide(0, 0), 0, 0) if self.sides[j] == ON_ZERO else others.at(j)
        cdef Number end = bounds.at(j)
        cdef double room = way * tidied(wide_minus(end.wide, own.wide)).high
        if fabs(room) > MARGIN * WIDE_NOISE * (own.size + end.size):
            return room
        return self.tie(minus(own.residue, end.residue))

    cdef inline int judge_basic(self, Size p, WrittenVector lows, WrittenVector highs) except -1:
        cdef Size j = self.column_of[p]
        cdef Reals x = self.x, below = self.below, above = self.above
        x[j] = self.u[p].high
        if not fabs(x[j]) > MARGIN * self.error[p]:
            x[j] = self.tie(self.solved_residues()[p])
        below[j], above[j] = -self.basic_room(j, p, lows) + 0.0, self.basic_room(j, p, highs)
        if j < self.width - self.height and below[j] and above[j] and may_be_short(fabs(x[j])):
            self.make_faithful(p, x + j)
        return 0

    cdef void make_faithful(self, Size p, double* x) except *:
        """A value that only seems to be a short decimal moves to the next float."""
        cdef Number decimal = shortest_decimal(x[0])
        cdef double miss = tidied(wide_minus(self.u[p], decimal.wide)).high
        if decimal.residue != self.solved_residues()[p]:
            if is_short(fabs(x[0])):
                x[0] = nextafter(x[0], copysign(INFINITY, miss))

    cdef inline double basic_room(self, Size j, Size p, WrittenVector bounds) except? -1:
        """The bound less x. An x that is on it takes its value."""
        cdef Reals x = self.x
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

    cdef inline Number nonbasic_value(self, Size j) except *:
        return self.highs.at(j) if self.sides[j] == ON_UPPER else self.lows.at(j)

    cdef double worth(self, WrittenVector c) except? -1:
        cdef Number cost, value, total = c.at(self.width)
        cdef Reals x = self.x
        cdef Residue residue
        cdef double error = 0
        cdef Size j, p
        for j in range(self.width):
            if (x[j] == 0) | c.is_zero(j):
                continue
            cost, p = c.at(j), self.row_of[j]
            if p >= 0:
                value, error = Number(self.u[p], 0, fabs(x[j])), error + cost.size * self.error[p]
            else:
                value = self.nonbasic_value(j)
            value.wide = Wide(-value.wide.high, -value.wide.low)
            total.wide = wide_minus(total.wide, wide_product(cost.wide, value.wide))
            total.size += cost.size * value.size
        total.wide = tidied(total.wide)
        if fabs(total.wide.high) > OBJECTIVE_MARGIN * (error + WIDE_NOISE * total.size + UNDERFLOW):
            return total.wide.high
        for j in range(self.width):
            if x[j] != 0 and not c.is_zero(j):
                p = self.row_of[j]
                residue = self.solved_residues()[p] if p >= 0 else self.nonbasic_value(j).residue
                total.residue = minus(total.residue, times(minus(0, c.at(j).residue), residue))
        return self.tie(total.residue)

    cdef bint has_wrong_sign(self) noexcept:
        """Whether the values and the prices that have been found are short of an optimum."""
        cdef Reals below = self.below, above = self.above, reduced = self.reduced
        cdef bint is_wrong = not isfinite(self.objective)
        cdef Size j
        for j in range(self.width):
            is_wrong |= (below[j] < 0) | (above[j] < 0)
            is_wrong |= (reduced[j] > 0) & (below[j] > 0) | (reduced[j] < 0) & (above[j] > 0)
        return is_wrong

    cdef int take_costs(self, WrittenVector c) except -1:
        cdef Number cost
        cdef Size i
        for i in range(self.height):
            cost = c.at(self.column_of[i])
            self.given[i], self.given_terms[i] = cost.wide, cost.size
            self.residues[1][i] = cost.residue
        return 0

    cdef bint find_prices(self, WrittenVector c) except -1:
        if self.priced is c and not c.has_changed:
            return True
        cdef Size e, i, j, turn, m = self.height
        cdef Lists P = self.A.P
        cdef Reals reduced = self.reduced, y = self.step, doubt = self.slop
        cdef double priced, least
        self.priced, c.has_changed = None, False
        self.take_costs(c)
        self.begin(True)
        for turn in range(MOST_ROUNDS):
            if not self.is_sharp(turn):
                continue
            for i in range(m):
                y[i] = self.u[i].high
                doubt[i] = CLEAR * fabs(y[i]) + MARGIN * self.error[i]
            memset(reduced, 0, self.width * sizeof(double))
            for i in range(self.width - m):
                j, priced, least = self.nonbasic[i], 0, 0
                for e in range(P.starts[j], P.starts[j + 1]):
                    priced += P.value[e] * y[P.index[e]]
                    least += fabs(P.value[e]) * doubt[P.index[e]]
                reduced[j] = c.floats[j] - priced
                if not (fabs(reduced[j]) > least and c.is_plain(j)):
                    reduced[j] = self.reduced_cost(j, c.at(j))
            if not self.is_undecided:
                self.priced = c if self.is_trusted() else None
                break
        return self.priced is not None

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
        return self.tie(self.A.priced_residue(cost.residue, j, self.solved_residues()))
