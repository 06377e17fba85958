"""The worker that anneals: in rounds of growing length, each from the best plan so far."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lsdsl.kernels.library import LOCAL_SEARCH
from lsdsl.scheduler.kernels import compiled
from lsdsl.scheduler.routines import LEAST_WEIGHT, Routine, Steps, later
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.construction import first_plans
from lsdsl.search.drafting.draft import draft_of, plan_of
from lsdsl.search.problem import problem_of
from lsdsl.solving.change_cost import ChangeCostBoard
from lsdsl.solving.job import Job

if TYPE_CHECKING:
    from lsdsl.search.local.walk import Walk

WORK_PER_SECOND, STEP_SECONDS = 4e6, 0.03
# Loading the kernels takes longer than the solver needs for a small plant, so there the solver has some seconds first.
FEW_LOTS, VERY_FEW_LOTS, DELAY, LONG_DELAY = 400, 120, 0.4, 2.0
# The length of a round: at first and at most, for each possible lot; and in any case.
FIRST_SECONDS, LONGEST_SECONDS, LEAST_SECONDS = 1e-4, 2e-2, 0.1
GROWTH, SHORT_SECONDS = 4.0, 2.0
LAST_ROUND_ENDS = 0.93  # of the time, which leaves the rest to the other searches
FORCED_WORK = 0.03  # before the solver starts, if the pass was asked for
PUBLISHING_SHARE, PUBLISHING_SECONDS = 0.05, 3e-5  # of the time; and for each possible lot
# A round that ends within this share of the best plan keeps the worker in favour, and one so far above loses it,
# unless the round before made the best plan by that margin.
NEAR, FAR = 0.01, 0.3
WEIGHT = 3.0
# From an earlier plan, a round skips this much of its cooling, unless it is long enough to do as well from nothing:
# so many seconds for each possible lot. A round that gains more than this share shows that the plan was a poor one.
WARM_PROGRESS, COLD_SECONDS, POOR = 0.8, 4e-3, 0.15


class Annealing(Routine):
    def __init__(self, job: Job, scheduler: Scheduler, number: int) -> None:
        super().__init__("local_search", scheduler)
        self.job, self.random = job, np.random.default_rng([job.settings.seed, number, 1])
        self.in_favour, self.idle_rounds = True, 0
        self.head_start = FORCED_WORK * (self.name in job.settings.enable)
        self._annealing = self._past_the_last_round = self._leading = False
        self._publishing = PUBLISHING_SECONDS * job.facts.needs_setup.size  # what it last took
        self._walk: Walk | None = None
        self._published = self._next_publication = math.inf

    def weight(self) -> float:
        if any(worker.ahead() for worker in self.scheduler.workers):
            return LEAST_WEIGHT * (2 if self.idle_rounds == 0 else 0.5)
        return LEAST_WEIGHT if not self.in_favour else WEIGHT / (1 + self.idle_rounds) ** 2

    def supersedes(self) -> bool:
        return self._annealing and self.in_favour and not self.idle_rounds and not self._past_the_last_round

    def stalled(self) -> bool:
        return self.idle_rounds >= 1

    def close(self) -> None:
        super().close()
        if self._walk is not None and not self.board.settled:
            self._publish(self._walk)

    def steps(self) -> Steps:
        job, scheduler = self.job, self.scheduler
        if self.name not in job.settings.enable:
            # Where `paths` applies, it settles most plants within its head start.
            yield lambda: scheduler.idle or not (job.uses("paths") and self._waits_for_paths())
            if job.facts.needs_setup.size <= FEW_LOTS:
                soon = LOCAL_SEARCH.ready() and job.facts.needs_setup.size > VERY_FEW_LOTS
                yield later(scheduler, DELAY if soon else LONG_DELAY)
        yield from compiled(LOCAL_SEARCH, scheduler)
        if not (LOCAL_SEARCH.ready() or LOCAL_SEARCH.folder is None) or scheduler.over():
            return
        self._annealing = True
        from lsdsl.search.local.walk import Walk

        problem, seconds, draft = problem_of(job), 0.0, None
        start = job.settings.start if job.uses("construct") else None
        warm = start is not None
        calm = isinstance(job.board, ChangeCostBoard)  # a hot round would not find its way back to the old lots
        while True:
            if start is not None and not seconds and self.board.check(self.board.plant, start).violations:
                draft = draft_of(problem, start)
            elif self.board.plan is not None:
                draft = draft_of(problem, self.board.plan)
            elif draft is None:
                draft = draft_of(problem, next(first_plans(problem)))
            before = self.board.objective
            walk = self._walk = Walk(problem, draft, job.weights, int(self.random.integers(2**62)), self.board.prices)
            if not len(walk.starts):
                return
            seconds, opening = self._next_length(seconds, len(walk.starts)), walk.present_cost
            warm = warm and (calm or seconds < COLD_SECONDS * len(walk.starts))
            found = yield from self._round(walk, seconds, WARM_PROGRESS * warm)
            warm = warm and walk.present_cost > opening - POOR * abs(opening) and (calm or not self.idle_rounds)
            self.in_favour = found <= self.board.objective + NEAR * abs(self.board.objective) or self.board.plan is None
            self._leading = found <= self.board.objective and found < before - NEAR * abs(found)
            gained = found < before - 1e-4 * abs(found) and self.in_favour
            # A short round may end before it has mended what it broke.
            unfinished = (
                walk.violations and self.total < SHORT_SECONDS and walk.present_cost < self._to_beat() < math.inf
            )
            self.in_favour |= bool(unfinished)
            self.idle_rounds = 0 if gained or unfinished else self.idle_rounds + 1
            draft = replace(walk.draft(), kept_periods={}) if self.board.plan is None else None
            self._past_the_last_round = self._time_left() < max(LEAST_SECONDS, seconds / 10)

    def _waits_for_paths(self) -> bool:
        workers, work = self.scheduler.workers, self.scheduler.work
        return any(work < worker.head_start / 2 for worker in workers if worker.name == "paths")

    def _next_length(self, last: float, lots: int) -> float:
        """With a time limit, the last round takes up what the next but one would not leave."""
        seconds = max(GROWTH * last, FIRST_SECONDS * lots, LEAST_SECONDS)
        left = self._time_left()
        if left < GROWTH * seconds * (2.5 if last else 1):
            seconds = left
        return max(min(seconds, max(LONGEST_SECONDS * lots, SHORT_SECONDS)), LEAST_SECONDS)

    def _time_left(self) -> float:
        limit, clock = self.job.settings.time_limit, self.job.clock
        if self.scheduler.repeatable:
            return math.inf if limit is None else limit / 3 - self.total
        if math.isinf(clock.deadline):
            return math.inf
        spared = max((1 - LAST_ROUND_ENDS) * (clock.deadline - clock.started), 2 * self._publishing)
        return clock.deadline - time.monotonic() - spared

    def _round(self, walk: Walk, seconds: float, skipped: float) -> Generator[float, None, float]:
        """Gives the best cost that the board took for it."""
        repeatable, found, lowest = self.scheduler.repeatable, math.inf, math.inf
        now: Callable[[], float] = (lambda: walk.work / WORK_PER_SECOND) if repeatable else time.monotonic
        started = now()
        self._published, self._next_publication = math.inf, started + seconds / 5
        cooling = walk.cooling(seconds * WORK_PER_SECOND, self.random)
        while (progress := (now() - started) / seconds) < 1 or (walk.violations and progress < 1.3):
            work = min(STEP_SECONDS, seconds / 30)
            walk.advance(work * WORK_PER_SECOND, *cooling(skipped + (1 - skipped) * progress))
            if walk.cost < min(self._published, self._to_beat()) and now() >= self._next_publication:
                found = min(found, self._publish(walk))
                self._next_publication = now() + (seconds / 4 if repeatable else self._publishing / PUBLISHING_SHARE)
            lowest = min(lowest, walk.present_cost) if progress > 0.1 else math.inf
            near = lowest <= self._to_beat() + FAR * abs(self._to_beat())
            self.in_favour &= progress < 0.2 or near or self._leading
            yield work
        return min(found, self._publish(walk))

    def _to_beat(self) -> float:
        if (best := self.board.best()) is None:
            return math.inf
        return sum(self.job.weights[term] * cost for term, cost in best[1].costs.items())

    def _publish(self, walk: Walk) -> float:
        if not walk.cost < self._published or self.board.sealed:
            return math.inf
        self._published, began = walk.cost, time.monotonic()
        cost = self.board.offer(plan_of(walk.problem, walk.draft()), trusted=False)
        self._publishing = time.monotonic() - began
        return math.inf if cost is None else cost
