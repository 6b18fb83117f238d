# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""A second version of the MPS and LP readers, for the text that programs write.

The Python readers are the reference. This one gives the same model or none, so it has no messages:
it declines a faulty file, and names each warning by its kind.
"""

cimport cython
from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.conversion cimport PyOS_string_to_double
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.float cimport DBL_MIN
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport uint64_t
from libc.string cimport memchr, memcmp, memcpy, memset, strcmp

import numpy as np

from orchard.formats.common import decimals
from orchard.formats.common.complaints import Flaw, Warnings
from orchard.vm import clock
from orchard.vm.model import model as model_module
from orchard.vm.model.coefficients import Coefficients

cdef extern from *:
    const unsigned long ORCHARD_SOURCES

# The checksum of the source that this was built from.
SOURCES = ORCHARD_SOURCES


class Declined(Exception):
    """Only the Python reader can tell what the text means."""


class Refused(Exception):
    """The Python reader is sure to find a flaw too."""


include "storage.pxi"
include "numbers.pxi"
include "draft.pxi"
include "mps.pxi"
include "lp_syntax.pxi"
include "lp.pxi"


def read_regular(str text not None, file, format=None):
    """The model in a text as `read_text` gives it, or None. No text is of both formats."""
    clock.poll()
    model = None if format == "lp" else read_mps(text, file)
    return read_lp(text, file) if model is None and format != "mps" else model
