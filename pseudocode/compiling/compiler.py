"""Statements to bytecode."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction

from attrs import define, field

from orchard.pseudocode.compiling.checker import (
    BUILT_IN_VALUES,
    check,
    check_index,
    check_position,
    combine,
    entry_of,
    faults_in,
    index_into,
    unknown_name,
)
from orchard.pseudocode.compiling.choosing import candidates
from orchard.pseudocode.compiling.commands import resolve_command
from orchard.pseudocode.compiling.hoisting import HOISTED, HoistingAssembly
from orchard.pseudocode.compiling.inference import Inference
from orchard.pseudocode.compiling.routines import NO_RESULT, Signature, always_returns, require_fit
from orchard.pseudocode.compiling.values import (
    Value,
    constant,
    convert,
    describe,
    fill_of,
    load,
    mismatch,
    none,
    with_element,
)
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.faults import Consequence
from orchard.vm.bytecode import NUMBER, PART, TRUTH, VERDICT, Type, Variable, spelling_of
from orchard.vm.errors import Place, ScriptError
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.signals import OTHER_STATUSES

# Past this many faults, going on is unlikely to correct a guess at a type.
_MAX_FAULTS = 50


@define(eq=False, repr=False)
class _Loop:
    # The opcode that goes back for the next round, and the jumps that still need their targets.
    back: str
    # How many `in` blocks are around it.
    depth: int
    continues: list[int] = field(factory=list)
    breaks: list[int] = field(factory=list)


class Compiler:
    """Compiles one routine, or the top level of one file. Faults go to `inference`."""

    def __init__(self, code: HoistingAssembly, inference: Inference) -> None:
        self.code, self._scope = code, code.scope
        self._inference = inference
        self._loops: list[_Loop] = []
        self._counters: set[str] = set()
        # Where `return` leaves its value, in a routine that has a result.
        self._result: Variable | None = None
        self._is_addition = False
        # Whether the routine's heading is faulty, so that any `return` may be right.
        self._is_headless = False

    def script(self, statements: syntax.Block) -> None:
        for statement in statements:
            self._scope.enter(statement.place)
            with self._keeping_faults(statement):
                self._statement(statement)

    def initializers(self, statements: syntax.Block) -> None:
        """All that runs of a used file's top level: each `var` that is not yet set."""
        for statement in statements:
            if isinstance(statement, syntax.Declare) and statement.lasting:
                with self._keeping_faults(statement):
                    self._declare(statement, once=True)
            elif isinstance(statement, syntax.Broken) and not statement.body:
                self._recover(statement)

    def routine(self, body: syntax.Definition, signature: Signature | None) -> None:
        carriers, place = signature.carriers() if signature else [], body.place
        self._is_addition = body.is_addition
        if signature and signature.result and not body.is_addition:
            self._result = carriers[-1]
        with self._scope.block(), self._keeping_faults(body):
            require_fit(body, signature)
            for (name, _), given in zip(body.parameters, carriers, strict=False):
                variable = self._scope.declare(name, given.type)
                self.code.store(variable.name, load(given.name, given.type, place), place)
            self.script(body.body)
            if self._result and not always_returns(body.body):
                message = f"'{body.name.text}' can end without a result"
                self._inference.faults.append(
                    ScriptError(message, place, "end it with 'return VALUE'")
                )
        self.code.emit("RETURN", place)

    def headless(self, body: syntax.Definition) -> None:
        """Look for faults in a body whose heading is faulty."""
        self._is_headless = True
        with self._scope.block():
            for name, _ in body.parameters:
                self._scope.declare_failed(name)
            self.script(body.body)

    def _block(self, statements: syntax.Block) -> None:
        with self._scope.block():
            self.script(statements)

    @contextmanager
    def _keeping_faults(
        self, source: syntax.Statement | syntax.Expression | syntax.Definition
    ) -> Iterator[None]:
        faults = self._inference.faults
        try:
            yield
        except ScriptError as fault:
            faults.append(fault)
            if not self._scope.modules.faults.recover:
                if len(faults) > _MAX_FAULTS:
                    raise faults[0] from None
            elif isinstance(source, syntax.Definition):
                self.headless(source)
            elif isinstance(source, syntax.Expression):
                faults += faults_in(source, self._scope)
            else:
                self._recover(source)

    def _recover(self, failed: syntax.Statement) -> None:
        """Find the other faults in a statement and its block, and declare what it would have."""
        scope, names = self._scope, syntax.names_declared(failed)
        for value in _values_of(failed):
            self._inference.faults += faults_in(value, scope)
        if isinstance(failed, syntax.Assign):
            with suppress(ScriptError):
                fault = next(faults_in(failed.value, scope), None)
                if (variable := scope.variable(failed.name)) and fault:
                    self._inference.failed_to_assign(variable.name, fault)
            # Its `let` may have been forgotten.
            names = () if failed.name.word in BUILT_IN_VALUES else (failed.name,)
        if isinstance(failed, syntax.In):
            self._block(failed.body)
        elif isinstance(failed, syntax.For | syntax.Broken):
            with scope.block():
                for name in names:
                    scope.declare_failed(name)
                self._loop_body(failed.body, "JUMP", [])
        if not any(syntax.blocks_of(failed)):
            for name in names:
                if isinstance(failed, syntax.Declare | syntax.Broken) or not scope.has(name.word):
                    scope.declare_failed(name)

    def _statement(self, statement: syntax.Statement) -> None:
        match statement:
            case syntax.Command():
                self._command(statement)
            case syntax.Assign():
                self._assign(statement)
            case syntax.Declare():
                self._declare(statement, once=statement.lasting and not self._scope.at_top_level)
            case syntax.If():
                self._if(statement)
            case syntax.Choose():
                self.code.push(candidates(statement, self._scope))
                self.code.emit("CHOOSE", statement.place, statement.register)
            case syntax.Simple():
                self._simple(statement)
            case syntax.Loop():
                self._while(statement)
            case syntax.For(last=None):
                self._for_each(statement)
            case syntax.For(last=last) if last:
                self._for_range(statement, last)
            case syntax.In():
                with self.code.inside(convert(self._check(statement.part), PART), statement.place):
                    self._block(statement.body)
            case syntax.InlineModel():
                self.code.emit("MODEL", statement.place, statement.text)
            case syntax.Broken():
                raise Consequence

    def _check(self, expression: syntax.Expression) -> Value:
        return check(expression, self._scope)

    def _simple(self, statement: syntax.Simple) -> None:
        place = statement.place
        values = [self._check(value) for value in statement.values]
        if statement.keyword == "break":
            self._out_to_loop("break", place).breaks.append(self.code.emit("JUMP", place))
        elif statement.keyword == "return":
            self._return(values[0] if values else None, place)
        elif statement.keyword == "expect":
            self.code.push(with_element(values[0], "truth"))
            self.code.emit("EXPECT", place)
        else:
            for value in values:
                self.code.push(value)
            self.code.emit("PRINT", place, len(values))

    def _return(self, value: Value | None, place: Place) -> None:
        if self._is_headless:
            return
        if self._result and value is None:
            message = f"this 'return' needs {describe(self._result.type)}"
            raise ScriptError(message, place, "write 'return VALUE'")
        if value and not (self._result or value.type == VERDICT or value.is_none):
            hint = f"for a result, declare it: 'routine NAME returns {spelling_of(value.type)}'"
            if self._is_addition or value.type.element == "text":
                hint = "the verdicts are optimal, infeasible and unbounded, without quotes"
            raise mismatch(value, "a verdict", hint)
        if value:
            value = convert(value, self._result.type) if self._result else _claim(value)
            if self._scope.depth:
                value = self.code.saved("result", value, place, depth=0)
        self._leave_parts(0, place)
        if value:
            self.code.store(self._result.name if self._result else "status", value, place)
        self.code.emit("RETURN", place)

    def _leave_parts(self, depth: int, place: Place) -> None:
        """Before a jump out of `in` blocks, to where so many are open."""
        for _ in range(depth, self._scope.depth):
            self.code.emit("LEAVE_PART", place, "early")

    def _command(self, command: syntax.Command) -> None:
        place = command.place
        match resolve_command(command, self._scope):
            case "pass":
                pass
            case "continue":
                loop = self._out_to_loop("continue", place)
                loop.continues.append(self.code.emit(loop.back, place))
            case Value(opcode="CALL") as call if not self._shows(call):
                self.code.call(call)
            case Value() as shown:
                self.code.push(shown)
                self.code.emit("PRINT", place, 1)
            case (phrase, operands):
                self._operation(phrase, operands)

    def _shows(self, call: Value) -> bool:
        """The prompt shows the result of a call that stands alone."""
        is_typed = self._scope.input_number and self._scope.at_top_level
        return bool(is_typed) and call.type != NO_RESULT

    def _operation(self, phrase: syntax.Phrase, operands: list[Value]) -> None:
        for operand in operands:
            self.code.push(operand)
        if phrase.result is None:
            self.code.emit(phrase.opcode, phrase.place)
            return
        name, kind = phrase.result
        variable = self._scope.variable(name) or self._scope.declare(name, kind)
        if variable.type != kind:
            message = f"'{name.text}' holds {describe(variable.type)}, not {describe(kind)}"
            raise ScriptError(message, name.place, "put the result into a new name")
        self._refuse_counter(variable, name)
        self.code.emit(phrase.opcode, phrase.place, None, kind)
        self.code.emit("STORE", name.place, variable.name)

    def _declare(self, declaration: syntax.Declare, *, once: bool) -> None:
        place, value = declaration.place, self._check(declaration.value)
        guessed = value.is_none
        if guessed and declaration.name.word in self._scope.module.doubtful:
            # The line that would have decided its type may be the broken one.
            raise Consequence
        if guessed:
            value = none(value.place, self._inference.guess(place))
        variable = self._scope.declare(
            declaration.name, value.type, fill_of(value), lasting=declaration.lasting
        )
        if guessed:
            self._inference.watch(variable.name, place)
        if variable.name in self._scope.given:
            self.code.emit("TAKE_GIVEN", place, variable.name)
            return
        skips = []
        if once:
            is_set = Value("IS_SET", place, TRUTH, (), variable.name)
            skips.append(self.code.jump_unless(Value("NOT", place, TRUTH, (is_set,))))
        self.code.store(variable.name, value, place)
        self.code.aim(skips, self.code.here)

    def _assign(self, assignment: syntax.Assign) -> None:
        place, target = assignment.place, self._target(assignment.name)
        name = target.variable
        if assignment.index is not None and target.type.item:
            self._assign_item(assignment, target, target.type.item, self._check(assignment.index))
            return
        if assignment.index is not None:
            self._assign_entries(
                assignment, target, check_index(assignment.index, self._scope, target.type)
            )
            return
        value = check_position(
            assignment.value, self._scope, target.type if name in ("r", "s") else None
        )
        if assignment.operator:
            value = combine(assignment.operator, target, value, place)
        self._inference.assigned(name, value)
        value = _claim(value) if name == "status" else convert(value, target.type)
        self.code.store(name, value, place)

    def _assign_entries(self, assignment: syntax.Assign, vector: Value, index: Value) -> None:
        place = assignment.place
        index = index_into(vector, index, assignment.name.text)
        value = self._check(assignment.value)
        if assignment.operator:
            index = self._once(index)
            value = combine(assignment.operator, entry_of(vector, index), value, place)
        self.code.push(index)
        self.code.push(
            convert(value, Type(vector.type.element, value.type.axis and index.type.axis))
        )
        self.code.emit("STORE_AT", place, vector.variable)

    def _assign_item(
        self, assignment: syntax.Assign, items: Value, kind: Type, number: Value
    ) -> None:
        place, number = assignment.place, convert(number, NUMBER)
        value = self._check(assignment.value)
        if assignment.operator:
            old = Value("ITEM", place, kind, (items, number := self._once(number)))
            value = combine(assignment.operator, old, value, place)
        for operand in (convert(value, kind), items, number):
            self.code.push(operand)
        self.code.emit("STORE_ITEM", place)

    def _once(self, index: Value) -> Value:
        """An index that is needed twice. A second draw or call could differ from the first."""
        is_unsteady = index.uses("RANDOM", *HOISTED)
        return self.code.saved("index", index, index.place) if is_unsteady else index

    def _target(self, name: syntax.Name) -> Value:
        """The variable or register that an assignment changes, as a load of it."""
        if variable := self._scope.variable(name):
            self._refuse_counter(variable, name)
            return load(variable.name, variable.type, name.place)
        if name.word not in BUILT_IN_VALUES:
            raise unknown_name(name, self._scope)
        register = REGISTERS.get(name.word)
        if register is None or not register.assignable:
            assignable = ", ".join(word for word, each in REGISTERS.items() if each.assignable)
            hint = f"copy it with 'let'; the registers that can be assigned are {assignable}"
            raise ScriptError(f"'{name.text}' cannot be assigned to", name.place, hint)
        return load(register.name, register.type, name.place)

    def _refuse_counter(self, variable: Variable, name: syntax.Name) -> None:
        if variable.name in self._counters:
            message = f"'{name.text}' belongs to its 'for' loop, and cannot be assigned to"
            raise ScriptError(message, name.place, "copy it with 'let', or use 'while'")

    def _exits_unless(self, condition: syntax.Expression | None) -> list[int]:
        """The jump taken when `condition` fails. A faulty one still lets the body be compiled."""
        if condition is not None:
            self._scope.enter(condition.place)
            with self._keeping_faults(condition):
                return [self.code.jump_unless(convert(self._check(condition), TRUTH))]
        return []

    def _if(self, statement: syntax.If) -> None:
        ends = []
        for position, (condition, body) in enumerate(statement.branches, 1):
            skips = self._exits_unless(condition)
            self._block(body)
            if position < len(statement.branches):
                ends.append(self.code.emit("JUMP", (condition or statement).place))
            self.code.aim(skips, self.code.here)
        self.code.aim(ends, self.code.here)

    def _out_to_loop(self, keyword: str, place: Place) -> _Loop:
        if not self._loops:
            hint = "'return' leaves a routine"
            raise ScriptError(f"'{keyword}' is outside any loop", place, hint)
        self._leave_parts(self._loops[-1].depth, place)
        return self._loops[-1]

    def _loop_body(self, body: syntax.Block, back: str, exits: list[int]) -> _Loop:
        self._loops.append(_Loop(back, self._scope.depth, breaks=exits))
        self._block(body)
        return self._loops.pop()

    def _close(self, loop: _Loop, top: int, next_round: int, place: Place) -> None:
        self.code.emit(loop.back, place, top)
        self.code.aim(loop.continues, next_round)
        self.code.aim(loop.breaks, self.code.here)

    def _while(self, statement: syntax.Loop) -> None:
        top = self.code.here
        loop = self._loop_body(statement.body, "REPEAT", self._exits_unless(statement.condition))
        self._close(loop, top, top, statement.place)

    def _counter(self, statement: syntax.For, first: Value) -> Value:
        variable = self._scope.declare(statement.name, first.type)
        self._counters.add(variable.name)
        self.code.store(variable.name, first, statement.place)
        return load(variable.name, variable.type, statement.place)

    def _for_range(self, statement: syntax.For, last: syntax.Expression) -> None:
        place = statement.place
        first, limit = (convert(self._check(end), NUMBER) for end in (statement.source, last))
        with self._scope.block():
            counter = self._counter(statement, first)
            limit = self.code.saved("last", limit, place)
            top = self.code.here
            done = self.code.jump_unless(combine("AT_MOST", counter, limit, place))
            loop = self._loop_body(statement.body, "JUMP", [done])
        self._count_on(counter, loop, top)

    def _for_items(self, statement: syntax.For, items: Value, kind: Type) -> None:
        place = statement.place
        with self._scope.block():
            items = self.code.saved("list", items, place)
            number = self.code.saved("item", constant(Fraction(1), NUMBER, place), place)
            top, count = self.code.here, Value("COUNT", place, NUMBER, (items,))
            done = self.code.jump_unless(combine("AT_MOST", number, count, place))
            self._counter(statement, Value("ITEM", place, kind, (items, number)))
            loop = self._loop_body(statement.body, "JUMP", [done])
        self._count_on(number, loop, top)

    def _count_on(self, counter: Value, loop: _Loop, top: int) -> None:
        step, place = self.code.here, counter.place
        one = constant(Fraction(1), NUMBER, place)
        self.code.store(counter.variable, combine("ADD", counter, one, place), place)
        self._close(loop, top, step, place)

    def _for_each(self, statement: syntax.For) -> None:
        place, mask = statement.place, self._check(statement.source)
        if mask.type.item:
            self._for_items(statement, mask, mask.type.item)
            return
        if mask.type.element != "truth" or mask.type.axis is None:
            hint = "write 'for k in 1 to n', 'for j in improving' or 'for i in rows(true)'"
            raise mismatch(mask, "a mask, a list or a range", hint)
        kind = Type(mask.type.axis)
        with self._scope.block():
            mask = self.code.saved("mask", mask, place)
            counter = self._counter(statement, none(place, kind))
            top = self.code.here
            self.code.store(counter.variable, Value("NEXT", place, kind, (mask, counter)), place)
            done = self.code.jump_unless(combine("UNEQUAL", counter, none(place), place))
            loop = self._loop_body(statement.body, "JUMP", [done])
        self._close(loop, top, top, place)


def _values_of(statement: syntax.Statement) -> list[syntax.Expression]:
    """The expressions in its own line, as far as it has but one reading."""
    values: Sequence[syntax.Expression | None] = ()
    match statement:
        case syntax.Declare():
            values = [statement.value]
        case syntax.Assign():
            values = [statement.index, statement.value]
        case syntax.Simple():
            values = statement.values
        case syntax.For():
            values = [statement.source, statement.last]
        case syntax.In():
            values = [statement.part]
        case syntax.Choose():
            values = [statement.among, *(v for key in statement.keys for v, _ in key.operands)]
        case syntax.Command(phrases=[phrase]):
            values = [value for value, _ in phrase.operands]
        case syntax.Command(phrases=[], expression=syntax.Compound(kind="function") as call):
            values = call.operands
    return [value for value in values if value]


def _claim(value: Value) -> Value:
    """`value` as something that a program may put in `status`."""
    if value.opcode == "CONSTANT" and value.type == VERDICT and value.argument in OTHER_STATUSES:
        hint = "a program claims optimal, infeasible, unbounded or none"
        raise ScriptError(f"only the machine can report '{value.argument}'", value.place, hint)
    return convert(value, VERDICT)
