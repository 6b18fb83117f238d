"""Runs below the public interface, for tests that look into the machine."""

from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.execution.run import Listeners


def machine_after(script, model=None, write=print, **settings):
    runner = Runner(Settings(**settings))
    return runner.run(runner.machine(model), script, Listeners(write=write)).machine
