"""A result goes back into a tool's problem, where the tool's own solve would have left it."""

import pytest
from attrs import evolve

import orchard
from orchard.inputs.files import as_model
from support.paths import EXAMPLES
from support.tools import Read, as_linopy, as_pulp, as_pyomo

WORKSHOP = orchard.read(EXAMPLES / "workshop.lp")


def from_pulp(problem):
    from orchard.inputs.from_pulp import constraints_of

    if problem.objective.value() is None:
        return None
    return Read(
        "optimal" if getattr(problem, "status", 1) == 1 else "not solved",
        problem.objective.value(),
        {v.name: v.varValue for v in problem.variables()},
        {name: row.pi for name, row in constraints_of(problem).items()},
        {v.name: v.dj for v in problem.variables()},
    )


def from_pyomo(block):
    if not len(block.solutions):
        return None
    return Read(
        str(block.solutions[0].status),
        block.goal(),
        {v.name: v.value for v in block.rc},
        {row.name: dual for row, dual in block.dual.items()},
        {v.name: cost for v, cost in block.rc.items()},
    )


def from_linopy(problem):
    if problem.status != "ok":
        return None
    return Read(
        problem.termination_condition,
        problem.objective.value,
        {name: v.solution.item() for name, v in problem.variables.items()},
        {name: row.dual.item() for name, row in problem.constraints.items()},
    )


TOOLS = {
    "pulp": (as_pulp, from_pulp),
    "pyomo": (as_pyomo, from_pyomo),
    "linopy": (as_linopy, from_linopy),
}


@pytest.fixture(params=TOOLS)
def tool(request):
    pytest.importorskip(request.param)
    state, read = TOOLS[request.param]
    return state(WORKSHOP), read


def exactly(problem):
    return orchard.solve(problem, exact=True)


def on_a_curve(problem):
    return orchard.parametric(problem, rhs={"wood*": -1}).solution_at(200)


def in_another_order(problem):
    """With a further row, and the first row and the first column moved to the end."""
    session, model = orchard.Session(problem), as_model(problem)
    row, column, matrix = model.row_names[0], model.column_names[0], model.matrix.toarray()
    session.add_row("few", {"tables": 1}, upper=10)
    session.drop_column(column)
    entries = dict(zip(model.row_names, matrix[:, 0], strict=True))
    session.add_column(column, entries, cost=model.costs[0])
    session.drop_row(row)
    entries = dict(zip(model.column_names, matrix[0], strict=True))
    session.add_row(row, entries, upper=model.rhs[0] - 7)
    return session.solve()


@pytest.mark.parametrize("solved", [orchard.solve, exactly, on_a_curve, in_another_order])
def test_the_tool_shows_the_result(tool, solved):
    problem, read = tool
    before, result = as_model(problem), solved(problem)
    orchard.write_back(result, problem)
    shown = read(problem)
    assert (shown.status, shown.objective) == ("optimal", pytest.approx(float(result.objective)))
    assert shown.values == {name: float(result[name]) for name in before.column_names}
    assert shown.duals == {name: float(result.dual(name)) for name in before.row_names}
    if read is not from_linopy:
        assert shown.reduced_costs == {n: float(x) for n, x in result.reduced_cost("*").items()}
    assert {type(x) for x in (*shown.values.values(), *shown.duals.values())} == {float}
    assert as_model(problem).states_the_same(before)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda s: s.set_rhs("wood_high", -1), "no optimum, since its status is infeasible"),
        (lambda s: s.drop_column("tables"), "another model: it lacks the variables tables"),
        (lambda s: s.add_column("idle", {}), "another model: it also has the variables idle"),
        (lambda s: s.drop_row("wood_high"), "another model: it lacks the constraints wood_high"),
    ],
)
def test_a_result_that_does_not_fit_changes_nothing(tool, change, words):
    problem, read = tool
    change(session := orchard.Session(problem))
    for earlier in (None, orchard.solve(problem)):
        if earlier:
            orchard.write_back(earlier, problem)
        before = read(problem)
        with pytest.raises(orchard.ArgumentError, match=words):
            orchard.write_back(session.solve(), problem)
        assert read(problem) == before


def test_wrong_arguments_are_named():
    problem = as_pulp(WORKSHOP)
    result = orchard.solve(problem)
    with pytest.raises(orchard.ArgumentError, match=r"not LpProblem\nhint: .*\(result, problem\)"):
        orchard.write_back(problem, result)
    with pytest.raises(orchard.ArgumentError, match="linopy or PyPSA, not Model"):
        orchard.write_back(result, WORKSHOP)
    with pytest.raises(orchard.ArgumentError, match="another model: it is a minimum"):
        orchard.write_back(orchard.solve(evolve(result.model, maximize=False)), problem)


def test_a_slack_is_measured_from_the_problems_own_side():
    from orchard.inputs.from_pulp import constraints_of

    problem = as_pulp(WORKSHOP)
    orchard.write_back(result := on_a_curve(problem), problem)
    assert result.dual("wood_high") > 0
    assert constraints_of(problem)["wood_high"].slack == pytest.approx(200)


def test_only_a_relaxation_goes_into_a_problem_with_integers():
    pulp = pytest.importorskip("pulp")
    problem = as_pulp(WORKSHOP)
    plain = orchard.solve(problem)
    problem += getattr(problem, "add_variable", pulp.LpVariable)("n", 0, cat="Integer") <= 1
    with pytest.raises(orchard.ArgumentError, match="integer variables"):
        orchard.write_back(plain, problem)
    problem.solve(solver := orchard.Orchard(mip=False))
    orchard.write_back(result := on_a_curve(solver.result.model), problem)
    assert from_pulp(problem).values == result["*"]


def test_a_variable_that_pyomo_has_fixed_must_keep_its_value():
    pytest.importorskip("pyomo")
    block = as_pyomo(WORKSHOP)
    free = orchard.solve(block)
    block.tables.fix(3)
    with pytest.raises(orchard.ArgumentError, match="'tables' is fixed at 3, and the result has"):
        orchard.write_back(free, block)
    assert from_pyomo(block) is None
    orchard.write_back(result := orchard.solve(block), block)
    assert block.goal() == pytest.approx(result.objective)
