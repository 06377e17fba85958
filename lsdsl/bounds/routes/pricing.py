"""The cheapest timed routes under given prices, by a dynamic program over a route's states and periods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.chain import Chain, is_chain
from lsdsl.bounds.routes.kernels.pricing import HEAD, Integers, Sparse, Steps, spell_out
from lsdsl.bounds.routes.network import States
from lsdsl.formulate.routes.paths import NOT_RELEASED, Operations, Paths, off_target
from lsdsl_backends.program import Floats, Indices


@dataclass(frozen=True, eq=False)
class Prices:
    """What a unit of one route pays. Output has a negative price when it is wanted."""

    release: Floats  # by period
    output: Floats  # by period
    load: Floats  # by resource and period
    own_costs: bool = True  # whether waiting, the cycle time and the machines' unit costs count

    @property
    def only_output_gains(self) -> bool:
        return bool(min(self.release.min(), self.load.min(initial=0)) >= -1e-9)


def for_kernels(matrix: sparse.csr_array) -> Sparse:
    return Sparse(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


class Totals:
    """The rows and the cost of each thing that timed routes add to, such as a resource's load in a period."""

    def __init__(self, entries: sparse.csr_array, cost: Floats) -> None:
        self.entries, self.cost, self.height = for_kernels(entries), cost, entries.shape[1]
        self.sizes = np.diff(entries.indptr)


class Pricer:
    """Sources are the periods of release, and then the steps with initial work in process."""

    def __init__(self, operations: Operations, *, own_costs: bool = True) -> None:
        self.operations, route, periods = operations, operations.route, operations.periods
        self.rigid = route.waiting == "fixed" and len(operations) == len(route.steps)
        wip_cost, unit_cost = operations.wip_cost * own_costs, operations.unit_cost * own_costs
        self._steps = Steps(operations.first, wip_cost, operations.resource, operations.time, unit_cost)
        self._rates = np.array([route.target_cycle_time or 0, route.cycle_time_cost, route.cost_if_early], dtype=float)
        self._rates[1:] *= own_costs
        steps = self._steps
        self._program = Chain(operations, steps) if is_chain(operations) else States(operations, steps, self._rates)
        self._packing: type[np.integer[Any]] = np.int16 if max(periods, len(operations)) < 2**15 else np.int32
        self._heads = np.array(
            [*((now, 0) for now in range(periods)), *((NOT_RELEASED, step) for step in operations.wip_steps)]
        )

    def solve(self, prices: Prices) -> Floats:
        """The least cost from each source; infinite where no timed route starts."""
        least = self._program.cheapest(prices.load, prices.output, float(prices.own_costs))
        least[: len(prices.release)] += prices.release
        return least

    def trace(self, sources: Indices) -> Integers:
        """The packed timed routes behind the last costs, from sources that have one."""
        table = np.empty((len(sources), HEAD + 2 * len(self.operations.wip)), dtype=self._packing)
        table[:, :HEAD] = self._heads[sources]
        self._program.follow(table)
        return table

    def by_finish(self, prices: Prices, below: float) -> Integers:
        """By period, the cheapest packed timed route from a release that ends then, if it costs under `below`."""
        return self.costed_by_finish(prices, below)[0]

    def costed_by_finish(self, prices: Prices, below: float) -> tuple[Integers, Floats]:
        room = np.empty((self.operations.periods, HEAD + 2 * len(self.operations.wip)), dtype=self._packing)
        table, costs = self._program.by_finish(prices.load, prices.release, below - prices.output, room)
        return table, costs + prices.output[self.finishes(table)]

    def finishes(self, table: Integers) -> Indices:
        """The period of each packed timed route's last step."""
        return table[:, HEAD + len(self.operations.wip) - 1].astype(np.intp)

    def resting(self) -> Integers:
        """Initial work in process that stays where it is, which it always may."""
        steps = self.operations.wip_steps
        paths = Paths.starting(
            np.full(len(steps), NOT_RELEASED), steps, len(self.operations.wip), self.operations.periods
        )
        return np.column_stack([paths.released, steps, paths.period, paths.machine]).astype(self._packing)

    def table(self, packed: list[bytes]) -> Integers:
        return np.frombuffer(bytearray().join(packed), dtype=self._packing).reshape(
            -1, HEAD + 2 * len(self.operations.wip)
        )

    def columns(self, table: Integers, totals: Totals, firsts: Indices) -> tuple[sparse.csr_array, Floats]:
        """Entries and costs. `firsts` are the first totals of its releases and output, of loads, and of its wip."""
        operations, count = self.operations, len(table)
        wip_total = firsts[3] + np.cumsum(operations.wip > 0) - 1
        loads = totals.sizes[firsts[2] :].max(initial=0) * len(operations.wip)
        room = count * min(loads + 2 * totals.sizes.max(), totals.height)
        found = Sparse(np.zeros(count + 1, dtype=np.uint32), np.empty(room, dtype=np.uint32), np.empty(room))
        slots, costs = np.full(totals.height, -1), np.empty(count)
        spell_out(
            self._steps, table, operations.periods, firsts, wip_total, totals.entries, totals.cost, slots, found, costs
        )
        if operations.route.target_cycle_time is not None and self._rates[1:].any():
            released, end = table[:, 0].astype(np.intp), self.finishes(table)
            costs += off_target(operations.route, end - released + 1, end < operations.periods) * (released >= 0)
        used = found.starts[-1]
        arrays = (found.values[:used], found.places[:used].view(np.int32), found.starts.view(np.int32))
        return sparse.csr_array(arrays, shape=(count, totals.height)), costs


def unpacked(table: Integers) -> Paths:
    return Paths(
        table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), *np.hsplit(table[:, HEAD:].astype(np.int32), 2)
    )
