"""Presolve: taking rows and columns out of a model, and a basis of what is left back to it.

Nothing here knows of a machine. It is plain Python that `vm/native/lowering.py` also has compiled,
so it keeps to what that file lists.
"""
