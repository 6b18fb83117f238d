"""Writing models and answers."""

import csv
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.formats.lp.reader import parse_lp
from support.command import command
from support.models import random_model
from support.other_solvers import odd_model
from support.written import differences, read_by_highs

AWKWARD = """Minimize
 cost: 0 unused - 1.00000000000000000001 x + y - z + 0.12345678901234567890123
Subject To
 band: 0.1 <= x + 3.00000000000000000003 y <= 7.00000000000000000007
 above: 9 >= x - z >= -4
 empty: 0 x >= -1
 loose: x + y >= -inf
Bounds
 -inf <= z <= -2
 y free
End
"""
both_formats = pytest.mark.parametrize("suffix", ["mps", "lp"])


def reread(model, path):
    orchard.write(model, path)
    return orchard.read(path)


def differences_in_highs(model, path):
    """It drops an N row, which is how MPS holds a free row."""
    kept = np.isfinite(model.row_lower) | np.isfinite(model.row_upper) | (path.suffix == ".lp")
    parts = {part: getattr(model, part)[kept] for part in ("row_lower", "row_upper", "rhs")}
    names = tuple(np.array(model.row_names)[kept])
    model = evolve(model, matrix=model.matrix[kept.nonzero()[0]], row_names=names, **parts)
    return differences(model, read_by_highs(path), 1e-14)


@both_formats
def test_random_models_survive(suffix, tmp_path):
    path = tmp_path / f"m.{suffix}"
    for seed in range(40):
        model = random_model(seed)
        assert not differences(model, reread(model, path)), seed
        assert not differences_in_highs(model, path), seed


@both_formats
def test_digits_and_right_hand_sides_survive(suffix, tmp_path):
    model = parse_lp(AWKWARD.replace("y free", "0 <= y <= -1"), "m")
    back = reread(model, tmp_path / f"m.{suffix}")
    assert not differences(model, back)
    assert dict(back.exact_values) == dict(model.exact_values) != {}
    assert np.array_equal(back.rhs, model.rhs)


@both_formats
def test_odd_names_stay_apart(suffix, tmp_path):
    names = ["a b", "a_b", "1", "_1", "end", "inflow", "$x", "*", "é", "x[1]", "f(", "RHS", "BND"]
    names += ["NAME", "e1", "free", "x;", "", "y" * 300, "y" * 301, "Constant", "Range1", "a:b"]
    model, path = parse_lp(AWKWARD, "m"), tmp_path / f"m.{suffix}"
    for start in range(len(names) - 3):
        four = tuple(names[start : start + 4])
        named = evolve(model, column_names=four, row_names=four, objective_name=four[0])
        assert "renamed" in orchard.write(named, path)[0]
        assert not differences(model, reread(named, path)), four
        assert not differences_in_highs(model, path), four


def test_names_that_cplex_takes_for_exponents_are_changed(tmp_path):
    model, path = parse_lp(AWKWARD, "m"), tmp_path / "m.lp"
    columns, rows = ("e", "E12", "eels", "energy"), ("e9cats", "e.1", "Ee", "e_1")
    back = reread(evolve(model, column_names=columns, row_names=rows), path)
    assert back.column_names == ("_e", "_E12", "_eels", "energy")
    assert back.row_names == ("_e9cats", "_e.1", "_Ee", "e_1")


def test_only_rows_lose_a_leading_quote(tmp_path):
    names = ("'a", "b'", "'", "c")
    model = evolve(parse_lp(AWKWARD, "m"), row_names=names, column_names=names, objective_name="'z")
    (warning,) = orchard.write(model, tmp_path / "m.mps")
    back = orchard.read(tmp_path / "m.mps")
    assert "renamed 3 rows" in warning
    assert (back.row_names, back.objective_name) == (("_'a", "b'", "_'", "c"), "_'z")
    assert back.column_names == names


@both_formats
def test_stand_ins_leave_no_trace(suffix, tmp_path):
    path = tmp_path / f"m.{suffix}"
    for seed in range(60):
        model = odd_model(seed)
        renamed, back = orchard.write(model, path), orchard.read(path)
        assert not differences(model, back), seed
        assert (back.rhs.tolist(), back.warnings) == (model.rhs.tolist(), ()), seed
        assert dict(back.exact_values) == model.exact_values, seed
        assert renamed or back.states_the_same(model), seed
        assert all(set(costs) <= set(back.column_names) for costs in back.cost_sets.values())
        assert all(set(sides) <= set(back.row_names) for sides in back.rhs_sets.values())


