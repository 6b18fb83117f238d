"""What completion offers at a place in a file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from orchard.pseudocode.loading.modules import Module
from orchard.pseudocode.parsing.colouring import kinds_in, word_kinds
from orchard.pseudocode.parsing.parser import STATEMENT_KEYWORDS
from orchard.pseudocode.parsing.salvage import DEFINING_WORDS, LINKING_WORDS
from orchard.pseudocode.parsing.words import canonical
from orchard.repl.language.entries import comment_above, home_of, settings_of
from orchard.repl.language.vocabulary import modules_from, signs_for, statements, vocabulary
from orchard.repl.lsp.meanings import Reader
from orchard.repl.lsp.names import variables_in_view
from orchard.vm.errors import Place

# As the protocol calls them.
Kind = Literal["Module", "Function", "Variable", "Keyword", "Text"]
_KINDS: dict[str, Kind] = {"operation": "Function", "register": "Variable"}


class Offer(NamedTuple):
    label: str
    # The end of the line so far, which `text` would replace.
    typed: str
    text: str
    kind: Kind
    summary: str = ""


def offers_at(reader: Reader, line: int, column: int) -> list[Offer]:
    """Each starts with what has been typed."""
    if (code := reader.code_at(line)) is None:
        return []
    before = code[: column - 1]
    # A letter at the cursor shows whether a comment or a text is open.
    if [*kinds_in(before + "a")][-1][0] in ("comment", "quoted"):
        return []
    if sign := re.search(r"\\(\w*)$", before):
        signs = signs_for(sign[1]).items()
        return [Offer(f"\\{name}", sign[0], text, "Text", text) for name, text in signs]
    found = _candidates(reader, Place(reader.module.source.name, line, column, code), before)
    # The user's own names come first, and hide the language's.
    offers: dict[str, Offer] = {}
    for offer in found:
        # `theta` may become `θ_max` too.
        if offer.label.startswith(offer.typed) or offer.label.startswith(canonical(offer.typed)):
            offers.setdefault(offer.label, offer)
    return list(offers.values())


def _candidates(reader: Reader, place: Place, before: str) -> Iterator[Offer]:
    module, dotted = reader.module, re.split(r"[^\w.]", before)[-1]
    owner, dot, word = dotted.rpartition(".")
    opening = before.removesuffix(dotted).split()
    first = opening[0] if len(opening) == 1 else ""
    statement = before.rpartition(":")[2].lstrip()

    def listed(words: Mapping[str, str], kind: Kind, typed: str = word) -> Iterator[Offer]:
        return (Offer(each, typed, each, kind, summary) for each, summary in words.items())

    if dot:
        if named := reader.module_named(canonical(owner)):
            yield from listed(_routines(named), "Function")
            if first not in DEFINING_WORDS:
                names = settings_of(named).values()
                yield from listed(
                    {n.text: comment_above(n.place, named) for n in names}, "Variable"
                )
        return
    if first in ("routine", "let", "var", "for"):
        return
    linked = [each.word for each in reader.checked.files.linked if each is not module]
    if first in (*LINKING_WORDS, *DEFINING_WORDS):
        names_found = [*linked * (first in DEFINING_WORDS), *modules_from(module.source.directory)]
        yield from listed(dict.fromkeys(filter(str.isidentifier, names_found), ""), "Module")
        return
    if " " in statement and any(phrase.startswith(statement) for phrase in statements()):
        yield from listed(statements(), "Function", statement)
    variables = variables_in_view(module, place).values()
    yield from listed({name.text: name.place.text.strip() for name in variables}, "Variable")
    starts = statement == word
    yield from listed(_routines(module, with_result=not starts), "Function")
    if starts:
        yield from listed(statements(), "Function")
        yield from listed({each: "" for each in STATEMENT_KEYWORDS if each != "choose"}, "Keyword")
    for each, summary in vocabulary().items():
        yield Offer(each, word, each, _KINDS.get(word_kinds().get(each, ""), "Keyword"), summary)
    yield from listed(dict.fromkeys(linked, ""), "Module")


def _routines(module: Module, *, with_result: bool = False) -> dict[str, str]:
    return {
        each.name.text: comment_above(each.place, home_of(module, word))
        for word, each in module.routines.items()
        if each.result or not with_result
    }
