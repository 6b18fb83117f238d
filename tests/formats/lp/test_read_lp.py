"""The LP reader's conventions and faults."""

from fractions import Fraction
from math import inf

import pytest

from orchard.formats.lp.reader import parse_lp
from orchard.vm.errors import FileError


def read(rest):
    return parse_lp(f"Minimize\n obj: x + y\nSubject To\n{rest}\nEnd", "t.lp")


@pytest.mark.parametrize(
    ("row", "coefficients", "lower", "upper", "rhs"),
    [
        ("2x-3y<=4", [2, -3], -inf, 4, 4),
        ("r :\n 2\n x\n -\n 3 y \\ note\n =>\n - 4", [2, -3], -4, inf, -4),
        ("1e1x+.5E-1y=1.", [10, 0.05], 1, 1, 1),
        ("2 * x - - y + - x < 1", [1, 1], -inf, 1, 1),
        ("x − y ≥ −1", [1, -1], -1, inf, -1),
        ("0.1 x + 0.2 x + 0.1 <= 0.3", [0.3, 0], -inf, 0.2, 0.2),
        ("x - x + y >= 0", [0, 1], 0, inf, 0),
        ("my-row: -2 <= x + 1 <= 5", [1, 0], -3, 4, 4),
        ("5 >= x >= 2", [1, 0], 2, 5, 2),
        ("2 <= 3 x <= inf", [3, 0], 2, inf, 2),
        ("3 <= x + y", [1, 1], 3, inf, 3),
        ("x <= 1e30", [1, 0], -inf, inf, 0),
        ("r: >= -1", [0, 0], -1, inf, -1),
        ("0 >= -1", [0, 0], -1, inf, -1),
        ("r: +-0.0 x +1 y >= +-0.0", [0, 1], 0, inf, 0),
        ("+-0.0 <= x <= - -2", [1, 0], 0, 2, 2),
        ("x >= + -3", [1, 0], -3, inf, -3),
    ],
)
def test_rows(row, coefficients, lower, upper, rhs):
    model = read(row)
    assert model.matrix.toarray().tolist() == [coefficients]
    assert model.matrix.data.all()
    assert (model.row_lower[0], model.row_upper[0], model.rhs[0]) == (lower, upper, rhs)
    assert not model.exact_values and not model.warnings


@pytest.mark.parametrize(
    ("section", "lower", "upper", "warning"),
    [
        ("Bounds\n x Free", -inf, inf, ""),
        ("bound -1<=x<=2", -1, 2, ""),
        ("BOUNDS\n 4 >= x\n x >= -1e20", -inf, 4, ""),
        ("Bounds\n x = -3", -3, -3, ""),
        ("Bounds\n -inf <= x <= +-0.0", -inf, 0, ""),
        ("Bounds +-0.0 <= x <= +5", 0, 5, ""),
        ("Bounds\n x <= -3", 0, -3, "stays 0"),
        ("Bounds\n x <= 1\n x <= 2", 0, 2, "last one counts"),
        ("Bounds\n X <= 1", 0, inf, "did you mean 'x'"),
        ("Bounds:\n x <= 1", 0, inf, "names a row"),
        ("General\n x y", 0, inf, "relaxation"),
        ("Binary\n x", 0, 1, "relaxation"),
        ("bin\ngen\nsemi", 0, inf, ""),
        ("r: x/2 <= 1", 0, inf, "not as arithmetic"),
        ("r: bin <= 1\nGeneral\nbin\nx", 0, 1, "as a section header"),
    ],
)
def test_bounds_and_warnings(section, lower, upper, warning):
    model = read(section)
    assert (model.lower[0], model.upper[0]) == (lower, upper)
    assert warning in model.warnings[0] if warning else not model.warnings


@pytest.mark.parametrize(
    "name", ["end", "bin", "st", "max", "free", "e1", "x(1,2)", "x[a,-1]", "a.b#c", "~r_1", "größe"]
)
def test_odd_column_names(name):
    model = read(f"{name} + 2 {name} >= 1\nBounds\n{name} free\n{name} >= -inf")
    assert model.column_names == ("x", "y", name)
    assert (model.matrix[0, 2], model.lower[2]) == (3, -inf)


def test_unnamed_rows_get_unused_names():
    assert read("x >= 1\n c1: y >= 1\n x <= 9").row_names == ("c1_", "c1", "c3")


def test_rows_of_one_name_are_all_kept_and_told_apart():
    model = read("r: x <= 1\nr: y <= 2\nr_2: x <= 3\nLazy Constraints\nr: y <= 4")
    assert model.row_names == ("r", "r_3", "r_2", "r_4")
    assert model.row_upper.tolist() == [1, 2, 3, 4]
    assert model.warnings == (
        "t.lp, line 5: an earlier row is called 'r', so this one is renamed 'r_3' (and 1 more)",
    )


