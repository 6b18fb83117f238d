"""`orchard parametric`: its options, reports and plots."""

import csv
import io
import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scipy.optimize import linprog

import orchard
from support.command import command
from support.paths import EXAMPLES

# The objective is 4 + t until x reaches its bound at t = 1, and then rises twice as fast.
SMALL = """\
NAME $small_{$
ROWS
 N cost
 N tax
 G =a=b
COLUMNS
 x cost 1 tax 1
 x =a=b 1
 =y cost 2 =a=b 1
RHS
 base =a=b 4
 growth =a=b 1
BOUNDS
 UP b x 5
ENDATA
"""
MILK = ("dairy.lp", "--rhs", "milk=-1")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "dairy.lp", tmp_path)
    Path("small.mps").write_text(SMALL)
    Path("rows.csv").write_text("=a=b;1,0\n")
    Path("columns.csv").write_text("column,rate\nx,1\n")


def parametric(*arguments):
    return command("parametric", *arguments)


def points(done):
    assert done.status == 0, done.err
    return [(p["t"], p["objective"], p["slope"]) for p in done.json()["points"]]


def dairy_by_highs(t):
    model = orchard.read("dairy.lp")
    signs = [[1], [1], [1], [-1]]
    bounds = list(zip(model.lower, model.upper, strict=True))
    return linprog(
        -model.costs, model.matrix.toarray() * signs, [900 - t, 720, 560, -350], bounds=bounds
    )


def test_points_and_solutions_match_highs():
    done = parametric(*MILK, "--from", "-inf", "--at", "-2e3", "--at", 300, "--json")
    answer = done.json()
    assert (answer["begin"], answer["first_slope"], answer["end"]) == ("forever", 0, "infeasible")
    assert [solution["t"] for solution in answer["solutions"]] == [-2000, 300]
    for each in answer["points"] + answer["solutions"]:
        assert each["objective"] == pytest.approx(-dairy_by_highs(each["t"]).fun)
    assert list(answer["solutions"][1]["x"].values()) == pytest.approx(dairy_by_highs(300).x)
    assert dairy_by_highs(points(done)[-1][0] + 0.01).status == 2
    assert {row for row, weight in answer["farkas"].items() if weight} == {"milk", "supermarket"}


@pytest.mark.parametrize(
    "direction", [("--rhs", "=a=b=1"), ("--rhs-file", "rows.csv"), ("--rhs-set", "growth")]
)
def test_ways_to_move_a_right_hand_side(direction):
    assert points(parametric("small.mps", *direction, "--json")) == [(0, 4, 1), (1, 5, 2)]


@pytest.mark.parametrize(
    "direction", [("--cost", "x=1"), ("--cost-file", "columns.csv"), ("--cost-row", "tax")]
)
def test_ways_to_move_a_cost(direction):
    assert points(parametric("small.mps", *direction, "--json")) == [(0, 4, 4), (1, 8, 0)]


def test_bounds_move_with_right_hand_sides():
    done = parametric("small.mps", "--rhs", "=a=b=1", "--upper", "x=0.5", "--json")
    assert points(done) == [(0, 4, 1), (2, 6, 1.5)]


@pytest.mark.parametrize("start", ["-5", "-1e3", "-.5"])
def test_negative_starts(start):
    assert points(parametric(*MILK, "--from", start, "--json"))[0][0] == float(start)


every_end = pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--rhs-set growth", "2 for all t > 1"),
        ("--rhs-set growth --to 3", "the interval ends at t = 3"),
        ("--cost =y=-1", "unbounded for t > 2"),
        ("--cost =y=1 --from -9", "unbounded for t < -2"),
        ("--cost =y=-1 --from 3", "unbounded: no t in the interval has an optimum"),
        ("--lower x=1", "infeasible for t > 5"),
    ],
)


@every_end
def test_every_end_is_reported(arguments, words):
    done = parametric("small.mps", *arguments.split())
    assert done.status == 0
    assert words in done.out


@every_end
def test_every_end_is_drawn_and_names_stay_plain(arguments, words):
    pytest.importorskip("matplotlib")
    assert parametric("small.mps", *arguments.split(), "--plot", "c.svg").status == 0
    texts = " ".join(ElementTree.parse("c.svg").getroot().itertext())
    assert "$small_{$" in texts
    assert words in texts


