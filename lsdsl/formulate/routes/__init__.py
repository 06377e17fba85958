"""Routes. Each formulation gives the same Traffic, which is then booked on stocks, resources and costs."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.facts import valid_periods
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.routes.flows import add_flows
from lsdsl.formulate.routes.listing import add_listed, worth_listing
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.pool_rows import add_pooled_capacity, assign_machines
from lsdsl.formulate.routes.pools import Pooling, pooling_of
from lsdsl.formulate.routes.traffic import Traffic, add_totals, route_axis
from lsdsl.plan.model import Plan
from lsdsl.plant.processes import by_release
from lsdsl_backends.program import Floats

# Names in a Recipe.
LISTED, SETS, PARTITIONS, MASTER = "timed_routes", "capacity_sets", "capacity_partitions", "route_master"


def add_routes(model: Formulation) -> None:
    plant, recipe = model.plant, model.recipe
    if not plant.routes:
        return
    if recipe.has(MASTER):
        _book(model, *add_totals(model))
        return
    pooling = pooling_of(model.facts, sets=recipe.has(SETS), partitions=recipe.has(PARTITIONS))
    traffic = []
    for route in pooling.routes:
        operations = Operations(plant, route)
        add = add_listed if recipe.has(LISTED) and worth_listing(operations) else add_flows
        with model.builder.scope("route", route.label):
            traffic.append(add(model, operations))
    _book_traffic(model, traffic)
    room = add_pooled_capacity(model, pooling, traffic)
    model.decoders.append(partial(_decode, model, traffic, pooling, room))
    model.encoders.append(partial(_encode, model, traffic))


def _book_traffic(model: Formulation, traffic: list[Traffic]) -> None:
    operations = [each.operations for each in traffic]
    work = Linear.concatenate([each.work for each in traffic])
    time, unit_cost, resource = (
        np.concatenate([getattr(each, name) for each in operations]) for name in ("time", "unit_cost", "resource")
    )
    finishing = [np.where(each.step == each.step[-1], index, -1) for index, each in enumerate(operations)]
    released = Linear.concatenate([each.released.reshape(1, -1) for each in traffic])
    load = (work * time[:, None]).group(resource, len(model.plant.resources))
    _book(model, released, work.group(np.concatenate(finishing), len(route_axis(model))), load)
    model.pay("production", work * unit_cost[:, None])
    model.pay("wip", Linear.concatenate([each.waiting_cost.reshape(1) for each in traffic]))


def _book(model: Formulation, released: Linear, finished: Linear, load: Linear) -> None:
    plant, items = model.plant, len(model.plant.items)
    model.route_released = released
    if not (valid := valid_periods(plant.routes, plant.periods)).all():
        axes, meaning = (route_axis(model), model.facts.period_axis), "A route releases nothing while it is not valid."
        model.builder.require("route_valid", axes, meaning, released <= 0, where=~valid)
    model.load += load
    yields = np.array([[route.yield_] for route in plant.routes])
    model.made += (finished * yields).group(np.array([plant.item_index[route.item] for route in plant.routes]), items)
    model.pay("production", released * np.array([route.unit_cost for route in plant.routes]))
    links = [(index, component) for index, route in enumerate(plant.routes) for component in route.components]
    if links:
        taken = released[[index for index, _ in links]] * np.array(
            [by_release(part, plant.periods) for _, part in links]
        )
        taken = taken.delayed([component.after for _, component in links])
        model.used += taken.group(np.array([plant.item_index[component.item] for _, component in links]), items)


def _decode(
    model: Formulation, traffic: list[Traffic], pooling: Pooling, room: list[Linear], values: Floats, plan: Plan
) -> Plan:
    parcels = [each.decode(values) for each in traffic]
    operations = [each.operations for each in traffic]
    if pooling.partitions:
        operations = [Operations(model.plant, route) for route in model.plant.routes]
        parcels = assign_machines(pooling, operations, parcels, [each.value(values) for each in room])
    routes = (way for each, found in zip(operations, parcels, strict=True) for way in each.timed_routes(*found))
    return replace(plan, routes=tuple(routes))


def _encode(model: Formulation, traffic: list[Traffic], plan: Plan) -> tuple[Linear, Floats]:
    """Releases, and the units at each step and machine."""
    tables = [each.operations.tabulate(plan.routes) for each in traffic]
    expressions = [model.route_released, *(each.work for each in traffic)]
    return Linear.concatenate(expressions), np.vstack(
        [*(table[0] for table in tables), *(table[1] for table in tables)]
    )
