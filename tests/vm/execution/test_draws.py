"""A run's random numbers are numpy's, whichever side draws them."""

import numpy as np
import pytest

import orchard
from support.paths import WORKSHOP

# The draws in `print` are Python's, and the core makes the others.
DRAWS = """
var first = random(columns(1))
print random(1)
var total = 0
for k in 1 to 1000: total += random(1)
var last = random(columns(1))
"""


@pytest.mark.parametrize("seed", [0, 1, 2**70])
def test_the_stream_is_that_of_default_rng(seed, kernels):
    result = orchard.solve(WORKSHOP, orchard.program(DRAWS), seed=seed, kernels=kernels)
    expected, found = np.random.default_rng(seed).random(1013), result.variables
    assert list(found["first"]) == list(expected[:6])
    assert float(result.output[0]) == pytest.approx(expected[6], rel=1e-5)
    assert found["total"] == expected[7:1007].cumsum()[-1]
    assert list(found["last"]) == list(expected[1007:])
