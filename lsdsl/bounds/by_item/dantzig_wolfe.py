"""Dantzig-Wolfe decomposition by item (Manne 1958): prices for capacity, and the Lagrangian bound that they give."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsdsl.bounds.by_item.wagner_whitin import Recursion, Schedules
from lsdsl.solving.job import Job
from lsdsl_backends.program import Flags, Floats, Program, Rows
from lsdsl_backends.session import LpSession

ASCENT_STEPS = 300
SEEDING_STEPS = 12  # the master starts with the plans of so many last steps
MOST_ROUNDS = 60
SMOOTHING = 0.6
HOPELESS = 1e5  # times the cost without capacities
CLOSE_ENOUGH = 2e-4


class _Priced(NamedTuple):
    prices: Floats
    schedules: Schedules
    bound: float
    excess: Floats  # load beyond capacity, by resource and period


class Decomposition:
    def __init__(self, job: Job, recursion: Recursion) -> None:
        self.job, self.recursion, self.facts = job, recursion, job.facts
        self.capacity = self.facts.resources.series("capacity")
        self.overtime_cost = self.facts.resources.series("overtime_cost")
        self.overtime = self.facts.available - self.capacity
        self.highest = np.where(np.isinf(self.overtime), self.overtime_cost, np.inf)
        self.best = self._price(np.zeros(self.capacity.shape))
        self.unpriced = self.best.bound
        self.setups: list[sparse.csr_array] = []  # of each batch of the master's plans, by process and period
        self.known: set[tuple[int, bytes]] = set()

    def fractional_setups(self, deadline: float) -> Floats | None:
        """Raises the board's bound, and gives the setups of the best mix of plans, by process and period."""
        self.job.board.prove(self.best.bound)
        if self.job.board.finished():
            return None
        recent = self._ascend(self.job.clock.share_of(deadline, 0.5))
        if self._hopeless():
            return None
        master = self._master()
        for priced in (self.best, *recent):
            self._add_plans(master, priced.schedules, np.ones(len(priced.schedules.cost), dtype=bool))
        mix, count = None, len(self.facts.plant.items)
        options = self.job.options(deadline=deadline, threads=1, lp_method="primal_simplex")
        for _ in range(MOST_ROUNDS):
            result = master.solve(options if mix is not None else self.job.options(threads=1, lp_method="interior"))
            if result.status != "optimal" or result.values is None or result.duals is None:
                break
            weights = result.values[2 * self.capacity.size :]
            mix = (sparse.vstack(self.setups).T @ weights).reshape(-1, self.facts.periods)
            if result.objective - self.best.bound <= CLOSE_ENOUGH * abs(result.objective):
                break
            prices = np.clip(-result.duals[count:].reshape(self.capacity.shape), 0, self.highest)
            for trial in (SMOOTHING * self.best.prices + (1 - SMOOTHING) * prices, prices):
                schedules = self._try(trial).schedules
                gain = result.duals[:count] - schedules.cost - self._charges(schedules, prices)
                if self._add_plans(master, schedules, gain > 1e-9 * np.abs(schedules.cost)):
                    break
            else:
                break
        return mix

    def _hopeless(self) -> bool:
        """Where even the relaxation has no plan, prices rise without end. The solver is left to say so."""
        return self.best.bound > HOPELESS * (1 + abs(self.unpriced) + float((self.overtime_cost * self.capacity).sum()))

    def _ascend(self, deadline: float) -> list[_Priced]:
        """Deflected subgradient steps bring the prices near, which spares the master its slow first rounds."""
        current, recent = self.best, [self.best]
        direction, length = np.zeros(self.capacity.shape), 0.02
        for _ in range(ASCENT_STEPS):
            direction = 0.85 * direction + 0.15 * current.excess
            moving = np.where((self.best.prices > 0) | (direction > 0), direction, 0)
            if not moving.any() or self._hopeless() or self.job.clock.past(deadline) or self.job.board.finished():
                break
            earlier = self.best
            step = length * abs(earlier.bound) / np.sum(moving**2)
            current = self._try(np.clip(earlier.prices + step * moving, 0, self.highest))
            length = min(length * 1.2, 0.2) if self.best is not earlier else length * 0.85
            recent = [*recent, current][-SEEDING_STEPS:]
        return recent

    def _try(self, prices: Floats) -> _Priced:
        priced = self._price(prices)
        if priced.bound > self.best.bound:
            self.best = priced
            self.job.board.prove(priced.bound)
        return priced

    def _price(self, prices: Floats) -> _Priced:
        schedules = self.recursion.cheapest(prices)
        overtime = np.where(prices > self.overtime_cost, self.overtime, 0)
        excess = self.recursion.resource_load(schedules.released) - self.capacity - overtime
        bound = schedules.cost.sum() + np.sum(self.overtime_cost * overtime) + np.sum(prices * excess)
        return _Priced(prices, schedules, float(bound), excess)

    def _charges(self, schedules: Schedules, prices: Floats) -> Floats:
        facts = self.facts
        by_use = (self.recursion.load(schedules.released) * prices[facts.use_resource]).sum(axis=1)
        return np.bincount(facts.process_item[facts.use_process], by_use, minlength=len(schedules.cost)).astype(float)

    def _master(self) -> LpSession:
        """A row for each item and each capacity; overtime columns, and dear ones that keep it feasible."""
        count, size = len(self.facts.plant.items), self.capacity.size
        relief = sparse.vstack([sparse.csr_array((count, size)), -sparse.eye_array(size)])
        rows = Rows(
            sparse.hstack([relief, relief], format="csr"),
            np.append(np.ones(count), np.full(size, -math.inf)),
            np.append(np.ones(count), self.capacity),
        )
        dear = 20 * max(self.best.prices.max(), self.overtime_cost.max(), 1e-6)
        cost, upper = (
            np.append(self.overtime_cost, np.full(size, dear)),
            np.append(self.overtime, np.full(size, np.inf)),
        )
        return LpSession(Program(cost, np.zeros(2 * size), upper, np.zeros(2 * size, dtype=bool), rows))

    def _add_plans(self, master: LpSession, schedules: Schedules, wanted: Flags) -> int:
        facts, count = self.facts, len(wanted)
        by_item = np.where(self.recursion.ways[:, :, None] >= 0, schedules.released[self.recursion.ways], 0)
        keys = {(item, by_item[item].tobytes()) for item in np.flatnonzero(wanted).tolist()} - self.known
        self.known |= keys
        items = np.array(sorted(item for item, _ in keys), dtype=np.intp)
        load = self.recursion.load(schedules.released)
        use, period = np.nonzero(load)
        cells = facts.use_resource[use] * facts.periods + period, facts.process_item[facts.use_process[use]]
        loads = sparse.csc_array((load[use, period], cells), shape=(self.capacity.size, count))
        columns = sparse.vstack([sparse.eye_array(count, format="csc"), loads], format="csc")
        master.add_columns(schedules.cost[items], 0.0, np.inf, columns[:, items])
        process, period = np.nonzero(schedules.released)
        cells = facts.process_item[process], process * facts.periods + period
        self.setups.append(sparse.csr_array((np.ones(len(process)), cells), (count, schedules.released.size))[items])
        return len(items)
