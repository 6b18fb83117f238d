"""The instruction set. The compiler, the disassembler, help and the manual read these tables."""

from __future__ import annotations

from typing import Literal, TypeAlias

from attrs import frozen

from orchard.vm.bytecode import (
    COLUMN,
    COLUMN_MASK,
    COLUMNS,
    NUMBER,
    ROW,
    ROW_MASK,
    ROWS,
    TEXT,
    TRUTH,
    VERDICT,
    Type,
)

# What a program may claim, and what else the machine may leave in `status`.
VERDICTS = ("optimal", "infeasible", "unbounded")
OTHER_STATUSES = ("unverified", "cycling", "iteration_limit", "time_limit", "interrupted")

# The slots of a statement's syntax. `<new X>` names a variable that receives the result.
SLOTS: dict[str, Type] = {
    "number": NUMBER,
    "text": TEXT,
    "row": ROW,
    "column": COLUMN,
    "rows": ROWS,
    "columns": COLUMNS,
    "column mask": COLUMN_MASK,
}

Group: TypeAlias = Literal["operation", "model", "key", "function", "operator", "core"]


@frozen
class Opcode:
    """An instruction, and how a program spells it.

    The `syntax` of an operation or a change to the model is a pattern of words and `SLOTS`. Its
    operands are pushed from left to right.
    """

    name: str
    group: Group
    syntax: str
    # How many values it pops. None means that the instruction's argument says.
    pops: int | None
    pushes: bool
    summary: str
    paper: str = ""
    formula: str = ""


def _statement(
    name: str, syntax: str, summary: str, paper: str = "", formula: str = "", *, model: bool = False
) -> Opcode:
    pushes = "<new " in syntax
    group: Group = "model" if model else "operation"
    return Opcode(name, group, syntax, syntax.count("<") - pushes, pushes, summary, paper, formula)


def _value(name: str, group: Group, syntax: str, pops: int, summary: str) -> Opcode:
    return Opcode(name, group, syntax, pops, True, summary)


def _key(name: str, syntax: str, summary: str, paper: str = "", formula: str = "") -> Opcode:
    return Opcode(name, "key", syntax, 1 + syntax.count("<"), True, summary, paper, formula)


