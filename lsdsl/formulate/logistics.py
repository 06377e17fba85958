"""Space that items share: in store and in whole vehicles."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.facts import Columns
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.tanks import add_tanks
from lsdsl.plan.model import Plan
from lsdsl_backends.program import Floats


def add_storage(model: Formulation) -> None:
    plant, builder = model.plant, model.builder
    if not plant.storages:
        return
    storages = Columns(plant.storages, plant.periods)
    axes = (PlantAxis("storage", [storage.name for storage in plant.storages]), model.facts.period_axis)
    contents = [[(plant.item_index[item], space) for item, space in storage.holds] for storage in plant.storages]
    rented = storages.have("overflow_cost")[:, None]
    overflow = builder.variables("overflow", axes, "Space taken beyond a storage's capacity.", where=rented)
    shared = _space(model.stock, contents) * ~storages.have("exclusive")[:, None]
    fits = shared + add_tanks(model) - overflow <= storages.series("capacity")
    builder.require("storage", axes, "Closing stock fits in its storage.", fits)
    model.pay("storage", storages.series("overflow_cost") * overflow)


def add_vehicles(model: Formulation) -> None:
    plant, builder = model.plant, model.builder
    if not plant.lanes:
        return
    lanes = Columns(plant.lanes, plant.periods)
    axes = (PlantAxis("lane", [lane.name for lane in plant.lanes]), model.facts.period_axis)
    cargo = _space(model.released, [lane.cargo for lane in plant.lanes])
    largest = np.zeros(cargo.shape)
    for row, lane in zip(largest, plant.lanes, strict=True):
        row += sum(space * model.lot_limit[process] for process, space in lane.cargo if space)
    size = lanes.numbers("vehicle_size")[:, None]
    # A rule that wants vehicles may get empty ones.
    wanted = {each.name for each, weight in plant.rules.pressures() if each.kind == "vehicles" and weight < 0}
    spare = np.array([[lane.name in wanted] for lane in plant.lanes])
    enough = np.ceil(largest / size) + np.array([[len(plant.packed_cargo(lane))] for lane in plant.lanes])
    most = np.minimum(lanes.series("max_vehicles", np.inf), np.where(spare, np.inf, enough))
    vehicles = model.vehicles = builder.variables(
        "vehicles", axes, "Vehicles sent.", upper=most, integer=True, where=(largest > 0) | spare
    )
    # A vehicle that can never be filled acts as a setup, and the largest cargo is its big-M.
    fits = cargo <= np.minimum(size, largest) * vehicles
    builder.require("vehicle_space", axes, "Cargo fits in the vehicles sent.", fits)
    model.pay("transport", lanes.series("vehicle_cost") * vehicles)

    def decode(values: Floats, plan: Plan) -> Plan:
        sent = zip(plant.lanes, (np.round(vehicles.value(values)) + 0.0).tolist(), strict=True)
        return replace(plan, vehicles={lane.name: tuple(row) for lane, row in sent if lane.name in wanted})

    if wanted:
        model.decoders.append(decode)


def _space(goods: Linear, contents: Sequence[Sequence[tuple[int, float]]]) -> Linear:
    """For each list of rows of `goods` with their space per unit: the space taken, by period."""
    entries = [(place, row, space) for place, content in enumerate(contents) for row, space in content]
    places, rows, spaces = np.array(entries, dtype=float).reshape(-1, 3).T
    return (goods[rows.astype(np.intp)] * spaces[:, None]).group(places.astype(np.intp), len(contents))
