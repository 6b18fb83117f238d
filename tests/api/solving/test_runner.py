"""The runner: what a program states about itself, and the limits that its runs share."""

from fractions import Fraction

import pytest

import orchard
from orchard.solving.programs import library_routine
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from support.paths import EXAMPLES, ROOT

DAIRY = orchard.read(EXAMPLES / "dairy.lp")


def test_a_copy_of_the_default_program_solves_exactly_as_it_does(write):
    copy = write("mine.pseudo", (ROOT / "stdlib" / "solve.pseudo").read_text(encoding="utf-8"))

    def path_of(program):
        steps = []
        result = orchard.solve(DAIRY, program, exact=True, callback=steps.append)
        return result.objective, [(step.entering, type(step.theta)) for step in steps]

    objective, steps = path_of(copy)
    assert (objective, steps) == path_of("solve")
    assert isinstance(objective, Fraction) and {kind for _, kind in steps} == {float}


@pytest.mark.parametrize(("line", "third"), [("", "1/3"), ("seek verdict", "0.3333333333")])
def test_only_a_program_that_seeks_a_verdict_runs_in_floats_first(write, line, third):
    program = write("solve.pseudo", f"use primal\n{line}\nprint 1 / 3\nprimal.solve\n")
    result = orchard.solve(DAIRY, program, exact=True)
    assert (result.status, result.checked, result.output) == ("optimal", "exact", (third,))


def test_a_routine_cannot_seek_a_verdict(write):
    program = write("inner.pseudo", "routine inner\n    seek verdict\ninner\n")
    with pytest.raises(orchard.ScriptError, match=r"line 2.*about a whole program"):
        orchard.solve(DAIRY, program)


def test_an_older_program_may_have_its_own_seek(write):
    program = write("own.pseudo", "var verdict = 2\nroutine seek: print verdict\nseek\n")
    assert orchard.solve(DAIRY, program).output == ("2",)


def test_a_routine_takes_its_inputs_and_gives_its_outputs():
    runner, limit = Runner(), ("parametric.limit",)
    m = runner.solve(runner.machine(DAIRY)).machine
    script = library_routine("parametric_rhs.trace", inputs=limit, outputs=limit)
    assert runner.run(m, script, inputs={"limit": 7}).outputs == {"limit": 7}
    assert m.work.t == 7


def test_a_stated_name_that_the_library_lacks_is_refused_at_once():
    with pytest.raises(orchard.ScriptError, match=r"(?s)no `var`.*mean 'conflict.weight'"):
        library_routine("conflict.search", outputs=("conflict.weights",))


def test_the_runs_of_one_runner_share_its_iteration_limit():
    needed = orchard.solve(DAIRY).iterations
    runner = Runner(Settings(iteration_limit=needed + 1))
    outcomes = [runner.solve(runner.machine(DAIRY)) for _ in range(2)]
    ends = [(outcome.machine.verdict.status, outcome.iterations) for outcome in outcomes]
    assert ends == [("optimal", needed), ("iteration_limit", 1)]
