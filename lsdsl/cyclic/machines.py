"""A cyclic plant as independent machines, in units of time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.resources import Resource
from lsdsl.plant.series import Series

ROUNDING = 1e-9


class Machine:
    """The items in demand on one resource, or one item that needs none. A lot's `cover` is how long it lasts."""

    def __init__(self, plant: Plant, resource: Resource | None, processes: list[Process]) -> None:
        self.resource, self.processes, self.size = resource, processes, len(processes)
        self.name, self.position = (
            (resource.name, resource.position) if resource else (processes[0].item, processes[0].position)
        )
        items = [plant.item(process.item) for process in processes]
        capacity = max(float(resource.capacity[0]), 1e-100) if resource else 1.0
        demand = _values(item.demand for item in items)
        self.rate = demand / np.array([process.yield_ for process in processes])  # of releases
        self.load = self.rate * _values(each.uses[0].time if each.uses else None for each in processes) / capacity
        self.slack = resource.slack if resource else 0.0
        self.spare = 1 - float(self.load.sum())
        self.room = self.spare - self.slack  # the share of time that setups may take
        self.longest_cycle = (resource and resource.max_cycle_time) or np.inf

        peak = demand * np.maximum(1 - self.load, 0)  # of stock, per unit of cover
        holding = _values(item.holding_cost for item in items)
        backlog = _values((item.backlog_cost for item in items), np.inf)
        with np.errstate(divide="ignore"):
            self.holding = peak / 2 / (1 / holding + 1 / backlog)  # a lot's stock costs this times its cover squared
        height = _values((item.max_stock for item in items), np.inf) - _values(item.min_stock for item in items)
        self.shortest = _values(process.min_lot for process in processes) / self.rate
        self.longest = np.minimum(
            np.minimum(_values((process.max_lot for process in processes), np.inf) / self.rate, self.longest_cycle),
            np.divide(height, peak, out=np.full(self.size, np.inf), where=peak > 0),
        )

        # By the item before and the item set up for. A changeover that is not allowed costs infinity.
        times = _values(each.uses[0].setup_time if each.uses else None for each in processes)
        self.setup_time = np.tile(times / capacity, (self.size, 1))
        self.setup_cost = np.tile(_values(process.setup_cost for process in processes), (self.size, 1))
        places: dict[str | None, int | slice] = {process.item: place for place, process in enumerate(processes)}
        places[None] = slice(None)
        for rule in resource.timeline.changeovers if resource and resource.timeline else ():
            if rule.source in places and rule.target in places:
                cell = places[rule.source], places[rule.target]
                self.setup_time[cell] = rule.time / capacity
                self.setup_cost[cell] = rule.cost if rule.allowed else np.inf
        self.allowed = np.isfinite(self.setup_cost)
        self.least_setup_time = np.where(self.allowed, self.setup_time, np.inf).min(axis=0)

    def shortest_cycle(self, setup_time: float) -> float:
        """That in which setups of this total time fit."""
        return 0.0 if not setup_time else setup_time / self.room if self.room > 0 else np.inf

    def check_has_optimum(self) -> None:
        if not self.holding.any() and np.isinf(self.longest).all():
            message = f"stock costs nothing in the cycle of `{self.name}`, so no cycle is the best: longer is no dearer"
            raise refusal(message, self.position, "give an item a `holding_cost` or a `max_lot`")
        paid = (self.setup_cost > 0) | (self.setup_time > 0)
        if not ((paid & self.allowed).any() or self.shortest.any()):
            message = f"setups are free in the cycle of `{self.name}`, so no cycle is the best: shorter is no dearer"
            raise refusal(message, self.position, "give a `make` a `setup_cost`, a `setup_time` or a `min_lot`")


def machines_of(plant: Plant) -> list[Machine]:
    groups: dict[tuple[str | None, str], list[Process]] = defaultdict(list)
    for process in plant.processes:
        if plant.item(process.item).demand[0] > 0:
            groups[process.resource, "" if process.resource else process.item].append(process)
    return [Machine(plant, plant.resource(name) if name else None, own) for (name, _), own in groups.items()]


def fixed_cost(plant: Plant) -> float:
    """What every schedule pays: the units themselves, and the stock that is never touched."""
    floors = _values(item.min_stock for item in plant.items) @ _values(item.holding_cost for item in plant.items)
    units = (each.unit_cost[0] * plant.item(each.item).demand[0] / each.yield_ for each in plant.processes)
    return float(floors + sum(units))


def _values(series: Iterable[Series | None], absent: float = 0.0) -> Series:
    return np.array([absent if each is None else each[0] for each in series], dtype=float)
