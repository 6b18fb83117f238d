"""The native core: the kernels, the operations and their dispatch in Cython, built at install."""
