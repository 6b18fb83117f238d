"""The one way out to another tool: a solve on its behalf, and the answer to its own problem."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from attrs import evolve, frozen

from orchard.display.wording import listed, with_name
from orchard.solving.result import Result
from orchard.solving.solve import solve
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model, positions_by_name
from orchard.vm.signals import VERDICTS
from orchard.vm.state.statuses import Basis, fitted

NOT_SOLVED = "not_solved"
OTHER_MODEL = "not solved, since the program changed the model or loaded another"
_ANOTHER = "the result is for another model"
# The options that every adapter passes on. All but the last are arguments of `solve`.
OPTIONS = ("program", "modules", "iteration_limit", "time_limit", "seed", "presolve")


@frozen(eq=False, repr=False)
class Answer:
    """The result of a solve, which counts only if it is for the model that was given."""

    model: Model
    result: Result

    @property
    def status(self) -> str:
        return self.result.status if self.result.model is self.model else NOT_SOLVED

    @property
    def outcome(self) -> str:
        """As in "optimal, objective 4, 2 iterations"."""
        if self.status == NOT_SOLVED:
            return OTHER_MODEL
        return repr(self.result).removeprefix("<Result ").removesuffix(">")

    def numbers(self, field: str) -> list[float]:
        """One of an optimum's vectors. Adding zero turns −0 into 0."""
        numbers: list[float] = (getattr(self.result, field) + 0.0).tolist()
        return numbers

    def log(self) -> list[tuple[int, str]]:
        """The lines that tell of the solve, each with its level."""
        level = logging.INFO if self.status in VERDICTS else logging.WARNING
        return [
            *((logging.INFO, line) for line in self.result.output),
            *((logging.WARNING, warning) for warning in self.result.warnings),
            (level, with_name(self.outcome, self.model)),
        ]


@frozen(eq=False, repr=False)
class LastBasis:
    """A basis by name, which outlives changes to the problem."""

    columns: Mapping[str, str]
    rows: Mapping[str, str]

    @classmethod
    def of(cls, result: Result) -> LastBasis:
        model, basis = result.model, result.basis
        columns = dict(zip(model.column_names, basis.columns, strict=True))
        return cls(columns, dict(zip(model.row_names, basis.rows, strict=True)))

    def for_model(self, model: Model) -> Basis:
        """A new column is nonbasic, and a new row's slack is basic."""
        columns = (self.columns.get(name, "lower") for name in model.column_names)
        rows = (self.rows.get(name, "basic") for name in model.row_names)
        return fitted(Basis(columns, rows), model)


# By problem and by solver, for as long as those live.
_last_bases: WeakKeyDictionary[object, LastBasis] = WeakKeyDictionary()


def answer_to(
    model: Model, options: Mapping[str, Any], *, owners: Sequence[object] = (), warm: bool = False
) -> Answer:
    """Solve with these `OPTIONS`, or other arguments of `solve`. One that is None is left out.

    The basis is remembered for each of the `owners`. A `warm` solve starts from that of the first
    one that has any.
    """
    given = {name: value for name, value in options.items() if value is not None}
    variables = presolve_setting(given.get("program", "solve"), given.pop("presolve", None))
    if warm and (last := next(filter(None, map(_last_bases.get, owners)), None)):
        given["basis"] = last.for_model(model)
    answer = Answer(model, solve(model, variables=variables, **given))
    if answer.status != NOT_SOLVED and owners:
        _last_bases.update(dict.fromkeys(owners, LastBasis.of(answer.result)))
    return answer


def answer_from(result: Result, model: Model) -> Answer:
    """An optimum in floats and in this model's order. It may be for other numbers and more rows."""
    solved = result.model
    columns, rows = (positions_by_name(solved, kind) for kind in ("column", "row"))
    own = positions_by_name(model, "column")
    for fault, names in (
        ("it lacks the variables", [name for name in own if name not in columns]),
        ("it also has the variables", [name for name in columns if name not in own]),
        ("it lacks the constraints", [name for name in model.row_names if name not in rows]),
    ):
        if names:
            raise ArgumentError(f"{_ANOTHER}: {fault} {listed(names, 5)}")
    if solved.maximize != model.maximize:
        raise ArgumentError(f"{_ANOTHER}: it is a {'maximum' if solved.maximize else 'minimum'}")
    across, down = [columns[name] for name in own], [rows[name] for name in model.row_names]
    places = {"x": across, "reduced_costs": across, "activities": down, "duals": down}
    numbers: dict[str, Any] = {
        field: np.array(getattr(result, field), float)[places[field]] for field in places
    }
    objective = float(result.objective or 0)
    return Answer(model, evolve(result, model=model, objective=objective, **numbers))


def presolve_setting(program: object, wanted: object) -> dict[str, bool] | None:
    """The `variables` for another solver's `presolve` option. Where it is on, Orchard decides."""
    is_refused = isinstance(wanted, Integral | np.bool_) and not wanted
    return {"solve.presolve": False} if is_refused and program == "solve" else None


def warn_of_unused(
    names: Iterable[str], known: Container[str], depth: int = 1, kind: type[Warning] = UserWarning
) -> None:
    """`depth` counts the calls between the user's code and this one."""
    if unused := [name for name in names if name not in known]:
        warnings.warn(f"Orchard does not use {', '.join(unused)}", kind, stacklevel=depth + 2)


@contextmanager
def needing(tool: str, package: str) -> Iterator[None]:
    """Around the import of a tool, to say how to get it."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] != package:
            raise
        message = (
            f"the Orchard solver for {tool} needs {tool}: pip install 'orchard-simplex[{package}]'"
        )
        raise ModuleNotFoundError(message, name=package) from None
