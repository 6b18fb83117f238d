"""`linprog` against SciPy's, and models from arrays."""

import re

import numpy as np
import pytest
from attrs import evolve
from scipy import optimize, sparse

import orchard

GARDEN = {"c": [-3, -2], "A_ub": [[1, 1], [2, 1], [1, 3]], "b_ub": [8, 11, 21]}


def random_problem(seed):
    """Numbers in general position, so that the optimum and its marginals are unique."""
    random = np.random.default_rng(seed)
    n, below = random.integers(2, 7), random.integers(0, 7)
    equal = random.integers(0, min(n, 3))
    kinds = [(0, None), (None, None), (-1, 2), (None, 3), (-np.inf, 1)]
    form = [np.array, sparse.csr_array, sparse.coo_matrix, np.ndarray.tolist][seed % 4]
    problem = {"c": random.normal(size=n), "bounds": [kinds[k] for k in random.integers(0, 5, n)]}
    if seed % 5 == 0:
        problem["bounds"] = problem["bounds"][0]
    for kind, rows in (("ub", below), ("eq", equal)):
        if rows:
            problem[f"A_{kind}"] = form(random.normal(size=(rows, n)))
            problem[f"b_{kind}"] = random.normal(size=rows)
    return problem


def test_results_agree_with_scipy():
    statuses = set()
    for seed in range(200):
        problem = random_problem(seed)
        ours = orchard.linprog(**problem)
        theirs = optimize.linprog(**problem, options={"presolve": False})
        if theirs.status == 4:
            continue
        statuses.add(ours.status)
        assert (ours.status, ours.success) == (theirs.status, theirs.success), seed
        assert set(theirs) - {"mip_node_count", "mip_dual_bound", "mip_gap"} <= set(ours)
        if not theirs.success:
            assert ours.x is ours.fun is ours.ineqlin.marginals is None
            continue
        for field in ("x", "fun", "slack", "con"):
            assert ours[field] == pytest.approx(theirs[field], abs=1e-7), (seed, field)
        for part in ("ineqlin", "eqlin", "lower", "upper"):
            for field in ("residual", "marginals"):
                assert ours[part][field] == pytest.approx(theirs[part][field], abs=1e-7), seed
    assert statuses == {0, 2, 3}


def test_a_warm_start_and_ranging():
    first = orchard.linprog(**GARDEN, ranging=True)
    assert first.ineqlin.ranges[0] == pytest.approx([5.5, 8.6])
    assert first.cost_ranges[0] == pytest.approx([-4, -2])
    assert "ineqlin" in repr(first)
    again = orchard.linprog(**GARDEN | {"b_ub": [8.5, 11, 21]}, basis=first.basis)
    assert (again.nit, again.fun) == (0, pytest.approx(-19.5))


def test_the_callback_sees_each_iteration_and_can_stop_the_run():
    seen = []
    orchard.linprog(**GARDEN, program="primal", callback=seen.append)
    assert [(step.nit, step.fun, step.x.tolist()) for step in seen] == [
        (1, -16.5, [5.5, 0]),
        (2, -19, [3, 5]),
    ]
    assert not any(step.complete or step.success for step in seen)
    assert orchard.linprog(**GARDEN, program="primal", callback=lambda step: True).status == 1


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize(
    "change",
    [
        'set rhs of "ub[0]" to 7',
        'set rhs of "ub[0]" to -1',
        'add row "more" with columns(0) from 0 to 1',
        'drop column "x[0]"',
        'drop row "ub[2]"',
        'load "other.lp"',
    ],
)
def test_the_answer_to_another_model_is_not_passed_on(change, write):
    write("other.lp", "Maximize\n obj: a\nBounds\n a <= 1\nEnd\n")
    program = write("change.pseudo", f"use primal\n{change}\nprimal.solve\n")
    answer = orchard.linprog(**GARDEN, program=program, ranging=True, callback=lambda step: None)
    assert answer.result.status in ("optimal", "infeasible")
    assert (answer.status, answer.success) == (4, False)
    assert "the program changed the model" in answer.message
    assert answer.x is answer.fun is answer.slack is answer.basis is answer.cost_ranges is None
    assert answer.ineqlin.marginals is answer.lower.marginals is answer.ineqlin.ranges is None


