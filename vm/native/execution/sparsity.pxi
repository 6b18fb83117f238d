# Finding a sparse vector outside whose nonzeros a formula has nothing to compute.
#
# The formula is evaluated on intervals, so the shortcut is taken only where it changes nothing.
# In particular 0 × ∞ is NaN here too.


cdef enum:
    # A vector this short is computed whole sooner than a shortcut is found.
    FEW_ENTRIES = 32


# What a formula can come to. One that may be infinite or NaN has infinite ends.
cdef struct Interval:
    double low, high
    # Whether it is just the entry of the vector that is being assigned.
    bint is_target


# Elsewhere the formula is 0, or with `keeps` it leaves its target as it is.
cdef struct Support:
    Entries entries
    bint keeps


cdef inline bint is_zero(Interval a) noexcept nogil:
    return a.low == 0 == a.high


cdef inline bint is_finite(Interval a) noexcept nogil:
    return isfinite(a.low) and isfinite(a.high)


cdef inline Interval anything(Term* term) noexcept nogil:
    return Interval(0, 1, False) if term.element == TRUTH else Interval(-INFINITY, INFINITY, False)


cdef inline Vector* nonzeros_of(State* m, Term* load) noexcept nogil:
    """The vector outside whose listed places this one is 0 or false."""
    return vector(m, R_delta if load.argument == R_improving else load.argument)


cdef void list_truths(Slot* slot) noexcept nogil:
    cdef Vector* v = &slot.vector
    cdef unsigned long long eight = 1
    cdef Size i, start, count = 0
    for start in range(0, v.size, 8):
        if start + 8 <= v.size:
            memcpy(&eight, slot.truths + start, 8)
        if eight or start + 8 > v.size:
            for i in range(start, min(start + 8, v.size)):
                v.places[count] = i
                count += slot.truths[i]
    v.count = count


cdef Interval outside(State* m, Term* term, Vector* driver, Vector* target) noexcept nogil:
    """What a prepared formula can come to where the driver is zero."""
    cdef Op op = term.op
    cdef Interval a, b
    cdef Vector* v
    if not term.axis:
        return Interval(m.known[term.at], m.known[term.at], False)
    if (op == LOAD or op == COLUMN_OF_P) and is_stored(m, term.argument):
        v = vector(m, term.argument)
        if v == driver:
            return Interval(0, 0, False)
        measure(v)
        return Interval(v.low, v.high, v == target)
    if op == LOAD and nonzeros_of(m, term) == driver:
        return Interval(0, 0, False)
    if op == LOAD or op == RANDOM:
        return anything(term)
    if op == INDEX:
        return outside(m, term.operands[0], NULL, NULL)
    a = b = outside(m, term.operands[0], driver, target)
    if op == WHERE:
        if a.low == a.high:
            return outside(m, term.operands[1 if a.low else 2], driver, target)
        return anything(term)
    if op > WHERE or (op == AND and is_zero(a)):
        return a
    if term.operands[1]:
        b = outside(m, term.operands[1], driver, target)
    if (op == ADD or op == SUBTRACT) and is_zero(b):
        return a
    if op == ADD and is_zero(a):
        return b
    if not (is_finite(a) and is_finite(b)) or (op == DIVIDE and b.low <= 0 <= b.high):
        return anything(term)
    if (op == MAX and a.low >= b.high) or (op == MIN and a.high <= b.low):
        return a
    if (op == MAX and b.low >= a.high) or (op == MIN and b.high <= a.low):
        return b
    if op >= EQUAL and (a.low != a.high or b.low != b.high):
        return anything(term)
    return over_corners(op, a, b)


cdef Interval over_corners(Op op, Interval a, Interval b) noexcept nogil:
    """The operator must be monotonic in each operand, on either side of 0."""
    cdef double[5] left = [a.low, a.low, a.high, a.high, 0 if a.low < 0 < a.high else a.low]
    cdef double[5] right = [b.low, b.high, b.low, b.high, b.low]
    cdef Vector corners = Vector(&left[0], 5, NULL, UNLISTED, 0, 0, False)
    operate(op, left, left, right, 5)
    measure(&corners)
    return Interval(corners.low, corners.high, False)


cdef Term* keep_to_indices(State* m, Term* mask, Entries* run) noexcept nogil:
    """Narrow a run of columns by the parts of a prepared mask that are like `index < k`.

    It gives what is left to compute within the run, or NULL if the mask holds throughout.
    """
    cdef Term* left = mask.operands[0]
    cdef Term* right = mask.operands[1]
    if mask.op == AND and mask.axis:
        left, right = keep_to_indices(m, left, run), keep_to_indices(m, right, run)
        return mask if left and right else left if left else right
    if not LESS <= mask.op <= AT_LEAST or right.axis or left.op != TO_NUMBER:
        return mask
    if left.operands[0].op != LOAD or left.operands[0].argument != R_index:
        return mask
    cdef double limit = m.known[right.at]
    cdef Size end = run.start + run.count
    if limit != limit:
        return mask
    # How many columns come before those that are past the limit.
    limit = ceil(limit) - 1 if mask.op == LESS or mask.op == AT_LEAST else floor(limit)
    cdef Size split = <Size> least_of(greatest_of(limit, run.start), end)
    run.start, end = (run.start, split) if mask.op <= AT_MOST else (split, end)
    run.count = end - run.start
    return NULL


cdef Support support(State* m, Term* formula, Vector* target) noexcept nogil:
    """The entries of a prepared formula that need computing."""
    cdef Term* term = formula.first
    cdef Vector* v
    cdef Slot* slot
    cdef Interval rest
    while term <= formula:
        if term.axis == formula.axis and (term.op == LOAD or term.op == COLUMN_OF_P):
            v, slot = nonzeros_of(m, term), m.slots + term.argument
            if v == m.Y or v == m.rho_r or v == m.alpha:
                listed(v)
            elif slot.truths and v.count == UNLISTED:
                list_truths(slot)
            if (v.at or slot.truths) and 0 <= 2 * v.count <= v.size and v.size >= FEW_ENTRIES:
                rest = outside(m, formula, v, target)
                if rest.is_target or is_zero(rest):
                    return Support(Entries(v.places, 0, v.count), rest.is_target)
        term += 1
    return Support(all_of(m, formula.axis), False)
