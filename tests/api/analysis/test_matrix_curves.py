"""Curves along which entries of the matrix move: by hand, and against exact solves and HiGHS."""

import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard import ArgumentError, parametric
from support.corpus import corpus_folder
from support.curves import random_direction
from support.matrix_curves import KINDS, disagreements, model_at, random_entries, traced_at
from support.models import random_model
from support.paths import WORKSHOP
from support.proofs import is_farkas
from support.rationals import truth_of

pytestmark = pytest.mark.usefixtures("either_install")
both_ways = pytest.mark.parametrize("exact", [False, True])
INF = math.inf
FIRST = {("r1", "x1"): -1}


def equation(cost, rhs, lower, upper):
    """Minimize cost × x, where x = rhs. With `FIRST`, that becomes (1 − t) x = rhs."""
    return orchard.from_arrays(
        [cost], [[1]], row_lower=rhs, row_upper=rhs, lower=lower, upper=upper
    )


def gaps_of(curve):
    return [(gap.start, gap.stop, gap.status) for gap in curve.gaps]


@both_ways
def test_each_piece_of_a_yield_has_its_formula(exact):
    # A chair takes 5 + t of wood. Chairs alone earn 45 × 400 / (5 + t), and tables alone 1600.
    curve = parametric(WORKSHOP, entry={("wood", "chairs"): 1}, exact=exact)
    assert [point.t for point in curve.points] == pytest.approx([0, 35 / 9, 25 / 4], rel=1e-14)
    assert [point.objective for point in curve.points] == pytest.approx([2200, 2025, 1600])
    fifth = "1/5" if exact else "0.2"
    assert [point.formula for point in curve.points[1:]] == [f"3600 / (1 + {fifth} t)", "1600"]
    assert (curve.points[1].entering, curve.points[1].leaving) == (("slack(labour)",), ("tables",))
    assert (curve.begin, curve.end, curve.closed_form) == ("limit", "forever", True)
    assert curve.kinks == curve.points[1:] and not (curve.gaps or curve.jumps)
    assert curve.objective_at([5, 100]).tolist() == pytest.approx([1800, 1600])
    assert curve.x_at(5).tolist() == pytest.approx([40, 0, 0])
    assert curve.to_frame(at=[5])["slope"].tolist() == pytest.approx([-180])
    if exact:
        assert curve.objective_at(Fraction(9, 2)) == Fraction(36000, 19)
        assert curve.points[1].t == Fraction(35, 9)


@both_ways
def test_the_objective_jumps_at_a_single_point(exact):
    # x must be 0, unless its coefficient is.
    curve = parametric(equation(-1, 0, 0, 2), entry=FIRST, stop=3, exact=exact)
    (jump,) = curve.jumps
    assert (jump.t, jump.left, jump.objective, jump.right) == (1, 0, -2, 0)
    assert jump.singular and curve.end == "limit" and not curve.gaps
    assert curve.objective_at([0.999999, 1, 1.000001]).tolist() == [0, -2, 0]
    assert curve.solution_at(1).x.tolist() == [2]


@both_ways
def test_it_goes_on_past_a_singular_basis(exact):
    # x = 1 / (1 − 3 t).
    model = equation(1, 1, -INF, INF)
    curve = parametric(model, entry={("r1", "x1"): -3}, start=-INF, exact=exact)
    (pole,) = curve.points
    third = Fraction(1, 3) if exact else 1 / 3
    assert (pole.t, pole.status, pole.left, pole.right) == (third, "infeasible", INF, -INF)
    assert pole.singular and math.isnan(pole.objective)
    assert (curve.begin, curve.end) == ("forever", "forever")
    assert curve.first_formula == pole.formula == "1 / (1 - 3 t)"
    assert gaps_of(curve) == [(third, third, "infeasible")]
    assert curve.status_at(third) == "infeasible" and curve.objective_at(1) == -0.5


@both_ways
def test_feasibility_ends_and_begins_again(exact):
    # x = 1 / (1 − t) must lie from −1 to 2.
    model = equation(1, 1, -1, 2)
    curve = parametric(model, entry=FIRST, stop=3, exact=exact)
    assert gaps_of(curve) == [(0.5, 2, "infeasible")]
    found = [(p.t, p.objective, p.onwards) for p in curve.points]
    assert found == [(0, 1, "optimal"), (0.5, 2, "infeasible"), (2, -1, "optimal"), (3, -0.5, "")]
    assert is_farkas(
        model_at(model, {"entry": FIRST}, 1.5), curve.solution_at(1.5).farkas.astype(float)
    )
    with pytest.raises(ArgumentError, match=r"no optimum at t = 1\.5: it is infeasible"):
        curve.objective_at(1.5)
    frame = curve.to_frame(columns="x1", at=[0, 1.5])
    assert frame["status"].tolist() == ["optimal", "infeasible"]
    assert frame[["objective", "x1"]].isna().sum().tolist() == [1, 1]


