"""Each reduction alone, and all of them together."""

from collections import Counter

import numpy as np
import pytest
from attrs import evolve
from pytest import approx
from scipy import sparse

import orchard
from orchard.formats.lp.reader import parse_lp
from orchard.solving.programs import load_script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.execution.run import Listeners
from orchard.vm.instructions.table import OPCODES
from support.awkward import FAMILIES, awkward_model
from support.highs import reference_answer
from support.models import tied_model
from support.planted import PLANTERS, planted_model
from support.proofs import assert_proven
from support.rationals import truth_of
from support.scoring import mark_solve

INF = np.inf
# It notes what the reduced model claims, and how many pivots the whole one then needs.
THERE_AND_BACK = """
use solve
use presolve
var claim = status
var pivots = 0
routine both
    {}
    solve.optimize
    postsolve
    claim = status
    pivots = iterations
    if status == infeasible: expect violated[r]
    if status == infeasible: verify
    if status != infeasible: solve.optimize
    pivots = iterations - pivots
both
"""


def statement(reduction):
    return f"remove {reduction}" + " adding 10" * (reduction == "free columns")


def there_and_back(reduction):
    steps = f"{statement(reduction)}\n    reduce" if reduction else "presolve.presolve"
    return orchard.program(THERE_AND_BACK.format(steps))


def test_every_reduction_has_a_structure_to_find():
    removals = {name for name in OPCODES if name.startswith("REMOVE_")}
    assert removals == {f"REMOVE_{name.upper().replace(' ', '_')}" for name in PLANTERS}


@pytest.mark.parametrize("reduction", [*PLANTERS, None])
def test_postsolve_gives_the_basis_that_proves_the_whole_models_verdict(reduction):
    program, verdicts = there_and_back(reduction), Counter()
    for seed in range(120 if reduction else 500):
        model = planted_model(seed, reduction)
        plain = orchard.solve(model, variables={"presolve": False})
        result = orchard.solve(model, program)
        assert result.variables["claim"] == result.status == plain.status, seed
        assert result.objective == approx(plain.objective, abs=1e-9), seed
        assert_proven(result)
        # The primal may meet another edge before it finds the ray again.
        assert result.variables["pivots"] == 0 or result.status == "unbounded", seed
        verdicts[result.status] += result.presolve is not None
    assert min(verdicts[name] for name in ("optimal", "infeasible", "unbounded")) >= 2
    assert verdicts.total() >= 80


def test_a_postsolved_basis_has_its_counterpart_in_the_same_reduced_model():
    program = orchard.program(
        THERE_AND_BACK.format("\n    ".join([*map(statement, PLANTERS), "reduce"]))
    )
    for seed in range(150):
        first = orchard.solve(model := planted_model(seed), program)
        if first.status == "optimal":
            again = orchard.solve(model, program, basis=first.basis)
            assert again.presolve and again.iterations == 0, seed


def test_the_default_program_agrees_with_highs(kernels):
    for seed in range(150):
        model = planted_model(seed) if seed % 3 else tied_model(seed, 30)
        result = orchard.solve(model, variables={"presolve": True}, kernels=kernels)
        reference = reference_answer(model)
        assert result.status == reference.status, seed
        assert result.objective == approx(reference.objective, abs=1e-7), seed
        assert result.model is model
        assert_proven(result)


@pytest.mark.parametrize("family", FAMILIES)
def test_no_answer_is_wrong_on_the_awkward_families(family):
    for seed in range(15):
        model = awkward_model(family, seed)
        result = orchard.solve(model, variables={"presolve": True})
        assert mark_solve(model, truth_of(model), result) in ("right", "as meant"), seed


def test_extreme_entries_cost_no_verdict(kernels):
    """A pivot of 1e-300 would overflow, in a substitution or in the basis that postsolve gives."""
    rows = (
        "t: 2e-300 x + 1e-300 y = 0;a: 2e14 x + 3e14 y + z + 2 w >= 1;b: 3e14 x + 1e14 y + 2 z >= 1"
    )
    models = [lp(f"min;x + y + z + w;st;{rows};bounds;x >= -1;y >= -1")]
    for seed in range(150):
        model, random = planted_model(seed), np.random.default_rng(seed)
        matrix = model.matrix.copy()
        matrix.data *= random.choice([1, 1e-300, 1e-200, 1e14], matrix.nnz, p=[0.7, 0.1, 0.1, 0.1])
        models.append(evolve(model, matrix=matrix))
    for at, model in enumerate(models):
        assert orchard.solve(model, kernels=kernels, variables={"presolve": True}).checked, at


def test_a_wrong_reduction_costs_only_pivots(monkeypatch):
    """With so wide a tolerance, rows go that are not redundant."""
    monkeypatch.setattr("orchard.vm.presolve.reductions.redundant_rows.NEAR", 5.0)
    program, misled = there_and_back("redundant rows"), 0
    for seed in range(100):
        model = planted_model(seed)
        result, reference = orchard.solve(model, program, kernels="numpy"), reference_answer(model)
        assert result.status == reference.status, seed
        assert result.objective == approx(reference.objective, abs=1e-7), seed
        misled += result.variables["claim"] != result.status or result.variables["pivots"] > 0
    assert misled >= 10


def model_left(model, text, kernels="auto"):
    """The reduced model, and the machine that has it."""
    runner, seen = Runner(Settings(kernels=kernels)), []
    machine = runner.machine(model)
    script = load_script(orchard.program(f"use presolve\n{text}\nreduce\nprint 0"))
    listeners = Listeners(write=lambda _: seen.append(machine.copy()))
    runner.run(machine, script, listeners)
    return seen[0].model, seen[0]


def lp(text):
    return parse_lp(text.replace(";", "\n") + "\nend", "test.lp")


def test_compiled_and_interpreted_presolve_leave_the_same_model():
    pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")
    for seed in range(100):
        model = planted_model(seed) if seed % 2 else tied_model(seed, 60, per_column=3)
        first, second = (model_left(model, "presolve", way)[0] for way in ("numpy", "compiled"))
        assert first.states_the_same(second), seed


def chain(size, *, backwards):
    """Each column is the one before it and 1 more, and all are in one long row."""
    steps = sparse.eye_array(size) - sparse.eye_array(size, k=1 if backwards else -1)
    matrix = sparse.vstack([steps, np.ones((1, size))])
    sides = {"row_lower": np.r_[np.ones(size), 0], "row_upper": np.r_[np.ones(size), INF]}
    return orchard.from_arrays(np.ones(size), matrix, **sides)


def star(size):
    """Many rows, each with a tighter bound on one long column."""
    links = sparse.hstack([np.ones((size, 1)), sparse.eye_array(size)])
    return orchard.from_arrays(
        np.ones(size + 1), links, row_lower=size - np.arange(size), row_upper=size - np.arange(size)
    )


@pytest.mark.parametrize("backwards", [False, True])
def test_one_call_goes_through_a_whole_chain(backwards):
    left, _ = model_left(chain(500, backwards=backwards), "remove singleton rows")
    assert left.shape[0] <= 1 and left.shape[1] == 0


def test_a_long_column_takes_ever_tighter_bounds_within_the_limit_on_work():
    left, _ = model_left(star(2000), "remove doubleton equations")
    assert left.shape == (0, 1)


def test_work_is_limited_in_proportion_to_the_model(monkeypatch):
    monkeypatch.setattr("orchard.vm.presolve.agenda.VISITS", 20)
    text = "for k in 1 to 100: remove parallel rows\nremove singleton rows"
    assert model_left(chain(50, backwards=False), text, "numpy")[0].shape == (51, 50)
