"""Checks and prices how lots are packed into a lane's vehicles, and packs those of which the plan does not say."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from lsdsl.plan.model import Lot
from lsdsl.plant.logistics import Lane
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import TOLERANCE, Ledger, differs, exceeds

MOST_VEHICLES = 100_000  # for one lot


def with_loads(plant: Plant, lots: Iterable[Lot]) -> list[Lot]:
    """Lots without `loads` get them by best fit decreasing, around the others."""
    lots = list(lots)
    for lane in plant.lanes:
        spaces = {plant.processes[process].key: space for process, space in plant.packed_cargo(lane)}
        by_period = defaultdict(list)
        for place, lot in enumerate(lots if spaces else ()):
            if lot.key in spaces and 1 <= lot.period <= plant.periods:
                by_period[lot.period].append((place, spaces[lot.key]))
        for period, cargo in by_period.items():
            if all(lots[place].loads is not None for place, _ in cargo):
                continue
            ways = [_packed(lane, lots, cargo, divide) for divide in {False, lane.split_lots}]
            for place, lot in min(ways, key=lambda way: _rank(plant, lane, period, way.values())).items():
                lots[place] = lot
    return lots


def _packed(lane: Lane, lots: list[Lot], cargo: list[tuple[int, float]], divide: bool) -> dict[int, Lot]:
    """With `divide`, what fits in no one vehicle fills up several before it gets a new one."""
    size, packed = lane.vehicle_size, {place: lots[place] for place, _ in cargo}
    room: dict[int, float] = defaultdict(lambda: size)
    for place, space in cargo:
        for number, quantity in lots[place].loads or ():
            room[number] -= space * quantity
    slack, last = 0.1 * TOLERANCE * size, max(room, default=0)
    unstated = [(place, space, space * lots[place].quantity) for place, space in cargo if lots[place].loads is None]
    for place, space, left in sorted(unstated, key=lambda each: -(each[2] % size if lane.split_lots else each[2])):
        if not 0 <= left < MOST_VEHICLES * size:
            continue
        full = math.floor((left + slack) / size) * lane.split_lots
        loads = [(last + number + 1, size) for number in range(full)]
        left, last = left - full * size, last + full
        while left > (slack if loads else 1e-9 * space):
            fitting = [number for number, free in room.items() if free + slack >= left]
            if fitting:
                number, amount = min(fitting, key=room.__getitem__), left
            elif divide and max(room.values(), default=0) > slack:
                number, amount = max(room.items(), key=lambda each: each[1])
            else:
                number, amount, last = last + 1, left, last + 1
            room[number], left = room[number] - amount, left - amount
            loads.append((number, amount))
        packed[place] = replace(lots[place], loads=tuple((number, amount / space) for number, amount in loads))
    return packed


def _rank(plant: Plant, lane: Lane, period: int, lots: Iterable[Lot]) -> tuple[float, float]:
    lots = list(lots)
    vehicles = len({number for lot in lots for number, _ in lot.loads or ()})
    excess = 0 if lane.max_vehicles is None else max(vehicles - lane.max_vehicles[period - 1], 0)
    return excess, vehicles * lane.vehicle_cost[period - 1] + sum(handling_cost(plant, lot) for lot in lots)


def handling_cost(plant: Plant, lot: Lot) -> float:
    fee = plant.processes[plant.process_index[lot.key]].handling_cost
    return 0.0 if fee is None else float(fee[lot.period - 1]) * len({number for number, _ in lot.loads or ()})


def packed_lots(lane: Lane, ledger: Ledger) -> list[tuple[Lot, float]]:
    """Each with its space per unit."""
    spaces = dict(ledger.plant.packed_cargo(lane))
    own = [(lot, spaces[process]) for process, lot in ledger.lots if process in spaces] if spaces else []
    return list(zip(with_loads(ledger.plant, (lot for lot, _ in own)), (space for _, space in own), strict=True))


def check_packing(lane: Lane, ledger: Ledger) -> list[int]:
    """Gives the number of vehicles packed in each period."""
    plant = ledger.plant
    taken: list[dict[int, float]] = [defaultdict(float) for _ in range(plant.periods)]
    for lot, space in packed_lots(lane, ledger):
        loads, which = lot.loads or (), f"the lot of {lot.item} on {lane.name} in {plant.horizon.phrase(lot.period)}"
        for number, quantity in loads:
            taken[lot.period - 1][number] += space * quantity
        if any(not quantity >= 0 for _, quantity in loads) or differs(sum(each for _, each in loads), lot.quantity):
            ledger.flag(f"the loads of {which} do not add up to its {lot.quantity:.6g}", lane.position)
        if len({number for number, _ in loads}) > 1 and not lane.split_lots:
            ledger.flag(f"{which} is divided among vehicles, where split_lots is false", lane.position)
        ledger.pay("transport", handling_cost(plant, lot))
    for period, vehicles in enumerate(taken, 1):
        for number, space in vehicles.items():
            if exceeds(space, lane.vehicle_size):
                which = f"vehicle {number} of {lane.name} in {plant.horizon.phrase(period)}"
                ledger.flag(f"{which} holds {space:.6g}, where vehicle_size is {lane.vehicle_size:g}", lane.position)
    return [len(vehicles) for vehicles in taken]
