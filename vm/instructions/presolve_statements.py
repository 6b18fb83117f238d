"""The opcodes of presolve."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from orchard.vm.deferred import Deferred
from orchard.vm.instructions import narration
from orchard.vm.instructions.opcode import Control, Opcode
from orchard.vm.instructions.statements import operation

if TYPE_CHECKING:
    from orchard.vm.changing import presolving
else:
    presolving = Deferred("orchard.vm.changing.presolving")


def _removal(reduction: str, summary: str, slots: str = "") -> Opcode:
    """`reduction` is the name of its file in `vm/presolve/reductions/`."""
    syntax = f"remove {reduction.replace('_', ' ')} {slots}".strip()
    handler = partial(presolving.remove, reduction)
    name = f"REMOVE_{reduction.upper()}"
    return operation(name, syntax, handler, summary, narrate=narration.removal, group="presolve")


def _reduce(run: Control) -> None:
    if change := presolving.reduce(run.machine):
        run.renumber(change)


_swapping = partial(operation, narrate=narration.loaded, on_run=True, group="presolve")

# fmt: off
PRESOLVE_STATEMENTS = (
    _removal("fixed_columns", "Take out the columns whose bounds are equal."),
    _removal("singleton_rows", "Turn each row that has one entry into bounds on its column."),
    _removal("redundant_rows", "Take out the rows that no values within the bounds can break. If "
             "no values can meet some row, take out all the others."),
    _removal("implied_rows", "Take out the rows that cannot be broken within the bounds that "
             "other rows imply."),
    _removal("forcing_rows", "Take out each row that can be met only with all its columns on "
             "bounds, and those columns."),
    _removal("dominated_columns", "Take out the columns that lose nothing by going to a bound, "
             "whatever the duals are."),
    _removal("doubleton_equations", "Use each equation that has two entries to put one column in "
             "terms of the other. So too an inequality that one of its columns must hold tight."),
    _removal("free_columns", "Substitute for each column whose rows imply its bounds, where that "
             "adds at most this many entries.", "adding <number>"),
    _removal("slack_columns", "Let a row's slack stand for a column that costs nothing and is in "
             "no other row."),
    _removal("parallel_rows", "Merge the rows that are multiples of one another."),
    _removal("parallel_columns", "Merge the columns that are multiples of one another, or take "
             "out the dearer if the other can do all its work."),
    _swapping("REDUCE", "reduce", _reduce, "Work on the model that `remove` has left."),
    _swapping("POSTSOLVE", "postsolve", lambda run: run.postsolve(),
              "Go back to the whole model, at the basis that corresponds to this one."),
)
# fmt: on
