"""The opcodes that make parts and go into them, and those of lists."""

from __future__ import annotations

from orchard.vm.bytecode import PART, list_of, plain_name
from orchard.vm.instructions.formulas import on_machine, typed_function
from orchard.vm.instructions.opcode import Binder, Control, Formula, Node, Opcode, Step
from orchard.vm.instructions.registers import units_in
from orchard.vm.instructions.statements import operation
from orchard.vm.parts import making
from orchard.vm.parts.lists import Items
from orchard.vm.state.machine import Machine, Value


def name_part(part: Machine, variable: str, suffix: str = "") -> None:
    """A part is called after the first variable or list that holds it."""
    name = plain_name(variable)
    if part.part_name == making.UNNAMED and not name.startswith("("):
        part.part_name = name + suffix


def _enter(node: Node, binder: Binder) -> Step:
    part, passing = binder.value(node.operands[0]), node.instruction.argument
    following = binder.following

    def enter(m: Machine, run: Control) -> int:
        run.enter_part(part(m, None), passing)
        return following

    return enter


def _item(node: Node, binder: Binder) -> Formula:
    def read(m: Machine, items: Items, number: Value) -> Value:
        return items.item(m, node.type, items.position(m, number))

    return binder.picked(node, on_machine(read, [*map(binder.value, node.operands)]))


def _put(node: Node, binder: Binder) -> Step:
    """The operands are the item, the list, and the number of any item that it replaces."""
    (item, held, *old), following = node.operands, binder.following
    value, items_of, number = binder.owned(item), binder.value(held), [*map(binder.value, old)]
    name = held.instruction.argument if held.opcode == "LOAD" else "(list)"
    kind, sources, is_part = item.type, item.sources() | {name}, item.type == PART

    def put(m: Machine, run: Control) -> int:
        given, items = value(m, None), items_of(m, None)
        if number:
            items.drop(m, at := items.position(m, number[0](m, None)))
        else:
            at = len(items.values)
        items.put(m, kind, at, given)
        if m.work.scaled:
            m.units[name] = units_in(m, sources)
        if is_part:
            name_part(given, name, f"[{at + 1}]")
        return following

    return put


def _count(node: Node, binder: Binder) -> Formula:
    items, number = binder.value(node.operands[0]), binder.arithmetic.number
    return lambda m, at: number(len(items(m, None).values))


# fmt: off
PARTS_AND_LISTS = (
    typed_function("PART", "part(<row mask>, <column mask>)", making.part, PART,
                   "A new model of these rows and columns of the working copy."),
    typed_function("BLOCKS", "blocks(<row mask>, <column mask>)", making.blocks, list_of(PART),
                   "A list of the parts that only these rows and columns link. Each also has "
                   "those of them that it touches."),
    typed_function("GROUPED_BLOCKS", "blocks(<row mask>, <column mask>, <number>)", making.blocks,
                   list_of(PART), "The same in at most this many parts, which neighbours share."),
    typed_function("DUAL", "dual()", making.dual, PART,
                   "A new model that is the dual of the working copy."),
    Opcode("COUNT", "function", "count(list)", 1, True, "How many items the list has.", _count),
    Opcode("APPEND", "list", "append <item> to <list>", 2, False, "Add a last item.", _put),
    operation("DROP_ITEM", "drop <list>[<number>]",
              lambda m, items, number: items.drop(m, items.position(m, number)),
              "Take an item out. Those after it move up.", narrate=lambda m, node: "",
              group="list"),
    Opcode("NEW_LIST", "core", "", 0, True, "Push an empty list.",
           lambda node, binder: lambda m, at: Items()),
    Opcode("ITEM", "core", "", 2, True, "Pop a list and a number. Push that item.", _item),
    Opcode("STORE_ITEM", "core", "", 3, False,
           "Pop a value, a list and a number. Make the value that item.", _put),
    Opcode("ENTER_PART", "core", "", 1, False, "Pop a part, and work in it. The argument lists "
           "the variables that go in with the run.", _enter),
    operation("LEAVE_PART", "", lambda run, *early: run.leave_part(), "Go back to the model "
              "outside, with the variables that have been assigned.", narrate=lambda m, node: "",
              on_run=True, group="core"),
)
# fmt: on
