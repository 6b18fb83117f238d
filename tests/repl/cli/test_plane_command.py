"""`orchard plane`: its options, reports and files."""

import csv
import shutil
from pathlib import Path

import pytest

from support.command import command
from support.paths import EXAMPLES

SUPPLIES = "--x-rhs wood=1 --y-rhs labour=1 --x-range -5e2 400 --y-range -500 400"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "workshop.lp", tmp_path)


def plane(arguments):
    return command("plane", "workshop.lp", *arguments.split())


def test_json_and_csv_have_every_part():
    done = plane(f"{SUPPLIES} --exact --json --csv p.csv --plot p.pdf --show chairs --at -450 0")
    answer, lines = done.json(), [*csv.DictReader(Path("p.csv").read_text().splitlines())]
    assert (done.status, done.err, answer["status"]) == (0, "", "complete")
    assert [region["slopes"] for region in answer["regions"]][2] == ["0", "16/3"]
    assert answer["regions"][1]["shown"] == {"chairs": "20"}
    assert answer["solutions"][0]["result"]["status"] == "infeasible"
    assert [line["status"] for line in lines] == ["optimal"] * 5 + ["infeasible"] * 2
    assert lines[1]["corners"] == "POLYGON ((-400 -450, 200 0, -100 150, -400 -450))"
    assert Path("p.pdf").read_bytes().startswith(b"%PDF")


def test_a_coarse_plane_is_described_as_a_coarse_curve_is():
    assert "objective   coarse, to within 1%\n" in plane(f"{SUPPLIES} --tolerance 0.01").out


def test_a_plane_that_is_cut_short_says_so_everywhere():
    done = plane(f"{SUPPLIES} --time-limit 0 --csv - --plot p.svg")
    assert done.status == 1
    assert all("not complete" in text for text in (done.out, done.err, Path("p.svg").read_text()))
    assert "100% not finished" in plane(f"{SUPPLIES} --time-limit 0").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (f"{SUPPLIES} --y-cost chairs=1", "scenarios"),
        ("--x-rhs wood=1 --x-range 0 1 --y-range 0 1", "nothing moves with y"),
        ("--x-rhs wood=1 --y-rhs labour=1", "--x-range"),
        (f"{SUPPLIES} --x-rhs wood=2", "has a rate already"),
        (f"{SUPPLIES} --y-range 1 0", "--y-range must rise"),
        (f"{SUPPLIES} --at 0 900", "not in --y-range"),
        (f"{SUPPLIES} --tolerance -1", "tolerance"),
        (f"{SUPPLIES} --show stools", "stools"),
        (f"{SUPPLIES} --csv - --json", "standard output"),
        (f"{SUPPLIES} --csv workshop.lp", "the model"),
        (f"{SUPPLIES} --plot p.gif", "format"),
    ],
)
def test_faults_are_named(arguments, words):
    done = plane(arguments)
    assert (done.status, done.out) == (2, "") and words in done.err


@pytest.mark.parametrize(("name", "moves"), [("plane", SUPPLIES), ("parametric", "--rhs wood=-1")])
def test_a_tolerance_may_be_a_percentage(name, moves):
    arguments = name, "workshop.lp", *moves.split(), "--json", "--tolerance"
    assert command(*arguments, "0.7%").json()["tolerance"] == 0.007
    refused = command(*arguments, "lots")
    assert (refused.status, "not a share such as" in refused.err) == (2, True)
