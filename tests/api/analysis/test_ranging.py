"""Ranges and two-sided slopes, against re-solves by HiGHS."""

import csv

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard import Basis, ranging
from support.command import command
from support.corpus import corpus_folder
from support.highs import reference_answer, run_highs
from support.models import random_model
from support.paths import ROOT

pytestmark = pytest.mark.usefixtures("either_install")

WORKSHOP = ROOT / "examples" / "workshop.lp"
# Three rows meet at the optimum (1, 1), and `pin` cannot move at all.
KINK = """Maximize
 gain: 2 x + 3 y
Subject To
 a: x <= 1
 b: y <= 1
 both: x + y <= 2
 pin: z = 0
Bounds
 z = 0
End
"""


def with_rhs_moved(model, i, step):
    move = step * (np.arange(model.shape[0]) == i)
    sides = {side: getattr(model, side) + move for side in ("row_lower", "row_upper", "rhs")}
    return evolve(model, **sides)


def with_cost_moved(model, j, step):
    return evolve(model, costs=model.costs + step * (np.arange(model.shape[1]) == j))


def is_on_line(model, expected):
    objective = run_highs(model).objective
    return objective is not None and objective == pytest.approx(expected, rel=1e-8, abs=1e-7)


def check_ranges(model, found, rows, columns, *, ends_are_kinks=False):
    """The objective is linear up to each end, and, if the basis is unique, not beyond."""
    result = found.result
    for moved, which, ranges, given, slopes in (
        (with_rhs_moved, rows, found.rhs_ranges, model.rhs, found.duals),
        (with_cost_moved, columns, found.cost_ranges, model.costs, result.x),
    ):
        for k in which:
            for way, room in zip((-1, 1), ranges[k] - given[k], strict=True):
                assert way * room >= 0
                step = np.clip(room, -1000, 1000)
                assert is_on_line(moved(model, k, step), result.objective + step * slopes[k])
                if ends_are_kinks and step == room:
                    step += way
                    expected = result.objective + step * slopes[k]
                    assert not is_on_line(moved(model, k, step), expected)


