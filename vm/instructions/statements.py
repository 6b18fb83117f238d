"""The opcodes of the operations. Each record leads to its syntax, its handler and its narration."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from orchard.vm.bytecode import COLUMN, COLUMNS, ROW
from orchard.vm.deferred import Deferred
from orchard.vm.instructions import narration
from orchard.vm.instructions.formulas import on_machine
from orchard.vm.instructions.opcode import Binder, Control, Formula, Group, Narrate, Node, Opcode
from orchard.vm.operations import moving, multiplying, projecting
from orchard.vm.proof.recentering import recenter
from orchard.vm.proof.verdicts import verify
from orchard.vm.sensitivity.recording import record
from orchard.vm.state.machine import Machine, Value

if TYPE_CHECKING:
    from orchard.vm.changing import entries
    from orchard.vm.sensitivity import cases, polynomials
else:
    entries = Deferred("orchard.vm.changing.entries")
    cases = Deferred("orchard.vm.sensitivity.cases")
    polynomials = Deferred("orchard.vm.sensitivity.polynomials")


def operation(
    name: str,
    syntax: str,
    handler: Callable[..., Value],
    summary: str,
    paper: str = "",
    formula: str = "",
    *,
    narrate: Narrate = lambda m, node: narration.standing(m),
    on_run: bool = False,
    group: Group = "operation",
) -> Opcode:
    """The record of a statement.

    The handler takes the machine, or with `on_run` the run, and then a value for each slot, with
    rows and columns counted from 0. A slot is named for its type, and `<new TYPE>` stands for the
    variable that receives what the handler returns.
    """
    pushes, bind = "<new " in syntax, partial(_bind, handler, on_run)
    pops = syntax.count("<") - pushes
    return Opcode(name, group, syntax, pops, pushes, summary, bind, narrate, paper, formula)


def _bind(handler: Callable[..., Value], on_run: bool, node: Node, binder: Binder) -> Formula:
    following, argument = binder.following, node.instruction.argument
    operands = [
        binder.position(operand) if operand.type in (ROW, COLUMN) else binder.value(operand)
        for operand in node.operands
    ]
    if argument is not None:
        operands.append(lambda m, at: argument)
    carry_out = on_machine(handler, operands)

    def step(m: Machine, run: Control) -> int:
        if not operands:
            handler(run if on_run else m)
        elif on_run:
            handler(run, *[operand(m, None) for operand in operands])
        else:
            carry_out(m, None)
        return following

    return carry_out if node.record.pushes else step


def _record_stretch(m: Machine, start: Value, stop: Value, series: Value, poles: Value) -> None:
    polynomials.record_stretch(m, start, stop, series.values, poles.values)


def _take_case(run: Control, number: Value) -> None:
    cases.take_case(run.machine, number)
    run.forget_states()


def _record_case(run: Control) -> None:
    m = run.machine
    # Only recovery can tell whether an infeasibility comes of rounded data.
    if m.verdict.awaits_check and m.verdict.status == "infeasible":
        run.verify()
    elif m.verdict.awaits_check:
        verify(m)
    cases.record_case(m)


# fmt: off
OPERATIONS = (
    operation("DEVELOP", "develop ρ", multiplying.develop, "Compute the pricing vector.",
              "(i)", "ρ = −c_B B⁻¹", narrate=narration.register("ρ")),
    operation("DEVELOP_ROW", "develop ρr", multiplying.develop_row, "Compute row r of the inverse.",
              "(i)", "ρr = e_r B⁻¹", narrate=narration.register("ρr")),
    operation("PRICE", "price", multiplying.price, "Compute the reduced costs.",
              "(ii)", "δ = c + ρ P", narrate=narration.register("δ")),
    operation("PRICE_AMONG", "price among <column mask>", multiplying.price_among,
              "Compute the reduced costs of these columns alone. δ is 0 for the others, until "
              "they are priced.", "(ii)", "δ_j = c_j + ρ P_j", narrate=narration.register("δ")),
    operation("PRICE_ROW", "price ρr", multiplying.price_row, "Compute the pivot row.",
              "(ii)", "α = ρr P", narrate=narration.register("α")),
    operation("FTRAN", "ftran P[<column>]", multiplying.ftran, "Express a column in the basis.",
              "(iii)", "Y = B⁻¹ P_s", narrate=narration.register("Y")),
    operation("FTRAN_DIRECTION", "ftran -q", multiplying.ftran_direction,
              "Find how fast the basic values fall as t rises.",
              "(iii), (25)", "Y = −B⁻¹ q", narrate=narration.register("Y")),
    operation("PIVOT", "pivot", lambda run: run.pivot(),
              "Bring s into the basis in row r; with no r, flip s to its other bound.",
              "(v)", "V ← V − θ Y,  B⁻¹ ← E B⁻¹", narrate=narration.pivoted, on_run=True),
    operation("PIVOT_BY", "pivot by <number>", lambda run, step: run.pivot(step),
              "As `pivot`, but s moves just this far. Row r's column stays where that takes it, "
              "until `reinvert` puts it on its bound.", narrate=narration.pivoted, on_run=True),
    operation("SHIFT_RHS", "shift Q", moving.shift_rhs,
              "Move the right-hand side and the bounds on by θ.",
              "(vi)", "Q ← Q + θ q,  t ← t + θ", narrate=narration.parameter),
    operation("SHIFT_COSTS", "shift c", moving.shift_costs, "Move the costs on by φ.",
              "(29)", "c ← c + φ σ,  t ← t + φ", narrate=narration.parameter),
    operation("FTRAN_INTO", "ftran <rows> into <new rows>", lambda m, v: m.inverse.ftran(v),
              "Multiply by the inverse.", formula="B⁻¹ v"),
    operation("BTRAN_INTO", "btran <rows> into <new rows>", lambda m, v: m.inverse.btran(v),
              "Multiply by the inverse from the left.", formula="v B⁻¹"),
    operation("PRICE_INTO", "price <rows> into <new columns>", lambda m, v: m.work.P.price(v),
              "Multiply by P from the left.", formula="v P"),
    operation("COMBINE_INTO", "combine <columns> into <new rows>", lambda m, v: m.work.P.times(v),
              "Multiply by P: add up the columns with these weights.", formula="P v"),
    operation("PRICE_RATES", "price rates <rows> into <new columns>", entries.price_rates,
              "Multiply by the rates of P's entries from the left.", formula="v E"),
    operation("COMBINE_RATES", "combine rates <columns> into <new rows>", entries.combine_rates,
              "Multiply by the rates of P's entries.", formula="E v"),
    operation("FIND_ZERO", "find zero of <list of columns> within <number> into <new number>",
              lambda m, terms, within: polynomials.first_zero(m, terms.all(m, COLUMNS), within),
              "A ratio test along polynomials in h: find the h from 0 to this number at which an "
              "entry first turns negative. One that stays within the tolerance does not count.",
              formula="u + v h + w h² + … ≥ 0"),
    operation("WEIGH", "weigh <columns>", lambda run, weights: run.weigh(weights), "Give each "
              "column a weight D, which says how freely `project` may move it. This factorizes, "
              "and counts as an iteration.", formula="P D Pᵀ", on_run=True),
    operation("PROJECT", "project <columns> onto <rows> into <new columns>", projecting.project,
              "Find the point that has P z = b and is nearest to v, by those weights.",
              formula="v + D Pᵀ (P D Pᵀ)⁻¹ (b − P v)"),
    operation("ESTIMATE_WEIGHING", "estimate weighing within <number> into <new number>",
              projecting.estimate, "Predict the `effort` of one `weigh` and a few `project`s, or ∞ "
              "if they would not fit in memory. If a quick lower bound is over this number, give "
              "that bound."),
    operation("FLIP", "flip <column mask>", moving.flip,
              "Move these nonbasic columns to their other bounds."),
    operation("TAKE_BASIS", "take basis <column mask>", moving.take_basis, "Make these columns "
              "the basis, with slacks for any that are missing or dependent. It counts no "
              "iteration."),
    operation("TAKE_BASIS_NEAR", "take basis <column mask> near <columns>", moving.take_basis,
              "The same, with each other column on the bound that is nearest to its value here."),
    operation("REINVERT", "reinvert", multiplying.reinvert,
              "Factorize the basis afresh, and recompute V, ρ and δ."),
    operation("SCALE", "scale", moving.scale, "Scale rows, columns and costs by powers of two."),
    operation("UNSCALE", "unscale", moving.unscale, "Return to the model's own units."),
    operation("RESTORE_COSTS", "restore costs", moving.restore_costs,
              "Take c from the model again."),
    operation("RESTORE_BOUNDS", "restore bounds", moving.restore_bounds,
              "Take Q, lower and upper from the model again."),
    operation("RECENTER", "recenter", recenter, "Take the model again, with the present vertex as "
              "its origin and every sign true. `restore bounds` and `restore costs` undo it.",
              formula="Q ← 0,  lower ← lower − x,  upper ← upper − x,  c ← δ"),
    operation("RECORD", "record", record, "Check that the basis is optimal at t, and note it as a "
              "breakpoint.", narrate=narration.parameter),
    operation("RECORD_STRETCH", "record stretch from <number> to <number> with <list of number> "
              "over <list of number>", _record_stretch, "Note that the checked `status` holds for "
              "these t, with the objective's power series and the β of each pole.",
              narrate=narration.parameter),
    operation("TAKE_CASE", "take case <number>", _take_case, "Give the model "
              "the numbers of this case of a table, and keep the basis. With no table, the model "
              "is case 1.", "Pr.2, Pr.4", on_run=True),
    operation("RECORD_CASE", "record case", _record_case, "Check `status`, and keep it as the "
              "answer to that case. A false claim becomes `unverified`.",
              narrate=narration.checked, on_run=True),
    operation("VERIFY", "verify", lambda run: run.verify(), "Check `status` against the model now. "
              "A false claim becomes `unverified`.", narrate=narration.checked, on_run=True),
    operation("PROVE", "prove", lambda run: run.prove(), "As `verify`, but if the claim is false "
              "or missing, go on from this basis to a checked verdict.",
              narrate=narration.checked, on_run=True),
    operation("WARN", "warn <text>", lambda run, text: run.warn(text), "Give a warning, which "
              "the answer carries too.", narrate=lambda m, node: "", on_run=True),
    operation("ANNOUNCE", "announce <text>", Machine.announce_method, "Say which method is at work "
              "from here on, for the answer to name.", narrate=lambda m, node: ""),
    operation("ANNOUNCE_STAGE", "announce stage <text>", Machine.announce_stage, "Begin a stage "
              "of that method, whose iterations count apart.", narrate=lambda m, node: ""),
    operation("ANNOUNCE_PROGRESS", "announce progress <text>", Machine.announce_progress, "Show "
              "this on the progress line, until the next stage.", narrate=lambda m, node: ""),
    operation("SEEK_VERDICT", "seek verdict", lambda run: run.require_top_level("seek verdict"),
              "At the top level of a program, say that only its verdict matters and not its "
              "pivots. In exact arithmetic it then runs in floating point first.", on_run=True),
    operation("PROMISE_VERDICT", "promise verdict",
              lambda run: run.require_top_level("promise verdict"), "As `seek verdict`, and if "
              "the program cycles or overflows, the machine goes on to the verdict.", on_run=True),
)
# fmt: on
