"""Tours, with an index for each road and none for the vehicle.

A load flows out from the depot along the roads that are driven, in either direction, and a road takes half a vehicle's.
So a tour is fed from both of its ends, and a circle that misses the depot delivers nothing.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.formulation import Formulation, Visits
from lsdsl.formulate.roads import RoadMap, Stops
from lsdsl.plan.model import Plan
from lsdsl_backends.program import Floats

# Names in a Recipe. The first leaves out the flow, for cuts to take its place; the second all but the visits.
WITHOUT_FLOW, WITHOUT_ROADS = "without_flow", "without_roads"


def add_tours(model: Formulation) -> None:
    for roads in model.facts.road_maps:
        with model.builder.scope("fleet", roads.fleet.name):
            visits = _Fleet(model, roads)
            if not model.recipe.has(WITHOUT_ROADS):
                visits.drive(model)
            model.fleets.append(visits)


class _Fleet(Visits):
    def __init__(self, model: Formulation, roads: RoadMap) -> None:
        builder, self.roads, count = model.builder, roads, len(roads.sites)
        items = np.full(count, -1, dtype=np.intp)
        items[roads.site] = model.facts.process_item[roads.process]
        self.axes = (PlantAxis("site", roads.sites, items), model.facts.period_axis)
        self.away = np.arange(count)[:, None] > 0
        self.visited = builder.binaries("visit", self.axes, "Whether a tour stops at the site.", where=self.away)
        self.vehicles = builder.variables(
            "tours", self.axes[1:], "Vehicles that drive a tour.", upper=roads.most_vehicles, integer=True
        )
        model.pay("transport", roads.fleet.vehicle_cost * self.vehicles)
        self.driven = self.onward = Linear.zeros(len(roads.tail), roads.periods)  # either way; and to the higher site

        self._shipped, self._limit = model.released[roads.process], model.lot_limit[roads.process]
        for process in roads.process[np.isinf(self._limit).any(axis=1)]:
            way = model.plant.processes[process]
            message = f"`{way.label}` takes no space, and nothing else limits its deliveries"
            raise refusal(message, way.position, "give it a `space` above 0, or a `max_lot`")
        axes = (model.facts.process_axis.take(roads.process), self.axes[1])
        stops = self._shipped <= self._limit * self.visited[roads.site]
        builder.require("needs_visit", axes, "No delivery without a visit.", stops)
        self.load = (self._shipped * roads.space[:, None]).group(roads.site, count)
        largest = roads.by_site(self._limit * roads.space[:, None])
        self.most_load = np.minimum(largest, roads.size)
        # A vehicle that can never be filled is a needlessly large big-M.
        self.size = np.minimum(self.most_load.sum(axis=0), roads.size)
        fits = self.load <= roads.size * self.visited
        builder.require(
            "one_vehicle", self.axes, "A site's load fits in one vehicle.", fits, where=largest > roads.size
        )
        fits = self.load.sum(0) <= self.size * self.vehicles
        builder.require("fleet_space", self.axes[1:], "All loads fit in the vehicles sent.", fits)
        builder.require("needs_tour", self.axes, "No visit without a tour.", self.visited <= self.vehicles)

    def drive(self, model: Formulation) -> None:
        builder, roads, sites = model.builder, self.roads, self.roads.sites
        labels = [f"{sites[tail]} - {sites[head]}" for tail, head in zip(roads.tail, roads.head, strict=True)]
        self._road_axes = axes = (PlantAxis("road", labels), self.axes[1])
        there, back = roads.costs[:, roads.tail, roads.head].T, roads.costs[:, roads.head, roads.tail].T
        if roads.symmetric:
            most = 1.0 + (roads.tail == 0)[:, None]
            self.driven = builder.variables("driven", axes, "Times that a road is driven.", upper=most, integer=True)
            model.pay("transport", there * self.driven)
        else:
            self.onward = builder.binaries("driven_on", axes, "Whether a road is driven from its first site.")
            returning = builder.binaries("driven_back", axes, "Whether a road is driven to its first site.")
            self.driven = self.onward + returning
            model.pay("transport", there * self.onward + back * returning)
            balanced = self._arriving(self.onward - returning) == 0
            builder.require("drives_on", self.axes, "A vehicle that arrives leaves again.", balanced, where=self.away)
        ends = self.driven.group(roads.tail, len(sites)) + self.driven.group(roads.head, len(sites))
        meaning = "Two roads meet at each visit, and at the depot for each tour."
        builder.require("degree", self.axes, meaning, ends == 2 * (self.visited + self.vehicles * ~self.away))
        if not model.recipe.has(WITHOUT_FLOW):
            self._connect(model, "load", self.load, self.size)
            if (weightless := roads.space == 0).any():
                shares = np.divide(weightless[:, None], self._limit, where=self._limit > 0, out=0 * self._limit)
                parcels = (self._shipped * shares).group(roads.site, len(sites))
                self._connect(model, "parcel", parcels, np.full(roads.periods, weightless.sum()))
        model.decoders.append(self._decode)
        model.encoders.append(self._encode)

    def _connect(self, model: Formulation, name: str, delivered: Linear, size: Floats) -> None:
        builder, axes, most = model.builder, self._road_axes, size / 2 * self.driven
        inner = (self.roads.tail > 0)[:, None]
        meaning = "What flows along a road from its first site."
        flow = builder.variables(f"{name}_flow", axes, meaning, lower=-size / 2 * inner, upper=size)
        meaning = "Only a road that is driven takes a flow, of up to half a vehicle."
        builder.require(f"{name}_on", axes, meaning, flow <= most)
        builder.require(f"{name}_back", axes, meaning, -flow <= most, where=inner)
        meaning = "A site keeps of the flow what is delivered there."
        builder.require(f"{name}_kept", self.axes, meaning, self._arriving(flow) == delivered, where=self.away)

    def _arriving(self, flow: Linear) -> Linear:
        count = len(self.roads.sites)
        return flow.group(self.roads.head, count) - flow.group(self.roads.tail, count)

    def _decode(self, values: Floats, plan: Plan) -> Plan:
        roads = self.roads
        driven, onward = (np.round(each.value(values)).astype(int) for each in (self.driven, self.onward))
        by_period = []
        for now in range(roads.periods):
            leaving: list[list[int]] = [[] for _ in roads.sites]
            for road in np.flatnonzero(driven[:, now]).tolist():
                tail, head, times = int(roads.tail[road]), int(roads.head[road]), driven[road, now]
                leaving[tail] += [head] * (times if roads.symmetric else onward[road, now])
                leaving[head] += [tail] * (times - onward[road, now])
            by_period.append(_walks(leaving, roads.symmetric))
        return replace(plan, tours=(*plan.tours, *roads.tours_of(by_period)))

    def _encode(self, plan: Plan) -> tuple[Linear, Floats]:
        roads, times = self.roads, np.zeros((*self.roads.costs.shape[1:], self.roads.periods))
        for now, tours in enumerate(roads.stops_of(plan.tours)):
            for stops in tours:
                np.add.at(times, ([0, *stops], [*stops, 0], now), 1)
        onward, back = times[roads.tail, roads.head], times[roads.head, roads.tail]
        if roads.symmetric:
            return self.driven, onward + back
        return Linear.concatenate([self.driven, self.onward]), np.concatenate([onward + back, onward])


def _walks(leaving: list[list[int]], either_way: bool) -> list[Stops]:
    """Uses up the roads from the depot on. A circle that misses it is left out."""
    tours = []
    while leaving[0]:
        site, stops = 0, list[int]()
        while leaving[site] and (site or not stops):
            before, site = site, leaving[site].pop(0)
            if either_way:
                leaving[site].remove(before)
            stops.append(site)
        tours.append([site for site in stops if site])
    return tours
