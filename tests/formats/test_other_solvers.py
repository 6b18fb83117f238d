"""GLPK, Clp and HiGHS give our verdict and objective on the files that we write."""

import os
import shutil
from functools import cache

import pytest

import orchard
from support.other_solvers import clp, glpk, highs, odd_model

SEEDS = range(int(os.environ.get("ORCHARD_SEEDS", "60")))


@cache
def solved(seed):
    model = odd_model(seed)
    result = orchard.solve(model)
    objective = pytest.approx(result.objective, abs=1e-6) if result.status == "optimal" else None
    return model, (result.status, objective)


def by_glpk(path, model):
    if path.suffix == ".lp" or not model.maximize:
        return glpk(path)
    # Its MPS has no word for the sense, and negated costs would negate the objective.
    assert "invalid indicator record" in glpk(path)[0]
    path.write_bytes(path.read_bytes().replace(b"OBJSENSE\n    MAX\n", b""))
    return glpk(path, "--max")


def by_clp(path, model):
    # Nor has Clp's, but it passes over the section.
    return clp(path, *["-max"] * (path.suffix == ".mps" and model.maximize))


def needing(program, solver):
    mark = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")
    return pytest.param(solver, marks=mark, id=program)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(
    "solver",
    [
        needing("glpsol", by_glpk),
        needing("clp", by_clp),
        pytest.param(lambda path, model: highs(path), id="highs"),
    ],
)
def test_another_solver_agrees(solver, suffix, tmp_path):
    path, disagreements = tmp_path / f"m.{suffix}", {}
    for seed in SEEDS:
        model, ours = solved(seed)
        orchard.write(model, path)
        if (theirs := solver(path, model)) != ours:
            disagreements[seed] = ours, theirs
    assert not disagreements
