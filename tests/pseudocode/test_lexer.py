"""Tokens, places and the outline of a file."""

import pytest

from orchard.pseudocode.parsing.lexer import lex, tokenize
from orchard.pseudocode.parsing.words import canonical
from orchard.vm.errors import ScriptError
from orchard.vm.instructions.registers import REGISTERS


def test_tokens_know_their_columns() -> None:
    tokens = tokenize('  δ[s] ≤ 1e-3 "a # b" # comment')
    assert [(token.text, token.place.column) for token in tokens] == [
        ("δ", 3), ("[", 4), ("s", 5), ("]", 6), ("≤", 8), ("1e-3", 10), ('"a # b"', 15),
    ]  # fmt: skip


def test_every_register_is_known_by_both_spellings() -> None:
    for name, register in REGISTERS.items():
        assert canonical(name) == canonical(register.ascii or name) == name


@pytest.mark.parametrize(
    ("written", "known"),
    [("tau2", "τ2"), ("old_theta", "old_θ"), ("Delta", "Δ"), ("ϕ", "φ"), ("pivots", "pivots")],
)
def test_greek_names_have_one_spelling(written: str, known: str) -> None:
    assert canonical(written) == known


@pytest.mark.parametrize("line_break", ["\n", "\r\n", "\r"])
def test_any_line_break_and_a_byte_order_mark_are_accepted(line_break: str) -> None:
    text = "\ufeff" + line_break.join(["loop", "", "  pivot", "price"])
    loop, price = lex(text, "f")
    assert loop.block[0].tokens[0].place.line == 3
    assert price.tokens[0].place.line == 4


def test_a_model_keeps_its_lines_and_columns_but_not_comments() -> None:
    model, after = lex("model\n  min x#1 # why\n# note\n\n  st {\nprice\n", "f")
    assert model.model == "  min x#1\n\n\n  st {\n"
    assert after.tokens[0].place.line == 6


@pytest.mark.parametrize(
    ("text", "column", "advice"),
    [
        ('print "a', 7, "close the text"),
        ("print 'a'", 7, "double quotes"),
        ("print 2 ** 3", 9, "^"),
        ("print (1]", 9, "')'"),
        ("print 1)", 8, "remove it"),
        ("price; pivot", 6, "line of its own"),
    ],
)
def test_faults_point_at_their_cause(text: str, column: int, advice: str) -> None:
    with pytest.raises(ScriptError) as raised:
        lex(text, "f")
    assert raised.value.place is not None
    assert raised.value.place.column == column
    assert advice in raised.value.hint
