"""Runs that Python steers."""

from fractions import Fraction

import numpy as np
import pytest

import orchard
from support.highs import reference_answer
from support.models import random_model, tied_model
from support.paths import EXAMPLES

WORKSHOP = EXAMPLES / "workshop.lp"
ARITHMETICS = pytest.mark.parametrize("exact", [False, True])


def last_of(mask):
    return mask.nonzero()[0][-1] if mask.any() else None


def last_tied_row(state):
    """The ratio test worked from the state's vectors, with ties going to the last row."""
    if state.r is None:
        return None
    fall, basis = state.Y * (1 if state.delta[state.s] < 0 else -1), state.basis
    room = np.where(fall > 0, state.V - state.lower[basis], state.upper[basis] - state.V)
    return last_of((abs(fall) > 1e-9) & (room <= abs(fall) * state.theta + 1e-12))


def last_tied_column(state):
    if state.s is None:
        return None
    way = np.where(state.x == state.lower, 1, -1) * (state.lower < state.upper) * ~state.basic
    side = 1 if state.V[state.r] > state.upper[state.basis[state.r]] else -1
    is_free = (state.lower == -np.inf) & (state.upper == np.inf) & ~state.basic
    rate = np.where(is_free, abs(state.alpha), side * way * state.alpha)
    return last_of((rate > 1e-9) & (abs(state.delta) <= rate * state.phi + 1e-12))


HOOKS = {
    "primal.entering": ("s among improving by max index", lambda state: last_of(state.improving)),
    "primal.leaving": ("r by ratio, then max order", last_tied_row),
    "dual.leaving": ("r among violated by max order", lambda state: last_of(state.violated)),
    "dual.entering": ("s by ratio, then max index", last_tied_column),
}


def path_of(steps):
    return [(step.entering, step.leaving) for step in steps]


@ARITHMETICS
@pytest.mark.parametrize("hook", HOOKS)
def test_python_takes_the_pivots_of_the_same_rule_in_pseudo_code(hook, kernels, exact):
    (choice, policy), method = HOOKS[hook], hook.partition(".")[0]
    rule = orchard.program(f"""
        use {method}
        var order = rows(0)
        for i in rows(true): order[i] = i
        replace {hook}
            choose {choice}
        {method}.solve
    """)
    how = {"exact": exact, "kernels": "numpy" if exact else kernels, "iteration_limit": 200}
    decided = 0
    for seed in range(25):
        model, written, steered, plain = random_model(seed, largest=12), [], [], []
        expected = orchard.solve(model, rule, callback=written.append, **how)
        run = orchard.start(model, method, pause_after=hook, callback=steered.append, **how)
        for state in run:
            setattr(state, choice[0], policy(state))
        assert path_of(steered) == path_of(written), seed
        assert run.result.status == expected.status == reference_answer(model).status
        orchard.solve(model, method, callback=plain.append, **how)
        decided += path_of(plain) != path_of(written)
    assert decided >= 3


def test_python_can_keep_up_a_rules_weights_inside_the_safeguards(kernels):
    rule = orchard.program("""
        use primal
        var entered = columns(0)
        replace primal.entering
            choose s among improving by max abs(δ) / (1 + entered)
            if s is not none: entered[s] += 1
    """)
    keeper = orchard.program("var entered = columns(0)", "keeper")
    model, written, steered = tied_model(3, 60), [], []
    orchard.solve(model, "safe_primal", modules=rule, callback=written.append, kernels=kernels)
    how = {"modules": keeper, "callback": steered.append, "kernels": kernels}
    for state in orchard.start(model, "safe_primal", pause_after="primal.entering", **how):
        if state.s is not None:
            entered = state.variables["keeper.entered"]
            gains = state.improving * abs(state.delta * state.column_scale) / (1 + entered)
            state.s = (gains >= gains.max() * (1 - 1e-12)).argmax()
            entered[state.s] += 1
            state.variables["keeper.entered"] = entered
    assert len(written) > 40 and path_of(steered) == path_of(written)


@pytest.mark.parametrize("program", ["solve", "devex", "dual_devex", "partial_pricing"])
def test_looking_changes_nothing(program, kernels):
    model, plain, watched = tied_model(1, 60), [], []
    expected = orchard.solve(model, program, callback=plain.append, kernels=kernels)
    hooks = ["primal.entering", "primal.update"] + ["dual.leaving"] * (program[0] in "s")
    hooks += ["dual.entering"] * ("dual" in program)
    how = {"callback": watched.append, "kernels": kernels}
    run = orchard.start(model, program, pause_after=hooks, pause_before=hooks, **how)
    for state in run:
        assert [getattr(state, name) for name in dir(orchard.Iteration) if name[0] != "_"]
    assert path_of(watched) == path_of(plain)
    assert run.result.variables.keys() == expected.variables.keys()


def test_a_vector_that_python_assigns_decides_the_next_row(kernels):
    model, rows = tied_model(2, 200), 0
    how = {"pause_before": "dual.leaving", "pause_after": "dual.leaving", "kernels": kernels}
    for state in orchard.start(model, "dual_devex", **how):
        if state.routine == "before dual.leaving":
            if (wanted := last_of(state.violated)) is not None:
                state.weight = np.where(np.arange(200) == wanted, 1e-30, 1)
        else:
            assert state.r == wanted
            rows += 1
    assert rows > 30


