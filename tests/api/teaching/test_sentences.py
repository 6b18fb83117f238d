"""Every sentence of a walk is true, whatever the program."""

import pytest

import orchard
from orchard.formats.lp.reader import parse_lp
from orchard.teaching.latex import latex_of
from orchard.teaching.page import page_of
from support.models import random_model
from support.paths import EXAMPLES, ROOT
from support.sentences import check_lecture
from support.walks import lecture

OWN = {
    # It costs the violations anew at each step, and leaves the bounds alone.
    "signs": """use primal
for attempt in 1 to 5
    if not any(violated): break
    c = 0
    c[basis] = where(violated, sign(V - lower[basis]), 0)
    develop ρ
    price
    choose s among improving
    if s is none: break
    ftran P[s]
    choose r by ratio
    if θ == ∞: break
    pivot
restore costs
primal.solve
""",
    # These two look like a phase one, and are none.
    "other costs": "use primal\nc = 1 * (c == 0)\nprimal.solve\nrestore costs\nprimal.solve\n",
    "boxes": """use dual
Q = 0
lower = -2
upper = 3
dual.flip_boxed
dual.iterate
restore bounds
dual.solve
""",
}
WHOLE = ["primal", "dual", "composite", "criss_cross", "self_dual", "solve"]
OWN["scaled signs"] = OWN["signs"].replace("use primal\n", "use primal\nscale\n")
RULES = ["safe_primal", "safe_dual", "perturbation", "long_step", "crash", "bland", *OWN]


@pytest.mark.parametrize("program", WHOLE + RULES)
def test_every_sentence_is_true(program):
    first = 20 * (WHOLE + RULES).index(program)
    for seed in range(first, first + (12 if program in WHOLE else 4)):
        model, exact = random_model(seed, largest=4), seed % 4 > 0
        check_lecture(lecture(model, OWN.get(program, program), exact), model, exact)


def checked(path, program="primal"):
    model = (
        parse_lp(path, "m.lp")
        if "\n" in str(path)
        else orchard.read(ROOT / "tests/cases/walks" / path)
    )
    check_lecture(made := lecture(model, program), model, exact=True)
    return made


@pytest.mark.parametrize(
    ("path", "at", "barred", "w"),
    [
        ("passed-over.lp", 1, ["s1", "s2"], "a1 + a2"),
        ("negative-w.lp", 2, ["s1", "s2", "s3"], "a1 + a2 + a3"),
    ],
)
def test_columns_that_may_not_enter_are_marked(path, at, barred, w):
    made = checked(path)
    view = made.slides[at].tableau
    assert [x for x, cell in zip(view.header, view.rows[-1], strict=True) if cell == "no"] == barred
    for text in (made.text(None), page_of(made), latex_of(made)):
        assert "may enter" in text and f"w = {w} in" in text and "w sums the violations of" in text


@pytest.mark.parametrize(
    ("path", "program"), [("criss-cross.lp", "criss_cross"), ("default.lp", "solve")]
)
def test_other_costs_are_no_phase_one(path, program):
    slides = checked(path, program).slides
    assert not any(slide.heading.endswith("in phase one") for slide in slides)
    assert any("z goes from 0 to -" in slide.summary for slide in slides)


def test_a_composite_w_is_not_taken_for_the_violations():
    end = checked(EXAMPLES / "two-phase.lp", "composite").slides[2]
    assert end.summary == "This is the end of phase one. The point is feasible."
    assert "w = x1 + 1/4 x2 + a1 + a2" in str(end.tableau) and "sums" not in str(end.tableau)


def test_a_row_is_called_after_its_basic_variable():
    (test,) = checked("wrong-row.lp", "dual").slides[-1].ratio_tests
    assert test.title == "Ratio test for s, as s2 leaves"
    assert not any("r1" in str(slide.ratio_tests) for slide in checked("wrong-row.lp").slides)


def test_a_long_step_tells_of_the_columns_that_it_passes():
    model = "min\n x + 3 y\nst\n r: x + y >= {}\nbounds\n x <= 1\n y <= 4\nend"
    first = checked(model.format(3), "long_step").slides[0]
    assert "In the same step, x moves to 1. z goes from 0 to 7." in first.summary
    (last,) = checked(model.format(6), "long_step").slides
    assert last.ratio_tests[0].notes[-1].endswith("s1 is still out of bounds.")


def test_what_changes_between_pivots_is_told():
    model = "max\n 2 x + y\nst\n r: x + y <= 9\nbounds\n y <= 4\nend"
    start = 'use primal\nr = 1\ns = "x"\nftran P[s]\npivot\n{}\nprimal.solve\n'
    for line, said in [("flip upper < ∞", "y moves to 4"), ("take basis slack", "another basis")]:
        assert f"After this, {said}" in checked(model, start.format(line)).slides[0].summary


def test_a_column_that_is_left_between_its_bounds_can_move_either_way():
    program = 'r = 1\ns = "x"\nftran P[s]\npivot by 1\n'
    last = last_note("max\n x\nst\n r: x <= 9\nend", program)
    assert last == "Can improve z: s1."


def test_what_a_tolerance_lets_pass_is_told():
    last = last_note("max\n 1e-8 x\nst\n r: x <= 9\nend", "pass\n")
    assert last == "No column can improve z. Amounts up to the tolerance of 1e-07 count as 0."


def last_note(model, program):
    return lecture(model, program, exact=False).slides[-1].tableau.notes[-1]
