"""The table of registers: the machine's stored fields that have names, and what is computed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from attrs import frozen

from orchard.vm.bytecode import COLUMN_MASK, COLUMNS, NUMBER, ROW_MASK, ROWS, TRUTH, VERDICT, Type
from orchard.vm.deferred import Deferred
from orchard.vm.operations import reading
from orchard.vm.operations.comparing import is_altered
from orchard.vm.operations.multiplying import norms, unreachable
from orchard.vm.proof.verdicts import farkas_weights
from orchard.vm.state import assigning
from orchard.vm.state.machine import COMPONENTS, Machine, Value
from orchard.vm.state.storage import Stored

if TYPE_CHECKING:
    from orchard.vm.changing import presolving
    from orchard.vm.sensitivity import cases
else:
    presolving = Deferred("orchard.vm.changing.presolving")
    cases = Deferred("orchard.vm.sensitivity.cases")

Read: TypeAlias = Callable[[Machine], Value]
# Takes a value that nothing else refers to.
Write: TypeAlias = Callable[[Machine, Value], None]


@frozen(eq=False, repr=False)
class Register:
    """A named part of the machine's state."""

    name: str
    type: Type
    summary: str
    read: Read
    # Turns what is read into the register's value, entry by entry, for the wanted entries alone.
    convert: Callable[[Machine, Value], Value] | None = None
    write: Write | None = None
    ascii: str = ""
    # A variable may take the name of a register that is not reserved, and then hides it. Every
    # new register must be of that kind, so that no script stops working.
    reserved: bool = False

    @property
    def assignable(self) -> bool:
        return self.write is not None

    def write_at(self, m: Machine, at: Value, value: Value) -> None:
        """Assign some entries of a vector."""
        is_one_cost = self.write is assigning.set_costs and not isinstance(at, np.ndarray)
        if is_one_cost and m.basis.row_of[at] < 0 and abs(value) < math.inf:
            assigning.set_nonbasic_cost(m, at, value)
            return
        assert self.write is not None
        whole = self.read(m).copy() if self.convert is None else self.convert(m, self.read(m))
        whole[at] = value
        self.write(m, whole)


# The stored registers that can be stale, or that are not stored as programs see them.
_READERS: dict[str, Read] = {
    "ρr": reading.rho_r,
    "Y": reading.Y,
    "δ": reading.delta,
    "α": reading.alpha,
    "side": lambda m: m.arithmetic.number(m.choice.side),
}
# Those on which other state depends.
_WRITERS: dict[str, Write] = {
    "Q": assigning.set_rhs,
    "q": assigning.set_q,
    "c": assigning.set_costs,
    "σ": assigning.set_sigma,
    "lower": assigning.set_lower,
    "upper": assigning.set_upper,
    "lower_rate": lambda m, rates: assigning.set_bound_rates(m, rates, m.work.upper_rate),
    "upper_rate": lambda m, rates: assigning.set_bound_rates(m, m.work.lower_rate, rates),
    "t": assigning.set_t,
    "tolerance": assigning.set_tolerance,
    "r": lambda m, row: m.choice.set_r(int(row) - 1),
    "s": lambda m, column: m.choice.set_s(int(column) - 1),
    "side": assigning.set_side,
}


def _stored(component: str, field: str, record: Stored) -> Register:
    name, is_vector = record.name, record.type.axis
    # Programs count rows and columns from 1.
    is_position = record.type.element in ("row", "column")

    def write(m: Machine, value: Value) -> None:
        if is_vector or value != value:
            assigning.require(name, value, -math.inf, math.inf)
        value = value - 1 if is_position else value
        if is_vector:
            getattr(getattr(m, component), field)[:] = value
        else:
            setattr(getattr(m, component), field, value)

    return Register(
        name,
        record.type,
        record.summary,
        _READERS.get(name) or attrgetter(f"{component}.{field}"),
        (lambda m, positions: positions + 1) if is_position else None,
        _WRITERS.get(name, write) if record.assignable else None,
        record.ascii,
        record.reserved,
    )


def _iterations(m: Machine) -> Value:
    m.hidden_changes += 1
    return m.arithmetic.number(m.iterations)


def _excess(m: Machine) -> Value:
    return m.basis.excess()


