# A model while it is being put together, and its conversion to arrays, as in draft.py.

cdef struct Column:
    Number cost
    Number lower
    Number upper
    bint has_lower
    bint has_upper
    bint is_integer
    bint is_binary

cdef struct Row:
    Number lower
    Number upper
    Number rhs

cdef struct Entry:
    Number number
    int row
    int column


cdef class Draft:
    # The text's owner keeps it alive.
    cdef object owner
    cdef Text start, end
    cdef Numbers numbers
    cdef object warnings
    cdef str name, objective_name
    cdef bint maximize
    cdef Number constant
    cdef Names column_names
    cdef list row_names
    cdef Array columns, rows, entries
    # The columns that have an upper bound, in the order in which they got it.
    cdef Array bounded
    cdef dict rhs_sets, cost_sets
    cdef object exact_values

    def __init__(self, str text, file):
        cdef Py_ssize_t length
        self.owner, self.start = text, <Text> PyUnicode_AsUTF8AndSize(text, &length)
        # So every count and every place in the text is an int.
        if length >= INT_MAX:
            raise Declined
        self.end = self.start + length
        self.numbers = Numbers()
        self.numbers.text = self.start
        self.warnings = Warnings(file)
        self.name, self.objective_name = "", "objective"
        self.column_names, self.row_names = Names(), []
        self.columns, self.rows = Array(sizeof(Column)), Array(sizeof(Row))
        self.entries, self.bounded = Array(sizeof(Entry)), Array(sizeof(int))
        self.rhs_sets, self.cost_sets = {}, {}
        self.exact_values = decimals.ExactValues()

    @cython.final
    cdef inline Column* column(self, int j) noexcept:
        return <Column*> self.columns.items + j

    @cython.final
    cdef int add_column(self, Word name) except -1:
        cdef Column* column = <Column*> self.columns.push()
        memset(column, 0, sizeof(Column))
        column.upper.value = INFINITY
        return self.column_names.add(name)

    @cython.final
    cdef inline int add_entry(self, int i, int j, Number number) except -1:
        (<Entry*> self.entries.push())[0] = Entry(number, i, j)
        return 0

    @cython.final
    cdef int add_row(self, name, Number lower, Number upper, Number rhs) except -1:
        if is_infinite(rhs):
            rhs = upper if not is_infinite(upper) else plain(0) if is_infinite(lower) else lower
        (<Row*> self.rows.push())[0] = Row(lower, upper, rhs)
        self.row_names.append(name)
        return 0

    @cython.final
    cdef bint set_bounds(self, int j, Number* lower, Number* upper) except -1:
        """Set those that are given, and tell whether that changes an earlier one."""
        cdef Column* column = self.column(j)
        cdef bint changed = False
        check_sides(lower, upper)
        if lower:
            changed = column.has_lower and column.lower.value != lower.value
            column.lower, column.has_lower = lower[0], True
        if upper:
            if not column.has_upper:
                (<int*> self.bounded.push())[0] = j
            elif column.upper.value != upper.value:
                changed = True
            column.upper, column.has_upper = upper[0], True
        return changed

    @cython.final
    cdef list negative_upper_only(self):
        cdef int j
        return [
            j for j in (<int*> self.bounded.items)[:self.bounded.count]
            if self.column(j).upper.value < 0 and not self.column(j).has_lower
        ]

    @cython.final
    cdef list integers(self):
        cdef int j
        return [
            self.column_names.texts[j] for j in range(<int> self.columns.count)
            if self.column(j).is_integer
        ]

    @cython.final
    cdef to_model(self, list integers, str comments):
        cdef Column* columns = self.column(0)
        cdef Row* rows = <Row*> self.rows.items
        matrix = self.matrix()
        self.offer("constant", &self.constant, sizeof(Number), 1)
        model = model_module.Model(
            matrix=matrix,
            costs=self.vector("costs", &columns.cost, self.columns),
            lower=self.vector("lower", &columns.lower, self.columns),
            upper=self.vector("upper", &columns.upper, self.columns),
            row_lower=self.vector("row_lower", &rows.lower, self.rows),
            row_upper=self.vector("row_upper", &rows.upper, self.rows),
            rhs=self.vector("rhs", &rows.rhs, self.rows),
            column_names=tuple(self.column_names.texts),
            row_names=tuple(self.row_names),
            maximize=self.maximize,
            constant=self.constant.value,
            name=self.name,
            objective_name=self.objective_name,
            warnings=self.warnings.messages(),
            rhs_sets=self.rhs_sets,
            cost_sets=self.cost_sets,
            exact_values=self.exact_values,
            integer=frozenset(integers),
        )
        if not may_declare(comments):
            return model
        from orchard.formats.common.stand_ins import without_stand_ins

        return without_stand_ins(model, comments)

    @cython.final
    cdef matrix(self):
        """Sort the entries by counting, and free them. Two in one place are refused."""
        cdef Entry* entries = <Entry*> self.entries.items
        cdef Entry* entry
        cdef int e, at, count = <int> self.entries.count, width = <int> self.columns.count
        cdef bint is_sorted = True
        indptr, last_rows = np.zeros(width + 1, np.int32), np.full(width, NONE, np.int32)
        cdef int* starts = <int*> address(indptr)
        cdef int* last = <int*> address(last_rows)
        for e in range(count):
            step()
            entry = &entries[e]
            is_sorted = is_sorted and entry.row > last[entry.column]
            last[entry.column] = entry.row
            starts[entry.column + 1] += entry.number.value != 0
        indptr.cumsum(out=indptr)
        by_row = None if is_sorted else self.order_by_row()
        data, indices = np.empty(starts[width]), np.empty(starts[width], np.int32)
        free_places = indptr.copy()
        last_rows.fill(NONE)
        cdef int* order = NULL if is_sorted else <int*> address(by_row)
        cdef int* places = <int*> address(free_places)
        cdef int* rows = <int*> address(indices)
        cdef double* values = <double*> address(data)
        for e in range(count):
            step()
            entry = &entries[order[e] if order else e]
            if last[entry.column] == entry.row:
                raise Refused
            last[entry.column] = entry.row
            if entry.number.value:
                at = places[entry.column]
                values[at], rows[at], places[entry.column] = entry.number.value, entry.row, at + 1
        self.offer("matrix", &entries.number, sizeof(Entry), count)
        self.entries = None
        return Coefficients(data, indices, indptr, (self.rows.count, width))

    @cython.final
    cdef order_by_row(self):
        cdef Entry* entries = <Entry*> self.entries.items
        cdef size_t e
        by_row = np.empty(self.entries.count, np.int32)
        free_places = np.zeros(self.rows.count + 1, np.int32)
        cdef int* order = <int*> address(by_row)
        cdef int* places = <int*> address(free_places)
        for e in range(self.entries.count):
            step()
            places[entries[e].row + 1] += 1
        free_places.cumsum(out=free_places)
        for e in range(self.entries.count):
            step()
            order[places[entries[e].row]] = <int> e
            places[entries[e].row] += 1
        return by_row

    @cython.final
    cdef vector(self, str part, Number* first, Array items):
        """One number from each item, given that of the first."""
        cdef size_t k
        vector = np.empty(items.count)
        cdef double* values = <double*> address(vector)
        for k in range(items.count):
            values[k] = (<Number*> (<char*> first + k * items.size)).value
        self.offer(part, first, items.size, items.count)
        return vector

    @cython.final
    cdef int offer(self, str part, Number* first, size_t stride, size_t count) except -1:
        """Note those numbers of one part of the model that have a source."""
        cdef Array letters = Array(1), floats = Array(sizeof(double)), places = Array(sizeof(int))
        cdef int axes = 2 if part == "matrix" else 0 if part == "constant" else 1
        cdef Number* number
        cdef size_t k
        for k in range(count):
            step()
            number = <Number*> (<char*> first + k * stride)
            if number.source:
                self.numbers.spell(number[0], letters)
                (<double*> floats.push())[0] = number.value
                if axes == 2:
                    (<int*> places.push())[0] = (<Entry*> number).row
                    (<int*> places.push())[0] = (<Entry*> number).column
                elif axes:
                    (<int*> places.push())[0] = <int> k
        if floats.count:
            positions = copy_of(places, np.int32).reshape(floats.count, axes).T
            words = letters.items[:letters.count].decode("ascii")
            self.exact_values.note(part, copy_of(floats, float), positions, words)
        return 0


cdef copy_of(Array items, dtype):
    return np.frombuffer(items.items[:items.count * items.size], dtype)


cdef inline int check_sides(Number* lower, Number* upper) except -1:
    if (lower and lower.value == INFINITY) or (upper and upper.value == -INFINITY):
        raise Refused
    return 0


cdef bint may_declare(str comments) except -1:
    """Most files have no stand-ins, and need not load the code for them."""
    return " stands for " in comments
