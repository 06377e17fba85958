"""Shares the cores among the pieces, and within each among the search for plans and the two ways to a bound."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from lsdsl.solving.job import Job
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


class Activity(Protocol):
    """`take` and `give_back` are called under the crew's lock, and only the tree is advanced outside it."""

    finished: bool

    def take(self) -> Tree | None: ...

    def give_back(self, tree: Tree) -> None: ...


@dataclass
class _Task:
    activity: Activity
    effort: _Effort
    weight: Callable[[], float]
    spent: float  # work, each slice divided by the weight that it had


class Crew:
    """On one core no choice depends on the clock, so every run does the same."""

    def __init__(self, job: Job, pieces: list[Piece], all_relaxed: Callable[[], None]) -> None:
        self.job, self.pieces, self.all_relaxed = job, pieces, all_relaxed
        self.lock, self.work = threading.Condition(), 0.0
        self.tasks: list[_Task] = []
        self._relaxing = list(pieces)
        self._unrelaxed, self.done = len(pieces), False

    def serve(self, should_stop: Callable[[], bool]) -> None:
        """Any number of threads may serve at once."""
        with self.lock:
            try:
                while not (self.done or should_stop()):
                    if self._relaxing:
                        self._relax(self._relaxing.pop())
                    elif not self._step():
                        self.lock.wait(0.05)
            except BaseException:
                self.done = True
                raise
            finally:
                self.lock.notify_all()

    def work_left(self) -> float:
        settings = self.job.settings
        used = self.work if settings.cores == 1 else self.job.clock.elapsed()
        return math.inf if settings.time_limit is None else (settings.time_limit - used) * settings.cores

    def _relax(self, piece: Piece) -> None:
        self._advance(piece.root)
        if piece.root.bound < piece.root.cutoff:  # whether there is no plan at all is for the solver to say
            piece.prove(piece.root.bound)
        if not piece.root.finished:
            self._relaxing.append(piece)
            return
        self._unrelaxed -= 1
        self.done |= not piece.root.solved
        if not (self._unrelaxed or self.done):
            self.all_relaxed()
            for number, each in enumerate(self.pieces):
                _Effort(self, each).begin(number)
            self.done |= not self.tasks

    def _step(self) -> bool:
        for task in sorted(self.tasks, key=lambda task: task.spent):
            if (tree := task.activity.take()) is None:
                continue
            self._advance(tree)
            task.activity.give_back(tree)
            task.spent += tree.work / task.weight()
            task.effort.review(task, tree.work)
            self.tasks = [task for task in self.tasks if not (task.activity.finished or task.effort.over)]
            self.done |= not self.tasks
            return True
        return False

    def _advance(self, tree: Tree) -> None:
        self.lock.notify()
        self.lock.release()
        try:
            tree.advance()
        finally:
            self.lock.acquire()
        self.work += tree.work


class _Effort:
    """The work on one piece."""

    def __init__(self, crew: Crew, piece: Piece) -> None:
        self.crew, self.piece, job = crew, piece, crew.job
        self.work = self.patching = self.last_gain = 0.0
        self.cost = piece.cost
        self.ladder = Ladder(piece.root, piece.tolerance, lambda solution: piece.offer(solution.lots), piece.cost)
        self.horizon: Horizon | None = None
        self.may_cut = job.uses("windows") and piece.network.periods >= LEAST_PERIODS

    def begin(self, number: int) -> None:
        if self.over:
            return
        self._add(self.ladder, self._branching_weight, 0.0)
        job = self.crew.job
        for walk in range(1 + job.settings.cores // 2 if job.uses("search") else 0):
            patcher = Patcher(self.piece, np.random.default_rng([job.settings.seed, number, walk]))
            if not patcher.finished:
                self._add(patcher, partial(self._patching_weight, walk), 0.0)

    @property
    def over(self) -> bool:
        return self.ladder.finished or self.piece.settled

    def review(self, task: _Task, work: float) -> None:
        piece = self.piece
        self.work += work
        self.patching += work * isinstance(task.activity, Patcher)
        if piece.cost < self.cost - piece.tolerance:
            self.cost, self.last_gain = piece.cost, self.patching
        self.ladder.ceiling = min(self.ladder.ceiling, piece.cost)
        piece.prove(self.ladder.bound)
        if self.may_cut and self.work > FIRST_WORK and not (self.over or self._near_the_end()):
            self.may_cut, self.horizon = False, Horizon(piece, self.crew.work_left)
            self._add(self.horizon, self._horizon_weight, task.spent)

    def _add(self, activity: Activity, weight: Callable[[], float], spent: float) -> None:
        self.crew.tasks.append(_Task(activity, self, weight, spent))

    def _near_the_end(self) -> bool:
        return self.ladder.work_left() < min(NEAR * self.work, self.crew.work_left())

    def _branching_weight(self) -> float:
        if self._near_the_end():
            return 3.0
        horizon = self.horizon
        return 1.0 if horizon is None or horizon.finished else 0.5 if self.ladder.bound > horizon.bound else 0.03

    def _horizon_weight(self) -> float:
        return 0.1 if self._near_the_end() else 1.0

    def _patching_weight(self, walk: int) -> float:
        return PATCHING_WEIGHT * min(1.0, max(0.25, (2 * self.last_gain + 1) / (self.patching + 1e-9))) / (1 + walk)
