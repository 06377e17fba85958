"""Branch-and-price on the shortest-path formulation."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from lsdsl.bounds.paths.translation import linking_rows, obstacle
from lsdsl.formulate.limits import lot_limits
from lsdsl.kernels.library import PATHS
from lsdsl.scheduler.kernels import compiled
from lsdsl.scheduler.routines import Routine, Steps
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl.solving.proof import solve_compiled
from lsdsl.solving.subproblems import FEW_INTEGERS
from lsdsl_backends.solvers import solve

MOST_ENTRIES = 3e7  # of the linking rows, which are dense
MOST_ROWS, SUBPLANT_WORK = 900, 0.25
# Loading the kernels takes longer than the solver needs for so few setups, so few of which are fractional.
SMALL, FEW_FRACTIONS, FEW_NODES = 120, 6, 50


class PathDecomposition(Strategy):
    name = "paths"
    summary = "branch-and-price on each item's shortest paths, with reduced-cost fixing"

    def accepts(self, job: Job) -> Verdict:
        facts = job.facts
        reason = "the first periods are frozen" if job.recipe.frozen else obstacle(facts)
        if reason is None and 2 * linking_rows(facts) * facts.needs_setup.size > MOST_ENTRIES:
            reason = "the plant is too large for a dense master problem"
        if reason is None and np.isinf(lot_limits(facts, job.recipe)).any():
            reason = "nothing bounds some of the lots"
        return Verdict.unless(reason, "each item has one source, and one setup in each period")

    def pays(self, job: Job) -> Verdict:
        rows = linking_rows(job.facts) + len(job.plant.processes)
        reasons = {
            f"the solver {job.solver} was asked for": job.solver != "highs",
            "another formulation was asked for": any(map(job.recipe.has, ("spl", "sp", "covers", "partitions"))),
            f"the solver settles under {FEW_INTEGERS} setups sooner": job.facts.needs_setup.sum() < FEW_INTEGERS,
            f"its master problem would have over {MOST_ROWS} rows": rows > MOST_ROWS,
            "there is no private cache folder for its compiled code": PATHS.folder is None,
        }
        reason = next((reason for reason, holds in reasons.items() if holds), None)
        return Verdict.unless(reason, f"its master problem has about {rows:,} rows")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [_Launcher(job, scheduler)]

    def solve_subplant(self, job: Job) -> bool:
        if ready := PATHS.ready():
            _start(job, Scheduler(job.board, 1, most_work=SUBPLANT_WORK)).run()
        return ready


class _Launcher(Routine):
    """Loads the kernels. The first run after installing compiles them, and the others work meanwhile."""

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        super().__init__(PathDecomposition.name, scheduler)
        self.job = job
        self.head_start = math.inf if PATHS.ready() or scheduler.repeatable else 0.0

    def steps(self) -> Steps:
        job = self.job
        if job.facts.needs_setup.sum() <= SMALL and self.name not in job.settings.enable and self.head_start:
            _solve_if_nearly_whole(job)
            yield 0.0
        yield from compiled(PATHS, self.scheduler)
        if PATHS.ready() or PATHS.folder is None:
            _start(job, self.scheduler)


def _start(job: Job, scheduler: Scheduler) -> Scheduler:
    from lsdsl.bounds.paths.branch_and_price import BranchAndPrice

    scheduler.add(BranchAndPrice(job, scheduler))
    return scheduler


def _solve_if_nearly_whole(job: Job) -> None:
    whole = job.compile()
    values = solve(whole.program.relaxed(), "highs", job.options(threads=1)).values
    setups = np.zeros(0) if values is None else values[whole.program.integer]
    if np.count_nonzero(np.abs(setups - np.round(setups)) > 1e-6) <= FEW_FRACTIONS:
        solve_compiled(job, whole, node_limit=FEW_NODES, threads=1)
