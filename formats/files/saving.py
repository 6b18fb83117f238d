"""From data to a path: the one place that writes a file."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from orchard.formats.files.guard import current_guard
from orchard.formats.files.text import FilePath
from orchard.vm.errors import FileError, Place

_STANDARD_STREAMS = (1, 2)


def save(path: FilePath, data: bytes | str) -> None:
    """Write a file whole or not at all, with text in UTF-8. A failure raises `FileError`.

    An existing file keeps its mode, and a symbolic link keeps pointing at it. Devices and pipes
    cannot be replaced, so they are written to directly.
    """
    current_guard().permit(os.fspath(path))
    with _explained(path):
        content = data.encode() if isinstance(data, str) else data
        old = _status(path)
        if old and (stream := _standard_stream(old)):
            # /dev/stdout may be a file that the shell opened, and that holds other output.
            with open(stream, "wb", closefd=False) as sink:
                sink.write(content)
        elif old and not stat.S_ISREG(old.st_mode):
            with open(path, "wb") as sink:
                sink.write(content)
        else:
            _check(path, old)
            _replace(os.path.realpath(path), content, old)


def check_writable(path: FilePath) -> None:
    """Raise now what `save` is sure to raise, so that no long run ends with nowhere to write."""
    with _explained(path):
        _check(path, _status(path))


def _status(path: FilePath) -> os.stat_result | None:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return None


def _standard_stream(file: os.stat_result) -> int | None:
    for stream in _STANDARD_STREAMS:
        with suppress(OSError):
            if os.path.samestat(file, os.fstat(stream)):
                return stream
    return None


def _check(path: FilePath, old: os.stat_result | None) -> None:
    if not os.path.basename(path) or (old and stat.S_ISDIR(old.st_mode)):
        raise IsADirectoryError
    needed = [path] if old else []
    if not old or (stat.S_ISREG(old.st_mode) and not _standard_stream(old)):
        folder = os.path.dirname(os.path.realpath(path))
        os.stat(folder)
        needed.append(folder)
    # Renaming would get round a file's being read-only, which its owner did not mean.
    if not all(os.access(each, os.W_OK) for each in needed):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


def _replace(target: str, content: bytes, old: os.stat_result | None) -> None:
    temporary = os.path.join(os.path.dirname(target), f".orchard-{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as sink:
            if old:
                os.chmod(temporary, stat.S_IMODE(old.st_mode))
            sink.write(content)
            sink.flush()
            os.fsync(sink.fileno())
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise
    # This makes the new name outlast a power cut, on systems that can sync a folder.
    with suppress(OSError):
        folder = os.open(os.path.dirname(target), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def _explained(path: FilePath) -> Iterator[None]:
    place = Place(os.fspath(path))
    try:
        yield
    except IsADirectoryError:
        raise FileError("this is a folder", place, "name a file inside it") from None
    except FileNotFoundError:
        hint = "create the folder, or check the path"
        message = "the file cannot be written: there is no such folder"
        raise FileError(message, place, hint) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        hint = "check the path, its permissions and the space left on the disk"
        raise FileError(f"the file cannot be written: {reason}", place, hint) from None
