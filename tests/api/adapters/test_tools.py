"""Each tool gets from Orchard what it gets from HiGHS, and its problems can be analysed."""

import subprocess
import sys
from collections import Counter

import pytest

import orchard
from support.highs import reference_answer
from support.paths import ROOT
from support.tools import Read, as_cvxpy, as_linopy, as_pulp, as_pyomo, generic_model

SEEDS = range(40)


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


def by_pulp(model, ours):
    pulp = pytest.importorskip("pulp")
    if not hasattr(pulp, "HiGHS"):
        pytest.skip("this PuLP cannot call highspy")
    problem = as_pulp(model)
    outcome = problem.solve(orchard.Orchard() if ours else pulp.HiGHS(msg=False, presolve="off"))
    status = (getattr(outcome, "status_str", None) or pulp.LpStatus[outcome]).lower()
    if status != "optimal":
        return Read(status)
    from orchard.inputs.from_pulp import constraints_of

    duals = {name: row.pi for name, row in constraints_of(problem).items()}
    if None in duals.values():
        pytest.skip("this PuLP reads no duals from HiGHS")
    # PuLP hands HiGHS a minimization, and leaves its signs. Orchard keeps the problem's own.
    sign = -1 if model.maximize and not ours and _turns_signs(pulp) else 1
    return Read(
        status,
        pulp.value(problem.objective),
        {v.name: v.varValue for v in problem.variables()},
        {name: sign * dual for name, dual in duals.items()},
        {v.name: sign * v.dj for v in problem.variables()},
    )


def _turns_signs(pulp):
    problem = as_pulp(orchard.from_arrays([1], [[1]], row_upper=1, maximize=True))
    problem.solve(pulp.HiGHS(msg=False))
    from orchard.inputs.from_pulp import constraints_of

    return constraints_of(problem)["r1_high"].pi < 0


def by_pyomo(model, ours):
    pyo = pytest.importorskip("pyomo.environ")
    block = as_pyomo(model)
    solver = pyo.SolverFactory(orchard.pyomo.Orchard.name if ours else "appsi_highs")
    results = solver.solve(block, load_solutions=False, options={"presolve": ours or "off"})
    if (status := str(results.solver.termination_condition)) != "optimal":
        return Read(status)
    block.solutions.load_from(results) if ours else solver.solve(block)
    variables = list(block.component_data_objects(pyo.Var))
    return Read(
        status,
        pyo.value(block.goal),
        {v.name: v.value for v in variables},
        {row.name: dual for row, dual in block.dual.items()},
        {v.name: block.rc[v] for v in variables},
    )


def by_cvxpy(model, ours):
    pytest.importorskip("cvxpy")
    problem = as_cvxpy(model)
    problem.solve(solver=orchard.cvxpy.Orchard() if ours else "HIGHS", presolve=ours or "off")
    if problem.status != "optimal":
        return Read(problem.status)
    duals = {k: float(row.dual_value) for k, row in enumerate(problem.constraints)}
    return Read("optimal", problem.value, dict(enumerate(problem.variables()[0].value)), duals)


def by_linopy(model, ours):
    pytest.importorskip("linopy")
    problem = as_linopy(model)
    if ours:
        if (result := orchard.solve(problem)).status != "optimal":
            return Read(result.status)
        return Read("optimal", result.objective + model.constant, result["x*"], result.dual("*"))
    _, status = problem.solve("highs", io_api="direct", presolve="off", output_flag=False)
    if status != "optimal":
        return Read(status)
    return Read(
        status,
        problem.objective.value + model.constant,
        {name: float(v.solution) for name, v in problem.variables.items()},
        {name: float(row.dual) for name, row in problem.constraints.items()},
    )


@pytest.mark.parametrize("solved", [by_pulp, by_pyomo, by_cvxpy, by_linopy])
def test_a_tool_gets_the_optimum_and_the_duals_that_highs_gives_it(solved):
    seen = Counter()
    for seed in SEEDS:
        model = generic_model(seed)
        truth = reference_answer(model)
        # linopy takes a fifth of a second to state a model.
        if solved is by_linopy and seen[truth.status, model.maximize] >= (
            5 if truth.objective else 1
        ):
            continue
        ours = solved(model, True)
        assert ours.status == truth.status, seed
        theirs = solved(model, False)
        assert theirs.status == truth.status or "unbounded" in theirs.status.lower(), seed
        if ours.status != "optimal" or not orchard.ranging(model).degenerate:
            seen[ours.status, model.maximize] += 1
            for part in ("objective", "values", "duals", "reduced_costs"):
                assert getattr(ours, part) == pytest.approx(getattr(theirs, part), abs=1e-7), seed
    assert len(seen) == 6
    assert min(seen["optimal", sense] for sense in (True, False)) >= 5


@pytest.mark.parametrize("tool", ["pulp", "pyomo", "linopy"])
def test_every_analysis_takes_a_tools_problem(tool):
    pytest.importorskip(tool)
    stated = {"pulp": as_pulp, "pyomo": as_pyomo, "linopy": as_linopy}[tool]
    workshop = orchard.read("examples/workshop.lp")
    problem = stated(workshop)
    assert orchard.solve(problem)["tables"] == pytest.approx(14)
    frame = orchard.ranging(problem).to_frame()
    assert frame.loc["labour_high", ["marginal", "from", "to"]].tolist() == pytest.approx(
        [4, 300, 550]
    )
    curve = orchard.parametric(problem, rhs={"wood*": -1})
    assert [kink.t for kink in curve.kinks] == pytest.approx([175, 400])
    session = orchard.Session(problem)
    session.set_rhs("wood_high", 410)
    assert session.solve().objective == pytest.approx(2210)
    assert orchard.solve(problem).objective == pytest.approx(2200)
    overbooked = stated(orchard.read("examples/overbooked.lp"))
    assert orchard.explain(overbooked, relax="labour*").relaxation == {
        "labour_high": pytest.approx(60)
    }


def test_anything_else_is_refused_with_a_hint():
    with pytest.raises(orchard.ArgumentError, match=r"not dict\nhint: a PuLP problem, a Pyomo"):
        orchard.solve({})
    pytest.importorskip("cvxpy")
    with pytest.raises(orchard.ArgumentError, match=r"solver=orchard\.cvxpy\.Orchard"):
        orchard.solve(as_cvxpy(generic_model(0)))


def test_a_tool_is_imported_only_on_use():
    code = (
        "import sys, orchard\n"
        "tools = ['pulp', 'pyomo', 'linopy', 'cobra', 'cvxpy', 'pandas', 'matplotlib']\n"
        "sys.modules.update(dict.fromkeys(tools))\n"
        "print(orchard.Session('examples/workshop.lp').parametric(rhs={'w*': -1}).x_at(1)[0])\n"
        "for name in 'pyomo', 'cvxpy':\n"
        "    try: getattr(orchard, name)\n"
        "    except ImportError as error: print(error)\n"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "orchard-simplex[pyomo]" in run.stdout
    assert "orchard-simplex[cvxpy]" in run.stdout
