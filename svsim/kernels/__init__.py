"""Compiling, and the vector type: the only place that touches numba's internals."""
