"""A report as an Excel workbook. This module needs openpyxl, so it is imported on use."""

from __future__ import annotations

import io
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any

from attrs import evolve
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from orchard.display.reports.report import (
    WARNING,
    Block,
    Report,
    Section,
    Value,
    decimals_for,
    is_text,
    needs_exponent,
    shown,
)
from orchard.display.table import cells_filled
from orchard.display.wording import printable

# Excel's limits: the rows and columns of a sheet, and the letters of a cell and of a sheet's name.
_ROWS, _COLUMNS, _LETTERS, _NAME_LETTERS = 1_048_576, 16_384, 32_767, 31
# Widths in digits: of a letter, a cell's margins, a table's column, and an upright page.
_LETTER, _MARGINS, _WIDEST, _PAGE = 1.1, 3, 60, 95
# Heights in points: of a line of text, and the most that a row can have.
_LINE, _TALLEST = 15, 409
_CUT = "a text that is too long for a cell is cut short with …; an HTML report has it whole"

_BLUE = "1F3A5F"
_bold = partial(Font, name="Calibri", size=11, bold=True)
_BOLD, _TITLE = _bold(), _bold(size=16, color=_BLUE)
_HEADING: dict[str, object] = {"font": _bold(color="FFFFFF"), "fill": PatternFill("solid", _BLUE)}
_CAUTION = PatternFill("solid", "FFF2CC")
_LEFT, _RIGHT = Alignment("left", "top", indent=1), Alignment("right", "top")
_WRAPPED = Alignment("left", "top", wrap_text=True)


def workbook_of(report: Report) -> bytes:
    """The first sheet has the summary, and says what each of the others shows."""
    book = Workbook(write_only=True)
    book.properties.creator = "Orchard"
    summary, contents = _sheet(book, "Summary"), []
    texts = [report.title, *(fact for _, fact in report.summary())]
    for section in report.sections:
        for title, about, columns in _parts(section):
            _write_table(sheet := _sheet(book, title), columns)
            contents.append((sheet.title, about))
            texts += [*columns, *(value for values in columns.values() for value in values)]
    if any(_stored(text) != _stored(text, None) for text in {*texts} if isinstance(text, str)):
        report = evolve(report, warnings=[*report.warnings, _CUT])
    _write_summary(summary, report, contents)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _parts(section: Section) -> Iterator[tuple[str, str, Block]]:
    """The title, account and columns of each sheet that it takes."""
    parts = [
        {heading: values[top : top + _ROWS - 1] for heading, values in block.items()}
        for block in section.blocks(_COLUMNS)
        for top in range(0, _length(block) or 1, _ROWS - 1)
    ]
    for at, part in enumerate(parts, 1):
        title, about = (section.title, section.about) if at == 1 else (f"{section.title} {at}", "")
        if len(parts) > 1:
            about += f" The table is too large for one sheet: this is part {at} of {len(parts)}."
        yield title, about.strip(), part


def _length(columns: Block) -> int:
    return max(map(len, columns.values()))


def _sheet(book: Any, title: str) -> Any:
    name = re.sub(r"[\\/*?:\[\]']", " ", printable(title))
    # openpyxl adds a number to a name that is taken.
    sheet = book.create_sheet(name[: _NAME_LETTERS - 3])
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    sheet.oddFooter.center.text = "&A, page &P of &N"
    return sheet


def _write_summary(sheet: Any, report: Report, contents: list[tuple[str, str]]) -> None:
    facts = report.summary()
    left = min(_width(label for label, _ in facts + contents), _PAGE / 3)
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = left, _PAGE - left
    sheet.sheet_view.showGridLines = False
    styles: list[dict[str, object]]
    styles = [{"fill": _CAUTION} if label == WARNING else {} for label, _ in facts]
    styles[0] = {"font": _BOLD}
    if contents:
        facts += [("", ""), ("Sheet", "What it shows"), *contents]
        styles += [{}, _HEADING, *[{}] * len(contents)]
    sheet.append([_cell(sheet, report.title, font=_TITLE)])
    sheet.append([])
    for row, ((label, value), style) in enumerate(zip(facts, styles, strict=True), 3):
        _make_room(sheet, row, label, left)
        _make_room(sheet, row, value, _PAGE - left)
        style = {"alignment": _WRAPPED, **style}
        cell = _cell(sheet, value, number_format=_format(value, decimals_for([value])), **style)
        sheet.append([_cell(sheet, label, **{"font": _BOLD, **style}), cell])


