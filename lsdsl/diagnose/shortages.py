"""Shortages that arithmetic alone proves, without a solver."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from lsdsl.diagnose.supply import Supply
from lsdsl.diagnose.words import listed, rough
from lsdsl.diagnostics import Diagnostic
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.resources import Resource
from lsdsl.plant.series import Series

TOLERANCE = 1e-5
ADD_A_WAY = "add a `make` or a `buy` for it, and check the spelling of its name"


def certain_shortages(plant: Plant) -> list[Diagnostic]:
    """Each of these leaves the plant without a plan."""
    if plant.scenarios:
        return []
    supply = Supply(plant)
    random = {process.item for process in plant.processes if process.yield_sd}
    needs = {
        item.name: need
        for item in plant.items
        if item.name not in random and (need := supply.least_output(item))[-1] > 0
    }
    return [*_too_early(supply, needs), *_overloads(supply, needs)]


def available(resource: Resource) -> Series:
    return resource.full_capacity + resource.full_overtime


def _too_early(supply: Supply, needs: dict[str, Series]) -> Iterator[Diagnostic]:
    plant, first = supply.plant, supply.first_output()
    for name, need in needs.items():
        item = plant.item(name)
        short = np.flatnonzero(need[: first[name] - 1] > TOLERANCE * max(1.0, item.initial_stock, need[-1]))
        if len(short):
            wanted = f"`{name}` is {rough(need[short[0]])} short in {plant.horizon.phrase(int(short[0]) + 1)}"
            yield _without_supply(supply, item, wanted, first[name])


def _without_supply(supply: Supply, item: Item, wanted: str, first: int) -> Diagnostic:
    if not supply.makers[item.name]:
        return Diagnostic(f"{wanted}, and nothing makes or buys it", item.position, ADD_A_WAY)
    horizon = supply.plant.horizon
    when = "within the horizon" if first > horizon.periods else f"before {horizon.phrase(first)}"
    advice = "look at the lead times and at the supply of its components, or give it `initial_stock` or `backlog_cost`"
    return Diagnostic(f"{wanted}, and none can arrive {when}", item.position, advice)


def _overloads(supply: Supply, needs: dict[str, Series]) -> Iterator[Diagnostic]:
    plant = supply.plant
    processes: dict[str, list[Process]] = defaultdict(list)
    for process in plant.processes:
        processes[process.item].append(process)
    loads: dict[str, dict[str, Series]] = defaultdict(dict)
    for name, need in needs.items():
        if name not in supply.under_way and 0 < len(processes[name]) == len(supply.makers[name]):
            for resource, time in _unavoidable_times(processes[name]).items():
                loads[resource][name] = need * time
    for name, by_item in loads.items():
        load, room = np.sum(list(by_item.values()), axis=0), np.cumsum(available(plant.resource(name)))
        excess = load - room * (1 + TOLERANCE) - TOLERANCE
        if excess[period := int(np.argmax(excess))] > 0:
            largest = sorted((item for item in by_item if by_item[item][period]), key=lambda i: -by_item[i][period])
            message = (
                f"by {plant.horizon.phrase(period + 1)}, demand takes at least {rough(load[period])} of the capacity "
                f"of `{name}`, which has {rough(room[period])}"
            )
            shares = listed([f"{rough(by_item[item][period])} for `{item}`" for item in largest])
            advice = "check that `time` and `capacity` are in the same unit, or allow overtime or backlog"
            yield Diagnostic(message, plant.resource(name).position, advice, (f"without setups, that is {shares}",))


def _unavoidable_times(ways: list[Process]) -> dict[str, float]:
    """The least time that a good unit takes on each resource that all ways to get it use."""
    times = [{use.resource: (use.time.min() + sum(use.profile or ())) / way.yield_ for use in way.uses} for way in ways]
    for way, own in zip(ways, times, strict=True):
        own.update({use.alternative.source: 0.0 for use in way.uses if use.alternative})
    return {resource: min(each.get(resource, 0.0) for each in times) for resource in times[0]}
