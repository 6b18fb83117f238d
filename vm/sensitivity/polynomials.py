"""A ratio test along polynomials, and the record of a stretch of t that one has found."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from attrs import frozen

from orchard.vm.clock import poll
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.numbers import Scalar, Vector
from orchard.vm.sensitivity.recording import codes_of
from orchard.vm.signals import Fault, NotANumber
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import BasisLog

# Only a polynomial that all but touches 0 needs more than a dozen.
_MOST_STEPS = 200


def first_zero(m: Machine, terms: Sequence[Vector], within: Scalar) -> Scalar:
    """The h nearest 0 at which an entry of Σ terms[k] hᵏ turns negative, or else `within`.

    As in Harris's test, an entry counts only if it goes on to pass the tolerance.
    """
    if not terms:
        return within
    way, table = (-1 if within < 0 else 1), np.array(terms)
    table[1::2] *= way
    table = table.compress((table[1:] < 0).any(axis=0) & (table[0] < math.inf), axis=1)
    if not finite(table).all():
        raise NotANumber("a term of a polynomial is not a finite number")
    table[0], reach = np.maximum(table[0], m.zero), abs(within)
    if m.arithmetic.exact:
        if table[2:].any():
            raise Fault("this zero need not be a fraction", "run it without --exact")
        return way * min([reach, *(table[0] / -table[1] if table.size else ())])
    eased = table.copy()
    eased[0] += m.work.tolerance
    passed, blocking = _first_root(eased, reach)
    return within if blocking is None else way * _first_root(table[:, [blocking]], passed)[0]


def _first_root(table: Vector, reach: Scalar) -> tuple[Scalar, int | None]:
    """With the polynomial that has it. Each step is as long as a parabola below them all allows,
    so no root is passed over.
    """
    powers = np.arange(len(table))
    binomials = np.array([[math.comb(j, k) for j in powers] for k in powers], float)
    exponents = np.maximum(powers - powers[:, None], 0)
    # By Cauchy's bound, no root is farther than this.
    sizes = abs(table)
    farthest = 1 + sizes.max(initial=0) / sizes.min(initial=1, where=sizes > 0)
    end = min(reach, farthest, 1e200 ** (1 / len(table)))
    at, trial, left, blocking = 0.0, end, np.arange(table.shape[1]), None
    for _ in range(_MOST_STEPS):
        poll()
        here = (binomials * at**exponents).dot(table) if at else table
        falling = np.minimum(here, 0)
        may_block = here[0] + ((end - at) ** powers[1:]).dot(falling[1:]) < 0
        if not may_block.any():
            return reach, None
        table, here, falling = (each[:, may_block] for each in (table, here, falling))
        left, room, rate = left[may_block], np.maximum(here[0], 0), here[1]
        trial = min(trial, end - at, np.where(rate < 0, 2 * room / -rate, math.inf).min())
        bend = -(trial ** powers[:-2]).dot(falling[2:])
        root = np.sqrt(rate * rate + 4 * bend * room)
        steps = np.where(rate < 0, 2 * room / (root - rate), (root + rate) / (2 * bend))
        steps[np.isnan(steps) | (rate >= 0) & (bend == 0)] = math.inf
        blocking, step = int(left[steps.argmin()]), min(steps.min(), trial)
        if at + step / 4 == at:
            break
        at, trial = at + step, 4 * step if step == trial else max(4 * step, trial / 16)
    return np.float64(at), blocking


@frozen(eq=False, repr=False)
class StretchRecord:
    """The values of t for which one basis shows a verdict, which was proved at `centre`."""

    start: Scalar
    stop: Scalar
    centre: Scalar
    status: str
    # A power series in t − centre: the objective, or else the margin by which the proof holds.
    series: tuple[Scalar, ...]
    # The β of each series that was made, this one's first. The basis is singular where
    # 1 + β (t − centre) is 0.
    poles: tuple[Scalar, ...]
    log: BasisLog
    mark: int


def record_stretch(
    m: Machine, start: Scalar, stop: Scalar, series: Sequence[Scalar], poles: Sequence[Scalar]
) -> None:
    if (proof := m.verdict.certificate) is None:
        raise Fault("there is no checked verdict to record", "run `prove` first")
    if proof.objective is not None:
        series = [proof.objective, *(m.form.sense * f / m.work.cost_scale for f in series[1:])]
    last = m.stretches[-1] if m.stretches else None
    log = last.log if isinstance(last, StretchRecord) else BasisLog(m.width)
    found = (
        m.work.t,
        m.verdict.status,
        (*series,),
        (*poles,),
        log,
        log.add(codes_of(m, m.basis.move < 0)),
    )
    m.stretches.append(StretchRecord(start, stop, *found))
