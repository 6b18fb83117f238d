# How far one right-hand side or one cost can move, as `Stepper` finds it.

cdef double CLEAR_RATE = steps_module.CLEAR_RATE, SOUND = steps_module.SOUND


# The longest steps back and forth, and the least that each may be.
cdef struct Steps:
    double longest[2]
    double surely[2]


@cython.final
cdef class Stepper:
    """The machine must stay as it is."""

    cdef Site site
    cdef Estimate found
    cdef Vector rates, given
    cdef Reals below, above, error
    cdef bint of_costs
    cdef Arena arena
    cdef object kept

    def __cinit__(self, machine, room, bint of_costs):
        self.kept, self.arena, self.of_costs = (machine, machine.inverse, room), Arena(), of_costs
        make_site(&self.site, machine, <Inverse?> machine.inverse, self.arena)
        make_estimate(&self.found, &self.site, self.arena)
        cdef Size width = self.site.width
        make(&self.rates, width, self.arena)
        make(&self.given, width, self.arena)
        self.below, self.above = reals_of(room.below, width), reals_of(room.above, width)
        self.error = reals_of(room.error, width)

    def __call__(self, columns, bint is_quick):
        cdef Size k, way, count = len(columns)
        longest, errors = np.empty((count, 2)), np.empty((count, 2))
        cdef Reals steps = reals_of(longest, 2 * count), off = reals_of(errors, 2 * count)
        cdef Positions wanted = positions_of(columns, count)
        cdef Steps found
        for k in range(count):
            require_below(wanted[k], self.site.width)
            assert (self.site.row_of[wanted[k]] >= 0) == self.of_costs
        with nogil:
            for k in range(count):
                found.longest[0] = found.longest[1] = found.surely[0] = found.surely[1] = INFINITY
                if not is_quick:
                    self.step_surely(&found, wanted[k])
                elif not self.step_quickly(&found, wanted[k]):
                    found.longest[0] = found.longest[1] = 0
                    found.surely[0] = found.surely[1] = -INFINITY
                for way in range(2):
                    steps[2 * k + way] = found.longest[way]
                    off[2 * k + way] = greatest_of(found.longest[way] - found.surely[way], 0)
        return longest, errors

    cdef inline void limit(self, Steps* steps, Size j, double rate, double error) noexcept nogil:
        cdef double room, size = fabs(rate)
        cdef Size way
        for way in range(2):
            room = self.below[j] if (rate > 0) == (way == 0) else self.above[j]
            if room < INFINITY:
                steps.longest[way] = least_of(room / size, steps.longest[way])
                room = greatest_of(room - self.error[j], 0) / (size + error)
                steps.surely[way] = least_of(room, steps.surely[way])

    cdef bint step_quickly(self, Steps* steps, Size column) noexcept nogil:
        """False means that some rate may be rounding error."""
        cdef Site* site = &self.site
        cdef Vector* rates = &self.rates if self.of_costs else &site.spare
        cdef double size, least = 1, greatest = 1
        cdef Size j, k
        if self.of_costs:
            erase(&site.spare)
            put(&site.spare, site.row_of[column], -1)
            btran(site.lu, &site.spare, NONE)
            price(rates, &site.spare, site.by_rows, LISTED_ZERO)
        else:
            take_column(rates, site.P, column)
            ftran(site.lu, rates, NONE)
        for k in range(rates.count):
            j = rates.places[k] if self.of_costs else site.column_of[rates.places[k]]
            if not self.of_costs or site.row_of[j] < 0:
                size = fabs(rates.at[rates.places[k]])
                least, greatest = least_of(least, size), greatest_of(size, greatest)
                self.limit(steps, j, rates.at[rates.places[k]], SOUND * size)
        return least > CLEAR_RATE * greatest

    cdef void step_surely(self, Steps* steps, Size column) noexcept nogil:
        cdef Estimate* found = &self.found
        cdef Size j
        if self.of_costs:
            erase(&self.given)
            put(&self.given, column, 1)
            estimate_prices(&self.site, found, self.given.at)
        else:
            take_column(&self.given, self.site.P, column)
            memset(found.at, 0, self.site.width * sizeof(double))
            estimate_values(&self.site, found, self.given.at, 2)
        for j in range(self.site.width):
            if found.at[j] != 0 and beyond_error(&self.site, found, j, fabs(found.at[j])):
                self.limit(steps, j, found.at[j], found.error[j])
