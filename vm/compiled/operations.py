"""Pricing and pivoting over nonzeros. Whatever is unusual is left to `orchard.vm.pivoting`."""

from __future__ import annotations

import math

from orchard.vm.compiled import factors as f
from orchard.vm.compiled import ratios, solves
from orchard.vm.compiled import state as z
from orchard.vm.compiled.evaluation import erase, journal
from orchard.vm.compiled.factors import TINY, Columns, Factors, Scratch
from orchard.vm.compiled.jit import entry, kernel, unsigned, whole
from orchard.vm.compiled.markowitz import factorize, transpose
from orchard.vm.compiled.state import State
from orchard.vm.operations.pivoting import AGREEMENT, DOUBTFUL_PIVOT, OVERRUN

# Stands for a sum that has cancelled, in a place that is listed already.
_LISTED_ZERO = 1e-300


@entry
def by_rows(P: Columns, PT: Columns) -> None:
    count, size = len(P.starts) - 1, len(PT.starts) - 1
    transpose(P.starts, count, P.rows, P.values, PT.starts, size, whole(0), PT.rows, PT.values)


@kernel
def listed(st: State, slot: int, size: int) -> int:
    """List the slot's nonzeros, if they are not listed, and give their count."""
    if st.facts[z.COUNT, slot] < 0:
        st.facts[z.COUNT, slot] = solves.nonzeros(st.vectors[slot], st.places[slot], size)
    return st.facts[z.COUNT, slot]  # type: ignore[no-any-return]


@kernel
def price(st: State, PT: Columns, source: int, target: int) -> None:
    """source P, from the rows of the source's nonzeros."""
    y, rows, out, places = (
        st.vectors[source],
        st.places[source],
        st.vectors[target],
        st.places[target],
    )
    count, width, work = listed(st, source, st.head[z.HEIGHT]), st.head[z.WIDTH], 0
    erase(st, target, width)
    for k in range(count):
        work += PT.starts[rows[k] + 1] - PT.starts[rows[k]]
    kept = 0
    if 2 * work > width:
        for k in range(count):
            i, factor = rows[k], y[rows[k]]
            for e in range(PT.starts[i], PT.starts[i + 1]):
                out[PT.rows[e]] += factor * PT.values[e]
        for j in range(width):
            big = abs(out[j]) > TINY
            places[unsigned(kept)], out[j] = j, out[j] if big else 0.0
            kept += big
    else:
        for k in range(count):
            i, factor = rows[k], y[rows[k]]
            for e in range(PT.starts[i], PT.starts[i + 1]):
                column = PT.rows[e]
                places[unsigned(kept)] = column
                kept += out[column] == 0
                total = out[column] + factor * PT.values[e]
                out[column] = total if abs(total) > TINY else _LISTED_ZERO
        count, kept = kept, 0
        for k in range(count):
            column = places[k]
            big = out[column] != _LISTED_ZERO
            places[unsigned(kept)], out[column] = column, out[column] if big else 0.0
            kept += big
    st.facts[z.COUNT, target] = kept


@kernel
def compute_prices(st: State, lu: Factors, PT: Columns) -> None:
    m, rho, places, basis = (
        st.head[z.HEIGHT],
        st.vectors[z.SPARE],
        st.places[z.SPARE],
        st.numbers[z.BASIS],
    )
    costs, delta = st.vectors[z.C], st.vectors[z.DELTA]
    for i in range(m):
        rho[i] = -costs[basis[i]]
    count = solves.btran(lu, rho, places, solves.nonzeros(rho, places, m), whole(-1))
    for j in range(st.head[z.WIDTH]):
        delta[j] = costs[j]
    for k in range(count):
        row, factor = places[k], rho[places[k]]
        for e in range(PT.starts[row], PT.starts[row + 1]):
            delta[PT.rows[e]] += factor * PT.values[e]
        rho[row] = 0.0
    for i in range(m):
        delta[basis[i]] = 0.0
    st.head[z.DELTA_CURRENT] = 1


