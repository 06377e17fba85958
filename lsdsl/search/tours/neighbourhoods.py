"""Programs that plan production and visits anew, with a simple price for the tours in place of their roads."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation, Visits
from lsdsl.formulate.roads import Stops
from lsdsl.plan.model import Plan
from lsdsl.search.tours.routing import Tours
from lsdsl.search.tours.savings import insertion_costs
from lsdsl_backends.program import Axis, Flags, Floats

PLACES_TRIED = 3  # for a site, in each period


def price_visits(
    model: Formulation, visits: Visits, tours: list[Tours], trust: float, fill: float, noise: Floats
) -> None:
    """Each visit has a price of its own, and the tours are found afterwards (Absi and others, 2015).

    The price is its detour on the given tours as far as they are trusted, and otherwise that to its neighbours.
    """
    roads, shortest = visits.roads, visits.roads.shortest[0]
    prices = np.tile(roads.detours[:, None], roads.periods)
    for now, driven in enumerate(tours if trust else ()):
        for site in range(1, len(roads.sites)) if driven else ():
            rests = ([stop for stop in tour if stop != site] for tour in driven)
            with np.errstate(invalid="ignore"):
                detour = min(insertion_costs(shortest, rest, site).min() for rest in rests)
            prices[site, now] += trust * (detour - prices[site, now]) if np.isfinite(detour) else 0
    reach = (shortest[0] + shortest[:, 0])[1:]
    model.pay("transport", prices * noise * visits.visited)
    model.pay("transport", float(reach[np.isfinite(reach)].mean()) * visits.vehicles)
    room = visits.size * (fill * visits.vehicles + 1 - fill)  # one vehicle can be full
    model.builder.require("usual_fill", visits.axes[1:], "", visits.load.sum(0) <= room, where=fill < 1)


class TourChanges:
    """Each of some tours may be driven, may skip its free sites, and may take in others.

    If `exact`, a leg has one change at most, so that the changes cost just what they add up to.
    """

    def __init__(
        self, model: Formulation, visits: Visits, tours: list[Tours], spare: list[Tours], free: Flags, exact: bool
    ) -> None:
        """`spare` tours are not driven at present. `free` is by site and period."""
        self.roads = roads = visits.roads
        self.tours = [(now, tour) for each in (tours, spare) for now, own in enumerate(each) for tour in own]
        self.present = sum(map(len, tours))
        self.changes = [*self._skips(free), *self._insertions(free)]  # each a tour, site, leg, sign and cost
        builder, count, cells = model.builder, len(self.tours), visits.visited.shape
        tour, site, leg, sign = np.array([each[:4] for each in self.changes], dtype=np.intp).reshape(-1, 4).T
        period = np.array([now for now, _ in self.tours], dtype=np.intp)
        self.driven = builder.binaries("tour", [_numbered(count)], "")
        self.changed = builder.binaries("change", [_numbered(len(tour))], "")
        whole = np.array([roads.cost_of(stops, now) - roads.fleet.vehicle_cost[now] for now, stops in self.tours])
        model.pay("transport", whole * self.driven)
        model.pay("transport", np.array([each[4] for each in self.changes]) * self.changed)

        def require(name: str, nothing_or_less: Linear, equal: bool = False) -> None:
            rows = nothing_or_less.reshape(-1)
            builder.require(name, [_numbered(rows.shape[0])], "", rows == 0 if equal else rows <= 0)

        # A call is a tour with a site that it may stop at.
        own = [place * cells[0] + stop for place, (_, stops) in enumerate(self.tours) for stop in stops]
        calls, call = np.unique(np.append(own, tour * cells[0] + site).astype(np.intp), return_inverse=True)
        caller, called = np.divmod(calls, cells[0])
        stops = self.driven[caller[call[: len(own)]]].group(call[: len(own)], len(calls))
        stops += (self.changed * sign).group(call[len(own) :], len(calls))
        load, cell = builder.variables("drop", [_numbered(len(calls))], ""), called * cells[1] + period[caller]
        require("stops", stops.scatter(cell, cells) - visits.visited, equal=True)
        require("drops", load.scatter(cell, cells) - visits.load, equal=True)
        require("drop_needs_stop", load - visits.most_load.flat[cell] * stops)
        require("tour_space", load.group(caller, count) - visits.size[period] * self.driven)
        require("tours", self.driven.group(period, cells[1]) - visits.vehicles, equal=True)
        if exact:
            skips = np.flatnonzero(sign < 0)
            change = np.append(np.arange(len(tour)), skips)
            legs, row = np.unique(tour[change] * (cells[0] + 1) + np.append(leg, leg[skips] + 1), return_inverse=True)
            on_leg = sparse.csr_array((np.ones(len(row)), (row, change)), shape=(len(legs), len(tour)))
            require("one_change", self.changed.combine(on_leg, legs.shape) - self.driven[legs // (cells[0] + 1)])
        else:
            require("change_needs_tour", self.changed - self.driven[tour])
        model.decoders.append(self._decode)
        both = Linear.concatenate([self.driven, self.changed])
        model.hints.append(lambda plan: (both, (np.arange(both.shape[0]) < self.present).astype(float)))

    def _skips(self, free: Flags) -> list[tuple[int, int, int, int, float]]:
        found = []
        for place, (now, stops) in enumerate(self.tours):
            costs, path = self.roads.costs[now], [0, *stops, 0]
            for leg, (before, site, after) in enumerate(zip(path, stops, path[2:], strict=False)):
                if free[site, now] and len(stops) > 1 and np.isfinite(costs[before, after]):
                    found.append(
                        (place, site, leg, -1, costs[before, after] - costs[before, site] - costs[site, after])
                    )
        return found

    def _insertions(self, free: Flags) -> list[tuple[int, int, int, int, float]]:
        options = defaultdict(list)
        for place, (now, stops) in enumerate(self.tours):
            costs, before, after = self.roads.costs[now], [0, *stops], [*stops, 0]
            sites = np.setdiff1d(np.flatnonzero(free[:, now]), before)
            detours = (
                costs[np.ix_(np.array(before), sites)].T + costs[np.ix_(sites, np.array(after))] - costs[before, after]
            )
            for site, leg, cost in zip(
                sites.tolist(), detours.argmin(axis=1).tolist(), detours.min(axis=1), strict=True
            ):
                if np.isfinite(cost):
                    options[site, now, place < self.present].append((place, site, leg, 1, cost))
        ranked = (
            sorted(own, key=lambda each: each[4])[: PLACES_TRIED if key[2] else 1] for key, own in options.items()
        )
        return [change for own in ranked for change in own]

    def _decode(self, values: Floats, plan: Plan) -> Plan:
        skipped, added = set(), defaultdict(list)
        for index in np.flatnonzero(self.changed.value(values) > 0.5):
            place, site, leg, sign, _ = self.changes[index]
            if sign < 0:
                skipped.add((place, site))
            else:
                added[place, leg].append(site)
        by_period: list[Tours] = [[] for _ in range(self.roads.periods)]
        for place in np.flatnonzero(self.driven.value(values) > 0.5).tolist():
            now, stops = self.tours[place]
            path: Stops = [site for leg, stop in enumerate([*stops, 0]) for site in (*added[place, leg], stop)]
            if path := [site for site in path[:-1] if (place, site) not in skipped]:
                by_period[now].append(path)
        return replace(plan, tours=(*plan.tours, *self.roads.tours_of(by_period)))


def _numbered(count: int) -> Axis:
    return Axis("number", [""] * count)
