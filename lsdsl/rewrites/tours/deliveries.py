"""Wagner-Whitin inequalities, with a visit or a place in a vehicle as the setup of a delivery."""

from __future__ import annotations

import copy

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Axis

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
