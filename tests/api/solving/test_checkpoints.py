"""Saving a solve's progress, and resuming it."""

import os
import signal
import subprocess
import sys
import time

import pytest
from attrs import evolve

import orchard
from orchard.formats.checkpoint import read_checkpoint
from orchard.solving import keeper
from support.command import ORCHARD, command
from support.corpus import corpus_folder
from support.models import random_model
from support.paths import EXAMPLES, ROOT, WORKSHOP

STORED = ROOT / "tests" / "checkpoints" / "version-1.ckpt"
MODEL = STORED.with_suffix(".mps")
ENDLESS = "use solve\nsolve.solve\nvar passes = 0\nloop: passes += 1\n"


def test_version_one_opens_for_ever():
    done = command("solve", MODEL, "--resume", STORED, "--json")
    assert (done.json()["objective"], done.json()["iterations"]) == (430, 1)
    assert done.err == "resumed at iteration 3; 4 in all\n"


@pytest.mark.parametrize("program", ["solve", "primal", "dual"])
def test_a_solve_stopped_anywhere_resumes_to_the_same_verdict(program, tmp_path):
    path = tmp_path / "a.ckpt"
    for seed in range(15):
        model = random_model(seed)
        whole = orchard.solve(model, program)
        stopped = orchard.solve(model, program, checkpoint=path, iteration_limit=1 + seed % 3)
        resumed = orchard.solve(model, program, resume=path)
        assert resumed.status == whole.status, (seed, stopped)
        assert resumed.objective == pytest.approx(whole.objective)


@pytest.mark.skipif(not corpus_folder(), reason="ORCHARD_CORPUS is not set")
def test_progress_is_kept_though_the_working_copy_is_scaled_and_perturbed(tmp_path):
    model, path = orchard.read(corpus_folder() / "netlib" / "boeing1.mps.gz"), tmp_path / "a.ckpt"
    whole = orchard.solve(model)
    orchard.solve(model, checkpoint=path, iteration_limit=whole.iterations * 9 // 10)
    resumed = orchard.solve(model, resume=path)
    assert resumed.objective == pytest.approx(whole.objective)
    assert resumed.iterations < whole.iterations / 3


def test_a_phase_ones_upper_bound_is_saved_as_the_models_lower(write):
    model = write("a.lp", "Minimize\n x\nSubject To\n r: x <= 9\nBounds\n 2 <= x <= 5\nEnd\n")
    program = write("goal.pseudo", 'lower["x"] = -∞\nupper["x"] = 2\n')
    assert orchard.solve(model, program).basis.columns == ("lower",)


def test_iterations_add_up_over_several_resumptions(tmp_path):
    path = tmp_path / "a.ckpt"
    orchard.solve(MODEL, checkpoint=path, iteration_limit=1)
    assert orchard.solve(MODEL, checkpoint=path, resume=path, iteration_limit=1).warnings == ()
    assert "at iteration 2" in orchard.solve(MODEL, checkpoint=path).warnings[0]


def test_a_changed_byte_or_a_cut_anywhere_is_refused(tmp_path):
    model, whole, path = orchard.read(MODEL), STORED.read_bytes().rstrip(), tmp_path / "bad.ckpt"
    for at in range(0, len(whole), 3):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(content)
            with pytest.raises(orchard.FileError, match=r"bad\.ckpt: the checkpoint is damaged"):
                read_checkpoint(str(path), model)


def test_a_later_version_and_other_files_are_refused(write):
    with pytest.raises(orchard.FileError, match=r"new\.ckpt: the checkpoint is of version 2"):
        orchard.solve(MODEL, resume=write("new.ckpt", "orchard checkpoint 2\nanything"))
    with pytest.raises(orchard.FileError, match="this is not a checkpoint"):
        orchard.solve(MODEL, resume=MODEL)


@pytest.mark.parametrize("part", ["matrix", "costs", "upper", "row_lower", "row_upper"])
def test_a_model_with_other_numbers_is_another_model(part):
    model = orchard.read(MODEL)
    with pytest.raises(orchard.FileError, match="another model: 'TRANSPORT'"):
        orchard.solve(evolve(model, **{part: getattr(model, part) * 2}), resume=STORED)


def test_a_file_that_is_no_checkpoint_is_never_overwritten(write):
    notes = write("notes.txt", "precious")
    done = command("solve", MODEL, "--checkpoint", notes)
    assert "notes.txt: this exists and is not a checkpoint" in done.err
    assert (done.status, notes.read_text()) == (2, "precious")


def test_a_failed_save_does_not_cost_the_answer(tmp_path, monkeypatch):
    def fail(_path, _data):
        raise orchard.FileError("the disk is full")

    monkeypatch.setattr(keeper, "save", fail)
    result = orchard.solve(MODEL, checkpoint=tmp_path / "a.ckpt")
    assert result.status == "optimal"
    assert "the disk is full" in result.warnings[0]


def test_options_that_do_not_go_together_are_refused():
    with pytest.raises(orchard.ArgumentError, match="no file for them"):
        orchard.solve(MODEL, checkpoint_every=1)
    with pytest.raises(orchard.ArgumentError, match="not from both"):
        orchard.solve(MODEL, resume=STORED, basis=orchard.solve(MODEL).basis)


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("caller", "name", "status"),
    [
        ("command", "SIGINT", 1),
        ("command", "SIGTERM", 1),
        ("command", "SIGKILL", -9),
        ("python", "SIGTERM", -15),
    ],
)
def test_a_signal_leaves_a_checkpoint(caller, name, status, write, tmp_path):
    program, path = write("endless.pseudo", ENDLESS), tmp_path / "a.ckpt"
    code = "import orchard, sys; orchard.solve(*sys.argv[1:3], checkpoint=sys.argv[3], {})"
    arguments = {
        "command": [
            *ORCHARD,
            "solve",
            MODEL,
            "-p",
            program,
            "--checkpoint-every=0",
            "--checkpoint",
        ],
        "python": [sys.executable, "-c", code.format("checkpoint_every=0"), MODEL, program],
    }[caller]

    def hear_ctrl_c():
        # A shell starts its background jobs with the signal ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([*arguments, path], preexec_fn=hear_ctrl_c) as child:
        try:
            while not path.exists() and child.poll() is None:
                time.sleep(0.01)
            if name != "SIGKILL":
                # So that the file found below is a newer one.
                path.unlink()
            child.send_signal(getattr(signal, name))
            assert child.wait(60) == status
        finally:
            child.kill()
    assert orchard.solve(MODEL, resume=path).objective == 430


def test_explain_adds_the_same_keys_whatever_the_status():
    conflict, ray, optimum, stopped = (
        command("solve", *arguments, "--explain", "--json").json()
        for arguments in (
            [EXAMPLES / "overbooked.lp"],
            [EXAMPLES / "arbitrage.lp"],
            [WORKSHOP],
            [WORKSHOP, "--iteration-limit=0"],
        )
    )
    assert conflict.keys() == ray.keys() == optimum.keys() == stopped.keys()
    assert conflict["conflict"]["irreducible"]
    assert ray["improving_ray"]["columns"]
    assert "no verdict to explain" in stopped["explanation"]
