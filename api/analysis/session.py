"""A model that is changed and solved again, each time from the last basis."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any, TypeAlias

from attrs import evolve

from orchard.analysis.conflicts import explain
from orchard.analysis.curves.curve import Curve
from orchard.analysis.curves.directions import EntryRates, Rates
from orchard.analysis.curves.parametric import parametric
from orchard.analysis.explanation import Explanation
from orchard.analysis.ranging import ranging
from orchard.analysis.sensitivity import Ranging
from orchard.display.table import View
from orchard.display.wording import printable
from orchard.inputs.arguments import as_list
from orchard.inputs.entries import set_entries
from orchard.inputs.files import ModelLike, as_model
from orchard.inputs.lines import RevisedNames, is_array, one_each
from orchard.inputs.names import Kind
from orchard.inspection import tableaux
from orchard.solving.inline import Modules, ProgramLike, as_modules
from orchard.solving.iteration import Callback, listener_for
from orchard.solving.programs import load_script
from orchard.solving.result import Result
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.solving.workbench import Workbench, briefly
from orchard.vm.changing import live_model
from orchard.vm.errors import ArgumentError
from orchard.vm.execution.run import Listeners
from orchard.vm.model import bulk
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Number
from orchard.vm.operations import moving
from orchard.vm.state.machine import Machine
from orchard.vm.state.statuses import Basis

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from orchard.analysis.planes.plane import Plane
    from orchard.inputs.arrays import Sparse

Numbers: TypeAlias = Mapping[str, float]
Pairs: TypeAlias = Mapping[str, tuple[float | None, float | None]]
Sides: TypeAlias = "ArrayLike | Numbers | None"
# A name or a pattern, a list of them, a mask, or positions.
Chosen: TypeAlias = "str | Iterable[str] | ArrayLike"
# The coefficients of one row or column, and of many.
Line: TypeAlias = "Numbers | ArrayLike | Sparse"
Lines: TypeAlias = "Sequence[Numbers] | ArrayLike | Sparse"


class Session:
    """A model and a basis. Change the model, and `solve` goes on from where it last ended.

    The arguments are as for `orchard.solve`, and the `model` that is given is never changed. Rows
    and columns are given by name, and numbers are in the model's own units and sense. The setters
    also take patterns such as `demand_*`, mappings or pandas Series, and arrays: one for all the
    rows or columns, or a mask or positions and then their values. A call that raises an error
    leaves the session as it was. Changes are gathered, and made together when the model is next
    needed.
    """

    def __init__(
        self,
        model: ModelLike,
        *,
        program: ProgramLike = "solve",
        modules: Modules = (),
        variables: Mapping[str, object] | None = None,
        seed: int = 0,
        kernels: str = "auto",
        exact: bool = False,
        basis: Basis | None = None,
    ) -> None:
        self._settings = Settings(seed=seed, kernels=kernels, exact=exact)
        self._program, self._modules = program, as_modules(modules)
        # A faulty program is reported now, rather than after a string of changes.
        linked = load_script(program, self._modules, variables).program
        self._variables = dict(variables or {})
        is_changed = self._modules or self._variables
        default = load_script("solve").program.sources.values()
        self._is_default = not is_changed and [*linked.sources.values()] == [*default]
        self._workbench = Workbench(self._settings, as_model(model), basis)
        # The machine that is solving, while a callback runs.
        self._live: Machine | None = None

    @property
    def model(self) -> Model:
        """The model, with every change so far."""
        return self._workbench.machine().model

    @property
    def basis(self) -> Basis:
        """Where the next solve will start."""
        return self._workbench.machine().named_basis()

    def solve(
        self,
        program: ProgramLike | None = None,
        *,
        variables: Mapping[str, object] | None = None,
        iteration_limit: int | None = None,
        time_limit: float | None = None,
        callback: Callback | None = None,
    ) -> Result:
        """Run the session's program, or this one, from the last basis.

        The limits and the result's `iterations` count this solve alone. After a limit or Ctrl-C,
        the next solve goes on from the basis that this one reached. `callback` is as for
        `orchard.solve`. `variables` take the place of the session's, which are for its own
        program alone.
        """
        is_limited = iteration_limit is not None or time_limit is not None
        runner = Runner(Settings(iteration_limit, time_limit)) if is_limited else Runner()
        script = None
        if program is not None:
            script = load_script(program, self._modules, variables)
        elif variables is not None or not self._is_default:
            given = self._variables if variables is None else variables
            script = load_script(self._program, self._modules, given)
        output: list[str] = []
        listeners = Listeners(write=output.append, on_iteration=self._listener(callback))
        result = self._workbench.solve(runner, script, listeners)
        return evolve(result, output=tuple(output)) if output else result

    def _listener(self, callback: Callback | None) -> Callable[[Machine], None] | None:
        if (listen := listener_for(callback)) is None:
            return None

        def listen_live(machine: Machine) -> None:
            self._live = machine
            try:
                listen(machine)
            finally:
                self._live = None

        return listen_live

    def set_rhs(self, row: Chosen | Numbers, value: ArrayLike | None = None) -> None:
        """Move a row's right-hand side, or those of many. A ranged row keeps its width."""
        revision = self._workbench.revision
        if is_array(row) or is_array(value):
            bulk.set_rhs(revision, *self._arrays("row", row, value, "set_rhs"))
        else:
            revision.set_rhs(self._placed("row", row, value, "set_rhs"))

    def set_cost(self, column: Chosen | Numbers, value: ArrayLike | None = None) -> None:
        """Set a column's coefficient in the objective, or those of many."""
        revision = self._workbench.revision
        if is_array(column) or is_array(value):
            bulk.set_costs(revision, *self._arrays("column", column, value, "set_cost"))
        else:
            revision.set_costs(self._placed("column", column, value, "set_cost"))

    def set_bounds(
        self, column: Chosen | Pairs | None = None, lower: Sides = None, upper: Sides = None
    ) -> None:
        """Set a column's bounds. None leaves one as it is, and an infinity removes it.

        For many columns, map names to (lower, upper) pairs, or give `lower` and `upper` as mappings
        or arrays.
        """
        self._set_sides("column", column, lower, upper, "set_bounds")

    def set_row_bounds(
        self, row: Chosen | Pairs | None = None, lower: Sides = None, upper: Sides = None
    ) -> None:
        """Set the sides of a row, or of many, as `set_bounds` does for columns."""
        self._set_sides("row", row, lower, upper, "set_row_bounds")

    def set_coefficient(
        self, row: str, column: str, value: float, *, existing: bool | None = None
    ) -> None:
        """Set one entry of the matrix, whether or not its column is basic.

        Patterns and `existing` are as for `set_coefficients`.
        """
        bench = self._workbench
        for kind, name in ("row", row), ("column", column):
            if not isinstance(name, str):
                # This refuses it, where a key that cannot be hashed would give a TypeError.
                bench.names[kind].find(name)
        given = {(row, column): value}
        set_entries(bench.revision, bench.names, given, "set_coefficient", existing)

    def set_coefficients(
        self, values: Mapping[tuple[str, str], float], *, existing: bool | None = None
    ) -> None:
        """Set many entries of the matrix, from a mapping whose keys are (row, column) pairs.

        A key with patterns stands for each of its rows with each of its columns, and there is a
        warning if that makes new entries. With `existing=True` only entries that exist change, and
        with `existing=False` new ones are made without a warning.
        """
        bench = self._workbench
        set_entries(bench.revision, bench.names, values, "set_coefficients", existing)

    def add_row(
        self, name: str, coefficients: Line, *, lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        """Add a last row, with these coefficients by the names of columns, or in their order."""
        entries = self._names("column").line(coefficients)
        self._workbench.revision.add_rows([name], entries, [lower], [upper])

    def add_column(
        self,
        name: str,
        coefficients: Line,
        *,
        cost: float = 0,
        lower: float = 0,
        upper: float = math.inf,
    ) -> None:
        """Add a last column, with these coefficients by the names of rows, or in their order."""
        entries = self._names("row").line(coefficients)
        self._workbench.revision.add_columns([name], entries, [cost], [lower], [upper])

    def add_rows(
        self,
        names: Iterable[str],
        coefficients: Lines,
        *,
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
    ) -> None:
        """Add last rows, from a list of mappings or from a dense or sparse array of those rows."""
        given = self._new_lines("column", names, coefficients, lower=lower, upper=upper)
        self._workbench.revision.add_rows(*given)

    def add_columns(
        self,
        names: Iterable[str],
        coefficients: Lines,
        *,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = math.inf,
    ) -> None:
        """Add last columns, from a list of mappings or from an array that has a column for each."""
        given = self._new_lines("row", names, coefficients, cost=cost, lower=lower, upper=upper)
        self._workbench.revision.add_columns(*given)

    def drop_row(self, row: str) -> None:
        """Take a row out of the model."""
        self._workbench.revision.rows.drop([self._names("row").index(row)])

    def drop_column(self, column: str) -> None:
        """Take a column out of the model."""
        self._workbench.revision.columns.drop([self._names("column").index(column)])

    def drop_rows(self, rows: Chosen) -> None:
        """Take rows out of the model, by a pattern, a list of names, a mask or their positions."""
        self._workbench.revision.rows.drop(self._names("row").chosen(rows, "drop_rows").tolist())

    def drop_columns(self, columns: Chosen) -> None:
        """Take columns out of the model, as `drop_rows` does rows."""
        places = self._names("column").chosen(columns, "drop_columns")
        self._workbench.revision.columns.drop(places.tolist())

    def price_column(self, coefficients: Line, *, cost: float = 0) -> Number:
        """The reduced cost that a new column would have at the present basis, so solve first.

        The column is worth adding if this is negative when minimizing, or positive when maximizing.
        """
        arithmetic, duals = self._workbench.duals()
        rows = self._names("row")
        column, name = rows.line(coefficients), rows.all.__getitem__
        return arithmetic.export(live_model.reduced_cost(arithmetic, duals, name, column, cost))

    def parametric(
        self,
        *,
        rhs: Rates | None = None,
        cost: Rates | None = None,
        lower: Rates | None = None,
        upper: Rates | None = None,
        entry: EntryRates | None = None,
        start: float = 0,
        stop: float = math.inf,
        tolerance: float | None = None,
        time_limit: float | None = None,
    ) -> Curve:
        """`orchard.parametric` from the last basis. The session stays as it is."""
        return parametric(
            self._model_within(time_limit),
            rhs=rhs,
            cost=cost,
            lower=lower,
            upper=upper,
            entry=entry,
            start=start,
            stop=stop,
            tolerance=tolerance,
            basis=self.basis,
            exact=self._settings.exact,
            time_limit=time_limit,
        )

    def plane(
        self,
        *,
        x: Mapping[str, Rates],
        y: Mapping[str, Rates],
        x_range: tuple[float, float],
        y_range: tuple[float, float],
        tolerance: float | None = None,
        time_limit: float | None = None,
    ) -> Plane:
        """`orchard.plane` from the last basis. The session stays as it is."""
        # It loads rational arithmetic, which a session does without.
        from orchard.analysis.planes.plane import plane

        return plane(
            self._model_within(time_limit),
            x=x,
            y=y,
            x_range=x_range,
            y_range=y_range,
            tolerance=tolerance,
            basis=self.basis,
            exact=self._settings.exact,
            time_limit=time_limit,
        )

    def ranging(
        self,
        *,
        only: str | Iterable[str] | None = None,
        two_sided: bool = False,
        time_limit: float | None = None,
    ) -> Ranging:
        """`orchard.ranging` from the last basis. The session stays as it is."""
        return ranging(
            self._model_within(time_limit),
            only=only,
            two_sided=two_sided,
            basis=self.basis,
            exact=self._settings.exact,
            time_limit=time_limit,
        )

    def explain(
        self,
        *,
        relax: str | Iterable[str] = (),
        time_limit: float | None = None,
        quick: bool = False,
    ) -> Explanation:
        """`orchard.explain` from the last basis. The session stays as it is."""
        model = self._model_within(time_limit)
        return explain(model, relax=relax, basis=self.basis, time_limit=time_limit, quick=quick)

    def _model_within(self, time_limit: float | None) -> Model:
        """New coefficients need new factors, for which an analysis with a limit must not wait."""
        with nullcontext() if time_limit is None else briefly():
            return self.model

    def tableau(self, *, textbook: bool = False) -> View:
        """The tableau at the last basis, to print or show in a notebook. A large one is cut.

        It has the paper's signs, or with `textbook` nonnegative surpluses and the model's sense.
        Inside a callback it is that of the iteration just made, in the model's units.
        """
        machine = self._live or self._workbench.with_values()
        if textbook:
            from orchard.inspection.textbook import tableau

            return _warned(tableau(machine), machine)
        moving.unscale(shown := machine.copy())
        return _warned(tableaux.tableau(shown), machine)

    def dictionary(self) -> View:
        """The textbook's tableau, with each row solved for its basic variable."""
        from orchard.inspection.textbook import dictionary

        machine = self._live or self._workbench.with_values()
        return _warned(dictionary(machine), machine)

    def copy(self) -> Session:
        """A session with this one's model, basis and settings, which then goes its own way."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), _workbench=self._workbench.copy(), _live=None)
        return other

    __copy__ = copy

    def _names(self, kind: Kind) -> RevisedNames:
        return self._workbench.names[kind]

    def _new_lines(self, along: Kind, names: Any, entries: Any, **numbers: Any) -> list[Any]:
        count = len(names := as_list(names))
        lists = (one_each(given, count, word).tolist() for word, given in numbers.items())
        return [names, self._names(along).many(entries, count), *lists]

    def _arrays(self, kind: Kind, given: Any, value: Any, what: str) -> tuple[Indices, bulk.Given]:
        """Places and their values, from some lines and their values or from one array for all."""
        names = self._names(kind)
        places = names.every() if value is None else names.chosen(given, what)
        return places, one_each(
            given if value is None else value, len(places), f"{what}: the values"
        )

    def _set_sides(self, kind: Kind, given: Any, lower: Any, upper: Any, what: str) -> None:
        revision, names = self._workbench.revision, self._names(kind)
        if is_array(given) or is_array(lower) or is_array(upper):
            places = names.every() if given is None else names.chosen(given, what)
            if lower is None and upper is None:
                raise ArgumentError(f"{what} needs lower= or upper= for an array of {kind}s")
            sides = (
                None if side is None else one_each(side, len(places), f"{what}: {word}")
                for word, side in (("lower", lower), ("upper", upper))
            )
            bulk.set_sides(revision, kind, places, *sides)
        else:
            pairs = self._pairs(kind, given, lower, upper, what)
            (revision.set_row_bounds if kind == "row" else revision.set_bounds)(pairs)

    def _placed(self, kind: Kind, given: object, value: object, what: str) -> dict[int, Any]:
        """The values by position, from a name and its value or from a mapping."""
        if isinstance(given, str) or not hasattr(given, "items"):
            return dict.fromkeys(self._names(kind).find(given), value)
        if value is not None:
            raise ArgumentError(f"{what} takes a name and its numbers, or a mapping alone")
        return self._names(kind).spread(given, what)

    def _pairs(
        self, kind: Kind, given: object, lower: object, upper: object, what: str
    ) -> dict[int, Any]:
        if given is None and (lower is not None or upper is not None):
            lows, highs = (
                {} if side is None else self._names(kind).spread(side, f"{what}: {word}")
                for word, side in (("lower", lower), ("upper", upper))
            )
            return {at: (lows.get(at), highs.get(at)) for at in lows | highs}
        is_empty = lower is None and upper is None and hasattr(given, "items")
        pairs = self._placed(kind, given, None if is_empty else (lower, upper), what)
        for at, pair in pairs.items():
            if not isinstance(pair, tuple | list) or len(pair) != 2:
                name = self._names(kind).all[at]
                hint = "to set one side, give the mapping as lower= or upper="
                raise ArgumentError(f"{what}: '{name}' needs a (lower, upper) pair", hint=hint)
        return pairs

    def __repr__(self) -> str:
        return f"<Session of {self.model!r}>"


def _warned(view: View, machine: Machine) -> View:
    warnings = (f"warning: {printable(warning)}" for warning in machine.model.warnings)
    return evolve(view, notes=[*view.notes, *warnings])
