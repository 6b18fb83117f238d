"""The native check of an optimum, and the native ranges, against those in numpy."""

import numpy as np
import pytest

import orchard
from orchard.solving.runner import Runner
from orchard.vm.proof import verdicts
from orchard.vm.proof.certificates import Refuted
from orchard.vm.sensitivity.vertex import Vertex
from support.awkward import FAMILIES, awkward_model
from support.lockstep import on_numpy
from support.models import random_model

pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")


def machines():
    """At every basis on the way to a verdict, so that most claims of an optimum are false."""
    models = [random_model(seed, largest=10) for seed in range(150)]
    models += [awkward_model(family, seed) for family in FAMILIES for seed in range(6)]
    for model in models:
        bases = [orchard.solve(model, iteration_limit=limit).basis for limit in (1, 3, 500)]
        for basis in dict.fromkeys(bases):
            yield Runner().machine(model, basis)


def test_an_optimum_passes_natively_only_if_it_leaves_the_judge_no_doubt():
    passed = refused = 0
    for m in machines():
        with np.errstate(all="ignore"):
            plain = m.arithmetic.plain_optimum(m, m.form)
            try:
                certificate, doubt = verdicts._Case(m, m.form).optimal()
            except Refuted as failure:
                certificate, doubt = None, failure
        assert (plain is None) == (doubt is not None), (m.model.name, doubt)
        passed, refused = passed + (plain is not None), refused + (plain is None)
        for part in ("objective", "x", "activities", "duals", "reduced_costs") if plain else ():
            assert getattr(plain, part) == pytest.approx(getattr(certificate, part), 1e-9, 1e-9)
    assert min(passed, refused) > 50


def test_the_ranges_agree():
    count = 0
    for seed in range(200):
        runner = Runner()
        m = runner.solve(runner.machine(random_model(seed, largest=12))).machine
        if m.verdict.status != "optimal":
            continue
        with np.errstate(all="ignore"):
            ours, reference = Vertex(m), Vertex(on_numpy(m))
            # Without this, both would be content with their quick answers.
            ours._is_sound = reference._is_sound = seed % 2
            for ranges, size in (
                (Vertex.rhs_ranges, m.height),
                (Vertex.cost_ranges, m.first_slack),
            ):
                found, expected = (ranges(each, np.arange(size)) for each in (ours, reference))
                assert found.ends == pytest.approx(expected.ends, abs=1e-9)
                assert (found.has_room == expected.has_room).all()
        count += 1
    assert count > 40
