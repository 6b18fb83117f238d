# The test of an optimum as the model moves with t, and the basis from one record to another.

cdef double SLIGHT = verdict.SLIGHT, REACH = evidence.REACH
# An update on a smaller share of its column would cost the factors too many digits.
cdef double LEAST_UPDATE = 1e-6
# An update costs about so many times its own work, since it slows the solves that follow.
cdef Size UPDATE_WORK = 3


@cython.final
cdef class MovingVector:
    """One of a `Problem`'s vectors at t = 0, and the entries that have rates."""

    cdef WrittenVector start
    cdef object origin
    cdef Size count
    cdef Ints places
    cdef Number* rates
    cdef Arena arena

    def __cinit__(self, at_one):
        cdef Size j, k, size = len(at_one.floats)
        self.origin, self.arena = written.Written(at_one.floats, at_one.exact), Arena()
        self.start, self.places = WrittenVector(size).take(self.origin), self.arena.ints(size)
        if not any([np.count_nonzero(rates) for _, rates in at_one.shifts]):
            return
        cdef WrittenVector rate = WrittenVector(size)
        rate.take(written.Written(np.zeros(size), {}, at_one.shifts))
        for j in range(size):
            self.places[self.count] = j
            self.count += not rate.is_zero(j) and isfinite(self.start.floats[j])
        self.rates = <Number*> self.arena.take(self.count, sizeof(Number))
        for k in range(self.count):
            self.rates[k] = rate.at(self.places[k])

    cdef int write(self, WrittenVector target, double t) except -1:
        """The target must have this vector, at any t."""
        cdef Number back = shortest_decimal(-t)
        cdef Size j, k
        for k in range(self.count):
            j = self.places[k]
            target.put_exactly(j, less_product(self.start.at(j), self.rates[k], back))
        return 0


@cython.final
cdef class MovingProblem:
    """A machine's model and its rates, which it writes into a `Refinement`."""

    cdef MovingVector lows, highs, costs
    cdef Refinement proof

    def __cinit__(self, machine):
        problem = written.problem_of(machine, 1.0, 1.0)
        self.lows, self.highs = MovingVector(problem.lower), MovingVector(problem.upper)
        self.costs = MovingVector(problem.costs)

    cdef int attend(self, Refinement proof) except -1:
        """Nothing else may then give it a problem, until this is called again."""
        self.proof = proof
        proof.lows.take(self.lows.origin)
        proof.highs.take(self.highs.origin)
        proof.costs.take(self.costs.origin)
        return 0

    cdef int move_to(self, double rhs_t, double cost_t) except -1:
        self.lows.write(self.proof.lows, rhs_t)
        self.highs.write(self.proof.highs, rhs_t)
        return self.costs.write(self.proof.costs, cost_t)

    cdef bint is_nearly_optimal(self, State* m) except -1:
        """Whether `finding_for` would plainly find no more than a slight error.

        That needs no tie settled. One correction from residuals in 32 digits shows each number's
        error, which is counted against it.
        """
        cdef Refinement proof = self.proof
        cdef Size j
        self.move_to(m.rhs_t, m.cost_t)
        proof.has_values, proof.priced, proof.is_undecided = False, None, False
        for j in range(m.width):
            proof.wanted[j] = (m.move[j] < 0) + ON_ZERO * m.is_free[j]
        proof.place_nonbasic()
        return not proof.is_undecided and self.is_nearly_feasible(m) and self.has_no_gain(m)

    cdef bint is_nearly_feasible(self, State* m) except -1:
        cdef Refinement proof = self.proof
        cdef Reals lows = proof.lows.floats, highs = proof.highs.floats
        cdef Size j, p, n = m.width - m.height
        cdef double x, wrong, top = 0
        proof.turn_to(False)
        for p in range(m.height):
            j = m.column_of[p]
            x = (m.V[p] - (m.Q[j - n] if j >= n else 0)) * m.column_scale[j]
            proof.u[p], top = Wide(x, 0), greatest_of(fabs(x), top)
            proof.below[j] = proof.above[j] = 0
        proof.find_step()
        for p in range(m.height):
            j, x = m.column_of[p], proof.u[p].high + proof.step[p]
            wrong = greatest_of(greatest_of(lows[j] - x, x - highs[j]), 0) + fabs(proof.step[p])
            if not is_slight(wrong, greatest_of(fabs(x), REACH * top), m.column_scale[j]):
                return False
        for j in range(m.width):
            if not is_slight(-least_of(proof.below[j], proof.above[j]), 0, m.column_scale[j]):
                return False
        return True

    cdef bint has_no_gain(self, State* m) except -1:
        cdef Refinement proof = self.proof
        cdef Reals costs = proof.costs.floats, y = proof.residual, doubt = proof.residual_bound
        cdef Lists P = proof.A.P
        cdef double reduced, wrong
        cdef Size e, i, j
        proof.take_costs(proof.costs)
        proof.begin(True)
        proof.find_step()
        for i in range(m.height):
            y[i] = proof.u[i].high + proof.step[i]
            doubt[i] = fabs(proof.step[i]) + NOISE * fabs(y[i])
        for j in range(m.width):
            if not (proof.below[j] > 0 or proof.above[j] > 0):
                continue
            reduced, wrong = costs[j], 0
            for e in range(P.starts[j], P.starts[j + 1]):
                reduced -= P.value[e] * y[P.index[e]]
                wrong += fabs(P.value[e]) * doubt[P.index[e]]
            wrong += greatest_of(
                reduced if proof.below[j] > 0 else -INFINITY,
                -reduced if proof.above[j] > 0 else -INFINITY,
            )
            if not wrong <= 0 and not is_slight(
                wrong, fabs(m.own_costs[j]), 1 / (m.column_scale[j] * m.cost_scale)
            ):
                return False
        return True


