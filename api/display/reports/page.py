"""A report as one HTML page, which has no script and fetches nothing."""

from __future__ import annotations

from orchard.display.picture import Picture
from orchard.display.reports.report import (
    WARNING,
    Block,
    Report,
    Section,
    Value,
    decimals_for,
    is_text,
    shown,
)
from orchard.display.svg import picture_svg
from orchard.display.table import element

# A wider table goes on below, since a browser would print only what fits the paper.
_COLUMNS = 10
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff;
  max-width: 70em; margin: 2em auto; padding: 0 1em }
h1, h2, a { color: #1f3a5f }
h1, p, .summary td { overflow-wrap: anywhere }
h2 { margin: 1.6em 0 .3em }
h2, h2 + p { break-after: avoid }
p { max-width: 46em }
nav a { margin-right: 1.2em }
nav, figure, table { margin: 1em 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
tr, figure { break-inside: avoid }
th, td { padding: .2em .7em; border-bottom: 1px solid #ddd; text-align: right; vertical-align: top }
thead th { position: sticky; top: 0; background: #e4ebf3; vertical-align: bottom }
.text, .summary th, .summary td { text-align: left }
td.text { white-space: pre-wrap; max-width: 24em; overflow-wrap: break-word }
.summary th { white-space: nowrap }
.summary tr:first-child { font-weight: bold }
.warning { background: #fff2cc }
@page { margin: 15mm }
@media print {
  body { font-size: 9pt; max-width: none; margin: 0; padding: 0; print-color-adjust: exact }
  thead th { position: static }
  th, td { padding: .15em .45em }
  nav { display: none }
}
"""


def page_of(report: Report) -> str:
    sections = list(enumerate(report.sections, 1))
    links = "".join(element("a", each.title, f' href="#table{at}"') for at, each in sections)
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{element('title', report.title)}<style>{_STYLE}</style></head><body>",
        element("h1", report.title),
        '<table class="summary">',
        *(_fact(label, value) for label, value in report.summary()),
        f"</table><nav>{links}</nav>",
        *(_figure(picture, at) for at, picture in enumerate(report.pictures)),
        *(_section(each, at) for at, each in sections),
        "</body></html>\n",
    ]
    return "\n".join(parts)


def _fact(label: str, value: Value) -> str:
    mark = ' class="warning"' * (label == WARNING)
    return f"<tr{mark}>{element('th', label)}{_cell(value, decimals_for([value]))}</tr>"


def _figure(picture: Picture, number: int) -> str:
    notes = "".join(element("p", note) for note in picture.notes)
    return f"<figure>{element('h2', picture.title)}{picture_svg(picture, number)}{notes}</figure>"


def _section(section: Section, number: int) -> str:
    opening = element("h2", section.title, f' id="table{number}"') + element("p", section.about)
    return opening + "".join(map(_table, section.blocks(_COLUMNS)))


def _table(block: Block) -> str:
    head, columns = "", []
    for heading, values in block.items():
        mark, decimals = ' class="text"' * is_text(values), decimals_for(values)
        head += element("th", heading, mark)
        columns.append([_cell(value, decimals, mark) for value in values])
    body = "".join(f"<tr>{''.join(line)}</tr>\n" for line in zip(*columns, strict=True))
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"


def _cell(value: Value, decimals: int, mark: str = "") -> str:
    if isinstance(value, str):
        return element("td", value, mark)
    text = shown(value, decimals)
    is_rounded = float(text.replace(",", "")) != value
    return f'<td title="{value!r}">{text}</td>' if is_rounded else f"<td>{text}</td>"