@both_ways
def test_a_single_t_may_be_all_that_is_feasible(exact):
    curve = parametric(equation(1, 0.25, 1, 1), entry=FIRST, stop=2, exact=exact)
    assert [(point.t, point.objective) for point in curve.points] == [(0.75, 1)]
    assert gaps_of(curve) == [(0, 0.75, "infeasible"), (0.75, 2, "infeasible")]
    assert (curve.begin, curve.end) == ("infeasible", "infeasible")


def test_a_single_t_is_found_where_the_proof_only_touches_zero():
    # (1 − t) x ≥ 1, with x at most 1 + t, needs 1 − t² ≥ 1.
    model = orchard.from_arrays([1], [[1]], row_lower=1, lower=0, upper=1)
    curve = parametric(model, entry=FIRST, upper={"x1": 1}, start=-0.75, stop=0.5)
    assert [(point.t, point.objective) for point in curve.points] == [(0, 1)]


def test_a_double_pole_is_passed():
    # y = x / (1 − t) and x = 1 / (1 − t).
    model = orchard.from_arrays(
        [0, 1], [[1, 0], [-1, 1]], row_lower=[1, 0], row_upper=[1, 0], lower=-INF
    )
    curve = parametric(model, entry=FIRST | {("r2", "x2"): -1}, stop=3)
    (pole,) = curve.jumps
    assert (pole.t, pole.singular, pole.left, pole.right) == (1, True, INF, INF)
    assert (curve.closed_form, curve.end) == (False, "limit")
    for t in (0.3, 0.999, 1.001, 2.5):
        assert traced_at(curve, t)[1] == pytest.approx((1 - t) ** -2, rel=1e-7)


def test_series_stop_at_a_horizon_and_say_so():
    model = orchard.from_arrays([1, 1], [[1, 0], [0, 2]], row_lower=1)
    curve = parametric(model, entry={("r1", "x1"): 1, ("r2", "x2"): 1})
    assert (curve.end, curve.points[-1].t) == ("limit", 1e6)
    assert "only as far as t = 1000000" in curve.warnings[0]


def random_move(model, seed, kind):
    random = np.random.default_rng(seed)
    rates = random.integers(-2, 3, model.shape) * (random.random(model.shape) < 0.5)
    if kind != "scattered":
        axis = seed % 2
        rates *= np.indices(model.shape)[axis] == random.integers(model.shape[axis])
    rows, columns = model.row_names, model.column_names
    entry = {(rows[i], columns[j]): int(rate) for (i, j), rate in np.ndenumerate(rates) if rate}
    move = {"entry": entry or {(rows[0], columns[0]): 1}}
    if kind != "exact" and seed % 3 == 0:
        bounded = np.array(columns)[np.isfinite(model.upper)].tolist()
        for field, names in ("rhs", rows), ("cost", columns), ("upper", bounded):
            move[field] = {name: int(random.integers(-1, 2)) for name in names}
    return move


@pytest.mark.parametrize("kind", ["exact", "closed", "scattered"])
def test_curves_of_degenerate_models_match_exact_solves(kind, count=25):
    seen = Counter()
    for seed in range(count):
        model = random_model(seed, largest=4)
        move = random_move(model, seed, kind)
        curve = parametric(model, **move, start=-2, stop=2, exact=kind == "exact")
        assert curve.end in ("limit", "infeasible", "unbounded"), (seed, curve.reason)
        seen.update(["jump"] * len(curve.jumps) + [gap.status for gap in curve.gaps])
        # Whole numbers make it likely that something happens at just these.
        for t in (-2, -1.5, -1, -0.5, -0.25, 0, 0.375, 0.5, 1, 1.25, 2):
            truth = truth_of(model_at(model, move, t))
            status, objective = traced_at(curve, Fraction(t) if kind == "exact" else t)
            assert status == truth.status, (seed, t)
            if status == "optimal":
                error = 0 if kind == "exact" else 1e-7
                assert abs(objective - truth.objective) <= error * max(abs(objective), 1), (seed, t)
    assert seen.keys() == {"jump", "infeasible", "unbounded"}


@pytest.mark.parametrize("name", ["afiro", "adlittle", "blend"])
def test_curves_of_netlib_match_highs(name):
    if (corpus := corpus_folder()) is None:
        pytest.skip("set ORCHARD_CORPUS to the folder of the Netlib models")
    model = orchard.read(corpus / "netlib" / f"{name}.mps.gz")
    for seed, kind in enumerate(KINDS):
        move = {"entry": random_entries(model, kind, seed)}
        move |= random_direction(model, "joint", seed, share=0.05) if seed == 1 else {}
        curve = parametric(model, **move, start=-0.5, stop=0.5)
        assert not disagreements(model, move, curve, np.random.default_rng(0).uniform(-0.5, 0.5, 4))


def test_a_point_that_the_model_does_not_bear_out_ends_the_curve(monkeypatch):
    from orchard.vm.changing import entries

    product = entries._product
    monkeypatch.setattr(entries, "_product", lambda *given: product(*given) * 0.5)
    curve = parametric(equation(1, 1, -9, 9), entry=FIRST, stop=0.5)
    assert (curve.end, curve.points) == ("unverified", ())


