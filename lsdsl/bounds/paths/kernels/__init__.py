"""The inner loops, compiled by Numba. They allocate nothing and run without the interpreter's lock."""
