"""Saving pictures, and a parametric curve as one. matplotlib is imported on use."""

from __future__ import annotations

import io
import os
import textwrap
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from orchard.analysis.curve import Curve
from orchard.formats.files.saving import save
from orchard.repl.reports.curve import PROPER_ENDS, ending, shown
from orchard.repl.terminal.console import printable
from orchard.vm.errors import ArgumentError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LINE, _NO_OPTIMUM, _NOT_TRACED = "#1f5fa8", "#c0392b", "#666666"
# What lies beyond an end is drawn over this fraction of the curve's width.
_BEYOND = 0.18
# With more points than this, large marks would hide the line.
_FEW_POINTS = 40


def check_plot(path: str) -> None:
    """Raise now what `save_plot` would raise for this name, or for want of matplotlib."""
    _format_of(path)
    try:
        import_module("matplotlib.figure")
    except ImportError as error:
        hint = "install the plot extra, or: pip install matplotlib"
        raise ArgumentError(f"--plot needs matplotlib: {error}", hint=hint) from None


def save_plot(path: str, curve: Curve, direction: str) -> list[str]:
    """Write a curve's picture, and return any warnings."""
    return save_figure(path, lambda: draw(curve, direction))


def save_figure(path: str, make: Callable[[], Figure]) -> list[str]:
    """Write a picture as PNG or SVG, by the path's suffix, and return any warnings."""
    import matplotlib

    picture = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        # A name may hold $ or \, and must not be read as mathematics.
        matplotlib.rcParams["text.parse_math"] = matplotlib.rcParams["text.usetex"] = False
        matplotlib.rcParams["axes.formatter.use_mathtext"] = False
        matplotlib.rcParams["axes.formatter.useoffset"] = False
        matplotlib.rcParams["axes.formatter.limits"] = [-5, 10]
        # An SVG keeps its text as text, and the same curve gives the same file.
        matplotlib.rcParams["svg.fonttype"] = "none"
        matplotlib.rcParams["svg.hashsalt"] = "orchard"
        figure = make()
        figure.savefig(picture, format=_format_of(path), dpi=150, metadata={"Date": None})
    save(path, picture.getvalue())
    return list(dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning))


def draw(curve: Curve, direction: str) -> Figure:
    """The objective against t, with the breakpoints and what lies beyond each end."""
    # Without pyplot, no window system is needed.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.add_subplot()
    model = curve.model
    sense = "maximum" if model.maximize else "minimum"
    axes.set_title(_fitted(f"{model.name}: {direction}" if model.name else direction, 75))
    axes.set_xlabel("t")
    axes.set_ylabel(_fitted(f"{model.objective_name} ({sense})", 45))
    axes.spines[["top", "right"]].set_visible(False)
    if not curve.points:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, _fitted(ending(curve), 75), ha="center", transform=axes.transAxes)
        return figure

    ts = [float(point.t) for point in curve.points]
    objectives = [float(point.objective) for point in curve.points]
    size = 6 if len(ts) <= _FEW_POINTS else 2.5
    axes.plot(ts, objectives, "-o", color=_LINE, markersize=size, label="breakpoints", gid="curve")
    reach = _BEYOND * (ts[-1] - ts[0] or max(abs(ts[0]), 1))
    _draw_end(axes, curve, -reach)
    _draw_end(axes, curve, reach)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _draw_end(axes: Axes, curve: Curve, reach: float) -> None:
    """Show what lies left of the curve if `reach` is negative, and otherwise what lies right."""
    right = reach > 0
    point, end = (curve.points[-1], curve.end) if right else (curve.points[0], curve.begin)
    t, objective = float(point.t), float(point.objective)
    where = f"t {'>' if right else '<'} {shown(point.t, 6)}"
    if end == "forever":
        slope = (point.slope if right else curve.first_slope) or 0
        ahead = [objective, objective + float(slope) * reach]
        label = f"slope {shown(slope, 6)} for all {where}"
        tip = ">" if right else "<"
        axes.plot([t, t + reach], ahead, "--", color=_LINE, marker=tip, markevery=[1], label=label)
    elif end != "limit":
        proper = end in PROPER_ENDS
        label = f"{end} for {where}" if proper else f"not traced for {where} ({end})"
        colour = _NO_OPTIMUM if proper else _NOT_TRACED
        band = axes.axvspan(t, t + reach, color=colour, alpha=0.15, linewidth=0, label=label)
        # The band runs to the frame, since what it stands for does not stop.
        band.sticky_edges.x.append(t + reach)
    elif right:
        label = f"the interval ends at t = {shown(point.t, 6)}"
        axes.axvline(t, color=_NOT_TRACED, linestyle=":", label=label)


def _fitted(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=2, placeholder=" ...")


def _format_of(path: str) -> str:
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".png", ".svg"):
        hint = "end the name with .png or .svg"
        raise ArgumentError(f"--plot cannot tell the format of '{path}'", hint=hint)
    return suffix[1:]
