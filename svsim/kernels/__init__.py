"""Compiling, caching and the vector type: the only place that touches numba."""