def _registers() -> Iterator[Register]:
    yield Register("ρ", ROWS, "the pricing vector", reading.rho, ascii="rho", reserved=True)
    for component, kind in COMPONENTS.items():
        named = ((field, record) for field, record in kind.records().items() if record.name)
        yield from (_stored(component, field, record) for field, record in named)
    # fmt: off
    yield from (
        Register("infeasibility", ROWS, "how far V is outside its bounds", _excess,
                 lambda m, excess: np.maximum(excess, m.zero), reserved=True),
        Register("violated", ROW_MASK, "whether that is more than the tolerance", _excess,
                 lambda m, excess: excess > m.work.tolerance, reserved=True),
        Register("degenerate", ROW_MASK, "whether V is on a bound, to within the tolerance",
                 _excess, lambda m, excess: abs(excess) <= m.work.tolerance),
        Register("unreachable", ROW_MASK, "whether no values within their bounds meet the row, "
                 "to within the tolerance times 1 + |Q|", unreachable),
        Register("row_index", Type("row", "row"), "the row's number",
                 lambda m: np.arange(1, m.height + 1)),
        Register("row_slack", Type("column", "row"), "the column that is the row's slack",
                 lambda m: np.arange(m.first_slack + 1, m.width + 1)),
        Register("row_norm", ROWS, "the sum of the sizes of the row's entries in P, with its "
                 "slack's 1", lambda m: norms(m, "row")),
        Register("column_norm", COLUMNS, "the sum of the sizes of the column's entries in P",
                 lambda m: norms(m, "column")),
        Register("x", COLUMNS, "the values", lambda m: m.basis.x(), reserved=True),
        Register("index", Type("column", "column"), "the column's number",
                 lambda m: np.arange(1, m.width + 1), reserved=True),
        Register("improving", COLUMN_MASK, "whether moving it off its bound improves the objective",
                 reading.improving, reserved=True),
        Register("basic", COLUMN_MASK, "whether it is in the basis", lambda m: m.basis.row_of,
                 lambda m, rows: rows >= 0),
        Register("slack", COLUMN_MASK, "whether it is a row's slack",
                 lambda m: np.arange(m.width) >= m.first_slack),
        Register("integer", COLUMN_MASK, "whether the model's file marks it as integer",
                 lambda m: np.append(m.model.integer, np.zeros(m.height, bool))),
        Register("can_rise", COLUMN_MASK, "whether it is nonbasic and below its upper bound",
                 lambda m: m.basis.can_move(1)),
        Register("can_fall", COLUMN_MASK, "whether it is nonbasic and above its lower bound",
                 lambda m: m.basis.can_move(-1)),
        Register("proof", COLUMNS, "after a verified `infeasible`: positive where the proof uses "
                 "the upper bound, and negative where it uses the lower", farkas_weights),
        Register("status", VERDICT, "the last verdict, or `none`", lambda m: m.verdict.status,
                 write=assigning.set_status, reserved=True),
        Register("objective", NUMBER, "the objective at x, in the model's own sense",
                 Machine.objective, reserved=True),
        Register("iterations", NUMBER, "pivots, bound flips and `weigh`s so far", _iterations,
                 reserved=True),
        Register("effort", NUMBER, "the work so far, counted in entries of sparse vectors and "
                 "matrices. Unlike a time, it is the same in every run",
                 lambda m: m.arithmetic.number(int(m.effort))),
        Register("removed", NUMBER, "how many rows and columns `remove` has taken out",
                 presolving.count_removed),
        Register("cases", NUMBER, "the last number that `take case` can take. It grows if the "
                 "answers decide which cases come next",
                 lambda m: m.arithmetic.number(cases.count_cases(m))),
        Register("reduced", TRUTH, "whether the run is between `reduce` and `postsolve`",
                 lambda m: m.whole is not None),
        Register("altered", TRUTH, "whether the working copy differs from the model", is_altered),
        Register("watched", TRUTH, "false only under `promise verdict`, if no `--with`, callback, "
                 "trace, walk or prompt can see the run", lambda m: m.watched),
    )
    # fmt: on


REGISTERS = {
    register.name: register
    for register in sorted(_registers(), key=lambda r: ("row", "column", None).index(r.type.axis))
}
# Those whose entries `scale` changes.
SCALED = {"P", "x", "ρ", "ρr", "δ", "α", "Y", "infeasibility", "θ", "φ"}
SCALED |= {"row_norm", "column_norm"} | {
    field.name for each in COMPONENTS.values() for field in each.records().values() if field.units
}


def units_in(m: Machine, sources: frozenset[str]) -> frozenset[str]:
    """Of these sources and theirs: `column_scale`, and the registers that were read scaled."""
    own = sources & {"column_scale", *SCALED} if m.work.scaled else frozenset()
    return own.union(*(m.units.get(name, ()) for name in sources))
