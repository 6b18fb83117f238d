# Iterative refinement of one solve with a basis, in 32 digits, with an estimate of its error.

from libc.math cimport frexp, ldexp

cdef double MARGIN = signs.MARGIN, NOISE = signs.NOISE
cdef double CONTRACTION = signs.CONTRACTION, DROPPED = signs.DROPPED, UNDERFLOW = signs.UNDERFLOW
cdef int BOOST = signs.BOOST, MOST_BOOST = signs.MOST_BOOST
# A sum in 32 digits is uncertain by this share of its terms.
cdef double WIDE_NOISE = 1e-30
# No basis that defeats its float factors could leave errors as small as this share.
cdef double SHARP = 1e-18


cdef class RefinedSolves:
    """It solves B u = given, or u B = given, in the model's units, and also modulo the prime.

    It keeps the last solution of each kind. The modular factors follow the basis by updates.
    """

    cdef Size height, width
    cdef readonly WrittenMatrix A
    # The factors that it solves with are the machine's, unless it has needed fresh ones.
    cdef Inverse inverse, machines_inverse
    # The machine's factors again, for a caller that will ask for several solves with each basis.
    cdef Unrolled unrolled
    cdef ModularInverse _modular
    cdef Positions column_of
    cdef Arena arena
    cdef Vector spare
    cdef Reals probe
    # The scale factors of the rows, and then of the basic columns.
    cdef Reals units[2]
    cdef bint transposed, is_vague, is_undecided, has_contracted
    cdef Wide* given
    cdef Wide* sums
    cdef Reals given_terms, terms, residual, residual_bound, step
    # The solution and its error, which are those of the values or of the prices.
    cdef Wide* u
    cdef Reals error
    cdef Reals solutions[2]
    # For each: the right-hand side modulo the prime, and once a tie has asked for it, the solution.
    cdef Residue* residues[2]
    cdef bint has_residues[2]

    def __cinit__(self, WrittenMatrix A not None):
        cdef Size k, m = A.product.height
        cdef Arena arena = Arena()
        self.A, self.arena, self.height, self.width = A, arena, m, A.product.width
        self.probe = copied_reals(signs.probe(2 * m), arena)
        cdef Reals block = arena.reals(10 * m)
        self.given, self.sums = <Wide*> block, <Wide*> (block + 2 * m)
        self.given_terms, self.terms, self.residual = block + 4 * m, block + 5 * m, block + 6 * m
        self.residual_bound, self.step, self.units[1] = block + 7 * m, block + 8 * m, block + 9 * m
        for k in range(2):
            self.solutions[k] = arena.reals(3 * m)
            self.residues[k] = <Residue*> arena.take(m, sizeof(Residue))
        make(&self.spare, m, arena)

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
        """Take B times the step from the residual, in floats, and add the terms to its bound."""
        cdef Lists P = self.A.P
        cdef Reals residual = self.residual, bound = self.residual_bound, step = self.step
        cdef double term
        cdef Size e, j, p
        for p in range(self.height):
            j = self.column_of[p]
            if self.transposed:
                for e in range(P.starts[j], P.starts[j + 1]):
                    term = P.value[e] * step[P.index[e]]
                    residual[p], bound[p] = residual[p] - term, bound[p] + fabs(term)
            elif step[p] != 0:
                for e in range(P.starts[j], P.starts[j + 1]):
                    term = P.value[e] * step[p]
                    residual[P.index[e]] -= term
                    bound[P.index[e]] += fabs(term)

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
            self.residual[i], self.residual_bound[i] = sums[i].high + sums[i].low, 0
        self.solve(self.residual, self.step)

    cdef void refine(self) noexcept:
        """Correct u once, and estimate the error that is left."""
        cdef Size i, m = self.height
        cdef Wide* u = self.u
        cdef Reals bound = self.residual_bound
        self.find_step()
        self.take_step()
        for i in range(m):
            u[i] = tidied(wide_minus(u[i], Wide(-self.step[i], 0)))
            bound[i] = NOISE * bound[i] + WIDE_NOISE * self.terms[i]
            bound[i] = (bound[i] + fabs(self.residual[i])) * self.probe[i]
        # What a solve drops on the way can grow, as these entries then do.
        cdef double size, dropped = self.solve(bound, self.error, DROPPED)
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
