"""Patterns that reach more entries than a matrix has, and writes to a model's arrays."""

import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from scipy import sparse

import orchard
from support.highs import reference_answer
from support.paths import CASE_FILES, EXAMPLES, WORKSHOP

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STORAGE = CASE_FILES / "storage.lp"
BLOCK = {("store_*", "charge_*"): 0.5}


def test_patterns_that_make_entries_warn_at_the_call():
    session = orchard.Session(STORAGE)
    with pytest.warns(UserWarning, match="made 2 new entries.*existing=True") as caught:
        session.set_coefficients(BLOCK)
    assert caught[0].filename == __file__ and session.solve().objective == pytest.approx(18)
    with pytest.warns(UserWarning, match="made 1 new entry") as caught:
        orchard.Session(STORAGE).set_coefficient("store_0", "charge_*", 0.5)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("existing", "objective"), [(True, 36), (False, 18)])
def test_existing_says_which_is_meant(existing, objective):
    many, one = orchard.Session(STORAGE), orchard.Session(STORAGE)
    many.set_coefficients(BLOCK, existing=existing)
    one.set_coefficient("store_*", "charge_*", 0.5, existing=existing)
    assert [many.solve().objective, one.solve().objective] == pytest.approx([objective] * 2)


def test_a_warning_that_is_an_error_changes_nothing():
    session = orchard.Session(STORAGE)
    with pytest.raises(UserWarning):
        session.set_coefficients(BLOCK)
    assert session.solve().objective == pytest.approx(20)


def test_names_and_zeros_need_no_warning():
    session = orchard.Session(STORAGE)
    session.set_coefficients({("store_*", "charge_*"): 0})
    session.set_coefficients({("store_0", "charge_1"): 2})
    session.set_coefficients({("store_0", "charge_*"): 3, ("store_0", "charge_0"): 4})
    assert session.model.matrix.toarray().tolist() == [[4, 3], [0, 0]]


def test_changes_that_wait_count_for_what_exists():
    session = orchard.Session(STORAGE)
    session.set_coefficients({("store_0", "charge_0"): 0, ("store_0", "charge_1"): 1})
    session.set_coefficients(BLOCK, existing=True)
    with pytest.warns(UserWarning, match="nothing was set for .* and 1 other key"):
        session.set_coefficients({("*", "charge_0"): 7, ("store_1", "charge_0"): 7}, existing=True)
    assert session.model.matrix.toarray().tolist() == [[0, 0.5], [0, 0.5]]


def test_existing_does_not_go_through_the_block(monkeypatch):
    for module in ("inputs.entries", "vm.model.revision"):
        monkeypatch.setattr(f"orchard.{module}.product", None)
    session = orchard.Session(orchard.from_arrays(np.ones(500), sparse.eye_array(500), row_lower=1))
    session.set_coefficients({("r*", "x*"): 0.5}, existing=True)
    assert session.model.matrix.data.tolist() == [0.5] * 500


def drop_an_entry(model):
    model.matrix[1, 0] = 0
    model.matrix.eliminate_zeros()


WRITES = {
    "costs": lambda model: model.costs.put(2, 100),
    "lower": lambda model: model.lower.put(2, 5),
    "upper": lambda model: model.upper.put(0, 10),
    "row_lower": lambda model: model.row_lower.put(2, 53),
    "row_upper": lambda model: model.row_upper.put(0, 300),
    "data": lambda model: model.matrix.data.put(0, 9),
    "zero": lambda model: model.matrix.data.put(1, 0),
    "dropped": drop_an_entry,
}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("through", ["given", "session", "result", "before"])
@pytest.mark.parametrize("write", WRITES)
def test_a_session_notices_a_write(write, through, exact):
    session = orchard.Session(model := orchard.read(WORKSHOP), exact=exact)
    if through in ("session", "result"):
        session.set_cost("chairs", 45)
    if through != "before":
        solved = session.solve().model
        model = {"given": model, "session": session.model, "result": solved}[through]
    WRITES[write](model)
    result, wanted = session.solve(), reference_answer(model).objective
    assert float(result.objective) == pytest.approx(wanted) and wanted != pytest.approx(2200)
    assert reference_answer(result.model).objective == pytest.approx(wanted)


