"""Drives each fleet's tours, and checks that they carry what is shipped."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plan.tours import Tour
from lsdsl.plant.fleets import Fleet
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import TOLERANCE, Ledger, exceeds


def space_delivered(fleet: Fleet, ledger: Ledger) -> dict[str, Series]:
    """By site and period."""
    delivered = {site: np.zeros(ledger.plant.periods) for site in fleet.site_index}
    for process, site, space in fleet.cargo:
        delivered[site] += space * ledger.released[process]
    return delivered


def legs(fleet: Fleet, tour: Tour) -> Iterator[tuple[str, str, float | None]]:
    """From where, to where, and at what cost; None where there is no road."""
    for source, target in pairwise([fleet.origin, *tour.stops, fleet.origin]):
        road = fleet.road_between.get((source, target))
        cost = None if road is None else road.cost
        yield source, target, float(cost[tour.period - 1]) if isinstance(cost, np.ndarray) else cost


def check_tours(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for name in sorted({tour.fleet for tour in plan.tours} - {fleet.name for fleet in plant.fleets}):
        ledger.flag(f"the model has no fleet {name}")
    for fleet in plant.fleets:
        delivered, vehicles, visits = (
            space_delivered(fleet, ledger),
            np.zeros(plant.periods),
            Counter[tuple[str, int]](),
        )
        for tour in plan.tours:
            if tour.fleet == fleet.name and _is_driven(fleet, tour, ledger):
                vehicles[tour.period - 1] += 1
                visits.update((site, tour.period) for site in tour.stops)
                _check_load(fleet, tour, delivered, ledger)
        ledger.pay("transport", float(fleet.vehicle_cost @ vehicles))
        if fleet.max_vehicles is not None:
            what = f"{fleet.name} drives {{amount}} tours in {{when}}, where max_vehicles is {{limit}}"
            ledger.require_at_most(vehicles, fleet.max_vehicles, what, fleet.position)
        _check_visits(fleet, visits, ledger)


def _is_driven(fleet: Fleet, tour: Tour, ledger: Ledger) -> bool:
    if not 1 <= tour.period <= ledger.plant.periods:
        ledger.flag(f"{fleet.name} has a tour in period {tour.period}, outside the horizon", fleet.position)
        return False
    when = ledger.plant.horizon.phrase(tour.period)
    if not tour.stops or fleet.origin in tour.stops:
        ledger.flag(f"a tour of {fleet.name} in {when} needs stops, all away from {fleet.origin}", fleet.position)
        return False
    for source, target, cost in legs(fleet, tour):
        if cost is None:
            ledger.flag(
                f"{fleet.name} drives from {source} to {target} in {when}, and has no such road", fleet.position
            )
        ledger.pay("transport", cost or 0.0)
    return True


def _check_load(fleet: Fleet, tour: Tour, delivered: dict[str, Series], ledger: Ledger) -> None:
    load = sum(float(delivered[site][tour.period - 1]) for site in set(tour.stops) if site in delivered)
    if exceeds(load, fleet.vehicle_size):
        which = (
            f"the tour of {fleet.name} that begins with {tour.stops[0]} in {ledger.plant.horizon.phrase(tour.period)}"
        )
        ledger.flag(f"{which} carries {load:.6g}, where vehicle_size is {fleet.vehicle_size:g}", fleet.position)


def _check_visits(fleet: Fleet, visits: Counter[tuple[str, int]], ledger: Ledger) -> None:
    plant = ledger.plant
    for (site, period), count in visits.items():
        if count > 1:
            ledger.flag(f"{fleet.name} visits {site} {count} times in {plant.horizon.phrase(period)}", fleet.position)
    for process, site, _ in fleet.cargo:
        for now in np.flatnonzero(ledger.released[process] > TOLERANCE).tolist():
            if (site, now + 1) not in visits:
                what = f"{ledger.released[process, now]:.6g} of {plant.processes[process].item}"
                when = plant.horizon.phrase(now + 1)
                ledger.flag(f"{what} is shipped in {when}, but no tour of {fleet.name} stops there", fleet.position)
