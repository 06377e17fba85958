"""Methods that prove bounds: the solver, decompositions and dynamic programs. Most also find plans."""
