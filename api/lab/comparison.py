"""Comparing programs from Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from attrs import frozen

from orchard.display.figures import require_matplotlib, save_pictures
from orchard.display.frames import data_frame
from orchard.display.typesetting.latex import table_latex
from orchard.display.typesetting.pdf import save_pdf
from orchard.formats.files.saving import save
from orchard.inputs.arguments import PathLike, as_count, as_path
from orchard.lab import TIME_LIMIT, reports
from orchard.lab.batch import Batch
from orchard.lab.entrants import entrants_of
from orchard.lab.profiles import performance_pictures
from orchard.lab.tally import Tally
from orchard.lab.trials import named_models, plan
from orchard.running.spread import Spread
from orchard.solving.inline import Modules, Program, ProgramLike, as_modules
from orchard.solving.settings import Settings
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

_Model: TypeAlias = Model | PathLike


def compare(
    models: _Model | Iterable[_Model] | Mapping[str, _Model],
    programs: ProgramLike | Iterable[Modules] | Mapping[str, Modules],
    *,
    modules: Modules = (),
    variables: Mapping[str, object] | None = None,
    report: str | Iterable[str] = (),
    seeds: int = 1,
    iteration_limit: int | None = None,
    time_limit: float | None = TIME_LIMIT,
    kernels: str = "auto",
    exact: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    results: PathLike | None = None,
) -> Comparison:
    """Run every program on every model, as `orchard compare` does.

    A model is a Model, a file or a folder. A program is as for `orchard.solve`; or it is one with
    its modules, as a list or as in "primal+devex". Either may come in a mapping, which labels them.
    A program's label shows the value of a variable where it has `{NAME}`.
    `variables` has the values to try for each top-level `var`, and `report` names those whose last
    values are wanted. After Ctrl-C, the runs that had not ended are "interrupted".
    """
    settings = Settings(iteration_limit, time_limit, kernels=kernels, exact=exact)
    if not as_count(seeds, "seeds"):
        raise ArgumentError("seeds must be 1 or more, not 0")
    spread = Spread(jobs, scheduler)
    warnings: list[str] = []
    shared, named = as_modules(modules), named_models(models)
    entrants = entrants_of(programs, shared, variables, report, warnings.append)
    trials = plan(entrants, named, settings, seeds, warnings.append)
    path = None if results is None else as_path(results, "the results file")
    batch = Batch(trials, path, warnings.append)
    with suppress(KeyboardInterrupt):
        batch.run(spread)
    names = [each.name if isinstance(each, Program) else each for each in shared]
    return Comparison(Tally(trials, batch.measured), names, tuple(warnings))


@frozen(eq=False, repr=False)
class Comparison:
    """The runs of `orchard.compare`. It prints as the command's report."""

    _tally: Tally
    _modules: Sequence[str]
    # What the linker, the readers and the results file had to say.
    warnings: tuple[str, ...]

    @property
    def runs(self) -> list[dict[str, Any]]:
        """Each run, with the keys that it has in the command's JSON."""
        return reports.run_records(self._tally)

    @property
    def programs(self) -> list[dict[str, Any]]:
        """The means of each program at each of its settings, with the keys of the JSON."""
        return reports.program_records(self._tally)

    @property
    def models(self) -> list[dict[str, Any]]:
        """Each program's means and deviations over the seeds on each model, as in the JSON."""
        return reports.model_records(self._tally)

    @property
    def disagreements(self) -> list[str]:
        """The models on which two solved runs differ."""
        return list(self._tally.disagreements())

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each run, and a column for each variable."""
        return data_frame(reports.flat_records(self._tally))

    def to_csv(self, path: PathLike | None = None) -> str:
        """The same rows as CSV, which is also saved if a path is given."""
        return _saved(reports.comparison_csv(self._tally), path)

    def to_json(self, path: PathLike | None = None) -> str:
        """What `--json` prints, which is also saved if a path is given."""
        return _saved(reports.comparison_json(self._tally, self._modules), path)

    def to_latex(self, path: PathLike | None = None) -> str:
        """The table for a paper as a LaTeX document, which is also saved if a path is given."""
        return _saved(table_latex(reports.paper_table(self._tally)), path)

    def to_pdf(self, path: PathLike) -> tuple[str, ...]:
        """Save the same table as PDF, and return any warnings."""
        file = as_path(path, "the file to write")
        require_matplotlib("to_pdf")
        return tuple(save_pdf(file, reports.paper_table(self._tally)))

    def plot(self, path: PathLike) -> tuple[str, ...]:
        """Save the performance profiles as PNG, SVG or PDF, and return any warnings."""
        file = as_path(path, "the picture's file")
        return tuple(save_pictures(file, performance_pictures(self._tally), "plot"))

    def __repr__(self) -> str:
        warnings = (f"warning: {warning}\n" for warning in self.warnings)
        return "".join(warnings) + reports.comparison_report(self._tally)


def _saved(text: str, path: PathLike | None) -> str:
    if path is not None:
        save(as_path(path, "the file to write"), text)
    return text
