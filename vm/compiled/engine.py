"""Hands a run's loops to compiled code, copying the machine's state in and out."""

from __future__ import annotations

from operator import attrgetter
from time import perf_counter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from orchard.vm.bytecode import Program
from orchard.vm.compiled import loop, operations
from orchard.vm.compiled import state as z
from orchard.vm.compiled.factors import Columns
from orchard.vm.compiled.inverse import CompiledInverse
from orchard.vm.compiled.translation import Translation
from orchard.vm.execution.run import Run
from orchard.vm.model.numbers import Vector
from orchard.vm.state.choice import Pivot
from orchard.vm.state.products import DIRECTION, Products
from orchard.vm.state.storage import NO_INDICES, NONE

# The machine's vectors by slot: those that the loop only reads, and those that it changes.
_READ = {z.C: attrgetter("work.c"), z.LOWER: attrgetter("work.lower"),
         z.UPPER: attrgetter("work.upper"), z.MOVABLE: attrgetter("basis.movable"),
         z.Q: attrgetter("work.Q")}  # fmt: skip
_CHANGED = {z.VALUE: attrgetter("basis.value"), z.MOVE: attrgetter("basis.move"),
            z.DELTA: attrgetter("products.delta"), z.V: attrgetter("basis.V"),
            z.BASIC_LOWER: attrgetter("basis.lower"),
            z.BASIC_UPPER: attrgetter("basis.upper")}  # fmt: skip
# Python gets control back about this often, to look at the clock and at Ctrl-C.
_SLICE_SECONDS = 0.05
# A visit with fewer passes than this did not repay the copying.
_FEW_PASSES = 3
_DRAWS = 512


def _current(products: Products) -> list[tuple[int, Vector]]:
    owners = products.rho_r_row, products.alpha_row, products.Y_column
    slots = (z.RHO_R, products.rho_r), (z.ALPHA, products.alpha), (z.Y, products.Y)
    return [slot for slot, owner in zip(slots, owners, strict=True) if owner != NONE]


class Plan:
    """What a program's runs share."""

    def __init__(self, program: Program) -> None:
        self.code = Translation(program)
        self.reach = {head: self.code.reach(head) for head in self.code.loop_heads}
        # A plan is kept for as long as its program is, so it must not keep the program.
        del self.code.program


_plans: WeakKeyDictionary[Program, Plan] = WeakKeyDictionary()


def plan_of(program: Program) -> Plan:
    if program not in _plans:
        _plans[program] = Plan(program)
    return _plans[program]


