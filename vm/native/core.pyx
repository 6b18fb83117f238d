# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""One extension module, which builds sooner than many and lets the C compiler inline."""

cimport cython
from cpython.time cimport perf_counter

from types import SimpleNamespace

import numpy as np

# Each tolerance and constant is declared once, beside the Python that it comes from.
from orchard.vm import clock, signals
from orchard.vm.execution import run as run_module
from orchard.vm.instructions import formulas
from orchard.vm.kernels import elimination, modular, projection, ratios, scaling
from orchard.vm.kernels.numpy.arithmetic import FLOATING
from orchard.vm.model import model
from orchard.vm.operations import choosing, pivoting
from orchard.vm.proof import evidence, rounding, signs, written
from orchard.vm.sensitivity import recording
from orchard.vm.sensitivity import steps as steps_module
from orchard.vm.state import choice as choice_part
from orchard.vm.state import products, statuses, verdict

cdef extern from *:
    const unsigned long ORCHARD_SOURCES

# The checksum of the source that this was built from.
SOURCES = ORCHARD_SOURCES

include "algebra/memory.pxi"
include "algebra/vectors.pxi"
include "algebra/matrix.pxi"
include "algebra/scaling.pxi"
include "algebra/factors.pxi"
include "algebra/markowitz.pxi"
include "algebra/solves.pxi"
include "algebra/unrolled.pxi"
include "algebra/inverse.pxi"
include "algebra/supernodes.pxi"
include "algebra/symmetric.pxi"

include "operations/state.pxi"
include "operations/multiplying.pxi"
include "operations/moving.pxi"
include "operations/assigning.pxi"
include "operations/ratios.pxi"
include "operations/choosing.pxi"
include "operations/lexicographic.pxi"
include "operations/pivoting.pxi"
include "operations/recording.pxi"

include "proof/modular.pxi"
include "proof/written.pxi"
include "proof/refined_solves.pxi"
include "proof/refinement.pxi"
include "proof/ranges.pxi"
include "proof/cases.pxi"
include "proof/following.pxi"
include "proof/paths.pxi"

include "execution/terms.pxi"
include "execution/entrywise.pxi"
include "execution/sparsity.pxi"
include "execution/draws.pxi"
include "execution/formulas.pxi"
include "execution/ranking.pxi"
include "execution/keys.pxi"
include "execution/storing.pxi"
include "execution/dispatch.pxi"
include "execution/sharing.pxi"
include "execution/engine.pxi"
