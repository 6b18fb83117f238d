"""The files that an editor has open. Their text wins over what is on disk."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from attrs import define, field
from pygls.uris import from_fs_path, to_fs_path

from orchard.formats.files.text import read_text
from orchard.pseudocode.loading.sources import SUFFIX, Source, locate, remembering
from orchard.repl.language.checking import Checked, check, path_of


@define(eq=False)
class Buffer:
    uri: str
    text: str
    version: int
    checked: Checked | None = None
    # The text of each file that the check tried to read. A miss counts too.
    seen: dict[str, str | None] = field(factory=dict)


class Buffers:
    def __init__(self) -> None:
        # Where a buffer that has no file looks for its modules.
        self.root = Path()
        self._open: dict[str, Buffer] = {}

    def __iter__(self) -> Iterator[Buffer]:
        return iter(list(self._open.values()))

    def get(self, uri: str) -> Buffer | None:
        return self._open.get(_key(uri))

    def put(self, uri: str, text: str, version: int) -> None:
        self._open[_key(uri)] = Buffer(uri, text, version)

    def close(self, uri: str) -> None:
        self._open.pop(_key(uri), None)

    def read_text(self, path: Path) -> str:
        buffer = self._open.get(_path_key(str(path)))
        return buffer.text if buffer else read_text(path)

    def uri_of(self, source: Source) -> str:
        """That of an open file is spelled as the editor spelled it."""
        for buffer in self:
            if buffer.checked and buffer.checked.main.source is source:
                return buffer.uri
        path = os.path.abspath(path_of(source))
        same = self._open.get(_path_key(path))
        return same.uri if same else from_fs_path(path) or path

    def checked(self, buffer: Buffer) -> Checked:
        """It is the same object for as long as no file of the program changes."""
        if buffer.checked and all(self._text(path) == text for path, text in buffer.seen.items()):
            return buffer.checked
        seen: dict[str, str | None] = {}
        read = remembering(self.read_text, seen)
        if path := to_fs_path(buffer.uri):
            source = locate(path, read)
        else:
            name = re.split("[:/]", buffer.uri)[-1].removesuffix(SUFFIX)
            source = Source(f"<{name}>", buffer.text, self.root)
        buffer.checked, buffer.seen = check(source, read), seen
        return buffer.checked

    def _text(self, path: str) -> str | None:
        try:
            return self.read_text(Path(path))
        except ValueError:
            return None


def _key(uri: str) -> str:
    return _path_key(path) if (path := to_fs_path(uri)) else uri


def _path_key(path: str) -> str:
    """What all the paths of one file share."""
    return os.path.normcase(os.path.realpath(path))
