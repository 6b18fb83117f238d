"""Loaded modules to one program: calls are bound, and the pieces compiled and laid end to end."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence

from attrs import evolve, field, frozen

from orchard.pseudocode.compiling.assembly import Assembly
from orchard.pseudocode.compiling.compiler import Compiler
from orchard.pseudocode.compiling.hoisting import HoistingAssembly
from orchard.pseudocode.compiling.inference import Inference
from orchard.pseudocode.compiling.routines import Signature
from orchard.pseudocode.compiling.scope import Scope
from orchard.pseudocode.linking.displacement import displacement_warnings
from orchard.pseudocode.linking.passing import with_passing
from orchard.pseudocode.loading.modules import Module, Modules
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.faults import Consequence
from orchard.pseudocode.parsing.lexer import physical_lines
from orchard.pseudocode.parsing.words import canonical
from orchard.vm.bytecode import Program, Routine, Variable
from orchard.vm.errors import Place, ScriptError

# Each attempt decides at least one more step of a chain such as `a = b`, `b = r`.
_MAX_ATTEMPTS = 8


@frozen(eq=False, repr=False)
class Body:
    """A routine, a replacement or an addition, with the module whose names it sees."""

    module: Module
    definition: syntax.Definition
    input_number: int = 0
    # For one from an earlier input, the prompt's variables as they were then.
    variables: Mapping[str, Variable] | None = None


def bodies_of(modules: Sequence[Module]) -> list[Body]:
    return [Body(module, each) for module in modules for each in module.tree.definitions]


def implied_bodies(modules: Sequence[Module]) -> list[Body]:
    """To name a file is not to ask that it wrap the whole program."""
    return [body for body in bodies_of(modules) if not body.definition.every]


@frozen(eq=False, repr=False)
class Layout:
    """All that goes into a program."""

    main: Module
    modules: Modules
    # Those of the files whose rules count. One that is listed twice counts where it comes last.
    bodies: Sequence[Body]
    input_number: int = 0
    inherited: Mapping[str, Variable] = field(factory=dict)
    # The variables whose first values the caller gives.
    given: Container[str] = ()
    has_modules: bool = False
    # A paused program's variables, which the top level may name.
    paused_variables: Mapping[str, Variable] = field(factory=dict)

    def build(self) -> Program:
        self.modules.separate_labels(self.main)
        # A routine is there whether or not its file's rules count.
        own = [body for body in bodies_of(self.modules.linked) if body.definition.role == "routine"]
        last_seen = {body.definition: body for body in (*own, *self.bodies)}
        order = dict.fromkeys(body.definition for body in reversed((*own, *self.bodies)))
        bodies, targets, headless = [], [], []
        faults = self.modules.faults
        for body in map(last_seen.__getitem__, reversed(order)):
            try:
                targets.append(self._target(body))
                bodies.append(body)
            except ScriptError as fault:
                faults.add(fault)
                headless.append(body)
        bindings = _bindings(bodies, targets)
        for module in self.modules.linked:
            for target in filter(bindings.__contains__, map(module.qualified, module.included)):
                bindings[f"{module.label}.{target.rpartition('.')[2]}"] = bindings[target]
        inference = Inference({}, {})
        for attempts_left in reversed(range(_MAX_ATTEMPTS)):
            program = self._attempt(bodies, targets, bindings, inference, headless)
            if not (attempts_left and (following := inference.next_attempt())):
                break
            inference = following
        faults.add(*inference.faults)
        if faults.found:
            # It has no code to speak of, but it tells which bodies the calls would reach.
            return program
        program, lost = with_passing(program, self.modules.linked, self.paused_variables.values())
        self.modules.warnings = [*displacement_warnings(program), *lost]
        warnings = (f"{at.file}, line {at.line}: {text}" for at, text in self.modules.warnings)
        return evolve(program, warnings=tuple(dict.fromkeys(warnings)))

    def _target(self, body: Body) -> str:
        """The qualified name by which calls may reach `body`."""
        name = body.definition.name
        if body.definition.is_broken:
            raise Consequence
        if body.definition.every:
            return f"every {name.text}"
        if name.module:
            return self.modules.routine(name, body.module)
        return Signature.of(body.module, name.word).target

    def _attempt(
        self,
        bodies: list[Body],
        targets: list[str],
        bindings: dict[str, int],
        inference: Inference,
        headless: list[Body],
    ) -> Program:
        calls = _calls(bodies, targets, bindings)
        code, variables = self._top_level(_outermost(calls, bodies), bindings, inference)
        signatures = {
            target: Signature(target, body.definition)
            for body, target in zip(bodies, targets, strict=True)
            if body.definition.role == "routine"
        }
        variables |= {v.name: v for each in signatures.values() for v in each.carriers()}
        routines = []
        for body, target in zip(bodies, targets, strict=True):
            module, definition = body.module, body.definition
            visible = dict(module.variables if body.variables is None else body.variables)
            scope = Scope(
                module, self.modules, visible, given=self.given, input_number=body.input_number
            )
            compiler = Compiler(HoistingAssembly(scope, calls, bindings), inference)
            compiler.routine(definition, signatures.get(target))
            start = code.here
            if not inference.faults:
                code.append(compiler.code)
            for variable in (*visible.values(), *scope.declared):
                variables.setdefault(variable.name, variable)
            own = tuple(variable.name for variable in scope.declared if not variable.lasting)
            role, place = definition.role, definition.place
            name = target if role == "routine" else f"{module.label}: {role} {target}"
            routines.append(Routine(name, start, code.here, place, own, role, target))
        for body in headless:
            scope = Scope(body.module, self.modules, dict(body.module.variables))
            Compiler(HoistingAssembly(scope, calls, bindings), inference).headless(body.definition)
        return Program(
            self.main.source.name,
            tuple(code.code),
            tuple(routines),
            tuple(variables.values()),
            bindings,
            {module.source.name: module.source.text for module in self.modules.linked},
            self.main.label,
            has_modules=self.has_modules,
            in_view=self.modules.in_view,
        )

    def _top_level(
        self, calls: dict[str, list[int]], bindings: dict[str, int], inference: Inference
    ) -> tuple[Assembly, dict[str, Variable]]:
        """The initializers of the used files, then the script."""
        variables = {variable.name: variable for variable in self.inherited.values()}
        pieces = {}
        for module in self.modules.linked:
            module.variables = dict(self.inherited) if module is self.main else {}
        for module in self.modules.linked:
            number = self.input_number if module is self.main else 0
            scope = Scope(
                module, self.modules, module.variables, given=self.given, input_number=number
            )
            compiler = Compiler(HoistingAssembly(scope, calls, bindings), inference)
            if module is self.main:
                scope.paused_variables = self.paused_variables
                compiler.script(module.tree.statements)
            else:
                compiler.initializers(module.tree.statements)
            pieces[module] = compiler.code
            variables |= {variable.name: variable for variable in scope.declared}
        code = Assembly()
        if not inference.faults:
            for module in sorted(pieces, key=lambda module: module is self.main):
                code.append(pieces[module])
        code.emit("RETURN", _last_line(self.main))
        return code, variables


def _bindings(bodies: list[Body], targets: list[str]) -> dict[str, int]:
    """For each routine, its last replacement, or else itself."""
    own, replaced = (
        {target: at for at, target in enumerate(targets) if bodies[at].definition.role == role}
        for role in ("routine", "replace")
    )
    return own | replaced


def _calls(
    bodies: list[Body], targets: list[str], bindings: dict[str, int]
) -> dict[str, list[int]]:
    """For each routine, the bodies that a call runs: its own, between those that add to it."""
    calls = {target: [at] for target, at in bindings.items()}
    for at, (body, target) in enumerate(zip(bodies, targets, strict=True)):
        if body.definition.every:
            continue
        if body.definition.role == "before":
            calls[target].insert(calls[target].index(bindings[target]), at)
        elif body.definition.role == "after":
            calls[target].append(at)
    return calls


def _outermost(calls: dict[str, list[int]], bodies: list[Body]) -> dict[str, list[int]]:
    """The same for a call from the top level, which has the additions to `every` one around it."""
    wrappers = [(at, body.definition) for at, body in enumerate(bodies) if body.definition.every]

    def around(target: str, role: str) -> list[int]:
        word = canonical(target.rpartition(".")[2])
        return [at for at, each in wrappers if (each.role, each.name.word) == (role, word)]

    return {to: [*around(to, "before"), *own, *around(to, "after")] for to, own in calls.items()}


def _last_line(module: Module) -> Place:
    """Where a script ends: at its last top-level statement, if it has one."""
    if module.tree.statements:
        return module.tree.statements[-1].place
    return Place(module.source.name, 1, 0, physical_lines(module.source.text)[0])
