"""Results, rangings and curves as HTML, for Jupyter. All text passes through `_text`."""

from __future__ import annotations

import html
import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Rational
from typing import TYPE_CHECKING, Any

from orchard.display.curve_shape import Pair, shape_of

if TYPE_CHECKING:
    from orchard.analysis.curve import Curve
    from orchard.analysis.ranging import Ranging
    from orchard.solving.result import Result

# A longer table shows this many lines, half from each end.
_LINES = 20
_NAMES_IN_A_CELL = 3
_WARNINGS = 5
# The size of a plot, and the edges of the area inside its axes.
_WIDTH, _HEIGHT = 600, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 100, 550, 30, 255
_LINE, _NO_OPTIMUM, _NOT_TRACED = "#2f7ed8", "#c0392b", "#888888"
# With more points than this, large marks would hide the line.
_FEW_POINTS = 40


def result_html(result: Result) -> str:
    """The verdict, then a table of the columns and one of the rows."""
    model = result.model
    columns = {"value": result.x, "reduced cost": result.reduced_costs, "ray": result.ray}
    rows = {"activity": result.activities, "dual": result.duals, "Farkas weight": result.farkas}
    return _block(
        _verdict(result.status, result.reason, result),
        _table("column", model.column_names, columns),
        _table("row", model.row_names, rows),
    )


def ranging_html(ranging: Ranging) -> str:
    """The verdict, then the prices and ranges of the rows and of the columns."""
    result, model = ranging.result, ranging.result.model
    verdict = _verdict(ranging.status, ranging.reason, result)
    if ranging.duals is None:
        return _block(verdict)
    rows = {"activity": result.activities, "dual": ranging.duals}
    rows |= _limits("rhs", ranging.rhs_ranges)
    rows |= {"slope down": ranging.slopes_down, "slope up": ranging.slopes_up}
    notes: dict[str, Any] = {}
    if ranging.misleading is not None and ranging.misleading.any():
        note = "dual may hold one way only" if ranging.slopes_up is None else "slopes differ"
        notes["note"] = [note if flag else "" for flag in ranging.misleading]
    columns = {"value": result.x, "reduced cost": ranging.reduced_costs}
    degenerate = "<p>The optimum is degenerate: other duals may be optimal too.</p>"
    return _block(
        verdict,
        degenerate if ranging.degenerate else "",
        _table("row", model.row_names, rows | notes),
        _table("column", model.column_names, columns | _limits("cost", ranging.cost_ranges)),
    )


def curve_html(curve: Curve) -> str:
    """How the curve ends, its plot, and a table of its points."""
    reason = f" ({curve.reason})" if curve.reason else ""
    points = curve.points
    if not points:
        return _block(f"<p><b>{_text(curve.end)}</b>{_text(reason)}: the curve has no points</p>")
    ends = [_beyond(curve.end, f"t > {_number(points[-1].t)}", points[-1].slope) + reason]
    if curve.begin != "limit":
        ends.insert(0, _beyond(curve.begin, f"t < {_number(points[0].t)}", curve.first_slope))
    columns = {
        "objective": [point.objective for point in points],
        "slope": [point.slope for point in points],
        "entering": [_listed(point.entering) for point in points],
        "leaving": [_listed(point.leaving) for point in points],
    }
    summary = "; ".join(ends)
    notes = [f"warning: {warning}" for warning in curve.warnings[:_WARNINGS]]
    table = _table("t", [point.t for point in points], columns)
    return _block(
        f"<p>{'<br/>'.join(map(_text, [summary, *notes]))}</p>", _plot(curve, summary), table
    )


def _beyond(kind: str, where: str, slope: Any) -> str:
    if kind == "forever":
        return f"slope {_number(slope)} for all {where}"
    if kind in ("infeasible", "unbounded"):
        return f"{kind} for {where}"
    return f"not traced for {where}: {'the interval ends' if kind == 'limit' else kind}"


