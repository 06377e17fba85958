"""Calls each kernel once, on the smallest of programs."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.search.flips.arrays import flip_state
from lsdsl.search.flips.kernels.annealing import anneal, load
from lsdsl.solving.places import Places
from lsdsl_backends.program import Program, Rows


def warm_up() -> None:
    rows = Rows(sparse.csr_array([[1.0, 0, -1], [1, 1, 0]]), np.array([-np.inf, 1]), np.array([0, np.inf]))
    program = Program(np.ones(3), np.zeros(3), np.ones(3), np.array([False, False, True]), rows)
    arrays, _ = flip_state(program, Places.of(program), sparse.csr_array((1, 1)), np.random.default_rng(0))
    load(arrays, np.ones(1, dtype=np.intp))
    anneal(arrays, 1.0, 0.0)
