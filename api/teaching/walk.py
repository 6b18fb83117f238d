"""The record of a solution: the machine before each pivot, and the lines that chose that pivot."""

from __future__ import annotations

from typing import TypeAlias

from attrs import define, evolve, frozen

from orchard.display.table import View
from orchard.inspection.cells import MOST, is_small
from orchard.inspection.ratios import ratio_test
from orchard.inspection.stages import Stage, stage_of, turned_about
from orchard.vm.errors import ArgumentError, Place, counted
from orchard.vm.instructions.keys import keys_of, ratio_test_of
from orchard.vm.instructions.opcode import Node
from orchard.vm.model.model import Model
from orchard.vm.state.machine import Machine
from orchard.vm.state.storage import NONE

MOST_ITERATIONS = 200
PIVOTS = ("PIVOT", "PIVOT_BY")
# A stage, and the columns that are turned about in it.
_Phase: TypeAlias = tuple[Stage, tuple[int, ...]]


@frozen
class Choice:
    """A statement that has set r or s, and the machine as it left it."""

    register: str
    place: Place
    machine: Machine
    # The opcode of its ratio test, if it had one.
    test: str

    @property
    def position(self) -> int:
        return self.machine.choice.r if self.register == "r" else self.machine.choice.s

    def ratios(self) -> View:
        return ratio_test(self.machine, self.register, by_cost=self.test == "BY_COST_RATIO")


@frozen
class Moment:
    """A basis, and what was chosen there."""

    machine: Machine
    choices: tuple[Choice, ...] = ()
    # The machine after the pivot, if one was made.
    outcome: Machine | None = None


@define
class Walk:
    """A run's witness. Nothing that it holds changes in place, so `evolve` copies it."""

    moments: tuple[Moment, ...] = ()
    # Why the record is not whole.
    refusal: ArgumentError | None = None
    # Whether to raise that at once.
    insists: bool = False
    last_test: Choice | None = None
    # The choices since the last pivot, and the last moment at which a phase could have ended.
    _choices: tuple[Choice, ...] = ()
    _rest: Moment | None = None
    _phase: _Phase = (Stage.MODEL, ())
    _pivoting: Machine | None = None

    def before(self, m: Machine, node: Node) -> None:
        if node.opcode in PIVOTS:
            self._pivoting = None if self.refusal else m.copy()

    def after(self, m: Machine, node: Node) -> None:
        register = node.instruction.argument
        if node.opcode in ("CHOOSE", "STORE") and register in ("r", "s"):
            is_tested = node.opcode == "CHOOSE" and ratio_test_of(node) is not None
            test = keys_of(node.operands[0])[1][0].opcode if is_tested else ""
            if m.part_name:
                message = f"a walk is of one model, and this program works in {m.part_name} too"
                self._refuse(ArgumentError(message, hint="tracing names the part of each pivot"))
            elif not is_small(m):
                self._refuse(_too_large(m.model))
            if test or not self.refusal:
                self._note(Choice(register, node.instruction.place, m.copy(), test))
        elif node.opcode in PIVOTS and self._pivoting and m.iterations > self._pivoting.iterations:
            self._note_pivot(self._pivoting, m.copy())

    def credit(self, place: Place) -> None:
        """Say that this line alone chose the last pivot."""
        if self.moments and not self.refusal:
            *earlier, last = self.moments
            choices = tuple(evolve(choice, place=place) for choice in last.choices)
            self.moments = (*earlier, evolve(last, choices=choices))

    def ended_at(self, m: Machine) -> list[Moment]:
        """Every moment, with this one last."""
        require_small(m.model)
        if self.refusal:
            raise self.refusal
        ended = evolve(self)
        ended._close_stage(last := m.copy())
        return [*ended.moments, Moment(last, ended._current(last))]

    def _refuse(self, reason: ArgumentError) -> None:
        self.moments, self.refusal, self._rest = (), self.refusal or reason, None
        if self.insists:
            raise reason

    def _note(self, choice: Choice) -> None:
        self.last_test = choice if choice.test else self.last_test
        self._close_stage(choice.machine)
        others = (each for each in self._choices if each.register != choice.register)
        self._choices = (*others, choice)
        if choice.position == NONE:
            self._rest = Moment(choice.machine, self._current(choice.machine))
            self._phase = _phase_of(choice.machine)

    def _note_pivot(self, before: Machine, outcome: Machine) -> None:
        self._close_stage(before)
        self.moments += (Moment(before, self._current(before), outcome),)
        self._choices, self._rest, self._phase = (), Moment(outcome), _phase_of(before)
        if sum(moment.outcome is not None for moment in self.moments) > MOST_ITERATIONS:
            message = f"a walk has at most {MOST_ITERATIONS} iterations, and this one has more"
            hint = f"with --iteration-limit {MOST_ITERATIONS} it shows the first of them"
            self._refuse(
                ArgumentError(message, hint=hint if self.insists else "`reset` starts anew")
            )

    def _close_stage(self, m: Machine) -> None:
        """If a phase has ended or the model has changed, keep the last tableau from before."""
        if (rest := self._rest) is None or self.refusal:
            return
        (old, _), (new, _) = self._phase, (phase := _phase_of(m))
        # Altered numbers are worth a last look only if the program found nothing more to do there.
        has_ended = old.is_phase_one or new.is_phase_one or (old is Stage.ALTERED and rest.choices)
        if rest.machine.model is not m.model or (phase != self._phase and has_ended):
            # With no pivot since the last change, only the end of a phase one is worth showing.
            if (self.moments and self.moments[-1].outcome) or old.is_phase_one:
                self.moments += (rest,)
            self._choices, self._rest = (), None

    def _current(self, m: Machine) -> tuple[Choice, ...]:
        """The choices that were made at this machine's basis."""
        return tuple(
            choice
            for choice in self._choices
            if choice.machine.model is m.model
            and (choice.machine.basis.column_of == m.basis.column_of).all()
        )


def require_small(model: Model) -> None:
    if max(model.shape) > MOST:
        raise _too_large(model)


def _too_large(model: Model) -> ArgumentError:
    rows, columns = map(counted, model.shape, ("row", "column"))
    limit = f"a walk is for a model of up to {MOST} rows and {MOST} columns"
    hint = "tracing gives a line for each iteration, at any size"
    return ArgumentError(f"{limit}, and this one has {rows} and {columns}", hint=hint)


def _phase_of(m: Machine) -> _Phase:
    return stage_of(m), tuple(turned_about(m).nonzero()[0])
