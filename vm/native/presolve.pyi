"""The extension module that `lowering.py` makes of `vm/presolve/`, whose types are there."""

SOURCES: int
