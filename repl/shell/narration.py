"""What the prompt says of an operation, a value or a run."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from orchard.display.table import Table, table_text
from orchard.vm.bytecode import COLUMNS, ROWS, Type
from orchard.vm.errors import counted
from orchard.vm.instructions import values
from orchard.vm.instructions.opcode import Node
from orchard.vm.model.numbers import Vector
from orchard.vm.operations import registers
from orchard.vm.state.machine import DIRECTION, NONE, Machine

# The most entries of a vector on one line, and in a table.
_IN_A_LINE, _IN_A_TABLE = 8, 24
_PRODUCTS = {
    "DEVELOP": ("ρ", registers.rho, ROWS),
    "DEVELOP_ROW": ("ρr", registers.rho_r, ROWS),
    "PRICE": ("δ", registers.delta, COLUMNS),
    "PRICE_ROW": ("α", registers.alpha, COLUMNS),
    "FTRAN": ("Y", registers.Y, ROWS),
    "FTRAN_DIRECTION": ("Y", registers.Y, ROWS),
}
_SILENT = (
    "PRINT",
    "EXPECT",
    "STORE",
    "STORE_AT",
    "JUMP",
    "JUMP_UNLESS",
    "REPEAT",
    "CALL",
    "RETURN",
)


def feasibility(m: Machine) -> tuple[bool, bool]:
    """Whether the basis is primal and dual feasible. It leaves the machine as it is."""
    delta = m.c + m.P.price(m.inverse.btran(-m.c[m.basis]))
    dual = (m.move * delta >= -m.tolerance).all() and (abs(delta[m.free]) <= m.tolerance).all()
    return bool((m.excess() <= m.tolerance).all()), bool(dual)


def standing(m: Machine) -> str:
    primal, dual = feasibility(m)
    words = {True: "feasible", False: "infeasible"}
    objective = m.arithmetic.show(m.objective())
    return f"objective {objective}; primal {words[primal]}, dual {words[dual]}"


def conclusion(m: Machine, iterations: int) -> str:
    """How a run ended."""
    after = f" after {counted(iterations, 'iteration')}"
    if not m.status:
        return f"{counted(iterations, 'iteration')}: {standing(m)}"
    detail, proof = m.reason, m.certificate
    if m.status == "optimal" and not detail:
        detail = f"objective {m.arithmetic.show(proof.objective if proof else m.objective())}"
    warning = f"\nwarning: {proof.warning}" if proof and proof.warning else ""
    return verdict(m) + after + (f": {detail}" if detail else "") + warning


def verdict(m: Machine) -> str:
    """The status, with the t at which it holds if that is not 0."""
    proof = m.certificate
    is_moved = proof and not proof.past_t and (m.rhs_t or m.cost_t)
    return m.status + (
        f" at t = {m.arithmetic.show(m.t or m.rhs_t or m.cost_t)}" if is_moved else ""
    )


def sentence(m: Machine, node: Node) -> str:
    """What the statement has just done, or "" if that goes without saying."""
    opcode, show = node.opcode, m.arithmetic.show
    if opcode in _PRODUCTS:
        name, read, kind = _PRODUCTS[opcode]
        return f"{name} = {_line(m, read(m), kind)}"
    if opcode == "CHOOSE":
        return (_row_chosen if node.instruction.argument == "r" else _column_chosen)(m, node)
    if opcode == "PIVOT":
        return _pivoted(m)
    if opcode in ("SHIFT_RHS", "SHIFT_COSTS", "RECORD"):
        return f"t = {show(m.t)}; objective {show(m.objective())}"
    if opcode in ("VERIFY", "PROVE"):
        return m.reason or f"status is {verdict(m) or 'none'}"
    if opcode in ("LOAD_MODEL", "MODEL"):
        rows, columns = m.model.shape
        size = f"{counted(rows, 'row')}, {counted(columns, 'column')}"
        return f"{m.model.name or 'model'}: {size}; {standing(m)}"
    if opcode == "STORE" and node.operands[0].opcode.endswith(("_INTO", "PRICE_COLUMN")):
        name, kind = node.instruction.argument, node.operands[0].type
        value = m.variables.get(name)
        if value is not None:
            return f"{plain_name(name)} = {brief(m, value, kind)}"
    return "" if opcode in _SILENT else standing(m)


def plain_name(variable: str) -> str:
    return variable.partition("@")[0].rpartition(".")[2]


def by_ratio(node: Node) -> bool:
    """Whether this `choose` has a ratio test."""
    return node.opcode.endswith("RATIO") or (node.opcode != "AMONG" and by_ratio(node.operands[0]))


def _row_chosen(m: Machine, node: Node) -> str:
    show = m.arithmetic.show
    if m.r != NONE:
        why = f"θ = {show(m.theta)}" if by_ratio(node) else f"its value is {show(m.V[m.r])}"
        return f"r = {m.row_name(m.r)}, where {m.column_name(m.basis[m.r])} would leave; {why}"
    if not by_ratio(node):
        return "r = none: there is no candidate"
    if m.theta == math.inf or m.Y_column == DIRECTION:
        return "r = none: no row blocks, and θ = ∞"
    return f"r = none: {m.column_name(m.s)} meets its other bound first; θ = {show(m.theta)}"


def _column_chosen(m: Machine, node: Node) -> str:
    if m.s == NONE:
        return f"s = none: {'no column blocks' if by_ratio(node) else 'there is no candidate'}"
    facts = [f"s = {m.column_name(m.s)}"]
    if m.delta_current:
        facts.append(f"δ = {m.arithmetic.show(m.delta[m.s])}")
    if by_ratio(node):
        facts.append(f"φ = {m.arithmetic.show(m.phi)}")
    if len(m.passed):
        facts.append(f"{counted(len(m.passed), 'column')} will flip")
    return "; ".join(facts)


def _pivoted(m: Machine) -> str:
    pivot, show = m.last_pivot, m.arithmetic.show
    if (
        pivot is None
        or m.Y_column not in (NONE, pivot.entering)
        or m.s != pivot.entering
        or m.refused
    ):
        return "the pivot was too small to trust, and the basis is as it was"
    entering = m.column_name(pivot.entering)
    change = f"{entering} enters, {m.column_name(pivot.leaving)} leaves"
    if pivot.leaving == NONE:
        change = f"{entering} flips to its other bound"
    return f"{change}; θ = {show(pivot.theta)}; objective {show(m.objective())}"


def _chosen(m: Machine, vector: Vector, kind: Type, most: int) -> tuple[list[int], str]:
    """The entries to show: all of a short vector, else the nonzeros nearest to r or s."""
    if len(vector) <= most:
        return list(range(len(vector))), ""
    nonzero = np.flatnonzero(vector != 0)
    centre = max(m.r if kind.axis == "row" else m.s, 0)
    near = np.sort(nonzero[abs(nonzero - centre).argsort(kind="stable")[:most]])
    what = "true" if kind.element == "truth" else "not zero"
    return near.tolist(), f"{len(nonzero)} of {len(vector)} are {what}"


def _cells(m: Machine, vector: Vector, kind: Type, entries: list[int]) -> list[list[str]]:
    name = m.row_name if kind.axis == "row" else m.column_name
    return [[name(at), values.show(m, vector[at], Type(kind.element))] for at in entries]


def _line(m: Machine, vector: Vector, kind: Type) -> str:
    entries, note = _chosen(m, vector, kind, _IN_A_LINE)
    cells = ", ".join(map(": ".join, _cells(m, vector, kind, entries)))
    return f"[{cells}]" + (f" ({note})" if note else "")


def brief(m: Machine, value: Any, kind: Type) -> str:
    """A value on one line."""
    return _line(m, value, kind) if kind.axis else values.show(m, value, kind)


def display(m: Machine, value: Any, kind: Type) -> str:
    """The answer to a bare expression."""
    if not kind.axis:
        return values.show(m, value, kind)
    entries, note = _chosen(m, value, kind, _IN_A_TABLE)
    lines = [table_text(Table("", (), _cells(m, value, kind, entries)))] if entries else []
    if note:
        lines.append(f"({note}; {len(entries)} shown, and `print` shows all)")
    return "\n".join(lines) or "[]"
