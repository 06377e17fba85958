"""Tours by Clarke and Wright's savings, each then shortened by 2-opt and by moving single stops."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.roads import Stops
from lsdsl_backends.program import Floats

NEIGHBOURS = 40  # the savings of each site that are tried


def savings_tours(
    costs: Floats, loads: dict[int, float], size: float, vehicles: int, vehicle_cost: float, shape: float = 1.0
) -> list[Stops] | None:
    """None if the loads cannot be packed. A `shape` above 1 favours short legs over distant pairs."""
    sites = np.array(list(loads))
    saved = costs[sites, 0][:, None] + costs[0, sites] - shape * costs[np.ix_(sites, sites)] + vehicle_cost
    np.fill_diagonal(saved, -np.inf)
    reach = len(sites) - 1 if vehicles < len(sites) <= 8 * NEIGHBOURS else min(NEIGHBOURS, len(sites) - 1)
    first = np.repeat(np.arange(len(sites)), reach)
    second = np.argsort(-saved, axis=1, kind="stable")[:, :reach].ravel()
    order = np.argsort(-saved[first, second], kind="stable")
    first, second, either_way = first[order], second[order], np.array_equal(costs, costs.T)
    tour_of, carried, count = {site: [site] for site in loads}, dict(loads), len(loads)
    for last, then, saving in zip(sites[first].tolist(), sites[second].tolist(), saved[first, second], strict=True):
        one, other = tour_of[last], tour_of[then]
        if saving <= 0 and count <= vehicles:
            break
        if one is other or (load := carried[one[0]] + carried[other[0]]) > size:
            continue
        if either_way and one[0] == last:
            one.reverse()
        if either_way and other[-1] == then:
            other.reverse()
        if one[-1] == last and other[0] == then:
            one += other
            tour_of |= dict.fromkeys(other, one)
            carried[one[0]] = carried[one[-1]] = load
            count -= 1
    tours: list[Stops] | None = [tour for site, tour in tour_of.items() if tour[0] == site]
    if tours and len(tours) > vehicles:
        fullest = sorted(tours, key=lambda tour: -carried[tour[0]])[:vehicles]
        tours = inserted(costs, loads, size, fullest) or _first_fit(loads, size, vehicles)
    return tours and [shortened(costs, tour) for tour in tours]


def inserted(costs: Floats, loads: dict[int, float], size: float, tours: list[Stops]) -> list[Stops] | None:
    """With each site that they miss put where it costs least, the largest load first. None if one finds no room."""
    tours, visited = [list(tour) for tour in tours], {site for tour in tours for site in tour}
    room = [size - sum(loads.get(site, 0.0) for site in tour) for tour in tours]
    for site in sorted(loads.keys() - visited, key=lambda site: (-loads[site], site)):
        detours = {
            place: insertion_costs(costs, tour, site) for place, tour in enumerate(tours) if room[place] >= loads[site]
        }
        if not detours:
            return None
        place = min(detours, key=lambda place: detours[place].min())
        tours[place].insert(int(detours[place].argmin()), site)
        room[place] -= loads[site]
    return tours


def insertion_costs(costs: Floats, tour: Stops, site: int) -> Floats:
    """By leg."""
    before, after = [0, *tour], [*tour, 0]
    return costs[before, site] + costs[site, after] - costs[before, after]


def shortened(costs: Floats, tour: Stops) -> Stops:
    path = np.array([0, *tour, 0])
    while len(path) > 3:
        before, after = path[:-1], path[1:]
        legs = costs[before, after]
        # Driving from the end of leg i to the start of leg j the other way round.
        turned = np.cumsum(costs[after, before] - legs)
        reversing = costs[np.ix_(before, before)] + costs[np.ix_(after, after)] - legs[:, None] - legs
        reversing = np.triu(reversing + np.append(0, turned[:-1]) - turned[:, None], 2)
        # Moving the stop after leg i into leg j.
        stops, places = path[1:-1], np.arange(len(legs))
        moving = costs[np.ix_(before, stops)].T + costs[np.ix_(stops, after)] - legs
        moving += (costs[path[:-2], path[2:]] - legs[:-1] - legs[1:])[:, None]
        moving[places[:-1], places[:-1]] = moving[places[:-1], places[1:]] = 0
        if min(reversing.min(), moving.min()) >= -1e-9 * (legs.sum() + np.abs(turned).max()):
            break
        if reversing.min() <= moving.min():
            i, j = divmod(int(reversing.argmin()), len(legs))
            path[i + 1 : j + 1] = path[i + 1 : j + 1][::-1].copy()
        else:
            i, j = divmod(int(moving.argmin()), len(legs))
            path = np.insert(np.delete(path, i + 1), j + (j < i), path[i + 1])
    return path[1:-1].tolist()


def _first_fit(loads: dict[int, float], size: float, vehicles: int) -> list[Stops] | None:
    tours, room = [list[int]() for _ in range(vehicles)], [size] * vehicles
    for site in sorted(loads, key=lambda site: -loads[site]):
        if (place := next((place for place, free in enumerate(room) if free >= loads[site]), None)) is None:
            return None
        tours[place].append(site)
        room[place] -= loads[site]
    return [tour for tour in tours if tour]
