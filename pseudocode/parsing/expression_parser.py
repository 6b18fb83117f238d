"""Tokens to expressions, by precedence climbing."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from orchard.pseudocode.parsing.lexer import Token
from orchard.pseudocode.parsing.syntax import Compound, Constant, Expression, Name, NewList
from orchard.pseudocode.parsing.words import KEYWORDS
from orchard.vm.bytecode import TYPES, Type, list_of
from orchard.vm.errors import Place, ScriptError, suggest
from orchard.vm.model.numbers import MAX_DIGITS, has_few_digits

MAX_DEPTH = 60
_LARGEST_NUMBER = int(sys.float_info.max)

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(8)
_INFIX = {
    "or": ("OR", _OR),
    "and": ("AND", _AND),
    "is": ("EQUAL", _COMPARISON),
    "==": ("EQUAL", _COMPARISON),
    "!=": ("UNEQUAL", _COMPARISON),
    "≈": ("CLOSE", _COMPARISON),
    "<": ("LESS", _COMPARISON),
    "<=": ("AT_MOST", _COMPARISON),
    ">": ("GREATER", _COMPARISON),
    ">=": ("AT_LEAST", _COMPARISON),
    "+": ("ADD", _SUM),
    "-": ("SUBTRACT", _SUM),
    "*": ("MULTIPLY", _PRODUCT),
    "/": ("DIVIDE", _PRODUCT),
    "%": ("REMAINDER", _PRODUCT),
    "^": ("POWER", _POWER),
}
_PRODUCTS = ("price", "ftran", "btran", "combine")
_ESCAPE = re.compile(r'\\(["\\])')


class Cursor:
    """A position in a line's tokens. It never moves past the last, which only marks the end."""

    def __init__(self, tokens: Sequence[Token], position: int = 0) -> None:
        self.tokens = tokens
        self.move_to(position)

    def move_to(self, position: int) -> None:
        self.position, self.next = position, self.tokens[position]
        self.at_end = position == len(self.tokens) - 1

    def take(self) -> Token:
        token = self.next
        if not self.at_end:
            self.move_to(self.position + 1)
        return token

    def accept(self, word: str) -> bool:
        if self.next.word != word or self.at_end:
            return False
        self.move_to(self.position + 1)
        return True

    def expect(self, word: str, hint: str) -> None:
        if not self.accept(word):
            raise self.unexpected(f"'{word}'", hint)

    def finish(self, hint: str = "") -> None:
        if not self.at_end:
            if self.next.word == "=":
                hint = "compare with == or 'is'"
            elif self.position and self.tokens[self.position - 1].word in _PRODUCTS:
                product = self.tokens[self.position - 1].word
                hint = f"this is a statement of its own, as in '{product} v into u'"
            hint = hint or "an operator or a comma may be missing before it, as in 2 * x"
            raise ScriptError(f"unexpected '{self.next.text}'", self.next.place, hint)

    def unexpected(self, wanted: str, hint: str) -> ScriptError:
        found = "the line ends" if self.next.kind == "end" else f"found '{self.next.text}'"
        return ScriptError(f"expected {wanted}, but {found}", self.next.place, hint)


def parse_name(cursor: Cursor, hint: str) -> Name:
    """`word` or `module.word`."""
    if cursor.at_end or cursor.next.kind != "name":
        raise cursor.unexpected("a name", hint)
    first = cursor.take()
    if not cursor.accept("."):
        return Name(first.place, first.word, first.text)
    if cursor.at_end or cursor.next.kind != "name":
        raise cursor.unexpected("a name after the dot", "write MODULE.NAME, as in primal.solve")
    second = cursor.take()
    return Name(first.place, second.word, f"{first.text}.{second.text}", first.word)


def parse_type(cursor: Cursor, nesting: int = 0) -> Type:
    if nesting > MAX_DEPTH:
        raise _too_deep(cursor.next.place)
    if cursor.accept("list"):
        cursor.expect("of", "say what it holds, as in 'list of columns'")
        return list_of(parse_type(cursor, nesting + 1))
    # A list reads better with a plural. That of a row is taken, by the vector.
    word = cursor.next.word
    word = word if word in TYPES or not nesting else word.removesuffix("s")
    if cursor.at_end or word not in TYPES:
        hint = suggest(cursor.next.text, TYPES) or f"the types are {', '.join(TYPES)}, and lists"
        raise cursor.unexpected("a type", hint)
    cursor.take()
    is_mask = word in ("row", "column") and (cursor.accept("mask") or cursor.accept("masks"))
    return TYPES[f"{word} mask" if is_mask else word]


