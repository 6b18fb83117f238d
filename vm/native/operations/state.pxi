# The machine as native code sees it. Its vectors are the machine's own arrays.

cdef double FAR = model.FAR, ROUNDING = FLOATING.rounding
cdef Size DIRECTION = products.DIRECTION

cpdef enum Axis:
    NO_AXIS, ROW, COLUMN

# The registers. Those that are stored vectors come first, and each is the number of its slot.
cpdef enum Register:
    R_Q, R_q, R_V, R_Y, R_rho, R_rho_r
    R_c, R_sigma, R_lower, R_upper, R_lower_rate, R_upper_rate, R_column_scale, R_delta
    R_alpha
    R_basis, R_row_index, R_row_slack, R_infeasibility, R_violated, R_degenerate, R_unreachable
    R_x, R_index, R_improving, R_basic, R_slack, R_can_rise, R_can_fall
    R_r, R_s, R_theta, R_phi, R_side, R_t, R_tolerance, R_scaled, R_status, R_objective
    R_iterations, R_effort, R_altered, R_watched, R_reduced
    FIRST_VARIABLE


# A register, a variable, or a part of a formula that has to be computed whole.
cdef struct Slot:
    double number
    # One of these three holds a vector's entries.
    Vector vector
    Flags truths
    Positions positions
    bint is_set, is_written
    # Whether the keys of the rows depend on it.
    bint is_ranked


# A number of 128 bits.
cdef struct Words:
    uint64_t high, low


# What a ratio test has found: each blocker has some room, and uses it up at a positive rate.
cdef struct Blocker:
    double room, rate, step
    int which
    bint at_upper


cdef struct Pivot:
    Size entering, leaving, row
    double theta, phi


cdef struct State:
    Size height, width
    Lists P, by_rows
    Factors* lu
    Slot* slots
    # Set by a statement that Python must run. Nothing that lasts has been changed.
    bint declined
    bint must_factorize

    # The working copy.
    Reals Q, c, lower, upper, lower_rate, upper_rate, column_scale, row_scale
    # The model's own numbers.
    Reals own_rhs, own_costs, own_lower, own_upper
    double tolerance, t, rhs_t, cost_t, cost_scale, sense, constant
    bint scaled, bounds_move, altered

    # The basis.
    Positions column_of, row_of
    Reals V, basic_lower, basic_upper, value, move
    Flags movable, is_free
    Size free_count
    bint free_changed
    long long signature

    # The products. ρ and δ's rate are computed when they are first needed.
    Reals delta
    Vector* Y
    Vector* rho_r
    Vector* alpha
    Vector delta_rate
    # The last Y of `ftran -q`, carried through the pivots since, and the largest that it has been.
    Vector direction
    double direction_size
    bint has_direction
    bint rho_current, delta_current, delta_partial, has_rho, reads_rho, has_delta_rate
    Size rho_r_row, alpha_row, Y_column

    # The choice.
    Size r, s, side, heading, tested_row, tested_column
    double theta, phi
    bint tested_primal, has_refused
    Blocker* blockers
    Ints kept, passed
    # What a long step passes is only `passing` until s has been chosen.
    Size blocker_count, kept_count, passing_count, passed_count
    Pivot last_pivot
    Reals perturbation
    Size perturbed_axis, perturbed_at

    # The Python machine and the engine that runs it, and how many records the machine has.
    void* machine
    void* engine
    Size record_count
    # The columns that have changed places since the last record, unless their count is UNLISTED.
    Size unrecorded[8]
    Size unrecorded_count
    # Weights for the rows, and the sum of the rows times those; and the model's own costs in the
    # working units. Each is computed when it is first needed.
    Reals mixing, mixture, scaled_costs
    bint has_mixture, has_scaled_costs

    Size status
    bint awaits_check, has_claimed, watched, reduced
    long long iterations, degenerate_pivots, hidden_changes
    # The machine's effort, less the work that the factors have counted.
    double effort
    double last_iteration
    # The random stream, once it has been taken, and as it was before this statement drew from it.
    Words stream, increment, stream_before
    bint has_stream, has_drawn

    # The rows whose keys may have changed since they were ranked, or UNLISTED if all may have.
    Ints journal
    Flags in_journal
    Size journal_count
    void* ranked_by
    Reals row_keys, block_keys

    # For what is needed only within a statement.
    Vector spare_row, spare_column
    Reals results, stack, known
    Ints stack_places, found


