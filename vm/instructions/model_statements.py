"""The opcodes of the statements that change the model."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve

from orchard.vm.bytecode import COLUMNS, ROWS, Type
from orchard.vm.deferred import Deferred
from orchard.vm.errors import ArgumentError, counted
from orchard.vm.instructions import narration
from orchard.vm.instructions.opcode import Bind, Binder, Control, Formula, Node, Opcode
from orchard.vm.instructions.registers import units_in
from orchard.vm.instructions.statements import operation
from orchard.vm.operations.selecting import columns_named, rows_named
from orchard.vm.parts.lists import Items
from orchard.vm.signals import Fault
from orchard.vm.state.machine import Machine, Value
from orchard.vm.state.storage import Renumbering

if TYPE_CHECKING:
    from orchard.vm.changing import entries, live_model
else:
    entries = Deferred("orchard.vm.changing.entries")
    live_model = Deferred("orchard.vm.changing.live_model")

# The others depend on the scales of the rows or of the costs too.
_CONVERTIBLE = {"column_scale", "x", "V", "lower", "upper", "infeasibility", "θ", "Q"}


def _by_position(operand: Value) -> Value:
    """A vector as its nonzeros by position, a mask as its positions, and any other as it is."""
    if not isinstance(operand, np.ndarray):
        return operand
    places = (operand != 0).nonzero()[0]
    if operand.dtype == bool:
        return places
    return dict(zip(places.tolist(), operand[places].tolist(), strict=True))


def _add_many(
    add: Callable[..., Renumbering],
    kind: Type,
    m: Machine,
    stem: str,
    lines: Items,
    *numbers: Value,
) -> Renumbering:
    """Their names are the stem and a number, which goes on from the greatest that it has yet."""
    count, is_numbered = len(lines.values), re.compile(re.escape(stem) + "([0-9]{1,18})").fullmatch
    taken = m.model.row_names if kind == COLUMNS else m.model.column_names
    last = max((int(found[1]) for found in map(is_numbered, taken) if found), default=0)
    lists = [each.values if isinstance(each, Items) else [each] * count for each in numbers]
    for other in (len(each) for each in lists if len(each) != count):
        message = f"there are {counted(count, 'vector')}, but {counted(other, 'number')} in a list"
        raise ArgumentError(message, hint="give one for each vector, or one number for all")
    vectors = [_by_position(lines.item(m, kind, at)) for at in range(count)]
    return add(m, [f"{stem}{last + 1 + at}" for at in range(count)], vectors, *lists)


def _change(
    name: str, syntax: str, change: Callable[..., Value], summary: str, paper: str = ""
) -> Opcode:
    def refusing(m: Machine, *operands: Value) -> Value:
        if m.whole:
            raise Fault("a reduced model cannot be changed", "run `postsolve` first")
        try:
            return change(m, *map(_by_position, operands))
        except ArgumentError as error:
            # The run adds the statement's place to a fault.
            raise Fault(error.message, error.hint) from None

    def renumbering(run: Control, *operands: Value) -> None:
        if numbers := refusing(run.machine, *operands):
            run.renumber(numbers)

    on_run = "<new " not in syntax
    handler = renumbering if on_run else refusing
    record = operation(name, syntax, handler, summary, paper, on_run=on_run, group="model")
    return evolve(record, bind=partial(_in_the_models_units, record.bind))


def _in_the_models_units(bind: Bind, node: Node, binder: Binder) -> Formula:
    carry_out, sources = bind(node, binder), [operand.sources() for operand in node.operands]

    def checked(m: Machine, rest: Value) -> Value:
        for units in (units_in(m, each) for each in sources):
            if wrong := units - _CONVERTIBLE if "column_scale" in units else units:
                message = f"this takes the model's units, but {min(wrong)} was read while scaled"
                raise Fault(message, "`unscale` first; a value or bound may use `column_scale`")
        return carry_out(m, rest)

    return checked


_loading = partial(operation, narrate=narration.loaded, on_run=True, group="model")

# fmt: off
MODEL_STATEMENTS = (
    _loading("LOAD_MODEL", "load <text>", lambda run, path: run.load(path, is_path=True),
             "Read a model file, and start from its slack basis."),
    _loading("MODEL", "model", lambda run, text: run.load(text, is_path=False),
             "Take the indented lines, in LP format or as on a blackboard, as the model."),
    _change("SET_RHS", "set rhs of <row> to <number>", live_model.set_rhs,
            "Move a row's right-hand side. A ranged row keeps its width.", "Pr.2"),
    _change("SET_COST", "set cost of <column> to <number>", live_model.set_cost,
            "Set a cost, in the model's own sense.", "Pr.4"),
    _change("SET_LOWER", "set lower of <column> to <number>", live_model.set_bounds,
            "Set a column's lower bound, or by a row's name the row's lower side."),
    _change("SET_UPPER", "set upper of <column> to <number>",
            lambda m, j, value: live_model.set_bounds(m, j, upper=value),
            "Set a column's upper bound, or by a row's name the row's upper side."),
    _change("SET_ENTRY", "set entry <row>, <column> to <number>", live_model.set_entry,
            "Set a coefficient, basic or not."),
    _change("SET_RATE", "set rate of <row>, <column> to <number>", entries.set_rate,
            "Give a coefficient a rate, which is its entry of E."),
    _change("SHIFT_MATRIX", "shift P", entries.shift_matrix, "Move the coefficients that have "
            "rates to where they are at t, and keep the basis."),
    _change("ADD_ROW", "add row <text> with <columns> from <number> to <number>",
            live_model.add_row, "Add a row with these coefficients and sides. Its slack is basic."),
    _change("ADD_COLUMN", "add column <text> with <rows> at cost <number>", live_model.add_column,
            "Add a nonbasic column with these coefficients, and bounds of 0 and ∞."),
    _change("ADD_ROWS", "add rows <text> with <list of columns> from <list of number> to "
            "<list of number>", partial(_add_many, live_model.add_rows, COLUMNS), "Add a row for "
            "each vector, named by the text and a running number. One number may stand for a "
            "list."),
    _change("ADD_COLUMNS", "add columns <text> with <list of rows> at cost <list of number>",
            partial(_add_many, live_model.add_columns, ROWS), "The same for columns."),
    _change("DROP_ROW", "drop row <row>", live_model.drop_row, "Take a row out of the model."),
    _change("DROP_COLUMN", "drop column <column>", live_model.drop_column,
            "Take a column out of the model."),
    _change("DROP_ROWS", "drop rows <row mask>", live_model.drop_rows,
            "Take these rows out of the model."),
    _change("DROP_COLUMNS", "drop columns <column mask>", live_model.drop_columns,
            "Take these columns out of the model."),
    _change("DROP_ROWS_NAMED", "drop rows named <text>",
            lambda m, text: live_model.drop_rows(m, rows_named(m, text).nonzero()[0]),
            "Take out the rows that fit a name or a pattern."),
    _change("DROP_COLUMNS_NAMED", "drop columns named <text>",
            lambda m, text: live_model.drop_columns(m, columns_named(m, text).nonzero()[0]),
            "Take out the columns that fit a name or a pattern."),
    _change("PRICE_COLUMN", "price column <rows> at cost <number> into <new number>",
            live_model.price_column,
            "Find the reduced cost that a new column would have, in the model's own sense."),
    _change("KEEP_BOUNDS", "keep bounds", live_model.keep_bounds,
            "Make the working `lower` and `upper` the model's own, those of the slacks too."),
)
# fmt: on
# Those that take numbers, in the model's units.
CHANGES = {each.name for each in MODEL_STATEMENTS if "number>" in each.syntax}
