"""Units and maintenance: what a search takes for granted, and the best of them once the lots are known."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.capacity import add_capacity, add_overtime
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.recipe import Frozen, Recipe
from lsdsl.formulate.resources import add_maintenance, add_units
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.resources import Resource, Units
from lsdsl.verify import verify
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Floats
from lsdsl_backends.solvers import solve

MOST_NODES = 50


def assumed(plant: Plant, earlier: Plan | None) -> Plan:
    """A plan of units and maintenance alone: those of an earlier plan, as far as it has them."""
    earlier, units, maintenance = earlier or Plan(plant.periods), {}, {}
    for resource in plant.resources:
        name = resource.name
        if resource.units is not None:
            known = len(earlier.units.get(name, ())) == plant.periods
            units[name] = earlier.units[name] if known else tuple(_usual_units(resource.units).tolist())
        if resource.maintenance:
            room = resource.capacity * np.array(units.get(name, 1.0))
            maintenance[name] = _placed(resource, room, earlier.maintenance.get(name, {}))
    return Plan(plant.periods, units=units, maintenance=maintenance)


def _usual_units(units: Units) -> Floats:
    most = np.inf if units.max is None else units.max
    usual = np.maximum(units.min, units.initial or (1.0 if units.max is None else units.max))
    return np.minimum(np.ceil(usual), np.floor(most)) if units.integer else np.minimum(usual, most)


def _placed(resource: Resource, room: Floats, known: dict[str, int]) -> dict[str, int]:
    """Where there is most room, and of such periods the latest, which leaves time to work ahead."""
    periods = {}
    for each in resource.maintenance:
        window = range(each.last, each.first - 1, -1)
        period = known[each.name] if known.get(each.name) in window else max(window, key=lambda now: room[now - 1])
        periods[each.name] = period
        room[period - 1] -= each.duration
    return periods


def with_resources(plant: Plant, plan: Plan, frozen: Frozen | None) -> Plan:
    """The cheapest units and maintenance for the plan's load. A resource that a rule mentions stays as it is."""
    if not (plan.units or plan.maintenance):
        return plan
    ruled = {quantity.name for quantity, _ in plant.rules.pressures() if quantity.kind in ("units", "load", "overtime")}
    chosen = [plant.resource_index[name] for name in {**plan.units, **plan.maintenance} if name not in ruled]
    if not chosen:
        return plan
    ledger = verify(plant, plan)

    def add_work(model: Formulation) -> None:
        model.load = Linear.of((ledger.load - ledger.maintenance_load)[chosen])

    facts = Facts(Plant(plant.name, plant.horizon, resources=tuple(plant.resources[i] for i in chosen)))
    parts = (add_work, add_units, add_maintenance, add_overtime, add_capacity)
    model = assemble(facts, Recipe(frozen=frozen), limit=np.zeros((0, plant.periods)), parts=parts)
    program = model.program()
    if (values := solve(program, "highs", Options(node_limit=MOST_NODES, threads=1)).values) is None:
        return plan
    best = model.decode(np.where(program.integer, np.round(values), values))
    return replace(plan, units=plan.units | best.units, maintenance=plan.maintenance | best.maintenance)
