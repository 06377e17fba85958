"""Checks and prices shared storage and vehicles."""

from __future__ import annotations

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.logistics import Lane, Storage
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import TOLERANCE, Ledger
from lsdsl.verify.packing import check_packing


def space_taken(storage: Storage, ledger: Ledger) -> Series:
    if storage.exclusive and (futures := getattr(ledger, "scenarios", None)):
        place, scenarios = ledger.plant.storages.index(storage), ledger.plant.scenarios
        taken = (each.probability * space_taken(each.plant.storages[place], futures[each.name]) for each in scenarios)
        return sum(taken, np.zeros(ledger.plant.periods))
    if storage.exclusive:
        spaces = dict(storage.holds)
        contents = (ledger.tanks.get((storage.name, now + 1), ("", 0.0)) for now in range(ledger.plant.periods))
        return np.array([spaces.get(item, 0.0) * quantity for item, quantity in contents])
    held = (space * ledger.stock[ledger.plant.item_index[item]] for item, space in storage.holds)
    return sum(held, np.zeros(ledger.plant.periods))


def cargo_space(lane: Lane, ledger: Ledger) -> Series:
    return sum((space * ledger.released[process] for process, space in lane.cargo), np.zeros(ledger.plant.periods))


def vehicles_needed(lane: Lane, ledger: Ledger) -> Series:
    """By the cargo, or by a rule that wants more."""
    return ledger.vehicles[ledger.plant.lanes.index(lane)]


def _vehicles_filled(lane: Lane, ledger: Ledger) -> Series:
    cargo = cargo_space(lane, ledger)
    rounding = np.minimum(TOLERANCE * np.maximum(cargo, 1), 1e-3 * lane.vehicle_size)
    return np.ceil(np.maximum(cargo - rounding, 0) / lane.vehicle_size)


def check_storage(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for storage in plant.storages:
        taken = space_taken(storage, ledger)
        if storage.overflow_cost is None:
            what = f"{storage.name} holds {{amount}} in {{when}}, {{excess}} more than its capacity of {{limit}}"
            ledger.require_at_most(taken, storage.capacity, what, storage.position)
        else:
            ledger.pay("storage", float(storage.overflow_cost @ np.maximum(taken - storage.capacity, 0)))


def check_lanes(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for name in sorted(plan.vehicles.keys() - {lane.name for lane in plant.lanes}):
        ledger.flag(f"the model has no lane {name} with vehicles")
    for index, lane in enumerate(plant.lanes):
        stated = np.array(plan.vehicles.get(lane.name, np.zeros(plant.periods)), dtype=float)
        if len(stated) != plant.periods or (stated % 1).any():
            ledger.flag(f"the plan for {lane.name} needs a whole number of vehicles for each period", lane.position)
            stated = np.zeros(plant.periods)
        if plant.packed_cargo(lane):
            stated = np.maximum(stated, check_packing(lane, ledger))
        vehicles = ledger.vehicles[index] = np.maximum(_vehicles_filled(lane, ledger), stated)
        ledger.pay("transport", float(lane.vehicle_cost @ vehicles))
        if lane.max_vehicles is not None:
            what = f"{lane.name} needs {{amount}} vehicles in {{when}}, where max_vehicles is {{limit}}"
            ledger.require_at_most(vehicles, lane.max_vehicles, what, lane.position)
