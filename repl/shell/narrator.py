"""The witness of the prompt's runs. It says what they do, and keeps what `plot` and `walk` need."""

from __future__ import annotations

from attrs import define, evolve, field

from orchard.display.wording import listed
from orchard.geometry.places import DRAWN_WIDTHS, Waypoint, is_same, place_of
from orchard.inspection.cells import is_small
from orchard.inspection.textbook import violations
from orchard.repl.shell.debugger import SteppedRun
from orchard.repl.shell.views import view_of
from orchard.repl.terminal import console
from orchard.repl.terminal.screen import Screen
from orchard.teaching.walk import PIVOTS, Walk
from orchard.vm.instructions import narration
from orchard.vm.instructions.opcode import Node
from orchard.vm.state.machine import Machine

_LOADS = ("LOAD_MODEL", "MODEL")
_MOST_VIOLATIONS = 6


@define
class Story:
    """What has happened since the model was loaded."""

    # The points visited, if the model can be drawn.
    path: list[Waypoint] = field(factory=list)
    walk: Walk = field(factory=Walk)
    # The view to show after each pivot, if any.
    traced: str = ""

    def copy(self) -> Story:
        return Story(self.path.copy(), evolve(self.walk), self.traced)

    def note_point(self, m: Machine, if_moved: bool = False) -> None:
        if m.part_name:
            return
        if self.path and len(self.path[-1]) != m.first_slack:
            self.path.clear()
        if m.first_slack in DRAWN_WIDTHS:
            place = place_of(m)
            if if_moved and self.path and is_same(self.path[-1], place):
                self.path.pop()
            self.path.append(place)


class Narrator:
    def __init__(self, screen: Screen) -> None:
        self._screen = screen
        # Just before a pivot: the iterations so far, and if it was typed, the feasibility.
        self._iterations = 0
        self._held: tuple[bool, bool] | None = None

    def follow(self, run: SteppedRun, story: Story, only: str | None) -> None:
        """With `only`, no operation but the one of that opcode answers with a line."""
        self._run, self._story, self._only = run, story, only
        # How many pivots have had a line of their own.
        self.told, self._entered = 0, (0, 0)
        run.narrate, run.traces = self._narrate, bool(story.traced)
        self._follow_path()

    def before(self, m: Machine, node: Node) -> None:
        if node.opcode in PIVOTS:
            is_typed = self._run.is_followed and not self._run.calls
            self._iterations = m.iterations
            self._held = narration.feasibility(m) if is_typed else None
        elif node.opcode in ("ENTER_PART", "LEAVE_PART") and self._run.is_straight_at_top:
            self._tell_of_part(m, node)
        if is_small(m):
            self._story.walk.before(m, node)

    def _tell_of_part(self, m: Machine, node: Node) -> None:
        """How a typed `in` has left its part, if that has made pivots which had no lines."""
        iterations, told = self._entered
        if node.opcode == "LEAVE_PART" and (count := m.iterations - iterations) > self.told - told:
            console.show(f"in {m.part_name}: {narration.conclusion(m, count)}")
            self.told = told + count
        self._entered = m.iterations, self.told

    def after(self, m: Machine, node: Node) -> None:
        if node.opcode in _LOADS and not m.part_name:
            self._story.path, self._story.walk = [], Walk()
            self._story.note_point(m)
            self._follow_path()
        elif is_small(m) or self._run.is_followed:
            self._story.walk.after(m, node)

    def _follow_path(self) -> None:
        m = self._run.machine
        is_drawn = (m.root or m).first_slack in DRAWN_WIDTHS
        self._run.on_iteration = self._story.note_point if is_drawn else None

    def _narrate(self, run: SteppedRun, node: Node) -> None:
        m, walk = run.machine, self._story.walk
        if node.opcode in _LOADS and not m.part_name:
            m.iterations = m.degenerate_pivots = run.first_iteration = 0
        has_pivoted = node.opcode in PIVOTS and m.iterations > self._iterations
        traced = self._story.traced if has_pivoted else ""
        if (traced or self._only in (None, node.opcode)) and (line := node.record.narrate(m, node)):
            self.told += node.opcode in PIVOTS
            console.show(line)
            if has_pivoted and self._held and (loss := _loss(m, *self._held)):
                console.show(f"the basis is no longer {loss}; `undo` takes the pivot back")
        had_test = walk.last_test and walk.last_test.machine.iterations == self._iterations
        if traced and (traced != "ratios" or had_test):
            self._screen.view(view_of(traced, m, walk))


def _loss(m: Machine, was_primal: bool, was_dual: bool) -> str:
    """What a pivot by hand has cost. The primal method may well lose dual feasibility."""
    is_primal, is_dual = narration.feasibility(m)
    if was_primal:
        return "" if is_primal else f"feasible: {listed(violations(m), _MOST_VIOLATIONS)}"
    # Driving out an artificial is a step of phase one, and not of the dual method.
    is_artificial = m.choice.last_pivot and not m.basis.movable[m.choice.last_pivot.leaving]
    return "dual feasible" if was_dual and not is_dual and not is_artificial else ""
