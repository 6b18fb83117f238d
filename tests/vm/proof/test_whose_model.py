"""An answer is for the model that was given, in its units, or says that it is not."""

import pytest
from pytest import approx

import orchard
from orchard.repl.shell.commands import new_shell
from support.command import command
from support.paths import CASES, EXAMPLES, WORKSHOP

MOVED, DROPPED, LEFT_SCALED = (
    CASES / "scripts" / f"{name}.pseudo" for name in ("moved-claim", "dropped-rows", "left-scaled")
)
SHRINK = 'use parametric_rhs\nuse solve\nsolve.solve\nq["wood"] = -1\n{}\nparametric_rhs.trace\n'


@pytest.mark.parametrize("exact", [False, True])
def test_a_claim_at_another_t_is_unverified(exact):
    for result in (
        orchard.solve(WORKSHOP, MOVED, exact=exact),
        orchard.Session(WORKSHOP, exact=exact).solve(MOVED),
    ):
        assert (result.status, result.objective) == ("unverified", None)
        assert "t = -1" in result.reason
    assert command("solve", WORKSHOP, "-p", MOVED).status == 1
    assert orchard.linprog([-1], [[1]], [1], program=MOVED).status == 4


def test_a_claim_past_t_is_unverified(write):
    result = orchard.solve(WORKSHOP, write("shrink.pseudo", SHRINK.format("")))
    assert result.status == "unverified" and "past t = 400" in result.reason


def test_a_claim_that_also_holds_at_0_gives_the_answer_there(write):
    result = orchard.solve(WORKSHOP, write("s.pseudo", SHRINK.format("parametric.limit = 10")))
    assert (result.status, result.objective) == ("optimal", approx(2200))


def test_run_and_the_prompt_say_at_which_t(capsys):
    done = command("run", MOVED, WORKSHOP)
    assert (done.status, done.err) == (0, "optimal at t = -1\n")
    shell = new_shell()
    assert shell.open(str(WORKSHOP)) and shell.execute(f'run "{MOVED}"')
    assert "optimal at t = -1" in capsys.readouterr().out


def test_an_answer_for_a_changed_model_says_so():
    for result in (orchard.solve(WORKSHOP, DROPPED), orchard.Session(WORKSHOP).solve(DROPPED)):
        assert result.objective == approx(2400)
        assert "changed model" in result.warnings[0]
    assert "changed model" in command("solve", WORKSHOP, "-p", DROPPED).out
    assert (
        "changed model" in command("solve", WORKSHOP, "-p", DROPPED, "--json").json()["warnings"][0]
    )


@pytest.mark.parametrize(
    "change",
    [
        'set rhs of "wood" to 1',
        'set cost of "chairs" to 1',
        'set entry "wood", "chairs" to 1',
        'add row "more" with columns(0) from 0 to 1',
        'upper["chairs"] = 1\nkeep bounds',
        f'load "{(EXAMPLES / "garden.lp").as_posix()}"',
    ],
)
def test_every_kind_of_change_is_noticed(write, change):
    assert orchard.solve(
        WORKSHOP, write("s.pseudo", f"use solve\n{change}\nsolve.solve\n")
    ).warnings


def test_a_change_that_was_undone_is_none(write):
    text = 'use solve\nset upper of "chairs" to 1\nset upper of "chairs" to ∞\nsolve.solve\n'
    model = orchard.read(WORKSHOP)
    result = orchard.solve(model, write("s.pseudo", text))
    assert result.model is model and not result.warnings


def test_compare_counts_neither_as_solved():
    done = command("compare", "-p", "solve", "-p", MOVED, "-p", DROPPED, WORKSHOP, "--json")
    assert [program["solved"] for program in done.json()["programs"]] == [1, 0, 0]
    assert "changed the model" in done.json()["runs"][2]["reason"]


def test_a_trace_leaves_the_units_as_it_found_them(write):
    assert command("run", LEFT_SCALED).out == "80\n80\n"
    for first, scaled in (("", "false"), ("scale", "true")):
        script = write(f"{scaled}.pseudo", SHRINK.format(first) + "print scaled\n")
        assert command("run", script, WORKSHOP).out == f"{scaled}\n"


def test_the_trace_of_a_scaled_run_is_in_the_models_units(write):
    script = write("s.pseudo", "use primal\nscale\nprimal.solve\n")
    model = write("m.lp", "Maximize\n z: a\nSubject To\n wood: 5 a + 2000 b <= 400\nEnd\n")
    line = command("run", script, model, "--trace").out.splitlines()[1]
    assert line.split()[1:4] == ["a", "slack(wood)", "80"]


def basic_by_row(view):
    return {row[0].removesuffix(" (r)"): row[1] for row in view.rows[:3]}


def test_a_sessions_tableau_has_each_column_in_the_row_of_its_pivot():
    session, seen = orchard.Session(WORKSHOP, program="primal"), []
    session.solve(callback=lambda _: seen.append(basic_by_row(session.tableau())))
    first = {"wood": "tables", "labour": "slack(labour)", "varnish": "slack(varnish)"}
    assert seen == [first, first | {"labour": "chairs"}]
    assert basic_by_row(session.tableau()) == seen[-1]


def test_a_given_basis_has_each_slack_in_its_own_row():
    basis = orchard.Basis(("basic", "lower", "lower"), ("basic", "upper", "basic"))
    assert basic_by_row(orchard.Session(WORKSHOP, basis=basis).tableau()) == {
        "wood": "slack(wood)",
        "labour": "chairs",
        "varnish": "slack(varnish)",
    }
