"""What Tab offers: the language's words, routines, files, and the model's names."""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from orchard.display.wording import printable
from orchard.repl.editor.blocks import is_model
from orchard.repl.language.vocabulary import (
    module_for,
    modules_from,
    signs_for,
    statements,
    vocabulary,
)
from orchard.repl.shell.quoting import escaped
from orchard.repl.shell.words import COMMANDS, VIEWS

if TYPE_CHECKING:
    from orchard import Model
    from orchard.repl.shell.shell import Shell

# Nobody reads a longer menu, and drawing it would be slow.
MOST_NAMES = 200

_ASCII_SIGNS = {"infty": "inf", "le": "<=", "ge": ">=", "ne": "!=", "approx": "~="}
# Wherever a path may stand, a backslash in it must not be taken for the start of \beta.
_FILE = re.compile(
    r"""\s*(?:
        (?:load|save|run|reload|plot|walk)\s+
      | (?:use|debug)\s+(?=")
      | debug\s+(?=[\w.:~-]+\\)
      | (?:parametric|plane)\s.*--(?:rhs-file|cost-file|csv|plot)(?:=|\s+)(?="|\S*$)
    )("?)([^"]*)""",
    re.VERBOSE,
)
_OPEN_TEXT = re.compile(r'(?:[^"]|"[^"]*")*"([^"]*)')
_ROW_WANTED = re.compile(r'(\b(rhs of|drop row|entry|r =|r is)\s+|^pivot\s+|\b[YVQq]\[)"?$')
_COLUMN_WANTED = re.compile(
    r'(\b(cost of|drop column|s =|s is)\s+|^pivot\s+[^\s"]+\s+|\b([xcδα]|delta|alpha)\[)"?$'
)
_NAME_WANTED = re.compile(r"(\b(of|drop row|drop column|entry)\s+|^pivot\s+([^\s]+\s+)?)$")


