"""Sparse products on bare arrays: (height, width, starts, indices, values, x, total).

scipy's `@` spends longer on its arguments than a small product takes, so the loops behind it are
called directly. Each adds its product to `total`, and checks no sizes.
"""

from functools import partial
from typing import Any

from scipy import sparse

__all__ = ["add_by_columns", "add_by_rows"]


def add_slowly(form: Any, height: int, width: int, *arrays: Any) -> None:
    """The same through scipy's public interface, since its loops are private and may move."""
    starts, indices, values, x, total = arrays
    starts = starts[: (width if form is sparse.csc_array else height) + 1]
    total += form((values[: starts[-1]], indices[: starts[-1]], starts), (height, width)) @ x


try:
    from scipy.sparse._sparsetools import csc_matvec as add_by_columns
    from scipy.sparse._sparsetools import csr_matvec as add_by_rows
except ImportError:
    add_by_columns = partial(add_slowly, sparse.csc_array)
    add_by_rows = partial(add_slowly, sparse.csr_array)
