# The MPS reader, which follows mps/reader.py, mps/records.py and mps/fields.py.

cdef enum Section:
    NAME, OBJSENSE, OBJNAME, ROWS, LAZYCONS, COLUMNS, RHS, RANGES, BOUNDS, ENDATA

cdef enum:
    # In a large file, most of the time would go in waiting for the tables of names. It is in bytes.
    LOOK_AHEAD = 256

cdef dict SECTIONS = {
    "NAME": NAME, "OBJSENSE": OBJSENSE, "OBJSENS": OBJSENSE, "OBJNAME": OBJNAME, "ROWS": ROWS,
    "LAZYCONS": LAZYCONS, "COLUMNS": COLUMNS, "RHS": RHS, "RANGES": RANGES, "BOUNDS": BOUNDS,
    "ENDATA": ENDATA,
}
cdef dict SENSES = {"MAX": True, "MAXIMIZE": True, "MIN": False, "MINIMIZE": False}
# Where each field of fixed MPS starts and ends, and then where the card numbers do.
cdef int FIXED[14]
FIXED[:] = [1, 3, 4, 12, 14, 22, 24, 36, 39, 47, 49, 61, 72, 80]

# A line of ROWS, with what later sections say of it.
cdef struct Declared:
    Number rhs
    Number span
    bint has_span
    unsigned char kind
    # Its number in the model, or NONE for an N row that is not there.
    int number


cdef read_mps(str text, file):
    cdef MpsReader reader
    doubtful = None
    for fixed in (False, True):
        try:
            reader = MpsReader(text, file)
            model = reader.read(fixed)
        except Declined:
            return None
        except (Refused, Flaw):
            continue
        if "unused" not in reader.warnings:
            return model
        doubtful = doubtful or model
    return doubtful


@cython.final
cdef class Sets:
    """The sets of one section. The model uses the first."""

    cdef str section, first, current
    cdef set skipped
    cdef Word written
    cdef bint is_used

    def __cinit__(self, str section):
        self.section, self.skipped = section, set()

    cdef bint choose(self, Word* written, warnings, int line) except -1:
        """Go to a line's set, and tell whether it may be another. Without a name it is the same."""
        if self.current is not None and (not written or is_same(written[0], self.written)):
            return False
        self.current = text_of(written[0]) if written else self.section
        if written:
            self.written = written[0]
        self.first = self.first or self.current
        self.is_used = self.current == self.first
        if not self.is_used and self.current not in self.skipped:
            self.skipped.add(self.current)
            warnings.note(self.section, line, self.first, self.current)
        return True


