"""The MPS reader's conventions and faults."""

import pickle
from fractions import Fraction
from math import inf

import pytest

import orchard
from orchard.formats.mps.reader import parse_mps
from orchard.vm.errors import FileError
from support.paths import ROOT

BASE = "NAME t\nROWS\n N obj\n L a\n G b\n E c\nCOLUMNS\n x obj 1 a 2\n y b 3 c 4\n"


def read(rest="", base=BASE):
    return parse_mps(f"{base}{rest}\nENDATA\n", "t.mps")


@pytest.mark.parametrize(
    ("lines", "lower", "upper", "warning"),
    [
        ("UP s x 4", 0, 4, ""),
        ("up x 0", 0, 0, ""),
        ("UP s x +-0.0", 0, 0, ""),
        ("LO s x -1", -1, inf, ""),
        ("FX s x -2", -2, -2, ""),
        ("FR s x", -inf, inf, ""),
        ("FR x", -inf, inf, ""),
        ("MI x 0", -inf, inf, ""),
        ("UP s x 3\n MI s x 0", -inf, 3, ""),
        ("PL s x", 0, inf, ""),
        ("LO s x -1e20\n UP s x Infinity", -inf, inf, ""),
        ("UP s x -3\n LO s x 0", 0, -3, ""),
        ("UP s x 4 $ a comment", 0, 4, ""),
        ("BV s x", 0, 1, "relaxation"),
        ("LI s x 2\n UI s x 5", 2, 5, "relaxation"),
        ("UP s x 4\n UP s x 5", 0, 5, "last one counts"),
        ("UP s x 4\n LO other x 1", 0, 4, "first BOUNDS set"),
    ],
)
def test_bounds(lines, lower, upper, warning):
    model = read(f"BOUNDS\n {lines}")
    assert (model.lower[0], model.upper[0]) == (lower, upper)
    assert warning in model.warnings[0] if warning else not model.warnings


def test_a_column_that_is_only_in_bounds_is_added():
    model = orchard.read(ROOT / "tests/cases/files/late-column.mps")
    assert (model.column_names, model.upper[1]) == (("bricks", "tiles"), 2)
    assert orchard.solve(model).objective == 12
    (warning,) = model.warnings
    assert "line 10: 'tiles' is in neither the objective nor a row" in warning


@pytest.mark.parametrize("line", ["UP s xx 4", "UP xx 4", "FR s xx", "FR xx", "MI xx 0", "BV s xx"])
def test_a_misspelled_column_in_bounds_gets_a_suggestion(line):
    model = read(f"BOUNDS\n {line}")
    assert (model.column_names, model.upper[0]) == (("x", "y", "xx"), inf)
    assert "did you mean 'x'" in model.warnings[0]


def test_an_unused_set_of_bounds_adds_no_column():
    assert read("BOUNDS\n UP s x 1\n UP other z 1").column_names == ("x", "y")


def test_a_blank_in_the_name_of_a_fixed_set_adds_no_column():
    columns = "COLUMNS\n    10        COST      1.\n"
    model = read("BOUNDS\n FR MY SET    10", f"ROWS\n N  COST\n{columns}")
    assert (model.column_names, model.lower[0], model.warnings) == (("10",), -inf, ())


def test_first_sets_are_used_and_the_rest_kept():
    model = read("RHS\n one a 1 obj 9\n two a 5 b 6\n one c 2\nRANGES\n r a 3\n other b 1")
    assert model.row_lower.tolist() == [-2, 0, 2]
    assert model.row_upper.tolist() == [1, inf, 2]
    assert model.rhs.tolist() == [1, 0, 2]
    assert model.constant == -9
    assert model.rhs_sets == {"one": {"a": 1, "c": 2}, "two": {"a": 5, "b": 6}}


def test_objname_picks_among_the_n_rows():
    model = read(base="OBJNAME\n two\nROWS\n N one\n N two\nCOLUMNS\n x one 1 two 2\n")
    assert (model.objective_name, model.costs.tolist(), model.shape) == ("two", [2], (0, 1))
    assert model.cost_sets == {"one": {"x": 1}, "two": {"x": 2}}


def test_range_ends_and_long_decimals_are_exact():
    long = "0.12345678901234567890"
    model = read(f" z a {long}\nRHS\n r b 0.1 c 1e10\nRANGES\n r b 0.2 c -1e-10")
    assert model.row_upper[1] == 0.3
    assert model.rhs.tolist() == [0, 0.1, 1e10]
    expected = {("matrix", 0, 2): Fraction(long), ("row_lower", 2): 10**10 - Fraction(1, 10**10)}
    assert pickle.loads(pickle.dumps(model)).exact_values == expected


def test_infinite_side_makes_a_free_row():
    model = read("RHS\n r a 1e30")
    assert (model.row_lower[0], model.row_upper[0], model.rhs[0]) == (-inf, inf, 0)


@pytest.mark.parametrize(
    "base",
    [
        BASE.replace(" ", "\t"),
        BASE.replace("\n ", "\n"),
        BASE.replace("ROWS", " rows").replace("COLUMNS", "Columns").replace(" L ", " l "),
        BASE.replace("\n", "\n* note\n\n"),
        BASE.replace("a 2", "a 2 $ note"),
    ],
)
def test_layout_does_not_matter(base):
    assert read(base=base).matrix.toarray().tolist() == [[2, 0], [0, 3], [0, 4]]


