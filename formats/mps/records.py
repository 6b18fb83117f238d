"""What the data lines of an MPS file mean, section by section."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator
from itertools import compress
from operator import not_

from orchard.formats.common.complaints import Flaw, quoted, unsupported
from orchard.formats.common.decimals import add, is_number, negate, parse_coefficient, parse_number
from orchard.formats.common.draft import Draft, check_sides
from orchard.vm.clock import polled
from orchard.vm.errors import suggest

# The lower and upper bound that each type without a value sets; None leaves a bound alone.
_IMPLIED_BOUNDS: dict[str, tuple[float | None, float | None]] = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}
# The types whose value is the lower bound, and those whose value is the upper.
_LOWER_BOUNDS, _UPPER_BOUNDS = ("LO", "LI", "FX"), ("UP", "UI", "FX")
_BOUNDS = {*_IMPLIED_BOUNDS, *_LOWER_BOUNDS, *_UPPER_BOUNDS}
_INTEGER_BOUNDS = ("BV", "LI", "UI")
_BLANKS_HINT = "a name may hold blanks only if the whole file keeps to the columns of fixed MPS"


class Records:
    """Collects the data lines of one file, each given as its fields, into a draft."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        # The number of the line being read, for warnings.
        self.line = 0
        self.row_kinds: dict[str, str] = {}
        # Each name by itself, so that a row's entries share one text and not a copy each.
        self._row_names: dict[str, str] = {}
        self._columns = draft.column_numbers
        # The row, the column and the value of each entry, and where each column's first ones are.
        self._entries: tuple[list[str], list[int], list[float]] = [], [], []
        self._starts = array("q")
        # The present column, and the rows that it has. Those are kept if its lines are apart.
        self._column_name, self._column_number = "", 0
        self._column: set[str] = set()
        self._scattered: dict[str, set[str]] = {}
        self._ranges: dict[str, float] = {}
        self._first_set: dict[str, str] = {}
        self._current_set: dict[str, str] = {}
        self._skipped_sets: set[tuple[str, str]] = set()
        self._between_markers = False

    def read_row(self, fields: list[str]) -> None:
        # Gurobi and CPLEX give each of several objectives a priority, a weight and two tolerances.
        if len(fields) >= 6 and fields[0].upper() == "N" and all(map(is_number, fields[2:6])):
            raise unsupported("several objectives", fields[1])
        if len(fields) < 2 or (len(fields) > 2 and not fields[2].startswith("$")):
            raise Flaw("a line of ROWS holds a type and a name, as in 'L wood'", _BLANKS_HINT)
        kind, name = fields[0].upper(), fields[1]
        if kind not in ("N", "L", "G", "E"):
            hint = "the types are N (objective), L (<=), G (>=) and E (=)"
            raise Flaw(f"{quoted(fields[0])} is not a type of row", hint, fields[0])
        if name in self.row_kinds:
            hint = "entries find their row by its name, so each row needs its own; rename one"
            raise Flaw(f"the row {quoted(name)} is declared twice", hint, name)
        self.row_kinds[name], self._row_names[name] = kind, name

    def read_column(self, fields: list[str]) -> None:
        if len(fields) not in (3, 5) or fields[1] not in self.row_kinds:
            if len(fields) > 1 and "MARKER" in fields[-2].upper() and not is_number(fields[-1]):
                self._read_marker(fields)
                return
            fields = self._without_comment(fields)
            if len(fields) not in (3, 5):
                message = "a line of COLUMNS holds a column, then one or two rows with their values"
                raise Flaw(message, f"look for a missing field or section header; {_BLANKS_HINT}")
        if fields[0] != self._column_name:
            self._start_column(fields[0])
        self._add_entry(fields[1], fields[2])
        if len(fields) == 5 and (fields[3][0] != "$" or fields[3] in self.row_kinds):
            self._add_entry(fields[3], fields[4])

    def continue_column(self, fields: list[str]) -> None:
        """Read a line of fixed MPS whose blank first field repeats the column above."""
        self.read_column([self._column_name, *fields] if self._column_name else fields)

    def _start_column(self, name: str) -> None:
        if name in self._columns:
            self.draft.warnings.note("scattered", self.line, name)
            if name not in self._scattered:
                self._scattered[name] = self._first_rows(self._columns[name])
            self._column = self._scattered[name]
        else:
            self._add_column(name)
            self._column = set()
        self._column_name, self._column_number = name, self._columns[name]
        if self._between_markers:
            self.draft.integers.add(name)

    def _first_rows(self, j: int) -> set[str]:
        rows, columns, _ = self._entries
        end = self._starts[j + 1] if j + 1 < len(self._starts) else len(rows)
        return {rows[e] for e in range(self._starts[j], end) if columns[e] == j}

    def _add_column(self, name: str) -> None:
        self._columns[name] = len(self._columns)
        self._starts.append(len(self._entries[0]))

    def _add_entry(self, row: str, word: str) -> None:
        if (name := self._row_names.get(row)) is None:
            raise self.unknown_row(row)
        if name in self._column:
            message = f"the column {quoted(self._column_name)} has two values in row {quoted(row)}"
            raise Flaw(message, "solvers disagree on what that means; keep one, or their sum", row)
        rows, columns, values = self._entries
        values.append(parse_coefficient(word))
        rows.append(name)
        columns.append(self._column_number)
        self._column.add(name)

    def _read_marker(self, fields: list[str]) -> None:
        kind = fields[-1].strip("'\"").upper()
        if kind.startswith("SOS"):
            raise unsupported("special ordered sets (SOS)", fields[-1])
        if kind not in ("INTORG", "INTEND"):
            hint = "the markers are 'INTORG' and 'INTEND'"
            raise Flaw(f"{quoted(kind)} is not a kind of marker", hint, fields[-1])
        self._between_markers = kind == "INTORG"

    def read_rhs(self, fields: list[str]) -> None:
        for set_name, row, value in self._row_values("RHS", fields):
            _store(self.draft.rhs_sets.setdefault(set_name, {}), row, value, "right-hand sides")
            if not self._is_used("RHS", set_name) or math.isfinite(value):
                continue
            kind = self.row_kinds[row]
            if kind == "N":
                hint = "it is the objective's constant, and a size of 1e20 or more is infinite"
                raise Flaw(f"the right-hand side of {quoted(row)} is infinite", hint)
            check_sides(row, *_sides(kind, value, None))
            self._check_range(row)

    def read_range(self, fields: list[str]) -> None:
        for set_name, row, value in self._row_values("RANGES", fields):
            if not self._is_used("RANGES", set_name):
                continue
            if self.row_kinds[row] == "N":
                self.draft.warnings.note("range of N row", self.line, row)
            else:
                _store(self._ranges, row, value, "ranges")
                self._check_range(row)

    def _check_range(self, row: str) -> None:
        if row in self._ranges and math.isinf(self._rhs.get(row, 0.0)):
            message = f"the row {quoted(row)} has a range around an infinite right-hand side"
            raise Flaw(message, "remove the range, or give a right-hand side below 1e20")

    @property
    def _rhs(self) -> dict[str, float]:
        return next(iter(self.draft.rhs_sets.values()), {})

    def _row_values(self, section: str, fields: list[str]) -> Iterator[tuple[str, str, float]]:
        fields = self._without_comment(fields)
        if not 2 <= len(fields) <= 5:
            message = f"a line of {section} holds a set name, then one or two rows with values"
            raise Flaw(message, f"look for a missing field or section header; {_BLANKS_HINT}")
        start = len(fields) % 2
        if not start and fields[0] not in self.row_kinds and fields[-1] in self.row_kinds:
            raise Flaw(f"the row {quoted(fields[-1])} has no value", "add it", fields[-1])
        set_name = self._set_name(section, fields[0] if start else "")
        for k in range(start, len(fields), 2):
            if fields[k] not in self.row_kinds:
                raise self.unknown_row(fields[k])
            yield set_name, self._row_names[fields[k]], parse_number(fields[k + 1])

    def _without_comment(self, fields: list[str]) -> list[str]:
        for k in range(1, len(fields)):
            word = fields[k]
            if word[0] == "$" and word not in self.row_kinds and word not in self._columns:
                return fields[:k]
        return fields

    def _set_name(self, section: str, written: str) -> str:
        """A line without a set name belongs to the set above it."""
        name = self._current_set[section] = written or self._current_set.get(section, section)
        return name

    def _is_used(self, section: str, name: str) -> bool:
        first = self._first_set.setdefault(section, name)
        if name != first and (section, name) not in self._skipped_sets:
            self._skipped_sets.add((section, name))
            self.draft.warnings.note(section, self.line, first, name)
        return name == first

    def read_bound(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind in ("SC", "SI"):
            raise unsupported("semi-continuous columns", fields[0])
        if kind not in _BOUNDS:
            hint = "the types are UP, LO, FX, FR, MI, PL, BV, LI and UI"
            raise Flaw(f"{quoted(fields[0])} is not a type of bound", hint, fields[0])
        written_set, name, word = self._bound_fields(kind, fields[1:])
        value = parse_number(word) if word else 0.0
        if not self._is_used("BOUNDS", self._set_name("BOUNDS", written_set)):
            return
        if name not in self._columns:
            self.draft.warnings.add_unused(name, self._columns, self.line)
            self._add_column(name)
        stated = value if kind in _LOWER_BOUNDS else None, value if kind in _UPPER_BOUNDS else None
        self.draft.set_bounds(name, *_IMPLIED_BOUNDS.get(kind, stated), self.line)
        if kind in _INTEGER_BOUNDS:
            self.draft.integers.add(name)

    def _bound_fields(self, kind: str, fields: list[str]) -> tuple[str, str, str]:
        """The set name, the column and the value, with "" for what is left out."""
        above = self._current_set.get("BOUNDS")
        match self._without_comment(fields):
            case [set_name, name, word]:
                return set_name, name, word
            case [name] if kind in _IMPLIED_BOUNDS:
                return "", name, ""
            case [first, second] if kind in _IMPLIED_BOUNDS:
                # Some writers add a dummy value, so this is "set column" or "column value".
                nameless_above = above == "BOUNDS" and first in self._columns
                is_value = is_number(second) and (nameless_above or second not in self._columns)
                if is_value and first != above:
                    return "", first, second
                return first, second, ""
            case [name, word] if name in self._columns:
                return "", name, word
            case [name, word] if name != above and word not in self._columns and is_number(word):
                return "", name, word
        message = "a line of BOUNDS holds a type, a set name, a column and a value"
        raise Flaw(message, f"only FR, MI, PL and BV need no value; {_BLANKS_HINT}")

    def unknown_row(self, name: str) -> Flaw:
        hint = suggest(name, self.row_kinds) or "every row must be declared in ROWS first"
        return Flaw(f"there is no row {quoted(name)}", hint, name)

    def finish(self, objective: str, free_rows: set[str]) -> None:
        """Complete the draft, with the named N row as its objective, or else the first one.

        The N rows among `free_rows` are rows of the model.
        """
        draft, rhs = self.draft, self._rhs
        for name, kind in polled(self.row_kinds.items()):
            if kind == "N" and name in free_rows:
                draft.add_row(name, -math.inf, math.inf, 0.0)
            elif kind == "N":
                draft.cost_sets[name] = {}
            else:
                side = rhs.get(name, 0.0)
                draft.add_row(name, *_sides(kind, side, self._ranges.get(name)), side)
        self._finish_matrix()
        self._finish_objective(objective or next(iter(draft.cost_sets), ""))
        self._finish_bounds()
        for values in draft.rhs_sets.values():
            for name in values.keys() & draft.cost_sets.keys():
                del values[name]

    def _finish_matrix(self) -> None:
        draft, names, (rows, columns, values) = self.draft, list(self._columns), self._entries
        is_cost = list(polled(map(draft.cost_sets.__contains__, rows)))
        for e in polled(compress(range(len(rows)), is_cost)):
            draft.cost_sets[rows[e]][names[columns[e]]] = values[e]
        is_kept = list(map(not_, is_cost))
        row_numbers = {name: i for i, name in enumerate(draft.row_names)}
        draft.entry_rows += polled(map(row_numbers.__getitem__, compress(rows, is_kept)))
        draft.entry_columns += compress(columns, is_kept)
        draft.entry_values += compress(values, is_kept)
        self._entries = [], [], []

    def _finish_objective(self, name: str) -> None:
        draft = self.draft
        draft.warnings.add_n_rows(len(draft.cost_sets), name)
        if not name:
            return
        draft.objective_name = name
        draft.costs = {
            draft.column_numbers[key]: c for key, c in polled(draft.cost_sets[name].items())
        }
        draft.constant = negate(self._rhs.get(name, 0.0))

    def _finish_bounds(self) -> None:
        draft = self.draft
        names = list(self._columns)
        draft.warnings.add_relaxation(len(draft.integers))
        for j in draft.negative_upper_only():
            draft.lower[j] = -math.inf
            draft.warnings.note("no lower bound", 0, names[j])
        for j, name in enumerate(names if draft.integers else ()):
            if name in draft.integers and j not in draft.lower and j not in draft.upper:
                draft.upper[j] = 1.0
                draft.warnings.note("implied binary", 0, name)


def _store(values: dict[str, float], row: str, value: float, what: str) -> None:
    if values.setdefault(row, value) != value:
        raise Flaw(f"the row {quoted(row)} has two {what} in one set", "keep one of them", row)


def _sides(kind: str, rhs: float, span: float | None) -> tuple[float, float]:
    """The least and the greatest value of a row, from its type, right-hand side and range."""
    if span is None:
        return -math.inf if kind == "L" else rhs, math.inf if kind == "G" else rhs
    downwards = kind == "L" or (kind == "E" and span < 0)
    far_end = add(rhs, span if (span < 0) == downwards else negate(span))
    return (far_end, rhs) if downwards else (rhs, far_end)
