"""The lexer that Pygments finds."""

import re

from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Keyword, Name, Number, String

from orchard.vm.instructions.opcode import OPERATION_GROUPS
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from support.paths import ROOT


def kinds(text):
    return {piece: kind for kind, piece in get_lexer_by_name("pseudo").get_tokens(text)}


def test_no_program_loses_a_letter():
    lexer = get_lexer_for_filename("rule.pseudo")
    for path in [*ROOT.glob("stdlib/*.pseudo"), *ROOT.glob("examples/*.pseudo")]:
        text = path.read_text("utf-8")
        assert "".join(piece for _, piece in lexer.get_tokens(text)) == text


def test_every_operation_and_register_is_known():
    for opcode in OPCODES.values():
        if opcode.group in OPERATION_GROUPS:
            line = re.sub("<.*?>", "1", opcode.syntax)
            assert Name not in kinds(line).values(), line
    assert {kinds(name)[name] for name in REGISTERS} == {Name.Builtin}


def test_words_count_only_where_the_language_has_them():
    found = kinds('after primal.price\n    print "a # b", rhs, 1e-3 # why\n')
    assert [found[x] for x in ("after", "price", '"a # b"', "rhs", "1e-3", "# why")] == [
        *(Keyword, Name, String, Name, Number, Comment.Single)
    ]
    found = kinds("model\n    max x\n\n    a#1: x <= 4\npivot\n")
    assert (found["x"], found["4"], found["pivot"]) == (Name, Number, Name.Function)