def test_fixed_file_with_blank_fields_and_card_numbers():
    cards = [
        "ROWS",
        " N  COST",
        " L  ROW 1",
        "COLUMNS",
        "    X 1       COST      1.             $ a comment",
        "              ROW 1     2.",
        "RHS",
        "    MY SET    ROW 1     7.",
    ]
    base = "".join(f"{card:72}{number:08}\n" for number, card in enumerate(cards))
    model = read(base=base)
    assert (model.column_names, model.matrix[0, 0]) == (("X 1",), 2)
    assert model.rhs_sets == {"MY SET": {"ROW 1": 7}}
    with pytest.raises(FileError, match="line 8, column 15: there is no row 'ROW 2'"):
        read(base=base.replace("ROW 1     7", "ROW 2     7"))


def test_marked_column_without_bounds_is_binary():
    model = read(" m 'MARKER' 'INTORG'\n u a 1\n v a 1\n m 'MARKER' 'INTEND'\nBOUNDS\n LO s v 0")
    assert model.upper.tolist() == [inf, inf, 1, inf]
    assert "[0, 1]" in model.warnings[1]


@pytest.mark.parametrize(
    ("rest", "line", "words"),
    [
        (" z a", 10, "a line of COLUMNS"),
        (" z a 1,5", 10, "not a number"),
        (" z a 1_0", 10, "not a number"),
        (" z a +-0.1", 10, "not a number"),
        (" z a 1e20", 10, "infinite"),
        (" z a 1e-999999999", 10, "too small"),
        (" z a 1 a 2", 10, "two values"),
        (" z a 1\n w a 1\n z b 1\n w b 1\n z a 2", 14, "two values"),
        (" z a 1\n w a 1\n z b 1\n w b 1\n z b 2", 14, "two values"),
        (" rhs a", 10, "missing field"),
        ("RSH", 10, "not a section"),
        ("RHS\n r a", 11, "has no value"),
        ("RHS\n r a 1 a 2", 11, "two right-hand sides"),
        ("RHS\n r b 1e30", 11, "at least .infinity"),
        ("RHS\n r a 1e30\nRANGES\n r a 1", 13, "range around an infinite"),
        ("RHS\n r a 1\n UP s x 4", 12, "no row 'UP'"),
        ("BOUNDS\n UP s z", 11, "a line of BOUNDS"),
        ("BOUNDS\n UP s x 1\n UP s 4", 12, "a line of BOUNDS"),
        ("BOUNDS\n UP s x", 11, "a line of BOUNDS"),
        ("BOUNDS\n XX s x 1", 11, "not a type of bound"),
        ("BOUNDS\n SC s x 1", 11, "semi-continuous"),
        ("SOS\n S1 s", 10, "SOS"),
        ("INDICATORS", 10, "indicator"),
        ("QCMATRIX a\n x x 1", 10, "quadratic"),
        ("ENDATA\nNAME t\nQUADOBJ", 12, "quadratic"),
        ("OBJSENSE\n UP", 11, "not an objective sense"),
        ("OBJSENSE", 11, "has no value"),
        ("OBJNAME a", 10, "not an N row"),
    ],
)
def test_fault_has_a_line_a_cause_and_a_hint(rest, line, words):
    with pytest.raises(FileError, match=words) as caught:
        read(rest)
    assert caught.value.place.line == line
    assert caught.value.hint


def test_zeros_with_two_signs():
    model = read(" z obj +-0.0 a -+0\nRHS\n r a +-0.000e+00\nRANGES\n r b +-.0")
    assert (model.costs[2], model.matrix[0, 2], *model.row_upper) == (0, 0, 0, 0, 0)


def test_lazy_rows_of_every_level_are_rows():
    lazy = BASE.replace(" G b\n", "LAZYCONS\nLAZYCONS 2\n G b\nLAZYCONS  3 $ last\n")
    assert read(base=lazy).row_names == ("a", "b", "c")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (" N obj 2 1 0 0\n N other 1 1 0 0", "line 3, column 4: a model with several objectives"),
        (" N  obj       2         -1             1e-06     0", "line 3.*several objectives"),
        (" N obj\n G a", "line 5.*declared twice"),
    ],
)
def test_rows_that_are_refused(rows, words):
    with pytest.raises(FileError, match=words):
        read(base=BASE.replace(" N obj", rows))


# What lp_solve 5.5.2.5 writes for the objective "x + 10".
@pytest.mark.parametrize(
    ("sense", "section", "cost", "rhs", "constant", "warnings"),
    [
        ("MIN", "", 1, 10, 10, ["constant is 10; other solvers"]),
        ("MAX", "", -1, -10, -10, ["a maximization as this minimization", "constant is -10"]),
        ("MAX", "OBJSENSE\n MAX\n", 1, -10, 10, ["constant is 10; lp_solve itself"]),
    ],
)
def test_lp_solves_constant(sense, section, cost, rhs, constant, warnings):
    comments = f"*<meta creator='lp_solve v5.5'>\n*<meta origsense='{sense}'>\n"
    base = f"{comments}NAME\n{section}ROWS\n N R0\nCOLUMNS\n x R0 {cost}\n"
    model = read(f"RHS\n RHS R0 {rhs}", base)
    assert (model.maximize, model.costs[0], model.constant) == (bool(section), cost, constant)
    assert all(words in warning for words, warning in zip(warnings, model.warnings, strict=True))


@pytest.mark.parametrize(("cost", "zeros"), [("3", "+00"), ("-3", "0")])
def test_a_maximization_from_pulp_3_or_4_has_its_authors_costs(cost, zeros):
    entry = f" x z {cost}.000000000000e{zeros}"
    text = f"*SENSE:Maximize\nNAME a\nROWS\n N z\nCOLUMNS\n{entry}\nENDATA\n"
    model = parse_mps(text, "pulp.mps")
    assert (model.maximize, model.costs.tolist()) == (True, [3])
