"""A TextMate grammar, from the tables that colour the prompt."""

from __future__ import annotations

from collections.abc import Iterable

from orchard.pseudocode.parsing import colouring
from orchard.pseudocode.parsing.spelling import MODEL_HEADER, OPEN_TEXT

SCOPES = {
    "keyword": "keyword.control.orchard",
    "operation": "support.function.orchard",
    "register": "variable.language.orchard",
    "number": "constant.numeric.orchard",
    "quoted": "string.quoted.double.orchard",
    "comment": "comment.line.number-sign.orchard",
    "operator": "keyword.operator.orchard",
}


def grammar() -> dict[str, object]:
    kinds = colouring.word_kinds()
    words = [
        _rule(kind, _any_of(word for word in kinds if word and kinds[word] == kind))
        for kind in sorted(set(kinds.values()))
    ]
    # The rule for a name keeps its digits from passing for a number.
    rest = [
        _rule("number", colouring.NUMBER),
        _rule("operator", colouring.OPERATOR),
        {"match": r"\w+"},
    ]
    text = [_rule("comment", "#.*"), _rule("quoted", OPEN_TEXT + '"?')]
    model = {
        "begin": rf"^(\s*)(?={MODEL_HEADER.pattern}$)(model)",
        "beginCaptures": {"3": {"name": SCOPES["operation"]}},
        "end": r"^(?!\1\s|\s*(#|$))",
        "patterns": [_rule("comment", colouring.LP_COMMENT), *rest],
    }
    # An operation's later words, such as the `rhs of` of `set`, are words only in its own line.
    operations = [
        {
            "begin": rf"^\s*(?={first}\s)",
            "end": "$",
            "patterns": [
                {"include": "#words"},
                _rule("operation", _any_of(later)),
                {"include": "#rest"},
            ],
        }
        for first, later in colouring.later_words().items()
        if later
    ]
    opener = {"match": rf"^\s*({colouring.OPENER})", "captures": {"1": {"name": SCOPES["keyword"]}}}
    return {
        "name": "Orchard pseudo-code",
        "scopeName": "source.orchard",
        "fileTypes": ["pseudo"],
        "patterns": [model, opener, *operations, {"include": "#words"}, {"include": "#rest"}],
        "repository": {"words": {"patterns": [*text, *words]}, "rest": {"patterns": rest}},
    }


def _rule(kind: str, pattern: str) -> dict[str, str]:
    return {"name": SCOPES[kind], "match": pattern}


def _any_of(words: Iterable[str]) -> str:
    """A dot stands between a module and a name of its own."""
    return rf"(?<![\w.])(?:{'|'.join(sorted(words))})(?![\w.])"
