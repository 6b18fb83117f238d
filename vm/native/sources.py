"""Telling whether a build is of the present source. The build script runs this file too."""

import zlib
from pathlib import Path


def source_files(folder: Path) -> list[Path]:
    """A wheel has none."""
    return sorted([*folder.glob("*.pyx"), *folder.glob("*/*.pxi")])


def checksum(files: list[Path]) -> int:
    """Of their contents, since a checkout gives new times to files that have not changed."""
    return zlib.crc32(b"".join(file.read_bytes() for file in files))
