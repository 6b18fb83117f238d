"""Linking a program for its errors and warnings alone."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from attrs import frozen

from orchard.formats.lp.blackboard import parse_block
from orchard.lab.testing import Expectation, read_expectations
from orchard.pseudocode.linking.linker import link_into
from orchard.pseudocode.loading.modules import Module, Modules
from orchard.pseudocode.loading.sources import ReadText, Source, resolve
from orchard.pseudocode.parsing import syntax
from orchard.solving.variables import names_of
from orchard.vm.bytecode import Program
from orchard.vm.errors import ArgumentError, FileError, OrchardError, Place, ScriptError
from orchard.vm.state.exchange import checked


@frozen
class Diagnostic:
    """An error or a warning."""

    place: Place
    message: str
    hint: str = ""
    is_error: bool = True


@frozen(eq=False, repr=False)
class Checked:
    """A program as far as it could be linked."""

    main: Module
    files: Modules
    program: Program
    # Those of used files come first, and each file's are in the order of its text.
    diagnostics: list[Diagnostic]
    # How many errors are left out, because `# error:` comments expect them.
    expected: int

    def module_at(self, place: Place) -> Module:
        return next((m for m in self.files.linked if m.source.name == place.file), self.main)


def path_of(source: Source) -> str:
    """One that can be opened, which the name of a file of the library cannot."""
    if source.directory is None:
        return source.name
    return os.path.join(source.directory, os.path.basename(source.name))


def check(
    source: Source,
    read_text: ReadText,
    modules: Sequence[Source] = (),
    variables: Mapping[str, str] | None = None,
) -> Checked:
    files = Modules(read_text, recover=True)
    program = link_into(files, source, modules)
    found = []
    if assumed := _assumed_modules(files.load(source), files, read_text):
        files = Modules(read_text, recover=True)
        for word, (place, other) in assumed.items():
            files.load(other)
            message = f"this file works only in a program that links '{word}'"
            found.append(Diagnostic(place, message, f"add 'use {word}' at the top", is_error=False))
        program = link_into(files, source, modules)
    main = files.load(source)
    found += [_error(fault, source) for fault in files.faults.found]
    found += [Diagnostic(place, text, is_error=False) for place, text in files.warnings]
    found += _in_models(files, main)
    if not files.faults.found:
        found += (_error(fault, source) for fault in _in_settings(program, variables or {}))
    # The parts of one statement may each show the same error.
    distinct: dict[object, Diagnostic] = {}
    for each in found:
        place = each.place
        is_placed = each.is_error and place.line
        distinct.setdefault((place.file, place.line, place.column) if is_placed else each, each)
    order = {module.source.name: at for at, module in enumerate(files.linked)}
    expected = [one for one in read_expectations(source.text) if one.kind == "error"]
    kept = [each for each in distinct.values() if not _is_expected(each, source, expected)]
    kept.sort(key=lambda each: (order.get(each.place.file, 0), each.place.line, each.place.column))
    return Checked(main, files, program, kept, len(distinct) - len(kept))


def _error(fault: OrchardError, source: Source) -> Diagnostic:
    return Diagnostic(fault.place or Place(source.name), fault.message, fault.hint)


def _assumed_modules(
    main: Module, files: Modules, read_text: ReadText
) -> dict[str, tuple[Place, Source]]:
    """A file that runs nothing is meant for a program, which may link what the file only names."""
    for each in main.tree.statements:
        if not (
            isinstance(each, syntax.Broken) or (isinstance(each, syntax.Declare) and each.lasting)
        ):
            return {}
    assumed: dict[str, tuple[Place, Source]] = {}
    for name in sorted(files.unlinked, key=lambda name: (name.place.line, name.place.column)):
        word = name.text.partition(".")[0]
        if word not in assumed and name.place.file == main.source.name:
            with suppress(ScriptError):
                use = syntax.Use(name.place, word, quoted=False)
                assumed[word] = name.place, resolve(use, main.source, read_text)
    return assumed


def _in_models(files: Modules, main: Module) -> Iterator[Diagnostic]:
    """A run reads a `model` block only when it gets there."""
    bodies = [each.body for module in files.linked for each in module.tree.definitions]
    for statement in syntax.statements_in(main.tree.statements, *bodies):
        if isinstance(statement, syntax.InlineModel):
            place = statement.place
            try:
                model = parse_block(statement.text, place.file, place.line + 1)
            except FileError as fault:
                own = fault.place if fault.place and fault.place.line else place
                yield Diagnostic(own, fault.message, fault.hint)
            else:
                texts = (text.removeprefix(place.file).lstrip(",: ") for text in model.warnings)
                yield from (Diagnostic(place, text, is_error=False) for text in texts)


def _in_settings(program: Program, variables: Mapping[str, str]) -> Iterator[OrchardError]:
    for name, value in variables.items():
        try:
            checked(value, names_of(program).find(name), name)
        except ArgumentError as fault:
            yield fault


def _is_expected(found: Diagnostic, test: Source, expected: list[Expectation]) -> bool:
    texts = found.message, found.hint
    return found.is_error and any(one.describes(found.place, texts, test.name) for one in expected)
