"""What the report of each answer says, from Python and from `--report`."""

import sys
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.analysis.reporting import write_report
from orchard.formats.lp.reader import parse_lp
from support.command import command
from support.paths import DISPATCH, EXAMPLES, WORKSHOP
from support.reports import read_report


@pytest.fixture(params=[".xlsx", ".html"])
def path(request, tmp_path):
    if request.param == ".xlsx":
        pytest.importorskip("openpyxl")
    return tmp_path / f"report{request.param}"


def reported(answer, path):
    write_report(answer, path)
    summary, tables = read_report(path)
    assert summary[0] == ("Status", answer.status)
    return dict(summary), tables


@pytest.mark.parametrize("exact", [False, True])
def test_an_optimum(path, exact):
    facts, tables = reported(orchard.solve(WORKSHOP, exact=exact), path)
    assert facts["Objective (maximum)"] == 2200
    assert facts["Rows that bind"] == "2 of 3: wood, labour"
    assert tables["Columns"] == {
        "column": ["chairs", "tables", "shelves"],
        "value": [24, 14, 0],
        "lower": [0, 0, 0],
        "upper": ["∞"] * 3,
        "cost": [45, 80, 30],
        "reduced cost": [0, 0, -4],
    }
    assert tables["Rows"] == {
        "row": ["wood", "labour", "varnish"],
        "activity": [400, 450, 52],
        "lower": ["-∞"] * 3,
        "upper": [400, 450, 60],
        "binds": ["yes", "yes", "no"],
        "dual": [1, 4, 0],
    }


@pytest.mark.parametrize("exact", [False, True])
def test_a_row_binds_whatever_its_dual_and_only_on_its_limit(tmp_path, exact):
    rows = "a: x <= 0.1\n b: y <= 0.2\n tie: x + y <= 0.3\n near: x + y <= 0.3000000001"
    result = orchard.solve(parse_lp(f"Max\n x + y\nst\n {rows}\nEnd", "model"), exact=exact)
    assert reported(result, tmp_path / "a.html")[1]["Rows"]["binds"] == ["yes"] * 3 + ["no"]
    assert isinstance(result.objective, Fraction) == exact


def test_binding_rows_agree_with_the_plan(tmp_path):
    result = orchard.solve(DISPATCH)
    model, rows = result.model, reported(result, tmp_path / "a.html")[1]["Rows"]
    near = np.isclose(model.matrix @ result.x, [model.row_lower, model.row_upper]).any(axis=0)
    assert [cell == "yes" for cell in rows["binds"]] == near.tolist()


def test_an_infeasible_model(path):
    facts, tables = reported(result := orchard.solve(EXAMPLES / "overbooked.lp"), path)
    assert facts["Rows in conflict"] == "3 of 4: labour, chair_orders, table_orders"
    assert tables["Rows"]["weight"] == result.farkas.tolist() and "value" not in tables["Columns"]


def test_an_unbounded_model(path):
    facts, tables = reported(result := orchard.solve(EXAMPLES / "arbitrage.lp"), path)
    assert tables["Columns"]["ray"] == result.ray.tolist() and "Columns in the ray" in facts
    assert tables["Columns"]["value"] == result.x.tolist() and "binds" not in tables["Rows"]


def test_no_verdict_has_no_tables_and_keeps_its_warnings(path):
    model = evolve(orchard.read(WORKSHOP), integer=[1, 0, 0])
    facts, tables = reported(orchard.solve(model, iteration_limit=0), path)
    assert "marked as integer" in facts["Warning"] and not tables


def test_a_model_with_no_rows(path):
    result = orchard.solve(parse_lp("Min\n x\nst\nEnd", "model"))
    assert reported(result, path)[1]["Rows"]["row"] == []


def test_a_ranging(path):
    facts, tables = reported(orchard.ranging(WORKSHOP), path)
    rows, columns = tables["Rows"], tables["Columns"]
    assert (rows["rhs from"], rows["rhs to"]) == ([225, 300, 52], [600, 550, "∞"])
    assert columns["cost to"][1:] == [180, 34] and "Warning" not in facts
    assert not reported(orchard.ranging(EXAMPLES / "overbooked.lp"), path)[1]


def test_a_ranging_warns_of_duals_that_mislead(path):
    kink = parse_lp("Max\n 2 x + 3 y\nst\n a: x <= 1\n b: y <= 1\n c: x + y = 2\nEnd", "model")
    facts, tables = reported(orchard.ranging(kink, two_sided=True), path)
    assert "degenerate" in facts["Warning"] and tables["Rows"]["misleading"] == ["yes"] * 3
    assert tables["Rows"]["slope up"] == [0, 1, "infeasible"]


def test_arguments_in_the_wrong_order(tmp_path):
    with pytest.raises(orchard.ArgumentError, match="must be a Result, a Ranging"):
        write_report(tmp_path / "a.html", orchard.solve(WORKSHOP))


def test_the_command_prints_its_answer_too(path):
    done = command("solve", WORKSHOP, "--json", "--report", path)
    assert (done.status, done.err, done.json()["objective"]) == (0, "", 2200)
    assert read_report(path)[1]["Columns"]["value"] == [24, 14, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--report a.pdf", "--report cannot tell the format of 'a.pdf'"),
        ("--report a.xlsx", "install the excel extra"),
        ("--report missing/a.html", "no such folder"),
        ("--report a.html --walk a.html", "--walk"),
    ],
)
def test_the_command_refuses_before_it_solves(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    done = command("solve", WORKSHOP, "--trace", *options.split())
    assert (done.status, done.out) == (2, "") and message in done.err


def test_a_full_disk_does_not_cost_the_printed_answer(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    done = command("solve", WORKSHOP, "--report", path)
    assert done.status == 2 and "2200" in done.out and "No space left" in done.err
