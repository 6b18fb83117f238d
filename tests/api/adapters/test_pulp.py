"""The solver for PuLP, against the CBC that PuLP ships or finds, and against HiGHS."""

import json
import logging
import math
import subprocess
import sys

import numpy as np
import pytest

import orchard
from support.highs import reference_answer
from support.models import random_model

pulp = pytest.importorskip("pulp")
Orchard = orchard.Orchard
PULP_4 = not hasattr(pulp, "LpStatus")
pytestmark = pytest.mark.filterwarnings("ignore:.*PULP_CBC_CMD:DeprecationWarning")


def variable(problem, name, low=None, high=None, cat="Continuous"):
    return getattr(problem, "add_variable", pulp.LpVariable)(name, low, high, cat)


def rows_of(problem):
    held = problem.constraints
    return held() if callable(held) else list(held.values())


def solved(problem, solver, how="solve"):
    """Solve, and name the status as PuLP 4 does."""
    outcome = getattr(problem, how)(solver)
    if PULP_4:
        assert isinstance(outcome, pulp.LpSolveStats)
        assert outcome.has_solution == (outcome.status_str == "Optimal")
        return outcome.status_str
    name = pulp.LpStatus[outcome].replace(" ", "")
    solution = "NoSolutionFound" if name == "NotSolved" else name
    assert (problem.status, problem.sol_status) == (outcome, getattr(pulp, f"LpSolution{solution}"))
    return name


def answer(problem, sign=1):
    columns = [number for v in problem.variables() for number in (v.varValue, v.dj and sign * v.dj)]
    return columns + [x for row in rows_of(problem) for x in (row.pi and sign * row.pi, row.slack)]


def is_blank(problem):
    return all(number is None or math.isnan(number) for number in answer(problem))


def blend(sense=pulp.LpMaximize):
    """One optimum and one dual solution, with tight and loose rows of each sense."""
    problem = pulp.LpProblem("blend", sense)
    w, x, y = (variable(problem, name, 0, 10) for name in "wxy")
    z, u = variable(problem, "z"), variable(problem, "u", 0, 2)
    problem += -sense * (3 * x + 2 * y - z - 4 * w + 9 * u) + 7
    problem += x + y + w + u <= 8, "tight"
    problem += y - x >= 1
    problem += z - 0.5 * x == -3
    problem += x + 2 * y <= 50
    problem += x + y + 1 >= 2
    return problem


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_signs_are_those_of_cbc(sense):
    cbc = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)(msg=False)
    if not cbc.available():
        pytest.skip("this PuLP has no CBC")
    ours, theirs = blend(sense), blend(sense)
    assert solved(ours, Orchard()) == solved(theirs, cbc) == "Optimal"
    # PuLP 4 hands CBC a maximum with its objective negated, and does not turn the duals back.
    sign = -1 if PULP_4 and sense == pulp.LpMaximize else 1
    assert answer(ours) == pytest.approx(answer(theirs, sign), abs=1e-7)


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_signs_without_cbc(sense):
    problem = blend(sense)
    assert solved(problem, Orchard()) == "Optimal"
    values = {v.name: (v.varValue, -sense * v.dj) for v in problem.variables()}
    expected = {"u": (2, 6.75), "w": (0, -6.25), "x": (2.5, 0), "y": (3.5, 0), "z": (-1.75, 0)}
    assert values == {name: pytest.approx(pair) for name, pair in expected.items()}
    assert [-sense * row.pi for row in rows_of(problem)] == pytest.approx([2.25, -0.25, -1, 0, 0])
    assert [row.slack for row in rows_of(problem)] == pytest.approx([0, 0, 0, 40.5, -5])


@pytest.mark.parametrize("seed", range(20))
def test_random_problems_agree_with_highs(seed):
    model = random_model(seed)
    problem = pulp.LpProblem("random", pulp.LpMaximize if model.maximize else pulp.LpMinimize)
    bounds = np.column_stack([model.lower, model.upper]).tolist()
    x = [
        variable(problem, f"x{j}", *(side if math.isfinite(side) else None for side in pair))
        for j, pair in enumerate(bounds)
    ]

    def dot(weights):
        return pulp.lpSum(float(weight) * v for weight, v in zip(weights, x, strict=True))

    problem += dot(model.costs) + float(model.constant)
    for row, low, high in zip(
        model.matrix.toarray(), model.row_lower, model.row_upper, strict=True
    ):
        if math.isfinite(low):
            problem += dot(row) >= float(low)
        if math.isfinite(high):
            problem += dot(row) <= float(high)
    reference = reference_answer(model)
    assert solved(problem, Orchard()).lower() == reference.status
    if reference.status == "optimal":
        assert pulp.value(problem.objective) == pytest.approx(reference.objective, abs=1e-7)


