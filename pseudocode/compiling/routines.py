"""What routines take and give, and the checks of their calls, replacements and additions."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from attrs import frozen

from orchard.pseudocode.compiling.functions import functions
from orchard.pseudocode.compiling.scope import Scope
from orchard.pseudocode.compiling.values import Value, convert
from orchard.pseudocode.loading.modules import Module, missing_member
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.faults import Consequence
from orchard.vm.bytecode import NUMBER, Type, Variable, spelling_of
from orchard.vm.errors import ScriptError, counted

# The type of a call that gives nothing. No value has it.
NO_RESULT = Type("list")


@frozen(eq=False, repr=False)
class Signature:
    """A routine as its callers see it."""

    # Its name in `Program.bindings`.
    target: str
    definition: syntax.Definition

    @classmethod
    def of(cls, module: Module, word: str) -> Signature:
        if module.routines[word].is_broken:
            raise Consequence
        return cls(module.qualified(word), module.routines[word])

    @property
    def parameters(self) -> list[Type]:
        return [kind or NUMBER for _, kind in self.definition.parameters]

    @property
    def result(self) -> Type | None:
        return self.definition.result

    def heading(self, name: str) -> str:
        names = (each.text for each, _ in self.definition.parameters)
        listed = ", ".join(map("{}: {}".format, names, map(spelling_of, self.parameters)))
        result = f" returns {spelling_of(self.result)}" if self.result else ""
        return f"{name}({listed}){result}" if listed else name + result

    def carriers(self) -> list[Variable]:
        """The variables that take its arguments from a call to a body, and its result back."""
        arguments = [carrier(self.target, kind, at) for at, kind in enumerate(self.parameters, 1)]
        return arguments + ([carrier(self.target, self.result)] if self.result else [])


def carrier(target: str, kind: Type, number: int = 0) -> Variable:
    """That of the argument with this number, or else of the result."""
    name = f"{target}.(argument)@{number}" if number else f"{target}.(returned)@0"
    # A call and its body are in one model, so no block is deep enough to pass it in.
    return Variable(name, kind, origin="formula", depth=sys.maxsize)


def called(name: syntax.Name, scope: Scope) -> Signature | None:
    """The routine that `name(...)` means, if it means one."""
    if name.module:
        owner = scope.modules.owner(name, scope.module)
        if name.word not in owner.routines:
            raise missing_member(owner, name, "routine")
        return Signature.of(owner, name.word)
    for module in (scope.module, scope.modules.find(name.word, scope.module)):
        if module and (definition := module.routines.get(name.word)):
            # Older programs may have a plain routine and a function or statement of one name.
            is_plain = not (definition.parameters or definition.result or definition.is_broken)
            return (
                None if is_plain and name.word in functions() else Signature.of(module, name.word)
            )
    return None


def checked_call(routine: Signature, name: syntax.Name, arguments: Sequence[Value]) -> Value:
    kinds, heading = routine.parameters, routine.heading(name.text)
    if len(arguments) != len(kinds):
        message = f"'{name.text}' takes {counted(len(kinds), 'argument')}, not {len(arguments)}"
        hint = f"it is '{heading}'" if kinds else "declare them, as in 'routine NAME(v: columns)'"
        raise ScriptError(message, name.place, hint)
    operands = []
    for argument, (parameter, kind) in zip(arguments, routine.definition.parameters, strict=True):
        try:
            operands.append(convert(argument, kind or NUMBER))
        except ScriptError as fault:
            hint = f"it is '{heading}'; {fault.hint}"
            if kind is None and (words := spelling_of(argument.type)):
                hint = f"with no type, a parameter is a number; declare '{parameter.text}: {words}'"
            raise ScriptError(fault.message, fault.place, hint) from None
    return Value("CALL", name.place, routine.result or NO_RESULT, tuple(operands), routine.target)


def require_fit(body: syntax.Definition, routine: Signature | None) -> None:
    """A replacement or an addition must suit its routine. One for `every` routine has none."""
    kinds, result = (routine.parameters, routine.result) if routine else ([], None)
    own = [kind for _, kind in body.parameters]
    fits = len(own) == len(kinds) and all(a in (None, b) for a, b in zip(own, kinds, strict=True))
    if body.is_addition and body.result:
        hint = f"to change the result, write 'replace {body.name.text}'"
        raise ScriptError("an addition has no result", body.name.place, hint)
    if not (fits or (body.is_addition and not own)) or body.result not in (None, result):
        heading = routine.heading(body.name.text) if routine else f"every {body.name.text}"
        heading = heading.partition(" returns ")[0] if body.is_addition else heading
        message = f"this does not take and give what '{body.name.text}' does"
        raise ScriptError(message, body.name.place, f"write '{body.role} {heading}'")


def always_returns(block: syntax.Block) -> bool:
    """Whether no path leads past its last statement."""
    match block[-1] if block else None:
        case syntax.Simple(keyword="return") | syntax.Broken():
            return True
        case syntax.If(branches=branches):
            return branches[-1][0] is None and all(always_returns(body) for _, body in branches)
        case syntax.In(body=body):
            return always_returns(body)
        case syntax.Loop(condition=None, body=body):
            return not any(map(_breaks, body))
    return False


def _breaks(statement: syntax.Statement) -> bool:
    match statement:
        case syntax.If(branches=branches):
            return any(_breaks(inner) for _, body in branches for inner in body)
        case syntax.In(body=body):
            return any(map(_breaks, body))
    return isinstance(statement, syntax.Simple) and statement.keyword == "break"
