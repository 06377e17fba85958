"""What the plan decides about resources: how many units they have, and when they are maintained."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.facts import Columns
from lsdsl.formulate.formulation import Formulation, tidy
from lsdsl.plan.model import Plan
from lsdsl_backends.program import Floats


def add_units(model: Formulation) -> None:
    facts, builder, plant = model.facts, model.builder, model.plant
    has_units = facts.resources.have("units")
    if not has_units.any():
        return
    chosen = np.flatnonzero(has_units)
    names, rules = (
        facts.resource_axis.take(chosen).labels,
        Columns([plant.resources[i].units for i in chosen], facts.periods),
    )
    axes, whole = (facts.resource_axis.take(chosen), facts.period_axis), rules.have("integer")[:, None]
    least, most = rules.series("min"), rules.series("max", np.inf)
    least, most = np.where(whole, np.ceil(least - 1e-9), least), np.where(whole, np.floor(most + 1e-9), most)
    meaning = "People, shifts or machines."
    units = builder.variables("units", axes, meaning, lower=np.minimum(least, most), upper=most, integer=whole)
    builder.require("min_units", axes, "There are at least `min` units.", units >= least, where=least > most)
    model.pay("units", rules.series("cost") * units)
    change = units - units.previous(rules.numbers("initial"))
    for name, price, sign in (("added", rules.series("add_cost"), 1), ("removed", rules.series("remove_cost"), -1)):
        moved = builder.variables(f"units_{name}", axes, f"Units {name} since the period before.", where=price > 0)
        builder.require(f"count_{name}", axes, f"Each unit {name} is counted.", moved >= change * sign, where=price > 0)
        model.pay("units", price * moved)
    model.units = units.group(chosen, len(plant.resources))
    model.capacity = (model.units + ~has_units[:, None]) * facts.resources.series("capacity")

    def decode(values: Floats, plan: Plan) -> Plan:
        return replace(plan, units=dict(zip(names, map(tuple, tidy(units.value(values)).tolist()), strict=True)))

    def encode(plan: Plan) -> tuple[Linear, Floats]:
        known = [row for row, name in enumerate(names) if len(plan.units.get(name, ())) == facts.periods]
        stated = np.array([plan.units[names[row]] for row in known], dtype=float).reshape(-1, facts.periods)
        return units[np.array(known, dtype=np.intp)], stated

    model.decoders.append(decode)
    model.encoders.append(encode)


def add_maintenance(model: Formulation) -> None:
    facts, plant = model.facts, model.plant
    tasks = [(resource.name, each) for resource in plant.resources for each in resource.maintenance]
    if not tasks:
        return
    owners = np.array([plant.resource_index[owner] for owner, _ in tasks])
    axis = PlantAxis("maintenance", [f"{each.name} on {owner}" for owner, each in tasks], resources=owners)
    now = np.arange(1, facts.periods + 1)
    window = np.array([(now >= each.first) & (now <= each.last) for _, each in tasks])
    meaning = "Whether the maintenance is in this period."
    placed = model.builder.binaries("maintained", (axis, facts.period_axis), meaning, where=window)
    model.builder.require("maintenance_once", [axis], "Each maintenance has one period.", placed.sum(1) == 1)
    model.load += (placed * np.array([[each.duration] for _, each in tasks])).group(owners, len(plant.resources))

    def decode(values: Floats, plan: Plan) -> Plan:
        periods: dict[str, dict[str, int]] = {}
        for (owner, each), period in zip(tasks, placed.value(values).argmax(axis=1).tolist(), strict=True):
            periods.setdefault(owner, {})[each.name] = period + 1
        return replace(plan, maintenance=periods)

    def encode(plan: Plan) -> tuple[Linear, Floats]:
        stated = np.array([plan.maintenance.get(owner, {}).get(each.name, 0) for owner, each in tasks])
        known = np.flatnonzero(stated)
        return placed[known], (stated[known, None] == now).astype(float)

    model.decoders.append(decode)
    model.encoders.append(encode)
