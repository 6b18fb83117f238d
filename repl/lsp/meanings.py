"""What the word at a place means, and where it is defined."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from attrs import frozen

from orchard.pseudocode.loading.modules import Module
from orchard.pseudocode.loading.sources import ReadText, identity
from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.colouring import with_lp_format
from orchard.pseudocode.parsing.lexer import Token, closed, physical_lines, tokenize
from orchard.pseudocode.parsing.patterns import match_statement
from orchard.pseudocode.parsing.salvage import DEFINING_WORDS, LINKING_WORDS
from orchard.repl.language import entries
from orchard.repl.language.checking import Checked
from orchard.repl.language.entries import Entry
from orchard.repl.language.vocabulary import module_for
from orchard.repl.lsp.names import variables_in_view
from orchard.vm.bytecode import spelling_of
from orchard.vm.errors import Place
from orchard.vm.instructions.opcode import OPERATION_GROUPS, Opcode
from orchard.vm.instructions.table import OPCODES

# The words that another's entry explains.
_TOPICS = {"among": "choose", "then": "choose", "else": "if", "returns": "routine", "is": "=="}


@frozen(eq=False)
class Meaning:
    entries: Sequence[Entry]
    # Each with the file that it is in. The one that takes effect comes first.
    definitions: Sequence[tuple[Module, Place]] = ()


@frozen(eq=False)
class Reader:
    """Reads one file, which may have errors."""

    checked: Checked
    read_text: ReadText
    # The other programs that are open. If one links this file, its replacements matter here too.
    others: Sequence[Checked] = ()

    @property
    def module(self) -> Module:
        return self.checked.main

    def code_at(self, line: int) -> str | None:
        """A line's text, unless it is in a `model` block or there is no such line."""
        lines = [*with_lp_format(physical_lines(self.module.source.text)[:line])]
        return lines[-1][0] if len(lines) == line and not lines[-1][1] else None

    def module_named(self, word: str) -> Module | None:
        """One that is not linked counts too, since its `use` may be yet to come."""
        linked = self.checked.files.find(word, self.module)
        return linked or module_for(word, self.module.source, self.read_text)

    def meaning_at(self, line: int, column: int) -> tuple[Token, Meaning] | None:
        tokens = tokenize(self.code_at(line) or "", self.module.source.name, line, lenient=True)
        # A cursor just after a word is still at it, unless another word starts there.
        near = [t for t in tokens if t.place.column <= column <= t.place.column + len(t.text)]
        for token in sorted(near, key=lambda token: (token.kind == "symbol", -token.place.column)):
            meaning = self._meaning(closed(tokens), tokens.index(token))
            if meaning and meaning.entries:
                return token, meaning
        return None

    def _meaning(self, tokens: list[Token], at: int) -> Meaning | None:
        token, after = tokens[at], tokens[at + 1]
        if at == 1 and tokens[0].word in LINKING_WORDS:
            links = self.module.links.items()
            used = next((module for use, module in links if use.place == token.place), None)
            return self.of_module(used) if used else None
        if token.kind == "name" and after.word == ".":
            owner = self.module_named(token.word)
            return self.of_module(owner) if owner else None
        colons = [k for k in range(at) if tokens[k].word == ":"]
        start = colons[-1] + 1 if colons else 0
        is_heading = tokens[0].word in DEFINING_WORDS and not start
        is_member = at > 1 and tokens[at - 1].word == "."
        first = at - 2 * is_member
        is_call = after.word == "(" or (first == start and after.kind == "end")
        is_call = is_call or (is_heading and first == 1)
        variables = variables_in_view(self.module, token.place)
        owner = self.module
        if is_member:
            if not (named := self.module_named(tokens[first].word)):
                return None
            owner, variables = named, entries.settings_of(named)
        elif opcode := self._operation(tokens[start:], token, variables):
            return Meaning([entries.operation_entry(opcode)])
        if token.word in owner.routines and (
            is_call or (is_member and token.word not in variables)
        ):
            return self.of_routine(owner, token.word)
        if token.word in variables:
            return self.of_variable(owner, variables[token.word])
        if is_member:
            return None
        namesake = self.checked.files.find(token.word, self.module) if is_call else None
        if namesake and token.word in namesake.routines:
            return self.of_routine(namesake, token.word)
        return Meaning([*_built_in(tokens[start:], at - start)])

    def _operation(
        self, tokens: list[Token], token: Token, variables: dict[str, syntax.Name]
    ) -> Opcode | None:
        """The one that these tokens spell, if `token` is one of its own words."""
        first = tokens[0].word
        is_hidden = first in variables or first in self.module.routines
        if len(tokens) == 2 and (
            is_hidden or self.checked.files.find(first, self.module) in self.module.used
        ):
            return None
        for phrase in match_statement(tokens)[0]:
            operands = [value for value, _ in (*phrase.operands, *filter(None, [phrase.result]))]
            opcode = OPCODES[phrase.opcode]
            if token.kind == "name" and token.place not in _places(operands):
                return opcode if token.word in _words(opcode) else None
        return None

    def of_module(self, module: Module) -> Meaning:
        about = (entries.opening_comment(module), *entries.members_of(module))
        return Meaning(
            [Entry(module.source.name, about)], [(module, Place(module.source.name, 1, 1))]
        )

    def of_variable(self, module: Module, name: syntax.Name) -> Meaning:
        about = [entries.comment_above(name.place, module)]
        variable = self.checked.files.declared.get(name)
        if variable and (kind := spelling_of(variable.type)):
            about.append(f"Its type is `{kind}`.")
        return Meaning([Entry(name.place.text.strip(), tuple(about))], [(module, name.place)])

    def of_routine(self, module: Module, word: str) -> Meaning:
        home, routine = entries.home_of(module, word), module.routines[word]
        about = [entries.comment_above(routine.place, home)]
        winners = []
        for checked in (self.checked, *self.others):
            linked = {identity(each.source): each for each in checked.files.linked}
            same = linked.get(identity(home.source))
            if not (same and word in same.routines and identity(self.module.source) in linked):
                continue
            if (target := same.qualified(word)) not in checked.program.bindings:
                continue
            context = "" if checked is self.checked else f", in {checked.main.label}"
            for body in checked.program.bodies_of(target):
                file = checked.module_at(body.place)
                where = f"{file.label}, line {body.place.line}"
                if body.replaces:
                    winners.append((file, body.place))
                    about.append(
                        f"The replacement that wins{context and context + ','} is in {where}."
                    )
                    about.append(entries.comment_above(body.place, file))
                elif body.extends and checked is self.checked:
                    about.append(f"There is an addition `{body.role}` it in {where}.")
        entry = Entry(routine.place.text.strip(), tuple(dict.fromkeys(about)))
        return Meaning([entry], [*winners, (home, routine.name.place)])


