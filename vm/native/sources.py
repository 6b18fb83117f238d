"""Telling whether a build is of the present source. The build script runs this file too."""

import os
import zlib
from pathlib import Path


def cython_files(folder: Path) -> list[Path]:
    """Those of the native core or of the native reader. A wheel has none."""
    return _files(folder, (".pyx", ".pxi"))


def source_files(folder: Path) -> list[Path]:
    """All that the native core is built from."""
    cython = cython_files(folder)
    return cython and [*cython, folder / "lowering.py", *presolve_files(folder)]


def presolve_files(folder: Path) -> list[Path]:
    return _files(folder.parent / "presolve", (".py",))


def _files(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """Every start looks for them, and this is several times quicker than `glob`."""
    found = [
        os.path.join(inner, name).split(os.sep)
        for inner, _, names in os.walk(folder)
        for name in names
        if name.endswith(suffixes) and name[0].islower()
    ]
    return [Path(os.sep.join(parts)) for parts in sorted(found)]


def checksum(files: list[Path]) -> int:
    """Of their contents, since a checkout gives new times to files that have not changed."""
    return zlib.crc32(b"".join(file.read_bytes() for file in files))
