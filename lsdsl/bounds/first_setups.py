"""A bound for long campaigns: a process pays for one setup if it is ever used, and its resource loses no time to it.

That is a facility-location problem over the whole horizon. Its linear relaxation is small, and strong where holding
is so cheap that the question is which machines to set up at all.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.echelon import Echelons, Explosion
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.limits import physical_limits
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.timelines.line import lines_of
from lsdsl.plant import feature_sets as sets
from lsdsl.plant.features import unhandled
from lsdsl.plant.model import Plant
from lsdsl.plant.timelines import ANY
from lsdsl.scheduler.routines import Preemptible, Steps
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl_backends.program import Program
from lsdsl_backends.solvers import solve

HANDLED = sets.LOT_SIZING.union(
    sets.COMPONENTS, sets.BACKLOG, sets.SALES, sets.STOCK_LIMITS, sets.WASTE, sets.LOT_LIMITS, sets.WHOLE_LOTS,
    sets.STORAGE, sets.SEQUENCES,
)  # fmt: skip
LEAST_LOTS, MOST_LOTS = 300, 20_000
HEAD_START, LEAST_WORK = 0.3, 0.02


class FirstSetups(Strategy):
    name = "first_setups"
    summary = "bounds the cost by the choice of the machines on which each item is ever set up"

    def accepts(self, job: Job) -> Verdict:
        reason = unhandled(job.plant, HANDLED)
        return Verdict.unless(reason or (None if job.facts.on_timeline.any() else "no setups carry over"))

    def pays(self, job: Job) -> Verdict:
        facts = job.facts
        if not LEAST_LOTS <= facts.needs_setup.size <= MOST_LOTS:
            return Verdict(False, f"it is meant for {LEAST_LOTS} to {MOST_LOTS:,} possible lots")
        # An economic lot lasts half the horizon or longer.
        holding = Explosion(facts).cumulative[:, -1] * facts.items.series("holding_cost").sum(axis=1)
        lasting = 8 * facts.processes.series("setup_cost").mean(axis=1) > holding[facts.process_item]
        return Verdict.provided(lasting[facts.on_timeline].mean() > 0.5, "most items are set up many times")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [_Bound(job, scheduler)]


class _Bound(Preemptible):
    head_start = HEAD_START

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        super().__init__(FirstSetups.name, scheduler)
        self.job = job

    def steps(self) -> Steps:
        result = solve(first_setups(self.job.facts).relaxed(), "highs", self.job.options(threads=1))
        if result.status == "optimal":
            self.board.prove(result.objective)
        yield max(result.work, LEAST_WORK)


def first_setups(facts: Facts) -> Program:
    model = assemble(Facts(_without_setups(facts.plant)), Recipe())
    builder, axis, count = model.builder, facts.process_axis, len(facts.plant.items)
    used = builder.binaries("used", [axis], "Whether the process ever runs.")
    paid, cost = used * 1.0, facts.processes.series("setup_cost").min(axis=1)
    for line in lines_of(facts):
        cost[line.members] = line.changeovers[1][:, : line.count].min(axis=(0, 2))
        with builder.scope("resource", line.resource.name):
            may_open = np.array([line.rules.initial_setup in (ANY, process.item) for process in line.processes], bool)
            own = axis.take(line.members)
            opens = builder.variables("opens", [own], "Whether it starts in this state.", where=may_open)
            builder.require("opens_used", [own], "", opens <= used[line.members], where=may_open)
            builder.require("one_opens", [], "It starts in one state.", opens.sum() <= 1)
        paid -= opens.group(line.members, len(axis))
    model.pay("setup", paid * cost)

    limit = physical_limits(model.facts)
    within = model.released <= used.reshape(-1, 1) * np.where(np.isfinite(limit), limit, 0)
    builder.require("needs_setup", [axis, facts.period_axis], "", within, where=np.isfinite(limit))
    # A plan may make more than is required, so only the part that serves the requirement is limited by it.
    echelons = Echelons(model)
    required = echelons.cumulative[:, -1]
    output = (model.released * facts.yields[:, None]).delayed(facts.lead_time).sum(1)
    surplus = builder.variables("surplus", [axis], "Output beyond the whole requirement.")
    builder.require("serves", [axis], "", output - surplus <= used * required[facts.process_item])
    supply = echelons.free.sum(1) + echelons.late[:, -1] - surplus.group(facts.process_item, count)
    builder.require("served", [facts.item_axis], "", supply >= required)
    return model.program()


def _without_setups(plant: Plant) -> Plant:
    processes = tuple(
        replace(
            process,
            setup_cost=0 * process.setup_cost,
            uses=tuple(replace(use, setup_time=0 * use.setup_time) for use in process.uses),
            min_lot=None,
            batch=None,
            integer=False,
        )
        for process in plant.processes
    )
    return replace(plant, processes=processes, resources=tuple(replace(r, timeline=None) for r in plant.resources))