def test_a_write_and_a_waiting_change_both_count_in_each_copy():
    session = orchard.Session(model := orchard.read(WORKSHOP))
    session.solve()
    twin = session.copy()
    session.set_rhs("wood", 300)
    model.costs[2] = 100
    assert twin.solve().objective == pytest.approx(4000)
    result = pickle.loads(pickle.dumps(session.solve()))
    assert (result.model.rhs[0], result.model.costs[2]) == (300, 100)
    assert result.objective == pytest.approx(reference_answer(result.model).objective)


def test_a_new_entry_that_scipy_makes_is_noticed():
    session = orchard.Session(model := orchard.read(STORAGE))
    session.solve()
    with warnings.catch_warnings(action="ignore"):
        model.matrix[0, 1] = 0.9
    assert session.solve().objective == pytest.approx(10)


def test_the_right_hand_side_follows_the_sides():
    session = orchard.Session(model := orchard.read(WORKSHOP))
    model.row_upper[0], model.rhs[1] = 500, 1
    found = session.ranging()
    assert found.result.model.rhs.tolist() == [500, 450, 60]
    assert found.rhs_ranges[0].tolist() == pytest.approx([225, 600])


def test_a_write_replaces_an_exact_value():
    session = orchard.Session(STORAGE, exact=True)
    session.set_cost({"charge_0": Fraction(1, 3), "charge_1": Fraction(1, 7)})
    session.set_coefficient("store_0", "charge_0", Fraction(1, 3))
    session.solve().model.costs[0] = 2
    session.model.matrix.data[0] = 3
    assert session.solve().objective == 6 + Fraction(10, 7)


def test_a_solve_takes_a_write_over_the_digits_of_the_file(tmp_path):
    text = STORAGE.read_text().replace("0.9 ", "0.900000000000000000001 ")
    (path := tmp_path / "long.lp").write_text(text)
    (model := orchard.read(path)).matrix.data[0] = 3
    wanted = 3 + 9 / Fraction("0.900000000000000000001")
    assert orchard.solve(model, exact=True).objective == wanted
    assert orchard.solve(model.dual(), exact=True).objective == wanted


def test_earlier_answers_keep_their_numbers(tmp_path):
    pytest.importorskip("pandas")
    model, endless = orchard.read(WORKSHOP), orchard.read(EXAMPLES / "arbitrage.lp")
    answers = orchard.ranging(model), orchard.explain(endless)
    frames, exact = [answer.to_frame() for answer in answers], orchard.solve(model, exact=True)
    model.costs[:] = model.rhs[:] = endless.costs[:] = 100
    assert all(new.to_frame().equals(old) for new, old in zip(answers, frames, strict=True))
    with pytest.raises(orchard.ArgumentError, match="written to after the solve"):
        orchard.write_certificate(exact, tmp_path / "proof.vipr")


def test_a_write_to_rhs_alone_is_warned_of():
    moved, idle = orchard.read(WORKSHOP), orchard.read(WORKSHOP)
    moved.row_upper[0] = idle.rhs[0] = 410
    assert (result := orchard.solve(moved)).objective == 2210 and not result.warnings
    assert (result := orchard.solve(idle)).objective == 2200
    assert "rhs of 'wood' moves nothing" in result.warnings[0]


@pytest.mark.parametrize(
    ("field", "value"),
    [("costs", np.nan), ("costs", -np.inf), ("lower", np.inf), ("row_upper", np.nan)],
)
def test_a_write_of_what_is_no_number_is_refused(field, value):
    (session := orchard.Session(model := orchard.read(WORKSHOP))).solve()
    old, getattr(model, field)[1] = getattr(model, field)[1], value
    for solve in (session.solve, lambda: orchard.solve(model)):
        with pytest.raises(orchard.ArgumentError, match=rf"{field}\[1\] cannot be {value}"):
            solve()
    getattr(model, field)[1] = old
    assert session.solve().objective == 2200


def test_a_model_may_hold_a_series():
    pandas, model = pytest.importorskip("pandas"), orchard.read(WORKSHOP)
    assert (
        orchard.Session(evolve(model, costs=pandas.Series(model.costs))).solve().objective == 2200
    )
