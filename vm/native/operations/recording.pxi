# `record`, after the first, for a basis that is plainly optimal. Python judges any other.

cdef Size FULL_CHECK_EVERY = recording.FULL_CHECK_EVERY
cdef double QUICK_TOLERANCE = recording.QUICK_TOLERANCE, ORDINARY = recording.ORDINARY
cdef double NO_STEP = recording.NO_STEP, SHORT_STEP = recording.SHORT_STEP
cdef unsigned char IS_BASIC = statuses.BASIC, IS_FREE = statuses.FREE
cdef unsigned char AT_LOWER = statuses.LOWER, AT_UPPER = statuses.UPPER


cdef double least_product(Reals u, Reals v, Size size) noexcept nogil:
    """NaN if any is. As in `dot`, it goes by several at once."""
    cdef double[4] least = [0, 0, 0, 0]
    cdef double[4] sums = [0, 0, 0, 0]
    cdef Size block, k
    for block in range(size // 4):
        for k in range(4):
            least[k] = least_of(least[k], u[4 * block + k] * v[4 * block + k])
            sums[k] += v[4 * block + k]
    for k in range(size - size % 4, size):
        least[0], sums[0] = least_of(least[0], u[k] * v[k]), sums[0] + v[k]
    least[0] = least_of(least_of(least[0], least[1]), least_of(least[2], least[3]))
    return least[0] + 0 * (sums[0] + sums[1] + sums[2] + sums[3])


cdef double least_room(Reals lower, Reals x, Reals upper, Size size) noexcept nogil:
    cdef double[4] least = [0, 0, 0, 0]
    cdef Size block, i, k
    for block in range(size // 4):
        for k in range(4):
            i = 4 * block + k
            least[k] = least_of(least[k], least_of(x[i] - lower[i], upper[i] - x[i]))
    for i in range(size - size % 4, size):
        least[0] = least_of(least[0], least_of(x[i] - lower[i], upper[i] - x[i]))
    return least_of(least_of(least[0], least[1]), least_of(least[2], least[3]))


cdef bint looks_optimal(State* m) noexcept nogil:
    cdef Size i, j
    if not (m.delta_current and least_product(m.move, m.delta, m.width) >= -QUICK_TOLERANCE):
        return False
    for j in range(m.width if m.free_count else 0):
        if m.is_free[j] and fabs(m.delta[j]) > QUICK_TOLERANCE:
            return False
    if not least_room(m.basic_lower, m.V, m.basic_upper, m.height) >= -QUICK_TOLERANCE:
        return False
    # One mixture of the rows shows a residual in any of them, with no pass over P.
    if not m.has_mixture:
        memset(m.mixture, 0, m.width * sizeof(double))
        for i in range(m.height):
            m.mixing[i] = weight_for(i)
            add_list(m.mixture, m.mixing[i], m.by_rows, i)
        m.has_mixture = True
    cdef double miss = dot(m.mixing, m.Q, m.height) - dot_x(m, m.mixture)
    return fabs(miss) <= QUICK_TOLERANCE or meets_rows(m)


cdef bint meets_rows(State* m) noexcept nogil:
    """In a large model, the rounding of many rows adds up to a doubt about their mixture."""
    cdef Reals x = m.results
    cdef Size i
    memcpy(x, m.value, m.width * sizeof(double))
    for i in range(m.height):
        x[m.column_of[i]] = m.V[i]
    for i in range(m.height):
        if not fabs(m.Q[i] - dot_list(m.by_rows, i, x)) <= QUICK_TOLERANCE:
            return False
    return True


cdef double slope_of(State* m) noexcept nogil:
    """How fast the working objective changes with t."""
    cdef Vector* sigma = vector(m, R_sigma)
    cdef double slope = 0, size = 0
    cdef Size i, k
    for k in range(listed(sigma)):
        i = m.row_of[sigma.places[k]]
        slope += sigma.at[sigma.places[k]] * x_of(m, sigma.places[k])
        size += fabs(sigma.at[sigma.places[k]]) if i >= 0 else 0
    # Only a slope that may be rounding error is worth a pass to find the true size.
    size *= ORDINARY
    if slope and fabs(slope) <= ROUNDING / 1000 * size:
        size *= least_of(largest(vector(m, R_V)) / ORDINARY, 1)
    if m.Y_column != DIRECTION and rhs_speed(m):
        ftran_direction(m)
    return with_drift(m, vector(m, R_c), slope, size)


cdef double with_drift(State* m, Vector* costs, double rate, double size) noexcept nogil:
    """The rate plus these costs times dx/dt, or 0 if that is only rounding error."""
    cdef double top = 0, fastest = 0
    cdef Size i, k
    if m.Y_column == DIRECTION:
        for k in range(listed(m.Y)):
            i = m.Y.places[k]
            rate -= costs.at[m.column_of[i]] * m.Y.at[i]
            fastest = greatest_of(fabs(m.Y.at[i]), fastest)
        if m.bounds_move:
            rate += dot(costs.at, value_rates(m), m.width)
        if fabs(rate) <= ROUNDING / 1000 * (size + largest(costs) * fastest):
            for i in range(m.height):
                top = greatest_of(fabs(costs.at[m.column_of[i]]), top)
        size += top * fastest
    return 0 if fabs(rate) <= ROUNDING / 1000 * size else rate


cdef int record(State* m) except -1 nogil:
    if not m.record_count or m.altered:
        return decline(m)
    if m.record_count % FULL_CHECK_EVERY == 0 or not looks_optimal(m):
        if not passes_full_check(m):
            return decline(m)
    cdef Vector* sigma = vector(m, R_sigma)
    cdef double slope = m.sense * slope_of(m) / m.cost_scale + 0
    cdef double curvature = 2 * with_drift(m, sigma, 0, 0) if largest(sigma) else 0
    return keep_record(m, slope, m.sense * curvature / m.cost_scale + 0)


cdef bint is_no_step(State* m, double step) noexcept nogil:
    cdef Vector* sigma = vector(m, R_sigma)
    cdef Vector* q = vector(m, R_q)
    cdef double speed = 0
    cdef Size j, k
    if step <= ROUNDING * fabs(m.t):
        return True
    if not 0 < step * greatest_of(largest(sigma), rhs_speed(m)) <= NO_STEP:
        return False
    for k in range(listed(q)):
        speed = greatest_of(fabs(q.at[q.places[k]]) / m.row_scale[q.places[k]], speed)
    for k in range(listed(sigma)):
        j = sigma.places[k]
        speed = greatest_of(fabs(sigma.at[j]) / (m.column_scale[j] * m.cost_scale), speed)
    for j in range(m.width if m.bounds_move else 0):
        speed = greatest_of(
            greatest_of(fabs(m.lower_rate[j]), fabs(m.upper_rate[j])) * m.column_scale[j], speed
        )
    return step * speed <= SHORT_STEP


cdef int keep_record(State* m, double slope, double curvature) except -1 with gil:
    cdef list records = (<object> m.machine).records
    last = records[len(records) - 1]
    cdef bint replaces = is_no_step(m, fabs(m.t - <double> last.t))
    t, value = (last.t, last.objective) if replaces else (m.t, objective(m))
    made = verdict.Record(t, value, slope, curvature, last.log, log_basis(m, last.log, last.mark))
    if replaces:
        records.pop()
    records.append(made)
    m.record_count = len(records)
    return 0


cdef Size log_basis(State* m, log, Size mark) except -1:
    """`BasisLog.add`, given the mark of the machine's last record."""
    cdef bytearray flips = log.flips
    cdef Flags last = <Flags> address(log.last, m.width, b"B", 1)
    cdef bint is_listed = m.unrecorded_count != UNLISTED and mark == len(flips)
    cdef unsigned char code
    cdef Size j, k
    for k in range(m.unrecorded_count if is_listed else m.width):
        j = m.unrecorded[k] if is_listed else k
        code = IS_FREE if m.is_free[j] else AT_UPPER if m.move[j] < 0 else AT_LOWER
        code = IS_BASIC if m.row_of[j] >= 0 else code
        if code != last[j]:
            log.columns.append(j)
            flips.append(code ^ last[j])
            last[j] = code
    m.unrecorded_count = 0
    return len(flips)