@pytest.mark.parametrize("sides", [(-1e19, 0.5), (-9e19, 9e19), (-1e-300, 1), (2, 1)])
def test_a_range_that_floats_would_lose_gets_a_column_in_mps(sides, tmp_path):
    model = orchard.from_arrays([1], [[1]], row_lower=sides[:1], row_upper=sides[1:])
    model, path = evolve(model, rhs=model.row_lower), tmp_path / "m.mps"
    assert reread(model, path).states_the_same(model)
    assert not differences(model, read_by_highs(path))


@both_formats
def test_files_of_earlier_releases_keep_their_meaning(suffix, write):
    texts = {
        "lp": "\\ The column Constant stands for the objective's constant.\n"
        "Minimize\n z: x + 5 Constant\nSubject To\n f: x <= 1e30\nBounds\n Constant = 1\nEnd\n",
        "mps": "NAME m FREE\nROWS\n N z\n L f\nCOLUMNS\n x z 1\n x f 1\n"
        "RHS\n RHS z -5\n RHS f 1e30\nENDATA\n",
    }
    model = orchard.read(write(f"m.{suffix}", texts[suffix]))
    assert (model.column_names, model.row_names, model.constant) == (("x",), ("f",), 5)
    assert (*model.row_lower, *model.row_upper) == (-np.inf, np.inf)


@pytest.mark.parametrize(
    ("old", "new", "rows"),
    [
        ("Upper1: x", "Upper1: 2 x", ("Upper1",)),
        ("x <= -1", "x = -1", ("Upper1",)),
        ("End", "Bounds\n x <= 7\nEnd", ("Upper1",)),
        ("x <= -1", "x <= 4", ()),
    ],
)
def test_an_edited_stand_in_stays_a_row(old, new, rows, tmp_path):
    orchard.write(parse_lp("min\n x\nbounds\n 0 <= x <= -1\nend", "m"), tmp_path / "m.lp")
    text = (tmp_path / "m.lp").read_text()
    assert old in text
    assert parse_lp(text.replace(old, new), "m").row_names == rows


def test_an_edited_stand_in_stays_a_column(tmp_path):
    path = tmp_path / "m.lp"
    orchard.write(parse_lp(AWKWARD, "m"), path)
    text = path.read_text().replace("- Range1", "- 2 Range1")
    assert parse_lp(text, "m").column_names[4:] == ("Range1",)


def test_rounding_warns(tmp_path):
    model = evolve(
        parse_lp(AWKWARD, "m"), constant=1 / 3, exact_values={("constant",): Fraction(1, 3)}
    )
    assert "rounded" in orchard.write(model, tmp_path / "m.lp")[0]


@pytest.mark.parametrize(
    ("suffix", "magic"), [("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7z")]
)
def test_convert_compresses(suffix, magic, tmp_path):
    source, target = tmp_path / "m.lp", tmp_path / f"m.mps.{suffix}"
    source.write_text(AWKWARD)
    assert command("convert", source, target).status == 0
    assert target.read_bytes().startswith(magic)
    assert not differences(orchard.read(source), orchard.read(target))


def test_refusals_leave_files_alone(tmp_path):
    source, target = tmp_path / "m.lp", tmp_path / "m.mps"
    source.write_text(AWKWARD)
    target.write_text("old")
    with pytest.raises(orchard.ArgumentError, match="would be read as infinite"):
        orchard.write(evolve(orchard.read(source), constant=1e20), target)
    assert "which format" in command("convert", source, "-").err
    assert "overwrite the model" in command("solve", source, "--csv", source).err
    assert target.read_text() == "old"


def test_csv_holds_the_answer(tmp_path):
    source, target = tmp_path / "m.lp", tmp_path / "m.csv"
    source.write_text(AWKWARD)
    answer = command("solve", source, "--json", "--csv", target).json()
    lines = list(csv.DictReader(target.read_text().splitlines()))
    assert float(lines[1]["value"]) == answer["objective"]
    assert {line["name"]: float(line["value"]) for line in lines[2:6]} == answer["x"]
    assert {line["name"]: float(line["dual"]) for line in lines[6:]} == answer["duals"]


@both_formats
def test_integer_marks_and_their_bounds_survive(suffix, tmp_path):
    import highspy

    path = tmp_path / f"m.{suffix}"
    for seed in range(20):
        model = random_model(seed)
        model = evolve(model, integer=np.random.default_rng(seed).random(model.shape[1]) < 0.6)
        assert not differences(model, back := reread(model, path)), seed
        assert back.integer.tolist() == model.integer.tolist()
        assert not differences_in_highs(model, path), seed
        (highs := highspy.Highs()).setOptionValue("output_flag", False)
        highs.readModel(str(path))
        marked = [j for j, kind in enumerate(highs.getLp().integrality_) if kind.name == "kInteger"]
        assert marked == model.integer.nonzero()[0].tolist()
