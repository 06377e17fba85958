"""Gives each exclusive storage to one item in each period. What the plan states is tried first."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.logistics import Storage
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import TOLERANCE, Ledger, exceeds

MOST_TRIES = 2000  # in one period; the search is a bin covering
Contents = dict[str, tuple[str, float]]  # by storage: an item and its quantity


class _Filling(NamedTuple):
    homeless: list[str]
    rent: float
    contents: Contents


def fill_tanks(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    tanks = [storage for storage in plant.storages if storage.exclusive]
    stocks = {name: ledger.stock[plant.item_index[name]] for tank in tanks for name, _ in tank.holds}
    # Rounding errors come from the lots so far: a large one later on excuses nothing.
    traces = {name: TOLERANCE * np.maximum.accumulate(ledger.made[plant.item_index[name]]).clip(1) for name in stocks}
    flagged = False
    for now in range(plant.periods) if tanks else ():
        period = _Period(tanks, now, {name: float(s[now]) for name, s in stocks.items() if s[now] > traces[name][now]})
        stated = {tank: item for tank in tanks for item in plan.tanks.get(tank.name, ())[now : now + 1]}
        filling = period.filled({tank: item for tank, item in stated.items() if item in period.options[tank]})
        if filling.homeless:
            filling = period.best(0 if flagged or len(period.stock) > len(tanks) else MOST_TRIES)
        for name, content in filling.contents.items():
            ledger.tanks[name, now + 1] = content
        if filling.homeless and not flagged:
            flagged, item = True, filling.homeless[0]
            own = [tank for tank in tanks if item in period.options[tank]]
            uses = (f"{tank.name} holds {filling.contents.get(tank.name, ('nothing',))[0]}" for tank in own)
            message = f"{period.stock[item]:.6g} of {item} finds no room in {plant.horizon.phrase(now + 1)}"
            ledger.flag(f"{message}, when the exclusive {' and '.join(uses)}", own[0].position)


class _Period:
    def __init__(self, tanks: list[Storage], now: int, stock: dict[str, float]) -> None:
        self.now, self.stock = now, stock
        self.options = {tank: {name: space for name, space in tank.holds if name in stock} for tank in tanks}

    def filled(self, given: dict[Storage, str | None]) -> _Filling:
        """Each item fills its storages in turn, and overflows where that is cheapest."""
        own = defaultdict(list)
        for tank, item in given.items():
            own[item].append(tank)
        homeless, rent, contents = [], 0.0, Contents()
        for item, left in self.stock.items():
            for tank in own[item]:
                contents[tank.name] = item, min(left, self._room(tank, item))
                left -= contents[tank.name][1]
            if exceeds(left, 0, self.stock[item]) or not own[item]:
                prices = {
                    tank.name: float(tank.overflow_cost[self.now]) * self.options[tank][item]
                    for tank in own[item]
                    if tank.overflow_cost is not None
                }
                if prices:
                    name = min(prices, key=prices.__getitem__)
                    contents[name], rent = (item, contents[name][1] + left), rent + prices[name] * left
                else:
                    homeless.append(item)
        return _Filling(homeless, rent, {name: content for name, content in contents.items() if content[1] > 0})

    def best(self, retries: int) -> _Filling:
        """Depth first over the storages that several items could have, the neediest item first."""
        given: dict[Storage, str | None] = {
            tank: next(iter(own)) for tank, own in self.options.items() if len(own) == 1
        }
        contested = [tank for tank, own in self.options.items() if len(own) > 1]
        contested.sort(key=lambda tank: (len(self.options[tank]), -tank.capacity[self.now]))
        found, pending = self.filled(given), [(0, given)]
        for _ in range(retries + len(contested) + 1):
            if not pending or not (found.homeless or found.rent):
                break
            depth, given = pending.pop()
            found = min(found, self.filled(given), key=lambda each: (len(each.homeless), each.rent))
            for tank in contested[depth : depth + 1]:
                need = {item: self.stock[item] for item in self.options[tank]}
                for other, item in given.items():
                    if item in need:
                        need[item] -= self._room(other, item)
                needy = sorted((item for item in need if need[item] > 0), key=need.__getitem__)
                pending += [(depth + 1, given | {tank: item}) for item in needy] or [(depth + 1, given)]
        return found

    def _room(self, tank: Storage, item: str) -> float:
        space = self.options[tank][item]
        return max(float(tank.capacity[self.now]), 0) / space if space else math.inf