def parse_text(token: Token) -> str:
    return _ESCAPE.sub(r"\1", token.text[1:-1])


def parse_expression(cursor: Cursor, floor: int = _OR, nesting: int = 0) -> Expression:
    """The longest expression at the cursor whose operators bind at least as tightly as `floor`."""
    if nesting > MAX_DEPTH:
        raise _too_deep(cursor.next.place)
    start = cursor.next.place
    left = _prefixed(cursor, floor, nesting)
    compared = False
    while not cursor.at_end and cursor.next.word in _INFIX:
        opcode, level = _INFIX[cursor.next.word]
        if level < floor:
            break
        operator = cursor.take()
        if level == _COMPARISON:
            if compared:
                hint = "join them with 'and', as in a < b and b < c"
                raise ScriptError("comparisons cannot be chained", operator.place, hint)
            compared = True
        if operator.word == "is" and cursor.accept("not"):
            opcode = "UNEQUAL"
        right = parse_expression(cursor, _SIGN if level == _POWER else level + 1, nesting + 1)
        left = _compound(start, "operator", opcode, left, right)
    return left


def _prefixed(cursor: Cursor, floor: int, nesting: int) -> Expression:
    start = cursor.next.place
    if floor <= _NOT and cursor.accept("not"):
        return _compound(start, "operator", "NOT", parse_expression(cursor, _NOT, nesting + 1))
    if cursor.accept("-"):
        return _compound(start, "operator", "NEGATE", parse_expression(cursor, _SIGN, nesting + 1))
    if cursor.accept("+"):
        return parse_expression(cursor, _SIGN, nesting + 1)
    value = _indexed(cursor, nesting)
    while cursor.accept("in"):
        value = _compound(start, "operator", "IN", value, _indexed(cursor, nesting))
    return value


def _indexed(cursor: Cursor, nesting: int) -> Expression:
    start, value = cursor.next.place, _atom(cursor, nesting)
    while cursor.accept("["):
        value = _compound(start, "index", "", value, *_listed(cursor, "]", nesting))
    return value


def _atom(cursor: Cursor, nesting: int) -> Expression:
    token = cursor.next
    if cursor.accept("("):
        inner = parse_expression(cursor, _OR, nesting + 1)
        cursor.expect(")", "these brackets hold one value; an operator may be missing")
        return inner
    if cursor.at_end or token.kind == "symbol" or token.word in KEYWORDS:
        hint = "a value is a number, a name, a text in quotes or an expression in brackets"
        if token.word == "[":
            hint = "a list starts empty, as in 'list of number', and 'append' fills it"
        raise cursor.unexpected("a value", hint)
    if token.kind == "number":
        return Constant(token.place, _number(cursor.take()))
    if token.kind == "text":
        return Constant(token.place, parse_text(cursor.take()))
    if token.word == "list" and cursor.tokens[cursor.position + 1].word == "of":
        return NewList(token.place, parse_type(cursor))
    name = parse_name(cursor, "")
    if name.text in ("rows", "columns") and cursor.accept("named"):
        name = Name(name.place, f"{name.word} named", f"{name.word} named")
        return _compound(name.place, "function", name, parse_expression(cursor, _SUM, nesting + 1))
    if not cursor.accept("("):
        return name
    arguments = [] if cursor.accept(")") else _listed(cursor, ")", nesting)
    return _compound(name.place, "function", name, *arguments)


def _listed(cursor: Cursor, closer: str, nesting: int) -> list[Expression]:
    values = [parse_expression(cursor, _OR, nesting + 1)]
    while cursor.accept(","):
        values.append(parse_expression(cursor, _OR, nesting + 1))
    cursor.expect(closer, "an operator or a comma may be missing before it")
    return values


def _number(token: Token) -> Fraction:
    text = token.text.lower().replace("−", "-")
    if has_few_digits(text):
        value = Fraction(text)
        if value <= _LARGEST_NUMBER:
            return value
    hint = f"keep within 1e-{MAX_DIGITS} to 1e308 and {MAX_DIGITS} digits, or write inf"
    raise ScriptError("this number is out of range", token.place, hint)


def _compound(
    place: Place,
    kind: Literal["operator", "function", "index"],
    head: str | Name,
    *operands: Expression,
) -> Compound:
    depth = 1 + max((part.depth for part in operands if isinstance(part, Compound)), default=0)
    if depth > MAX_DEPTH:
        raise _too_deep(place)
    return Compound(place, kind, head, operands, depth)


def _too_deep(place: Place) -> ScriptError:
    message = "this expression is too long or too deeply nested"
    return ScriptError(message, place, "name its parts with 'let'")
