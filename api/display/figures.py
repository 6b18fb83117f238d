"""Pictures as PNG, SVG and PDF files. matplotlib is imported on use."""

from __future__ import annotations

import io
import math
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, groupby, pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from attrs import evolve

from orchard.display.labels import (
    LINE_HEIGHT,
    fitted,
    fitted_apart,
    lines_of,
    marks_apart,
    places_of_words,
    width_of,
    with_count,
)
from orchard.display.picture import OPACITIES, RED, Picture, Shading, Shape
from orchard.display.ticks import notation_of, round_values
from orchard.display.wording import listed
from orchard.formats.files.saving import save
from orchard.vm.errors import ArgumentError, import_extra

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

# What stands for each label and colour.
_Legend: TypeAlias = "dict[tuple[str, str], Artist]"
# Marks that may have to be thinned, with their panel.
_Dots: TypeAlias = "tuple[Axes, Shape, Artist]"

_LINES_IN_A_LEGEND, _NAMES_IN_AN_INCH = 12, 4.5
# More lines in one path could overflow the rasterizer.
_LINES_IN_A_PATH = 25
# In points. A title's letters are larger by a factor.
_EM, _INCH, _TITLE = 10, 72, 1.2
# In inches: the height of one of several panels, and of all that is above and below them.
_PANEL, _AROUND = 2.2, 1.4
# In ems: the widest entry of a legend beside a panel, and the sample and gaps of any entry.
_BESIDE, _SAMPLE = 17, 5
SETTINGS: dict[Any, Any] = {
    # A name may hold $ or \, and must not be read as mathematics.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    # An SVG keeps its text as text, and the same picture gives the same file.
    "svg.fonttype": "none",
    "svg.hashsalt": "orchard",
    # Publishers refuse the default, which is Type 3.
    "pdf.fonttype": 42,
}
# The formats, each with what keeps the date out of its file.
UNDATED = {"png": {"Date": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot_format(path: str | None, option: str = "--plot") -> str:
    """By the path's suffix. It raises what would stop the drawing, and names the option."""
    suffix = ".png" if path is None else os.path.splitext(path)[1].lower()
    if suffix[1:] not in UNDATED:
        hint = "end the name with .png, .svg or .pdf"
        raise ArgumentError(f"{option} cannot tell the format of '{path}'", hint=hint)
    require_matplotlib(option)
    return suffix[1:]


def require_matplotlib(option: str) -> None:
    import_extra("matplotlib.figure", f"{option} needs matplotlib", "plot", "matplotlib")


def save_pictures(path: str, pictures: Sequence[Picture], option: str = "--plot") -> list[str]:
    """Write pictures side by side, and return any warnings."""
    plot_format(path, option)
    return save_figure(path, figure_of(pictures))


def plotted(path: str | None, pictures: Sequence[Picture], *, downwards: bool = False) -> Figure:
    """What a `plot` method gives, whose caller gets any warnings."""
    figure = figure_of(pictures, downwards=downwards)
    for warning in save_figure(path, figure) if path else ():
        warnings.warn(warning, stacklevel=3)
    return figure


def save_figure(path: str, figure: Figure) -> list[str]:
    """Write a figure as `figure_of` left it, and return any warnings."""
    # With an engine, matplotlib would lay the figure out again, in a dry run of the drawing.
    engine = figure.get_layout_engine()
    figure.set_layout_engine(None)
    with noting_warnings() as noted:
        image = _image(figure, plot_format(path), 150)
    figure.set_layout_engine(engine)
    save(path, image)
    return noted


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """A list that at the end has matplotlib's warnings, with one for all missing letters."""
    noted: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield noted
    letters: dict[str, None] = {}
    for text in dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning):
        if missing := re.match(r"Glyph (\d+) ", text):
            letters[chr(int(missing[1]))] = None
        else:
            noted.append(text)
    if letters:
        advice = "add a font that has them to font.family in matplotlib's matplotlibrc"
        noted.append(f"the font lacks the letters {listed(list(letters), 5)}; {advice}")


def _image(figure: Figure, format: str, dpi: int) -> bytes:
    import matplotlib

    with matplotlib.rc_context(SETTINGS):
        figure.savefig(image := io.BytesIO(), format=format, dpi=dpi, metadata=UNDATED[format])
    return image.getvalue()


def figure_of(pictures: Sequence[Picture], *, downwards: bool = False) -> Figure:
    """Pictures side by side over one legend, or `downwards` along the first one's axis."""
    import matplotlib

    # Without pyplot, no window system is needed.
    from matplotlib.figure import Figure

    count = len(pictures)
    width, height = (7, 5.6) if pictures[0].tall else (max(8, 5 * count), 4.8)
    height = max(height, 1.5 + len(pictures[0].y.ticks) / _NAMES_IN_AN_INCH)
    if is_column := downwards and count > 1:
        width, height = 8, _AROUND + _PANEL * count
    # In ems, the room for words across the figure, and along each axis of a panel.
    ems = width * _INCH / _EM
    labels = {shape.label for each in pictures[1:] for shape in each.shapes if is_column}
    beside = max((min(width_of(label), _BESIDE) + _SAMPLE for label in labels if label), default=0)
    across = ems / (1 if downwards else count) - 8 - beside
    up = (_PANEL if is_column else height - _AROUND) * _INCH / _EM
    with matplotlib.rc_context(SETTINGS):
        figure = Figure(figsize=(width, height), layout="constrained")
        grid = (count, 1) if downwards else (1, count)
        panels = [*figure.subplots(*grid, sharex=downwards, squeeze=False).flat]
        told = [
            line
            for text in pictures[0].warnings
            for line in lines_of(f"warning: {text}", 1.15 * ems)
        ]
        if told:
            figure.suptitle("\n".join(told), fontsize="small", color=RED)
        common: _Legend = {}
        dots: list[_Dots] = []
        for at, (axes, picture) in enumerate(zip(panels, pictures, strict=True)):
            _frame(axes, picture, across, up)
            legend = _drawn(axes, picture, dots)
            if picture.shading:
                _colour_bar(axes, picture.shading, up)
            if downwards:
                axes.label_outer()
            if downwards and at and legend:
                _legend_beside(axes, legend)
            else:
                common |= legend
        entries, lines = _legend_below(figure, common, dots, ems)
        # More words take nothing from the panels.
        lines += len(told) + (panels[0].get_title() + panels[-1].get_xlabel()).count("\n")
        figure.set_figheight(height + max(lines - 1, 0) * _EM * LINE_HEIGHT / _INCH)
        _lay_out(figure)
        for axes, shape, line in dots:
            _thin(axes, shape, line, entries.get(line))
    # Jupyter shows a figure of its own accord only once pyplot has been used.
    vars(figure)["_repr_png_"] = partial(_image, figure, "png", 100)
    return figure


def _lay_out(figure: Figure) -> None:
    with warnings.catch_warnings():
        # A letter that the font lacks is reported when it is drawn.
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        if engine := figure.get_layout_engine():
            engine.execute(figure)


def _drawn(axes: Axes, picture: Picture, dots: list[_Dots]) -> _Legend:
    legend: _Legend = {}
    for (kind, style, label), run in groupby(picture.shapes, lambda s: (s.kind, s.style, s.label)):
        shapes = list(run)
        for shape in _joined(shapes) if kind == "line" else shapes:
            artist = _draw(axes, shape, picture)
            dots += [(axes, shape, artist)] * shape.is_dots
        if label:
            legend[label, style.colour] = artist
    _write(axes, picture)
    return legend


def _joined(lines: Sequence[Shape]) -> Iterator[Shape]:
    """Thousands of like lines are quicker to draw as a few with gaps."""
    for at in range(0, len(lines), _LINES_IN_A_PATH):
        some = lines[at : at + _LINES_IN_A_PATH]
        points = [point for line in some for point in (*line.points, (math.nan, math.nan))]
        yield evolve(lines[0], points=points[:-1])


def _thin(axes: Axes, shape: Shape, line: Any, entry: Text | None) -> None:
    """Leave out the marks that would run together, now that the size of the panel is known."""
    spots = axes.transData.transform(line.get_xydata()) * _INCH / axes.figure.dpi
    # A mark's outline adds a point to it.
    kept, share = marks_apart(spots.tolist(), shape.style.size + 1)
    line.set(markevery=kept, markersize=share * shape.style.size)
    if entry:
        entry.set_text(with_count(entry.get_text(), len(kept), len(spots)))


def _legend_below(
    figure: Figure, legend: _Legend, dots: Sequence[_Dots], ems: float
) -> tuple[dict[Artist, Text], int]:
    """Gives the text of each entry, and the legend's height in lines."""
    if not legend:
        return {}, 0
    entries = [fitted(label, ems - _SAMPLE, 3) for label, _ in legend]
    counts = [with_count(s.label, len(s.points) - 1, len(s.points)) for _, s, _ in dots if s.label]
    widest = max(map(width_of, chain(counts, *entries)))
    columns = max(int(ems / (widest + _SAMPLE)), 1)
    place: Any = "outside lower center"
    box = figure.legend(
        legend.values(), [""] * len(legend), loc=place, ncols=columns, frameon=False
    )
    _name(box.texts, entries)
    return dict(zip(legend.values(), box.texts, strict=True)), -(-sum(map(len, entries)) // columns)


def _legend_beside(axes: Axes, legend: _Legend) -> None:
    """From the top down, as a stack has them."""
    entries = list(legend.items())[::-1]
    columns = 1 + (len(entries) - 1) // _LINES_IN_A_LEGEND
    lines = _LINES_IN_A_LEGEND // len(entries) or 1
    room = max(_BESIDE / columns, _BESIDE / 2) * _TITLE
    box = axes.legend(
        [artist for _, artist in entries],
        [""] * len(entries),
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        ncols=columns,
        frameon=False,
        fontsize="small",
        labelspacing=0.3,
    )
    names = fitted_apart([label for (label, _), _ in entries], room, min(lines, 2))
    _name(box.texts, names)


def _name(texts: Sequence[Text], labels: Iterable[list[str]]) -> None:
    """Given to the legend itself, a name such as _C1 is dropped by older matplotlib."""
    for text, lines in zip(texts, labels, strict=True):
        text.set_text("\n".join(lines))


def _frame(axes: Axes, picture: Picture, across: float, up: float) -> None:
    """`across` and `up` are the least lengths of the axes, in ems."""
    from matplotlib.ticker import MaxNLocator

    x, y = picture.x, picture.y
    axes.set(xscale="log" if x.logarithmic else "linear", xlim=x.frame[:: -1 if x.falling else 1])
    axes.set(yscale="log" if y.logarithmic else "linear", ylim=y.frame[:: -1 if y.falling else 1])
    # A title at a set height saves measuring all that might be in its way.
    axes.set_title(_fitted(picture.title, (across + 6) / _TITLE, 3), y=1)
    for own, axis, room, lines in (axes.xaxis, x, across, 3), (axes.yaxis, y, up, 5):
        notation = notation_of(axis)
        own.set_label_text(_fitted(notation.label(axis.label), room, lines))
        if axis.ticks or not picture.shapes:
            own.set_ticks(list(axis.ticks), list(axis.ticks.values()))
        elif not axis.logarithmic:
            own.set_major_formatter(notation.tick)
            # matplotlib allows for short numbers only, and long ones would run into each other.
            widths = (width_of(notation.tick(value)) for value in round_values(axis))
            each = max(widths, default=0) + 1.5 if axis is x else 2
            own.set_major_locator(MaxNLocator(min(max(int(room / each), 2), 9), steps=[1, 2, 5]))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    if picture.is_solid:
        axes.set(aspect="equal")
        axes.set_axis_off()
    if not picture.shapes:
        axes.text(0.5, 0.5, _fitted("; ".join(picture.key), across, 6), ha="center")


def _colour_bar(axes: Axes, shading: Shading, up: float) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    axis, notation = shading.axis, notation_of(shading.axis)
    colours = ScalarMappable(Normalize(*axis.span), ListedColormap([*shading.colours]))
    bar = axes.figure.colorbar(colours, ax=axes, label=_fitted(notation.label(axis.label), up, 3))
    bar.set_ticks(ticks := round_values(axis), labels=[*map(notation.tick, ticks)])
    axes.grid(False)


def _draw(axes: Axes, shape: Shape, picture: Picture) -> Artist:
    """Draw a shape, and give what stands for it in a legend."""
    style, colour = shape.style, shape.style.colour
    xs, ys = np.array(shape.points, float).reshape(-1, 2).T
    xs, ys = xs.clip(*picture.x.frame), ys.clip(*picture.y.frame)
    if shape.kind == "fill":
        # Its own outline closes the seam between it and the next.
        return axes.fill(xs, ys, color=colour, linewidth=0.3)[0]
    if shape.kind in OPACITIES:
        return axes.fill(xs, ys, color=colour, alpha=OPACITIES[shape.kind], linewidth=0)[0]
    if shape.kind == "line":
        return axes.plot(xs, ys, style.dashes, color=colour, linewidth=style.size)[0]
    if shape.kind == "arrows":
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": style.size, "shrinkA": 4, "shrinkB": 4}
        for start, end in pairwise(shape.points):
            if start != end:
                axes.annotate("", end, start, arrowprops=arrow)
        return axes.plot([], [], color=colour)[0]
    marker = "" if shape.kind == "text" else style.marker
    return axes.plot(xs, ys, marker, color=colour, markersize=style.size)[0]


def _write(axes: Axes, picture: Picture) -> None:
    """The words that stand beside a point."""
    if not any(shape.text and shape.kind in ("marks", "text") for shape in picture.shapes):
        return
    x, y = picture.x, picture.y
    width, height = _size(axes)
    width = height if picture.is_solid else width
    spots = [
        [(width * x.share(a, x.frame), height * (1 - y.share(b, y.frame))) for a, b in shape.points]
        for shape in picture.shapes
    ]
    for at, (across, down) in places_of_words(picture.shapes, spots, (width, height), _EM).items():
        shape, (from_x, from_y) = picture.shapes[at], spots[at][0]
        words, offset = "\n".join(lines_of(shape.text)), (across - from_x, from_y - down)
        text = axes.annotate(words, shape.points[0], offset, textcoords="offset points")
        box = {"facecolor": "white", "alpha": 0.8, "pad": 1, "lw": 0}
        text.set(color=shape.style.colour, ha="center", va="center", bbox=box)
        text.set(weight="bold" if shape.kind == "marks" else "normal")


def _size(axes: Axes) -> tuple[float, float]:
    """In points, before the layout has settled it."""
    points = _INCH / axes.figure.dpi
    return axes.bbox.width * points, axes.bbox.height * points


def _fitted(text: str, ems: float, most: int) -> str:
    return "\n".join(fitted(text, ems, most))