def test_a_curve_cut_short_says_so():
    done = parametric(*MILK, "--time-limit", 0, "--csv", "-")
    assert done.status == 1
    assert "time_limit: stopped" in done.err


@pytest.mark.parametrize(
    ("name", "start"), [("c.PNG", b"\x89PNG"), ("c.svg", b"<?xml"), ("c.pdf", b"%PDF")]
)
def test_a_plot_is_the_same_file_on_any_day(name, start, monkeypatch):
    pytest.importorskip("matplotlib")
    files = set()
    for seconds in ("0", "1000000000"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", seconds)
        assert parametric(*MILK, "--plot", name).status == 0
        files.add(Path(name).read_bytes())
    (file,) = files
    assert file.startswith(start)


def test_a_missing_matplotlib_is_named_before_any_work(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    done = parametric(*MILK, "--plot", "c.png")
    assert (done.status, done.out) == (2, "")
    assert "pip install matplotlib" in done.err


def test_csv_is_the_same_in_a_file_and_keeps_names_as_text():
    printed = parametric("small.mps", "--rhs-set", "growth", "--csv", "-").out
    assert "forever" in parametric("small.mps", "--rhs-set", "growth", "--csv", "c.csv").out
    assert Path("c.csv").read_text() == printed
    assert list(csv.reader(io.StringIO(printed)))[-1][:-1] == [
        "1.0",
        "5.0",
        "2.0",
        "'=y",
        "x",
        "forever",
    ]


def test_a_t_off_the_curve_loses_nothing():
    done = parametric(*MILK, "--at", 600, "--at", 1, "--json", "--csv", "c.csv")
    assert (done.status, len(done.json()["solutions"]), Path("c.csv").exists()) == (2, 1, True)
    assert "off the curve" in done.err


def test_an_end_can_be_copied_from_the_table():
    done = parametric("dairy.lp", "--rhs", "milk=-11", "--at", "51.81818182", "--json")
    assert done.json()["solutions"][0]["objective"] == pytest.approx(-dairy_by_highs(570).fun)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "there is no direction"),
        ("--rhs milk", "not NAME=RATE"),
        ("--rhs milk=nan", "not a number"),
        ("--rhs mlik=1", "did you mean 'milk'"),
        ("--rhs milk=1 --rhs milk=2", "has a rate already"),
        ("--upper cheese=1", "no upper bound"),
        ("--rhs-set B", "only MPS files"),
        ("--rhs-file rows.csv", "rows.csv, line 1"),
        ("--rhs milk=1 --each oil*", "no row or column matches 'oil*'"),
        ("--rhs milk=1 --to -1", "there is no t"),
        ("--rhs milk=1 --at -1", "--at -1 is not"),
        ("--rhs milk=1 --csv - --json", "standard output"),
        ("--rhs milk=1 --csv ./dairy.lp", "would overwrite"),
        ("--rhs milk=1 --csv nowhere/c.csv", "no such folder"),
        ("--rhs milk=1 --plot c.jpg", ".png, .svg or .pdf"),
    ],
)
def test_faults(arguments, words):
    done = parametric("dairy.lp", *arguments.split())
    assert (done.status, done.out) == (2, "")
    assert words in done.err


def test_shown_groups_reach_the_table_the_csv_the_json_and_the_plot():
    pytest.importorskip("matplotlib")
    shown = ("--show", "*t*", "--show", "dual(labour)", "--kinks")
    done = parametric(*MILK, *shown, "--csv", "c.csv", "--plot", "c.svg")
    assert "6, with 5 kinks" in done.out
    assert re.search(r"t +rhs\(milk\) +objective +slope +\*t\* +dual\(labour\) +entering", done.out)
    lines = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    listed = parametric(*MILK, *shown, "--json").json()["points"]
    assert [point["kink"] for point in listed] == [True] * 5
    for line, point in zip(lines, listed, strict=True):
        x = dairy_by_highs(point["t"]).x
        assert float(line["'*t*"]) == point["shown"]["*t*"] == pytest.approx(x[[0, 1, 4, 5]].sum())
        assert float(line["rhs(milk)"]) == 900 - point["t"]
    texts = set(ElementTree.parse("c.svg").getroot().itertext())
    assert {"*t*", "dual(labour)", "right-hand side of milk"} <= texts


