"""The master problem: the rest of the model, and a pool of timed routes."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.kernels.pricing import Integers
from lsdsl.bounds.routes.pricing import Pricer, Prices, Totals, unpacked
from lsdsl.formulate.routes.paths import SLIVER, Operations
from lsdsl.formulate.routes.traffic import TOTALS
from lsdsl.plan.model import Plan
from lsdsl.solving.job import Compiled
from lsdsl_backends.program import Flags, Floats, Indices, Program, Rows, widen

# A reduced cost above this counts as none, as it does in the solvers.
ATTRACTIVE = -1e-7

Key = tuple[int, bytes]  # a route, and one of its timed routes packed


@dataclass(frozen=True, eq=False)
class Pool:
    keys: list[Key]
    cost: Floats
    entries: sparse.csr_array  # by timed route, and then by row of the master

    def __len__(self) -> int:
        return len(self.keys)

    def take(self, chosen: Flags) -> Pool:
        places = np.flatnonzero(chosen)
        return Pool([self.keys[place] for place in places.tolist()], self.cost[places], self.entries[places])

    @staticmethod
    def join(parts: list[Pool]) -> Pool:
        entries = sparse.vstack([part.entries for part in parts], format="csr")
        return Pool([key for part in parts for key in part.keys], np.concatenate([p.cost for p in parts]), entries)


@dataclass(frozen=True, eq=False)
class Quote:
    """One route's answer to a set of duals."""

    prices: Prices
    costs: Floats  # by source: of its cheapest timed route
    reduced: Floats  # the same, less the dual of the initial work in process


