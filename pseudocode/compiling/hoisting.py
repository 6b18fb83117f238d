"""Calls and `in` within a formula, which become statements of their own before it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from attrs import evolve

from orchard.pseudocode.compiling.assembly import Assembly
from orchard.pseudocode.compiling.routines import carrier
from orchard.pseudocode.compiling.scope import Scope
from orchard.pseudocode.compiling.values import Argument, Value, load
from orchard.vm.bytecode import TRUTH, Passing, Type
from orchard.vm.errors import Place

HOISTED = ("CALL", "IN")


class HoistingAssembly(Assembly):
    """`calls` has the bodies that a call of each routine runs, and `bindings` the main one."""

    def __init__(
        self, scope: Scope, calls: Mapping[str, Sequence[int]], bindings: Mapping[str, int]
    ) -> None:
        super().__init__()
        self.scope, self._calls, self._bindings = scope, calls, bindings
        # Where the statement that is being built starts.
        self._start = 0

    def emit(
        self, opcode: str, place: Place, argument: Argument = None, kind: Type | None = None
    ) -> int:
        self._start = self.here + 1
        return super().emit(opcode, place, argument, kind)

    def push(self, value: Value) -> None:
        if value.uses(*HOISTED):
            # The stack is empty between statements, so earlier operands must wait.
            waiting, self.code[self._start :] = self.code[self._start :], []
            value = self._hoisted(value)
            self.code += waiting
        super().push(value)

    def saved(self, role: str, value: Value, place: Place, depth: int | None = None) -> Value:
        """Evaluate `value` now, and return a load of the result."""
        variable = self.scope.temporary(role, value.type, place, depth)
        self.store(variable.name, value, place)
        return load(variable.name, variable.type, place)

    @contextmanager
    def inside(self, part: Value, place: Place) -> Iterator[None]:
        self.push(part)
        self.emit("ENTER_PART", place, Passing())
        with self.scope.in_a_part():
            yield
        self.emit("LEAVE_PART", place)

    def call(self, call: Value, *, for_result: bool = False) -> Value:
        target, place, result = call.variable, call.place, call
        bodies, arguments = self._calls[target], [*map(self._hoisted, call.operands)]
        if bodies[1:]:
            arguments = [self.saved("argument", each, place) for each in arguments]
        for body in bodies:
            for at, argument in enumerate(arguments, 1):
                self.store(carrier(target, argument.type, at).name, argument, place)
            self.emit("CALL", place, body)
            if for_result and body == self._bindings[target]:
                name = carrier(target, call.type).name
                result = self.saved("result", load(name, call.type, place), place)
        return result

    def _hoisted(self, value: Value) -> Value:
        if not value.uses(*HOISTED):
            return value
        if value.opcode == "CALL":
            return self.call(value, for_result=True)
        if value.opcode == "IN":
            return self._from_part(value)
        first, *rest = value.operands
        skips = value.opcode in ("AND", "OR", "WHERE") and not value.type.axis
        if not (skips and any(each.uses(*HOISTED) for each in rest)):
            return evolve(value, operands=tuple(map(self._hoisted, value.operands)))
        # An operand that the formula skips makes no calls either.
        holds = self.saved("result", first, value.place)
        fails = Value("NOT", value.place, TRUTH, (holds,))
        operands = [holds]
        for test, operand in zip([fails] if value.opcode == "OR" else [holds, fails], rest):  # noqa: B905
            skip = self.jump_unless(test)
            operands.append(self._hoisted(operand))
            self.aim([skip], self.here)
        return evolve(value, operands=tuple(operands))

    def _from_part(self, asked: Value) -> Value:
        (part, value), place, depth = asked.operands, asked.place, self.scope.depth
        with self.inside(part, place):
            return self.saved("result", value, place, depth)
