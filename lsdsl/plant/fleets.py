"""Fleets, whose vehicles deliver to several sites on one tour."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from lsdsl.diagnostics import Position
from lsdsl.plant.series import Series


@dataclass(frozen=True, slots=True, eq=False)
class Road:
    source: str
    target: str
    position: Position
    cost: float | Series


@dataclass(frozen=True, eq=False)
class Fleet:
    name: str
    position: Position
    origin: str  # the depot
    roads: tuple[Road, ...]
    cargo: tuple[tuple[int, str, float], ...]  # each process, by its place in the plant, its site and space per unit
    vehicle_size: float
    vehicle_cost: Series
    max_vehicles: Series | None = None

    @cached_property
    def site_index(self) -> dict[str, int]:
        """The depot is site 0."""
        ends = (site for road in self.roads for site in (road.source, road.target))
        return {site: index for index, site in enumerate(dict.fromkeys([self.origin, *ends]))}

    @cached_property
    def road_between(self) -> dict[tuple[str, str], Road]:
        """A road goes both ways unless its reverse is declared."""
        back = {(road.target, road.source): road for road in self.roads}
        return back | {(road.source, road.target): road for road in self.roads}
