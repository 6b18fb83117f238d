"""The TextMate grammar. Python's `re` reads its patterns as Oniguruma does."""

import re

from orchard.vm.instructions.opcode import OPERATION_GROUPS
from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from support.command import command


def scope_of(word, rules):
    return next((r["name"] for r in rules if "name" in r and re.fullmatch(r["match"], word)), None)


def test_it_has_every_word_of_the_tables():
    grammar = command("lsp", "--grammar").json()
    anywhere = grammar["repository"]["words"]["patterns"]
    for register in REGISTERS.values():
        assert scope_of(register.ascii or register.name, anywhere) == "variable.language.orchard"
    for opcode in (each for each in OPCODES.values() if each.group in OPERATION_GROUPS):
        line = re.sub("<.*?>", "", opcode.syntax)
        blocks = [rule for rule in grammar["patterns"] if re.match(rule.get("begin", "$^"), line)]
        rules = anywhere + [rule for block in blocks for rule in block["patterns"]]
        assert all(scope_of(word, rules) for word in re.findall(r"\w+", line)), opcode.syntax
    assert scope_of("weight", anywhere) is None
