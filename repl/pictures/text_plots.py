"""A parametric curve and a feasible region, drawn in characters."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from itertools import pairwise
from string import ascii_lowercase, digits

from orchard.analysis.curve import Curve
from orchard.display.curve_shape import shape_of
from orchard.repl.pictures.canvas import Canvas
from orchard.repl.pictures.region import Point, Region, region_of
from orchard.repl.reports.curve import ending, shown
from orchard.repl.terminal.console import printable
from orchard.vm.model.model import Model

_CURVE_HEIGHT, _REGION_HEIGHT = 10, 15
# One character for each step of a path. Later steps share the last.
_STEP_MARKS = digits + ascii_lowercase + "@"
_STEPS_LISTED = 12


def curve_picture(curve: Curve, width: int, unicode: bool) -> str:
    """The objective against t, with the breakpoints and what lies beyond each end."""
    if not curve.points:
        return "\n".join(_wrapped([ending(curve)], width, unicode))
    shape = shape_of(curve)
    ts, objectives = zip(*shape.points, strict=True)
    ticks = [ts[0], ts[-1], *ts], [max(objectives), min(objectives), *objectives]
    canvas = Canvas((shape.t_span, shape.objective_span), ticks, width, _CURVE_HEIGHT)
    stroke, breakpoint, shade = "·●░" if unicode else ".o/"
    low, high = shape.objective_span
    for end in shape.ends:
        if end.kind == "forever":
            canvas.line(end.start, end.tip, stroke)
            canvas.dot(end.tip, ">" if end.tip > end.start else "<")
        else:
            near, far = end.start[0], end.tip[0]
            canvas.fill([(near, low), (far, low), (far, high), (near, high)], shade)
    for start, stop in pairwise(shape.points):
        canvas.line(start, stop, stroke)
    for point in shape.points:
        canvas.dot(point, breakpoint)

    notes = [f"{breakpoint} breakpoint; {ending(curve)}"]
    if curve.begin != "limit":
        slope = f"forever: the slope is {shown(curve.first_slope)}"
        before = slope if curve.begin == "forever" else curve.begin
        notes.append(f"{before} for t < {shown(curve.points[0].t)}")
    sense = "maximum" if curve.model.maximize else "minimum"
    title = f"{curve.model.objective_name} ({sense}) against t"
    return _framed(title, canvas, notes, width, unicode)


def region_picture(model: Model, path: Sequence[Point], width: int, unicode: bool) -> str:
    """The feasible region of a model of two columns, and a path, numbered from 0."""
    region = region_of(model, path)
    canvas = Canvas((region.x_span, region.y_span), _ticks(region), width, _REGION_HEIGHT)
    inside, border, trail, row = "░▒•·" if unicode else ":#*."
    notes = [f"{border} {region.description}" if region.outline else region.description]
    if not region.outline and region.rows:
        notes[0] += f"; {row} the rows"
        for _, start, end in region.rows:
            canvas.line(start, end, row)
    canvas.fill(region.outline, inside)
    for start, end in region.edges:
        canvas.line(start, end, border)
    if len(region.outline) > 2:
        notes[0] = inside + notes[0]
    for start, end in pairwise(region.path):
        canvas.line(start, end, trail)
    # Where steps share a cell, the last one shows.
    for step, point in enumerate(region.path):
        canvas.dot(point, _mark(step))
    if region.path:
        notes[0] += f"; {trail} path"
    notes += _steps(region.path)
    across, up = model.column_names
    return _framed(f"{up} (up) against {across} (across)", canvas, notes, width, unicode)


def _ticks(region: Region) -> tuple[list[float], list[float]]:
    """The path's places first, then the region's corners, then the window's edges."""
    (left, right), (bottom, top) = region.x_span, region.y_span
    corners = [(x, y) for x, y in region.outline if left < x < right and bottom < y < top]
    points = [*reversed(region.path), *corners]
    xs, ys = [x for x, _ in points], [y for _, y in points]
    return (
        xs if len(set(xs)) > 1 else [*xs, left, right],
        ys if len(set(ys)) > 1 else [*ys, bottom, top],
    )


def _mark(step: int) -> str:
    return _STEP_MARKS[min(step, len(_STEP_MARKS) - 1)]


def _steps(path: Sequence[Point]) -> list[str]:
    lines = []
    for step, (x, y) in enumerate(path):
        number = "" if step < len(digits) else f", step {step}"
        lines.append(f"{_mark(step)}: ({shown(x, 6)}, {shown(y, 6)}){number}")
    if (more := len(lines) - _STEPS_LISTED) > 1:
        lines[_STEPS_LISTED // 2 : -_STEPS_LISTED // 2] = [f"... {more} more steps"]
    return lines


def _framed(title: str, canvas: Canvas, notes: list[str], width: int, unicode: bool) -> str:
    picture = canvas.lines(unicode)
    if max(map(len, picture)) > width:
        picture = _wrapped(["(too narrow to draw)"], width, unicode)
    return "\n".join(
        [*_wrapped([title], width, unicode), *picture, *_wrapped(notes, width, unicode)]
    )


def _wrapped(texts: Iterable[str], width: int, unicode: bool) -> list[str]:
    lines = []
    for text in map(printable, texts):
        spelled = text if unicode else text.encode("ascii", "backslashreplace").decode()
        lines += textwrap.wrap(spelled, max(width, 1))
    return lines
