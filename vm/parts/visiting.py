"""Going into a part and out again, with the variables that pass between the models.

A variable has one home. Inside a part, a run works on a copy of it, which is made on the way in
and written back on the way out. So statements run there just as they do anywhere else.
"""

from __future__ import annotations

import copy
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import Factory, define, evolve

from orchard.vm.bytecode import Passed, Passing, Program, Variable
from orchard.vm.parts.lists import Items
from orchard.vm.state.machine import Machine, Value


@define(eq=False, repr=False)
class Visit:
    """An `in` block that is in progress."""

    outer: Machine
    part: Machine
    # How many calls were in progress when it began.
    calls: int
    passed: Sequence[Passed]
    # Those of the block around it that were written back for it, and must be brought in again.
    handed_on: Sequence[Passed] = ()
    # The rows and columns as they came in. One that the part lacks is none there, but not at home.
    arrived: dict[str, Value] = Factory(dict)


def enter(visits: list[Visit], outer: Machine, part: Machine, passing: Passing, calls: int) -> None:
    visit, reach = Visit(outer, part, calls, passing.passed), passing.reach
    if visits and (needed := [x for x in visits[-1].passed if x.variable.name in reach]):
        visit.handed_on = _in_view(needed, visits[-1], visit)
        _write_back(visits, visit.handed_on)
    part.take_counts(outer)
    part.root = outer.root or outer
    # An earlier block in the same part may still be using the entries that only the part has.
    in_use = {x.variable.name for each in visits if each.part is part for x in each.passed}
    visits.append(visit)
    if not part.variables.keys() >= passing.copied:
        _copy_variables(visits, passing.copied)
    _bring_in(visits, passing.passed, in_use)


def leave(visits: list[Visit]) -> Machine:
    """Give the machine that the run goes on with."""
    _write_back(visits, visits[-1].passed)
    visit = visits.pop()
    outer, root, visit.part.root = visit.outer, visit.part.root, None
    outer.take_counts(visit.part)
    if visits:
        outer.root = root
        _bring_in(visits, visit.handed_on, {each.variable.name for each in visit.handed_on})
    return outer


def everything(program: Program) -> Passing:
    """For a block that may use any variable at the top level of the program's files."""
    shared = (Passed(each, 0, True) for each in program.variables if each.name in program.shared)
    lasting = {each.name for each in program.variables if each.lasting}
    return Passing(tuple(shared), frozenset(lasting - program.shared))


def extend(visits: list[Visit], passing: Passing) -> None:
    """Let the present block use these variables too, as the prompt may."""
    for depth, (outer, inner) in enumerate(pairwise(visits), 1):
        rest = [each for each in outer.passed if each not in inner.handed_on]
        _write_back(visits[:depth], rest := _in_view(rest, outer, inner))
        inner.handed_on = [*inner.handed_on, *rest]
    visit, names = visits[-1], {each.variable.name for each in passing.passed}
    known = {each.variable.name for each in visit.passed}
    visit.passed = [*(x for x in visit.passed if x.variable.name not in names), *passing.passed]
    _copy_variables(visits, passing.copied)
    _bring_in(visits, [each for each in passing.passed if each.variable.name not in known])


def _in_view(passed: list[Passed], outer: Visit, inner: Visit) -> list[Passed]:
    """A block in another call cannot see the `let`s of this one, even if it has the same names."""
    return passed if outer.calls == inner.calls else [x for x in passed if not x.distance]


def _copy_variables(visits: list[Visit], names: frozenset[str]) -> None:
    """The part's own copy of a `var` starts as that of the nearest model around it."""
    part = visits[-1].part
    for visit in reversed(visits):
        theirs = visit.outer.variables
        for name in names.difference(part.variables).intersection(theirs):
            value = theirs[name]
            if (variable := part.declared[name]).type.has_lines:
                value = _taken(part, variable, visit.outer, None)
            part.variables[name] = value


def _bring_in(visits: list[Visit], passed: Iterable[Passed], in_use: Container[str] = ()) -> None:
    """For the variables `in_use`, the entries that only the part has stay as they are."""
    visit = visits[-1]
    part, own = visit.part, visit.part.variables
    for variable, distance, _ in passed:
        name, home = variable.name, visits[-distance].outer
        if home is part:
            continue
        if name not in home.variables or variable.origin == "result":
            own.pop(name, None)
        elif not variable.type.has_lines:
            own[name] = home.variables[name]
        else:
            own[name] = _taken(part, variable, home, own.get(name) if name in in_use else None)
            if variable.type.element in ("row", "column"):
                visit.arrived[name] = copy.copy(own[name])


def _write_back(visits: list[Visit], passed: Iterable[Passed]) -> None:
    visit = visits[-1]
    part, own = visit.part, visit.part.variables
    for variable, distance, is_assigned in passed:
        if not is_assigned or (name := variable.name) not in own:
            continue
        if (home := visits[-distance].outer) is part:
            continue
        if not variable.type.has_lines:
            home.variables[name] = own[name]
        elif name not in visit.arrived or not np.array_equal(visit.arrived[name], own[name]):
            old = None if variable.origin == "result" else home.variables.get(name)
            home.variables[name] = _taken(home, variable, part, old)


def _taken(m: Machine, variable: Variable, source: Machine, into: Value) -> Value:
    kind = variable.type
    if into is None and kind.axis:
        into = m.filled(kind, m.fill_of(variable))
    return m.lines.taken(source.variables[variable.name], kind, source.lines, into)


class Copier:
    """Copies machines together with their lists and parts, each only once."""

    def __init__(self) -> None:
        self._copies: dict[int, Any] = {}

    def __call__(self, value: Value) -> Value:
        if isinstance(value, np.ndarray):
            return value.copy()
        if isinstance(value, dict):
            return {name: self(each) for name, each in value.items()}
        if isinstance(value, list) or type(value) is tuple:
            return type(value)(map(self, value))
        if isinstance(value, Visit):
            machines = {"outer": self(value.outer), "part": self(value.part)}
            return evolve(value, arrived=self(value.arrived), **machines)
        if not isinstance(value, Machine | Items) or id(value) in self._copies:
            return self._copies.get(id(value), value)
        if isinstance(value, Items):
            items = self._copies[id(value)] = Items([], value.bytes)
            items.values += self(value.values)
            return items
        other = self._copies[id(value)] = value.copy()
        other.variables, other.root = self(value.variables), self(value.root)
        return other
