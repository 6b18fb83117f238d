"""Changing a model and solving again, against HiGHS on a copy that is changed by hand."""

import copy
import math
import pickle
import runpy
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from scipy.sparse import csc_array

import orchard
from orchard import Session
from orchard.vm.changing import live_model
from orchard.vm.model.revision import Revision
from orchard.vm.operations import moving
from orchard.vm.state.machine import Machine
from support.highs import reference_answer
from support.models import random_model
from support.paths import DISPATCH, EXAMPLES

pytestmark = pytest.mark.usefixtures("either_install")

WORKSHOP = EXAMPLES / "workshop.lp"
KINDS = ("rhs", "cost", "bounds", "sides", "entry", "+row", "+column", "-row", "-column")


class Tableau:
    """A model as plain dictionaries, changed without any of the product's code."""

    def __init__(self, model):
        self.original = model
        rows, columns = model.row_names, model.column_names
        self.costs = dict(zip(columns, model.costs, strict=True))
        self.bounds = {name: (model.lower[j], model.upper[j]) for j, name in enumerate(columns)}
        self.sides = {name: (model.row_lower[i], model.row_upper[i]) for i, name in enumerate(rows)}
        dense = model.matrix.toarray()
        self.entries = {(rows[i], columns[j]): value for (i, j), value in np.ndenumerate(dense)}

    def model(self):
        dense = [[self.entries.get((i, j), 0.0) for j in self.costs] for i in self.sides]
        lower, upper = np.array(list(self.bounds.values()), float).T
        row_lower, row_upper = np.array(list(self.sides.values()), float).T
        return orchard.Model(
            matrix=csc_array(np.array(dense, float)),
            costs=np.array(list(self.costs.values()), float),
            lower=lower,
            upper=upper,
            row_lower=row_lower,
            row_upper=row_upper,
            row_names=tuple(self.sides),
            column_names=tuple(self.costs),
            maximize=self.original.maximize,
            constant=self.original.constant,
        )


def change_both(session, tableau, random, name):
    row, column = str(random.choice(list(tableau.sides))), str(random.choice(list(tableau.costs)))
    value = float(random.integers(-3, 4))
    lower = random.choice([-math.inf, -abs(value), -6])
    upper = random.choice([math.inf, abs(value), 6])
    match random.choice(KINDS):
        case "rhs" if np.isfinite(tableau.sides[row]).any():
            rhs = session.model.rhs[session.model.row_index(row)]
            assert rhs in tableau.sides[row]
            session.set_rhs(row, rhs + value)
            tableau.sides[row] = tuple(side + value for side in tableau.sides[row])
        case "cost":
            session.set_cost(column, value)
            tableau.costs[column] = value
        case "bounds":
            session.set_bounds(column, lower, upper)
            tableau.bounds[column] = (lower, upper)
        case "sides":
            session.set_row_bounds(row, lower=lower)
            tableau.sides[row] = (lower, tableau.sides[row][1])
        case "entry":
            value *= random.integers(2)
            session.set_coefficient(row, column, value)
            tableau.entries[row, column] = value
        case "+row":
            entries = {j: random.integers(-2, 3) for j in tableau.costs}
            session.add_row(name, entries, lower=lower, upper=upper)
            tableau.sides[name] = (lower, upper)
            tableau.entries |= {(name, j): entry for j, entry in entries.items()}
        case "+column":
            entries = {i: random.integers(-2, 3) for i in tableau.sides}
            session.add_column(name, entries, cost=value, lower=lower, upper=upper)
            tableau.costs[name], tableau.bounds[name] = value, (lower, upper)
            tableau.entries |= {(i, name): entry for i, entry in entries.items()}
        case "-row" if len(tableau.sides) > 1:
            session.drop_row(row)
            del tableau.sides[row]
        case "-column" if len(tableau.costs) > 1:
            session.drop_column(column)
            del tableau.costs[column], tableau.bounds[column]


@pytest.mark.parametrize("seed", range(40))
def test_random_changes_match_highs(seed):
    random = np.random.default_rng(seed)
    model = random_model(seed)
    session = Session(model, program=("solve", "solve", "primal", "dual")[seed % 4])
    tableau = Tableau(model)
    for step in range(6):
        session.solve(iteration_limit=None if step else seed % 3)
        for count in range(random.integers(1, 4)):
            change_both(session, tableau, random, f"new{step}_{count}")
        result, expected = session.solve(), tableau.model()
        for field in ("costs", "lower", "upper", "row_lower", "row_upper", "column_names"):
            assert np.array_equal(getattr(session.model, field), getattr(expected, field))
        assert np.array_equal(session.model.matrix.toarray(), expected.matrix.toarray())
        assert session.model.matrix.data.all()
        reference = reference_answer(expected)
        assert result.status == reference.status
        assert result.objective == pytest.approx(reference.objective, abs=1e-7)


