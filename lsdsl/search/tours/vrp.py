"""Shorter tours from PyVRP's iterated local search, where that is installed."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec

import numpy as np

from lsdsl.search.tours.routing import Round, Tours

# PyVRP counts in whole numbers: a vehicle's space and a usual leg's cost are this many.
SPACE_UNITS, COST_UNITS = 10**6, 10**4
NO_ROAD = 10**11
ITERATION_SECONDS = 3e-4


@cache
def has_pyvrp() -> bool:
    return find_spec("pyvrp") is not None


def improved(deliveries: Round, tours: Tours, iterations: int, seed: int, should_stop: Callable[[], bool]) -> Tours:
    """No worse than the tours given, which need not do the job."""
    roads, loads = deliveries.roads, deliveries.loads
    if not loads or not deliveries.vehicles or (len(loads) < 3 and roads.complete):
        return tours
    import pyvrp
    from pyvrp.exceptions import PenaltyBoundWarning
    from pyvrp.stop import MaxIterations

    # Where roads are missing, a tour may have to pass through sites that get nothing.
    visited = {site for tour in tours for site in tour}
    sites = [0, *(sorted(loads.keys() | visited) if roads.complete else range(1, len(roads.sites)))]
    costs = roads.costs[deliveries.now][np.ix_(sites, sites)]
    known = costs[np.isfinite(costs)]
    scale = COST_UNITS / (max(known.mean(), deliveries.vehicle_cost / 10) or 1)
    distances = np.where(np.isfinite(costs), np.minimum(np.round(costs * scale), NO_ROAD), NO_ROAD).astype(np.int64)
    spaces = {site: int(load / deliveries.size * SPACE_UNITS) for site, load in loads.items()}
    count = min(deliveries.vehicles, len(tours) + 3)
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in sites],
        [pyvrp.Client(at, [spaces.get(site, 0)], required=site in loads) for at, site in enumerate(sites) if at],
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(count, [SPACE_UNITS], fixed_cost=round(deliveries.vehicle_cost * scale))],
        [distances],
        [np.zeros_like(distances)],
    )
    clients, start = {site: client for client, site in enumerate(sites[1:])}, None
    if np.isfinite(deliveries.cost(tours)):
        start = pyvrp.Solution(data, [[clients[site] for site in tour] for tour in tours])
    # A penalty that starts near the worth of space lets so short a search cross overfull tours.
    penalty = pyvrp.PenaltyParams(
        solutions_between_updates=20, min_penalty=1e-3, max_penalty=1e3 if start is None else 2
    )
    enough = MaxIterations(iterations)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        result = pyvrp.solve(
            data,
            lambda best_cost: enough(best_cost) or should_stop(),
            seed,
            collect_stats=False,
            params=pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(history_length=30), penalty=penalty),
            initial_solution=start,
        )
    found = [[sites[stop.idx + 1] for stop in route if stop.is_client()] for route in result.best.routes()]
    return min(tours, found, key=deliveries.cost)
