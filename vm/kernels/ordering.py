"""An order of elimination that keeps the factors of a symmetric matrix sparse."""

from __future__ import annotations

import numpy as np

from orchard.vm.model.numbers import Indices


def fill_reducing_order(starts: Indices, neighbours: Indices) -> Indices:
    """METIS's nested dissection (Karypis and Kumar, 1998). It cannot poll."""
    if not len(neighbours):
        return np.arange(len(starts) - 1)
    try:
        import pymetis
    except ImportError:
        return _minimum_degree_order(starts, neighbours)
    graph = pymetis.CSRAdjacency(starts.astype(np.int64), neighbours.astype(np.int64))
    return np.asarray(pymetis.nested_dissection(graph)[0])


def _minimum_degree_order(starts: Indices, neighbours: Indices) -> Indices:
    """For where METIS has no wheel. SuperLU gives its order only with factors, however rough."""
    from scipy.sparse import csc_array, eye_array
    from scipy.sparse.linalg import spilu

    size = len(starts) - 1
    pattern = csc_array(
        (np.ones(len(neighbours)), neighbours, starts.astype(np.intc)), (size, size)
    )
    dominant = csc_array(pattern + size * eye_array(size))
    how = {"SymmetricMode": True}
    return spilu(dominant, 1, 1, None, "MMD_AT_PLUS_A", 0, options=how).perm_c.argsort()
