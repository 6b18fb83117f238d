"""The stretches that a program has recorded, in the caller's numbers and its sense of t."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from orchard.analysis.curves.matrix.formulas import Formula
from orchard.vm.kernels.numpy.arithmetic import Arithmetic
from orchard.vm.model.numbers import Number, Scalar
from orchard.vm.sensitivity.polynomials import Stretch


@frozen
class Gap:
    """Values of t with no optimum. The curve's points say what holds at its ends."""

    start: Number
    stop: Number
    # "infeasible" or "unbounded".
    status: str


@frozen(eq=False, repr=False)
class Segment:
    """The values of t for which one basis shows one verdict."""

    start: Scalar
    stop: Scalar
    status: str
    # The objective, or else the margin by which the proof holds.
    formula: Formula
    # The values of t at which the basis turns singular, as far as its series show.
    poles: tuple[Scalar, ...]
    _stretch: Stretch

    @classmethod
    def of(cls, stretch: Stretch, way: int, arithmetic: Arithmetic) -> Segment:
        """With `way` −1, the program's parameter was −t."""
        export: Callable[[Scalar], Any] = arithmetic.export
        start, stop = sorted(way * export(t) + 0 for t in (stretch.start, stretch.stop))
        centre, poles = way * export(stretch.centre) + 0, [way * export(b) for b in stretch.poles]
        series = [way**k * export(term) for k, term in enumerate(stretch.series)]
        formula = Formula.of(centre, series, poles[0] if poles else 0)
        places = tuple(centre - 1 / pole for pole in poles if pole)
        return cls(start, stop, stretch.status, formula, places, stretch)

    def parts(self) -> list[Segment]:
        """Itself, or its parts if its proof that there is no optimum fails at single points."""
        may_touch = self.status != "optimal" and isinstance(self.formula.centre, float)
        inner = self.formula.touches(self.start, self.stop) if may_touch else []
        ends = pairwise([self.start, *inner, self.stop])
        return [evolve(self, start=start, stop=stop) for start, stop in ends]

    def codes(self) -> NDArray[np.uint8]:
        return self._stretch.log.codes(self._stretch.mark)
