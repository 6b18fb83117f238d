"""Floating point with the compiled kernels."""

from __future__ import annotations

import logging
from collections.abc import Callable, Container
from functools import cache

import numpy as np
from numba.core.event import Listener, install_listener
from scipy.sparse import csc_array

from orchard.vm.bytecode import Program
from orchard.vm.compiled import loop, operations
from orchard.vm.compiled import state as z
from orchard.vm.compiled.engine import Engine, plan_of
from orchard.vm.compiled.factors import Columns
from orchard.vm.compiled.inverse import CompiledInverse
from orchard.vm.execution.run import LoopKernels, Run
from orchard.vm.kernels.numpy.matrix import SparseMatrix
from orchard.vm.kernels.protocols import Inverse, Matrix


class Compiled(LoopKernels):
    def inverse(self, matrix: Matrix) -> Inverse:
        assert isinstance(matrix, SparseMatrix)
        return CompiledInverse(matrix)

    def loop_heads(self, program: Program) -> Container[int]:
        return plan_of(program).reach

    def loops(self, program: Program) -> Callable[[Run, int], int]:
        return Engine(program).run_from


class _Announcer(Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._said = False

    def on_start(self, event: object) -> None:
        if not self._said:
            self._said = True
            logging.getLogger("orchard").warning(
                "Compiling Orchard's fast kernels. This takes a minute or so, and is then cached."
            )

    def on_end(self, event: object) -> None:
        """There is nothing more to say."""


@cache
def load() -> Compiled:
    """Compile every entry, or fetch it from the cache, so that no run's clock counts that."""
    with install_listener("numba:compile", _Announcer()):
        inverse = CompiledInverse(SparseMatrix.with_slacks(csc_array((1, 0))))
        inverse.factorize(np.zeros(1, np.int64))
        inverse.row(0)
        P = inverse.columns
        operations.by_rows(P, PT := Columns(*(part.copy() for part in P)))
        st, nothing = z.new_state([0.0], 1, 1, 1), np.zeros((2, z.FIELDS), np.int64)
        written = np.zeros(1, np.uint8)
        loop.run(st, inverse.factors, inverse.scratch, P, PT, nothing, nothing, nothing, written)
    return Compiled()
