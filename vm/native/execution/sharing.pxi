# Keeping a `State` in step with its machine. Only single values are copied, never the vectors.

cdef tuple STATUSES = signals.STATUSES
cdef object float64 = np.float64


cdef void make_state(State* m, Size height, Size width, plan, Arena arena) except *:
    cdef Size slot, depth = plan.depth + 3, most = width + height
    memset(m, 0, sizeof(State))
    m.height, m.width, m.journal_count = height, width, UNLISTED
    m.slots = <Slot*> arena.take(plan.slot_count, sizeof(Slot))
    for slot in range(R_alpha + 1):
        size = height if slot < R_c else width
        m.slots[slot].vector = Vector(NULL, size, NULL, UNLISTED, 0, 0, False)
        m.slots[slot].vector.places = <Ints> arena.scratch(size, sizeof(int))
    vector(m, R_rho).at = arena.reals(height)
    for slot, axis in plan.temporaries:
        make(vector(m, slot), size_of(m, axis), arena)
        changed(vector(m, slot))
    m.Y, m.rho_r, m.alpha = vector(m, R_Y), vector(m, R_rho_r), vector(m, R_alpha)
    make(&m.delta_rate, width, arena)
    make(&m.direction, height, arena)
    make(&m.spare_row, height, arena)
    make(&m.spare_column, width, arena)
    m.is_free, m.blockers = arena.flags(width), <Blocker*> arena.scratch(most, sizeof(Blocker))
    m.kept = <Ints> arena.scratch(most + 1 + width, sizeof(int))
    m.mixing = <Reals> arena.scratch(2 * most + width, sizeof(double))
    m.passed, m.mixture, m.scaled_costs = m.kept + most + 1, m.mixing + height, m.mixing + most
    m.results = m.scaled_costs + width
    m.journal, m.in_journal = arena.ints(height), arena.flags(height)
    m.row_keys, m.block_keys = arena.reals(height), arena.reals(height >> RANK_BITS)
    m.known, m.found = <Reals> arena.scratch(plan.length, sizeof(double)), arena.ints(CHUNK)
    m.stack = <Reals> arena.scratch(depth * CHUNK, sizeof(double))
    m.stack_places = <Ints> arena.scratch(depth * CHUNK, sizeof(int))


cdef tuple arrays_of(machine):
    work, basis, products, form = machine.work, machine.basis, machine.products, machine.form
    return (
        work.Q, work.q, basis.V, products.Y, products.rho_r, basis.lower, basis.upper,
        work.row_scale, form.Q,
        work.c, work.sigma, work.lower, work.upper, work.lower_rate, work.upper_rate,
        products.delta, products.alpha, work.column_scale, form.c, form.lower, form.upper,
        basis.value, basis.move, machine.choice.perturbation,
        basis.column_of, basis.row_of, basis.movable,
    )


cdef void share_arrays(State* m, tuple arrays) except *:
    """They are those of `arrays_of`, and the caller must keep them alive."""
    cdef Reals* homes[24]
    cdef Size k
    homes[:] = [
        &m.Q, &vector(m, R_q).at, &m.V, &m.Y.at, &m.rho_r.at, &m.basic_lower, &m.basic_upper,
        &m.row_scale, &m.own_rhs,
        &m.c, &vector(m, R_sigma).at, &m.lower, &m.upper, &m.lower_rate, &m.upper_rate,
        &m.delta, &m.alpha.at, &m.column_scale, &m.own_costs, &m.own_lower, &m.own_upper,
        &m.value, &m.move, &m.perturbation,
    ]
    for k in range(24):
        homes[k][0] = reals_of(arrays[k], m.height if k < 9 else m.width)
    m.column_of, m.row_of = positions_of(arrays[24], m.height), positions_of(arrays[25], m.width)
    m.movable = flags_of(arrays[26], m.width)
    vector(m, R_Q).at, vector(m, R_V).at, vector(m, R_c).at = m.Q, m.V, m.c
    vector(m, R_lower).at, vector(m, R_upper).at = m.lower, m.upper
    vector(m, R_lower_rate).at, vector(m, R_upper_rate).at = m.lower_rate, m.upper_rate
    vector(m, R_delta).at, vector(m, R_column_scale).at = m.delta, m.column_scale


cdef void forget_all(State* m, Size slot_count) except *:
    """Python may have changed any vector."""
    cdef Size slot
    for slot in range(slot_count):
        changed(vector(m, slot))
    m.has_rho = m.has_delta_rate = m.has_mixture = m.has_scaled_costs = False
    m.has_direction = False
    m.ranked_by, m.unrecorded_count = NULL, UNLISTED


cdef void take_free(State* m, free) except *:
    cdef Size j
    if m.free_count:
        memset(m.is_free, 0, m.width)
    m.free_count = len(free)
    for j in free.tolist():
        m.is_free[j] = True


