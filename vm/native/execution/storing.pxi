# Assignments. A vector variable is the array in `Machine.variables`, and changes in place.


cdef inline void set_entry(Slot* slot, Size i, double value) noexcept nogil:
    if slot.truths:
        slot.truths[i] = value != 0
    elif slot.positions:
        slot.positions[i] = <Size> value
    else:
        slot.vector.at[i] = value
        widen(&slot.vector, value)


cdef int store(State* m, Size target, Term* source) except -1 nogil:
    cdef Slot* slot = m.slots + target
    cdef double number
    if source.op >= FTRAN_INTO:
        return store_product(m, target, source)
    if source.axis and target >= FIRST_VARIABLE:
        return store_vector(m, target, source)
    if source.axis:
        if whole(m, source):
            assign_vector(m, <Register> target, m.results)
        return 0
    number = strike_next(m, source) if source.op == NEXT else single(m, source, 0)
    if m.declined:
        return 0
    if target < FIRST_VARIABLE:
        assign_number(m, <Register> target, number)
    else:
        slot.number, slot.is_set, slot.is_written = number, True, True
    return 0


cdef Size strike_next(State* m, Term* source) noexcept nogil:
    """The next row or column of a `for`, which is struck off the loop's own copy of the mask."""
    cdef Term* mask = source.operands[0]
    cdef Size k, after = <Size> single(m, source.operands[1], 0)
    if is_readable(m, mask.argument) and not m.declined:
        for k in range(after, size_of(m, mask.axis)):
            if m.slots[mask.argument].truths[k]:
                m.slots[mask.argument].truths[k] = False
                return k + 1
    return 0


cdef int store_vector(State* m, Size target, Term* source) except -1 nogil:
    cdef Slot* slot = m.slots + target
    cdef Vector* v = &slot.vector
    cdef Size k
    prepare(m, source, all_of(m, source.axis))
    if m.declined:
        return 0
    if not slot.is_set:
        create_variable(m, target)
    cdef Support found = Support(all_of(m, source.axis), False)
    if not slot.positions:
        found = support(m, source, v)
    cdef Entries entries = found.entries
    cdef Reals values = compute(m, source, entries)
    if slot.is_ranked:
        note_rows(m, entries.places if found.keeps else NULL, entries.count)
    if slot.truths:
        # The places may be the variable's own, which this leaves as they are.
        memset(slot.truths, 0, v.size)
        v.count = UNLISTED
        for k in range(entries.count):
            slot.truths[place_of(entries, k)] = values[k] != 0
    elif found.keeps or not v.at:
        v.count = UNLISTED
        for k in range(entries.count):
            set_entry(slot, place_of(entries, k), values[k])
    elif entries.places:
        erase(v)
        for k in range(entries.count):
            put(v, entries.places[k], values[k])
    else:
        overwrite(v, values)
    return 0


cdef Vector* operand_vector(State* m, Term* term) noexcept nogil:
    """The rows that an operation takes. If they are no register's or variable's, it is a spare."""
    prepare(m, term, all_of(m, ROW))
    if m.declined:
        return NULL
    if (term.op == LOAD or term.op == COLUMN_OF_P) and is_stored(m, term.argument):
        return vector(m, term.argument)
    cdef Entries entries = support(m, term, NULL).entries
    cdef Reals values = compute(m, term, entries)
    cdef Size k
    erase(&m.spare_row)
    for k in range(entries.count):
        if values[k] != 0:
            put(&m.spare_row, place_of(entries, k), values[k])
    return &m.spare_row


cdef int store_product(State* m, Size target, Term* operation) except -1 nogil:
    cdef Vector* v = vector(m, target)
    cdef Vector* source = NULL
    cdef Reals weights = NULL
    if operation.op == COMBINE_INTO:
        weights = whole(m, operation.operands[0])
    else:
        source = operand_vector(m, operation.operands[0])
    if m.declined:
        return 0
    if not m.slots[target].is_set:
        create_variable(m, target)
    if operation.op == COMBINE_INTO:
        erase(v)
        add_product(v.at, 1, m.P, weights, m.width)
        changed(v)
    elif operation.op == PRICE_INTO:
        m.effort += price(v, source, m.by_rows, LISTED_ZERO)
    else:
        copy(v, source)
        solve_with(m.lu, v, operation.op == BTRAN_INTO)
    if m.slots[target].is_ranked:
        note_rows(m, NULL, 0)
    return 0


cdef void store_at(State* m, Size target, Term* index, Term* source) noexcept nogil:
    cdef Slot* slot = m.slots + target
    cdef Size i = NONE
    cdef double value
    if index.axis:
        store_at_many(m, target, index, source)
        return
    if target < FIRST_VARIABLE:
        i = position(m, index, 0)
    value = single(m, source, 0)
    if target >= FIRST_VARIABLE and is_readable(m, target):
        i = position(m, index, 0)
    if m.declined:
        return
    if target >= FIRST_VARIABLE:
        set_entry(slot, i, value)
        slot.vector.count = UNLISTED
        if slot.is_ranked:
            note_row(m, i)
    elif target == R_c and m.row_of[i] < 0 and isfinite(value):
        set_nonbasic_cost(m, i, value)
    else:
        memcpy(m.results, slot.vector.at, slot.vector.size * sizeof(double))
        m.results[i] = value
        assign_vector(m, <Register> target, m.results)


cdef void store_at_many(State* m, Size target, Term* index, Term* source) noexcept nogil:
    cdef Slot* slot = m.slots + target
    cdef Entries entries = all_of(m, index.axis)
    cdef Size k
    prepare(m, source, entries)
    prepare_index(m, index)
    if m.declined or not is_readable(m, target):
        return
    cdef Reals values = compute(m, index, entries)
    for k in range(entries.count):
        m.kept[k] = <int> values[k] - 1
    values = compute(m, source, entries)
    if target >= FIRST_VARIABLE:
        for k in range(entries.count):
            set_entry(slot, m.kept[k], values[k])
        slot.vector.count, m.ranked_by = UNLISTED, NULL
        return
    changed(&m.spare_column)
    memcpy(m.spare_column.at, values, entries.count * sizeof(double))
    memcpy(m.results, slot.vector.at, slot.vector.size * sizeof(double))
    for k in range(entries.count):
        m.results[m.kept[k]] = m.spare_column.at[k]
    assign_vector(m, <Register> target, m.results)
