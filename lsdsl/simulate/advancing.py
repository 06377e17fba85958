"""The plant as it stands some periods later, and as it turned out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from lsdsl.diagnostics import Position, refusal
from lsdsl.plan.model import Lot
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant, deviating_items, random_items
from lsdsl.plant.processes import OpenOrder, Process
from lsdsl.simulate import draws
from lsdsl.verify.ledger import Ledger


def check_can_roll(plant: Plant) -> None:
    obstacles: dict[str, Sequence[Any]] = {
        "`scenario`": plant.scenarios,
        "`route`": plant.routes,
        "`setups = carry_over`": [resource for resource in plant.resources if resource.timeline],
        "`shelf_life`": [item for item in plant.items if item.shelf_life is not None],
        "`max_profile`": [use for process in plant.processes for use in process.uses if use.max_profile],
        "`lost_sale_cost` under random demand": [
            plant.items[index] for index in random_items(plant) if plant.items[index].lost_sale_cost is not None
        ],
        "`split_demand = false`": [item for item in plant.items if not item.split_demand],
        "`order`": plant.orders,
        "`fleet`": plant.fleets,
        "`on_hand`": [lot for item in plant.items for lot in item.on_hand],
        "`units`": [resource.units for resource in plant.resources if resource.units],
        "`maintenance`": [each for resource in plant.resources for each in resource.maintenance],
        "a `quantity` that varies, with a `lead_time`": [
            process for process in plant.processes if process.last_output and _has_varying_parts(process)
        ],
        "the model's own rules": (*plant.rules.constraints, *plant.rules.costs, *plant.rules.variables),
    }
    for what, parts in obstacles.items():
        if parts:
            advice = "simulate one plan, without --rolling"
            raise refusal(f"a rolling horizon cannot be combined with {what}", parts[0].position, advice)


def _has_varying_parts(process: Process) -> bool:
    return any(part.by_period is not None for parts in (process.components, process.co_products) for part in parts)


def plant_after(plant: Plant, elapsed: int, so_far: Ledger) -> Plant:
    """The rest of the horizon, opening with the stocks and the lots under way that `so_far` holds."""
    rest = _cut(plant, elapsed)
    released = [(index, lot) for index, lot in so_far.lots if lot.period <= elapsed and lot.quantity]
    processes = []
    for index, process in enumerate(rest.processes):
        orders = [*process.in_progress]
        orders += [OpenOrder(process.position, lot.quantity, lot.period) for way, lot in released if way == index]
        under_way = [order for order in orders if order.released + process.last_effect > elapsed]
        shifted = tuple(replace(order, released=order.released - elapsed) for order in under_way)
        first, last = (None if each is None else each - elapsed for each in (process.valid_from, process.valid_until))
        processes.append(replace(process, in_progress=shifted, valid_from=first, valid_until=last))
    items = [
        replace(
            _exempting(item, rest),
            initial_stock=float(so_far.stock[index, elapsed - 1]) * (1 - item.decay),
            initial_backlog=max(float(so_far.backlog[index, elapsed - 1]), 0.0),
        )
        for index, item in enumerate(rest.items)
    ]
    return replace(rest, horizon=Horizon(plant.periods - elapsed), items=tuple(items), processes=tuple(processes))


def _exempting(item: Item, plant: Plant) -> Item:
    if item.risk is None:
        return item
    soonest = min((process.lead_time for process in plant.processes if process.item == item.name), default=0)
    services = tuple(replace(service, exempt=soonest) for service in item.risk.services)
    return replace(item, risk=replace(item.risk, services=services))


def _cut(part: Any, elapsed: int) -> Any:
    if isinstance(part, np.ndarray):
        return part[elapsed:]
    if type(part) is tuple:
        return tuple(_cut(each, elapsed) for each in part)
    if is_dataclass(part) and not isinstance(part, Position | type):
        return replace(part, **{each.name: _cut(getattr(part, each.name), elapsed) for each in fields(part)})
    return part


class Turnout:
    """One draw of everything. Items whose stock is not certain may run into backlog, whatever the model allows."""

    def __init__(self, plant: Plant, random: Generator) -> None:
        self.uncertain = random_items(plant).keys() | deviating_items(plant).keys()
        items = [_as_drawn(item, random) if index in self.uncertain else item for index, item in enumerate(plant.items)]
        self._yields = [draws.yields(process, random, 1)[0] for process in plant.processes]
        processes = tuple(_with_drawn_times(process, random) for process in plant.processes)
        self._plant = replace(plant, items=tuple(items), processes=processes, robustness=None)

    def plant(self, released: list[Lot]) -> Plant:
        """The plant that was, in which the luck of these lots' yields comes as receipts."""
        plant, items = self._plant, list(self._plant.items)
        for lot in released:
            index = plant.process_index[lot.key]
            process, row = plant.processes[index], plant.item_index[lot.item]
            if process.yield_sd:
                luck = np.zeros(plant.periods)
                luck[lot.period + process.lead_time - 1] = lot.quantity * (
                    self._yields[index][lot.period - 1] - process.yield_
                )
                receipts = items[row].receipts
                items[row] = replace(items[row], receipts=luck if receipts is None else receipts + luck)
        return replace(plant, items=tuple(items))


def _as_drawn(item: Item, random: Generator) -> Item:
    cost = np.zeros(len(item.demand)) if item.backlog_cost is None else item.backlog_cost
    return replace(item, demand=draws.demands(item, random, 1)[0], backlog_cost=cost, min_stock=None, risk=None)


def _with_drawn_times(process: Process, random: Generator) -> Process:
    if not draws.has_random_load(process):
        return process
    time, setup_time = draws.unit_times(process, random, 1)[0], draws.setup_times(process, random, 1)[0]
    return replace(process, uses=(replace(process.uses[0], time=time, setup_time=setup_time), *process.uses[1:]))
