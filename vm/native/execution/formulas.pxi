# Formulas. `prepare` does all that can fail or draw, in Python's order, and `compute` the rest.

cdef enum:
    # So many entries at a time keep a formula's stack in the fastest cache.
    CHUNK = 256


cdef inline bint is_readable(State* m, Size slot) noexcept nogil:
    return (m.slots[slot].is_set or decline(m)) if slot >= FIRST_VARIABLE else is_current(m, slot)


cdef inline Size position(State* m, Term* term, Size at) noexcept nogil:
    """A row or column, counted from 0. It is NONE if the statement has been declined."""
    cdef double number = single(m, term, at)
    if m.declined or not 1 <= number <= size_of(m, ROW if term.element == ROW_NUMBER else COLUMN):
        decline(m)
        return NONE
    return <Size> number - 1


cdef double single(State* m, Term* term, Size at) noexcept nogil:
    """A single value, or one entry of a vector. It skips what does not decide the result."""
    cdef Op op = term.op
    cdef Term* left = term.operands[0]
    cdef double a, b = 0
    if m.declined:
        return 0
    if op == CONSTANT:
        return term.constant
    if op == LOAD:
        if not is_readable(m, term.argument):
            return 0
        if term.axis:
            return load(m, term.argument, Entries(NULL, at, 1), &a)[0]
        return load_number(m, term.argument)
    if op == INDEX:
        if term.axis:
            prepare_index(m, term.operands[1])
        at = position(m, term.operands[1], at)
        return single(m, left, at)
    if op == COLUMN_OF_P:
        prepare(m, term, Entries(NULL, at, 1))
        return 0 if m.declined else vector(m, term.argument).at[at]
    if op == IS_SET:
        return m.slots[term.argument].is_set
    if LEAST <= op <= ALL:
        return reduced(m, op, left)
    a = single(m, left, at)
    if op == AND or op == OR:
        return single(m, term.operands[1], at) if (a != 0) == (op == AND) else a
    if op == WHERE:
        return single(m, term.operands[1 if a else 2], at)
    if op < WHERE:
        if term.operands[1]:
            b = single(m, term.operands[1], at)
        operate(op, &a, &a, &b, 1)
    elif op == RANDOM:
        a *= draw_one(m)
    elif op == TO_ROW or op == TO_COLUMN:
        if not (1 <= a <= size_of(m, ROW if op == TO_ROW else COLUMN) and a == floor(a)):
            decline(m)
    return a


cdef void prepare(State* m, Term* term, Entries wanted) noexcept nogil:
    cdef Size k
    if m.declined:
        return
    if not term.axis:
        m.known[term.at] = single(m, term, 0)
    elif term.op == LOAD:
        is_readable(m, term.argument)
    elif term.op == COLUMN_OF_P:
        k = position(m, term.operands[0], 0)
        if k != NONE:
            take_column(vector(m, term.argument), m.P, k)
    elif term.op == INDEX:
        prepare_index(m, term.operands[1])
        prepare(m, term.operands[0], wanted)
    else:
        for k in range(3):
            if term.operands[k]:
                prepare(m, term.operands[k], wanted)
        if term.op == RANDOM:
            draw(m, vector(m, term.argument).at, wanted)


cdef void prepare_index(State* m, Term* index) noexcept nogil:
    if index.op == LOAD and index.argument == R_basis:
        return
    cdef Reals numbers = whole(m, index)
    cdef Size k, size = size_of(m, ROW if index.element == ROW_NUMBER else COLUMN)
    for k in range(size_of(m, index.axis) if numbers else 0):
        if not 1 <= numbers[k] <= size:
            decline(m)


