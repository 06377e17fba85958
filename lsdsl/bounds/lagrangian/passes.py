"""The strategies that bound a plant of any size and any mix of features."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from lsdsl.bounds.lagrangian.transfers import most_pairs, open_transfers, transfers
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.patterns import WITHOUT_PATTERNS
from lsdsl.formulate.timelines.sequence import WITHOUT_SEQUENCES
from lsdsl.kernels.library import LAGRANGIAN, Library
from lsdsl.rewrites.lot_sizing.passes import ROOT_CUTS
from lsdsl.scheduler.kernels import worth_waiting_for
from lsdsl.scheduler.routines import Preemptible, Steps, later
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict

if TYPE_CHECKING:
    from lsdsl.bounds.lagrangian.ascent import Lagrangian

# Below this many possible lots the solver has its root relaxation at once. Those on timelines count threefold.
LEAST_LOTS, ON_TIMELINE = 800, 3
FEW_LOTS, VERY_MANY_LOTS = 1500, 8000  # up to the first it takes seconds, and above the second minutes
LEAST_SHIPPED_LOTS, MOST_PAIRS = 300, 20_000_000
SMALL = "the plant is small enough for the solver's own relaxation"
FIRST_WEIGHT, LATER_WEIGHT, OUTRUN_WEIGHT = 3.0, 0.7, 0.1
DELAY, LONG_DELAY, WIDE_GAP, FORCED_WORK = 0.2, 1.0, 0.1, 0.3
# These take many linear programs, or say again what the recursion knows.
LEFT_OUT = (*ROOT_CUTS, "subtours", "start_ups", "carry_over", "spl", "sp")


def possible_lots(facts: Facts) -> int:
    return int(np.where(facts.on_timeline[:, None], ON_TIMELINE, facts.needs_setup).sum())


def outmatches_solver(job: Job) -> bool:
    return job.uses(EchelonRelaxation.name) and possible_lots(job.facts) > VERY_MANY_LOTS


class _Relaxation(Strategy):
    library: Library | None = None

    def stands_by(self, job: Job) -> bool:
        """Whether others go first, and it follows only if they leave the gap wide."""
        return False

    def relax(self, model: Formulation) -> Lagrangian | None:
        raise NotImplementedError

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [_Pricing(self, job, scheduler)]


class CommodityRelaxation(_Relaxation):
    name = "commodities"
    summary = "a multi-commodity bound for sites that ship to each other: it ties each demand to the lot that serves it"

    def accepts(self, job: Job) -> Verdict:
        if not (job.facts.needs_limit.any() and len(transfers(job.facts)[0])):
            return Verdict(False, "there are no lots with setups to ship")
        return Verdict.provided(most_pairs(job.facts) <= MOST_PAIRS, "too many lots can serve each demand")

    def pays(self, job: Job) -> Verdict:
        if not len(open_transfers(job.facts)):
            return Verdict(False, "the echelons know each shipment's origin or its setup")
        return Verdict.provided(job.facts.needs_limit.sum() >= LEAST_SHIPPED_LOTS, SMALL)

    def relax(self, model: Formulation) -> Lagrangian | None:
        from lsdsl.bounds.lagrangian.commodities import CommodityLagrangian

        return CommodityLagrangian.of(model)


class EchelonRelaxation(_Relaxation):
    name = "lagrangian"
    summary = "a Lagrangian bound that plans each echelon by dynamic programming, and prices every other rule"
    library = LAGRANGIAN

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.facts.needs_limit.any(), "there are no setups")

    def pays(self, job: Job) -> Verdict:
        facts = job.facts
        if job.uses("by_item"):
            return Verdict(False, "`by_item` reaches the same bound")
        if job.uses(CommodityRelaxation.name) and len(open_transfers(facts)) == len(facts.components.item):
            return Verdict(False, "`commodities` reaches a better bound")
        return Verdict.provided(possible_lots(facts) >= LEAST_LOTS, SMALL)

    def stands_by(self, job: Job) -> bool:
        return possible_lots(job.facts) < FEW_LOTS or job.uses("paths")

    def relax(self, model: Formulation) -> Lagrangian | None:
        from lsdsl.bounds.lagrangian.echelons import EchelonLagrangian

        return EchelonLagrangian.of(model)


class _Pricing(Preemptible):
    def __init__(self, relaxation: _Relaxation, job: Job, scheduler: Scheduler) -> None:
        super().__init__(relaxation.name, scheduler)
        self.relaxation = relaxation
        self.job, self.forced = job, self.name in job.settings.enable
        self.head_start = FORCED_WORK * self.forced
        self.bound, self.rounds = -math.inf, 0

    def weight(self) -> float:
        return FIRST_WEIGHT if not self.rounds else LATER_WEIGHT if self.bound >= self.board.bound else OUTRUN_WEIGHT

    def proven(self) -> float:
        return self.bound

    def stalled(self) -> bool:
        return self.rounds > 0

    def steps(self) -> Steps:
        if not self.forced:
            stands_by = self.relaxation.stands_by(self.job)
            yield later(self.scheduler, LONG_DELAY if stands_by else DELAY)
            narrow = self.board.objective - self.board.bound < WIDE_GAP * abs(self.board.objective)
            if stands_by and (narrow or self.job.uses("family_sets")):  # whose bound is better
                return
        if library := self.relaxation.library:
            needed = self.forced or outmatches_solver(self.job)
            if not (library.ready() or needed or worth_waiting_for(library, self.scheduler)):
                return
            if not library.wait(self.scheduler.over):  # it takes seconds, so it does not queue behind other kernels
                return
        from lsdsl.bounds.lagrangian.ascent import Ascent

        model = self.job.compile(self.job.recipe.minus(*LEFT_OUT).plus(WITHOUT_PATTERNS, WITHOUT_SEQUENCES)).model
        if (lagrangian := self.relaxation.relax(model)) is None:
            return
        ascent = Ascent(lagrangian, self.board)

        def pause() -> bool:
            self.bound = ascent.bound
            self.pause()
            return self.scheduler.over()

        while not ascent.finished:
            work = ascent.stage(pause)
            self.bound, self.rounds = ascent.bound, ascent.rounds
            yield work
