"""The variables that a piece of code can see, and their names in the linked program."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction

from orchard.pseudocode.loading.modules import Module, Modules, missing_member
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.faults import Consequence
from orchard.pseudocode.parsing.words import RESERVED
from orchard.vm.bytecode import NUMBER, PART, Type, Variable
from orchard.vm.errors import Place, ScriptError
from orchard.vm.instructions.registers import REGISTERS

# It stands for a variable whose declaration is faulty, and whose type is therefore not known.
_FAILED = Variable("(failed)", NUMBER)


class Scope:
    """The nested blocks of one routine, or of a file's top level."""

    def __init__(
        self,
        module: Module,
        modules: Modules,
        outermost: dict[str, Variable],
        *,
        given: Container[str] = (),
        input_number: int = 0,
    ) -> None:
        self.module = module
        self.modules = modules
        # The variables that take their first values from the run's caller.
        self.given = given
        # Which input at the prompt the code comes from, or 0 for a file.
        self.input_number = input_number
        self.declared: list[Variable] = []
        self._blocks, self._visible = [outermost], tuple(outermost.values())
        self.paused_variables: Mapping[str, Variable] = {}
        self._expired: set[str] = set()
        # How many `in` blocks are open.
        self.depth = 0

    @property
    def at_top_level(self) -> bool:
        return len(self._blocks) == 1

    @contextmanager
    def block(self) -> Iterator[None]:
        self._blocks.append({})
        outer = self._visible
        try:
            yield
        finally:
            self._expired.update(self._blocks.pop())
            self._visible = outer

    @contextmanager
    def in_a_part(self) -> Iterator[None]:
        self.module.works_in_parts = True
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

    def enter(self, place: Place) -> None:
        self.modules.in_view[place.file, place.line] = self._visible

    def variable(self, name: syntax.Name) -> Variable | None:
        """The variable that `name` means. A name with a module must mean one."""
        if name.module:
            if paused := self.paused_variables.get(f"{name.module}.{name.word}"):
                return paused
            self.refuse_part(name)
            owner = self.modules.owner(name, self.module)
            if name.word not in owner.variables:
                raise missing_member(owner, name, "variable")
            return _sound(owner.variables[name.word])
        for block in reversed(self._blocks):
            if name.word in block:
                return _sound(block[name.word])
        return self.paused_variables.get(name.word)

    def has(self, word: str) -> bool:
        return any(word in block for block in self._blocks)

    def declare_failed(self, name: syntax.Name) -> None:
        """From here to the end of the block, whatever names it cannot be judged."""
        if not name.module:
            self._blocks[-1][name.word] = _FAILED

    def refuse_part(self, name: syntax.Name) -> None:
        """A dot follows only a module."""
        held = self.variable(syntax.Name(name.place, name.module, name.module))
        module = self.modules.find(name.module, self.module)
        is_member = module and name.word in (*module.variables, *module.routines)
        if held and held.type == PART and not is_member:
            part, _, word = name.text.partition(".")
            hint = f"write '{word} in {part}' for a value, or 'in {part}: ...' for a statement"
            raise ScriptError(f"'{part}' is a part, and not a module", name.place, hint)

    def variable_names(self) -> list[str]:
        return [word for block in (*self._blocks, self.paused_variables) for word in block]

    def declare(
        self,
        name: syntax.Name,
        kind: Type,
        fill: Fraction | float | str = "formula",
        *,
        lasting: bool = False,
    ) -> Variable:
        _require_free(name)
        redefinable = self.at_top_level and self.input_number > 0
        earlier = self._blocks[-1].get(name.word)
        if earlier and earlier is not _FAILED and not redefinable:
            hint = f"to change it, write '{name.text} = ...'"
            raise ScriptError(f"'{name.text}' is already declared in this block", name.place, hint)
        if earlier and earlier.type == kind:
            # Routines from earlier inputs go on to see the new value.
            stored = earlier.name
        elif self.at_top_level and (lasting or redefinable) and not earlier:
            stored = f"{self.module.label}.{name.word}"
        else:
            stored = self._unique(name.word, name.place)
        spelling = name.text if lasting and self.at_top_level else ""
        value, origin = (Fraction(0), fill) if isinstance(fill, str) else (fill, "constant")
        lasting = lasting or redefinable
        variable = Variable(stored, kind, value, lasting, spelling, origin, self.depth)
        self._blocks[-1][name.word] = variable
        self._visible += (variable,)
        self.modules.declared[name] = variable
        self.declared.append(variable)
        return variable

    def temporary(self, role: str, kind: Type, place: Place, depth: int | None = None) -> Variable:
        """A variable for the compiler's own use, which no program can name.

        One that is given a `depth` takes a result out of a part, to the model at that depth.
        """
        name = f"{self._unique(f'({role})', place)}:{len(self.declared)}"
        variable = Variable(name, kind, depth=self.depth)
        if depth is not None:
            variable = Variable(name, kind, origin="result", depth=depth)
        self.declared.append(variable)
        return variable

    def _unique(self, word: str, place: Place) -> str:
        prefix = f"{self.input_number}:" if self.input_number else ""
        return f"{self.module.label}.{word}@{prefix}{place.line}:{place.column}"

    def whereabouts(self, name: syntax.Name) -> str:
        """A hint about a name that exists, but cannot be seen from here; otherwise ""."""
        if name.word in self._expired:
            return "it was declared in a block that has ended; declare it before that block"
        if (routine := self.module.routines.get(name.word)) and routine.result:
            return f"it is a routine: call it with brackets, as in {name.text}(...)"
        if routine:
            return "it is a routine: call it on a line of its own, then read 'status'"
        for statement in self.module.tree.statements:
            if isinstance(statement, syntax.Declare) and statement.name.word == name.word:
                line = statement.place.line
                if statement.lasting or line >= name.place.line:
                    return f"it has no value until its declaration on line {line}"
                return f"the 'let' on line {line} does not run when this file is used; write 'var'"
        for other in self.modules.linked:
            if other is not self.module and name.word in other.variables:
                return f"did you mean '{other.word}.{name.text}'?"
        return ""


def _sound(variable: Variable) -> Variable:
    if variable is _FAILED:
        raise Consequence
    return variable


def _require_free(name: syntax.Name) -> None:
    if name.module:
        hint = f"to change another file's variable, write '{name.text} = ...'"
        raise ScriptError("a new variable's name has no dot", name.place, hint)
    if name.word in RESERVED:
        raise ScriptError(f"'{name.text}' is a reserved word", name.place, "choose another name")
    register = REGISTERS.get(name.word)
    if register and register.reserved:
        message = f"'{name.text}' is a register: {register.summary}"
        raise ScriptError(message, name.place, "choose another name")
