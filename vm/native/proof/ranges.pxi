# How far one nonbasic column or one cost can move, as `quick_stepper` finds it.

cdef double RESOLUTION = steps_module.RESOLUTION, UNSOUND = steps_module.UNSOUND


# The longest steps back and forth, and the least that each may be.
cdef struct Steps:
    double longest[2]
    double surely[2]


@cython.final
cdef class Stepper:
    """The machine must stay as it is."""

    cdef Refinement basis
    cdef ModularInverse modular
    cdef Vector rates, row
    cdef Reals below, above, noise
    # The tableau's row modulo the prime, and the places that have been added to.
    cdef Residue* residues
    cdef Ints touched
    cdef Flags is_touched
    cdef bint of_costs
    cdef Arena arena
    cdef object kept

    def __cinit__(self, Refinement basis not None, room, noise, bint of_costs):
        self.basis, self.kept, self.arena, self.of_costs = basis, (room, noise), Arena(), of_costs
        cdef Size width = basis.width
        # Updates would slow each solve, and list entries that have cancelled.
        if basis.modular().eta_count:
            basis._modular = None
        self.modular = basis.modular()
        make(&self.rates, width, self.arena)
        make(&self.row, basis.height, self.arena)
        self.below, self.above = reals_of(room.below, width), reals_of(room.above, width)
        self.noise = reals_of(noise, width)
        self.residues = <Residue*> self.arena.take(width, sizeof(Residue))
        self.touched, self.is_touched = self.arena.ints(width), self.arena.flags(width)

    def __call__(self, columns):
        cdef Size k, way, count = len(columns)
        longest, errors = np.empty((count, 2)), np.empty((count, 2))
        cdef Reals steps = reals_of(longest, 2 * count), off = reals_of(errors, 2 * count)
        cdef Positions wanted = positions_of(columns, count)
        cdef Steps found
        cdef Factors* lu = self.basis.inverse.whole()
        cdef double polled_at = lu.work
        for k in range(count):
            require_below(wanted[k], self.basis.width)
            assert (self.basis.row_of[wanted[k]] >= 0) == self.of_costs
            found.longest[0] = found.longest[1] = found.surely[0] = found.surely[1] = INFINITY
            if self.of_costs:
                self.step_cost(&found, self.basis.row_of[wanted[k]])
            else:
                self.step_value(&found, wanted[k])
            for way in range(2):
                steps[2 * k + way] = found.longest[way]
                off[2 * k + way] = greatest_of(found.longest[way] - found.surely[way], 0)
            # The work of a solve is only a part of that of its step.
            if 10 * (lu.work - polled_at) > WORK_BETWEEN_POLLS:
                polled_at = lu.work
                poll()
        return longest, errors

    cdef inline void limit(self, Steps* steps, Size j, double rate, double scale) noexcept:
        """Take in a rate that is not zero. Unless it is clear of its error, it has either sign."""
        cdef double size = fabs(rate), error = (self.noise[j] + RESOLUTION) * scale
        cdef double[2] rooms = [self.below[j], self.above[j]]
        cdef double room
        cdef Size way
        if not self.noise[j] <= UNSOUND:
            steps.surely[0] = steps.surely[1] = -INFINITY
        for way in range(2):
            if not size > error:
                room = least_of(rooms[0], rooms[1])
                steps.surely[way] = least_of(room / (2 * error), steps.surely[way])
                continue
            room = rooms[way ^ (rate < 0)]
            # Most rates limit nothing, which a product tells sooner than two quotients.
            if room < steps.longest[way] * (size + error):
                steps.longest[way] = least_of(room / size, steps.longest[way])
                steps.surely[way] = least_of(room / (size + error), steps.surely[way])

    cdef void step_value(self, Steps* steps, Size j) except *:
        cdef Lists P = self.basis.A.modular
        cdef Size e, k, p
        take_column(&self.row, self.basis.inverse.product.by_columns, j)
        ftran(self.basis.inverse.whole(), &self.row, NONE)
        self.basis.A.prepare(j)
        for e in range(P.starts[j], P.starts[j + 1]):
            self.modular.subtract(P.index[e], as_residue(P.value[e]), False)
        self.modular.solve(False)
        cdef double scale = greatest_of(largest(&self.row), 1)
        for k in range(self.modular.count):
            p = self.modular.places[k]
            self.limit(steps, self.basis.column_of[p], self.row.at[p], scale)

    cdef void step_cost(self, Steps* steps, Size p) except *:
        cdef Lists rows = self.basis.A.modular_rows()
        cdef Size e, i, j, k, count = 0
        erase(&self.row)
        put(&self.row, p, -1)
        btran(self.basis.inverse.whole(), &self.row, NONE)
        cdef Lists by_rows = self.basis.inverse.product.by_rows()
        self.basis.inverse.lu.work += price(&self.rates, &self.row, by_rows, LISTED_ZERO)
        self.modular.subtract(p, 1, True)
        cdef Residue* y = self.modular.solve(True)
        for k in range(self.modular.count):
            i = self.modular.places[k]
            for e in range(rows.starts[i], rows.starts[i + 1]):
                j = self.touched[count] = rows.index[e]
                count, self.is_touched[j] = count + (not self.is_touched[j]), True
                self.residues[j] = minus(self.residues[j], times(as_residue(rows.value[e]), y[i]))
        cdef double scale = greatest_of(largest(&self.row), 1)
        for k in range(count):
            j = self.touched[k]
            if self.residues[j] and self.basis.row_of[j] < 0:
                self.limit(steps, j, self.rates.at[j], scale)
            self.residues[j], self.is_touched[j] = 0, False
