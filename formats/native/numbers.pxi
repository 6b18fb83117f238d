# Decimal numbers that keep their exact value, as in decimals.py, which takes the rare cases.

cdef extern from "<float.h>":
    # It is 0 if each operation rounds to a double, and does so once.
    const int FLT_EVAL_METHOD

cdef struct Number:
    double value
    # Where its exact size is. 0: it is the shortest decimal. Above: the decimal is at this place
    # in the text, counting from 1. Below: it is among the `fractions`, counting from -1.
    int source

cdef enum:
    # A decimal of up to this many digits is always the shortest one for its float.
    SAFE_DIGITS = 15
    LAST_EXACT_POWER = 22

cdef double INFINITE = model_module.INFINITE
cdef Py_ssize_t LENGTH_LIMIT = decimals.LENGTH_LIMIT
cdef double POWERS[LAST_EXACT_POWER + 1]
POWERS[:] = [float(10**power) for power in range(LAST_EXACT_POWER + 1)]


cdef inline Number plain(double value) noexcept:
    return Number(value, 0)


cdef inline Number negated(Number number) noexcept:
    return Number(-number.value if number.value else 0.0, number.source)


cdef inline bint is_infinite(Number number) noexcept:
    return fabs(number.value) == INFINITY


cdef inline Text after_sign(Text p) noexcept:
    return p + (p[0] == c'+' or p[0] == c'-')


cdef inline Text after_digits(Text p) noexcept:
    while is_digit(p[0]):
        p += 1
    return p


cdef inline Text after_decimal(Text p) noexcept:
    """The end of a number without a sign, or the same place if none starts here."""
    cdef Text exponent
    if not (is_digit(p[0]) or (p[0] == c'.' and is_digit(p[1]))):
        return p
    p = after_digits(p)
    if p[0] == c'.':
        p = after_digits(p + 1)
    if p[0] in b"eE":
        exponent = after_sign(p + 1)
        if is_digit(exponent[0]):
            return after_digits(exponent)
    return p


@cython.final
cdef class Numbers:
    cdef Text text
    cdef list fractions

    def __cinit__(self):
        self.fractions = []

    cdef int parse(self, Word word, Number* number) except -1:
        """Any number, with its sign."""
        cdef Word size = Word(after_sign(word.start), word.end)
        if size.start < size.end and after_decimal(size.start) == size.end:
            self.parse_decimal(size, number)
            if word.start[0] == c'-':
                number[0] = negated(number[0])
        else:
            number[0] = self.from_python(decimals.parse_number(text_of(word)))
        return 0

    cdef int parse_decimal(self, Word word, Number* number) except -1:
        """A word that `after_decimal` has found."""
        cdef uint64_t whole = 0
        cdef int digits = 0, power = 0
        cdef bint is_fraction = False
        cdef Text p = word.start
        cdef char* end
        cdef double value
        if word.end - word.start >= LENGTH_LIMIT:
            raise Declined
        while p < word.end and p[0] not in b"eE":
            if p[0] == c'.':
                is_fraction = True
            else:
                whole = 10 * whole + (p[0] - c'0')
                digits += digits > 0 or whole > 0
                power -= is_fraction
            p += 1
        if p < word.end:
            power += exponent_of(Word(p + 1, word.end))
        if not digits:
            value = 0.0
        elif digits <= SAFE_DIGITS and abs(power) <= LAST_EXACT_POWER and FLT_EVAL_METHOD == 0:
            # Both operands are exact, so the result is rounded rightly (Clinger, 1990).
            value = <double> whole / POWERS[-power] if power < 0 else <double> whole * POWERS[power]
        else:
            # Unlike strtod, this ignores the locale.
            value = PyOS_string_to_double(<const char*> word.start, &end, NULL)
        if value >= INFINITE:
            number[0] = plain(INFINITY)
        elif digits and value < DBL_MIN:
            number[0] = self.from_python(decimals.parse_number(text_of(word)))
        else:
            number.value = value
            number.source = <int> (word.start - self.text) + 1 if digits > SAFE_DIGITS else 0
        return 0

    cdef Number add(self, Number first, Number second) except *:
        """The sum, rounded once."""
        cdef double a, b, scale
        cdef int k
        if not first.value or not second.value:
            return first if first.value else second
        # Short decimals are whole numbers at some scale, and those add up exactly.
        if not first.source and not second.source and FLT_EVAL_METHOD == 0:
            for k in range(LAST_EXACT_POWER + 1):
                scale = POWERS[k]
                a, b = floor(first.value * scale + 0.5), floor(second.value * scale + 0.5)
                if fabs(a) + fabs(b) >= POWERS[SAFE_DIGITS]:
                    break
                if a / scale == first.value and b / scale == second.value:
                    return plain((a + b) / scale)
        return self.from_python(decimals.add(self.to_python(first), self.to_python(second)))

    cdef Number from_python(self, value) except *:
        size = abs(decimals.exact(value)) if type(value) is decimals.Rounded else 0
        if not size:
            return plain(value)
        if not value:
            raise Declined
        self.fractions.append(size)
        return Number(value, -<int> len(self.fractions))

    cdef to_python(self, Number number):
        if not number.source:
            return number.value
        if number.source > 0:
            size = decimals.rounded(fabs(number.value), text_of(self.decimal_of(number)))
        else:
            size = decimals.rounded(fabs(number.value), self.fractions[-number.source - 1])
        return decimals.negate(size) if number.value < 0 else size

    cdef inline Word decimal_of(self, Number number) noexcept:
        return Word(self.text + number.source - 1, after_decimal(self.text + number.source - 1))

    cdef int spell(self, Number number, Array letters) except -1:
        """Append a blank, and the exact value of a number that has a source."""
        cdef Word word
        cdef bytes fraction
        if number.source > 0:
            word = self.decimal_of(number)
        else:
            fraction = str(self.fractions[-number.source - 1]).encode()
            word = Word(<Text> fraction, <Text> fraction + len(fraction))
        cdef size_t lead = 2 if number.value < 0 else 1, length = word.end - word.start
        cdef char* room = <char*> letters.push(lead + length)
        memcpy(room, b" -", lead)
        memcpy(room + lead, word.start, length)
        return 0


cdef inline int exponent_of(Word word) noexcept:
    """One that is far beyond any float's is cut short."""
    cdef int size = 0
    cdef Text p = after_sign(word.start)
    while p < word.end and size < 100000:
        size = 10 * size + (p[0] - c'0')
        p += 1
    return -size if word.start[0] == c'-' else size
