"""Programs as text, and the variables that a caller sets and reads."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import orchard
from support.command import command
from support.paths import EXAMPLES

WORKSHOP = EXAMPLES / "workshop.lp"
KINDS = orchard.program("""
    use primal
    var gamma = 1
    var twice = 2 * gamma
    var flag = false
    var label = "none"
    var column = s
    var row = r
    var weight = columns(7)
    var marks = rows(false)
    routine inner
        var hidden = 0
    primal.solve
""")


def last(exact=False, **variables):
    return orchard.solve(WORKSHOP, KINDS, variables=variables, exact=exact).variables


def test_each_kind_of_value_goes_in_and_comes_out():
    found = last(gamma=0.25, flag=True, label="a b", column="tables", row=2, marks=True)
    assert (found["twice"], found["flag"], found["label"]) == (0.5, True, "a b")
    assert (found["column"], found["row"], found["marks"].tolist()) == (1, 2, [True] * 3)
    assert last(weight=[1, 2, 3])["weight"].tolist() == [1, 2, 3, 7, 7, 7]
    assert last(weight=np.arange(6))["weight"].tolist() == list(range(6))
    assert last(True, gamma="1/3")["twice"] == Fraction(2, 3)
    assert last(True, gamma=0.1)["gamma"] == Fraction(1, 10)
    assert last(γ="-inf")["twice"] == -math.inf
    plain = last()
    assert (plain["gamma"], plain["column"], plain["primal.rounds"]) == (1, None, 20)
    assert plain["program.γ"] == 1 and "hidden" not in plain
    assert list(pickle.loads(pickle.dumps(plain))) == list(plain)


@pytest.mark.parametrize(
    ("variables", "complaint"),
    [
        ({"gama": 1}, "did you mean 'gamma'"),
        ({"rounds": 1}, "did you mean 'primal.rounds'"),
        ({"round": 1}, "did you mean 'primal.rounds'"),
        ({"hidden": 1}, "top level"),
        ({"gamma": 1, "γ": 2}, "set twice"),
        ({"gamma": math.nan}, "must be a number"),
        ({"gamma": "1e999999999"}, "must be a number"),
        ({"gamma": [1, 2]}, "must be a number"),
        ({"flag": 1}, "true or false"),
        ({"column": "chair"}, "line 7.*\n.*\n.*\nhint: did you mean 'chairs'"),
        ({"row": np.arange(2)}, "must be a row"),
        ({"row": 3}, "no row 3"),
        ({"weight": [1, 2]}, "takes 6 entries"),
        ([("gamma", 1)], "must be a mapping"),
    ],
)
def test_a_faulty_setting_is_named(variables, complaint):
    with pytest.raises(orchard.ArgumentError, match=complaint):
        orchard.solve(WORKSHOP, KINDS, variables=variables)


def test_a_setting_outlasts_the_loading_of_a_model(write):
    write("part.pseudo", "var weight = columns(1)\nvar scale = 1\n")
    script = write("s.pseudo", f'use part\nload "{WORKSHOP.as_posix()}"\nprint sum(part.weight)\n')
    assert command("run", script, "--set", "part.weight=1/2").out == "3\n"
    assert "NAME=VALUE" in command("run", script, "--set", "weight").err


def test_an_exact_solve_that_floats_have_settled_still_has_its_variables():
    result = orchard.solve(WORKSHOP, exact=True, variables={"dual.far": 1e8})
    assert result.variables["dual.far"] == 1e8 and type(result.variables["dual.far"]) is float


def test_a_session_sets_its_variables_at_each_solve():
    counter = orchard.program("use solve\nvar n = 0\nn += 1\nsolve.solve")
    session = orchard.Session(WORKSHOP, program=counter, variables={"n": 5})
    assert [session.solve().variables["n"] for _ in range(2)] == [6, 6]
    assert session.solve(variables={"n": 1}).variables["n"] == 2
    assert session.solve("dual").status == "optimal"
    default = orchard.Session(WORKSHOP)
    weights = default.solve().variables["dual_steepest_edge.weight"]
    kept = weights.copy()
    default.set_rhs("varnish", 10)
    assert default.solve().iterations and (weights == kept).all()


def test_a_text_serves_wherever_a_file_does():
    import pulp

    from orchard.pulp import Orchard

    one, two = (
        orchard.program(f'use primal\nbefore primal.solve\n    print "{word}"') for word in "ab"
    )
    assert orchard.solve(WORKSHOP, "primal", modules=[one, two]).output == ("a", "b")
    assert orchard.linprog([1], program="primal", modules=one).result.output == ("a",)
    problem = pulp.LpProblem("p")
    problem += getattr(problem, "add_variable", pulp.LpVariable)("x", 1) + 0
    solver = pulp.getSolverFromDict(Orchard(program="primal", modules=two).toDict())
    problem.solve(solver)
    assert solver.result.output == ("b",)


def test_faults_of_a_text_have_their_place():
    with pytest.raises(orchard.ScriptError, match="<mine>, line 2"):
        orchard.program("pass\nif", "mine")
    with pytest.raises(orchard.ArgumentError, match=r"orchard\.program\(text\)"):
        orchard.solve(WORKSHOP, "use primal\nprimal.solve")


def test_a_new_file_of_the_library_gives_way_to_the_users(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert orchard.solve(WORKSHOP, "sifting").status == "optimal"
    for name in ("sifting", "devex", "tighten"):
        write(f"{name}.pseudo", 'print "mine"')
    assert orchard.solve(WORKSHOP, "sifting").output == ("mine",)
    assert orchard.solve(WORKSHOP, "devex").output == ()
