"""Every solver of a basis gives true signs, by elimination in Python's own fractions."""

from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from attrs import evolve
from pytest import approx
from scipy.linalg import pascal

import orchard
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.kernels.exact import lifting
from orchard.vm.kernels.modular import PRIME, Singular
from orchard.vm.proof.solver import BasisSolver
from orchard.vm.proof.written import problem_of
from support.awkward import FAMILIES, awkward_model
from support.models import random_model
from support.rationals import Literal, vertex_of


def solved(model, basis, kernels):
    """The machine, its solver, and what that gives for the values and the reduced costs."""
    m = Runner(Settings(kernels=kernels)).machine(model, basis)
    solver, problem = BasisSolver(m), problem_of(m, 0.0, 0.0)
    with np.errstate(all="ignore"):
        sides = m.basis.move < 0, m.basis.free
        values = solver.values(problem.lower, problem.upper, *sides, problem.costs)
        return m, solver, values, solver.prices(problem.costs)


def floats(numbers):
    return approx([float(number) for number in numbers], rel=1e-9, abs=0)


@pytest.mark.parametrize("family", [*FAMILIES, "plain"])
def test_each_number_has_its_sign_and_nine_digits(family, kernels):
    for seed in range(8):
        model = random_model(seed) if family == "plain" else awkward_model(family, seed)
        for limit in (2, 500):
            basis = orchard.solve(model, iteration_limit=limit).basis
            m, _, (z, below, above, objective), reduced = solved(model, basis, kernels)
            lp = Literal(model)
            _, true, true_reduced = vertex_of(lp, m.named_basis())
            # Where the solver has a row's slack, the reference has its activity.
            way, n = np.where(np.arange(m.width) < lp.n, 1, -1), lp.n
            assert way * z == floats(true), seed
            assert way * reduced == floats(true_reduced), seed
            assert np.r_[below[:n], above[n:]] == floats(map(_room, true, lp.lower)), seed
            assert np.r_[above[:n], below[n:]] == floats(map(_room, lp.upper, true)), seed
            assert [objective] == floats([np.dot(lp.c, true) + lp.sense * lp.constant]), seed


def _room(high, low):
    return np.inf if np.inf in (high, -low) else high - low


def test_a_float_is_read_as_its_shortest_decimal(kernels):
    random = np.random.default_rng(0)
    sizes = 10.0 ** random.uniform(-25, 19, 900)
    digits = random.integers(1, 18, len(sizes))
    typed = [float(f"{size:.{count}g}") for size, count in zip(sizes, digits, strict=True)]
    edges = np.r_[2.0 ** np.arange(-60, 60), 10.0 ** np.arange(-20, 18)]
    numbers = np.r_[typed, edges, np.nextafter(edges, 0), np.nextafter(edges, np.inf)]
    # Each column has a row that ends on the next float.
    above = np.nextafter(numbers, np.inf)
    model = orchard.from_arrays(0 * numbers, np.eye(len(numbers)), row_upper=above, lower=numbers)
    rooms = solved(model, None, kernels)[2][1][len(numbers) :]
    exact = [[Fraction(repr(number)) for number in each.tolist()] for each in (above, numbers)]
    assert rooms == floats(np.subtract(*exact))


@pytest.mark.parametrize("gap", [0, Fraction(1, 10**40), Fraction(-1, 10**200)])
def test_a_tie_is_zero_only_if_it_truly_is(gap, kernels):
    session = orchard.Session(orchard.from_arrays([0], [[3], [21]], row_upper=[0.1, 0.7]))
    session.set_rhs("r2", Fraction(7, 10) + gap)
    basis = orchard.Basis(["basic"], ["upper", "basic"])
    _, solver, (_, below, _, _), _ = solved(session.model, basis, kernels)
    assert below[-1] == approx(float(gap), rel=1e-6, abs=0)
    assert solver.needs_exact_arithmetic == (gap < 0)


def test_a_basis_that_only_rounding_makes_regular_is_found_out(kernels):
    # Rounding seldom hides so much from a factorization, so here a float is far from its number.
    model = orchard.from_arrays([1, 2], [[1, 1], [1, 1 + 1e-9]], row_lower=[1, 2], row_upper=[1, 2])
    model = evolve(model, exact_values={("matrix", 1, 1): Fraction(1)})
    basis = orchard.Basis(["basic"] * 2, ["fixed"] * 2)
    with pytest.raises(Singular):
        solved(model, basis, kernels)
    assert orchard.solve(model, basis=basis, kernels=kernels).status == "infeasible"


def test_the_prime_is_one_of_61_bits():
    assert gmpy2.is_prime(PRIME) and PRIME.bit_length() == 61


@pytest.mark.parametrize("digits", [2, 17])
def test_lifting_finds_values_of_many_digits(digits, either_install):
    random = np.random.default_rng(digits)
    matrix = np.vectorize(lambda entry: float(f"{entry:.{digits}g}"))(random.normal(size=(14, 14)))
    sides, costs = np.round(random.normal(size=(2, 14)), 3)
    model = orchard.from_arrays(costs, matrix, row_lower=sides, row_upper=sides, lower=-np.inf)
    result = orchard.solve(model, exact=True)
    _, z, reduced = vertex_of(Literal(model), result.basis)
    assert (result.x.tolist(), result.duals.tolist()) == (z[:14], reduced[14:])
    assert result.objective.denominator > 10 ** (5 * digits)


@pytest.mark.parametrize("is_random", [True, False])
def test_lifting_ends_though_its_mixture_cancels(monkeypatch, is_random):
    if not is_random:
        # Each column of the inverse of Pascal's matrix is orthogonal to most polynomials.
        monkeypatch.setattr(lifting, "_weights", lambda size: np.arange(size) ** 2)
    matrix, random = pascal(24).astype(float), np.random.default_rng(0)
    x, costs = random.integers(0, 3, 24), random.integers(-5, 6, 24)
    model = orchard.from_arrays(costs, matrix, row_lower=matrix @ x, row_upper=matrix @ x, lower=-1)
    assert orchard.solve(model, exact=True, time_limit=60).x.tolist() == x.tolist()
