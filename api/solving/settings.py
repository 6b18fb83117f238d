"""What a caller may ask of a run, and the kernels that follow from it."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from attrs import field, frozen

from orchard.inputs.arguments import as_count, as_seconds
from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.model import Model

_KERNELS = ("auto", "numpy", "compiled")
# Loading numba takes about as long as the numpy kernels need for a model of this many rows, or of
# this many rows times nonzeros.
_ENOUGH_ROWS, _ENOUGH_WORK = 1500, 8_000_000


def _iteration_limit(value: object) -> int | None:
    return None if value is None else as_count(value, "the iteration limit")


def _time_limit(value: object) -> float | None:
    return None if value is None else as_seconds(value, "the time limit")


def _seed(value: object) -> int:
    return as_count(value, "the seed")


def _exact(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ArgumentError(f"exact must be True or False, not {value!r}")
    return bool(value)


def _kernels(value: object) -> str:
    if not isinstance(value, str) or value not in _KERNELS:
        raise ArgumentError(f"kernels must be one of {', '.join(_KERNELS)}, not {value!r}")
    return value


@frozen(kw_only=True)
class Settings:
    """The limits of a run, the seed of its random choices, and its arithmetic."""

    iteration_limit: int | None = field(default=None, converter=_iteration_limit)
    time_limit: float | None = field(default=None, converter=_time_limit)
    seed: int = field(default=0, converter=_seed)
    exact: bool = field(default=False, converter=_exact)
    kernels: str = field(default="auto", converter=_kernels)

    def __attrs_post_init__(self) -> None:
        if self.exact and self.kernels == "compiled":
            raise ArgumentError("the compiled kernels compute in floating point, and not exactly")


def floating_point(kernels: str, model: Model | None) -> Arithmetic:
    """The choice depends on the model alone, so that a run repeats wherever numba is installed."""
    if kernels == "compiled":
        return _compiled()
    rows, nonzeros = (model.shape[0], model.matrix.nnz) if model else (0, 0)
    if kernels == "auto" and (rows >= _ENOUGH_ROWS or rows * nonzeros >= _ENOUGH_WORK):
        with suppress(ArgumentError):
            return _compiled()
    return FLOATING


def _compiled() -> Arithmetic:
    try:
        from orchard.vm.compiled.arithmetic import load
    except ImportError as error:
        hint = "install the fast extra, or: pip install numba"
        raise ArgumentError(f"the compiled kernels need numba: {error}", hint=hint) from None
    return load()
