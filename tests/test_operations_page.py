"""docs/reference/operations.md is made from the instruction set, and must keep up with it."""

import runpy

from orchard.vm.instructions.registers import REGISTERS
from orchard.vm.instructions.table import OPCODES
from support.paths import ROOT

PAGE = (ROOT / "docs" / "reference" / "operations.md").read_text(encoding="utf-8")


def test_the_page_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "reference" / "make_operations.py"))["page"]
    assert page() == PAGE, "run `python docs/reference/make_operations.py`"


def test_the_page_has_every_opcode_and_register():
    assert [name for name in (*OPCODES, *REGISTERS) if f"| `{name}` |" not in PAGE] == []
