"""The commands, their reports and their exit status."""

import re
import subprocess
import sys

import pytest

from support.command import command
from support.paths import EXAMPLES, INPUTS, WORKSHOP

JSON_KEYS = """status reason objective iterations seconds x duals reduced_costs farkas ray warnings
checked presolve method stages"""


def words_of(text):
    return [line.split() for line in text.splitlines()]


def test_version():
    done = command("--version")
    assert done.status == 0 and re.fullmatch(r"orchard \d+\.\d+\S*\n", done.out)


@pytest.mark.parametrize("name", ["solve", "run", "disasm"])
def test_each_command_has_help(name):
    done = command(name, "--help")
    assert done.status == 0 and done.out.startswith(f"usage: orchard {name}")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--exakt"], "usage: orchard"),
        (["ranging", "plan.lp", "--exakt"], "usage: orchard ranging"),
        (["missing.lp"], "no command or file"),
        (["--exact", "solve"], "must come before"),
        ([EXAMPLES / "bland.pseudo"], "try: orchard run"),
        (["slove"], "did you mean 'solve'"),
        ([WORKSHOP, "--json"], "try: orchard solve"),
        (["solve"], "MODEL"),
        (["solve", "missing.lp"], "missing.lp"),
        (["solve", EXAMPLES], "examples"),
        (["solve", EXAMPLES / "bland.pseudo"], "bland.pseudo"),
        (["solve", WORKSHOP, "-p", "primel"], "primal"),
        (["solve", WORKSHOP, "-p", ""], "the program must be"),
        (["solve", WORKSHOP, "-p", "x" * 5000], "xxx"),
        (["solve", WORKSHOP, "--with", "missing"], "missing"),
        (["solve", WORKSHOP, "--time-limit", "nan"], "the time limit must be"),
        (["solve", WORKSHOP, "--iteration-limit", "-1"], "the iteration limit must be"),
        (["solve", WORKSHOP, "--seed", "one"], "--seed"),
        (["solve", WORKSHOP, "--js"], "--js"),
        (["run", WORKSHOP], "workshop.lp"),
        (["disasm", "missing.pseudo"], "missing.pseudo"),
    ],
)
def test_a_fault_gets_a_message_and_exit_status_2(arguments, message):
    done = command(*arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("file", "status", "filled"),
    [
        ("workshop.lp", "optimal", {"objective", "x", "duals", "reduced_costs"}),
        ("overbooked.lp", "infeasible", {"farkas"}),
        ("arbitrage.lp", "unbounded", {"x", "ray"}),
        ("beale.lp", "cycling", set()),
    ],
)
def test_json_has_every_key_and_null_for_what_does_not_apply(file, status, filled):
    answer = command("solve", EXAMPLES / file, "-p", "primal", "--json").json()
    assert list(answer) == JSON_KEYS.split()
    assert answer["status"] == status
    always = {"status", "reason", "iterations", "seconds", "warnings", "stages"}
    filled = filled | {"checked"} if filled else filled
    assert {key for key, value in answer.items() if value is not None} == always | filled


def test_json_gives_vectors_by_name():
    answer = command("solve", WORKSHOP, "--json").json()
    assert answer["x"] == pytest.approx({"chairs": 24, "tables": 14, "shelves": 0})
    assert answer["duals"] == pytest.approx({"wood": 1, "labour": 4, "varnish": 0})


def test_json_is_alone_on_standard_output():
    done = command("solve", WORKSHOP, "-p", EXAMPLES / "steps.pseudo", "--trace", "--json")
    assert done.json()["iterations"] == 2
    assert "tables enters" in done.err
    assert ["2", "chairs", "slack(labour)", "24", "2200", "0"] in words_of(done.err)


def test_warnings_go_to_standard_error_and_into_the_json():
    done = command("solve", INPUTS / "integer-markers.mps", "--json")
    (warning,) = done.json()["warnings"]
    assert done.err == f"warning: {warning}\n"


def test_the_trace_shows_a_bound_flip(write):
    model = write("flip.lp", "Maximize\n x\nSubject To\n cap: x <= 9\nBounds\n x <= 2\nEnd\n")
    done = command("solve", model, "-p", "primal", "--trace")
    assert ["1", "x", "(bound", "flip)", "2", "2", "0"] in words_of(done.out)


