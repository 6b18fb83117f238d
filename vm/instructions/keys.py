"""The opcodes of `choose` and of its keys. A key's formula narrows the candidates it is given."""

from __future__ import annotations

from functools import partial

import numpy as np
from attrs import evolve

from orchard.vm.bytecode import Axis
from orchard.vm.instructions import narration
from orchard.vm.instructions.opcode import (
    Bind,
    Binder,
    Control,
    Entries,
    Formula,
    Node,
    Opcode,
    RatioTest,
    Step,
)
from orchard.vm.kernels import ratios
from orchard.vm.operations import choosing, lexicographic
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE


def keys_of(node: Node) -> tuple[Node | None, list[Node]]:
    """The mask of a `choose`, or None if it has none, and its keys in order."""
    keys: list[Node] = []
    while node.opcode != "AMONG":
        keys.insert(0, node)
        node = node.operands[0]
    mask = node.operands[0]
    is_all = mask.opcode in ("ROWS", "COLUMNS") and mask.operands[0].instruction.argument is True
    return None if is_all else mask, keys


def ratio_test_of(choice: Node) -> Opcode | None:
    """The ratio test of a `choose`, if it has one. It is always the first key."""
    keys = keys_of(choice.operands[0])[1]
    return keys[0].record if keys and keys[0].record.tests else None


def _choose(node: Node, binder: Binder) -> Step:
    (mask, keys), following = keys_of(node.operands[0]), binder.following
    is_row = node.instruction.argument == "r"
    among = binder.value(mask) if mask else None
    record = ratio_test_of(node)
    test = record.tests["row" if is_row else "column"] if record else None
    narrowings = [binder.value(key) for key in keys if not key.record.tests]

    def choose(m: Machine, run: Control) -> int:
        if test:
            kept = test.find(m, among(m, None) if among else None)
        elif among:
            kept = among(m, None).nonzero()[0]
        else:
            kept = np.arange(m.height if is_row else m.width)
        for narrow in narrowings:
            kept = narrow(m, kept)
        (m.choice.set_r if is_row else m.choice.set_s)(kept.item(0) if len(kept) else NONE)
        if test:
            test.take_step(m)
        return following

    return choose


def _within_choose(node: Node, binder: Binder) -> Formula:
    raise AssertionError(f"{node.opcode} is bound as a part of CHOOSE")


def _by_size(node: Node, binder: Binder, *, least: bool = False) -> Formula:
    key, axis = binder.value(node.operands[1], Entries.SOME), str(node.type.axis)
    if least:
        return lambda m, kept: choosing.by_max(m, kept, -key(m, kept), axis) if len(kept) else kept
    return lambda m, kept: choosing.by_max(m, kept, key(m, kept), axis) if len(kept) else kept


def _lexicographic(node: Node, binder: Binder) -> Formula:
    return lexicographic.among_rows if node.type.axis == "row" else lexicographic.among_columns


def _key(
    name: str,
    syntax: str,
    how: Bind | dict[Axis, RatioTest],
    summary: str,
    paper: str = "",
    formula: str = "",
) -> Opcode:
    """A key either narrows the candidates, or is a ratio test along some axes."""
    bind, tests = (_within_choose, how) if isinstance(how, dict) else (how, {})
    record = Opcode(name, "key", syntax, 1 + syntax.count("<"), True, summary, bind)
    return evolve(record, paper=paper, formula=formula, tests=tests)


def _on_either_axis(test: choosing.Test) -> dict[Axis, RatioTest]:
    return {
        "row": RatioTest(partial(choosing.row_ratio, test), choosing.take_row_step),
        "column": RatioTest(partial(choosing.column_ratio, test), choosing.take_column_step),
    }


# fmt: off
KEYS = (
    _key("BY_MIN", "min <key>", partial(_by_size, least=True),
         "Keep the candidates with the least key.", "(19)"),
    _key("BY_MAX", "max <key>", _by_size, "Keep the candidates with the greatest key."),
    _key("BY_RANDOM", "random", lambda node, binder: choosing.by_random,
         "Keep one candidate, drawn with the run's seed."),
    _key("BY_LEXICOGRAPHIC", "lexicographic", _lexicographic,
         "Break a ratio test's ties as if each row or cost were perturbed by its own power of ε."),
    _key("BY_RATIO", "ratio", _on_either_axis(ratios.first),
         "Keep the candidates that block first. It sets θ for r, and φ for s.",
         "(iv), (21), (26), (iia)", "θ = min V_i / Y_i;  φ = min δ_j / −α_j"),
    _key("BY_HARRIS_RATIO", "harris ratio", _on_either_axis(ratios.harris), "Keep all that block "
         "before any bound is passed by more than the tolerance (Harris, 1973)."),
    _key("BY_LONG_RATIO", "long ratio",
         {"column": RatioTest(choosing.long_ratio, choosing.take_column_step)},
         "A Harris test for s that passes columns with two bounds while row r stays infeasible. "
         "`pivot` flips them."),
    _key("BY_COST_RATIO", "cost ratio",
         {"column": RatioTest(choosing.cost_ratio, choosing.take_cost_step)},
         "Keep the columns whose reduced costs change sign first along σ. It sets φ.",
         "(31)", "φ = min δ_j / (σ_B B⁻¹ P_j − σ_j)"),
    Opcode("AMONG", "core", "", 1, True, "Pop a mask. Push the candidates where it holds.",
           _within_choose),
    Opcode("CHOOSE", "core", "", 1, False, "Pop candidates. Put the first, or none, in the "
           "register that the argument names: r or s.", _choose,
           lambda m, node: narration.chosen(m, node, by_ratio=bool(ratio_test_of(node)))),
)
# fmt: on
