"""`orchard check`."""

import re
from pathlib import Path

import pytest

from orchard.repl.shell.words import CONVERSATION
from support.command import command
from support.paths import ROOT, WORKSHOP

CLUMSY = "use primal\nvar exchanges = 0\nreplace primal.update\n    exchanges += 1\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(**texts):
    for name, text in texts.items():
        Path(f"{name}.pseudo").write_text(text, encoding="utf-8")


def openings(done):
    return [re.match(r".*?:\d+:\d+: \w+", line)[0] for line in done.out.splitlines()]


def test_each_error_is_one_line_and_is_given_once():
    save(
        tools="routine size returns number\n    return sum(δ + Y)\n",
        one='use tools\nuse absent\nprint "never"\nprint θ + nothing\nlet a = (\n',
        two='use "./tools.pseudo"\n',
    )
    done = command("check", "one.pseudo", "missing.pseudo", ".")
    assert openings(done) == [
        "tools.pseudo:2:20: error",
        "one.pseudo:2:5: error",
        "one.pseudo:4:11: error",
        "one.pseudo:5:9: error",
        "missing.pseudo:1:1: error",
    ]
    assert (done.status, done.err) == (2, "checked 3 files: 5 errors and 0 warnings\n")


def test_a_warning_is_no_failure_and_a_file_of_the_library_has_its_path():
    save(clumsy=CLUMSY)
    done = command("check", "devex", "--with", "clumsy.pseudo")
    assert (done.status, openings(done)) == (0, ["clumsy.pseudo:3:1: warning"])
    done = command("check", "clumsy.pseudo", "--with", "devex")
    assert Path(done.out.partition(":1:1: warning")[0]).samefile(ROOT / "stdlib/devex.pseudo")


def test_a_rule_may_leave_its_use_to_the_program_but_a_program_may_not():
    rule = "replace primal.entering\n    choose s by max weight\n"
    save(rule=rule, program=rule + "print 1\n")
    wanted = ["rule.pseudo:1:9: warning", "rule.pseudo:2:21: error"]
    assert openings(command("check", "rule.pseudo")) == wanted
    assert openings(command("check", "program.pseudo"))[0] == "program.pseudo:1:9: error"


def test_only_the_errors_that_a_test_expects_are_left_out():
    save(test="print one  # error: unknown name\nprint two  # error: another\n")
    done = command("check", "test.pseudo")
    assert openings(done) == ["test.pseudo:2:7: error"]
    assert "besides 1 error that tests expect" in done.err


def test_the_test_programs_have_no_errors_but_a_circle_of_modules():
    done = command("check", ROOT / "tests/programs/errors", ROOT / "tests/programs/linking")
    errors = [line for line in done.out.splitlines() if ": error: " in line]
    assert len(errors) == 2
    assert all("circular use" in line for line in errors)


@pytest.mark.parametrize(
    ("setting", "said"), [("rounds=3", ""), ("round=3", "'rounds'"), ("rounds=many", "many")]
)
def test_settings_are_checked(setting, said):
    done = command("check", "primal", "--set", setting)
    assert (done.status, said in done.out) == (2 if said else 0, True)


def test_what_is_no_program_gets_one_line():
    Path("empty").mkdir()
    Path("binary.pseudo").write_bytes(bytes(100))
    save(talk=f"{CONVERSATION}\nshow tableau\n", long="#" * 2**21)
    done = command("check", "empty", WORKSHOP, ".")
    assert [line.rpartition(" ")[2] for line in openings(done)] == [*["error"] * 4, "warning"]
