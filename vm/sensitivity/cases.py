"""`take case` and `record case`: one machine goes through a table of cases."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from attrs import Factory, define, evolve, frozen
from numpy.typing import NDArray

from orchard.vm.changing import live_model
from orchard.vm.changing.cases import Cases, revised
from orchard.vm.kernels.modular import Singular
from orchard.vm.kernels.numpy.arithmetic import finite
from orchard.vm.model.model import Model
from orchard.vm.model.numbers import Indices, Mask, Scalar, Vector
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import Problem, Written, home_of, problem_of, written_problem
from orchard.vm.signals import STATUSES, Fault
from orchard.vm.state.form import working_form
from orchard.vm.state.machine import Machine
from orchard.vm.state.verdict import exported

# The vectors of an optimum, in the order in which they are laid end to end.
FIELDS = ("x", "activities", "reduced_costs", "duals")


def field_starts(model: Model) -> dict[str, int]:
    m, n = model.shape
    return dict(zip(FIELDS, (0, n, n + m, 2 * n + m), strict=True))


@frozen(eq=False, repr=False)
class Sums:
    """What is kept of each optimum. Sum k has the `members` from `starts[k]` to the next start."""

    members: Indices
    starts: Indices

    @classmethod
    def of(cls, model: Model, groups: Sequence[tuple[str, Sequence[int]]]) -> Sums:
        """Each group has one of the `FIELDS`, and its positions there."""
        firsts = field_starts(model)
        members = [firsts[field] + at for field, positions in groups for at in positions]
        starts = np.cumsum([0, *(len(positions) for _, positions in groups)], dtype=np.intp)
        return cls(np.array(members, np.intp), starts)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def mixed(self, width: int) -> Vector:
        """Weights for the values and for the reduced costs of P's columns. Whatever moves one of
        the sums all but surely moves this mixture of them.
        """
        weights = np.random.default_rng(0).integers(1, 2**32, len(self))
        mixture = np.bincount(self.members, weights.repeat(np.diff(self.starts)), 2 * width)
        return mixture.astype(float).reshape(2, width)


@define(eq=False, repr=False)
class Answers:
    """A line for each case. Its numbers are NaN unless it has an optimum."""

    # Places in `STATUSES`, where 0 is for a case that has not been solved.
    statuses: NDArray[np.uint8]
    # The objective, and then the sums.
    numbers: Vector
    # Whether other optima may have other sums.
    may_vary: Mask
    # Why a case has no verdict, or what qualifies it.
    notes: dict[int, str] = Factory(dict)

    @classmethod
    def blank(cls, count: int, sums: Sums, exact: bool) -> Answers:
        numbers = np.full((count, 1 + len(sums)), np.nan, object if exact else float)
        return cls(np.zeros(count, np.uint8), numbers, np.zeros(count, bool))

    def take(self, start: int, part: Answers) -> None:
        lines = slice(start, start + len(part.statuses))
        self.statuses[lines], self.numbers[lines] = part.statuses, part.numbers
        self.may_vary[lines] = part.may_vary
        self.notes |= {start + k: note for k, note in part.notes.items()}


@frozen(eq=False, repr=False)
class Writes:
    """The targets as native code applies them, to the vectors of a `Problem`."""

    # That of the model itself, and that with every target at 0, to which a case adds its values.
    problems: list[Problem]
    # Which vector, which place and which sign, and where each target's entries start.
    entries: Indices
    starts: Indices
    # The cases with no fraction and no entry of the matrix.
    is_plain: Mask


@define(eq=False, repr=False, slots=False)
class Caseload:
    """The cases of a model, and their answers so far."""

    model: Model
    cases: Cases
    sums: Sums
    answers: Answers
    # The case that the machine has, and the one that its `model` has. Native code changes only
    # the form and the working copy, and `catch_up` the rest.
    current: int = 0
    modelled: int = 0

    @cached_property
    def order(self) -> Indices:
        """The case that each number of `take case` stands for."""
        return self.cases.tour()

    @cached_property
    def mixture(self) -> Vector:
        return self.sums.mixed(sum(self.model.shape))

    def model_of(self, k: int) -> Model:
        return self.cases.applied(self.model, k)

    def catch_up(self, m: Machine) -> None:
        if self.modelled != self.current:
            m.model, self.modelled = (model := self.model_of(self.current)), self.current
            m.form = evolve(m.form, row_lower=model.row_lower, row_upper=model.row_upper)

    def writes(self, m: Machine) -> Writes:
        model, cases, (height, n) = self.model, self.cases, self.model.shape
        entries, starts = [], [0]
        for target in cases.targets:
            sides = {"rhs": ("row_lower", "row_upper"), "matrix": ()}
            for field in sides.get(target.field, (target.field,)):
                vector, first, sign = home_of(field, n, height, m.form.sense)
                places = target.places
                if target.field == "rhs":
                    places = places[finite(getattr(model, field)[places])]
                entries += [(vector, first + at, sign) for at in places.tolist()]
            starts.append(len(entries))
        of_matrix = np.array([each.field == "matrix" for each in cases.targets], bool)
        is_new = of_matrix if cases.which is None else of_matrix[cases.which]
        is_plain = ~(is_new & ~np.isnan(cases.values)).any(axis=1)
        is_plain[[k for k, _ in cases.exact]] = False
        zeroed = revised(model, ((each, 0.0) for each in cases.targets if each.field != "matrix"))
        forms = ((each, working_form(each, m.arithmetic, m.form.P)) for each in (model, zeroed))
        return Writes(
            [written_problem(*each) for each in forms],
            np.array(entries, np.intp).reshape(-1, 3).T.copy(),
            np.array(starts, np.intp),
            is_plain,
        )

    def keep(self, m: Machine, k: int) -> None:
        """Take the machine's verdict as that of a case."""
        answers, verdict = self.answers, m.verdict
        proof = verdict.certificate and exported(verdict.certificate, m.arithmetic)
        if proof and proof.objective is not None:
            # This comes first, since the clock may cut it short.
            answers.may_vary[k] = len(self.sums) > 0 and self._may_vary(m)
            entries = np.concatenate([getattr(proof, field) for field in FIELDS])
            answers.numbers[k, 0] = proof.objective
            answers.numbers[k, 1:] = np.add.reduceat(
                entries[self.sums.members], self.sums.starts[:-1]
            )
        answers.notes.pop(k, None)
        if note := proof.warning if proof else verdict.reason:
            answers.notes[k] = note
        answers.statuses[k] = STATUSES.index(verdict.status or "unverified")

    def _may_vary(self, m: Machine) -> bool:
        """Whether a sum moves along an edge that costs nothing, or with the price of a basic column
        that is on a bound. Every other optimum is reached by such moves.
        """
        if (proven := m.verdict.proven_basis) and proven != m.named_basis(by_value=True):
            return True
        solver, problem = BasisSolver(m), problem_of(m, m.zero, m.zero)
        of_values, of_prices = map(m.arithmetic.numbers, self.mixture)
        sides, is_basic = (m.at_upper_by_value(), m.basis.free), m.basis.row_of >= 0
        try:
            _, below, above, _ = solver.values(problem.lower, problem.upper, *sides, None)
            reduced = solver.prices(problem.costs)
            is_costless = (reduced <= 0) & (above > 0) | (reduced >= 0) & (below > 0)
            if solver.prices(Written(np.append(of_values, m.zero)))[is_costless].any():
                return True
            given = Written(of_prices)
            rates = solver.values(given, given, sides[0], sides[1][:0], None)[0] - of_prices
        except Singular:
            return True
        return bool(rates[is_basic & ((below <= 0) | (above <= 0))].any())


