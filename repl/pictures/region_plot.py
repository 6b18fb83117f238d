"""The feasible region of a model of two columns as PNG or SVG. matplotlib is imported on use."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from orchard.repl.pictures.plots import _fitted, check_plot, save_figure
from orchard.repl.pictures.region import Point, Region, region_of
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_REGION, _PATH = "#1f5fa8", "#c0392b"
_ROW_COLOURS = ("#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c564b", "#7b52ab", "#555555")
_STEPS_IN_A_LABEL = 4


def save_region(path_of_file: str, model: Model, path: Sequence[Point]) -> list[str]:
    """Write the region with a path numbered from 0, and return any warnings."""
    region = region_of(model, path)
    try:
        check_plot(path_of_file)
    except ArgumentError as error:
        # The prompt has no option of that name.
        raise ArgumentError(error.message.replace("--plot", "plot", 1), hint=error.hint) from None
    return save_figure(path_of_file, lambda: _draw(model, region))


def _draw(model: Model, region: Region) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 5.6), layout="constrained")
    axes = figure.add_subplot(xlim=region.x_span, ylim=region.y_span)
    title = f"{model.name}: {region.description}" if model.name else region.description
    axes.set_title(_fitted(title, 65))
    axes.set_xlabel(_fitted(model.column_names[0], 65))
    axes.set_ylabel(_fitted(model.column_names[1], 45))
    axes.grid(alpha=0.25)
    _draw_rows(figure, axes, region)
    if region.outline:
        axes.fill(*zip(*region.outline, strict=True), color=_REGION, alpha=0.18, lw=0, gid="region")
    for edge in region.edges:
        marker = "D" if len(region.outline) == 1 else ""
        axes.plot(*zip(*edge, strict=True), color=_REGION, linewidth=2.5, marker=marker)
    _draw_path(axes, region)
    return figure


def _draw_rows(figure: Figure, axes: Axes, region: Region) -> None:
    """Each row's line, named if there are colours enough to tell them apart."""
    names = list(dict.fromkeys(name for name, _, _ in region.rows))
    named = 0 < len(names) <= len(_ROW_COLOURS)
    handles = {}
    for name, start, end in region.rows:
        colour = _ROW_COLOURS[names.index(name)] if named else "#aaaaaa"
        (handles[name],) = axes.plot(*zip(start, end, strict=True), "--", color=colour, lw=1)
    if named:
        labels = [_fitted(name, 20) for name in handles]
        figure.legend(handles.values(), labels, loc="outside lower center", ncols=4, frameon=False)


def _draw_path(axes: Axes, region: Region) -> None:
    arrow = {"arrowstyle": "-|>", "color": _PATH, "lw": 1.8, "shrinkA": 4, "shrinkB": 4}
    for start, end in pairwise(region.path):
        if start != end:
            axes.annotate("", end, start, arrowprops=arrow)
    for point, steps in region.stops.items():
        shown = steps if len(steps) <= _STEPS_IN_A_LABEL else [steps[0], "...", steps[-1]]
        axes.plot(*point, "o", color=_PATH)
        label = ", ".join(map(str, shown))
        text = axes.annotate(label, point, (7, 7), textcoords="offset points", color=_PATH)
        text.set(weight="bold", bbox={"facecolor": "white", "alpha": 0.8, "pad": 1, "lw": 0})
