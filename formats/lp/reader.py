"""The reader for the CPLEX LP format: its sections, rows and bounds."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from orchard.formats.common.complaints import Flaw, Warnings, quoted, unsupported
from orchard.formats.common.decimals import add, negate, parse_number
from orchard.formats.common.draft import Draft, check_sides
from orchard.formats.common.stand_ins import without_stand_ins
from orchard.formats.files.text import unify_newlines
from orchard.formats.lp.comments import read_comments
from orchard.formats.lp.expressions import Expressions
from orchard.formats.lp.hyphens import doubtful_words
from orchard.formats.lp.syntax import (
    FREE,
    GAP,
    LABEL,
    LEADING_LIMIT,
    LIMIT,
    RELATION,
    STATEMENT_END,
    WORD,
    Cursor,
    direction,
    is_keyword,
)
from orchard.vm.clock import poll
from orchard.vm.model.model import Model
from orchard.vm.model.names import FreshNames

_UNSUPPORTED = {
    "semis": "semi-continuous columns",
    "sos": "special ordered sets (SOS)",
    "general_constraints": "general constraints",
    "piecewise": "piecewise-linear terms",
    "cuts": "cuts for integer solutions",
}
_OPPOSITE = {"<": ">", ">": "<", "=": "="}
_LP_SOLVE_OPENING = re.compile(r"/[*/]|(?:max|min)[a-z]*\s*:[^;]*+;\s", re.IGNORECASE)
_MULTIPLE_OBJECTIVES = re.compile(r"multi-objectives", re.IGNORECASE)
# Gurobi may put a level after "Lazy Constraints". It says only when a search enforces the rows.
_LAZY_LEVEL = re.compile(rf"[0-9]++{GAP}\n")
_LAST_NUMBER = re.compile(rf"\s*+(?>{LIMIT.pattern})(?:{STATEMENT_END.pattern})")
_INDICATOR = re.compile(r"<?->")
_ROW_HINT = "a row reads like 'wood: 2 x + 3 y <= 15', with a sign between its terms"
_BOUND_HINT = "a bound reads like 'x <= 4', '-inf <= x <= 4', 'x = 2' or 'x free'"


def parse_lp(
    text: str,
    file: str,
    first_line: int = 1,
    require_end: bool = True,
    reader: type[Reader] | None = None,
) -> Model:
    """The model in a text in CPLEX LP format, which starts at line `first_line` of `file`."""
    source = unify_newlines(text) + "\n"
    cursor = Cursor(source, file, first_line)
    draft = Draft(Warnings(file))
    try:
        (reader or Reader)(cursor, draft).read(require_end)
        draft.name, draft.constant = read_comments(
            source, first_line, draft.constant, draft.warnings
        )
    except Flaw as flaw:
        raise flaw.at(cursor.place()) from None
    return without_stand_ins(draft.to_model(), source)


class Reader:
    statement_end = STATEMENT_END

    def __init__(self, cursor: Cursor, draft: Draft) -> None:
        self._cursor = cursor
        self._draft = draft
        self._expressions = Expressions(cursor, draft)
        self._labels: set[str] = set()
        # The line of each row, by its number, that has the name of an earlier one.
        self._namesakes: dict[int, int] = {}
        self._binaries: set[int] = set()

    def read(self, require_end: bool) -> None:
        cursor = self._cursor
        statements: dict[str, Callable[[], object]] = {
            "constraints": self._read_row,
            "lazy": self._read_row,
            "bounds": self._read_bound,
            "integers": self._read_integer,
            "binaries": lambda: self._binaries.add(self._read_integer()),
        }
        self._read_objective()
        while (section := cursor.keyword()) not in ("end", ""):
            if section in ("minimize", "maximize"):
                raise Flaw("there is a second objective", "a model has one; remove the other")
            header = cursor.position
            if (word := cursor.peek(WORD)) and word[0] in self._draft.column_numbers:
                self._draft.warnings.note("keyword column", cursor.line(), word[0])
            cursor.take_keyword()
            if section == "lazy" and not cursor.starts_line():
                cursor.take(_LAZY_LEVEL)
            cursor.in_objective = False
            while not cursor.at_section_end():
                # HiGHS writes the header "semi" even when nothing is under it.
                if section in _UNSUPPORTED:
                    cursor.position = header
                    raise unsupported(_UNSUPPORTED[section])
                poll()
                statements[section]()
        if section:
            cursor.take_keyword()
            if not cursor.at_end():
                hint = "End closes the model; move it down, or rename a column that is called so"
                raise cursor.expected("nothing after End", hint)
        elif require_end:
            raise Flaw("the file ends before End", "it may be cut short; if it is whole, add End")
        self._warn_of_hyphens()
        self._name_rows()
        self._finish_bounds()

    def _read_objective(self) -> None:
        cursor, draft = self._cursor, self._draft
        if cursor.peek(_LP_SOLVE_OPENING):
            hint = (
                "convert it with 'lp_solve -parse MODEL -wfmps MODEL.mps', or use the sections "
                "Maximize, Subject To and End, without semicolons and with \\ before comments"
            )
            raise Flaw("this looks like lp_solve's LP dialect, not the CPLEX LP format", hint)
        sense = cursor.keyword()
        if sense not in ("minimize", "maximize"):
            hint = "a model begins with its objective, which may be empty; comments begin with \\"
            raise cursor.expected("Minimize or Maximize", hint)
        draft.maximize = sense == "maximize"
        cursor.take_keyword()
        if cursor.peek(_MULTIPLE_OBJECTIVES):
            raise unsupported("several objectives")
        self._read_costs()

    def _read_costs(self) -> None:
        cursor, draft = self._cursor, self._draft
        if not cursor.keyword() and (label := cursor.take(LABEL)):
            draft.objective_name = label[1]
        draft.costs, draft.constant = self._expressions.read()
        if not cursor.at_section_end():
            hint = "terms are joined by + or -, and 'Subject To' starts a line before the rows"
            raise cursor.expected("a sign or 'Subject To'", hint)

    def _read_row(self) -> None:
        cursor, draft = self._cursor, self._draft
        name = self._read_label()
        # Each side is a direction, as seen from the expression, and a number.
        sides = []
        leading = cursor.peek(LEADING_LIMIT)
        # In the row without terms "0 >= -1", the first number is no limit.
        if leading and not _LAST_NUMBER.match(cursor.text, leading.end()):
            sides.append((_OPPOSITE[direction(leading[3])], self._limit(leading[1], leading[2])))
            cursor.move_to(leading.end())
        start = cursor.position
        terms, constant = self._expressions.read()
        if sides and cursor.position == start:
            raise cursor.expected("a term", _ROW_HINT)
        end = cursor.position
        if relation := cursor.take(RELATION):
            end = cursor.position
            sides.append((direction(relation[0]), self._read_right_side()))
        elif not sides or not (cursor.starts_line() or cursor.at_end()):
            raise cursor.expected("a sign or one of <=, >= and =", _ROW_HINT)
        following, cursor.position = cursor.position, end
        if constant:
            sides = [(way, add(value, negate(constant))) for way, value in sides]
        lower, upper = _interval(sides)
        check_sides(name or "the row", lower, upper)
        draft.add_terms(terms)
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        draft.add_row(name, lower, upper, sides[-1][1])
        cursor.position = following

    def _read_label(self) -> str:
        cursor = self._cursor
        label = cursor.peek(LABEL)
        if not label:
            return ""
        name = label[1]
        if name in self._labels:
            self._namesakes[len(self._draft.row_names)] = cursor.line()
        if is_keyword(name) and STATEMENT_END.match(cursor.text, label.end()):
            self._draft.warnings.note("keyword label", cursor.line(), name)
        self._labels.add(name)
        cursor.move_to(label.end())
        return name

    def _read_right_side(self) -> float:
        cursor = self._cursor
        hint = "only one number may stand on the right; move every term to the left"
        number = cursor.peek(LIMIT)
        if not number:
            raise cursor.expected("a number", hint)
        value = self._limit(number[1], number[2])
        cursor.move_to(number.end())
        if cursor.peek(_INDICATOR):
            raise unsupported("indicator constraints")
        # Otherwise the "+ y" of "x <= 2 + y" would silently open the next row.
        if not self.statement_end.match(cursor.text, number.end()):
            raise cursor.expected("the end of the row", hint)
        return value

    def _read_bound(self) -> None:
        cursor = self._cursor
        start, line = cursor.position, cursor.line()
        leading = trailing = None
        if found := cursor.peek(LEADING_LIMIT):
            leading = found[3], self._limit(found[1], found[2])
            cursor.move_to(found.end())
        name = self._read_column_name(_BOUND_HINT)
        if not leading and cursor.take(FREE):
            leading, trailing = ("<", -math.inf), ("<", math.inf)
        elif relation := cursor.take(RELATION):
            number = cursor.peek(LIMIT)
            if not number:
                raise cursor.expected("a number", _BOUND_HINT)
            trailing = relation[0], self._limit(number[1], number[2])
            cursor.move_to(number.end())
        elif not leading:
            raise cursor.expected("'free' or one of <=, >= and =", _BOUND_HINT)
        following, cursor.position = cursor.position, start
        self._draft.set_bounds(name, *sides_of(leading, trailing), line)
        cursor.position = following

    def _read_integer(self) -> int:
        name = self._read_column_name("this section lists names, with blanks between them")
        self._draft.integers.add(name)
        return self._draft.column_numbers[name]

    def _read_column_name(self, hint: str) -> str:
        cursor = self._cursor
        word = cursor.peek(WORD)
        if not word:
            raise cursor.expected("the name of a column", hint)
        self._require_column(word[0])
        cursor.move_to(word.end())
        return word[0]

    def _require_column(self, name: str) -> None:
        cursor, draft = self._cursor, self._draft
        if name not in draft.column_numbers:
            draft.warnings.add_unused(name, draft.column_numbers, cursor.line())
            self._expressions.add_column(name)

    def _limit(self, signs: str, number: str) -> float:
        above, _, below = number.partition("/")
        value = parse_number("-" * (signs.count("-") % 2) + above.strip())
        return self._cursor.fraction(value, below) if below else value

    def _warn_of_hyphens(self) -> None:
        cursor = self._cursor
        for start, word in doubtful_words(cursor.text, self._expressions.hyphenated):
            cursor.position = start
            message = (
                f"{quoted(word)} may be one name, but is read as a subtraction; "
                "write _ in a name, and blanks around a minus"
            )
            self._draft.warnings.add("hyphen", message, cursor.line())

    def _name_rows(self) -> None:
        names = self._draft.row_names
        fresh = FreshNames([*names, self._draft.objective_name] if self._namesakes else [])
        for i, line in self._namesakes.items():
            shared, names[i] = names[i], fresh.like(names[i])
            message = f"an earlier row is called {quoted(shared)}, so this one is renamed"
            self._draft.warnings.add("namesake", f"{message} {quoted(names[i])}", line)
        for i, name in enumerate(names):
            if not name:
                name = f"c{i + 1}"
                while name in self._labels:
                    name += "_"
                names[i] = name

    def _finish_bounds(self) -> None:
        draft = self._draft
        names = list(draft.column_numbers)
        draft.warnings.add_relaxation(len(draft.integers))
        for j in draft.negative_upper_only():
            draft.warnings.note("lower bound stays", 0, names[j])
        for j in self._binaries:
            draft.lower[j] = max(draft.lower.get(j, 0.0), 0.0)
            draft.upper[j] = min(draft.upper.get(j, 1.0), 1.0)


def sides_of(
    leading: tuple[str, float] | None, trailing: tuple[str, float] | None
) -> tuple[float | None, float | None]:
    """The lower and upper limits that a relation and a number give, before and after a name."""
    sides = [(_OPPOSITE[direction(leading[0])], leading[1])] if leading else []
    return _interval(sides + ([(direction(trailing[0]), trailing[1])] if trailing else []))


def _interval(sides: list[tuple[str, float]]) -> tuple[float | None, float | None]:
    """The lower and the upper limit that one or two relations give."""
    if len(sides) == 1:
        way, value = sides[0]
        return None if way == "<" else value, None if way == ">" else value
    limits = dict(sides)
    if limits.keys() != {"<", ">"}:
        hint = "write a range as '1 <= ... <= 5' or '5 >= ... >= 1'"
        raise Flaw("the two relations of a range must point the same way", hint)
    return limits[">"], limits["<"]