cdef inline Vector* vector(State* m, Size slot) noexcept nogil:
    return &m.slots[slot].vector


cdef inline bint decline(State* m) noexcept nogil:
    m.declined = True
    return False


cdef inline double effort(State* m) noexcept nogil:
    return m.effort + m.lu.work + m.lu.spent


cdef inline Size size_of(State* m, Axis axis) noexcept nogil:
    return m.height if axis == ROW else m.width


cdef inline double excess(State* m, Size i) noexcept nogil:
    return greatest_of(m.basic_lower[i] - m.V[i], m.V[i] - m.basic_upper[i])


cdef inline void set_r(State* m, Size r) noexcept nogil:
    m.r, m.side, m.tested_row, m.tested_column = r, 0, NONE, NONE


cdef inline void set_s(State* m, Size s) noexcept nogil:
    m.s, m.heading, m.tested_row, m.tested_column, m.passed_count = s, 0, NONE, NONE, 0


cdef inline void set_free(State* m, Size j, bint is_free) noexcept nogil:
    if m.is_free[j] != is_free:
        m.is_free[j], m.free_changed = is_free, True
        m.free_count += 1 if is_free else -1


cdef inline void forget_prices(State* m) noexcept nogil:
    m.rho_current = m.delta_current = m.delta_partial = m.has_rho = False


cdef inline void forget_direction(State* m) noexcept nogil:
    m.has_direction = False
    if m.Y_column == DIRECTION:
        m.Y_column = NONE


cdef inline void note_column(State* m, Size j) noexcept nogil:
    if 0 <= m.unrecorded_count < 8:
        m.unrecorded[m.unrecorded_count] = j
        m.unrecorded_count += 1
    else:
        m.unrecorded_count = UNLISTED


cdef inline void note_row(State* m, Size i) noexcept nogil:
    if m.journal_count != UNLISTED and not m.in_journal[i]:
        m.in_journal[i], m.journal[m.journal_count] = True, i
        m.journal_count += 1


cdef void note_rows(State* m, Ints rows, Size count) noexcept nogil:
    """These rows have changed. With no list, or a long one, all are taken to have."""
    cdef Size k
    if rows and 8 * count <= m.height:
        for k in range(count):
            note_row(m, rows[k])
    else:
        clear_journal(m)
        m.journal_count = UNLISTED


cdef void clear_journal(State* m) noexcept nogil:
    cdef Size k
    for k in range(m.journal_count):
        m.in_journal[m.journal[k]] = False
    m.journal_count = 0


cdef void move_values(State* m, Vector* fall, double step) noexcept nogil:
    listed(fall)
    add_multiple(m.V, -step, fall)
    changed(vector(m, R_V))
    note_rows(m, fall.places, fall.count)


cdef double objective(State* m) noexcept nogil:
    cdef Vector* sigma = vector(m, R_sigma)
    cdef Size j, k
    if not m.has_scaled_costs:
        for j in range(m.width):
            m.scaled_costs[j] = m.own_costs[j] * m.column_scale[j]
        m.has_scaled_costs = True
    cdef double total = dot_x(m, m.scaled_costs)
    if m.cost_t:
        for k in range(listed(sigma)):
            j = sigma.places[k]
            total += m.cost_t / m.cost_scale * sigma.at[j] * x_of(m, j)
    return m.sense * total + m.constant


cdef inline double x_of(State* m, Size j) noexcept nogil:
    return m.V[m.row_of[j]] if m.row_of[j] >= 0 else m.value[j]


cdef double dot_x(State* m, Reals weights) noexcept nogil:
    cdef double[4] sums = [dot(weights, m.value, m.width), 0, 0, 0]
    cdef Size block, i, k
    for block in range(m.height // 4):
        for k in range(4):
            sums[k] += weights[m.column_of[4 * block + k]] * m.V[4 * block + k]
    for i in range(m.height - m.height % 4, m.height):
        sums[0] += weights[m.column_of[i]] * m.V[i]
    return (sums[0] + sums[1]) + (sums[2] + sums[3])
