"""Gives each exclusive storage to one item in advance, which leaves the searches a plain limit on each item's stock."""

from __future__ import annotations

from collections import Counter

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl_backends.program import Floats


def dedicated(plant: Plant, earlier: Plan | None) -> dict[str, tuple[str | None, ...]]:
    """As in the earlier plan, where an item keeps a storage until the next comes. Else the neediest item gets it."""
    tanks = sorted((each for each in plant.storages if each.exclusive and each.holds), key=lambda each: len(each.holds))
    contents, count = {}, Counter[str]()

    def need(name: str) -> tuple[bool, float]:
        item = plant.item(name)
        has_stock = item.initial_stock > item.demand[0] or item.min_stock is not None or item.receipts is not None
        return has_stock and not count[name], (1 + item.demand.sum()) / (1 + count[name]) ** 2

    for tank in tanks:
        names, stated = dict(tank.holds), earlier.tanks.get(tank.name, ()) if earlier else ()
        holder = next((name for name in stated if name and name in names), None) or max(names, key=need)
        count[holder] += 1
        own: list[str | None] = []
        for name in (*stated, *[None] * plant.periods)[: plant.periods]:
            holder = name if name and name in names else holder
            own.append(holder)
        contents[tank.name] = tuple(own)
    return contents


def tank_room(plant: Plant, earlier: Plan | None) -> Floats:
    """By item and period; infinite for an item that is in no exclusive storage."""
    room, contents = np.full((len(plant.items), plant.periods), np.inf), dedicated(plant, earlier)
    tanks = [each for each in plant.storages if each.name in contents]
    room[[plant.item_index[name] for tank in tanks for name, _ in tank.holds]] = 0
    for tank in tanks:
        for name, space in tank.holds:
            own = np.array([each == name for each in contents[tank.name]])
            room[plant.item_index[name], own] += tank.capacity[own] / space if space else np.inf
    return room
