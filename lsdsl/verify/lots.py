"""Replays lots: their rules, components, capacity, output and costs."""

import math

import numpy as np

from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process, per_unit
from lsdsl.verify.ledger import Ledger, exceeds, is_multiple


def replay_lots(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    seen = set()
    for lot in plan.lots:
        index = plant.process_index.get(lot.key)
        if index is None:
            way = ", ".join(name for name in lot.key[1:] if name is not None)
            ledger.flag(f"the model has no way to get {lot.item}" + (f" by {way}" if way else " without a resource"))
            continue
        process = plant.processes[index]
        fault = "is listed twice" if (index, lot.period) in seen else _why_impossible(plant, process, lot)
        if fault is None:
            seen.add((index, lot.period))
            ledger.lots.append((index, lot))
            _book(plant, index, lot, ledger)
            fault = _broken_rule(plant, process, lot)
        if fault:
            when = plant.horizon.phrase(lot.period)
            ledger.flag(f"the lot of {lot.quantity:.6g} {process.label} in {when} {fault}", process.position)


def replay_open_orders(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for process in plant.processes:
        for order in process.in_progress:
            _move_goods(plant, process, order.released, order.quantity, 1, ledger)


def replay_families(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for family in plant.families:
        members, active = set(family.members), np.zeros(plant.periods, dtype=bool)
        for index, process in enumerate(plant.processes):
            if process.item in members:
                active |= (ledger.released if plant.on_timeline(process) else ledger.setups)[index] > 0
        for index, route in enumerate(plant.routes):
            active |= (route.item in members) & (ledger.route_released[index] > 0)
        ledger.pay("setup", family.setup_cost[active].sum())
        if family.resource is not None:
            ledger.load[plant.resource_index[family.resource]] += family.setup_time * active
            ledger.setup_load[plant.resource_index[family.resource]] += family.setup_time * active


def _why_impossible(plant: Plant, process: Process, lot: Lot) -> str | None:
    if not (0 <= lot.quantity < 1e100 and lot.setups >= 0):
        return "has an impossible quantity"
    if not 1 <= lot.period <= plant.periods:
        return "is outside the horizon"
    if lot.quantity > 0 and lot.period + process.last_output > plant.periods:
        return "would enter stock after the horizon"
    return None


def _broken_rule(plant: Plant, process: Process, lot: Lot) -> str | None:
    now = lot.period - 1
    if not plant.on_timeline(process) and lot.setups != 1:
        return "needs exactly one setup"
    if process.max_rate and lot.time is not None:
        if exceeds(lot.quantity, process.max_rate * lot.time):
            return f"runs faster than max_rate {process.max_rate:g}"
        if exceeds((process.min_rate or 0) * lot.time, lot.quantity):
            return f"runs slower than min_rate {process.min_rate:g}"
    if lot.quantity == 0:
        return None
    if process.valid_from is not None and lot.period < process.valid_from:
        return f"is before valid_from, which is {plant.horizon.phrase(process.valid_from)}"
    if process.valid_until is not None and lot.period > process.valid_until:
        return f"is after valid_until, which is {plant.horizon.phrase(process.valid_until)}"
    if process.min_lot is not None and exceeds(process.min_lot[now], lot.quantity):
        return f"is below min_lot {process.min_lot[now]:g}"
    if process.max_lot is not None and exceeds(lot.quantity, process.max_lot[now]):
        return f"is above max_lot {process.max_lot[now]:g}"
    if process.batch and not is_multiple(lot.quantity, process.batch):
        return f"is not a whole number of batches of {process.batch:g}"
    if process.integer and not is_multiple(lot.quantity, 1):
        return "is not a whole number"
    return None


def _book(plant: Plant, index: int, lot: Lot, ledger: Ledger) -> None:
    """On a timeline, the replay of the timeline books the setups' cost and their time on that resource."""
    process, now = plant.processes[index], lot.period - 1
    on_timeline = plant.on_timeline(process)
    ledger.released[index, now] = lot.quantity
    ledger.setups[index, now] = lot.setups
    ledger.pay("transport" if process.kind == "ship" else "production", process.unit_cost[now] * lot.quantity)
    if not on_timeline:
        ledger.pay("setup", process.setup_cost[now])
    for use in process.uses:
        resource, main = plant.resource_index[use.resource], use.resource == process.resource
        if main and process.max_rate and lot.time is not None and math.isfinite(lot.time):
            ledger.load[resource, now] += lot.time
        elif use.max_profile is None:
            ledger.load[resource, now] += use.time[now] * lot.quantity
        if not (main and on_timeline):
            ledger.load[resource, now] += use.setup_time[now] * lot.setups
            ledger.setup_load[resource, now] += use.setup_time[now] * lot.setups
    _move_goods(plant, process, lot.period, lot.quantity, lot.setups, ledger)


def _move_goods(plant: Plant, process: Process, released: int, quantity: float, setups: int, ledger: Ledger) -> None:
    """Components, output and fixed profiles, as far as they fall in the horizon."""
    for component in process.components:
        if 1 <= (period := released + component.after) <= plant.periods:
            taken = per_unit(component, released) * quantity + component.setup_quantity * setups
            ledger.used[plant.item_index[component.item], period - 1] += taken
    if 1 <= (period := released + process.lead_time) <= plant.periods:
        ledger.made[plant.item_index[process.item], period - 1] += process.yield_ * quantity
    for co_product in process.co_products:
        if 1 <= (period := released + process.delay(co_product)) <= plant.periods:
            ledger.made[plant.item_index[co_product.item], period - 1] += per_unit(co_product, released) * quantity
    for use in process.uses:
        for period, work in enumerate(use.profile or (), released):
            if 1 <= period <= plant.periods:
                ledger.load[plant.resource_index[use.resource], period - 1] += work * quantity
