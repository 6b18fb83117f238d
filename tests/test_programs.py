"""What the programs in programs/ cover. Orchard's plugin for pytest runs them."""

from pathlib import Path

import empty_each_rule
import pytest

from orchard.lab.testing import check_program, find_programs
from orchard.pseudocode.loading.sources import library_names
from orchard.solving.settings import Settings
from orchard.vm.execution import run
from orchard.vm.instructions.table import OPCODES, statement_at

PROGRAMS = Path(__file__).parent / "programs"


def test_the_plugin_runs_every_program_with_both_kernels(pytestconfig):
    plugin = pytestconfig.pluginmanager.get_plugin("orchard")
    assert plugin, (
        "pytest has not loaded Orchard's plugin, so no program ran: install Orchard again"
    )
    files = sorted(PROGRAMS.parent.rglob("*.pseudo"))
    assert [file for file in files if plugin.is_test(file, pytestconfig)] == find_programs(PROGRAMS)
    assert pytestconfig.getini("orchard_kernels") == ["numpy", "compiled"]


def test_the_suite_runs_every_opcode(monkeypatch):
    ran, bind = set(), run._bind

    def noting(program, kernels, pc):
        # A statement is bound when it first runs. The library's own do not count.
        code = program.code[pc : statement_at(program, pc)[1]]
        ran.update(step.opcode for step in code if not step.place.file.startswith("stdlib/"))
        return bind(program, kernels, pc)

    monkeypatch.setattr(run, "_bind", noting)
    monkeypatch.setattr(run, "_bound", {})
    for path in find_programs(PROGRAMS):
        if path.parent.name != "library":
            check_program(path, Settings(time_limit=60, kernels="numpy"))
    assert OPCODES.keys() - ran == set()


@pytest.mark.parametrize("name", library_names())
def test_each_file_of_the_library_has_a_program(name):
    texts = (path.read_text(encoding="utf-8") for path in PROGRAMS.glob(f"library/{name}_*"))
    assert any(f"use {name}\n" in text for text in texts)


def test_the_suite_fails_without_any_one_rule():
    results = dict(empty_each_rule.results())
    assert len(results) > 40 and [block for block in results if not results[block]] == []
