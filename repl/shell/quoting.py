"""Backslashes at the prompt, which are separators in a Windows path and escapes in a Unix shell.

One rule serves both: the backslashes of a word are escapes only if every one of them could be.
"""

from __future__ import annotations

import os
import re
import shlex

# On Windows a name that begins with one of the further signs is likelier than an escape.
_ESCAPABLE = re.escape("\\ \t'\"" + ("" if os.name == "nt" else "#()[]{}$&;|<>*?!=,"))
_ONLY_ESCAPES = re.compile(rf"(?:[^\\]|\\[{_ESCAPABLE}])*+")
_ONLY_DOUBLED = re.compile(r"(?:[^\\]|\\\\)*+")
_WORD = re.compile(r"""(?:'[^']*+'|"(?:[^"\\]|\\.)*+"|\\.?|[^\s'"])++""")
_QUOTED_OR_BACKSLASH = re.compile(r"""'[^']*+'|"[^"]*+"|\\""")


def words_of(text: str) -> list[str]:
    """A command's arguments, without their quotes. An open quote raises `ValueError`."""
    return shlex.split(_WORD.sub(_with_separators_doubled, text), comments=True)


def path_of(text: str) -> str:
    """The path that makes up the rest of a line, perhaps in double quotes."""
    path = text[1:-1] if re.fullmatch(r'"[^"]*"', text) else text
    return os.path.expanduser(path.replace("\\\\", "\\") if _ONLY_DOUBLED.fullmatch(path) else path)


def escaped(text: str) -> str:
    """What pseudo-code needs between double quotes to give this text."""
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _with_separators_doubled(word: re.Match[str]) -> str:
    if _ONLY_ESCAPES.fullmatch(word[0]):
        return word[0]
    # Between single quotes, a backslash is kept as it is.
    return _QUOTED_OR_BACKSLASH.sub(
        lambda part: part[0] if part[0][0] == "'" else part[0].replace("\\", "\\\\"), word[0]
    )
