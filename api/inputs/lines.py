"""A session's rows or columns as its changes leave them, given by names or in arrays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from attrs import evolve, field, frozen

from orchard.inputs.arguments import as_list
from orchard.inputs.names import Names
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.model.bulk import Given
from orchard.vm.model.edits import Lines
from orchard.vm.model.numbers import Indices
from orchard.vm.model.revision import Triplets
from orchard.vm.state.form import empty_model

_COMMON = {str, float, int, dict, type(None)}


def is_array(given: object) -> bool:
    """A pandas Series is none, since it goes by its labels."""
    if type(given) in _COMMON:
        return False
    if isinstance(given, (list, tuple, range)) or hasattr(given, "tocsr"):
        return True
    return getattr(given, "ndim", 0) > 0 and not hasattr(given, "items")


def one_each(given: Any, count: int, what: str) -> Given:
    """So many values, from an array of them or from one for all."""
    if (values := _array(given, what)).shape not in ((), (count,)):
        message = f"{what} must be one number or an array of {count}, not of shape {values.shape}"
        raise ArgumentError(message)
    return values if values.ndim else values.repeat(count)


def _array(given: Any, what: str) -> Given:
    if hasattr(given, "tocsr"):
        given = given.toarray()
    if hasattr(given, "items"):
        hint = "pass .to_numpy() if it is in the model's order" * hasattr(given, "to_numpy")
        raise ArgumentError(f"{what} must be an array, not {type(given).__name__}", hint=hint)
    if hasattr(given, "mask") and np.any(given.mask):
        raise ArgumentError(f"{what} must have no masked entries")
    try:
        return np.asarray(given)
    except (TypeError, ValueError):
        raise ArgumentError(f"{what} must be an array, whose rows are of one length") from None


def _nonzeros(given: Any, what: str) -> tuple[tuple[int, ...], Indices, Indices, Given]:
    """An array's shape, and its entries with their rows and columns. A vector is one row."""
    if not hasattr(given, "tocsr"):
        dense = _array(given, what)
        flat = dense.ravel()
        # What is no number stays, to be refused by name.
        at = (flat != 0).nonzero()[0] if flat.dtype.kind in "biuf" else np.arange(len(flat))
        return dense.shape, *np.divmod(at, max((*dense.shape[-1:], 1))), flat[at]
    matrix = given if given.ndim == 2 else given.reshape(1, -1)
    if not (matrix.format in ("csr", "csc") and matrix.has_canonical_format):
        (matrix := matrix.tocsr(copy=True)).sum_duplicates()
    starts = matrix.indptr
    major = np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1])
    minor, values = matrix.indices[: starts[-1]].astype(np.intp), matrix.data[: starts[-1]]
    rows, columns = (major, minor) if matrix.format == "csr" else (minor, major)
    # scipy takes its user's word for the indices.
    if ((minor < 0) | (minor >= matrix.shape[matrix.format == "csr"])).any():
        raise ArgumentError(f"{what} have an entry outside their shape, {given.shape}")
    return given.shape, rows, columns, values


@frozen(eq=False, repr=False, slots=False)
class RevisedNames(Names):
    """It gives places in `lines`. A position in an array is one in the model as it will be."""

    old: Names = field(kw_only=True)
    lines: Lines = field(kw_only=True)

    @property
    def all(self) -> Sequence[str]:
        return cast("Sequence[str]", self.lines)

    @property
    def numbers(self) -> Mapping[str, int]:
        return cast("Mapping[str, int]", self.lines) if self.lines.places else self.old.numbers

    @property
    def count(self) -> int:
        return len(self.lines) - len(self.lines.dropped)

    def matching(self, text: object) -> list[int]:
        if not (lines := self.lines).places or not isinstance(text, str):
            return self.old.matching(text)
        if (at := lines.get(text)) is not None:
            return [at]
        added = self._only(tuple(lines.added)).matching(text)
        found = [*self.old.matching(text), *(len(lines.old) + at for at in added)]
        return [at for at in found if at not in lines.dropped]

    def index(self, name: str) -> int:
        if isinstance(name, str) and (at := self.lines.get(name)) is not None:
            return at
        # This words the refusal.
        return (self._only(self.lines.names()) if self.lines.places else self.old).index(name)

    def _only(self, names: tuple[str, ...]) -> Names:
        model = self.model
        rows, columns = (
            (names, model.column_names) if self.kind == "row" else (model.row_names, names)
        )
        return Names(evolve(empty_model(), row_names=rows, column_names=columns), self.kind)

    def every(self) -> Indices:
        return self.lines.places_of(np.arange(self.count))

    def chosen(self, given: Any, what: str) -> Indices:
        """The places of names and patterns, a mask or positions."""
        kind, count, what = self.kind, self.count, f"{what}: the {self.kind}s"
        if not isinstance(given, np.ndarray) and not hasattr(given, "items"):
            given = as_list(given)
        if (array := _array(given, what)).ndim != 1:
            raise ArgumentError(f"{what} must have one dimension, not the shape {array.shape}")
        if array.dtype == bool:
            if len(array) != count:
                raise ArgumentError(f"{what} need a mask of {count} truths, not {len(array)}")
            return self.lines.places_of(array.nonzero()[0])
        if array.dtype.kind in "iu":
            for at in array[(array < 0) | (array >= count)][:1]:
                message = f"the model has {counted(count, kind)}, and so no position {at}"
                raise ArgumentError(message, hint="positions count from 0")
            ordered = np.sort(array)
            twice = ordered[1:][ordered[1:] == ordered[:-1]].tolist()
            places = self.lines.places_of(array.astype(np.intp))
        else:
            texts = given if isinstance(given, list) else array.tolist()
            places = np.array([*{at: 0 for text in texts for at in self.find(text)}], np.intp)
            twice = [text for text, times in Counter(texts).items() if times > 1]
        if twice:
            raise ArgumentError(f"{what} have {twice[0]!r} twice")
        return places

    def line(self, given: Any) -> Triplets:
        """The coefficients in these lines of one line of the other kind."""
        what = "the coefficients"
        if not is_array(given):
            return Triplets.of([self.spread(given, what)])
        shape, rows, columns, values = _nonzeros(given, what)
        if shape not in ((self.count,), (1, self.count), (self.count, 1)):
            wanted = f"a mapping, or an array with an entry for each {self.kind}"
            raise ArgumentError(f"{what} must be {wanted}: {self.count}, not the shape {shape}")
        return Triplets(0 * rows, self.lines.places_of(rows + columns), values)

    def many(self, given: Any, count: int) -> Triplets:
        """The same for so many, from a list of mappings or from their part of the matrix."""
        what, are_rows = "the coefficients", self.kind == "column"
        is_list = isinstance(given, (list, tuple))
        # A list of lists could as well be meant for the new columns as for the matrix's rows.
        if is_list and not (are_rows and any(map(is_array, given))):
            if len(given) != count:
                raise ArgumentError(f"{what} must be {counted(count, 'mapping')}, not {len(given)}")
            return Triplets.of([self.spread(each, f"each of {what}") for each in given])
        shape, rows, columns, values = _nonzeros(given, what)
        if shape != (wanted := (count, self.count) if are_rows else (self.count, count)):
            message = f"{what} must be a list of mappings, or have the shape {wanted}, not {shape}"
            raise ArgumentError(message)
        own, others = (rows, columns) if are_rows else (columns, rows)
        return Triplets(own, self.lines.places_of(others), values)