def test_each_match_reaches_the_table_the_csv_the_json_and_the_plot():
    pytest.importorskip("matplotlib")
    shown = ("--show", "*t*", "--each", "*o*t*", "--each", "dual(l*)")
    done = parametric(*MILK, *shown, "--csv", "c.csv", "--plot", "c.svg")
    names = ["bottled", "yoghurt", "spot", "overtime"]
    assert sorted(re.search(r"slope(.*)entering", done.out)[1].split()) == sorted(
        ["*t*", *names, "dual(labour)"]
    )
    lines = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    listed = parametric(*MILK, *shown, "--json").json()["points"]
    for line, point in zip(lines, listed, strict=True):
        x = dairy_by_highs(point["t"]).x
        for name, j in ("bottled", 0), ("yoghurt", 1):
            assert float(line[name]) == point["shown"][name] == pytest.approx(x[j], abs=1e-7)
    assert {"*t*", *names, "dual(labour)"} <= set(ElementTree.parse("c.svg").getroot().itertext())


def test_a_pattern_moves_all_that_it_matches_also_in_a_file():
    Path("all.csv").write_text("column,rate\n*,2\nspot,0\n")
    by_file = parametric("dairy.lp", "--cost-file", "all.csv", "--to", 9, "--json")
    by_pattern = parametric("dairy.lp", "--cost", "*=2", "--cost", "spot=0", "--to", 9, "--json")
    names = ("bottled", "yoghurt", "cheese", "powder", "overtime")
    by_name = parametric("dairy.lp", *(f"--cost={name}=2" for name in names), "--to", 9, "--json")
    assert points(by_file) == points(by_pattern) == points(by_name)


def test_a_joint_curve_says_that_it_is_quadratic():
    arguments = ("small.mps", "--rhs-set", "growth", "--cost", "x=1", "--exact")
    assert "objective   piecewise quadratic" in parametric(*arguments).out
    answer = parametric(*arguments, "--json").json()
    assert answer["quadratic"]
    assert [(p["t"], p["slope"], p["curvature"]) for p in answer["points"]] == [
        ("0", "5", "2"),
        ("1", "2", "0"),
    ]
    assert parametric(*arguments, "--csv", "-").out.startswith(
        "t,objective,slope,entering,leaving,end,curvature,warnings\n"
    )


def test_a_heading_is_not_taken_for_a_family_of_rows():
    orchard.write(orchard.from_arrays([1], [[1]], row_lower=1, row_names=["need[1]"]), "one.mps")
    Path("year.csv").write_text("need,2030\nneed[1],2\n")
    assert parametric("one.mps", "--rhs-file", "year.csv").status == 2
    assert points(parametric("one.mps", "--rhs", "need=2", "--json")) == [(0, 1, 2)]


def test_an_entry_moves_by_names_that_hold_commas(tmp_path):
    model = tmp_path / "commas.mps"
    model.write_text(
        "NAME\nROWS\n N cost\n E a[1,2]\nCOLUMNS\n x[3,4] cost 1 a[1,2] 1\nRHS\n b a[1,2] 1\n"
        "BOUNDS\n LO b x[3,4] -1\n UP b x[3,4] 2\nENDATA\n"
    )
    arguments = "parametric", model, "--entry", "a[1,2],x[3,4]=-1", "--to", 3, "--at", 1.5
    done = command(*arguments, "--json")
    answer = done.json()
    assert answer["gaps"] == [{"start": 0.5, "stop": 2, "status": "infeasible"}]
    assert [point["formula"] for point in answer["points"]] == [
        "1 / (1 - t)",
        "",
        "1 / (1 - t)",
        "",
    ]
    assert (done.status, answer["solutions"][0]["status"]) == (0, "infeasible")
    assert "no optimum  infeasible from 0.5 to 2\n" in command(*arguments).out
    assert "needs a row and a column" in command("parametric", model, "--entry", "cost=1").err
