"""A curve in pictures: the objective, the groups that are shown, and the slope."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import cycle, groupby

import numpy as np
from attrs import evolve

from orchard.analysis.curves.directions import Direction
from orchard.analysis.curves.outline import (
    PROPER_ENDS,
    Outline,
    beginning,
    derivatives,
    ending,
    objective_on,
    slope_on,
    to_within,
)
from orchard.analysis.curves.shown import Shown
from orchard.display.picture import (
    BLUE,
    FILLS,
    GREY,
    RED,
    Axis,
    Picture,
    Point,
    Shape,
    Span,
    Style,
    band,
    span_of,
    stacked,
)
from orchard.display.ticks import shared_digits
from orchard.display.wording import number, with_name, with_sense
from orchard.vm.errors import counted
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Number, Vector

# What lies beyond an end is drawn over this fraction of the curve's width.
_BEYOND = 0.18
# More lines than have a colour here could not be told apart. Pale colours suit only areas.
_INKS = (*FILLS[:9], FILLS[-1])
_OTHERS = Style("#bbbbbb", size=0.7)
# A piece that bends is drawn with this many lines, if it fills the picture.
CHORDS = 200
LINE, _ONWARDS = Style(BLUE, "·."), Style(BLUE, "·.", dashes="--")
DOT = Style(BLUE, "●o", 6)
_LABELS = {"x": "value", "activities": "activity", "duals": "dual", "reduced_costs": "reduced cost"}


class Drawing:
    """Pictures with one horizontal axis. If one number moves, that is the number, as t rises."""

    def __init__(
        self, curve: Outline, model: Model, direction: Direction | None, warnings: Sequence[str]
    ) -> None:
        self._curve, self._model, self._warnings = curve, model, warnings
        self._mover = mover = direction.mover if direction else None
        words = direction.words if direction else ""
        self._title = with_name(words + to_within(curve.tolerance), model)
        self._moves_costs = bool(direction and direction.cost)
        self._ts = ts = [point.t for point in curve.points]
        self._axis = Axis(mover.words if mover else "t")
        self._spans: list[tuple[int, Number, Number]] = []
        if not ts:
            return
        self._reach = reach = _BEYOND * (float(ts[-1] - ts[0]) or max(math.fabs(ts[0]), 1))
        self._tips = (
            ts[0] - reach * (curve.begin != "limit"),
            ts[-1] + reach * (curve.end != "limit"),
        )
        # Each piece that is drawn, with its first and last t.
        self._spans = [(k, ts[k], ts[k + 1]) for k in range(len(ts) - 1)]
        self._spans[:0] = [(-1, self._tips[0], ts[0])] * (curve.begin == "forever")
        self._spans += [(len(ts) - 1, ts[-1], self._tips[1])] * (curve.end == "forever")
        marked = [self._across(t) for t in (ts[0], ts[-1], *(kink.t for kink in curve.kinks))]
        self._axis = evolve(
            self._axis,
            span=span_of([self._across(t) for t in self._tips], 1e-12),
            margin=0.03,
            landmarks=marked,
            falling=bool(mover and mover.rate < 0),
        )

    def all(self, shown: Shown) -> list[Picture]:
        """From the top down. With no piece to draw, there is only the objective."""
        top = evolve(self.objective(), warnings=self._warnings)
        if not self._spans:
            return [top]
        fields = {group.field for group in shown.groups.values()}
        groups = [p for field in _LABELS if field in fields for p in self._groups(shown, field)]
        return [top, *groups, self.slope()]

    def objective(self) -> Picture:
        """With its kinks, and words for what lies beyond each end."""
        curve, label = self._curve, with_sense(self._model.objective_name, self._model)
        if not self._ts:
            return Picture(title=self._title, x=self._axis, y=Axis(label), key={ending(curve): []})
        first = self._words(beginning(curve), curve.begin, -1)
        last = self._words(ending(curve), curve.end, 1)
        line = [(self._across(self._ts[0]), float(curve.points[0].objective))]
        shapes, drawn = self._ends(first, last), line.copy()
        for piece, start, stop in self._spans:
            drawn += (points := self._chords(piece, start, stop))
            if 0 <= piece < len(self._ts) - 1:
                line += points[1:]
                continue
            tip, words = (points[0], first) if piece < 0 else (points[-1], last)
            head = Style(BLUE, "<", 6, marker="<") if piece < 0 else Style(BLUE, ">", 6, marker=">")
            shapes += [Shape("line", points, _ONWARDS, words), Shape("marks", [tip], head)]
        kinks = [(self._across(kink.t), float(kink.objective)) for kink in curve.kinks]
        # The true kinks of a coarse curve are not known.
        mark = "solved point" if curve.tolerance else "kink"
        shapes.append(Shape("line", line, LINE))
        # A curve of one point has no line to see.
        if kinks or not self._spans:
            shapes.append(Shape("marks", kinks or line, DOT, mark if kinks else ""))
        values = [value for _, value in line]
        landmarks = [max(values), min(values), *(value for _, value in kinks)]
        return Picture(
            title=self._title,
            x=self._axis,
            y=Axis(label, span_of([value for _, value in drawn], 1e-12), 0.05, landmarks),
            shapes=shapes,
            caption=f"{label} against {self._axis.label}",
            key=({mark: [DOT]} if kinks else {}) | {last: []},
            notes=[first] if first else [],
        )

    def slope(self) -> Picture:
        """As steps. If one number moves, it is for one unit of that number."""
        mover, name = self._mover, self._model.objective_name
        unit = abs(float(mover.rate)) if mover else 1
        subject = "t" if not mover else mover.name if mover.kind == "rhs" else mover.heading
        subject = "the coefficient" if mover and mover.kind == "entry" else subject
        move = f"{subject} {'falls' if mover and mover.rate < 0 else 'rises'}"
        return self._slopes(f"change in {name} for each unit that {move}", unit)

    def _slopes(self, label: str, unit: float) -> Picture:
        line = [
            (self._across(t), float(slope_on(self._curve, piece, t)) / unit)
            for piece, *ends in self._spans
            for t in ends
        ]
        return self._below(label, [Shape("line", line, LINE)])

    def _groups(self, shown: Shown, field: str) -> Iterator[Picture]:
        """The sums of columns are stacked, and the rest are lines."""
        ts, sums = self._sums(shown, field)
        across = [self._across(t) for t in ts]
        piled = [label for label in sums if field == "x" and label not in shown.singles]
        if piled:
            stack = stacked(across, [np.nan_to_num(sums.pop(label)).tolist() for label in piled])
            shapes = [
                Shape("area", outline, Style(colour), label)
                for label, outlines, colour in zip(piled, stack, cycle(FILLS))
                for outline in outlines
            ]
            yield self._below("values, stacked" if piled[1:] else _LABELS[field], shapes)
        if sums:
            yield self._below(_LABELS[field], _lines(np.array(across), sums, shown.singles))

    def _sums(self, shown: Shown, field: str) -> tuple[list[Number], dict[str, Vector]]:
        """Both ends of each piece, since a value may jump at a point."""
        places = [(piece, t) for piece, *ends in self._spans for t in ends]
        asked = places.copy()
        if not self._curve.quadratic:
            # Then each vector is either constant on a piece, or has no jumps.
            is_constant = self._moves_costs == (field in ("x", "activities"))
            is_constant &= not self._curve.tolerance
            asked[1:-1:2] = places[0:-2:2] if is_constant else places[2::2]
        sums = {k: s for k, s in shown.at(asked).items() if shown.groups[k].field == field}
        table = np.array([*sums.values()], float)
        known = ~np.isnan(table).any(axis=0)
        ts = [t for (_, t), is_known in zip(places, known, strict=True) if is_known]
        return ts, dict(zip(sums, table[:, known], strict=True))

    def _below(self, label: str, shapes: Sequence[Shape], span: Span | None = None) -> Picture:
        values = [0, *(value for shape in shapes for _, value in shape.points)]
        y = Axis(label, span or span_of(values, 1e-12), 0.05)
        caption = f"{label} against {self._axis.label}"
        return Picture(
            title="", x=self._axis, y=y, shapes=[*self._ends(), *shapes], caption=caption
        )

    def _ends(self, first: str = "", last: str = "") -> list[Shape]:
        """What lies beyond the ends that do not go on, with these words for it."""
        shapes = []
        for kind, words, t, step in (
            (self._curve.begin, first, self._ts[0], -self._reach),
            (self._curve.end, last, self._ts[-1], self._reach),
        ):
            at = self._across(t)
            if kind not in ("forever", "limit"):
                colour, word = (RED, kind) if kind in PROPER_ENDS else (GREY, "not traced")
                # The band runs to the frame, since what it stands for does not stop.
                corners = band(at, self._across(t + 2 * step))
                shapes.append(Shape("polygon", corners, Style(colour, "░/"), words, word))
            elif kind == "limit" and words:
                upright = [(at, -math.inf), (at, math.inf)]
                shapes.append(Shape("line", upright, Style(GREY, dashes=":"), words))
        return shapes

    def _chords(self, piece: int, start: Number, stop: Number) -> list[Point]:
        share = float(stop - start) / float(self._tips[1] - self._tips[0] or 1)
        count = math.ceil(share * CHORDS) if derivatives(self._curve, piece)[1] else 1
        ts = [start, *(start + (stop - start) * k / count for k in range(1, count)), stop]
        return [(self._across(t), float(objective_on(self._curve, piece, t))) for t in ts]

    def _across(self, t: Number) -> float:
        return float(self._mover.at(float(t)) if self._mover else t)

    def _words(self, words: str, kind: str, way: int) -> str:
        """Words about the first end (−1) or the last (1), in terms of the axis too."""
        if not (words and self._mover):
            return words
        sign = ">" if way * self._mover.rate > 0 else "<"
        sign = sign if kind in PROPER_ENDS and kind != "limit" else "="
        digits = min(7 + shared_digits(*self._axis.span), 15)
        value = number(self._across(self._ts[-1 if way > 0 else 0]), digits)
        return f"{words}, where {self._mover.heading} {sign} {value}"


def _lines(across: Vector, series: Mapping[str, Vector], singles: Container[str]) -> list[Shape]:
    """Of too many lines, the sums and then those that vary most have a colour and a name."""

    def lines(label: str) -> Iterator[list[Point]]:
        """NaN breaks a line."""
        # Most lines of a large model are level for most of the way.
        values, needed = series[label], np.ones(len(across), bool)
        needed[1:-1] = (values[1:-1] != values[:-2]) | (values[1:-1] != values[2:])
        points = zip(across[needed].tolist(), values[needed].tolist(), strict=True)
        return ([*run] for is_gap, run in groupby(points, lambda p: p[1] != p[1]) if not is_gap)

    def rank(label: str) -> tuple[bool, float]:
        known = series[label][~np.isnan(series[label])]
        return label in singles, -float(np.ptp(known)) if len(known) else 0

    ranked = sorted(series, key=rank)
    chosen, others = set(ranked[: len(_INKS)]), ranked[len(_INKS) :]
    named = zip((label for label in series if label in chosen), _INKS, strict=False)
    shapes = [
        Shape("line", each, Style(ink), label) for label, ink in named for each in lines(label)
    ]
    words = counted(len(others), "other")
    rest = [Shape("line", each, _OTHERS, words) for label in others for each in lines(label)]
    return [*rest, *shapes[::-1]]