# fmt: off
_TABLE = (
    _statement("DEVELOP", "develop ρ", "Compute the pricing vector.", "(i)", "ρ = −c_B B⁻¹"),
    _statement("DEVELOP_ROW", "develop ρr", "Compute row r of the inverse.", "(i)", "ρr = e_r B⁻¹"),
    _statement("PRICE", "price", "Compute the reduced costs.", "(ii)", "δ = c + ρ P"),
    _statement("PRICE_ROW", "price ρr", "Compute the pivot row.", "(ii)", "α = ρr P"),
    _statement("FTRAN", "ftran P[<column>]", "Express a column in the basis.", "(iii)",
               "Y = B⁻¹ P_s"),
    _statement("FTRAN_DIRECTION", "ftran -q", "Find how fast the basic values fall as t rises.",
               "(iii), (25)", "Y = −B⁻¹ q"),
    _statement("PIVOT", "pivot", "Bring s into the basis in row r; with no r, flip s to its other "
               "bound.", "(v)", "V ← V − θ Y,  B⁻¹ ← E B⁻¹"),
    _statement("SHIFT_RHS", "shift Q", "Move the right-hand side and the bounds on by θ.", "(vi)",
               "Q ← Q + θ q,  t ← t + θ"),
    _statement("SHIFT_COSTS", "shift c", "Move the costs on by φ.", "(29)",
               "c ← c + φ σ,  t ← t + φ"),
    _statement("FTRAN_INTO", "ftran <rows> into <new rows>", "Multiply by the inverse.", "",
               "B⁻¹ v"),
    _statement("BTRAN_INTO", "btran <rows> into <new rows>", "Multiply by the inverse from the "
               "left.", "", "v B⁻¹"),
    _statement("PRICE_INTO", "price <rows> into <new columns>", "Multiply by P from the left.", "",
               "v P"),
    _statement("FLIP", "flip <column mask>", "Move these nonbasic columns to their other bounds."),
    _statement("REINVERT", "reinvert", "Factorize the basis afresh, and recompute V, ρ and δ."),
    _statement("SCALE", "scale", "Scale rows, columns and costs by powers of two."),
    _statement("UNSCALE", "unscale", "Return to the model's own units."),
    _statement("RESTORE_COSTS", "restore costs", "Take c from the model again."),
    _statement("RESTORE_BOUNDS", "restore bounds", "Take Q, lower and upper from the model again."),
    _statement("RECORD", "record", "Check that the basis is optimal at t, and note it as a "
               "breakpoint."),
    _statement("VERIFY", "verify", "Check `status` against the model now. A false claim becomes "
               "`unverified`."),
    _statement("PROVE", "prove", "As `verify`, but if the claim is false or missing, go on from "
               "this basis to a checked verdict."),

    _statement("LOAD_MODEL", "load <text>", "Read a model file, and start from its slack basis.",
               model=True),
    Opcode("MODEL", "model", "model", 0, False, "Take the indented lines, in LP format, as the "
           "model."),
    _statement("SET_RHS", "set rhs of <row> to <number>", "Move a row's right-hand side. A ranged "
               "row keeps its width.", "Pr.2", model=True),
    _statement("SET_COST", "set cost of <column> to <number>", "Set a cost, in the model's own "
               "sense.", "Pr.4", model=True),
    _statement("SET_LOWER", "set lower of <column> to <number>", "Set a column's lower bound, or "
               "by a row's name the row's lower side.", model=True),
    _statement("SET_UPPER", "set upper of <column> to <number>", "Set a column's upper bound, or "
               "by a row's name the row's upper side.", model=True),
    _statement("SET_ENTRY", "set entry <row>, <column> to <number>", "Set a coefficient, basic or "
               "not.", model=True),
    _statement("ADD_ROW", "add row <text> with <columns> from <number> to <number>", "Add a row "
               "with these coefficients and sides. Its slack is basic.", model=True),
    _statement("ADD_COLUMN", "add column <text> with <rows> at cost <number>", "Add a nonbasic "
               "column with these coefficients, and bounds of 0 and ∞.", model=True),
    _statement("DROP_ROW", "drop row <row>", "Take a row out of the model.", model=True),
    _statement("DROP_COLUMN", "drop column <column>", "Take a column out of the model.",
               model=True),
    _statement("PRICE_COLUMN", "price column <rows> at cost <number> into <new number>", "Find the "
               "reduced cost that a new column would have, in the model's own sense.", model=True),
    _statement("KEEP_BOUNDS", "keep bounds", "Make the working `lower` and `upper` the model's "
               "own, those of the slacks too.", model=True),

    _key("BY_MIN", "min <key>", "Keep the candidates with the least key.", "(19)"),
    _key("BY_MAX", "max <key>", "Keep the candidates with the greatest key."),
    _key("BY_RANDOM", "random", "Keep one candidate, drawn with the run's seed."),
    _key("BY_LEXICOGRAPHIC", "lexicographic", "Break a ratio test's ties as if each row or cost "
         "were perturbed by its own power of ε."),
    _key("BY_RATIO", "ratio", "Keep the candidates that block first. It sets θ for r, and φ for s.",
         "(iv), (21), (26), (iia)", "θ = min V_i / Y_i;  φ = min δ_j / −α_j"),
    _key("BY_HARRIS_RATIO", "harris ratio", "Keep all that block before any bound is passed by "
         "more than the tolerance (Harris, 1973)."),
    _key("BY_LONG_RATIO", "long ratio", "A Harris test for s that passes columns with two bounds "
         "while row r stays infeasible. `pivot` flips them."),
    _key("BY_COST_RATIO", "cost ratio", "Keep the columns whose reduced costs change sign first "
         "along σ. It sets φ.", "(31)", "φ = min δ_j / (σ_B B⁻¹ P_j − σ_j)"),

    _value("ABS", "function", "abs(v)", 1, "The size of each entry."),
    _value("SQRT", "function", "sqrt(v)", 1, "The square root of each entry."),
    _value("SIGN", "function", "sign(v)", 1, "−1, 0 or 1 for each entry."),
    _value("FLOOR", "function", "floor(v)", 1, "Each entry rounded down."),
    _value("RANDOM", "function", "random(v)", 1, "A seeded draw between 0 and each entry."),
    _value("MIN", "function", "min(u, v)", 2, "The lesser, entry by entry."),
    _value("MAX", "function", "max(u, v)", 2, "The greater, entry by entry."),
    _value("WHERE", "function", "where(mask, u, v)", 3, "u where the mask holds, and v elsewhere."),
    _value("LEAST", "function", "min(v)", 1, "The least entry; ∞ if there is none."),
    _value("GREATEST", "function", "max(v)", 1, "The greatest entry; −∞ if there is none."),
    _value("SUM", "function", "sum(v)", 1, "The sum of the entries. It counts a mask."),
    _value("ANY", "function", "any(mask)", 1, "Whether the mask holds anywhere."),
    _value("ALL", "function", "all(mask)", 1, "Whether the mask holds everywhere."),
    _value("ROWS", "function", "rows(v)", 1, "A vector with v for each row."),
    _value("COLUMNS", "function", "columns(v)", 1, "A vector with v for each column."),

    _value("ADD", "operator", "+", 2, "Add."),
    _value("SUBTRACT", "operator", "-", 2, "Subtract."),
    _value("MULTIPLY", "operator", "*", 2, "Multiply."),
    _value("DIVIDE", "operator", "/", 2, "Divide. A nonzero over 0 is ±∞."),
    _value("REMAINDER", "operator", "%", 2, "The remainder, with the divisor's sign."),
    _value("POWER", "operator", "^", 2, "Raise to a power."),
    _value("NEGATE", "operator", "-", 1, "Change the sign."),
    _value("EQUAL", "operator", "==", 2, "Equal. `is` means the same."),
    _value("UNEQUAL", "operator", "!=", 2, "Unequal. `is not` and `≠` mean the same."),
    _value("CLOSE", "operator", "≈", 2, "Equal to nine digits, or within 1e-9. Also `~=`."),
    _value("LESS", "operator", "<", 2, "Less."),
    _value("AT_MOST", "operator", "<=", 2, "Less or equal. Also `≤`."),
    _value("GREATER", "operator", ">", 2, "Greater."),
    _value("AT_LEAST", "operator", ">=", 2, "Greater or equal. Also `≥`."),
    _value("AND", "operator", "and", 2, "Both. After a single false, the right side is skipped."),
    _value("OR", "operator", "or", 2, "Either. After a single true, the right side is skipped."),
    _value("NOT", "operator", "not", 1, "The opposite."),

    _value("CONSTANT", "core", "", 0, "Push the argument: a Fraction, ±inf, a bool, a str, or an "
           "int for a row or column."),
    _value("LOAD", "core", "", 0, "Push the register or variable that the argument names."),
    _value("INDEX", "core", "", 2, "Pop a vector and a row or column, or a vector of them. Push "
           "the entry, or the entries."),
    _value("COLUMN_OF_P", "core", "", 1, "Pop a column. Push its entries, one for each row."),
    _value("TO_NUMBER", "core", "", 1, "Turn truths into 0 and 1, and rows or columns into their "
           "numbers."),
    _value("TO_ROW", "core", "", 1, "Turn one number or name into a row."),
    _value("TO_COLUMN", "core", "", 1, "Turn one number or name into a column."),
    _value("TO_TEXT", "core", "", 1, "Turn one value into the text that `print` shows."),
    _value("JOIN", "core", "", 2, "Join two texts."),
    _value("NEXT", "core", "", 2, "Pop a mask and a row or column. Push the next one where the "
           "mask holds, or none. After none comes the first."),
    _value("IS_SET", "core", "", 0, "Push whether the variable that the argument names has a "
           "value."),
    _value("AMONG", "core", "", 1, "Pop a mask. Push the candidates where it holds."),
    Opcode("CHOOSE", "core", "", 1, False, "Pop candidates. Put the first, or none, in the "
           "register that the argument names: r or s."),
    Opcode("STORE", "core", "", 1, False, "Pop into the register or variable that the argument "
           "names."),
    Opcode("STORE_AT", "core", "", 2, False, "Pop an index, as for INDEX, and a value. Store it "
           "there in the vector that the argument names."),
    Opcode("JUMP", "core", "", 0, False, "Go to the instruction that the argument numbers."),
    Opcode("JUMP_UNLESS", "core", "", 1, False, "Pop a truth, and jump if it is false."),
    Opcode("REPEAT", "core", "", 0, False, "Jump back in a `loop` or `while`. Limits and cycling "
           "are checked here."),
    Opcode("CALL", "core", "", 0, False, "Run the routine that the argument numbers."),
    Opcode("RETURN", "core", "", 0, False, "Go back to the caller, or end the run."),
    Opcode("PRINT", "core", "", None, False, "Pop as many values as the argument says, and print "
           "them."),
    Opcode("EXPECT", "core", "", 1, False, "Pop a truth or a mask, and stop unless all of it "
           "holds."),
)
# fmt: on

