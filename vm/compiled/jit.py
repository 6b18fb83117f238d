"""How kernels are compiled."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from orchard.vm.operations.pivoting import AGREEMENT, DOUBTFUL_PIVOT, OVERRUN

Function = TypeVar("Function", bound=Callable[..., Any])

_PLAIN_PYTHON = ("arithmetic", "engine", "inverse", "sparsity", "translation")
# No kernel allocates, so none needs numba's reference counting.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "nogil": True}
# Only an entry needs a way in from Python, and those wrappers are slow to compile.
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

# An unsigned index spares numba its test for a negative one.
unsigned: Any = np.uint32
# numba compiles a kernel anew for each literal and each width of integer that it is called with.
whole: Any = np.int64


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    return cast(Function, njit(**_OPTIONS, **_INNER)(function))


@cache
def _sources_digest() -> str:
    """numba notices a change to an entry's own file only, so its name must tell of the others."""
    here = Path(__file__).parent
    kernels = [path for path in sorted(here.glob("*.py")) if path.stem not in _PLAIN_PYTHON]
    text = b"".join(path.read_bytes() for path in kernels)
    return hashlib.sha256(text + repr((AGREEMENT, DOUBTFUL_PIVOT, OVERRUN)).encode()).hexdigest()[
        :12
    ]


def entry(function: Function) -> Function:
    """A function that Python calls. Its machine code is kept, if there is anywhere to keep it."""
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return cast(Function, njit(**_OPTIONS, no_cfunc_wrapper=True, cache=True)(function))
    except RuntimeError:
        return cast(Function, njit(**_OPTIONS, no_cfunc_wrapper=True)(function))
