"""The verdicts of GLPK, Clp and HiGHS on a file, and seeded models that try a writer."""

import re
import subprocess
from fractions import Fraction

import numpy as np
from attrs import evolve
from scipy.sparse import csc_array

from support.models import random_model
from support.written import highs_reading

NAMES = ["a b", "a_b", "1", "-", "end", "st", "inflow", "$x", "*", "'a", "'MARKER'", "x[1]", "f("]
NAMES += ["RHS", "BND", "NAME", "e1", "free", "x;", "", "a:b", "y" * 300, "é" * 100, "字" * 100]
NAMES += ["Constant", "Range1", "Range2", "Upper1", "Empty", "objective"]


def odd_model(seed):
    """A model with every kind of row and bound, and by chance each of several oddities."""
    model, random = random_model(seed, largest=6), np.random.default_rng([seed, 1])
    rows, columns = (0 if random.random() < 0.1 else size for size in model.shape)
    parts = {part: getattr(model, part)[:rows] for part in ("row_lower", "row_upper")}
    parts |= {part: getattr(model, part)[:columns] for part in ("costs", "lower", "upper")}
    for lower, upper in (parts["lower"], parts["upper"]), (parts["row_lower"], parts["row_upper"]):
        if len(lower) and random.random() < 0.1:
            k = random.integers(len(lower))
            lower[k], upper[k] = [(0, -1), (3, 1)][random.integers(2)]
        if len(lower) and random.random() < 0.2:
            # The width of such a range has more digits than a float.
            k = random.integers(len(lower))
            lower[k], upper[k] = -random.random() * 10.0 ** -random.integers(15, 50), 4
    if random.random() < 0.1:
        parts["costs"] *= 0
    exact = {}
    if random.random() < 0.2:
        exact["constant",] = Fraction("-1." + "0" * random.integers(20, 50) + "1")
        parts["constant"] = -1.0
    names = {"row_names": model.row_names[:rows], "column_names": model.column_names[:columns]}
    if random.random() < 0.3:
        for key, plain in names.items():
            names[key] = tuple(random.permutation(NAMES)[: len(plain)].tolist())
        names["objective_name"], names["name"] = random.choice(NAMES, 2).tolist()
    sides = parts["row_lower"], parts["row_upper"]
    first, second = np.where(random.random(rows) < 0.5, sides, sides[::-1])
    rhs = np.where(np.isfinite(first), first, np.where(np.isfinite(second), second, 0.0))
    matrix = csc_array(model.matrix.toarray()[:rows, :columns])
    return evolve(model, matrix=matrix, rhs=rhs, exact_values=exact, **parts, **names)


def run(*words):
    return subprocess.run(words, capture_output=True, text=True, errors="replace").stdout


def glpk(path, *flags):
    """Without its presolve, which cannot tell an unbounded model from an infeasible one."""
    layout, answer = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".sol")
    answer.unlink(missing_ok=True)
    log = run("glpsol", layout, path, "--nopresol", "--write", answer, *flags)
    text = answer.read_text(errors="replace") if answer.exists() else ""
    found = re.search(r"^s bas \d+ \d+ (\w \w) (\S+)", text, re.M)
    if found and found[1] == "f f":
        return "optimal", float(found[2])
    if found and (found[1][0] == "n" or found[1] == "f n"):
        return "infeasible" if found[1][0] == "n" else "unbounded", None
    return log, None


def clp(path, *flags):
    """With presolve, scaling or its primal, Clp 1.17 misjudges some unbounded models."""
    log = run("clp", path, *flags, "-presolve", "off", "-scaling", "off", "-dualSimplex")
    verdicts = {"Optimal": "optimal", "PrimalInfeasible": "infeasible"}
    found = re.search(r"^(Optimal|PrimalInfeasible|DualInfeasible) objective (\S+)", log, re.M)
    if not found or "###" in log:
        return log, None
    return verdicts.get(found[1], "unbounded"), float(found[2]) if found[1] == "Optimal" else None


def highs(path):
    solver = highs_reading(path)
    solver.run()
    status = solver.getModelStatus().name.removeprefix("k").lower()
    return status, solver.getObjectiveValue() if status == "optimal" else None