cdef Reals evaluate(State* m, Term* term, Entries wanted, Reals out, Size level) noexcept nogil:
    """At most a chunk of a prepared formula. It may use the stack from this level up."""
    cdef Op op = term.op
    cdef Reals a, b, c, spare = m.stack + level * CHUNK
    cdef Ints places = m.stack_places + level * CHUNK
    cdef Size k, n = wanted.count
    cdef double value
    if not term.axis:
        value = m.known[term.at]
        for k in range(n):
            out[k] = value
        return out
    if op == LOAD or op == COLUMN_OF_P:
        return load(m, term.argument, wanted, out)
    if op == INDEX:
        a = evaluate(m, term.operands[1], wanted, out, level)
        for k in range(n):
            places[k] = <int> a[k] - 1
        return evaluate(m, term.operands[0], Entries(places, 0, n), out, level + 1)
    a = b = evaluate(m, term.operands[0], wanted, out, level)
    if term.operands[1]:
        b = evaluate(m, term.operands[1], wanted, spare, level + 1)
    if op < WHERE:
        operate(op, out, a, b, n)
    elif op == WHERE:
        c = evaluate(m, term.operands[2], wanted, spare + CHUNK, level + 2)
        for k in range(n):
            value = c[k]
            out[k] = b[k] if a[k] != 0 else value
    elif op == RANDOM:
        operate(MULTIPLY, out, a, load(m, term.argument, wanted, spare), n)
    else:
        return a
    return out


cdef inline Entries chunk_of(Entries whole, Size done) noexcept nogil:
    cdef Ints places = whole.places + done if whole.places else NULL
    return Entries(places, whole.start + done, min(whole.count - done, <Size> CHUNK))


cdef inline bint has_nonzero(Reals truths, Size count) noexcept nogil:
    """Bits are gathered sooner than numbers are compared."""
    cdef unsigned long long each, gathered = 0
    cdef Size k
    for k in range(count):
        memcpy(&each, truths + k, 8)
        gathered |= each
    return gathered != 0


cdef Reals compute(State* m, Term* term, Entries wanted) noexcept nogil:
    """These entries of a prepared formula, which last until the next formula is computed."""
    cdef Reals found
    cdef Entries chunk
    cdef Size done = 0
    while done < wanted.count:
        chunk = chunk_of(wanted, done)
        found = evaluate(m, term, chunk, m.results + done, 0)
        if found != m.results + done:
            memcpy(m.results + done, found, chunk.count * sizeof(double))
        done += CHUNK
    return m.results


cdef Reals whole(State* m, Term* term) noexcept nogil:
    """Every entry, or NULL if the statement has been declined."""
    prepare(m, term, all_of(m, term.axis))
    return NULL if m.declined else compute(m, term, all_of(m, term.axis))


cdef Size where_true(State* m, Term* mask, Ints found, Size enough=INT_MAX) noexcept nogil:
    """List in any order the places where a prepared mask holds, and give their count."""
    cdef Entries chunk, entries = all_of(m, mask.axis), few = support(m, mask, NULL).entries
    cdef Term* rest = keep_to_indices(m, mask, &entries)
    cdef Reals truths
    cdef Size k, done = 0, count = 0
    if few.count < entries.count:
        entries, rest = few, mask
    if not rest:
        for k in range(min(entries.count, enough)):
            found[k] = entries.start + k
        return min(entries.count, enough)
    m.effort += entries.count
    while done < entries.count and count < enough:
        chunk, done = chunk_of(entries, done), done + CHUNK
        truths = evaluate(m, rest, chunk, m.results, 0)
        for k in range(chunk.count if has_nonzero(truths, chunk.count) else 0):
            found[count] = place_of(chunk, k)
            count += truths[k] > 0
    return count


cdef double reduced(State* m, Op op, Term* term) noexcept nogil:
    prepare(m, term, all_of(m, term.axis))
    if m.declined:
        return 0
    if op == ANY:
        return where_true(m, term, m.found, 1) > 0
    cdef Entries entries = support(m, term, NULL).entries
    cdef Reals values = compute(m, term, entries)
    cdef Size k, size = size_of(m, term.axis)
    cdef double total
    cdef Vector part
    if op == LEAST or op == GREATEST:
        part = Vector(values, entries.count, NULL, UNLISTED, 0, 0, False)
        measure(&part)
        for k in range(entries.count if part.low == -INFINITY else 0):
            if values[k] != values[k]:
                return NAN
        if entries.count < size:
            widen(&part, 0)
        return part.low if op == LEAST else part.high
    total = sum_of(values, entries.count)
    return total if op == SUM else total == size
