"""What a line means that starts with no keyword and assigns nothing."""

from __future__ import annotations

from orchard.pseudocode.compiling.checker import BUILT_IN_VALUES, check, check_position
from orchard.pseudocode.compiling.routines import Signature, called, checked_call
from orchard.pseudocode.compiling.scope import Scope
from orchard.pseudocode.compiling.values import Value, convert, item_type
from orchard.pseudocode.loading.modules import missing_member
from orchard.pseudocode.loading.sources import module_names
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.faults import Consequence
from orchard.pseudocode.parsing.parser import STATEMENT_KEYWORDS
from orchard.pseudocode.parsing.patterns import near_miss, statement_words
from orchard.vm.bytecode import NUMBER, Type
from orchard.vm.errors import ScriptError, suggest


def resolve_command(
    command: syntax.Command, scope: Scope
) -> str | Value | tuple[syntax.Phrase, list[Value]]:
    """A call or a value to show; an operation; or else "pass" or "continue".

    A user's own names come first, so that new statements never change an old script.
    """
    first, expression = command.first, command.expression
    if call := _call_with_brackets(command, scope):
        return call
    name = expression if isinstance(expression, syntax.Name) and first else None
    if name and name.module:
        if f"{name.module}.{name.word}" in scope.paused_variables:
            return _shown(name, scope)
        scope.refuse_part(name)
        owner = scope.modules.owner(name, scope.module)
        if name.word in owner.variables and name.word not in owner.routines:
            return _shown(name, scope)
        if name.word not in owner.routines:
            raise missing_member(owner, name, "routine")
        return checked_call(Signature.of(owner, name.word), name, ())
    if name and name.word in scope.module.routines:
        return checked_call(Signature.of(scope.module, name.word), name, ())
    if expression and (first is None or scope.variable(first)):
        return _shown(expression, scope)
    if name and (routine := _namesake(name, scope, overrides_statement=bool(command.phrases))):
        return checked_call(routine, name, ())
    if command.phrases:
        return _first_that_fits(command.phrases, scope)
    if name and name.word in ("pass", "continue"):
        return name.word
    if first and first.word in statement_words() and first.word not in BUILT_IN_VALUES:
        raise near_miss(first)
    if name and name.word not in BUILT_IN_VALUES:
        raise _unknown_routine(name, scope)
    assert expression is not None, "the parser keeps only lines that have some reading"
    return _shown(expression, scope)


def _call_with_brackets(command: syntax.Command, scope: Scope) -> Value | None:
    match command.expression:
        case syntax.Compound(head=syntax.Name() as name, operands=operands):
            routine = called(name, scope)
            # `flip (a or b)` is a statement, unless a routine of that name takes arguments.
            if routine and (routine.parameters or not command.phrases):
                return checked_call(routine, name, [check(each, scope) for each in operands])
    return None


def _namesake(name: syntax.Name, scope: Scope, *, overrides_statement: bool) -> Signature | None:
    """The routine that a module's bare name calls. To hide a statement, it must be used here."""
    module = scope.modules.find(name.word, scope.module)
    if module is None or name.word not in module.routines:
        return None
    if overrides_statement and module not in scope.module.used:
        return None
    return Signature.of(module, name.word)


def _shown(expression: syntax.Expression, scope: Scope) -> Value:
    value = check(expression, scope)
    if not scope.input_number:
        hint = "show it with 'print', test it with 'expect', or assign it with ="
        if isinstance(expression, syntax.Name) and expression.word in statement_words():
            hint = f"the variable '{expression.text}' hides the statement; rename the variable"
        raise ScriptError("this value is not used", expression.place, hint)
    return value


def _first_that_fits(
    phrases: tuple[syntax.Phrase, ...], scope: Scope
) -> tuple[syntax.Phrase, list[Value]]:
    faults = []
    for phrase in phrases:
        try:
            checked = [
                (check_position(value, scope, kind), kind) for value, kind in phrase.operands
            ]
            if phrase.opcode == "APPEND":
                (item, _), (items, _) = checked
                return phrase, [convert(item, item_type(items)), items]
            return phrase, [_in_slot(value, kind) for value, kind in checked]
        except Consequence:
            raise
        except ScriptError as fault:
            faults.append(fault)
    raise faults[0]


def _in_slot(value: Value, slot: Type | None) -> Value:
    if slot is None:
        item_type(value)
        return value
    # One number stands for a list of them.
    return convert(value, NUMBER if slot.item == NUMBER and not value.type.item else slot)


def _unknown_routine(name: syntax.Name, scope: Scope) -> ScriptError:
    may_be_lost = scope.modules.is_incomplete and name.text in module_names()
    if may_be_lost or scope.module.may_have(name.word):
        return Consequence()
    module = scope.modules.find(name.word, scope.module)
    if module and module is not scope.module:
        fault = missing_member(module, name, "routine")
        if "solve" in module.routines:
            return ScriptError(fault.message, fault.place, f"did you mean '{name.text}.solve'?")
        if not module.routines:
            return ScriptError(fault.message, fault.place, f"'use {name.text}' links its rules")
        return fault
    owners = [other for other in scope.modules.linked if name.word in other.routines]
    if owners:
        hint = "did you mean " + " or ".join(f"'{each.word}.{name.text}'" for each in owners) + "?"
    elif name.text in module_names():
        hint = f"add 'use {name.text}' at the top of the file"
    else:
        known = [*scope.module.routines, *statement_words(), *STATEMENT_KEYWORDS]
        if scope.input_number:
            known += [*sorted(BUILT_IN_VALUES), *scope.variable_names()]
        hint = suggest(name.text, known) or f"define it with 'routine {name.text}'"
    return ScriptError(f"unknown statement or routine '{name.text}'", name.place, hint)
