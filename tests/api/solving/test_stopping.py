"""Every long phase stops at a time limit and at a signal. The tests count polls, not seconds."""

import copy
import inspect
import itertools
import signal
import traceback
from functools import cache

import numpy as np
import pytest
from pytest import approx

import orchard
from orchard.repl.shell.commands import new_shell
from orchard.repl.shell.shell import Shell
from orchard.solving.settings import floating_point
from orchard.vm import clock
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from orchard.vm.proof import verdicts
from orchard.vm.state.machine import Machine
from support.command import command
from support.conflicts import restricted
from support.conversation import say
from support.highs import run_highs
from support.models import dispatch, heavy_basis, stock_chain
from support.paths import EXAMPLES, WORKSHOP

LONG = {"time_limit": 1000}
needs_core = pytest.mark.skipif(
    floating_point("auto") is FLOATING, reason="SuperLU's factorization cannot be cut short"
)


class Cut:
    """Ends the time, or sends a signal, at a chosen poll within a function."""

    def __init__(self, status, monkeypatch):
        self.status, self.number, self._monkeypatch = status, signal.SIGINT, monkeypatch
        self._check = clock.Clock.check
        # A run then looks at the clock in every pass.
        monkeypatch.setattr(clock, "_TICK_SECONDS", 0)

    def within(self, function, poll=3, caller=None):
        count, self.later_polls = itertools.count(1), None

        def check(own):
            if self.later_polls is not None:
                self.later_polls += 1
            elif {function, caller or function} <= functions_in_progress() and next(count) == poll:
                self.later_polls = 0
                if self.status == "time_limit":
                    own.deadline = 0
                else:
                    signal.raise_signal(self.number)
            self._check(own)

        self._monkeypatch.setattr(clock.Clock, "check", check)

    def was_heeded(self):
        """A few pieces of work may begin after a stop, and each ends at its first poll."""
        return self.later_polls is not None and self.later_polls <= 8


def functions_in_progress():
    return {frame.f_code.co_name for frame, _ in traceback.walk_stack(inspect.currentframe())}


@pytest.fixture(params=["time_limit", "interrupted"])
def cut(request, monkeypatch, hears_ctrl_c):
    return Cut(request.param, monkeypatch)


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_reading(cut, format, tmp_path, write):
    orchard.write(dispatch(300), path := tmp_path / f"large.{format}")
    cut.within("load")
    script = write("load.pseudo", f'load "{path.name}"\nprint "loaded"\n')
    result = orchard.solve(WORKSHOP, script, **LONG)
    assert (result.status, result.output, result.model.name) == (cut.status, (), "workshop")
    assert cut.was_heeded()
    cut.within("read_model")
    done = command("solve", path, "--read-time-limit", 1000)
    told = {"time_limit": (2, "not read within the limit"), "interrupted": (1, "interrupted")}
    assert done.status == told[cut.status][0] and told[cut.status][1] in done.err
    assert cut.was_heeded() and not done.out


def test_presolve(cut, kernels):
    cut.within("_apply", 2)
    result = orchard.solve(dispatch(1500), kernels=kernels, **LONG)
    assert result.status == cut.status and cut.was_heeded()
    assert result.iterations == 0 and set(result.basis.rows) == {"basic"}
    assert cut.status == "time_limit" or "presolve.pseudo" in result.reason


@needs_core
@pytest.mark.parametrize("exact", [False, True])
def test_the_factorization_of_a_starting_basis(cut, exact):
    model, basis = heavy_basis(2000)
    cut.within("_factorize")
    result = orchard.solve(model, basis=basis, exact=exact, **LONG)
    assert result.status == cut.status and cut.was_heeded()
    assert result.basis.columns == basis.columns


@needs_core
def test_a_session_leaves_a_long_factorization_to_its_solve(cut, monkeypatch):
    monkeypatch.setattr("orchard.solving.workbench._BRIEF_SECONDS", 0)
    model, basis = heavy_basis(2000)
    session = orchard.Session(model, basis=basis)
    cut.within("_factorize")
    assert session.solve(**LONG).status == cut.status and cut.was_heeded()
    session.set_coefficient("r1", "x1", 30)
    cut.within("_factorize")
    assert session.ranging(**LONG).status == cut.status and cut.was_heeded()
    assert session.basis.columns == basis.columns


