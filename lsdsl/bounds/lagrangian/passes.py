"""The strategy that bounds a plant of any size and any mix of features."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from lsdsl.scheduler.routines import Preemptible, Steps, later
from lsdsl.scheduler.scheduler import Scheduler, Worker
from lsdsl.solving.job import Job, Strategy, Verdict

# Below this many possible lots the solver has its root relaxation within seconds. Those on timelines count threefold.
LEAST_LOTS, ON_TIMELINE = 1500, 3
FIRST_WEIGHT, LATER_WEIGHT, OUTRUN_WEIGHT = 3.0, 0.7, 0.1
DELAY, FORCED_WORK = 0.2, 0.3
# These take many linear programs, or say again what the recursion knows.
LEFT_OUT = ("ls", "subtours", "start_ups", "covers", "carry_over", "spl", "sp")


class EchelonRelaxation(Strategy):
    name = "lagrangian"
    summary = "a Lagrangian bound that plans each echelon by dynamic programming, and prices every other rule"

    def accepts(self, job: Job) -> Verdict:
        return Verdict.provided(job.facts.needs_setup.any() or job.facts.on_timeline.any(), "there are no setups")

    def pays(self, job: Job) -> Verdict:
        for other in ("paths", "by_item"):
            if job.uses(other):
                return Verdict(False, f"`{other}` reaches the same bound")
        lots = np.where(job.facts.on_timeline[:, None], ON_TIMELINE, job.facts.needs_setup).sum()
        return Verdict.provided(lots >= LEAST_LOTS, "the plant is small enough for the solver's own relaxation")

    def workers(self, job: Job, scheduler: Scheduler) -> Iterable[Worker]:
        return [_Pricing(job, scheduler)]


class _Pricing(Preemptible):
    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        super().__init__(EchelonRelaxation.name, scheduler)
        self.job, self.forced = job, self.name in job.settings.enable
        self.head_start = FORCED_WORK * self.forced
        self.bound, self.rounds = -math.inf, 0

    def weight(self) -> float:
        return FIRST_WEIGHT if not self.rounds else LATER_WEIGHT if self.bound >= self.board.bound else OUTRUN_WEIGHT

    def stalled(self) -> bool:
        return self.rounds > 0

    def steps(self) -> Steps:
        if not self.forced:
            yield later(self.scheduler, DELAY)
        from lsdsl.bounds.lagrangian.ascent import Ascent
        from lsdsl.bounds.lagrangian.echelons import Lagrangian

        model = self.job.compile(self.job.recipe.minus(*LEFT_OUT)).model
        if (lagrangian := Lagrangian.of(model)) is None:
            return
        ascent = Ascent(lagrangian, self.board)
        while not ascent.finished:
            work = ascent.stage(self._pause)
            self.bound, self.rounds = ascent.bound, ascent.rounds
            yield work

    def _pause(self) -> bool:
        self.pause()
        return self.scheduler.over()
