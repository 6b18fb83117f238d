"""The MPS basis format, which lists how a basis differs from the slack basis.

`XU` and `XL` pair a basic column with a row whose activity is at its upper or lower bound. `UL` and
`LL` put a column at its upper or lower bound.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from orchard.formats.common.complaints import Flaw, quoted
from orchard.formats.mps.added_columns import AddedColumns
from orchard.formats.mps.fields import place_of
from orchard.vm.errors import ArgumentError, FileError, Place, suggest
from orchard.vm.model.model import Model
from orchard.vm.state.statuses import Basis

_ROW_STATES = {"XU": "upper", "XL": "lower"}
# Clp writes BS for a nonbasic column that is at neither bound, as a free one is.
_COLUMN_STATES = {"UL": "upper", "LL": "lower", "BS": "lower"}
_FIELD_WIDTH = 8
# The second name of a UL record means nothing, but Clp skips a record that lacks it.
_NO_ROW = "_dummy_"
_LAYOUT = "a basis file has a NAME line, then XU, XL, UL and LL records, then ENDATA"


def basis_text(model: Model, basis: Basis) -> str:
    """The file for a basis that has one basic column or row for each row of the model."""
    columns, rows = model.column_names, model.row_names
    blurred = _blurred(columns) + _blurred(rows)
    if not blurred:
        # Clp drops the blanks from a model's names, and finds no name that still has them.
        columns, rows = tuple(map(_squeezed, columns)), tuple(map(_squeezed, rows))
    elif not all(map(_fits_a_field, columns + rows)):
        message = f"a basis file cannot tell {quoted(blurred[0])} from other names"
        raise ArgumentError(message, hint="names lose their blanks there, so rename it")
    tight_rows = (pair for pair in zip(rows, basis.rows, strict=True) if pair[1] != "basic")
    lines = [f"NAME          {' '.join(model.name.split())}".rstrip()]
    for column, state in zip(columns, basis.columns, strict=True):
        if state == "basic":
            row, side = next(tight_rows)
            lines.append(f" {'XU' if side == 'upper' else 'XL'} {column:{_FIELD_WIDTH}}  {row}")
        elif state == "upper":
            lines.append(f" UL {column:{_FIELD_WIDTH}}  {_NO_ROW}")
    return "\n".join([*lines, "ENDATA", ""])


def _fits_a_field(name: str) -> bool:
    return 0 < len(name) <= _FIELD_WIDTH and name.isprintable() and name == name.strip()


def _squeezed(name: str) -> str:
    return "".join(name.split())


def _blurred(names: Sequence[str]) -> list[str]:
    """The names that could not be told from others without their blanks."""
    counts = Counter(map(_squeezed, names))
    return [name for name in names if not _squeezed(name) or counts[_squeezed(name)] > 1]


class _Axis:
    """The rows or the columns of a model, as the file has placed them so far."""

    def __init__(
        self, axis: str, names: Sequence[str], state: str, added: Sequence[str] = ()
    ) -> None:
        self.axis, self.names = axis, names
        self.states: list[str] = [state] * (len(names) + len(added))
        self.lines: dict[int, int] = {}
        counts = Counter(map(_squeezed, names))
        self.numbers = {name: k for k, name in enumerate(added, len(names))}
        self.numbers.update(
            {word: k for k, name in enumerate(names) if counts[word := _squeezed(name)] == 1}
        )
        self.numbers.update({name: k for k, name in enumerate(names)})

    def place(self, name: str, state: str, line: int) -> None:
        if name not in self.numbers:
            hint = suggest(name, self.names) or "check that the basis was written for this model"
            raise Flaw(f"the model has no {self.axis} {quoted(name)}", hint, name)
        number = self.numbers[name]
        if number in self.lines:
            message = f"the {self.axis} {quoted(name)} was placed on line {self.lines[number]}"
            raise Flaw(message, "remove one of the two records", name)
        self.states[number], self.lines[number] = state, line


def parse_basis(text: str, file: str, model: Model) -> Basis:
    """The basis in a file. What is not basic is "lower" or "upper", whatever bounds it has."""
    added = AddedColumns(model)
    columns = _Axis("column", model.column_names, "lower", added.names)
    rows = _Axis("row", model.row_names, "basic")
    for number, line in _records(text, file):
        try:
            _take(line, number, columns, rows)
        except Flaw as flaw:
            raise flaw.at(place_of(flaw.word, file, number, line)) from None
    width = model.shape[1]
    placed = {added.names[k - width]: columns.states[k] for k in columns.lines if k >= width}
    return Basis(columns.states[:width], added.row_states(rows.states, placed, text))


def _records(text: str, file: str) -> Iterator[tuple[int, str]]:
    named = False
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip() or line.startswith("*"):
            continue
        word = line.split()[0].upper()
        if not named:
            if word != "NAME":
                message = f"this is not an MPS basis file: it begins with {quoted(line.split()[0])}"
                raise FileError(message, Place(file, number), _LAYOUT)
            named = True
        elif word == "ENDATA":
            return
        else:
            yield number, line
    raise FileError("the file is cut short" if named else "the file is empty", Place(file), _LAYOUT)


def _take(line: str, number: int, columns: _Axis, rows: _Axis) -> None:
    word, *names = line.split()
    code = word.upper()
    if code not in _ROW_STATES | _COLUMN_STATES:
        raise Flaw(f"{quoted(word)} is not a record of a basis file", _LAYOUT, word)
    paired = code in _ROW_STATES
    # Only the fixed layout can hold names with blanks. Any value after the names is not needed.
    fixed = [line[4:12].strip(), line[14:22].strip()]
    in_fields = not (line[:1] + line[3:4] + line[12:14] + line[22:24]).strip()
    if in_fields and fixed[0] in columns.numbers and (not paired or fixed[1] in rows.numbers):
        names = fixed
    if len(names) < 1 + paired:
        raise Flaw(f"{code} needs {'a column and a row' if paired else 'a column'}", _LAYOUT)
    columns.place(names[0], "basic" if paired else _COLUMN_STATES[code], number)
    if paired:
        rows.place(names[1], _ROW_STATES[code], number)
