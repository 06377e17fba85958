"""Processes and routes as one list of sources of items, in the order of the bill of materials."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.facts import Facts, Links
from lsdsl.plant.processes import Process
from lsdsl.plant.routes import Route
from lsdsl_backends.program import Flags, Floats, Indices


class Sources:
    """Processes come first. A route counts as a source without lead time, setups or lot rules."""

    def __init__(self, facts: Facts) -> None:
        plant, routes = facts.plant, facts.plant.routes
        self.processes = len(plant.processes)
        self.count = self.processes + len(routes)
        self.item: Indices = np.append(facts.process_item, [plant.item_index[r.item] for r in routes]).astype(np.intp)
        self.yields: Floats = np.append(facts.yields, [route.yield_ for route in routes])
        self.lead_time: Indices = self.padded(facts.lead_time, 0)
        self.components = facts.components
        if routes:
            ways: list[Process | Route] = [*plant.processes, *routes]
            parts = ((index, part, part.after) for index, way in enumerate(ways) for part in way.components)
            self.components = Links.of(plant, parts)
        self.levels, self.in_loop = _levels(
            len(plant.items),
            np.append(self.item[self.components.process], facts.co_products.item),
            np.append(self.components.item, self.item[facts.co_products.process]),
        )

    def padded(self, by_process: np.ndarray, for_routes: float) -> np.ndarray:
        filler = np.full((self.count - self.processes, *by_process.shape[1:]), for_routes, dtype=by_process.dtype)
        return np.concatenate([by_process, filler]) if len(filler) else by_process


def _levels(count: int, before: Indices, after: Indices) -> tuple[list[Flags], Flags]:
    """Items in waves, parents before components and co-products before their mains; and those in or under a loop."""
    levels: list[Flags] = []
    waiting = np.ones(count, dtype=bool)
    while True:
        ready = waiting.copy()
        ready[after[waiting[before]]] = False
        if not ready.any():
            return levels, waiting
        levels.append(ready)
        waiting = waiting & ~ready
