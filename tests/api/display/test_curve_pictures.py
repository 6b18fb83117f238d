"""A curve's picture stays readable, whatever its numbers, its names and its count of lines."""

import math
import re
from itertools import combinations, pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.analysis.curves.curve import drawing_of, mover_of
from orchard.display.characters import picture_text
from orchard.display.figures import figure_of
from orchard.display.picture import Axis, Picture, Shape, Style
from orchard.display.svg import picture_svg
from orchard.display.ticks import notation_of, round_values
from support.paths import EXAMPLES

WORKSHOP = orchard.read(EXAMPLES / "workshop.lp")


def merit_order(sizes):
    """Ever dearer columns meet a rising demand in turn, so each has a kink."""
    count = len(sizes)
    model = orchard.from_arrays(
        np.arange(1, count + 1), np.ones((1, count)), row_lower=0, upper=sizes, row_names=["need"]
    )
    return orchard.parametric(model, rhs={"need": 1})


def test_each_match_is_a_line_of_its_own_beside_the_stack():
    pytest.importorskip("matplotlib")
    _, stack, lines, _ = merit_order([2, 3]).plot(show="x*", each="x*").axes
    assert [text.get_text() for text in stack.get_legend().texts] == ["x*"]
    assert [text.get_text() for text in lines.get_legend().texts] == ["x1", "x2"]
    second, first = (np.interp([0, 1, 2, 4, 5], *line.get_data()) for line in lines.lines)
    assert (first.tolist(), second.tolist()) == ([0, 1, 2, 2, 2], [0, 0, 0, 2, 3])


def test_each_match_is_a_column_of_the_frame():
    pytest.importorskip("pandas")
    frame = merit_order([2, 3]).to_frame(show="x*", each=["x*", "reduced_cost(x1)"], at=[4])
    assert frame.iloc[0, 3:].to_dict() == {"x*": 4, "x1": 2, "x2": 2, "reduced_cost(x1)": -1}


def test_of_many_lines_all_are_drawn_and_those_that_vary_most_are_named():
    pytest.importorskip("matplotlib")
    lines = merit_order(range(1, 41)).plot(each="x*").axes[1]
    names = [text.get_text() for text in lines.get_legend().texts]
    assert names == [*(f"x{k}" for k in range(31, 41)), "30 others"]
    assert {y for line in lines.lines for y in line.get_ydata() if y == y} == {*range(41)}


@pytest.mark.parametrize("tail", [":00:00,_electricity]", "_and_so_on" * 9], ids=["short", "long"])
def test_a_legend_keeps_the_part_in_which_long_names_differ(tail):
    pytest.importorskip("matplotlib")
    names = tuple(f"Generator-dispatch[2019-01-13_{hour}{tail}" for hour in range(10, 20))
    model = evolve(merit_order([1] * 10).model, column_names=names)
    legend = orchard.parametric(model, rhs={"need": 1}).plot(each="G*").axes[1].get_legend()
    assert all(str(hour) in text.get_text() for hour, text in enumerate(legend.texts, 10))


def test_marks_are_thinned_only_where_they_would_touch():
    pytest.importorskip("matplotlib")
    for sizes, is_whole in ([1] * 25, True), ([50, *[0.001] * 5, 50], False), ([1] * 300, False):
        curve = merit_order(sizes)
        picture = drawing_of(curve).objective()
        figure = figure_of([picture])
        marks = figure.axes[0].lines[-1]
        spots = marks.get_transform().transform(marks.get_xydata()[marks.get_markevery()])
        assert min(math.dist(*two) for two in pairwise(spots * 72 / figure.dpi)) > marks.get_ms()
        assert (len(spots) == len(curve.kinks)) == is_whole
        words = "kink" if is_whole else f"kink ({len(spots)} of {len(curve.kinks)} marked)"
        assert figure.legends[0].texts[-1].get_text() == words
        svg = picture_svg(picture)
        circles = [[*map(float, x)] for x in re.findall(r'cx="(.+?)" cy="(.+?)" r="(.+?)"', svg)]
        assert all(math.dist(a[:2], b[:2]) > a[2] + b[2] for a, b in combinations(circles, 2))
        assert ("marked" not in svg) == is_whole
        assert "●●" not in picture_text(picture, 80, True)


def test_ticks_are_short_and_true_at_any_magnitude():
    random = np.random.default_rng(0)
    for _ in range(2000):
        low = random.choice([-1, 0, 1]) * 10 ** random.uniform(-15, 15)
        width = (abs(low) or 10 ** random.uniform(-15, 15)) * 10 ** random.uniform(-11, 2)
        notation = notation_of(axis := Axis("x", (low, low + width)))
        origin = float(notation.label("x").partition("relative to ")[2] or 0)
        for value in round_values(axis):
            assert len(tick := notation.tick(value)) <= 11
            assert abs(origin + float(tick) - value) < 1e-3 * width


@pytest.mark.parametrize(
    ("span", "tick", "label"),
    [
        ((0, 8e9), "8e9", "y"),
        ((0, 4e-9), "4e-9", "y"),
        ((1e9, 1e9 + 4), "+4", "y, relative to 1e9"),
    ],
)
def test_every_form_has_the_short_ticks(span, tick, label):
    pytest.importorskip("matplotlib")
    line = Shape("line", [*zip((0, 1), span, strict=True)], Style("red", "."))
    y = Axis("y", span, landmarks=span)
    picture = Picture(title="", x=Axis("x"), y=y, shapes=[line], caption="y")
    assert {tick, label} <= set(ElementTree.fromstring(picture_svg(picture)).itertext())
    assert {tick, label} <= set(re.split(r"\n| ┤", picture_text(picture, 80, True)))
    (axes,) = figure_of([picture]).axes
    assert tick in [text.get_text() for text in axes.get_yticklabels()]
    assert axes.get_ylabel() == label


@pytest.mark.parametrize("stem", ["GlobalConstraint-", "WIDE_NAME_" * 25], ids=["long", "longest"])
def test_labels_fit_and_keep_their_ends(stem, tmp_path):
    pytest.importorskip("matplotlib")
    rows, columns = (
        tuple(stem + name for name in names)
        for names in (WORKSHOP.row_names, WORKSHOP.column_names)
    )
    model = evolve(WORKSHOP, row_names=rows, column_names=columns, objective_name=stem)
    figure = orchard.parametric(model, rhs={rows[0]: -1}).plot(tmp_path / "c.png", each="*")
    figure.draw_without_rendering()
    top, lines, slope = figure.axes
    assert "".join(slope.get_ylabel().split()).endswith("woodfalls")
    assert len({text.get_text() for text in lines.get_legend().texts}) == 3
    words = [top.title, slope.xaxis.label, lines.get_legend(), *figure.legends]
    boxes = [x.get_window_extent() for x in words + [axes.yaxis.label for axes in figure.axes]]
    assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_number_that_moves_shows_no_rounding_of_a_cancellation():
    model = orchard.from_arrays([-1], [[1]], row_upper=0.3, row_names=["cap"])
    at = mover_of(orchard.parametric(model, rhs={"cap": -0.1})).at
    assert (str(at(3.0)), at(2.999)) == ("0.0", 0.0001)
    assert at(3 + 1e-13) == pytest.approx(-1e-14, rel=0.02, abs=0)
