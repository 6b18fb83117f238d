"""The bytecode that statements and expressions become."""

import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import pytest

from orchard.pseudocode.linking.linker import link
from orchard.pseudocode.loading.sources import Source
from orchard.pseudocode.parsing import patterns
from orchard.pseudocode.parsing.parser import parse
from orchard.vm.bytecode import COLUMN, ROW, ROW_MASK, VERDICT, Program, Type
from orchard.vm.errors import ScriptError
from orchard.vm.instructions.statements import operation
from orchard.vm.instructions.table import OPCODES


def compiled(text: str) -> Program:
    return link(Source("test.pseudo", text), read_text=Path.read_text)


def opcodes(text: str) -> str:
    return " ".join(instruction.opcode for instruction in compiled(text).code[:-1])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Q = 1", "CONSTANT ROWS STORE"),
        ("Q = V + 1", "LOAD CONSTANT ADD STORE"),
        ("c[basis] = 1", "LOAD CONSTANT STORE_AT"),
        ('s = "a"', "CONSTANT TO_COLUMN STORE"),
        ("print s == 1", "LOAD TO_NUMBER CONSTANT EQUAL PRINT"),
        ('print "a" == s', "CONSTANT TO_COLUMN LOAD EQUAL PRINT"),
        ('print "k" + 1', "CONSTANT CONSTANT TO_TEXT JOIN PRINT"),
        ("print P[r, s]", "LOAD COLUMN_OF_P LOAD INDEX PRINT"),
        ("print max(V), max(V, 0)", "LOAD GREATEST LOAD CONSTANT MAX PRINT"),
        ("ftran P[s]", "LOAD FTRAN"),
        ("ftran -q", "FTRAN_DIRECTION"),
        ("ftran -q into w", "LOAD NEGATE FTRAN_INTO STORE"),
        ("ftran P[s] into w", "LOAD COLUMN_OF_P FTRAN_INTO STORE"),
        ("price rho_r", "PRICE_ROW"),
        ("loop: continue", "REPEAT REPEAT"),
        ("return optimal", "CONSTANT STORE RETURN"),
        ("choose r by min basis", "CONSTANT ROWS AMONG LOAD TO_NUMBER BY_MIN CHOOSE"),
    ],
)
def test_bytecode(text: str, expected: str) -> None:
    assert opcodes(text) == expected


def test_numbers_are_exact() -> None:
    assert compiled("print 0.1").code[0].argument == Fraction(1, 10)


def test_candidates_carry_their_axis() -> None:
    code = compiled("choose r among violated by ratio, then lexicographic").code
    assert {instruction.type for instruction in code[:4]} == {ROW_MASK}


def test_an_empty_routine_is_a_lone_return() -> None:
    program = compiled("routine a\nroutine b: pass")
    assert [routine.end - routine.start for routine in program.routines] == [1, 1]


def test_a_routine_lists_its_lets_and_hidden_counters_but_not_its_vars() -> None:
    program = compiled("routine a\n  var n = 0\n  for k in 1 to 2: let m = k")
    passing = {variable.name for variable in program.variables if not variable.lasting}
    assert set(program.routines[0].locals) == passing
    assert len(passing) == 3


@pytest.mark.parametrize(
    ("initial", "fill"),
    [
        ("rows(1)", 1),
        ("columns(-inf)", -math.inf),
        ("columns(true)", 1),
        ("rows(1 / 4)", 0.25),
        ("rows(θ)", 0),
        ("rows(10^10^10)", 0),
    ],
)
def test_fill_comes_from_a_constant_initializer(initial: str, fill: float) -> None:
    assert compiled(f"var w = {initial}").variables[0].fill == fill


@pytest.mark.parametrize(
    ("rest", "kind"),
    [
        ("", COLUMN),
        ("last = status", VERDICT),
        ("last = none\nif Y[last] > 0: last = r", ROW),
        ("routine later\n  let i = r\n  last = i\nprint Y[last]", ROW),
        ("var other = none\nlast = other\nother = r", ROW),
    ],
)
def test_none_takes_the_type_of_the_first_assignment(rest: str, kind: Type) -> None:
    assert compiled(f"var last = none\n{rest}").variables[0].type == kind


@pytest.fixture
def more_statements(monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    forms = {
        "TUNE": "tune rhs of <row> to <number>",
        "BOTH": "bind <column mask> and <column mask>",
        "QUOTE": "price offer <rows> at cost <number> into <new number>",
        "NOTE": "note",
    }
    for name, form in forms.items():
        monkeypatch.setitem(OPCODES, name, operation(name, form, print, ""))
    patterns._patterns.cache_clear()
    yield
    patterns._patterns.cache_clear()
    parse.cache_clear()


@pytest.mark.usefixtures("more_statements")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('tune rhs of "a" to -1', "CONSTANT TO_ROW CONSTANT TUNE"),
        ("bind basic and slack", "LOAD LOAD BOTH"),
        ("price offer -Y at cost 2 into gain", "LOAD NEGATE CONSTANT QUOTE STORE"),
        ("let offer = V\nprice offer - Y into w", "LOAD STORE LOAD LOAD SUBTRACT PRICE_INTO STORE"),
        ("note", "NOTE"),
        ("let tune = 1\ntune = 2", "CONSTANT STORE CONSTANT STORE"),
        ("note\nroutine note", "CALL RETURN"),
    ],
)
def test_a_new_row_of_the_table_is_a_new_statement(text: str, expected: str) -> None:
    assert opcodes(text) == expected


@pytest.mark.usefixtures("more_statements")
def test_a_near_miss_shows_the_form() -> None:
    with pytest.raises(ScriptError, match="tune rhs of <row> to <number>"):
        compiled("tune rhs 1 to 2")
