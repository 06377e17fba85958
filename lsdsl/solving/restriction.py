"""Smaller and looser versions of a program."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl_backends.program import Flags, Floats, Indices, Program, Rows


def restricted(program: Program, free: Flags, values: Floats) -> Program:
    """The program in the free columns alone, with the others at their values."""
    fixed, rows = np.where(free, 0.0, values), program.rows
    matrix, taken = rows.matrix[:, free], rows.matrix @ fixed
    live = np.flatnonzero(np.diff(matrix.indptr))
    return Program(
        program.cost[free],
        program.lower[free],
        program.upper[free],
        program.integer[free],
        Rows(matrix[live], (rows.lower - taken)[live], (rows.upper - taken)[live]),
        program.objective(fixed),
    )


def stretched(program: Program, rows: Indices, penalty: Floats) -> Program:
    """The program with a last column for each of these rows, by which it may pass its upper bound at a price."""
    count = len(rows)
    slack = sparse.csr_array((-np.ones(count), (rows, np.arange(count))), shape=(len(program.rows), count))
    return Program(
        np.append(program.cost, penalty),
        np.append(program.lower, np.zeros(count)),
        np.append(program.upper, np.full(count, np.inf)),
        np.append(program.integer, np.zeros(count, dtype=bool)),
        Rows(sparse.hstack([program.rows.matrix, slack], format="csr"), program.rows.lower, program.rows.upper),
        program.offset,
    )
