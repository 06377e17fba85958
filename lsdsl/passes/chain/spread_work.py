"""The two formulations of work that is spread within bounded profiles."""

from __future__ import annotations

from lsdsl.formulate.chain import FORCED_WORK, WORK_CUTS
from lsdsl.formulate.chain.orders import spread_resources
from lsdsl.formulate.chain.period_sets import needs_assignment
from lsdsl.solving.job import Job, Pass, Verdict
from lsdsl.strategies.chain.benders import solve_by_cuts

NOTHING_SPREAD = Verdict(False, "no process has a max_profile")


class ForcedWork(Pass):
    name = FORCED_WORK
    summary = "narrows bounded profiles to what their totals allow, so that work with no choice needs no column"

    def accepts(self, job: Job) -> Verdict:
        return (
            Verdict(True, "work is spread within bounded profiles")
            if spread_resources(job.facts).any()
            else NOTHING_SPREAD
        )


class Benders(Pass):
    name = WORK_CUTS
    summary = "replaces the assignment of work to periods by cuts over sets of periods, found by maximum flow"
    level = 2
    is_strategy = True

    def accepts(self, job: Job) -> Verdict:
        spread = spread_resources(job.facts)
        if not spread.any():
            return NOTHING_SPREAD
        if job.plant.uncertain:
            return Verdict(False, "the model is uncertain")
        count = (spread & ~needs_assignment(job.facts)).sum()
        if not count:
            return Verdict(False, "a rule or a timeline needs the load of each period")
        return Verdict(True, f"work is spread on {count} resource{'s' * int(count > 1)}")

    def run(self, job: Job) -> bool:
        solve_by_cuts(job)
        return True
