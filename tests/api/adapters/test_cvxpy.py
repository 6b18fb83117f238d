"""The solver for CVXPY, on CVXPY's own tests of a solver among others."""

import numpy as np
import pytest

import orchard

cp = pytest.importorskip("cvxpy")
Orchard = orchard.cvxpy.Orchard
# CVXPY multiplies 0 by an infinite bound.
pytestmark = pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")


@pytest.mark.filterwarnings("ignore:some rows or columns depend")
@pytest.mark.parametrize("name", [*(f"test_lp_{k}" for k in range(7)), "test_lp_bound_attr"])
def test_cvxpy_s_standard_linear_programs(name):
    standard = pytest.importorskip("cvxpy.tests.solver_test_helpers").StandardTestLPs
    if not hasattr(standard, name):
        pytest.skip("this CVXPY has no such test")
    getattr(standard, name)(solver=Orchard())


def fit():
    """A fit in the 1-norm, which CVXPY rewrites as a linear program."""
    random = np.random.default_rng(0)
    x, b = cp.Variable((3, 2)), cp.Parameter((20, 2), value=random.normal(size=(20, 2)))
    error = cp.sum(cp.abs(random.normal(size=(20, 3)) @ x - b))
    return cp.Problem(cp.Minimize(error + 5), [cp.sum(x) == 1, x >= 0.1]), b


def test_a_piecewise_linear_problem_and_its_warm_start():
    problem, b = fit()
    expected = problem.solve(solver="HIGHS"), problem.constraints[1].dual_value
    solver = Orchard()
    assert problem.solve(solver=solver) == pytest.approx(expected[0])
    assert problem.constraints[1].dual_value == pytest.approx(expected[1], abs=1e-7)
    assert problem.solver_stats.num_iters > 10
    b.value = b.value * 1.00001
    for warm in (True, False):
        problem.solve(solver=solver, warm_start=warm)
        assert (problem.solver_stats.num_iters == 0) == warm


def test_the_duals_of_an_infeasible_problem_are_its_proof():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(0), [2 * x[0] + 2 * x[1] <= 2, x[0] + x[1] >= 3])
    assert (problem.solve(solver=Orchard()), problem.status) == (np.inf, "infeasible")
    first, second = (row.dual_value for row in problem.constraints)
    if first is None and cp.__version__.startswith(("1.6", "1.7")):
        pytest.skip("this CVXPY passes on no duals without an optimum")
    assert 0 < 2 * first == pytest.approx(second)


@pytest.mark.filterwarnings("ignore:the program changed")
def test_no_verdict_is_an_error():
    with pytest.raises(cp.SolverError, match="iteration_limit"):
        fit()[0].solve(solver=Orchard(), iteration_limit=1)
    with pytest.raises(cp.SolverError, match="changed the model"):
        fit()[0].solve(
            solver=Orchard(program=orchard.program("use solve\ndrop row 1\nsolve.solve"))
        )
    with pytest.warns(UserWarning, match="does not use eps"):
        fit()[0].solve(solver=Orchard(), eps=1e-3)


def test_what_is_not_a_linear_program_is_refused_by_name():
    x, n = cp.Variable(2, name="x"), cp.Variable(name="trucks", integer=True)
    with pytest.raises(cp.SolverError, match=r"integer variables \(trucks\)"):
        cp.Problem(cp.Minimize(n + x[0]), [n >= 0.5, x >= 0]).solve(solver=Orchard())
    with pytest.raises(cp.SolverError, match=r"integer variables \(trucks\)"):
        cp.Problem(cp.Minimize(n), [n == 1.5]).solve(solver=Orchard())
    words = r"nonlinear parts \(.*norm\w*\(x" if hasattr(Orchard.__base__, "can_solve") else "cone"
    with pytest.raises(cp.SolverError, match=f"(?i){words}"):
        cp.Problem(cp.Minimize(x[0]), [cp.norm(x) <= 1]).solve(solver=Orchard())
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum_squares(x)), [x >= 1]).solve(solver=Orchard())
