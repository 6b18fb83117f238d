"""The stretches that a program has recorded, in the caller's numbers and the caller's t."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any

from attrs import evolve, frozen

from orchard.analysis.curves.matrix.formulas import Formula
from orchard.vm.model.exact_values import exactly
from orchard.vm.model.numbers import Number, Scalar
from orchard.vm.sensitivity.polynomials import StretchRecord
from orchard.vm.sensitivity.recording import Codes

# As a share of t, the error of a pole or of a change of verdict that floats have found.
NEAR = 1e-9
# Objectives, or slopes, that differ by less than this share are the same.
SAME = 1e-7


@frozen
class Gap:
    """Values of t with no optimum. The curve's points say what holds at its ends."""

    start: Number
    stop: Number
    # "infeasible" or "unbounded".
    status: str


@frozen(eq=False, repr=False)
class Stretch:
    """The values of t for which one basis shows one verdict."""

    start: Scalar
    stop: Scalar
    status: str
    # Where that was proved.
    centre: Scalar
    # The objective, or else the margin by which the proof holds.
    formula: Formula
    # The values of t at which the basis turns singular, as far as its series show.
    poles: tuple[Scalar, ...]
    _record: StretchRecord

    @classmethod
    def of(cls, record: StretchRecord, factor: Fraction, *, exact: bool) -> Stretch:
        """t is the program's parameter times the factor."""

        def own(value: Scalar, power: int) -> Any:
            product = exactly(value) * factor**power
            return product if exact else float(product)

        start, stop = sorted(own(t, 1) for t in (record.start, record.stop))
        centre, poles = own(record.centre, 1), [own(pole, -1) for pole in record.poles]
        series = [own(term, -k) for k, term in enumerate(record.series)]
        formula = Formula.of(centre, series, poles[0] if poles else 0)
        places = tuple(centre - 1 / pole for pole in poles if pole)
        return cls(start, stop, record.status, centre, formula, places, record)

    def codes(self) -> Codes:
        return _codes_of(self._record)

    def error_growth(self, t: Scalar, unit: float) -> float:
        """About how many times rounding is magnified when its formula is used at t."""
        size = max(abs(self.centre), unit)
        room = min([size, *(abs(pole - self.centre) for pole in self.poles)])
        inward = max(size / max(abs(t), unit), 1)
        return float(size / room * (1 + abs(t - self.centre) / room) * inward) ** 2


# Each point asks for those of its two sides several times.
@lru_cache(maxsize=2)
def _codes_of(record: StretchRecord) -> Codes:
    return record.log.codes(record.mark)


def tidied(traced: Sequence[Stretch], unit: float, *, exact: bool, closed: bool) -> list[Stretch]:
    """Stretches that follow one another, with none too short for its ends to be told apart."""

    def is_long(each: Stretch) -> bool:
        size = max(min(abs(each.start), abs(each.stop)), unit)
        return each.stop - each.start > (0 if exact else 2 * NEAR * size)

    if not exact:
        traced = [part for each in traced for part in _split_where_proof_fails(each)]
    if not (kept := [k for k, each in enumerate(traced) if is_long(each)]):
        return [evolve(each, stop=traced[-1].stop) for each in traced[:1]]
    stretches = [traced[k] for k in kept]
    for at, (earlier, k) in enumerate(pairwise([-1, *kept])):
        stretches[at] = evolve(stretches[at], start=traced[earlier + 1].start, stop=traced[k].stop)
    stretches[-1] = evolve(stretches[-1], stop=traced[-1].stop)
    return [*_with_best_formulas(stretches, unit)] if closed and not exact else stretches


def _split_where_proof_fails(own: Stretch) -> list[Stretch]:
    inner = [] if own.status == "optimal" else own.formula.touches(own.start, own.stop)
    return [evolve(own, start=a, stop=b) for a, b in pairwise([own.start, *inner, own.stop])]


def _with_best_formulas(stretches: Sequence[Stretch], unit: float) -> Iterator[Stretch]:
    """A basis has one closed form, of which a solve near its pole finds few digits."""
    for (status, _), run in groupby(stretches, lambda each: (each.status, each.codes().tobytes())):
        if status != "optimal":
            yield from run
            continue
        for each in (alike := list(run)):
            best = min(alike, key=lambda other: other.error_growth(each.centre, unit)).formula
            agrees = _has_value(best, each.centre, each.formula.numerator[0])
            yield evolve(each, formula=best) if agrees else each


def _has_value(formula: Formula, t: Scalar, value: Scalar) -> bool:
    is_at_pole = not 1 + formula.pole * (t - formula.centre)
    return not is_at_pole and abs(formula.at(t)[0] - value) <= SAME * abs(value)
