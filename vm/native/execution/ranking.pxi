# `choose r among … by max …`, where a row's key depends on that row alone. The keys are kept from
# one choice to the next, and only those of the rows in the journal are computed again.

cdef enum:
    # Each block of so many rows keeps its best key, or NaN if that must be found again.
    RANK_BITS = 6


cdef bint watch_rows(State* m, Term* key) noexcept nogil:
    """Whether the key is of this kind. If so, changes to its variables go in the journal."""
    cdef Term* term = key.first
    cdef Size slot
    while term < key:
        slot = term.argument
        if term.op == LOAD and slot >= FIRST_VARIABLE and term.axis == ROW:
            m.slots[slot].is_ranked = True
        elif term.op == LOAD:
            if not (slot == R_V or slot == R_tolerance or R_basis <= slot <= R_degenerate):
                return False
        elif term.op > CONSTANT and term.op != TO_NUMBER and term.op != AMONG:
            return False
        term += 1
    return True


cdef bint rank_rows(State* m, Term* key, Entries rows) noexcept nogil:
    """False means that a key is NaN."""
    cdef Term* mask = key.operands[0].operands[0]
    cdef Reals keys = m.row_keys, blocks = m.block_keys, truths = m.spare_row.at
    cdef double value, way = -1 if key.op == BY_MIN else 1
    cdef Size i, k
    changed(&m.spare_row)
    memcpy(truths, compute(m, mask, rows), rows.count * sizeof(double))
    cdef Reals values = compute(m, key.operands[1], rows)
    for k in range(rows.count):
        i, value = place_of(rows, k), way * values[k] if truths[k] else -INFINITY
        if value != value:
            return False
        if value >= blocks[i >> RANK_BITS]:
            blocks[i >> RANK_BITS] = value
        elif keys[i] == blocks[i >> RANK_BITS]:
            blocks[i >> RANK_BITS] = NAN
        keys[i] = value
    return True


cdef Size best_row(State* m, Term* key) noexcept nogil:
    """The chosen row, or NONE if the usual way must find it."""
    if key.axis != ROW or not (key.op == BY_MAX or key.op == BY_MIN):
        return NONE
    cdef bint is_known = m.ranked_by == key
    if not (is_known or (key.operands[0].op == AMONG and watch_rows(m, key))):
        return NONE
    cdef Entries rows = Entries(m.journal, 0, m.journal_count) if is_known else all_of(m, ROW)
    cdef bint were_few = m.journal_count != UNLISTED
    cdef Reals keys = m.row_keys, blocks = m.block_keys
    cdef Size i, block, first = 0, block_count = (m.height + (1 << RANK_BITS) - 1) >> RANK_BITS
    clear_journal(m)
    m.ranked_by = NULL
    if not were_few:
        return NONE
    prepare(m, key.operands[0].operands[0], rows)
    prepare(m, key.operands[1], rows)
    for block in range(0 if is_known else block_count):
        blocks[block] = NAN
    if m.declined or not rank_rows(m, key, rows):
        return NONE
    cdef double top, best = -INFINITY, least = -INFINITY
    for block in range(block_count):
        if blocks[block] <= best:
            continue
        if blocks[block] != blocks[block]:
            top = -INFINITY
            for i in range(block << RANK_BITS, min((block + 1) << RANK_BITS, m.height)):
                top = greatest_of(keys[i], top)
            blocks[block] = top
        if blocks[block] > best:
            least = tied_with(blocks[block])
            first, best = first if best >= least else block, blocks[block]
    m.ranked_by = key
    if best == -INFINITY:
        return NONE
    i = first << RANK_BITS
    while keys[i] < least:
        i += 1
    return i
