"""The workers on one subproblem: the search for plans, and the two ways to a bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lsdsl.bounds.paths.deepening import Deepening
from lsdsl.bounds.paths.fix_and_optimise import FixAndOptimise
from lsdsl.bounds.paths.horizon import HorizonDecomposition
from lsdsl.bounds.paths.subproblem import PathSubproblem
from lsdsl.bounds.paths.tree import Tree
from lsdsl.scheduler.scheduler import Scheduler, Step, Worker
from lsdsl.solving.job import Job

# Branching counts as near its end if it needs no more than this many times the work done so far.
NEAR = 20.0
FIRST_WORK = 0.15  # before the horizon is cut
LEAST_PERIODS = 6
IMPROVING_WEIGHT = 0.7


class _OnSubproblem(Worker):
    name = "paths"

    def __init__(
        self,
        coordinator: Coordinator,
        activity: Deepening | FixAndOptimise | HorizonDecomposition,
        weight: Callable[[], float],
    ) -> None:
        self.coordinator, self.activity, self._weight = coordinator, activity, weight

    def take(self) -> Tree | None:
        self.finished = self.activity.finished or self.coordinator.over
        return None if self.finished else self.activity.take()

    def give_back(self, step: Step) -> None:
        assert isinstance(step, Tree)
        self.activity.give_back(step)
        self.coordinator.review(step.work, isinstance(self.activity, FixAndOptimise))

    def weight(self) -> float:
        return self._weight()


class Coordinator:
    def __init__(self, job: Job, scheduler: Scheduler, subproblem: PathSubproblem, number: int) -> None:
        self.job, self.scheduler, self.subproblem = job, scheduler, subproblem
        self.work = self.improving = self.last_gain = 0.0
        self.cost = subproblem.cost
        self.deepening = Deepening(
            subproblem.root, subproblem.tolerance, lambda solution: subproblem.offer(solution.lots), subproblem.cost
        )
        self.horizon: HorizonDecomposition | None = None
        self.may_cut = job.uses("windows") and subproblem.network.periods >= LEAST_PERIODS
        subproblem.prove(self.deepening.bound)
        if self.over:
            return
        scheduler.add(_OnSubproblem(self, self.deepening, self._branching_weight))
        for walk in range(1 + scheduler.cores // 2 if job.uses("search") else 0):
            walker = FixAndOptimise(subproblem, np.random.default_rng([job.settings.seed, number, walk]))
            scheduler.add(_OnSubproblem(self, walker, partial(self._improving_weight, walk)))

    @property
    def over(self) -> bool:
        return self.deepening.finished or self.subproblem.settled

    def review(self, work: float, improving: bool) -> None:
        subproblem = self.subproblem
        self.work += work
        self.improving += work * improving
        if subproblem.cost < self.cost - subproblem.tolerance:
            self.cost, self.last_gain = subproblem.cost, self.improving
        self.deepening.ceiling = min(self.deepening.ceiling, subproblem.cost)
        subproblem.prove(self.deepening.bound)
        if self.may_cut and self.work > FIRST_WORK and not (self.over or self._near_the_end()):
            self.may_cut, self.horizon = False, HorizonDecomposition(subproblem, self._work_left)
            self.scheduler.add(_OnSubproblem(self, self.horizon, self._horizon_weight))

    def _work_left(self) -> float:
        limit, scheduler = self.job.settings.time_limit, self.scheduler
        used = scheduler.work if scheduler.repeatable else self.job.clock.elapsed()
        return math.inf if limit is None else (limit - used) * scheduler.cores

    def _near_the_end(self) -> bool:
        return self.deepening.work_left() < min(NEAR * self.work, self._work_left())

    def _branching_weight(self) -> float:
        if self._near_the_end():
            return 3.0
        horizon = self.horizon
        return 1.0 if horizon is None or horizon.finished else 0.5 if self.deepening.bound > horizon.bound else 0.03

    def _horizon_weight(self) -> float:
        return 0.1 if self._near_the_end() else 1.0

    def _improving_weight(self, walk: int) -> float:
        return IMPROVING_WEIGHT * min(1.0, max(0.25, (2 * self.last_gain + 1) / (self.improving + 1e-9))) / (1 + walk)