def test_the_trace_has_a_line_for_each_iteration_of_the_default_program():
    done = command("solve", EXAMPLES / "transport.mps", "--trace", "--json")
    numbers = [int(words[0]) for words in words_of(done.err)[1:]]
    assert numbers == list(range(1, done.json()["iterations"] + 1))


def test_a_long_table_is_abridged_unless_all_is_asked_for(write):
    costs = " ".join(f"{'+' if j % 2 else '-'} x{j}" for j in range(100))
    rows = "".join(f" r{j}: x{j} <= 1\n" for j in range(100))
    model = write("long.lp", f"Maximize\n {costs}\nSubject To\n{rows}End\n")
    abridged, whole = command("solve", model).out, command("solve", model, "--all").out
    assert re.findall(r"^x(\d+)", abridged, re.MULTILINE) == [str(j) for j in range(1, 60, 2)]
    assert "30 of 100 columns shown, from the 50 with a nonzero value; --all" in abridged
    assert len(re.findall(r"^[xr]\d+", whole, re.MULTILINE)) == 200


@pytest.mark.parametrize(
    ("option", "status"), [("--iteration-limit", "iteration_limit"), ("--time-limit", "time_limit")]
)
def test_a_limit_exits_with_1(option, status):
    done = command("solve", INPUTS / "klee-minty-8.lp", "-p", "primal", option, 0)
    assert done.status == 1 and ["status", status] in words_of(done.out)


@pytest.mark.parametrize("claim", ["optimal", "infeasible", "unbounded"])
def test_a_false_claim_is_unverified_with_its_reason(claim, write):
    script = write("claim.pseudo", f"return {claim}\n")
    solved, ran = command("solve", WORKSHOP, "-p", script), command("run", script, WORKSHOP)
    assert (solved.status, ran.status) == (1, 1)
    assert re.search(r"^status +unverified\nreason +\S", solved.out, re.MULTILINE)
    assert re.match(r"unverified: \S", ran.err)


def test_with_links_a_rule_into_a_library_program():
    rule = EXAMPLES / "bland.pseudo"
    done = command("solve", EXAMPLES / "beale.lp", "-p", "primal", "--with", rule, "--json")
    assert done.json()["objective"] == pytest.approx(-1.25)
    assert "bland: replace primal.entering" in command("disasm", "primal", "--with", rule).out


def test_run_needs_neither_a_model_nor_a_claim(write):
    done = command("run", write("sum.pseudo", "print 1 + 2\n"))
    assert (done.status, done.out, done.err) == (0, "3\n", "")


def test_load_looks_beside_the_script_and_passes_on_warnings(write):
    write("inner/plan.mps", (INPUTS / "integer-markers.mps").read_text())
    text = 'use primal\nload "plan.mps"\nprimal.solve\nprint objective\n'
    done = command("run", write("inner/main.pseudo", text))
    assert (done.status, done.out) == (0, "27.6\n")
    assert done.err.startswith("warning: ")


def test_a_missing_model_is_reported_at_its_load_statement(write):
    done = command("run", write("main.pseudo", 'print 1\nload "missing.lp"\n'))
    assert (done.status, done.out) == (2, "1\n")
    assert "main.pseudo, line 2" in done.err and "missing.lp" in done.err


def test_a_fault_in_a_model_block_has_the_scripts_line(write):
    text = "print 1\nmodel\n    Maximize\n        x\n    Subject To\n        x <= <= 1\n"
    done = command("run", write("main.pseudo", text))
    assert done.status == 2 and "main.pseudo, line 6" in done.err


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("sys.exit(run())", 2),
        ("def caller(): run(); sys.exit(7)\ncaller()", 7),
    ],
)
def test_the_process_ends_with_the_status_that_its_owner_chose(code, status):
    start = "import sys\nfrom orchard.__main__ import run\n"
    line = [sys.executable, "-c", start + code, "solve", "missing.lp"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == status and "missing.lp" in done.stderr
