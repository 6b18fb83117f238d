"""`--profile` counts what ran, and changes nothing."""

from support.command import command
from support.paths import EXAMPLES

WORKSHOP = EXAMPLES / "workshop.lp"


def counts_in(report):
    rows = (line.split() for line in report.splitlines())
    return {row[0]: int(row[1]) for row in rows if len(row) > 4 and row[1].isdigit()}


def test_operations_are_counted_and_the_answer_is_the_same():
    arguments = ("solve", WORKSHOP, "-p", EXAMPLES / "textbook.pseudo", "--json")
    plain, profiled = command(*arguments), command(*arguments, "--profile")
    assert plain.json() | {"seconds": 0} == profiled.json() | {"seconds": 0}
    counts, pivots = counts_in(profiled.err), plain.json()["iterations"]
    assert counts["PIVOT"] == counts["FTRAN"] == counts["BY_RATIO"] == pivots
    assert counts["PRICE"] == counts["CHOOSE"] == pivots + 1


def test_a_line_counts_once_however_many_statements_it_has(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("s.pseudo", "var n = 0\nloop\n    n += 1\n    if n == 5: break\nftran Q into w\n")
    counts = counts_in(command("run", "s.pseudo", WORKSHOP, "--profile").err)
    assert [counts[f"s.pseudo:{line}"] for line in (1, 3, 4)] == [1, 5, 5]
    assert counts["FTRAN_INTO"] == 1


def test_a_stopped_run_has_its_profile():
    done = command("solve", WORKSHOP, "-p", "primal", "--iteration-limit", 1, "--profile")
    assert done.status == 1
    assert counts_in(done.err)["FTRAN"] == 2
