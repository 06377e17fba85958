"""A cutting-plane loop on the root relaxation that keeps only the cuts that bind."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lsdsl.formulate.algebra import Linear, Relation
from lsdsl.formulate.formulation import Formulation
from lsdsl.scheduler.routines import current
from lsdsl.solving.job import Job
from lsdsl_backends.program import Axis, Flags, Floats, Rows
from lsdsl_backends.session import LpSession

MOST_ROUNDS = 200
TIME_SHARE = 0.4
# The loop ends when this many rounds have added less than this share of all that it has gained.
STALLED_ROUNDS = 3
STALLED_GAIN = 1e-3


class CutsAdded(NamedTuple):
    kept: int
    found: int
    rounds: int

    def __str__(self) -> str:
        return f"kept {self.kept:,} of {self.found:,} cuts found in {self.rounds} rounds"


def add_root_cuts(
    job: Job, model: Formulation, name: str, meaning: str, separate: Callable[[Floats], Rows], exhaustive: bool = False
) -> CutsAdded:
    """`separate` gives valid rows of the form `>=` that the values break."""
    program = model.program()
    session = LpSession(program)
    options = job.options(deadline=job.clock.share(TIME_SHARE), threads=1)
    cuts = binding = Rows.stack([], program.width)
    bounds: list[float] = []
    found = 0
    # Only the solver's own program is known to minimise the board's cost, over plans that include an optimal one.
    proves = current() is not None and model.recipe is job.recipe and not job.plant.rules.priorities
    if proves:
        job.board.prove(program.least_cost())
    while len(bounds) < MOST_ROUNDS:
        result = session.solve(options)
        if result.status != "optimal" or result.values is None:
            binding = cuts if result.status == "infeasible" else binding
            break
        bounds.append(result.objective)
        if proves:
            job.board.prove(result.objective)
        slack = slack_rows(cuts, result.values)
        binding = cuts.take(np.flatnonzero(~slack))
        gain = bounds[-1] - bounds[max(0, len(bounds) - 1 - STALLED_ROUNDS)]
        if not exhaustive and len(bounds) > STALLED_ROUNDS and gain <= STALLED_GAIN * (bounds[-1] - bounds[0]):
            break
        new = separate(result.values)
        if not len(new):
            break
        # Dropping cuts while the bound stands still could bring the same ones back for ever.
        if len(bounds) > 1 and bounds[-1] > bounds[-2] + 1e-9 * abs(bounds[-2]):
            session.delete_rows(len(program.rows) + np.flatnonzero(slack))
            cuts = binding
        session.add_rows(new)
        cuts, found = Rows.stack([cuts, new], program.width), found + len(new)
    axis = Axis("cut", [str(number + 1) for number in range(len(binding))])
    rows = Linear(binding.matrix, np.zeros(len(binding)))
    model.builder.require(name, [axis], meaning, Relation(rows, binding.lower, binding.upper))
    return CutsAdded(len(binding), found, len(bounds))


def slack_rows(cuts: Rows, values: Floats) -> Flags:
    return cuts.matrix @ values - cuts.lower > 1e-7 * (1 + abs(cuts.matrix) @ np.abs(values))
