"""Models as people write them on a blackboard, against the same in LP format."""

from fractions import Fraction

import pytest

import orchard
from orchard.formats.lp.blackboard import parse_block
from orchard.formats.lp.reader import parse_lp


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("max z = 3x + 5y\nx <= 4\n2y <= 12\nx, y >= 0", "max\n3 x + 5 y\nst\nx <= 4\n2 y <= 12"),
        ("max x + y\n-x + y <= 4\n+x <= 2", "max\nx + y\nst\n-x + y <= 4\nx <= 2"),
        ("max z = x\n  + y\ns.t. x + y ≤ 4\nx,y ≥ 0", "max\nx + y\nst\nx + y <= 4"),
        ("max x + y\nsubject to\nx + y <= 4\nx,y >= 0", "max\nx + y\nst\nx + y <= 4"),
        ("min z = x + y\nx + y >= 1,\nx >= 0, y >= 0", "min\nx + y\nst\nx + y >= 1"),
        ("min z = x + y\nx >= 2, y <= 6;", "min\nx + y\nst\nx >= 2\ny <= 6"),
        ("min 1/2 x + (3/4) y\nx + 1 / 4 y >= -5/2", "min\n.5 x + .75 y\nst\nx + .25 y >= -2.5"),
        ("min (1/2)x\nst\nx >= 1", "min\n.5 x\nst\nx >= 1"),
        ("min z = x + y\nx <= 0\ny free", "min\nx + y\nbounds\n-inf <= x <= 0\ny free"),
        ("min z = x + y\nx, y unrestricted", "min\nx + y\nbounds\nx free\ny free"),
        ("min z = x + y\n0 <= x, y <= 5", "min\nx + y\nbounds\nx <= 5\ny <= 5"),
        ("min z = x + y\nx >= -3\n0 <= y <= 4", "min\nx + y\nbounds\nx >= -3\ny <= 4"),
        ("min z = x\nx = 0\nsign: x >= 0", "min\nx\nst\nx = 0\nsign: x >= 0"),
        (
            "min z = x1 + x2 + x3\nx1, ..., x3 >= 1",
            "min\nx1 + x2 + x3\nbounds\nx1 >= 1\nx2 >= 1\nx3 >= 1",
        ),
        ("min x1 + x2\nst\nx1,...,x2<=5\nx1,x2>=0", "min\nx1 + x2\nbounds\nx1 <= 5\nx2 <= 5"),
        ("min z = x + y\nx >= 0 and y unrestricted in sign", "min\nx + y\nbounds\ny free"),
        ("min z = x + y\n0 <= x, y <= 5\n-3 <= x <= 7", "min\nx + y\nbounds\nx <= 5\ny <= 5"),
        # What is valid in LP format keeps its meaning.
        ("max a + a,b\nst\na,b <= 4", "max\na + a,b\nst\na,b <= 4"),
        ("min x\nst\nx >= 0", "min\nx\nst\nx >= 0"),
    ],
)
def test_it_reads_as_meant(written, meant):
    model = parse_block(written, "m", 1)
    assert model.states_the_same(parse_lp(meant + "\nend", "m"))
    assert not model.warnings


def test_fractions_are_exact_and_the_objective_has_its_name():
    model = parse_block("max gain = 1/3 x\n2/7 x <= 1/11", "m", 1)
    assert model.objective_name == "gain"
    assert orchard.solve(model, exact=True).objective == Fraction(7, 66)


def test_a_column_left_out_of_the_signs_gets_a_warning():
    (warning,) = parse_block("max z = x + y + u\nx + y + u <= 1\nx, y >= 0", "m", 1).warnings
    assert "'u' has no stated sign" in warning
    assert "'yy' is in neither" in parse_block("max z = x + y\nx, yy >= 0", "m", 1).warnings[0]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("min x\nst\nx <= 0", "'x <= 0' is read as a row"),
        ("min x\nst\nx >= -3", "'x >= -3' is read as a row"),
        ("max z = 2e1 + e2\ne1 + e2 <= 3", "2e1 is read as one number"),
    ],
)
def test_a_lawful_reading_that_may_not_be_meant_gets_a_warning(text, warning):
    assert warning in parse_block(text, "m", 1).warnings[0]


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("max z = x\n1/0 x <= 1", 2, "no value"),
        ("max z = x\nx <= 1e19/1e-19", 2, "too large"),
        ("max z = x + y\nx <= 4\nx <= y", 3, "expected a number"),
        ("max z = a + b\na, ..., b >= 0", 2, "the dots"),
        ("max z = x + y\nx + y <= 1,200\nx + 2 y <= 1500", 2, "part of a number"),
        ("max z = x + y\nx + y <= 1, 200\nx + 2 y <= 1500", 2, "expected a number"),
        ("max ½x + y\nst\nx + y <= 3", 1, "with a slash"),
        ("max z = x + y\nx + y <= 3\nz <= 2", 3, "is the objective"),
        ("x + y <= 4", 1, "Minimize or Maximize"),
    ],
)
def test_a_fault_has_its_line(text, line, message):
    with pytest.raises(orchard.FileError, match=message) as caught:
        parse_block(text, "m", 1)
    assert caught.value.place.line == line


@pytest.mark.parametrize("row", ["1/2 x <= 1", "x <= 1/2"])
def test_a_file_takes_no_fractions(row):
    with pytest.raises(orchard.FileError, match="no fractions"):
        parse_lp(f"max\n x\nst\n c: {row}\nend", "m.lp")
