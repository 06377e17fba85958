"""The bound from the sets of families: cuts at the root, and then branching on the earliest setups.

Capacity that the first periods lose is backlog for the whole horizon, so they gain most from being whole. The program
is this worker's own, which keeps the solver's and the searches' small.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from lsdsl.bounds.families.sets import add_family_sets, contested
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.patterns import WITHOUT_PATTERNS
from lsdsl.rewrites.lot_sizing.ls_inequalities import Separator
from lsdsl.rewrites.lot_sizing.passes import ROOT_CUTS
from lsdsl.rewrites.root_cuts import slack_rows
from lsdsl.scheduler.routines import Preemptible, Steps, later
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.solving.job import Job
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Floats, Indices, Program, Rows
from lsdsl_backends.session import LpSession

LEFT_OUT = (*ROOT_CUTS, "spl", "sp")  # (l,S) inequalities are separated here
# Cutting ends when this many rounds have added less than this share of the bound.
STALLED_ROUNDS, STALLED_GAIN = 3, 0.003
DISCOUNT = 0.6  # of a fraction, for each period that it lies later
NODES_PER_ROUND = 12
WHOLE = 1e-6
# Branching gains slowly, and must leave the searches their share.
CUTTING_WEIGHT, BRANCHING_WEIGHT, OUTRUN_WEIGHT = 1.0, 0.2, 0.05
DELAY, FORCED_WORK, STEP_WORK = 0.3, 0.3, 2e-3


class FamilyBound(Preemptible):
    def __init__(self, name: str, job: Job, scheduler: Scheduler) -> None:
        super().__init__(name, scheduler)
        self.job, self.forced = job, name in job.settings.enable
        self.head_start = FORCED_WORK * self.forced
        self.bound, self.branching = -math.inf, False

    def weight(self) -> float:
        if not self.branching:
            return CUTTING_WEIGHT
        return OUTRUN_WEIGHT if self.bound < self.board.bound else BRANCHING_WEIGHT

    def proven(self) -> float:
        return self.bound

    def stalled(self) -> bool:
        return self.branching

    def steps(self) -> Steps:
        if not self.forced:
            yield later(self.scheduler, DELAY)
        model = self.job.compile(self.job.recipe.minus(*LEFT_OUT).plus(WITHOUT_PATTERNS)).model
        echelons = Echelons(model)
        separators = []
        for resource in contested(model.facts):
            with model.builder.scope("resource", model.plant.resources[resource].name):
                separators.append(add_family_sets(echelons, resource).violated)
        self.relaxation = _Relaxation(model.program(), [*separators, Separator(echelons).violated])
        yield from self._cut()
        self.branching, setups = True, model.joint_setups.matrix.indices.astype(np.intp)
        yield from self._branch(setups, np.arange(len(setups)) % model.facts.periods)

    def _cut(self) -> Steps:
        bounds: list[float] = []
        while True:
            result, work = self.relaxation.solve(self.job)
            if result.status != "optimal" or result.values is None:
                return
            self._prove(result.objective)
            bounds.append(result.objective)
            earlier = bounds[-1 - STALLED_ROUNDS] if len(bounds) > STALLED_ROUNDS else -math.inf
            if bounds[-1] - earlier <= STALLED_GAIN * abs(bounds[-1]) or not self.relaxation.renew(result.values):
                return
            yield work

    def _branch(self, setups: Indices, period: Indices) -> Steps:
        """Best first, until the least node has whole setups. A node holds 0, 1 or, for undecided, -1 for each."""
        nodes: list[tuple[float, int, Indices, Floats]] = []
        numbers, children = count(), [np.full(len(setups), -1)]
        while True:
            for decided in children:
                self.relaxation.session.set_bounds(setups, decided == 1, decided != 0)
                result, work = self.relaxation.solve(self.job)
                if result.status == "optimal" and result.values is not None:
                    heapq.heappush(nodes, (result.objective, number := next(numbers), decided, result.values[setups]))
                    if number % NODES_PER_ROUND == NODES_PER_ROUND - 1:
                        self.relaxation.renew(result.values)
                elif result.status != "infeasible":
                    return
                yield work
            if not nodes:
                return
            bound, _, decided, values = heapq.heappop(nodes)
            self._prove(bound)
            if not (fraction := np.minimum(values, 1 - values) * (abs(values - 0.5) < 0.5 - WHOLE)).any():
                return
            chosen = np.argmax(fraction * DISCOUNT ** np.maximum(period - period[fraction > 0].min(), 0))
            children = [np.where(np.arange(len(setups)) == chosen, side, decided) for side in (0, 1)]

    def _prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.board.prove(bound)


class _Relaxation:
    def __init__(self, program: Program, separators: Sequence[Callable[[Floats], Rows]]) -> None:
        self.program, self.separators, self.session = program, separators, LpSession(program)
        self.cuts, self.idle = Rows.stack([], program.width), np.zeros(0, dtype=bool)

    def solve(self, job: Job) -> tuple[Result, float]:
        """With its work."""
        work = self.session.work
        # Polling for a stop at each iteration would wait for the other threads.
        result = self.session.solve(job.options(threads=1, should_stop=None))
        if result.values is not None:
            self.idle &= slack_rows(self.cuts, result.values)
        return result, self.session.work - work + STEP_WORK

    def renew(self, values: Floats) -> bool:
        """Trades the cuts that have not bound since the last time for those that these values break, if any."""
        if not len(new := Rows.stack([each(values) for each in self.separators], self.program.width)):
            return False
        self.session.delete_rows(len(self.program.rows) + np.flatnonzero(self.idle))
        self.session.add_rows(new)
        self.cuts = Rows.stack([self.cuts.take(np.flatnonzero(~self.idle)), new], self.program.width)
        self.idle = np.ones(len(self.cuts), dtype=bool)
        return True