def optimal_models(count):
    results = (orchard.solve(random_model(seed)) for seed in range(count))
    return [result for result in results if result.status == "optimal"]


def test_dropping_keeps_one_kind_of_feasibility():
    for result in optimal_models(40):
        machine = Machine(result.model)
        machine.take_basis(result.basis)
        moving.scale(machine)
        for i in range(machine.height):
            live_model.drop_row(twin := machine.copy(), i)
            assert (twin.basis.excess() <= 1e-9).all()
        for j in range(machine.first_slack):
            live_model.drop_column(twin := machine.copy(), j)
            twin.compute_prices()
            assert (twin.basis.move * twin.products.delta >= -1e-9).all()
            assert abs(twin.products.delta[twin.basis.free]).max(initial=0) <= 1e-9


def test_pricing_a_column_of_the_model_gives_its_reduced_cost():
    for result in optimal_models(20):
        model, session = result.model, Session(result.model, basis=result.basis)
        for j, column in enumerate(model.matrix.toarray().T):
            entries = dict(zip(model.row_names, column, strict=True))
            price = session.price_column(entries, cost=model.costs[j])
            assert price == pytest.approx(result.reduced_costs[j], abs=1e-9)


@pytest.fixture
def session():
    session = Session(WORKSHOP)
    session.solve()
    return session


def test_each_solve_counts_its_own_iterations(session):
    assert session.solve().iterations == 0
    session.set_rhs("wood", 404)
    assert session.solve().iterations == 0
    session.set_cost("shelves", 45)
    assert session.solve().iterations == 1


def test_a_change_of_a_number_keeps_the_factorization():
    machine = Machine(orchard.read(WORKSHOP))
    machine.take_basis(orchard.solve(WORKSHOP).basis)
    machine.inverse.factorize = None
    live_model.set_rhs(machine, 0, 410)
    live_model.set_cost(machine, 0, 50)
    live_model.set_bounds(machine, 2, lower=1)
    x = machine.basis.x()[:3]
    assert machine.model.matrix[:2] @ x == pytest.approx([410, 450])
    assert machine.objective() == pytest.approx(50 * x[0] + 80 * x[1] + 30)


def test_a_singular_basis_is_mended(session):
    session.set_coefficient("wood", "tables", 7.5)
    session.set_coefficient("varnish", "tables", 1.5)
    assert session.basis.columns[:2].count("basic") == 1
    assert session.solve().objective == pytest.approx(reference_answer(session.model).objective)


def test_everything_can_be_dropped_and_built_again(session):
    for row in session.model.row_names:
        session.drop_row(row)
    assert session.solve().status == "unbounded"
    for column in session.model.column_names:
        session.drop_column(column)
    assert session.solve().objective == 0
    session.add_row("cap", {}, upper=3)
    session.add_column("x", {"cap": 2}, cost=4)
    assert session.solve().objective == 6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.set_rhs("wod", 1), "did you mean 'wood'"),
        (lambda s: s.set_rhs("wood", math.nan), "right-hand side of 'wood' must be a finite"),
        (lambda s: s.set_rhs("wood", 10**400), "1e\\+20 or more is infinite"),
        (lambda s: s.set_cost("wood", 1), "'wood' is a row"),
        (lambda s: s.set_cost("chairs", "1"), "cost of 'chairs' must be a number"),
        (lambda s: s.set_bounds("chairs", 1, math.nan), "upper bound of 'chairs'"),
        (lambda s: s.set_row_bounds("wood", math.inf), "lower bound of 'wood'"),
        (lambda s: s.set_coefficient("wood", "chairs", math.inf), "of 'chairs' in 'wood'"),
        (lambda s: s.add_row("wood", {}), "already has a row 'wood'"),
        (lambda s: s.add_row("profit", {}), "name of an objective"),
        (lambda s: s.add_row("new", {"chairs": 1, "table": 1}), "did you mean 'tables'"),
        (lambda s: s.add_column("new", [1, 2]), "must be a mapping, or an array"),
        (lambda s: s.add_column("", {}), "name must be printable text"),
        (lambda s: s.add_column("new", {"wood": None}), "of 'new' in 'wood'"),
        (lambda s: s.drop_column(0), "given by its name"),
        (lambda s: s.price_column({"wood": math.nan}), "coefficient in 'wood'"),
        (lambda s: s.solve(iteration_limit=-1), "iteration limit"),
    ],
)
def test_a_refusal_changes_nothing(session, call, message):
    model, basis = session.model, session.basis
    with pytest.raises(orchard.ArgumentError, match=message):
        call(session)
    assert session.model is model
    assert session.basis == basis
    assert session.solve().iterations == 0


