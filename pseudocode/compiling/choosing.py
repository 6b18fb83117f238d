"""The rules of `choose`: which keys go with which register, and in what order."""

from __future__ import annotations

from orchard.pseudocode.compiling.checker import check
from orchard.pseudocode.compiling.scope import Scope
from orchard.pseudocode.compiling.values import Value, constant, convert, describe, mismatch
from orchard.pseudocode.parsing import syntax
from orchard.vm.bytecode import TRUTH, Axis, Type
from orchard.vm.errors import ScriptError
from orchard.vm.instructions.table import OPCODES


def candidates(choice: syntax.Choose, scope: Scope) -> Value:
    """The candidates that are left after every key."""
    axis: Axis = "row" if choice.register == "r" else "column"
    mask = Type("truth", axis)
    among = check(choice.among, scope) if choice.among else constant(True, TRUTH, choice.place)
    left = Value("AMONG", among.place, mask, (convert(among, mask),))
    for key in choice.keys:
        _require_in_order(key, choice)
        operands = [_operand(check(value, scope), kind, axis) for value, kind in key.operands]
        left = Value(key.opcode, key.place, mask, (left, *operands))
    return left


def _operand(value: Value, slot: Type | None, axis: Axis) -> Value:
    wanted = slot or Type("number", axis)
    if slot is None and value.type.axis is None:
        hint = f"a key ranks the candidates, so it must differ from {axis} to {axis}"
        raise mismatch(value, describe(wanted), hint)
    return convert(value, wanted)


def _require_in_order(key: syntax.Phrase, choice: syntax.Choose) -> None:
    spelling, tests, first = OPCODES[key.opcode].syntax, OPCODES[key.opcode].tests, choice.keys[0]
    if tests and "row" not in tests and choice.register == "r":
        hint = "choose r by 'ratio' or 'harris ratio'"
        raise ScriptError(f"'{spelling}' chooses a column, not a row", key.place, hint)
    if tests and key is not first:
        hint = f"write 'by {spelling}, then ...', and narrow the candidates with 'among'"
        raise ScriptError("a ratio test must be the first key", key.place, hint)
    if key.opcode == "BY_LEXICOGRAPHIC" and not OPCODES[first.opcode].tests:
        hint = "write 'by ratio, then lexicographic'"
        raise ScriptError("'lexicographic' only breaks the ties of a ratio test", key.place, hint)
