"""Lot-sizing inequalities for deliveries, with a visit or a place in a vehicle as the setup."""

from __future__ import annotations

import copy

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Axis, Floats, Indices

LONGEST_INTERVAL = 6


def add_delivery_stock(model: Formulation) -> None:
    """What is required before the next delivery is in stock, is late, or comes in another way."""
    gates = [(each.roads.process, each.visited[each.roads.site]) for each in model.fleets] + model.packed
    if not gates:
        return
    facts, processes = model.facts, np.concatenate([processes for processes, _ in gates])
    carried = np.isin(np.arange(len(facts.process_item)), processes)[:, None]
    view = copy.copy(model)
    view.gated = model.gated | carried
    view.gate = model.gate * ~carried + Linear.concatenate([gate for _, gate in gates]).group(processes, len(carried))
    echelons, items = Echelons(view), np.unique(facts.process_item[processes])
    requirement, opens = echelons.requirement[items], echelons.gate.group(echelons.item, len(facts.plant.items))[items]
    late, free = echelons.late[items], echelons.free[items]
    covered, opened = echelons.ahead[items].delayed(1), Linear.zeros(*requirement.shape)
    axes = (facts.item_axis.take(items), facts.period_axis)
    for span in range(min(LONGEST_INTERVAL, facts.periods)):
        due = Linear.of(requirement).delayed(-span).constant
        opened += opens.delayed(-span)
        covered += late.delayed(-span) * (due > 0) + free.delayed(-span) - due * (1 - opened)
        meaning = "Stock covers what is required before the next delivery."
        model.builder.require(
            "delivery_stock", (Axis("span", [str(span + 1)]), *axes), meaning, covered >= 0, where=due > 0
        )
    for roads, vehicles in ((each.roads, each.vehicles) for each in model.fleets):
        with model.builder.scope("fleet", roads.fleet.name):
            _round_loads(model, echelons, roads.process, roads.space, roads.size, vehicles)
    for index, lane in enumerate(facts.plant.lanes):
        if cargo := facts.plant.packed_cargo(lane):
            process, space = (np.array(column) for column in zip(*cargo, strict=True))
            with model.builder.scope("lane", lane.name):
                _round_loads(model, echelons, process, space, lane.vehicle_size, model.vehicles[index])


def _round_loads(
    model: Formulation, echelons: Echelons, process: Indices, space: Floats, size: float, vehicles: Linear
) -> None:
    """Mixed-integer rounding: of what some periods require, the part of a vehicle is sent or comes otherwise."""
    facts = model.facts
    item, lead_time = facts.process_item[process], facts.lead_time[process]
    if len(set(item.tolist())) < len(item) or np.ptp(lead_time):
        return
    weight = (space / facts.yields[process] / size)[:, None]
    others = echelons.output.group(echelons.item, len(facts.plant.items))[item] - echelons.output[process]
    required, late = (echelons.requirement[item] * weight).sum(axis=0), (echelons.late[item] * weight).sum(0)
    besides, arriving = ((echelons.free[item] + others) * weight).sum(0), vehicles.delayed(lead_time[0])
    held, sent, due = (echelons.ahead[item] * weight).sum(0).delayed(1), 0 * arriving, 0 * required
    for span in range(min(2 * LONGEST_INTERVAL, facts.periods)):
        held, sent = held + besides.delayed(-span), sent + arriving.delayed(-span)
        due = due + Linear.of(required).delayed(-span).constant
        part, inside = due % 1, np.arange(facts.periods) + span < facts.periods
        rounded = held + late.delayed(-span) >= part * (np.ceil(due) - sent)
        axes, meaning = (Axis("span", [str(span + 1)]), facts.period_axis), "A part of a load needs a whole vehicle."
        model.builder.require("rounded_loads", axes, meaning, rounded, where=inside & (part > 1e-3))
