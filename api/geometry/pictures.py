"""Pictures of a region, with a path through it, the objective's level and an unbounded ray."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from string import ascii_lowercase, digits

from attrs import evolve

from orchard.display.picture import BLUE, COLOURS, GREY, RED, Axis, Picture, Shape, Span, Style
from orchard.display.wording import number, with_name
from orchard.geometry.clipping import Inequality, Rational, boundary, cut, rectangle, walls_of
from orchard.geometry.places import Place, Waypoint, checked_path
from orchard.geometry.projection import SPAN, Camera
from orchard.geometry.region import Region, region_of, rounded, rows_of
from orchard.vm.model.exact_values import exact_entry, exactly
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number

_INSIDE, _BORDER, _PATH = Style(BLUE, "░:"), Style(BLUE, "▒#", 2.5), Style(RED, "•*", 1.8)
_EDGE, _AXIS = Style(BLUE, "·.", 1.3), Style(GREY, "", 0.8)
_LEVEL, _RAY = Style("#606060", "~", 2, "-."), Style("#8e24aa", "»>", 2.5)
_ROW_LETTERS, _UNNAMED = "·.", "#aaaaaa"
# The length of the arrow that shows a row's side, as a share of the picture.
_POINTER = 0.06
# One character for each step of a path. Later steps share the last.
_STEP_LETTERS = digits + ascii_lowercase + "@"
_STEPS_IN_A_LABEL, _STEPS_LISTED = 4, 12


def region_picture(model: Model, path: Sequence[Waypoint], ray: Place | None = None) -> Picture:
    """The steps of the path are numbered from 0. The level and the ray are those of its end."""
    path = checked_path(path)
    return path_picture(region_of(model, path), path, ray)


def path_picture(
    region: Region, waypoints: Sequence[Waypoint], ray: Place | None = None
) -> Picture:
    """The same, in a region that was made to hold this path or a longer one."""
    model, camera, path = region.model, Camera(region.box), list(map(rounded, waypoints))
    is_solid = len(region.box) == 3
    shapes = list((_solid if is_solid else _plane)(region, camera))
    styles = [_EDGE] if is_solid else [_INSIDE, _BORDER] if len(region.corners) > 2 else [_BORDER]
    key = {region.description: styles if region.faces else []}
    conflict = f"the rows of a conflict ({', '.join(region.conflict)})" * bool(region.conflict)
    if not region.faces and region.inequalities:
        key[f"{conflict or 'the rows'} and bounds"] = [Style(_UNNAMED, _ROW_LETTERS)]
    if len(region.corners) == 1:
        lone = Style(BLUE, size=6, marker="D")
        shapes.append(camera.shape("marks", [rounded(region.corners[0])], lone))
    if path:
        key["path"] = [_PATH]
    if path and region.faces and (level := list(map(rounded, region.level(path[-1])))):
        label = f"{model.objective_name} = {number(_objective_at(model, waypoints[-1]), 6)}"
        shapes += [camera.shape("polygon", level, Style(_LEVEL.colour))] * is_solid
        shapes.append(camera.shape("line", level + level[:1] * is_solid, _LEVEL, label=label))
        key[label] = [_LEVEL]
    shapes.append(camera.shape("arrows", path, _PATH))
    if path and ray:
        ends, label = [path[-1], region.end_of_ray(path[-1], ray)], "unbounded ray"
        shapes.append(camera.shape("arrows", ends, _RAY, label=label))
        key[label] = [_RAY]
    picture = Picture(
        title=with_name(region.description, model) + (conflict and f"; {conflict}"),
        x=Axis("", SPAN),
        y=Axis("", SPAN),
        shapes=[*shapes, *_stops(path, camera)],
        tall=True,
        is_solid=is_solid,
        caption=f"({', '.join(model.column_names)}), each axis to its own scale",
        key=key,
        notes=_steps(waypoints),
        warnings=model.warnings,
    )
    return picture if is_solid else _with_axes(picture, region, path)


def _objective_at(model: Model, waypoint: Waypoint) -> Number:
    terms: list[Rational] = [
        exact_entry(model, "costs", j) * exactly(x) for j, x in enumerate(waypoint)
    ]
    value: Rational = sum(terms, exactly(model.exact_values.get(("constant",), model.constant)))
    if all(isinstance(x, Fraction) for x in waypoint):
        return Fraction(value)
    # The point has twelve digits, so less than this is what is left of terms that cancel.
    return float(value) if abs(value) > 1e-11 * max(map(abs, terms)) else 0.0


def _with_axes(picture: Picture, region: Region, path: Sequence[Place]) -> Picture:
    walls, (across, up) = walls_of(region.box), region.model.column_names
    inner = (corner for corner in region.corners if all(wall.excess(corner) for wall in walls))
    places = [*reversed(path), *map(rounded, inner)]
    return evolve(
        picture,
        x=_axis(across, region.box[0], [x for x, _ in places]),
        y=_axis(up, region.box[1], [y for _, y in places]),
        caption=f"{up} (up) against {across} (across)",
    )


def _axis(name: str, span: Span, places: list[float]) -> Axis:
    return Axis(name, span, landmarks=places if len(set(places)) > 1 else [*places, *span])


def _colours(region: Region) -> dict[str | None, str]:
    """One for each row, if there are enough to tell the rows apart."""
    rows = rows_of(region.inequalities)
    return dict(zip(rows, COLOURS, strict=False)) if len(rows) <= len(COLOURS) else {}


def _plane(region: Region, camera: Camera) -> Iterator[Shape]:
    """Each row's line and the region, or with no region what each row allows."""
    colours, is_empty = _colours(region), not region.faces
    for row, sides in rows_of(region.inequalities).items() if is_empty else ():
        if len(allowed := cut(rectangle(region.box), sides)) > 2:
            yield camera.shape("polygon", list(map(rounded, allowed)), Style(colours[row]))
    for each in region.inequalities:
        ends = list(map(rounded, boundary(each, region.box)))
        if not ends or (each.row is None and not is_empty):
            continue
        colour, label = colours.get(each.row, _UNNAMED), each.row if each.row in colours else None
        # In characters the lines would clutter a region, so they show only where there is none.
        style = Style(colour, _ROW_LETTERS * is_empty, 1, "--")
        if is_empty and _is_equation(each, region):
            style = evolve(style, size=2, dashes="-")
        yield camera.shape("line", ends, style, label=label or "")
        if is_empty:
            yield from _pointers(each, ends, region, camera, colour)
    if not is_empty:
        yield camera.shape("polygon", list(map(rounded, region.corners)), _INSIDE)
    for edge in region.edges():
        yield camera.shape("line", list(map(rounded, edge)), _BORDER)


