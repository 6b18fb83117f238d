"""Ranges and two-sided slopes, against re-solves by HiGHS."""

import csv
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard import Basis, ranging
from orchard.analysis.slopes import SlopeFinder
from orchard.vm.sensitivity import vertex
from support.command import command
from support.corpus import corpus_folder
from support.highs import reference_answer, run_highs
from support.models import random_model, tied_model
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


def with_bound(model, side, j, value):
    return evolve(
        model, **{side: np.where(np.arange(model.shape[1]) == j, value, getattr(model, side))}
    )


def holds(model, basis):
    """Whether a solve from this basis ends there."""
    result = orchard.solve(model, basis=basis)
    return result.status == "optimal" and not result.iterations and result.basis == basis


@pytest.mark.parametrize("exact", [False, True])
def test_a_bound_keeps_the_basis_optimal_to_its_ends_and_no_further(exact):
    ends = 0
    for seed in range(40):
        model = random_model(seed, 6)
        if (found := ranging(model, exact=exact)).status != "optimal":
            continue
        basis, x = found.result.basis, found.result.x.astype(float)
        for side, way, ranges in (
            ("lower", 1, found.lower_ranges),
            ("upper", -1, found.upper_ranges),
        ):
            assert all(isinstance(e, Fraction) == exact for e in ranges.flat if abs(e) < np.inf)
            for j, state in enumerate(basis.columns):
                # Bounds that part leave a fixed column on the one that it presses against.
                pressure = way * found.reduced_costs[j] * (-1 if model.maximize else 1)
                is_held = state == side or (state == "fixed" and pressure > 0)
                for outward, end in zip((-1, 1), ranges[j].astype(float), strict=True):
                    assert outward * end >= outward * getattr(model, side)[j]
                    if end == getattr(model, side)[j] and abs(end) == np.inf:
                        continue
                    inside = np.clip(end, -1000, 1000)
                    gain = is_held * (inside - x[j]) * float(found.reduced_costs[j])
                    moved = with_bound(model, side, j, inside)
                    assert is_on_line(moved, float(found.result.objective) + gain)
                    if is_held and state != "fixed" and inside == end:
                        ends += 1
                        assert not holds(with_bound(model, side, j, end + outward / 1000), basis)
                        if end != getattr(model, side)[j]:
                            assert holds(with_bound(model, side, j, end - outward / 1000), basis)
                    elif not is_held:
                        assert end == (pytest.approx(x[j]) if outward == way else outward * np.inf)
    assert ends > 20


def test_zero_steps_that_are_found_together_are_those_found_alone(monkeypatch):
    zero_stepper, together = vertex.zero_stepper, []

    def counting(*arguments):
        if (stepper := zero_stepper(*arguments)) is None:
            return None
        return lambda at: together.extend(at[~stepper(at)[1].any(axis=1)]) or stepper(at)

    monkeypatch.setattr(vertex, "zero_stepper", counting)
    monkeypatch.setattr(vertex, "_MANY", 0)
    for model in [*map(random_model, range(40)), *(tied_model(seed, 30) for seed in range(10))]:
        exact = ranging(model, exact=True)
        if exact.status == "optimal":
            found = ranging(model, basis=exact.result.basis)
            for part in ("rhs_ranges", "cost_ranges", "lower_ranges", "upper_ranges"):
                expected = getattr(exact, part).astype(float)
                np.testing.assert_allclose(getattr(found, part), expected, rtol=1e-6, atol=1e-9)
    assert len(together) > 30


def test_bounds_in_every_form():
    assert command("ranging", WORKSHOP).out.split("\n\n")[-1].split()[6:] == [
        *("shelves", "lower", "0", "-100", "25")
    ]
    shelves = command("ranging", WORKSHOP, "--json").json()["columns"]["shelves"]
    assert shelves["lower_range"] == pytest.approx([-100, 25])
    assert (shelves["lower"], shelves["upper"], shelves["upper_range"]) == (0, None, [0, None])
    *_, line = csv.DictReader(command("ranging", WORKSHOP, "--csv", "-").out.splitlines())
    assert (float(line["lower_to"]), line["upper_to"]) == (pytest.approx(25), "")
    assert "held by" in ranging(WORKSHOP)._repr_html_()


@pytest.mark.parametrize("exact", [False, True])
def test_only_what_is_named_is_ranged(exact, write, monkeypatch):
    path = write("kink.lp", KINK)
    whole, slope, asked = ranging(path, two_sided=True, exact=exact), SlopeFinder.slope, set()
    monkeypatch.setattr(SlopeFinder, "slope", lambda *given: asked.add(given[1]) or slope(*given))
    found = orchard.Session(path, exact=exact).ranging(only=["b*", "y"], two_sided=True)
    assert asked == {1, 2}
    assert found.misleading.tolist() == [False, True, True, False]
    of_rows = dict.fromkeys(("rhs_ranges", "slopes_down", "slopes_up"), (1, 2))
    of_columns = dict.fromkeys(("cost_ranges", "lower_ranges", "upper_ranges"), (1,))
    for part, named in (of_rows | of_columns).items():
        expected = np.full(getattr(whole, part).shape, np.nan)
        expected[[*named]] = getattr(whole, part)[[*named]]
        np.testing.assert_array_equal(getattr(found, part).astype(float), expected)
    assert ">pin<" not in found._repr_html_()


def test_the_outputs_list_only_what_is_named():
    only = ("ranging", WORKSHOP, "--only", "wood", "--only", "*les")
    answer = command(*only, "--json").json()
    assert ([*answer["rows"]], [*answer["columns"]]) == (["wood"], ["tables"])
    lines = csv.DictReader(command(*only, "--csv", "-").out.splitlines())
    assert [line["name"] for line in lines] == ["wood", "tables"]
    tables = command(*only).out.split("\n\n")[1:]
    assert [table.splitlines()[-1].split()[0] for table in tables] == ["wood", "tables"]
    assert "row" not in command("ranging", WORKSHOP, "--only", "chairs").out
    with pytest.raises(orchard.ArgumentError, match="no row or column matches 'z"):
        ranging(WORKSHOP, only="z*")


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


def test_many_columns_and_no_rows():
    found = ranging(orchard.from_arrays(np.arange(2000), np.zeros((0, 2000)), upper=2))
    assert (found.unique, found.unique_duals) == (False, True)
    assert (found.lower_ranges == [-np.inf, 2]).all()


def test_limits_and_bad_arguments():
    done = command("ranging", WORKSHOP, "--time-limit", 0, "--json")
    assert (done.status, done.json()["status"]) == (1, "time_limit")
    with pytest.raises(orchard.ArgumentError, match="must be a Basis"):
        ranging(WORKSHOP, basis=[1, 2])
