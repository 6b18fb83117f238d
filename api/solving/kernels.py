"""Which set of kernels a run gets."""

from __future__ import annotations

from contextlib import suppress

from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.model.model import Model

_CHOICES = ("auto", "numpy", "compiled")
# Loading numba takes about as long as the numpy kernels need for a model of this many rows, or of
# this many rows times nonzeros.
_ENOUGH_ROWS, _ENOUGH_WORK = 1500, 8_000_000


def as_kernels(value: object) -> str:
    if not isinstance(value, str) or value not in _CHOICES:
        raise ArgumentError(f"kernels must be one of {', '.join(_CHOICES)}, not {value!r}")
    return value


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
