"""The writer for the CPLEX LP format, in the part of it that all common readers share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import compress, pairwise

from orchard.formats.common.spelling import NAME_LIMIT, Spelling
from orchard.formats.lp.stand_ins import CONSTANT, LOWER_RANGE, UPPER_RANGE, declaration
from orchard.formats.lp.syntax import RESERVED_WORDS
from orchard.vm.model.model import Model
from orchard.vm.model.names import FreshNames

_WIDTH = 100
_BRACKETS = str.maketrans("[]", "()")
_ILLEGAL = re.compile(r"""[^A-Za-z0-9!"#$%&(),.;?@_`'{}~]|[,;]\Z""")
# HiGHS takes the start of "inflow" or "nancy" for a number. CPLEX ignores blanks, so to it the "e"
# of "2 e1", "2 eels" or "2 e" begins an exponent.
_BAD_START = re.compile(r"[0-9.,;()]|inf|nan|e[0-9.e]|e?\Z", re.IGNORECASE)


def legal_name(name: str) -> str:
    name = _ILLEGAL.sub("_", name.translate(_BRACKETS))
    if name.count("(") != name.count(")"):
        name = name.replace("(", "_").replace(")", "_")
    return f"_{name}" if _BAD_START.match(name) or name.lower() in RESERVED_WORDS else name


def lines(model: Model, spelling: Spelling) -> Iterator[str]:
    """Those of an LP file."""
    columns = spelling.columns
    fresh = FreshNames(columns)
    # Readers number columns as they meet them, so the objective lists all, even at no cost.
    costs = list(map(_term, spelling.costs, columns))
    bounds = list(map(_bound, columns, spelling.lower, spelling.upper))
    comments = []
    if title := _ILLEGAL.sub(lambda found: "-" if found[0] == "-" else "_", model.name):
        comments.append(f"\\ Problem name: {title[:NAME_LIMIT]}")
    if spelling.constant != "0":
        column = fresh.like("Constant")
        comments.append(declaration(column, CONSTANT))
        costs.append(_term(spelling.constant, column))
        bounds.append(_bound(column, "1", "1"))
    rows: list[str] = []
    for i, terms in enumerate(_terms_by_row(model, spelling)):
        lower, upper = spelling.row_lower[i], spelling.row_upper[i]
        if lower is None:
            # GLPK reads no "inf" here.
            relation = f"<= {upper or '1e30'}"
        elif upper is None or lower == upper:
            relation = f"= {lower}" if upper else f">= {lower}"
        else:
            column = fresh.like(f"Range{i + 1}")
            role = LOWER_RANGE if model.rhs[i] == model.row_lower[i] else UPPER_RANGE
            comments.append(declaration(column, role))
            terms.append(_term("-1", column))
            bounds.append(_bound(column, lower, upper))
            relation = "= 0"
        if not terms:
            terms = [_term("0", columns[0]) if columns else "0"]
        rows += _wrapped(spelling.rows[i], [*terms[:-1], f"{terms[-1]} {relation}"])
    yield from comments
    yield "Maximize" if model.maximize else "Minimize"
    yield from _wrapped(spelling.objective, costs)
    yield from ("Subject To", *rows)
    if any(bounds):
        yield from ("Bounds", *filter(None, bounds))
    if model.integer.any():
        yield from ("General", *(f" {column}" for column in compress(columns, model.integer)))
    yield "End"


def _terms_by_row(model: Model, spelling: Spelling) -> list[list[str]]:
    rows: list[list[str]] = [[] for _ in spelling.rows]
    indices = model.coefficients.indices.tolist()
    for j, (start, end) in enumerate(pairwise(model.coefficients.indptr.tolist())):
        for k in range(start, end):
            rows[indices[k]].append(_term(spelling.entries[k], spelling.columns[j]))
    return rows


def _term(coefficient: str, column: str) -> str:
    sign, size = "-" if coefficient[0] == "-" else "+", coefficient.removeprefix("-")
    return f"{sign} {column}" if size == "1" else f"{sign} {size} {column}"


def _bound(column: str, lower: str | None, upper: str | None) -> str:
    if lower == upper:
        return f" {column} = {lower}" if lower else f" {column} free"
    if upper is None:
        return "" if lower == "0" else f" {column} >= {lower}"
    return f" {lower or '-inf'} <= {column} <= {upper}"


def _wrapped(label: str, terms: Iterable[str]) -> Iterator[str]:
    line = f" {label}:"
    for k, term in enumerate(terms):
        if k and len(line) + len(term) >= _WIDTH:
            yield line
            line = "  "
        line += f" {term}" if k else f" {term.removeprefix('+ ')}"
    yield line
