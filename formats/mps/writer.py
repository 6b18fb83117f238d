"""The writer for free MPS."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise

from orchard.formats.common.complaints import quoted
from orchard.formats.common.spelling import NAME_LIMIT, Spelling, decimal_text
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.names import FreshNames
from orchard.vm.model.numbers import Mask

# Comments, markers, signs, and the headers that some readers see even on an indented line.
_MISREAD = re.compile(
    r"[$*].*|[+-]?|NAME|OBJSENSE|QSECTION|QCMATRIX|CSECTION|'MARKER'.*", re.IGNORECASE
)


def legal_name(name: str) -> str:
    if " " in name or not name.isprintable():
        name = "".join(c if c.isprintable() and c != " " else "_" for c in name)
    return f"_{name}" if _MISREAD.fullmatch(name) else name


def lines(model: Model, spelling: Spelling) -> Iterator[str]:
    """Those of an MPS file."""
    rows, objective = spelling.rows, spelling.objective
    # A set that is called like a row or a column is taken for one by some readers.
    fresh = FreshNames([objective, *rows, *spelling.columns])
    forms = [_row_form(model, spelling, i) for i in range(len(rows))]
    # Without the last word Clp expects the columns of fixed MPS.
    yield f"NAME {' '.join(map(legal_name, model.name[:NAME_LIMIT].split())) or 'model'} FREE"
    if model.maximize:
        yield "OBJSENSE\n    MAX"
    yield f"ROWS\n N {objective}"
    yield from (f" {kind} {row}" for row, (kind, _, _) in zip(rows, forms, strict=True))
    yield "COLUMNS"
    indices = model.coefficients.indices.tolist()
    marker, marks = fresh.like("MARKER"), [False, *model.integer.tolist(), False]
    for j, (start, end) in enumerate(pairwise(model.coefficients.indptr.tolist())):
        column = spelling.columns[j]
        if marks[j + 1] and not marks[j]:
            yield f" {marker} 'MARKER' 'INTORG'"
        if spelling.costs[j] != "0" or start == end:
            yield f" {column} {objective} {spelling.costs[j]}"
        yield from (
            f" {column} {rows[indices[k]]} {spelling.entries[k]}" for k in range(start, end)
        )
        if marks[j + 1] and not marks[j + 2]:
            yield f" {marker} 'MARKER' 'INTEND'"
    yield "RHS"
    name = fresh.like("RHS")
    if (constant := spelling.constant) != "0":
        yield f" {name} {objective} {constant[1:] if constant[0] == '-' else '-' + constant}"
    yield from (f" {name} {rows[i]} {rhs}" for i, (_, rhs, _) in enumerate(forms) if rhs != "0")
    name = fresh.like("RNG")
    if ranges := [f" {name} {rows[i]} {span}" for i, (_, _, span) in enumerate(forms) if span]:
        yield from ("RANGES", *ranges)
    if bounds := list(_bounds(spelling, model.integer, fresh.like("BND"))):
        yield from ("BOUNDS", *bounds)
    yield "ENDATA"


def _row_form(model: Model, spelling: Spelling, i: int) -> tuple[str, str, str]:
    """A row's type, right-hand side and range."""
    lower, upper = spelling.row_lower[i], spelling.row_upper[i]
    if lower is None:
        # Readers drop an N row, so a free row gets an infinite side instead.
        return "L", upper or "1e30", ""
    if upper is None:
        return "G", lower, ""
    if lower == upper:
        return "E", lower, ""
    width = Fraction(upper) - Fraction(lower)
    span = decimal_text(width)
    if span is None or not 0 <= float(width) < INFINITE:
        message = f"MPS cannot hold the row {quoted(model.row_names[i])}, from {lower} to {upper}"
        raise ArgumentError(message, hint="write an LP file instead")
    return ("G", lower, span) if model.rhs[i] == model.row_lower[i] else ("L", upper, span)


def _bounds(spelling: Spelling, integer: Mask, name: str) -> Iterator[str]:
    columns = zip(spelling.columns, spelling.lower, spelling.upper, integer, strict=True)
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
        # A negative upper bound lifts the default lower one, so even 0 is stated after it.
        if lower is not None and (lower != "0" or (upper or "").startswith("-")):
            yield f" LO {name} {column} {lower}"
