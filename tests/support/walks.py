"""The slides of a solve."""

import orchard
from orchard.formats.lp.reader import parse_lp
from orchard.solving.programs import load_script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.teaching.slides import lecture_of
from orchard.teaching.walk import Walk
from orchard.vm.execution.run import Listeners


def lecture(model, program="primal", exact=True, drawn=False):
    """The model may be the text of an LP file, and the program that of a script."""
    model = parse_lp(model, "m.lp") if isinstance(model, str) else model
    script = load_script(orchard.program(program) if "\n" in program else program)
    runner, walk = Runner(Settings(exact=exact)), Walk(insists=True)
    outcome = runner.run(runner.machine(model), script, Listeners(witness=walk))
    return lecture_of(walk.ended_at(outcome.machine), drawn=drawn)
