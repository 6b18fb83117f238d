"""A table of cases, checked against its model."""

from __future__ import annotations

import math
import re
import reprlib
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

import numpy as np
from attrs import frozen

from orchard.analysis.cases.headings import FORMS, Headings, is_heading
from orchard.analysis.cases.sources import Source, is_blank, label_of, source_of
from orchard.display.wording import listed
from orchard.formats.common.complaints import Flaw, quoted
from orchard.formats.csv.numerals import Numerals
from orchard.formats.csv.spreadsheet import unguarded
from orchard.formats.csv.workbook import Faulty, Stored
from orchard.vm.changing.cases import Cases, Target
from orchard.vm.clock import poll
from orchard.vm.errors import ArgumentError, FileError, OrchardError
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number, Vector

# What pandas calls an index that has no name, in a file and once that is read again.
_UNNAMED = ("", "Unnamed: 0")
_LABELS = ("case", "scenario")
_OUTPUTS = ("status", "objective", "warnings")
_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?", re.IGNORECASE)
_MOST_LISTED = 8


@frozen
class CaseTable:
    # Each case's label, or its number from 1 where it has none.
    names: tuple[str, ...]
    cases: Cases
    warnings: tuple[str, ...]
    has_name_column: bool


def cases_of(model: Model, given: object) -> CaseTable:
    """The cases in a DataFrame, a mapping of arrays, or a CSV or .xlsx file."""
    headings = Headings(model)
    return _Reader(source_of(given, headings.weight), headings).table()


