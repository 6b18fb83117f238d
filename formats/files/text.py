"""From a path to text: the one place that opens, unpacks and decodes a file."""

from __future__ import annotations

import codecs
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeAlias

from orchard.formats.files.guard import current_guard
from orchard.vm.clock import poll
from orchard.vm.errors import FileError, Place, suggest

FilePath: TypeAlias = str | os.PathLike[str]

# In bytes after decompression. A model of 3 million nonzeros takes about 100 MB.
SIZE_LIMIT = 2**30
LINE_LIMIT = 2**27
# The readers keep a list of the lines, in which even an empty one takes 8 bytes.
LINE_COUNT_LIMIT = 2**25
# How a zip archive begins, and so a workbook.
ZIP = b"PK\x03\x04"

_CHUNK = 2**20
# No text has so many zero bytes in a row, not even in UTF-32.
_BINARY = bytes(16)
_ARCHIVES = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ\0", ZIP)
# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the zero bytes around the first ASCII letters show the encoding.
_ZERO_PATTERNS: dict[tuple[int, ...], str] = {
    (1, 2, 3): "utf-32-le",
    (0, 1, 2): "utf-32-be",
    (1, 3): "utf-16-le",
    (0, 2): "utf-16-be",
}
_TEXT_HINT = "save it as plain text in UTF-8; gzip, bzip2 and xz are unpacked automatically"


def display_name(path: FilePath) -> str:
    """What messages call the file."""
    return "standard input" if path == "-" else os.fspath(path)


def read_text(path: FilePath, size_limit: int | None = None) -> str:
    """The text of a file, or of standard input for "-", with "\\n" between its lines."""
    limit = size_limit or SIZE_LIMIT
    return as_text(read_bytes(path, limit), display_name(path), limit)


def read_bytes(path: FilePath, limit: int) -> bytes:
    """The bytes of a text or an archive, as they are stored."""
    file = display_name(path)
    with _within_memory(file):
        data = _read_bytes(path, file, limit)
    current_guard().protect(os.fspath(path))
    return data


def as_text(data: bytes, file: str, limit: int) -> str:
    with _within_memory(file):
        data = _unpack(data, file, limit)
        text = unify_newlines(_decode(data, file))
    if "\0" in text:
        raise _binary(file, text.count("\n", 0, text.index("\0")) + 1)
    # DOS programs end a file with Ctrl-Z.
    return text.removeprefix("\ufeff").rstrip("\x1a")


def unify_newlines(text: str) -> str:
    """The text with CRLF and CR turned into LF."""
    return io.IncrementalNewlineDecoder(None, True).decode(text, True) if "\r" in text else text


def too_large(file: str, limit: int) -> FileError:
    message = f"the file holds more than the limit of {limit:,} bytes"
    return FileError(message, Place(file), "check that this is the right file")


