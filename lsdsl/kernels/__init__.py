"""Compiles inner loops with Numba, once for each installation, and keeps the result."""
