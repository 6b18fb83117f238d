"""A walk as one HTML page, which needs nothing beside it."""

from __future__ import annotations

import html
from pathlib import Path

from attrs import evolve
from pygments import highlight
from pygments.formatters.html import HtmlFormatter

from orchard.display.svg import picture_svg
from orchard.display.table import Table, element, folded, table_html
from orchard.display.wording import printable
from orchard.geometry.projection import TILT, TURN
from orchard.teaching.lexer import PseudoLexer
from orchard.teaching.slides import Lecture, Line, Slide

# The browser itself then refuses any request.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_FORMATTER = HtmlFormatter(nowrap=True, noclasses=True)
_CONTROLS = """<nav>
<button id="back" aria-label="Step back">&larr;</button>
<input id="slider" type="range" min="0" max="{last}" value="0" aria-label="Step" autocomplete="off">
<button id="on" aria-label="Step on">&rarr;</button>
<output id="count" for="slider"></output>
<label><input id="as-dictionary" type="checkbox" autocomplete="off"> dictionary</label>
</nav>"""
# In points: what both A4 and Letter have for a table, and what a picture takes of that height.
_SHEET_WIDTH, _SHEET_HEIGHT, _PICTURE_HEIGHT = 525, 640, 230
# The sizes of type on paper, and the width of a digit and the height of a row as shares of them.
_POINTS, _DIGIT, _ROW = (9, 8, 7, 6), 0.64, 1.3


def page_of(lecture: Lecture) -> str:
    """Where scripts do not run, and on paper, the slides follow one another."""
    style, script = (
        Path(__file__).with_name(f"page.{x}").read_text("utf-8") for x in ("css", "js")
    )
    warnings = "".join(element("p", f"Warning: {warning}") for warning in lecture.warnings)
    warnings = warnings and f'<aside class="warnings">{warnings}</aside>'
    model = _table(_readable(lecture.model), "model") + _notes(lecture.model, "model")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',
            element("title", lecture.title),
            f"<style>\n{style}</style>",
            f'</head>\n<body data-turn="{TURN}" data-tilt="{TILT}">',
            f"<header>{element('h1', lecture.title)}",
            f"{_CONTROLS.format(last=len(lecture.slides))}</header>{warnings}",
            f'<section class="opening">{model}</section>',
            *(_section(slide, at) for at, slide in enumerate(lecture.slides)),
            f"<footer>{warnings}</footer>",
            f"<script>\n{script}</script>\n</body>\n</html>\n",
        ]
    )


def framed(lecture: Lecture) -> str:
    """The page as part of another, such as a notebook. Its script sets the frame's height."""
    title, page = (html.escape(text) for text in (printable(lecture.title), page_of(lecture)))
    style = "width: 100%; height: 900px; border: 0"
    return f'<iframe title="{title}" style="{style}" srcdoc="{page}"></iframe>'


def _section(slide: Slide, number: int) -> str:
    forms = {"tableau": slide.tableau, "dictionary": slide.dictionary}
    height = _SHEET_HEIGHT - _PICTURE_HEIGHT * bool(slide.picture)
    tables = "".join(_table(view, kind, height) for kind, view in forms.items())
    tests = "".join(f'<div class="ratios">{_html(test)}</div>' for test in slide.ratio_tests)
    lines = "".join(_line(line) for line in slide.lines)
    remarks = lines and f'<ul class="lines">{lines}</ul>'
    remarks += "".join(_notes(view, kind) for kind, view in forms.items())
    figure = ""
    if picture := slide.picture:
        caption = html.escape(printable(picture.title))
        caption += "<span>. Drag to turn it.</span>" * picture.is_solid
        figure = (
            f"<figure>{picture_svg(picture, number)}<figcaption>{caption}</figcaption></figure>"
        )
    summary = element("p", slide.summary, ' class="summary"')
    details = f'<div class="details">{tests}<div class="remarks">{remarks}</div></div>'
    return f"<section>{element('h2', slide.heading)}{summary}{tables}{figure}{details}</section>"


def _line(line: Line) -> str:
    code = highlight(printable(line.code), PseudoLexer(), _FORMATTER).rstrip("\n")
    return f"<li><code>{code}</code>{element('span', f'{line.where}: {line.result}')}</li>"


def _table(view: Table, kind: str, height: float = _SHEET_HEIGHT) -> str:
    """The whole table, which the script fits to a screen, and if need be its blocks for paper."""
    view, left, right = evolve(view, notes=()), view.labels, view.totals
    if kind == "dictionary":
        # Its values are the constants, unless each line ends with its own.
        right = int(view.rows[0][-1].startswith("="))
        left += 1 - right
    points, blocks = _on_paper(view, height)
    further = (evolve(block, title=f"{view.title} (continued)") for block in blocks[1:])
    paper = "".join(map(_html, [blocks[0], *further])) if blocks[1:] else ""
    kept = f'data-kept="{left} {right} {view.objectives}"'
    return (
        f'<div class="table {kind}" style="--points: {points}pt" {kept}>'
        + (paper and f'<div class="blocks">{paper}</div>')
        + f'<div class="whole">{_html(view)}</div></div>'
    )


def _on_paper(view: Table, height: float) -> tuple[int, list[Table]]:
    """A size of type, and the blocks. They fit the height if they can, and are few."""

    def merit(points: int) -> tuple[bool, bool, int, int]:
        count = len(blocks[points])
        fits = count * (len(view.rows) + 3) * points * _ROW <= height
        return fits, points > min(_POINTS), -count, points

    blocks = {x: list(folded(view, int(_SHEET_WIDTH / x / _DIGIT))) for x in _POINTS}
    return (points := max(_POINTS, key=merit)), blocks[points]


def _readable(model: Table) -> Table:
    """A part of a row would pass for all of it, so a wide model is written as running text."""
    if len(_on_paper(model, _SHEET_HEIGHT)[1]) == 1:
        return model
    *rows, lower, upper = model.rows
    limits = list(zip(lower, model.header, upper, strict=True))[model.labels : -model.totals]
    lines = [(name, " ".join(filter(None, cells))) for name, *cells in rows]
    finite = ([x for x in limit if x not in ("∞", "-∞")] for limit in limits)
    bounds = (" <= ".join(each) if each[1:] else f"{each[0]} is free" for each in finite)
    lines.append(("bounds", ", ".join(bounds)))
    return Table(model.title, ("", ""), lines, labels=2)


def _html(table: Table) -> str:
    """A long name may break at its underscores. The markup itself has none."""
    return table_html(table).replace("_", "_<wbr>")


def _notes(view: Table, kind: str) -> str:
    return f'<div class="notes of-{kind}">{"".join(element("p", x) for x in view.notes)}</div>'
