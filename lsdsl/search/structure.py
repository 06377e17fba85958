"""The order of the bill of materials, with its loops cut. Lanes between sites, both ways, are the usual loop."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.facts import Facts, Links
from lsdsl_backends.program import Flags, Indices

BALANCING_ROUNDS = 40


class Structure:
    """Each item keeps its shortest way in from outside its loop. If `pooled`, each loop is fed in one place only."""

    def __init__(self, facts: Facts, pooled: bool = False) -> None:
        self.facts, links = facts, _needs(facts)
        self._parent = facts.process_item[links.process]
        self.closes_loop: Flags = np.zeros(len(facts.plant.processes), dtype=bool)  # by process
        self.in_loop: Flags = np.zeros(len(facts.plant.items), dtype=bool)
        depths = _depths(len(facts.plant.items), self._parent, links.item)
        if depths is None:
            self.closes_loop = self._cut_loops(pooled)
            kept = ~self.closes_loop[links.process]
            depths = _depths(len(facts.plant.items), self._parent[kept], links.item[kept])
        assert depths is not None
        self.levels: Indices = depths  # the low-level code of each item: greater than that of all its parents

    def _cut_loops(self, pooled: bool) -> Flags:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        facts, links, count = self.facts, _needs(self.facts), len(self.facts.plant.items)
        graph = csr_array((np.ones(len(self._parent)), (self._parent, links.item)), shape=(count, count))
        loop = connected_components(graph, connection="strong")[1]
        inner = loop[self._parent] == loop[links.item]
        from_outside = np.ones(len(facts.plant.processes), dtype=bool)
        from_outside[links.process[inner]] = False
        self.in_loop = np.isin(loop, loop[links.item[inner]])
        spared = from_outside & self.in_loop[facts.process_item] & pooled
        spared[self._feeders(loop, spared)] = False
        reached, closing = np.zeros(count, dtype=bool), np.ones(len(spared), dtype=bool)
        while True:
            ready = ~reached[facts.process_item] & ~spared
            ready[links.process[inner & ~reached[links.item]]] = False
            if not (ready.any() or spared.any()):
                return closing
            closing[ready], reached[facts.process_item[ready]] = False, True
            spared &= ready.any()

    def _feeders(self, loop: Indices, candidates: Flags) -> list[int]:
        """For each loop a quick way in, on a resource that is not yet busy. Prices on the resources settle that."""
        facts, ways = self.facts, np.flatnonzero(candidates)
        if not len(ways):
            return []
        unit_time = np.zeros(len(candidates))
        unit_time[facts.use_process[facts.use_is_main]] = facts.uses.series("time")[facts.use_is_main].mean(axis=1)
        loops, resource = loop[facts.process_item[ways]], facts.process_resource[ways]
        capacity = np.append(facts.resources.series("full_capacity").sum(axis=1), np.inf)
        load = np.bincount(loop, facts.items.series("demand").sum(axis=1))[loops] * unit_time[ways]
        load /= np.maximum(capacity[resource], 1e-9)
        price, best, least = np.ones(len(capacity)), ways, np.inf
        for _ in range(BALANCING_ROUNDS):
            order = np.lexsort((load * price[resource], loops))
            chosen = order[np.unique(loops[order], return_index=True)[1]]
            busy = np.bincount(resource[chosen] % len(capacity), load[chosen], len(capacity))
            if busy.max() < least:
                best, least = ways[chosen], busy.max()
            price *= 1 + 0.1 * (busy / max(busy.max(), 1e-9)) ** 2
        return best.tolist()


def _needs(facts: Facts) -> Links:
    """What each process takes, for its units or for its setups."""
    if not len(facts.setup_components.item):
        return facts.components
    parts = ((index, part) for index, each in enumerate(facts.plant.processes) for part in each.components)
    return Links.of(
        facts.plant, ((index, replace(part, quantity=part.quantity + part.setup_quantity), 0) for index, part in parts)
    )


def _depths(count: int, parent: Indices, component: Indices) -> Indices | None:
    """None if there is a loop."""
    depth, waiting = np.zeros(count, dtype=np.intp), np.ones(count, dtype=bool)
    while len(parent):
        below = np.zeros(count, dtype=bool)
        below[component] = True
        if (below == waiting).all():
            return None
        depth, waiting = depth + below, below
        parent, component = parent[below[parent]], component[below[parent]]
    return depth
