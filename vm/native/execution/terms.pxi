# A program's instructions, each linked to its operands. Runs share them, and never change them.

# The opcodes that run natively, by the names of their records.
cpdef enum Op:
    # Each entry of these depends on the same entry of the operands.
    ADD, SUBTRACT, MULTIPLY, DIVIDE, MIN, MAX, AND, OR, LESS, AT_MOST, GREATER, AT_LEAST
    NEGATE, NOT, SQRT, SIGN, FLOOR, CEIL, ROUND, ABS, SQUARE
    EQUAL, UNEQUAL, CLOSE, REMAINDER, POWER, LOG, EXP, WHERE
    # The rest of a formula.
    CONSTANT, LOAD, INDEX, COLUMN_OF_P, RANDOM, ROWS, COLUMNS, TO_NUMBER, TO_ROW, TO_COLUMN
    LEAST, GREATEST, SUM, ANY, ALL, NEXT, IS_SET
    # The keys.
    AMONG, BY_MIN, BY_MAX, BY_RANDOM, BY_LEXICOGRAPHIC
    BY_RATIO, BY_HARRIS_RATIO, BY_LONG_RATIO, BY_COST_RATIO
    # The statements.
    STORE, STORE_AT, CHOOSE, JUMP, JUMP_UNLESS, REPEAT, CALL, RETURN
    DEVELOP, DEVELOP_ROW, PRICE, PRICE_AMONG, PRICE_ROW, FTRAN, FTRAN_DIRECTION, PIVOT, PIVOT_BY
    SHIFT_RHS, SHIFT_COSTS, FTRAN_INTO, BTRAN_INTO, PRICE_INTO, COMBINE_INTO, FLIP, REINVERT
    RECORD, RESTORE_COSTS, TAKE_CASE, RECORD_CASE

# What the entries of a vector, or a single value, are.
cpdef enum Element:
    NUMBER, TRUTH, ROW_NUMBER, COLUMN_NUMBER, VERDICT


cdef struct Term:
    Op op
    Axis axis
    Element element
    # Its position in the program.
    Size at
    # A slot, the position of a jump's target, or a routine.
    Size argument
    double constant
    Term* operands[3]
    # A term's operands lie between this one and itself.
    Term* first
    # If a statement that runs natively starts here, its last term.
    Term* statement


@cython.final
cdef class Code:
    """A translated program."""

    cdef Term* terms
    cdef Ints routine_starts
    # Those of the variables, in the order of their slots.
    cdef list names
    cdef dict places
    cdef Ints axes, elements
    cdef Arena arena
    cdef object translation

    def __cinit__(self, translation):
        self.translation, self.arena = translation, Arena()
        self.terms = <Term*> self.arena.take(translation.length, sizeof(Term))
        self.routine_starts = copied_ints(np.array(translation.routine_starts, np.intc), self.arena)
        self.names = [each[0] for each in translation.variables]
        self.places = {name: place for place, name in enumerate(self.names)}
        kinds = np.array([each[1:] for each in translation.variables], np.intc).reshape(-1, 2)
        self.axes = copied_ints(kinds[:, 0].copy(), self.arena)
        self.elements = copied_ints(kinds[:, 1].copy(), self.arena)
        cdef Term* term
        cdef Size at, k, operand
        for at, op, axis, element, argument, constant, operands in translation.terms:
            term = self.terms + at
            term.op, term.axis, term.element = op, axis, element
            term.at, term.argument, term.constant = at, argument, constant
            for k, operand in enumerate(operands):
                term.operands[k] = self.terms + operand
            term.first = term.operands[0].first if operands else term
        for at in translation.statements:
            self.terms[at].first.statement = self.terms + at
