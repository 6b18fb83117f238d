# The optimum along a curve. With one basis, each value and each reduced cost is a start plus t
# times a rate. Both are kept in 32 digits, with their residuals in the model as it was written. A
# change of basis disturbs some residuals, and solves mend them, so it costs only what it changes.

# Residuals are mended down to this share of the largest number so far. A number counts as 0 if it
# is within so many times the error that they could leave in it.
cdef double SETTLED = 1e-27, AS_ZERO = 10
# What counts as 0 must be less than this share of one working unit, and of the least given number.
cdef double MOST_AS_ZERO = 1e-10
# A step that is this share of its unknown has digits enough in plain floats.
cdef double SMALL_STEP = 1e-13


@cython.final
cdef class System:
    """Each total is a given number less the unknowns times their lines of P.

    For the values those are columns, and every total must be 0. For the prices they are rows, and
    the totals are the reduced costs, of which the basic ones must be 0.
    """

    cdef Follower follower
    cdef bint transposed
    cdef Lists lines
    cdef Reals lows
    cdef Wide* unknowns
    cdef Wide* totals
    # What takes a total to the working units, and an unknown back from them.
    cdef Reals before, after
    # The totals that may need mending.
    cdef Ints touched
    cdef Flags is_touched
    cdef Size touched_count, size, total_count
    # The extremes of the numbers so far, in the working units.
    cdef double most, least
    # The most by which a solve has magnified a residual.
    cdef double growth

    def __cinit__(self, Follower follower, WrittenMatrix A, bint transposed, double cost_scale):
        cdef Arena arena = follower.arena
        cdef Size k, m = follower.height, width = follower.width
        self.follower, self.transposed = follower, transposed
        self.size, self.total_count = (m, width) if transposed else (width, m)
        self.lines, self.lows = A.P, A.lows
        self.before, self.after = follower.row_scale, follower.column_scale
        if transposed:
            self.lines = A.product.by_rows()
            self.lows = transpose_of(Lists(A.P.starts, A.P.index, A.lows), width, m, arena).value
            self.before, self.after = arena.reals(width), arena.reals(m)
            for k in range(width):
                self.before[k] = follower.column_scale[k] * cost_scale
            for k in range(m):
                self.after[k] = follower.row_scale[k] / cost_scale
        self.unknowns = <Wide*> arena.take(self.size, sizeof(Wide))
        self.totals = <Wide*> arena.take(self.total_count, sizeof(Wide))
        self.touched, self.is_touched = arena.ints(self.total_count), arena.flags(self.total_count)

    cdef void clear(self) noexcept:
        memset(self.unknowns, 0, self.size * sizeof(Wide))
        memset(self.totals, 0, self.total_count * sizeof(Wide))
        self.most, self.least, self.growth = 0, INFINITY, 1

    cdef void give(self, Size j, Wide number) noexcept:
        """A nonbasic column's value, or after `clear` any column's cost."""
        cdef double size = fabs(number.high)
        size = size * self.before[j] if self.transposed else size / self.after[j]
        if size:
            self.most, self.least = greatest_of(size, self.most), least_of(size, self.least)
        if self.transposed:
            self.totals[j] = number
        elif number.high != self.unknowns[j].high or number.low != self.unknowns[j].low:
            self.add(j, tidied(wide_minus(number, self.unknowns[j])))
            self.unknowns[j] = number

    cdef inline void touch(self, Size i) noexcept:
        self.touched[self.touched_count] = i
        self.touched_count += not self.is_touched[i]
        self.is_touched[i] = True

    cdef inline void add(self, Size k, Wide step) noexcept:
        cdef Ints index = self.lines.index, touched = self.touched
        cdef Reals value = self.lines.value, lows = self.lows
        cdef Flags is_touched = self.is_touched
        cdef Wide* totals = self.totals
        cdef Size e, i, count = self.touched_count
        cdef bint is_small = fabs(step.high) <= SMALL_STEP * fabs(self.unknowns[k].high)
        self.unknowns[k] = tidied(wide_minus(self.unknowns[k], Wide(-step.high, -step.low)))
        for e in range(self.lines.starts[k], self.lines.starts[k + 1]):
            i = touched[count] = index[e]
            count += not is_touched[i]
            is_touched[i] = True
            if is_small:
                totals[i].low -= value[e] * step.high
            else:
                totals[i] = wide_minus(totals[i], wide_product(Wide(value[e], lows[e]), step))
        self.touched_count = count

    cdef double gather(self, Vector* residual) noexcept:
        """Those that need mending, in the working units. Gives the largest, which may be NaN."""
        cdef double amount, top = 0, floor = SETTLED * self.most
        cdef Size i, k, p, count = self.touched_count
        erase(residual)
        self.touched_count = 0
        for k in range(count):
            i = self.touched[k]
            self.is_touched[i], self.totals[i] = False, tidied(self.totals[i])
            p = self.follower.row_of[i] if self.transposed else i
            amount = self.totals[i].high * self.before[i]
            if p >= 0 and not fabs(amount) <= floor:
                put(residual, p, amount)
                top = greatest_of(fabs(amount), top) + 0 * amount
                # The solve may drop it, and then no step would touch it.
                self.touch(i)
        return top

    cdef bint settle(self) noexcept:
        """False if the factors are too poor, or the numbers too far apart."""
        cdef Vector* step = &self.follower.spare
        cdef double top, most
        cdef Size j, k, p, turn
        for turn in range(MOST_ROUNDS + 1):
            top, most = self.gather(step), 0
            if top == 0:
                return self.floor() <= MOST_AS_ZERO * self.least
            if turn == MOST_ROUNDS or not isfinite(top):
                break
            # A solve drops what is tiny beside 1.
            for k in range(step.count):
                step.at[step.places[k]] /= top
            solve_with(&self.follower.inverse.lu, step, self.transposed)
            for k in range(step.count):
                p = step.places[k]
                j = p if self.transposed else self.follower.column_of[p]
                self.add(j, Wide(step.at[p] * top * self.after[j], 0))
                most = greatest_of(fabs(step.at[p]), most)
            self.most = greatest_of(most * top, self.most)
            self.growth = greatest_of(most, self.growth)
        return False

    cdef inline double floor(self) noexcept:
        return AS_ZERO * SETTLED * self.most * self.growth


