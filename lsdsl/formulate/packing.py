"""Lots packed into the vehicles of a lane, where they travel whole or pay for each vehicle that they are in.

Each vehicle is named after a lot in it, so no two are interchangeable. Whole lots name it after the first. Of divided
lots, some cheapest packing has no cycle of lots and vehicles, and so a lot of its own to name each shared vehicle.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.formulation import Formulation, tidy
from lsdsl.plan.model import Plan
from lsdsl.plant.logistics import Lane
from lsdsl_backends.program import Floats

Loads = list[tuple[int, float]]


def add_packing(model: Formulation) -> None:
    for index, lane in enumerate(model.plant.lanes):
        if cargo := model.plant.packed_cargo(lane):
            with model.builder.scope("lane", lane.name):
                _Packing(model, lane, cargo, model.vehicles[index])


class _Packing:
    """Arrays are by lot, by the lot that names the vehicle, and by period. Amounts are of space."""

    def __init__(self, model: Formulation, lane: Lane, cargo: list[tuple[int, float]], sent: Linear) -> None:
        facts, builder, size = model.facts, model.builder, lane.vehicle_size
        self.plant, self.lane, self.frozen = model.plant, lane, model.recipe.frozen
        # With the largest lots first, the solver settles their vehicles first.
        cargo = sorted(cargo, key=lambda each: -each[1] * facts.demand[facts.process_item[each[0]]].sum())
        self.process, self.space = np.array([each for each, _ in cargo]), np.array([each for _, each in cargo])
        lots, periods, places = facts.process_axis.take(self.process), facts.period_axis, np.arange(len(cargo))
        axes = (lots, PlantAxis("vehicle", lots.labels), periods)
        shipped = model.released[self.process] * self.space[:, None]
        largest = model.lot_limit[self.process] * self.space[:, None]
        most = np.minimum(largest, size)
        self.possible = (most[:, None] > 0) & (most[None] > 0)
        self.possible &= (len(cargo) > 1) if lane.split_lots else (places[:, None] >= places)[:, :, None]
        self.inside = builder.binaries("packed", axes, "Whether a lot is in a vehicle.", where=self.possible)
        self.amount = builder.variables("packed_space", axes, "Space that it takes there.", where=self.possible)
        used, others = self.inside[places, places], (places[:, None] != places)[:, :, None]
        meaning = "A lot takes space only in a vehicle that it is in."
        builder.require("packed_lot", axes, meaning, self.amount <= most[:, None] * self.inside)
        meaning = "A vehicle holds the lot that names it."
        builder.require("packed_with", axes, meaning, self.inside <= used[None], where=self.possible & others)
        builder.require("packed_vehicle", axes[1:], "The lots in a vehicle fit.", self.amount.sum(0) <= size * used)

        by_lot, self.alone = (lots, periods), Linear.zeros(len(cargo), facts.periods)
        self.rest, self.entries = shipped - self.amount.sum(1), self.inside.sum(1)
        if lane.split_lots:
            meaning = "Vehicles that a lot has to itself."
            self.alone = builder.variables(
                "own_vehicles", by_lot, meaning, upper=np.ceil(largest / size), integer=True, where=most > 0
            )
            builder.require("packed_share", by_lot, "No more is packed than is sent.", self.rest >= 0)
            builder.require("packed_rest", by_lot, "The rest has vehicles to itself.", self.rest <= most * self.alone)
        else:
            builder.require("packed_all", by_lot, "All of a lot is packed.", self.rest == 0)
            builder.require("packed_whole", by_lot, "A lot is in one vehicle.", self.entries <= 1)
        self.entries += self.alone
        builder.require(
            "packed_vehicles", [periods], "The vehicles packed are sent.", (used + self.alone).sum(0) <= sent
        )
        model.pay("transport", facts.processes.series("handling_cost")[self.process] * self.entries)
        model.packed.append((self.process, self.entries))
        model.decoders.append(self._decode)
        model.hints.append(self._encode)

    def _decode(self, values: Floats, plan: Plan) -> Plan:
        inside, alone = self.inside.value(values) > 0.5, np.round(self.alone.value(values))
        amount, rest = tidy(self.amount.value(values)) * inside, tidy(self.rest.value(values))
        size, loads = self.lane.vehicle_size, defaultdict[tuple[object, int], Loads](list)
        for now in range(self.plant.periods):
            vehicles = [[(lot, shared[lot]) for lot in np.flatnonzero(shared)] for shared in amount[:, :, now].T]
            for lot in np.flatnonzero(rest[:, now] * alone[:, now]):
                count = int(max(min(alone[lot, now], np.ceil(rest[lot, now] / size - 1e-9)), 1))
                vehicles += [[(lot, size)]] * (count - 1) + [[(lot, rest[lot, now] - size * (count - 1))]]
            for number, vehicle in enumerate(filter(None, vehicles), 1):
                for lot, space in vehicle:
                    key = self.plant.processes[self.process[lot]].key
                    loads[key, now + 1].append((number, round(float(space / self.space[lot]), 10)))
        self._keep_frozen(loads)
        lots = (
            replace(lot, loads=tuple(own)) if (own := loads.get((lot.key, lot.period))) else lot for lot in plan.lots
        )
        return replace(plan, lots=tuple(lots))

    def _keep_frozen(self, loads: dict[tuple[object, int], Loads]) -> None:
        """A frozen period keeps its packing if that still fits and costs the same."""
        if self.frozen is None:
            return
        spaces = {self.plant.processes[each].key: space for each, space in zip(self.process, self.space, strict=True)}
        stated = {(lot.key, lot.period): list(lot.loads or ()) for lot in self.frozen.plan.lots}
        for period in range(1, self.frozen.periods + 1):
            old, new = ([each.get((key, period), []) for key in spaces] for each in (stated, loads))
            taken: dict[int, float] = defaultdict(float)
            for own, space in zip(old, spaces.values(), strict=True):
                for number, quantity in own:
                    taken[number] += space * quantity if quantity >= 0 else np.inf
            fits = max(taken.values(), default=0) <= self.lane.vehicle_size * (1 + 1e-9)
            if fits and len(taken) == len({number for own in new for number, _ in own}) and all(map(_alike, old, new)):
                loads.update({(key, period): own for key, own in zip(spaces, old, strict=True)})

    def _encode(self, plan: Plan) -> tuple[Linear, Floats]:
        """The periods in which the plan says how all is packed."""
        places = {self.plant.processes[process].key: place for place, process in enumerate(self.process.tolist())}
        vehicles: dict[tuple[int, int], set[int]] = defaultdict(set)
        inside, stated = np.zeros(self.inside.shape), np.ones(self.plant.periods, dtype=bool)
        for lot in plan.lots:
            if lot.key in places and 1 <= lot.period <= self.plant.periods and lot.quantity:
                stated[lot.period - 1] &= lot.loads is not None
                for number, _ in lot.loads or ():
                    vehicles[lot.period - 1, number].add(places[lot.key])
        for (now, _), lots in sorted(vehicles.items(), key=lambda each: len(each[1])):
            if len(lots) > 1 or not self.lane.split_lots:
                names = [lot for lot in sorted(lots) if not inside[lot, lot, now]]
                stated[now] &= bool(names)
                inside[sorted(lots), min(names or lots), now] = 1
        stated &= ~(inside * ~self.possible).any(axis=(0, 1))
        return self.inside * stated, inside * stated


def _alike(one: Loads, other: Loads) -> bool:
    """The same quantity in as many vehicles."""
    totals = [sum(quantity for _, quantity in each) for each in (one, other)]
    return len(dict(one)) == len(dict(other)) and math.isclose(*totals, rel_tol=1e-7)
