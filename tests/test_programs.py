"""The regression suite: each program in programs/ says in its comments what it must do."""

from pathlib import Path

import empty_each_rule
import pytest

from orchard.lab.testing import check_program, find_programs
from orchard.pseudocode.loading.sources import library_names
from orchard.solving.settings import Settings
from orchard.vm.execution import run
from orchard.vm.instructions.table import OPCODES, statement_at

PROGRAMS = Path(__file__).parent / "programs"


@pytest.mark.parametrize(
    "path", find_programs(PROGRAMS), ids=lambda path: path.relative_to(PROGRAMS).as_posix()
)
def test_program_meets_its_expectations(path: Path, kernels: str) -> None:
    if difference := check_program(path, Settings(time_limit=60, kernels=kernels)):
        pytest.fail(f"{path}\n{difference}", pytrace=False)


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
