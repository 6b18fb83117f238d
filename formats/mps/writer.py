"""The writer for free MPS."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from fractions import Fraction

from orchard.formats.common.spelling import (
    CUT_LENGTH,
    DIGIT_LIMIT,
    NAME_LIMIT,
    Spelling,
    decimal_text,
)
from orchard.formats.common.stand_ins import FREE_ROW, add_stand_ins, declaration
from orchard.vm.model.model import INFINITE
from orchard.vm.model.names import FreshNames

# How far a reader that adds a range in floats may miss the other side: well within any tolerance.
_RANGE_ERROR = 1e-9
# Comments, markers, signs, and the headers that some readers see even on an indented line.
_MISREAD = re.compile(
    r"[$*].*|[+-]?|NAME|OBJSENSE|QSECTION|QCMATRIX|CSECTION|'MARKER'.*", re.IGNORECASE
)


def legal_name(name: str) -> str:
    if " " in name or not name.isprintable():
        name = "".join(c if c.isprintable() and c != " " else "_" for c in name)
    return _cut(f"_{name}" if _MISREAD.fullmatch(name) else name)


def legal_row_name(name: str) -> str:
    # Gurobi takes a quote in a row's field for the start of 'MARKER'.
    return legal_name(f"_{name}" if name.startswith("'") else name)


def _cut(text: str) -> str:
    """GLPK and Clp count a name's bytes, and not its characters."""
    data = text.encode()
    return text if len(data) <= NAME_LIMIT else data[:CUT_LENGTH].decode(errors="ignore")


def lines(spelling: Spelling) -> Iterator[str]:
    """Those of an MPS file. The spelling gains the stand-ins that it needs."""
    rows, objective = spelling.rows, spelling.objective
    unfit = [i for i in range(len(rows)) if not _row_form(spelling, i)]
    yield from (f"*{comment}" for comment in add_stand_ins(spelling, unfit, needs_row=False))
    forms = [form for i in range(len(rows)) if (form := _row_form(spelling, i))]
    kinds = {row: kind for row, (kind, _, _) in zip(rows, forms, strict=True)}
    yield from (f"*{declaration('row', row, FREE_ROW)}" for row in rows if kinds[row] == "N")
    # A set that is called like a row or a column is taken for one by some readers.
    fresh = FreshNames([objective, *rows, *spelling.columns])
    # Without the last word Clp expects the columns of fixed MPS.
    title = " ".join(map(legal_name, spelling.name[:NAME_LIMIT].split()))
    yield f"NAME {_cut(title) or 'model'} FREE"
    if spelling.maximize:
        yield "OBJSENSE\n    MAX"
    yield f"ROWS\n N {objective}"
    yield from (f" {kind} {row}" for row, kind in kinds.items())
    yield "COLUMNS"
    marker, marks = fresh.like("MARKER"), [False, *spelling.integer, False]
    for j, (column, entries) in enumerate(zip(spelling.columns, spelling.entries, strict=True)):
        if marks[j + 1] and not marks[j]:
            yield f" {marker} 'MARKER' 'INTORG'"
        if spelling.costs[j] != "0" or not entries:
            yield f" {column} {objective} {spelling.costs[j]}"
        yield from (f" {column} {rows[i]} {entry}" for i, entry in entries.items())
        if marks[j + 1] and not marks[j + 2]:
            yield f" {marker} 'MARKER' 'INTEND'"
    yield "RHS"
    name = fresh.like("RHS")
    yield from (f" {name} {rows[i]} {rhs}" for i, (_, rhs, _) in enumerate(forms) if rhs != "0")
    name = fresh.like("RNG")
    if ranges := [f" {name} {rows[i]} {span}" for i, (_, _, span) in enumerate(forms) if span]:
        yield from ("RANGES", *ranges)
    if bounds := list(_bounds(spelling, fresh.like("BND"))):
        yield from ("BOUNDS", *bounds)
    yield "ENDATA"


def _row_form(spelling: Spelling, i: int) -> tuple[str, str, str] | None:
    """A row's type, right-hand side and range, unless no range leads to its other side."""
    lower, upper = spelling.row_lower[i], spelling.row_upper[i]
    if lower is None:
        return ("L", upper, "") if upper else ("N", "0", "")
    if upper is None:
        return "G", lower, ""
    if lower == upper:
        return "E", lower, ""
    width = Fraction(upper) - Fraction(lower)
    span = decimal_text(width)
    if span is None or len(span) > DIGIT_LIMIT or width < 0 or float(width) >= INFINITE:
        return None
    kind, rhs, far, sign = (
        ("G", lower, upper, 1) if spelling.rhs_is_lower[i] else ("L", upper, lower, -1)
    )
    reached = float(rhs) + sign * float(span)
    is_near = math.isclose(reached, float(far), rel_tol=_RANGE_ERROR, abs_tol=_RANGE_ERROR)
    return (kind, rhs, span) if is_near else None


def _bounds(spelling: Spelling, name: str) -> Iterator[str]:
    columns = zip(spelling.columns, spelling.lower, spelling.upper, spelling.integer, strict=True)
    for column, lower, upper, is_integer in columns:
        if lower == upper:
            yield f" FX {name} {column} {lower}" if lower else f" FR {name} {column}"
            continue
        if lower is None:
            yield f" MI {name} {column}"
        if upper is not None:
            yield f" UP {name} {column} {upper}"
        elif is_integer:
            # Some readers give an integer column the upper bound 1, unless they are told.
            yield f" PL {name} {column}"
        if lower not in (None, "0"):
            yield f" LO {name} {column} {lower}"
