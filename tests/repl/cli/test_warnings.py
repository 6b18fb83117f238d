"""What qualifies an answer reaches every form of it, and a file's name does not mislead."""

import csv
import html
import io
import shutil

import pytest
from attrs import evolve

import orchard
from orchard.analysis.curves.curve import shown_on
from orchard.repl.cli.main import main
from orchard.repl.reports.curve import curve_csv, listing_of
from orchard.repl.reports.explanation import explanation_report
from orchard.repl.reports.ranging import ranging_csv
from support.command import command
from support.paths import CASE_FILES, EXAMPLES, WORKSHOP

pandas = pytest.importorskip("pandas")

RELAXED = "marked as integer; Orchard solves the LP relaxation"
ROUNDED = "feasible only to within the rounding"
THIRDS = """Minimize
 x + y + z
Subject To
 a: x + y + z = 1
 third_x: x = 0.333333333333333
 third_y: y = 0.333333333333333
 third_z: z = 0.333333333333333
 b: w <= 1
End
"""
COMMANDS = [["solve"], ["ranging"], ["parametric", "--rhs", "b=1"]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CASE_FILES / "integer.lp", tmp_path)
    (tmp_path / "thirds.lp").write_text(THIRDS)


def built(**more):
    rows = {"row_upper": [24, 6], "row_names": ["a", "b"]}
    return orchard.from_arrays([5, 4], [[6, 4], [1, 2]], maximize=True, **rows, **more)


@pytest.mark.parametrize(("file", "words"), [("integer.lp", RELAXED), ("thirds.lp", ROUNDED)])
@pytest.mark.parametrize("line", [*COMMANDS, ["explain"]])
def test_each_report_has_the_warnings(line, file, words, tmp_path):
    assert command(*line, file).out.count(words) == 1
    (warning,) = command(*line, file, "--json").json()["warnings"]
    assert words in warning
    if line in COMMANDS:
        command(*line, file, "--csv", "out.csv")
        first, *rest = csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text()))
        assert first["warnings"] == warning and not any(line["warnings"] for line in rest)


@pytest.mark.parametrize("line", COMMANDS)
def test_the_warnings_only_add_a_last_column(line, tmp_path):
    text = (tmp_path / "integer.lp").read_text()
    (tmp_path / "plain.lp").write_text(text.replace("General\n x y\n", ""))
    for name in ("integer", "plain"):
        command(*line, f"{name}.lp", "--csv", f"{name}.csv")
    warned, plain = ((tmp_path / f"{name}.csv").read_text() for name in ("integer", "plain"))
    assert "warnings" not in plain
    for longer, shorter in zip(warned.splitlines(), plain.splitlines(), strict=True):
        assert longer.startswith(f"{shorter},")
    assert pandas.read_csv("integer.csv").iloc[:, :-1].equals(pandas.read_csv("plain.csv"))


def test_a_warning_is_given_once_where_both_streams_meet(monkeypatch):
    monkeypatch.setattr("sys.stdout", both := io.StringIO())
    monkeypatch.setattr("sys.stderr", both)
    main(["solve", "integer.lp"])
    assert both.getvalue().count(RELAXED) == 1


@pytest.mark.parametrize(
    ("model", "words"),
    [("integer.lp", RELAXED), (built(integer=True), RELAXED), ("thirds.lp", ROUNDED)],
)
def test_each_answer_in_python_has_the_warnings(model, words):
    session = orchard.Session(model)
    curve = session.parametric(rhs={"b": 1})
    for answer in (session.solve(), session.ranging(), curve, curve.solution_at(0)):
        (warning,) = answer.warnings
        assert words in warning and warning in html.unescape(answer._repr_html_())
        frame = answer.to_frame()
        assert frame.columns[-1] == "warnings" and set(frame["warnings"]) == {warning}


def test_explanations_tableaux_and_certificates_have_them(tmp_path):
    session = orchard.Session(built(integer=True))
    orchard.write_certificate(session.solve(), "proof.vipr")
    views = session.tableau(), session.tableau(textbook=True), session.dictionary()
    assert all(RELAXED in view.notes[-1] for view in views)
    assert RELAXED in (tmp_path / "proof.vipr").read_text()
    session.set_rhs("a", -1)
    conflict = session.explain()
    session.set_bounds("x1", lower=float("-inf"))
    session.set_cost("x1", -1)
    for found in (conflict, session.explain()):
        assert RELAXED in found.to_frame()["warnings"].iloc[0]
        assert RELAXED in explanation_report(found)


