# `take case` and `record case`, where only plain numbers change and the claim is simply true.

cdef double SHARE = rounding.SHARE, RESIDUE = rounding.RESIDUE
cdef Size OPTIMAL = signals.STATUSES.index("optimal")
cdef Size INFEASIBLE = signals.STATUSES.index("infeasible")
cdef Size UNVERIFIED = signals.STATUSES.index("unverified")

# The vectors of a `Problem`.
cdef enum:
    LOWS, HIGHS, COSTS


cdef tuple written_vectors(problem, Size width):
    return (
        WrittenVector(width).take(problem.lower),
        WrittenVector(width).take(problem.upper),
        WrittenVector(width + 1).take(problem.costs),
    )


@cython.final
cdef class Casework:
    """A `Caseload` as native code sees it. It writes each case into the proof's own problem."""

    cdef object load, kept
    cdef Refinement proof
    # The present problem, the model's own, and the one in which every target is 0.
    cdef tuple problem, own, zeroed
    cdef WrittenVector weights
    cdef Size count, cells, current, sum_count
    cdef Reals values, numbers, mixtures
    cdef Positions order, which, members, sum_starts
    # For each target: which entries of which vectors it sets, and with which signs.
    cdef Positions starts, vectors, places, signs
    cdef Flags is_plain, statuses, may_vary
    cdef bint shows[2]
    cdef Residue* residues
    cdef Arena arena

    def __cinit__(self, load, machine):
        cases, answers, sums, writes = load.cases, load.answers, load.sums, load.writes(machine)
        cdef Size k, width = machine.width
        self.load, self.kept, self.arena = load, (cases, answers, sums, writes), Arena()
        self.own, self.zeroed = [written_vectors(each, width) for each in writes.problems]
        self.weights, self.sum_count = WrittenVector(width + 1), len(sums)
        self.count, self.cells = cases.values.shape
        self.order = positions_of(load.order, self.count)
        self.values = reals_of(cases.values, cases.values.size)
        if cases.which is not None:
            self.which = positions_of(cases.which, cases.values.size)
        self.starts = positions_of(writes.starts, len(cases.targets) + 1)
        k = self.starts[len(cases.targets)]
        self.vectors = positions_of(writes.entries, 3 * k)
        self.places, self.signs = self.vectors + k, self.vectors + 2 * k
        self.is_plain = flags_of(writes.is_plain, self.count)
        self.statuses = <Flags> address(answers.statuses, self.count, b"B", 1)
        self.numbers = reals_of(answers.numbers, self.count * (1 + self.sum_count))
        self.may_vary = flags_of(answers.may_vary, self.count)
        self.sum_starts = positions_of(sums.starts, self.sum_count + 1)
        self.members = positions_of(sums.members, self.sum_starts[self.sum_count])
        self.mixtures = copied_reals(load.mixture.ravel(), self.arena)
        for k in range(2):
            self.shows[k] = load.mixture[k].any()
        self.residues = <Residue*> self.arena.take(machine.height, sizeof(Residue))

    cdef attend(self, machine):
        """Python may have changed anything."""
        self.proof, self.current = machine.arithmetic.refinement(machine), self.load.current
        problem = written.problem_of(machine, 0, 0)
        self.problem = (
            self.proof.lows.take(problem.lower),
            self.proof.highs.take(problem.upper),
            self.proof.costs.take(problem.costs),
        )

    cdef inline Size target(self, Size k, Size cell) noexcept:
        """NONE for a blank."""
        cdef Size at = k * self.cells + cell
        if self.values[at] != self.values[at]:
            return NONE
        return self.which[at] if self.which else cell

    cdef int take(self, State* m, double number) except -1:
        if not (1 <= number <= self.count and number == <Size> number):
            return decline(m)
        cdef Size cell, e, j, s, turn, k = self.order[<Size> number - 1], last = self.current
        if not (self.is_plain[k] and self.is_plain[last]):
            return decline(m)
        for cell in range(self.cells):
            s = self.target(last, cell)
            if s != NONE and s != self.target(k, cell):
                self.write(s, self.own, 0)
        for cell in range(self.cells):
            s = self.target(k, cell)
            if s != NONE:
                self.write(s, self.zeroed, self.values[k * self.cells + cell])
        cdef bint has_moved = False
        for cell in range(self.cells):
            for turn in range(2):
                s = self.target(k if turn else last, cell)
                if s == NONE or (not turn and s == self.target(k, cell)):
                    continue
                for e in range(self.starts[s], self.starts[s + 1]):
                    j, has_moved = self.places[e], has_moved or self.vectors[e] != COSTS
                    if self.vectors[e] == COSTS:
                        take_cost(m, j, self.proof.costs.floats[j])
                    else:
                        take_limits(m, j, self.proof.lows.floats[j], self.proof.highs.floats[j])
        if has_moved:
            note_seating(m)
            compute_values(m)
        set_r(m, m.r)
        set_s(m, m.s)
        m.status, m.awaits_check, m.has_claimed = 0, False, True
        m.hidden_changes += 1
        self.load.current = self.current = k
        return 0

    cdef int write(self, Size s, tuple sources, double value) except -1:
        """Each entry of the target becomes that of the sources, plus or minus the value."""
        cdef WrittenVector source, changed
        cdef Size e, j
        for e in range(self.starts[s], self.starts[s + 1]):
            source = <WrittenVector> sources[self.vectors[e]]
            changed, j = <WrittenVector> self.problem[self.vectors[e]], self.places[e]
            if source.is_plain(j) and not (value and source.floats[j]):
                changed.put(j, source.floats[j] + self.signs[e] * value)
            else:
                changed.put_exactly(j, less_product(
                    source.at(j), shortest_decimal(value), shortest_decimal(-self.signs[e])
                ))
        return 0

    cdef int record(self, State* m) except -1:
        cdef Refinement proof = self.proof
        cdef Size j
        if not m.awaits_check or self.statuses[self.current]:
            return decline(m)
        proof.take_basis(False)
        for j in range(m.width):
            proof.wanted[j] = (m.move[j] < 0) + ON_ZERO * m.is_free[j]
        try:
            if m.status == INFEASIBLE and m.r != NONE and self.contradicts(m):
                self.statuses[self.current] = INFEASIBLE
            elif m.status != OPTIMAL or not (
                proof.find_values(proof.costs) and proof.find_prices(proof.costs)
            ):
                decline(m)
            elif self.keep_optimum(m):
                self.statuses[self.current] = OPTIMAL
            else:
                m.status, m.awaits_check, m.has_claimed = UNVERIFIED, False, True
        except modular.Singular:
            decline(m)
        return 0

    cdef bint keep_optimum(self, State* m) except -1:
        """False if the values or the prices have a wrong sign."""
        cdef Refinement proof = self.proof
        cdef Reals reduced = proof.reduced
        cdef Size e, j, k, width = m.width, n = m.width - m.height
        if proof.has_wrong_sign():
            return False
        self.may_vary[self.current] = (
            self.shows[0] and self.values_may_vary(m) or self.shows[1] and self.prices_may_vary(m)
        )
        cdef Reals line = self.numbers + self.current * (1 + self.sum_count)
        cdef double total
        line[0] = m.sense * proof.objective + 0.0
        for k in range(self.sum_count):
            total = 0
            for e in range(self.sum_starts[k], self.sum_starts[k + 1]):
                j = self.members[e]
                if j < width:
                    total += proof.x[j] if j < n else -proof.x[j]
                else:
                    total += (m.sense if j < width + n else -m.sense) * reduced[j - width]
            line[1 + k] = total
        return True

    cdef bint values_may_vary(self, State* m) except -1:
        cdef Refinement proof = self.proof
        cdef Reals reduced = proof.reduced
        cdef Residue* y = NULL
        cdef Size j, p
        for j in range(m.width):
            if (reduced[j] != 0) | (m.row_of[j] >= 0) or not (proof.below[j] or proof.above[j]):
                continue
            if not y:
                for p in range(m.height):
                    self.residues[p] = <Residue> self.mixtures[m.column_of[p]]
                y = proof.modular().solve_for(self.residues, True)
            if proof.A.priced_residue(<Residue> self.mixtures[j], j, y):
                return True
        return False

    cdef bint prices_may_vary(self, State* m) except -1:
        cdef Refinement proof = self.proof
        cdef Reals mixture = self.mixtures + m.width
        cdef Size j, p
        memset(self.residues, 0, m.height * sizeof(Residue))
        for j in range(m.width):
            if mixture[j]:
                proof.A.take_residues(self.residues, j, <Residue> mixture[j])
        cdef Residue* rates = NULL
        for p in range(m.height):
            j = m.column_of[p]
            if not (proof.below[j] and proof.above[j]):
                if not rates:
                    rates = proof.modular().solve_for(self.residues, False)
                if rates[p]:
                    return True
        return False

    cdef bint contradicts(self, State* m) except -1:
        """Whether row r's column is past its bound wherever the others stand, by more than rounded
        data could explain.
        """
        cdef Refinement proof = self.proof
        cdef Size e, i, j, own = m.column_of[m.r], n = m.width - m.height
        cdef bint is_high = m.V[m.r] - m.basic_lower[m.r] >= m.basic_upper[m.r] - m.V[m.r]
        self.weights.put(own, 1 if is_high else -1)
        try:
            if not proof.find_prices(self.weights):
                return False
        finally:
            self.weights.put(own, 0)
        cdef Reals reduced = proof.reduced
        for j in range(m.width):
            if reduced[j]:
                if not isfinite(proof.highs.floats[j] if reduced[j] < 0 else proof.lows.floats[j]):
                    return False
                proof.wanted[j] = reduced[j] < 0
        if not proof.find_values(None):
            return False
        cdef double total = 0, rounded = 0, terms
        cdef Lists rows = proof.A.product.by_rows()
        for j in range(m.width):
            total += fabs(proof.x[j])
        for i in range(m.height):
            if reduced[n + i] or n + i == own:
                terms = RESIDUE * total
                for e in range(rows.starts[i], rows.starts[i + 1]):
                    terms += fabs(rows.value[e]) * (SHARE * fabs(proof.x[rows.index[e]]) + RESIDUE)
                rounded += 2 * terms * (fabs(reduced[n + i]) + (n + i == own))
        return -(proof.above[own] if is_high else proof.below[own]) > rounded


cdef inline void take_cost(State* m, Size j, double cost) noexcept:
    m.own_costs[j], m.c[j] = cost, cost * m.column_scale[j] * m.cost_scale
    m.has_scaled_costs = False
    changed(vector(m, R_c))
    forget_prices(m)


cdef void take_limits(State* m, Size j, double low, double high) noexcept:
    """Those of a `Problem`, in which a slack is minus its row's activity."""
    cdef double rhs = 0
    cdef Size i = j - (m.width - m.height)
    if i >= 0:
        # Measured from a far side, the near one would be lost in the slack's bound.
        rhs = -low if fabs(low) <= fabs(high) else -high
        m.own_rhs[i] = rhs = rhs if isfinite(rhs) else 0
    m.own_lower[j], m.own_upper[j] = low + rhs, high + rhs
    take_bounds(m, j)
