"""Replays units and maintenance, checks load against capacity, and prices overtime."""

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.resources import Resource
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import Ledger, is_multiple


def replay_units(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for name in sorted(plan.units.keys() - {resource.name for resource in plant.resources if resource.units}):
        ledger.flag(f"the plan has units for {name}, which is not a resource with `units`")
    for index, resource in enumerate(plant.resources):
        ledger.units[index] = _units(resource, plan, ledger)
        ledger.capacity[index] = resource.capacity * ledger.units[index]


def _units(resource: Resource, plan: Plan, ledger: Ledger) -> Series | float:
    if (rules := resource.units) is None:
        return 1.0
    name, position = resource.name, rules.position
    units = np.array(plan.units.get(name, np.full(plan.periods, rules.initial)), dtype=float)
    if len(units) != plan.periods or not np.isfinite(units).all():
        ledger.flag(f"the plan for {name} needs one number of units for each period", position)
        return rules.initial
    ledger.require_at_most(rules.min, units, f"{name} has {{limit}} units in {{when}}, below min {{amount}}", position)
    if rules.max is not None:
        what = f"{name} has {{amount}} units in {{when}}, above max {{limit}}"
        ledger.require_at_most(units, rules.max, what, position)
    if rules.integer and not all(is_multiple(each, 1) for each in units.tolist()):
        ledger.flag(f"{name} has a number of units that is not whole", position)
    change = np.diff(units, prepend=rules.initial)
    added, removed = np.maximum(change, 0), np.maximum(-change, 0)
    ledger.pay("units", float(rules.cost @ units + rules.add_cost @ added + rules.remove_cost @ removed))
    return units


def replay_maintenance(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    stated = {(resource, name): period for resource, own in plan.maintenance.items() for name, period in own.items()}
    for index, resource in enumerate(plant.resources):
        for each in resource.maintenance:
            period, what = stated.pop((resource.name, each.name), None), f"maintenance {each.name} of {resource.name}"
            if period is None or not 1 <= period <= plant.periods:
                ledger.flag(f"{what} has no period of the horizon", each.position)
                continue
            if not each.first <= period <= each.last:
                when = plant.horizon.phrase(period)
                ledger.flag(f"{what} is in {when}, outside its periods {each.first} to {each.last}", each.position)
            ledger.maintenance_load[index, period - 1] += each.duration
    ledger.load += ledger.maintenance_load
    for owner, name in stated:
        ledger.flag(f"the model has no maintenance {name} of {owner}")


def overtime_allowed(resource: Resource, units: Series) -> Series:
    if resource.overtime_cost is None or resource.max_overtime is None:
        return np.full(len(units), 0.0 if resource.overtime_cost is None else np.inf)
    return resource.max_overtime * units


def check_capacity(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for index, resource in enumerate(plant.resources):
        available = ledger.capacity[index]
        if resource.overtime_cost is not None:
            ledger.overtime[index] = np.maximum(ledger.load[index] - available, 0)
            ledger.pay("overtime", float(resource.overtime_cost @ ledger.overtime[index]))
            available = available + overtime_allowed(resource, ledger.units[index])
        what = f"{resource.name} has a load of {{amount}} in {{when}}, {{excess}} more than the {{limit}} available"
        ledger.require_at_most(ledger.load[index], available, what, resource.position)
