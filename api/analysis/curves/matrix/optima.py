"""The checked answer at any t of a curve of the matrix."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from orchard.analysis.curves.directions import Direction
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.solve import result_of
from orchard.vm.changing.entries import MovingEntries
from orchard.vm.changing.live_model import take_numbers
from orchard.vm.kernels.matrix import FloatMatrix
from orchard.vm.model.exact_values import exact_entry, exactly
from orchard.vm.model.model import INFINITE, Model
from orchard.vm.model.numbers import Number, Scalar
from orchard.vm.model.revision import Revision
from orchard.vm.operations import moving
from orchard.vm.operations.comparing import is_altered
from orchard.vm.proof.verdicts import finding_for
from orchard.vm.sensitivity.recording import Codes, install_codes, looks_optimal
from orchard.vm.signals import Stop
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import Certificate, exported

_DWARFING = 1e6


class MovingModel:
    """It makes the model at t anew, in rationals, and so trusts nothing that was traced."""

    def __init__(self, model: Model, direction: Direction, *, exact: bool) -> None:
        self.model, self.direction, self.exact = model, direction, exact
        self._entries = MovingEntries.of(model, direction.entry)
        has_side = np.isfinite(model.row_lower) | np.isfinite(model.row_upper)
        rhs = {i: rate for i, rate in direction.rhs.items() if has_side[i]}
        fields = {"rhs": rhs, "costs": direction.cost}
        fields |= {"lower": direction.lower, "upper": direction.upper}
        self._moves = {
            field: [(at, exact_entry(model, field, at), exactly(r)) for at, r in rates.items()]
            for field, rates in fields.items()
        }

    def units(self) -> tuple[float, float]:
        """A change of t that moves the fastest entry by an ordinary amount for its row and column,
        and one after which even the slowest dwarfs the numbers that stay.
        """
        entries, model = self._entries, self.model
        P = Runner().arithmetic().matrix(model)
        assert isinstance(P, FloatMatrix)
        _, rows, columns = P.balanced
        rates = abs(np.array([rate for _, rate in entries.pairs], float))[entries.pair_of]
        speeds = (rates * rows[entries.rows] * columns[entries.columns])[rates > 0]
        if not len(speeds):
            return 1, _DWARFING
        horizon = min(_DWARFING / speeds.min(), INFINITE / _DWARFING / rates.max())
        return 1 / float(speeds.max()), 10.0 ** math.floor(math.log10(horizon))

    def at(self, t: Number) -> Model:
        revision, t = Revision(self._entries.at(t).model), exactly(t)
        if not any(self._moves.values()):
            return revision.model
        rhs, costs, lower, upper = (
            {at: start + t * rate for at, start, rate in moves} for moves in self._moves.values()
        )
        revision.set_rhs(rhs)
        revision.set_costs(costs)
        revision.set_bounds({j: (lower.get(j), upper.get(j)) for j in lower | upper})
        return revision.applied()

    def solution(self, t: Number, codes: Codes, runner: Runner | None = None) -> Result:
        """The verdict, by a solve from this basis."""
        runner = runner or Runner(Settings(exact=self.exact))
        m = runner.machine(self.at(t))
        with np.errstate(all="ignore"), suppress(Stop):
            moving.scale(m)
            install_codes(m, codes)
        return result_of(runner.solve(m))


class BasisTest:
    """Tests one basis after another, on one machine."""

    def __init__(self, moving_model: MovingModel) -> None:
        self._moving = moving_model
        self._m = Runner(Settings(exact=moving_model.exact)).machine(moving_model.model)
        moving.scale(self._m)

    def optimum(self, t: Number, codes: Codes, *, is_breakpoint: bool) -> Certificate | None:
        """What it proves, if it is optimal. A breakpoint may have been rounded just past it."""
        with np.errstate(all="ignore"):
            finding = finding_for(m := self._moved(t, codes), "optimal")
        holds = finding.is_slight if is_breakpoint else not finding.flaw
        return exported(finding.evidence, m.arithmetic) if holds and finding.evidence else None

    def objective(self, t: Number, codes: Codes) -> Scalar:
        """By the test in floats that `record` makes of any curve's points, or NaN if it fails."""
        (m := self._moved(t, codes)).compute_prices()
        is_optimal = not is_altered(m) and looks_optimal(m, m.basis.x())
        return float(m.objective()) if is_optimal else math.nan

    def _moved(self, t: Number, codes: Codes) -> Machine:
        take_numbers(self._m, self._moving.at(t))
        install_codes(self._m, codes)
        return self._m
