"""Floating point in numpy and scipy: the reference for every other set of kernels."""
