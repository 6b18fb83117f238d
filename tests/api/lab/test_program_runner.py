"""The runner of the regression suite must itself be able to fail."""

import pytest

from orchard.lab.testing import check_program, find_programs
from orchard.solving.settings import Settings


@pytest.mark.parametrize(
    "text",
    [
        "print 1  # output: 1\n# output: 2\nprint 2\n",
        'print "# output: no"  # output: # output: no\n',
        'print ""  # output:\n',
        "print 1  # output: 1\nexpect 1 == 2  # error: expect\n",
        "expect 1 == 1  # status: none\n",
    ],
)
def test_a_program_that_meets_its_expectations_passes(text, write):
    assert check_program(write("main.pseudo", text)) == ""


@pytest.mark.parametrize(
    ("text", "difference"),
    [
        ("print 1  # output: 2\n", "-2\n+1"),
        ("print 1\nexpect true\n", "+1"),
        ("print 1\n", "expects nothing"),
        ("expect true\nloop: print 1\n", "+1\nand more"),
        ("# output: 1\n", "-1"),
        ("print unknown\n", "unexpected error"),
        ("# error: unknown\n", "but there was none"),
        ("# error: unknown\nprint unknown\n", "line 1: expected an error"),
        ("print unknown  # error: something else\n", "but got: "),
        ("# status: optimal\n", "expected the status optimal, but got none"),
        ("var n = 0\nloop: n += 1\nexpect true\n", "did not finish"),
    ],
)
def test_a_difference_is_described(text, difference, write):
    time_limit = 0.05 if "loop" in text else 60
    assert difference in check_program(write("main.pseudo", text), Settings(time_limit=time_limit))


def test_modules_are_not_collected(write, tmp_path):
    programs = [write("a.pseudo", ""), write("inner/b.pseudo", "")]
    write("_module.pseudo", "")
    assert find_programs(tmp_path) == programs