def test_patterns_move_only_entries_that_exist():
    model = orchard.from_arrays([-1, -1], [[1, 0], [0, 1]], row_upper=1)
    assert parametric(model, entry={("r*", "x*"): 1}, stop=1).objective_at(1) == -1
    # Two plain names make a new one.
    assert parametric(model, entry={("r1", "x2"): 1}, stop=0.5).objective_at(0.5) == -1.5
    with pytest.raises(ArgumentError, match="no entry that matches"):
        parametric(model, entry={("r1", "*2"): 1})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"entry": {"wood": 1}}, r"\(row, column\) pair"),
        ({"entry": {("chairs", "wood"): 1}}, "no row 'chairs'"),
        ({"entry": {("wood", "chairs"): math.nan}}, "must be finite"),
        ({"entry": {("wood", "chairs"): 1}, "stop": 1e25}, r"1e\+20 or more"),
        ({"entry": {("wood", "chairs"): 1e-200}}, "too small"),
        ({"entry": {("*", "*"): 1}, "exact": True}, "several rows and several columns"),
        ({"entry": {("wood", "*"): 1}, "rhs": {"wood": 1}, "exact": True}, "need not be fractions"),
        ({"entry": {("wood", "*"): 1}, "tolerance": 1e-3}, "convex"),
    ],
)
def test_faulty_arguments_are_refused(arguments, message):
    with pytest.raises(ArgumentError, match=message):
        parametric(WORKSHOP, **arguments)


def test_a_time_limit_gives_no_verdict():
    curve = parametric(WORKSHOP, entry={("wood", "chairs"): 1}, time_limit=1e-9)
    assert (curve.end, curve.points, curve.gaps) == ("time_limit", (), ())


def test_a_session_traces_its_own_model_and_the_curve_can_be_pickled():
    session = orchard.Session(WORKSHOP)
    session.set_rhs("wood", 200)
    curve = pickle.loads(pickle.dumps(session.parametric(entry={("wood", "chairs"): 1}, stop=1)))
    assert curve.objective_at(1) == pytest.approx(1500)


def test_the_picture_is_broken_at_a_gap_and_names_it():
    pytest.importorskip("matplotlib")
    curve = parametric(equation(1, 1, -1, 2), entry=FIRST, stop=3)
    figure = curve.plot(each="x1")
    assert "infeasible" in [text.get_text() for text in figure.legends[0].texts]
    for axes in figure.axes:
        # The axis has the coefficient, which is 1 − t.
        for line in (line.get_xydata() for line in axes.lines if line.get_linestyle() == "-"):
            middles = (line[1:, 0] + line[:-1, 0]) / 2
            assert len(line) > 10 and not ((middles > -0.99) & (middles < 0.49)).any()
    assert "<svg" in curve._repr_html_()


def test_a_formula_is_not_taken_from_beside_a_singular_basis():
    # Past t = 1, the second row says x ≤ 1 whatever t is.
    model = orchard.from_arrays([-1], [[1], [1]], row_lower=[-INF, 1], row_upper=[2, INF])
    curve = parametric(model, entry=FIRST | {("r2", "x1"): -1}, rhs={"r2": -1})
    last = curve.points[-1]
    assert (last.t, last.right, last.slope, last.formula) == (1, -1, 0, "-1")


@pytest.mark.parametrize("rate", [1e-17, 1e17])
def test_the_size_of_the_rate_does_not_matter(rate):
    curve = parametric(WORKSHOP, entry={("wood", "chairs"): rate})
    assert [point.t * rate for point in curve.points] == pytest.approx([0, 35 / 9, 25 / 4])


def test_no_t_appears_twice():
    curve = parametric(equation(1, 1, -1, 2), entry=FIRST, start=0.5, stop=0.5)
    assert [(point.t, point.objective) for point in curve.points] == [(0.5, 2)]
    for seed in range(0, 60, 3):
        model = random_model(seed, largest=4)
        curve = parametric(model, **random_move(model, seed, "closed"), stop=1)
        assert (np.diff([point.t for point in curve.points]) > 0).all(), seed


def test_a_column_named_like_a_heading_keeps_its_values():
    model = evolve(equation(1, 1, -1, 2), column_names=("status",))
    frame = parametric(model, entry={("r1", "status"): -1}, stop=0.5).to_frame(each="status")
    assert frame[["status", "value(status)"]].iloc[-1].tolist() == ["optimal", 2]


def test_a_curve_that_goes_both_ways_makes_its_first_solve_once():
    first, asked = orchard.solve(WORKSHOP), {"entry": {("wood", "chairs"): 1}, "start": -INF}
    cold, warm = (parametric(WORKSHOP, **asked, basis=basis) for basis in (None, first.basis))
    assert cold.iterations - warm.iterations == first.iterations > 0
