"""Names, patterns and families, as a direction takes them."""

import pytest

import orchard
from orchard.inputs.names import Names

COLUMNS = ["coal_1", "coal_2", "coal_*", "Coal_3", "x[1]", "x[2,a]", "x1", "a.b"]
MODEL = orchard.from_arrays(
    [1] * 8, [[1] * 8], row_lower=1, column_names=COLUMNS, row_names=["need"]
)
NAMES = Names(MODEL, "column")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coal_*", ["coal_*"]),
        ("coal_?", ["coal_1", "coal_2", "coal_*"]),
        ("*1", ["coal_1", "x1"]),
        ("x[*]", ["x[1]", "x[2,a]"]),
        ("x[?]", ["x[1]"]),
        ("x", ["x[1]", "x[2,a]"]),
        ("?.?", ["a.b"]),
    ],
)
def test_what_a_text_stands_for(text, expected):
    assert [COLUMNS[at] for at in NAMES.find(text)] == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gas_*", "no column matches 'gas_"),
        ("ne*", "it matches rows"),
        ("coal", "no column 'coal'"),
    ],
)
def test_a_text_that_stands_for_nothing_is_an_error(text, words):
    with pytest.raises(orchard.ArgumentError, match=words):
        orchard.parametric(MODEL, cost={text: 1})


def test_a_family_is_what_comes_before_the_last_index():
    names = ["x[coal]", "x[gas[CHP]]", "x[a]]", "x[1].y[2]"]
    found = Names(orchard.from_arrays([0] * 4, column_names=names), "column")
    assert (found.find("x"), found.find("x[1].y")) == ([0, 1, 2], [3])


def test_a_name_wins_over_patterns_which_must_otherwise_agree():
    assert NAMES.spread({"coal_1": 5, "c*": 1, "*2": 1}, "cost") == {0: 5, 1: 1, 2: 1}
    assert NAMES.spread({"c*": 1, "coal_*2": 2, "coal_2": 3}, "cost") == {0: 1, 1: 3, 2: 1}
    with pytest.raises(orchard.ArgumentError, match=r"'coal_2' matches both 'c\*' and '\*2'"):
        NAMES.spread({"c*": 1, "*2": 2}, "cost")


def test_a_series_serves_as_a_mapping():
    pandas = pytest.importorskip("pandas")
    series = pandas.Series({"x*": -1, "coal_1": 2})
    curve = orchard.parametric(MODEL, cost=series, rhs=pandas.Series({"need": 0.5}), stop=1)
    assert curve.objective_at(0.5) == pytest.approx(0.5 * 1.25)
    for wrong, words in (pandas.concat([series] * 2), "twice"), (series.to_frame(), "DataFrame"):
        with pytest.raises(orchard.ArgumentError, match=words):
            orchard.parametric(MODEL, cost=wrong)