@pytest.mark.parametrize("function", ["eliminate", "ftran", "modular_inverse", "_fractions"])
def test_work_in_rationals(cut, function):
    if function == "modular_inverse" and floating_point("auto") is FLOATING:
        function = "inverse"
    model, basis = heavy_basis(1500 if function == "modular_inverse" else 150)
    cut.within(function, 1)
    assert orchard.ranging(model, basis=basis, exact=True, **LONG).status == cut.status
    assert cut.was_heeded()


def test_completing_a_basis(cut):
    model, basis = heavy_basis(2000)
    cut.within("independent")
    short = orchard.Basis(["lower", *basis.columns[1:]], basis.rows)
    assert orchard.solve(model, basis=short, **LONG).status == cut.status and cut.was_heeded()


@needs_core
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_factorization_that_is_stopped_leaves_both_files(cut, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model, basis = heavy_basis(2000)
    orchard.write(model, "m.mps")
    orchard.write_basis("in.bas", model, basis)
    cut.number = getattr(signal, name)
    cut.within("_factorize")
    files = "--read-basis", "in.bas", "--write-basis", "out.bas", "--checkpoint", "m.ckpt"
    done = command("solve", "m.mps", *files, "--time-limit", 1000, "--json")
    assert (done.status, done.json()["status"]) == (1, cut.status) and cut.was_heeded()
    assert orchard.read_basis("out.bas", model).columns == basis.columns
    assert orchard.solve("m.mps", resume="m.ckpt", time_limit=0).basis.columns == basis.columns


@pytest.mark.parametrize("function", ["_step", "chain_stepper", "_with_slopes"])
def test_ranging(cut, function):
    cut.within(function)
    model = stock_chain(5000) if function == "chain_stepper" else dispatch(400)
    found = orchard.ranging(model, two_sided=True, **LONG)
    assert (found.status, found.result.status) == (cut.status, "optimal") and cut.was_heeded()
    assert found.slopes_up is None and (found.rhs_ranges is None) == (function != "_with_slopes")


def test_a_curve(cut):
    model = dispatch()
    moves = {"rhs": dict.fromkeys(model.row_names[360:420], 1)}
    whole = orchard.parametric(model, **moves)
    # Counted are the passes of loops, and not the polls of a proof.
    cut.within("_trace", 12, caller="tick")
    curve = orchard.parametric(model, **moves, **LONG)
    assert curve.end == cut.status and cut.was_heeded()
    assert 0 < len(curve.points) < len(whole.points)
    assert curve.points[-1].objective == approx(whole.objective_at(curve.points[-1].t))


@pytest.mark.parametrize("function", ["least_moves", "_conflict"])
def test_explaining(cut, function):
    (model := copy.deepcopy(dispatch())).row_upper[180:360] = 25
    cut.within(function, 1)
    found = orchard.explain(model, relax="r*", **LONG)
    assert found.status == "infeasible" and cut.was_heeded()
    assert run_highs(restricted(model, found.conflict)).status == "infeasible"
    assert found.irreducible or found.reason.endswith(("limit was reached", "was interrupted"))
    assert (found.relaxation is None) == (function == "least_moves")


@cache
def solved_session():
    (session := orchard.Session(dispatch(40))).solve()
    return session


def resolve():
    session = solved_session().copy()
    session.set_coefficient("r1", "x1", 2)
    session.set_rhs("r250", 30)
    stopped = session.solve(**LONG)
    return stopped.status, lambda: session.solve().objective, session.model


def solve(**how):
    stopped = orchard.solve(model := dispatch(40), **how, **LONG)
    return stopped.status, lambda: orchard.solve(model, basis=stopped.basis).objective, model


def analyse(find, status):
    return lambda: (getattr(find(), status), None, None)


@cache
def start():
    return orchard.solve(dispatch(40), iteration_limit=30).basis


WORK = {
    "presolved": lambda: solve(variables={"presolve": True}, basis=start()),
    "exact": lambda: solve(exact=True, basis=start()),
    "session": resolve,
    "slopes": analyse(lambda: orchard.ranging(dispatch(2), two_sided=True, **LONG), "status"),
    "curve": analyse(
        lambda: orchard.parametric(WORKSHOP, rhs={"wood": 1}, start=-500, **LONG), "end"
    ),
    "explain": analyse(
        lambda: orchard.explain(EXAMPLES / "overbooked.lp", relax="*", **LONG), "status"
    ),
}


@pytest.fixture
def polling_factorizations(monkeypatch):
    """As if every factorization were long, but that of the slack basis."""
    factorize = Machine._factorize

    def long_factorize(m, columns):
        if (columns < m.first_slack).any():
            m.forget_inverse()
            clock.poll()
        return factorize(m, columns)

    monkeypatch.setattr(Machine, "_factorize", long_factorize)


@pytest.mark.parametrize("work", WORK)
def test_any_factorization_may_be_the_one_that_is_stopped(cut, work, polling_factorizations):
    start(), solved_session()
    for poll in range(1, 40):
        cut.within("long_factorize", poll)
        status, go_on, model = WORK[work]()
        if cut.later_polls is None:
            break
        assert status in (cut.status, "infeasible", "optimal") and cut.was_heeded()
        if go_on:
            assert go_on() == approx(run_highs(model).objective)
    assert poll > 1


@pytest.mark.parametrize("cut", ["interrupted"], indirect=True)
def test_the_prompt_shows_no_basis_without_its_values(cut, polling_factorizations, monkeypatch):
    monkeypatch.setattr("orchard.repl.shell.shell._TIME_TO_PAUSE", 0)
    say(shell := new_shell(False), f'load "{WORKSHOP.as_posix()}"')
    cut.within("long_factorize", 1)
    assert "nothing has changed" in say(shell, "take basis index <= 3", faultless=False)
    assert np.array_equal(shell.machine.basis.V, shell.machine.model.rhs)


@pytest.mark.parametrize("cut", ["interrupted"], indirect=True)
def test_the_prompt_can_solve_again_after_an_operation_was_cut_short(cut, monkeypatch):
    monkeypatch.setattr(Shell, "_pause", pytest.fail)
    # The interruption is old enough for the operation to end, and tidying up has its time.
    monkeypatch.setattr(clock.Clock, "interrupt", lambda own: setattr(own, "_interrupted_at", 0))
    say(shell := new_shell(True), f'load "{(EXAMPLES / "two-phase.lp").as_posix()}"')
    monkeypatch.setattr("orchard.repl.shell.shell._TIME_TO_PAUSE", 10)
    cut.within("btran", 1)
    assert "interrupted" in say(shell, "solve")
    assert "17/5" in say(shell, "solve")


def test_a_ctrl_c_that_stops_nothing_is_not_lost(monkeypatch, hears_ctrl_c):
    verify = verdicts.verify

    def verify_and_press(m, **how):
        verify(m, **how)
        signal.raise_signal(signal.SIGINT)

    session = orchard.Session(WORKSHOP)
    with monkeypatch.context() as patch:
        patch.setattr(verdicts, "verify", verify_and_press)
        with pytest.raises(KeyboardInterrupt):
            session.solve()
        # A command ends anyway, and so it gives the answer that it has.
        assert command("solve", WORKSHOP, "--json").json()["objective"] == 2200
    assert session.solve().objective == 2200


def test_an_exact_machine_is_made_even_when_the_time_is_up():
    # Many columns start away from 0, so the slack basis has values to compute.
    model = orchard.from_arrays(np.ones(200), np.ones((2, 200)), row_lower=300, lower=1)
    late = {"exact": True, "time_limit": 0}
    assert orchard.solve(model, **late).status == "time_limit"
    assert orchard.ranging(model, **late).status == "time_limit"
    assert orchard.parametric(model, rhs={"r1": 1}, **late).end == "time_limit"
    assert orchard.Session(model, exact=True).solve(time_limit=0).status == "time_limit"
    run = orchard.start(model, "primal", pause_after="primal.entering", **late)
    assert run.finish().status == "time_limit"