class _Reader:
    def __init__(self, source: Source, headings: Headings) -> None:
        self._source, self._headings, self._grid = source, headings, source.grid
        # Each kind is given once.
        self._warnings: dict[str, str] = {}
        self._names: list[str] = []
        self._exact: dict[tuple[int, int], Fraction] = {}

    def table(self) -> CaseTable:
        columns, labelled = self._source.columns, self._name_column()
        targets = self._targets(labelled)
        self._names = self._labels(labelled)
        if not self._names:
            hint = "put the headings across the top, and a line for each case below them"
            raise self._fault(None, None, "the table has headings, but no cases", hint)
        numerals = Numerals(
            (
                cell
                for k in targets
                if not isinstance(columns[k], np.ndarray)
                for cell in columns[k]
                if isinstance(cell, str) and not isinstance(cell, Stored)
            ),
            "." if not self._grid or self._grid.separator == "," else "",
        )
        values = np.empty((len(self._names), len(targets)))
        for at, (k, target) in enumerate(targets.items()):
            poll()
            values[:, at] = self._in_range(self._numbers(k, at, numerals), k, target.field)
        count = len(values) - self._ends_in_total(values)
        exact = {at: value for at, value in self._exact.items() if at[0] < count}
        warnings = (*(self._grid.warnings if self._grid else ()), *self._warnings.values())
        cases = Cases(tuple(targets.values()), values[:count], exact)
        return CaseTable(tuple(self._names[:count]), cases, warnings, labelled is not None)

    def _name_column(self) -> int | None:
        headings, columns = self._source.headings, self._source.columns
        named = [k for k, heading in enumerate(headings) if heading.lower() == "name"]
        if named[1:]:
            raise self._fault(None, named[1], "two columns have this heading", "keep one of them")
        named = named or [k for k, heading in enumerate(headings) if heading.lower() in _LABELS]
        if named or self._source.index is not None:
            return next(iter(named), None)
        # A frame's own index labels the cases in the frame's file too.
        first = next((k for k, cells in enumerate(columns) if headings[k] or any(cells)), None)
        if self._grid and first is not None and headings[first] in _UNNAMED:
            return None if all(cell == str(i) for i, cell in enumerate(columns[first])) else first
        return None

    def _targets(self, labelled: int | None) -> dict[int, Target]:
        """By column, with the patterns first."""
        headings, found, others = self._source.headings, [], []
        # In a table of answers, a bare name heads the values that were shown.
        is_output = set(_OUTPUTS[:2]) <= set(headings)
        for k, heading in enumerate(headings):
            try:
                if isinstance(heading, Faulty):
                    raise ArgumentError(heading, hint=heading.hint)
                if is_heading(heading):
                    found.append((k, *self._headings.target(heading)))
                elif k != labelled and (heading or any(map(label_of, self._source.columns[k]))):
                    is_shown = is_output and self._headings.is_name(unguarded(heading))
                    if heading not in _OUTPUTS and not is_shown and self._headings.is_slip(heading):
                        raise self._headings.slip(heading)
                    others.append(quoted(heading) if heading else f"column {k + 1}")
            except ArgumentError as error:
                raise self._fault(None, k, error.message, error.hint) from None
        if not found:
            raise self._fault(None, None, "no heading says what it sets", FORMS)
        if others:
            message = f"columns that set nothing are left out: {listed(others, _MOST_LISTED)}"
            self._warn("columns", None, None, message)
        return {k: target for k, target, _ in sorted(found, key=lambda each: each[2])}

    def _labels(self, k: int | None) -> list[str]:
        cells = self._source.index if k is None else self._source.columns[k]
        if cells is None:
            for i, record in enumerate(self._grid.records if self._grid else ()):
                if record.follows_blank:
                    message = "the empty line above is no case; the base case needs a name"
                    self._warn("blank", i, None, message)
            return list(map(str, range(1, len(self._source.columns[0]) + 1)))
        for i, cell in enumerate(cells):
            if isinstance(cell, Faulty):
                raise self._fault(i, k, cell, cell.hint)
        return [unguarded(label_of(cell)) or str(i) for i, cell in enumerate(cells, 1)]

    def _numbers(self, k: int, at: int, numerals: Numerals) -> Vector:
        cells, i = self._source.columns[k], 0
        if isinstance(cells, np.ndarray):
            return cells.astype(float)

        def warn(kind: str, message: str) -> None:
            self._warn(kind, i, k, message)

        values = []
        try:
            for i, cell in enumerate(cells):
                value = cell if type(cell) is float else _number(cell, numerals, warn)
                if type(value) is not float and value != exactly(float(value)):
                    self._exact[i, at] = Fraction(value)
                values.append(value)
        except Flaw as flaw:
            hint = flaw.hint
            if isinstance(cells[i], str) and is_heading(cells[i]):
                hint = "give the table one line of headings, and below it a line for each case"
            raise self._fault(i, k, flaw.message, hint) from None
        return np.array(values, float)

    def _in_range(self, values: Vector, k: int, field: str) -> Vector:
        is_infinite = abs(values) >= INFINITE
        values[is_infinite] = np.copysign(math.inf, values[is_infinite])
        none = {"lower": -math.inf, "upper": math.inf}.get(field.removeprefix("row_"), 0)
        for i in np.flatnonzero(is_infinite & (values != none))[:1].tolist():
            hint = "a size of 1e20 or more is infinite; only lower may be -inf, and upper inf"
            raise self._fault(i, k, f"the value cannot be {values[i]}", hint)
        return values

    def _ends_in_total(self, values: Vector) -> bool:
        """Whether a file's last line says that it is the total, and is so."""
        if not self._grid or not any(map(_TOTAL.fullmatch, self._grid.records[-1].cells)):
            return False
        sums, last = np.nansum(values[:-1], axis=0), values[-1]
        # The numbers may have been rounded for show.
        is_sum = np.isclose(sums, last, rtol=0.01)
        if is_total := bool(is_sum.any() and (is_sum | np.isnan(last)).all()):
            self._warn("total", len(values) - 1, None, "the line of totals is left out")
        return is_total

    def _warn(self, kind: str, i: int | None, k: int | None, message: str) -> None:
        if kind not in self._warnings:
            self._warnings[kind] = str(self._fault(i, k, message)).partition("\n")[0]

    def _fault(self, i: int | None, k: int | None, message: str, hint: str = "") -> OrchardError:
        """For case i and column k. Without a case it is about the header."""
        heading = "" if k is None else self._source.headings[k]
        where = [quoted(heading)] if heading and not isinstance(heading, Faulty) else []
        if self._grid:
            return FileError(": ".join([*where, message]), self._grid.place(i, k), hint)
        cell = ", ".join(where if i is None else [f"case {quoted(self._names[i])}", *where])
        return ArgumentError(f"{cell}: {message}" if cell else message, hint=hint)


def _number(cell: object, numerals: Numerals, warn: Callable[[str, str], None]) -> Number:
    if isinstance(cell, str):
        if isinstance(cell, Faulty):
            raise Flaw(cell, cell.hint)
        value = cell.value if isinstance(cell, Stored) else numerals.read(cell.strip(), warn)
        if "%" in cell:
            warn("percent", f"{quoted(cell)} is the number {value:g}, not a share of the model's")
        return value
    if is_blank(cell):
        return math.nan
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal):
        raise Flaw(f"{reprlib.repr(cell)} is not a number", "None or NaN keeps the model's number")
    if not isinstance(cell, Rational) or (isinstance(cell, int) and abs(cell) < 2**53):
        return float(cell)
    number = exactly(cell)
    # A float could not hold every such number.
    return number if -INFINITE < number < INFINITE else math.inf if number > 0 else -math.inf
