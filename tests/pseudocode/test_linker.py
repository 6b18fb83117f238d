"""Finding files, binding calls, and linking at a prompt."""

from pathlib import Path

import pytest

from orchard.pseudocode.linking.disassembler import disassemble
from orchard.pseudocode.linking.incremental import Environment, link_input
from orchard.pseudocode.linking.linker import link
from orchard.pseudocode.loading.sources import Source, library_names, locate
from orchard.vm.bytecode import Program
from orchard.vm.errors import ScriptError

RULE = "use base\nreplace base.step: pass\n"


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    files = {"base": "var n = 1\nroutine step\n", "first": RULE, "second": RULE}
    for name, text in files.items():
        (tmp_path / f"{name}.pseudo").write_text(text)
    return tmp_path


def linked(text: str, folder: Path, *modules: str) -> Program:
    paths = [str(folder / f"{name}.pseudo") for name in modules]
    return link(
        Source("main.pseudo", text, folder), [locate(p, read) for p in paths], read_text=read
    )


def reached(program: Program, routine: str = "base.step") -> str:
    return program.routines[program.bindings[routine]].name.partition(":")[0]


def typed(folder: Path, *inputs: str) -> tuple[Program, Environment]:
    environment = Environment(folder)
    for text in inputs:
        program, environment = link_input(text, environment, read_text=read)
    return program, environment


@pytest.mark.parametrize("name", library_names())
def test_the_library_links_as_script_and_as_module(name: str) -> None:
    assert link(locate(name, read), read_text=read).name == f"stdlib/{name}.pseudo"
    link(locate("solve", read), [locate(name, read)], read_text=read)


def test_an_added_module_outranks_the_script(folder: Path) -> None:
    assert reached(linked(RULE, folder, "first")) == "first"


def test_an_added_module_wins_even_if_it_was_linked_before(folder: Path) -> None:
    program = linked("use first\nuse second", folder, "first")
    assert reached(program) == "first"
    assert len(program.routines) == 3


def test_a_used_var_is_guarded_and_the_scripts_is_not(folder: Path) -> None:
    code = linked("var m = 2\nuse base", folder).code
    steps = [(step.opcode, step.argument) for step in code if step.opcode in ("IS_SET", "STORE")]
    assert steps == [("IS_SET", "base.n"), ("STORE", "base.n"), ("STORE", "main.m")]


def test_the_library_never_sees_a_users_namesake(folder: Path) -> None:
    (folder / "primal.pseudo").write_text("routine solve")
    program = linked("use primal\nuse solve\nprimal.solve", folder)
    assert "stdlib/primal.pseudo" in program.sources
    call = next(step for step in program.code if step.opcode == "CALL")
    assert program.routines[call.argument].place.file == str(folder / "primal.pseudo")
    assert len({routine.name for routine in program.routines}) == len(program.routines)


def test_two_paths_to_one_file_link_it_once(folder: Path) -> None:
    program = linked(f'use base\nuse "../{folder.name}/base.pseudo"', folder)
    assert len(program.routines) == 1


def test_a_circle_is_shown(folder: Path) -> None:
    (folder / "base.pseudo").write_text("use first")
    with pytest.raises(ScriptError, match=r"first\.pseudo → .*base\.pseudo → .*first\.pseudo"):
        linked("use first", folder)


def test_an_unreadable_module_is_not_called_missing(folder: Path) -> None:
    (folder / "base.pseudo").write_bytes(b"\xff\xfe\xfd")
    with pytest.raises(ScriptError, match="cannot read"):
        linked("use base", folder)


def test_locate_suggests_names_and_paths(folder: Path) -> None:
    with pytest.raises(ScriptError, match="did you mean 'primal'"):
        locate("primla", read)
    with pytest.raises(ScriptError, match=r"did you mean '[^']*first\.pseudo'"):
        locate(str(folder / "frist.pseudo"), read)


def test_the_disassembly_shows_source_and_replacements(folder: Path) -> None:
    listing = disassemble(linked("use first\nuse second\nbase.step  # go", folder))
    call = next(line for line in listing.splitlines() if "CALL" in line)
    assert "second: replace base.step" in call and call.endswith("base.step  # go")
    loser, winner = listing.splitlines()[-2:]
    assert "base.step ← first" in loser and "overridden by second" in loser
    assert "base.step ← second" in winner and "overridden" not in winner


def test_the_prompt_shows_expressions_and_remembers_lets(folder: Path) -> None:
    program, _ = typed(folder, "let n = 1", "n + 1")
    assert [step.opcode for step in program.code] == ["LOAD", "CONSTANT", "ADD", "PRINT", "RETURN"]
    assert [(each.name, each.lasting) for each in program.variables] == [("prompt.n", True)]


def test_a_redefined_variable_keeps_its_storage_unless_its_type_changes(folder: Path) -> None:
    start = ("var n = 1", "routine bump: n += 1")
    assert len(typed(folder, *start, "let n = 2", "bump")[0].variables) == 1
    assert len(typed(folder, *start, 'let n = "text"', "bump")[0].variables) == 2


def test_a_redefined_routine_is_reached_by_earlier_callers(folder: Path) -> None:
    program, environment = typed(folder, "routine a", "routine b: a", "routine a: pivot", "b")
    assert environment.routines == ["b", "a"]
    assert program.code[program.routines[program.bindings["prompt.a"]].start].opcode == "PIVOT"


def test_the_latest_input_wins(folder: Path) -> None:
    inputs = ["use first", "replace base.step: pass", "use second", "use first"]
    winners = [reached(typed(folder, *inputs[:count], "base.step")[0]) for count in (1, 2, 3, 4)]
    assert winners == ["first", "prompt", "second", "first"]


def test_the_prompt_rereads_used_files(folder: Path) -> None:
    _, environment = typed(folder, "use base")
    (folder / "base.pseudo").write_text("routine added")
    assert "base.added" in link_input("base.added", environment, read_text=read)[0].bindings


def test_naming_a_library_module_links_it_for_that_input_only(folder: Path) -> None:
    assert "solve.solve" in typed(folder, "solve")[0].bindings
    assert reached(typed(folder, "solve", "primal.solve")[0], "primal.leaving") == "primal.leaving"


def test_a_typed_replacement_outranks_those_of_an_implied_module(folder: Path) -> None:
    program, _ = typed(folder, "replace dual.leaving: choose r among violated", "solve")
    assert reached(program, "dual.leaving") == "prompt"
