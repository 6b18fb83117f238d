"""Pyomo's models on the way in, and the solver that `SolverFactory` finds."""

import logging
import math
import os
import sysconfig

import pytest

import orchard

pyo = pytest.importorskip("pyomo.environ")
pyomo_opt = pytest.importorskip("pyomo.opt")
pytest.importorskip("orchard.pyomo")


def plan():
    """Indexed components, a nested block, a mutable parameter, a range and a fixed variable."""
    model = pyo.ConcreteModel("plan")
    model.make = pyo.Var(["chairs", "tables"], domain=pyo.NonNegativeReals)
    model.unused, model.shifts = pyo.Var(initialize=7), pyo.Var(domain=pyo.Integers)
    model.shifts.fix(3)
    model.wood = pyo.Param(initialize=400, mutable=True)
    chairs, tables = model.make.values()
    model.profit = pyo.Objective(expr=15 * model.shifts * chairs + 80 * tables, sense=pyo.maximize)
    model.shop = pyo.Block()
    model.shop.limit = pyo.ConstraintList()
    model.shop.limit.add(5 * chairs + 20 * tables <= model.wood)
    model.shop.limit.add(pyo.inequality(110, 10 * chairs + 15 * tables + 10, 460))
    model.off = pyo.Constraint(expr=chairs * tables <= 1)
    model.off.deactivate()
    model.dual, model.rc, model.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    return model


def test_a_model_keeps_its_names_and_is_left_as_it_was():
    result = orchard.solve(model := plan())
    assert result["make"] == pytest.approx({"make[chairs]": 24, "make[tables]": 14})
    assert result.dual("shop.limit") == pytest.approx({"shop.limit[1]": 1, "shop.limit[2]": 4})
    assert (result.model.name, result.model.objective_name) == ("plan", "profit")
    assert result.model.row_lower.tolist() == [-math.inf, 100]
    assert (model.make["chairs"].value, len(model.dual)) == (None, 0)


def test_the_solver_fills_in_values_and_suffixes():
    model = plan()
    with pyo.SolverFactory("orchard") as solver:
        assert solver.available()
        results = solver.solve(model)
    pyo.assert_optimal_termination(results)
    assert results.problem.upper_bound == pyo.value(model.profit) == pytest.approx(2200)
    assert [model.dual[row] for row in model.shop.limit.values()] == pytest.approx([1, 4])
    assert [model.slack[row] for row in model.shop.limit.values()] == pytest.approx([0, 0])
    assert (model.unused.value, model.shifts.value, model.rc[model.make["chairs"]]) == (7, 3, 0)


def test_a_warm_start_follows_the_model():
    model = plan()
    pyo.SolverFactory("orchard").solve(model)
    model.wood = 410
    model.more = pyo.Constraint(expr=model.make["chairs"] <= 99)
    for warm in (True, False):
        (solver := pyo.SolverFactory("orchard")).solve(model, warmstart=warm)
        assert (solver.result.iterations == 0) == warm
        assert pyo.value(model.profit) == pytest.approx(2210)


@pytest.mark.parametrize(
    ("wood", "arguments", "condition"),
    [
        (-1, {}, "infeasible"),
        (400, {"timelimit": 0}, "maxTimeLimit"),
        (400, {"options": {"iteration_limit": 0}}, "maxIterations"),
        (400, {"options": {"program": orchard.program("pass")}}, "solverFailure"),
        (
            400,
            {"options": {"program": orchard.program("use solve\ndrop row 1\nsolve.solve")}},
            "solverFailure",
        ),
    ],
)
def test_no_optimum_is_told_and_leaves_no_old_duals(wood, arguments, condition, caplog):
    model, solver = plan(), pyo.SolverFactory("orchard")
    solver.solve(model)
    model.wood = wood
    with caplog.at_level(logging.WARNING, "orchard.pyomo"):
        results = solver.solve(model, **arguments)
    assert str(results.solver.termination_condition) == condition
    assert "no optimum" in caplog.text
    assert (len(model.dual), model.make["chairs"].stale) == (0, True)


