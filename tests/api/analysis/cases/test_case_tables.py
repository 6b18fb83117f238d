"""What the headings of a table of cases set, and tables that are given in Python."""

from decimal import Decimal
from fractions import Fraction
from math import inf, nan

import numpy as np
import pytest
from attrs import evolve
from numpy.testing import assert_array_equal
from scipy.sparse import csc_array

from orchard.analysis.cases.table import cases_of
from orchard.vm.errors import ArgumentError
from orchard.vm.model.model import Model

MODEL = Model(
    matrix=csc_array([[1.0, 2, 0, 0], [0, 3, 4, 0], [0, 0, 5, 6], [1, 0, 0, 0]]),
    costs=np.ones(4),
    lower=np.zeros(4),
    upper=np.full(4, inf),
    row_lower=np.array([-inf, 1, 2, -inf]),
    row_upper=np.array([9, 8, 2, inf]),
    column_names=("x", "flow[a, 3]", "flow[b, 3]", "f(1,2)"),
    row_names=("wood", "cap[a, 1]", "cap[b, 1]", "spare"),
)


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.mark.parametrize(
    ("heading", "field", "places"),
    [
        ("rhs(wood)", "rhs", [0]),
        (" RHS ( Wood ) ", "rhs", [0]),
        ("rhs(cap)", "rhs", [1, 2]),
        ("cost(f(1,2))", "costs", [3]),
        ("cost(flow[b,3])", "costs", [2]),
        ("lower(*)", "lower", [0, 1, 2, 3]),
        ("upper(flow[?, 3])", "upper", [1, 2]),
        ("lower(spare)", "row_lower", [3]),
        ("upper(cap*)", "row_upper", [1, 2]),
        ("entry(cap[b, 1], flow[a, 3])", "matrix", [[2, 1]]),
        ("entry(wood;f(1,2))", "matrix", [[0, 3]]),
        ("entry(cap, flow)", "matrix", [[1, 1], [1, 2], [2, 2]]),
        ("entry(*, x)", "matrix", [[0, 0], [3, 0]]),
    ],
)
def test_what_a_heading_sets(heading, field, places):
    (target,) = cases_of(MODEL, {heading: [1]}).cases.targets
    assert (target.field, target.places.tolist()) == (field, places)


def test_a_column_comes_before_a_row_of_its_name():
    model = evolve(MODEL, row_names=("x", "X", "c", "d"))
    targets = cases_of(model, {"lower(x)": 1, "lower(X)": 1}).cases.targets
    assert [(s.field, s.places.tolist()) for s in targets] == [("lower", [0]), ("row_lower", [1])]


def test_plain_names_come_last_with_their_values():
    table = cases_of(MODEL, {"cost(x)": [Fraction(1, 3), None], "cost(*)": np.array([3, 4])})
    assert [target.heading for target in table.cases.targets] == ["cost(*)", "cost(x)"]
    assert_array_equal(table.cases.values, [[3, 1 / 3], [4, nan]])
    assert table.cases.values.flags.c_contiguous
    assert (table.names, table.cases.exact) == (("1", "2"), {(0, 1): Fraction(1, 3)})


def test_kinds_of_cells():
    cells = [Fraction(1, 10), "2/3", Decimal("0.5"), np.int8(4), " 1.5", "", 1e20, 10**400]
    masked = np.ma.masked_equal(np.arange(8), 1)
    cases = cases_of(MODEL, {"upper(x)": cells, "lower(x)": -1e30, "cost(x)": masked}).cases
    expected = [[0.1, 2 / 3, 0.5, 4, 1.5, nan, inf, inf], [-inf] * 8, [0, nan, *range(2, 8)]]
    assert_array_equal(cases.values.T, expected)
    assert cases.exact == {(1, 0): Fraction(2, 3)}


