"""`orchard compare`: its figures, its failures, resuming, and the ways to run its jobs."""

import csv
import io
import json
import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest
from attrs import evolve
from scipy.stats import gmean

import orchard
from orchard.lab.entrants import Entrant, entrants_of, parts_of
from orchard.lab.jobs import Job, Measurement
from orchard.lab.journal import Journal
from orchard.lab.profiles import performance_pictures
from orchard.lab.reports import comparison_report
from orchard.lab.tally import Tally
from orchard.lab.trials import Trial, model_files, named_models, plan
from orchard.running import workers
from orchard.solving.settings import Settings
from support.cluster import local_cluster
from support.command import ORCHARD, command
from support.highs import reference_answer
from support.paths import EXAMPLES, WORKSHOP

DAIRY, TRANSPORT = EXAMPLES / "dairy.lp", EXAMPLES / "transport.mps"
RANDOM_RULE = """\
use primal
replace primal.entering
    develop ρ
    price
    choose s among improving by random
primal.solve
"""


def paths_taken(answer):
    keys = ("model", "program", "seed", "status", "objective", "iterations", "degenerate_pivots")
    return [tuple(run[key] for key in keys) for run in answer["runs"]]


def test_one_job_two_jobs_and_dask_take_the_same_paths(write, tmp_path, monkeypatch):

    rule = write("wander.pseudo", RANDOM_RULE)
    programs = {str(rule): (rule, ()), "primal+devex+harris": ("primal", ("devex", "harris"))}
    arguments = ["compare", *(f"--program={p}" for p in programs), "--seeds", 3, "--json"]
    arguments += [shutil.copy(model, tmp_path) for model in (DAIRY, TRANSPORT)]
    alone = command(*arguments).json()
    assert len(alone["runs"]) == 12
    for run in alone["runs"]:
        model = orchard.read({"dairy": DAIRY, "transport": TRANSPORT}[run["model"]])
        program, modules = programs[run["program"]]
        direct = orchard.solve(model, program, modules=modules, seed=run["seed"])
        assert run["iterations"] == direct.iterations
        assert run["objective"] == pytest.approx(reference_answer(model).objective)
    assert len({run["iterations"] for run in alone["runs"] if run["program"] == str(rule)}) > 2
    assert paths_taken(command(*arguments, "--jobs", 2).json()) == paths_taken(alone)

    def plan_and_remove_the_files(*given):
        trials = plan(*given)
        for file in tmp_path.iterdir():
            file.unlink()
        return trials

    monkeypatch.setattr("orchard.lab.trials.plan", plan_and_remove_the_files)
    with local_cluster() as cluster:
        remote = command(*arguments, "--scheduler", cluster.scheduler_address)
    assert paths_taken(remote.json()) == paths_taken(alone)
    assert remote.status == 0


def test_faulty_programs_are_recorded_and_the_rest_go_on(write, tmp_path):
    faulty = write("faulty.pseudo", "pivot\n")
    endless = write("endless.pseudo", "var n = 0\nloop: n = n + 1\n")
    loader = write("loader.pseudo", f'load "{DAIRY}"\n')
    programs = [f"--program={each}" for each in (faulty, endless, loader, "solve")]
    table, picture = tmp_path / "runs.csv", tmp_path / "profile.svg"
    files = ["--csv", table, "--plot", picture]
    done = command("compare", *programs, WORKSHOP, "--iteration-limit", 50, "--exact", *files)
    rows = list(csv.DictReader(io.StringIO(table.read_text())))
    assert [row["status"] for row in rows] == ["error", "iteration_limit", "error", "optimal"]
    assert "2200" in rows[-1]["objective"]
    assert "faulty.pseudo, line 1" in done.out and "a model of its own" in done.out
    assert "solve (1/1 solved)" in picture.read_text()
    assert done.status == 1


class Mishap:
    """Stands for a model. Unpickling it makes a call, and so plays a failure of the solver."""

    def __init__(self, *call):
        self.call = call

    def __reduce__(self):
        return self.call[0], self.call[1:]


