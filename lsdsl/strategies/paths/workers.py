"""The workers on one piece: the search for plans, and the two ways to a bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lsdsl.solving.job import Job
from lsdsl.solving.scheduler import Scheduler, Step, Worker
from lsdsl.strategies.paths.horizon import Horizon
from lsdsl.strategies.paths.ladder import Ladder
from lsdsl.strategies.paths.patching import Patcher
from lsdsl.strategies.paths.piece import Piece
from lsdsl.strategies.paths.tree import Tree

# Branching counts as near its end if it needs no more than this many times the work done so far.
NEAR = 20.0
FIRST_WORK = 0.15  # before the horizon is cut
LEAST_PERIODS = 6
PATCHING_WEIGHT = 0.7


class _OnPiece(Worker):
    name = "paths"

    def __init__(self, effort: Effort, activity: Ladder | Patcher | Horizon, weight: Callable[[], float]) -> None:
        self.effort, self.activity, self._weight = effort, activity, weight

    def take(self) -> Tree | None:
        self.finished = self.activity.finished or self.effort.over
        return None if self.finished else self.activity.take()

    def give_back(self, step: Step) -> None:
        assert isinstance(step, Tree)
        self.activity.give_back(step)
        self.effort.review(step.work, isinstance(self.activity, Patcher))

    def weight(self) -> float:
        return self._weight()


class Effort:
    def __init__(self, job: Job, scheduler: Scheduler, piece: Piece, number: int) -> None:
        self.job, self.scheduler, self.piece = job, scheduler, piece
        self.work = self.patching = self.last_gain = 0.0
        self.cost = piece.cost
        self.ladder = Ladder(piece.root, piece.tolerance, lambda solution: piece.offer(solution.lots), piece.cost)
        self.horizon: Horizon | None = None
        self.may_cut = job.uses("windows") and piece.network.periods >= LEAST_PERIODS
        piece.prove(self.ladder.bound)
        if self.over:
            return
        scheduler.add(_OnPiece(self, self.ladder, self._branching_weight))
        for walk in range(1 + scheduler.cores // 2 if job.uses("search") else 0):
            patcher = Patcher(piece, np.random.default_rng([job.settings.seed, number, walk]))
            scheduler.add(_OnPiece(self, patcher, partial(self._patching_weight, walk)))

    @property
    def over(self) -> bool:
        return self.ladder.finished or self.piece.settled

    def review(self, work: float, patching: bool) -> None:
        piece = self.piece
        self.work += work
        self.patching += work * patching
        if piece.cost < self.cost - piece.tolerance:
            self.cost, self.last_gain = piece.cost, self.patching
        self.ladder.ceiling = min(self.ladder.ceiling, piece.cost)
        piece.prove(self.ladder.bound)
        if self.may_cut and self.work > FIRST_WORK and not (self.over or self._near_the_end()):
            self.may_cut, self.horizon = False, Horizon(piece, self._work_left)
            self.scheduler.add(_OnPiece(self, self.horizon, self._horizon_weight))

    def _work_left(self) -> float:
        limit, scheduler = self.job.settings.time_limit, self.scheduler
        used = scheduler.work if scheduler.repeatable else self.job.clock.elapsed()
        return math.inf if limit is None else (limit - used) * scheduler.cores

    def _near_the_end(self) -> bool:
        return self.ladder.work_left() < min(NEAR * self.work, self._work_left())

    def _branching_weight(self) -> float:
        if self._near_the_end():
            return 3.0
        horizon = self.horizon
        return 1.0 if horizon is None or horizon.finished else 0.5 if self.ladder.bound > horizon.bound else 0.03

    def _horizon_weight(self) -> float:
        return 0.1 if self._near_the_end() else 1.0

    def _patching_weight(self, walk: int) -> float:
        return PATCHING_WEIGHT * min(1.0, max(0.25, (2 * self.last_gain + 1) / (self.patching + 1e-9))) / (1 + walk)
