"""The basis inverses, against dense algebra."""

import numpy as np
import pytest

import orchard
from orchard.pseudocode.linking.linker import link
from orchard.pseudocode.loading.sources import Source
from orchard.solving.programs import Script
from orchard.solving.settings import floating_point
from orchard.vm.operations import pivoting
from support.paths import EXAMPLES, WORKSHOP
from support.runs import machine_after


@pytest.fixture
def kind(kernels):
    return floating_point(kernels)


def matrix_of(kind, entries):
    """P, and the same as a dense array."""
    model = orchard.from_arrays(np.zeros(entries.shape[1]), entries, row_upper=0)
    return kind.matrix(model), np.hstack([entries, np.eye(len(entries))])


def assert_inverts(inverse, B, random):
    vector = random.normal(size=len(B)) * (random.random(len(B)) < random.random())
    row = int(random.integers(len(B)))
    assert B @ inverse.ftran(vector) == pytest.approx(vector, abs=1e-7)
    assert inverse.btran(vector) @ B == pytest.approx(vector, abs=1e-7)
    assert inverse.row(row) @ B == pytest.approx(np.eye(len(B))[row], abs=1e-7)


@pytest.mark.parametrize(("m", "density"), [(1, 1), (6, 0.6), (40, 0.3), (150, 0.04)])
def test_solves_stay_right_through_updates_and_factorizations(kind, m, density):
    random = np.random.default_rng(m)
    entries = random.integers(-4, 5, (m, 2 * m)) * (random.random((m, 2 * m)) < density)
    P, dense = matrix_of(kind, entries)
    basis, inverse = np.arange(2 * m, 3 * m), kind.inverse(P)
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
    P, dense = matrix_of(kind, entries)
    basis, inverse = np.arange(8), kind.inverse(P)
    swaps = inverse.factorize(basis)
    assert len(swaps) == 8 - np.linalg.matrix_rank(entries)
    for row, slack in swaps:
        assert slack >= 8
        basis[row] = slack
    assert_inverts(inverse, dense[:, basis], random)


def test_a_pivot_that_only_alpha_shows_is_put_down_to_rounding(kernels):
    text = "r = 1\ns = 1\ndevelop ρr\nprice ρr\nftran P[s]\n"
    script = Script(link(Source("spoilt.pseudo", text), read_text=None), EXAMPLES)
    m = machine_after(script, orchard.read(WORKSHOP), kernels=kernels)
    m.products.Y[0] = 0
    assert pivoting.pivot(m) and m.basis.V[0] == pytest.approx(80)
