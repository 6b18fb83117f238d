"""Pictures as PNG, SVG and PDF files. matplotlib is imported on use."""

from __future__ import annotations

import io
import os
import textwrap
import warnings
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

from orchard.display.labels import lines_of, places_of_words, width_of
from orchard.display.picture import OPACITIES, RED, Axis, Picture, Shape
from orchard.display.wording import printable
from orchard.formats.files.saving import save
from orchard.vm.errors import ArgumentError, import_extra

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# What stands for each label and colour.
_Legend: TypeAlias = "dict[tuple[str, str], Artist]"

_LETTERS_IN_AN_INCH, _LINES_IN_AN_INCH, _LINES_IN_A_LEGEND, _EM = 12, 7, 12, 10
_NAMES_IN_AN_INCH = 4.5
_SETTINGS: dict[Any, Any] = {
    # A name may hold $ or \, and must not be read as mathematics.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": [-5, 10],
    # An SVG keeps its text as text, and the same picture gives the same file.
    "svg.fonttype": "none",
    "svg.hashsalt": "orchard",
    # Publishers refuse the default, which is Type 3.
    "pdf.fonttype": 42,
}
# The formats, each with what keeps the date out of its file.
_UNDATED = {"png": {"Date": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def plot_format(path: str | None, option: str = "--plot") -> str:
    """By the path's suffix. It raises what would stop the drawing, and names the option."""
    suffix = ".png" if path is None else os.path.splitext(path)[1].lower()
    if suffix[1:] not in _UNDATED:
        hint = "end the name with .png, .svg or .pdf"
        raise ArgumentError(f"{option} cannot tell the format of '{path}'", hint=hint)
    import_extra("matplotlib.figure", f"{option} needs matplotlib", "plot", "matplotlib")
    return suffix[1:]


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
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        image = _image(figure, plot_format(path), 150)
    save(path, image)
    return list(dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning))


def _image(figure: Figure, format: str, dpi: int) -> bytes:
    import matplotlib

    with matplotlib.rc_context(_SETTINGS):
        figure.savefig(image := io.BytesIO(), format=format, dpi=dpi, metadata=_UNDATED[format])
    return image.getvalue()


def figure_of(pictures: Sequence[Picture], *, downwards: bool = False) -> Figure:
    """Pictures side by side over one legend, or `downwards` along the first one's axis."""
    import matplotlib

    # Without pyplot, no window system is needed.
    from matplotlib.figure import Figure

    count = len(pictures)
    width, height = (7, 5.6) if pictures[0].tall else (max(8, 5 * count), 4.8)
    height = max(height, 1.5 + len(pictures[0].y.ticks) / _NAMES_IN_AN_INCH)
    if downwards and count > 1:
        width, height = 8, 1.4 + 2.2 * count
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure(figsize=(width, height), layout="constrained")
        grid = (count, 1) if downwards else (1, count)
        panels = figure.subplots(*grid, sharex=downwards, squeeze=False).flat
        if told := [f"warning: {printable(text)}" for text in pictures[0].warnings]:
            lines = [
                part for text in told for part in textwrap.wrap(text, width * _LETTERS_IN_AN_INCH)
            ]
            figure.suptitle("\n".join(lines), fontsize="small", color=RED)
            figure.set_figheight(height + len(lines) / _LINES_IN_AN_INCH)
        common: _Legend = {}
        for at, (axes, picture) in enumerate(zip(panels, pictures, strict=True)):
            _frame(axes, picture, 30 if downwards and count > 1 else 45)
            legend = _drawn(axes, picture)
            if downwards:
                axes.label_outer()
            if downwards and at and legend:
                _legend_beside(axes, legend)
            else:
                common |= legend
        if labels := [label for label, _ in common]:
            # Each entry needs about eight letters' room for its sample.
            fit = width * _LETTERS_IN_AN_INCH // (max(map(len, labels)) + 8)
            place: Any = "outside lower center"
            figure.legend(common.values(), labels, loc=place, ncols=fit or 1, frameon=False)
    # Jupyter shows a figure of its own accord only once pyplot has been used.
    vars(figure)["_repr_png_"] = partial(_image, figure, "png", 100)
    return figure


def _drawn(axes: Axes, picture: Picture) -> _Legend:
    artists = [(shape, _draw(axes, shape, picture)) for shape in picture.shapes]
    _write(axes, picture)
    return {(_fitted(s.label, 75), s.style.colour): drawn for s, drawn in artists if s.label}


def _legend_beside(axes: Axes, legend: _Legend) -> None:
    """From the top down, as a stack has them."""
    entries = list(legend.items())[::-1]
    axes.legend(
        [artist for _, artist in entries],
        [_fitted(label, 24) for (label, _), _ in entries],
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        ncols=1 + (len(entries) - 1) // _LINES_IN_A_LEGEND,
        frameon=False,
        fontsize="small",
    )


def _frame(axes: Axes, picture: Picture, room: int) -> None:
    x, y = picture.x, picture.y
    axes.set(xscale="log" if x.logarithmic else "linear", xlim=x.frame[:: -1 if x.falling else 1])
    axes.set(yscale="log" if y.logarithmic else "linear", ylim=y.frame)
    axes.set(xlabel=_fitted(x.label, 65), ylabel=_fitted(y.label, room))
    axes.set_title(_fitted(picture.title, 65 if picture.tall else 75))
    for own, axis in ((axes.xaxis, x), (axes.yaxis, y)):
        if axis.ticks or not picture.shapes:
            own.set_ticks(list(axis.ticks), list(axis.ticks.values()))
    if not (x.ticks or x.logarithmic):
        # matplotlib allows for short numbers only, and long ones would run into each other.
        labels = [label.get_text() for label in axes.get_xticklabels()]
        widest = _EM * (1 + max(map(width_of, labels), default=0))
        if (most := int(_size(axes)[0] / widest)) < len(labels) - 2:
            axes.locator_params("x", nbins=max(most - 1, 1))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    if picture.is_solid:
        axes.set(aspect="equal")
        axes.set_axis_off()
    if not picture.shapes:
        axes.text(0.5, 0.5, _fitted("; ".join(picture.key), 75), ha="center")


def _draw(axes: Axes, shape: Shape, picture: Picture) -> Artist:
    """Draw a shape, and give what stands for it in a legend."""
    style, colour = shape.style, shape.style.colour
    xs = [_within(picture.x, x) for x, _ in shape.points]
    ys = [_within(picture.y, y) for _, y in shape.points]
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
    points = 72 / axes.figure.dpi
    return axes.bbox.width * points, axes.bbox.height * points


def _within(axis: Axis, value: float) -> float:
    low, high = axis.frame
    return min(max(value, low), high)


def _fitted(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=2, placeholder=" ...")
