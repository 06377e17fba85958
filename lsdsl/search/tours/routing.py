"""Gives a plan the tours that its deliveries need."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.lots import lot_table
from lsdsl.formulate.roads import RoadMap, Stops
from lsdsl.plan.model import Plan
from lsdsl.plan.tours import Tour
from lsdsl.search.tours.savings import inserted, savings_tours, shortened
from lsdsl_backends.program import Floats

OVERFILL = 1 + 1e-7  # of rounding
Tours = list[Stops]


class Round:
    """What a fleet has to deliver in one period: a vehicle routing problem."""

    def __init__(self, roads: RoadMap, now: int, shipped: Floats) -> None:
        """`shipped` is by cargo."""
        self.roads, self.now, self.size = roads, now, roads.size * OVERFILL
        self.vehicles, self.vehicle_cost = int(roads.most_vehicles[now]), float(roads.fleet.vehicle_cost[now])
        space = roads.by_site(shipped * roads.space)
        self.loads = {site: float(space[site]) for site in np.unique(roads.site[shipped > 1e-7]).tolist()}

    def cost(self, tours: Tours | None) -> float:
        """Infinite if they do not do the job."""
        stops = [site for tour in tours or () for site in tour]
        if tours is None or len(tours) > self.vehicles or len(set(stops)) < len(stops) or self.loads.keys() - stops:
            return np.inf
        if any(sum(self.loads.get(site, 0.0) for site in tour) > self.size for tour in tours):
            return np.inf
        return sum(self.roads.cost_of(tour, self.now) for tour in tours)

    def best(self, earlier: Tours, shapes: Iterable[float] = (1.0,)) -> Tours:
        """Of the earlier tours, the same mended, and new ones by savings. They may still not do the job."""
        if not self.loads:
            return []
        costs = self.roads.costs[self.now]
        if not self.roads.complete:
            if np.isinf(self.roads.shortest[0][0, list(self.loads)]).any():
                return earlier
            costs = np.where(np.isfinite(costs), costs, np.nan_to_num(self.roads.shortest[0], posinf=0))
        needed = [own for tour in earlier if (own := [site for site in tour if site in self.loads])]
        mended = inserted(costs, self.loads, self.size, needed)
        found = [mended and [shortened(costs, tour) for tour in mended]]
        found += [
            savings_tours(costs, self.loads, self.size, self.vehicles, self.vehicle_cost, each) for each in shapes
        ]
        return min([*(self._on_roads(tours) for tours in found if tours), earlier], key=self.cost)

    def _on_roads(self, tours: Tours) -> Tours:
        """Where two stops have no road between them, the way leads through sites that no tour visits."""
        if self.roads.complete:
            return tours
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        costs, driven = self.roads.costs[self.now], []
        closed = np.isin(np.arange(len(costs)), [0, *(site for tour in tours for site in tour)])
        for tour in tours:
            path: Stops = []
            for source, target in pairwise([0, *tour, 0]):
                way = [target]
                if np.isinf(costs[source, target]):
                    open_roads = np.where((closed & (np.arange(len(costs)) != source))[:, None], np.inf, costs)
                    graph = csgraph_from_dense(open_roads, null_value=np.inf)
                    before = dijkstra(graph, indices=source, return_predecessors=True)[1]
                    while 0 <= before[way[-1]] != source:
                        way.append(int(before[way[-1]]))
                    closed[way] = True
                path += way[::-1]
            driven.append(path[:-1])
        return driven


def with_tours(
    facts: Facts,
    plan: Plan,
    earlier: Sequence[Tour] = (),
    frozen: int = 0,
    route: Callable[[Round, Tours], Tours] = Round.best,
) -> Plan:
    """The earlier tours are a start, and stay as they are in the frozen periods."""
    if not facts.plant.fleets:
        return plan
    released, tours = lot_table(facts.plant, plan, "quantity"), []
    for roads in facts.road_maps:
        tours += roads.tours_of(
            stops if now < frozen else route(Round(roads, now, released[roads.process, now]), stops)
            for now, stops in enumerate(roads.stops_of(earlier))
        )
    return replace(plan, tours=tuple(tours))