def test_a_job_that_dies_hangs_or_exhausts_memory_costs_only_itself(monkeypatch):
    monkeypatch.setattr(workers, "GRACE_SECONDS", 0.1)
    [trial] = plan(entrants_of("primal"), named_models(WORKSHOP), Settings(), 1, print)
    mishaps = {
        "crashed": (Mishap(signal.raise_signal, signal.SIGKILL), None),
        "killed": (Mishap(time.sleep, 600), 0),
        "out_of_memory": (Mishap(bytearray, 2**62), None),
    }
    jobs = [
        evolve(trial.job, key=key, model=pickle.dumps(what), settings=Settings(time_limit=limit))
        for key, (what, limit) in mishaps.items()
    ]
    jobs.append(evolve(trial.job, key="optimal"))
    ended = {job.key: run.status for job, run in workers.run_locally(jobs, 2)}
    assert ended == {job.key: job.key for job in jobs}


def test_an_interrupted_comparison_resumes(write, tmp_path):
    rule = write("rule.pseudo", "var n = 0\nloop: n = n + 1\n")
    results = tmp_path / "runs.jsonl"
    arguments = ["compare", "-p", "primal", "-p", rule, WORKSHOP, "--results", results, "--json"]
    with subprocess.Popen(
        [*ORCHARD, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A test run in the background would otherwise hand down its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        while running.poll() is None and not (results.exists() and "key" in results.read_text()):
            time.sleep(0.02)
        running.send_signal(signal.SIGINT)
        out, err = running.communicate(timeout=30)
    first = json.loads(out)["runs"]
    assert [run["status"] for run in first] == ["optimal", "interrupted"]
    assert (running.returncode, b"resume" in err) == (1, True)

    with results.open("a") as file:
        file.write('{"key": "cut sh')
    rule.write_text("use dual\ndual.solve\n")
    second = command(*arguments)
    assert "1 of 2 runs are taken" in second.err and "line 3: a damaged line" in second.err
    assert second.json()["runs"][0] == first[0]
    third = command(*arguments)
    assert "2 of 2 runs are taken" in third.err
    assert (third.status, third.out) == (0, second.out)


def test_a_key_follows_the_content_and_not_the_place(write):
    def key(folder, helper="# one\n", rhs=1, modules=(), variables=None, **settings):
        write(f"{folder}/helper.pseudo", helper)
        rule = write(f"{folder}/rule.pseudo", "use helper\nuse primal\nprimal.solve\n")
        model = write(f"{folder}/m.lp", f"Maximize\n x\nSubject To\n x <= {rhs}\nEnd\n")
        entrants = entrants_of(rule, modules, variables)
        return plan(entrants, {"m": model}, Settings(**settings), 1, print)[0].job.key

    assert key("here") == key("there")
    changes = [{}, {"helper": "# two\n"}, {"rhs": 2}, {"rhs": "1.00000000000000000000001"}]
    changes += [{"exact": True}, {"time_limit": 5}, {"iteration_limit": 5}, {"modules": ["devex"]}]
    changes += [{"variables": {"primal.rounds": rounds}} for rounds in (1, 2)]
    assert len({key("here", **change) for change in changes}) == len(changes)


def test_crashes_and_impossible_entries_are_run_again(tmp_path):
    path, warnings = str(tmp_path / "runs"), []
    journal = Journal(path, warnings.append)
    for status in ("crashed", "out_of_memory", "killed", "optimal"):
        journal.add(status, {}, Measurement(status=status))
    assert list(Journal(path, warnings.append).known) == ["killed"]
    assert len(warnings) == 1


@pytest.mark.parametrize(
    ("option", "name", "text", "message"),
    [
        ("--results", "notes.txt", "my notes\n", "not a results file"),
        ("--results", "r", '{"format": "orchard compare results", "version": 2}\n', "version 2"),
        ("--csv", "r", '{"format": "orchard compare results", "version": 1}\n', "a results file"),
        ("--csv", "first.mps", "NAME\n", "a model's or program's name"),
        ("--plot", "notes.txt", "my notes\n", "cannot tell the format"),
    ],
)
def test_other_files_are_left_alone(write, option, name, text, message):
    path = write(name, text)
    done = command("compare", "-p", "primal", option, path, WORKSHOP)
    assert (done.status, path.read_text()) == (2, text)
    assert message in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "primal+devx"], "did you mean 'devex'"),
        (["-p", "primal+"], "a name is missing"),
        (["-p", "primal", "--seeds", 0], "--seeds must be 1 or more"),
        (["-p", "primal", "--jobs", 0], "--jobs must be 1 or more"),
        (["-p", "primal", "--json", "--csv", "-"], "cannot both"),
        (["-p", "primal", "--scheduler", "tcp://127.0.0.1:1"], "install the cluster extra"),
    ],
)
def test_faulty_options(arguments, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = command("compare", *arguments, WORKSHOP)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


def test_folders_and_names(write, tmp_path):
    text = WORKSHOP.read_text()
    models = [str(write(name, text)) for name in ("a/m.lp", "b/m.lp", "b/other.LP")]
    rule = write("c++/rule.pseudo", "")
    assert model_files([str(tmp_path), models[0]]) == models
    trials = plan(entrants_of("primal"), named_models(models), Settings(), 1, print)
    assert [trial.model for trial in trials] == [*models[:2], "other"]
    assert parts_of(f"primal+{rule}+harris") == ["primal", os.fspath(rule), "harris"]
    assert "holds no models" in command("compare", "-p", "primal", rule.parent).err


def comparison_of(**programs):
    trials, measured = [], {}
    for program, runs in programs.items():
        for number, run in enumerate(runs):
            job = Job(
                key=f"{program}{number}", script=b"", model=b"", settings=Settings(time_limit=100)
            )
            trials.append(Trial(f"m{number}", Entrant(program, None, program), 0, job))
            measured[job.key] = run
    return Tally(trials, measured)


def solved(iterations, objective=1.0, status="optimal"):
    figures = {"iterations": iterations, "degenerate_pivots": 0, "seconds": iterations / 10}
    return Measurement(status=status, objective=objective, **figures)


def test_means_and_profiles_count_failures():
    comparison = comparison_of(
        a=[solved(9), solved(39), solved(999)],
        b=[solved(29), solved(19), solved(1, None, "cycling")],
    )
    a, b = map(comparison.summary, "ab")
    assert (a.solved, b.solved, b.failures) == (3, 2, {"cycling": 1})
    assert (a.iterations, b.iterations) == pytest.approx((19, math.sqrt(600) - 1))
    assert b.penalized_seconds == pytest.approx(gmean([2.91, 1.91, 100.01]) - 0.01)
    # Each step of a profile has two points.
    first, second = (shape.points for shape in performance_pictures(comparison)[0].shapes)
    assert first[::2] == [(1, 2 / 3), (2, 1)]
    assert second[::2] == [(1, 1 / 3), (3, 2 / 3)]
    assert second[-1][1] == 2 / 3


def test_disagreements_are_flagged():
    comparison = comparison_of(
        a=[solved(1), solved(1), solved(1), solved(1, "1/3"), solved(1, "1/3")],
        b=[
            solved(1, 1 + 1e-9),
            solved(1, 1.001),
            solved(1, None, "infeasible"),
            solved(1, "1/3"),
            solved(1, "333333333/1000000000"),
        ],
    )
    assert list(comparison.disagreements()) == ["m1", "m2", "m4"]
    assert "on m2:\n    a: optimal 1\n    b: infeasible" in comparison_report(comparison)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot signal one thread")
def test_a_ctrl_c_that_reaches_a_jobs_thread_does_not_wait_for_the_job(monkeypatch):
    closed, was_cut_short = threading.Event(), []

    def run(pool, job):
        time.sleep(0.1)
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)
        was_cut_short.append(closed.wait(20))

    monkeypatch.setattr(workers.Pool, "run", run)
    monkeypatch.setattr(workers.Pool, "close", lambda pool: closed.set())
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(workers.run_locally([None], 1))
    finally:
        signal.signal(signal.SIGINT, usual)
    assert was_cut_short == [True]