def _write_table(sheet: Any, columns: Block) -> None:
    header, writers, total = [], [], 0.0
    # The filters' buttons stand below the headings.
    sheet.row_dimensions[1].height = 2 * _LINE
    for k, (heading, values) in enumerate(columns.items(), 1):
        decimals, alignment = decimals_for(values), _LEFT if is_text(values) else _RIGHT
        width = _width(x if isinstance(x, str) else shown(x, decimals) for x in {heading, *values})
        if width > _WIDEST:
            width, alignment = _WIDEST, _WRAPPED
            for row, value in enumerate([heading, *values], 1):
                _make_room(sheet, row, value, width)
        sheet.column_dimensions[get_column_letter(k)].width = width
        total += width
        header.append(_cell(sheet, heading, alignment=alignment, **_HEADING))
        writers.append(map(_writer(sheet, decimals, alignment), values))
    sheet.freeze_panes, sheet.print_title_rows, sheet.print_title_cols = "B2", "1:1", "A:A"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{_length(columns) + 1}"
    sheet.print_options.gridLines = True
    sheet.page_setup.orientation = "landscape" if total > _PAGE else "portrait"
    # To shrink a wider table onto one page would leave it unreadable.
    sheet.sheet_properties.pageSetUpPr.fitToPage = total < 2 * _PAGE
    sheet.append(header)
    for line in zip(*writers, strict=True):
        sheet.append(line)


def _width(texts: Iterable[str]) -> float:
    return _LETTER * max(cells_filled(printable(text)) for text in texts) + _MARGINS


def _make_room(sheet: Any, row: int, value: Value, width: float) -> None:
    """Not every spreadsheet fits a row's height to its wrapped text when it opens the file."""
    lines = textwrap.wrap(printable(str(value)), int((width - _MARGINS) / _LETTER))
    size = sheet.row_dimensions[row]
    size.height = min(max(size.height or 0, _LINE * max(len(lines), 1) + 3), _TALLEST)


def _writer(sheet: Any, decimals: int, alignment: object) -> Callable[[Value], Any]:
    """To style a cell is slow, so a column has one for each format, which every line fills anew."""

    @cache
    def blank(format: str) -> Any:
        return _cell(sheet, "", number_format=format, alignment=alignment)

    return lambda value: None if value == "" else _filled(blank(_format(value, decimals)), value)


def _format(value: Value, decimals: int) -> str:
    """Excel's code for what `shown` gives. With that for text, a name stays text when edited."""
    if isinstance(value, str):
        # Some releases of Excel show a long text in that format as ####.
        return "@" if len(value) < 256 else "General"
    return "0.000E+00" if needs_exponent(value) else f"#,##0.{'0' * decimals}".rstrip(".")


def _cell(sheet: Any, value: Value, **style: object) -> Any:
    cell = WriteOnlyCell(sheet)
    for name, setting in style.items():
        setattr(cell, name, setting)
    return _filled(cell, value)


def _filled(cell: Any, value: Value) -> Any:
    """Left to itself, openpyxl takes =1+1 for a formula, and drops a float's 17th digit."""
    if isinstance(value, str):
        cell.value, cell.data_type = _stored(value), "s"
    else:
        cell.value, cell.data_type = repr(value).removesuffix(".0"), "n"
    return cell


def _stored(text: str, most: int | None = _LETTERS) -> str:
    # A workbook reads _x0041_ as the letter A, unless its first underscore is written so too.
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(text))
    # Excel counts in UTF-16.
    units = text.encode("utf-16-le")
    if most is None or len(units) <= 2 * most:
        return text
    return units[: 2 * most - 2].decode("utf-16-le", "ignore") + "…"
