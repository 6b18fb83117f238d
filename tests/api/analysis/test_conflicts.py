"""Explanations of infeasible and unbounded models, against HiGHS and plain arithmetic."""

import copy
import json
from collections import Counter

import numpy as np
import pytest
from attrs import evolve

import orchard
from orchard.analysis import conflicts
from orchard.formats.lp.reader import parse_lp
from orchard.repl.options.explaining import watch_explain
from orchard.repl.reports.explanation import explanation_json, explanation_report
from orchard.repl.terminal import console
from orchard.solving.programs import library_routine, load_script
from orchard.vm.proof import verdicts
from support.command import command
from support.conflicts import exactly_irreducible, objections, restricted
from support.corpus import corpus_folder
from support.highs import reference_answer, run_highs
from support.models import dispatch, random_model
from support.paths import EXAMPLES

pytestmark = pytest.mark.usefixtures("either_install")

OVERBOOKED = EXAMPLES / "overbooked.lp"


def lp(rows, bounds=""):
    return parse_lp(f"Minimize\n x + y\nSubject To\n{rows}\nBounds\n{bounds}\nEnd\n", "test.lp")


def inequalities(found):
    return [member.inequality() for member in found.conflict]


def check_weights(found):
    total = Counter()
    for member in found.conflict:
        assert member.weight > 0
        for name, value in member.terms.items():
            total[name] += member.weight * (value if member.side == "upper" else -value)
    assert max(map(abs, total.values()), default=0) < 1e-8
    assert found.gap > 0


def check_ray(model, found):
    ray = np.array([found.ray.get(name, 0) for name in model.column_names])
    for change, lower, upper in (
        (ray, model.lower, model.upper),
        (model.matrix @ ray, model.row_lower, model.row_upper),
    ):
        assert (change[np.isfinite(lower)] > -1e-9).all()
        assert (change[np.isfinite(upper)] < 1e-9).all()
    assert found.rate == pytest.approx(model.costs @ ray)
    assert found.rate > 0 if model.maximize else found.rate < 0


def test_random_models_agree_with_highs():
    seen = Counter()
    for seed in range(200):
        model = random_model(seed)
        found = orchard.explain(model)
        seen[found.status] += 1
        assert found.status == reference_answer(model).status, seed
        assert bool(found.conflict) == found.irreducible == (found.status == "infeasible"), seed
        if found.conflict:
            assert not objections(model, found.conflict), seed
            assert exactly_irreducible(found.conflict), seed
            assert not exactly_irreducible(found.conflict[1:]), seed
            check_weights(found)
        if found.status == "unbounded":
            check_ray(model, found)
        assert explanation_report(found)
        json.dumps(explanation_json(found), allow_nan=False)
    assert min(seen[status] for status in ("optimal", "infeasible", "unbounded")) >= 15


@pytest.mark.parametrize("name", ["galenet", "itest6", "bgprtr", "woodinfe", "forest6"])
def test_small_corpus_models(name):
    if (folder := corpus_folder()) is None:
        pytest.skip("ORCHARD_CORPUS is not set")
    found = orchard.explain(folder / "infeasible" / f"{name}.mps.gz")
    assert found.irreducible
    assert not objections(found.model, found.conflict)
    check_weights(found)


def test_an_equality_gives_only_the_side_that_conflicts():
    found = orchard.explain(lp("a: x - 2.5 y = 7", "x <= 3"))
    assert inequalities(found) == ["x - 2.5 y >= 7", "x <= 3", "y >= 0"]
    assert [member.weight for member in found.conflict] == [1, 1, 2.5]
    assert found.gap == 4


