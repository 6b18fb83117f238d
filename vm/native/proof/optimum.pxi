# An optimum that passes the tests of `Checker` and of `Judge` with nothing left to weigh.
# Anything less plain is left to them, so this never refuses a claim and never words a doubt.

cdef double TOLERANCE = certificates.TOLERANCE, CANCELLATION = certificates.CANCELLATION
cdef double STRAYED = verdicts.STRAYED, LOST = ties.LOST, WIDE = doubts.WIDE
cdef double OBJECTIVE_ERROR = doubts.OBJECTIVE_ERROR, FINE_ERROR = doubts.FINE_ERROR


cdef inline double unstrayed(double working, double own) noexcept nogil:
    return own if fabs(working - own) <= STRAYED * (1 + fabs(working)) else working


@cython.final
cdef class Optimum:
    """The evidence that a machine's basis gives for an optimum of a form."""

    cdef Site site
    cdef Estimate point, prices
    cdef Arena arena
    cdef object machine, form, inverse
    cdef Product A
    # The form's own numbers, and the scale factors.
    cdef Reals Q, c, lower, upper, row_lower, row_upper, row_scale, column_scale
    cdef Reals rhs, costs, rounding
    cdef double cost_unit
    cdef Flags tied
    # The certificate of the minimization, in the model's units.
    cdef readonly object x, activities, y, reduced, ties
    cdef readonly double cost

    def __cinit__(self, machine, form):
        self.machine, self.form, self.inverse = machine, form, machine.inverse
        self.arena, self.A = Arena(), <Product?> form.P.product
        make_site(&self.site, machine, <Inverse?> self.inverse, self.arena)
        make_estimate(&self.point, &self.site, self.arena)
        make_estimate(&self.prices, &self.site, self.arena)
        cdef Size m = self.site.height, width = self.site.width
        assert (self.A.height, self.A.width) == (m, width)
        self.Q, self.c = reals_of(form.Q, m), reals_of(form.c, width)
        self.lower, self.upper = reals_of(form.lower, width), reals_of(form.upper, width)
        self.row_lower, self.row_upper = reals_of(form.row_lower, m), reals_of(form.row_upper, m)
        self.row_scale = reals_of(machine.work.row_scale, m)
        self.column_scale = reals_of(machine.work.column_scale, width)
        self.rhs, self.costs = self.arena.reals(m), self.arena.reals(width)
        self.rounding = self.arena.reals(m)
        self.x, self.reduced = np.empty(width - m), np.empty(width - m)
        self.activities, self.y, self.ties = np.zeros(m), np.empty(m), np.zeros(width, bool)
        self.tied = flags_of(self.ties, width)

    def is_plain(self, double most_vague, bint may_neglect):
        """`most_vague` is the relative error allowed, and `may_neglect` allows a slight gain."""
        return self.solve() and self.is_feasible() and self.has_no_gap() and self.is_sure(
            most_vague, may_neglect
        )

    cdef bint solve(self) except -1:
        cdef Site* site = &self.site
        basis, work = self.machine.basis, self.machine.work
        cdef Reals V = reals_of(basis.V, site.height), Q = reals_of(work.Q, site.height)
        cdef Reals value = reals_of(basis.value, site.width)
        cdef Reals move = reals_of(basis.move, site.width)
        cdef double bound
        cdef Size i, j
        for j in range(site.width):
            if not self.lower[j] <= self.upper[j]:
                return False
            bound = (self.upper[j] if move[j] < 0 else self.lower[j]) / self.column_scale[j]
            self.point.at[j] = unstrayed(value[j], bound)
            self.costs[j] = self.c[j] * self.column_scale[j]
            self.cost_unit = greatest_of(fabs(self.c[j]), self.cost_unit)
        self.cost_unit = least_of(self.cost_unit, 1) or 1
        for i in range(site.height):
            self.point.at[site.column_of[i]], self.rhs[i] = V[i], self.Q[i] * self.row_scale[i]
            if unstrayed(Q[i], self.rhs[i]) != self.rhs[i] or self.row_lower[i] > self.row_upper[i]:
                return False
        with nogil:
            estimate_values(site, &self.point, self.rhs, 1)
            estimate_prices(site, &self.prices, self.costs)
        return True

    cdef bint is_feasible(self) except -1:
        """Against the model's own matrix, as is the next test."""
        cdef Size e, i, j, m = self.site.height, n = self.site.width - m
        cdef Reals x = reals_of(self.x, n), activities = reals_of(self.activities, m)
        cdef Reals units = self.site.spare.at
        cdef Lists A = self.A.by_columns
        cdef double excess
        memset(units, 0, m * sizeof(double))
        changed(&self.site.spare)
        for j in range(n):
            x[j] = self.point.at[j] * self.column_scale[j]
            x[j] = least_of(self.upper[j], greatest_of(self.lower[j], x[j])) + 0.0
            for e in range(A.starts[j], A.starts[j + 1]):
                i = A.index[e]
                activities[i] += A.value[e] * x[j]
                self.rounding[i] += CANCELLATION * fabs(A.value[e] * x[j])
                units[i] = greatest_of(fabs(A.value[e]), units[i])
        for i in range(m):
            excess = self.row_lower[i] - activities[i]
            excess = greatest_of(excess, activities[i] - self.row_upper[i])
            if not excess <= self.rounding[i] + TOLERANCE * (least_of(units[i], 1) or 1):
                return False
        return True

    cdef bint has_no_gap(self) except -1:
        cdef Size e, i, j, m = self.site.height, n = self.site.width - m
        cdef Reals x = reals_of(self.x, n), activities = reals_of(self.activities, m)
        cdef Reals y = reals_of(self.y, m), reduced = reals_of(self.reduced, n)
        cdef Lists A = self.A.by_columns
        cdef double room, priced, rounding, gains = 0, allowed = 0
        for i in range(m):
            y[i] = self.prices.y[i] * self.row_scale[i]
            room = activities[i] - self.row_lower[i]
            room = room if y[i] > 0 else self.row_upper[i] - activities[i]
            if room >= FAR or y[i] == 0:
                y[i] = room = 0
            gains += fabs(y[i] * room)
            allowed += fabs(y[i]) * self.rounding[i] / 1000
        for j in range(n):
            priced = rounding = 0
            for e in range(A.starts[j], A.starts[j + 1]):
                priced += A.value[e] * y[A.index[e]]
                rounding += CANCELLATION * fabs(A.value[e] * y[A.index[e]])
            reduced[j] = self.c[j] - priced
            if fabs(reduced[j]) <= (rounding + CANCELLATION * fabs(self.c[j])) / 1000:
                reduced[j] = 0
            room = x[j] - self.lower[j] if reduced[j] > 0 else self.upper[j] - x[j]
            if room < FAR:
                gains += fabs(reduced[j]) * room
            elif not fabs(reduced[j]) <= rounding + TOLERANCE * self.cost_unit:
                return False
        self.cost = dot(self.c, x, n)
        allowed += TOLERANCE * greatest_of(self.cost_unit, fabs(self.cost))
        return isfinite(self.cost) and gains <= allowed

    cdef bint is_sure(self, double most_vague, bint may_neglect) except -1:
        cdef Site* site = &self.site
        cdef Reals x = self.point.at, reduced = self.prices.at, y = self.prices.y
        cdef Size i, j, n = site.width - site.height
        cdef double unit, lower, upper, excess, size, room, error, gains = 0
        cdef double lost = LOST / self.machine.work.cost_scale, terms = 0, slop = 0
        for j in range(site.width):
            unit, error = self.column_scale[j], self.point.error[j]
            lower, upper = self.lower[j] / unit, self.upper[j] / unit
            excess = greatest_of(lower - x[j], x[j] - upper)
            terms += fabs(self.costs[j] * x[j])
            if excess > 0 and beyond_error(site, &self.point, j, excess):
                return False
            if site.row_of[j] >= 0:
                self.tied[j] = fabs(excess) <= MARGIN * error + LOST
                size = greatest_of(fabs(x[j] if j < n else self.rhs[j - n] - x[j]), 1 / unit)
                # A slack with room to spare may be as vague as it likes.
                if (j < n or self.tied[j]) and not error <= most_vague * size:
                    return False
                continue
            error, size = self.prices.error[j], fabs(reduced[j])
            self.tied[j] = size <= MARGIN * error + lost and lower < upper
            unit = greatest_of(fabs(self.costs[j]), self.cost_unit * unit)
            if self.tied[j] and not error <= most_vague * unit:
                return False
            room = upper - x[j] if reduced[j] < 0 else x[j] - lower
            if room > 0 and beyond_error(site, &self.prices, j, size):
                gains += size * room if may_neglect else INFINITY
        unit = terms
        for i in range(site.height):
            unit += fabs(y[i]) * self.point.terms[i]
            slop += fabs(y[i]) * self.point.slop[i]
        size = dot(self.costs, x, site.width) + self.form.sense * self.form.constant
        size = greatest_of(fabs(size), least_of(unit, 1)) or 1
        most_vague = least_of(most_vague, OBJECTIVE_ERROR)
        return slop + NOISE * terms <= most_vague * size and gains <= FINE_ERROR * size

    def is_wide(self):
        return (
            is_wide(&self.site, &self.point, self.column_scale, WIDE)
            or is_wide(&self.site, &self.prices, self.column_scale, WIDE)
        )

    def ties_are_deep(self, double factor):
        """It spoils the estimates, so it must be asked last."""
        cdef Site* site = &self.site
        cdef Size j
        for j in range(site.width):
            self.costs[j] = site.probe[j] * (self.tied[j] & (site.row_of[j] >= 0))
            self.point.at[j] = site.probe[j] * (self.tied[j] & (site.row_of[j] < 0))
        memset(self.rhs, 0, site.height * sizeof(double))
        estimate_prices(site, &self.prices, self.costs)
        estimate_values(site, &self.point, self.rhs, 2)
        return (
            is_wide(site, &self.point, self.column_scale, factor)
            or is_wide(site, &self.prices, self.column_scale, factor)
        )
