"""Alternative resources, which may take any share of an order's work in each period."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.profiles.work import SpreadWork
from lsdsl_backends.program import Axis


def share_work(model: Formulation, orders: SpreadWork, work: Linear) -> Linear:
    """Books what alternatives take of this work, by order and periods since release, and gives the rest."""
    plant, builder = model.plant, model.builder
    shares = [
        (row, plant.resource_index[use.resource], terms.speed, terms.cost)
        for row, (process, resource) in enumerate(zip(orders.process.tolist(), orders.resource.tolist(), strict=True))
        for use in plant.processes[process].uses
        if (terms := use.alternative) and terms.source == plant.resources[resource].name
    ]
    if not shares:
        return work
    rows, resource, speed, cost = map(np.array, zip(*shares, strict=True))
    others = replace(orders.take(rows), resource=resource)
    after = Axis("after", [str(delay) for delay in range(work.shape[1])])
    possible = (orders.most > 0) & (orders.slots >= 0)
    meaning = "Capacity that an alternative gives to an order in a period."
    taken = builder.variables("shared_work", (others.axis, after), meaning, where=possible[rows])
    rest = work - (taken * speed[:, None]).group(rows, work.shape[0])
    shared = possible & np.isin(np.arange(len(possible)), rows)[:, None]
    builder.require(
        "work_shared", (orders.axis, after), "Alternatives take no more than there is.", rest >= 0, where=shared
    )
    model.load += others.load(taken)
    model.pay("production", taken * cost[:, None])
    model.decoders.append(lambda values, plan: others.record(taken.value(values), plan))
    return rest
