"""From data to a path: the one place that writes a file."""

from __future__ import annotations

import codecs
import errno
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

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
        elif old and not (stat.S_ISREG(old.st_mode) or stat.S_ISDIR(old.st_mode)):
            with open(path, "wb") as sink:
                sink.write(content)
        else:
            _check(path, old)
            _replace(os.path.realpath(path), content, old)


def write_whole(stream: TextIO, data: bytes | str) -> None:
    """Write all of the data to a standard stream, or raise `OSError`. Bytes go as they are."""
    sink = getattr(stream, "buffer", None)
    if isinstance(sink, io.RawIOBase):
        # Under PYTHONUNBUFFERED, the stream would drop whatever the system did not take at once.
        if isinstance(data, str):
            data = _encoded(stream, data)
        stream.flush()
        rest = memoryview(data)
        while rest:
            if (count := sink.write(rest)) is None:
                raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))
            rest = rest[count:]
    elif isinstance(data, str) or sink is None:
        stream.write(data if isinstance(data, str) else data.decode())
    else:
        stream.flush()
        sink.write(data)
        sink.flush()


def _encoded(stream: TextIO, text: str) -> bytes:
    # If the encoding starts with a mark, the stream knows whether that is still to be written.
    stream.write("")
    encoder = codecs.getincrementalencoder(stream.encoding)(stream.errors or "strict")
    encoder.encode("")
    return encoder.encode(text.replace("\n", os.linesep), final=True)


def print_file(data: bytes) -> None:
    """Write a file's content to standard output. A failure raises `FileError`, as in `save`."""
    try:
        # Python gives None for a stream that was closed before it started.
        if sys.stdout is None:
            raise OSError("it is closed")
        write_whole(sys.stdout, data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(lost_output(error)) from None


def lost_output(error: OSError) -> str:
    return f"standard output cannot be written: {error.strerror or error}"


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
            # Windows gives every device and pipe the number 0, so NUL would pass for the console.
            if file.st_ino and os.path.samestat(file, os.fstat(stream)):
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
