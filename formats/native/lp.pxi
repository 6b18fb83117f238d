# The LP reader, which follows lp/reader.py and lp/expressions.py. Any flaw is declined.

# The limits that one or two relations give, and the last one's number.
cdef struct Sides:
    Number lower
    Number upper
    Number last
    bint has_lower
    bint has_upper

cdef struct Term:
    Word name
    Number number
    # Where a warning about it points.
    Text place

cdef enum:
    # The names of so many terms are looked up together, so that their waits for memory overlap.
    BATCH = 16


cdef read_lp(str text, file):
    try:
        return LpReader(text, file).read(text)
    except (Declined, Refused, Flaw):
        return None


@cython.final
cdef class LpReader(Draft):
    # It is always at a word or at the end.
    cdef Text p
    cdef bint in_objective, has_unnamed_rows
    cdef set labels
    # Each column's latest entry, and the first entry of the present row.
    cdef Array latest
    cdef int first_entry
    # A place, and how many lines end before it.
    cdef Text counted
    cdef int lines

    def __init__(self, str text, file):
        Draft.__init__(self, text, file)
        if find(self.start, self.end, c'\\') < self.end:
            self.drop_comments()
        self.p, self.counted = after_blanks(self.start), self.start
        self.in_objective, self.labels, self.latest = True, set(), Array(sizeof(int))

    cdef int drop_comments(self) except -1:
        cdef Array copy = Array(1)
        cdef Text comment, p = self.start
        copy.grow(self.end - p + 1)
        while p < self.end:
            step()
            comment = find(p, p + min(self.end - p, 1 << 12), c'\\')
            memcpy(copy.push(comment - p), p, comment - p)
            p = find(comment, self.end, c'\n') if comment[0] == c'\\' else comment
        (<char*> copy.push())[0] = 0
        self.owner, self.start = copy, <Text> copy.items
        self.end, self.numbers.text = self.start + copy.count - 1, self.start
        return 0

    cdef read(self, str text):
        cdef Keyword section
        self.read_objective()
        while (section := self.keyword()) != END:
            if section in (NO_KEYWORD, MINIMIZE, MAXIMIZE):
                raise Declined
            self.read_section(section)
        self.take_keyword()
        if self.p != self.end:
            raise Declined
        if self.has_unnamed_rows:
            self.name_rows()
        integers = self.finish_bounds()
        if self.owner is not text:
            from orchard.formats.lp.comments import read_comments

            constant = self.numbers.to_python(self.constant)
            self.name, constant = read_comments(text, 1, constant, self.warnings)
            self.constant = self.numbers.from_python(constant)
        return self.to_model(integers, text)

    cdef int line_of(self, Text place) noexcept:
        while self.counted < place:
            self.lines += self.counted[0] == c'\n'
            self.counted += 1
        while self.counted > place:
            self.counted -= 1
            self.lines -= self.counted[0] == c'\n'
        return self.lines + 1

    cdef bint starts_line(self) noexcept:
        cdef Text p = self.p
        while p > self.start and before(p) in b" \t":
            p -= 1
        return p == self.start or before(p) == c'\n'

    cdef Keyword keyword(self) except? NO_KEYWORD:
        """The kind of section that begins here."""
        cdef Keyword kind
        cdef Limit limit
        cdef char way
        cdef Folded word
        if not self.starts_line():
            return NO_KEYWORD
        cdef Text following = after_gap(after_keyword(self.p, &kind))
        if not kind or (self.in_objective and kind in (MINIMIZE, MAXIMIZE, CONSTRAINTS)):
            return kind
        word = folded(following)
        if following[0] in b":<>=" or (spells(word, b"free") and ends_line(word.end)):
            return NO_KEYWORD
        if following[0] in b"+-":
            if kind != LIMITS or after_leading_limit(following, &limit, &way) == following:
                return NO_KEYWORD
        return kind

    cdef void take_colon(self, Text p) noexcept:
        p = after_gap(p)
        self.p = after_blanks(p + (p[0] == c':'))

    cdef int take_keyword(self) except -1:
        cdef Keyword kind
        self.take_colon(after_keyword(self.p, &kind))
        return 0

    cdef inline bint at_section_end(self) except -1:
        return self.p == self.end or self.keyword() != NO_KEYWORD

    cdef int read_objective(self) except -1:
        cdef Keyword sense = self.keyword()
        cdef Word label
        if sense != MINIMIZE and sense != MAXIMIZE:
            raise Declined
        self.maximize = sense == MAXIMIZE
        # These two may be lp_solve's dialect, and several objectives.
        if after_blanks(folded(self.p).end)[0] == c':' and find(self.p, self.end, c';') < self.end:
            raise Declined
        self.take_keyword()
        if spells(folded(self.p), b"multi") and folded(self.p).end[0] == c'-':
            raise Declined
        label = Word(self.p, after_label(self.p))
        if label.end > label.start and not self.keyword():
            self.objective_name = text_of(label)
            self.take_colon(label.end)
        self.read_sum(NONE, &self.constant)
        return 0

    cdef int read_section(self, Keyword section) except -1:
        cdef Word header = Word(self.p, after_name(self.p))
        cdef int j
        if self.column_names.number_of(header) != NONE:
            self.warnings.note("keyword column", self.line_of(self.p), text_of(header))
        self.take_keyword()
        if section == LAZY and not self.starts_line() and ends_line(after_digits(self.p)):
            self.p = after_blanks(after_digits(self.p))
        self.in_objective = False
        while not self.at_section_end():
            step()
            if section == CONSTRAINTS or section == LAZY:
                self.read_row()
            elif section == LIMITS:
                self.read_bound()
            elif section == INTEGERS or section == BINARIES:
                j = self.read_column_name()
                self.column(j).is_integer = True
                self.column(j).is_binary |= section == BINARIES
            else:
                raise Declined
        return 0

    cdef int read_sum(self, int i, Number* constant) except -1:
        """The terms of a row, or with NONE of the objective."""
        cdef Text start = self.p, term
        cdef Term terms[BATCH]
        cdef int count = 0
        cdef Word digits, name
        cdef Number number
        cdef bint is_negative
        constant[0] = plain(0)
        if self.at_section_end():
            return 0
        while self.p[0] in b"+-" or self.p == start:
            step()
            # Nearly every term is on one line, with at most one sign.
            term, is_negative = self.p, self.p[0] == c'-'
            digits.start = after_gap(after_sign(term))
            digits.end = after_decimal(digits.start)
            name.start = after_gap(digits.end)
            name.end = after_name(name.start)
            if name.end > name.start:
                self.p = after_blanks(name.end)
            elif self.read_other_term(&is_negative, &digits, &name):
                term = self.p
            else:
                break
            number = plain(1)
            if digits.end > digits.start:
                self.numbers.parse_decimal(digits, &number)
                if is_infinite(number):
                    raise Declined
            if is_negative:
                number = negated(number)
            if name.end == name.start:
                self.add_to(constant, number)
            elif name.end[0] == c'-' and is_letter(name.end + 1):
                # It may be one name with a hyphen.
                raise Declined
            else:
                self.column_names.expect(name)
                terms[count], count = Term(name, number, term), count + 1
                if count == BATCH:
                    self.add_terms(i, terms, count)
                    count = 0
        if self.p[0] in b"[^*" or (after_decimal(self.p) > self.p and not self.starts_line()):
            raise Declined
        return self.add_terms(i, terms, count)

    cdef bint read_other_term(self, bint* is_negative, Word* digits, Word* name) except -1:
        """A constant, or a term that is wrapped or has several signs. Tell whether there is one."""
        cdef bint has_sign = self.p[0] in b"+-", has_times = False
        is_negative[0] = False
        while self.p[0] in b"+-":
            is_negative[0] ^= self.p[0] == c'-'
            self.p = after_blanks(self.p + 1)
        digits[0] = Word(self.p, after_decimal(self.p))
        if digits.end > digits.start:
            if after_gap(digits.end)[0] == c'/':
                raise Declined
            self.p = after_blanks(digits.end)
            has_times = self.p[0] == c'*'
            if has_times:
                self.p = after_blanks(self.p + 1)
        name[0] = Word(self.p, self.p)
        if not self.keyword() and after_label(self.p) == self.p:
            name.end = after_name(self.p)
            self.p = after_blanks(name.end)
        if name.end > name.start or (digits.end > digits.start and not has_times):
            return True
        if has_sign or has_times:
            raise Declined
        return False

    cdef int add_terms(self, int i, Term* terms, int count) except -1:
        cdef int columns[BATCH]
        cdef int* latest
        cdef int k
        for k in range(count):
            columns[k] = self.column_names.number_of(terms[k].name)
            if columns[k] == NONE:
                columns[k] = self.new_column(terms[k].name, terms[k].place)
            prefetch(<int*> self.latest.items + columns[k])
        for k in range(count):
            latest = <int*> self.latest.items + columns[k]
            if i == NONE:
                self.add_to(&self.column(columns[k]).cost, terms[k].number)
            elif latest[0] >= self.first_entry:
                self.add_to(&(<Entry*> self.entries.items)[latest[0]].number, terms[k].number)
            else:
                latest[0] = <int> self.entries.count
                self.add_entry(i, columns[k], terms[k].number)
        return 0

    cdef int add_to(self, Number* total, Number number) except -1:
        total[0] = self.numbers.add(total[0], number)
        if is_infinite(total[0]):
            raise Declined
        return 0

    cdef int new_column(self, Word name, Text place) except -1:
        cdef Folded word = folded(name.start)
        cdef Text p = name.start
        cdef int depth = 0
        while p < name.end:
            depth += (p[0] == c'(') - (p[0] == c')')
            p += 1
        if depth or before(p) in b";," or (word.end == p and spells_infinity(word)):
            raise Declined
        # The name ends in a square or a cube.
        if before(p) in (0xB2, 0xB3) and before(p - 1) == 0xC2:
            raise Declined
        while is_digit(before(p)) or before(p) == c'.':
            p -= 1
        if (
            name.start[0] == c'('
            or (p < name.end and before(p) == c'/')
            or (word.end == name.end and spells(word, b"nan"))
        ):
            self.warnings.note("odd name", self.line_of(place), text_of(name))
        (<int*> self.latest.push())[0] = NONE
        return self.add_column(name)

    cdef int read_row(self) except -1:
        cdef Sides sides
        cdef Limit limit, other
        cdef Number constant
        cdef char way, first_way = 0
        name = self.read_label()
        cdef Text following, start = after_leading_limit(self.p, &limit, &first_way)
        # In the row without terms "0 >= -1", the first number is no limit.
        if start > self.p:
            start = after_blanks(start)
            following = after_limit(start, &other)
            if following > start and ends_statement(following):
                first_way = 0
            else:
                self.p = start
        start, self.first_entry = self.p, <int> self.entries.count
        self.read_sum(<int> self.rows.count, &constant)
        sides = no_sides()
        if first_way:
            if self.p == start:
                raise Declined
            self.add_side(&sides, first_way, limit, constant)
        following = after_relation(self.p, &way)
        if following > self.p:
            following = self.take_limit(following, &limit)
            if self.p[0] == c'<' or (self.p[0] == c'-' and self.p[1] == c'>'):
                raise Declined
            if not ends_statement(following):
                raise Declined
            self.add_side(&sides, way, limit, constant)
        elif not first_way or not self.starts_line():
            raise Declined
        check_sides(&sides.lower, &sides.upper)
        return self.add_row(name, sides.lower, sides.upper, sides.last)

    cdef str read_label(self):
        cdef Word label = Word(self.p, after_label(self.p))
        cdef Keyword kind
        if label.end == label.start:
            self.has_unnamed_rows = True
            return ""
        name, earlier = text_of(label), len(self.labels)
        self.labels.add(name)
        if len(self.labels) == earlier:
            raise Declined
        if after_keyword(label.start, &kind) == label.end:
            if ends_statement(after_gap(label.end) + 1):
                self.warnings.note("keyword label", self.line_of(label.start), name)
        self.take_colon(label.end)
        return name

    cdef Text take_limit(self, Text p, Limit* limit) except NULL:
        """Move past the limit that must follow, and give its end."""
        p = after_blanks(p)
        cdef Text end = after_limit(p, limit)
        if end == p:
            raise Declined
        self.p = after_blanks(end)
        return end

    cdef int add_side(self, Sides* sides, char way, Limit limit, Number constant) except -1:
        """The constant is what stands beside the terms."""
        cdef Number number = plain(INFINITY)
        if limit.size.start[0] not in b"iI":
            self.numbers.parse_decimal(limit.size, &number)
        if limit.is_negative:
            number = negated(number)
        if constant.value:
            number = self.numbers.add(number, negated(constant))
        if (way != c'<' and sides.has_lower) or (way != c'>' and sides.has_upper):
            raise Declined
        if way != c'<':
            sides.lower, sides.has_lower = number, True
        if way != c'>':
            sides.upper, sides.has_upper = number, True
        sides.last = number
        return 0

    cdef int read_bound(self) except -1:
        cdef Sides sides = no_sides()
        cdef Limit limit
        cdef char way
        cdef Text start = self.p, following = after_leading_limit(self.p, &limit, &way)
        cdef bint is_led = following > start
        if is_led:
            self.add_side(&sides, way, limit, plain(0))
            self.p = after_blanks(following)
        cdef int j = self.read_column_name()
        following = after_relation(self.p, &way)
        if following > self.p:
            self.take_limit(following, &limit)
            self.add_side(&sides, way, limit, plain(0))
        elif not is_led:
            if not spells(folded(self.p), b"free"):
                raise Declined
            self.p = after_blanks(folded(self.p).end)
            sides.has_lower = sides.has_upper = True
        if self.set_bounds(
            j, &sides.lower if sides.has_lower else NULL, &sides.upper if sides.has_upper else NULL
        ):
            self.warnings.note("bound again", self.line_of(start), self.column_names.texts[j])
        return 0

    cdef int read_column_name(self) except -1:
        cdef Word name = Word(self.p, after_name(self.p))
        if name.end == name.start:
            raise Declined
        cdef int j = self.column_names.number_of(name)
        if j == NONE:
            self.warnings.add_unused(text_of(name), self.column_names.texts, self.line_of(self.p))
            j = self.new_column(name, self.p)
        self.p = after_blanks(name.end)
        return j

    cdef int name_rows(self) except -1:
        cdef Py_ssize_t i
        for i in range(len(self.row_names)):
            step()
            if not self.row_names[i]:
                name = f"c{i + 1}"
                while name in self.labels:
                    name += "_"
                self.row_names[i] = name
        return 0

    cdef list finish_bounds(self):
        """It gives the integer columns."""
        cdef Column* column
        cdef int j
        integers = self.integers()
        self.warnings.add_relaxation(len(integers))
        for j in self.negative_upper_only():
            step()
            self.warnings.note("lower bound stays", 0, self.column_names.texts[j])
        for j in range(<int> self.columns.count):
            column = self.column(j)
            if column.is_binary and column.lower.value < 0:
                column.lower = plain(0)
            if column.is_binary and column.upper.value > 1:
                column.upper = plain(1)
        return integers


cdef inline Sides no_sides() noexcept:
    return Sides(plain(-INFINITY), plain(INFINITY), plain(0), False, False)
