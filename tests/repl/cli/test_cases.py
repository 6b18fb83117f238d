"""`orchard scenarios` and `orchard vary`, and the reports that they and `ranging` write."""

import csv
import io

import pytest

from support.command import command
from support.paths import EXAMPLES
from support.reports import read_report

WORKSHOP = EXAMPLES / "workshop.lp"
CASES = "name;rhs(wood);cost(chairs)\nbase;;\n007;100;0,5\nnone;-1;\n"
TIE = "max\n gain: 3 x + 3 y\nst\n cap: x + y <= 4\nend\n"


def test_scenarios_as_json_and_csv(write):
    cases = write("cases.csv", CASES)
    done = command("scenarios", WORKSHOP, cases, "--show", "tables", "--json")
    found = [(c["name"], c["status"], c["objective"], c["shown"]) for c in done.json()["cases"]]
    assert done.status == 0 and found == [
        ("base", "optimal", 2200, {"tables": 14}),
        ("007", "optimal", 400, {"tables": 5}),
        ("none", "infeasible", None, {"tables": None}),
    ]
    text = command("scenarios", WORKSHOP, cases, "--each", "t*", "--csv", "-").out
    assert [*csv.reader(io.StringIO(text))] == [
        ["name", "status", "objective", "tables", "may_vary"],
        ["base", "optimal", "2200.0", "14.0", "false"],
        ["'007", "optimal", "400.0", "5.0", "false"],
        ["none", "infeasible", "", "", "false"],
    ]


def test_a_whole_number_labels_a_case_without_an_apostrophe(write):
    done = command(
        "scenarios", WORKSHOP, write("years.csv", "Scenario,rhs(wood)\n2030,5\n"), "--csv", "-"
    )
    assert done.out.splitlines()[1] == "2030,optimal,45.0"


def test_a_fault_names_its_cell_and_an_unsolved_case_sets_the_status(write):
    done = command("scenarios", WORKSHOP, write("bad.csv", "rhs(wood)\n1\nlots\n"))
    assert done.status == 2 and "line 3" in done.err and "'lots' is not a number" in done.err
    cases = write("cases.csv", CASES)
    assert command("scenarios", WORKSHOP, cases, "--time-limit", 0).status == 1
    done = command("scenarios", WORKSHOP, cases, "--csv", cases)
    assert done.status == 2 and cases.read_text() == CASES


def test_vary_takes_names_sums_and_a_percentage(write, tmp_path):
    tie, plot = write("tie.lp", TIE), tmp_path / "bars.svg"
    sums = "--sum", "both=x", "--sum", "both=y"
    done = command("vary", tie, *sums, "x", "--within", "25%", "--json", "--plot", plot)
    ends = {name: (r["least"], r["greatest"]) for name, r in done.json()["ranges"].items()}
    assert (done.status, done.json()["limit"], ends) == (0, 9, {"x": (0, 4), "both": (3, 4)})
    assert "within 25% of the optimum" in plot.read_text()
    assert command("vary", tie, "--within", "lots").status == 2
    assert command("vary", EXAMPLES / "overbooked.lp", "--json").json()["ranges"] is None


@pytest.mark.parametrize("suffix", [".html", ".xlsx"])
def test_each_command_writes_a_report(suffix, write, tmp_path):
    path, tie = tmp_path / f"report{suffix}", write("tie.lp", TIE)

    def report(*arguments):
        assert command(*arguments, "--report", path).status == 0
        return read_report(path)

    cases = write("cases.csv", CASES)
    summary, tables = report("scenarios", WORKSHOP, cases, "--show", "tables")
    assert summary[0] == ("Status", "3 cases: 2 optimal, 1 infeasible")
    assert {("Best case", "base"), ("Objective of the worst case", 400)} <= {*summary}
    assert tables["Answers"]["status"] == ["optimal", "optimal", "infeasible"]
    assert (tables["Answers"]["tables"], tables["Cases"]["rhs(wood)"]) == (
        [14, 5, ""],
        ["", 100, -1],
    )
    summary, tables = report("vary", tie, "x", "cap", "--sum", "all=*")
    assert {kind: (*table["name"], *table["can move"]) for kind, table in tables.items()} == {
        "Sums": ("all", "no"),
        "Columns": ("x", "yes"),
        "Rows": ("cap", "no"),
    }
    summary, tables = report("ranging", tie)
    assert dict(summary)["Plan"].startswith("not unique") and dict(summary)["Prices"] == "unique"
    assert [*tables] == ["Rows", "Columns", "Bounds"]
