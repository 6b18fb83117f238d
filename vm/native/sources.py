"""Telling whether a build is of the present source. The build script runs this file too."""

import zlib
from pathlib import Path


def source_files(folder: Path) -> list[Path]:
    """A wheel has none, since it has no Cython."""
    cython = sorted([*folder.glob("*.pyx"), *folder.glob("*/*.pxi")])
    return cython and [*cython, folder / "lowering.py", *presolve_files(folder)]


def presolve_files(folder: Path) -> list[Path]:
    return sorted((folder.parent / "presolve").rglob("[a-z]*.py"))


def checksum(files: list[Path]) -> int:
    """Of their contents, since a checkout gives new times to files that have not changed."""
    return zlib.crc32(b"".join(file.read_bytes() for file in files))
