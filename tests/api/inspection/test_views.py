"""The views, against dense algebra and a tableau worked by hand."""

import copyreg
import io
import pickle
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpfr

import orchard
from orchard.display.table import View
from orchard.formats.lp.reader import parse_lp
from orchard.inspection import tableaux, textbook
from orchard.inspection.ratios import ratio_test
from orchard.solving.programs import load_script
from orchard.vm.errors import ArgumentError
from orchard.vm.state.machine import Machine
from support.models import random_model
from support.runs import machine_after

GLASS = """maximize
 gain: 3 x + 5 y
subject to
 a: x <= 4
 b: 2 y <= 12
 c: 3 x + 2 y <= 18
end
"""
OF_A_MACHINE = (
    tableaux.tableau,
    tableaux.basis,
    tableaux.eta_file,
    tableaux.system,
    tableaux.model,
    tableaux.dual_model,
    textbook.tableau,
    textbook.dictionary,
)
PRICE = "develop ρ\nprice\n"
CHOOSE = PRICE + "choose s among improving by max abs(δ)\nftran P[s]\nchoose r by ratio\n"
STEP = CHOOSE + "pivot\n"


@pytest.fixture
def after(tmp_path):
    def run(program, model=GLASS, exact=True, limit=None):
        path = tmp_path / "steps.pseudo"
        path.write_text(program, encoding="utf-8")
        model = parse_lp(model, "m.lp") if isinstance(model, str) else model
        return machine_after(
            load_script(path), model, exact=exact, iteration_limit=limit, kernels="numpy"
        )

    return run


def lines(view):
    return [" ".join(filter(None, row)) for row in view.rows]


def numbers(rows):
    cells = [[cell.strip("[]z= ") or "0" for cell in row] for row in rows]
    return np.array([[float(Fraction(cell)) for cell in row] for row in cells])


def test_tableaux_worked_by_hand(after):
    view = tableaux.tableau(after(STEP + CHOOSE))
    assert view.header[2] == "x (s)"
    assert lines(view) == [
        "a slack(a) 1 0 1 0 0 4",
        "b y 0 1 0 1/2 0 6",
        "c (r) slack(c) [3] 0 0 -1 1 6",
        "δ -3 0 0 5/2 0",
    ]
    session = orchard.Session(parse_lp(GLASS, "m.lp"), exact=True)
    session.solve()
    assert lines(session.tableau())[-1] == "δ 0 0 0 3/2 1"
    assert "36" in session.tableau().title


def test_basis_and_model_by_hand(after):
    m = after(STEP)
    assert lines(tableaux.basis(m))[1] == "b (r) y (s) 6 0 ∞ 5/2"
    assert lines(tableaux.model(m))[::3] == ["maximize 3 x + 5 y", "c 3 x + 2 y <= 18"]


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_against_dense_algebra(after, seed, exact):
    model = random_model(seed, largest=5)
    m = after("use primal\nprimal.phase_one\nprimal.iterate\n", model, exact, limit=3)
    P = np.hstack([model.matrix.toarray(), np.eye(m.height)])
    c, B = m.work.c.astype(float), P[:, m.basis.column_of]
    expected = np.linalg.solve(B, P)
    shown = numbers(row[2:-1] for row in tableaux.tableau(m).rows[: m.height + 1])
    assert shown == pytest.approx(
        np.vstack([expected, c - c[m.basis.column_of] @ expected]), 1e-5, 1e-9
    )

    top, _, *body, sums = tableaux.system(m).rows
    figure, x = numbers(row[1:] for row in body), numbers([top[2:-1]])[0]
    assert figure[:, 1:-1] @ x == pytest.approx(figure[:, -1], abs=1e-2)
    assert figure[:, 0] @ figure[:, 1:] == pytest.approx(numbers([sums[2:]])[0], abs=1e-2)


@pytest.mark.parametrize("exact", [False, True])
def test_the_etas_multiply_to_the_inverse(after, exact):
    *entries, pivots = tableaux.eta_file(after(STEP * 2, exact=exact)).rows
    product = np.eye(3)
    for eta, name in zip(numbers(row[1:] for row in entries).T, pivots[1:], strict=True):
        elementary = np.eye(3)
        elementary[:, "abc".index(name)] = eta
        product = elementary @ product
    assert product @ [[1, 0, 1], [0, 2, 0], [0, 2, 3]] == pytest.approx(np.eye(3), abs=1e-5)


def test_primal_ratios_and_a_flip(after):
    assert lines(ratio_test(after(CHOOSE), "r")) == [
        "s2 12 2 6 leaves (r)",
        "s3 18 2 9",
    ]
    boxed = after(CHOOSE, GLASS.replace("end", "bounds\n y <= 1\nend"))
    assert lines(ratio_test(boxed, "r"))[0] == "y 1 1 1 bound flip (chosen)"


def test_a_long_dual_step(after):
    model = "minimize\n x + 3 y\nsubject to\n a: 2 x + 2 y >= 6\nbounds\n x <= 1\nend\n"
    m = after(PRICE + "r = 1\ndevelop ρr\nprice ρr\nchoose s by long ratio\n", model)
    assert lines(ratio_test(m, "s")) == ["x 1 2 1/2 passed: flips", "y 3 2 3/2 enters (s)"]


def test_parametric_ratios(after):
    m = after(STEP * 2 + PRICE + "σ[1] = -1\nchoose s by cost ratio\n")
    assert lines(ratio_test(m, "s", by_cost=True)) == ["s2 3/2 1/3 9/2 enters (s)"]
    m = after(STEP * 2 + "q[3] = 1\nftran -q\nchoose r by ratio\n")
    assert lines(ratio_test(m, "r")) == ["s1 2 1/3 6 leaves (r)"]
    with pytest.raises(ArgumentError, match="r or s"):
        ratio_test(m, "t")


def every_view(m):
    return [view(m) for view in OF_A_MACHINE] + [ratio_test(m, name) for name in "rs"]


def snapshot(state):
    """A pickle that is the same each time. gmpy2 leaves one byte of an infinity's unset."""
    pickler = pickle.Pickler(file := io.BytesIO())
    pickler.dispatch_table = copyreg.dispatch_table | {mpfr: lambda x: (mpfr, (str(x),))}
    pickler.dump(state)
    return file.getvalue()


def test_views_change_nothing_and_fit(after):
    for m in (after(STEP), after(STEP + CHOOSE), Machine()):
        # The first product makes P cache its other layouts, which is no change of state.
        m.work.P.price(m.work.Q)
        state = {name: part for name, part in vars(m).items() if name not in ("model", "form")}
        before = snapshot(state)
        for view in every_view(m):
            for width in (10, 30, 80):
                assert max(map(len, view.text(width).splitlines())) <= width
        assert all(getattr(m, name) is part for name, part in state.items())
        assert snapshot(state) == before


def test_a_large_model_gets_a_window(after):
    rows = "".join(f" r{i}: x{i} + 8 x{i + 1} <= 1\n" for i in range(200))
    m = after("scale\nr = 100\ns = 150\n", f"maximize\n x0\nsubject to\n{rows}end\n", exact=False)
    assert all(len(view.rows) < 30 and len(view.header) < 30 for view in every_view(m))
    text = tableaux.tableau(m).text(60)
    for part in ("r99 (r)", "x149 (s)", "of 200", "of 401", "Left out", "scaled"):
        assert part in text


def test_html_is_escaped():
    html = View("<i>", ["<i>"], [["<i>"]], ["<i>"])._repr_html_()
    assert "<i>" not in html
    assert html.count("&lt;i&gt;") == 4