@pytest.mark.parametrize("ranging", [False, True])
def test_the_warnings_of_the_solve_are_passed_on(ranging, monkeypatch):
    def solve(*arguments, **options):
        return evolve(orchard.solve(*arguments, **options), warnings=("take care",))

    monkeypatch.setattr("orchard.adapters.answers.solve", solve)
    with pytest.warns(optimize.OptimizeWarning, match="take care") as caught:
        assert orchard.linprog(**GARDEN, ranging=ranging).success
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "bounds", [(np.inf, None), [(0, 1), (np.inf, np.inf)], [(None, -np.inf), (0, 1)]]
)
def test_a_variable_at_infinity_is_infeasible(bounds):
    assert orchard.linprog(**GARDEN, bounds=bounds).status == 2


def test_options():
    assert orchard.linprog(**GARDEN, options={"maxiter": 1}).status == 1
    with pytest.warns(optimize.OptimizeWarning, match="'tol'"):
        assert orchard.linprog(**GARDEN, options={"tol": 1}).success


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan]}, "c[1] is nan"),
        ({"c": [[1, 2], [3, 4]]}, "c must have one dimension"),
        ({"c": ["a", "b"]}, "c must be an array of real numbers"),
        ({"c": [1j, 2]}, "c must be an array of real numbers"),
        ({"c": []}, "c must have at least one"),
        ({"A_ub": [[1, 1], [2]]}, "A_ub must be an array"),
        ({"A_ub": np.ones((3, 3))}, "A_ub must have two dimensions and 2 columns"),
        ({"A_ub": sparse.csr_array([[1, 0], [0, np.inf], [1, 1]])}, "A_ub[1, 1] is inf"),
        ({"b_ub": [1, 2]}, "b_ub must have 3 entries"),
        ({"b_ub": [1, None, 2]}, "b_ub[1] is nan"),
        ({"b_ub": None}, "b_ub must have 3 entries"),
        ({"b_eq": [1]}, "b_eq must have 0 entries"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be one (lower, upper) pair, or 2"),
        ({"bounds": [(0, 1), (0,)]}, "bounds must be one"),
        ({"bounds": (np.nan, 1)}, "bounds: lower[0] is nan"),
        ({"bounds": (1e20, None)}, "bounds: lower[0] is 1e+20"),
        ({"integrality": [1, 0]}, "integrality asks for integers"),
        ({"method": "primal"}, "method 'primal'"),
    ],
)
def test_a_fault_names_its_argument(change, message):
    with pytest.raises(orchard.ArgumentError, match=re.escape(message)):
        orchard.linprog(**GARDEN | change)


def test_a_model_from_arrays_has_its_names_and_its_own_copies():
    costs, matrix = np.array([3.0, 2.0]), sparse.csc_array(np.array(GARDEN["A_ub"], float))
    model = orchard.from_arrays(
        costs, matrix, row_upper=GARDEN["b_ub"], maximize=True, constant=1, column_names=["a", "b"]
    )
    costs[:] = matrix.data[:] = 0
    assert (model.column_names, model.row_names) == (("a", "b"), ("r1", "r2", "r3"))
    assert orchard.solve(model).objective == pytest.approx(20)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"column_names": ["a", "a"]}, "column_names holds 'a' more than once"),
        ({"column_names": "ab"}, "column_names must be a sequence"),
        ({"row_names": [1]}, "row_names[0] is 1"),
        ({"lower": np.inf}, "lower[0] is inf, which nothing can meet"),
        ({"row_upper": [1, 2]}, "row_upper must have 1 entries"),
        ({"maximize": "yes"}, "maximize must be True or False"),
    ],
)
def test_faulty_arrays_are_refused(change, message):
    with pytest.raises(orchard.ArgumentError, match=re.escape(message)):
        orchard.from_arrays([1, 1], [[1, 1]], **change)
