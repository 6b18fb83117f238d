"""The command keeps linked programs on disk, and that never changes what it does."""

import os
import pickle
import subprocess
import sys
import types
import zlib

import attrs
import pytest

import orchard
from orchard.pseudocode.linking import cache, linker
from orchard.pseudocode.loading.sources import library_names
from orchard.solving import programs
from support.command import ORCHARD, command
from support.paths import WORKSHOP


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ORCHARD_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def anew(folder, monkeypatch):
    """A function that does some work as a new process would, and also counts its links."""
    links, link = [], linker.link
    monkeypatch.setattr(linker, "link", lambda *a, **how: links.append(1) or link(*a, **how))
    monkeypatch.setattr(cache, "_COARSEST_NS", 0)

    def do(work, *arguments):
        programs._loader_of.cache_clear()
        links.clear()
        with cache.caching():
            return work(*arguments), len(links)

    yield do
    programs._loader_of.cache_clear()


def test_each_program_of_the_library_comes_back_whole(anew):
    for name in library_names():
        (linked, first), (fetched, second) = (anew(programs.load_script, name) for _ in range(2))
        assert (first, second) == (1, 0), name
        fields = (attrs.asdict(each.program, recurse=False) for each in (linked, fetched))
        assert next(fields) == next(fields) and linked.folder == fetched.folder


def test_a_stored_program_takes_the_same_pivots(anew, kernels):
    line = ("solve", WORKSHOP, "-p", "random_edge", "--trace", "--kernels", kernels)
    (linked, _), (fetched, links) = anew(command, *line), anew(command, *line)
    assert links == 0 and fetched.status == 0
    assert fetched.out.partition("iterations")[0] == linked.out.partition("iterations")[0]


def test_a_changed_file_and_a_new_one_are_noticed(anew, write):
    script = write("script.pseudo", "use helper\nuse bland\nhelper.say\n")
    write("helper.pseudo", "routine say: print 1\n")
    assert [anew(command, "run", script)[1] for _ in range(2)] == [1, 0]
    write("helper.pseudo", "routine say: print 2\n")
    assert anew(command, "run", script)[0].out == "2\n"
    write("bland.pseudo", "?\n")
    assert "bland.pseudo, line 1" in anew(command, "run", script)[0].err


def test_another_search_path_is_noticed(anew, write, tmp_path, monkeypatch):
    for number in "12":
        write(f"{number}/own_rule.pseudo", f"print {number}\n")
        monkeypatch.setenv("ORCHARD_PATH", str(tmp_path / number))
        assert anew(command, "run", "own_rule")[0].out == f"{number}\n"


def test_files_that_were_one_are_noticed_when_they_are_two(anew, write, tmp_path):
    script = write("script.pseudo", "use a\nuse b\n")
    text = write("a.pseudo", "var n = 1\n").read_text()
    try:
        (tmp_path / "b.pseudo").symlink_to("a.pseudo")
    except OSError:
        pytest.skip("symbolic links cannot be made here")
    assert len(anew(programs.load_script, script)[0].program.variables) == 1
    (tmp_path / "b.pseudo").unlink()
    write("b.pseudo", text)
    assert len(anew(programs.load_script, script)[0].program.variables) == 2


def test_a_change_to_the_compiler_is_noticed_after_the_memo_has_grown(anew, write, monkeypatch):
    compiler = types.ModuleType("orchard.compiler")
    compiler.__file__ = str(write("compiler.py", "one"))
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, compiler.__name__, compiler)
        anew(programs.load_script, "primal")
    assert anew(lambda: programs.load_script("primal").program.memo.update(more=1))[1] == 0
    script, links = anew(programs.load_script, "primal")
    assert (script.program.memo, links) == ({"more": 1}, 0)
    write("compiler.py", "another")
    assert anew(programs.load_script, "primal")[1] == 1


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read_once_by_each_command(folder, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for number in range(2):
        line = [*ORCHARD, "run", pipe, "--set", "g=10"]
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as running:
            pipe.write_text(f"var g = 1\nprint g + {number}\n")
            try:
                assert running.communicate(timeout=30)[0] == f"{10 + number}\n"
            finally:
                running.kill()


def test_a_cached_program_is_still_guarded(anew, write):
    script = write("script.pseudo", "use primal\nprimal.solve\n")
    anew(command, "solve", WORKSHOP, "-p", script)
    done, links = anew(command, "solve", WORKSHOP, "-p", script, "--csv", script)
    assert links == 0 and "would overwrite the program" in done.err


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_damaged_or_foreign_file_is_passed_over(anew, folder, tmp_path):
    anew(programs.load_script, "primal")
    (file,) = folder.iterdir()
    whole, trap = file.read_bytes(), pickle.dumps(Trap(tmp_path / "sprung"))
    changed = whole.replace(b"improving", b"improvinG")
    for content in (b"", whole[:1000], changed, zlib.crc32(trap).to_bytes(4) + trap):
        file.write_bytes(content)
        assert [anew(programs.load_script, "primal")[1] for _ in range(2)] == [1, 0]
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("place", ["", "file/cache"])
def test_the_command_does_without_a_cache(anew, write, tmp_path, monkeypatch, place):
    write("file", "")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ORCHARD_CACHE", place)
    for _ in range(2):
        done, links = anew(command, "solve", WORKSHOP)
        assert (done.status, done.err, links) == (0, "", 1)
    assert os.listdir() == ["file"]


def test_python_writes_no_cache(folder):
    programs._loader_of.cache_clear()
    assert orchard.solve(WORKSHOP).checked and not folder.exists()


def test_a_second_solve_imports_only_what_it_runs(folder):
    pytest.importorskip("orchard.vm.native.core", reason="the native core was not built")
    line = [ORCHARD[0], "-X", "importtime", *ORCHARD[1:], "solve", WORKSHOP]
    first, second = (subprocess.run(line, capture_output=True, text=True) for _ in range(2))
    assert "optimal" in second.stdout and "pseudocode.compiling" in first.stderr
    for module in ("pseudocode.compiling", "numpy.random", "scipy", "vm.changing", "mps.reader"):
        assert module not in second.stderr
