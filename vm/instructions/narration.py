"""What the prompt says of a statement that has just run, and of how the machine stands."""

from __future__ import annotations

import math

from orchard.vm.bytecode import plain_name
from orchard.vm.errors import counted
from orchard.vm.instructions.opcode import Narrate, Node
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.operations.moving import as_modelled
from orchard.vm.operations.reading import improving
from orchard.vm.operations.showing import brief
from orchard.vm.state.form import empty_model
from orchard.vm.state.machine import Machine
from orchard.vm.state.products import DIRECTION
from orchard.vm.state.storage import NONE


def feasibility(m: Machine) -> tuple[bool, bool]:
    """Whether the basis is primal and dual feasible for the model, whatever a phase one says."""
    m = as_modelled(m)
    dual = not improving(m, m.reduced(m.work.c)).any()
    return bool((m.basis.excess() <= m.work.tolerance).all()), dual


def standing(m: Machine) -> str:
    if m.model is empty_model():
        return "there is no model yet"
    m = as_modelled(m)
    primal, dual = ("feasible" if holds else "infeasible" for holds in feasibility(m))
    return f"objective {m.arithmetic.show(m.objective())}; primal {primal}, dual {dual}"


def conclusion(m: Machine, iterations: int) -> str:
    """How a run ended."""
    count, detail, proof = counted(iterations, "iteration"), m.verdict.reason, m.verdict.certificate
    if not m.verdict.status:
        return f"{count}: {standing(m)}"
    if m.verdict.status == "optimal" and not detail:
        objective = m.objective() if proof is None or proof.objective is None else proof.objective
        detail = f"objective {m.arithmetic.show(objective)}"
    warning = f"\nwarning: {proof.warning}" if proof and proof.warning else ""
    return f"{verdict(m)} after {count}" + (f": {detail}" if detail else "") + warning


def verdict(m: Machine) -> str:
    """The status, with the t at which it holds if that is not 0."""
    proof, work = m.verdict.certificate, m.work
    if proof and not proof.past_t and work.is_moved:
        return f"{m.verdict.status} at t = {m.arithmetic.show(work.t or work.rhs_t or work.cost_t)}"
    return m.verdict.status


def register(name: str) -> Narrate:
    """The narration of an operation that computes this register."""
    computed = REGISTERS[name]
    return lambda m, node: f"{name} = {brief(m, computed.read(m), computed.type)}"


def stored(m: Machine, node: Node) -> str:
    name, (source,) = node.instruction.argument, node.operands
    if not source.is_operation:
        return ""
    return f"{plain_name(name)} = {brief(m, m.variables[name], source.type)}"


def parameter(m: Machine, node: Node) -> str:
    return f"t = {m.arithmetic.show(m.work.t)}; objective {m.arithmetic.show(m.objective())}"


def checked(m: Machine, node: Node) -> str:
    return m.verdict.reason or f"status is {verdict(m) or 'none'}"


def loaded(m: Machine, node: Node) -> str:
    size = f"{counted(m.height, 'row')}, {counted(m.first_slack, 'column')}"
    return f"{m.part_name or m.model.name or 'model'}: {size}; {standing(m)}"


def removal(m: Machine, node: Node) -> str:
    if not m.removals:
        return "nothing is removed in exact arithmetic, or from an altered or a reduced model"
    last = m.removals[-1]
    return f"{counted(last.rows, 'row')} and {counted(last.columns, 'column')} will go at `reduce`"


def chosen(m: Machine, node: Node, *, by_ratio: bool) -> str:
    return (_row_chosen if node.instruction.argument == "r" else _column_chosen)(m, by_ratio)


def _row_chosen(m: Machine, by_ratio: bool) -> str:
    show, r, theta = m.arithmetic.show, m.choice.r, m.choice.theta
    if r != NONE:
        why = f"θ = {show(theta)}" if by_ratio else f"its value is {show(m.basis.V[r])}"
        leaving = m.column_name(m.basis.column_of[r])
        return f"r = {m.row_name(r)}, where {leaving} would leave; {why}"
    if not by_ratio:
        return "r = none: there is no candidate"
    if theta == math.inf or m.products.Y_column == DIRECTION:
        return "r = none: no row blocks, and θ = ∞"
    return f"r = none: {m.column_name(m.choice.s)} meets its other bound first; θ = {show(theta)}"


def _column_chosen(m: Machine, by_ratio: bool) -> str:
    choice = m.choice
    if choice.s == NONE:
        return f"s = none: {'no column blocks' if by_ratio else 'there is no candidate'}"
    facts = [f"s = {m.column_name(choice.s)}"]
    if m.products.has_prices:
        facts.append(f"δ = {m.arithmetic.show(m.products.delta[choice.s])}")
    if by_ratio:
        facts.append(f"φ = {m.arithmetic.show(choice.phi)}")
    if len(choice.passed):
        facts.append(f"{counted(len(choice.passed), 'column')} will flip")
    return "; ".join(facts)


def pivoted(m: Machine, node: Node) -> str:
    pivot, s, show = m.choice.last_pivot, m.choice.s, m.arithmetic.show
    if not pivot or pivot.entering != s or m.products.Y_column not in (NONE, s) or m.choice.refused:
        return "the pivot was too small to trust, and the basis is as it was"
    change = f"{m.column_name(s)} enters, {m.column_name(pivot.leaving)} leaves"
    if pivot.leaving == NONE:
        change = f"{m.column_name(s)} flips to its other bound"
    return f"{change}; θ = {show(pivot.theta)}; objective {show(m.objective())}"