@cython.final
cdef class MpsReader(Draft):
    cdef Word line
    cdef int line_number
    # The fields of the line, and how many there are.
    cdef Array split
    cdef Word* fields
    cdef int count
    cdef Section section
    cdef set seen
    cdef bint is_ascii, awaits_setting, between_markers
    cdef object sense
    cdef str objective
    cdef list comments
    cdef Names declared_names
    cdef Array declared
    cdef Word column_name
    cdef int column_number
    cdef Sets rhs, ranges, bounds
    cdef dict rhs_set

    def __init__(self, str text, file):
        Draft.__init__(self, text, file)
        self.is_ascii, self.split = text.isascii(), Array(sizeof(Word))
        self.section, self.seen, self.objective, self.comments = NAME, set(), "", []
        self.declared_names, self.declared = Names(), Array(sizeof(Declared))
        self.rhs, self.ranges, self.bounds = Sets("RHS"), Sets("RANGES"), Sets("BOUNDS")

    cdef read(self, bint fixed):
        cdef Text p = self.start, ahead = self.start
        while p <= self.end:
            step()
            while self.section >= COLUMNS and ahead - p < LOOK_AHEAD and ahead < self.end:
                ahead = self.expect_names(ahead if ahead > p else p)
            self.line = Word(p, find(p, self.end, c'\n'))
            self.line_number += 1
            p = self.line.end + 1
            if not self.split_line():
                continue
            if self.section == ENDATA:
                raise Declined
            if (self.line.start[0] != c' ' or self.count == 1) and self.is_header():
                self.start_section()
            elif self.section == OBJSENSE or self.section == OBJNAME:
                self.read_setting(0)
            elif not fixed or self.cut_fixed():
                self.read_fields()
        if self.section != ENDATA:
            raise Declined
        return self.finish()

    cdef inline Text expect_names(self, Text p) noexcept:
        """Start to fetch those that a later line is likely to hold, and give the next line."""
        cdef Word word = Word(p, p)
        cdef int k
        for k in range(4):
            word.start = word.end = after_gap(word.end)
            while word.end[0] > c' ':
                word.end += 1
            if word.end == word.start:
                break
            if k == (2 if self.section == BOUNDS else 0):
                self.column_names.expect(word)
            elif k % 2:
                self.declared_names.expect(word)
        return find(word.end, self.end, c'\n') + 1

    cdef bint split_line(self) except -1:
        """Tell whether the line is neither empty nor a comment."""
        cdef Text first = after_gap(self.line.start)
        if first[0] == c'*' and (first == self.line.start or first[1] in b" \t\n"):
            if self.section == ENDATA and first != self.line.start:
                raise Declined
            if ROWS not in self.seen:
                self.comments.append(text_of(self.line))
            return False
        self.split_words(Word(first, self.line.end))
        return self.count > 0

    cdef int split_words(self, Word part) except -1:
        cdef Text start, p = after_gap(part.start)
        self.split.count = 0
        while p < part.end:
            start = p
            while p[0] > c' ':
                p += 1
            # Python takes some control characters for blanks, and a few of Unicode's too.
            if p == start or (not self.is_ascii and has_space(Word(start, p))):
                raise Declined
            self.add_field(Word(start, min(p, part.end)))
            p = after_gap(p)
        self.count = <int> self.split.count
        return 0

    cdef inline int add_field(self, Word field) except -1:
        (<Word*> self.split.push())[0] = field
        self.fields = <Word*> self.split.items
        return step()

    cdef bint cut_fixed(self) except -1:
        """Take the fields from their columns instead, and tell whether there are any."""
        cdef Text p, start = self.line.start, end = self.line.end
        cdef Word field
        cdef int k
        line = text_of(self.line)
        if not line.isascii():
            raise Declined
        for k in (FIXED[4], FIXED[8]):
            if k < end - start and start[k] == c'$':
                end, line = start + k, line[:k]
        if "'MARKER'" in line:
            self.split_words(Word(start, start + min(end - start, FIXED[12])))
        else:
            if "\t" in line:
                raise Refused
            self.split.count, p = 0, start
            for k in range(0, 14, 2):
                field.start = start + min(end - start, FIXED[k])
                field.end = start + min(end - start, FIXED[k + 1])
                if after_gap(p) < field.start:
                    raise Refused
                p, field = field.end, stripped(field)
                if field.start < field.end and k < 12:
                    self.add_field(field)
            if after_gap(p) < end:
                raise Refused
            self.count = <int> self.split.count
        if self.section == COLUMNS and self.count in (2, 4) and self.column_name.start:
            if self.fields[0].start - start >= FIXED[3]:
                self.add_field(self.column_name)
                for k in range(self.count, 0, -1):
                    self.fields[k] = self.fields[k - 1]
                self.fields[0], self.count = self.column_name, self.count + 1
        return self.count > 0

    cdef bint is_header(self) except -1:
        """What is surely not data. An unknown header is declined later."""
        cdef bint indented = self.line.start[0] in b" \t"
        if self.count == 1:
            if self.awaits_setting:
                return not indented and text_of(self.fields[0]).upper() in SECTIONS
            return True
        if indented:
            return False
        if self.count > 2 and self.section in (COLUMNS, RHS, RANGES):
            if self.declared_names.number_of(self.fields[1]) != NONE:
                return False
            if text_of(self.fields[1]) != "'MARKER'" or self.fields[0].start[0] not in b"Mm":
                raise Declined
            return False
        # The types of rows and bounds are shorter than any header.
        return self.fields[0].end - self.fields[0].start > 2

    cdef int start_section(self) except -1:
        known = SECTIONS.get(text_of(self.fields[0]).upper())
        if known is None or self.awaits_setting:
            raise Declined
        cdef Section section = known
        if section in (NAME, ROWS, COLUMNS) and known in self.seen:
            raise Declined
        if section > ROWS and ROWS not in self.seen:
            raise Declined
        if section >= LAZYCONS and (section > COLUMNS) != (COLUMNS in self.seen):
            raise Declined
        self.section = section
        self.seen.add(known)
        if section == NAME:
            self.name = self.joined(1).removesuffix(" FREE")
        elif section == OBJSENSE or section == OBJNAME:
            self.awaits_setting = True
            if self.count > 1:
                self.read_setting(1)
        elif self.count > 1 and not (section == LAZYCONS and self.joined(1).isdecimal()):
            if self.fields[1].start[0] not in b"$*":
                raise Declined
        return 0

    cdef str joined(self, int first):
        return " ".join([text_of(self.fields[k]) for k in range(first, self.count)])

    cdef int read_setting(self, int first) except -1:
        if not self.awaits_setting:
            raise Declined
        self.awaits_setting = False
        if self.section == OBJNAME and not self.objective:
            self.objective = self.joined(first)
        elif self.section == OBJSENSE and self.sense is None:
            self.sense = SENSES.get(self.joined(first).upper())
            if self.sense is None:
                raise Declined
        else:
            raise Declined
        return 0

    cdef int read_fields(self) except -1:
        if self.section == COLUMNS:
            return self.read_column()
        if self.section == ROWS or self.section == LAZYCONS:
            return self.read_row()
        if self.section == RHS or self.section == RANGES:
            return self.read_row_values()
        if self.section == BOUNDS:
            return self.read_bound()
        raise Declined

    cdef inline Declared* row(self, int i) noexcept:
        return <Declared*> self.declared.items + i

    cdef inline bint is_row(self, Word name) noexcept:
        return self.declared_names.number_of(name) != NONE

    cdef inline bint is_column(self, Word name) noexcept:
        return self.column_names.number_of(name) != NONE

    cdef inline int row_number(self, Word name) except -1:
        cdef int i = self.declared_names.number_of(name)
        if i == NONE:
            raise Refused
        return i

    cdef void drop_comment(self, int first) noexcept:
        cdef int k
        for k in range(first, self.count):
            if self.fields[k].start[0] == c'$':
                if not self.is_row(self.fields[k]) and not self.is_column(self.fields[k]):
                    self.count = k
                    return

    cdef int read_row(self) except -1:
        if self.count < 2 or (self.count > 2 and self.fields[2].start[0] != c'$'):
            raise Refused
        cdef unsigned char kind = capital(self.fields[0].start[0])
        if self.fields[0].end - self.fields[0].start != 1 or kind not in b"NLGE":
            raise Declined
        if self.is_row(self.fields[1]):
            raise Refused
        (<Declared*> self.declared.push())[0] = Declared(plain(0), plain(0), False, kind, NONE)
        self.declared_names.add(self.fields[1])
        return 0

    cdef int read_column(self) except -1:
        cdef Word* fields = self.fields
        cdef int i = self.declared_names.number_of(fields[1]) if self.count in (3, 5) else NONE
        if i == NONE:
            if self.count > 1 and self.read_marker():
                return 0
            self.drop_comment(1)
            if self.count not in (3, 5):
                raise Refused
            i = self.row_number(fields[1])
        if not is_same(fields[0], self.column_name):
            self.start_column(fields[0])
        self.read_entry(i, fields[2])
        if self.count == 5 and (fields[3].start[0] != c'$' or self.is_row(fields[3])):
            self.read_entry(self.row_number(fields[3]), fields[4])
        return 0

    cdef bint read_marker(self) except -1:
        if "MARKER" not in text_of(self.fields[self.count - 2]).upper():
            return False
        kind = text_of(self.fields[self.count - 1]).strip("'\"").upper()
        if kind != "INTORG" and kind != "INTEND":
            if decimals.is_number(text_of(self.fields[self.count - 1])):
                return False
            raise Refused
        self.between_markers = kind == "INTORG"
        return True

    cdef int start_column(self, Word name) except -1:
        cdef int j = self.column_names.number_of(name)
        if j == NONE:
            j = self.add_column(name)
        else:
            self.warnings.note("scattered", self.line_number, self.column_names.texts[j])
        self.column_name, self.column_number = name, j
        if self.between_markers:
            self.column(j).is_integer = True
        return 0

    cdef inline int read_entry(self, int i, Word word) except -1:
        cdef Number number
        self.numbers.parse(word, &number)
        if is_infinite(number):
            raise Refused
        return self.add_entry(i, self.column_number, number)

    cdef int read_row_values(self) except -1:
        cdef Sets sets = self.rhs if self.section == RHS else self.ranges
        cdef Number number
        cdef int i, k
        self.drop_comment(1)
        if not 2 <= self.count <= 5:
            raise Refused
        if sets.choose(self.fields if self.count % 2 else NULL, self.warnings, self.line_number):
            if self.section == RHS:
                self.rhs_set = self.rhs_sets.setdefault(sets.current, {})
        for k in range(self.count % 2, self.count, 2):
            i = self.row_number(self.fields[k])
            self.numbers.parse(self.fields[k + 1], &number)
            if self.section == RHS:
                self.store_rhs(i, number)
            elif sets.is_used:
                self.store_range(i, number)
            if self.row(i).has_span and is_infinite(self.row(i).rhs):
                raise Refused
        return 0

    cdef int store_rhs(self, int i, Number number) except -1:
        cdef Declared* row = self.row(i)
        cdef double earlier = self.rhs_set.setdefault(self.declared_names.texts[i], number.value)
        if earlier != number.value:
            raise Refused
        if self.rhs.is_used and not row.rhs.value:
            if is_infinite(number) and row.kind != (c'L' if number.value > 0 else c'G'):
                raise Refused
            row.rhs = number
        return 0

    cdef int store_range(self, int i, Number number) except -1:
        cdef Declared* row = self.row(i)
        if row.kind == c'N':
            self.warnings.note("range of N row", self.line_number, self.declared_names.texts[i])
        elif not row.has_span:
            row.span, row.has_span = number, True
        elif row.span.value != number.value:
            raise Refused
        return 0

    cdef int read_bound(self) except -1:
        cdef Word kind = self.fields[0]
        cdef Word* set_name = NULL
        cdef Word* name = &self.fields[1]
        cdef Word* word = NULL
        cdef Number number = plain(0), least = plain(-INFINITY), most = plain(INFINITY)
        cdef Number* lower = NULL
        cdef Number* upper = NULL
        if is_type(kind, b"BV"):
            least, most = plain(0), plain(1)
        if is_type(kind, b"LO") or is_type(kind, b"LI") or is_type(kind, b"FX"):
            lower = &number
        elif is_type(kind, b"MI") or is_type(kind, b"FR") or is_type(kind, b"BV"):
            lower = &least
        if is_type(kind, b"UP") or is_type(kind, b"UI") or is_type(kind, b"FX"):
            upper = &number
        elif is_type(kind, b"PL") or is_type(kind, b"FR") or is_type(kind, b"BV"):
            upper = &most
        if not lower and not upper:
            raise Declined
        cdef bint is_implied = lower != &number and upper != &number
        self.drop_comment(2)
        if self.count == 4:
            set_name, name, word = name, name + 1, name + 2
        elif self.count == 3 and is_implied and not self.has_dummy_value():
            set_name, name = name, name + 1
        elif self.count == 3:
            if not is_implied and not self.is_column(name[0]):
                raise Declined
            word = name + 1
        elif self.count != 2 or not is_implied:
            raise Refused
        if word:
            self.numbers.parse(word[0], &number)
        self.bounds.choose(set_name, self.warnings, self.line_number)
        if not self.bounds.is_used:
            return 0
        cdef int j = self.column_names.number_of(name[0])
        if j == NONE:
            self.warnings.add_unused(text_of(name[0]), self.column_names.texts, self.line_number)
            j = self.add_column(name[0])
        if self.set_bounds(j, lower, upper):
            self.warnings.note("bound again", self.line_number, self.column_names.texts[j])
        if is_type(kind, b"BV") or is_type(kind, b"LI") or is_type(kind, b"UI"):
            self.column(j).is_integer = True
        return 0

    cdef bint has_dummy_value(self) except -1:
        """Whether the two fields after a type such as FR are a column and a value."""
        cdef Word first = self.fields[1], second = self.fields[2]
        if is_same(first, self.bounds.written):
            return False
        if self.is_column(second):
            if self.bounds.current != "BOUNDS" or not self.is_column(first):
                return False
        return text_of(first) != self.bounds.current and decimals.is_number(text_of(second))

    cdef finish(self):
        cdef bint negates_costs = False
        cdef int j
        comments = "\n".join(self.comments)
        free_rows = set()
        if may_declare(comments):
            from orchard.formats.common.stand_ins import declared_free_rows

            free_rows = declared_free_rows(comments) - {self.objective}
        self.finish_objective(self.finish_rows(free_rows))
        integers = self.finish_bounds()
        self.maximize = bool(self.sense)
        if comments:
            from orchard.formats.mps.comments import as_meant

            self.maximize, negates_costs, constant = as_meant(
                self.comments, self.owner, self.sense, self.numbers.to_python(self.constant),
                self.warnings,
            )
            self.constant = self.numbers.from_python(constant)
        for j in range(<int> self.columns.count if negates_costs else 0):
            self.column(j).cost = negated(self.column(j).cost)
        return self.to_model(integers, comments)

    cdef int finish_rows(self, set free_rows) except -2:
        """Add the model's rows, and tell which of those declared is the objective."""
        cdef int i, objective = NONE
        cdef Declared* row
        cdef Number lower, upper, size
        for i in range(<int> self.declared.count):
            step()
            row, name = self.row(i), self.declared_names.texts[i]
            if row.kind == c'N' and name not in free_rows:
                self.cost_sets[name] = {}
                if objective == NONE and name == (self.objective or name):
                    objective = i
                continue
            lower = row.rhs if row.kind in b"GE" else plain(-INFINITY)
            upper = row.rhs if row.kind in b"LE" else plain(INFINITY)
            if row.has_span:
                size = Number(fabs(row.span.value), row.span.source)
                if row.kind == c'L' or (row.kind == c'E' and row.span.value < 0):
                    lower = self.numbers.add(row.rhs, negated(size))
                else:
                    upper = self.numbers.add(row.rhs, size)
            row.number = <int> self.rows.count
            self.add_row(name, lower, upper, plain(0) if row.kind == c'N' else row.rhs)
        if self.objective and objective == NONE:
            raise Refused
        for values in self.rhs_sets.values():
            for name in values.keys() & self.cost_sets.keys():
                del values[name]
        return objective

    cdef int finish_objective(self, int objective) except -1:
        """Move the entries of N rows out of the matrix."""
        cdef Entry* entries = <Entry*> self.entries.items
        cdef Entry entry
        cdef size_t e, kept = 0
        cdef dict costs
        for e in range(self.entries.count):
            step()
            entry = entries[e]
            if self.row(entry.row).number != NONE:
                entries[kept] = Entry(entry.number, self.row(entry.row).number, entry.column)
                kept += 1
                continue
            costs = self.cost_sets[self.declared_names.texts[entry.row]]
            earlier = len(costs)
            costs[self.column_names.texts[entry.column]] = entry.number.value
            if len(costs) == earlier:
                raise Refused
            if entry.row == objective:
                self.column(entry.column).cost = entry.number
        self.entries.count = kept
        if objective != NONE:
            self.objective_name = self.declared_names.texts[objective]
            self.constant = negated(self.row(objective).rhs)
        self.warnings.add_n_rows(len(self.cost_sets), self.objective_name)
        return 0

    cdef list finish_bounds(self):
        """It gives the integer columns."""
        cdef Column* column
        cdef int j
        integers = self.integers()
        self.warnings.add_relaxation(len(integers))
        for j in self.negative_upper_only():
            step()
            self.column(j).lower = plain(-INFINITY)
            self.warnings.note("no lower bound", 0, self.column_names.texts[j])
        for j in range(<int> self.columns.count):
            step()
            column = self.column(j)
            if column.is_integer and not column.has_lower and not column.has_upper:
                column.upper = plain(1)
                self.warnings.note("implied binary", 0, self.column_names.texts[j])
        return integers


cdef inline unsigned char capital(unsigned char byte) noexcept:
    return byte - 32 if c'a' <= byte <= c'z' else byte


cdef inline bint is_type(Word word, const char* letters) noexcept:
    return (
        word.end - word.start == 2
        and capital(word.start[0]) == letters[0]
        and capital(word.start[1]) == letters[1]
    )


cdef Word stripped(Word word) noexcept:
    while word.start < word.end and word.start[0] == c' ':
        word.start += 1
    while word.start < word.end and before(word.end) == c' ':
        word.end -= 1
    return word


cdef bint has_space(Word word) noexcept:
    while word.start < word.end:
        if word.start[0] >= 0x80 and Py_UNICODE_ISSPACE(code_of(word.start)):
            return True
        word.start += width_of(word.start)
    return False
