"""The warning about a replacement that turns off half of a rule."""

import re
from itertools import permutations

import pytest

import orchard
from orchard.pseudocode.loading.sources import library_names
from orchard.solving.programs import load_script
from support.command import command
from support.models import tied_model
from support.paths import EXAMPLES, ROOT

COUNTER = ROOT / "tests/cases/scripts/counter.pseudo"


def warnings_of(program, *modules):
    parts = [orchard.program(part) if "\n" in part else part for part in (program, *modules)]
    return load_script(parts[0], parts[1:]).program.warnings


def test_every_way_of_running_names_both_files():
    model = EXAMPLES / "dairy.lp"
    said = [
        command(*words, "--with", COUNTER).err
        for words in (
            ("solve", model, "-p", "devex"),
            ("run", "devex", model),
            ("disasm", "devex"),
            ("compare", model, "-p", "devex"),
        )
    ]
    said += orchard.solve(model, "devex", modules=COUNTER).warnings
    assert len(said) == 5
    for text in said:
        assert text.count("counter.pseudo, line 3") == 1 and "stdlib/devex.pseudo" in text
        assert "devex.weight" in text and "after primal.update" in text


@pytest.mark.parametrize(
    "text",
    [
        "use devex\nreplace primal.start\n    print 1\n",
        "use dual_devex\nreplace dual.update\n    print 1\n",
        "use least_entered\nreplace primal.entering\n    choose s by min least_entered.entered\n",
    ],
)
def test_a_variable_that_goes_stale_is_noticed(text):
    assert len(warnings_of(text + ("dual" if "dual" in text else "primal") + ".solve")) == 1


@pytest.mark.parametrize(
    "text",
    [
        "after primal.update\n    print 1",
        "replace primal.update",
        "replace primal.start\n    devex.reset",
        "replace primal.update\n    devex.weight[s] = 1\n    devex.reset",
        "replace primal.entering\n    choose s among improving by max δ^2 / devex.weight",
        "replace primal.start\n    print 1\nreplace primal.entering\n    choose s among improving",
    ],
)
def test_what_is_sound_or_meant_is_not(text):
    assert not warnings_of("devex", f"use primal\n{text}")


def test_a_users_own_loop_stays_and_what_it_leaves_out_is_noticed():
    text = (ROOT / "stdlib/primal.pseudo").read_text(encoding="utf-8")
    body = text.partition("routine iterate")[2].partition("\n\n")[0]
    body = re.sub(r"entering|leaving|update", r"primal.\g<0>", body)
    body = body.replace("pricing", "price").replace("step", "pivot")
    loop = orchard.program(f"use primal\nreplace primal.iterate{body}\n        print s")
    model = tied_model(0, 20)
    steps = []
    orchard.solve(model, "partial_pricing", callback=steps.append)
    for modules in ([loop, "partial_pricing"], ["partial_pricing", loop]):
        result = orchard.solve(model, "primal", modules=modules)
        assert result.output == tuple(step.entering for step in steps)
        [warning] = result.warnings
        assert "never calls primal.pricing" in warning and "partial_pricing" in warning


def test_a_whole_algorithm_that_is_linked_as_a_module_is_noticed():
    for rule, algorithm in (("devex", "safe_primal"), ("dual_devex", "safe_dual")):
        assert "make it the program" in warnings_of(rule, algorithm)[0]
    assert not warnings_of("solve", "cleanup")


def test_the_library_and_its_usual_combinations_raise_no_alarm():
    rules = ["devex", "steepest_edge", "dual_devex", "bland", "expand", "sifting", "cunningham"]
    pairs = [(host, rule) for host in ("solve", "safe_primal", "safe_dual") for rule in rules]
    pairs += permutations(["devex", "steepest_edge", "partial_pricing", "crash"], 2)
    pairs += [("steepest_edge", "shadow_vertex"), ("greatest_improvement", "bland")]
    assert not [each for each in [*zip(library_names()), *pairs] if warnings_of(*each)]
