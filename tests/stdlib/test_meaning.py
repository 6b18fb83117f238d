"""A program's text decides what it does: not its folder, nor an analysis that is linked with it."""

import shutil

import pytest

import orchard
from orchard.pseudocode.loading.sources import library_directory, library_names
from support.models import random_model, tied_model
from support.paths import DISPATCH, EXAMPLES

MODELS = [EXAMPLES / "beale.lp", tied_model(0, 20), *map(random_model, range(6))]
ANALYSES = [name for name in library_names() if name.startswith("parametric")]
ANALYSES += ["slopes", "conflict", "cleanup"]
RULES = ["primal", "dual"] + [
    name
    for name in library_names()
    if "\nreplace " in (text := (library_directory() / f"{name}.pseudo").read_text("utf-8"))
    or "\nbefore primal" in text
]


def ending(model, program, **options):
    try:
        result = orchard.solve(model, program, iteration_limit=1500, **options)
    except orchard.ScriptError as error:
        return error.message
    return result.status, result.iterations, result.basis, result.presolve


def pivots(model, program):
    made = []
    end = ending(model, program, callback=lambda step: made.append((step.entering, step.leaving)))
    return made, end


@pytest.mark.parametrize("name", library_names())
def test_a_copy_of_a_library_file_runs_as_the_original(name, tmp_path):
    copy = shutil.copy(library_directory() / f"{name}.pseudo", tmp_path)
    for model in MODELS:
        assert pivots(model, copy) == pivots(model, name)
    # It is large enough for presolve, which a callback would turn off.
    assert ending(DISPATCH, copy) == ending(DISPATCH, name)
    assert ending(DISPATCH, "solve", modules=copy) == ending(DISPATCH, "solve", modules=name)


def test_so_does_a_copy_of_the_whole_library(tmp_path):
    folder = shutil.copytree(library_directory(), tmp_path / "mine")
    for name in library_names():
        assert pivots(MODELS[1], folder / f"{name}.pseudo") == pivots(MODELS[1], name)


@pytest.mark.parametrize("presolve", [False, True])
def test_a_copy_of_the_default_program_heeds_its_setting(presolve, tmp_path):
    copy = shutil.copy(library_directory() / "solve.pseudo", tmp_path)
    end = ending(DISPATCH, copy, variables={"presolve": presolve})
    assert end == ending(DISPATCH, "solve", variables={"presolve": presolve})
    assert (end[-1] is not None) == presolve


def test_a_session_solves_again_with_a_copy_as_with_the_original(tmp_path):
    def counts(program):
        session = orchard.Session(DISPATCH, program=program)
        first = session.solve().iterations
        session.set_cost(
            dict(zip(session.model.column_names, session.model.costs[::-1], strict=True))
        )
        return first, session.solve().iterations

    assert counts(shutil.copy(library_directory() / "solve.pseudo", tmp_path)) == counts("solve")


@pytest.mark.parametrize("rule", RULES)
def test_an_analysis_that_is_linked_after_a_rule_leaves_its_pivots(rule):
    def runs(*uses):
        head = "".join(f"use {name}\n" for name in ("primal", "dual", *uses))
        programs = [orchard.program(f"{head}{method}.solve") for method in ("primal", "dual")]
        return [pivots(model, program) for model in MODELS[:3] for program in programs]

    alone = runs(rule)
    assert any(made for made, _ in alone)
    for analysis in ANALYSES:
        assert runs(rule, analysis) == alone, analysis


def test_a_promise_does_not_cover_a_rule_that_the_caller_links():
    promising = orchard.program("use primal\npromise verdict\nprimal.solve")
    assert orchard.solve(MODELS[0], promising).status == "optimal"
    assert orchard.solve(MODELS[0], promising, modules="crash").status == "cycling"


def test_a_rule_for_the_original_is_said_to_miss_a_copy(tmp_path):
    copy = shutil.copy(library_directory() / "primal.pseudo", tmp_path)
    [warning] = orchard.solve(MODELS[1], copy, modules="devex").warnings
    assert "devex.pseudo has no effect" in warning


def test_a_steered_run_pauses_under_the_name_that_it_was_given():
    run = orchard.start(MODELS[0], "expand", pause_after="primal_hooks.step")
    assert {state.routine for state in run} == {"primal_hooks.step"}