OPCODES: dict[str, Opcode] = {opcode.name: opcode for opcode in _TABLE}


@frozen
class Register:
    """A named part of the machine's state."""

    name: str
    type: Type
    summary: str
    ascii: str = ""
    assignable: bool = False
    # A variable may take the name of a register that is not reserved, and then hides it. Every
    # new register must be of that kind, so that no script stops working.
    reserved: bool = False


# fmt: off
_REGISTERS = (
    Register("ρ", ROWS, "the pricing vector", "rho", reserved=True),
    Register("ρr", ROWS, "row r of B⁻¹", "rho_r", reserved=True),
    Register("Y", ROWS, "the last column that `ftran` expressed in the basis", reserved=True),
    Register("V", ROWS, "the values of the basic columns", reserved=True),
    Register("Q", ROWS, "the right-hand side", assignable=True, reserved=True),
    Register("q", ROWS, "how Q changes with t", assignable=True, reserved=True),
    Register("basis", Type("column", "row"), "the column that is basic there", reserved=True),
    Register("infeasibility", ROWS, "how far V is outside its bounds", reserved=True),
    Register("violated", ROW_MASK, "whether that is more than the tolerance", reserved=True),
    Register("degenerate", ROW_MASK, "whether V is on a bound, to within the tolerance"),
    Register("δ", COLUMNS, "the reduced costs", "delta", reserved=True),
    Register("α", COLUMNS, "the pivot row, ρr P", "alpha", reserved=True),
    Register("c", COLUMNS, "the costs, as of a minimization", assignable=True, reserved=True),
    Register("σ", COLUMNS, "how c changes with t", "sigma", assignable=True, reserved=True),
    Register("x", COLUMNS, "the values", reserved=True),
    Register("lower", COLUMNS, "the lower bounds", assignable=True, reserved=True),
    Register("upper", COLUMNS, "the upper bounds", assignable=True, reserved=True),
    Register("lower_rate", COLUMNS, "how `lower` changes with t", assignable=True),
    Register("upper_rate", COLUMNS, "how `upper` changes with t", assignable=True),
    Register("index", Type("column", "column"), "the column's number", reserved=True),
    Register("improving", COLUMN_MASK, "whether moving it off its bound improves the objective",
             reserved=True),
    Register("basic", COLUMN_MASK, "whether it is in the basis"),
    Register("slack", COLUMN_MASK, "whether it is a row's slack"),
    Register("can_rise", COLUMN_MASK, "whether it is nonbasic and below its upper bound"),
    Register("can_fall", COLUMN_MASK, "whether it is nonbasic and above its lower bound"),
    Register("proof", COLUMNS, "after a verified `infeasible`: positive where the proof uses the "
             "upper bound, and negative where it uses the lower"),
    Register("r", ROW, "the chosen row, or `none`", assignable=True, reserved=True),
    Register("s", COLUMN, "the chosen column, or `none`", assignable=True, reserved=True),
    Register("θ", NUMBER, "the primal step", "theta", assignable=True, reserved=True),
    Register("φ", NUMBER, "the dual step", "phi", assignable=True, reserved=True),
    Register("t", NUMBER, "the parameter", assignable=True, reserved=True),
    Register("side", NUMBER, "the bound at which row r's column will leave: −1 lower, 1 upper, "
             "0 undecided", assignable=True),
    Register("tolerance", NUMBER, "how far a value or reduced cost may stray: 1e-7, and 0 in exact "
             "arithmetic", assignable=True),
    Register("scaled", TRUTH, "whether the working copy is scaled"),
    Register("status", VERDICT, "the last verdict, or `none`", assignable=True, reserved=True),
    Register("objective", NUMBER, "the objective at x, in the model's own sense", reserved=True),
    Register("iterations", NUMBER, "pivots and bound flips so far", reserved=True),
)
# fmt: on

REGISTERS: dict[str, Register] = {register.name: register for register in _REGISTERS}
