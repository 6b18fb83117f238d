# The model's numbers as they were written: to 32 digits (Dekker, 1971), and modulo the prime.

cdef Size CHOSEN_DIGITS = rounding.CHOSEN_DIGITS


# The sum of two floats.
cdef struct Wide:
    double high, low


cdef struct Number:
    Wide wide
    Residue residue
    # The size of the terms that it is the sum of.
    double size


cdef inline Wide wide_sum(double a, double b) noexcept nogil:
    cdef double high = a + b, part = high - a
    return Wide(high, (a - (high - part)) + (b - part))


cdef inline double upper_half(double a) noexcept nogil:
    cdef double spread = 134217729.0 * a
    return spread - (spread - a)


cdef inline Wide wide_product(Wide a, Wide b) noexcept nogil:
    cdef double high = a.high * b.high, a1 = upper_half(a.high), b1 = upper_half(b.high)
    cdef double a0 = a.high - a1, b0 = b.high - b1
    cdef double low = ((a1 * b1 - high) + a1 * b0 + a0 * b1) + a0 * b0
    return Wide(high, low + (a.high * b.low + a.low * b.high))


cdef inline Wide wide_minus(Wide a, Wide b) noexcept nogil:
    """Its low part may be the larger."""
    cdef Wide total = wide_sum(a.high, -b.high)
    return Wide(total.high, total.low + (a.low - b.low))


cdef inline Wide tidied(Wide a) noexcept nogil:
    return wide_sum(a.high, a.low)


cdef enum:
    MOST_PLACES = 290

# The powers of ten, and what an integer must be multiplied by to give its residue over each.
cdef Wide TENS[MOST_PLACES + 1]
cdef Residue TENTHS[MOST_PLACES + 1]


cdef void fill_powers() noexcept:
    cdef Residue tenth = reciprocal(times(10, ONE_SQUARED))
    cdef Size k
    TENS[0], TENTHS[0] = Wide(1, 0), ONE_SQUARED
    for k in range(MOST_PLACES):
        TENS[k + 1] = tidied(wide_product(TENS[k], Wide(10, 0)))
        TENTHS[k + 1] = times(TENTHS[k], tenth)


fill_powers()


cdef Number number_of(given) except *:
    """Any float or fraction, by way of Python."""
    high, low, residue = written.parts_of(given)
    return Number(Wide(high, low), times(residue, ONE_SQUARED), fabs(high))


cdef inline Number with_sign(double value, double low, Residue residue) noexcept nogil:
    if value < 0:
        return Number(Wide(value, -low), minus(0, residue), -value)
    return Number(Wide(value, low), residue, value)


cdef inline Number shortest_decimal(double value) except *:
    cdef double size = fabs(value)
    if size < 1e15 and size == <long long> size:
        return with_sign(value, 0, times(<long long> size, ONE_SQUARED))
    return shortest_fraction(value) if 1e-270 < size < 1e15 else number_of(value)


cdef inline Size places_for(double size, Size digits) noexcept:
    """The decimal places that give a number so many digits. 78913 / 2¹⁸ is log₁₀ 2."""
    cdef long long exponent = <long long> (as_residue(size) >> 52) - 1023
    cdef Size places = digits - 1 - (((exponent + (1 << 18)) * 78913 >> 18) - 78913)
    return places - (shifted(size, places) >= TENS[digits].high)


cdef inline double shifted(double size, Size places) noexcept:
    return size * TENS[places].high if places >= 0 else size / TENS[-places].high


cdef inline bint may_be_short(double size) noexcept:
    """Whether it is within a few floats of a number that has few enough digits to be chosen."""
    if not 1e-270 < size < 1e270:
        return False
    cdef double digits = shifted(size, places_for(size, CHOSEN_DIGITS))
    return fabs(digits - <long long> (digits + 0.5)) <= 4e-16 * digits


cdef Number shortest_fraction(double value) except *:
    """The nearest decimal of 15, 16 or else 17 digits that rounds to this float."""
    cdef double size = fabs(value), rest, miss, reach
    cdef Residue power_of_two = as_residue(size) >> 52 << 52
    cdef long long digits, more
    cdef Size places, first = places_for(size, 15)
    cdef Wide scaled
    for places in range(first, first + 3):
        scaled = wide_product(Wide(size, 0), TENS[places])
        digits = <long long> scaled.high
        rest = (scaled.high - digits) + scaled.low
        more = <long long> (rest + 64.5) - 64
        miss, reach = more - rest, as_bits(power_of_two) * TENS[places].high / 9007199254740992.0
        # Floats are closer together below a power of two. Close calls are left to Python.
        if fabs(miss) < min(reach / (2 if size == as_bits(power_of_two) else 1), 0.5) * 0.999999:
            return with_sign(value, miss / TENS[places].high, times(digits + more, TENTHS[places]))
        if fabs(miss) <= reach * 1.000001:
            break
    return number_of(value)


