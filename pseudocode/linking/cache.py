"""Linked programs that are kept on disk, since linking takes longer than a small solve.

An entry serves only while each file that went into it is unchanged, Orchard's own modules
included. Whatever goes wrong with the cache, the program is simply linked again.
"""

from __future__ import annotations

import io
import os
import pickle
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

from orchard.vm import bytecode
from orchard.vm.bytecode import Program, Type, Variable
from orchard.vm.errors import Place

Stamp: TypeAlias = tuple[int, ...] | None
# Keys share this many files, so the cache never needs clearing.
_SLOTS = 64
# A command that links more, such as `test`, would spend longer on storing them than it saved.
_MOST_PROGRAMS = 6
# Some file systems keep times only to two seconds.
_COARSEST_NS = 3_000_000_000


class Linked(NamedTuple):
    program: Program
    # The folder of its main file.
    folder: str
    # The text of each file that was looked for, or None if there was none.
    seen: Mapping[str, str | None]


def stamp_of(path: str) -> Stamp:
    """What any change to the file would change, or None if it is missing or a pipe."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def could_change_unseen(stamp: Stamp, since_ns: int) -> bool:
    """Whether the file's times are too late to show a change that was made after `since_ns`."""
    return stamp is not None and max(stamp[-2:]) > since_ns - _COARSEST_NS


class _Entry(NamedTuple):
    linked: Linked
    # The stamps and the parts of the program's memo that are on disk.
    stamps: dict[str, Stamp]
    stored: set[str] | None


class _Cache:
    def __init__(self, folder: str) -> None:
        self._folder, self._opened_ns = folder, time.time_ns()
        self._in_use: dict[str, _Entry] = {}

    def get(self, key: str, link: Callable[[], Linked], holds: Callable[[Linked], bool]) -> Linked:
        if len(self._in_use) >= _MOST_PROGRAMS:
            return link()
        key = repr((key, __file__, sys.version))
        entry = self._fetch(key)
        if not (entry and holds(entry.linked)):
            entry = _Entry(link(), {}, None)
        self._in_use[key] = entry
        return entry.linked

    def close(self) -> None:
        # The command has given its answer, so Ctrl-C has nothing left to stop.
        with suppress(OSError, KeyboardInterrupt):
            for key, entry in self._in_use.items():
                if entry.stored != set(entry.linked.program.memo):
                    self._store(key, entry)

    def _path(self, key: str) -> str:
        return os.path.join(self._folder, f"{zlib.crc32(key.encode()) % _SLOTS:02}.linked")

    def _fetch(self, key: str) -> _Entry | None:
        try:
            with open(self._path(key), "rb") as file:
                checksum, content = file.read(4), file.read()
            if checksum != zlib.crc32(content).to_bytes(4):
                return None
            stream = io.BytesIO(content)
            its_key, stamps = _Unpickler(stream).load()
            if its_key != key or any(stamp_of(path) != stamps[path] for path in stamps):
                return None
            linked = Linked(*_Unpickler(stream).load())
            return _Entry(linked, stamps, set(linked.program.memo))
        except Exception:
            # Unpickling may raise anything.
            return None

    def _store(self, key: str, entry: _Entry) -> None:
        modules = (sys.modules[name] for name in [*sys.modules] if name.startswith("orchard."))
        files = filter(None, (getattr(module, "__file__", None) for module in modules))
        stamps = {path: stamp_of(path) for path in files}
        if any(could_change_unseen(stamp, self._opened_ns) for stamp in stamps.values()):
            return
        # A file of the same text may still be another file, as when it was a link to a third.
        stamps |= {path: stamp_of(path) for path in entry.linked.seen}
        # If the program came from the cache, the compiler is not among the modules.
        stamps |= entry.stamps
        stream = io.BytesIO()
        for part in ((key, stamps), tuple(entry.linked)):
            _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(part)
        os.makedirs(self._folder, mode=0o700, exist_ok=True)
        # The checksum also tells if another command was writing the file at the same time.
        with open(self._path(key), "wb") as file:
            file.write(zlib.crc32(stream.getbuffer()).to_bytes(4) + stream.getvalue())


def _by_fields(kind: type, *names: str) -> Callable[[Any], tuple[type, tuple[object, ...]]]:
    values = attrgetter(*names)
    return lambda record: (kind, values(record))


class _Pickler(pickle.Pickler):
    # There are thousands of these, and they load sooner this way.
    dispatch_table = {  # noqa: RUF012
        kind: _by_fields(kind, *kind.__match_args__) for kind in (Place, Type, Variable)
    }


class _Unpickler(pickle.Unpickler):
    """Makes nothing but a program's records, so a file in the cache cannot run code."""

    def find_class(self, module: str, name: str) -> type:
        if (module, name) not in _RECORDS:
            raise pickle.UnpicklingError(name)
        return _RECORDS[module, name]


_RECORDS = {
    (kind.__module__, kind.__name__): kind
    for kind in vars(bytecode).values()
    if isinstance(kind, type) and kind.__module__.startswith(("orchard.", "fractions"))
}
_open: _Cache | None = None


@contextmanager
def caching() -> Iterator[None]:
    """Within this block the cache is used. Programs are stored at its end, with their memos."""
    global _open
    _open = cache = _Cache(folder) if (folder := _folder()) else None
    try:
        yield
    finally:
        _open = None
    if cache:
        cache.close()


def cached(key: str, link: Callable[[], Linked], holds: Callable[[Linked], bool]) -> Linked:
    """The program that was stored under `key`, if it still `holds`, or else a new `link`."""
    return _open.get(key, link, holds) if _open else link()


def _folder() -> str:
    """It is empty if there is to be no cache."""
    if "ORCHARD_CACHE" in os.environ:
        return os.environ["ORCHARD_CACHE"]
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    base = os.environ.get(variable) or os.path.expanduser(usual)
    return os.path.join(base, "orchard") if os.path.isabs(base) else ""