def test_the_log_is_shown_on_request(tmp_path, capsys):
    solver = pyo.SolverFactory("orchard", options={"seed": 1})
    solver.solve(plan())
    assert capsys.readouterr().out == ""
    solver.options["mipgap"] = 0.1
    with pytest.warns(UserWarning, match="does not use mipgap"):
        solver.solve(plan(), tee=True, logfile=tmp_path / "log", symbolic_solver_labels=True)
    assert capsys.readouterr().out == (tmp_path / "log").read_text()
    assert (tmp_path / "log").read_text().startswith("plan: optimal, objective 2200")


def with_disjunction(model):
    from pyomo.gdp import Disjunction

    model.either = Disjunction(expr=[[model.unused <= 0], [model.unused >= 1]])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.off.activate(), r"nonlinear constraints \(off\)"),
        (lambda m: m.shifts.unfix(), r"nonlinear objective \(profit\)"),
        (
            lambda m: setattr(m.make["tables"], "domain", pyo.Binary),
            r"integer variables \(make\[tab",
        ),
        (lambda m: m.add_component("also", pyo.Objective(expr=m.unused)), r"\(profit, also\)"),
        (lambda m: m.add_component("one", pyo.SOSConstraint(var=m.make, sos=1)), r"SOS.*\(one\)"),
        (with_disjunction, r"Disjunct.*\(either"),
        (lambda m: m.wood.set_value(math.nan), r"shop\.limit\[1\]"),
        (lambda m: m.shifts.set_value(None), "cannot evaluate 'profit'"),
    ],
)
def test_what_is_not_a_linear_program_is_refused_by_name(change, words):
    change(model := plan())
    for solve in (orchard.solve, pyo.SolverFactory("orchard").solve):
        with pytest.raises(orchard.ArgumentError, match=words):
            solve(model)


def test_an_abstract_model_needs_its_data():
    with pytest.raises(orchard.ArgumentError, match="create_instance"):
        orchard.solve(pyo.AbstractModel())


def test_a_model_needs_no_objective():
    (model := plan()).profit.deactivate()
    pyo.assert_optimal_termination(pyo.SolverFactory("orchard").solve(model))
    assert pyo.value(model.shop.limit[2].body) >= 110


def test_fixed_variables_that_just_meet_a_constraint_stay_feasible_and_fixed():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var([1, 2, 3], domain=pyo.Integers), pyo.Var(bounds=(0, 1))
    model.goal = pyo.Objective(expr=model.y)
    model.sum = pyo.Constraint(expr=0.1 * model.x[1] + 0.2 * model.x[2] - 0.3 * model.x[3] <= 0)
    model.share = pyo.Param(initialize=0.1, mutable=True)
    model.constants = pyo.Constraint(expr=model.y + model.share + 0.2 <= 0.3)
    model.x.fix(1)
    pyo.assert_optimal_termination(pyo.SolverFactory("orchard").solve(model))
    assert orchard.solve(model)["x"] == {"x[1]": 1, "x[2]": 1, "x[3]": 1}
    assert all(variable.fixed for variable in model.x.values())


def test_a_block_is_solved_alone_with_options_as_text():
    model, solver = plan(), pyo.SolverFactory("orchard")
    model.shop.goal = pyo.Objective(expr=model.make["tables"], sense=pyo.maximize)
    solver.set_options("program=dual iteration_limit=0")
    assert str(solver.solve(model.shop).solver.termination_condition) == "maxIterations"
    assert solver.solve(model.shop, options="iteration_limit=9").solver.time > 0
    assert model.make["tables"].value == pytest.approx(20)


def test_a_block_can_load_its_solution_later():
    model = plan()
    model.shop.goal = pyo.Objective(expr=-model.make["tables"])
    results = pyo.SolverFactory("orchard").solve(model.shop, load_solutions=False)
    model.shop.solutions.load_from(results)
    assert model.clone().make["tables"].value == pytest.approx(20)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("limit", [None, 100])
