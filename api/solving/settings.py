"""What a caller may ask of a run, and the kernels that follow from it."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
from attrs import field, frozen

from orchard.inputs.arguments import as_count, as_seconds
from orchard.vm.errors import ArgumentError
from orchard.vm.kernels.numpy.arithmetic import FLOATING, Arithmetic
from orchard.vm.native import sources

_KERNELS = ("auto", "numpy", "compiled")
_NOT_BUILT = "Orchard's native core was not built"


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


@frozen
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


def floating_point(kernels: str) -> Arithmetic:
    """The native core if it can be had, unless the numpy kernels are asked for."""
    if kernels == "numpy":
        return FLOATING
    native, trouble = _native_core()
    if trouble and (kernels == "compiled" or trouble != _NOT_BUILT):
        explain_slowness()
    return native or FLOATING


@cache
def explain_slowness() -> None:
    """Say once why the numpy kernels stand in for the native core."""
    import logging

    if trouble := _native_core()[1]:
        logging.getLogger("orchard").warning(
            "warning: %s, so the numpy kernels run instead, several times more slowly. "
            "To build it, install Orchard again with pip. That needs a C compiler.",
            trouble,
        )


@cache
def _native_core() -> tuple[Arithmetic | None, str]:
    """The kernels, or why they cannot be used."""
    files = sources.source_files(Path(sources.__file__).parent)
    try:
        built = [import_module(f"orchard.vm.native.{name}") for name in ("core", "presolve")]
    except ModuleNotFoundError:
        return None, _NOT_BUILT
    except (ImportError, AttributeError) as error:
        # An old build may ask for what the Python source no longer has.
        return None, f"Orchard's native core cannot be loaded ({error})"
    if files and {module.SOURCES for module in built} != {sources.checksum(files)}:
        return None, "the source of Orchard's native core has changed since it was built"
    from orchard.vm.native.kernels import NATIVE

    return NATIVE, ""
