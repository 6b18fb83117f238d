"""The callback's view, against dense linear algebra on the unscaled model."""

from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_allclose

import orchard
from support.models import random_model
from support.paths import EXAMPLES

WORKSHOP = EXAMPLES / "workshop.lp"
NAMES = [name for name in dir(orchard.Iteration) if not name.startswith("_")]


def badly_scaled(seed):
    model = random_model(seed)
    matrix = model.matrix.copy()
    matrix.data = matrix.data * np.random.default_rng(seed).choice([0.1, 1, 30], matrix.nnz)
    return evolve(model, matrix=matrix, costs=model.costs * 100)


@pytest.mark.parametrize("algorithm", ["primal", "dual"])
def test_registers_are_in_the_models_units(algorithm, write):
    program = write("scaled.pseudo", f"use {algorithm}\nscale\n{algorithm}.solve\n")
    kinds = set()

    def check(it):
        P = np.hstack([model.matrix.toarray(), np.eye(len(it.row_names))])
        old = it.basis
        kinds.add(it.leaving is None)
        if it.leaving is not None:
            old[it.r] = leaving = it.column_names.index(it.leaving)
            assert_allclose(it.rho_r, np.linalg.inv(P[:, old])[it.r], atol=1e-7)
            assert_allclose(it.alpha, it.rho_r @ P, atol=1e-7)
            assert it.phi == pytest.approx(abs(it.delta[leaving]), abs=1e-7)
            starts = np.array([it.lower[it.s], it.upper[it.s], 0])
            assert np.isclose(abs(it.x[it.s] - starts), it.theta).any()
        assert_allclose(P[:, old] @ it.Y, P[:, it.s], atol=1e-7)
        assert_allclose(P @ it.x, it.Q, atol=1e-6)
        assert_allclose(it.rho @ P[:, it.basis], -it.c[it.basis], atol=1e-6)
        assert_allclose(it.delta, it.c + it.rho @ P, atol=1e-6)
        x = it.x[: len(model.costs)]
        assert it.objective == pytest.approx(model.costs @ x + model.constant, abs=1e-6)

    for seed in range(25):
        model = badly_scaled(seed)
        orchard.solve(model, program, callback=check)
    assert kinds == {False, True} or (algorithm, kinds) == ("dual", {False})


@pytest.mark.parametrize("program", ["solve", "primal", "dual"])
def test_a_callback_cannot_change_the_solve(program):
    def scribble(it):
        numbers.append(it.number)
        for name in NAMES:
            if isinstance(value := getattr(it, name), np.ndarray):
                value[:] = 0
            with pytest.raises(AttributeError):
                setattr(it, name, 0)

    for seed in range(12):
        numbers, model = [], badly_scaled(seed)
        plain = orchard.solve(model, program)
        watched = orchard.solve(model, program, callback=scribble)
        assert numbers == list(range(1, watched.iterations + 1))
        # With nobody watching, a row that cannot be met needs no pivot.
        assert plain.iterations == watched.iterations or plain.status == "infeasible"
        assert watched.status == plain.status
        assert np.array_equal(watched.x, plain.x)


def test_true_stops_the_run_and_a_session_goes_on():
    session = orchard.Session(WORKSHOP, program="primal")
    stopped = session.solve(callback=lambda it: it.objective > 0)
    assert (stopped.status, stopped.iterations) == ("interrupted", 1)
    finished = session.solve(callback=lambda it: 1)
    assert (finished.objective, finished.iterations) == (2200, 1)


@pytest.mark.parametrize("error", [KeyError(), KeyError([]), KeyError("devex.weight"), OSError()])
def test_exceptions_pass_through(error):
    def fail(_):
        raise error

    with pytest.raises(type(error)) as raised:
        orchard.solve(WORKSHOP, "primal", modules="devex", callback=fail)
    assert raised.value is error


def test_single_values_last_and_vectors_are_refused_later():
    history = []
    orchard.solve(WORKSHOP, "primal", callback=history.append)
    assert [(it.entering, it.theta) for it in history] == [("tables", 20), ("chairs", 24)]
    with pytest.raises(orchard.ArgumentError, match="inside the callback"):
        _ = history[0].x


def test_exact_values_are_fractions():
    seen = []

    def keep(it):
        seen.extend([it.theta, it.phi, it.objective, *it.x, *it.delta, *it.Y, *it.alpha])

    orchard.solve(WORKSHOP, "primal", exact=True, callback=keep)
    assert {type(value) for value in seen} == {Fraction}


def test_a_callback_must_be_callable():
    with pytest.raises(orchard.ArgumentError, match="must be a function"):
        orchard.solve(WORKSHOP, callback=[])
