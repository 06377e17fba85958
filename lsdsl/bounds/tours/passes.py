"""The strategy that bounds a plant with fleets."""

from __future__ import annotations

from collections.abc import Iterable

from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict


class TourBound(Strategy):
    name = "tour_bound"
    summary = "decides production, then visits, then roads, with cuts in place of the tours' flow"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.plant.fleets, "there is no fleet")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        from lsdsl.bounds.tours.relaxation import TourRelaxation

        return [TourRelaxation(job, scheduler)]
