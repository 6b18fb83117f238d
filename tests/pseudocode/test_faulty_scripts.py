"""Whatever the text, the result is sound bytecode or an error with a place and a hint."""

import random
import re
from pathlib import Path

import pytest

from orchard.pseudocode.compiling.assembly import JUMPS
from orchard.pseudocode.linking.disassembler import disassemble
from orchard.pseudocode.linking.incremental import Environment, link_input
from orchard.pseudocode.linking.linker import link
from orchard.pseudocode.loading.sources import Source
from orchard.vm.bytecode import Program
from orchard.vm.errors import ScriptError
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES

PROGRAMS = sorted((Path(__file__).parents[1] / "programs").rglob("*.pseudo"))
PIECE = re.compile(r'"[^"\n]*"|\w+|\s+|.')
STRAYS = [*"()[],.:=-^\"'²∞\n\t\0", "\n    ", " none ", " model ", " into ", " else ", *REGISTERS]


def assert_sound(program: Program) -> None:
    names = {variable.name for variable in program.variables}
    assert len(names) == len(program.variables)
    depths = [0]
    for step in program.code:
        opcode = OPCODES[step.opcode]
        left = depths[-1] - (step.argument if opcode.pops is None else opcode.pops)
        assert left >= 0 if opcode.pushes else left == 0
        assert opcode.pushes == (step.type is not None)
        depths.append(left + opcode.pushes)
        if step.opcode in ("LOAD", "STORE", "STORE_AT", "IS_SET"):
            assert step.argument in names or step.argument in REGISTERS
    assert all(depths[step.argument] == 0 for step in program.code if step.opcode in JUMPS)
    assert program.code[-1].opcode == "RETURN"
    assert disassemble(program)


def assert_handled(text: str, directory: Path | None = None) -> None:
    for build in (
        lambda: link(Source("test.pseudo", text, directory), read_text=Path.read_text),
        lambda: link_input(text, Environment(directory), read_text=Path.read_text)[0],
    ):
        try:
            assert_sound(build())
        except ScriptError as fault:
            assert fault.place and fault.place.line and fault.place.column, text
            assert fault.place.text and fault.hint, text


def damaged(text: str, generator: random.Random) -> str:
    pieces = PIECE.findall(re.sub("#.*", "", text))
    for _ in range(generator.randint(0, 3)):
        start = generator.randrange(len(pieces) + 1)
        inserted = generator.choices(pieces + STRAYS, k=generator.randint(0, 2))
        pieces[start : start + generator.randint(0, 2)] = inserted
    return "".join(pieces)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_programs(seed: int) -> None:
    generator = random.Random(seed)
    for path in PROGRAMS:
        assert_handled(damaged(path.read_text(encoding="utf-8"), generator), path.parent)


def random_expression(generator: random.Random, depth: int) -> str:
    if depth == 0:
        return generator.choice(["1", "none", "true", '"a"', "optimal", "P", *REGISTERS])
    form = generator.choice(
        [
            *(f"(@ {sign} @)" for sign in ("+", "^", "==", "<", "and", "is not")),
            *("-@", "(not @)", "@[@]", "P[@, @]", "rows(@)", "sum(@)", "any(@)", "min(@, @)"),
            *("where(@, @, @)", "@"),
        ]
    )
    return re.sub("@", lambda _: random_expression(generator, generator.randrange(depth)), form)


def test_random_expressions_in_every_position() -> None:
    generator = random.Random(0)
    forms = ["var w = @", "c[@] += @", "return @", "for j in @: print j", "choose s by min @"]
    for form in forms * 150:
        assert_handled(re.sub("@", lambda _: random_expression(generator, 2), form))


@pytest.mark.parametrize(
    "text",
    [
        "print " + "(" * 400 + "1" + ")" * 400,
        "print " + "-" * 900 + "1",
        "print " + "not " * 900 + "true",
        "print 1" + " + 1" * 400,
        "print 2" + " ^ 2" * 400,
        "print Q" + "[1]" * 300,
        "print 1" + ", 1" * 5000,
        "print " + "9" * 5000,
        "if true: " * 300 + "pass",
        "".join(" " * depth + "loop\n" for depth in range(1000)),
    ],
    ids=range(10),
)
def test_absurd_sizes_are_refused(text: str) -> None:
    with pytest.raises(ScriptError, match=r"too long|too deeply|out of range"):
        link(Source("test.pseudo", text), read_text=Path.read_text)


def test_a_long_chain_of_else_if_is_not_nesting() -> None:
    text = "if t == 0: pass\n" + "else if t == 1: pass\n" * 1000
    assert_sound(link(Source("test.pseudo", text), read_text=Path.read_text))