# A number that moves with t.
cdef struct Line:
    Wide start, rate


cdef inline Wide line_at(Wide start, Wide rate, Wide t) noexcept:
    return tidied(wide_minus(start, wide_product(rate, Wide(-t.high, -t.low))))


cdef Line* lines_of(MovingVector vector, Size size, Arena arena) except NULL:
    cdef Line* lines = <Line*> arena.take(size, sizeof(Line))
    cdef double start
    cdef Size j, k
    for j in range(size):
        start = vector.start.floats[j]
        lines[j].start = vector.start.at(j).wide if isfinite(start) else Wide(start, 0)
    for k in range(vector.count):
        lines[vector.places[k]].rate = vector.rates[k].wide
    return lines


# Where a float is surely within its limits at every t, but for a slight error. It is empty for
# limits that move.
cdef struct Window:
    double low, high


@cython.final
cdef class Path:
    """The values and the reduced costs of P's columns, as in a `Problem`."""

    cdef Follower follower
    cdef WrittenMatrix A
    cdef System values, value_rates, prices, price_rates
    cdef Line* lows
    cdef Line* highs
    cdef Line* costs
    cdef Window* value_windows
    cdef Window* price_windows
    cdef Wide t
    cdef double sense
    # What counts as 0 at t, in the working units.
    cdef double value_floor, price_floor
    # Whether the systems are those of the follower's basis.
    cdef bint is_current

    def __cinit__(self, machine, WrittenMatrix A not None):
        work = machine.work
        cdef Follower follower = Follower(machine)
        cdef MovingProblem problem = MovingProblem(machine)
        cdef Size j, width = follower.width
        self.follower, self.A, self.sense = follower, A, machine.form.sense
        for j in range(width):
            A.prepare(j)
        self.values, self.value_rates, self.prices, self.price_rates = [
            System(follower, A, transposed, work.cost_scale) for transposed in (0, 0, 1, 1)
        ]
        self.lows = lines_of(problem.lows, width, follower.arena)
        self.highs = lines_of(problem.highs, width, follower.arena)
        self.costs = lines_of(problem.costs, width + 1, follower.arena)
        self.value_windows = <Window*> follower.arena.take(width, sizeof(Window))
        self.price_windows = <Window*> follower.arena.take(width, sizeof(Window))

    def entries(self, record, double t, positions):
        cdef Follower follower = self.follower
        cdef bint was_current = self.is_current
        self.is_current, self.t = False, shortest_decimal(t).wide
        if not follower.go_to(record):
            return None
        if not (was_current and self.follow(follower.moved, follower.moved_count)):
            if follower.inverse.lu.updates and not follower.inverse.take_basis(follower.column_of):
                return None
            if not self.begin():
                return None
        self.is_current = True
        return self.chosen(positions) if self.is_feasible() and self.has_no_gain() else None

    cdef bint begin(self) except -1:
        cdef System system
        cdef Size j
        for system in (self.values, self.value_rates, self.prices, self.price_rates):
            system.clear()
        for j in range(self.follower.width):
            self.prices.give(j, self.costs[j].start)
            self.price_rates.give(j, self.costs[j].rate)
        return self.follow(NULL, self.follower.width)

    cdef bint follow(self, Ints columns, Size count) noexcept:
        """Take the new places of these columns, or with no list of them all."""
        cdef Size k
        for k in range(count):
            self.place(columns[k] if columns else k)
        if not (
            self.values.settle() and self.value_rates.settle()
            and self.prices.settle() and self.price_rates.settle()
        ):
            return False
        self.value_floor = self.values.floor() + fabs(self.t.high) * self.value_rates.floor()
        self.price_floor = self.prices.floor() + fabs(self.t.high) * self.price_rates.floor()
        return self.value_floor + self.price_floor <= MOST_AS_ZERO

    cdef void place(self, Size j) noexcept:
        cdef Line low = self.lows[j], high = self.highs[j], own = Line(Wide(0, 0), Wide(0, 0))
        cdef unsigned char code = self.follower.codes[j]
        cdef double slack = SLIGHT * greatest_of(self.values.after[j], 1)
        self.value_windows[j] = Window(low.start.high - slack, high.start.high + slack)
        if low.rate.high or high.rate.high:
            self.value_windows[j] = Window(INFINITY, -INFINITY)
        slack = SLIGHT * greatest_of(1 / self.prices.before[j], 1)
        self.price_windows[j] = Window(-slack, slack)
        if code == IS_BASIC:
            self.prices.touch(j)
            self.price_rates.touch(j)
            return
        cdef bint has_low = isfinite(low.start.high), has_high = isfinite(high.start.high)
        if code != IS_FREE and has_high and (code == AT_UPPER or not has_low):
            own, self.price_windows[j].low = high, -INFINITY
        elif code != IS_FREE and has_low:
            own, self.price_windows[j].high = low, INFINITY
        if code != IS_FREE and is_same(low.start, high.start) and is_same(low.rate, high.rate):
            self.price_windows[j] = Window(-INFINITY, INFINITY)
        self.values.give(j, own.start)
        self.value_rates.give(j, own.rate)

    cdef inline Wide value(self, Size j) noexcept:
        return line_at(self.values.unknowns[j], self.value_rates.unknowns[j], self.t)

    cdef inline double reduced(self, Size j) noexcept:
        return line_at(self.prices.totals[j], self.price_rates.totals[j], self.t).high

    cdef inline Wide bound(self, Line line) noexcept:
        return line_at(line.start, line.rate, self.t) if line.rate.high else line.start

    cdef bint is_feasible(self) noexcept:
        cdef Wide* starts = self.values.unknowns
        cdef Wide* rates = self.value_rates.unknowns if self.value_rates.most else NULL
        cdef Wide x, low, high
        cdef double wrong, top = 0
        cdef Size j, k
        for j in range(self.follower.width):
            if is_within(self.value_windows, starts, rates, j, self.t.high):
                continue
            x, low, high = self.value(j), self.bound(self.lows[j]), self.bound(self.highs[j])
            wrong = greatest_of(
                tidied(wide_minus(low, x)).high if isfinite(low.high) else 0,
                tidied(wide_minus(x, high)).high if isfinite(high.high) else 0,
            )
            if not isfinite(x.high):
                return False
            if is_slight(wrong, fabs(x.high), self.values.after[j]):
                continue
            for k in range(0 if top else self.follower.width):
                top = greatest_of(fabs(self.value(k).high), top)
            if not is_slight(wrong, REACH * top, 0):
                return False
        return True

    cdef bint has_no_gain(self) noexcept:
        cdef Wide* starts = self.prices.totals
        cdef Wide* rates = self.price_rates.totals if self.price_rates.most else NULL
        cdef Window* windows = self.price_windows
        cdef Size j
        for j in range(self.follower.width):
            if not is_within(windows, starts, rates, j, self.t.high):
                if not windows[j].low <= self.reduced(j) <= windows[j].high:
                    return False
        return True

    cdef chosen(self, positions):
        cdef Size j, k, count = len(positions), width = self.follower.width
        cdef Size n = width - self.follower.height
        cdef Positions at = positions_of(positions, count)
        found = np.empty(count)
        cdef Reals entries = reals_of(found, count)
        cdef double entry
        for k in range(count):
            require_below(at[k], 2 * width)
            j = at[k] if at[k] < width else at[k] - width
            if at[k] >= width:
                entry = self.sense * self.reduced(j) if self.follower.row_of[j] < 0 else 0
                entry = entry if fabs(entry) * self.prices.before[j] > self.price_floor else 0
            else:
                entry = self.value(j).high
                entry = entry if fabs(entry) > self.value_floor * self.values.after[j] else 0
                if j < n:
                    entry = greatest_of(entry, self.bound(self.lows[j]).high)
                    entry = least_of(entry, self.bound(self.highs[j]).high)
            entries[k] = (entry if j < n else -entry) + 0.0
        return found


cdef inline bint is_same(Wide a, Wide b) noexcept:
    return a.high == b.high and a.low == b.low


cdef inline bint is_within(Window* windows, Wide* starts, Wide* rates, Size j, double t) noexcept:
    """Whether floats are enough to show it."""
    cdef double start = starts[j].high, move = t * rates[j].high if rates else 0
    cdef double doubt = NOISE * (fabs(start) + fabs(move))
    return (start + move - doubt >= windows[j].low) & (start + move + doubt <= windows[j].high)
