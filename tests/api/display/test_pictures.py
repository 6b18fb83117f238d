"""Curves and regions in characters and files, and the HTML that Jupyter shows."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from attrs import evolve
from scipy.sparse import csc_array

import orchard
from orchard.analysis.curves.curve import drawing_of
from orchard.display.characters import picture_text
from orchard.display.figures import figure_of, save_pictures
from orchard.display.svg import picture_svg
from orchard.geometry.pictures import region_picture
from orchard.geometry.region import region_of
from support.highs import reference_answer
from support.models import random_model
from support.paths import CASES, ROOT
from support.walks import lecture

WORKSHOP = orchard.read(ROOT / "examples/workshop.lp")
PLANT = "a: x <= 4\n b: 2 y <= 12\n c: 3 x + 2 y <= 18"
PATH = [(0, 0), (0, 6), (2, 6)]
ODD = '<b>ρ&"$x$\x1b'


@pytest.fixture
def plane(tmp_path):
    def read(rows):
        (tmp_path / "plane.lp").write_text(f"Maximize\n 3 x + 5 y\nSubject To\n {rows}\nEnd\n")
        return orchard.read(tmp_path / "plane.lp")

    return read


def curve_text(curve, width, unicode):
    return picture_text(drawing_of(curve).objective(), width, unicode)


def region_text(model, path, width, unicode):
    return picture_text(region_picture(model, path), width, unicode)


def save_region(file, model, path):
    return save_pictures(file, [region_picture(model, path)], "plot")


def tables(thing):
    root = ElementTree.fromstring(thing._repr_html_())
    return [[[cell.text for cell in tr] for tr in table.iter("tr")] for table in root.iter("table")]


def test_regions_agree_with_highs():
    models = [m for m in (random_model(seed, 4) for seed in range(160)) if m.shape[1] in (2, 3)]
    seen = set()
    for model in models:
        region, answer = region_of(model, []), reference_answer(model)
        seen.add(answer.status)
        assert bool(region.corners) == (answer.status != "infeasible")
        assert region.unbounded or answer.status != "unbounded"
        if answer.status == "optimal":
            values = np.array(region.corners, float) @ model.costs + model.constant
            assert (max if model.maximize else min)(values) == pytest.approx(answer.objective)
        assert region.description in region_text(model, [], 60, False)
    assert seen == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        (PLANT, "feasible region"),
        ("x + y >= 2", "feasible region, unbounded"),
        ("0.1 x + 0.3 y = 0.7", "feasible segment"),
        ("x - y = 1", "feasible line, unbounded"),
        ("x + y <= 0", "the only feasible point"),
        ("x + y <= 1\n x + y >= 3", "no point is feasible"),
    ],
)
def test_kinds_of_region(plane, rows, kind):
    assert f"{kind};" in region_text(plane(rows), PATH, 80, True)


def test_the_path_is_numbered_in_place(plane):
    lines = region_text(plane(PLANT), PATH, 60, False).splitlines()
    top = next(line for line in lines if line.startswith("6 +"))
    bottom = next(line for line in lines if line.startswith("0 +"))
    assert top.index("1") == bottom.rindex("0") < top.index("2")
    assert lines[-1] == "2: (2, 6)"


def shapes_of(picture, **wanted):
    return [x for x in picture.shapes if all(getattr(x, k) == v for k, v in wanted.items())]


def test_the_level_line_passes_through_the_last_point(plane):
    (level,) = shapes_of(region_picture(plane(PLANT), PATH), label="objective = 36")
    assert [3 * x + 5 * y for x, y in level.points] == pytest.approx([36, 36])
    assert len(set(level.points)) == 2


def test_the_ray_runs_from_the_last_point_to_the_frame(plane):
    picture = region_picture(plane("x - y <= 1"), [(0, 0), (1, 0)], ray=(1, 1))
    (start, (x, y)), *_ = (shape.points for shape in shapes_of(picture, label="unbounded ray"))
    assert start == (1, 0) and x - y == pytest.approx(1) and y > 0
    assert max(x - picture.x.span[1], y - picture.y.span[1]) == pytest.approx(0)


def test_with_no_region_each_row_has_its_half_plane_and_arrows_into_it(plane):
    picture = region_picture(plane("low: x + 2 y <= 2\n high: x + 2 y >= 6"), [])
    for name, sign, limit in (("low", 1, 2), ("high", -1, -6)):
        colour = shapes_of(picture, label=name)[0].style.colour
        own = [shape for shape in picture.shapes if shape.style.colour == colour]
        assert {"polygon", "arrows"} <= {shape.kind for shape in own}
        excesses = [sign * (x + 2 * y) - limit for shape in own for x, y in shape.points]
        assert min(excesses) < -1 and max(excesses) < 1e-9


def last_picture(model, **options):
    model = orchard.read(CASES / "walks" / model) if isinstance(model, str) else model
    return lecture(model, drawn=True, **options).slides[-1].picture


def test_a_ranged_row_is_a_band_and_an_equation_a_line():
    band, _ = shapes_of(last_picture("band.mps"), kind="polygon")
    assert {round(x + y, 9) for x, y in band.points} == {2, 4}
    picture = last_picture("two-lines.lp")
    assert not shapes_of(picture, kind="polygon")
    for name, total in (("a", 2), ("b", 4)):
        colour = shapes_of(picture, label=name)[0].style.colour
        own = [shape for shape in picture.shapes if shape.style.colour == colour]
        assert {round(x + y, 9) for shape in own for x, y in shape.points} == {total}


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_of_many_rows_those_of_a_conflict_are_drawn(plane, seed, width):
    random = np.random.default_rng(seed)
    sums = (" ".join(f"{random.integers(-9, 9):+} {x}" for x in "xyz"[:width]) for _ in range(12))
    rows = {f"r{i}": f"r{i}: {terms} <= {random.integers(-9, 3)}" for i, terms in enumerate(sums)}

    def model_of(names):
        return plane("\n ".join(["x + y >= 0", *(rows[name] for name in names)]))

    for picture in (last_picture(model_of(rows)), region_picture(model_of(rows), [])):
        drawn = {shape.label for shape in picture.shapes if shape.label}
        assert len(shapes_of(picture, kind="polygon")) == len(drawn) <= width + 1
        assert reference_answer(model_of(drawn)).status == "infeasible"


def test_the_conflict_is_that_of_the_verdict(plane):
    # The first two rows conflict too.
    rows = ["a: y >= 2", "b: y <= 1", *(f"x + y <= {k}" for k in range(90, 96)), "c: x <= -50"]
    model = plane("\n ".join(rows))
    for program in ("primal", "dual"):
        weights = orchard.solve(model, program, exact=True).farkas
        drawn = {x.label for x in last_picture(model, program=program).shapes if x.label}
        assert drawn and all(weights[model.row_names.index(name)] for name in drawn)


@pytest.mark.parametrize(
    ("exact", "z", "y"), [(True, "55/3", "11/3"), (False, "18.3333", "3.66667")]
)
def test_a_picture_has_the_numbers_of_its_tableau(plane, exact, z, y):
    last = lecture(plane("3 x + 3 y <= 11"), exact=exact, drawn=True).slides[-1]
    assert [row[-1] for row in last.tableau.rows] == [y, z]
    assert shapes_of(last.picture, label=f"objective = {z}")
    assert last.picture.notes[-1] == f"1: (0, {y})"


def test_the_words_of_a_figure_are_whole_and_apart(plane):
    pytest.importorskip("matplotlib")
    large = region_picture(plane("x + y <= 3500000000"), [(0, 0), (1e9, 0), (0, 2e9)])
    for picture in (last_picture("long-axes.lp"), large):
        (figure := figure_of([picture])).draw_without_rendering()
        (axes,) = figure.axes
        texts = [text for text in axes.texts if text.get_text()]
        texts += [] if picture.is_solid else axes.get_xticklabels()[1:-1]
        boxes = [text.get_window_extent() for text in texts]
        assert all(figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        for arrow in (text.arrow_patch for text in axes.texts if not text.get_text()):
            assert not any(box.count_contains(arrow.get_path().vertices) for box in boxes)


def test_klee_and_mintys_cube_is_a_cube():
    region = region_of(orchard.read(ROOT / "examples/klee-minty.lp"), [])
    floor = [(0, 0), (5, 0), (5, 5), (0, 25)]
    assert set(region.corners) == {(a, b, c) for a, b in floor for c in (0, 125 - 8 * a - 4 * b)}
    assert [len(face) for face in region.faces.values()] == [4] * 6
    assert [len(faces) for faces in region.edges().values()] == [2] * 12
    assert region.level((0, 0, 125)) == [(0, 0, 125)]
    # From the first side, only the three edges at the origin are behind it.
    lines = shapes_of(region_picture(region.model, []), kind="line")
    assert sum(line.style.dashes == ":" for line in lines) == 3


def test_faults(plane, tmp_path):
    with pytest.raises(orchard.ArgumentError, match="has 4 columns"):
        region_text(orchard.read(ROOT / "examples/beale.lp"), [], 80, True)
    with pytest.raises(orchard.ArgumentError, match="point 0 of the path"):
        region_text(plane(PLANT), [(np.nan, 0)], 80, True)
    with pytest.raises(orchard.ArgumentError, match=r"^plot cannot tell the format"):
        save_region(str(tmp_path / "region.txt"), plane(PLANT), PATH)


@pytest.mark.parametrize("width", [3, 20, 80])
def test_pictures_fit_and_are_ascii(plane, width):
    curve = orchard.parametric(evolve(WORKSHOP, objective_name=ODD), rhs={"labour": -1})
    model = evolve(plane(PLANT), column_names=(ODD, "y"))
    pictures = curve_text(curve, width, False), region_text(model, PATH * 20, width, False)
    for line in "\n".join(pictures).split("\n"):
        assert line.isascii()
        assert line.isprintable()
        assert len(line) <= width


def test_a_curve_marks_each_kink_and_its_end():
    curve = orchard.parametric(WORKSHOP, rhs={"labour": -1})
    drawing, _ = curve_text(curve, 80, True).split("└")
    assert drawing.count("●") == 2
    assert "infeasible for t > 450" in curve_text(curve, 80, True)


def test_random_curves_are_drawn():
    for seed in range(25):
        model = random_model(seed, 4)
        curve = orchard.parametric(model, cost={model.column_names[0]: 1}, start=-np.inf)
        assert curve.end in curve_text(curve, 70, False)
        assert sum(len(table) - 1 for table in tables(curve)) == len(curve.points)


def test_a_region_is_saved(plane, tmp_path):
    pytest.importorskip("matplotlib")
    assert save_region(str(tmp_path / "region.svg"), plane(PLANT), [*PATH, (2, 6)]) == []
    texts = set(ElementTree.parse(tmp_path / "region.svg").getroot().itertext())
    assert {"x", "y", "a", "b", "c", "2, 3"} <= texts


@pytest.mark.parametrize("rows", [PLANT, "x + y <= 0", "x + y <= 1\n x + y >= 3"])
def test_a_region_can_be_drawn_without_matplotlib(plane, rows):
    drawing = ElementTree.fromstring(picture_svg(region_picture(plane(rows), PATH)))
    assert {"x", "y", "1", "2"} <= set(drawing.itertext())


def test_html_escapes_names():
    model = evolve(WORKSHOP, column_names=(ODD, "t", "s"), objective_name=ODD, warnings=(ODD,))
    curve = orchard.parametric(model, rhs={"labour": -1})
    for thing in (orchard.solve(model), orchard.ranging(model, two_sided=True), curve):
        assert "<b>ρ" not in thing._repr_html_()
        assert '<b>ρ&"$x$\\x1b' in str(tables(thing)).replace("\\\\", "\\")


def test_html_shows_fractions_ranges_and_proofs(plane):
    columns, rows = tables(orchard.solve(plane("a: 3 x + 7 y <= 1"), exact=True))
    assert columns[1:] == [["x", "1/3", "0"], ["y", "0", "-2"]]
    assert rows == [["row", "activity", "dual"], ["a", "1", "1"]]
    assert tables(orchard.ranging(plane(PLANT)))[0][1] == ["a", "2", "0", "2", "∞"]
    assert tables(orchard.solve(plane("x + y <= -1")))[0][0] == ["row", "Farkas weight"]
    assert "no optimum" in orchard.ranging(plane("x >= 1"))._repr_html_()


def test_long_tables_are_abridged(plane):
    limits = np.arange(1.0, 101)
    model = evolve(
        plane(PLANT),
        matrix=csc_array(np.ones((100, 2))),
        row_lower=np.full(100, -np.inf),
        row_upper=limits,
        rhs=limits,
        row_names=tuple(f"r{i}" for i in range(100)),
    )
    rows = tables(orchard.solve(model))[1]
    assert (len(rows), rows[11], rows[-1][0]) == (22, ["… 80 of 100 not shown"], "r99")
