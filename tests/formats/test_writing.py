"""Writing models and answers."""

import csv
import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.formats.lp.reader import parse_lp
from orchard.formats.lp.stand_ins import without_stand_ins
from support.command import command
from support.models import random_model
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
    return without_stand_ins(orchard.read(path), path.read_text(encoding="utf-8"))


@both_formats
def test_random_models_survive(suffix, tmp_path):
    path = tmp_path / f"m.{suffix}"
    for seed in range(40):
        model = random_model(seed)
        assert not differences(model, reread(model, path)), seed
        assert not differences(model, read_by_highs(path), 1e-14), seed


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
        assert not differences(model, read_by_highs(path), 1e-14), four


def test_names_that_cplex_takes_for_exponents_are_changed(tmp_path):
    model, path = parse_lp(AWKWARD, "m"), tmp_path / "m.lp"
    columns, rows = ("e", "E12", "eels", "energy"), ("e9cats", "e.1", "Ee", "e_1")
    back = reread(evolve(model, column_names=columns, row_names=rows), path)
    assert back.column_names == ("_e", "_E12", "_eels", "energy")
    assert back.row_names == ("_e9cats", "_e.1", "_Ee", "e_1")


@both_formats
@pytest.mark.parametrize("tool", ["glpsol", "clp"])
def test_other_solvers_find_the_optimum(tool, suffix, tmp_path):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    model, path = parse_lp(AWKWARD, "m"), tmp_path / f"m.{suffix}"
    if suffix == "lp":
        model = evolve(model, maximize=True, costs=-model.costs, exact_values={})
    elif tool == "glpsol":
        model = evolve(model, constant=0.0, exact_values={})
    orchard.write(model, path)
    flag = "--lp" if suffix == "lp" else "--freemps"
    words = [path, "-solve"] if tool == "clp" else [flag, path, "--nopresol"]
    out = subprocess.run([tool, *words], capture_output=True, text=True, check=True).stdout
    value = re.findall(r"(?:obj =|Optimal objective) +(\S+)", out)[-1]
    assert float(value) == pytest.approx(orchard.solve(model).objective)


def test_an_edited_stand_in_stays_a_column(tmp_path):
    path = tmp_path / "m.lp"
    orchard.write(parse_lp(AWKWARD, "m"), path)
    text = path.read_text().replace("- Range1", "- 2 Range1")
    assert without_stand_ins(parse_lp(text, "m"), text).column_names[4:] == ("Range1",)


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
    source.write_text(AWKWARD.replace("0.1 <=", "8 <="))
    target.write_text("old")
    assert "cannot hold the row 'band'" in command("convert", source, target).err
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
        assert not differences(model, read_by_highs(path), 1e-14), seed
        (highs := highspy.Highs()).setOptionValue("output_flag", False)
        highs.readModel(str(path))
        marked = [j for j, kind in enumerate(highs.getLp().integrality_) if kind.name == "kInteger"]
        assert marked == model.integer.nonzero()[0].tolist()