class Master:
    """Rows are the model's, then one for each step's initial work in process. Columns are its own, then the pool's."""

    def __init__(self, compiled: Compiled, *, own_costs: bool = True) -> None:
        """Without `own_costs`, the objective leaves out what steps, waiting and the cycle time cost."""
        self.model, program = compiled.model, compiled.program
        plant = self.model.plant
        self.operations = [Operations(plant, route) for route in plant.routes]
        self.pricers = [Pricer(each, own_costs=own_costs) for each in self.operations]
        self.rigid = all(pricer.rigid for pricer in self.pricers)
        self.wip = np.concatenate([each.wip[each.wip_steps] for each in self.operations])
        self.first_wip = len(program.rows) + np.cumsum([0, *(len(each.wip_steps) for each in self.operations)])
        self.lower, self.upper = np.append(program.rows.lower, self.wip), np.append(program.rows.upper, self.wip)
        self.height = len(self.lower)

        self._is_total = np.zeros(program.width, dtype=bool)
        for block in program.column_blocks:
            self._is_total[block.start : block.stop] = block.name in TOTALS
        columns, own = widen(sparse.csr_array(program.rows.matrix.T), self.height), ~self._is_total
        self._totals, self._total_cost = columns[self._is_total], program.cost[self._is_total]
        self.own_entries: sparse.csr_array = columns[own]
        no_rows = Rows.stack([], int(own.sum()))
        self.own = Program(
            program.cost[own], program.lower[own], program.upper[own], program.integer[own], no_rows, program.offset
        )
        self.typical_cost = max(float(np.abs(self.own.cost).mean()), 1e-6)

        capacity = self.model.capacity_rows
        assert capacity is not None
        self.capacity_rows, self.capacity_cells = np.arange(capacity.start, capacity.stop), capacity.cells
        self.is_capacity = np.isin(np.arange(self.height), self.capacity_rows)
        self.is_late = np.zeros(self.height, dtype=bool)
        for block in program.row_blocks:
            self.is_late[block.start : block.stop] = block.name == "late_demand"
        self.feels_routes = np.bincount(self._totals.indices, minlength=self.height) > 0

        # Initial work in process counts as further totals, each with its own row.
        of_wip = (
            sparse.eye_array(len(self.wip), self.height, k=len(program.rows), format="csr")
            if len(self.wip)
            else self._totals[:0]
        )
        cost, count = np.pad(self._total_cost, (0, len(self.wip))), len(plant.routes)
        self._in_rows = Totals(sparse.vstack([self._totals, of_wip], format="csr"), cost)
        self._usage = Totals(sparse.eye_array(len(cost), format="csr"), cost)
        routes = np.arange(count)
        by_period = np.column_stack([routes, count + routes, np.full(count, 2 * count)]) * plant.periods
        self._firsts = np.column_stack([by_period, len(self._total_cost) + self.first_wip[:-1] - len(program.rows)])

    def empty(self) -> Pool:
        return Pool([], np.zeros(0), sparse.csr_array((0, self.height)))

    def resting(self) -> Pool:
        """Initial work in process that stays where it is, which it always may."""
        return Pool.join([self.pool_of(index, pricer.resting()) for index, pricer in enumerate(self.pricers)])

    def quickest(self) -> Pool:
        """From each source, a timed route that finishes soonest."""
        plant = self.model.plant
        sooner = np.arange(plant.periods, dtype=float) - plant.periods
        prices = Prices(np.zeros(plant.periods), sooner, np.zeros((len(plant.resources), plant.periods)), False)
        return self.columns([pricer.solve(prices) < 0 for pricer in self.pricers], set())

    def quote(self, duals: Floats, *, costs: bool = True) -> list[Quote]:
        """Prices every route. Without `costs` only the duals count, for finding a first feasible plan."""
        return [self._quote(index, prices, duals) for index, prices in enumerate(self.prices(duals, costs=costs))]

    def _quote(self, route: int, prices: Prices, duals: Floats) -> Quote:
        least, of_wip = self.pricers[route].solve(prices), duals[self.first_wip[route] : self.first_wip[route + 1]]
        return Quote(prices, least, least - np.append(np.zeros(len(prices.release)), of_wip))

    def columns(self, sources: list[Flags], known: set[Key]) -> Pool:
        """The cheapest timed routes of the last quotes, from these sources, but for those already known."""
        parts = [
            self.pool_of(index, pricer.trace(np.flatnonzero(chosen)), known)
            for index, (pricer, chosen) in enumerate(zip(self.pricers, sources, strict=True))
            if chosen.any()
        ]
        return Pool.join(parts) if parts else self.empty()

    def others(self, duals: Floats, known: set[Key]) -> Pool:
        """The attractive timed routes that `by_finish` misses: of initial work in process, and unfinished ones."""
        parts = [self.empty()]
        for index, prices in enumerate(self.prices(duals)):
            if len(self.operations[index].wip_steps) or not prices.only_output_gains:
                chosen = self._quote(index, prices, duals).reduced < ATTRACTIVE
                chosen[: len(prices.release)] &= not prices.only_output_gains
                parts.append(self.pool_of(index, self.pricers[index].trace(np.flatnonzero(chosen)), known))
        return Pool.join(parts)

    def by_finish(
        self, duals: Floats, known: set[Key], below: float = ATTRACTIVE, choose: Callable[[Floats], Flags] | None = None
    ) -> Pool:
        """The cheapest timed route to each period. Those from each release tend to end in the same few.

        `choose` picks among them by their reduced costs, before the work of spelling out their columns.
        """
        listed = self._listed
        reduced = listed.cost - listed.entries @ duals
        wanted = np.array([key not in known for key in listed.keys], dtype=bool) & (reduced < below)
        pairs = enumerate(zip(self.pricers, self.prices(duals), strict=True))
        found = {index: pricer.costed_by_finish(own, below) for index, (pricer, own) in pairs if not pricer.rigid}
        groups = [reduced[wanted], *(costs for _, costs in found.values())]
        costs = np.concatenate(groups)
        chosen = np.ones(len(costs), dtype=bool) if choose is None else choose(costs)
        wanted[wanted.copy()], *picks = np.split(chosen, np.cumsum([len(group) for group in groups[:-1]], dtype=int))
        parts = (self.pool_of(index, found[index][0][pick], known) for index, pick in zip(found, picks, strict=True))
        return Pool.join([listed.take(wanted), *parts])

    @cached_property
    def _listed(self) -> Pool:
        """A rigid route has only one timed route to each period, whatever the prices."""
        pairs = enumerate(zip(self.pricers, self.prices(np.zeros(self.height)), strict=True))
        parts = [self.pool_of(index, pricer.by_finish(own, np.inf)) for index, (pricer, own) in pairs if pricer.rigid]
        return Pool.join([self.empty(), *parts])

    def prices(self, duals: Floats, *, costs: bool = True) -> list[Prices]:
        routes = len(self.pricers)
        prices = (self._total_cost * costs - self._totals @ duals).reshape(-1, self.model.plant.periods)
        return [Prices(prices[index], prices[routes + index], prices[2 * routes :], costs) for index in range(routes)]

    def of_wip(self, pool: Pool) -> Flags:
        return np.asarray(pool.entries @ (np.arange(self.height) >= self.first_wip[0]) > 0)

    def cost(self, pool: Pool, values: Floats) -> float:
        return self.own.offset + float(np.append(self.own.cost, pool.cost) @ values)

    def activity(self, pool: Pool, values: Floats) -> Floats:
        return values[: self.own.width] @ self.own_entries + values[self.own.width :] @ pool.entries

    def entries(self, pool: Pool, rows: Indices) -> sparse.csr_array:
        """By column and row."""
        return sparse.vstack([self.own_entries[:, rows], pool.entries[:, rows]], format="csr")

    def program(self, pool: Pool, rows: Indices) -> Program:
        own, count = self.own, len(pool)
        return Program(
            np.append(own.cost, pool.cost),
            np.pad(own.lower, (0, count)),
            np.append(own.upper, np.full(count, np.inf)),
            np.pad(own.integer, (0, count)),
            Rows(sparse.csr_array(self.entries(pool, rows).T), self.lower[rows], self.upper[rows]),
            own.offset,
        )

    def plan(self, pool: Pool, values: Floats) -> Plan:
        own, units = values[: self.own.width], values[self.own.width :]
        whole, totals = np.zeros(len(self._is_total)), np.zeros(self._usage.height)
        whole[~self._is_total] = np.where(self.own.integer, np.round(own), own)
        owner, routes = np.array([route for route, _ in pool.keys]), []
        for index, pricer in enumerate(self.pricers):
            places = np.flatnonzero((units > SLIVER) & (owner == index))
            table = pricer.table([pool.keys[place][1] for place in places.tolist()])
            totals += units[places] @ pricer.columns(table, self._usage, self._firsts[index])[0]
            routes += pricer.operations.timed_routes(unpacked(table), units[places])
        whole[self._is_total] = totals[: len(self._total_cost)]
        return replace(self.model.decode(whole), routes=tuple(routes))

    def pool_of(self, route: int, table: Integers, seen: Container[Key] = ()) -> Pool:
        keys = [(route, row.tobytes()) for row in table]
        fresh = [place for place, key in enumerate(keys) if key not in seen]
        entries, cost = self.pricers[route].columns(table[fresh], self._in_rows, self._firsts[route])
        return Pool([keys[place] for place in fresh], cost, entries)
