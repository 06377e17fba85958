"""The master problem: the rest of the model, and a pool of timed routes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.pricing import Pricer, Prices
from lsdsl.formulate.routes.paths import NOT_RELEASED, SLIVER, Operations, Paths
from lsdsl.formulate.routes.stages import stages_of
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

    def __init__(self, compiled: Compiled) -> None:
        self.model, program = compiled.model, compiled.program
        plant = self.model.plant
        self.operations = [Operations(plant, route) for route in plant.routes]
        self.pricers = [Pricer(each, stages_of(each.route, plant.periods)) for each in self.operations]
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

        capacity = self.model.capacity_rows
        assert capacity is not None
        self.capacity_rows, self.capacity_cells = np.arange(capacity.start, capacity.stop), capacity.cells
        self.is_capacity = np.isin(np.arange(self.height), self.capacity_rows)
        self.feels_routes = np.bincount(self._totals.indices, minlength=self.height) > 0
        largest = max(plant.periods, *(len(each) for each in self.operations))
        self._packing = np.int16 if largest < 2**15 else np.int32

    def empty(self) -> Pool:
        return Pool([], np.zeros(0), sparse.csr_array((0, self.height)))

    def resting(self) -> Pool:
        """Initial work in process that stays where it is, which it always may."""
        return Pool.join(
            [
                self._pool(index, Paths.starting(np.full(len(steps), NOT_RELEASED), steps, len(each.wip), each.periods))
                for index, each in enumerate(self.operations)
                for steps in [each.wip_steps]
            ]
        )

    def quickest(self) -> Pool:
        """From each source, a timed route that finishes soonest."""
        plant = self.model.plant
        sooner = np.arange(plant.periods, dtype=float) - plant.periods
        prices = Prices(np.zeros(plant.periods), sooner, np.zeros((len(plant.resources), plant.periods)), False)
        return self.columns([pricer.solve(prices) < 0 for pricer in self.pricers], set())

    def quote(self, duals: Floats, *, costs: bool = True) -> list[Quote]:
        """Prices every route. Without `costs` only the duals count, for finding a first feasible plan."""
        periods, routes = self.model.plant.periods, len(self.pricers)
        prices = (self._total_cost * costs - self._totals @ duals).reshape(-1, periods)
        quotes = []
        for index, pricer in enumerate(self.pricers):
            own = Prices(prices[index], prices[routes + index], prices[2 * routes :], costs)
            least = pricer.solve(own)
            of_wip = duals[self.first_wip[index] : self.first_wip[index + 1]]
            quotes.append(Quote(own, least, least - np.append(np.zeros(periods), of_wip)))
        return quotes

    def columns(self, sources: list[Flags], known: set[Key]) -> Pool:
        """The cheapest timed routes of the last quotes, from these sources, but for those already known."""
        parts = [
            self._pool(index, pricer.trace(np.flatnonzero(chosen)), known)
            for index, (pricer, chosen) in enumerate(zip(self.pricers, sources, strict=True))
            if chosen.any()
        ]
        return Pool.join(parts) if parts else self.empty()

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
        whole = np.zeros(len(self._is_total))
        whole[~self._is_total] = np.where(self.own.integer, np.round(own), own)
        routes = []
        for index, operations in enumerate(self.operations):
            places = [place for place in np.flatnonzero(units > SLIVER).tolist() if pool.keys[place][0] == index]
            packed = np.frombuffer(b"".join(pool.keys[place][1] for place in places), dtype=self._packing)
            table = packed.reshape(len(places), 2 + 2 * len(operations.wip)).astype(np.int32)
            paths = Paths(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), *np.hsplit(table[:, 2:], 2))
            whole[self._is_total] += units[places] @ self._usage(index, paths)[0]
            routes += operations.timed_routes(paths, units[places])
        return replace(self.model.decode(whole), routes=tuple(routes))

    def _pool(self, route: int, paths: Paths, seen: set[Key] | None = None) -> Pool:
        table = np.column_stack([paths.released, paths.first_step, paths.period, paths.machine]).astype(self._packing)
        keys = [(route, row.tobytes()) for row in table]
        if seen:
            paths = paths.take(np.array([key not in seen for key in keys], dtype=bool))
            keys = [key for key in keys if key not in seen]
        usage, cost = self._usage(route, paths)
        of_wip = np.flatnonzero(paths.released == NOT_RELEASED)
        rows = self.first_wip[route] + np.searchsorted(self.operations[route].wip_steps, paths.first_step[of_wip])
        cells = (of_wip.astype(np.int32), rows.astype(np.int32))
        entries = usage @ self._totals + sparse.csr_array((np.ones(len(rows)), cells), shape=(len(paths), self.height))
        return Pool(keys, cost + usage @ self._total_cost, entries)

    def _usage(self, route: int, paths: Paths) -> tuple[sparse.csr_array, Floats]:
        """What a unit on each timed route adds to the totals, and the costs that those do not carry."""
        operations, routes = self.operations[route], len(self.operations)
        periods, (path, operation, period) = operations.periods, operations.passed(paths)
        cost = operations.waiting_cost(paths) + np.bincount(path, operations.unit_cost[operation], minlength=len(paths))
        released, finished = np.flatnonzero(paths.released >= 0), np.flatnonzero(paths.period[:, -1] < periods)
        loads = operations.time[operation] > 0
        rows = np.concatenate([released, finished, path[loads]])
        totals = np.concatenate(
            [
                route * periods + paths.released[released],
                (routes + route) * periods + paths.period[finished, -1],
                ((2 * routes + operations.resource[operation]) * periods + period)[loads],
            ]
        )
        amounts = np.append(np.ones(len(released) + len(finished)), operations.time[operation[loads]])
        cells = (rows.astype(np.int32), totals.astype(np.int32))
        return sparse.csr_array((amounts, cells), shape=(len(paths), len(self._total_cost))), cost
