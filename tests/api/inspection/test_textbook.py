"""The textbook's views, against tableaux that are worked here by row operations in fractions."""

import re
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve

import orchard
from support.models import random_model
from support.paths import EXAMPLES, ROOT
from support.walks import lecture


class Blackboard:
    """Rows by their basic variables. An objective's row ends with minus its value."""

    def __init__(self, columns, objectives, **rows):
        self.columns = [*columns.split(), "value"]
        self.labels, self.objectives = list(rows), objectives.split()
        self.rows = [[Fraction(x) for x in row.split()] for row in rows.values()]
        for label in set(self.labels) & set(self.columns):
            self.pivot(label, label)

    def pivot(self, leaving, entering):
        r, s = self.labels.index(leaving), self.columns.index(entering)
        unit = [x / self.rows[r][s] for x in self.rows[r]]
        self.rows = [[x - row[s] * y for x, y in zip(row, unit, strict=True)] for row in self.rows]
        self.rows[r], self.labels[r] = unit, entering

    def cells(self, without=""):
        gone = without.split()
        table = [["basic", *(name for name in self.columns if name not in gone)]]
        for label, (*entries, value) in zip(self.labels, self.rows, strict=True):
            row = [*entries, -value if label in self.objectives else value]
            kept = (str(x) for x, name in zip(row, self.columns, strict=True) if name not in gone)
            table += [[label, *kept]] * (label not in gone)
        return table

    def follow(self, slide, leaving=None, entering=None, without=""):
        """The slide must show this tableau and this pivot, which is then made."""
        view = slide.tableau
        rows = [row for row in view.rows if row[0] != "may enter"]
        assert [list(row) for row in (view.header, *rows)] == self.cells(without)
        r, s = view.pivot
        assert (r if r is None else view.rows[r][0], s and view.header[s]) == (leaving, entering)
        if leaving and entering:
            self.pivot(leaving, entering)


def test_two_phases():
    board = Blackboard(
        "x1 x2 s2 s3 a1 a2",
        "z w",
        a1="3 1  0 0 1 0  3",
        a2="4 3 -1 0 0 1  6",
        s3="1 2  0 1 0 0  4",
        z=" 4 1  0 0 0 0  0",
        w=" 0 0  0 0 1 1  0",
    )
    slides = lecture(orchard.read(ROOT / "tests/cases/files/two-phase.lp")).slides
    assert ["phase one" in slide.tableau.title for slide in slides] == [True] * 3 + [False] * 2
    board.follow(slides[0], "a1", "x1")
    board.follow(slides[1], "a2", "x2")
    board.follow(slides[2])
    board.follow(slides[3], "s3", "s2", without="a1 a2 w")
    board.follow(slides[4], without="a1 a2 w")
    assert slides[1].summary == "x2 enters, and a2 leaves. w goes from 2 to 0."
    assert slides[4].summary == "Optimal: z = 17/5, at x1 = 2/5, x2 = 9/5."
    assert ["Optimal" in slide.tableau.notes[-1] for slide in slides] == [False] * 4 + [True]


def test_beales_degenerate_cycle():
    board = Blackboard(
        "x1 x2 x3 x4 s1 s2 s3",
        "obj",
        s1="  1/4  -8   -1 9 1 0 0  0",
        s2="  1/2 -12 -1/2 3 0 1 0  0",
        s3="    0   0    1 0 0 0 1  1",
        obj="-3/4  20 -1/2 6 0 0 0  0",
    )
    slides = lecture(orchard.read(EXAMPLES / "beale.lp")).slides
    cycle = ["s1 x1", "s2 x2", "x1 x3", "x2 x4", "x3 s1", "x4 s2", "s1 x1"]
    for slide, pivot in zip(slides, cycle, strict=False):
        board.follow(slide, *pivot.split())
        assert "degenerate" in slide.summary
    assert slides[6].tableau.rows == slides[0].tableau.rows
    assert "cycling" in slides[-1].summary


def test_an_unbounded_maximum():
    board = Blackboard("x y s1 s2", "z", s1="1 -1 1 0  10", s2="2 -1 0 1  40", z="2 1 0 0  0")
    first, second, last = lecture("max\n 2 x + y\nst\n x - y <= 10\n 2 x - y <= 40\nend").slides
    board.follow(first, "s1", "x")
    board.follow(second, "s2", "y")
    board.follow(last, entering="s1")
    assert last.summary == "Unbounded: z improves without limit along (1/2, 1)."
    assert "θ = ∞" in last.ratio_tests[0].notes[0]


def test_the_dual_simplex_method():
    board = Blackboard(
        "x y u s1 s2", "z", s1="-1 -2 -1 1 0  -3", s2="-2 1 -3 0 1  -4", z="2 3 4 0 0  0"
    )
    model = "min\n 2 x + 3 y + 4 u\nst\n x + 2 y + u >= 3\n 2 x - y + 3 u >= 4\nend"
    first, second, last = lecture(model, "dual").slides
    board.follow(first, "s2", "x")
    board.follow(second, "s1", "y")
    board.follow(last)
    assert [row[::3] for row in first.ratio_tests[0].rows] == [("x", "1"), ("u", "4/3")]
    assert [line.result for line in first.lines] == ["r is the row of s2", "s is x"]


