"""Numbers that lie too far apart for a solver, which keeps to about seven digits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from lsdsl.diagnostics import Diagnostic, Position, warning
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order
from lsdsl.plant.series import Series

WIDEST_RANGE, SMALLEST, LARGEST = 1e11, 1e-8, 1e14
HELP = "choose other units; to forbid something, leave it out or limit it rather than give it a huge number"

# A property, its owner, the place and the values.
Entry = tuple[str, str, Position, Series | float]


def badly_scaled(plant: Plant) -> list[Diagnostic]:
    """Limits such as `capacity` are left out: a huge one is merely no limit."""
    kinds = {"quantities": _quantities, "costs": _costs, "times": _times, "amounts per unit": _ratios}
    found = (_check(kind, list(entries(plant)), plant.periods) for kind, entries in kinds.items())
    return [each for each in found if each is not None]


def _check(kind: str, entries: Sequence[Entry], periods: int) -> Diagnostic | None:
    values = np.empty((len(entries), periods))
    for row, entry in zip(values, entries, strict=True):
        row[:] = entry[3]
    if not values.any():
        return None
    highs, lows = values.max(axis=1), np.where(values > 0, values, np.inf).min(axis=1)
    high, low = highs.max(), lows.min()
    if high <= LARGEST and low >= SMALLEST and high <= WIDEST_RANGE * low:
        return None
    ends = [(entries[int(highs.argmax())], high), (entries[int(lows.argmin())], low)]
    ends.sort(key=lambda end: -abs(np.log(end[1])))
    notes = dict.fromkeys(f"{place}: `{field}` of `{owner}` is {value:.3g}" for (field, owner, place, _), value in ends)
    message = f"the model's {kind} run from {low:.3g} to {high:.3g}, which a solver may not handle exactly"
    return warning(message, ends[0][0][2], HELP, notes)


def _stated(part: Any, owner: str, *fields: str) -> Iterator[Entry]:
    return ((field, owner, part.position, value) for field in fields if (value := getattr(part, field)) is not None)


def _quantities(plant: Plant) -> Iterator[Entry]:
    for item in plant.items:
        yield from _stated(item, item.name, "demand", "initial_stock", "receipts", "min_stock")
    for process in plant.processes:
        yield from _stated(process, process.item, "min_lot", "batch")
    for order in _extremes(plant.orders, "quantity"):
        yield from _stated(order, order.name, "quantity")


def _costs(plant: Plant) -> Iterator[Entry]:
    for item in plant.items:
        yield from _stated(item, item.name, "holding_cost", "backlog_cost", "lost_sale_cost", "safety_cost", "price")
    for process in plant.processes:
        yield from _stated(process, process.item, "unit_cost", "setup_cost", "handling_cost")
    for resource in plant.resources:
        yield from _stated(resource, resource.name, "overtime_cost")
        if resource.units is not None:
            yield from _stated(resource.units, resource.name, "cost", "add_cost", "remove_cost")
    for fleet in plant.fleets:
        yield from _stated(fleet, fleet.name, "vehicle_cost")
        priced = sorted((road for road in fleet.roads if np.any(road.cost)), key=lambda road: float(np.max(road.cost)))
        for road in priced[:1] + priced[-1:]:
            yield from _stated(road, f"road {road.source} -> {road.target}", "cost")
    for field in ("late_cost", "lost_cost"):
        for order in _extremes(plant.orders, field):
            yield from _stated(order, order.name, field)


def _extremes(orders: Sequence[Order], field: str) -> list[Order]:
    """Those with the least and the greatest value above 0, since there may be very many."""
    ranked = sorted(filter(attrgetter(field), orders), key=attrgetter(field))
    return ranked[:1] + ranked[-1:]


def _times(plant: Plant) -> Iterator[Entry]:
    for process in plant.processes:
        for use in process.uses:
            yield from _stated(use, process.item, "time", "setup_time")


def _ratios(plant: Plant) -> Iterator[Entry]:
    for process in plant.processes:
        for parts in (process.components, process.co_products):
            for part in parts:
                yield from _stated(part, part.item, "quantity")
