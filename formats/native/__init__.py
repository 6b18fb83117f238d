"""The native reader of regular MPS and LP text, in Cython, built at install."""