class Engine:
    """The compiled loop for one run."""

    def __init__(self, program: Program) -> None:
        plan = plan_of(program)
        self._code, self._reach = plan.code, plan.reach
        self._shape = (-1, -1)
        self._matrix: Any = None
        # Passes to leave to Python before the next visit, and how many the next rest will be.
        self._rest, self._next_rest = 0, 1
        self._slice = 64
        self._written = np.zeros(len(self._code.scalars), np.uint8)
        self._calls = np.zeros((2, len(program.routines) + 1), np.int64)

    def run_from(self, run: Run, head: int) -> int:
        """Run as far as compiled code can, and give the statement that Python must run next."""
        m, (names, needed) = run.machine, self._reach[head]
        if self._rest:
            self._rest -= 1
            return head
        unusual = (
            m.choice.refused
            or len(m.choice.passed)
            or m.work.bounds_move
            or m.products.Y_column == DIRECTION
        )
        if unusual or not needed <= m.variables.keys():
            return head
        inverse = m.inverse
        assert isinstance(inverse, CompiledInverse)
        self._copy_in(run, inverse, names)
        st, code = self._state, self._code
        st.head[z.TASK] = code.task_at[head]
        arguments = (inverse.factors, inverse.scratch, inverse.columns, self._by_rows)
        while True:
            began, iterations = perf_counter(), st.head[z.ITERATIONS]
            st.head[z.BUDGET] = st.head[z.PASSES] + self._slice
            why = loop.run(st, *arguments, code.tasks, code.steps, self._calls, self._written)
            now = perf_counter()
            if why != z.OUT_OF_BUDGET:
                break
            self._slice = max(int(self._slice * min(_SLICE_SECONDS / (now - began + 1e-9), 16)), 1)
            if now >= run.next_look or st.head[z.ITERATIONS] == iterations:
                break
        self._copy_out(run, names)
        # Python's watch needs an unbroken stay to tell a cycle from a chance return.
        idle = why == z.OUT_OF_BUDGET and st.head[z.ITERATIONS] == iterations
        if why == z.MAY_CYCLE or idle or st.head[z.PASSES] < _FEW_PASSES:
            self._rest = self._next_rest * (32 if why != z.UNSUPPORTED else 1) - 1
            self._next_rest *= 2
        elif why == z.UNSUPPORTED:
            self._next_rest = max(self._next_rest // 2, 1)
        return int(code.tasks[st.head[z.TASK], z.PC])

    def _copy_in(self, run: Run, inverse: CompiledInverse, names: list[str]) -> None:
        m, choice, products = run.machine, run.machine.choice, run.machine.products
        if self._shape != (m.height, m.width):
            self._shape, code = (m.height, m.width), self._code
            self._state = z.new_state(
                code.scalars, code.slot_count, max(m.width, _DRAWS), code.depth
            )
        if self._matrix is not m.work.P:
            self._matrix, (_, rows, values) = m.work.P, inverse.columns
            starts = np.empty(m.height + 1, np.uint32)
            self._by_rows = Columns(starts, np.empty_like(rows), np.empty_like(values))
            operations.by_rows(inverse.columns, self._by_rows)
        st = self._state
        vectors, head = st.vectors, st.head
        for slot, read in (*_READ.items(), *_CHANGED.items()):
            vector = read(m)
            vectors[slot, : len(vector)] = vector
        vectors[z.FREE], vectors[z.JOURNAL, : m.height] = 0, 0
        vectors[z.FREE, m.basis.free] = 1
        st.numbers[z.BASIS, : m.height], st.numbers[z.ROW_OF, : m.width] = (
            m.basis.column_of,
            m.basis.row_of,
        )
        st.facts[z.COUNT], st.facts[z.WRITTEN], st.floors[:] = -1, 0, np.nan
        for slot, vector in _current(products):
            places = vector.nonzero()[0]
            vectors[slot, : len(vector)], st.places[slot, : len(places)] = vector, places
            st.facts[z.COUNT, slot] = len(places)
        head[:] = 0
        head[: z.FREE_COUNT + 1] = (
            choice.r, choice.s, choice.side, choice.heading, *choice.tested, choice.tested_primal,
            products.rho_current, products.delta_current, products.rho_r_row, products.alpha_row,
            products.Y_column, m.iterations, m.degenerate_pivots, m.height, m.width,
            min(run.last_iteration, 2**62), len(m.basis.free),
        )  # fmt: skip
        head[z.RANKED_BY] = head[z.OLD_HASH] = head[z.JOURNAL_COUNT] = -1
        st.scalars[: z.T + 1] = m.choice.theta, m.choice.phi, m.work.tolerance, m.work.t
        if self._code.draws:
            vectors[z.DRAWS, :_DRAWS], head[z.DRAWS_LEFT] = m.draw(_DRAWS), _DRAWS
        for name in names:
            if (value := m.variables.get(name)) is None:
                continue
            if isinstance(value, np.ndarray):
                vectors[self._code.homes[name], : len(value)] = value
            else:
                st.scalars[self._code.homes[name]] = value
        self._written[:] = 0
        self._calls[0, :-1] = run.depths

    def _copy_out(self, run: Run, names: list[str]) -> None:
        m, st, code = run.machine, self._state, self._code
        vectors, head, pivots = st.vectors, st.head.tolist(), m.iterations
        choice, products = m.choice, m.products
        (
            choice.r, choice.s, choice.side, choice.heading, tested_row, tested_column, primal,
            rho_current, delta_current, products.rho_r_row, products.alpha_row, products.Y_column,
            m.iterations, m.degenerate_pivots,
        ) = head[: z.HEIGHT]  # fmt: skip
        choice.tested, choice.tested_primal = (tested_row, tested_column), bool(primal)
        products.rho_current, products.delta_current = bool(rho_current), bool(delta_current)
        choice.theta, choice.phi = st.scalars[z.THETA], st.scalars[z.PHI]
        passed = head[z.PASSED_COUNT] if tested_row != NONE else 0
        choice.passed = st.places[z.PASSED, :passed].astype(np.intp) if passed else NO_INDICES
        changed = [(slot, read(m)) for slot, read in _CHANGED.items()] + _current(products)
        for slot, vector in changed + [(z.C, m.work.c)] * head[z.COSTS_CHANGED]:
            vector[:] = vectors[slot, : len(vector)]
        m.work.altered |= bool(head[z.COSTS_CHANGED])
        if m.iterations != pivots:
            m.basis.take(st.numbers[z.BASIS, : m.height])
            m.basis.move_values(m.zero)
            last = head[z.LAST_ENTERING : z.LAST_ROW + 1]
            choice.last_pivot = Pivot._make([*last, *st.scalars[z.LAST_THETA : z.LAST_PHI + 1]])
            products.delta_rate = products.rho = None
        for name in names:
            kind, home = code.variables[name].type, code.homes[name]
            if kind.axis and st.facts[z.WRITTEN, home]:
                vector = vectors[home, : m.height if kind.axis == "row" else m.width]
                m.variables[name] = vector.astype(bool if kind.element == "truth" else float)
            elif not kind.axis and self._written[home]:
                convert = {"number": np.float64, "truth": bool}.get(kind.element, int)
                m.variables[name] = convert(st.scalars[home])
        for task in code.tasks[self._calls[1, : head[z.CALL_COUNT]]].tolist():
            run.call(task[z.OPERAND], task[z.PC] + 1)
        if head[z.MUST_FACTORIZE]:
            m.refactorize()
