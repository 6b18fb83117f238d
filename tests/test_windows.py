"""What Windows does differently, as far as any system can show it."""

import io
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from orchard.lab.entrants import entrants_of
from orchard.lab.trials import named_models, plan
from orchard.repl.editor.completion import Completions
from orchard.repl.shell.quoting import words_of
from orchard.solving.settings import Settings
from support.command import ORCHARD, command, process
from support.paths import EXAMPLES, WORKSHOP

backslash_is_a_letter = pytest.mark.skipif(os.name == "nt", reason="these names stand for paths")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (r"--csv C:\new\t.csv # C:\it's", ["--csv", r"C:\new\t.csv"]),
        (r"--csv=..\out\(old).csv", [r"--csv=..\out\(old).csv"]),
        (r'\\host\share\a.csv "\\host\my share\b"', [r"\\host\share\a.csv", r"\\host\my share\b"]),
        (r"""'C:\a b\c' "C:\Ann's\Bob's\d" """, [r"C:\a b\c", r"C:\Ann's\Bob's\d"]),
        (r'my\ curve.csv C:\\a\\b "say \"hi\"=1"', ["my curve.csv", r"C:\a\b", 'say "hi"=1']),
    ],
)
def test_backslashes_are_escapes_only_where_all_could_be(text, words):
    assert words_of(text) == words


@backslash_is_a_letter
@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("folder", ["C:\\new\\", "\\\\host\\share\\"])
def test_every_command_keeps_a_paths_backslashes(folder, quote, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "garden.lp", f"{folder}m.lp")
    write(f"{folder}rates.csv", "land,1\n")
    write(f"{folder}rule.pseudo", "print 1\n")
    lines = "load <m.lp>\nrun <rule.pseudo>\nreload\nplot <p.svg>\n"
    lines += "parametric --rhs-file <rates.csv> --csv <curve.csv>\nsave <talk.pseudo>\n"
    monkeypatch.setattr(
        "sys.stdin", io.StringIO(lines.replace("<", quote + folder).replace(">", quote))
    )
    done = command(f"{folder}m.lp")
    assert (done.status, done.err) == (0, "")
    assert all(Path(folder + name).exists() for name in ("p.svg", "curve.csv", "talk.pseudo"))
    assert command("run", f"{folder}talk.pseudo").status == 0


@backslash_is_a_letter
@pytest.mark.parametrize(
    "start",
    ["load ", "reload ", "debug ", "parametric --rhs-file ", 'parametric --rhs "a"=1 --csv='],
)
def test_tab_completes_a_path_and_not_a_greek_letter(start, tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write(r"data\best.csv", "")
    offers = Completions().get_completions(Document(start + r"data\be"), CompleteEvent())
    assert [offer.text for offer in offers] == [r'"data\best.csv"']


@pytest.mark.parametrize(
    ("system", "sent", "text"),
    [
        ("cp1252", "utf-8", "größe"),
        ("cp1252", "utf-8-sig", "größe"),
        ("cp1252", "cp1252", "größe"),
        ("cp932", "cp932", "表計算"),
        ("iso2022_jp", "iso2022_jp", "表計算"),
        ("utf-16", "utf-16", "größe"),
    ],
)
def test_piped_text_is_decoded_as_it_was_sent(system, sent, text, monkeypatch):
    data = f'print "{text}"\r\nprint 2\r\n'.encode(sent)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data), system))
    done = command()
    assert (done.status, done.out) == (0, f"{text}\n2\n")


def test_greek_can_be_piped_in_under_a_code_page():
    done = subprocess.run(
        [*ORCHARD, WORKSHOP],
        input="develop ρ\n".encode(),
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        timeout=60,
    )
    assert done.returncode == 0 and b"rho = [" in done.stdout


def test_a_folder_is_named_as_one(tmp_path):
    assert "this is a folder" in command("solve", tmp_path).err


def test_what_is_written_to_the_null_device_is_not_shown():
    done = process("solve", WORKSHOP, "--csv", os.devnull)
    assert done.status == 0 and "kind,name" not in done.out


# A worker that tells what it has loaded since its thread began to read, and what it reads.
_WATCHED_WORKER = """
import importlib.machinery, os, sys, threading
from orchard.running import workers

def libraries():
    loaders = {name: getattr(module, "__loader__", None) for name, module in sys.modules.items()}
    kind = importlib.machinery.ExtensionFileLoader
    return {name for name, loader in loaders.items() if isinstance(loader, kind)}

def start(thread, start=threading.Thread.start):
    global before
    before = libraries()
    start(thread)

def attempt(job, attempt=workers.attempt):
    detached = os.path.samestat(os.fstat(0), os.stat(os.devnull))
    return attempt(job).status, libraries() - before, detached

threading.Thread.start, workers.attempt = start, attempt
workers.serve()
"""


def test_a_worker_loads_its_libraries_before_it_waits_for_input():
    model, programs = [str(EXAMPLES / "dairy.lp")], ["solve", "primal+random_edge"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _WATCHED_WORKER], **pipes) as worker:
        for exact in (False, True):
            for trial in plan(
                entrants_of(programs), named_models(model), Settings(exact=exact), 1, print
            ):
                pickle.dump(trial.job, worker.stdin)
                worker.stdin.flush()
                assert pickle.load(worker.stdout) is None
                assert pickle.load(worker.stdout) == ("optimal", set(), True)
