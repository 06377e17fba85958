"""The inner loops of the Lagrangian bound, compiled by Numba."""
