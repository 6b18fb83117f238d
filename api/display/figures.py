"""Pictures as PNG and SVG files. matplotlib is imported on use."""

from __future__ import annotations

import io
import os
import textwrap
import warnings
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING

from orchard.display.picture import Axis, Picture, Shape
from orchard.display.wording import printable
from orchard.formats.files.saving import save
from orchard.vm.errors import ArgumentError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LETTERS_IN_AN_INCH = 12


def plot_format(path: str, option: str = "--plot") -> str:
    """By the path's suffix. It raises what would stop `save_pictures`, and names the option."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".png", ".svg"):
        hint = "end the name with .png or .svg"
        raise ArgumentError(f"{option} cannot tell the format of '{path}'", hint=hint)
    try:
        import_module("matplotlib.figure")
    except ImportError as error:
        hint = "install the plot extra, or: pip install matplotlib"
        raise ArgumentError(f"{option} needs matplotlib: {error}", hint=hint) from None
    return suffix[1:]


def save_pictures(path: str, pictures: Sequence[Picture], option: str = "--plot") -> list[str]:
    """Write pictures side by side over one legend, and return any warnings."""
    chosen = plot_format(path, option)
    import matplotlib

    image = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        # A name may hold $ or \, and must not be read as mathematics.
        matplotlib.rcParams["text.parse_math"] = matplotlib.rcParams["text.usetex"] = False
        matplotlib.rcParams["axes.formatter.use_mathtext"] = False
        matplotlib.rcParams["axes.formatter.useoffset"] = False
        matplotlib.rcParams["axes.formatter.limits"] = [-5, 10]
        # An SVG keeps its text as text, and the same picture gives the same file.
        matplotlib.rcParams["svg.fonttype"] = "none"
        matplotlib.rcParams["svg.hashsalt"] = "orchard"
        _figure(pictures).savefig(image, format=chosen, dpi=150, metadata={"Date": None})
    save(path, image.getvalue())
    return list(dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning))


def _figure(pictures: Sequence[Picture]) -> Figure:
    # Without pyplot, no window system is needed.
    from matplotlib.figure import Figure

    width, height = (7, 5.6) if pictures[0].tall else (max(8, 5 * len(pictures)), 4.8)
    figure = Figure(figsize=(width, height), layout="constrained")
    legend: dict[tuple[str, str], Artist] = {}
    for at, picture in enumerate(pictures, 1):
        axes = figure.add_subplot(1, len(pictures), at)
        _frame(axes, picture)
        for shape in picture.shapes:
            drawn = _draw(axes, shape, picture)
            if shape.label:
                legend[_fitted(shape.label, 75), shape.style.colour] = drawn
    if labels := [label for label, _ in legend]:
        # Each entry needs about eight letters' room for its sample.
        fit = width * _LETTERS_IN_AN_INCH // (max(map(len, labels)) + 8)
        figure.legend(
            legend.values(), labels, loc="outside lower center", ncols=fit or 1, frameon=False
        )
    return figure


def _frame(axes: Axes, picture: Picture) -> None:
    x, y = picture.x, picture.y
    axes.set(xscale="log" if x.logarithmic else "linear", xlim=x.frame, xlabel=_fitted(x.label, 65))
    axes.set(yscale="log" if y.logarithmic else "linear", ylim=y.frame, ylabel=_fitted(y.label, 45))
    axes.set_title(_fitted(picture.title, 65 if picture.tall else 75))
    for own, axis in ((axes.xaxis, x), (axes.yaxis, y)):
        if axis.ticks or not picture.shapes:
            own.set_ticks(list(axis.ticks), list(axis.ticks.values()))
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    if not picture.shapes:
        axes.text(0.5, 0.5, _fitted("; ".join(picture.key), 75), ha="center")


def _draw(axes: Axes, shape: Shape, picture: Picture) -> Artist:
    """Draw a shape, and give what stands for it in a legend."""
    style, colour = shape.style, shape.style.colour
    xs = [_within(picture.x, x) for x, _ in shape.points]
    ys = [_within(picture.y, y) for _, y in shape.points]
    if shape.kind == "polygon":
        return axes.fill(xs, ys, color=colour, alpha=0.15, linewidth=0)[0]
    if shape.kind == "line":
        return axes.plot(xs, ys, style.dashes, color=colour, linewidth=style.size)[0]
    if shape.kind == "arrows":
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": style.size, "shrinkA": 4, "shrinkB": 4}
        for start, end in pairwise(shape.points):
            if start != end:
                axes.annotate("", end, start, arrowprops=arrow)
        return axes.plot([], [], color=colour)[0]
    if shape.text:
        text = axes.annotate(shape.text, shape.points[0], (7, 7), textcoords="offset points")
        box = {"facecolor": "white", "alpha": 0.8, "pad": 1, "lw": 0}
        text.set(color=colour, weight="bold", bbox=box)
    return axes.plot(xs, ys, style.marker, color=colour, markersize=style.size)[0]


def _within(axis: Axis, value: float) -> float:
    low, high = axis.frame
    return min(max(value, low), high)


def _fitted(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=2, placeholder=" ...")
