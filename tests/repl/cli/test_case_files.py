"""Files as other programs and people write them, through the commands."""

import io

import pytest

import orchard
from support.command import command
from support.paths import CASE_FILES, DISPATCH, EXAMPLES


@pytest.mark.parametrize(
    ("file", "objective", "warning"),
    [
        ("repeated-row-name.lp", 13, "renamed 'cap_2'"),
        ("lazy-level.lp", 4, ""),
        ("lazy-level.mps", 13, ""),
        ("hyphens.lp", 12.5, "'north-east' may be one name"),
        ("signed-zero.lp", 0, ""),
        ("lp-solve-constant.mps", 18, "the objective's constant is 10"),
        ("two-phase.lp", 17 / 5, ""),
    ],
)
def test_optimum_and_warning(file, objective, warning):
    done = command("solve", CASE_FILES / file, "--json")
    assert (done.status, done.json()["objective"]) == (0, pytest.approx(objective))
    assert warning in done.err if warning else not done.err


def test_two_objectives_are_refused_as_such():
    done = command("solve", CASE_FILES / "two-objectives.mps")
    assert done.status == 2
    assert "line 3" in done.err and "several objectives" in done.err


def test_the_lp_copy_has_no_name_like_an_exponent(tmp_path):
    done = command("convert", CASE_FILES / "exponent-name.mps", tmp_path / "copy.lp")
    assert "'e1' to '_e1'" in done.err
    result = orchard.solve(tmp_path / "copy.lp")
    assert (result.model.column_names, result.objective) == (("x", "_e1"), pytest.approx(1))


@pytest.mark.parametrize("file", ["title.csv", "other-columns.csv", "frame-index.csv"])
def test_a_direction_file_gives_the_heatwaves_curve(file):
    arguments = ("parametric", EXAMPLES / "dairy.lp", "--csv", "-", "--rhs-file")
    done = command(*arguments, CASE_FILES / file)
    assert done.status == 0
    assert done == command(*arguments, EXAMPLES / "heatwave.csv")


@pytest.mark.parametrize(("options", "objective"), [((), "3.4"), (("--exact",), "17/5")])
def test_the_prompts_primal_goes_through_both_phases(options, objective, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("primal.solve\n"))
    done = command(CASE_FILES / "two-phase.lp", *options)
    loaded, *_, last = done.out.splitlines()
    assert "primal infeasible" in loaded
    assert last.startswith("optimal") and last.endswith(f"objective {objective}")


def test_the_carbon_cap_falls_until_the_dispatch_is_infeasible():
    model = orchard.read(DISPATCH)
    curve = orchard.parametric(model, rhs={"co2": -1})
    assert model.rhs[model.row_index("co2")] == 92400
    assert curve.end == "infeasible"
    assert 92400 - curve.points[-1].t == pytest.approx(21807.24, abs=0.005)