class CaseSource(ABC):
    """Cases that are chosen one at a time, by the answers so far. Only Python deals with them."""

    @abstractmethod
    def count(self) -> int:
        """Those that have been answered, and one more unless there is nothing left to ask."""

    @abstractmethod
    def give(self, m: Machine) -> None:
        """Give the machine the numbers of the first case that has no answer."""

    @abstractmethod
    def keep(self, m: Machine) -> None:
        """Take the machine's verdict as the answer to that case, if it has been proved."""


def count_cases(m: Machine) -> int:
    """With no table, the model itself is the one case."""
    if isinstance(load := m.caseload, CaseSource):
        return load.count()
    return len(load.cases) if isinstance(load, Caseload) else 1


def take_case(m: Machine, number: Scalar) -> None:
    load = m.caseload
    if not (1 <= number <= count_cases(m) and number == int(number)):
        hint = "" if load else "without a table from `orchard scenarios`, the model is case 1"
        raise Fault(f"there is no case {m.arithmetic.show(number)}", hint)
    if isinstance(load, Caseload):
        load.current = load.modelled = int(load.order[int(number) - 1])
        live_model.take_numbers(m, load.model_of(load.current))
    elif isinstance(load, CaseSource):
        load.give(m)
    m.claim("")
    m.repairs.clear()
    m.hidden_changes += 1


def record_case(m: Machine) -> None:
    if isinstance(load := m.caseload, Caseload):
        load.keep(m, load.current)
    elif isinstance(load, CaseSource):
        load.keep(m)
