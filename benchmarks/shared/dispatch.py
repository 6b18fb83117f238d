"""The time that a run with numpy kernels spends between its kernels and formulas.

One solve records every statement that it runs. The machine's own run loop then takes the same path
again with the work taken out. Calls, returns, jumps and loop checks are the real ones. Each
condition gives its recorded answer, and every other statement is a function that only says where
to go next. The replay keeps the processor's caches warmer than a solve does, which flatters it.
"""

from collections import defaultdict
from functools import partial
from time import perf_counter

import orchard
from orchard.solving.programs import load_script
from orchard.solving.runner import Runner
from orchard.solving.settings import Settings
from orchard.vm.bytecode import Program
from orchard.vm.clock import Clock
from orchard.vm.execution.profile import Profile
from orchard.vm.execution.proving import ProvingRun
from orchard.vm.execution.run import Listeners
from orchard.vm.instructions.opcode import Step
from orchard.vm.instructions.table import statement_at
from orchard.vm.state.machine import Machine

CONTROL = ("CALL", "RETURN", "JUMP", "REPEAT")


class Recording(Profile):
    """Where each statement of a run led, each time."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._targets: dict[int, list[int]] = defaultdict(list)

    def time(self, step: partial[int], pc: int) -> int:
        self._run, target = step.args[1], super().time(step, pc)
        self._targets[pc].append(target)
        return target

    @property
    def statements(self) -> int:
        return sum(map(len, self._targets.values()))

    def replay(self) -> float:
        """The seconds that the same statements take when they do nothing."""
        real = self._run
        real.machine.claim("")
        # Without a limit, a loop that changes nothing would be stopped as endless.
        run = ProvingRun(real.machine, real.program, real.host, Listeners(), clock=Clock(3600))
        run.steps = list(real.steps)
        for pc, targets in self._targets.items():
            opcode = statement_at(real.program, pc)[0].opcode
            if opcode not in CONTROL:
                run.steps[pc] = _hollow(opcode, targets)
        start = perf_counter()
        run.finish()
        seconds = perf_counter() - start
        if run.watch.passes != real.watch.passes:
            raise RuntimeError(f"the replay left the recorded path: {run.machine.verdict.reason}")
        return seconds


def _hollow(opcode: str, targets: list[int]) -> Step:
    following, recorded = targets[0], partial(next, iter(targets))

    def pivot(m: Machine, run: ProvingRun) -> int:
        # The check for cycling must see progress, as it does in a solve.
        m.iterations += 1
        m.basis.signature += 1
        return following

    if opcode == "PIVOT":
        return pivot
    if opcode == "JUMP_UNLESS":
        return lambda m, run: recorded()
    return lambda m, run: following


DUAL = {"solve.method": "dual"}


def record(model: orchard.Model) -> Recording:
    """Solve with the default program's dual."""
    script = load_script("solve", variables=DUAL)
    recording = Recording(script.program)
    runner = Runner(Settings(kernels="numpy"))
    runner.run(runner.machine(model), script, Listeners(profile=recording))
    return recording
