"""The forms that the numpy kernels take on larger models, against scipy's own algebra."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import structural_rank

from orchard.vm.kernels.matrix import with_slacks
from orchard.vm.kernels.numpy import superlu
from orchard.vm.kernels.numpy.inverse import BlockInverse
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.kernels.numpy.products import add_slowly
from orchard.vm.model.coefficients import Coefficients


def matrix_of(array):
    return SparseMatrix(*with_slacks(Coefficients.of(array)))


def random_matrix(random, m, n, entries_a_column):
    count = n * entries_a_column
    places = random.integers(m, size=count), np.arange(count) % n
    values = random.uniform(0.5, 2, count) * random.choice([-1, 1], count)
    return matrix_of(sparse.csc_array((values, places), shape=(m, n)))


def assert_inverts(inverse, B, random):
    m = B.shape[0]
    vector, row = random.normal(size=m) * (random.random(m) < 0.1), int(random.integers(m))
    assert abs(B @ inverse.ftran(vector) - vector).max() < 1e-8
    assert abs(inverse.btran(vector) @ B - vector).max() < 1e-8
    assert abs(inverse.row(row) @ B - (np.arange(m) == row)).max() < 1e-8


@pytest.mark.parametrize(("m", "entries_a_column"), [(300, 2), (300, 12), (600, 2), (600, 5)])
def test_a_large_inverse_stays_right_whether_it_is_sparse_or_fills_in(m, entries_a_column):
    random = np.random.default_rng(m)
    P = random_matrix(random, m, m, entries_a_column)
    basis, inverse = np.arange(m, 2 * m), BlockInverse(P)
    inverse.factorize(basis)
    earlier, earlier_basis = inverse.copy(), basis.copy()
    for s in range(m):
        Y = inverse.ftran(P.column(s))
        r = int(abs(Y * (basis >= m)).argmax())
        if abs(Y[r]) < 0.3:
            continue
        basis[r] = s
        if not inverse.update(r, s, Y):
            assert inverse.factorize(basis) == []
        if s % 20 == 0:
            fresh = BlockInverse(P)
            assert fresh.factorize(basis) == []
            assert_inverts(fresh, P.by_columns[:, basis], random)
            assert_inverts(inverse, P.by_columns[:, basis], random)
            assert_inverts(earlier, P.by_columns[:, earlier_basis], random)
            earlier, earlier_basis = inverse.copy(), basis.copy()


def test_a_large_basis_of_slacks_alone_may_be_in_any_order():
    random = np.random.default_rng(0)
    P = random_matrix(random, 300, 5, 2)
    basis, inverse = 5 + random.permutation(300), BlockInverse(P)
    assert inverse.factorize(basis) == []
    assert_inverts(inverse, P.by_columns[:, basis], random)


def test_a_large_basis_that_leaves_a_row_empty_is_repaired():
    random = np.random.default_rng(0)
    P = random_matrix(random, 300, 5, 2)
    basis, inverse = np.arange(5, 305), BlockInverse(P)
    row = int((P.column(0) == 0).argmax())
    basis[row] = 0
    [(position, slack)] = inverse.factorize(basis)
    basis[position] = slack
    assert_inverts(inverse, P.by_columns[:, basis], random)


@pytest.mark.parametrize("share", [0, 0.01, 0.2, 1])
def test_pricing_by_rows_agrees_with_the_plain_product(share):
    random = np.random.default_rng(1)
    P = random_matrix(random, 200, 4000, 4)
    y = random.normal(size=200) * (random.random(200) < share)
    P.price_sparse(y, product := np.ones(P.shape[1]))
    assert abs(product - y @ P.by_columns).max() < 1e-12


def test_products_have_a_way_through_scipys_public_interface():
    dense = np.array([[1.0, 0, 2], [0, 3, 0]])
    for form in (sparse.csc_array, sparse.csr_array):
        matrix, total = form(dense), np.ones(2)
        add_slowly(form, 2, 3, matrix.indptr, matrix.indices, matrix.data, np.arange(3.0), total)
        assert total.tolist() == [5, 4]


def test_a_long_banded_basis_is_matched_and_factorized():
    random, size = np.random.default_rng(0), 3000
    bands = [random.random(size - abs(k)) + 9 * (k == 0) for k in range(-8, 9)]
    banded = sparse.diags_array(bands, offsets=range(-8, 9), format="csc")
    P = matrix_of(banded)
    basis, inverse = random.permutation(size), BlockInverse(P)
    assert inverse.factorize(basis) == []
    assert inverse.ftran(banded[:, basis] @ np.ones(size)) == pytest.approx(np.ones(size))


def test_superlu_never_sees_a_singular_pattern_though_noise_was_pivoted_on(monkeypatch):
    def guarded(square, *arguments, splu=superlu.splu, **options):
        assert structural_rank(square) == square.shape[0]
        return splu(square, *arguments, **options)

    monkeypatch.setattr(superlu, "splu", guarded)
    P = matrix_of(sparse.csc_array([[2.0, 3], [0, 0], [0, 0]]))
    basis, inverse = np.array([0, 3, 4]), BlockInverse(P)
    assert inverse.factorize(basis) == []
    basis[1] = 1
    inverse.update(1, 1, inverse.ftran(P.column(1)) + 1e-8)
    assert [slack for _, slack in inverse.factorize(basis)] == [3]
