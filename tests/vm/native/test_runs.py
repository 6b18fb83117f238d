"""Whole runs on the native core."""

import linecache
import os
import subprocess
import sys
import threading
from operator import attrgetter

import numpy as np
import pytest
from attrs import evolve
from scipy import sparse

import orchard
from orchard.solving.iteration import Iteration
from orchard.solving.programs import load_script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.execution.profile import Profile
from orchard.vm.execution.run import Listeners
from support.highs import reference_answer, run_highs
from support.models import random_model
from support.paths import CASES, EXAMPLES, WORKSHOP
from support.proofs import assert_proven
from support.runs import machine_after

Native = pytest.importorskip("orchard.vm.native.kernels", exc_type=ImportError).Native

PROGRAMS = [
    "solve",
    "primal",
    "dual",
    "devex",
    "steepest_edge",
    "partial_pricing",
    "least_entered",
    "dual_devex",
    "long_step",
    "bland",
    EXAMPLES / "devex.pseudo",
    EXAMPLES / "dual_steepest_edge.pseudo",
    EXAMPLES / "textbook.pseudo",
]


def general_model(seed, rows, per_column=3):
    """Sparse, with every kind of bound, and with no ties for rounding to break either way."""
    random, columns = np.random.default_rng(seed), 2 * rows
    near = (np.arange(columns) // 2 + random.integers(0, 6, (per_column, columns))) % rows
    where = (near.ravel(), np.tile(np.arange(columns), per_column))
    matrix = sparse.csc_array((random.normal(size=near.size), where), shape=(rows, columns))
    middle = matrix @ random.random(columns)
    return orchard.from_arrays(
        random.normal(size=columns),
        matrix,
        row_lower=np.where(random.random(rows) < 0.5, middle - random.random(rows), -np.inf),
        row_upper=middle + random.random(rows),
        upper=1 + random.random(columns),
    )


def after(model, program, iterations, kernels):
    return machine_after(load_script(program), model, iteration_limit=iterations, kernels=kernels)


def assert_same_state(ours, reference):
    exact = ["verdict.status", "iterations", "degenerate_pivots", "products.delta_current"]
    for name in [*exact, "choice.r", "choice.s", "choice.side"]:
        assert attrgetter(name)(ours) == attrgetter(name)(reference), name
    assert ours.basis.column_of.tolist() == reference.basis.column_of.tolist()
    products = ours.products
    current = {
        "delta": products.delta_current,
        "Y": products.Y_column >= 0,
        "alpha": products.alpha_row >= 0,
    }
    vectors = [f"products.{name}" for name, is_current in current.items() if is_current]
    for name in ["basis.V", "basis.value", "basis.move", "work.c", *vectors]:
        read = attrgetter(name)
        assert read(ours) == pytest.approx(read(reference), rel=1e-6, abs=1e-8), name
    assert ours.variables.keys() == reference.variables.keys()
    for name, value in reference.variables.items():
        # Each set of kernels counts its own effort.
        if not isinstance(value, str) and name not in ("solve.first_effort", "solve.next_look"):
            assert ours.variables[name] == pytest.approx(value, rel=1e-6, abs=1e-8), name


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: str(program).split("/")[-1])
def test_both_sets_reach_the_same_states(program):
    for rows, iterations in ((12, 7), (40, 25), (600, 120)):
        model = general_model(rows, rows)
        machines = (after(model, program, iterations, kernels) for kernels in ("compiled", "numpy"))
        assert_same_state(*machines)


@pytest.mark.parametrize("program", ["solve", "lexicographic", "self_dual", "greatest_improvement"])
def test_python_runs_few_of_the_statements(monkeypatch, program):
    visits, engine = [], Native.engine

    def counting(kernels, run):
        own = engine(kernels, run)
        return lambda: visits.append(own())

    monkeypatch.setattr(Native, "engine", counting)
    model = general_model(1, 500)
    result = orchard.solve(model, program)
    assert result.objective == pytest.approx(run_highs(model).objective, rel=1e-9)
    assert len(visits) < result.iterations / 5


@pytest.mark.parametrize("program", ["solve", "random_edge", "devex", "self_dual"])
def test_watching_does_not_change_a_run(program, kernels, monkeypatch):
    model, script = general_model(2, 120), load_script(program)

    def look(m):
        seen = Iteration(m)
        return seen.rho, seen.delta, seen.alpha

    def ending(**listeners):
        runner = Runner(Settings(kernels=kernels))
        m = runner.run(runner.machine(model), script, Listeners(**listeners)).machine
        return m.iterations, m.basis.column_of.tolist(), m.verdict.certificate.x.tolist()

    alone, profile = ending(), Profile(script.program)
    assert ending(on_iteration=look) == ending(profile=profile) == alone
    assert profile.by_opcode()["PIVOT"].count == alone[0]
    # Python then looks at the clock in every pass.
    monkeypatch.setattr("orchard.vm.clock._TICK_SECONDS", 0)
    assert ending(on_tick=lambda m: m.named_basis()) == alone


