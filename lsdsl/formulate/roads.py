"""A fleet's roads and cargo as arrays. Site 0 is the depot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from lsdsl.plan.tours import Tour
from lsdsl.plant.fleets import Fleet
from lsdsl_backends.program import Floats, Indices

Stops = list[int]


class RoadMap:
    def __init__(self, fleet: Fleet, periods: int) -> None:
        self.fleet, self.periods, self.sites = fleet, periods, list(fleet.site_index)
        self.size, index, roads = fleet.vehicle_size, fleet.site_index, fleet.road_between
        self.process: Indices = np.array([process for process, _, _ in fleet.cargo], dtype=np.intp)
        self.site: Indices = np.array([index[site] for _, site, _ in fleet.cargo], dtype=np.intp)
        self.space: Floats = np.array([space for _, _, space in fleet.cargo], dtype=float)
        customers = len(self.sites) - 1
        most = customers if fleet.max_vehicles is None else np.floor(fleet.max_vehicles + 1e-9)
        self.most_vehicles: Floats = np.minimum(most, np.full(periods, float(customers)))

        varies = any(isinstance(road.cost, np.ndarray) for road in fleet.roads)
        costs = np.full((len(self.sites), len(self.sites), periods if varies else 1), np.inf)
        for (source, target), road in roads.items():
            costs[index[source], index[target]] = road.cost
        self.symmetric = np.array_equal(costs, costs.transpose(1, 0, 2))
        # Each pair of sites with a road between them, the lower first.
        self.tail, self.head = np.nonzero(np.triu(np.isfinite(costs[:, :, 0])))
        self.complete = 2 * len(self.tail) == customers * (customers + 1)
        costs[np.diag_indices(len(self.sites))] = 0
        # By period, from and to; infinite where there is no road.
        self.costs: Floats = np.broadcast_to(costs.transpose(2, 0, 1).copy(), (periods, *costs.shape[:2]))

    @cached_property
    def shortest(self) -> tuple[Floats, Indices]:
        """Between any two sites, at the roads' mean costs: the least cost, and the last site but one on the way."""
        from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

        graph = csgraph_from_dense(self.costs.mean(axis=0), null_value=np.inf)
        return shortest_path(graph, return_predecessors=True)

    @cached_property
    def detours(self) -> Floats:
        """By site: about what it adds to a tour that passes nearby. The depot's is the way out to a first stop."""
        there_and_back = self.shortest[0] + self.shortest[0].T
        nearest = np.sort(np.where(np.isfinite(there_and_back), there_and_back, 0), axis=1)[:, 1:4]
        return nearest.mean(axis=1) / 2

    def by_site(self, by_cargo: Floats) -> Floats:
        sums = np.zeros((len(self.sites), *by_cargo.shape[1:]))
        np.add.at(sums, self.site, by_cargo)
        return sums

    def cost_of(self, stops: Sequence[int], now: int) -> float:
        """Of one tour, with its vehicle."""
        return float(self.costs[now][[0, *stops], [*stops, 0]].sum() + self.fleet.vehicle_cost[now])

    def stops_of(self, tours: Iterable[Tour]) -> list[list[Stops]]:
        """By period, this fleet's tours, without the sites that it does not know."""
        index, found = self.fleet.site_index, [list[Stops]() for _ in range(self.periods)]
        for tour in tours:
            stops = [index[site] for site in tour.stops if index.get(site)]
            if tour.fleet == self.fleet.name and 1 <= tour.period <= self.periods and stops:
                found[tour.period - 1].append(stops)
        return found

    def tours_of(self, by_period: Iterable[Iterable[Stops]]) -> list[Tour]:
        return [
            Tour(self.fleet.name, period, tuple(self.sites[site] for site in stops))
            for period, tours in enumerate(by_period, 1)
            for stops in tours
        ]