@kernel
def _refactorize(st: State, lu: Factors, scratch: Scratch, P: Columns, PT: Columns) -> None:
    if factorize(lu, scratch, P, st.numbers[z.BASIS]) != f.DONE:
        st.head[z.MUST_FACTORIZE] = 1
        return
    m, V, places = st.head[z.HEIGHT], st.vectors[z.V], st.places[z.V]
    for i in range(m):
        V[i] = st.vectors[z.Q, i]
    for j in range(st.head[z.WIDTH]):
        if st.vectors[z.VALUE, j] != 0:
            for e in range(P.starts[j], P.starts[j + 1]):
                V[P.rows[e]] -= st.vectors[z.VALUE, j] * P.values[e]
    solves.ftran(lu, V, places, solves.nonzeros(V, places, m), whole(-1))
    # Every row's key is stale, though few will change from now on.
    st.head[z.RANKED_BY] = -1
    if st.head[z.DELTA_CURRENT]:
        compute_prices(st, lu, PT)


@kernel
def _move_values(st: State, slot: int, step: float) -> None:
    V, change, places = st.vectors[z.V], st.vectors[slot], st.places[slot]
    for k in range(st.facts[z.COUNT, slot]):
        V[places[k]] -= step * change[places[k]]
    journal(st, slot, st.facts[z.COUNT, slot])


@kernel
def _weight(j: int, state: int) -> int:
    """A column's part of the basis's hash. Its state is 0 at lower, 1 at upper and 2 if basic."""
    mixed = (2 * j + state) * 6364136223846793005
    return (mixed ^ (mixed >> 29)) * 3935559000370003845 if state else 0


@kernel
def _flip(st: State, j: int) -> float:
    vectors = st.vectors
    rises, old = vectors[z.MOVE, j] > 0, vectors[z.VALUE, j]
    vectors[z.VALUE, j] = vectors[z.UPPER, j] if rises else vectors[z.LOWER, j]
    vectors[z.MOVE, j] = -vectors[z.MOVE, j]
    st.head[z.HASH] ^= _weight(j, whole(1))
    return vectors[z.VALUE, j] - old  # type: ignore[no-any-return]


@kernel
def _flip_passed(st: State, lu: Factors, P: Columns) -> None:
    total, places, count = st.vectors[z.SPARE], st.places[z.SPARE], 0
    for k in range(st.head[z.PASSED_COUNT]):
        j = whole(st.places[z.PASSED, k])
        step = _flip(st, j)
        for e in range(P.starts[j], P.starts[j + 1]):
            i = P.rows[e]
            places[count] = i
            count += total[i] == 0
            total[i] += step * P.values[e]
            if total[i] == 0:
                total[i] = _LISTED_ZERO
    count = st.facts[z.COUNT, z.SPARE] = solves.ftran(lu, total, places, count, whole(-1))
    _move_values(st, whole(z.SPARE), 1.0)
    solves.clear(total, places, count)


@kernel
def _is_sound(st: State) -> bool:
    r, s, Y = st.head[z.R], st.head[z.S], st.vectors[z.Y]
    if abs(Y[r]) <= ratios.least_pivot(st) / 100:
        return False
    if st.head[z.ALPHA_ROW] == r:
        return abs(Y[r] - st.vectors[z.ALPHA, s]) <= AGREEMENT * abs(Y[r])  # type: ignore[no-any-return]
    largest = 0.0
    for k in range(st.facts[z.COUNT, z.Y]):
        largest = max(largest, abs(Y[st.places[z.Y, k]]))
    return abs(Y[r]) >= DOUBTFUL_PIVOT * largest  # type: ignore[no-any-return]


