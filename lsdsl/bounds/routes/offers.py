"""Puts plans on the board while column generation goes on, and keeps time for the last of them."""

from __future__ import annotations

import math
import time

import numpy as np

from lsdsl.bounds.routes.bound import Lagrangian
from lsdsl.bounds.routes.master import Pool
from lsdsl.bounds.routes.mending import Mended, Mending
from lsdsl.solving.proof import record_shadow_prices
from lsdsl_backends.program import Floats
from lsdsl_backends.solvers import solve

OFFER_SHARE = 0.1  # of the time, at most, goes on plans that are not the last
FULL_INSIDE = 1e-2  # a row this near its capacity counts as full, since an interior point fills none
FIRST_GUESS, MARGIN = 10.0, 1.3  # a mended plan's time over that of the resting one, and over that of the one before


class Offers:
    """For a master without whole numbers. With them it offers nothing."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.job, self.master = lagrangian, lagrangian.job, lagrangian.master
        self.board, self.linear = self.job.board, not self.master.own.integer.any()
        self.trace = 0.0  # timed routes that carry less are left out of mended plans
        self._next = self._seconds = 0.0
        self._carrying = math.inf
        self._last: Floats | None = None

    def due(self) -> bool:
        return time.monotonic() >= self._next

    def last_call(self, values: Floats) -> bool:
        """Whether there is only just time to mend this solution."""
        growth = max(self._count(values) / self._carrying, 1)
        return self.board.finished() or time.monotonic() + MARGIN * growth * self._seconds >= self.job.clock.deadline

    def resting(self) -> None:
        """A first plan, for a run that is stopped early: the routes do nothing."""
        if self.linear:
            started, master, pool = time.monotonic(), self.master, self.master.resting()
            values = solve(master.program(pool, np.arange(master.height)), "highs", self.job.options()).values
            if values is not None:
                self.board.offer(master.plan(pool, values))
            self._seconds = FIRST_GUESS * (time.monotonic() - started)

    def now_and_then(self, pool: Pool, values: Floats) -> None:
        if self.linear and self.due():
            started = time.monotonic()
            self.board.offer(self.master.plan(pool, values))
            self._next = started + (time.monotonic() - started) / OFFER_SHARE

    def mended(self, pool: Pool, values: Floats, duals: Floats) -> None:
        if not self.linear or values is self._last or self.board.finished():
            return
        started, master, board = time.monotonic(), self.master, self.board
        mending = Mending(master, pool, values, self.trace, self.job.options(threads=1))
        found = self._mend(mending, master.cost(pool, values), duals)
        if found is not None and found.cost < board.objective:
            board.offer(master.plan(found.pool, found.values), trusted=False)
        elif found is None and not board.finished():  # every trace may be needed for demand that cannot be late
            board.offer(master.plan(pool, values), trusted=False)
        self.record_prices(pool, values, FULL_INSIDE)
        self._seconds, self._carrying, self._last = time.monotonic() - started, max(self._count(values), 1), values
        self._next = started + self._seconds / OFFER_SHARE

    def record_prices(self, pool: Pool, values: Floats, slack: float = 1e-6) -> None:
        """The duals that prove the bound, on the rows that the plan fills."""
        if self.board.settled:
            full = self.master.activity(pool, values) >= self.master.upper * (1 - slack) - 1e-6
            record_shadow_prices(self.board, self.master.model, np.where(full, self.lagrangian.duals, 0))

    def _mend(self, mending: Mending, cost: float, duals: Floats) -> Mended | None:
        """Refilling is spared where it has no choice of ways, or where the plan is close enough without."""
        bound, within_gap = self.lagrangian.best, self.board.within_gap
        if self.master.rigid:
            return mending.solved()
        if within_gap(cost, bound) and (found := mending.solved()) and within_gap(found.cost, bound):
            return found
        mending.refill(duals)
        return mending.solved()

    def _count(self, values: Floats) -> int:
        return int(np.count_nonzero(values[self.master.own.width :] > self.trace))
