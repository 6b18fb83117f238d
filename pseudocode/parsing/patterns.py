"""Statements and keys, matched against the syntax that the instruction set declares for them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache

from attrs import frozen

from orchard.pseudocode.parsing.expression_parser import Cursor, parse_expression
from orchard.pseudocode.parsing.lexer import Token, tokenize
from orchard.pseudocode.parsing.syntax import Expression, Name, Phrase
from orchard.vm.bytecode import Type, type_named
from orchard.vm.errors import ScriptError, suggest
from orchard.vm.instructions.opcode import OPERATION_GROUPS, Opcode
from orchard.vm.instructions.table import OPCODES

_SLOT = re.compile(r"<([a-z][a-z ]*)>")


@frozen(repr=False)
class _Slot:
    type: Type | None
    new: bool


@frozen(repr=False)
class _Pattern:
    opcode: Opcode
    parts: tuple[str | _Slot, ...]


@cache
def _patterns(*groups: str) -> dict[str, list[_Pattern]]:
    """The patterns of these groups by their first word, those with most words first."""
    patterns = [_pattern(opcode) for opcode in OPCODES.values() if opcode.group in groups]
    patterns.sort(key=lambda pattern: -sum(isinstance(part, str) for part in pattern.parts))
    by_word: dict[str, list[_Pattern]] = {}
    for pattern in patterns:
        by_word.setdefault(str(pattern.parts[0]), []).append(pattern)
    return by_word


def _pattern(opcode: Opcode) -> _Pattern:
    parts: list[str | _Slot] = []
    for position, piece in enumerate(_SLOT.split(opcode.syntax)):
        if position % 2:
            is_open = piece in ("key", "item", "list")
            slot_type = None if is_open else type_named(piece.removeprefix("new "))
            parts.append(_Slot(slot_type, piece.startswith("new ")))
        else:
            parts += [token.word or token.text for token in tokenize(piece)]
    return _Pattern(opcode, tuple(parts))


def _statements() -> dict[str, list[_Pattern]]:
    return _patterns(*OPERATION_GROUPS)


def statement_words() -> list[str]:
    """The words with which an operation or a change to the model can start."""
    return list(_statements())


def near_miss(first: Name) -> ScriptError:
    """The error for a line that starts like a statement of the table, and is none."""
    if first.word == "model":
        hint = "indent the model's lines, in LP format, under it"
        return ScriptError("'model' stands alone, above a model", first.place, hint)
    forms = " or ".join(f"'{pattern.opcode.syntax}'" for pattern in _statements()[first.word])
    return ScriptError(f"this is not a form of '{first.text}'", first.place, f"write {forms}")


def match_statement(tokens: Sequence[Token]) -> tuple[tuple[Phrase, ...], ScriptError | None]:
    """Every reading of a whole line as a statement, and a fault met in some slot on the way."""
    matcher = _Matcher(tokens)
    phrases = []
    for pattern in _statements().get(tokens[0].word, ()):
        # The lexer finds `model` with its block; here it has none.
        filled = None if pattern.opcode.name == "MODEL" else matcher.match(pattern.parts, 0)
        if filled is not None:
            phrases.append(_phrase(tokens[0], pattern, filled))
    return tuple(phrases), matcher.fault


def parse_key(cursor: Cursor) -> Phrase:
    """One key of a `choose`."""
    first, keys = cursor.next, _patterns("key")
    forms = ", ".join(opcode.syntax for opcode in OPCODES.values() if opcode.group == "key")
    if first.word not in keys:
        raise cursor.unexpected("a key", suggest(first.text, keys) or f"the keys are: {forms}")
    start = cursor.position
    for pattern in keys[first.word]:
        cursor.move_to(start)
        filled = []
        for part in pattern.parts:
            if isinstance(part, _Slot):
                filled.append((part, parse_expression(cursor)))
            elif not cursor.accept(part):
                break
        else:
            return _phrase(first, pattern, filled)
    raise ScriptError("this key is incomplete", first.place, f"the keys are: {forms}")


def _phrase(first: Token, pattern: _Pattern, filled: list[tuple[_Slot, Expression]]) -> Phrase:
    operands = tuple((value, slot.type) for slot, value in filled if not slot.new)
    result = None
    for slot, value in filled:
        if slot.new and slot.type and isinstance(value, Name):
            result = (value, slot.type)
    return Phrase(first.place, pattern.opcode.name, operands, result)


class _Matcher:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens = tokens
        self._end = len(tokens) - 1
        self.fault: ScriptError | None = None

    def match(
        self, parts: tuple[str | _Slot, ...], start: int
    ) -> list[tuple[_Slot, Expression]] | None:
        """What fills each slot, if `parts` match all the tokens from `start` on."""
        if not parts:
            return [] if start == self._end else None
        part, rest = parts[0], parts[1:]
        if isinstance(part, str):
            return self.match(rest, start + 1) if self._has(part, start) else None
        for stop in range(start + 1, self._end + 1):
            if self._can_start(rest, stop) and (value := self._fill(part, start, stop)):
                others = self.match(rest, stop)
                if others is not None:
                    return [(part, value), *others]
        return None

    def _has(self, word: str, position: int) -> bool:
        token = self._tokens[position]
        return (token.word or token.text) == word

    def _can_start(self, parts: tuple[str | _Slot, ...], position: int) -> bool:
        if not parts:
            return position == self._end
        return isinstance(parts[0], _Slot) or self._has(parts[0], position)

    def _fill(self, slot: _Slot, start: int, stop: int) -> Expression | None:
        cursor = Cursor(self._tokens[start : stop + 1])
        try:
            value = parse_expression(cursor)
        except ScriptError as fault:
            self.fault = fault
            return None
        return value if cursor.at_end and (isinstance(value, Name) or not slot.new) else None