def test_the_callers_array_is_not_changed():
    given = np.array([1e30])
    assert cases_of(MODEL, {"upper(x)": given}).cases.values[0, 0] == inf
    assert given[0] == 1e30


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"rhs(woood)": 1}, r"'rhs\(woood\)': the model has no row(.|\n)*did you mean 'wood'"),
        ({"rhs(x)": 1}, "'x' is a column"),
        ({"lower(y*)": 1}, "no row or column matches"),
        ({"rhs(*)": 1}, "row 'spare' is free"),
        ({"entry(wood)": 1}, "needs a row and a column"),
        ({"entry(cap[a, 1], flow[c, 3])": 1}, r"no column 'flow\[c, 3\]'"),
        ({"entry(spare, flow)": 1}, "no entry that matches"),
        ({"cost(x)": 1, "Cost(x)": 1}, "both set the same number of 'x'"),
        ({"cost(f*)": 1, "cost(flow)": 1}, "both set the same number of 'flow"),
        ({"entry(*, x)": 1, "entry(wood, *)": 1}, "the entry of 'x' in 'wood'"),
        ({"rhs(cap)": 1, "upper(cap[b, 1])": 1}, "both set the sides"),
        ({"lower(wood)": 1, "rhs(wood)": 1}, "both set the sides"),
        ({"cost(x)": 1, "wood": 1}, r"write rhs\(wood\)"),
        ({"cost(x)": 1, "rsh(wood)": 1}, r"write rhs\(wood\)"),
        *(
            ({"cost(x)": 1, slip: 1}, "does not say what it sets")
            for slip in ("flow*", "rhs wood", "wood_rhs", "rhs[wood]", "cost(x).1", "price(x)")
        ),
        ({"notes": ["a"]}, "no heading says"),
        ({}, "no heading says"),
        ({"cost(x)": []}, "no cases"),
        ({"name": ["a", "b"], "rhs(wood)": [1, inf]}, r"case 'b', 'rhs\(wood\)': .* cannot be inf"),
        ({"lower(x)": 1e20}, "cannot be inf"),
        ({"upper(wood)": np.array([0, -inf])}, "case '2'.*cannot be -inf"),
        ({"cost(x)": [1, True]}, "case '2'.*True is not a number"),
        ({"cost(x)": np.array([1j])}, "not a number"),
        ({"cost(x)": ["1/0"]}, "no value"),
        ({"cost(x)": [1, 2], "rhs(wood)": [1]}, "has 1 value, and .* has 2"),
        ({"cost(x)": np.ones((2, 2))}, "one dimension"),
        ({"cost(x)": {"low": 1}}, "one dimension"),
        ([{"cost(x)": 1}], "must be a DataFrame"),
    ],
)
def test_refusals(table, words):
    with pytest.raises(ArgumentError, match=words):
        cases_of(MODEL, table)


def test_other_columns_are_left_out_with_one_warning():
    others = ["status", "objective", "x", "dual(wood)", "warnings", "Power (MW)", "cost centre"]
    table = cases_of(MODEL, {"cost(x)": 1} | dict.fromkeys(others, "text"))
    (warning,) = table.warnings
    assert len(table.cases.targets) == 1
    assert all(f"'{heading}'" in warning for heading in others)


def test_labels_of_a_frame(pd):
    frame = pd.DataFrame({"cost(x)": pd.array([1, None], "Int64")})

    def names(given):
        return cases_of(MODEL, given).names

    assert_array_equal(cases_of(MODEL, frame).cases.values, [[1], [nan]])
    assert names(frame) == ("1", "2")
    assert names(frame.set_axis([2030.0, 2.5])) == ("2030", "2.5")
    assert names(frame.set_axis(pd.date_range("2030-01-31", periods=2))) == (
        "2030-01-31",
        "2030-02-01",
    )
    assert names(frame.set_axis(pd.MultiIndex.from_product([["a"], [1, 2]]))) == ("a, 1", "a, 2")
    assert names(frame.set_axis(["a", "b"]).assign(Name=["007", None])) == ("007", "2")


def test_an_index_may_be_a_heading(pd):
    frame = pd.DataFrame({"rhs(wood)": [5, 6], "cost(x)": [1, 2]}).set_index("rhs(wood)")
    assert_array_equal(cases_of(MODEL, frame).cases.values, [[1, 5], [2, 6]])


def test_series_in_another_order_are_refused(pd):
    series = pd.Series({"low": 1, "high": 2})
    with pytest.raises(ArgumentError, match="different indexes"):
        cases_of(MODEL, {"cost(x)": series, "rhs(wood)": series[::-1]})
