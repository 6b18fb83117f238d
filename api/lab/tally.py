"""What the runs of a comparison add up to."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, stdev
from typing import Literal, TypeAlias

from attrs import frozen

from orchard.lab.jobs import Measurement
from orchard.lab.trials import Trial

Figure: TypeAlias = Literal["iterations", "degenerate_pivots", "seconds"]
# A model and a seed.
Instance: TypeAlias = tuple[str, int]

# Added before a mean or a ratio is taken, so that zeros and the clock's noise do not rule it.
SHIFTS: Mapping[Figure, float] = {"iterations": 1, "degenerate_pivots": 1, "seconds": 0.01}
# Two floating-point objectives agree to this fraction of the larger, or of 1.
_AGREEMENT = 1e-6
_NOT_RUN = Measurement(status="interrupted", reason="the comparison was stopped first")


@frozen(kw_only=True)
class Summary:
    """One program's totals. A mean of no runs is None."""

    program: str
    runs: int
    solved: int
    # How many runs ended with each status that is no verdict.
    failures: dict[str, int]
    # Means over the instances that every program solved.
    iterations: float | None
    degenerate_pivots: float | None
    seconds: float | None
    # The mean over all instances, with each failure charged the penalty.
    penalized_seconds: float | None


@frozen(kw_only=True)
class OverSeeds:
    """One program on one model. The means and standard deviations are over the solved runs."""

    runs: int
    solved: int
    failures: dict[str, int]
    # A mean needs one solved run, and a deviation two.
    means: dict[Figure, float | None]
    deviations: dict[Figure, float | None]


class Tally:
    """Every trial with its measurement. A trial that has none counts as interrupted."""

    def __init__(self, trials: Sequence[Trial], measured: Mapping[str, Measurement]) -> None:
        self.runs = [(trial, measured.get(trial.job.key, _NOT_RUN)) for trial in trials]
        self.programs = {trial.entrant.label: trial.entrant for trial in trials}
        self.settings = trials[0].job.settings
        self.instances: dict[Instance, dict[str, Measurement]] = defaultdict(dict)
        for trial, run in self.runs:
            self.instances[trial.model, trial.seed][trial.entrant.label] = run
        self.models = list(dict.fromkeys(model for model, _ in self.instances))
        self.seeds = list(dict.fromkeys(seed for _, seed in self.instances))
        self.common = [
            runs for runs in self.instances.values() if all(r.solved for r in runs.values())
        ]
        # What a failure costs in seconds: the time limit, or without one the longest run.
        limit = self.settings.time_limit
        longest = max(run.seconds or 0.0 for _, run in self.runs)
        self.penalty = longest if limit is None or limit == math.inf else limit

    def summary(self, program: str) -> Summary:
        runs = [instance[program] for instance in self.instances.values()]
        charged = [(run.seconds or 0.0) if run.solved else self.penalty for run in runs]
        return Summary(
            program=self.programs[program].program,
            runs=len(runs),
            solved=sum(run.solved for run in runs),
            failures=_failures(runs),
            iterations=self._common_mean(program, "iterations"),
            degenerate_pivots=self._common_mean(program, "degenerate_pivots"),
            seconds=self._common_mean(program, "seconds"),
            penalized_seconds=shifted_mean(charged, SHIFTS["seconds"]),
        )

    def over_seeds(self, model: str, program: str) -> OverSeeds:
        runs = [self.instances[model, seed][program] for seed in self.seeds]
        solved = [run for run in runs if run.solved]
        values = {figure: [getattr(run, figure) for run in solved] for figure in SHIFTS}
        return OverSeeds(
            runs=len(runs),
            solved=len(solved),
            failures=_failures(runs),
            means={figure: fmean(each) if each else None for figure, each in values.items()},
            deviations={figure: stdev(x) if x[1:] else None for figure, x in values.items()},
        )

    def disagreements(self) -> dict[str, list[tuple[Trial, Measurement]]]:
        """The solved runs of each model on which two verdicts or two objectives differ."""
        solved = defaultdict(list)
        for trial, run in self.runs:
            if run.solved:
                solved[trial.model].append((trial, run))
        return {model: runs for model, runs in solved.items() if not _agree([r for _, r in runs])}

    def ratios(self, program: str, figure: Figure) -> list[float]:
        """For each instance that the program solved, its figure over the best one, in rising order.

        These are the performance ratios of Dolan and Moré (2002), shifted.
        """
        shift, ratios = SHIFTS[figure], []
        for runs in self.instances.values():
            if runs[program].solved:
                best = min(getattr(run, figure) for run in runs.values() if run.solved)
                ratios.append((getattr(runs[program], figure) + shift) / (best + shift))
        return sorted(ratios)

    def _common_mean(self, program: str, figure: Figure) -> float | None:
        values = (getattr(runs[program], figure) for runs in self.common)
        return shifted_mean(values, SHIFTS[figure])


def shifted_mean(values: Iterable[float], shift: float) -> float | None:
    """The geometric mean of the values plus the shift, less the shift."""
    logarithms = [math.log1p(value / shift) for value in values]
    return shift * math.expm1(fmean(logarithms)) if logarithms else None


def _failures(runs: Iterable[Measurement]) -> dict[str, int]:
    return dict(Counter(run.status for run in runs if not run.solved))


def _agree(runs: Sequence[Measurement]) -> bool:
    if len({run.status for run in runs}) > 1:
        return False
    floats = [run.objective for run in runs if isinstance(run.objective, float)]
    if not floats:
        return len({run.objective for run in runs}) == 1
    return math.isclose(min(floats), max(floats), rel_tol=_AGREEMENT, abs_tol=_AGREEMENT)
