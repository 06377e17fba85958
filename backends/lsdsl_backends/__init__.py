"""Sparse mixed-integer programs, the solvers that take them and the files that hold them."""
