"""Turns a solution of the master that nearly keeps its rows into one that does."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.master import Master, Pool
from lsdsl.bounds.routes.pricing import Prices
from lsdsl.formulate.routes.paths import SLIVER
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Floats
from lsdsl_backends.solvers import solve

SURCHARGE, CROWDING = 1e-3, 0.03  # of the typical cost: on a new timed route, and for taking all the room in a row
PASSES, TAKEN = 8, 0.7  # over the routes; and the share of a row's room that one route may take in each
STUCK, LITTLE = 0.01, 0.05  # of what is wanted: in a period, and of a route
PATIENCE = 3  # passes that bring a route little, after which it is left
OVERCUT = 1.05  # an overloaded row loses a little more than its excess, since a last step may have no other way


class Mended(NamedTuple):
    pool: Pool
    values: Floats
    cost: float


class Mending:
    """Each timed route shrinks as its most overloaded row asks. Those that carry less than `trace` go."""

    def __init__(self, master: Master, pool: Pool, values: Floats, trace: float, options: Options) -> None:
        """The pool starts with the initial work in process that rests."""
        self.master, self.options, own = master, options, master.own
        kept = values[own.width :] > trace
        kept[: len(master.wip)] = True
        self.pool, units = pool.take(kept), np.maximum(values[own.width :][kept], 0)
        taken = np.clip(values[: own.width], own.lower, own.upper) @ master.own_entries
        self.room = np.where(master.is_capacity, np.maximum(master.upper - taken, 0), np.inf)
        self.units = _fitted(self.pool, units, self.room, OVERCUT)
        self.units[: len(master.wip)] = master.wip

    def solved(self) -> Mended | None:
        """The rest of the model around the timed routes, which may shrink further but keep their claim on capacity."""
        master, pool = self.master, self.pool
        others = sparse.diags_array((~master.is_capacity).astype(float))
        program = master.program(replace(pool, entries=pool.entries @ others), np.arange(master.height))
        rows = replace(program.rows, upper=master.upper - (self.units @ pool.entries) * master.is_capacity)
        program = replace(program, upper=np.append(master.own.upper, self.units), rows=rows)
        values = solve(program, "highs", self.options).values
        return None if values is None else Mended(pool, values, master.cost(pool, values))

    def refill(self, duals: Floats) -> None:
        """Makes up for missing output with new timed routes through the room that is left, route by route.

        Where shortage costs far more than waiting, a thousandth that is missing can cost more than all the rest.
        """
        master, prices = self.master, self.master.prices(duals)
        if (wanted := self._wanted(duals, prices)) is None:
            return
        room, pools, units = np.maximum(self.room - self.units @ self.pool.entries, 0), [self.pool], [self.units]
        tired = np.zeros(len(prices), dtype=int)
        for route in np.tile(np.arange(len(prices)), PASSES).tolist():
            if tired[route] >= PATIENCE or not (short := wanted[route] > SLIVER).any():
                continue
            own, pricer = prices[route], master.pricers[route]
            crowding = np.zeros(own.load.size)
            crowding[master.capacity_cells] = 1 / np.maximum(room[master.capacity_rows], SLIVER)
            crowding *= CROWDING * master.typical_cost * min(wanted[route].sum(), 1)
            table = pricer.by_finish(replace(own, load=own.load + crowding.reshape(own.load.shape)), np.inf)
            table = table[short[pricer.finishes(table)]]
            fresh, ends = master.pool_of(route, table), pricer.finishes(table)
            added = _fitted(fresh, wanted[route, ends], TAKEN * room)
            tired[route] += added.sum() < LITTLE * wanted[route].sum()
            wanted[route, ends] -= added
            # Where the last step has no room, the units may as well finish a period sooner.
            stuck = ends[(added < STUCK * wanted[route, ends]) & (ends > 0)]
            moved, wanted[route, stuck] = wanted[route, stuck], 0
            wanted[route, stuck - 1] += moved
            room -= added @ fresh.entries
            pools.append(fresh.take(added > SLIVER))
            units.append(added[added > SLIVER])
        self.pool, self.units = Pool.join(pools), np.concatenate(units)

    def _wanted(self, duals: Floats, prices: list[Prices]) -> Floats | None:
        """By route and period, the further output that is worth its capacity. Drops units that are of no use."""
        master, width, count = self.master, self.master.own.width, len(self.pool)
        tables = [pricer.by_finish(own, np.inf) for pricer, own in zip(master.pricers, prices, strict=True)]
        fresh = Pool.join([master.pool_of(route, table) for route, table in enumerate(tables)])
        rows = np.flatnonzero(~master.is_capacity & ~master.is_late)
        program, capacity = master.program(Pool.join([self.pool, fresh]), rows), duals * master.is_capacity
        dearer = fresh.cost - fresh.entries @ capacity + SURCHARGE * master.typical_cost
        # What fits already counts as paid for, so that it is not traded for what may not fit.
        cost = np.concatenate([master.own.cost - master.own_entries @ capacity, np.minimum(self.pool.cost, 0), dearer])
        upper = np.concatenate([master.own.upper, self.units, np.full(len(fresh), np.inf)])
        if (values := solve(replace(program, cost=cost, upper=upper), "highs", self.options).values) is None:
            return None
        self.units = np.append(master.wip, np.maximum(values[width + len(master.wip) : width + count], 0))
        wanted = np.zeros((len(tables), master.model.plant.periods))
        ends = np.concatenate([pricer.finishes(table) for pricer, table in zip(master.pricers, tables, strict=True)])
        wanted[[route for route, _ in fresh.keys], ends] = values[width + count :]
        return wanted


def _fitted(pool: Pool, units: Floats, room: Floats, cut: float = 1.0) -> Floats:
    load, share, starts = units @ pool.entries, np.ones(len(room)), pool.entries.indptr
    over, fitted = load > room, units.copy()
    share[over] = (room[over] / load[over]) ** cut
    if (filled := np.flatnonzero(np.diff(starts))).size:
        fitted[filled] *= np.minimum.reduceat(share[pool.entries.indices], starts[filled])
    return fitted
