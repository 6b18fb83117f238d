# What Python's `Refinement` does, in 32 digits. Where those leave a sign undecided, it gives None.

from libc.math cimport copysign, nextafter

cdef double OBJECTIVE_MARGIN = signs.OBJECTIVE_MARGIN
# A difference that is this share of its terms has digits enough in plain floats.
cdef double CLEAR = 1e-2
cdef Size MOST_ROUNDS = 4


# Where a nonbasic column is asked to stand.
cdef enum:
    ON_LOWER, ON_UPPER, ON_ZERO


@cython.final
cdef class Refinement(RefinedSolves):
    """The values and the reduced costs of one machine's basis, each with its true sign.

    It lasts from one basis and one problem to the next. Values and prices are found again only if
    something that they depend on has changed.
    """

    cdef Positions row_of, last_basis
    cdef Ints nonbasic
    cdef Reals column_scale
    cdef object kept
    # The problem, the sides that are wanted and those that were, and what has been found.
    cdef WrittenVector lows, highs, costs, priced
    cdef Flags wanted, last_wanted, sides
    cdef Reals x, below, above, reduced
    cdef double objective
    cdef bint has_values

    def __cinit__(self, WrittenMatrix A not None):
        cdef Size m = self.height, width = self.width
        cdef Arena arena = self.arena
        self.last_basis = <Positions> arena.take(m, sizeof(Size))
        memset(self.last_basis, NONE, m * sizeof(Size))
        self.nonbasic = arena.ints(width)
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
        cdef Reals reduced = self.reduced, y = self.step, doubt = self.residual_bound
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