def test_a_program_that_fails_changes_nothing(session, tmp_path):
    script = tmp_path / "fails.pseudo"
    script.write_text('drop row "wood"\nexpect 1 == 2\n')
    with pytest.raises(orchard.ScriptError):
        session.solve(script)
    assert session.model.shape == (3, 3)
    assert session.solve().iterations == 0


def test_exact_values_follow_their_entries(session):
    third = Fraction(1, 3)
    session.set_coefficient("varnish", "shelves", third)
    session.set_cost("tables", third)
    session.set_cost("chairs", third)
    session.set_row_bounds("labour", lower=449.9)
    session.set_rhs("labour", third)
    session.drop_row("wood")
    session.drop_column("chairs")
    session.set_cost("tables", 2)
    assert session.model.exact_values == {
        ("matrix", 1, 1): third,
        ("rhs", 0): third,
        ("row_upper", 0): third,
        ("row_lower", 0): third - Fraction(1, 10),
    }


def test_named_sets_follow_the_model():
    model = evolve(
        orchard.read(WORKSHOP),
        rhs_sets={"own": {"wood": 400, "labour": 450}, "other": {"wood": 1, "labour": 2}},
        cost_sets={"profit": {"chairs": 45, "tables": 80}, "risk": {"chairs": 1, "tables": 2}},
    )
    session = Session(model)
    session.set_rhs("labour", 7)
    session.set_cost("tables", 8)
    session.drop_row("wood")
    session.drop_column("chairs")
    assert session.model.rhs_sets == {"own": {"labour": 7}, "other": {"labour": 2}}
    assert session.model.cost_sets == {"profit": {"tables": 8}, "risk": {"tables": 2}}
    assert model.rhs_sets["own"]["labour"] == model.rhs[1] == 450


def test_analyses_see_the_changed_model(session):
    session.set_rhs("wood", 300)
    objective = session.solve().objective
    curve = session.parametric(rhs={"wood": 1}, stop=10)
    assert curve.points[0].objective == pytest.approx(objective)
    assert session.ranging(two_sided=True).result.objective == pytest.approx(objective)
    session.set_bounds("tables", lower=16)
    assert session.explain().status == "infeasible"


def test_the_column_generation_examples_agree(capsys):
    result = orchard.solve(WORKSHOP, EXAMPLES / "cutting_stock.pseudo")
    runpy.run_path(str(EXAMPLES / "cutting_stock.py"))
    # The known optimum of Chvátal's example.
    assert result.objective == pytest.approx(452.25)
    assert "452.25 rolls" in capsys.readouterr().out


def test_changes_make_no_new_model_until_one_is_needed(monkeypatch):
    session, models = orchard.Session(WORKSHOP), []
    applied = Revision.applied
    monkeypatch.setattr(Revision, "applied", lambda self: models.append(self) or applied(self))
    session.set_row_bounds("wood", lower=Fraction(1, 3))
    session.set_rhs("wood", 500)
    session.set_cost("chairs", 1)
    session.set_cost("chairs", 50)
    session.set_bounds("tables", upper=9)
    session.set_bounds("tables", lower=1)
    session.set_coefficient("wood", "shelves", 0)
    with pytest.raises(orchard.ArgumentError):
        session.set_bounds("tables", lower=2, upper="many")
    assert not models
    result, model = session.solve(), session.model
    assert len(models) == 1
    assert model.exact_values == {("row_lower", 0): Fraction(301, 3)}
    assert (model.costs[0], model.lower[1], model.upper[1], model.matrix.nnz) == (50, 1, 9, 8)
    assert result.objective == pytest.approx(reference_answer(model).objective)


def test_a_small_change_keeps_the_scaling_the_factors_and_the_weights(monkeypatch):
    session = orchard.Session(DISPATCH)
    session.solve()
    machine = session._workbench.machine()
    inverse, weights = machine.inverse, machine.variables["dual_steepest_edge.weight"].copy()
    monkeypatch.setattr(type(machine), "rescale", pytest.fail)
    session.set_rhs("co2", session.model.rhs[session.model.row_index("co2")] * 1.0000001)
    assert session.solve().iterations == 0
    assert session._workbench.machine().inverse is inverse
    assert (machine.variables["dual_steepest_edge.weight"] == weights).all() and weights.std()


