"""The one stream of random numbers of a run. It is that of numpy's `default_rng(seed)`."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

# Importing numpy.random takes as long as a small solve, so the usual seed's start is written out.
_START_OF_0 = 0x1AA1B5345996452D09585EB7A69561E3, 0x418DDADB3AF71A82588133BC447873A9


class Draws:
    """The state of a PCG64 generator (O'Neill, 2014). Native code advances it too."""

    def __init__(self, state: int, increment: int) -> None:
        self.state, self.increment = state, increment
        self._generator: np.random.Generator | None = None

    @classmethod
    def seeded(cls, seed: int) -> Draws:
        return cls(*(_start_of(seed) if seed else _START_OF_0))

    def copy(self) -> Draws:
        return Draws(self.state, self.increment)

    def uniform(self, size: int | None = None) -> Any:
        """The next number in [0, 1), or an array of so many."""
        generator = self._generator = self._generator or np.random.default_rng(0)
        bits: Any = generator.bit_generator
        bits.state = bits.state | {"state": {"state": self.state, "inc": self.increment}}
        drawn = generator.random(size)
        self.state = bits.state["state"]["state"]
        return drawn


@lru_cache
def _start_of(seed: int) -> tuple[int, int]:
    start = np.random.PCG64(seed).state["state"]
    return start["state"], start["inc"]