def _is_equation(inequality: Inequality, region: Region) -> bool:
    opposite = Inequality(tuple(-a for a in inequality.normal), -inequality.limit, inequality.row)
    return opposite in region.inequalities


def _pointers(
    inequality: Inequality, corners: list[Place], region: Region, camera: Camera, colour: str
) -> Iterator[Shape]:
    """Short arrows from an inequality's boundary to the side on which it holds, if it has one."""
    if _is_equation(inequality, region):
        return
    way = [-x for x in camera.outwards(inequality)]
    letter = "<>"[way[0] > 0] if abs(way[0]) > abs(way[1]) else "v^"[way[1] > 0]
    middle = [sum(values) / len(corners) for values in zip(*corners, strict=True)]
    for corner in corners:
        start = tuple((a + b) / 2 for a, b in zip(corner, middle, strict=True))
        steps = zip(start, way, region.box, strict=True)
        end = tuple(at + _POINTER * rate * (high - low) for at, rate, (low, high) in steps)
        yield camera.shape("arrows", [start, end], Style(colour, size=1.6))
        # Characters have room only for the tip.
        yield camera.shape("marks", [end], Style(colour, letter * (len(way) == 2), size=0))


def _solid(region: Region, camera: Camera) -> Iterator[Shape]:
    """The faces and the edges, or with no region each row's plane and the side that it allows."""
    colours = _colours(region)
    origin = tuple(min(max(0, low), high) for low, high in region.box)
    for j, name in enumerate(region.model.column_names):
        low, high = region.box[j]
        ends = (high, high + (high - low) / 8)
        tip, beyond = ((*origin[:j], end, *origin[j + 1 :]) for end in ends)
        yield camera.shape("line", [origin, tip], _AXIS)
        yield camera.shape("text", [beyond], _AXIS, text=name)
    rows = (each for each in region.inequalities if each.row is not None)
    for each, face in (region.faces or {row: boundary(row, region.box) for row in rows}).items():
        corners, colour = list(map(rounded, face)), colours.get(each.row, _UNNAMED)
        if len(face) > 2 and each in region.inequalities:
            label = each.row if each.row in colours else None
            yield camera.shape("polygon", corners, Style(colour), label=label or "")
        if face and not region.faces:
            yield camera.shape("line", corners + corners[:1], Style(colour, _ROW_LETTERS, 1))
            yield from _pointers(each, corners, region, camera, colour)
    for edge, faces in region.edges().items():
        yield camera.edge(list(map(rounded, edge)), faces, _EDGE)


def _stops(path: Sequence[Place], camera: Camera) -> Iterator[Shape]:
    """A mark for each point, in the order of the last visits, so that the latest step shows."""
    visits: dict[Place, list[int]] = {}
    for step, place in enumerate(path):
        visits.setdefault(place, []).append(step)
    for place, steps in sorted(visits.items(), key=lambda visit: visit[1][-1]):
        shown = steps if len(steps) <= _STEPS_IN_A_LABEL else [steps[0], "...", steps[-1]]
        style = Style(RED, _letter(steps[-1]), 6)
        yield camera.shape("marks", [place], style, text=", ".join(map(str, shown)))


def _letter(step: int) -> str:
    return _STEP_LETTERS[min(step, len(_STEP_LETTERS) - 1)]


def _steps(path: Sequence[Waypoint]) -> list[str]:
    lines = []
    for step, place in enumerate(path):
        which = "" if step < len(digits) else f", step {step}"
        lines.append(f"{_letter(step)}: ({', '.join(number(x, 6) for x in place)}){which}")
    if (more := len(lines) - _STEPS_LISTED) > 1:
        lines[_STEPS_LISTED // 2 : -_STEPS_LISTED // 2] = [f"... {more} more steps"]
    return lines