class Completions(Completer):
    """Completes from the language alone until it is given a shell to follow."""

    def __init__(self, *, greek: bool = True) -> None:
        self._greek = greek
        self._shell: Shell | None = None
        self._rows: list[str] = []
        self._columns: list[str] = []

    def follow(self, shell: Shell) -> None:
        """Take up the shell's present names. They are sorted here, so that Tab need not wait."""
        self._shell = shell
        self._rows, self._columns = _sorted_names(shell.machine.model)

    def get_completions(self, document: Document, _: CompleteEvent) -> Iterator[Completion]:
        line = document.current_line_before_cursor
        if is_model(document.text_before_cursor):
            return
        if file := _FILE.fullmatch(line):
            yield from _files(file[2], quoted=bool(file[1]), after=document.current_char)
        elif text := _OPEN_TEXT.fullmatch(line):
            closing = "" if document.current_char == '"' else '"'
            for name, kind in self._names(text[1], line[: text.start(1)]):
                yield _offer(escaped(name) + closing, text[1], kind, name)
        elif sign := re.search(r"\\(\w*)$", line):
            yield from self._signs(sign[1])
        else:
            yield from self._unquoted(line)

    def _unquoted(self, line: str) -> Iterator[Completion]:
        word = re.split(r"[^\w.]", line)[-1]
        before = line.removesuffix(word)
        if before.split() == ["use"]:
            yield from _matching(dict.fromkeys(modules_from(Path()), "module"), word)
        elif before.split() == ["show"]:
            yield from _matching(dict.fromkeys(VIEWS, "view"), word)
            yield from _matching(self._routines(word), word)
        elif before.split() in (["trace"], ["trace", "on"]):
            switches = ("on", "off") if before.split() == ["trace"] else ()
            yield from _matching(dict.fromkeys(switches or VIEWS, ""), word)
        elif before.split() in (["replace"], ["before"], ["after"]):
            yield from _matching(self._routines(word), word)
        else:
            statement = line.lstrip().removeprefix("debug ").removeprefix("help ")
            phrases = self._spelled(statements())
            if " " in statement and (found := list(_matching(phrases, statement))):
                yield from found
                return
            starts = statement == word
            if starts or not _NAME_WANTED.search(before):
                yield from _matching(self._words(word, before, starts), word)
            if not starts and (word or _NAME_WANTED.search(before) or before.endswith("[")):
                for name, kind in self._names(word, before):
                    bare = line.startswith("pivot ") and re.fullmatch(r"[^\W\d]\w*", name)
                    yield _offer(name if bare else f'"{escaped(name)}"', word, kind, name)

    def _words(self, word: str, before: str, starts: bool) -> dict[str, str]:
        words = self._spelled(vocabulary())
        if self._shell:
            words |= dict.fromkeys(self._shell.environment.variables, "variable")
        if starts:
            words |= self._routines(word)
            words |= self._spelled(statements())
        if before in ("", "help "):
            words |= {command: summary for command, (_, summary) in COMMANDS.items()}
        if before == "help ":
            words |= dict.fromkeys(VIEWS, "view")
        if before == "break ":
            files = {f"{name}.pseudo:": "a line" for name in modules_from(Path())}
            return files | self._routines(word) | {"when": "a condition"}
        return words

    def _spelled(self, words: Mapping[str, str]) -> dict[str, str]:
        if self._greek:
            return dict(words)
        return {
            word: text if text.isascii() else "" for word, text in words.items() if word.isascii()
        }

    def _routines(self, word: str) -> dict[str, str]:
        from orchard.formats.files.text import read_text
        from orchard.pseudocode.loading.sources import SUFFIX, Source

        targets = {name: name for name in modules_from(Path())}
        routines: list[str] = []
        if self._shell:
            environment = self._shell.environment
            routines += environment.routines
            targets |= {
                Path(name).stem: name for name in environment.modules if name.endswith(SUFFIX)
            }
        name, dot, _ = word.partition(".")
        prompt = Source("<input>", "", Path())
        if dot and name in targets and (module := module_for(targets[name], prompt, read_text)):
            routines += [f"{name}.{each.name.text}" for each in module.routines.values()]
        return dict.fromkeys(targets, "module") | dict.fromkeys(routines, "routine")

    def _names(self, start: str, before: str) -> Iterator[tuple[str, str]]:
        for kind, names, excluded in (
            ("column", self._columns, _ROW_WANTED),
            ("row", self._rows, _COLUMN_WANTED),
        ):
            if not excluded.search(before):
                first = bisect_left(names, start)
                near = names[first : first + MOST_NAMES]
                yield from ((name, kind) for name in near if name.startswith(start))

    def _signs(self, start: str) -> Iterator[Completion]:
        for name, sign in signs_for(start).items():
            spelled = sign if self._greek else _ASCII_SIGNS.get(name, name)
            yield _offer(spelled, f"\\{start}", f"\\{name}")


def _offer(text: str, typed: str, meaning: str, shown: str | None = None) -> Completion:
    return Completion(text, -len(typed), printable(shown or text), meaning)


def _matching(words: Mapping[str, str], typed: str) -> Iterable[Completion]:
    return (_offer(word, typed, words[word]) for word in sorted(words) if word.startswith(typed))


def _files(typed: str, *, quoted: bool, after: str) -> Iterator[Completion]:
    folder, start = os.path.split(typed)
    place = os.path.expanduser(folder) or "."
    try:
        names = sorted(name for name in os.listdir(place) if name.startswith(start))
    except (OSError, ValueError):
        return
    for name in [name for name in names if start or not name.startswith(".")][:MOST_NAMES]:
        ending = "/" if os.path.isdir(os.path.join(place, name)) else '"' * (after != '"')
        path = ("" if quoted else '"') + os.path.join(folder, name) + ending
        yield _offer(path, typed, "", name + ending.strip('"'))


@lru_cache(maxsize=1)
def _sorted_names(model: Model) -> tuple[list[str], list[str]]:
    slacks = (f"slack({name})" for name in model.row_names)
    return sorted(model.row_names), sorted([*model.column_names, *slacks])
