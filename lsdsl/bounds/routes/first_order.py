"""Gathers timed routes and near-optimal duals with a first-order method on the master.

The simplex method's duals jump between extremes, and each of its pivots on dense columns is dear. Here the duals move
a little between one pricing and the next, and a step is two sparse products. The steps are those of the reflected,
restarted Halpern primal-dual hybrid gradient method. It only prepares the exact solve, and its bounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.bound import Lagrangian
from lsdsl.bounds.routes.kernels.gradient import Side, advance
from lsdsl.bounds.routes.master import ATTRACTIVE, Master, Pool
from lsdsl.bounds.routes.pricing import for_kernels
from lsdsl.solving.job import Job
from lsdsl_backends.program import Flags, Floats, Indices

NEAR_BOUND, NEARLY_FEASIBLE = 0.03, 0.005  # shares of the cost, and of the typical flow over the horizon
NEAREST_BOUND = 1e-3  # in thorough rounds
STEPS_PER_ROUND = 100
ROUNDS_PER_BOUND, BOUNDS_COMPARED = 8, 2
NEARLY_FULL = 0.93
HOTTEST, COOLING = 1.2, 0.97  # a row remembers its load: up to this share of capacity, and less by each round
SMALL_FLOW = 0.01  # of the typical flow: a column moves in proportion to its value, and at least as if it were this
FIRST_DUAL_WEIGHT = 0.03
FRESH_PER_ROW = 0.5  # the most timed routes from releases that a round adds, for each live capacity row
ADAPTATION = 0.2
LOPSIDED = 2.5  # the duals' move over the values', or the reverse
DIVERGED = 1e7  # a dual, as a multiple of the costs: there may be no plan


class FirstOrder:
    def __init__(self, job: Job, master: Master, lagrangian: Lagrangian) -> None:
        self.job, self.master, self.lagrangian = job, master, lagrangian
        resting = master.resting()
        quickest = master.quickest()
        self.pool = Pool.join([resting, quickest])
        own = np.clip(0, master.own.lower, master.own.upper)
        self.values = np.concatenate([own, master.wip, np.zeros(len(quickest))])
        self.duals = np.zeros(master.height)
        self._heat, self._random = np.zeros(master.height), np.random.default_rng(job.settings.seed)
        self.flow, self.row_scale = _scales(job, master)
        self._dual_weight = master.typical_cost / self.flow * FIRST_DUAL_WEIGHT
        self._streak = 0
        self._most_dual = DIVERGED * max(float(np.abs(np.append(master.own.cost, self.pool.cost)).max()), 1)

    def run(self, must_stop: Callable[[Floats], bool], rounds: int, *, thorough: bool = False) -> None:
        """Until it finds nothing new, or has been near the optimum and no longer raises the bound by much.

        Thorough rounds go nearer and gather more, since the simplex method pays dearly for each route that it lacks.
        """
        near = min(max(NEAREST_BOUND, self.job.board.gap), NEAR_BOUND) if thorough else NEAR_BOUND
        found, times_near, bounds = 0, 0, [-math.inf] * BOUNDS_COMPARED
        for number in range(1, rounds + 1):
            if must_stop(self.values):
                return
            self._step(np.flatnonzero(self.live_rows()))
            if np.abs(self.duals / self.row_scale).max(initial=0) > self._most_dual:
                return
            found += self._generate(self.duals, thorough)
            if number % ROUNDS_PER_BOUND:
                continue
            self.lagrangian.quote(self.lagrangian.repaired(self.duals))
            bounds.append(self.lagrangian.best)
            cost = self.master.cost(self.pool, self.values)
            gap = abs(cost - bounds[-1])
            times_near += gap <= near * abs(cost) and self._nearly_feasible()
            gaining = gap > self.job.board.gap / 2 * abs(cost) and bounds[-1] - bounds[-1 - BOUNDS_COMPARED] > gap / 3
            if (not found and self._nearly_feasible()) or (times_near >= 2 and not gaining):
                return
            found = 0

    def _nearly_feasible(self) -> bool:
        load = self.master.activity(self.pool, self.values)
        excess = np.abs(load - np.clip(load, self.master.lower, self.master.upper)) @ self.row_scale
        return bool(excess <= NEARLY_FEASIBLE * self.flow * self.job.plant.periods)

    def live_rows(self) -> Flags:
        """All but the capacity rows that have long been far from full."""
        return ~self.master.is_capacity | (self.duals != 0) | (self._heat > NEARLY_FULL * self.master.upper)

    def _generate(self, duals: Floats, thorough: bool) -> int:
        master, width = self.master, self.master.own.width
        useful = (self.values[width:] > 0) | (self.pool.cost - self.pool.entries @ duals < 0)
        useful[: len(master.wip)] = True
        fresh = self._all_attractive(duals) if thorough else self._some_attractive(duals)
        self._heat = np.clip(master.activity(self.pool, self.values), COOLING * self._heat, HOTTEST * master.upper)
        self.pool = Pool.join([self.pool.take(useful), fresh])
        self.values = np.concatenate([self.values[:width], self.values[width:][useful], np.zeros(len(fresh))])
        return len(fresh)

    def _all_attractive(self, duals: Floats) -> Pool:
        """The cheapest timed routes from each release, and to each period."""
        master, known = self.master, set(self.pool.keys)
        starting = master.columns([quote.reduced < ATTRACTIVE for quote in self.lagrangian.quote(duals)], known)
        return Pool.join([starting, master.by_finish(duals, known | set(starting.keys))])

    def _some_attractive(self, duals: Floats) -> Pool:
        master, known = self.master, set(self.pool.keys)
        most = max(
            int(FRESH_PER_ROW * np.count_nonzero(self.live_rows() & master.is_capacity)), 20 * len(master.pricers)
        )

        def by_lot(reduced: Floats) -> Flags:
            """The very best are much alike."""
            return np.argsort(np.argsort(reduced * self._random.random(len(reduced)))) < most

        ending = master.by_finish(duals, known, choose=by_lot)
        return Pool.join([ending, master.others(duals, known | set(ending.keys))])

    def _step(self, rows: Indices) -> None:
        master, own, scale, count = self.master, self.master.own, self.row_scale[rows], len(self.pool)
        by_column = master.entries(self.pool, rows)
        sizes = sparse.csr_array((np.abs(by_column.data), by_column.indices, by_column.indptr), by_column.shape)
        # Diagonal steps after Pock and Chambolle, which converge for any positive weights.
        weight = np.abs(self.values) / self.flow + SMALL_FLOW
        primal_step = weight / np.maximum(sizes @ scale, 1e-3) / self._dual_weight
        dual_step = scale / np.maximum(weight @ sizes, 1e-3 * SMALL_FLOW / scale) * self._dual_weight
        start, dual_start = self.values, self.duals[rows]
        moved, dual_moved = start.copy(), dual_start.copy()
        limits = np.pad(own.lower, (0, count)), np.append(own.upper, np.full(count, np.inf))
        primal = Side(*limits, primal_step, start, start.copy(), moved)
        dual = Side(master.lower[rows], master.upper[rows], dual_step, dual_start, dual_start.copy(), dual_moved)
        cost = np.append(own.cost, self.pool.cost)
        advance(for_kernels(by_column), cost, primal, dual, np.zeros(len(rows)), STEPS_PER_ROUND)
        distance = math.sqrt(np.sum((moved - start) ** 2 / primal_step))
        dual_distance = math.sqrt(np.sum((dual_moved - dual_start) ** 2 / dual_step))
        if not math.isfinite(distance + dual_distance):
            return
        if distance > 0 and dual_distance > 0:
            self._adapt(dual_distance / distance)
        self.values, self.duals = moved, np.zeros(self.master.height)
        self.duals[rows] = dual_moved

    def _adapt(self, ratio: float) -> None:
        """Faster with each round that is lopsided the same way, since prices may have to shrink a thousandfold."""
        side = (ratio > LOPSIDED) - (ratio < 1 / LOPSIDED)
        self._streak = side + self._streak * (side * self._streak > 0)
        self._dual_weight *= min(max(ratio, 0.05), 20) ** min(ADAPTATION * max(abs(self._streak), 1), 1)


def _scales(job: Job, master: Master) -> tuple[float, Floats]:
    """A typical flow of units in a period, and factors that put each row in such units."""
    capacity = job.facts.resources.series("capacity").mean(axis=1)
    time_needed = np.zeros(len(capacity))
    for each in master.operations:
        loaded = each.time > 0
        np.add.at(time_needed, each.resource[loaded], (each.time / np.diff(each.first)[each.step])[loaded])
    limiting = (time_needed > 0) & (capacity > 0)
    throughputs = capacity[limiting] / time_needed[limiting] * len(master.operations)
    flow = float(throughputs.min()) / 2 if limiting.any() else 1.0
    largest = np.zeros(master.height)
    np.maximum.at(largest, master.own_entries.indices, np.abs(master.own_entries.data))
    scale = 1 / np.where(largest > 0, largest, 1)
    by_resource = flow / np.where(capacity > 0, capacity, flow)
    scale[master.capacity_rows] = by_resource[master.capacity_cells // job.plant.periods]
    return flow, scale
