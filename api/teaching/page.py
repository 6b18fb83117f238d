"""A walk as one HTML page, which needs nothing beside it."""

from __future__ import annotations

import html
from pathlib import Path

from pygments import highlight
from pygments.formatters.html import HtmlFormatter

from orchard.display.svg import picture_svg
from orchard.display.table import View, element, table_html
from orchard.display.wording import printable
from orchard.geometry.projection import TILT, TURN
from orchard.teaching.lexer import PseudoLexer
from orchard.teaching.slides import Lecture, Line, Slide

# The browser itself then refuses any request.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:"
_FORMATTER = HtmlFormatter(nowrap=True, noclasses=True)
_CONTROLS = """<nav hidden>
<button id="back" aria-label="Step back">&larr;</button>
<input id="slider" type="range" min="0" max="{last}" value="0" aria-label="Step" autocomplete="off">
<button id="on" aria-label="Step on">&rarr;</button>
<output id="count" for="slider"></output>
<label><input id="as-dictionary" type="checkbox" autocomplete="off"> as a dictionary</label>
</nav>"""


def page_of(lecture: Lecture) -> str:
    """Where scripts do not run, and on paper, the slides follow one another."""
    style, script = (
        Path(__file__).with_name(f"page.{x}").read_text("utf-8") for x in ("css", "js")
    )
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<link rel="icon" href="data:,">',
            element("title", lecture.title),
            f"<style>\n{style}</style>",
            f'</head>\n<body data-turn="{TURN}" data-tilt="{TILT}">',
            element("h1", lecture.title),
            _CONTROLS.format(last=len(lecture.slides) - 1),
            *(_section(slide, at) for at, slide in enumerate(lecture.slides)),
            f"<footer>{_table(lecture.model, 'model')}</footer>",
            f"<script>\n{script}</script>\n</body>\n</html>\n",
        ]
    )


def framed(lecture: Lecture) -> str:
    """The page as part of another, such as a notebook. Its script sets the frame's height."""
    title, page = (html.escape(text) for text in (printable(lecture.title), page_of(lecture)))
    style = "width: 100%; height: 900px; border: 0"
    return f'<iframe title="{title}" style="{style}" srcdoc="{page}"></iframe>'


def _section(slide: Slide, number: int) -> str:
    tables = [_table(slide.tableau, "tableau"), _table(slide.dictionary, "dictionary")]
    lines = "".join(_line(line) for line in slide.lines)
    tables += [lines and f'<ul class="lines">{lines}</ul>']
    tables += [_table(test, "ratios") for test in slide.ratio_tests]
    figure = ""
    if picture := slide.picture:
        caption = picture.title + ". Drag to turn it." * picture.is_solid
        figure = f"<figure>{picture_svg(picture, number)}{element('figcaption', caption)}</figure>"
    summary = element("p", slide.summary, ' class="summary"')
    body = f'<div class="sides"><div class="numbers">{"".join(tables)}</div>{figure}</div>'
    return f"<section>{element('h2', slide.heading)}{summary}{body}</section>"


def _line(line: Line) -> str:
    code = highlight(printable(line.code), PseudoLexer(), _FORMATTER).rstrip("\n")
    return f"<li><code>{code}</code>{element('span', f'{line.where}: {line.result}')}</li>"


def _table(view: View, kind: str) -> str:
    return f'<div class="{kind}">{table_html(view)}</div>'
