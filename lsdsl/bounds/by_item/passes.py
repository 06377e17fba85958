"""Strategies for items that nothing but capacity ties together."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from lsdsl.bounds.by_item.dantzig_wolfe import Decomposition
from lsdsl.bounds.by_item.wagner_whitin import Recursion, obstacle
from lsdsl.scheduler.routines import Routine, Steps
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.search.program.workers import program_searches
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl.solving.subproblems import Subproblems

# The recursion's work grows with the square of the horizon.
MOST_WORK = 2e9
# Below this many possible lots, (l,S) inequalities give the same bound, and one that the solver can build on.
LEAST_LOTS = 5_000
PRICING_SHARE = 0.3


class _OnPlainItems(Strategy):
    def accepts(self, job: Job) -> Verdict:
        reason = "the first periods are frozen" if job.recipe.frozen else obstacle(job.facts)
        if reason is None and not job.facts.needs_setup.any():
            reason = "there are no setups"
        if reason is None and len(job.plant.processes) * job.plant.periods**2 > MOST_WORK:
            reason = "the horizon is too long for the recursion"
        return Verdict.unless(reason, "nothing but capacity ties the items together")


class DynamicProgramming(_OnPlainItems):
    name = "dp"
    summary = "Wagner-Whitin for each item: the optimum if it fits the capacities, and else a bound"

    def begin(self, job: Job) -> None:
        recursion = Recursion(job.facts)
        released, cost = recursion.cheapest(np.zeros(job.facts.available.shape))
        job.board.prove(float(cost.sum()))
        if np.isfinite(cost).all() and (recursion.resource_load(released) <= job.facts.available).all():
            job.board.offer(recursion.plan(released))


class ByItem(_OnPlainItems):
    name = "by_item"
    summary = "Dantzig-Wolfe by item: a Lagrangian bound, and a mix of plans for the search to round"

    def accepts(self, job: Job) -> Verdict:
        verdict = super().accepts(job)
        return Verdict(False, "no capacity is used") if verdict.holds and not job.facts.use_list else verdict

    def pays(self, job: Job) -> Verdict:
        return Verdict.provided(
            job.facts.needs_setup.size >= LEAST_LOTS,
            f"under {LEAST_LOTS:,} possible lots, the solver's own bound is better",
        )

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [_Pricing(job, scheduler)]


class _Pricing(Routine):
    """The solver would only find the same bound again, so it waits until the searches from this mix of plans stall."""

    head_start = math.inf

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        super().__init__(ByItem.name, scheduler)
        self.job = job

    def steps(self) -> Steps:
        job = self.job
        decomposition = Decomposition(job, Recursion(job.facts))
        setups = decomposition.fractional_setups(job.clock.share(PRICING_SHARE))
        job.board.prices = decomposition.best.prices
        if setups is None or job.board.finished() or not job.uses("search"):
            return
        compiled = job.compile(job.recipe.minus("ls"))
        relaxation = np.zeros(compiled.program.width)
        relaxation[: compiled.model.gate.matrix.shape[1]] = compiled.model.gate.matrix.T @ setups.ravel()
        whole = Subproblems(Incumbent(job, compiled), job.uses("split"))
        searches = program_searches(whole, self.scheduler, self.scheduler.cores, relaxation)
        self.scheduler.add(*searches)
        yield lambda: all(search.finished or search.stalled() for search in searches)

    def ahead(self) -> bool:
        return self.board.prices is not None
