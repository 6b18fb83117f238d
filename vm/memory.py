"""Refusing work that would not fit in memory, before any of it is taken."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from orchard.vm.signals import TooLarge

# The model, the rest of the solve and other programs need memory too.
_SHARE = 0.6
# For less than this, the system is not asked.
_TRIFLING_BYTES = 2**24
# What is assumed where the system does not say.
_USUAL_BYTES = 8 * 2**30
_CONTAINERS_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: float, what: str) -> None:
    """It goes by all the memory and not by what is free, so that a run repeats."""
    if needed > _TRIFLING_BYTES and needed > (allowed := _SHARE * _total_bytes()):
        message = f"{what} would take {_size(needed)}, and there is room for {_size(allowed)}"
        raise TooLarge(message, "the simplex method needs far less: --set solve.method=dual")


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


def _total_bytes() -> float:
    """The least of the computer's memory, the container's and the process's limit."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for file in _CONTAINERS_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text(encoding="ascii")))
    return min((limit for limit in limits if limit > 0), default=_USUAL_BYTES)
