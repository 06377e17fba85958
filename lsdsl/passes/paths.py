"""Branch-and-price on the shortest-path formulation."""

from __future__ import annotations

import time
from contextlib import suppress

import numpy as np

from lsdsl.formulate.limits import lot_limits
from lsdsl.passes.searching import FEW_INTEGERS, Search
from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.solving.proof import solve_compiled
from lsdsl.strategies.paths.preparation import kernel_folder, prepared, preparing
from lsdsl.strategies.paths.translation import linking_rows, obstacle
from lsdsl_backends.solvers import solve

MOST_ENTRIES = 3e7  # of the linking rows, which are dense
MOST_ROWS = 900
# Loading the kernels takes longer than the solver needs for so few setups, so few of which are fractional.
SMALL, FEW_FRACTIONS, FEW_NODES = 120, 6, 50
# On one core the solver cannot fill the wait without making the run depend on the clock.
WAITING_SHARE, COMPILING_SECONDS = 0.75, 13.0


class Paths(Pass):
    name = "paths"
    summary = "branch-and-price on each item's shortest paths, with reduced-cost fixing"
    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        facts = job.facts
        reason = "the first periods are frozen" if job.recipe.frozen else obstacle(facts)
        if reason is None and 2 * linking_rows(facts) * facts.needs_setup.size > MOST_ENTRIES:
            reason = "the plant is too large for a dense master problem"
        if reason is None and np.isinf(lot_limits(facts, job.recipe)).any():
            reason = "nothing bounds some of the lots"
        return Verdict(reason is None, reason or "each item has one source, and one setup in each period")

    def pays(self, job: Job) -> Verdict:
        rows = linking_rows(job.facts) + len(job.plant.processes)
        reasons = {
            f"the solver {job.solver} was asked for": job.solver != "highs",
            "another formulation was asked for": any(map(job.recipe.has, ("spl", "sp", "covers"))),
            f"the solver settles under {FEW_INTEGERS} setups sooner": job.facts.needs_setup.sum() < FEW_INTEGERS,
            f"its master problem would have over {MOST_ROWS} rows": rows > MOST_ROWS,
            "there is no private cache folder for its compiled code": kernel_folder() is None,
        }
        reason = next((reason for reason, holds in reasons.items() if holds), None)
        return Verdict(reason is None, reason or f"its master problem has about {rows:,} rows")

    def run(self, job: Job) -> bool:
        if job.facts.needs_setup.sum() <= SMALL and self.name not in job.settings.enable:
            _solve_if_nearly_whole(job)
        if job.board.finished() or not (kernel_folder() is None or prepared() or self._prepare(job)):
            return False
        from lsdsl.strategies.paths.race import race

        race(job)
        return False

    def _prepare(self, job: Job) -> bool:
        """The first run after installing compiles the kernels, and the general search works meanwhile."""
        deadline = job.clock.share(WAITING_SHARE)
        beside_search = job.settings.cores > 1 and job.uses(Search.name) and self.name not in job.settings.enable
        if not beside_search and job.clock.past(deadline - COMPILING_SECONDS):
            return False
        # Where Python cannot start another process, the solver does the work.
        with suppress(OSError), preparing() as ended:
            if beside_search:
                with job.board.until(ended):
                    Search().run(job)
            while not (ended() or job.board.finished() or job.clock.past(deadline)):
                time.sleep(0.05)
        return prepared() and not job.board.finished()


def _solve_if_nearly_whole(job: Job) -> None:
    compiled = job.compile()
    values = solve(compiled.program.relaxed(), "highs", job.options(threads=1)).values
    setups = np.zeros(0) if values is None else values[compiled.program.integer]
    if np.count_nonzero(np.abs(setups - np.round(setups)) > 1e-6) <= FEW_FRACTIONS:
        solve_compiled(job, compiled, node_limit=FEW_NODES, threads=1)
