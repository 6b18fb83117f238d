"""What follows from declaring a field of the machine with `stored`."""

import numpy as np
import pytest

import orchard
from orchard.solving.programs import load_script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.changing import live_model
from orchard.vm.operations import moving
from orchard.vm.state.machine import COMPONENTS
from support.paths import EXAMPLES

MODEL = orchard.read(EXAMPLES / "dairy.lp")


def vectors_of(m):
    return {
        (part, name): (getattr(getattr(m, part), name), record)
        for part, kind in COMPONENTS.items()
        for name, record in kind.records().items()
        if record.type.axis
    }


def solved():
    runner = Runner()
    return runner.solve(runner.machine(MODEL)).machine


@pytest.mark.parametrize("program", ["solve", "primal", "dual", "self_dual", "steepest_edge"])
def test_vectors_stay_in_place_through_a_run(program, kernels):
    runner = Runner(Settings(kernels=kernels))
    before = vectors_of(m := runner.machine(MODEL))
    runner.run(m, load_script(program))
    assert m.verdict.status == "optimal" and m.iterations
    after = vectors_of(m)
    assert [key for key in before if after[key][0] is not before[key][0]] == []
    assert all(vector.flags.c_contiguous for vector, _ in after.values())


def test_a_copy_has_the_same_numbers_and_shares_none():
    m = solved()
    twin = m.copy()
    assert twin.basis.work is twin.work
    for (own, _), (copied, _) in zip(
        vectors_of(m).values(), vectors_of(twin).values(), strict=True
    ):
        assert np.array_equal(own, copied) and not np.shares_memory(own, copied)


def test_every_vector_follows_the_rows_and_columns():
    m = solved()
    for change in (
        lambda: live_model.add_row(m, "new", {0: 1.0}, 0.0, 5.0),
        lambda: live_model.add_column(m, "new", {1: 2.0}, 3.0),
        lambda: live_model.drop_row(m, 0),
        lambda: live_model.drop_column(m, 0),
    ):
        change()
        height, own = m.model.shape
        for key, (vector, record) in vectors_of(m).items():
            assert len(vector) == (height if record.type.axis == "row" else own + height), key


def test_scaling_keeps_the_equations_and_unscaling_undoes_it():
    m = solved()
    m.compute_prices()
    before, objective = vectors_of(m.copy()), m.objective()
    moving.scale(m)
    work, x = m.work, m.basis.x()
    assert (work.column_scale != 1).any() and (work.row_scale != 1).any()
    assert work.P.times(x) == pytest.approx(work.Q)
    assert m.form.sense * work.c.dot(x) / work.cost_scale == pytest.approx(objective)
    assert np.array_equal(m.basis.upper, work.upper[m.basis.column_of])
    moving.unscale(m)
    for key, (vector, _) in vectors_of(m).items():
        assert vector == pytest.approx(before[key][0], abs=1e-6), key