@kernel
def pivot(st: State, lu: Factors, scratch: Scratch, P: Columns, PT: Columns) -> bool:
    """False means that nothing was done, and that Python must look at this pivot."""
    head, vectors = st.head, st.vectors
    r, s = head[z.R], head[z.S]
    if s < 0 or head[z.Y_COLUMN] != s or st.numbers[z.ROW_OF, s] >= 0:
        return False
    if head[z.ITERATIONS] >= head[z.LAST_ITERATION]:
        return False
    if r < 0:
        step = ratios.span(st, s)
        if step == math.inf or not vectors[z.MOVE, s]:
            return False
        _move_values(st, whole(z.Y), _flip(st, s))
        st.scalars[z.THETA] = st.scalars[z.LAST_THETA] = step
        head[z.LAST_LEAVING], st.scalars[z.LAST_PHI] = -1, 0.0
    else:
        side = head[z.SIDE]
        if not side:
            inside = vectors[z.BASIC_LOWER, r] <= vectors[z.V, r] <= vectors[z.BASIC_UPPER, r]
            side = -1 if vectors[z.MOVE, s] * vectors[z.Y, r] > 0 else 1
            side = side if inside and vectors[z.MOVE, s] != 0 else ratios.leaving_side(st)
        if abs(
            vectors[z.BASIC_UPPER if side > 0 else z.BASIC_LOWER, r]
        ) == math.inf or not _is_sound(st):
            return False
        element = vectors[z.Y, r]
        _exchange(st, lu, P, side)
        if not solves.update(lu, P, r, s, element, vectors[z.SPARE], st.places[z.SPARE]):
            _refactorize(st, lu, scratch, P, PT)
    head[z.LAST_ENTERING], head[z.LAST_ROW], head[z.TESTED_ROW], head[z.TESTED_COLUMN] = (
        s,
        r,
        -1,
        -1,
    )
    head[z.ITERATIONS] += 1
    return True


@kernel
def _exchange(st: State, lu: Factors, P: Columns, side: int) -> None:
    head, vectors, scalars, row_of = st.head, st.vectors, st.scalars, st.numbers[z.ROW_OF]
    r, s, tolerance = head[z.R], head[z.S], scalars[z.TOLERANCE]
    leaving, element = st.numbers[z.BASIS, r], vectors[z.Y, r]
    tested = head[z.TESTED_ROW] == r and head[z.TESTED_COLUMN] == s
    primal = tested and head[z.TESTED_PRIMAL] != 0
    if tested and head[z.PASSED_COUNT]:
        _flip_passed(st, lu, P)
    target = vectors[z.BASIC_UPPER if side > 0 else z.BASIC_LOWER, r]
    if primal and 0 < side * (vectors[z.V, r] - target) <= OVERRUN * tolerance:
        target = vectors[z.V, r]
    step = (vectors[z.V, r] - target) / element
    _move_values(st, whole(z.Y), step)
    vectors[z.V, r], scalars[z.THETA] = vectors[z.VALUE, s] + step, abs(step)

    delta, alpha, places = vectors[z.DELTA], vectors[z.ALPHA], st.places[z.ALPHA]
    dual_step = delta[s] / element
    if head[z.DELTA_CURRENT]:
        scalars[z.PHI] = abs(dual_step)
    if head[z.DELTA_CURRENT] and head[z.ALPHA_ROW] == r:
        for k in range(st.facts[z.COUNT, z.ALPHA] if dual_step != 0 else 0):
            j = places[k]
            delta[j] -= dual_step * alpha[j] if row_of[j] < 0 else 0.0
        delta[s], delta[leaving] = 0.0, -dual_step
    else:
        head[z.DELTA_CURRENT] = head[z.RHO_CURRENT] = 0
    head[z.DEGENERATE] += scalars[z.PHI if tested and not primal else z.THETA] <= tolerance / 100

    moves = -side if vectors[z.MOVABLE, leaving] else 0
    head[z.HASH] ^= _weight(s, 1 * (vectors[z.MOVE, s] < 0)) ^ _weight(s, whole(2))
    head[z.HASH] ^= _weight(leaving, whole(2)) ^ _weight(leaving, 1 * (moves < 0))
    head[z.FREE_COUNT] -= vectors[z.FREE, s] != 0
    st.numbers[z.BASIS, r], row_of[s], row_of[leaving] = s, r, -1
    vectors[z.BASIC_LOWER, r], vectors[z.BASIC_UPPER, r] = vectors[z.LOWER, s], vectors[z.UPPER, s]
    vectors[z.VALUE, s] = vectors[z.MOVE, s] = vectors[z.FREE, s] = 0.0
    vectors[z.VALUE, leaving], vectors[z.MOVE, leaving] = target, moves
    head[z.SIDE] = head[z.PASSED_COUNT] = 0
    head[z.RHO_R_ROW] = head[z.ALPHA_ROW] = head[z.Y_COLUMN] = -1
    head[z.LAST_LEAVING] = leaving
    scalars[z.LAST_THETA], scalars[z.LAST_PHI] = scalars[z.THETA], scalars[z.PHI]
