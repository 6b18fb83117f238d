"""A native run in which the numpy kernels repeat each statement, from the same state.

Starting each comparison afresh keeps rounding from leading the two along different paths.
"""

import copy
from collections import Counter
from functools import cached_property
from pathlib import Path

import numpy as np
from attrs import evolve, fields

from orchard.formats.files.text import read_text
from orchard.pseudocode.linking.linker import link
from orchard.pseudocode.loading.sources import Source
from orchard.solving.programs import Script
from orchard.solving.settings import floating_point
from orchard.vm.bytecode import Instruction
from orchard.vm.errors import ScriptError
from orchard.vm.execution.proving import ProvingRun
from orchard.vm.execution.run import Listeners, bind_all
from orchard.vm.instructions.table import OPCODES, statement_at
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.signals import Fault, Stop
from orchard.vm.state.machine import COMPONENTS, Machine

JUMPS = ("JUMP", "JUMP_UNLESS", "REPEAT")
# These are kept only within a statement, or are computed again when they are needed.
NOT_STATE = {"P", "work", "arithmetic", "blocking", "rho", "delta_rate", "_excess"}


def with_pauses(program):
    """The program with an empty `print` before each statement, which disturbs nothing native."""
    code, moved, starts = [], [], True
    for step in program.code:
        moved.append(len(code))
        code += [Instruction("PRINT", 0, step.place)] * starts + [step]
        starts = not OPCODES[step.opcode].pushes
    moved.append(len(code))
    code = [i._replace(argument=moved[i.argument]) if i.opcode in JUMPS else i for i in code]
    routines = [evolve(r, start=moved[r.start], end=moved[r.end]) for r in program.routines]
    return evolve(program, code=tuple(code), routines=tuple(routines))


class LateInverse:
    """Most statements make no solve, and so need no factorization."""

    def __init__(self, P, basis):
        self.P, self.basis = P, basis.copy()

    @cached_property
    def inverse(self):
        inverse = FLOATING.inverse(self.P)
        inverse.factorize(self.basis)
        return inverse

    def __getattr__(self, name):
        return getattr(self.inverse, name)


def on_numpy(m):
    twin, P = m.copy(), m.work.P
    twin.arithmetic = twin.basis.arithmetic = FLOATING
    twin.work.P = SparseMatrix(m.height, P.starts, P.rows, P.values)
    twin._inverse = LateInverse(twin.work.P, m.basis.column_of)
    return twin


def state_of(m):
    state = {
        f"{name}.{field.name}": getattr(getattr(m, name), field.name)
        for name, part in COMPONENTS.items()
        for field in fields(part)
        if field.name not in NOT_STATE
    }
    state["choice.passed"] = np.sort(m.choice.passed)
    if not m.products.delta_current:
        del state["products.delta"]
    state |= {"counts": (m.iterations, m.degenerate_pivots), "status": m.verdict.status}
    state["draws"] = str(m.draws.state)
    state["records"] = len(m.records)
    for record in m.records[-1:]:
        state["record"] = (record.t, record.objective, record.slope, record.curvature)
        state["recorded basis"] = record.codes()
    return state | m.variables


def differences(ours, reference):
    ours, reference = state_of(ours), state_of(reference)
    for name in ours.keys() | reference.keys():
        a, b = ours.get(name), reference.get(name)
        if a is None or b is None or isinstance(a, str):
            is_same = a is b or (isinstance(a, str) and a == b)
        elif (a := np.asarray(a)).ndim and a.dtype != np.asarray(b).dtype:
            is_same = False
        elif not (is_same := a.tobytes() == np.asarray(b).tobytes()):
            a, b = np.asarray(a, float), np.asarray(b, float)
            size = abs(b[np.isfinite(b)]).max(initial=1)
            is_same = a.shape == b.shape and np.allclose(a, b, 1e-7, 1e-9 * size, equal_nan=True)
        if not is_same:
            yield f"{name}: {a} natively, and {b} with numpy"


class Unrecovered(ProvingRun):
    recovers = False


class Lockstep(Unrecovered):
    """`natively` gathers the opcodes and registers of the statements that Python did not run."""

    def __init__(self, machine, program, natively, last_iteration, wanted):
        self.wanted, self.passes = wanted, Counter()
        script, self.natively, self.before = Script(program, Path()), natively, None
        listeners = Listeners(write=self.compare)
        super().__init__(machine, program, script, listeners)
        self.iteration_limit = self.last_iteration = last_iteration
        bind_all(program, machine.arithmetic)
        self.steps = [self.noting(pc, step) for pc, step in enumerate(self.steps)]

    def noting(self, pc, step):
        def noted(m, run):
            if self.before and self.before[0] == pc:
                self.before = None
            return step(m, run)

        return noted

    def compare(self, line):
        if self.before:
            pc, twin, calls, depths = self.before
            reference = Unrecovered(twin, self.program, self.host, Listeners())
            reference.pc, reference.calls, reference.depths = pc, calls, depths
            node, following = statement_at(self.program, pc)
            faults = []
            try:
                if reference.steps[pc](twin, reference) != self.pc or reference.calls != self.calls:
                    faults.append("they go on from different places")
            except (Fault, Stop) as refusal:
                faults.append(f"only numpy refuses it: {refusal}")
            faults += differences(self.machine, twin)
            assert not faults, "\n".join([node.instruction.place.text, *faults])
            for step in self.program.code[pc:following]:
                names_one = step.opcode in ("LOAD", "STORE")
                self.natively |= {step.opcode, (step.opcode, step.argument if names_one else None)}
        place = self.program.code[self.pc].place
        self.passes[self.pc] += 1
        self.before = None
        if self.wanted(place, self.passes[self.pc]):
            twin = on_numpy(self.machine)
            self.before = self.pc + 1, twin, copy.deepcopy(self.calls), self.depths.copy()


def run_in_lockstep(text, model, natively, iterations, seed=0, wanted=lambda place, visit: True):
    """It fails at the first difference, and returns any fault of the script's own.

    `wanted` says which visits to which statements are to be compared.
    """
    program = with_pauses(link(Source("test.pseudo", text), read_text=read_text))
    machine = Machine(model, seed=seed, arithmetic=floating_point("compiled"))
    try:
        Lockstep(machine, program, natively, iterations, wanted).finish()
    except ScriptError as error:
        return error
