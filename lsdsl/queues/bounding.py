"""Bounds for a plant with queues: a linear relaxation, and SCIP on the exact model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.queues.lowering import Loading, Queues
from lsdsl.queues.programs import Exact, Hull
from lsdsl.solving.job import Job
from lsdsl_backends.program import Floats
from lsdsl_backends.solvers import solve, solve_with_products

FIRST_STATES, SPLITS, ROUNDS = 10, 3, 14
FEWEST_SIZES, MOST_SIZES = 7, 20
USUAL_COLUMNS, MOST_COLUMNS = 15_000, 400_000
NODES, WHOLE_NODES = 3000, 30  # without a time limit, since the proof seldom ends
WHOLE_STATES, WHOLE_SIZES, MOST_WHOLE_COLUMNS = 19, 10, 20_000


def relaxations(job: Job, queues: Queues) -> Iterator[tuple[Loading, Floats]]:
    """Proves a bound, gives the loading and waits that go with it, and then splits the states that it used."""
    cells = queues.usable.size
    sizes = int(np.clip(USUAL_COLUMNS // (cells * FIRST_STATES), FEWEST_SIZES, MOST_SIZES))
    shortest = max(float((queues.setup_time + queues.time * queues.smallest).min()) / 4, 1e-3)
    first = [0, *np.geomspace(shortest, 5, FIRST_STATES - 1), queues.longest_wait]
    marks = np.tile(first, (len(queues.names), queues.plant.periods, 1))
    for _ in range(ROUNDS):
        hull = Hull(queues, marks, sizes)
        # Any solver gives the same bound, and HiGHS is by far the quickest at so many columns.
        result = solve(hull.model.program().relaxed(), "highs", job.options())
        job.board.unbounded = result.status == "unbounded"
        if result.status == "infeasible":
            job.board.prove(np.inf)
        if result.status != "optimal" or result.values is None:
            return
        job.board.prove(result.objective)
        shares = np.maximum(hull.shares.value(result.values), 0)
        middles = np.sqrt(np.maximum(marks[..., :-1], marks[..., 1:] / 4) * marks[..., 1:])
        weights = shares + 1e-9
        yield hull.loading(result.values, whole=False), np.exp((weights * np.log(middles)).sum(2) / weights.sum(2))
        # Each state in use is halved. Their neighbours come next, since the next solution would move there.
        beside = np.pad(shares, ((0, 0), (0, 0), (1, 1)))
        urgency = (shares + 0.1 * (beside[..., 2:] + beside[..., :-2]) + 1e-9) * (marks[..., 1:] / middles - 1)
        chosen = np.argsort(-urgency, axis=2)[..., :SPLITS]
        marks = np.sort(np.dstack([marks, np.take_along_axis(middles, chosen, 2)]))
        if cells * marks.shape[2] * sizes > MOST_COLUMNS:
            return


def bound_with_whole_lots(job: Job, queues: Queues, waits: Floats) -> Loading | None:
    """The relaxation with its integers, which matter where setups are dear. Its states are narrow near the waits."""
    if queues.usable.size * WHOLE_STATES * WHOLE_SIZES > MOST_WHOLE_COLUMNS and not job.settings.time_limit:
        return None
    factors = np.exp(np.sinh(np.linspace(-2.5, 2.5, WHOLE_STATES - 1)) / 2)
    inner = np.minimum(waits[..., None] * factors, queues.longest_wait)
    marks = np.pad(inner, ((0, 0), (0, 0), (1, 1)), constant_values=(0, queues.longest_wait))
    nodes = None if job.settings.time_limit else WHOLE_NODES
    options = job.options(node_limit=nodes, on_bound=job.board.prove)
    hull = Hull(queues, marks, WHOLE_SIZES)
    result = solve(hull.model.program(), job.solver, options)
    job.board.prove(result.bound)
    return None if result.values is None else hull.loading(result.values, whole=True)


def branch_spatially(job: Job, queues: Queues, best: Loading | None) -> Loading | None:
    """Proves a bound, and gives the best loading that SCIP knows."""
    exact = Exact(queues)
    program, start = exact.model.program(), None
    if best is not None:
        start = solve(program.with_fixed(*exact.at(best)), job.solver, job.options(node_limit=1)).values
    nodes = None if job.settings.time_limit else NODES
    options = job.options(start=start, node_limit=nodes, gap=job.settings.gap / 2, on_bound=job.board.prove)
    result = solve_with_products(program, exact.products, options)
    job.board.prove(result.bound)
    return None if result.values is None else exact.loading(result.values, whole=True)
