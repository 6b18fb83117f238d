"""A grouped table as PDF. matplotlib draws it, so it needs no LaTeX."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import cache
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any

from orchard.display.figures import SETTINGS, UNDATED, noting_warnings
from orchard.display.labels import lines_of
from orchard.display.typesetting.pages import GroupedTable, Page, pages_of
from orchard.formats.files.saving import save

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In points: the letters, a line, the gap between columns, and the margin.
_EM, _LINE, _GAP, _MARGIN, _INCH = 9, 11.5, 9, 6, 72
_NARROWEST_NOTES = 30 * _EM


def save_pdf(path: str, table: GroupedTable) -> list[str]:
    """Each page is cut to its table, for a paper to include. Return any warnings."""
    import matplotlib
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    # This serif font comes with matplotlib. The user's own fonts supply the letters that it lacks.
    families = ["STIXGeneral", *matplotlib.rcParams["font.family"]]
    settings: dict[Any, Any] = {"font.family": families, "font.size": _EM}

    @cache
    def width(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, FontProperties(), False)[0]

    with (
        noting_warnings() as warnings,
        matplotlib.rc_context(SETTINGS | settings),
        PdfPages(document := io.BytesIO(), metadata=UNDATED["pdf"]) as pages,
    ):
        for page in pages_of(table):
            pages.savefig(_figure(page, width))
    save(path, document.getvalue())
    return warnings


def _figure(page: Page, width: Callable[[str], float]) -> Figure:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.transforms import Affine2D

    figure, y = Figure(), 0.0
    # Points, from the table's top left corner downwards. It is moved once the height is known.
    corner = Affine2D()
    place = corner + Affine2D().scale(1 / _INCH) + figure.dpi_scale_trans
    ends, groups = _edges(page, width)

    def write(text: str, x: float, share: float = 0) -> None:
        if text:
            figure.text(x - share * width(text), y + _EM, text, transform=place)

    def rule(start: float, end: float, weight: float) -> None:
        line = Line2D([start, end], [y + 2] * 2, color="black", linewidth=weight, transform=place)
        figure.add_artist(line)

    rule(0, ends[-1], 0.8)
    y += 4
    for labels in page.labels:
        for label, (start, end) in zip(labels, groups, strict=True):
            write(label, (start + end) / 2, 0.5)
        y += _LINE
    for start, end in groups:
        rule(start, end, 0.4)
    for section in page.sections:
        y += 4
        for name, *cells in section:
            write(name, 0)
            for cell, end in zip(cells, ends, strict=True):
                write(cell, end, 1)
            y += _LINE
        rule(0, ends[-1], 0.8 if section is page.sections[-1] else 0.4)
    y += 4
    # This font is a third narrower than `lines_of` allows for.
    notes = lines_of(" ".join(page.notes), 1.4 * max(ends[-1], _NARROWEST_NOTES) / _EM)
    for note in notes:
        write(note, 0)
        y += _LINE
    across = max([ends[-1], *map(width, notes)])
    corner.scale(1, -1).translate(_MARGIN, y + _MARGIN)
    figure.set_size_inches((across + 2 * _MARGIN) / _INCH, (y + 2 * _MARGIN) / _INCH)
    return figure


def _edges(
    page: Page, width: Callable[[str], float]
) -> tuple[list[float], list[tuple[float, float]]]:
    """Where each column of a group ends, and where each group starts and ends."""
    lines = (line for section in page.sections for line in section)
    x, *widths = (max(map(width, column)) for column in zip(*lines, strict=True))
    ends, groups = [], []
    for at, (first, stop) in enumerate(pairwise(accumulate(page.spans, initial=0))):
        label = max((width(line[at]) for line in page.labels), default=0)
        spare = max(label + _GAP - sum(each + _GAP for each in widths[first:stop]), 0)
        start, x = x + 2 * _GAP, x + _GAP
        for each in widths[first:stop]:
            ends.append(x := x + _GAP + each + spare / (stop - first))
        groups.append((start, x))
    return ends, groups
