"""A model's coefficients, held without scipy, which takes longer to import than most solves."""

from __future__ import annotations

from typing import Any

import numpy as np
from attrs import frozen

from orchard.vm.errors import ArgumentError
from orchard.vm.model.numbers import Indices, Mask, Vector


@frozen(eq=False, repr=False)
class Coefficients:
    """A matrix by columns, in scipy's names, with sorted indices and no duplicates or zeros."""

    data: Vector
    indices: Indices
    indptr: Indices
    shape: tuple[int, int]

    @classmethod
    def at(
        cls, rows: Indices, columns: Indices, values: Vector, shape: tuple[int, int]
    ) -> Coefficients:
        """The matrix with these values in these places. Those in the same place add up."""
        places = columns.astype(np.int64) * shape[0] + rows
        order = places.argsort(kind="stable")
        firsts = np.diff(places[order], prepend=-1).nonzero()[0]
        sums = np.add.reduceat(values[order], firsts)
        kept = order[firsts[sums != 0]]
        starts = columns[kept].searchsorted(np.arange(shape[1] + 1))
        return cls(sums[sums != 0], rows[kept].astype(np.int32), starts.astype(np.int32), shape)

    @classmethod
    def of(cls, matrix: Any) -> Coefficients:
        """Those of one of scipy's sparse arrays."""
        own = matrix.tocsc()
        if not np.isfinite(own.data).all():
            raise ArgumentError("the matrix must hold only finite numbers")
        given = cls(own.data.astype(float, copy=False), own.indices, own.indptr, own.shape)
        if own.has_canonical_format and own.data.all():
            return given
        return cls.at(given.indices, given.columns(), given.data, given.shape)

    @property
    def nnz(self) -> int:
        return len(self.data)

    def columns(self) -> Indices:
        """The column of each entry."""
        return column_of_entries(self.indptr)

    def values_at(self, rows: Indices, columns: Indices) -> Vector:
        """What is in these places, which is 0 where there is no entry."""
        at, exists = self._find(rows, columns)
        return np.where(exists, np.append(self.data, 0)[at], 0)

    def _find(self, rows: Indices, columns: Indices) -> tuple[Indices, Mask]:
        """Where these places are stored, or would be, and which of them have entries."""
        height = np.int64(self.shape[0])
        places, known = columns * height + rows, self.columns() * height + self.indices
        at = known.searchsorted(places)
        return at, np.append(known, -1)[at] == places

    def with_values(self, rows: Indices, columns: Indices, values: Vector) -> Coefficients:
        """The matrix with these values in these places, no two of which are the same."""
        (at, is_old), data = self._find(rows, columns), self.data.astype(float)
        data[at[is_old]] = values[is_old]
        if is_old.all() and values.all():
            return Coefficients(data, self.indices, self.indptr, self.shape)
        parts = (self.indices, rows), (self.columns(), columns), (data, values)
        rows, columns, values = (np.append(old, new[~is_old]) for old, new in parts)
        return self.at(rows, columns, values, self.shape)

    def extended(
        self, shape: tuple[int, int], rows: Indices, columns: Indices, values: Vector
    ) -> Coefficients:
        """A larger matrix, with these values in its new rows and columns, each in its own place."""
        order = (columns * shape[0] + rows).argsort(kind="stable")
        order = order[values[order] != 0]
        starts, columns = np.empty(shape[1] + 1, np.int32), columns[order]
        starts[: len(self.indptr)], starts[len(self.indptr) :] = self.indptr, self.nnz
        # Each goes to the end of its column.
        at = starts[1:][columns] + np.arange(len(order))
        starts[1:] += np.bincount(columns, minlength=shape[1]).cumsum(dtype=np.int32)
        (is_old := np.empty(self.nnz + len(at), bool)).fill(True)
        is_old[at] = False
        data, indices = np.empty(len(is_old)), np.empty(len(is_old), np.int32)
        data[is_old], indices[is_old] = self.data, self.indices
        data[at], indices[at] = values[order], rows[order]
        return Coefficients(data, indices, starts, shape)

    def within(self, rows: Mask, columns: Mask) -> Coefficients:
        """The matrix of just these rows and columns."""
        is_kept = rows[self.indices] & columns.repeat(np.diff(self.indptr))
        starts = np.append(0, is_kept.cumsum())[self.indptr[np.append(columns, True)]]
        indices = (rows.cumsum(dtype=np.int32) - 1)[self.indices[is_kept]]
        shape = int(rows.sum()), len(starts) - 1
        return Coefficients(self.data[is_kept], indices, starts.astype(np.int32), shape)

    def equals(self, other: Coefficients) -> bool:
        parts = ("indptr", "indices", "data", "shape")
        return all(np.array_equal(getattr(self, part), getattr(other, part)) for part in parts)

    def toarray(self) -> Vector:
        dense = np.zeros(self.shape)
        dense[self.indices, self.columns()] = self.data
        return dense


def column_of_entries(starts: Indices) -> Indices:
    """The column of each stored entry, given where each column starts."""
    return np.arange(len(starts) - 1).repeat(np.diff(starts))


def entries_in_columns(starts: Indices, columns: Indices) -> tuple[Indices, Indices]:
    """Where these columns' entries are stored, and where each column starts in that list."""
    first = starts[columns]
    counts = starts[1:][columns] - first
    own_starts = np.zeros(len(columns) + 1, dtype=np.int32)
    np.add.accumulate(counts, out=own_starts[1:])
    return np.arange(own_starts[-1]) + (first - own_starts[:-1]).repeat(counts), own_starts
