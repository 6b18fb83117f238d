"""Sweeps and reports, from the command line and from Python."""

import csv
import io
import json
import sys

import pytest

import orchard
from support.command import command
from support.models import tied_model
from support.paths import EXAMPLES

DAIRY = EXAMPLES / "dairy.lp"
RULE = """\
use primal
var gamma = 0
var seed = 0
var zeros = 0
var last = s
var entered = columns(0)
replace primal.entering
    choose s among improving by max abs(δ) * (index + 0)^gamma
after primal.update
    zeros += θ == 0
    last = s
primal.solve
"""


def test_each_run_of_a_sweep_is_that_of_a_solve_with_those_values(tmp_path):
    rule, models = orchard.program(RULE, "rule"), {f"m{k}": tied_model(k, 20) for k in range(2)}
    variables = {"gamma": [0, 2, -2], "seed": [5, 6], "primal.rounds": 9}
    comparison = orchard.compare(
        models, [rule, ["primal", "devex"]], variables=variables, report=["zeros", "last"]
    )
    assert [run["program"] for run in comparison.runs] == (["rule"] * 6 + ["primal+devex"]) * 2
    for run in comparison.runs:
        if run["program"] == "rule":
            direct = orchard.solve(models[run["model"]], rule, variables=run["set"])
            assert run["iterations"] == direct.iterations
            assert run["report"]["zeros"] == direct.variables["zeros"]
        else:
            assert (run["set"], run["report"]) == (
                {"primal.rounds": 9},
                {"zeros": None, "last": None},
            )
    frame = comparison.to_frame()
    assert list(frame.columns[-5:]) == ["gamma", "set seed", "primal.rounds", "zeros", "last"]
    assert frame.groupby("gamma")["iterations"].sum().nunique() == 3
    assert [each["set"].get("gamma") for each in comparison.programs] == [0, 0, 2, 2, -2, -2, None]
    assert "rule gamma=-2 seed=6" in str(comparison) and not comparison.disagreements
    assert json.loads(comparison.to_json())["runs"] == comparison.runs
    assert comparison.to_csv(tmp_path / "a.csv") == (tmp_path / "a.csv").read_text()
    comparison.plot(tmp_path / "a.svg")
    assert "rule gamma=2 seed=5" in (tmp_path / "a.svg").read_text()


def test_the_command_sweeps_and_a_later_report_needs_no_new_runs(write, tmp_path):
    results = tmp_path / "runs.jsonl"
    arguments = ["compare", DAIRY, "-p", write("rule.pseudo", RULE), "--results", results]
    assert command(*arguments, "--set", "gamma=0,1/2").status == 0
    done = command(*arguments, "--set", "gamma=0.5,3", "--report", "last", "--csv", "-")
    assert "1 of 2 runs are taken" in done.err
    rows = list(csv.DictReader(io.StringIO(done.out)))
    assert [row["gamma"] for row in rows] == ["0.5", "3.0"] and all(row["last"] for row in rows)

    # The first release's lines have no variables.
    header, *lines = map(json.loads, results.read_text().splitlines())
    for line in lines:
        del line["result"]["variables"]
    results.write_text("".join(json.dumps(line) + "\n" for line in (header, *lines)))
    assert "1 of 1 runs are taken" in command(*arguments, "--set", "gamma=3").err
    again = command(*arguments, "--set", "gamma=3", "--report", "last", "--json")
    assert again.json()["runs"][0]["report"] == {"last": rows[1]["last"]}


@pytest.mark.parametrize(
    ("how", "complaint"),
    [
        ({"variables": {"gama": [1]}}, "did you mean 'gamma'"),
        ({"variables": {"gamma": []}}, "no values to try"),
        ({"variables": {"gamma": [1, "x"]}}, "must be a number"),
        ({"report": "entered"}, "is a vector"),
        ({"report": 3}, "no program has a variable 3"),
        ({"seeds": 0}, "1 or more"),
        ({"jobs": 2, "scheduler": "x"}, "not both"),
        ({"models": []}, "no models"),
        ({"programs": [orchard.program("pass"), orchard.program("")]}, "two programs are called"),
    ],
)
def test_faults_show_before_any_run(how, complaint):
    with pytest.raises(orchard.ArgumentError, match=complaint):
        orchard.compare(**{"models": DAIRY, "programs": ["dual", orchard.program(RULE)], **how})


def test_a_main_files_setting_is_swept_where_that_file_is_a_module_too():
    programs = ["partial_pricing", "safe_primal+partial_pricing"]
    comparison = orchard.compare(DAIRY, programs, variables={"sections": [1, 4]}, report="sections")
    assert [run["report"]["sections"] for run in comparison.runs] == [1, 4, 1, 4]


def test_only_the_frame_needs_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    comparison = orchard.compare(DAIRY, "primal")
    with pytest.raises(orchard.ArgumentError, match="pandas extra"):
        comparison.to_frame()
