"""The strategy that bounds a plant whose families compete for setup time."""

from __future__ import annotations

from collections.abc import Iterable

from lsdsl.bounds.families.sets import MOST_FAMILIES, contested, setup_share
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict

LEAST_SHARE = 0.25  # of a capacity, that setting up all its families would take
LEAST_SETUPS, MOST_LOTS = 60, 5000


class FamilySets(Strategy):
    name = "family_sets"
    summary = "bounds the cost by the sets of families that share a period, and the capacity that their setups leave"

    def accepts(self, job: Job) -> Verdict:
        if not job.plant.families or not (resources := contested(job.facts)):
            return Verdict(False, f"no resource has 2 to {MOST_FAMILIES} families with setup times and few members")
        return Verdict(True, f"on {', '.join(job.plant.resources[index].name for index in resources)}")

    def pays(self, job: Job) -> Verdict:
        facts = job.facts
        if max(setup_share(facts, resource) for resource in contested(facts)) < LEAST_SHARE:
            return Verdict(False, "the setups take little of the capacity")
        if facts.needs_setup.size > MOST_LOTS:
            return Verdict(False, f"with over {MOST_LOTS:,} possible lots its linear programs take too long")
        return Verdict.provided(len(job.plant.families) * facts.periods >= LEAST_SETUPS, "the solver is quicker")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        from lsdsl.bounds.families.worker import FamilyBound

        return [FamilyBound(self.name, job, scheduler)]
