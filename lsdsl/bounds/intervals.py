"""A single-item bound by weighted interval scheduling (German, Cambazard, Penz and Gayon).

The requirement of an interval costs at least what it would alone, with free setups before it. Intervals that do not
overlap share no setup and no unit, so their costs add up, and a longest path picks the dearest set of them.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from lsdsl.formulate.builder import Builder
from lsdsl.formulate.echelon import Explosion
from lsdsl.formulate.limits import physical_limits
from lsdsl.formulate.shifting import delayed
from lsdsl.plant.feature_sets import LOT_LIMITS, LOT_SIZING, STOCK_LIMITS, WHOLE_LOTS
from lsdsl.plant.features import unhandled
from lsdsl.scheduler.routines import Preemptible, Steps
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict
from lsdsl_backends.program import Axis, Program
from lsdsl_backends.solvers import solve

HANDLED = LOT_SIZING | LOT_LIMITS | WHOLE_LOTS | STOCK_LIMITS
LONGEST, HEAD_START, LEAST_WORK = 16, 0.3, 5e-3


class IntervalBound(Strategy):
    name = "intervals"
    summary = "bounds each item by the dearest set of intervals of periods, each planned alone within capacity"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.unless(
            unhandled(job.plant, HANDLED) or (None if job.facts.needs_setup.any() else "there are no setups")
        )

    def pays(self, job: Job) -> Verdict:
        return Verdict(False, "it gives each item the whole capacity, and `ls` with `lot_counts` gets further")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [Intervals(job, scheduler)]


class Intervals(Preemptible):
    head_start = HEAD_START

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        self.job, self.explosion, self.limit = job, Explosion(job.facts), physical_limits(job.facts)
        super().__init__(IntervalBound.name, scheduler)

    def stalled(self) -> bool:
        return self.total > self.head_start

    def steps(self) -> Steps:
        """Short intervals come first, so that a bound comes early."""
        facts, explosion, periods = self.job.facts, self.explosion, self.job.facts.periods
        unavoidable = explosion.cumulative - explosion.gross + facts.min_stock
        holding = float((facts.items.series("holding_cost") * unavoidable).sum())
        costs = np.zeros((len(facts.plant.items), periods + 1, periods + 1))  # by item, first period and end
        for length in range(1, min(periods, LONGEST) + 1):
            for item, first in np.ndindex(len(costs), periods + 1 - length):
                if explosion.requirement[item, first : first + length].any():
                    result = solve(self._alone(item, first, first + length), "highs", self.job.options(threads=1))
                    if np.isfinite(result.bound):
                        costs[item, first, first + length] = result.bound
                    yield max(result.work, LEAST_WORK)
            dearest = np.zeros(costs.shape[:2])
            for end in range(1, periods + 1):
                dearest[:, end] = (dearest[:, :end] + costs[:, :end, end]).max(axis=1)
            self.board.prove(holding + dearest[:, -1].sum())

    def _alone(self, item: int, first: int, end: int) -> Program:
        """By the period in which a lot enters stock, and in units of output."""
        facts, builder = self.job.facts, Builder()
        ways = np.flatnonzero(facts.process_item == item)
        yields, inside = facts.yields[ways, None], np.arange(end) >= first
        tables = self.limit, facts.processes.series("unit_cost"), facts.processes.series("setup_cost")
        limit, unit_cost, setup_cost = (delayed(table[ways], facts.lead_time[ways])[:, :end] for table in tables)
        due = self.explosion.requirement[item, :end] * inside
        most = np.minimum(limit * yields, np.cumsum(due[::-1])[::-1])
        axes: tuple[Axis, Axis] = facts.process_axis.take(ways), facts.period_axis.take(np.arange(end))
        made = builder.variables("made", axes, "", upper=most)
        setup, stock = builder.binaries("setup", axes, "", where=inside), builder.variables("stock", axes[1:], "")
        builder.require("needs_setup", axes, "", made <= setup * most, where=inside)
        builder.require("balance", axes[1:], "", stock.previous() + made.sum(0) - due == stock)
        holding = stock * facts.items.series("holding_cost")[item, :end]
        return builder.program((made * (unit_cost / yields) + setup * setup_cost).sum() + holding.sum())
