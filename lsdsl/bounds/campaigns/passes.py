"""The pass that plans one resource's campaigns by dynamic programming."""

from __future__ import annotations

import math
from collections.abc import Iterable

from lsdsl.bounds.campaigns.grids import first_sizes
from lsdsl.bounds.campaigns.machine import Campaigns, why_not_campaigns
from lsdsl.kernels.library import CAMPAIGNS
from lsdsl.scheduler.kernels import compiled
from lsdsl.scheduler.routines import Routine, Steps
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict

MOST_BUCKETS = 2000  # of one product
MOST_STATES = 1.5e6
FEWEST_LOTS = 30  # with fewer, the solver has finished before the kernels are loaded
HEAD_START, WEIGHT = 2.0, 6.0


class CampaignProgram(Strategy):
    name = "campaign_dp"
    summary = "dynamic programming over campaigns, on ever finer grids of cumulative output"

    def accepts(self, job: Job) -> Verdict:
        reason = "some periods are frozen" if job.recipe.frozen else why_not_campaigns(job.facts)
        if reason is None and max(first_sizes(Campaigns(job.facts))) > MOST_BUCKETS:
            reason = f"a product has over {MOST_BUCKETS:,} batches or periods with demand"
        return Verdict.unless(reason, "the plant is one resource, whose campaigns are best run as late as they can")

    def pays(self, job: Job) -> Verdict:
        states = math.prod(first_sizes(Campaigns(job.facts)))
        reasons = {
            f"the solver settles under {FEWEST_LOTS} possible lots sooner": job.facts.needs_setup.size < FEWEST_LOTS,
            f"its first grid would have over {MOST_STATES:,.0f} points": states > MOST_STATES,
            "there is no private cache folder for its compiled code": CAMPAIGNS.folder is None,
        }
        reason = next((reason for reason, holds in reasons.items() if holds), None)
        return Verdict.unless(reason, f"its first grid has about {states:,.0f} points")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [_Sweeping(job, scheduler)]


class _Sweeping(Routine):
    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        super().__init__(CampaignProgram.name, scheduler)
        self.job = job
        self.head_start = HEAD_START if CAMPAIGNS.ready() or scheduler.repeatable else 0.0

    def weight(self) -> float:
        return WEIGHT if self.total < 2 * HEAD_START else 1.0

    def steps(self) -> Steps:
        yield from compiled(CAMPAIGNS, self.scheduler)
        if CAMPAIGNS.ready() or CAMPAIGNS.folder is None:
            from lsdsl.bounds.campaigns.refinement import solve_campaigns

            yield from solve_campaigns(Campaigns(self.job.facts), self.board)
