"""A plant with queues as an ordinary one, in which work in process is an item, and what is left to say of it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.folding import folded
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.limits import capped, lot_limits, physical_limits
from lsdsl.formulate.recipe import Recipe
from lsdsl.plan.model import Plan
from lsdsl.plan.queues import Clearing
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Component, Process
from lsdsl.plant.queues import MOST_LOAD, MOST_LOTS
from lsdsl.plant.series import constant
from lsdsl_backends.program import Floats

NEGLIGIBLE = 1e-7  # of the largest lot


class Loading(NamedTuple):
    """What leaves the queues, by `make` and period."""

    output: Floats
    lots: Floats


class Queues:
    """Arrays are by `make` on a queue, or else by queue, and then by period. Times are in periods."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.makes = plant, np.array(plant.queued)
        self.processes = processes = [plant.processes[index] for index in plant.queued]
        self.names = list(dict.fromkeys(each.uses[0].resource for each in processes))
        self.queue = np.array([self.names.index(each.uses[0].resource) for each in processes])
        zero, endless = constant(0.0, plant.periods), constant(np.inf, plant.periods)
        capacity = np.array([plant.resource(name).capacity for name in self.names])[self.queue]
        usable = (capacity > 0) & (np.arange(plant.periods) + [[each.lead_time] for each in processes] < plant.periods)
        capacity = np.where(usable, capacity, 1)
        self.setup_time = np.array([each.uses[0].setup_time for each in processes]) / capacity
        self.time = np.array([each.uses[0].time for each in processes]) / capacity
        self.setup_cost = np.array([each.setup_cost for each in processes])
        smallest = np.array([zero if each.min_lot is None else each.min_lot for each in processes])
        largest = np.array([endless if each.max_lot is None else each.max_lot for each in processes])
        largest = np.minimum(largest, (MOST_LOAD - self.setup_time) / np.maximum(self.time, 1e-100))
        self.usable = usable & (largest >= smallest) & (largest > 0)
        self.smallest, self.largest = np.where(self.usable, smallest, 1), np.where(self.usable, largest, 1)
        shortest = np.maximum(self.setup_time + self.time * self.smallest, MOST_LOAD / MOST_LOTS)
        self.most_lots = np.floor(MOST_LOAD / shortest + 1e-9) * self.usable
        self.longest_wait = MOST_LOAD**2 / (2 * (1 - MOST_LOAD))

        self.facts = Facts(folded(self._lowered(np.zeros(len(processes)))))
        # A queue needs more than demand calls for, so only what no plan can exceed is a valid limit on a lot.
        self.valid_limit = capped(self.facts, physical_limits(self.facts), None)
        ample = lot_limits(Facts(folded(self._lowered(2 * (self.largest * self.usable).max(axis=1)))), Recipe())
        self.usual_limit = np.where(np.isinf(self.valid_limit) & self.facts.needs_limit, ample, self.valid_limit)

    def _lowered(self, appetite: Floats) -> Plant:
        """Each `make` takes its work in process, which a further one releases. That has a demand of `appetite`."""
        plant, zero = self.plant, constant(0.0, self.plant.periods)
        items, processes = list(plant.items), list(plant.processes)
        for index, process, demand in zip(plant.queued, self.processes, appetite.tolist(), strict=True):
            name, position = f"{process.label} in process {index}", process.position
            while name in plant.item_index:
                name += "'"
            cost = zero if process.wip_cost is None else process.wip_cost
            items.append(Item(name, position, constant(demand, plant.periods), cost, process.initial_wip))
            processes.append(Process("make", name, position, process.unit_cost, zero, components=process.components))
            uses, parts = (replace(process.uses[0], setup_time=zero),), (Component(name, position),)
            bare = Process("make", process.item, position, zero, zero, process.resource, process.mode, uses=uses)
            processes[index] = replace(bare, lead_time=process.lead_time, yield_=process.yield_, components=parts)
        resources = tuple(replace(resource, congestion="none") for resource in plant.resources)
        return replace(plant, items=tuple(items), processes=tuple(processes), resources=resources)

    def formulation(self, limit: Floats) -> Formulation:
        return assemble(self.facts, Recipe(), limit=limit)

    def by_queue(self, amounts: Floats) -> Floats:
        sums = np.zeros((len(self.names), *amounts.shape[1:]))
        np.add.at(sums, self.queue, amounts)
        return sums

    def tidied(self, output: Floats, lots: Floats) -> Loading:
        made = (output > NEGLIGIBLE * self.largest) & (lots > 1e-9)
        return Loading(output * made, lots * made)

    def sizes(self, loading: Loading) -> Floats:
        return loading.output / np.where(loading.lots > 0, loading.lots, 1)

    def lot_times(self, loading: Loading) -> Floats:
        return self.setup_time + self.time * self.sizes(loading)

    def idle(self, loading: Loading) -> Floats:
        return np.maximum(1 - self.by_queue(loading.lots * self.lot_times(loading)), 1 - MOST_LOAD)

    def waits(self, loading: Loading) -> Floats:
        return self.by_queue(loading.lots * self.lot_times(loading) ** 2) / (2 * self.idle(loading))

    def needed_wip(self, loading: Loading) -> Floats:
        return loading.output * (self.lot_times(loading) + self.waits(loading)[self.queue])

    def plan_of(self, lowered: Plan, loading: Loading) -> Plan:
        plant, sizes = self.plant, self.sizes(loading)
        row_of = {each.key: row for row, each in enumerate(self.facts.plant.processes[len(plant.processes) :])}
        released, outputs = np.zeros(sizes.shape), {each.key for each in self.processes}
        for lot in lowered.lots:
            if lot.key in row_of:
                released[row_of[lot.key], lot.period - 1] = lot.quantity
        clearings = []
        for row, now in np.argwhere((released > 0) | (loading.lots > 0)).tolist():
            process = self.processes[row]
            amounts = float(released[row, now]), round(float(loading.lots[row, now])), float(sizes[row, now])
            clearings.append(Clearing(process.item, process.uses[0].resource, now + 1, *amounts, process.mode))
        lots = tuple(lot for lot in lowered.lots if lot.key not in row_of and lot.key not in outputs)
        items = {name: stated for name, stated in lowered.items.items() if name in plant.item_index}
        return replace(lowered, lots=lots, items=items, queues=tuple(clearings))
