"""Each native statement against its Python handler with the numpy kernels."""

import pytest

from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from support.lockstep import run_in_lockstep
from support.models import random_model, tied_model
from support.scripts import is_random, random_script

pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")

# What no pivoting loop needs at full speed. Each costs one call of its Python handler.
PYTHONS_OPCODES = {
    *(name for name, opcode in OPCODES.items() if opcode.group in ("model", "presolve", "list")),
    *("PART", "BLOCKS", "GROUPED_BLOCKS", "DUAL", "ENTER_PART", "LEAVE_PART", "WARN"),
    *("NEW_LIST", "ITEM", "STORE_ITEM", "COUNT", "ROWS_NAMED", "COLUMNS_NAMED", "BEST"),
    *("SCALE", "UNSCALE", "RESTORE_BOUNDS", "VERIFY", "PROVE", "SEEK_VERDICT"),
    *("PROMISE_VERDICT", "RECENTER", "TAKE_BASIS_NEAR"),
    *("PRINT", "EXPECT", "TO_TEXT", "JOIN", "TAKE_GIVEN", "TAKE_BASIS"),
    *("PRICE_RATES", "COMBINE_RATES", "FIND_ZERO", "RECORD_STRETCH"),
    *("WEIGH", "PROJECT", "ESTIMATE_WEIGHING", "ANNOUNCE", "ANNOUNCE_STAGE", "ANNOUNCE_PROGRESS"),
    # These are native only with a table, and the tests of scenarios compare the two kernels.
    *("TAKE_CASE", "RECORD_CASE"),
}
PYTHONS_REGISTERS = {"proof", "integer", "removed", "cases", "row_norm", "column_norm"}

RULES = "solve primal dual devex steepest_edge dual_steepest_edge dual_devex bland criss_cross"
RULES += " greatest_improvement lexicographic partial_pricing random_edge self_dual"
RULES += " nested_pricing sifting expand shadow_vertex"
CURVE = "use {0}\n{1}\nsolve.solve\nparametric.limit = 9\nif status == optimal: {0}.trace"


def library_scripts():
    for name in RULES.split():
        own = name in ("solve", "criss_cross", "self_dual")
        yield f"use {name}\n{name if own else 'dual' if 'dual' in name else 'primal'}.solve"
    # Without costs, or with every row on a bound, nearly each ratio test has ties.
    yield "use lexicographic\nc = 0\ndual.solve"
    yield "use lexicographic\nQ = 0\nlower = 0\nupper = ∞\nc = random(columns(2)) - 1\nprimal.solve"
    uses = "use solve\nuse parametric\n"
    yield uses + CURVE.format("parametric_rhs", "q = random(rows(2)) - 1")
    yield uses + CURVE.format("parametric_rhs", "upper_rate = -random(columns(1))")
    yield uses + CURVE.format("parametric_cost", "σ = where(slack, 0, random(columns(2)) - 1)")
    both = "q = random(rows(2)) - 1\nσ = where(slack, 0, random(columns(2)) - 1)"
    yield uses + CURVE.format("parametric_joint", both)


def is_telling(place, visit):
    """Choices and pivots meet the most cases, and are compared every time."""
    return visit <= 2 or place.text.split()[0] in ("choose", "pivot", "record", "shift")


def test_every_opcode_and_register_agrees_or_is_declared_to_be_pythons(monkeypatch):
    # The lockstep puts a statement of Python's after each, which would leave it the short ones too.
    monkeypatch.setattr("orchard.vm.native.translation._FEW_STEPS", 0)
    natively = set()
    for at, text in enumerate(library_scripts()):
        for model in (
            random_model(at, largest=8),
            tied_model(at, 40),
            tied_model(at, 16, per_column=5),
        ):
            assert run_in_lockstep(text, model, natively, 70, wanted=is_telling) is None
    for seed in range(200):
        run_in_lockstep(random_script(seed), tied_model(seed, 36), natively, 5, seed, is_random)
    assert OPCODES.keys() - natively == PYTHONS_OPCODES
    assert {name for name in REGISTERS if ("LOAD", name) not in natively} == PYTHONS_REGISTERS
    assignable = (name for name, register in REGISTERS.items() if register.assignable)
    assert not [name for name in assignable if ("STORE", name) not in natively]