@cython.final
cdef class WrittenVector:
    """A `Written`, whose entries are worked out as they are asked for."""

    cdef object given
    cdef dict exact
    cdef Reals floats
    cdef Size shift_count
    cdef Number steps[2]
    cdef Reals rates[2]

    def __cinit__(self, given, Size size):
        self.given, self.exact = given, given.exact or None
        self.floats = reals_of(given.floats, size)
        assert len(given.shifts) <= 2
        for step, rates in given.shifts:
            self.steps[self.shift_count] = shortest_decimal(step)
            self.rates[self.shift_count] = reals_of(rates, size)
            self.shift_count += 1

    cdef inline bint is_plain(self, Size j) except -1:
        """Whether the entry is its float's shortest decimal."""
        cdef Size k
        for k in range(self.shift_count):
            if self.rates[k][j] != 0:
                return False
        return self.exact is None or j not in self.exact

    cdef inline bint is_zero(self, Size j) except -1:
        return self.floats[j] == 0 and self.is_plain(j)

    cdef Number at(self, Size j) except *:
        cdef Number rate, number
        cdef Size k
        if self.exact is not None and j in self.exact:
            number = number_of(self.exact[j])
        else:
            number = shortest_decimal(self.floats[j])
        for k in range(self.shift_count):
            if self.rates[k][j] != 0:
                rate = shortest_decimal(-self.rates[k][j])
                number = Number(
                    tidied(wide_minus(number.wide, wide_product(rate.wide, self.steps[k].wide))),
                    minus(number.residue, times(rate.residue, self.steps[k].residue)),
                    number.size + rate.size * self.steps[k].size,
                )
        return number


@cython.final
cdef class WrittenMatrix:
    """P's entries as written. Each column is worked out on first use, and most are never used."""

    cdef Product product
    cdef Lists P, modular, _by_rows
    cdef Reals lows
    cdef Flags is_ready
    cdef Arena arena

    def __cinit__(self, Product product, dict exact):
        """`exact` has the entries that are not their floats' shortest decimals, by place."""
        self.product, self.P, self.arena = product, product.by_columns, Arena()
        cdef Size e, i, j, count = self.P.starts[product.width]
        cdef Number number
        self.modular = Lists(self.P.starts, self.P.index, self.arena.reals(count))
        self.lows, self.is_ready = self.arena.reals(count), self.arena.flags(product.width)
        for (i, j), fraction in exact.items():
            require_below(j, product.width)
            self.prepare(j)
            for e in range(self.P.starts[j], self.P.starts[j + 1]):
                if self.P.index[e] == i:
                    number = number_of(fraction)
                    self.lows[e] = (number.wide.high - self.P.value[e]) + number.wide.low
                    self.modular.value[e] = as_bits(number.residue)

    cdef inline int prepare(self, Size j) except -1:
        cdef Number number
        cdef Size e
        if not self.is_ready[j]:
            for e in range(self.P.starts[j], self.P.starts[j + 1]):
                number = shortest_decimal(self.P.value[e])
                self.lows[e], self.modular.value[e] = number.wide.low, as_bits(number.residue)
            self.is_ready[j] = True
        return 0

    cdef inline void take_column(
        self, Wide* sums, Reals terms, Size j, Wide x, double size
    ) noexcept:
        """Subtract x times a column, and add up the sizes of the terms."""
        cdef Size e, i
        for e in range(self.P.starts[j], self.P.starts[j + 1]):
            i = self.P.index[e]
            sums[i] = wide_minus(sums[i], wide_product(Wide(self.P.value[e], self.lows[e]), x))
            terms[i] += fabs(self.P.value[e]) * size

    cdef inline Wide priced(self, Wide cost, double* terms, Size j, Wide* y) noexcept:
        """The cost less y times a column."""
        cdef Size e
        for e in range(self.P.starts[j], self.P.starts[j + 1]):
            if y[self.P.index[e]].high != 0:
                cost = wide_minus(
                    cost, wide_product(Wide(self.P.value[e], self.lows[e]), y[self.P.index[e]])
                )
                terms[0] += fabs(self.P.value[e] * y[self.P.index[e]].high)
        return cost

    cdef Lists modular_rows(self) except *:
        cdef Size j, width = self.product.width
        if not self._by_rows.starts:
            for j in range(width):
                self.prepare(j)
            self._by_rows = transpose_of(self.modular, width, self.product.height, self.arena)
        return self._by_rows