cdef inline bint is_slight(double wrong, double size, double unit) noexcept:
    return wrong <= SLIGHT * greatest_of(greatest_of(size, unit), 1)


@cython.final
cdef class Follower:
    """The basis of one record after another, and its factors."""

    cdef Size height, width, mark
    cdef object log, kept
    cdef Inverse inverse
    cdef Reals row_scale, column_scale
    cdef Positions column_of, row_of
    cdef Flags codes, wanted
    # The columns whose codes the last move changed.
    cdef Ints moved
    cdef Size moved_count
    cdef Vector Y, spare
    # How many updates have been made, and their work.
    cdef long long updates, update_work
    cdef Arena arena

    def __cinit__(self, machine):
        """It sets out from a copy of the machine's basis."""
        cdef Size j, m = machine.height, width = machine.width
        cdef Arena arena = Arena()
        self.height, self.width, self.arena = m, width, arena
        self.inverse, work = <Inverse?> machine.inverse.copy(), machine.work
        self.kept = rows, columns, column_of, row_of = [
            each.copy() for each in
            (work.row_scale, work.column_scale, machine.basis.column_of, machine.basis.row_of)
        ]
        self.row_scale, self.column_scale = reals_of(rows, m), reals_of(columns, width)
        self.column_of, self.row_of = positions_of(column_of, m), positions_of(row_of, width)
        self.codes, self.wanted = arena.flags(width), arena.flags(width)
        self.moved = arena.ints(width)
        make(&self.Y, m, arena)
        make(&self.spare, m, arena)
        for j in range(width):
            self.codes[j] = IS_BASIC if self.row_of[j] >= 0 else AT_LOWER

    cdef bint go_to(self, record) except -1:
        """False if its basis is singular."""
        cdef Size j, k, p, entering = 0
        self.read(record.log, record.mark)
        for k in range(self.moved_count):
            entering += self.codes[self.moved[k]] == IS_BASIC and self.row_of[self.moved[k]] < 0
        cdef Factors* lu = &self.inverse.lu
        cdef long long each = (self.update_work + lu.cost // 16) // (self.updates + 1)
        self.inverse.is_whole &= UPDATE_WORK * entering * each <= lu.cost
        cdef Size leaving = 0
        for k in range(self.moved_count):
            j = self.moved[k]
            if self.codes[j] != IS_BASIC or self.row_of[j] >= 0:
                continue
            p = self.update_with(j) if self.inverse.is_whole else NONE
            while p == NONE:
                require_below(leaving, self.moved_count)
                self.inverse.is_whole = False
                if self.codes[self.moved[leaving]] != IS_BASIC:
                    p = self.row_of[self.moved[leaving]]
                leaving += 1
            self.row_of[self.column_of[p]] = NONE
            self.column_of[p], self.row_of[j] = j, p
        return self.inverse.is_whole or self.inverse.take_basis(self.column_of)

    cdef int read(self, log, Size mark) except -1:
        cdef Size j, k, count = len(log.flips)
        cdef Ints columns = ints_of(log.columns, count)
        cdef Flags flips = log.flips
        assert len(log.last) == self.width and 0 <= mark <= count
        if log is not self.log:
            memset(self.wanted, 0, self.width)
            self.log, self.mark = log, 0
        cdef Size first = min(mark, self.mark), end = max(mark, self.mark)
        cdef bint is_near = 0 < first and end - first < self.width
        for k in range(first, end):
            self.wanted[columns[k]] ^= flips[k]
        self.mark, self.moved_count = mark, 0
        for k in range(first if is_near else 0, end if is_near else self.width):
            j = columns[k] if is_near else k
            if self.codes[j] != self.wanted[j]:
                self.codes[j], self.moved[self.moved_count] = self.wanted[j], j
                self.moved_count += 1
        return 0

    cdef Size update_with(self, Size j) except -2:
        """Give the position that column j has taken in the factors, or NONE if new ones are due."""
        cdef Factors* lu = &self.inverse.lu
        cdef Lists P = self.inverse.product.by_columns
        cdef long long before = lu.work
        cdef Size k, p, best = NONE
        ftran_column(lu, &self.Y, P, j)
        cdef double size = LEAST_UPDATE * largest(&self.Y)
        for k in range(self.moved_count):
            p = self.row_of[self.moved[k]]
            if p >= 0 and self.codes[self.moved[k]] != IS_BASIC and fabs(self.Y.at[p]) > size:
                best, size = p, fabs(self.Y.at[p])
        if best == NONE or not update(lu, P, best, j, self.Y.at[best], &self.spare):
            return NONE
        self.updates, self.update_work = self.updates + 1, self.update_work + lu.work - before
        return best


def proved_objectives(machine, Refinement proof not None, pieces):
    """`examine`, for claims of `optimal` that are simply true.

    It borrows the machine's own solver, which has worked out the model's numbers, and has modular
    factors that the last piece can use.
    """
    cdef Follower follower = Follower(machine)
    cdef MovingProblem problem = MovingProblem(machine)
    problem.attend(proof)
    proof.machines_inverse, proof.unrolled, proof.kept = follower.inverse, Unrolled(), follower
    proof.column_of, proof.row_of = follower.column_of, follower.row_of
    proof.units[0], proof.column_scale = follower.row_scale, follower.column_scale
    cdef double sense = machine.form.sense
    found = []
    for record, ts in reversed(pieces):
        clock.poll()
        try:
            is_regular = follower.go_to(record)
            found.append(objectives_on(follower, problem, sense, ts) if is_regular else None)
        except modular.Singular:
            found.append(None)
    return found[::-1]


cdef list objectives_on(Follower follower, MovingProblem problem, double sense, ts):
    cdef Refinement proof = problem.proof
    cdef Size j
    proof.take_basis(False)
    proof.unrolled.take(&follower.inverse.lu)
    for j in range(follower.width):
        proof.wanted[j] = (follower.codes[j] == AT_UPPER) + ON_ZERO * (follower.codes[j] == IS_FREE)
    found = []
    for t in ts:
        problem.move_to(t, t)
        if not (proof.find_values(proof.costs) and proof.find_prices(proof.costs)):
            return None
        if proof.has_wrong_sign():
            return None
        found.append(sense * proof.objective + 0.0)
    return found