def test_a_solve_that_raises_leaves_the_session_as_it_was():
    session = orchard.Session(WORKSHOP)
    session.set_cost("shelves", 90)
    before = session.basis
    with pytest.raises(ZeroDivisionError):
        session.solve(callback=lambda iteration: 1 / 0)
    assert session.basis == before and session.model.costs[2] == 90
    assert session.solve().objective == pytest.approx(reference_answer(session.model).objective)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_session_and_its_curve_can_be_copied(duplicate):
    session = orchard.Session(WORKSHOP)
    session.solve()
    session.set_cost("shelves", 1)
    twin = duplicate(session)
    twin.set_rhs("wood", 0)
    assert (twin.model.costs[2], twin.basis) == (1, session.basis)
    assert (twin.solve().objective, session.solve().objective) == pytest.approx((0, 2200))
    curve = duplicate(session.parametric(rhs={"wood": 1}))
    assert curve.solution_at(0).objective == pytest.approx(2200)


def test_mappings_patterns_and_series_do_what_single_changes_do():
    pandas = pytest.importorskip("pandas")
    many, single = orchard.Session(WORKSHOP), orchard.Session(WORKSHOP)
    many.set_rhs(pandas.Series({"wood": 410, "l*": 440}))
    many.set_cost({"*s": 50, "tables": Fraction(244, 3)})
    many.set_bounds({"chairs": (1, None)})
    many.set_bounds(upper={"chairs": 20, "tables": 30}, lower={"shelves": 2})
    many.set_row_bounds("v*", lower=5)
    many.set_coefficients(pandas.Series({("wood", "*"): 6.0, ("wood", "tables"): 0.0}))
    for change, *arguments in [
        *(("set_rhs", "wood", 410), ("set_rhs", "labour", 440), ("set_row_bounds", "varnish", 5)),
        *(("set_cost", "chairs", 50), ("set_cost", "shelves", 50)),
        *(("set_cost", "tables", Fraction(244, 3)), ("set_bounds", "chairs", 1, 20)),
        *(("set_bounds", "tables", None, 30), ("set_bounds", "shelves", 2)),
        *(("set_coefficient", "wood", "chairs", 6), ("set_coefficient", "wood", "shelves", 6)),
        ("set_coefficient", "wood", "tables", 0),
    ]:
        getattr(single, change)(*arguments)
    assert many.model.states_the_same(single.model)
    assert many.model.exact_values == {("costs", 1): Fraction(244, 3)}
    assert many.solve().objective == pytest.approx(reference_answer(single.model).objective)


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        ("set_rhs", [{"wood": 1.0, "labour": math.nan}], "right-hand side of 'labour'"),
        ("set_rhs", [{"wood": 1.0, "free": 2.0}], "'free' is free"),
        ("set_rhs", [{"wood": 1}, 2], "a mapping alone"),
        ("set_rhs", ["wood"], "must be a number, not None"),
        ("set_cost", [{"chairs": 1.0, "stools": 2.0}], "no column 'stools'"),
        ("set_cost", [{"chairs": 1.0, "tables": 1e30}], "cost of 'tables'"),
        ("set_bounds", [{"chairs": (0, 1), "tables": (math.inf, None)}], "lower bound of 'tables'"),
        ("set_bounds", [{"chairs": 3}], "needs a .lower, upper. pair"),
        ("set_row_bounds", [None, 3], "must be a mapping"),
        ("set_coefficients", [{("wood", "chairs"): 1.0, "wood": 2.0}], "a .row, column. pair"),
        ("set_coefficients", [{("wood", "chairs"): 1.0, ("wood", "z*"): 2.0}], "no column matches"),
    ],
)
def test_a_mapping_is_refused_whole(change, arguments, words):
    session = orchard.Session(WORKSHOP)
    session.add_row("free", {"chairs": 1})
    before = session.model
    with pytest.raises(orchard.ArgumentError, match=words):
        getattr(session, change)(*arguments)
    assert session.model is before


@pytest.mark.parametrize("copied", [orchard.Session.copy, copy.copy, copy.deepcopy])
def test_a_copy_goes_its_own_way_from_the_same_basis(copied):
    session = orchard.Session(WORKSHOP)
    session.solve()
    session.set_rhs("wood", 410)
    twin = copied(session)
    twin.set_cost("shelves", 90)
    twin.add_row("few", {"shelves": 1}, upper=5)
    session.set_rhs("labour", 460)
    assert twin.solve().objective == pytest.approx(reference_answer(twin.model).objective)
    assert twin.model.rhs.tolist() == [410, 450, 60, 5]
    result = session.solve()
    assert (result.objective, result.iterations) == (pytest.approx(2250), 0)


def test_many_changes_keep_the_scaling_until_a_number_changes_its_size(monkeypatch):
    session, scalings = orchard.Session(WORKSHOP), []
    session.solve()
    unscale = moving.unscale
    monkeypatch.setattr(moving, "unscale", lambda m: scalings.append(m) or unscale(m))
    for cost, count in (60, 0), (70, 0), (1e6, 1), (2e6, 1):
        session.set_cost("*", cost)
        assert session.solve().objective == pytest.approx(reference_answer(session.model).objective)
        assert len(scalings) == count
