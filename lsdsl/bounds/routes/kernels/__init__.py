"""The inner loops of column generation, compiled by Numba."""
