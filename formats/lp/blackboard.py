"""A `model` block, which may be in LP format or written as on a blackboard."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from attrs import evolve

from orchard.formats.common.complaints import Flaw, quoted
from orchard.formats.common.draft import Draft, check_sides
from orchard.formats.lp.keywords import NUMBER
from orchard.formats.lp.reader import Reader, parse_lp, sides_of
from orchard.formats.lp.syntax import GAP, LIMIT, NAME, RELATION, STATEMENT_END, Cursor
from orchard.vm.errors import FileError
from orchard.vm.model.model import Model

# It takes the place of a comma between two statements on one line.
_BREAK = "\v"
_BRACKETED_FRACTION = re.compile(rf"(?<![^\W\d])\(({GAP}{NUMBER}{GAP}/{GAP}{NUMBER}{GAP})\)")
_FREE = r"(?i:free|urs|unrestricted(?: in sign)?)"
_RELATES = rf"(?:[<>=]|\s{_FREE}\b)"
# What follows it must be a whole statement. A comma between digits may be part of a number.
_SEPARATOR = re.compile(
    rf"((?:[<>=][-+\d\s./]*\d|\s{_FREE})[ \t]*)(;|,(?!(?<=\d,)\d)|\band\b)(?={GAP}\n|.*{_RELATES})"
)
_VULGAR_FRACTION = re.compile("[¼-¾⅐-⅞]")
_NUMBER_OR_TERM = re.compile(r"(?<![\w.])[\d.]+([eE]\d+)\b")
_LONE_SIGN = re.compile(
    r"(?m)^[ \t]*(\w+)[ \t]*(?:(?:<=?|≤) *0|(?:>=?|≥) *[-−] *[\d.]*[1-9][\d.]*)[ \t]*$"
)
_OBJECTIVE_NAME = re.compile(rf"({NAME}){GAP}=(?![<>=])")
_FIRST_ROW = re.compile(rf"\n.*?{_RELATES}")
_PLAIN_NAME = r"[^\W\d]\w*+(?:\[[^\s\[\]]*+\])?"
_SIGNS = re.compile(
    rf"(?:{LIMIT.pattern}{GAP}({RELATION.pattern}){GAP})?"
    rf"(?P<names>{_PLAIN_NAME}(?:{GAP},{GAP}(?:(?:\.\.\.|…){GAP},?{GAP})?{_PLAIN_NAME})*+){GAP}"
    rf"(?:({RELATION.pattern}){GAP}{LIMIT.pattern}|(?P<free>{_FREE}))?"
    rf"(?=[ \t]*+[\n{_BREAK}])"
)
_RUN_OF_NAMES = re.compile(r"\b(\w*?)(\d{1,3})\s*,\s*(?:\.\.\.|…)[\s,]*\1(\d{1,3})\b")
_REFUSED = (
    (_VULGAR_FRACTION, "a fraction is written with a slash", "write it as in 1/2 x"),
    (
        re.compile(r"[<>=][-+\s]*\d+,\d"),
        "this comma may be part of a number",
        "write numbers like 1200 or 2.5, and put a blank after a comma between two rows",
    ),
)


def parse_block(text: str, file: str, first_line: int) -> Model:
    """Whatever is a model in LP format means what it does there."""
    model = None
    with suppress(FileError):
        model = parse_lp(text, file, first_line, require_end=False)
    if model is None or _has_misread_names(model):
        model = parse_lp(text, file, first_line, require_end=False, reader=_BlackboardReader)
    return evolve(
        model, warnings=(*model.warnings, *(f"{file}: {x}" for x in _doubts(model, text)))
    )


def _has_misread_names(model: Model) -> bool:
    """The LP format takes the `x,y` of `x,y >= 0` for one name, and `(1/2)y` and `½y` too."""
    names, entries = set(model.column_names), np.diff(model.coefficients.indptr)
    # A real column of such a name would have a cost, or be in more than one row.
    is_unused = (model.costs == 0) & (entries <= 1)
    return any(
        ("," in name and name.partition(",")[0] in names and is_unused[j])
        or _BRACKETED_FRACTION.match(name)
        or _VULGAR_FRACTION.match(name)
        for j, name in enumerate(model.column_names)
    )


def _doubts(model: Model, text: str) -> Iterator[str]:
    """Where the reading is lawful, but may not be what a blackboard means."""
    for found in _NUMBER_OR_TERM.finditer(text):
        if found[1] in model.column_names:
            yield f"{found[0]} is read as one number; for a term, put a blank before {found[1]}"
    for found in _LONE_SIGN.finditer(text):
        j = model.column_index(name) if (name := found[1]) in model.column_names else None
        if j is not None and model.lower[j] == 0 and model.upper[j] > 0:
            yield (
                f"'{found[0].strip()}' is read as a row, and {name} stays >= 0; "
                "to let it be negative, put that under Bounds with a lower bound"
            )


class _BlackboardReader(Reader):
    statement_end = re.compile(rf"[ \t]*+{_BREAK}|{STATEMENT_END.pattern}")

    def __init__(self, cursor: Cursor, draft: Draft) -> None:
        # Each replacement is as long as what it replaces, so that places stay right.
        text = _BRACKETED_FRACTION.sub(r" \1 ", cursor.text)
        cursor.text = _SEPARATOR.sub(lambda found: found[1] + _BREAK * len(found[2]), text)
        for pattern, message, hint in _REFUSED:
            if found := pattern.search(cursor.text):
                cursor.position = found.start()
                raise Flaw(message, hint)
        cursor.takes_fractions = True
        super().__init__(cursor, draft)
        # The columns whose signs are stated, with where, and the bounds that that gives.
        self._signs: list[tuple[str, int, float | None, float | None]] = []

    def _read_costs(self) -> None:
        cursor, whole = self._cursor, self._cursor.text
        if name := cursor.take(_OBJECTIVE_NAME):
            self._draft.objective_name = name[1]
        # With no `subject to`, a row that starts with a sign must not be taken for more terms.
        row = _FIRST_ROW.search(whole, cursor.position)
        cursor.text = whole[: row.start() + 1] if row else whole
        try:
            super()._read_costs()
        finally:
            cursor.text = whole
        cursor.move_to(cursor.position)
        while not cursor.at_section_end():
            cursor.in_objective = False
            self._read_row()

    def _read_row(self) -> None:
        start = self._cursor.position
        if not self._read_signs(is_row=True):
            super()._read_row()
        j = self._draft.column_numbers.get(name := self._draft.objective_name)
        if j is not None and j not in self._draft.costs:
            self._cursor.position = start
            raise Flaw(f"{quoted(name)} is the objective, and not a column", "write out its terms")

    def _read_bound(self) -> None:
        if not self._read_signs(is_row=False):
            super()._read_bound()

    def _read_signs(self, is_row: bool) -> bool:
        """Such as `x, y >= 0`, `x <= 0` and `x free`. But `x <= 4` is a row, as in a textbook."""
        cursor = self._cursor
        if not (found := cursor.peek(_SIGNS)):
            return False
        signs, number, relation, _, later, later_signs, later_number, free = found.groups()
        lower, upper = (-math.inf, math.inf) if free else (None, None)
        leading = (relation, self._limit(signs, number)) if relation else None
        trailing = (later, self._limit(later_signs, later_number)) if later else None
        if leading or trailing:
            lower, upper = sides_of(leading, trailing)
        check_sides(found["names"], lower, upper)
        names = re.findall(_PLAIN_NAME, _RUN_OF_NAMES.sub(_spelled_out, found["names"]))
        is_sign = lower != upper and (upper == 0 if lower is None else lower <= 0)
        if (lower is None and upper is None) or (len(names) == 1 and is_row and not is_sign):
            return False
        if re.search(r"\.\.\.|…", _RUN_OF_NAMES.sub("", found["names"])):
            raise Flaw(
                "cannot tell which names the dots stand for", "write as in 'x1, ..., x4 >= 0'"
            )
        self._signs += [(name, cursor.position, lower, upper) for name in names]
        cursor.move_to(found.end())
        return True

    def _finish_bounds(self) -> None:
        cursor, draft = self._cursor, self._draft
        for name, position, lower, upper in self._signs:
            cursor.position = position
            self._require_column(name)
            # On a blackboard every line holds.
            j = draft.column_numbers[name]
            for bounds, limit, tighter in ((draft.lower, lower, max), (draft.upper, upper, min)):
                if limit is not None:
                    bounds[j] = tighter(limit, bounds.get(j, limit))
        for name, j in draft.column_numbers.items():
            if j not in draft.lower and draft.upper.get(j, 1) <= 0:
                draft.lower[j] = -math.inf
            elif j not in draft.lower and self._signs:
                message = f"{quoted(name)} has no stated sign, and is taken to be >= 0"
                draft.warnings.add("no sign", f"{message}; if it is not, write '{name} free'")
        super()._finish_bounds()


def _spelled_out(run: re.Match[str]) -> str:
    first, last = sorted((int(run[2]), int(run[3])))
    return ", ".join(f"{run[1]}{k}" for k in range(first, last + 1))
