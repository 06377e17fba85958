"""Exclusive storages: each holds one item in a period, and an item's stock is spread over those that hold it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.shifting import delayed
from lsdsl.plan.model import Plan
from lsdsl_backends.program import Floats


def add_tanks(model: Formulation) -> Linear:
    """Gives the space that is taken in them, by storage and period."""
    plant, facts, builder = model.plant, model.facts, model.builder
    pairs = [(place, *held) for place, each in enumerate(plant.storages) if each.exclusive for held in each.holds]
    if not pairs:
        return Linear.zeros(len(plant.storages), plant.periods)
    tank, item = np.array([(place, plant.item_index[name]) for place, name, _ in pairs]).T
    most = _most_stock(model)[item]
    for row, (place, name, space) in zip(most, pairs, strict=True):
        storage = plant.storages[place]
        if storage.overflow_cost is None and space:
            np.minimum(row, np.maximum(storage.capacity, 0) / space, out=row)
        if np.isinf(row).any():
            message = f"nothing limits how much of `{name}` the exclusive storage `{storage.name}` may hold"
            raise refusal(message, storage.position, f"give `{name}` a `max_stock`; a generous one will do")
    labels = [f"{name} in {plant.storages[place].name}" for place, name, _ in pairs]
    axes = (PlantAxis("content", labels, item), facts.period_axis)
    held = builder.variables("in_tank", axes, "Closing stock in this storage.", where=most > 0)
    holds = builder.binaries("tank_holds", axes, "Whether the storage is given to this item.", where=most > 0)
    builder.require("tank_given", axes, "Stock lies only in a storage that is given to it.", held <= most * holds)
    tanks = PlantAxis("storage", [storage.name for storage in plant.storages])
    alone = holds.group(tank, len(tanks)) <= 1
    builder.require("tank_exclusive", (tanks, facts.period_axis), "It holds one item at a time.", alone)
    spread, stored = held.group(item, len(plant.items)) == model.stock, np.isin(np.arange(len(plant.items)), item)
    meaning = "All closing stock is in the item's exclusive storages."
    builder.require("stock_in_tanks", (facts.item_axis, facts.period_axis), meaning, spread, where=stored[:, None])

    def decode(values: Floats, plan: Plan) -> Plan:
        contents: dict[str, list[str | None]] = {plant.storages[at].name: [None] * plant.periods for at in tank}
        for pair, now in np.argwhere((holds.value(values) > 0.5) & (held.value(values) > 1e-9)).tolist():
            contents[plant.storages[tank[pair]].name][now] = pairs[pair][1]
        return replace(plan, tanks={name: tuple(each) for name, each in contents.items()})

    model.decoders.append(decode)
    return (held * np.array([[space] for *_, space in pairs])).group(tank, len(tanks))


def _most_stock(model: Formulation) -> Floats:
    """By item and period, from `max_stock` and the bounds on lots."""
    facts, plant = model.facts, model.plant
    entering = facts.items.series("receipts") + facts.open_orders[0]
    np.add.at(entering, facts.process_item, delayed(model.lot_limit * facts.yields[:, None], facts.lead_time))
    np.add.at(entering, facts.co_products.item, facts.co_products.moved(model.lot_limit))
    entering[[plant.item_index[route.item] for route in plant.routes]] = np.inf
    supplied = facts.items.numbers("initial_stock")[:, None] + np.cumsum(entering, axis=1)
    return np.minimum(supplied, facts.items.series("max_stock", np.inf))
