"""The pictures of a curve of the matrix, whose line is broken at each jump and gap."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from orchard.analysis.curves.matrix.optima import MovingModel
from orchard.analysis.curves.matrix.points import MatrixBreakpoint
from orchard.analysis.curves.matrix.stretches import Gap, Stretch
from orchard.analysis.curves.outline import PROPER_ENDS, Outline
from orchard.analysis.curves.pictures import CHORDS, DOT, LINE, Drawing
from orchard.analysis.curves.shown import Shown
from orchard.display.picture import GREY, RED, Axis, Picture, Point, Shape, Style, band, span_of
from orchard.display.wording import with_sense
from orchard.vm.model.numbers import Number, Vector

# What is within this share of the width from a pole may run off the picture.
_NEAR_A_POLE = 0.04
# The shown values are solved for at about so many places, and at both ends of each piece.
_SOLVES = 50
_GAPS = {"infeasible": Style(RED, "░/"), "unbounded": Style("#7b52ab", "▒\\")}
_JUMP, _SINGULAR = Style(RED, "¦:", 1, dashes="--"), Style(GREY, "¦:", 1, dashes=":")


class Events(NamedTuple):
    kinks: Sequence[MatrixBreakpoint]
    jumps: Sequence[MatrixBreakpoint]
    gaps: Sequence[Gap]


class MatrixDrawing(Drawing):
    def __init__(
        self,
        curve: Outline,
        stretches: Sequence[Stretch],
        events: Events,
        moving: MovingModel,
        warnings: Sequence[str],
    ) -> None:
        super().__init__(curve, moving.model, moving.direction, warnings)
        self._points = [point for point in curve.points if isinstance(point, MatrixBreakpoint)]
        self._stretches, (self._kinks, self._jumps, self._gaps) = stretches, events
        self._poles = [float(point.t) for point in self._points if point.singular]
        self._spans = []
        if not self._ts:
            return
        low, high = map(float, self._tips)
        self._width = high - low
        for k, each in enumerate(stretches):
            start, stop = max(float(each.start), low), min(float(each.stop), high)
            self._spans += [(k, start, stop)] * (start < stop and each.status == "optimal")

    def objective(self) -> Picture:
        if not self._ts:
            return super().objective()
        label = with_sense(self._model.objective_name, self._model)
        kinks = [p for p in self._kinks if p.objective == p.objective]
        marks = [(self._across(kink.t), float(kink.objective)) for kink in kinks]
        lines, span = self._lines_of(0, 1, [y for _, y in marks])
        shapes = [*self._ends("named"), *lines, *[Shape("marks", marks, DOT, "kink")] * bool(marks)]
        key = {shape.label: [shape.style] for shape in shapes if shape.label}
        return Picture(
            title=self._title,
            x=self._axis,
            y=Axis(label, span, 0.05, [*span[::-1], *(y for _, y in marks)]),
            shapes=shapes,
            caption=f"{label} against {self._axis.label}",
            key=key,
        )

    def _slopes(self, label: str, unit: float) -> Picture:
        lines, span = self._lines_of(1, unit, [0])
        return self._below(label, lines, span)

    def _lines_of(
        self, order: int, unit: float, more: list[float]
    ) -> tuple[list[Shape], tuple[float, float]]:
        """Those of the objective or of its slope, and the span of what is not near a pole."""
        runs: list[list[tuple[float, float]]] = []
        breaks, last = [float(point.t) for point in self._jumps] + self._poles, -2
        for k, start, stop in self._spans:
            if k != last + 1 or any(abs(start - t) <= 1e-4 * self._width for t in breaks):
                runs.append([])
            count, last = math.ceil(CHORDS * (stop - start) / self._width), k
            own = self._stretches[k].formula
            for t in np.linspace(float(start), float(stop), count + 1).tolist():
                if abs(1 + own.pole * (t - own.centre)) > 1e-9:
                    runs[-1].append((t, float(own.at(t)[order]) / unit))
        everything = [point for run in runs for point in run]
        values = [y for t, y in everything if self._is_clear(t)] or [y for _, y in everything]
        span = span_of([*values, *more] or [0], 1e-12)
        parts = (part for run in runs for part in _within(run, span))
        return [Shape("line", [(self._across(t), y) for t, y in p], LINE) for p in parts], span

    def _is_clear(self, t: float) -> bool:
        return all(abs(t - pole) >= _NEAR_A_POLE * self._width for pole in self._poles)

    def _sums(self, shown: Shown, field: str) -> tuple[list[Number], dict[str, Vector]]:
        """Just within both ends of each piece, since a value may jump. A gap has NaN."""
        ts: list[float] = []
        edges = sorted({*map(float, self._ts), *map(float, self._tips)})
        for start, stop in pairwise(edges):
            count, inset = math.ceil(_SOLVES * (stop - start) / self._width), (stop - start) / 1e4
            if any(low < (start + stop) / 2 < high for _, low, high in self._spans):
                ts += np.linspace(start + inset, stop - inset, count + 1).tolist()
        places = [(0, t) for t in ts]
        found = {k: s for k, s in shown.at(places).items() if shown.groups[k].field == field}
        table = np.array([*found.values()], float)
        # Values that grow without bound near a pole would dwarf the rest.
        sizes, is_clear = np.nan_to_num(abs(table)).max(axis=0), [*map(self._is_clear, ts)]
        is_kept = sizes <= 2 * sizes.max(initial=0, where=is_clear)
        across = np.array(ts)[is_kept]
        cuts = sorted({*(float(gap.start) for gap in self._gaps), *self._poles})
        at = np.setdiff1d(np.searchsorted(across, cuts), [0, len(across)])
        # The line ends at the last t before a cut, and starts again at the first after it.
        twice = at.repeat(2)
        across = np.insert(across, twice, across[np.c_[at - 1, at].ravel()])
        table = np.insert(table[:, is_kept], twice, math.nan, axis=1)
        return across.tolist(), dict(zip(found, table, strict=True))

    def _ends(self, first: str = "", last: str = "") -> list[Shape]:
        """The gaps, the jumps and the singular bases. With `first` they have their names."""
        shapes, (low, high) = [], self._tips
        low, high = low - self._reach, high + self._reach

        def upright(t: Number, style: Style, words: str) -> Shape:
            line = [(self._across(t), -math.inf), (self._across(t), math.inf)]
            return Shape("line", line, style, words if first else "")

        for gap in (gap for gap in self._gaps if gap.start < gap.stop):
            corners = band(self._across(max(gap.start, low)), self._across(min(gap.stop, high)))
            shapes.append(Shape("polygon", corners, _GAPS[gap.status], gap.status * bool(first)))
        for kind, *ts in (
            (self._curve.begin, low, self._stretches[0].start),
            (self._curve.end, self._stretches[-1].stop, high),
        ):
            if kind not in PROPER_ENDS and ts[0] < ts[1]:
                corners, words = band(*map(self._across, ts)), "not traced" * bool(first)
                shapes.append(Shape("polygon", corners, Style(GREY, "░/"), words))
        for point in self._points:
            if point.singular:
                shapes.append(upright(point.t, _SINGULAR, "singular basis"))
            elif point in self._jumps:
                shapes.append(upright(point.t, _JUMP, "jump"))
        return shapes


def _within(line: Sequence[Point], span: tuple[float, float]) -> Iterator[list[Point]]:
    """The parts of a line that are in the picture, each with a point that takes it to the frame."""
    room = (span[1] - span[0]) / 20
    inside = [span[0] - room <= y <= span[1] + room for _, y in line]
    kept = [any(inside[max(k - 1, 0) : k + 2]) for k in range(len(line))]
    for is_kept, run in groupby(zip(line, kept, strict=True), lambda pair: pair[1]):
        if is_kept:
            yield [point for point, _ in run]
