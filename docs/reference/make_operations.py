"""Writes operations.md from the instruction set. Run it after changing vm/instructions/."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from orchard.vm.instructions.opcode import Opcode
from orchard.vm.instructions.registers import REGISTERS, Register
from orchard.vm.instructions.table import OPCODES

PAGE = Path(__file__).with_name("operations.md")

INTRODUCTION = """\
<!-- Made from the instruction set by `python docs/reference/make_operations.py`. Do not edit. -->
# Operations and registers

This page lists every word of [the language](../algorithms/language.md), and the
[glossary](glossary.md) explains the terms that it uses.

In the syntax, `<rows>` and `<columns>` stand for vectors, `<row>` and `<column>` for one index or
name, and `<new ...>` for a variable that receives the result. The column "paper" gives the step,
equation or problem in Orchard-Hays's RAND P-562. An opcode is the name that `orchard disasm`
shows."""

SECTIONS = {
    "operation": ("Operations", "Each is a statement."),
    "key": (
        "Keys",
        "They follow `by` or `then` in [`choose`](../algorithms/language.md#choosing).",
    ),
    "function": ("Functions", "Arguments may be single values, or vectors of one axis."),
    "operator": (
        "Operators",
        "They work entry by entry. See [precedence](../algorithms/language.md#syntax).",
    ),
    "presolve": ("Presolve", "[Presolve](../solving/presolve.md) says how these work together."),
    "model": ("Changing the model", "These change the model itself, not just the working copy."),
    "list": ("Lists", "[The language](../algorithms/language.md#lists) says how to make one."),
    "core": ("Core instructions", "The compiler emits these for control flow and variables."),
}


def code(text: str) -> str:
    return f"`{text}`" if text else ""


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table without its empty columns."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    head, *body = (
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |"
        for line in zip(*columns, strict=True)
    )
    return "\n".join([head, "|---" * len(columns) + "|", *body])


def opcode_row(opcode: Opcode) -> list[str]:
    formula = code(opcode.formula)
    return [code(opcode.syntax), opcode.summary, formula, opcode.paper, code(opcode.name)]


def register_row(register: Register) -> list[str]:
    element, axis = register.type.element, register.type.axis
    kind = f"{element} per {axis}" if axis else element
    assignable = "yes" if register.assignable else "no"
    return [code(register.name), code(register.ascii), kind, register.summary, assignable]


def page() -> str:
    registers = map(register_row, REGISTERS.values())
    parts = [
        INTRODUCTION,
        "## Registers",
        "Some can be read only while they are [current](../algorithms/language.md#staleness).",
        table(["register", "ASCII", "type", "holds", "assignable"], registers),
    ]
    for group, (title, note) in SECTIONS.items():
        rows = [opcode_row(opcode) for opcode in OPCODES.values() if opcode.group == group]
        headings = ["syntax", "effect", "formula", "paper", "opcode"]
        parts += [f"## {title}", note, table(headings, rows)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
