"""A program's statements as tasks for the compiled loop. Those that it cannot run are exits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from orchard.vm.bytecode import Program
from orchard.vm.compiled import sparsity
from orchard.vm.compiled import state as z
from orchard.vm.instructions.formulas import is_two
from orchard.vm.instructions.keys import keys_of
from orchard.vm.instructions.opcode import Node
from orchard.vm.instructions.table import statement_at
from orchard.vm.kernels.numpy.arithmetic import FLOATING

_SLOTS = {"Y": z.Y, "ρr": z.RHO_R, "α": z.ALPHA, "δ": z.DELTA, "V": z.V, "Q": z.Q, "c": z.C,
          "lower": z.LOWER, "upper": z.UPPER}  # fmt: skip
_NEEDS = {"δ": z.NEEDS_DELTA, "improving": z.NEEDS_DELTA, "Y": z.NEEDS_Y, "ρr": z.NEEDS_RHO_R,
          "α": z.NEEDS_ALPHA}  # fmt: skip
_SCALARS = {"θ": z.THETA, "φ": z.PHI, "tolerance": z.TOLERANCE, "t": z.T}
_DERIVED = {
    "r": (z.WHOLE, z.R), "s": (z.WHOLE, z.S), "side": (z.WHOLE, z.SIDE), "basis": (z.BASIS_OF, 0),
    "index": (z.INDEX_OF, 0), "basic": (z.IS_BASIC, 0), "slack": (z.IS_SLACK, 0),
    "improving": (z.IMPROVING, 0), "can_rise": (z.CAN_MOVE, 1), "can_fall": (z.CAN_MOVE, -1),
}  # fmt: skip
_STEPS = {
    name: getattr(z, name)
    for name in "ADD SUBTRACT MULTIPLY DIVIDE MIN MAX LESS AT_MOST GREATER AT_LEAST EQUAL UNEQUAL "  # noqa: SIM905
    "POWER REMAINDER WHERE NEGATE NOT ABS SQRT SIGN FLOOR".split()
} | {"AND": z.MULTIPLY, "OR": z.MAX}
_REDUCTIONS = {"SUM": z.SUM, "LEAST": z.LEAST, "GREATEST": z.GREATEST, "ANY": z.SUM, "ALL": z.LEAST}
_TESTS = {"BY_RATIO": z.PLAIN, "BY_HARRIS_RATIO": z.HARRIS, "BY_LONG_RATIO": z.LONG}
_AXES = {"row": z.HEIGHT, "column": z.WIDTH}
# Registers whose entry for a row changes only when the journal says so.
_OF_ONE_ROW = ("V", "violated", "infeasibility", "degenerate", "basis", "tolerance")


class _Unsupported(Exception):
    """Python must run this statement."""


class Translation:
    """The tasks, and where the variables and constants are kept."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.variables = {variable.name: variable for variable in program.variables}
        # The slot of each vector variable, and the scalar of each other one.
        self.homes: dict[str, int] = {}
        self.slot_count, self.scalars = z.FIRST_SLOT, [0.0] * z.FIRST_SCALAR
        # The first task of each statement, and the statements at which to enter.
        self.task_at: dict[int, int] = {}
        self.loop_heads: set[int] = set()
        self._tasks: list[list[int]] = []
        self._steps: list[tuple[int, int, int, int]] = []
        self._ranking: set[int] = set()
        self._pc = self._needs = 0
        self._reads: dict[int, set[str]] = {}
        self._translate()
        self.tasks = np.array(self._tasks, np.int64)
        self.steps = np.array(self._steps or [(0, 0, 0, 0)], np.int64)
        self.depth = int(self.steps[:, [1, 3]].max()) + 4
        self.draws = bool((self.tasks[:, z.KIND] == z.BY_RANDOM).any())

    def _translate(self) -> None:
        while self._pc < len(self.program.code):
            node, following = statement_at(self.program, self._pc)
            first = self.task_at[self._pc] = len(self._tasks)
            self._needs, self._reads[self._pc] = 0, set()
            try:
                self._statement(node, following)
            except _Unsupported:
                del self._tasks[first:]
                self._reads[self._pc] = set()
                self._task(z.LEAVE_LOOP)
            if len(self._tasks) > first:
                self._tasks[first][z.NEEDS] = self._needs
            self._pc = following
        for task in self._tasks:
            if task[z.KIND] in (z.JUMP, z.JUMP_UNLESS, z.REPEAT, z.CALL, z.BEST_ROW):
                task[z.TARGET] = self.task_at[task[z.TARGET]]
            elif task[z.KIND] in (z.STORE, z.FTRAN_INTO, z.BTRAN_INTO):
                task[z.RANKS] = task[z.TARGET] in self._ranking

    def reach(self, head: int) -> tuple[list[str], set[str]]:
        """The variables that the loop may touch from here on, and those that must have a value."""
        seen: set[int] = set()
        waiting, names, needed = [self.task_at[head]], set(), set()
        while waiting:
            at = waiting.pop()
            task = self._tasks[at]
            if at in seen:
                continue
            seen.add(at)
            own = (r.locals for r in self.program.routines if r.start <= task[z.PC] < r.end)
            top_level = [name for name, variable in self.variables.items() if not variable.lasting]
            names |= self._reads[task[z.PC]]
            needed |= self._reads[task[z.PC]] - set(next(own, top_level))
            if task[z.KIND] in (z.JUMP, z.JUMP_UNLESS, z.REPEAT, z.CALL):
                waiting.append(task[z.TARGET])
            if task[z.KIND] not in (z.JUMP, z.REPEAT, z.RETURN, z.LEAVE_LOOP):
                waiting.append(at + 1)
        return sorted(names), needed

    def _task(self, kind: int, steps: Any = (), **fields: int) -> None:
        task = [0] * z.FIELDS
        task[z.KIND], task[z.PC], task[z.DRIVER], task[z.FIRST] = (
            kind,
            self._pc,
            -1,
            len(self._steps),
        )
        self._steps += steps
        task[z.LAST] = len(self._steps)
        for name, value in fields.items():
            task[getattr(z, name.upper())] = value
        self._tasks.append(task)

    def _scalar(self, value: float = 0.0) -> int:
        self.scalars.append(value)
        return len(self.scalars) - 1

    def _slot(self) -> int:
        self.slot_count += 1
        return self.slot_count - 1

    def _home(self, name: str) -> int:
        if name in _SLOTS:
            return _SLOTS[name]
        kind = self.variables[name].type if name in self.variables else None
        if not kind or kind.element not in ("number", "truth") + (
            () if kind.axis else ("row", "column")
        ):
            raise _Unsupported
        if name not in self.homes:
            self.homes[name] = self._slot() if kind.axis else self._scalar()
        self._reads[self._pc].add(name)
        return self.homes[name]

    def _computed(self, node: Node, target: int | None = None) -> int:
        """The scalar that will hold a single value, once the tasks so far have run."""
        if (
            target is None
            and node.opcode == "CONSTANT"
            and not isinstance(node.instruction.argument, str)
        ):
            return self._scalar(float(FLOATING.number(node.instruction.argument)))
        target = self._scalar() if target is None else target
        self._task(z.COMPUTE, self._formula(node), target=target)
        return target

    def _formula(self, node: Node, level: int = 0, depth: int = 0, wide: bool = False) -> list[Any]:
        """Steps that leave the value at this level. If `wide`, single values are computed once."""
        opcode, argument, operands = node.opcode, node.instruction.argument, node.operands
        if node.type.element in ("verdict", "text"):
            raise _Unsupported
        if opcode == "CONSTANT" or (wide and not node.type.axis and opcode != "LOAD"):
            return [(z.SCALAR, level, self._computed(node), 0)]
        if opcode == "LOAD":
            return self._load(argument, bool(node.type.axis), level, depth)
        if opcode in _REDUCTIONS:
            return self._reduction(node, level)
        if opcode in ("TO_NUMBER", "ROWS", "COLUMNS"):
            return self._formula(operands[0], level, depth, wide)
        if opcode == "INDEX":
            vector, index = operands
            if index.type.axis and index.instruction.argument != "basis":
                raise _Unsupported
            steps = self._formula(index, level, depth, wide)
            steps.append((z.SET_PLACES, level, _AXES[index.type.element], depth + 1))
            return steps + self._formula(vector, level, depth + 1, wide)
        if opcode == "POWER" and is_two(operands[1]):
            return [*self._formula(operands[0], level, depth, wide), (z.SQUARE, level, 0, 0)]
        if opcode not in _STEPS:
            raise _Unsupported
        parts = (self._formula(part, level + at, depth, wide) for at, part in enumerate(operands))
        return [*(step for part in parts for step in part), (_STEPS[opcode], level, 0, 0)]

    def _load(self, name: str, is_vector: bool, level: int, depth: int) -> list[Any]:
        self._needs |= _NEEDS.get(name, 0)
        if name in _DERIVED:
            return [(_DERIVED[name][0], level, _DERIVED[name][1], depth)]
        excess, tolerance = (z.EXCESS, level, 0, depth), (z.SCALAR, level + 1, z.TOLERANCE, 0)
        if name == "violated":
            return [excess, tolerance, (z.GREATER, level, 0, 0)]
        if name == "degenerate":
            return [excess, (z.ABS, level, 0, 0), tolerance, (z.AT_MOST, level, 0, 0)]
        if name == "infeasibility":
            return [excess, (z.SCALAR, level + 1, self._scalar(), 0), (z.MAX, level, 0, 0)]
        home = _SCALARS[name] if name in _SCALARS else self._home(name)
        return [(z.VECTOR if is_vector else z.SCALAR, level, home, depth)]

    def _reduction(self, node: Node, level: int) -> list[Any]:
        vector, mode, total = node.operands[0], _REDUCTIONS[node.opcode], self._scalar()
        steps = self._formula(vector, wide=True)
        driver = sparsity.driver_of(vector)[0] if mode == z.SUM else ""
        where = {
            "axis": _AXES[vector.type.axis or ""],
            "driver": self._home(driver) if driver else -1,
        }
        self._task(z.REDUCE, steps, target=total, mode=mode, **where)
        if node.opcode not in ("ANY", "ALL"):
            return [(z.SCALAR, level, total, 0)]
        zero = (z.SCALAR, level + 1, self._scalar(), 0)
        return [(z.SCALAR, level, total, 0), zero, (z.GREATER, level, 0, 0)]

    def _statement(self, node: Node, following: int) -> None:
        opcode, argument, operands = node.opcode, node.instruction.argument, node.operands
        if opcode in ("JUMP", "REPEAT"):
            self._jump(opcode, argument)
        elif opcode == "JUMP_UNLESS":
            self._task(z.JUMP_UNLESS, self._formula(operands[0]), target=argument)
        elif opcode == "CALL":
            start = self.program.routines[argument].start
            if self.program.code[start].opcode != "RETURN":
                self._task(z.CALL, target=start, operand=argument)
        elif opcode in ("RETURN", "PIVOT", "DEVELOP", "PRICE"):
            self._task(getattr(z, opcode))
        elif opcode == "DEVELOP_ROW":
            self._task(z.DEVELOP_ROW, target=z.RHO_R)
        elif opcode == "PRICE_ROW":
            self._needs |= z.NEEDS_RHO_R
            self._task(z.PRICE_ROW, target=z.ALPHA, operand=z.RHO_R)
        elif opcode == "FTRAN":
            self._task(z.FTRAN, target=z.Y, operand=self._computed(operands[0]), axis=z.WIDTH)
        elif opcode == "STORE":
            self._store(argument, operands[0])
        elif (
            opcode == "STORE_AT"
            and not operands[0].type.axis
            and (argument == "c" or "." in argument)
        ):
            at, value = map(self._computed, operands)
            kind, axis = (
                z.COST_AT if argument == "c" else z.STORE_AT,
                _AXES[operands[0].type.element],
            )
            self._task(kind, target=self._home(argument), operand=at, mode=value, axis=axis)
        elif opcode == "CHOOSE":
            self._choose(argument == "r", operands[0], following)
        else:
            raise _Unsupported

    def _jump(self, opcode: str, target: int) -> None:
        if target > self._pc:
            self._task(z.JUMP, target=target)
            return
        self._task(z.REPEAT, target=target, mode=opcode == "REPEAT")
        body = [task[z.KIND] for task in self._tasks[self.task_at[target] :]]
        if z.PIVOT in body or (z.CALL in body and z.LEAVE_LOOP not in body):
            self.loop_heads.add(target)

    def _store(self, name: str, node: Node) -> None:
        if name in ("r", "s"):
            kind, axis = (z.SET_R, z.HEIGHT) if name == "r" else (z.SET_S, z.WIDTH)
            self._task(kind, operand=self._computed(node), axis=axis)
        elif name in ("θ", "φ"):
            self._computed(node, _SCALARS[name])
        elif name not in self.variables:
            raise _Unsupported
        elif node.opcode in ("FTRAN_INTO", "BTRAN_INTO", "PRICE_INTO"):
            source = node.operands[0]
            if source.opcode == "LOAD" and source.instruction.argument in (
                "Y",
                "ρr",
                *self.variables,
            ):
                slot = self._formula(source)[0][2]
            else:
                self._store_vector(slot := self._slot(), "", source)
            self._task(getattr(z, node.opcode), target=self._home(name), operand=slot)
        elif node.type.axis:
            self._store_vector(self._home(name), name, node)
        else:
            self._computed(node, self._home(name))

    def _store_vector(self, slot: int, name: str, node: Node) -> None:
        steps = self._formula(node, wide=True)
        driver, outside = sparsity.driver_of(node, name)
        mode, floor = z.KEEPS if outside == sparsity.SAME else z.ZEROES, 0
        if isinstance(outside, Node) or outside == sparsity.NOUGHT:
            mode, floor = (
                z.RAISES,
                self._computed(outside) if isinstance(outside, Node) else self._scalar(),
            )
        where = {
            "axis": _AXES[node.type.axis or ""],
            "driver": self._home(driver) if driver else -1,
        }
        self._task(z.STORE, steps, target=slot, mode=mode, operand=floor, **where)

    def _key(self, key: Node, level: int) -> list[Any]:
        steps = self._formula(key.operands[1], level, wide=True)
        return steps + [(z.NEGATE, level, 0, 0)] * (key.opcode == "BY_MIN")

    def _choose(self, is_row: bool, node: Node, following: int) -> None:
        mask, keys = keys_of(node)
        test = _TESTS[keys.pop(0).opcode] if keys and keys[0].opcode in _TESTS else z.UNTESTED
        if (test and mask) or any(
            key.opcode not in ("BY_MIN", "BY_MAX", "BY_RANDOM") for key in keys
        ):
            raise _Unsupported
        if test:
            self._needs |= 0 if is_row else z.NEEDS_ALPHA | z.NEEDS_DELTA
            self._task(z.ROW_RATIO if is_row else z.COLUMN_RATIO, mode=test)
        else:
            among = (
                self._formula(mask, wide=True) if mask else [(z.SCALAR, 0, self._scalar(1.0), 0)]
            )
            if is_row and mask and [key.opcode for key in keys] in (["BY_MIN"], ["BY_MAX"]):
                self._rank_rows(mask, among, keys[0], following)
            self._task(z.AMONG, among, axis=z.HEIGHT if is_row else z.WIDTH)
        for key in keys:
            if key.opcode == "BY_RANDOM":
                self._task(z.BY_RANDOM)
            else:
                self._task(z.BY_MAX, self._key(key, 0))
        self._task(z.CHOOSE_ROW if is_row else z.CHOOSE_COLUMN, mode=test)

    def _rank_rows(self, mask: Node, among: list[Any], key: Node, following: int) -> None:
        """Where a row's key depends on that row alone, keep the keys between choices."""
        if self._is_of_one_row(mask) and self._is_of_one_row(key.operands[1]):
            names = [*sparsity.loads(mask), *sparsity.loads(key.operands[1])]
            self._ranking |= {self._home(name) for name in names if name in self.variables}
            never = (z.SCALAR, 2, self._scalar(-math.inf), 0)
            steps = [*among, *self._key(key, 1), never, (z.WHERE, 0, 0, 0)]
            self._task(z.BEST_ROW, steps, target=following)

    def _is_of_one_row(self, node: Node) -> bool:
        if node.opcode == "LOAD":
            name = node.instruction.argument
            return name in _OF_ONE_ROW or (name in self.variables and node.type.axis == "row")
        is_entrywise = node.opcode in _STEPS or node.opcode in ("TO_NUMBER", "CONSTANT")
        return is_entrywise and all(map(self._is_of_one_row, node.operands))
