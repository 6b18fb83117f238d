# Ratio tests on a list of blockers. Each keeps those that block at the front of the list.

cdef double SMALL_PIVOT = ratios.SMALL_PIVOT, TIE = ratios.TIE
cdef double SMALL_LONG_PIVOT = ratios.SMALL_LONG_PIVOT


cdef double longest_step(Blocker* blockers, Size count, double tolerance) noexcept nogil:
    """The longest that overruns no room by more than the tolerance."""
    cdef double longest = INFINITY
    cdef Size k
    for k in range(count):
        if blockers[k].room + tolerance < longest * blockers[k].rate:
            longest = (blockers[k].room + tolerance) / blockers[k].rate
    return longest


cdef Size keep_within(Blocker* blockers, Size count, double longest, double least) noexcept nogil:
    """Keep those that block within this step, at a rate of at least `least`."""
    # Most are ruled out without a division.
    cdef double roughly = 1.0000001 * longest
    cdef Size k, kept = 0
    for k in range(count):
        if blockers[k].room <= roughly * blockers[k].rate and blockers[k].rate >= least:
            blockers[kept] = blockers[k]
            blockers[kept].step = blockers[k].room / blockers[k].rate
            kept += blockers[kept].step <= longest
    return kept


cdef double fastest(Blocker* blockers, Size count) noexcept nogil:
    cdef double rate = 0
    cdef Size k
    for k in range(count):
        rate = greatest_of(blockers[k].rate, rate)
    return rate


cdef double harris(State* m, double tolerance) noexcept nogil:
    cdef double longest = longest_step(m.blockers, m.blocker_count, tolerance)
    m.blocker_count = keep_within(m.blockers, m.blocker_count, longest, 0)
    return longest


cdef double first_to_block(State* m) noexcept nogil:
    cdef double longest = harris(m, m.tolerance)
    if not m.tolerance:
        return longest
    if m.blocker_count == 1:
        return m.blockers[0].step
    cdef double least = SMALL_PIVOT * fastest(m.blockers, m.blocker_count)
    m.blocker_count = keep_within(m.blockers, m.blocker_count, INFINITY, least)
    return harris(m, m.tolerance * TIE)


cdef inline bint is_sooner(Blocker* a, Blocker* b) noexcept nogil:
    return a.step < b.step or (a.step == b.step and a.which < b.which)


cdef void sink(Blocker* heap, Size at, Size count) noexcept nogil:
    """Restore the heap, whose top blocks first."""
    cdef Blocker sinking = heap[at]
    cdef Size child = 2 * at + 1
    while child < count:
        child += child + 1 < count and is_sooner(heap + child + 1, heap + child)
        if not is_sooner(heap + child, &sinking):
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = sinking


cdef inline double loss(State* m, Blocker* blocker) noexcept nogil:
    """What passing it takes off the slope. One that is held at 0 cannot be passed."""
    cdef Size j = blocker.which
    return INFINITY if m.is_free[j] else blocker.rate * (m.upper[j] - m.lower[j])


cdef Size pass_columns(State* m, double slope) noexcept nogil:
    """The bound-flipping test. It moves those that it passes to `passed`, and counts them."""
    cdef Blocker* blockers = m.blockers
    cdef Size k, count = m.blocker_count
    cdef double longest = longest_step(blockers, count, m.tolerance), spent = 0, bound = INFINITY
    for k in range(count):
        if blockers[k].room <= longest * blockers[k].rate:
            spent += loss(m, blockers + k)
    if spent >= slope or not count:
        return 0
    # Nothing beyond the first column that could end the step by itself can matter.
    for k in range(count):
        if blockers[k].room + m.tolerance < bound * blockers[k].rate:
            if loss(m, blockers + k) >= slope:
                bound = (blockers[k].room + m.tolerance) / blockers[k].rate
    count = keep_within(blockers, count, bound, 0)
    for k in reversed(range(count // 2)):
        sink(blockers, k, count)
    cdef Size left = count
    spent = loss(m, blockers) if count else 0
    while spent < slope and left > 1:
        left -= 1
        blockers[0], blockers[left] = blockers[left], blockers[0]
        sink(blockers, 0, left)
        spent += loss(m, blockers)
    if spent < slope - m.tolerance:
        m.blocker_count = 0
        return 0
    cdef double best = 0, least = SMALL_LONG_PIVOT * fastest(blockers + left, count - left)
    longest = longest_step(blockers, left, m.tolerance)
    for k in range(left):
        if blockers[k].step <= longest:
            best = greatest_of(best, blockers[k].rate)
    while best < least_of(least, 1) and left < count and m.tolerance:
        best, left = blockers[left].rate, left + 1
    for k in range(left, count):
        m.passed[k - left] = blockers[k].which
    m.blocker_count = left
    return count - left
