"""The writer for the CPLEX LP format, in the part of it that all common readers share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import compress

from orchard.formats.common.spelling import NAME_LIMIT, Spelling
from orchard.formats.common.stand_ins import add_stand_ins
from orchard.formats.lp.syntax import RESERVED_WORDS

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


def lines(spelling: Spelling) -> Iterator[str]:
    """Those of an LP file. The spelling gains the stand-ins that it needs."""
    if title := _ILLEGAL.sub(lambda found: "-" if found[0] == "-" else "_", spelling.name):
        yield f"\\ Problem name: {title[:NAME_LIMIT]}"
    # A row has one relation and a finite number: GLPK reads no "inf", and takes 1e30 at its word.
    sides = enumerate(zip(spelling.row_lower, spelling.row_upper, strict=True))
    ranged = [i for i, (low, up) in sides if not (low or up) or (low and up and low != up)]
    yield from (f"\\{comment}" for comment in add_stand_ins(spelling, ranged, needs_row=True))
    columns = spelling.columns
    yield "Maximize" if spelling.maximize else "Minimize"
    # Readers number columns as they meet them, so the objective lists all, even at no cost.
    yield from _wrapped(spelling.objective, map(_term, spelling.costs, columns))
    yield "Subject To"
    for i, terms in enumerate(_terms_by_row(spelling)):
        lower, upper = spelling.row_lower[i], spelling.row_upper[i]
        relation = f"<= {upper}" if lower is None else f"= {lower}" if upper else f">= {lower}"
        *first, last = terms or [_term("0", columns[0])]
        yield from _wrapped(spelling.rows[i], [*first, f"{last} {relation}"])
    if bounds := list(filter(None, map(_bound, columns, spelling.lower, spelling.upper))):
        yield from ("Bounds", *bounds)
    if any(spelling.integer):
        yield from ("General", *(f" {column}" for column in compress(columns, spelling.integer)))
    yield "End"


def _terms_by_row(spelling: Spelling) -> list[list[str]]:
    rows: list[list[str]] = [[] for _ in spelling.rows]
    for column, entries in zip(spelling.columns, spelling.entries, strict=True):
        for i, entry in entries.items():
            rows[i].append(_term(entry, column))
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
