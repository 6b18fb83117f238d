"""The same kernels in GMP's rationals."""
