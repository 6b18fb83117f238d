"""Running the trials of a comparison, but for those that a results file already holds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing

from orchard.lab.jobs import Measurement
from orchard.lab.journal import Journal
from orchard.lab.trials import Trial
from orchard.running.spread import Spread


class Batch:
    """`measured` has the runs that have ended, by their jobs' keys, however `run` itself ends."""

    def __init__(
        self, trials: Sequence[Trial], results: str | None, warn: Callable[[str], None]
    ) -> None:
        self.trials, self._warn = trials, warn
        self._journal = None if results is None else Journal(results, warn)
        known = self._journal.known if self._journal else {}
        self.measured: dict[str, Measurement] = {
            trial.job.key: run
            for trial in trials
            if (run := known.get(trial.job.key))
            # An earlier release kept no variables.
            and not (
                trial.entrant.reported and run.variables is None and run.iterations is not None
            )
        }

    def run(self, spread: Spread) -> None:
        waiting = {trial.job.key: trial for trial in self.trials}
        jobs = [trial.job for key, trial in waiting.items() if key not in self.measured]
        if not jobs:
            return
        with closing(spread.run(jobs, self._warn)) as endings:
            for job, measurement in endings:
                self.measured[job.key] = measurement
                if self._journal:
                    self._journal.add(job.key, waiting[job.key].labels(), measurement)

    def progress(self) -> str:
        runs = [self.measured.get(trial.job.key) for trial in self.trials]
        ended = [run for run in runs if run]
        line = f"{len(ended)}/{len(runs)} runs  {sum(not run.solved for run in ended)} failed"
        first = next((trial for trial, run in zip(self.trials, runs, strict=True) if not run), None)
        return f"{line}  {first.entrant.label} on {first.model}" if first else line
