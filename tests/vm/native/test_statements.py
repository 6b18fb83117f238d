"""Each native statement against its Python handler with the numpy kernels."""

import numpy as np
import pytest
from scipy import sparse

import orchard
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from support.lockstep import run_in_lockstep
from support.models import random_model
from support.scripts import random_script

pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")

# What no pivoting loop needs at full speed. Each costs one call of its Python handler.
PYTHONS_OPCODES = {
    *(name for name, opcode in OPCODES.items() if opcode.group == "model"),
    *("SCALE", "UNSCALE", "RESTORE_COSTS", "RESTORE_BOUNDS", "VERIFY", "PROVE", "SEEK_VERDICT"),
    *("PRINT", "EXPECT", "TO_TEXT", "JOIN"),
}
PYTHONS_REGISTERS = {"proof"}

RULES = "solve primal dual devex steepest_edge dual_steepest_edge dual_devex bland criss_cross"
RULES += " greatest_improvement lexicographic partial_pricing random_edge self_dual"
CURVE = "use {0}\n{1}\nsolve.solve\nparametric.limit = 9\nif status == optimal: {0}.trace"


def library_scripts():
    for name in RULES.split():
        own = name in ("solve", "criss_cross", "self_dual")
        yield f"use {name}\n{name if own else 'dual' if 'dual' in name else 'primal'}.solve"
    yield "use lexicographic\ndual.solve"
    uses = "use solve\nuse parametric\n"
    yield uses + CURVE.format("parametric_rhs", "q = random(rows(2)) - 1")
    yield uses + CURVE.format("parametric_rhs", "upper_rate = -random(columns(1))")
    yield uses + CURVE.format("parametric_cost", "σ = where(slack, 0, random(columns(2)) - 1)")


def tied_model(seed, rows):
    """Sparse and feasible, with small whole numbers and every kind of bound."""
    random, columns = np.random.default_rng(seed), rows + rows // 2
    places = random.integers(rows, size=2 * columns), np.arange(2 * columns) % columns
    matrix = sparse.csc_array(
        (random.choice([-2.0, -1, 1, 2], 2 * columns), places), (rows, columns)
    )
    middle = matrix @ random.integers(0, 2, columns)
    return orchard.from_arrays(
        random.integers(-2, 3, columns),
        matrix,
        row_lower=middle - random.choice([0, 1, np.inf], rows),
        row_upper=middle + random.choice([0, 0, 2], rows),
        lower=random.choice([0, -1, -np.inf, -1e10], columns, p=[0.8, 0.1, 0.05, 0.05]),
        upper=random.choice([1, 2, np.inf, 1e10], columns, p=[0.5, 0.3, 0.15, 0.05]),
    )


def is_telling(place, visit):
    """Choices and pivots meet the most cases, and are compared every time."""
    return visit <= 2 or place.text.split()[0] in ("choose", "pivot", "record", "shift")


def is_random(place, visit):
    return place.file == "test.pseudo" and "# random" in place.text


def test_every_opcode_and_register_agrees_or_is_declared_to_be_pythons():
    natively = set()
    for at, text in enumerate(library_scripts()):
        for model in (random_model(at, largest=8), tied_model(at, 40)):
            assert run_in_lockstep(text, model, natively, 70, wanted=is_telling) is None
    for seed in range(200):
        run_in_lockstep(random_script(seed), tied_model(seed, 36), natively, 5, seed, is_random)
    assert OPCODES.keys() - natively == PYTHONS_OPCODES
    assert {name for name in REGISTERS if ("LOAD", name) not in natively} == PYTHONS_REGISTERS
    assignable = (name for name, register in REGISTERS.items() if register.assignable)
    assert not [name for name in assignable if ("STORE", name) not in natively]
