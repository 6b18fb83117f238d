"""Linking at a prompt, where each input builds on those before it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path

from attrs import evolve, field, frozen

from orchard.pseudocode.compiling.checker import BUILT_IN_VALUES
from orchard.pseudocode.linking.layout import Body, Layout, bodies_of, implied_bodies
from orchard.pseudocode.loading.modules import Module, Modules
from orchard.pseudocode.loading.sources import ReadText, Source, from_name, module_names
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.parser import parse
from orchard.pseudocode.parsing.patterns import statement_words
from orchard.vm.bytecode import Program, Variable

_MODULE = "prompt"


@frozen(eq=False)
class Remembered:
    """A routine, replacement or addition that was typed, with what it could see."""

    definition: syntax.Definition
    source: Source
    input_number: int
    # None until its own input has been compiled.
    variables: Mapping[str, Variable] | None = None


@frozen(eq=False)
class Environment:
    """What earlier inputs declared."""

    # Where `use` looks first.
    directory: Path | None = Path()
    inputs: int = 0
    # Each `use`, routine and replacement that still counts, oldest first.
    history: tuple[syntax.Use | Remembered, ...] = ()
    # By the names that inputs call them.
    variables: Mapping[str, Variable] = field(factory=dict)
    # Those of a paused program, for the next input alone.
    paused_variables: Mapping[str, Variable] = field(factory=dict)

    @property
    def modules(self) -> list[str]:
        """The names and paths that were used."""
        return [entry.target for entry in self.history if isinstance(entry, syntax.Use)]

    @property
    def routines(self) -> list[str]:
        """The routines that were defined, and as `module.routine` those that were changed."""
        typed = (entry for entry in self.history if isinstance(entry, Remembered))
        return [entry.definition.name.text for entry in typed]


def link_input(
    text: str, environment: Environment, *, read_text: ReadText
) -> tuple[Program, Environment]:
    """Compile one more input. The new environment adds what it declares."""
    number, own = environment.inputs + 1, environment.variables
    source = Source(f"<input {number}>", text, environment.directory)
    tree = parse(text, source.name)
    typed = [Remembered(definition, source, number) for definition in tree.definitions]
    history = _latest([*environment.history, *tree.uses, *typed])
    remembered = [entry for entry in history if isinstance(entry, Remembered)]

    main, files = Module(source, tree, _MODULE, _MODULE), Modules(read_text)
    # What one input declares, a later one may use in a part.
    main.works_in_parts = True
    bodies = _replay(history, main, files)
    mentions = [word for entry in remembered for word in entry.definition.mentions]
    targets = [f"{entry.definition.name.module}." for entry in remembered]
    implied = _implied([*targets, *mentions, *tree.mentions], main, files, environment, read_text)
    files.linked.append(main)
    # What the user asked for by name outranks what a call brought along.
    program = Layout(
        main, files, implied + bodies, number, own, paused_variables=environment.paused_variables
    ).build()

    sources = {entry.source.name: entry.source.text for entry in remembered}
    compiled = tuple(
        evolve(entry, variables=main.variables)
        if isinstance(entry, Remembered) and entry.variables is None
        else entry
        for entry in history
    )
    return (
        evolve(program, sources={**sources, **program.sources}),
        Environment(environment.directory, number, compiled, main.variables),
    )


def _latest(entries: list[syntax.Use | Remembered]) -> list[syntax.Use | Remembered]:
    """The entries that no later one repeats or redefines."""
    kept: dict[tuple[str, ...], syntax.Use | Remembered] = {}
    for entry in entries:
        key: tuple[str, ...]
        if isinstance(entry, syntax.Use):
            key = (entry.target,)
        elif entry.definition.is_addition:
            key = (entry.source.name, str(entry.definition.place), "adds up")
        else:
            key = (entry.definition.name.module, entry.definition.name.word)
        kept.pop(key, None)
        kept[key] = entry
    return list(kept.values())


def _replay(history: list[syntax.Use | Remembered], main: Module, files: Modules) -> list[Body]:
    """Link the history afresh, in its order, so that the latest replacement wins."""
    bodies = []
    for entry in history:
        if isinstance(entry, syntax.Use):
            main.used.insert(0, module := files.use(entry, main.source))
            if entry.has_rules:
                bodies += bodies_of(files.enforce(module) or [module])
        else:
            definition = entry.definition
            bodies.append(Body(main, definition, entry.input_number, entry.variables))
            if definition.role == "routine":
                main.routines[definition.name.word] = definition
    return bodies


def _implied(
    words: Iterable[str],
    main: Module,
    files: Modules,
    environment: Environment,
    read_text: ReadText,
) -> list[Body]:
    """Link the modules that are named without a `use`. They are not remembered."""
    known, named = module_names(), []
    taken = {*main.routines, *environment.variables, *statement_words(), *BUILT_IN_VALUES}
    for word in (each.partition(".")[0] for each in words if each not in taken):
        module = files.find(word, main)
        if not module and word in known and (source := from_name(word, read_text)):
            module = files.load(source)
        named += files.enforce(module) if module and module not in (main, *main.used) else []
    return implied_bodies(named)
