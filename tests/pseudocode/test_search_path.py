"""ORCHARD_PATH: what a name finds, and what the path can never change."""

import os
import re
import shutil
import subprocess

import pytest

import orchard
from orchard.pseudocode.linking.incremental import Environment, link_input
from orchard.pseudocode.loading import sources
from orchard.solving.programs import library_routine, load_script, read_text
from support.command import ORCHARD, command
from support.paths import ROOT, WORKSHOP

RULE = (
    "use primal\nreplace primal.entering\n    choose s among improving by max index\nprimal.solve\n"
)


@pytest.fixture(autouse=True)
def two_folders(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setenv("ORCHARD_PATH", os.pathsep.join([str(tmp_path / "a"), "", "../b"]))


def folders_of(program):
    """The folder of each linked file."""
    return {
        os.path.basename(os.path.dirname(name)) for name in load_script(program).program.sources
    }


def test_a_name_serves_wherever_a_librarys_would(write):
    path = write("b/mine.pseudo", RULE)
    wanted = orchard.solve(WORKSHOP, path).iterations
    assert orchard.solve(WORKSHOP, "mine").iterations == wanted
    assert command("solve", WORKSHOP, "-p", "mine", "--json").json()["iterations"] == wanted
    test = write("elsewhere/t.pseudo", f'use mine\nload "{WORKSHOP.as_posix()}"\nexpect true\n')
    assert command("test", test).status == 0
    assert str(path) in link_input("use mine", Environment(), read_text=read_text)[0].sources
    assert sources.module_names() == sorted([*sources.library_names(), "mine"])


def test_the_prompt_links_a_module_that_is_only_named(write):
    path = write("a/mine.pseudo", "routine greet\n    print 1\n")
    assert str(path) in link_input("mine.greet", Environment(), read_text=read_text)[0].sources


def test_the_prompt_explains_and_lists_a_module(write):
    write("a/mine.pseudo", "# It says hello.\nroutine greet\n    print 1\n")
    said = subprocess.run(ORCHARD, input="help mine\nshow mine\n", capture_output=True, text=True)
    assert said.stdout.count("It says hello.") == 2 and "   3      print 1" in said.stdout


def test_the_nearest_file_wins_as_soon_as_it_is_there(write):
    user = write("own/user.pseudo", "use expand\n")
    assert folders_of(user) == {"own", "stdlib"}
    for folder, expected in (("b", {"own", "b"}), ("a", {"own", "a"}), ("own", {"own"})):
        write(f"{folder}/expand.pseudo", "")
        assert folders_of(user) == expected
    assert (folders_of("expand"), folders_of("stdlib/expand")) == ({"a"}, {"stdlib"})
    write("work/expand.pseudo", "")
    assert folders_of("expand") == {""}


def test_a_change_of_the_path_is_heeded(write, monkeypatch):
    for folder in "ac":
        monkeypatch.setenv("ORCHARD_PATH", str(write(f"{folder}/mine.pseudo", "").parent))
        assert folders_of("mine") == {folder}


def test_the_path_changes_neither_the_library_nor_its_first_names(write):
    for name in sources.library_names():
        write(f"a/{name}.pseudo", "this is no program\n")
    assert folders_of("solve") == {"stdlib"}
    assert folders_of(write("own/user.pseudo", "use devex\nuse solve\n")) == {"own", "stdlib"}
    assert library_routine.__wrapped__("solve.solve").is_analysis


def test_a_file_that_uses_its_own_name_gets_the_next(write):
    for folder in ("own", "a", "b"):
        write(f"{folder}/expand.pseudo", "use expand\n")
    assert folders_of("../own/expand.pseudo") == {"own", "a", "b", "stdlib"}


@pytest.mark.parametrize("program", ["my_rul", orchard.program("use my_rul")])
def test_a_hint_says_where_it_looked(write, tmp_path, program):
    write("a/my_rule.pseudo", "")
    with pytest.raises(orchard.ScriptError, match="did you mean 'my_rule'") as raised:
        load_script(program)
    places = f"the working folder, {tmp_path / 'a'}, {tmp_path / 'b'} (no such folder), the library"
    assert raised.value.hint.endswith(places)


def test_a_saved_run_follows_the_text_and_not_the_folder(write, tmp_path):
    write("b/mine.pseudo", RULE)
    arguments = ["compare", WORKSHOP, "-p", "primal+mine", "--results", "runs.jsonl"]
    assert command(*arguments).status == 0
    shutil.move(tmp_path / "b", tmp_path / "a")
    assert "1 of 1 runs are taken" in command(*arguments).err
    write("a/mine.pseudo", RULE.replace("max", "min"))
    assert "taken" not in command(*arguments).err


def test_the_manual_lists_the_first_names():
    page = (ROOT / "docs/algorithms/language.md").read_text(encoding="utf-8")
    listing = page.partition("working folder too:")[2].partition(".")[0]
    assert re.findall(r"`(\w+)`", listing) == sorted(sources._FIRST_NAMES.split())