@pytest.mark.parametrize(
    ("section", "coefficients"),
    [
        ("Lazy Constraints 1\n x <= 4", [1]),
        ("lazy constraints 2 \\ note\n r: x <= 4\nLazy Constraints 3\n - x <= 4", [1, -1]),
        ("Lazy Constraints 3", []),
        ("Lazy Constraints 2 x <= 4", [2]),
        ("Lazy Constraints\n 2\n x <= 4", [2]),
    ],
)
def test_a_lazy_level_is_no_coefficient(section, coefficients):
    model = read(section)
    assert model.matrix.toarray()[:, 0].tolist() == coefficients
    assert model.row_upper.tolist() == [4] * len(coefficients)


@pytest.mark.parametrize(
    ("rows", "word"),
    [
        ("r: 2 north-east + y <= 1", "north-east"),
        ("r: 2north-east+y<=1", "north-east"),
        ("r: x-1 + y <= 1", "x-1"),
        ("r: plant-2a-b >= 1", "plant-2a-b"),
        ("r: ship(a)-late >= 1", "ship(a)-late"),
        ("r: 1e+2 x + x-y <= 1", "x-y"),
        ("r: x-y<=1\n s: x+y>=1", None),
        ("r: x-2y <= 1", None),
        ("my-row: x -y + 1e-3 x[1,-2] - z- x >=-1", None),
    ],
)
def test_a_hyphen_that_may_belong_to_a_name_warns(rows, word):
    heard = [warning.partition(" may be one name")[0] for warning in read(rows).warnings]
    assert heard == ([f"t.lp, line 4: '{word}'"] if word else [])


@pytest.mark.parametrize("section", ["Bounds\n north-east <= 4", "General\n north-east"])
def test_a_hyphen_outside_a_sum_is_explained(section):
    with pytest.raises(FileError, match=r"(?s)line 5, column 7.*cannot be part of a column's name"):
        read(section)


def test_exact_values_hold_what_floats_lose():
    model = parse_lp(
        "max\n 0.10000000000000001 x - 1e10 - 1e-10\nst\n 1e10 x + 1e-10 x <= 0.50000000000000000",
        "t.lp",
        require_end=False,
    )
    total = 10**10 + Fraction(1, 10**10)
    assert model.exact_values == {
        ("costs", 0): Fraction("0.10000000000000001"),
        ("constant",): -total,
        ("matrix", 0, 0): total,
    }


def test_embedded_model_counts_lines_from_its_script():
    with pytest.raises(FileError, match=r"s\.pseudo, line 12, column 10"):
        parse_lp("  max x\n  st\n    x <= y", "s.pseudo", first_line=10, require_end=False)


@pytest.mark.parametrize(
    ("rest", "line", "column", "words"),
    [
        ("x y <= 1", 4, 3, "expected a sign"),
        ("r: x 2 y <= 1", 4, 6, "expected a sign"),
        ("x + <= 1", 4, 5, "expected a term"),
        ("x + y\n r: x <= 1", 5, 2, "expected a sign"),
        ("x <= 2 + y\n - x <= 3", 4, 8, "end of the row"),
        ("x <= 1,5", 4, 6, "expected a number"),
        ("1,5x <= 1", 4, 2, "expected a sign"),
        ("2(x+y) <= 1", 4, 1, "parentheses"),
        ("1 <= x >= 0", 4, 11, "same way"),
        ("1e20 x <= 1", 4, 1, "infinite"),
        ("x >= inf", 4, 6, "at least .infinity"),
        ("x + [ x ^ 2 ] <= 1", 4, 5, "quadratic"),
        ("x * y <= 1", 4, 3, "quadratic"),
        ("y = 1 -> x <= 1", 4, 7, "indicator"),
        ("SOS\n s: S1:: x:1 y:2", 4, 1, "SOS"),
        ("Semi-continuous\n x", 4, 1, "semi-continuous"),
        ("Bounds\n 2 x <= 1", 5, 2, "name of a column"),
        ("Maximize\n x", 4, 1, "second objective"),
        ("End\n x <= 1", 5, 2, "nothing after End"),
    ],
)
def test_fault_has_a_place_a_cause_and_a_hint(rest, line, column, words):
    with pytest.raises(FileError, match=words) as caught:
        read(rest)
    assert (caught.value.place.line, caught.value.place.column) == (line, column)
    assert caught.value.hint


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/* plan */\nmax: 3x + 2y;\nc1: x + y <= 4;", "lp_solve"),
        ("max: 3x + 2y;", "lp_solve"),
        ("max\n x + y;\nend", "ends in ';'"),
        ("max\n x\nst\n x <= 1", "ends before End"),
        ("max\n x\n c: x <= 1\nend", "Subject To"),
        ("Minimize multi-objectives\n a: Priority=1 Weight=1\n x\nEnd", "several objectives"),
        ("st\n x <= 1\nend", "Minimize or Maximize"),
    ],
)
def test_text_that_is_not_a_whole_model(text, words):
    with pytest.raises(FileError, match=words):
        parse_lp(text, "t.lp")