def _places(values: Sequence[syntax.Expression]) -> Iterator[Place]:
    for value in values:
        yield value.place
        if isinstance(value, syntax.Compound):
            yield from _places(value.operands)


def _words(opcode: Opcode) -> list[str]:
    return [token.word for token in tokenize(re.sub("<[a-z ]+>", "", opcode.syntax), lenient=True)]


def _built_in(tokens: list[Token], at: int) -> Iterator[Entry]:
    """The entries for a word of the language in a statement, which may be unfinished."""
    word, words = tokens[at].word, [token.word for token in tokens]
    keys = [each for each in OPCODES.values() if each.group == "key"]
    if words[0] == "choose" and "by" in words[:at]:
        start = max(k for k in range(at) if words[k] in ("by", "then")) + 1
        for key in keys:
            if (own := _words(key)) == words[start : start + len(own)] and at < start + len(own):
                yield entries.operation_entry(key)
                return
    if words[at + 1] != "(" and (register := entries.register_entry(word)):
        yield register
        return
    topic = _TOPICS.get(word, word)
    topic = words[0] if word in ("by", "in") and words[0] in ("choose", "for") else topic
    if topic in entries.LANGUAGE:
        yield Entry("", (entries.LANGUAGE[topic],))
    elif word:
        groups = ("function", "operator") if at else OPERATION_GROUPS
        found = (each for each in entries.opcodes_for(topic) if each.group in groups)
        yield from map(entries.operation_entry, found)
