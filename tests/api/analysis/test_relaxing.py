"""The least move that makes a model feasible, and a conflict in groups."""

from xml.etree import ElementTree

import numpy as np
import pytest
from attrs import evolve
from scipy.optimize import linprog

import orchard
from support.command import command
from support.highs import reference_answer
from support.models import random_model
from support.paths import DISPATCH, EXAMPLES, WORKSHOP

OVERBOOKED = EXAMPLES / "overbooked.lp"


@pytest.fixture(scope="module")
def too_tight():
    session = orchard.Session(DISPATCH)
    session.set_rhs("co2", 20000)
    return session.explain(relax="co2")


def least_by_highs(model, names):
    """With a variable for each limit's move, and the columns' bounds as rows."""
    n = model.shape[1]
    lines = np.vstack([np.eye(n), model.matrix.toarray()])
    limits = np.concatenate([-model.lower, -model.row_lower, model.upper, model.row_upper])
    free = [name in names for name in model.column_names + model.row_names] * 2
    matrix, kept = (
        np.hstack([np.vstack([-lines, lines]), -np.diag(free * np.ones(1))]),
        limits < np.inf,
    )
    bounds = [(None, None)] * n + [(0, None)] * len(free)
    return linprog([0] * n + [1] * len(free), matrix[kept], limits[kept], bounds=bounds).fun


def with_moves(model, moves):
    session = orchard.Session(model)
    for key, move in moves.items():
        name, side = key.split()[0], "lower" if move < 0 else "upper"
        if name in model.row_names:
            limit, change = (
                getattr(model, f"row_{side}")[model.row_index(name)],
                session.set_row_bounds,
            )
        else:
            limit, change = getattr(model, side)[model.column_index(name)], session.set_bounds
        change(name, **{side: limit + move * (1 + 1e-9)})
    return session.model


def test_the_least_move_matches_highs_and_is_enough():
    found = hopeless = 0
    for seed in range(150):
        model, random = random_model(seed), np.random.default_rng(seed)
        if seed % 3 == 0:
            model = evolve(
                model, lower=np.where(random.random(model.shape[1]) < 0.3, 3.0, model.lower)
            )
        if reference_answer(model).status != "infeasible":
            continue
        names = [name for name in model.column_names + model.row_names if random.random() < 0.7]
        why, least = orchard.explain(model, relax=names), least_by_highs(model, names)
        if least is None:
            assert why.relaxation is None, seed
            hopeless += "no move of those" in why.relaxation_reason
            continue
        found += 1
        assert sum(map(abs, why.relaxation.values())) == pytest.approx(least), seed
        assert {key.split()[0] for key in why.relaxation} <= set(names)
        assert reference_answer(with_moves(model, why.relaxation)).status != "infeasible", seed
    assert found > 20 and hopeless > 3


def test_both_sides_of_crossed_bounds_may_move():
    model = orchard.from_arrays([1], [[1]], row_lower=2, row_upper=2, lower=5, upper=1)
    moves = {"x1 (column, lower)": -3, "x1 (column, upper)": 1}
    assert orchard.explain(model, relax="x1").relaxation == pytest.approx(moves)


def test_a_feasible_model_needs_no_move_and_none_is_found_unasked():
    assert orchard.explain(WORKSHOP, relax="*").relaxation == {}
    assert orchard.explain(OVERBOOKED).relaxation is None


def test_the_cap_comes_first_and_must_rise_to_the_end_of_its_curve(too_tight):
    assert too_tight.relaxation == {"co2": pytest.approx(1807.24, abs=0.005)}
    groups = too_tight.groups
    assert (groups[0].pattern, groups[0].kind) == ("co2", "row")
    assert {"demand_*": 168, "wind_*": 168}.items() <= {
        g.pattern: len(g.members) for g in groups
    }.items()
    assert sorted(m.name for g in groups for m in g.members) == sorted(
        m.name for m in too_tight.conflict
    )
    assert len(groups) < 20


def test_a_notebook_folds_the_large_groups(too_tight):
    page = ElementTree.fromstring(too_tight._repr_html_())
    assert page.find("table/tbody/tr/th").text == "row co2"
    assert "168 rows demand_*" in [summary.text for summary in page.iter("summary")]
    assert "1807.24" in "".join(page.itertext())


def test_frames(too_tight):
    pytest.importorskip("pandas")
    frame = too_tight.to_frame()
    assert (len(frame), frame.index[0]) == (len(too_tight.conflict), "co2")
    assert frame.loc["demand_3", ["kind", "side", "group"]].tolist() == ["row", "lower", "demand_*"]
    assert orchard.explain(EXAMPLES / "arbitrage.lp").to_frame()[
        "objective"
    ].sum() == pytest.approx(0.08)
    assert orchard.explain(WORKSHOP).to_frame().empty


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("flow[{},a]", "flow[*"),
        ("gen_('coal',_{})", "gen_(*"),
        ("co2_{}", "co2_*"),
        ("R{}", "R*"),
        ("x{}_1", "x*"),
        ("ship_{}th_town", "ship_*"),
    ],
)
def test_stems(form, pattern):
    names = [form.format(k) for k in range(30)]
    model = orchard.from_arrays([0] * 30, [[1] * 30], row_upper=-1, column_names=names)
    assert [group.pattern for group in orchard.explain(model).groups] == ["r1", pattern]


def test_the_command(tmp_path):
    names = [f"x_{k}" for k in range(30)]
    model = orchard.from_arrays(
        [0] * 30, [[2] * 30], row_upper=-1, column_names=names, row_names=["cap"]
    )
    orchard.write(model, file := tmp_path / "wide.lp")
    done = command("explain", file, "--relax", "cap")
    assert done.status == 0
    assert (
        done.out.index("row cap")
        < done.out.index("30 columns x_*")
        < done.out.index("feasible is 1.")
    )
    assert "column x_29" in command("explain", file, "--all").out
    for words in (["explain"], ["solve"], ["solve", "--explain"]):
        answer = command(*words, file, "--relax", "x_7", "--json").json()
        assert (answer["status"], answer["relaxation"]) == ("infeasible", {"x_7": -0.5})
        assert answer["conflict"]["groups"][1] == {
            "pattern": "x_*",
            "kind": "column",
            "names": names,
        }
        wrong = command(*words, file, "--relax", "y*")
        assert (wrong.status, wrong.out, "no row or column matches" in wrong.err) == (2, "", True)
    assert "No move of those" in command("explain", OVERBOOKED, "--relax", "tables").out
    assert command("explain", OVERBOOKED, "--time-limit", 0).status == 1
    late = command("explain", file, "--time-limit", 0, "--relax", "cap")
    assert (late.status, "The least move was not found" in late.out) == (1, True)


def test_a_row_and_a_column_of_one_name_are_told_apart():
    model = orchard.from_arrays([1], [[2]], row_upper=-4, column_names=["a"], row_names=["a"])
    for text, moves in ("a", {"a (column, lower)": -2}), ("activity(a)", {"a": 4}):
        assert orchard.explain(model, relax=text).relaxation == pytest.approx(moves)
