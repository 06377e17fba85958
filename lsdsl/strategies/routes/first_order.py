"""Gathers timed routes and near-optimal duals with a first-order method on the master.

The simplex method's duals jump between extremes, and each of its pivots on dense columns is dear. Here the duals move
a little between one pricing and the next, and a step is two sparse products. The steps are those of the reflected,
restarted Halpern primal-dual hybrid gradient method. It only prepares the exact solve, and its bounds.
"""

from __future__ import annotations

import math
import time

import numpy as np
from scipy import sparse

from lsdsl.solving.job import Job
from lsdsl.strategies.routes.bound import Lagrangian
from lsdsl.strategies.routes.master import ATTRACTIVE, Master, Pool
from lsdsl_backends.program import Flags, Floats, Indices

MOST_ROUNDS = 50
STEPS_PER_ROUND = 100
ROUNDS_PER_BOUND = 4
NEARLY_FULL = 0.93
HOTTEST, COOLING = 1.2, 0.97  # a row remembers its load: up to this share of capacity, and less by each round
SMALL_FLOW = 0.01  # of the typical flow: a column moves in proportion to its value, and at least as if it were this
FIRST_DUAL_WEIGHT = 0.003
ADAPTATION = 0.2


class FirstOrder:
    def __init__(self, job: Job, master: Master, lagrangian: Lagrangian) -> None:
        self.job, self.master, self.lagrangian = job, master, lagrangian
        self.pool = master.resting()
        self.values = np.append(np.clip(0, master.own.lower, master.own.upper), master.wip)
        self.duals = np.zeros(master.height)
        self._heat = np.zeros(master.height)
        self._flow, self._row_scale = _scales(job, master)
        typical_cost = max(float(np.abs(master.own.cost).mean()), 1e-6)
        self._dual_weight = typical_cost / self._flow * FIRST_DUAL_WEIGHT
        # Begin with the timed routes that would be taken if output were worth something and capacity free.
        balance = master.model.balance_rows
        assert balance is not None
        worth = np.zeros(master.height)
        worth[balance.start : balance.stop] = typical_cost
        self._generate(worth)

    def run(self, deadline: float) -> None:
        for number in range(1, MOST_ROUNDS + 1):
            if time.monotonic() >= deadline or self.job.board.finished():
                return
            before = self.values[: self.master.own.width], self.duals
            self._step(np.flatnonzero(self.live_rows()))
            if not np.isfinite(self.duals).all() or not np.isfinite(self.values).all():
                self.values, self.duals = np.pad(before[0], (0, len(self.pool))), before[1]
                return
            self._generate(self.lagrangian.repaired(self.duals) if number % ROUNDS_PER_BOUND == 0 else self.duals)

    def live_rows(self) -> Flags:
        """All but the capacity rows that have long been far from full."""
        return ~self.master.is_capacity | (self.duals != 0) | (self._heat > NEARLY_FULL * self.master.upper)

    def _generate(self, duals: Floats) -> None:
        master, width = self.master, self.master.own.width
        quotes = self.lagrangian.quote(duals)
        useful = (self.values[width:] > 0) | (self.pool.cost - self.pool.entries @ duals < 0)
        useful[: len(master.wip)] = True
        fresh = master.columns([quote.reduced < ATTRACTIVE for quote in quotes], self.pool)
        self._heat = np.clip(master.activity(self.pool, self.values), COOLING * self._heat, HOTTEST * master.upper)
        self.pool = Pool.join([self.pool.take(useful), fresh])
        self.values = np.concatenate([self.values[:width], self.values[width:][useful], np.zeros(len(fresh))])

    def _step(self, rows: Indices) -> None:
        program = self.master.program(self.pool, rows)
        by_row, scale = program.rows.matrix, self._row_scale[rows]
        by_column, sizes = sparse.csr_array(by_row.T), abs(by_row)
        # Diagonal steps after Pock and Chambolle, which converge for any positive weights.
        weight = np.abs(self.values) / self._flow + SMALL_FLOW
        primal_step = weight / np.maximum(scale @ sizes, 1e-3) / self._dual_weight
        dual_step = scale / np.maximum(sizes @ weight, 1e-3 * SMALL_FLOW / scale) * self._dual_weight
        lowest, highest = dual_step * program.rows.lower, dual_step * program.rows.upper
        start, dual_start = values, duals = self.values, self.duals[rows]
        for step in range(STEPS_PER_ROUND):
            moved = np.clip(values - primal_step * (program.cost - by_column @ duals), program.lower, program.upper)
            reflected = 2 * moved - values
            pushed = dual_step * (by_row @ reflected) - duals
            dual_moved = np.clip(pushed, lowest, highest) - pushed
            anchor = 1 / (step + 2)
            values = reflected + anchor * (start - reflected)
            duals = (1 - anchor) * (2 * dual_moved - duals) + anchor * dual_start
        distance = math.sqrt(np.sum((moved - start) ** 2 / primal_step))
        dual_distance = math.sqrt(np.sum((dual_moved - dual_start) ** 2 / dual_step))
        if distance > 0 and dual_distance > 0:
            self._dual_weight *= float(np.clip(dual_distance / distance, 0.05, 20)) ** ADAPTATION
        self.values, self.duals = moved, np.zeros(self.master.height)
        self.duals[rows] = dual_moved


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
