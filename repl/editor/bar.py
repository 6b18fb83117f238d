"""The bar under the prompt."""

from __future__ import annotations

from typing import TYPE_CHECKING

from orchard.basics import Number
from orchard.display.wording import number, printable

if TYPE_CHECKING:
    from orchard.repl.shell.shell import Shell


def bar_texts(shell: Shell) -> list[str]:
    """The machine's state in several wordings, from the fullest to the shortest."""
    machine = shell.machine
    rows, columns = machine.model.shape
    if not (rows or columns or machine.part_name):
        return ['no model: type load "FILE", or model', "no model"]
    name = printable(machine.part_name or machine.model.name) or "model"
    value, feasibility, is_phase_one = shell.standing()
    objective = _brief(value, machine.arithmetic.exact)
    count = f"{machine.iterations}{', phase one' * is_phase_one}"
    sides = list(zip(("primal", "dual"), feasibility, strict=True))
    words = " | ".join(f"{side} {'feasible' if holds else 'infeasible'}" for side, holds in sides)
    marks = " ".join(f"{side[0].upper()}:{'yes' if holds else 'no'}" for side, holds in sides)
    return [
        f"{name} {rows}x{columns} | iteration {count} | objective {objective} | {words}",
        f"{name} | iteration {count} | objective {objective} | {words}",
        f"{name[:16]} | it {count} | obj {objective} | {words}",
        f"{name[:10]} | it {count} | obj {objective} | {marks}",
        f"it {machine.iterations} obj {objective} {marks}",
    ]


def _brief(value: Number, exact: bool) -> str:
    if exact and len(str(value)) <= 16:
        return str(value)
    try:
        return number(float(value))
    except OverflowError:
        return "huge"
