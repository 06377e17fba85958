"""What can bring each item, and how soon."""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Component
from lsdsl.plant.series import Series


class Way(NamedTuple):
    outputs: tuple[str, ...]
    components: tuple[Component, ...]
    lead_time: int  # of the earliest output
    amounts: tuple[float, ...]  # of each output, per unit released
    ships: bool = False
    valid_from: int = 1

    @property
    def inputs(self) -> list[Component]:
        return [part for part in self.components if part.quantity or part.setup_quantity]


class Supply:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.ways = [
            Way(
                (each.item, *(co.item for co in each.co_products)),
                each.components,
                min([each.lead_time, *map(each.delay, each.co_products)]),
                (each.yield_, *(co.quantity for co in each.co_products)),
                each.kind == "ship",
                each.valid_from or 1,
            )
            for each in plant.processes
        ]
        # The first period in which work under way at the start may bring an item.
        self.under_way: dict[str, int] = {}
        for process, way in zip(plant.processes, self.ways, strict=True):
            for order in process.in_progress:
                for name in way.outputs:
                    arrival = max(1, order.released + way.lead_time)
                    self.under_way[name] = min(arrival, self.under_way.get(name, arrival))
        for route in plant.routes:
            lead_time = sum(min(machine.lead_time for machine in step.machines) for step in route.steps)
            self.ways.append(
                Way((route.item,), route.components, lead_time, (route.yield_,), False, route.valid_from or 1)
            )
            if any(step.wip for step in route.steps):
                self.under_way[route.item] = 1
        # By item and period: the orders that have to be delivered by then at the latest.
        self.promised: dict[str, Series] = defaultdict(lambda: np.zeros(plant.periods))
        for each in plant.orders:
            if each.lost_cost is None:
                self.promised[each.item][each.last_period(plant.periods) - 1] += each.quantity
        self.makers: dict[str, list[Way]] = defaultdict(list)
        self.users: dict[str, list[Way]] = defaultdict(list)
        for way in self.ways:
            for name in way.outputs:
                self.makers[name].append(way)
            for component in way.components:
                self.users[component.item].append(way)

    def least_output(self, item: Item) -> Series:
        """What every plan has made or bought by each period, for its orders and its `final_stock` too."""
        if item.risk is not None or (item.name not in self.promised and item.final_stock is None):
            return _least_for_demand(item)
        if item.backlog_cost is not None or item.lost_sale_cost is not None:
            item = replace(item, demand=0 * item.demand, initial_backlog=0.0, backlog_cost=None, lost_sale_cost=None)
        item = replace(item, demand=item.demand + self.promised.get(item.name, 0))
        needed = _least_for_demand(item)
        needed[-1] = max(needed[-1], uncovered(item)[-1] + (item.final_stock or 0))
        return needed

    def first_output(self) -> dict[str, int]:
        """No plan brings an item before this period. It is raised from below, since a loop may feed itself."""
        never = self.plant.periods + 1
        first = dict.fromkeys(self.plant.item_index, 1)
        stocked = {item.name: _first_stocked(item, never) for item in self.plant.items}

        def arrival(way: Way) -> int:
            ready = (min(first[part.item], stocked[part.item]) - part.after for part in way.components if _always(part))
            return max([1, way.valid_from, *ready]) + way.lead_time

        pending, queued = deque(first), set(first)
        while pending:
            queued.remove(name := pending.popleft())
            earliest = min([never, self.under_way.get(name, never), *map(arrival, self.makers[name])])
            if earliest > first[name]:
                first[name] = earliest
                affected = {output for way in self.users[name] for output in way.outputs} - queued
                pending += affected
                queued |= affected
        return first


def _always(part: Component) -> bool:
    return bool(part.quantity if part.by_period is None else part.by_period.all())


def _first_stocked(item: Item, never: int) -> int:
    if item.initial_stock:
        return 1
    return int(np.argmax(item.receipts > 0)) + 1 if item.receipts is not None and item.receipts.any() else never


def uncovered(item: Item) -> Series:
    """The demand up to each period, less initial stock and receipts."""
    net = item.demand if item.receipts is None else item.demand - item.receipts
    return np.cumsum(net) + (item.initial_backlog - item.initial_stock)


def _least_for_demand(item: Item) -> Series:
    may_wait = item.backlog_cost is not None and item.max_backlog is None
    if may_wait or item.lost_sale_cost is not None or item.risk is not None:
        return np.zeros(len(item.demand))
    needed = uncovered(item)
    if item.min_stock is not None:
        needed = needed + item.min_stock
    if item.backlog_cost is not None and item.max_backlog is not None:
        needed = needed - item.max_backlog
    return np.maximum.accumulate(np.maximum(needed, 0))
