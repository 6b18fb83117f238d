"""A direction of change, from a CSV file of names and rates."""

from __future__ import annotations

from collections.abc import Callable, Container

from orchard.formats.common.complaints import Flaw, quoted
from orchard.formats.common.decimals import is_number, parse_coefficient
from orchard.formats.csv.layout import Layout, gives_rate, is_rate_heading, layout_of, name_in
from orchard.formats.csv.numerals import with_point
from orchard.formats.csv.records import Record, split
from orchard.formats.files.text import FilePath, display_name, read_text
from orchard.vm.errors import ArgumentError, FileError, Place, counted

# In bytes after decompression: room for about a million rates.
SIZE_LIMIT = 2**24

_LAYOUT = "write a name and a rate on each line, with a comma, semicolon or tab between them"


def read_direction(
    path: FilePath,
    names: Container[str],
    find: Callable[[str], object],
    warn: Callable[[str], None],
) -> dict[str, float]:
    """The rates by name. `find` is the model's lookup of `names`, which explains a miss."""
    file, text = display_name(path), read_text(path, SIZE_LIMIT)
    # "wood;1,5" splits at the comma too, but nobody means that.
    records, separator = split(
        text, file, lambda sample, s: (*_fit(sample, names), s != "," and s in text)
    )
    layout = layout_of(records, names)
    if layout is None:
        raise FileError("the file holds no rates", Place(file), _LAYOUT)
    if layout == Layout(1, 0, 1, 2) and is_rate_heading(heading := records[0].cells[0]):
        message = f"the column headed {quoted(heading)} holds names of the model, and is read so"
        warn(f"{Place(file, records[0].place.line)}: {message}; put the rates second")
    del records[: layout.start]

    decimal_comma = separator == ";" and any(
        "," in cell and (k == layout.rate or is_number(with_point(cell)))
        for record in records
        for k, cell in enumerate(record.cells)
        if k != layout.name
    )
    rates: dict[str, float] = {}
    for record in records:
        try:
            _check_width(record, layout)
            name = name_in(record.cell(layout.name), names)
            find(name)
            if name in rates:
                raise Flaw(f"{quoted(name)} has a rate already", "keep one of its lines")
            cell = record.cell(layout.rate).replace("\N{MINUS SIGN}", "-")
            rates[name] = _rate(cell, decimal_comma)
        except (Flaw, ArgumentError) as flaw:
            raise FileError(flaw.message, record.place, flaw.hint) from None
    return rates


def _check_width(record: Record, layout: Layout) -> None:
    found = f"the line has {counted(len(record.cells), 'cell')}"
    for column, noun in (layout.name, "name"), (layout.rate, "rate"):
        if not record.cell(column):
            raise Flaw(f"{found}, and no {noun} in column {column + 1}", _LAYOUT)
    # A remark may stand beside the table, but the 5 of "wood,1,5" is the rest of a rate.
    if len(record.cells) > layout.width and record.cell(layout.rate + 1)[:1].isdigit():
        hint = "write a rate with a decimal point, and give every column a heading"
        raise Flaw(f"{found}, where the table has {layout.width}", hint)


def _fit(sample: list[Record], names: Container[str]) -> tuple[int, int, int]:
    """How well a separator has split the first records into names and rates."""
    sound = sum(gives_rate(record, names) for record in sample)
    rates = [with_point(record.cells[-1]) for record in sample if len(record.cells) > 1]
    return sound, sum(map(is_number, rates)), len(rates)


def _rate(cell: str, decimal_comma: bool) -> float:
    if not decimal_comma:
        return parse_coefficient(cell)
    # Beside decimal commas, 1.000 may well be a thousand.
    if "." in cell or not is_number(with_point(cell)):
        hint = "this file has decimal commas, so write numbers like 12 or -0,5, without points"
        raise Flaw(f"{quoted(cell)} is not a number", hint)
    return parse_coefficient(with_point(cell))