@contextmanager
def _within_memory(file: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        hint = "check that this is the right file, or allow more memory"
        raise FileError("the file does not fit in memory", Place(file), hint) from None


def _read_bytes(path: FilePath, file: str, limit: int) -> bytes:
    try:
        if path != "-":
            with open(path, "rb") as stream:
                return _read_within_limits(stream, file, limit)
        source = getattr(sys.stdin, "buffer", None)
        if source is None:
            raise FileError("there is nothing to read", Place(file), "give the path of a file")
        return _read_within_limits(source, file, limit)
    except FileError:
        raise
    except FileNotFoundError:
        raise FileError("there is no such file", Place(file), _similar_files(file)) from None
    except (OSError, ValueError) as error:
        # Windows gives a folder the same error as a file that is forbidden.
        if path != "-" and os.path.isdir(path):
            raise FileError("this is a folder", Place(file), "name a file inside it") from None
        reason = getattr(error, "strerror", None) or error
        hint = "check the path and the file's permissions"
        raise FileError(f"the file cannot be read: {reason}", Place(file), hint) from None


def _similar_files(file: str) -> str:
    folder, name = os.path.split(file)
    try:
        neighbours = os.listdir(folder or ".")
    except OSError:
        return f"check the folder '{folder}'"
    # A suffix that two names share does not make them alike.
    stem = name.partition(".")[0]
    alike = [other for other in neighbours if suggest(stem, [other.partition(".")[0]])]
    return suggest(name, alike) or "check the path; a relative one starts at the current folder"


def _binary(file: str, line: int) -> FileError:
    return FileError("the file holds binary data, not text", Place(file, line), _TEXT_HINT)


def _read_within_limits(stream: io.BufferedIOBase, file: str, limit: int) -> bytes:
    """Each chunk is checked as it comes, so that an endless stream is refused early."""
    kept = io.BytesIO()
    packed = False
    line_length = line_count = 0
    # A line inside one chunk is then within the limit.
    while chunk := stream.read(min(_CHUNK, LINE_LIMIT)):
        if kept.tell():
            poll()
        packed = packed or (not kept.tell() and chunk.startswith(_ARCHIVES))
        if kept.tell() + len(chunk) > limit:
            raise too_large(file, limit)
        if not packed:
            if (zeros := chunk.find(_BINARY)) >= 0:
                raise _binary(file, _last_line(kept.getvalue()) + chunk.count(b"\n", 0, zeros))
            ends = [end for end in (chunk.find(b"\n"), chunk.find(b"\r")) if end >= 0]
            line_length += min(ends, default=len(chunk))
            if line_length > LINE_LIMIT:
                message = f"the line is longer than the limit of {LINE_LIMIT:,} bytes"
                place = Place(file, _last_line(kept.getvalue()))
                raise FileError(message, place, "break it into shorter lines")
            line_count += chunk.count(b"\n") or chunk.count(b"\r")
            if line_count > LINE_COUNT_LIMIT:
                message = f"the file holds more than the limit of {LINE_COUNT_LIMIT:,} lines"
                raise FileError(message, Place(file), "check that this is the right file")
            if ends:
                line_length = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        kept.write(chunk)
    return kept.getvalue()


def _last_line(data: bytes) -> int:
    return (data.count(b"\n") or data.count(b"\r")) + 1


def _unpack(data: bytes, file: str, limit: int) -> bytes:
    stream: io.BufferedIOBase
    faults: tuple[type[Exception], ...] = (OSError, EOFError, zlib.error)
    # Each decompressor is imported on use, to keep the start quick.
    if data.startswith(b"\x1f\x8b"):
        import gzip

        kind, stream = "gzip", gzip.GzipFile(fileobj=io.BytesIO(data))
    elif data.startswith(b"BZh") and data[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
        import bz2

        kind, stream = "bzip2", bz2.BZ2File(io.BytesIO(data))
    elif data.startswith(b"\xfd7zXZ\0"):
        import lzma

        kind, stream = "xz", lzma.LZMAFile(io.BytesIO(data))  # noqa: SIM115 (closed below)
        faults += (lzma.LZMAError,)
    elif data.startswith(ZIP):
        message = "the file is a zip archive or a spreadsheet, not text"
        raise FileError(message, Place(file), "unpack it, or export the model as MPS or LP")
    else:
        return data
    try:
        with stream:
            return _read_within_limits(stream, file, limit)
    except faults:
        message = f"the {kind} data is damaged or cut short"
        raise FileError(message, Place(file), "copy or download the file again") from None


def _decode(data: bytes, file: str) -> str:
    zeros = tuple(position for position, byte in enumerate(data[:4]) if byte == 0)
    marked = (encoding for mark, encoding in _MARKS if data.startswith(mark))
    encoding = next(marked, None) or _ZERO_PATTERNS.get(zeros)
    if encoding:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            message = f"the file begins as {encoding.upper()} text but does not go on as such"
            raise FileError(message, Place(file, line), _TEXT_HINT) from None
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        stray = error.start
    # To read mostly UTF-8 text in a code page would garble every name that is not ASCII.
    readable = data.decode("utf-8", "ignore")
    letters = len(readable) - len(readable.encode("ascii", "ignore"))
    if letters > 2 * (len(data) - len(readable.encode())):
        message = f"the file is UTF-8 text, but the byte 0x{data[stray]:02X} on this line is not"
        raise FileError(message, Place(file, _last_line(data[:stray])), _TEXT_HINT)
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")