def _plot(curve: Curve, summary: str) -> str:
    shape = shape_of(curve)
    across = _scale(shape.t_span, _LEFT + 8, _RIGHT)
    up = _scale(shape.objective_span, _BOTTOM - 8, _TOP + 8)

    def stroke(points: Sequence[Pair], style: str = "") -> str:
        places = " ".join(f"{across(t)},{up(objective)}" for t, objective in points)
        return f'<polyline points="{places}" fill="none" stroke="{_LINE}" stroke-width="2"{style}/>'

    parts = [f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="currentColor"/>']
    for end in shape.ends:
        if end.kind == "forever":
            parts.append(stroke([end.start, end.tip], ' stroke-dasharray="5 4"'))
            continue
        left, right = sorted([across(end.start[0]), across(end.tip[0])])
        colour = _NO_OPTIMUM if end.kind in ("infeasible", "unbounded") else _NOT_TRACED
        area = f'x="{left}" y="{_TOP}" width="{right - left:.1f}" height="{_BOTTOM - _TOP}"'
        parts.append(f'<rect {area} fill="{colour}" opacity="0.15"/>')
        parts.append(_label((left + right) / 2, _TOP + 14, end.kind, "middle"))
    parts.append(stroke(shape.points))
    radius = 4 if len(shape.points) <= _FEW_POINTS else 1.5
    # Points that fall on one spot are drawn once, which bounds the size of a long curve.
    spots = {(round(across(t)), round(up(objective))) for t, objective in shape.points}
    parts += [f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{_LINE}"/>' for x, y in sorted(spots)]
    for t in _ticks(shape.t_span):
        parts.append(f'<path d="M{across(t)} {_BOTTOM}v4" stroke="currentColor"/>')
        parts.append(_label(across(t), _BOTTOM + 18, f"{t:.13g}", "middle"))
    for objective in _ticks(shape.objective_span):
        parts.append(f'<path d="M{_LEFT} {up(objective)}h-4" stroke="currentColor"/>')
        parts.append(_label(_LEFT - 8, up(objective) + 4, f"{objective:.13g}", "end"))
    sense = "maximum" if curve.model.maximize else "minimum"
    parts.append(_label(_LEFT, _TOP - 12, f"{curve.model.objective_name} ({sense})", "start"))
    parts.append(_label((_LEFT + _RIGHT) / 2, _HEIGHT - 8, "t", "middle"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" role="img" font-size="12" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" style="max-width:100%" font-family="sans-serif">'
        f"<title>The objective against t: {_text(summary)}</title>{''.join(parts)}</svg>"
    )


def _scale(span: Pair, start: int, stop: int) -> Callable[[float], float]:
    low, high = span
    return lambda value: round(start + (value - low) / (high - low) * (stop - start), 1)


def _ticks(span: Pair) -> list[float]:
    """A few round numbers within the span."""
    low, high = span
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * by for by in (1, 2, 5, 10) if (high - low) / (power * by) <= 6)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _label(x: float, y: float, text: str, anchor: str) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="currentColor">{_text(text)}</text>'


def _verdict(status: str, reason: str, result: Result) -> str:
    facts = f" ({reason})" if reason else ""
    if result.objective is not None:
        facts += f", {result.model.objective_name} = {_number(result.objective)}"
    facts += f", {result.iterations} iteration{'' if result.iterations == 1 else 's'}"
    notes = [f"warning: {warning}" for warning in result.warnings[:_WARNINGS]]
    if (more := len(result.warnings) - _WARNINGS) > 0:
        notes.append(f"and {more} more")
    return f"<p><b>{_text(status)}</b>{'<br/>'.join(map(_text, [facts, *notes]))}</p>"


def _limits(what: str, ranges: Any) -> dict[str, Any]:
    return {} if ranges is None else {f"{what} from": ranges[:, 0], f"{what} to": ranges[:, 1]}


def _table(axis: str, names: Sequence[Any], columns: Mapping[str, Any]) -> str:
    """A line for each name. A column that is None is left out."""
    present = {title: values for title, values in columns.items() if values is not None}
    if not present or not names:
        return ""

    def line(at: int) -> str:
        cells = "".join(f"<td>{_cell(values[at])}</td>" for values in present.values())
        return f"<tr><th>{_cell(names[at])}</th>{cells}</tr>"

    count, half = len(names), _LINES // 2
    if count <= _LINES:
        lines = list(map(line, range(count)))
    else:
        hidden = f"… {count - _LINES} of {count} not shown"
        gap = f'<tr><td colspan="{len(present) + 1}">{hidden}</td></tr>'
        lines = [*map(line, range(half)), gap, *map(line, range(count - half, count))]
    head = "".join(f"<th>{_text(title)}</th>" for title in (axis, *present))
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(lines)}</tbody></table>"


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_IN_A_CELL
    return ", ".join(names[:_NAMES_IN_A_CELL]) + (f" and {more} more" if more > 0 else "")


def _cell(value: Any) -> str:
    return _text(value if isinstance(value, str) else _number(value))


def _number(value: Any) -> str:
    if isinstance(value, Rational):
        try:
            return str(value)
        except ValueError:
            # Python refuses to write out an integer of thousands of digits.
            return f"≈{float(value):.10g}"
    if value is None:
        return "–"
    # NaN is the slope in a direction that has no feasible point.
    return "infeasible" if math.isnan(value) else f"{value + 0.0:.10g}".replace("inf", "∞")


def _text(text: str) -> str:
    return html.escape("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text))


def _block(*parts: str) -> str:
    # The classes keep MathJax from reading a name with $ as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