@pytest.mark.parametrize(
    ("hook", "name", "value", "complaint"),
    [
        ("primal.entering", "s", "wood", "basic already"),
        ("primal.entering", "s", 6, "no column 6"),
        ("primal.entering", "s", -1, "no column -1"),
        ("primal.entering", "s", 1.0, "must be a column"),
        ("primal.entering", "s", True, "must be a column"),
        ("primal.entering", "s", "chair", "no column 'chair'"),
        ("primal.entering", "r", 1, "cannot be chosen after primal.entering"),
        ("primal.leaving", "r", "varnish", "not the first to block"),
        ("primal.leaving", "r", None, "block"),
        ("primal.update", "s", "shelves", "cannot be chosen after primal.update"),
        ("primal.entering", "weight", [1, 2], "takes 6 entries, or 3"),
        ("primal.entering", "weight", np.full(6, np.nan), "must be a number"),
    ],
)
def test_a_refused_choice_leaves_the_run_as_it_was(hook, name, value, complaint, kernels):
    run = orchard.start(WORKSHOP, "devex", pause_after=hook, kernels=kernels)
    state = next(run)
    before = state.s, state.r, state.theta, state.weight.tolist()
    with pytest.raises(orchard.ArgumentError, match=complaint):
        setattr(state, name, value)
    assert (state.s, state.r, state.theta, state.weight.tolist()) == before
    assert (run.finish().objective, run.result.iterations) == (pytest.approx(2200), 2)


def test_each_method_keeps_its_own_condition():
    for state in (run := orchard.start(WORKSHOP, "primal", pause_after="primal.entering")):
        if state.s is None:
            with pytest.raises(orchard.ArgumentError, match="does not improve"):
                state.s = "shelves"
    assert run.result.status == "optimal"
    model = orchard.from_arrays([1, 2], [[1, 1], [1, 0]], row_lower=[1, -5])
    run = orchard.start(model, "dual", pause_after=["dual.leaving", "dual.entering"])
    with pytest.raises(orchard.ArgumentError, match="within its bounds"):
        next(run).r = 1
    with pytest.raises(orchard.ArgumentError, match="not the first to block"):
        next(run).s = 1
    assert run.finish().objective == 1


def test_products_are_in_the_models_units(kernels):
    model = orchard.read(EXAMPLES / "dairy.lp")
    P, v = np.hstack([model.matrix.toarray(), np.eye(4)]), np.arange(1.0, 5)
    for state in orchard.start(model, "safe_primal", pause_after="primal.update", kernels=kernels):
        inverse = np.linalg.inv(P[:, state.basis])
        assert (state.column_scale != 1).any()
        assert state.ftran(v) == pytest.approx(inverse @ v)
        assert state.btran(v) == pytest.approx(v @ inverse)
        assert pytest.approx(inverse @ P[:, state.s]) == state.Y
        assert state.rho_r == pytest.approx(inverse[state.r])
        assert state.alpha == pytest.approx(inverse[state.r] @ P)
    assert state.number > 2


def test_a_false_claim_is_unverified():
    early = orchard.program("use primal\nprimal.iterate")
    run = orchard.start(WORKSHOP, early, pause_after="primal.entering")
    for state in run:
        state.s = None
    assert (run.result.status, run.result.objective) == ("unverified", None)


def test_a_run_can_be_left_and_taken_up_again():
    run = orchard.start(WORKSHOP, "primal", pause_after="entering", exact=True)
    first, second = next(run), next(run)
    assert (run.result.status, run.result.iterations) == ("interrupted", 1)
    assert second.objective == 1600 and isinstance(second.delta[0], Fraction)
    assert (first.number, first.entering) == (0, "tables")
    for stale in (lambda: first.delta, lambda: setattr(first, "s", 0), lambda: first.rounds):
        with pytest.raises(orchard.ArgumentError, match="is gone"):
            stale()
    assert [state.number for state in run] == [2]
    assert run.result is run.finish() and run.result.objective == 2200


def test_a_slip_in_a_name_is_not_swallowed():
    state = next(orchard.start(WORKSHOP, "devex", pause_after="primal.entering"))
    with pytest.raises(AttributeError, match="did you mean 'weight'"):
        state.wieght = 1
    with pytest.raises(AttributeError, match=r"state.variables\['primal.phase'\]"):
        _ = state.phase
    with pytest.raises(AttributeError, match="read-only"):
        state.delta = 0
    with pytest.raises(orchard.ArgumentError, match=r"no routine 'devex\.entering'") as caught:
        orchard.start(WORKSHOP, "devex", pause_after="devex.entering")
    assert "'primal.entering'" in caught.value.hint
    with pytest.raises(orchard.ArgumentError, match="nowhere to pause"):
        orchard.start(WORKSHOP, "devex")


@pytest.mark.parametrize("name", ["my-rule", "2rule", "rule.v2", "loop"])
def test_a_file_of_any_name_can_pause_at_its_own_routine(write, name):
    text = (EXAMPLES / "textbook.pseudo").read_text(encoding="utf-8")
    text = text.replace("choose s among improving by min δ", "pick") + "routine pick\n"
    run = orchard.start(WORKSHOP, write(f"{name}.pseudo", text), pause_after="pick")
    for state in run:
        state.s = last_of(state.improving)
    assert run.result.objective == pytest.approx(2200)


def test_limits_cycles_and_faults_end_a_steered_run(kernels):
    def ending(model, program="primal", **how):
        run = orchard.start(model, program, pause_after="primal.entering", kernels=kernels, **how)
        return sum(1 for _ in run), run.result.status

    assert ending(WORKSHOP, iteration_limit=1) == (2, "iteration_limit")
    assert ending(WORKSHOP, time_limit=0)[1] == "time_limit"
    assert ending(EXAMPLES / "beale.lp")[1] == "cycling"
    faulty = orchard.program("use primal\nafter primal.update\n    expect false\nprimal.solve")
    run = orchard.start(WORKSHOP, faulty, pause_after="primal.entering", kernels=kernels)
    with pytest.raises(orchard.ScriptError, match="expectation"):
        list(run)
    assert (list(run), run.result.status) == ([], "interrupted")
