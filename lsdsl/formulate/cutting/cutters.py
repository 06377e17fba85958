"""What is known of a plant's cuts before any program is built."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from lsdsl.formulate.cutting.graph import Graph
from lsdsl.formulate.cutting.packing import Counts, Packing
from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Component
from lsdsl_backends.program import Floats, Indices

MOST_FLOWS = 2_000_000  # arcs times periods


class Cutters:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.packings = [Packing(plant, cut) for cut in plant.cuts]
        self.cut_of: Indices = np.full(len(plant.processes), -1)  # by process: for a piece, the one that cuts it
        for cut in plant.cuts:
            self.cut_of[list(cut.pieces)] = cut.process

    @cached_property
    def graphs(self) -> list[Graph | None]:
        """None for one that is too large."""
        graphs = map(Graph.of, self.packings)
        return [each if each and len(each.tail) * self.plant.periods <= MOST_FLOWS else None for each in graphs]

    @cached_property
    def unit_for_each_piece(self) -> Plant:
        """The plant in which each piece takes a whole unit, as it may. What is worth making there is enough here."""
        processes = list(self.plant.processes)
        for cut in self.plant.cuts:
            whole = processes[cut.process]
            unit: tuple[Component, ...] = whole.components
            processes[cut.process] = replace(whole, components=())
            for index in cut.pieces:
                processes[index] = replace(processes[index], components=unit)
        return replace(self.plant, processes=tuple(processes))

    def with_patterns(self, plan: Plan, found: Callable[[int, int, Floats], Counter[Counts]]) -> Plan:
        """Gives a cut's lots that have none the patterns `found` for its number, the period and the pieces."""
        plant = self.plant
        numbers = {plant.processes[each.process].key: number for number, each in enumerate(self.packings)}
        amounts = {(lot.key, lot.period): lot.quantity for lot in plan.lots}

        def completed(lot: Lot) -> Lot:
            if lot.key not in numbers or lot.patterns is not None:
                return lot
            packing = self.packings[numbers[lot.key]]
            wanted = np.array([amounts.get((plant.processes[i].key, lot.period), 0.0) for i in packing.pieces])
            patterns = found(numbers[lot.key], lot.period - 1, wanted)
            return replace(lot, patterns=packing.listed(patterns, wanted, lot.quantity))

        return replace(plan, lots=tuple(map(completed, plan.lots)))

    def with_patterns_of(self, plan: Plan, earlier: Plan, periods: int) -> Plan:
        """In these first periods, the earlier plan's patterns stay where they still fit and give the same lots."""
        packings = {self.plant.processes[each.process].key: each for each in self.packings}
        amounts = {(lot.key, lot.period): round(lot.quantity) for lot in plan.lots}
        stated = {(lot.key, lot.period): lot.patterns for lot in earlier.lots if lot.period <= periods}

        def kept(lot: Lot) -> Lot:
            if lot.key not in packings or not (patterns := stated.get((lot.key, lot.period))):
                return lot
            packing = packings[lot.key]
            counts = [each for each in map(packing.counts, patterns) if each and any(each)]
            if len(counts) < len(patterns) or any(each.pieces.keys() - packing.names for each in patterns):
                return lot
            times = [each.count for each in patterns]
            wanted = [amounts.get((self.plant.processes[index].key, lot.period), 0) for index in packing.pieces]
            same = min(times) >= 0 and sum(times) == round(lot.quantity) and np.dot(times, counts).tolist() == wanted
            return replace(lot, patterns=patterns) if same else lot

        return replace(plan, lots=tuple(map(kept, plan.lots)))