@pytest.mark.parametrize("constant", [None, 5])
def test_an_objective_without_variables(constant):
    problem, solver = pulp.LpProblem("feasible"), Orchard()
    x = variable(problem, "x")
    if constant:
        problem += pulp.lpSum([constant])
    problem += 2 * x == 3
    for _ in range(2):
        assert solved(problem, solver) == "Optimal"
        assert x.varValue == 1.5
        assert solver.result.model.column_names == ("x",)
        assert solver.result.objective == (constant or 0)
        assert not constant or pulp.value(problem.objective) == constant


def test_an_empty_problem():
    assert solved(pulp.LpProblem("empty"), Orchard()) == "Optimal"


def test_no_optimum_clears_the_old_one():
    problem, solver = blend(), Orchard()
    problem.solve(solver)
    problem += problem.variablesDict()["x"] >= 9
    assert solved(problem, solver) == "Infeasible"
    assert is_blank(problem)
    assert solver.result.farkas is not None


@pytest.mark.parametrize(
    ("limit", "status"),
    [({"timeLimit": 1e-9}, "time_limit"), ({"iteration_limit": 1}, "iteration_limit")],
)
def test_a_limit_is_not_an_answer(limit, status):
    problem, solver = blend(), Orchard(**limit).copy()
    problem.solve(Orchard())
    assert solved(problem, solver) == (status.title().replace("_", "") if PULP_4 else "NotSolved")
    assert solver.result.status == status
    assert is_blank(problem)


@pytest.mark.parametrize("cat", ["Integer", "Binary"])
def test_integers_are_relaxed_only_on_request(cat):
    problem = pulp.LpProblem("whole", pulp.LpMaximize)
    n = variable(problem, "n", 0, 1, cat)
    problem += 1 * n
    problem += 2 * n <= 1
    problem.solve(Orchard(mip=False))
    assert n.varValue == 0.5
    with pytest.raises(orchard.ArgumentError, match=r"(?s)integer variables \(n\).*mip=False"):
        problem.solve(Orchard())
    assert PULP_4 or problem.status == pulp.LpStatusNotSolved
    assert is_blank(problem)


def test_an_integer_is_refused_even_if_it_is_fixed():
    problem = blend()
    problem += variable(problem, "n", 1.5, 1.5, "Integer") <= 3
    with pytest.raises(orchard.ArgumentError, match=r"integer variables \(n\)"):
        problem.solve(Orchard())


def test_a_variable_that_nothing_uses_is_left_out():
    problem = blend()
    spare = variable(problem, "spare", 0, 1, "Integer")
    assert solved(problem, Orchard()) == "Optimal"
    assert spare.varValue is None


def test_an_impossible_bound_is_named():
    problem = blend()
    problem.variablesDict()["z"].lowBound = 1e30
    with pytest.raises(orchard.ArgumentError, match="variable 'z' has a lower limit"):
        problem.solve(Orchard())


def test_a_repeated_name_is_refused():
    problem = blend()
    with pytest.raises((orchard.ArgumentError, pulp.PulpError), match="x"):
        problem += variable(problem, "x") <= 1
        problem.solve(Orchard())


@pytest.mark.parametrize("msg", [True, False])
def test_a_program_speaks_through_the_log(msg, tmp_path, caplog, capsys):
    program = tmp_path / "hello.pseudo"
    program.write_text('print "hello"\n')
    with caplog.at_level(logging.INFO, "orchard.pulp"):
        assert solved(blend(), Orchard(msg=msg, program=program)) == "NotSolved"
    assert ("hello" in caplog.messages) == ("without a verdict" in caplog.text) == msg
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("msg", [True, False])
@pytest.mark.parametrize(
    "change",
    [
        'set rhs of "tight" to 7',
        'set upper of "x" to -1',
        'add row "more" with columns(0) from 0 to 1',
        'drop column "w"',
        'drop row "tight"',
        'load "other.lp"',
    ],
)
def test_the_answer_to_another_model_is_not_passed_on(change, msg, write, caplog):
    write("other.lp", "Maximize\n obj: a\nSubject To\n r: a <= 1\nEnd\n")
    problem = blend()
    problem.solve(Orchard())
    solver = Orchard(msg=msg, program=write("p.pseudo", f"use primal\n{change}\nprimal.solve\n"))
    with caplog.at_level(logging.WARNING, "orchard.pulp"):
        assert solved(problem, solver) == "NotSolved"
    assert solver.result.status in ("optimal", "infeasible")
    assert is_blank(problem)
    assert "blend: not solved, since the program changed the model" in caplog.text


