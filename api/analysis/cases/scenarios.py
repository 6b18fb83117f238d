"""Solving a model for each line of a table of cases."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from attrs import field, frozen

from orchard.analysis.cases.solving import Progress, TableSolver
from orchard.analysis.cases.table import cases_of
from orchard.analysis.curves.shown import Groups, add_singles, groups_of
from orchard.display.frames import data_frame
from orchard.display.notebook import headline, listing, page
from orchard.display.table import Columns
from orchard.display.wording import listed
from orchard.inputs.files import ModelLike, as_model
from orchard.running.spread import Spread
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.changing.cases import Cases
from orchard.vm.errors import counted
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Mask, Vector
from orchard.vm.sensitivity.cases import Sums
from orchard.vm.signals import VERDICTS
from orchard.vm.state.statuses import Basis, require_fit

_HEADINGS = ("name", "status", "objective", "may_vary", "note")


def scenarios(
    model: ModelLike,
    table: Any,
    show: Groups = (),
    *,
    each: str | Sequence[str] = (),
    basis: Basis | None = None,
    exact: bool = False,
    kernels: str = "auto",
    time_limit: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Scenarios:
    """Solve a model once for each case, and check each verdict.

    `table` is a DataFrame, a mapping of arrays, or the path of a CSV or .xlsx file. A line is a
    case, and a heading says what it sets: rhs(ROW), cost(COLUMN), lower(NAME), upper(NAME) or
    entry(ROW, COLUMN), where a name may be a pattern. A blank leaves the model's number, and a
    column called `name` labels the cases.

    `show` has names or patterns, such as "coal_*" or "dual(co2)", and gives a sum for each; in a
    mapping they have labels. `each` gives every match by itself. The cases are shared among `jobs`
    processes, or the workers of a Dask `scheduler`. `progress` is called now and then with the
    number of finished cases and the number of all. `time_limit` is for the whole table. After that
    or Ctrl-C, the finished cases are kept.
    """
    settings = Settings(time_limit=time_limit, exact=exact, kernels=kernels)
    spread, model = Spread(jobs, scheduler), as_model(model)
    groups = groups_of(model, show, _HEADINGS)
    add_singles(groups, model, "", each, _HEADINGS)
    start = None if basis is None else require_fit(basis, model)
    read = cases_of(model, table)
    sums = Sums.of(model, [(group.field, group.positions) for group in groups.values()])
    solver = TableSolver.of(Runner(settings), model, read.cases, sums, progress)
    solver.finish(start, spread)
    answers, statuses = solver.load.answers, solver.statuses()
    # A frame's own index lets the answers be set beside it.
    is_indexed = hasattr(table, "iloc") and not read.has_name_column
    return Scenarios(
        names=read.names,
        statuses=statuses,
        objectives=answers.numbers[:, 0],
        shown=dict(zip(groups, answers.numbers.T[1:], strict=True)),
        may_vary=answers.may_vary,
        notes=dict(sorted(answers.notes.items())),
        warnings=(*_caveats(solver, read.names), *solver.warnings, *read.warnings, *model.warnings),
        iterations=solver.runner.iterations,
        seconds=solver.runner.clock.spent(),
        model=model,
        cases=read.cases,
        index=table.index if is_indexed else None,
    )


def _caveats(solver: TableSolver, names: Sequence[str]) -> list[str]:
    answers, caveats = solver.load.answers, []

    def among(cases: Sequence[int]) -> str:
        return f"{counted(len(cases), 'case')} ({listed([names[k] for k in cases], 3)})"

    if solver.stop:
        unfinished = counted(len(names) - int((answers.statuses > 0).sum()), "case")
        caveats.append(f"{unfinished} of {len(names)} remained unsolved: {solver.stop[1]}")
    if answers.notes:
        caveats.append(f"see the note on {among(sorted(answers.notes))}")
    if tied := answers.may_vary.nonzero()[0].tolist():
        caveats.append(f"in {among(tied)}, what is shown may be one optimum of several")
    return caveats


@frozen(kw_only=True, eq=False, repr=False)
class Scenarios:
    """The answers to a table of cases, in its order. A case with no optimum has NaN for numbers."""

    names: tuple[str, ...]
    # Each is as in `Result`.
    statuses: tuple[str, ...]
    objectives: Vector
    # A vector under each label.
    shown: Mapping[str, Vector]
    # False where every optimum of the case is proved to show the same numbers.
    may_vary: Mask
    # By a case's position: why it has no verdict, or what qualifies that.
    notes: Mapping[int, str]
    warnings: tuple[str, ...]
    iterations: int
    seconds: float
    # The model as it was given.
    model: Model
    _cases: Cases = field(alias="cases")
    _index: Any = field(alias="index")

    def __len__(self) -> int:
        return len(self.names)

    def to_frame(self) -> Any:
        """A pandas DataFrame with a line for each case, and the index of any frame of cases."""
        present = {heading: c for heading, c in case_columns(self).items() if c is not None}
        frame = data_frame(present, "name", self.warnings)
        return frame if self._index is None else frame.set_axis(self._index)

    def __repr__(self) -> str:
        return f"<Scenarios of {tally(self)}>"

    def _repr_html_(self) -> str:
        return page(headline("", tally(self), self.warnings), listing(written_columns(self)))


def is_whole(found: Scenarios) -> bool:
    return {*found.statuses} <= {*VERDICTS}


def tally(found: Scenarios) -> str:
    """As in "3 cases: 2 optimal, 1 infeasible"."""
    counts = (f"{count} {status}" for status, count in Counter(found.statuses).most_common())
    return f"{counted(len(found), 'case')}: {', '.join(counts)}"


def case_columns(found: Scenarios) -> Columns:
    """The table under the headings of a frame and of CSV."""
    notes = [found.notes.get(k, "") for k in range(len(found))] if found.notes else None
    return {
        "name": found.names,
        "status": found.statuses,
        "objective": found.objectives,
        **found.shown,
        "may_vary": found.may_vary.tolist() if found.shown else None,
        "note": notes,
    }


def written_columns(found: Scenarios) -> Columns:
    """The same for a person, who needs no NaN and no column of noes."""
    columns = case_columns(found)
    for heading, numbers in {"objective": found.objectives, **found.shown}.items():
        columns[heading] = [x if x == x else None for x in numbers.tolist()]
    marks = ["may vary" * flag for flag in found.may_vary.tolist()]
    return columns | {"may_vary": marks if any(marks) else None}


def given_columns(found: Scenarios) -> Columns:
    """The table of cases as it was read."""
    headings = (target.heading for target in found._cases.targets)
    return {"name": found.names, **dict(zip(headings, found._cases.values.T, strict=True))}
