"""What can still be told of a line that does not parse. A wrong guess only hides other faults."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from orchard.pseudocode.parsing import syntax
from orchard.pseudocode.parsing.lexer import Line, Token
from orchard.pseudocode.parsing.words import KEYWORDS

BLOCK_WORDS = ("if", "else", "loop", "while", "for", "in")
DEFINING_WORDS = ("routine", "replace", *syntax.ADDITIONS)
LINKING_WORDS = ("use", "include")
_MEANT = {
    **{word: word for word in (*BLOCK_WORDS, *DEFINING_WORDS, *LINKING_WORDS)},
    **{word: word for word in ("let", "var", "model")},
    **dict.fromkeys(("def", "function", "procedure"), "routine"),
    **{"elif": "else", "import": "use"},
}


def meant_word(line: Line) -> str:
    """The keyword with which the line starts, or of which its first word is a misspelling."""
    import difflib

    first, second = line.tokens[:2]
    if first.word in KEYWORDS:
        return first.word
    if second.word.endswith("="):
        return ""
    word = first.word[:20].lower()
    nearest = difflib.get_close_matches(word, _MEANT, 1)
    # Two letters that are swapped make much of a short word.
    nearest = nearest or [each for each in _MEANT if sorted(each) == sorted(word)]
    return _MEANT[nearest[0]] if nearest else ""


def declared_names(line: Line) -> tuple[syntax.Name, ...]:
    words = [meant_word(line), *(token.word for token in line.tokens[1:-1])]
    pairs = zip(words, line.tokens[1:], strict=True)
    return _names([after for word, after in pairs if word in ("let", "var", "for", "into")])


def doubtful_words(line: Line, *, with_block: bool) -> Iterator[str]:
    """The names that the line may have been meant to declare or assign."""
    first, second = line.tokens[:2]
    yield from (name.word for name in declared_names(line))
    yield from (token.word for token, after in pairwise(line.tokens) if after.word in ("=", ":="))
    if second.kind == "name" and (first.word not in KEYWORDS or first.word in ("routine", "use")):
        yield second.word
    for inner in line.block if with_block else ():
        yield from doubtful_words(inner, with_block=True)


def broken_definition(line: Line, role: str, body: syntax.Block) -> syntax.Definition:
    """Any name in its heading may be a parameter."""
    place, names = line.tokens[0].place, _names(line.tokens[1:])
    name = names[0] if names else syntax.Name(place, "", "")
    parameters = tuple((each, None) for each in names[1:])
    return syntax.Definition(place, role, name, body, (), parameters=parameters, is_broken=True)


def _names(tokens: list[Token]) -> tuple[syntax.Name, ...]:
    names = (each for each in tokens if each.kind == "name")
    return tuple(syntax.Name(each.place, each.word, each.text) for each in names)
