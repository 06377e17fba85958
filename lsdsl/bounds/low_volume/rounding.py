"""Mixed-integer rounding cuts (Nemhauser and Wolsey): capacity that no whole release can use is not there."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.solving.job import Compiled, Job
from lsdsl_backends.program import Flags, Floats, Program, Rows
from lsdsl_backends.session import LpSession

# A right-hand side this close to a whole number may be one.
LEAST_FRACTION = 1e-3
LEAST_DEPTH = 1e-3
MOST_DIVISORS = 12
WHOLE = 1e-6
ROUNDS = 6


def with_rounding_cuts(job: Job, compiled: Compiled) -> Program:
    """The program with the cuts that bind its relaxation, and the lazy rows that were met on the way."""
    program, separate = compiled.program, compiled.model.lazy_rows
    session = LpSession(program)
    found: list[Rows] = []
    while (result := session.solve(job.options())).status == "optimal" and (values := result.values) is not None:
        if separate and (new := separate(values)):
            program = program.with_rows(new)
        elif len(found) < ROUNDS and (new := rounding_cuts(program, values)):
            found.append(new)
        else:
            cuts = Rows.stack(found, program.width)
            return program.with_rows(cuts.take(np.flatnonzero(cuts.upper - cuts.matrix @ values < WHOLE)))
        session.add_rows(new)
    return program


def rounding_cuts(program: Program, values: Floats) -> Rows:
    """The deepest cut from each `<=` row that holds a fractional column, where the values break one."""
    rows, matrix = program.rows, program.rows.matrix
    fractional = program.integer & (np.abs(values - np.round(values)) > WHOLE)
    sizes = abs(matrix)
    usable = np.isinf(rows.lower) & (sizes @ fractional > 0) & (sizes @ (program.lower < 0) == 0)
    near = rows.upper - matrix @ values < sizes.max(axis=1).toarray().ravel()
    cuts = []
    for row in np.flatnonzero(usable & near):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns = matrix.indices[span]
        if cut := _deepest(matrix.data[span], rows.upper[row], program.integer[columns], values[columns]):
            weights = sparse.csr_array((cut[0], columns.copy(), [0, len(columns)]), shape=(1, program.width))
            weights.eliminate_zeros()
            cuts.append(Rows(weights, np.array([-np.inf]), np.array([cut[1]])))
    return Rows.stack(cuts, program.width)


def _deepest(weights: Floats, limit: float, integer: Flags, values: Floats) -> tuple[Floats, float] | None:
    active = np.unique(np.abs(weights[integer & (values > WHOLE)]))[-MOST_DIVISORS:]
    divisors = np.concatenate([active, active / 2, active / 3])
    divisors = divisors[np.abs(limit / divisors % 1 - 0.5) < 0.5 - LEAST_FRACTION]
    if not len(divisors):
        return None
    scaled, limits = weights / divisors[:, None], limit / divisors
    fraction = (limits % 1)[:, None]
    rounded = np.floor(scaled) + np.maximum(scaled % 1 - fraction, 0) / (1 - fraction)
    cuts = np.where(integer, rounded, np.minimum(scaled, 0) / (1 - fraction))
    cuts[(cuts > 0) & (cuts < WHOLE)] = 0
    depth = (cuts @ values - np.floor(limits)) / np.maximum(np.linalg.norm(cuts[:, values > WHOLE], axis=1), WHOLE)
    best = int(np.argmax(depth))
    return (cuts[best], float(np.floor(limits[best]))) if depth[best] > LEAST_DEPTH else None
