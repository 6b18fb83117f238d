"""Scale factors. All are powers of two, so scaling and unscaling round nothing."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from orchard.vm.kernels.protocols import Matrix
from orchard.vm.model.model import FAR
from orchard.vm.model.numbers import Indices, Vector

PASSES = 4
# Entries within this factor of 1 are left alone: scaling would only hide their structure.
_WELL_SCALED = 5
_LARGEST_EXPONENT = 60
# A number this much smaller than both 1 and its neighbours is taken for what rounding left of a
# zero. It stays in the model, but has no say in the scaling.
_RESIDUE = 1e-12
# Values are scaled up where they are typically below this, or the tolerance would hide them.
_SMALL_VALUES = 1e-3
_SMALL_COSTS, _LARGEST_COST = 1e-2, 1e6


def shifts(
    sizes: Vector, rows: Indices, columns: Indices, height: int, width: int
) -> tuple[Vector, Vector]:
    """What to add to the logarithms of the entries of each row and each column.

    Rows and columns are divided in turn by the geometric mean of their extreme entries, and
    then each by its largest.
    """
    rows, columns, by_columns = rows.astype(np.intp), columns.astype(np.intp), sizes
    for _ in range(PASSES):
        by_rows = sizes - _middle(by_columns, rows, height)
        by_columns = sizes - _middle(by_rows, columns, width)
    row_shift = np.rint(-_greatest(by_columns, rows, height))
    return row_shift, np.rint(-_greatest(sizes + row_shift[rows], columns, width))


def scale_factors(
    matrix: Matrix, find_shifts: Callable[..., tuple[Vector, Vector]]
) -> tuple[Vector, Vector]:
    """Factors for the rows and the columns of P that bring its entries near 1."""
    m, width = matrix.shape
    n = width - m
    count = matrix.starts[n]
    sizes = np.log2(abs(matrix.values[:count]))
    row_shift: Vector = np.zeros(m)
    column_shift: Vector = np.zeros(n)
    if count and abs(sizes).max() > np.log2(_WELL_SCALED):
        rows = matrix.rows[:count]
        columns = np.arange(n, dtype=np.int32).repeat(matrix.starts[1 : n + 1] - matrix.starts[:n])
        if sizes.min() < (residue := np.log2(_RESIDUE)):
            in_row, in_column = _greatest(sizes, rows, m), _greatest(sizes, columns, n)
            beside = np.maximum(in_row[rows], in_column[columns])
            real = sizes >= residue + np.minimum(beside, 0)
            sizes, rows, columns = sizes[real], rows[real], columns[real]
        row_shift, column_shift = find_shifts(sizes, rows, columns, m, n)
    row_scale = _power_of_two(row_shift)
    return row_scale, np.concatenate([_power_of_two(column_shift), 1 / row_scale])


def extend_factors(
    matrix: Matrix, row_scale: Vector, column_scale: Vector, rows: Indices, columns: Indices
) -> None:
    """Fill in the factors of P's last rows, and then of its new columns, whose slacks come last.

    Each brings the largest entry of its line near 1.
    """
    if len(rows):
        n = matrix.shape[1] - matrix.shape[0]
        entries = (matrix.rows[: matrix.starts[min(columns[0], n)]] >= rows[0]).nonzero()[0]
        units = column_scale[matrix.starts.searchsorted(entries.astype(np.int32), "right") - 1]
        sizes = np.log2(abs(matrix.values[entries])) + np.log2(units)
        shift = np.rint(-_greatest(sizes, matrix.rows[entries] - rows[0], len(rows)))
        row_scale[rows] = factors = _power_of_two(shift)
        column_scale[n + rows] = 1 / factors
    if len(own := columns[: len(columns) - len(rows)]):
        starts = matrix.starts[own[0] : own[-1] + 2]
        span, groups = slice(starts[0], starts[-1]), (own - own[0]).repeat(starts[1:] - starts[:-1])
        sizes = np.log2(abs(matrix.values[span])) + np.log2(row_scale[matrix.rows[span]])
        column_scale[own] = _power_of_two(np.rint(-_greatest(sizes, groups, len(own))))


def cost_factor(costs: Vector) -> float:
    """The factor that brings the geometric mean of the nonzero costs near 1.

    Many huge penalties would then leave the real costs no larger than the perturbation. So the
    factor is greater if that lifts all but a tenth of the costs clear of it.
    """
    sizes = abs(costs[costs != 0])
    factor = _inverse_mean(sizes)
    if len(sizes) and factor * sizes.min() < _SMALL_COSTS:
        small = np.partition(sizes, len(sizes) // 10)[len(sizes) // 10]
        lift = np.log2(min(_SMALL_COSTS / small, _LARGEST_COST / sizes.max()))
        factor = max(factor, float(_power_of_two(np.rint(lift))))
    return factor


def value_factor(limits: Vector) -> float:
    """The factor that brings small right-hand sides and bounds near 1. Others are left alone."""
    sizes = abs(limits)
    factor = _inverse_mean(sizes[sizes < FAR])
    return factor if factor * _SMALL_VALUES > 1 else 1.0


def _inverse_mean(sizes: Vector) -> float:
    sizes = sizes[sizes > _RESIDUE * min(sizes.max(initial=0), 1)]
    return float(_power_of_two(np.rint(-np.log2(sizes).sum() / len(sizes)))) if len(sizes) else 1.0


def _power_of_two(exponents: Vector) -> Vector:
    return np.exp2(np.minimum(np.maximum(exponents, -_LARGEST_EXPONENT), _LARGEST_EXPONENT))


def _greatest(sizes: Vector, groups: Indices, count: int) -> Vector:
    greatest = np.full(count, -np.inf)
    np.maximum.at(greatest, groups, sizes)
    greatest[greatest == -np.inf] = 0
    return greatest


def _middle(sizes: Vector, groups: Indices, count: int) -> Vector:
    """For each entry, the mean of the extremes of its group."""
    greatest, least = _greatest(sizes, groups, count), -_greatest(-sizes, groups, count)
    return ((greatest + least) / 2)[groups]
