"""The solve with P D Pᵀ, and the completion of a basis, against dense algebra."""

import sys

import numpy as np
import pytest
from scipy.sparse import csc_array, diags_array, hstack, random_array

import orchard
from orchard.solving.settings import floating_point
from orchard.vm.kernels.elimination import DEPENDENT, independent

# Rows, columns and density. The last two make panels that are wide enough for the BLAS.
SHAPES = [(1, 1, 1), (5, 0, 1), (7, 12, 0.3), (90, 9, 0.2), (60, 200, 0.03), (300, 500, 0.03)]


def matrix_of(kernels, A):
    model = orchard.from_arrays(np.zeros(A.shape[1]), csc_array(A), row_upper=0)
    return floating_point(kernels).matrix(model), np.hstack([A, np.eye(len(A))])


def sparse(random, height, width, density):
    return random.normal(size=(height, width)) * (random.random((height, width)) < density)


def assert_projects(kernels, A, random):
    P, dense = matrix_of(kernels, A)
    projector = floating_point(kernels).projector(P, random.random(len(A)) < 0.2)
    for _ in range(2):
        D, missing = 10 ** random.uniform(-3, 3, dense.shape[1]), random.normal(size=len(A))
        projector.factorize(D)
        expected = D * (np.linalg.solve(dense * D @ dense.T, missing) @ dense)
        assert projector.correction(missing) == pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("full", ["nothing", "columns", "rows", "both"])
def test_the_correction_is_that_of_the_formula(kernels, shape, full):
    A = sparse(random := np.random.default_rng(shape[0]), *shape)
    A[:, :2] += full in ("columns", "both")
    A[:2] += full in ("rows", "both")
    assert_projects(kernels, A, random)


def test_it_works_without_metis(kernels, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", None)
    assert_projects(kernels, sparse(random := np.random.default_rng(0), 60, 200, 0.03), random)


def test_a_full_column_is_kept_out_of_the_product(kernels):
    def effort(full):
        A = hstack([diags_array([1.0, -1], offsets=[0, 1], shape=(3000, 3001)), full])
        model = orchard.from_arrays(np.zeros(A.shape[1]), csc_array(A), row_upper=0)
        kind = floating_point(kernels)
        return kind.projector(kind.matrix(model), np.ones(3000, bool)).effort

    assert effort(np.ones((3000, 2))) < 2 * effort(random_array((3000, 2), density=0))


@pytest.mark.parametrize("seed", range(30))
def test_a_basis_keeps_as_many_columns_as_are_independent(kernels, seed, monkeypatch):
    monkeypatch.setattr("orchard.vm.kernels.elimination._FEW_COLUMNS", 0)
    random = np.random.default_rng(seed)
    A = np.round(2 * sparse(random, height := int(random.integers(1, 30)), 25, 0.12))
    A = np.hstack([A, A[:, :8] - A[:, 8:16]])
    P, dense = matrix_of(kernels, A)
    offered = (random.random(dense.shape[1]) < random.random()).nonzero()[0]
    basis = independent(P, offered, DEPENDENT)
    assert len(basis) == np.linalg.matrix_rank(dense[:, basis]) == height
    rank = np.linalg.matrix_rank(dense[:, offered]) if len(offered) else 0
    assert np.isin(basis, offered).sum() == rank