def test_a_time_limit_may_come_as_the_pyomo_command_gives_it(limit):
    (solver := pyo.SolverFactory("orchard")).set_options({"timelimit": limit})
    pyo.assert_optimal_termination(solver.solve(plan(), timelimit=limit))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("program='my rule.pseudo' seed=2", {"program": "my rule.pseudo", "seed": 2}),
        (' program="it\'s a=b"  seed="2" ', {"program": "it's a=b", "seed": 2}),
        ("'seed=2 presolve=False'", {"seed": 2, "presolve": False}),
        ("'program=a b' seed=2", {"program": "a b", "seed": 2}),
        ("modules=\"['devex', 'harris']\"", {"modules": ["devex", "harris"]}),
        ("modules=['devex','harris']", {"modules": ["devex", "harris"]}),
        (r"program=C:\rules\new.pseudo", {"program": r"C:\rules\new.pseudo"}),
    ],
)
def test_options_as_text_may_be_quoted(text, expected):
    (solver := pyo.SolverFactory("orchard")).set_options(text)
    assert dict(solver.options) == expected


@pytest.mark.filterwarnings("error")
def test_options_string_comes_last_and_lasts_for_one_solve(write):
    program = write("my rule.pseudo", 'use primal\nprint "mine"\nprimal.solve\n')
    solver, text = pyo.SolverFactory("orchard"), f'program="{program}" iteration_limit=9'
    solver.solve(plan(), options={"iteration_limit": 0}, options_string=text)
    assert (solver.result.status, list(solver.result.output)) == ("optimal", ["mine"])
    assert not solver.options
    solver.tee = True
    with pytest.warns(UserWarning, match="verbose"):
        solver.solve(plan(), options_string="verbose")


def test_the_solver_has_every_method_of_pyomo_s_own():
    solver = pyo.SolverFactory("orchard")
    usual = {name for name in dir(pyomo_opt.OptSolver) if not name.startswith("_")}
    assert usual <= set(dir(solver))
    assert solver and solver.config_block() and solver.default_variable_value() is None


def test_a_transformation_finds_its_big_m_values_with_the_solver():
    from pyomo.gdp import Disjunction

    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    x, y = model.x, model.y
    model.either = Disjunction(expr=[[x + y <= 4], [x + 2 * y <= 12]])
    transformation = pyo.TransformationFactory("gdp.mbigm")
    alone = {"threads": 1} if "threads" in transformation.CONFIG else {}
    transformation.apply_to(model, solver=pyo.SolverFactory("orchard"), **alone)
    # x + y reaches 11 in the second disjunct, and x + 2 y reaches 8 in the first.
    values = transformation.get_all_M_values(model).values()
    assert sorted(upper for _, upper in values) == pytest.approx([8 - 12, 11 - 4])


@pytest.mark.parametrize(
    ("value", "words"),
    [(1.5, "fixed at fractions"), (4, "outside their bounds"), (-1, "outside"), (3 + 1e-7, "")],
)
@pytest.mark.parametrize("where", ["sum", "product", "another block"])
def test_a_variable_fixed_at_a_value_that_it_may_not_have_gets_a_warning(
    value, words, where, caplog
):
    model = pyo.ConcreteModel()
    model.n, model.unused = (pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 3)) for _ in "12")
    model.n.fix(value, skip_validation=True)
    model.unused.fix(0.5, skip_validation=True)
    model.part = pyo.Block()
    model.part.x = x = pyo.Var(bounds=(1, 1))
    model.part.goal = pyo.Objective(expr=model.n * x if where == "product" else model.n + x - 1)
    solver = pyo.SolverFactory("orchard")
    solver.solve(model.part if where == "another block" else model)
    assert solver.result.objective == pytest.approx(value)
    assert len(solver.result.warnings) == bool(words)
    for warning in solver.result.warnings:
        assert words in warning and warning.endswith(f": n = {value}") and warning in caplog.text


def test_without_the_import_pyomo_runs_the_command_which_names_it(monkeypatch, caplog):
    from pyomo.common.errors import ApplicationError

    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    monkeypatch.delitem(pyo.SolverFactory._cls, "orchard")
    solver = pyo.SolverFactory("orchard")
    if not isinstance(solver, pyomo_opt.OptSolver):
        pytest.skip("the orchard command is not installed")
    with pytest.raises(ApplicationError):
        solver.solve(plan(), options={"seed": 1})
    assert "`import orchard.pyomo`" in caplog.text
