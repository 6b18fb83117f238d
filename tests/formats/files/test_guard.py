"""No output of a command or of the prompt replaces a file that is in use."""

import io
import os
import shutil
import subprocess
from pathlib import Path

import pytest

import orchard
from orchard.repl.shell.words import CONVERSATION
from support.command import ORCHARD, command
from support.paths import EXAMPLES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and /dev/stdout")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, write):
    """Most inputs have names that an output could have, so that only the guard can object."""
    monkeypatch.chdir(tmp_path)
    for name in ("m.lp", "other.svg"):
        shutil.copy(EXAMPLES / "garden.lp", name)
    os.symlink("m.lp", "soft.svg")
    os.link("m.lp", "hard.svg")
    os.symlink(".", "here")
    os.symlink("new.svg", "dangling.svg")
    write("rates.svg", "land,1\n")
    write("prices.csv", "corn,1\n")
    write("rule.svg", "routine nothing: pass\n")
    write("user.pseudo", 'use "rule.svg"\nuse primal\nprimal.solve\n')
    write("loader.pseudo", 'use primal\nload "other.svg"\nprimal.solve\n')
    write("talk.pseudo", f"{CONVERSATION}\nprint 1\n")
    assert command("solve", "m.lp", "--write-basis", "b.bas", "--checkpoint", "c.ckpt").status == 0


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def converse(monkeypatch, *lines):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(lines)))
    return command("m.lp")


@pytest.mark.parametrize("model", ["m.lp", "soft.svg", "hard.svg", "here/m.lp"])
@pytest.mark.parametrize(
    "line",
    [
        "solve m.lp --csv",
        "solve m.lp --write-basis",
        "solve m.lp --checkpoint",
        "ranging m.lp --csv",
        "parametric m.lp --rhs land=1 --csv",
        "parametric m.lp --rhs land=1 --plot",
        "compare m.lp -p primal --csv",
        "compare m.lp -p primal --plot",
        "compare m.lp -p primal --results",
        "convert --format lp m.lp",
    ],
)
def test_no_output_replaces_the_model(line, model):
    before = contents()
    done = command(*line.split(), model)
    assert (done.status, done.out, contents()) == (2, "", before)
    assert "would overwrite" in done.err and "model, m.lp" in done.err


@pytest.mark.parametrize(
    "line",
    [
        "solve m.lp -p user.pseudo --csv rule.svg",
        "solve m.lp --with user.pseudo --write-basis rule.svg",
        "solve m.lp --read-basis b.bas --csv b.bas",
        "solve m.lp --resume c.ckpt --write-basis c.ckpt",
        "solve m.lp --read-basis m.lp --write-basis m.lp",
        "solve m.lp --csv new.svg --write-basis here/new.svg",
        "solve m.lp --csv new.svg --checkpoint dangling.svg",
        "ranging m.lp --read-basis b.bas --csv b.bas",
        "parametric m.lp --rhs-file rates.svg --plot rates.svg",
        "parametric m.lp --cost-file prices.csv --csv prices.csv",
        "parametric m.lp --rhs land=1 --csv new.svg --plot dangling.svg",
        "compare m.lp -p user.pseudo --csv rule.svg",
        "compare m.lp -p primal --results new.svg --plot new.svg",
    ],
)
def test_other_clashes_are_refused_before_the_work(line):
    before = contents()
    done = command(*line.split())
    assert (done.status, done.out, contents()) == (2, "", before)
    assert "would overwrite" in done.err


@pytest.mark.parametrize("option", ["--csv", "--write-basis"])
def test_a_model_that_the_program_loads_is_spared_and_the_answer_given(option):
    before = contents()
    done = command("solve", "m.lp", "-p", "loader.pseudo", option, "other.svg")
    assert (done.status, contents()) == (2, before)
    assert f"{option} would overwrite a file that was read, other.svg" in done.err
    assert "status" in done.out


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("solve - --csv hard.svg", "m.lp"),
        ("ranging - --csv m.lp", "m.lp"),
        ("convert - m.lp", "m.lp"),
        ("parametric m.lp --rhs-file - --csv rates.svg", "rates.svg"),
        ("m.lp", "talk.pseudo"),
    ],
)
def test_the_file_behind_standard_input_is_spared(line, file, monkeypatch, write):
    write("talk.pseudo", f"{CONVERSATION}\nsave talk.pseudo\n")
    before = contents()
    with open(file) as source:
        monkeypatch.setattr("sys.stdin", source)
        done = command(*line.split())
    assert (done.status, contents()) == (2, before)
    assert "would overwrite" in done.err


@pytest.mark.parametrize(
    "lines",
    [
        ["plot hard.svg"],
        ["parametric --rhs land=1 --csv m.lp"],
        ["parametric --rhs land=1 --plot soft.svg"],
        ["load other.svg", "undo", "reset", "plot other.svg"],
        ["run loader.pseudo", "parametric --rhs land=1 --csv other.svg"],
        ["run user.pseudo", "parametric --rhs land=1 --csv user.pseudo"],
        ['use "rule.svg"', "plot rule.svg"],
        ["parametric --rhs-file rates.svg", "plot rates.svg"],
        ["run talk.pseudo", "save talk.pseudo"],
    ],
)
def test_the_prompt_spares_all_that_it_has_read(lines, monkeypatch):
    before = contents()
    done = converse(monkeypatch, *lines)
    assert (done.err.count("error"), contents()) == (1, before)
    assert "would overwrite" in done.err


def test_the_prompt_renews_its_own_outputs(monkeypatch):
    lines = ["save talk.pseudo", "plot new.svg", "parametric --rhs land=1 --plot new.svg"]
    done = converse(monkeypatch, *lines, *lines)
    assert (done.status, done.err) == (0, "")


@pytest.mark.parametrize(
    "line",
    [
        "solve m.lp --read-basis b.bas --write-basis here/b.bas",
        "solve m.lp --resume c.ckpt --checkpoint here/c.ckpt",
        "solve m.lp --checkpoint c.ckpt",
        f"solve m.lp --csv {os.devnull} --write-basis {os.devnull}",
        "solve m.lp --csv other.svg",
        "solve m.lp -p primal --csv primal",
        "convert m.lp - --format mps",
    ],
)
def test_what_loses_nothing_is_allowed(line):
    done = command(*line.split())
    assert done.status == 0 and "overwrite" not in done.err and "no checkpoint" not in done.err


def test_ranging_prints_its_table_for_a_dash():
    assert command("ranging", "m.lp", "--csv", "new.csv").status == 0
    assert command("ranging", "m.lp", "--csv", "-").out == Path("new.csv").read_text()
    assert not Path("-").exists()


def test_pipes_serve_as_input_and_output():
    done = subprocess.run(
        [*ORCHARD, "solve", "-", "--csv", "/dev/stdout", "--write-basis", "/dev/stdout"],
        input=Path("m.lp").read_bytes(),
        capture_output=True,
        timeout=60,
    )
    assert done.returncode == 0 and b"ENDATA" in done.stdout and b"kind,name" in done.stdout


def test_python_callers_may_write_what_they_have_read():
    orchard.write(orchard.read("m.lp"), "m.lp")
    assert orchard.read("m.lp").shape == (3, 2)
