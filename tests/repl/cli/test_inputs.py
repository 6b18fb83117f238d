"""Model files as people and other tools write them, from the command line to the answer."""

import csv

import pytest

from support.command import command
from support.paths import EXAMPLES, INPUTS

with open(INPUTS / "expected.tsv", encoding="utf-8", newline="") as table:
    CASES = list(csv.DictReader(table, delimiter="\t"))


def cases(*, faulty):
    chosen = [case for case in CASES if (case["status"] == "error") == faulty]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["file"])


@cases(faulty=False)
def test_file_gives_its_known_answer(case):
    done = command("solve", INPUTS / case["file"], "--json")
    answer = done.json()
    assert (done.status, answer["status"]) == (0, case["status"])
    objective = float(case["objective"]) if case["objective"] else None
    assert answer["objective"] == pytest.approx(objective)
    assert f"status      {case['status']}\n" in command("solve", INPUTS / case["file"]).out


@cases(faulty=True)
def test_faulty_file_is_refused_by_name(case):
    done = command("solve", INPUTS / case["file"], "--json")
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("error: ") and case["file"] in done.err


def solved(file, program):
    return command("solve", INPUTS / file, "-p", program, "--json").json()


@pytest.mark.parametrize(
    "program", ["primal", EXAMPLES / "textbook.pseudo"], ids=["primal", "text"]
)
def test_the_papers_rules_visit_every_vertex_of_the_klee_minty_cube(program):
    answer = solved("klee-minty-8.lp", program)
    assert (answer["status"], answer["iterations"]) == ("optimal", 255)
    assert answer["objective"] == pytest.approx(390625)


def test_the_papers_rules_cycle_on_beales_example():
    done = command("solve", INPUTS / "beale.lp", "-p", "primal", "--json")
    assert (done.status, done.json()["status"]) == (1, "cycling")
    assert "period 6" in done.json()["reason"]


def test_blands_rule_solves_beales_example():
    assert solved("beale.lp", EXAMPLES / "bland.pseudo")["objective"] == pytest.approx(-1.25)
