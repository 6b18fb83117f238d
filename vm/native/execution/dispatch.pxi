# The loop that runs a program's own statements. It knows no algorithm.
#
# A statement that would fail, meet a limit or raise a doubt is declined before it changes anything,
# and Python runs it. So each error, limit and repair exists once.


cdef struct Frame:
    Size routine, back
    # Whether Python must make the return, as to put back a recursive routine's variables.
    bint is_attended


cdef struct Control:
    Term* terms
    Ints routine_starts
    Size pc
    Frame* frames
    Ints depths
    # The frames up to `shared` are in the Python run's list too.
    Size depth, shared
    # When Python is next to look at the clock and at Ctrl-C.
    double deadline
    unsigned int calls
    # As in the run's `CycleWatch`.
    long long passes, next_snapshot, signature
    # The iterations at the last pass that had made one, that pass, and how many more may make none.
    long long idle_iterations, idle_since
    double most_idle
    bint stops_at_pivots
    # The statements before which the run may pause, and whether the present one has had its pause.
    Flags stops
    bint resumed
    # A profile's count and time for each statement, if there is one.
    Reals counts, seconds


cdef enum Pause:
    DECLINED, STOPPED, PIVOTED, SINGULAR


cdef bint may_repeat(State* m, Control* run) noexcept nogil:
    cdef long long passes = run.passes + 1
    if m.signature == run.signature or passes >= run.next_snapshot:
        return False
    if run.idle_iterations != m.iterations:
        run.idle_iterations, run.idle_since = m.iterations, passes
    elif passes - run.idle_since > run.most_idle:
        return False
    run.passes = passes
    return True


cdef Size jump(State* m, Control* run, Term* term) noexcept nogil:
    """The position of the next statement."""
    cdef Size target = term.argument
    cdef Frame* frame
    if term.op == JUMP_UNLESS:
        return term.at + 1 if single(m, term.operands[0], 0) else target
    if term.op == CALL:
        if run.terms[run.routine_starts[target]].op == RETURN:
            return term.at + 1
        run.calls += 1
        if run.depths[target] or (run.calls % 64 == 0 and perf_counter() >= run.deadline):
            return decline(m)
        run.frames[run.depth], run.depths[target] = Frame(target, term.at + 1, False), 1
        run.depth += 1
        return run.routine_starts[target]
    if term.op == RETURN:
        if not run.depth or run.frames[run.depth - 1].is_attended or (
            run.depth == 1 and m.awaits_check
        ):
            return decline(m)
        run.depth -= 1
        frame, run.shared = run.frames + run.depth, min(run.shared, run.depth)
        run.depths[frame.routine] -= 1
        return frame.back
    if target <= term.at:
        if perf_counter() >= run.deadline or (term.op == REPEAT and not may_repeat(m, run)):
            return decline(m)
    return target


cdef int carry_out(State* m, Term* term) except -1 nogil:
    cdef Op op = term.op
    cdef Size j
    cdef double step
    if op == STORE:
        store(m, term.argument, term.operands[0])
    elif op == STORE_AT:
        store_at(m, term.argument, term.operands[0], term.operands[1])
    elif op == CHOOSE:
        choose(m, term.operands[0])
    elif op == DEVELOP:
        m.rho_current = True
    elif op == DEVELOP_ROW:
        develop_row(m)
    elif op == PRICE:
        price_all(m)
    elif op == PRICE_AMONG:
        prepare(m, term.operands[0], all_of(m, COLUMN))
        if not m.declined and (m.rho_current or decline(m)):
            price_among(m, m.kept, where_true(m, term.operands[0], m.kept))
    elif op == PRICE_ROW:
        price_row(m)
    elif op == FTRAN:
        j = position(m, term.operands[0], 0)
        if j != NONE:
            ftran_entering(m, j)
    elif op == FTRAN_DIRECTION:
        ftran_direction(m)
    elif op == PIVOT:
        pivot(m, NAN)
    elif op == PIVOT_BY:
        step = single(m, term.operands[0], 0)
        if not m.declined and (0 <= step < INFINITY or decline(m)):
            pivot(m, step)
    elif op == SHIFT_RHS:
        shift_rhs(m)
    elif op == SHIFT_COSTS:
        shift_costs(m)
    elif op == FLIP:
        prepare(m, term.operands[0], all_of(m, COLUMN))
        if not m.declined:
            flip(m, m.kept, where_true(m, term.operands[0], m.kept))
    elif op == REINVERT:
        reinvert(m)
    elif op == RECORD:
        record(m)
    elif op == RESTORE_COSTS:
        restore_costs(m)
    elif op == TAKE_CASE:
        step = single(m, term.operands[0], 0)
        if not m.declined:
            take_case(m, step)
    elif op == RECORD_CASE:
        record_case(m)
    else:
        refuse_unknown(op)
    return 0


cdef int refuse_unknown(Op op) except -1 with gil:
    raise NotImplementedError(f"the native core has no statement {Op(op).name}")


cdef int dispatch(State* m, Control* run, Inverse inverse) except -1 nogil:
    """Run from `run.pc` until Python is needed, and say why."""
    cdef Term* term
    cdef Size pc, following
    cdef double began = 0
    cdef bint is_regular = True
    while True:
        pc, term, m.declined = run.pc, run.terms[run.pc].statement, False
        if run.stops[pc] and not run.resumed:
            return STOPPED
        if not term:
            return DECLINED
        if run.seconds:
            began = perf_counter()
        if JUMP <= term.op <= RETURN:
            following = jump(m, run, term)
        else:
            carry_out(m, term)
            following = term.at + 1
        if m.declined:
            return DECLINED
        run.pc, m.hidden_changes, m.has_drawn = following, m.hidden_changes + m.has_drawn, False
        run.resumed = False
        if m.must_factorize:
            is_regular = inverse.take_basis(m.column_of)
            m.must_factorize = False
            if is_regular:
                refresh(m)
        if run.seconds:
            run.counts[pc] += 1
            run.seconds[pc] += perf_counter() - began
        if PIVOT <= term.op <= PIVOT_BY and run.stops_at_pivots:
            return PIVOTED
        if not is_regular:
            return SINGULAR
