"""What stands between the records of a trace and the points of a curve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, pairwise
from operator import attrgetter
from typing import TypeAlias

import numpy as np
from attrs import evolve

from orchard.analysis.curves.outline import Breakpoint
from orchard.vm.model.numbers import Vector
from orchard.vm.sensitivity.recording import Codes
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import BASIC, UPPER
from orchard.vm.state.verdict import Record

# Each column whose code differs between two bases, with the exclusive or of its two codes.
_Flips: TypeAlias = Iterable[tuple[int, int]]
# The columns that enter, and those that leave. One that goes to its other bound is in both.
_Changes: TypeAlias = tuple[tuple[str, ...], tuple[str, ...]]


def exportable(m: Machine, *, is_closed: bool) -> list[Record]:
    """The records, each moved to a t that the caller's kind of number can hold.

    A breakpoint goes up to the next float, and a last point down, so that each float keeps the
    piece that it is on however steep that is. A piece with no float on it is left out.
    """
    if not m.arithmetic.exact and all(a.t < b.t for a, b in pairwise(m.records)):
        return m.records
    kept: list[Record] = []
    for at, record in reversed(list(enumerate(m.records))):
        way = -1 if is_closed and not kept else 1
        t = m.arithmetic.number(near := m.arithmetic.export(record.t))
        if way * (t - record.t) < 0:
            t = m.arithmetic.number(math.nextafter(near, way * math.inf))
        piece = next((m.records[k] for k in range(at, -1, -1) if m.records[k].t <= t), None)
        if piece and t != record.t:
            record = evolve(record.at(t), objective=piece.objective_at(t))
        if not kept or record.t < kept[-1].t:
            kept.append(record)
    return kept[::-1]


def mirrored(record: Record) -> Record:
    """A record of a trace along −t, in terms of t."""
    return evolve(record, t=0 - record.t, slope=0 - record.slope)


def joined(back: Sequence[Record], onwards: list[Record], *, is_closed: bool) -> list[Record]:
    """The records of two traces that left one t in opposite ways, from left to right."""
    left = [mirrored(evolve(a.at(b.t), objective=b.objective)) for a, b in pairwise(back)][::-1]
    goes_on = len(onwards) > is_closed
    is_no_point = left and goes_on and np.array_equal(left[-1].codes(), onwards[0].codes())
    return left + onwards[bool(is_no_point) :]


def numbers_of(records: Sequence[Record], kind: type = float) -> Vector:
    """A line for each, with its t, objective, slope and curvature."""
    numbers = map(attrgetter("t", "objective", "slope", "curvature"), records)
    table: Vector = np.fromiter(chain.from_iterable(numbers), kind, 4 * len(records))
    return table.reshape(-1, 4)


def points_of(m: Machine, records: Sequence[Record], before: Record | None) -> list[Breakpoint]:
    """`before` has the basis left of the first record, if there is one."""
    points, last = [], before or records[0]
    codes, name_of = bytearray(last.codes()), m.column_name
    numbers = m.arithmetic.exports(numbers_of(records, m.arithmetic.dtype) + m.zero).tolist()
    for record, (t, objective, slope, curvature) in zip(records, numbers, strict=True):
        entering, leaving = _apply_flips(codes, _flips(last, record), name_of)
        points.append(Breakpoint(t, objective, slope, entering, leaving, curvature))
        last = record
    return points


def basis_changes(old: Codes, new: Codes, name_of: Callable[[int], str]) -> _Changes:
    return _apply_flips(bytearray(old), _flips_between(old, new), name_of)


def _apply_flips(codes: bytearray, flips: _Flips, name_of: Callable[[int], str]) -> _Changes:
    entering: tuple[str, ...] = ()
    leaving: tuple[str, ...] = ()
    for j, flip in flips:
        was, code = codes[j], codes[j] ^ flip
        codes[j] = code
        if code == BASIC:
            entering += (name_of(j),)
        elif was == BASIC:
            leaving += (name_of(j),)
        elif UPPER in (was, code):
            entering, leaving = (*entering, name_of(j)), (*leaving, name_of(j))
    return entering, leaving


def _flips_between(old: Codes, new: Codes) -> _Flips:
    differences = old ^ new
    columns = differences.nonzero()[0]
    return zip(columns.tolist(), differences[columns].tolist(), strict=True)


def _flips(last: Record, record: Record) -> _Flips:
    log, mark = record.log, last.mark
    if log is not last.log:
        return _flips_between(last.codes(), record.codes())
    if record.mark == mark + 2 and log.columns[mark] != log.columns[mark + 1]:
        # Most often one pivot lies between them.
        return (log.columns[mark], log.flips[mark]), (log.columns[mark + 1], log.flips[mark + 1])
    flips: dict[int, int] = {}
    for j, flip in log.changes(mark, record.mark):
        flips[j] = flips.get(j, 0) ^ flip
    return sorted(each for each in flips.items() if each[1])
