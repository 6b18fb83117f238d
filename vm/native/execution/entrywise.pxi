# The registers and the operators, on some entries at a time. A truth is 0 or 1.

from libc.math cimport ceil, copysign, exp, floor, fmod, log, pow, rint, sqrt

cdef double NEARLY = formulas.CLOSE


# Some entries of a vector: those in a list, or with no list those from `start` on.
cdef struct Entries:
    Ints places
    Size start, count


cdef inline Entries all_of(State* m, Axis axis) noexcept nogil:
    return Entries(NULL, 0, size_of(m, axis))


cdef inline Size place_of(Entries entries, Size k) noexcept nogil:
    return entries.places[k] if entries.places else entries.start + k


cdef inline bint is_stored(State* m, Size slot) noexcept nogil:
    """Whether the slot is an array of numbers."""
    return m.slots[slot].vector.at != NULL


cdef Reals load(State* m, Size slot, Entries wanted, Reals out) noexcept nogil:
    """Gives `out`, or the entries where they lie."""
    cdef Slot* own = m.slots + slot
    cdef double tolerance = m.tolerance
    cdef Size j, k, n = wanted.count
    if own.vector.at:
        if not wanted.places:
            return own.vector.at + wanted.start
        for k in range(n):
            out[k] = own.vector.at[wanted.places[k]]
    elif own.truths:
        for k in range(n):
            out[k] = own.truths[place_of(wanted, k)]
    elif own.positions:
        for k in range(n):
            out[k] = own.positions[place_of(wanted, k)]
    elif slot == R_violated:
        for k in range(n):
            out[k] = 1.0 if excess(m, place_of(wanted, k)) > tolerance else 0.0
    elif slot == R_infeasibility:
        for k in range(n):
            out[k] = greatest_of(0, excess(m, place_of(wanted, k)))
    elif slot == R_improving:
        for k in range(n):
            j = place_of(wanted, k)
            out[k] = m.move[j] * m.delta[j]
        for k in range(n):
            out[k] = 1.0 if out[k] < -tolerance else 0.0
        for k in range(n if m.free_count else 0):
            if m.is_free[place_of(wanted, k)]:
                out[k] = fabs(m.delta[place_of(wanted, k)]) > tolerance
    elif slot == R_unreachable:
        for k in range(n):
            out[k] = is_unreachable(m, place_of(wanted, k))
    else:
        for k in range(n):
            out[k] = derived(m, slot, place_of(wanted, k))
    return out


cdef bint is_unreachable(State* m, Size i) noexcept nogil:
    cdef double a, low, high, least = 0, most = 0
    cdef Size e
    for e in range(m.by_rows.starts[i], m.by_rows.starts[i + 1]):
        a = m.by_rows.value[e]
        low, high = a * m.lower[m.by_rows.index[e]], a * m.upper[m.by_rows.index[e]]
        least, most = least + least_of(low, high), most + greatest_of(low, high)
    return greatest_of(least - m.Q[i], m.Q[i] - most) > m.tolerance * (1 + fabs(m.Q[i]))


cdef inline double derived(State* m, Size register, Size j) noexcept nogil:
    if register == R_basis:
        return m.column_of[j] + 1
    if register == R_degenerate:
        return fabs(excess(m, j)) <= m.tolerance
    if register == R_x:
        return x_of(m, j)
    if register == R_index or register == R_row_index:
        return j + 1
    if register == R_row_slack:
        return m.width - m.height + j + 1
    if register == R_basic:
        return m.row_of[j] >= 0
    if register == R_slack:
        return j >= m.width - m.height
    return (m.move[j] == (1 if register == R_can_rise else -1)) | m.is_free[j]


cdef double load_number(State* m, Size slot) noexcept nogil:
    if slot >= FIRST_VARIABLE:
        return m.slots[slot].number
    if slot == R_r:
        return m.r + 1
    if slot == R_s:
        return m.s + 1
    if slot == R_theta:
        return m.theta
    if slot == R_phi:
        return m.phi
    if slot == R_side:
        return m.side
    if slot == R_t:
        return m.t
    if slot == R_tolerance:
        return m.tolerance
    if slot == R_scaled:
        return m.scaled
    if slot == R_status:
        return m.status
    if slot == R_objective:
        return objective(m)
    if slot == R_effort:
        return effort(m)
    if slot == R_watched:
        return m.watched
    if slot == R_reduced:
        return m.reduced
    if slot == R_altered:
        return is_altered(m)
    m.hidden_changes += 1
    return m.iterations


cdef void operate(Op op, Reals out, Reals a, Reals b, Size n) noexcept nogil:
    """Each common operator has a loop of its own, which the C compiler can vectorize."""
    cdef Size k
    if op == MULTIPLY or op == AND:
        for k in range(n):
            out[k] = a[k] * b[k]
    elif op == ADD:
        for k in range(n):
            out[k] = a[k] + b[k]
    elif op == SUBTRACT:
        for k in range(n):
            out[k] = a[k] - b[k]
    elif op == DIVIDE:
        for k in range(n):
            out[k] = a[k] / b[k]
    elif op == SQUARE:
        for k in range(n):
            out[k] = a[k] * a[k]
    elif op == MAX or op == OR:
        for k in range(n):
            out[k] = a[k] if (a[k] > b[k]) | (b[k] != b[k]) else b[k]
    elif op == MIN:
        for k in range(n):
            out[k] = a[k] if (a[k] < b[k]) | (b[k] != b[k]) else b[k]
    elif op == ABS:
        for k in range(n):
            out[k] = fabs(a[k])
    elif op == NEGATE:
        for k in range(n):
            out[k] = -a[k]
    elif op == LESS or op == GREATER:
        a, b = (a, b) if op == LESS else (b, a)
        for k in range(n):
            out[k] = 1.0 if a[k] < b[k] else 0.0
    elif op == EQUAL:
        for k in range(n):
            out[k] = 1.0 if a[k] == b[k] else 0.0
    else:
        for k in range(n):
            out[k] = rarer(op, a[k], b[k])


cdef inline double rarer(Op op, double a, double b) noexcept nogil:
    cdef double size
    if op == UNEQUAL:
        return a != b
    if op == AT_MOST:
        return a <= b
    if op == AT_LEAST:
        return a >= b
    if op == NOT:
        return a == 0
    if op == SQRT:
        return sqrt(a)
    if op == SIGN:
        return (a > 0) - (a < 0) if a == a else a
    if op == FLOOR:
        return floor(a)
    if op == CEIL:
        return ceil(a)
    if op == ROUND:
        return rint(a)
    if op == LOG:
        return log(a)
    if op == EXP:
        return exp(a)
    if op == POWER:
        return pow(a, b)
    if op == CLOSE:
        size = greatest_of(greatest_of(fabs(a), fabs(b)), 1)
        return a == b or (fabs(a - b) <= NEARLY * size and size < INFINITY)
    # The remainder has the divisor's sign.
    a = fmod(a, b)
    return (a + b if (a < 0) != (b < 0) else a) if a else copysign(0, b)
