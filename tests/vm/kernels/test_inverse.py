"""The basis inverses, against dense algebra."""

import numpy as np
import pytest
from scipy import sparse

from orchard.solving.settings import floating_point
from orchard.vm.kernels.numpy.matrix import SparseMatrix


@pytest.fixture
def kind(kernels):
    return floating_point(kernels, None).inverse


def random_matrix(random, m, n, density):
    entries = random.integers(-4, 5, (m, n)) * (random.random((m, n)) < density)
    return SparseMatrix.with_slacks(sparse.csc_array(entries.astype(float)))


def assert_inverts(inverse, B, random):
    vector = random.normal(size=len(B)) * (random.random(len(B)) < random.random())
    row = int(random.integers(len(B)))
    assert B @ inverse.ftran(vector) == pytest.approx(vector, abs=1e-7)
    assert inverse.btran(vector) @ B == pytest.approx(vector, abs=1e-7)
    assert inverse.row(row) @ B == pytest.approx(np.eye(len(B))[row], abs=1e-7)


@pytest.mark.parametrize(("m", "density"), [(1, 1), (6, 0.6), (40, 0.3), (150, 0.04)])
def test_solves_stay_right_through_updates_and_factorizations(kind, m, density):
    random = np.random.default_rng(m)
    P = random_matrix(random, m, 2 * m, density)
    dense, basis, inverse = P.by_columns.toarray(), np.arange(2 * m, 3 * m), kind(P)
    assert inverse.factorize(basis) == []
    earlier, earlier_basis = inverse.copy(), basis.copy()
    for _ in range(250):
        s = int(random.choice(np.setdiff1d(np.arange(3 * m), basis)))
        Y = inverse.ftran(P.column(s))
        r = int(abs(Y).argmax())
        if abs(Y[r]) < 0.1:
            continue
        earlier, earlier_basis = inverse.copy(), basis.copy()
        basis[r] = s
        if not inverse.update(r, s, Y):
            assert inverse.factorize(basis) == []
        assert_inverts(inverse, dense[:, basis], random)
    assert_inverts(earlier, dense[:, earlier_basis], random)


@pytest.mark.parametrize("seed", range(12))
def test_a_singular_basis_is_repaired_with_the_fewest_slacks(kind, seed):
    random = np.random.default_rng(seed)
    entries = random.integers(-3, 4, (8, 8)) * (random.random((8, 8)) < 0.5) * 1.0
    entries[:, 7] = entries[:, 0] / 3 - entries[:, 1]
    P = SparseMatrix.with_slacks(sparse.csc_array(entries))
    basis, inverse = np.arange(8), kind(P)
    swaps = inverse.factorize(basis)
    assert len(swaps) == 8 - np.linalg.matrix_rank(entries)
    for row, slack in swaps:
        assert slack >= 8
        basis[row] = slack
    assert_inverts(inverse, P.by_columns.toarray()[:, basis], random)
