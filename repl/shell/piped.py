"""The prompt without a terminal: lines from a pipe, or from a saved conversation."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, TextIO

from orchard.repl.shell.pasting import ModelBlock, is_model_header
from orchard.repl.shell.words import brackets_opened, code_of, opens_block

if TYPE_CHECKING:
    from orchard.repl.shell.shell import Shell


def decoded_lines(stream: TextIO) -> Iterator[str]:
    """Each line as UTF-8 if it is that, and otherwise in the stream's own encoding.

    On Windows the latter is a code page, whatever the program at the other end writes.
    """
    # In an encoding such as UTF-16, lines cannot be found among the bytes.
    if not isinstance(stream, io.TextIOWrapper) or b"\n".decode(stream.encoding, "ignore") != "\n":
        yield from stream
        return
    own = codecs.getincrementaldecoder(stream.encoding)("replace")
    for data in stream.buffer:
        try:
            # Some encodings spell other letters with the bytes of ASCII.
            line = own.decode(data) if data.isascii() else data.decode("utf-8")
        except UnicodeDecodeError:
            line = own.decode(data, final=True)
        yield line


def inputs_of(lines: Iterable[str]) -> Iterator[str]:
    """Each statement, with its block, its `else` and the lines inside its brackets."""
    held: list[str] = []
    depth = 0
    model: ModelBlock | None = None
    for raw in lines:
        line = raw.rstrip("\r\n").removeprefix("\ufeff")
        if model and model.takes(line):
            held.append(line)
            continue
        if model:
            yield "\n".join(model.indented(held)).rstrip()
            held, model = [], None
        code = code_of(line)
        goes_on = depth > 0 or not code or line[0].isspace() or code.startswith(("else ", "else:"))
        if held and not goes_on and code != "else":
            yield "\n".join(held).rstrip()
            held = []
        if held or code:
            held.append(line)
            depth = brackets_opened(code) + max(depth, 0)
        # A program at the other end of a pipe may be waiting for the answer.
        if len(held) == 1 and depth <= 0 and not opens_block(line) and not code.startswith("if "):
            yield held.pop().strip()
        elif len(held) == 1 and is_model_header(line) and not line[0].isspace():
            model = ModelBlock()
    if held:
        yield "\n".join(model.indented(held) if model else held).rstrip()


def run_lines(shell: Shell, lines: Iterable[str]) -> bool:
    """Go on after a mistake. False means that there was one."""
    faultless = True
    for text in inputs_of(lines):
        faultless &= shell.execute(text)
        if shell.finished:
            break
    return faultless
