"""The results file, from which a comparison resumes: a header, then a line of JSON for each run."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Mapping
from fractions import Fraction

from attrs import asdict

from orchard.formats.files.saving import check_writable, save
from orchard.lab.jobs import Measurement
from orchard.vm.errors import FileError, Place

_FORMAT = "orchard compare results"
_VERSION = 1
_LONGEST_HEADER = 1000
# These say more about the computer than about the program, so a resumed comparison tries again.
_RETRIED = ("crashed", "out_of_memory")


class Journal:
    """Lines are only ever added, so a kill or a full disk can damage the last one at most."""

    def __init__(self, path: str, warn: Callable[[str], None]) -> None:
        self._path = path
        # The runs that need not be repeated, by their jobs' keys.
        self.known: dict[str, Measurement] = {}
        check_writable(path)
        if not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path)):
            save(path, json.dumps({"format": _FORMAT, "version": _VERSION}) + "\n")
        self._check_header()
        self._read(warn)

    def add(self, key: str, labels: Mapping[str, object], measurement: Measurement) -> None:
        """Put a run on the disk. The labels are only for someone who reads the file."""
        # Without that key, an earlier release can read the line too.
        result = asdict(measurement, filter=lambda field, value: field.name != "warnings" or value)
        line = json.dumps({"key": key, **labels, "result": result}) + "\n"
        try:
            with open(self._path, "a+b") as file:
                file.seek(-1, os.SEEK_END)
                # A line that was cut short must not spoil this one.
                start = b"" if file.read(1) == b"\n" else b"\n"
                file.write(start + line.encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            message = f"a result cannot be added: {error.strerror}"
            hint = "check the space left on the disk, then repeat the command to resume"
            raise FileError(message, Place(self._path), hint) from None

    def _check_header(self) -> None:
        version = version_of(self._path)
        hint = "it was left as it is; give --results another name"
        if version is None:
            raise FileError("this is not a results file of compare", Place(self._path), hint)
        if version != _VERSION:
            message = f"the results file has version {version}, and this Orchard reads {_VERSION}"
            raise FileError(message, Place(self._path), hint)

    def _read(self, warn: Callable[[str], None]) -> None:
        with open(self._path, "rb") as file:
            file.readline()
            for number, line in enumerate(file, start=2):
                try:
                    entry = json.loads(line)
                    measurement = _validated(Measurement(**entry["result"]))
                    if measurement.status not in _RETRIED:
                        self.known[entry["key"]] = measurement
                except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
                    if line.strip():
                        warn(f"{Place(self._path, number)}: a damaged line is ignored")


def version_of(path: str) -> object:
    """The version of the results file at this path, or None if there is no such thing there."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        try:
            header = json.loads(file.readline(_LONGEST_HEADER))
        except (ValueError, RecursionError):
            return None
    is_ours = isinstance(header, dict) and header.get("format") == _FORMAT
    return header.get("version") if is_ours else None


def _validated(run: Measurement) -> Measurement:
    if run.solved and None in (run.iterations, run.degenerate_pivots, run.seconds):
        raise ValueError("a verdict without its figures")
    if run.status == "optimal" and not isinstance(run.objective, str):
        # This refuses a missing objective, NaN and the infinities.
        Fraction(str(run.objective))
    return run
