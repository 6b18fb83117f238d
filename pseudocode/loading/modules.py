"""The files of one program, loaded once each, depth first."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from attrs import define, evolve, field

from orchard.pseudocode.loading.sources import ReadText, Source, identity, module_names, resolve
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.faults import Consequence, Faults
from orchard.pseudocode.parsing.parser import parse
from orchard.pseudocode.parsing.words import canonical
from orchard.vm.bytecode import Variable
from orchard.vm.errors import Place, ScriptError, suggest

_MAX_CHAIN = 50


@define(eq=False, repr=False)
class Module:
    """A file as a part of one program."""

    source: Source
    tree: syntax.File
    # The word by which programs refer to it.
    word: str
    # The prefix of its routines and variables. No two modules of a program share one.
    label: str
    # The files that it uses itself, and those that it uses at any remove.
    used: list[Module] = field(factory=list)
    needed: list[Module] = field(factory=list)
    # The file that each `use` has found.
    links: dict[syntax.Use, Module] = field(factory=dict)
    # Both by their canonical names.
    routines: dict[str, syntax.Definition] = field(factory=dict)
    variables: dict[str, Variable] = field(factory=dict)
    # For each of its routines that is another file's, the file that it includes.
    included: dict[str, Module] = field(factory=dict)
    # Whether it says `in` anywhere. If not, each part has its own copies of its `var`s.
    works_in_parts: bool = False
    # As in its tree, with the same for each `use` that found no file.
    doubtful: frozenset[str] = frozenset()

    def may_have(self, word: str) -> bool:
        """Whether it might have a routine or variable of this name, but for some fault."""
        return word in self.doubtful or "include" in self.doubtful

    def qualified(self, word: str) -> str:
        """The name of one of its routines in `Program.bindings`."""
        if word in self.included:
            return self.included[word].qualified(word)
        return f"{self.label}.{self.routines[word].name.text}"


class Modules:
    """The linked files. Each comes after those that it uses."""

    def __init__(self, read_text: ReadText, *, recover: bool = False) -> None:
        self.faults = Faults(recover=recover)
        # What the linker doubts that an author meant. One about a whole file has no line.
        self.warnings: list[tuple[Place, str]] = []
        self.linked: list[Module] = []
        # Those whose rules count: their replacements and additions.
        self.in_force: list[Module] = []
        # The variables that each line can name, as the compiler finds them.
        self.in_view: dict[tuple[str, int], tuple[Variable, ...]] = {}
        # For an editor: the variable that each name declares, and the names that lack a module.
        self.declared: dict[syntax.Name, Variable] = {}
        self.unlinked: list[syntax.Name] = []
        self._read_text = read_text
        self._by_identity: dict[str, Module] = {}
        self._loading: dict[str, Source] = {}

    def load(self, source: Source) -> Module:
        key = identity(source)
        if key in self._by_identity:
            return self._by_identity[key]
        stem = os.path.splitext(os.path.basename(source.name))[0].strip("<>") or "script"
        tree = parse(source.text, source.name, self.faults.recover)
        self.faults.add(*tree.faults)
        routines = _routines(tree, self.faults)
        module = Module(source, tree, word_for(stem), stem, routines=routines)
        module.doubtful = tree.doubtful
        self._loading[key] = source
        for use in tree.uses:
            try:
                module.links[use] = self.use(use, source)
            except ScriptError as fault:
                self.faults.add(fault)
                word = word_for(os.path.splitext(os.path.basename(use.target))[0])
                module.doubtful |= {word, "include" if use.is_included else "use"}
        module.used = list(module.links.values())
        del self._loading[key]
        module.needed = list(dict.fromkeys(m for used in module.used for m in (*used.needed, used)))
        for used in (used for use, used in module.links.items() if use.is_included):
            module.included |= {word: used for word in used.routines if word not in module.routines}
            module.routines = used.routines | module.routines
            module.doubtful |= used.doubtful
        self._by_identity[key] = module
        self.linked.append(module)
        return module

    def use(self, use: syntax.Use, user: Source) -> Module:
        source = resolve(use, user, self._read_text)
        key = identity(source)
        if key in self._loading:
            chain = [*self._loading.values(), source][list(self._loading).index(key) :]
            message = "circular use: " + " → ".join(link.name for link in chain)
            raise ScriptError(message, use.place, "move what they share into a file of its own")
        if len(self._loading) > _MAX_CHAIN:
            hint = "let one file use the others directly"
            raise ScriptError("this chain of 'use' is too long", use.place, hint)
        return self.load(source)

    def enforce(self, module: Module) -> list[Module]:
        """Let its rules count, after those of the files that it uses. Give those that are new."""
        if module in self.in_force:
            return []
        self.in_force.append(module)
        earlier = (self.enforce(used) for use, used in module.links.items() if use.has_rules)
        return [*(each for new in earlier for each in new), module]

    def enforce_called(self, user: Module) -> Iterator[Module]:
        """The same for each module that `user` calls into, and has not itself chosen how to use."""
        for name in (each for each in user.tree.mentions if each not in user.routines):
            called = self.find(name.partition(".")[0], user)
            if called and called not in user.used and name.rpartition(".")[2] in called.routines:
                yield from self.enforce(called)

    def separate_labels(self, main: Module) -> None:
        """Tell apart files of the same name. The one that `main` means by it keeps it, unless
        only the other's rules are in force.
        """

        def rank(module: Module) -> tuple[bool, bool]:
            return module not in self.in_force, self.find(module.word, main) is not module

        taken: set[str] = set()
        for module in sorted(self.linked, key=rank):
            while module.label in taken:
                module.label += "'"
            taken.add(module.label)

    def find(self, word: str, user: Module) -> Module | None:
        """The module that `word` means in `user`: the nearest of that name."""
        for module in (*user.used, *user.needed, *self.linked):
            if module.word == word and module is not user:
                return module
        return user if user.word == word else None

    @property
    def is_incomplete(self) -> bool:
        """Whether some faulty `use` may have been meant to link more."""
        return any(module.doubtful & {"use", "include"} for module in self.linked)

    def owner(self, name: syntax.Name, user: Module) -> Module:
        """The module before the dot in `name`."""
        if module := self.find(name.module, user):
            return module
        if self.is_incomplete or name.module in user.doubtful:
            raise Consequence
        self.unlinked.append(name)
        written = name.text.partition(".")[0]
        hint = f"add 'use {written}' at the top of the file"
        if written not in module_names():
            known = [module.word for module in self.linked if module is not user]
            hint = suggest(written, known + module_names()) or hint
        raise ScriptError(f"the module '{written}' is not linked", name.place, hint)

    def routine(self, name: syntax.Name, user: Module) -> str:
        """The qualified name of the routine that `module.word` means."""
        module = self.owner(name, user)
        if name.word not in module.routines:
            raise missing_member(module, name, "routine")
        if module.routines[name.word].is_broken:
            raise Consequence
        return module.qualified(name.word)


def word_for(stem: str) -> str:
    """The word by which programs know a file. That of `my-rule.pseudo` is `my_rule`."""
    return canonical(re.sub(r"\W|^(?=\d)", "_", stem))


def missing_member(module: Module, name: syntax.Name, kind: str) -> ScriptError:
    if module.may_have(name.word):
        return Consequence()
    known = list(module.routines if kind == "routine" else module.variables)
    written = name.text.rpartition(".")[2]
    hint = suggest(written, known) or f"its {kind}s are: {', '.join(known) or 'none at all'}"
    if kind == "variable" and name.word in module.routines:
        hint = f"'{name.text}' is a routine: call it on a line of its own, then read 'status'"
        if module.routines[name.word].result:
            hint = f"it is a routine: call it with brackets, as in {name.text}(...)"
    elif kind == "routine":
        named = (each.name for each in module.tree.definitions if each.name.word == name.word)
        if hook := next((each.text for each in named), ""):
            hint = (
                f"what {module.label} writes is part of {hook}; to add to it, write 'after {hook}'"
            )
    return ScriptError(f"'{module.word}' has no {kind} '{written}'", name.place, hint)


def _routines(tree: syntax.File, faults: Faults) -> dict[str, syntax.Definition]:
    routines: dict[str, syntax.Definition] = {}
    for definition in tree.definitions:
        name = definition.name
        if definition.role != "routine":
            continue
        if name.word in routines and not (definition.is_broken or routines[name.word].is_broken):
            line = routines[name.word].place.line
            message = f"the routine '{name.text}' is already defined, on line {line}"
            faults.add(ScriptError(message, name.place, "rename or remove one of them"))
        if name.word in routines:
            # A call could mean either.
            definition = evolve(routines[name.word], is_broken=True)
        routines[name.word] = definition
    return routines
