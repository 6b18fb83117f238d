"""Words such as north-east, which are a difference to CPLEX and one name to Gurobi."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from orchard.formats.lp.syntax import WORD

_WHOLE_WORD = re.compile(r"[^\s<>=+]*+")
# As in "x+y" or "2x", which no program that allows hyphens in names would write.
_TIGHT_ALGEBRA = re.compile(r"\w\+(?<![0-9.][eE]\+)\w|(?<![^\s:+-])[0-9.]++(?![eE])[^\W\d]")


def doubtful_words(text: str, starts: Iterable[int]) -> Iterator[tuple[int, str]]:
    """Each different word that may be one name, of those that begin at these rising positions.

    A word is taken on trust if its author leaves out blanks elsewhere too, and all of its columns
    also stand apart from any hyphen.
    """
    words: dict[str, int] = {}
    between = []
    end = 0
    for start in starts:
        if start >= end and (word := _WHOLE_WORD.match(text, start)):
            words.setdefault(word[0], start)
            between.append(text[end:start])
            end = word.end()
    trusted: set[str] = set()
    if words and _TIGHT_ALGEBRA.search(text):
        trusted.update(WORD.findall(" ".join([*between, text[end:]])))
    for spelled, start in words.items():
        if not trusted.issuperset(WORD.findall(spelled)):
            yield start, spelled
