"""Strategies for low-volume plants: work that is spread within bounded profiles, and whole releases."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.low_volume.benders import master_problem
from lsdsl.bounds.low_volume.core import EXCHANGES, solve_in_core
from lsdsl.diagnostics import counted
from lsdsl.formulate.profiles import WORK_CUTS
from lsdsl.formulate.profiles.period_sets import needs_assignment
from lsdsl.formulate.profiles.work import spread_resources
from lsdsl.plant.feature_sets import CERTAIN, PERIOD_PLANNING
from lsdsl.plant.features import unhandled
from lsdsl.rewrites.profiles import NOTHING_SPREAD
from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl.solving.proof import solve_compiled

FEWEST_LOTS = 1000


class Benders(Strategy):
    name = WORK_CUTS
    summary = "replaces the assignment of work to periods by cuts over sets of periods, found by maximum flow"

    def accepts(self, job: Job) -> Verdict:
        spread = spread_resources(job.facts)
        if not spread.any():
            return NOTHING_SPREAD
        if reason := unhandled(job.plant, CERTAIN):
            return Verdict(False, reason)
        count = (spread & ~needs_assignment(job.facts)).sum()
        if not count:
            return Verdict(False, "a rule, a timeline or an `alternative` needs the load of each period")
        return Verdict(True, f"work is spread on {counted(count, 'resource')}")

    def pays(self, job: Job) -> Verdict:
        facts = job.facts
        spread = facts.process_item[facts.use_process[facts.uses.have("max_profile")]]
        if np.bincount(facts.process_item)[spread].max() < 2:
            return Verdict(False, "without modes the explicit assignment is small")
        return _whole_releases_alone(job)

    def run(self, job: Job) -> bool:
        solve_compiled(job, master_problem(job))
        return True


class Core(Strategy):
    name = "core"
    summary = "keeps whole stocks whole, and searches only where the LP's reduced costs leave room for a better plan"

    def accepts(self, job: Job) -> Verdict:
        if reason := unhandled(job.plant, PERIOD_PLANNING):
            return Verdict(False, reason)
        return Verdict.provided(job.facts.lot_step.any(), "no process releases whole units or batches")

    def pays(self, job: Job) -> Verdict:
        return _whole_releases_alone(job)

    def run(self, job: Job) -> bool:
        solve_in_core(job, master_problem(job) if job.uses(Benders.name) else job.compile())
        return True


class Exchanges(Strategy):
    name = EXCHANGES
    summary = "tabu search in the core, which moves one unit at a time to another period or mode, with its components"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.uses(Core.name), "it needs `core`")

    def pays(self, job: Job) -> Verdict:
        if job.facts.needs_setup.size < FEWEST_LOTS:
            return Verdict(False, f"the solver settles under {FEWEST_LOTS:,} possible lots sooner")
        return Verdict.provided(job.uses(Benders.name), "without `benders` the solver finds good plans by itself")


def _whole_releases_alone(job: Job) -> Verdict:
    facts, plant = job.facts, job.plant
    if not facts.processes.have("integer").any():
        return Verdict(False, "no process is `integer`")
    if plant.routes or facts.needs_setup.any() or facts.on_timeline.any() or plant.lanes or plant.rules.has_integers:
        return Verdict(False, "with setups, routes or other whole decisions the general search does better")
    return Verdict(True, "releases are whole and need no setups")