def variables_at(model, x):
    """What each name means, by the manual's rule. An inequality's artificial is a twin."""
    values = dict(zip(model.column_names, x, strict=True))
    values["z"] = model.costs @ x + model.constant
    for i, left in enumerate(model.rhs - model.matrix @ x):
        is_surplus = model.rhs[i] == model.row_lower[i]
        if model.row_lower[i] == model.row_upper[i]:
            values[f"a{i + 1}"] = left
        else:
            values[f"s{i + 1}"] = -left if is_surplus else left
    return values


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("program", ["primal", "dual", "solve", "criss_cross", "safe_primal"])
def test_every_dictionary_is_true_of_the_model(program, exact):
    checked = 0
    for seed in range(25):
        model = random_model(seed, largest=4)
        # With no equations, no column is left out and the equations hold at any point.
        model = evolve(model, row_upper=model.row_upper + (model.row_lower == model.row_upper))
        random = np.random.default_rng(seed)
        for slide in lecture(model, program, exact).slides:
            if "dual's phase one" in slide.heading:
                continue
            values = variables_at(model, random.integers(-5, 6, model.shape[1]))
            for name in re.findall(r"\ba\d", " ".join(slide.tableau.header)):
                values[name] = int(random.integers(5))
                values[name.replace("a", "s")] += values[name]
            for name, _, constant, *terms in slide.dictionary.rows:
                if name == "may enter":
                    continue
                total = float(Fraction(constant))
                for sign, *size, other in (x.split() for x in terms if x and x[0] != "="):
                    total += float(Fraction(sign + (size or ["1"])[0])) * values[other]
                assert name == "w" or total == pytest.approx(values[name], abs=2e-3), (seed, name)
                checked += 1
    assert checked > 100


def test_a_scaled_run_is_shown_in_the_models_units():
    model = orchard.read(EXAMPLES / "workshop.lp")
    rule = "use primal\nreplace primal.entering\n    choose s among improving\n{}\nprimal.solve\n"
    dual = (
        'use dual\nc = abs(c)\n{}\nset rhs of "wood" to -70\nset entry 1, 2 to -20\ndual.iterate\n'
    )
    for program in (rule, dual):
        plain, scaled = (lecture(model, program.format(x), False).slides for x in ("", "scale"))
        assert plain[0].ratio_tests[0].rows
        for one, other in zip(plain, scaled, strict=True):
            assert one.tableau.rows == other.tableau.rows
            assert [x.rows for x in one.ratio_tests] == [x.rows for x in other.ratio_tests]


def test_a_teachers_own_artificial_is_shown_as_the_objective_that_it_is():
    program = """use primal
add column "extra" with rows(-1) at cost 0
c = 0
c["extra"] = 1
r = 1
s = "extra"
ftran P[s]
pivot
primal.iterate
set upper of "extra" to 0
restore costs
primal.iterate
"""
    slides = lecture("max\n x\nst\n - x <= -2\n x <= 5\nend", program).slides
    assert ["w = -extra in place" in str(x.tableau) for x in slides] == [True] * 3 + [False] * 2
    assert slides[1].summary.endswith("z goes from 0 to 2, and w goes from -2 to 0.")


def test_the_duals_phase_one_says_so_and_a_perturbation_does_not():
    garden = orchard.read(EXAMPLES / "garden.lp")
    assert "the dual's phase one" in lecture(garden, "dual").slides[0].tableau.title
    first = lecture("min\n x + y\nst\n x + 2 y >= 2\nend", "solve", exact=False).slides[0].tableau
    assert "phase" not in first.title and [row[0] for row in first.rows] == ["s1", "z", "w"]


def test_an_artificial_starts_nonnegative_and_a_surplus_rises():
    view = lecture("min\n x + y\nst\n x - y = -2\nend", "dual").slides[0].tableau
    assert view.rows[0] == ("a1", "-1", "1", "1", "2")
    slides = lecture(orchard.read(EXAMPLES / "two-phase.lp")).slides
    assert slides[3].ratio_tests[0].title.endswith("s2 rises")


def test_w_is_the_violation_of_a_bound_that_is_not_0():
    view = lecture("max\n x\nst\n r: 3 <= x <= 10\nend").slides[0].tableau
    assert view.rows[0][-1] == "10" and view.rows[-1] == ("w", "-1", "0", "3")


def test_short_names_clash_with_none_of_the_models():
    model = "max\n w: s1 + z\nst\n u2: s1 + z <= 4\n u1: z = 1\n a1: s1 <= 9\nend"
    view = lecture(model).slides[0].tableau
    assert view.header[1:-1] == ("s1", "z", "v1", "v3", "b2")
    assert len({row[0] for row in view.rows} | set(view.header[1:3])) == 7


def test_a_column_at_its_upper_bound():
    session = orchard.Session(
        orchard.from_arrays([3, 1], [[1, 1]], row_upper=5, upper=[2, 9], maximize=True), exact=True
    )
    session.solve()
    x, y = session.model.column_names
    assert session.tableau(textbook=True).rows[-1][:2] == ("held at", "2")
    assert session.dictionary().rows == (
        (y, "=", "5", f"- {x}", "- s1", "= 3"),
        ("z", "=", "5", f"+ 2 {x}", "- s1", "= 9"),
    )


@pytest.mark.parametrize("width", [40, 60, 100])
def test_a_small_tableau_folds_and_loses_nothing(width):
    session = orchard.Session(EXAMPLES / "dairy.lp")
    session.solve()
    for view in (session.tableau(), session.tableau(textbook=True), session.dictionary()):
        text = view.text(width + 20)
        assert max(map(len, text.splitlines())) <= width + 20
        assert all(cell in text for row in (view.header, *view.rows) for cell in row)
