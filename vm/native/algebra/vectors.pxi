# Dense vectors that know where their nonzeros are, and how large those are.

from libc.math cimport INFINITY, NAN, fabs, isfinite
from libc.string cimport memmove, memset

cdef enum:
    NONE = -1
    UNLISTED = -1

# Smaller numbers are rounding error, in a product with a vector of ordinary size.
cdef double TINY = 1e-14
# Stands for a sum that has cancelled, in a place that is listed already.
cdef double LISTED_ZERO = 1e-300


cdef struct Vector:
    Reals at
    Size size
    # Every nonzero is in one of the first `count` places, unless the count is UNLISTED.
    Ints places
    Size count
    # If it is measured, no entry is outside these. With a NaN in it, they are −∞ and ∞.
    double low, high
    bint is_measured


cdef inline double least_of(double a, double b) noexcept nogil:
    return a if a < b else b


cdef inline double greatest_of(double a, double b) noexcept nogil:
    return a if a > b else b


cdef void make(Vector* v, Size size, Arena arena) except *:
    v[0] = Vector(arena.reals(size), size, <Ints> arena.scratch(size, sizeof(int)), 0, 0, 0, False)


cdef inline void changed(Vector* v) noexcept nogil:
    v.count, v.is_measured = UNLISTED, False


cdef Size listed(Vector* v) noexcept nogil:
    """List the nonzeros if they are not listed, and give their count."""
    cdef Size i, count = 0
    if v.count == UNLISTED:
        for i in range(v.size):
            v.places[count] = i
            count += v.at[i] != 0
        v.count = count
    return v.count


cdef void erase(Vector* v) noexcept nogil:
    cdef Size k
    if 0 <= 4 * v.count <= v.size:
        for k in range(v.count):
            v.at[v.places[k]] = 0
    else:
        memset(v.at, 0, v.size * sizeof(double))
    v.count, v.is_measured = 0, False


cdef inline void put(Vector* v, Size i, double value) noexcept nogil:
    """Fill a place that is not yet listed."""
    v.at[i], v.places[v.count] = value, i
    v.count += 1


cdef void copy(Vector* target, Vector* source) noexcept nogil:
    cdef Size k
    if target != source:
        erase(target)
        for k in range(listed(source)):
            put(target, source.places[k], source.at[source.places[k]])


cdef void overwrite(Vector* v, Reals values) noexcept nogil:
    memmove(v.at, values, v.size * sizeof(double))
    changed(v)


cdef inline void widen(Vector* v, double value) noexcept nogil:
    if value != value:
        v.low, v.high = -INFINITY, INFINITY
    else:
        v.low, v.high = least_of(value, v.low), greatest_of(value, v.high)


cdef void measure(Vector* v) noexcept nogil:
    if v.is_measured:
        return
    cdef bint is_listed = v.count != UNLISTED, has_nan = False
    cdef double value, low = 0 if is_listed else INFINITY, high = -low
    cdef Size k
    for k in range(v.count if is_listed else v.size):
        value = v.at[v.places[k] if is_listed else k]
        low, high = least_of(value, low), greatest_of(value, high)
        has_nan |= value != value
    v.low, v.high, v.is_measured = low, high, True
    if has_nan:
        widen(v, NAN)


cdef inline double largest(Vector* v) noexcept nogil:
    """The size of the largest entry. For a variable it may be too large."""
    measure(v)
    return greatest_of(greatest_of(-v.low, v.high), 0)


cdef inline double noise_beside(double size) noexcept nogil:
    """What to drop from a product with a vector this large. Small units must not be lost."""
    return TINY if size >= 1e-3 else greatest_of(TINY * size, LISTED_ZERO)


cdef void add_multiple(Reals total, double factor, Vector* v) noexcept nogil:
    cdef Size k
    if v.count == UNLISTED or 3 * v.count > v.size:
        for k in range(v.size):
            total[k] += factor * v.at[k]
    else:
        for k in range(v.count):
            total[v.places[k]] += factor * v.at[v.places[k]]


cdef double dot(Reals u, Reals v, Size size) noexcept nogil:
    # Several sums at once, so that none waits for the last addition.
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Size block, k
    for block in range(size // 4):
        for k in range(4):
            sums[k] += u[4 * block + k] * v[4 * block + k]
    for k in range(size - size % 4, size):
        sums[0] += u[k] * v[k]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])


cdef double sum_of(Reals v, Size size) noexcept nogil:
    cdef double even = 0, odd = 0
    cdef Size k
    for k in range(size // 2):
        even, odd = even + v[2 * k], odd + v[2 * k + 1]
    return even + odd + (v[size - 1] if size % 2 else 0)
