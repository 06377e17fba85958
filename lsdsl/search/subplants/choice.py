"""Chooses the processes of a sub-plant."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator

import numpy as np

from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger


class Neighbours:
    """Processes are neighbours through the items, resources and families that they share.

    Those of one timeline, crew, lane or cut can only be planned together, and form a block.
    """

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.keys: list[list[tuple[str, str]]] = []
        self.sharers: dict[tuple[str, str], list[int]] = defaultdict(list)
        families = defaultdict(list)
        for family in plant.families:
            for member in family.members:
                families[member].append(("family", family.name))
        for index, process in enumerate(plant.processes):
            keys = [("makes", process.item), *(("takes", name) for name in process.other_items)]
            self.keys.append([*keys, *(("resource", use.resource) for use in process.uses), *families[process.item]])
            for key in self.keys[-1]:
                self.sharers[key].append(index)
        self.blocks = self._blocks()

    def choose(self, ledger: Ledger, size: float, random: np.random.Generator) -> list[int]:
        """Spreads out from one process, along links whose lengths are drawn anew, until the blocks come to a size."""
        lengths = {kind: random.exponential() + 0.05 for kind in ("makes", "takes", "resource", "family")}
        unused = np.count_nonzero(ledger.released, axis=1) == 0
        queue = [
            (0.0, int(random.choice(np.flatnonzero(~unused)) if not unused.all() else random.integers(len(unused))))
        ]
        chosen: set[int] = set()
        reached: set[tuple[str, str]] = set()
        weight = 0.0
        while queue and weight < size:
            distance, index = heapq.heappop(queue)
            if index in chosen:
                continue
            block = self.blocks[index]
            chosen.update(block)
            weight += self.weight(block)
            for kind, key in (link for member in block for link in self._links(member) if link[1] not in reached):
                reached.add(key)
                others = self.sharers.get(key, [])
                steps = lengths[kind] * random.uniform(0.5, 1.5, len(others)) + unused[others] * lengths["makes"]
                for other, step in zip(others, steps.tolist(), strict=True):
                    heapq.heappush(queue, (distance + step, other))
        return sorted(chosen)

    def _links(self, index: int) -> Iterator[tuple[str, tuple[str, str]]]:
        """Each group of its neighbours, with the kind of link. Those that make an item adjoin those that take it."""
        for kind, name in self.keys[index]:
            yield kind, (kind, name)
            if kind in ("makes", "takes"):
                yield "takes", ("takes" if kind == "makes" else "makes", name)

    def weight(self, block: list[int]) -> float:
        """About its columns in a period."""
        timelines = (
            self.plant.resource(name).timeline for index in block if (name := self.plant.processes[index].resource)
        )
        timeline = next((each for each in timelines if each), None)
        return len(block) * (3 if timeline is None else 5 + len(block) * bool(timeline.changeovers))

    def _blocks(self) -> list[list[int]]:
        plant = self.plant
        ties: dict[Hashable, list[int]] = {lane: [index for index, _ in lane.cargo] for lane in plant.lanes}
        ties |= {cut: [cut.process, *cut.pieces] for cut in plant.cuts}
        for item in plant.items:
            if not item.split_demand:  # as receipts or demand, the other lots would run together
                ties[item] = [index for kind in ("makes", "takes") for index in self.sharers.get((kind, item.name), [])]
        for resource in plant.resources:
            if resource.timeline is not None:
                key = ("crew", resource.timeline.setup_crew) if resource.timeline.setup_crew else resource.name
                ties[key] = [*ties.get(key, []), *self.sharers.get(("resource", resource.name), [])]
        blocks = [[index] for index in range(len(plant.processes))]
        for members in ties.values():
            joined = sorted(
                {other for block in {id(blocks[each]): blocks[each] for each in members}.values() for other in block}
            )
            for index in joined:
                blocks[index] = joined
        return blocks