def check_slopes(model, found, rows, step):
    for i in rows:
        for way, slope in ((-1, found.slopes_down[i]), (1, found.slopes_up[i])):
            answer = run_highs(with_rhs_moved(model, i, way * step))
            if np.isnan(slope):
                assert answer.status == "infeasible"
            else:
                measured = (answer.objective - found.result.objective) / (way * step)
                assert slope == pytest.approx(measured, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("first", range(0, 60, 30))
def test_random_degenerate_models(first):
    misleading = 0
    for seed in range(first, first + 30):
        model = random_model(seed)
        found = ranging(model, two_sided=True)
        assert found.status == reference_answer(model).status
        if found.status != "optimal":
            assert found.rhs_ranges is None
            continue
        rows, columns = map(range, model.shape)
        check_ranges(model, found, rows, columns)
        check_slopes(model, found, rows, 1e-3)
        assert (ranging(model).misleading >= found.misleading).all()
        misleading += found.misleading.sum()
    assert misleading


def test_ranges_are_the_widest_where_the_basis_is_unique():
    checked = 0
    for seed in range(40):
        model, random = random_model(seed, 6), np.random.default_rng(seed)
        move = random.random(model.shape[0]) / 4
        sides = {side: getattr(model, side) + move for side in ("row_lower", "row_upper", "rhs")}
        model = evolve(model, costs=model.costs + random.random(model.shape[1]), **sides)
        found = ranging(model)
        if found.status == "optimal" and not found.degenerate:
            check_ranges(model, found, *map(range, model.shape), ends_are_kinks=True)
            checked += 1
    assert checked >= 10


@pytest.mark.skipif(corpus_folder() is None, reason="ORCHARD_CORPUS is not set")
@pytest.mark.parametrize("name", ["afiro", "sc50a", "adlittle", "recipe"])
def test_corpus_models(name):
    model = orchard.read(corpus_folder() / "netlib" / f"{name}.mps.gz")
    found = ranging(model, two_sided=True)
    random = np.random.default_rng(0)
    rows, columns = (random.choice(size, 8, replace=False) for size in model.shape)
    check_ranges(model, found, rows, columns)
    check_slopes(model, found, [*rows, *found.misleading.nonzero()[0][:8]], 1e-3)


def test_the_given_basis_is_ranged_and_slopes_do_not_depend_on_it(write):
    path = write("kink.lp", KINK)
    for rows, duals in (
        (["upper", "upper", "basic", "basic"], [2, 3, 0, 0]),
        (["basic", "upper", "upper", "basic"], [0, 1, 2, 0]),
    ):
        basis = Basis(["basic", "basic", "fixed"], rows)
        orchard.write_basis(path.with_suffix(".bas"), path, basis)
        answer = command("ranging", path, "--read-basis", path.with_suffix(".bas"), "--json").json()
        assert [row["dual"] for row in answer["rows"].values()] == duals
        found = ranging(path, two_sided=True, basis=basis)
        np.testing.assert_allclose(found.duals, duals)
        np.testing.assert_allclose(found.slopes_down, [2, 3, 2, np.nan])
        np.testing.assert_allclose(found.slopes_up, [0, 1, 0, np.nan])


def test_json_and_table(write):
    path = write("kink.lp", KINK)
    answer = command("ranging", path, "--two-sided", "--json").json()
    assert answer["degenerate"] is True
    assert [(row["slope_down"], row["slope_up"]) for row in answer["rows"].values()] == [
        (2, 0),
        (3, 1),
        (2, 0),
        (None, None),
    ]
    assert answer["columns"]["z"]["cost_range"] == [None, None]
    assert "slope_up" not in command("ranging", path, "--json").json()["rows"]["a"]
    assert "4 rows marked *" in command("ranging", path).out
    assert "degenerate" not in command("ranging", WORKSHOP).out


def test_csv_keeps_names_as_text(write, tmp_path):
    text = "NAME\nROWS\n N c\n G =A1\nCOLUMNS\n x c 2 =A1 1\nRHS\n r =A1 3\nENDATA\n"
    assert command("ranging", write("m.mps", text), "--csv", tmp_path / "r.csv").status == 0
    with open(tmp_path / "r.csv", encoding="utf-8-sig", newline="") as file:
        row, column = csv.DictReader(file)
    assert row["name"] == "'=A1"
    assert (float(row["marginal"]), float(row["from"]), row["to"]) == (2, 0, "")
    assert (column["kind"], float(column["value"])) == ("column", 3)


def test_an_unwritable_csv_file_is_refused_before_the_solve(tmp_path):
    done = command("ranging", WORKSHOP, "--csv", tmp_path / "missing" / "r.csv")
    assert done.status == 2
    assert "r.csv" in done.err
    assert not done.out


@pytest.mark.parametrize(
    ("name", "status"), [("overbooked", "infeasible"), ("arbitrage", "unbounded")]
)
def test_no_optimum(name, status, tmp_path):
    done = command("ranging", ROOT / "examples" / f"{name}.lp", "--json", "--csv", tmp_path / "r")
    assert (done.status, done.json()["status"], done.json()["rows"]) == (0, status, None)
    assert "no optimum to range" in done.json()["reason"]
    assert not (tmp_path / "r").exists()


def test_no_rows(write):
    found = ranging(write("m.lp", "Minimize\n x\nSubject To\nEnd\n"), two_sided=True)
    assert (found.status, found.rhs_ranges.shape, len(found.slopes_up)) == ("optimal", (0, 2), 0)


def test_limits_and_bad_arguments():
    done = command("ranging", WORKSHOP, "--time-limit", 0, "--json")
    assert (done.status, done.json()["status"]) == (1, "time_limit")
    with pytest.raises(orchard.ArgumentError, match="must be a Basis"):
        ranging(WORKSHOP, basis=[1, 2])
