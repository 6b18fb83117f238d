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


cdef inline bint is_whole(double size) noexcept nogil:
    return size < 1e15 and size == <long long> size


cdef inline Number shortest_decimal(double value) except *:
    cdef double size = fabs(value)
    if is_whole(size):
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


cdef bint is_short(double size) except -1:
    """Whether it has few enough digits to be chosen. The powers of ten up to 22 are exact."""
    cdef Size places = places_for(size, CHOSEN_DIGITS)
    if not 0 <= places <= 22:
        return not rounding.is_computed(np.array([size]))[0]
    return <long long> (shifted(size, places) + 0.5) / TENS[places].high == size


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


cdef inline Number less_product(Number total, Number a, Number b) noexcept nogil:
    return Number(
        tidied(wide_minus(total.wide, wide_product(a.wide, b.wide))),
        minus(total.residue, times(a.residue, b.residue)),
        total.size + a.size * b.size,
    )


# How an entry differs from its float's shortest decimal.
cdef enum:
    IS_FRACTION = 1
    IS_WORKED_OUT = 2
    IS_SHIFTED = 4


@cython.final
cdef class WrittenVector:
    """Holds one `Written` after another. Each entry is worked out when it is first asked for."""

    cdef Size size, shift_count
    cdef Reals floats
    cdef Flags marks
    # An entry with no mark is known if this has its float.
    cdef Number* known
    # The fractions that the marks stand for, or None if they stand for more.
    cdef dict marked, exact
    cdef Number steps[2]
    cdef Reals rates[2]
    cdef object shifts
    cdef Arena arena
    # Whoever keeps what was computed from it resets this.
    cdef bint has_changed

    def __cinit__(self, Size size):
        self.size, self.arena, self.marked, self.has_changed = size, Arena(), {}, True
        self.floats, self.marks = self.arena.reals(size), self.arena.flags(size)
        self.known = <Number*> self.arena.take(size, sizeof(Number))

    cdef WrittenVector take(self, given):
        cdef Size j, size = self.size
        cdef Reals floats = reals_of(given.floats, size)
        self.has_changed |= renew(self.floats, floats, size * sizeof(double))
        self.exact, self.shifts, self.shift_count = given.exact, given.shifts, 0
        if not self.shifts and (self.exact is self.marked or self.exact == {} == self.marked):
            return self
        assert len(self.shifts) <= 2
        self.has_changed, self.marked = True, None
        for j in range(size):
            if self.marks[j]:
                self.put(j, self.floats[j])
        for j in self.exact:
            require_below(j, size)
            self.marks[j] = IS_FRACTION
        for step, rates in self.shifts:
            self.steps[self.shift_count] = shortest_decimal(step)
            self.rates[self.shift_count] = floats = reals_of(rates, size)
            self.shift_count += 1
            for j in range(size):
                self.marks[j] |= IS_SHIFTED * (floats[j] != 0)
        self.marked = None if self.shifts else self.exact
        return self

    cdef inline void put(self, Size j, double value) noexcept:
        if self.marks[j]:
            self.marks[j], self.known[j].wide.high, self.marked = 0, 0, None
        self.floats[j], self.has_changed = value, True

    cdef inline void put_exactly(self, Size j, Number number) noexcept:
        self.put(j, number.wide.high)
        self.marks[j], self.known[j], self.marked = IS_WORKED_OUT, number, None

    cdef inline bint is_plain(self, Size j) noexcept:
        """Whether the entry is its float's shortest decimal."""
        return not self.marks[j]

    cdef inline bint is_zero(self, Size j) noexcept:
        return self.floats[j] == 0 and not self.marks[j]

    cdef inline Number at(self, Size j) except *:
        cdef double value = self.floats[j]
        if self.marks[j]:
            return self.marked_at(j)
        if is_whole(fabs(value)):
            return shortest_decimal(value)
        if self.known[j].wide.high != value:
            self.known[j] = shortest_decimal(value)
        return self.known[j]

    cdef Number marked_at(self, Size j) except *:
        cdef Number number
        cdef Size k
        if not self.marks[j] & IS_WORKED_OUT:
            if self.marks[j] & IS_FRACTION:
                number = number_of(self.exact[j])
            else:
                number = shortest_decimal(self.floats[j])
            for k in range(self.shift_count):
                if self.rates[k][j] != 0:
                    number = less_product(
                        number, shortest_decimal(-self.rates[k][j]), self.steps[k]
                    )
            self.known[j], self.marks[j] = number, IS_WORKED_OUT
        return self.known[j]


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

    cdef inline Wide times_entry(self, Size e, Wide x) noexcept:
        return wide_product(Wide(self.P.value[e], self.lows[e]), x)

    cdef inline void take_column(
        self, Wide* sums, Reals terms, Size j, Wide x, double size
    ) noexcept:
        """Subtract x times a column, and add up the sizes of the terms."""
        cdef Size e, i
        for e in range(self.P.starts[j], self.P.starts[j + 1]):
            i = self.P.index[e]
            sums[i] = wide_minus(sums[i], self.times_entry(e, x))
            terms[i] += fabs(self.P.value[e]) * size

    cdef inline Wide priced(self, Wide cost, double* terms, Size j, Wide* y) noexcept:
        """The cost less y times a column."""
        cdef double size = terms[0]
        cdef Size e
        for e in range(self.P.starts[j], self.P.starts[j + 1]):
            cost = wide_minus(cost, self.times_entry(e, y[self.P.index[e]]))
            size += fabs(self.P.value[e] * y[self.P.index[e]].high)
        terms[0] = size
        return cost

    cdef inline int take_residues(self, Residue* sums, Size j, Residue x) except -1:
        """As `take_column`, modulo the prime."""
        cdef Size e, i
        self.prepare(j)
        for e in range(self.P.starts[j], self.P.starts[j + 1]):
            i = self.P.index[e]
            sums[i] = minus(sums[i], times(as_residue(self.modular.value[e]), x))
        return 0

    cdef inline Residue priced_residue(self, Residue cost, Size j, Residue* y) except? 1:
        cdef Size e
        self.prepare(j)
        for e in range(self.P.starts[j], self.P.starts[j + 1]):
            cost = minus(cost, times(as_residue(self.modular.value[e]), y[self.P.index[e]]))
        return cost

    cdef Lists modular_rows(self) except *:
        cdef Size j, width = self.product.width
        if not self._by_rows.starts:
            for j in range(width):
                self.prepare(j)
            self._by_rows = transpose_of(self.modular, width, self.product.height, self.arena)
        return self._by_rows