def test_solving_again_and_in_sequence():
    problem, solver = blend(), Orchard()
    problem.solve(solver)
    x, u = (problem.variablesDict()[name] for name in "xu")
    u.upBound = 1
    assert solved(problem, solver, "resolve") == "Optimal"
    assert (u.varValue, x.varValue) == pytest.approx((1, 3))
    assert len(problem.sequentialSolve([1 * x, 1 * u], solver=solver)) == 2
    assert (u.varValue, x.varValue) == pytest.approx((0, 3.5))


@pytest.mark.skipif(not PULP_4, reason="only PuLP 4 returns a record of the solve")
def test_the_record_of_a_solve():
    stats = blend().solve(Orchard(seed=3))
    assert (stats.solver, stats.objective) == ("Orchard", pytest.approx(41.25))
    assert (stats.num_variables, stats.num_constraints) == (5, 5)
    assert stats.solver_options["seed"] == 3


def test_sos_constraints_are_refused():
    problem = blend()
    members = {problem.variablesDict()[name]: weight for weight, name in enumerate("xy")}
    if PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", members)
    else:
        problem.sos1["one"] = members
    with pytest.raises(orchard.ArgumentError, match="SOS"):
        problem.solve(Orchard())


def test_the_third_argument_is_the_time_limit():
    solver = Orchard(False, False, 5)
    assert (solver.mip, solver.msg, solver.timeLimit, solver.options) == (False, False, 5, [])


@pytest.mark.filterwarnings("error:Orchard")
def test_the_keywords_of_other_solvers_are_taken_and_strange_ones_are_named():
    usual = {"gapRel": 0.1, "gapAbs": 1, "threads": 2, "warmStart": True, "keepFiles": False}
    solver = Orchard(options=[], logPath=None, **usual)
    assert solver.optionsDict == usual
    assert solved(blend(), solver) == "Optimal"
    with pytest.warns(UserWarning, match="does not use time_limit, options"):
        assert Orchard(options=["dualSimplex"], time_limit=1).options == ["dualSimplex"]
    with pytest.warns(UserWarning, match="does not use callback"):
        blend().solve(solver, callback=print)


def test_the_log_goes_to_a_file(tmp_path, write):
    program = write("hello.pseudo", 'use primal\nprint "hello"\nprimal.solve\n')
    blend().solve(Orchard(msg=False, program=program, logPath=tmp_path / "run.log"))
    assert (tmp_path / "run.log").read_text().startswith("hello\nblend: optimal, objective 41.25")
    solver = Orchard(logPath=tmp_path / "missing" / "run.log")
    with pytest.raises(orchard.FileError, match="missing"):
        blend().solve(solver)
    assert solver.result is None


def test_settings_survive_a_copy_and_a_file(tmp_path):
    rule, log, saved = tmp_path / "rule.pseudo", tmp_path / "run.log", tmp_path / "solver.json"
    plain = {"mip": False, "msg": False, "timeLimit": 0, "iteration_limit": 9, "seed": 4}
    solver = Orchard(program=rule, modules=["devex", rule], logPath=log, threads=2, **plain)
    paths = {"program": str(rule), "modules": ["devex", str(rule)], "logPath": str(log)}
    expected = {"solver": "Orchard", "threads": 2, **plain, **paths}
    solver.toJson(saved)
    assert json.loads(saved.read_text()) == expected
    for twin in (solver.copy(), pulp.getSolverFromJson(saved)):
        assert isinstance(twin, Orchard)
        assert twin.toDict() == twin.to_dict() == expected
        twin.optionsDict.clear()
    assert solver.toDict() == expected


def test_modules_are_linked():
    with pytest.raises(orchard.OrchardError, match="no_such_rule"):
        blend().solve(Orchard(modules="no_such_rule"))


def test_only_the_solver_needs_pulp():
    code = (
        "import sys; sys.modules['pulp'] = None\n"
        "from orchard import *\n"
        "try: from orchard import Orchard\n"
        "except ImportError as error: print(error)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "orchard-simplex[pulp]" in run.stdout


def test_a_warm_start_takes_the_last_basis_of_the_problem_or_of_the_solver():
    problem, first = blend(), Orchard(warmStart=True)
    problem.solve(first)
    assert first.result.iterations
    problem += variable(problem, "a", 0, 1) + problem.variablesDict()["x"] <= 99, "added"
    for each, solver in (problem, Orchard(warmStart=True)), (blend(), first), (problem, Orchard()):
        assert solved(each, solver) == "Optimal"
        assert pulp.value(each.objective) == pytest.approx(41.25)
        assert (solver.result.iterations == 0) == bool(solver.optionsDict.get("warmStart"))


def test_a_problem_is_analysed_only_if_it_is_linear():
    problem = blend()
    assert orchard.solve(problem)["u"] == 2
    assert is_blank(problem)
    problem += variable(problem, "trucks", 0, 9, "Integer") <= 3
    with pytest.raises(orchard.ArgumentError, match=r"integer variables \(trucks\)"):
        orchard.ranging(problem)