def take_own_bounds(machine, columns):
    """`take_bounds`, for a machine that is at t = 0 and not in a run."""
    cdef Inverse inverse = <Inverse?> machine.inverse
    cdef Arena arena = Arena()
    cdef State* m = <State*> arena.take(1, sizeof(State))
    cdef Size k, count = len(columns)
    cdef Positions given = positions_of(columns, count)
    m.height, m.width = inverse.product.height, inverse.product.width
    m.lu, m.P, m.Y_column = inverse.whole(), inverse.product.by_columns, NONE
    m.slots, m.is_free = <Slot*> arena.take(R_alpha + 1, sizeof(Slot)), arena.flags(m.width)
    m.Y, m.rho_r, m.alpha = vector(m, R_Y), vector(m, R_rho_r), vector(m, R_alpha)
    vector(m, R_V).size, vector(m, R_V).places = m.height, arena.ints(m.height)
    share_arrays(m, arrays_of(machine))
    take_free(m, machine.basis.free)
    for k in range(count):
        require_below(given[k], m.width)
        take_bounds(m, given[k])
    cdef long long spent = m.lu.spent
    compute_values(m)
    m.lu.spent = spent
    give_free(m, machine.basis)


cdef void give_free(State* m, basis) except *:
    if m.free_changed:
        basis.free = np.frombuffer((<char*> m.is_free)[: m.width], bool).nonzero()[0]
        m.free_changed = False
    basis.note_values()


cdef void take_state(State* m, machine) except *:
    work, basis, products = machine.work, machine.basis, machine.products
    m.tolerance, m.t, m.rhs_t, m.cost_t = work.tolerance, work.t, work.rhs_t, work.cost_t
    m.scaled, m.bounds_move, m.altered = work.scaled, work.bounds_move, work.altered
    m.cost_scale, m.sense, m.constant = work.cost_scale, machine.form.sense, machine.form.constant
    m.signature = basis.signature
    m.rho_current, m.delta_current = products.rho_current, products.delta_current
    m.delta_partial = products.delta_partial
    m.rho_r_row, m.alpha_row, m.Y_column = products.rho_r_row, products.alpha_row, products.Y_column
    take_choice(m, machine.choice)
    m.status, m.awaits_check = STATUSES.index(machine.verdict.status), machine.verdict.awaits_check
    m.iterations, m.degenerate_pivots = machine.iterations, machine.degenerate_pivots
    m.hidden_changes, m.record_count = machine.hidden_changes, len(machine.records)
    m.watched, m.reduced = machine.watched, machine.whole is not None
    m.machine, m.effort = <void*> machine, machine.effort - m.lu.work - m.lu.spent


cdef void take_choice(State* m, choice) except *:
    cdef Size j
    m.r, m.s, m.side, m.heading = choice.r, choice.s, choice.side, choice.heading
    require_below(m.r + 1, m.height + 1)
    require_below(m.s + 1, m.width + 1)
    m.tested_row, m.tested_column = choice.tested
    m.theta, m.phi, m.tested_primal = choice.theta, choice.phi, choice.tested_primal
    m.has_refused, m.passed_count = len(choice.refused), 0
    for j in choice.passed.tolist():
        m.passed[m.passed_count] = j
        m.passed_count += 1
    m.perturbed_axis, m.perturbed_at = choice.perturbed_axis, choice.perturbed_at
    m.last_pivot.entering = NONE


cdef void give_state(State* m, machine) except *:
    work, basis, products, choice = machine.work, machine.basis, machine.products, machine.choice
    cdef Pivot last = m.last_pivot
    cdef Size k
    work.tolerance, work.bounds_move, work.altered = m.tolerance, m.bounds_move, m.altered
    if m.t != <double> work.t or m.rhs_t != <double> work.rhs_t or m.cost_t != <double> work.cost_t:
        work.t, work.rhs_t, work.cost_t = float64(m.t), float64(m.rhs_t), float64(m.cost_t)
    basis.signature = m.signature
    give_free(m, basis)
    products.rho_current, products.delta_current = m.rho_current, m.delta_current
    products.delta_partial = m.delta_partial
    products.rho_r_row, products.alpha_row, products.Y_column = m.rho_r_row, m.alpha_row, m.Y_column
    products.rho = products.delta_rate = None
    choice.r, choice.s, choice.side, choice.heading = m.r, m.s, m.side, m.heading
    choice.tested, choice.tested_primal = (m.tested_row, m.tested_column), m.tested_primal
    choice.theta, choice.phi = float64(m.theta), float64(m.phi)
    if m.passed_count or len(choice.passed):
        choice.passed = np.array([m.passed[k] for k in range(m.passed_count)], np.intp)
    choice.perturbed_axis, choice.perturbed_at = m.perturbed_axis, m.perturbed_at
    if last.entering != NONE:
        made = last.entering, last.leaving, last.row, float64(last.theta), float64(last.phi)
        choice.last_pivot = tuple.__new__(choice_part.Pivot, made)
    if m.has_claimed:
        m.has_claimed = False
        machine.claim(STATUSES[m.status])
    machine.iterations, machine.degenerate_pivots = m.iterations, m.degenerate_pivots
    machine.hidden_changes, machine.effort = m.hidden_changes, effort(m)
