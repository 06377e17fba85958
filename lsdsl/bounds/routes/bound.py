"""The Lagrangian bound: what any duals prove about the whole model, timed routes not yet generated included."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.master import ATTRACTIVE, Master, Pool, Quote
from lsdsl.solving.job import Job
from lsdsl_backends.program import Floats, Program, Rows
from lsdsl_backends.solvers import solve


class Lagrangian:
    """Keeps the duals with the best bound. Each row's activity counts as one more column, within the row's bounds."""

    def __init__(self, job: Job, master: Master) -> None:
        self.job, self.master = job, master
        self.best, self.duals = -math.inf, np.zeros(master.height)
        self._completed_from: Floats | None = None
        self._rows = rows = np.arange(master.first_wip[0])
        self._entries = sparse.vstack([master.own_entries[:, rows], -sparse.eye_array(len(rows))], format="csr")
        self._cost = np.pad(master.own.cost, (0, len(rows)))
        self._lower = np.append(master.own.lower, master.lower[rows])
        self._upper = np.append(master.own.upper, master.upper[rows])
        self._room = job.facts.available.sum(axis=1)
        self._needs = [_least_needs(master, route, self._room) for route in range(len(master.operations))]

    def quote(self, duals: Floats) -> list[Quote]:
        """Prices the routes, and puts the bound on the board."""
        master, quotes = self.master, self.master.quote(duals)
        periods = master.model.plant.periods
        of_wip = np.concatenate([quote.costs[periods:] for quote in quotes]) @ master.wip
        bound = master.own.offset + self._own_part(duals) + float(of_wip) - self._most_gain(quotes)
        if bound > self.best:
            self.best, self.duals = bound, duals.copy()
            self.job.board.prove(bound)
        return quotes

    def repaired(self, duals: Floats) -> Floats:
        """The nearest duals under which none of the model's own columns gains without limit."""
        if math.isfinite(self._own_part(duals)):
            return duals
        ones = np.ones(len(self._rows))
        directions = Program(
            self._reduced(duals),
            np.where(np.isinf(self._lower), -np.inf, 0),
            np.where(np.isinf(self._upper), np.inf, 0),
            np.zeros(len(self._cost), dtype=bool),
            Rows(sparse.csr_array(self._entries.T), -ones, ones),
        )
        options = self.job.options(threads=1, native={"highs": {"presolve": "off"}})  # few pivots are needed
        change = solve(directions, "highs", options).duals
        return duals if change is None else duals + np.pad(change, (0, len(duals) - len(change)))

    def complete(self, duals: Floats, pool: Pool) -> None:
        """Puts the bound from these prices of capacity on the board, unless that has just been done."""
        if duals is not self._completed_from:
            self._completed_from = duals
            self.quote(self._completed(duals, pool))

    def _completed(self, duals: Floats, pool: Pool) -> Floats:
        """These prices of capacity, with the best duals for the other rows: those of the plant that buys capacity."""
        master, prices = self.master, duals * self.master.is_capacity
        pool = Pool.join([pool.take(master.of_wip(pool)), master.by_finish(duals, set(), math.inf)])
        rows = np.flatnonzero(~master.is_capacity)
        program = master.program(pool, rows).relaxed()
        cost = program.cost - np.append(master.own_entries @ prices, pool.entries @ prices)
        found = solve(replace(program, cost=cost), "highs", self.job.options(threads=1)).duals
        if found is None:
            return duals
        prices[rows] = found
        return prices

    def _reduced(self, duals: Floats) -> Floats:
        return self._cost - self._entries @ duals[self._rows]

    def _own_part(self, duals: Floats) -> float:
        reduced = self._reduced(duals)
        cheapest = np.where(reduced > 0, self._lower, self._upper)
        # Within the tolerance, a column without a bound on its cheap side stays at its other one.
        other = np.nan_to_num(np.where(reduced > 0, self._upper, self._lower), posinf=0, neginf=0)
        return float(reduced @ np.where(np.isinf(cheapest) & (np.abs(reduced) <= -ATTRACTIVE), other, cheapest))

    def _most_gain(self, quotes: list[Quote]) -> float:
        """The most that releases can gain: each unit takes some of a resource, which has only so much to give."""
        gains, needs = [], []
        for quote, (if_finished, always) in zip(quotes, self._needs, strict=True):
            if (least := quote.costs[: len(quote.prices.release)].min()) < ATTRACTIVE:
                gains.append(-least)
                needs.append(if_finished if quote.prices.only_output_gains else always)
        if not gains:
            return 0.0
        with np.errstate(divide="ignore"):
            by_limit = np.array(gains)[:, None] / np.array(needs)
        return float(min(by_limit.max(axis=0).min(), by_limit.min(axis=1).sum()))


def _least_needs(master: Master, route: int, room: Floats) -> tuple[Floats, Floats]:
    """The least share of each resource's time, and last of their mean, for a unit that finishes and for any unit."""
    operations = master.operations[route]
    loaded = np.flatnonzero(operations.time)
    shares = np.zeros((len(operations), len(room) + 1))
    share = operations.time[loaded] / np.maximum(room[operations.resource[loaded]], 1e-12)
    shares[loaded, operations.resource[loaded]], shares[loaded, -1] = share, share / max(len(room), 1)
    by_step = np.minimum.reduceat(shares, operations.first[:-1])
    at_once = not any(machine.lead_time for machine in operations.route.steps[0].machines)
    return by_step.sum(axis=0), by_step[0] * at_once