@pytest.mark.parametrize(
    ("row", "changes", "expected"),
    [
        ("x + y", {"lower": [5, 0], "upper": [3, 1]}, ["x >= 5", "x <= 3"]),
        ("x + y", {"row_lower": [5], "row_upper": [3]}, ["x + y >= 5", "x + y <= 3"]),
        ("0 x", {"row_lower": [5], "row_upper": [3]}, ["0 >= 5"]),
        ("0 x", {"row_lower": [-1], "row_upper": [-3]}, ["0 <= -3"]),
        ("0 x", {"row_lower": [2], "row_upper": [2]}, ["0 >= 2"]),
    ],
)
def test_crossed_bounds_and_empty_rows(row, changes, expected):
    arrays = {name: np.array(values, dtype=float) for name, values in changes.items()}
    found = orchard.explain(evolve(lp(f"a: {row} >= 0"), **arrays))
    assert inequalities(found) == expected
    assert found.irreducible
    check_weights(found)


def explain_with(module, model, tmp_path, monkeypatch):
    """Explain, with this module linked into the search."""
    path = tmp_path / "module.pseudo"
    path.write_text(module, encoding="utf-8")
    program = load_script("conflict", [path]).program
    monkeypatch.setattr(
        conflicts,
        "library_routine",
        lambda *name, **stated: evolve(library_routine(*name, **stated), program=program),
    )
    return orchard.explain(model)


def test_a_false_verdict_proves_nothing(tmp_path, monkeypatch):
    module = "use cleanup\nreplace cleanup.cleanup\n    return infeasible\n"
    # So that each member needs a solve.
    module += "replace conflict.take_proof\n    conflict.weight = proof\n"
    found = explain_with(module, OVERBOOKED, tmp_path, monkeypatch)
    assert not any(member.needed for member in found.conflict)
    assert run_highs(restricted(found.model, found.conflict)).status == "infeasible"
    assert "not proved irreducible" in " ".join(explanation_report(found).split())
    assert explanation_json(found)["conflict"]["irreducible"] is False


@pytest.mark.parametrize("quick", [False, True])
def test_a_wide_row_takes_no_solve_for_each_member(quick, monkeypatch):
    verify, checks = verdicts.verify, []
    monkeypatch.setattr(verdicts, "verify", lambda m, **how: checks.append(verify(m, **how)))
    model = orchard.from_arrays(np.ones(500), np.ones((1, 500)), row_lower=501, upper=1)
    found = orchard.explain(model, quick=quick)
    assert (len(found.conflict), found.irreducible, found.gap) == (501, True, pytest.approx(1))
    assert len(checks) <= (1 if quick else 5)


def test_the_quick_answer_claims_no_more_than_is_true():
    irreducible = 0
    for model in map(random_model, range(80)):
        if (found := orchard.explain(model, quick=True)).conflict:
            check_weights(found)
            assert exactly_irreducible(found.conflict) or not found.irreducible
            irreducible += found.irreducible
    assert irreducible >= 5
    assert "Without any one of them" in command("explain", OVERBOOKED, "--quick").out


def test_the_search_shows_its_progress(monkeypatch):
    lines = []
    monkeypatch.setattr("orchard.vm.clock._TICK_SECONDS", 0)
    monkeypatch.setattr("orchard.repl.terminal.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr(console, "has_status_line", lambda: True)
    monkeypatch.setattr(console, "status", lines.append)
    (model := copy.deepcopy(dispatch())).row_upper[180:360] = 25
    watch_explain(model, [], None)
    assert "objective" in lines[0] and any("searching for a conflict" in line for line in lines)


def test_no_time_for_the_solve_gives_no_verdict():
    found = orchard.explain(OVERBOOKED, time_limit=0)
    assert (found.status, found.conflict) == ("time_limit", ())
    assert "no verdict" in explanation_report(found)


def test_a_basis_is_where_the_solve_starts():
    basis = orchard.Basis(["basic", "basic"], ["upper", "upper"])
    found = orchard.explain(lp("a: -x <= -1\nb: -y <= -1"), basis=basis)
    assert (found.status, found.iterations) == ("optimal", 0)
    assert "nothing to explain" in explanation_report(found)


@pytest.mark.parametrize(
    "arguments", [{"time_limit": -1}, {"basis": 3}, {"basis": orchard.Basis([], [])}]
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(orchard.ArgumentError, match=r"basis|time limit"):
        orchard.explain(OVERBOOKED, **arguments)
