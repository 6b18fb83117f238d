"""Checkpoint files: a line with the version, a line of JSON, and a checksum of those two.

A file of any released version must open for ever, so nothing here may change what version 1 means.
"""

from __future__ import annotations

import hashlib
import json
import os
import re

import numpy as np
from attrs import frozen

from orchard.formats.common.complaints import quoted
from orchard.formats.files.text import display_name, read_text
from orchard.vm.errors import FileError, Place
from orchard.vm.model.model import Model
from orchard.vm.state.statuses import Basis

VERSION = 1

_MARK = "orchard checkpoint "
_HEADING = re.compile(rf"{_MARK}([1-9][0-9]{{0,8}})\n")
_LETTERS = {"basic": "B", "lower": "L", "upper": "U", "fixed": "X", "free": "F"}
_STATES = {letter: state for state, letter in _LETTERS.items()}


@frozen
class Checkpoint:
    """How far the solve of a model had come."""

    basis: Basis
    iterations: int


def fingerprint(model: Model) -> str:
    """A digest of the model's numbers and its rows' and columns' names, alike on any computer."""
    digest = hashlib.sha256(json.dumps([model.row_names, model.column_names]).encode())
    matrix = model.coefficients
    for positions in (matrix.indptr, matrix.indices):
        digest.update(np.asarray(positions, "<i8").tobytes())
    bounds = (model.lower, model.upper, model.row_lower, model.row_upper)
    for numbers in (matrix.data, model.costs, *bounds, [model.constant, model.maximize]):
        # Adding zero turns -0 into 0.
        digest.update((np.asarray(numbers, float) + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def checkpoint_text(model: Model, checkpoint: Checkpoint) -> str:
    """The content of the file."""
    body = {
        "model": model.name,
        "fingerprint": fingerprint(model),
        "iterations": checkpoint.iterations,
        "columns": "".join(_LETTERS[state] for state in checkpoint.basis.columns),
        "rows": "".join(_LETTERS[state] for state in checkpoint.basis.rows),
    }
    content = f"{_MARK}{VERSION}\n{json.dumps(body)}\n"
    return f"{content}{_checksum(content)}\n"


def read_checkpoint(path: str, model: Model) -> Checkpoint:
    """The checkpoint in a file, which must be whole and belong to this model."""
    text, place = read_text(path), Place(display_name(path))
    heading = _HEADING.match(text)
    content, newline, checksum = text.rstrip().rpartition("\n")
    if not heading and not (_MARK.startswith(text[: len(_MARK)]) or checksum.startswith("sha256 ")):
        hint = "an MPS basis file is read with --read-basis, or orchard.read_basis"
        raise FileError("this is not a checkpoint", place, hint if "ENDATA" in text else "")
    if heading and int(heading[1]) > VERSION:
        message = (
            f"the checkpoint is of version {heading[1]}, and this Orchard reads up to {VERSION}"
        )
        raise FileError(message, place, "upgrade Orchard")
    if not heading or checksum != _checksum(content + newline):
        raise _damaged("it was changed or cut short", place)
    try:
        body = json.loads(content[heading.end() :])
        basis = Basis(*([_STATES[letter] for letter in body[axis]] for axis in ("columns", "rows")))
        name, digest, iterations = str(body["model"]), body["fingerprint"], body["iterations"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _damaged("its fields cannot be read", place) from None
    shape = (len(basis.rows), len(basis.columns))
    if digest != fingerprint(model):
        message = (
            f"the checkpoint belongs to another model: {quoted(name)}, "
            f"with {shape[0]} rows and {shape[1]} columns"
        )
        hint = (
            "a change to any number or name makes another model; a basis file suits a changed one"
        )
        raise FileError(message, place, hint)
    if shape != model.shape or type(iterations) is not int or iterations < 0:
        raise _damaged("its fields do not fit the model", place)
    return Checkpoint(basis, iterations)


def check_replaceable(path: str) -> None:
    """Refuse a path that holds anything but a checkpoint or an empty file."""
    if not os.path.exists(path):
        return
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                if file.read(len(_MARK)) in (b"", _MARK.encode()):
                    return
    except OSError as error:
        raise FileError(f"the file cannot be read: {error.strerror}", Place(path)) from None
    message = "this exists and is not a checkpoint, so it is not overwritten"
    raise FileError(message, Place(path), "give the checkpoint another name")


def _checksum(content: str) -> str:
    return f"sha256 {hashlib.sha256(content.encode()).hexdigest()}"


def _damaged(why: str, place: Place) -> FileError:
    return FileError(f"the checkpoint is damaged: {why}", place, "use a copy, or solve afresh")