def test_zero_times_infinity_is_nan_under_both_sets():
    script, model = CASES / "scripts" / "zero-times-infinity.pseudo", general_model(0, 150)
    model = evolve(model, row_lower=np.full(150, -np.inf), row_upper=abs(model.row_upper))
    outputs = [orchard.solve(model, script, kernels=name).output for name in ("numpy", "compiled")]
    count, iterations = map(int, outputs[0][0].split())
    assert outputs[0] == outputs[1] and count > iterations / 2


def test_other_threads_run_meanwhile(write):
    """The other thread ends the loop only once it has caught the run inside native code."""
    script = load_script(write("wait.pseudo", "var n = 0\nwhile Q[1] != -1: n += 1\n"))
    runner = Runner(Settings(time_limit=20))
    m, seen = runner.machine(orchard.read(WORKSHOP)), []

    def end_it():
        while not seen:
            frame = sys._current_frames()[threading.main_thread().ident]
            if "engine()" in linecache.getline(frame.f_code.co_filename, frame.f_lineno):
                m.work.Q[0] = -1
                seen.append(True)

    (other := threading.Thread(target=end_it, daemon=True)).start()
    runner.run(m, script)
    other.join(1)
    assert seen and not m.verdict.status


@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space as Linux does")
def test_running_out_of_memory_is_an_exception():
    if "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("AddressSanitizer needs a vast address space")
    code = """if True:
        import resource, numpy as np, orchard
        from orchard.solving.runner import Runner
        size, random = 1500, np.random.default_rng(0)
        m = Runner().machine(orchard.from_arrays(np.zeros(size), random.random((size, size))))
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 2**24, resource.RLIM_INFINITY))
        try:
            m.inverse.factorize(np.arange(size))
        except MemoryError:
            print("refused")
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "refused\n", done.stderr


def test_an_ordinary_solve_does_without_scipy():
    code = "import sys; from orchard.repl.cli.main import main; main(['solve', sys.argv[1]])\n"
    code += "print(any(name.startswith('scipy') for name in sys.modules))"
    for model in (WORKSHOP, EXAMPLES / "transport.mps"):
        done = subprocess.run([sys.executable, "-c", code, model], capture_output=True, text=True)
        assert "optimal" in done.stdout and done.stdout.endswith("False\n")


def test_a_matrix_that_is_not_in_order_is_put_in_order(kernels):
    model = orchard.read(WORKSHOP)
    dense = model.matrix.toarray()
    halves = np.tile(dense[::-1] / 2, (2, 1)).T.ravel(), np.tile([2, 1, 0], 6), [0, 6, 12, 18]
    for matrix in (sparse.csc_array(halves, (3, 3)), sparse.csr_array(dense.astype(np.float32))):
        result = orchard.solve(evolve(model, matrix=matrix), kernels=kernels)
        assert result.objective == pytest.approx(2200)
    with pytest.raises(orchard.ArgumentError, match="finite"):
        evolve(model, matrix=model.matrix * np.nan)


@pytest.mark.parametrize("program", [*PROGRAMS[:10], "random_edge", "criss_cross", "self_dual"])
def test_degenerate_models_get_the_verdict_of_highs(program):
    for seed in range(150 if program == "solve" else 25):
        model = random_model(seed, largest=12)
        result, expected = (
            orchard.solve(model, program, kernels="compiled"),
            reference_answer(model),
        )
        assert result.status == expected.status, (seed, result.reason)
        assert_proven(result)


def test_cycles_and_limits_stop_a_native_loop(write):
    beale = EXAMPLES / "beale.lp"
    for program in ("primal", EXAMPLES / "least_entered.pseudo"):
        assert orchard.solve(beale, program, kernels="compiled").reason.endswith("period 6")
    idle = write("idle.pseudo", "var k = 0\nroutine count: k += 1\nloop: count\n")
    assert orchard.solve(beale, idle, kernels="compiled", time_limit=0.2).status == "time_limit"
    assert (
        orchard.solve(beale, idle, kernels="compiled", iteration_limit=5).status
        == "iteration_limit"
    )
