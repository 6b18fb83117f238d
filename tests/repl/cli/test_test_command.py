"""`orchard test`, and the places and hints of the faults in the regression suite."""

import pytest

from orchard import OrchardError
from orchard.lab.testing import find_programs
from orchard.solving.programs import load_script
from support.command import command
from support.paths import ROOT
from support.runs import machine_after

CAPPED = "use primal\nmodel\n    max 3 a\n    cap: a <= -1\n"
FREED = 'set rhs of "cap" to 4\nprimal.solve\n'


def test_prose_and_a_line_that_must_not_be_reached_pass(write):
    text = '# Note: the status is\n# output\nprint "# Status: 1"  # output: # Status: 1\n'
    assert command("test", write("a.pseudo", text + "if false: expect false\n")).status == 0


def test_passing_programs_are_counted_once(write, tmp_path):
    first = write("a.pseudo", "print 1  # output: 1\n")
    write("inner/b.pseudo", "expect 1 < 2\n")
    done = command("test", tmp_path, first)
    assert (done.status, done.out) == (0, "2 passed, 0 failed\n")


@pytest.mark.parametrize(
    ("text", "difference"),
    [
        ("print 1  # output: 1\nprint 2  # output: 3\n", "line 2: the output differs"),
        ("print 1  # ouput: 1\n", "expects nothing"),
        ("expect 1 == 2\n", "the left side is 1"),
        ("routine weights\n    expect 1 == 2\n", "line 2: this expectation never ran"),
        ("routine weights\n    expect false\n", "none of its expectations ran"),
        ("expect true\nif false: expect true\n", "line 2: this expectation never ran"),
        ("expect true\nreturn\nprice  # status: none\n", "line 3: this expectation never ran"),
        (
            f"{CAPPED}primal.solve  # status: optimal\n{FREED}",
            "line 5: expected the status optimal",
        ),
        (f"{CAPPED}for k in 1 to 2\n    primal.solve  # status: infeasible\n    {FREED}", "line 6"),
        ("expect true  # Status: infeasible\n", "line 1: this is no expectation; write `# status:"),
        ("expect true  # status infeasible\n", "write `# status:"),
        ("expect true  # status is optimal\n", "write `# status:"),
        ("expect true  # first # Status: none\n", "write `# status:"),
        ("expect true  # output 3\n", "write `# output:"),
        ("routine never\n    return  # status: none\nexpect true\n", "line 2: this expectation"),
        (f"{CAPPED}loop\n    if true: break  # status: optimal\n{FREED}", "but got none"),
        (f"{CAPPED}if true  # status: optimal\n    primal.solve\n{FREED}", "but got infeasible"),
        ("expect true  # status : none\n", "write `# status:"),
        ("expect true\n# outputs: 17\n", "line 2: this is no expectation; write `# output:"),
        ("expect true  # ERROR: stale\n", "write `# error:"),
        ("loop: expect true\n", "time_limit"),
        ("model\n    max\n      x\n    end\nexpect true\nreturn optimal\n", "unverified"),
    ],
)
def test_a_failure_is_shown_and_the_rest_still_run(text, difference, write, tmp_path):
    write("a.pseudo", text)
    write("b.pseudo", "expect true\n")
    done = command("test", tmp_path, "--time-limit", 0.2 if "loop" in text else 60)
    assert done.status == 1
    assert difference in done.out
    assert done.out.endswith("1 passed, 1 failed\n")


def test_a_rule_beside_its_test_is_a_module(write, tmp_path):
    rule = write("rule.pseudo", "routine greet\n    print 1\n")
    write("test_rule.pseudo", "use rule\nrule.greet  # output: 1\n")
    assert command("test", tmp_path).out == "1 passed, 0 failed\n"
    assert command("test", rule).status == 1


@pytest.mark.parametrize("name", ["missing.pseudo", "modules", "model.lp"])
def test_a_path_without_tests_is_a_fault(name, write, tmp_path):
    write("modules/_only.pseudo", "expect true\n")
    write("model.lp", "")
    done = command("test", write("good.pseudo", "expect true\n"), tmp_path / name)
    assert (done.status, done.out) == (2, "")
    assert name in done.err


def test_a_comment_or_an_option_asks_for_exact_arithmetic(write):
    text = "expect 0.1 + 0.2 == 0.3\n"
    plain = write("plain.pseudo", "# exact sums need fractions\n" + text)
    assert command("test", plain).status == 1
    assert command("test", plain, "--exact").status == 0
    assert command("test", write("exact.pseudo", "# exact\n" + text)).status == 0


def test_every_faulty_script_gets_a_place_and_a_suggestion():
    programs = ROOT / "tests" / "programs"
    linking = ("circular_use", "missing_module", "replace_of_no_routine", "replace_without_use")
    paths = find_programs(programs / "errors")
    for path in paths + [programs / "linking" / f"{name}.pseudo" for name in linking]:
        with pytest.raises(OrchardError) as raised:
            machine_after(load_script(path))
        error = raised.value
        assert error.place.line > 0 < error.place.column, path
        # A failed `expect` gives the two values, and only its author knows which is wrong.
        assert error.hint or path.stem == "failed_expectation", path


def test_set_reaches_the_programs_that_have_the_variable_and_leave_it_open(write, tmp_path):
    write("open.pseudo", "var k = 1\nprint k  # output: 2\n")
    write("pinned.pseudo", "# set: pinned.k=3\nvar k = 1\nprint k  # output: 3\n")
    write("without.pseudo", "expect true\n")
    write("faulty.pseudo", "print nothing  # error: nothing\n")
    done = command("test", tmp_path, "--set", "k=2")
    assert (done.status, done.out) == (0, "4 passed, 0 failed\n")
    assert "--set k applies to 1 of the 4 programs" in done.err


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("gama=2", "no program has a variable 'gama'\nhint: did you mean 'gamma'?"),
        ("gamma=much", "a.pseudo: "),
        ("k=2", "every program that has 'k' sets it itself"),
    ],
)
def test_a_value_that_no_program_takes_is_an_error(write, assignment, message):
    path = write("a.pseudo", "# set: k=3\nvar k = 1\nvar gamma = 1\nexpect true\n")
    done = command("test", path, "--set", assignment)
    assert (done.status, done.out) == (2, "") and message in done.err
