"""The picture of a model of two columns: its feasible region, and a path through it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from string import ascii_lowercase, digits

from orchard.display.clipping import Region, region_of
from orchard.display.picture import BLUE, COLOURS, RED, Axis, Picture, Point, Shape, Span, Style
from orchard.display.wording import number, with_name
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

_INSIDE, _BORDER, _PATH = Style(BLUE, "░:"), Style(BLUE, "▒#", 2.5), Style(RED, "•*", 1.8)
_ROW_LETTERS = "·."
# One character for each step of a path. Later steps share the last.
_STEP_LETTERS = digits + ascii_lowercase + "@"
_STEPS_IN_A_LABEL, _STEPS_LISTED = 4, 12


def region_picture(model: Model, path: Sequence[Point]) -> Picture:
    """The steps of the path are numbered from 0."""
    path = _checked(path)
    region = region_of(model, path)
    outline, (across, up) = region.outline, model.column_names
    shapes = [*_rows(region), Shape("polygon", outline, _INSIDE)]
    shapes += [Shape("line", edge, _BORDER) for edge in region.edges]
    if len(outline) == 1:
        shapes.append(Shape("marks", outline, Style(BLUE, size=6, marker="D")))
    styles = [_INSIDE, _BORDER] if len(outline) > 2 else [_BORDER] if outline else []
    key = {region.description: styles}
    if region.rows and not outline:
        key["the rows"] = [shapes[0].style]
    if path:
        key["path"] = [_PATH]
    (left, right), (bottom, top) = region.x_span, region.y_span
    places = [
        *reversed(path),
        *((x, y) for x, y in outline if left < x < right and bottom < y < top),
    ]
    return Picture(
        title=with_name(region.description, model),
        x=_axis(across, region.x_span, [x for x, _ in places]),
        y=_axis(up, region.y_span, [y for _, y in places]),
        shapes=[*shapes, Shape("arrows", path, _PATH), *_stops(path)],
        tall=True,
        caption=f"{up} (up) against {across} (across)",
        key=key,
        notes=_steps(path),
    )


def _checked(path: Sequence[Point]) -> list[Point]:
    try:
        # Twelve digits, so that a degenerate pivot stays on its point despite rounding.
        points = [(float(f"{float(x):.12g}"), float(f"{float(y):.12g}")) for x, y in path]
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError("each point of the path must be a pair of numbers") from None
    for step, point in enumerate(points):
        if not all(map(math.isfinite, point)):
            raise ArgumentError(f"point {step} of the path is not finite: {point}")
    return points


def _axis(name: str, span: Span, places: list[float]) -> Axis:
    return Axis(name, span, landmarks=places if len(set(places)) > 1 else [*places, *span])


def _rows(region: Region) -> Iterator[Shape]:
    """Each row's line, named if there are colours enough to tell them apart."""
    names = list(dict.fromkeys(name for name, _, _ in region.rows))
    named = len(names) <= len(COLOURS)
    # In characters the lines would clutter a region, so they show only where there is none.
    letters = "" if region.outline else _ROW_LETTERS
    for name, start, end in region.rows:
        style = Style(COLOURS[names.index(name)] if named else "#aaaaaa", letters, 1, "--")
        yield Shape("line", [start, end], style, name if named else "")


def _stops(path: Sequence[Point]) -> Iterator[Shape]:
    """A mark for each point, in the order of the last visits, so that the latest step shows."""
    visits: dict[Point, list[int]] = {}
    for step, point in enumerate(path):
        visits.setdefault(point, []).append(step)
    for point, steps in sorted(visits.items(), key=lambda visit: visit[1][-1]):
        shown = steps if len(steps) <= _STEPS_IN_A_LABEL else [steps[0], "...", steps[-1]]
        style = Style(RED, _letter(steps[-1]), 6)
        yield Shape("marks", [point], style, text=", ".join(map(str, shown)))


def _letter(step: int) -> str:
    return _STEP_LETTERS[min(step, len(_STEP_LETTERS) - 1)]


def _steps(path: Sequence[Point]) -> list[str]:
    lines = []
    for step, (x, y) in enumerate(path):
        which = "" if step < len(digits) else f", step {step}"
        lines.append(f"{_letter(step)}: ({number(x, 6)}, {number(y, 6)}){which}")
    if (more := len(lines) - _STEPS_LISTED) > 1:
        lines[_STEPS_LISTED // 2 : -_STEPS_LISTED // 2] = [f"... {more} more steps"]
    return lines
