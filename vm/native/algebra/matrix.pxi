# Products with the working matrix.


# A sparse matrix by columns, or by rows.
cdef struct Lists:
    Ints starts, index
    Reals value


cdef void transpose(Lists old, Size count, Lists new, Size size, Size base) noexcept nogil:
    """Write `count` lists, whose indices are below `size`, the other way round from `base` on."""
    cdef Size e, j, k, at
    memset(new.starts, 0, size * sizeof(int))
    for e in range(old.starts[0], old.starts[count]):
        new.starts[old.index[e]] += 1
    for j in range(size):
        base += new.starts[j]
        new.starts[j] = base
    new.starts[size] = base
    for k in reversed(range(count)):
        for e in range(old.starts[k], old.starts[k + 1]):
            at = new.starts[old.index[e]] - 1
            new.starts[old.index[e]], new.index[at], new.value[at] = at, k, old.value[e]


cdef Lists transpose_of(Lists old, Size count, Size size, Arena arena) except *:
    """The same, in new memory."""
    cdef Size entries = old.starts[count]
    cdef Lists new = Lists(arena.ints(size), arena.ints(entries), arena.reals(entries))
    transpose(old, count, new, size, 0)
    return new


cdef inline double dot_list(Lists lists, Size j, Reals x) noexcept nogil:
    cdef double total = 0
    cdef Size e
    for e in range(lists.starts[j], lists.starts[j + 1]):
        total += lists.value[e] * x[lists.index[e]]
    return total


cdef inline void add_span(
    Reals total, double factor, Ints index, Reals value, Size start, Size end
) noexcept nogil:
    # No index comes twice, so two entries can be on their way at once.
    cdef double first, second
    while start + 1 < end:
        first = total[index[start]] + factor * value[start]
        second = total[index[start + 1]] + factor * value[start + 1]
        total[index[start]], total[index[start + 1]] = first, second
        start += 2
    if start < end:
        total[index[start]] += factor * value[start]


cdef inline void add_list(Reals total, double factor, Lists lists, Size j) noexcept nogil:
    add_span(total, factor, lists.index, lists.value, lists.starts[j], lists.starts[j + 1])


cdef inline void gather_list(Vector* total, double factor, Lists lists, Size j) noexcept nogil:
    """The same, keeping the places listed. What cancels is left as LISTED_ZERO."""
    cdef Size e, i, count = total.count
    cdef Reals at = total.at
    cdef double sum
    for e in range(lists.starts[j], lists.starts[j + 1]):
        i = total.places[count] = lists.index[e]
        count += at[i] == 0
        sum = at[i] + factor * lists.value[e]
        at[i] = sum if sum != 0 else LISTED_ZERO
    total.count = count


cdef void add_product(Reals total, double sign, Lists P, Reals x, Size width) noexcept nogil:
    cdef Size j
    for j in range(width):
        if x[j] != 0:
            add_list(total, sign * x[j], P, j)


cdef void take_column(Vector* column, Lists P, Size j) noexcept nogil:
    cdef Size e
    erase(column)
    for e in range(P.starts[j], P.starts[j + 1]):
        put(column, P.index[e], P.value[e])


cdef Size price(Vector* product, Vector* y, Lists by_rows, double tiny) noexcept nogil:
    """y P, from the rows of y's nonzeros, without entries that are tiny. Gives its work."""
    cdef Size j, k, work = 0, count = 0
    cdef Reals at = product.at
    cdef Ints places = product.places
    cdef bint is_kept
    erase(product)
    for k in range(listed(y)):
        work += by_rows.starts[y.places[k] + 1] - by_rows.starts[y.places[k]]
    cdef bint is_dense = 2 * work > product.size
    for k in range(y.count):
        if is_dense:
            add_list(at, y.at[y.places[k]], by_rows, y.places[k])
        else:
            gather_list(product, y.at[y.places[k]], by_rows, y.places[k])
    for k in range(product.size if is_dense else product.count):
        j = k if is_dense else places[k]
        is_kept = not fabs(at[j]) <= tiny
        places[count], at[j] = j, at[j] if is_kept else 0
        count += is_kept
    product.count = count
    return work + NONZERO_WORK * count // 2


@cython.final
cdef class Product:
    """Native products with a matrix's arrays, whose pattern must be sound."""

    cdef Size height, width
    cdef Lists by_columns, _by_rows
    cdef object arrays
    cdef Arena arena

    def __cinit__(self, Size height, starts, rows, values):
        self.height, self.width, self.arrays = height, len(starts) - 1, (starts, rows, values)
        self.by_columns.starts = ints_of(starts, self.width + 1)
        self.by_columns.index = ints_of(rows, self.by_columns.starts[self.width])
        self.by_columns.value = reals_of(values, self.by_columns.starts[self.width])

    def require_sound(self):
        cdef Lists P = self.by_columns
        cdef Size e, j, last
        for j in range(self.width):
            if not 0 <= P.starts[j] <= P.starts[j + 1] <= P.starts[self.width]:
                raise ValueError("the matrix's columns overlap")
            last = NONE
            for e in range(P.starts[j], P.starts[j + 1]):
                if not last < P.index[e] < self.height:
                    raise ValueError("the matrix's rows are out of order or out of range")
                last = P.index[e]

    cdef Lists by_rows(self) except *:
        if not self._by_rows.starts:
            self.arena = Arena()
            self._by_rows = transpose_of(self.by_columns, self.width, self.height, self.arena)
        return self._by_rows

    def times(self, x):
        product = np.zeros(self.height)
        cdef Reals total = reals_of(product, self.height)
        x = np.ascontiguousarray(x, float)
        add_product(total, 1, self.by_columns, reals_of(x, self.width), self.width)
        return product

    def price(self, y):
        y, product = np.ascontiguousarray(y, float), np.empty(self.width)
        cdef Reals given = reals_of(y, self.height), total = reals_of(product, self.width)
        cdef Size j
        for j in range(self.width):
            total[j] = dot_list(self.by_columns, j, given)
        return product