def test_the_warning_follows_the_integer_columns():
    session = orchard.Session("integer.lp")
    session.add_column("z", {"a": 1})
    assert [text[:25] for text in session.solve().warnings] == ["integer.lp: 2 columns are"]
    session.drop_column("x")
    assert [text[:11] for text in session.solve().warnings] == ["1 column is"]
    session.drop_column("y")
    assert session.solve().warnings == () and "warnings" not in session.solve().to_frame()


def test_a_plot_has_the_warnings(tmp_path):
    pytest.importorskip("matplotlib")
    command("parametric", "integer.lp", "--rhs", "b=1", "--plot", "curve.svg")
    assert "marked as integer" in (tmp_path / "curve.svg").read_text(encoding="utf-8")


def test_a_notebook_shows_the_last_of_many_warnings():
    model = evolve(built(integer=True), warnings=tuple("abcdefg"))
    assert RELAXED in orchard.solve(model)._repr_html_()


def test_a_table_says_that_its_answer_was_cut_short():
    ranges = evolve(orchard.ranging(WORKSHOP), status="time_limit", reason="no slopes")
    curve = evolve(orchard.parametric(WORKSHOP, rhs={"wood": 1}), end="time_limit")
    for answer in (orchard.solve(WORKSHOP, time_limit=0), ranges, curve):
        assert "time_limit" in answer.to_frame()["warnings"].iloc[0]
    listing = listing_of(curve, shown_on(curve, ()), only_kinks=False)
    for text in (ranging_csv(ranges), curve_csv(curve, listing)):
        assert "time_limit" in next(csv.DictReader(io.StringIO(text)))["warnings"]
    conflict = evolve(orchard.explain(EXAMPLES / "overbooked.lp"), reason="time ran out")
    doubted = evolve(conflict, conflict=tuple(evolve(m, needed=False) for m in conflict.conflict))
    assert "time ran out" in doubted.to_frame()["warnings"].iloc[0]


def test_a_column_that_is_called_warnings_keeps_its_heading():
    curve = orchard.parametric(built(integer=True, column_names=["warnings", "y"]), rhs={"b": 1})
    first = curve.to_frame("warnings").iloc[0]
    assert first["warnings"] == pytest.approx(3) and RELAXED in first["warnings_"]


@pytest.mark.parametrize(
    ("line", "is_misleading"),
    [
        ("solve --csv report.xlsx", True),
        ("solve --csv report.csv.gz", True),
        ("ranging --csv REPORT.XLS", True),
        ("parametric --rhs wood=1 --csv curve.json", True),
        ("compare -p solve --results runs.csv", True),
        ("solve --write-basis last.lp", True),
        ("solve --checkpoint progress.json", True),
        ("solve --certificate proof.pdf.gz", True),
        ("convert --format mps copy.lp", True),
        ("solve --csv report.CSV", False),
        ("solve --csv report.txt", False),
        ("solve --csv report.v2", False),
        ("solve --certificate proof.vipr.gz", False),
        ("convert --format mps copy.mps.xz", False),
    ],
)
def test_a_suffix_that_promises_another_format(line, is_misleading, tmp_path):
    name, *options = line.split()
    done = command(name, WORKSHOP, *options)
    assert done.status == 0 and (tmp_path / options[-1]).exists()
    assert (f"warning: {options[-1]} will hold" in done.err) == is_misleading


def test_a_comparison_has_each_runs_warnings(write):
    models = ["integer.lp", str(write("thirds.lp", THIRDS)), str(WORKSHOP)]
    # The second takes its runs from the results file.
    for _ in range(2):
        found = orchard.compare(models, "solve", jobs=1, results="runs.jsonl")
        relaxed, rounded, plain = (run["warnings"] for run in found.runs)
        assert RELAXED in relaxed[0] and ROUNDED in rounded[0] and not plain
    for text in (found.to_csv(), found.to_json(), repr(found), found.to_frame().to_csv()):
        assert RELAXED in text and ROUNDED in text
