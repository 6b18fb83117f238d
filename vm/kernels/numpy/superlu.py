"""Sparse LU factors of a basis, from SuperLU.

It cannot poll. Nor can it be left behind in a thread, since scipy frees its memory as Python exits.
"""

from __future__ import annotations

from typing import cast

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import maximum_flow
from scipy.sparse.linalg import splu

from orchard.vm.kernels.matrix import entries_of
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.kernels.numpy.products import Factors, SparseInverse, add_by_columns, add_by_rows
from orchard.vm.model.numbers import Indices, Vector

# Once the factors are this many times the size of the basis, a slower and better ordering pays.
_HEAVY_FILL = 3
# SuperLU takes as long over a slack as over any column. This many repay setting them apart.
_MANY_SLACKS = 120


class Factorizer:
    """Factorizes one matrix's bases, and learns which ordering suits them."""

    def __init__(self, matrix: SparseMatrix) -> None:
        self._matrix = matrix
        self._fills_in = False

    def factors(self, basis: Indices, is_regular: bool) -> Factors:
        """Raises LinAlgError if the basis is plainly singular."""
        matrix = self._matrix
        m, width = matrix.shape
        is_slack = basis >= width - m
        if np.count_nonzero(is_slack) < _MANY_SLACKS:
            entries, starts = entries_of(matrix, basis)
            return self._square(matrix.values[entries], matrix.rows[entries], starts, is_regular)
        others = (~is_slack).nonzero()[0]
        # For each row, the position of its slack.
        holder = np.full(m, -1, dtype=np.int32)
        holder[basis[is_slack] - (width - m)] = is_slack.nonzero()[0]
        is_open = holder < 0
        open_rows = is_open.nonzero()[0]
        if len(open_rows) != len(others):
            raise np.linalg.LinAlgError
        entries, starts = entries_of(matrix, basis[others])
        rows, values = matrix.rows[entries].astype(np.intp), matrix.values[entries]
        inside = is_open[rows]
        inner, outer = inside.nonzero()[0], (~inside).nonzero()[0]
        inner_starts = inner.searchsorted(starts).astype(np.int32)
        renumbered = is_open.cumsum(dtype=np.int32) - 1
        core = self._square(values[inner], renumbered[rows[inner]], inner_starts, is_regular)
        border = (starts - inner_starts, holder[rows[outer]], -values[outer])
        return _Bordered(core, border, others, open_rows, holder, basis - (width - m))

    def _square(self, values: Vector, rows: Indices, starts: Indices, is_regular: bool) -> Factors:
        size = len(starts) - 1
        if not size:
            return SparseInverse.identity(0)
        try:
            if self._fills_in:
                return _Matched(values, rows, starts, _matching(rows, starts))
            if not is_regular:
                # SuperLU can crash on a matrix whose pattern alone makes it singular.
                _matching(rows, starts)
            square = csc_array((values, rows, starts), shape=(size, size))
            factors = splu(square, relax=1, panel_size=1)
        except RuntimeError:
            raise np.linalg.LinAlgError from None
        self._fills_in = factors.nnz > _HEAVY_FILL * (len(values) + size)
        # scipy's stubs leave out the second argument of SuperLU's `solve`.
        return cast(Factors, factors)


def _matching(rows: Indices, starts: Indices) -> Indices:
    """A row of its own for each column, by Dinic's (1970) flow. Raises LinAlgError if none exists.

    scipy's `maximum_bipartite_matching` can take exponential time on a banded matrix.
    """
    size = len(starts) - 1
    # The nodes are the source, the columns, the rows and the sink.
    each, sink = np.arange(1, size + 1), 2 * size + 1
    heads = np.concatenate([each, rows + (size + 1), np.full(size, sink)]).astype(np.int32)
    firsts = np.concatenate([[0], size + starts, size + len(rows) + each, [len(heads)]])
    edges = (np.ones(len(heads), np.int32), heads, firsts.astype(np.int32))
    found = maximum_flow(csr_array(edges, (sink + 1, sink + 1)), 0, sink)
    if found.flow_value < size:
        raise np.linalg.LinAlgError
    flow = found.flow
    of_columns = slice(flow.indptr[1], flow.indptr[size + 1])
    matched: Indices = flow.indices[of_columns][flow.data[of_columns] > 0] - (size + 1)
    return matched


class _Bordered:
    """The factors of what no slack covers. The slacks then take up the rest of their rows."""

    def __init__(
        self,
        core: Factors,
        border: tuple[Indices, Indices, Vector],
        positions: Indices,
        rows: Indices,
        holder: Indices,
        covered: Indices,
    ) -> None:
        self._core, self._border = core, border
        self._positions, self._rows = positions, rows
        # Both pair each slack's position with its row. The core overwrites the other entries.
        self._position_of = np.maximum(holder, 0, dtype=np.intp)
        self._row_at = np.maximum(covered, 0)

    def solve(self, vector: Vector, transposed: str = "N") -> Vector:
        m, size = len(self._row_at), len(self._rows)
        if transposed == "N":
            result = vector[self._row_at]
            result[self._positions] = part = self._core.solve(vector[self._rows])
            add_by_columns(m, size, *self._border, part, result)
        else:
            result, part = vector[self._position_of], vector[self._positions]
            add_by_rows(size, m, *self._border, vector, part)
            result[self._rows] = self._core.solve(part, "T") if np.count_nonzero(part) else part
        return result


class _Matched:
    """Factors that pivot down a matched diagonal in order of minimum degree, where that is safe."""

    def __init__(self, values: Vector, rows: Indices, starts: Indices, matching: Indices) -> None:
        self._rows, self._places = matching.astype(np.intp), matching.argsort()
        entries = (values, self._places.astype(np.int32)[rows], starts)
        matched = csc_array(entries, (len(matching), len(matching)), copy=True)
        factors = splu(matched, "MMD_AT_PLUS_A", 0.05, 1, 1, {"SymmetricMode": True})
        self._factors = cast(Factors, factors)

    def solve(self, vector: Vector, transposed: str = "N") -> Vector:
        if transposed == "N":
            return self._factors.solve(vector[self._rows])
        return self._factors.solve(vector, "T")[self._places]
