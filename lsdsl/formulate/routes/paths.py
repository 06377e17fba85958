"""Timed routes as arrays, and what they use and cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lsdsl.plan.routes import TimedRoute
from lsdsl.plant.model import Plant
from lsdsl.plant.routes import Route
from lsdsl_backends.program import Flags, Floats, Indices

Table = NDArray[np.int32]
NOT_RELEASED = -1
SLIVER = 1e-9  # a quantity that is only a solver's rounding


def off_target(route: Route, cycle_time: Indices, finished: Flags) -> Floats:
    """What a unit pays for its cycle time. An unfinished one ends just after the horizon, and is never early."""
    late = cycle_time - (route.target_cycle_time or 0)
    return np.where(late > 0, route.cycle_time_cost, -route.cost_if_early * finished) * late


@dataclass(frozen=True, eq=False)
class Paths:
    """Timed routes of one route. Periods count from 0."""

    released: Indices  # NOT_RELEASED for initial work in process
    first_step: Indices
    period: Table  # by path and step: -1 before the first step, and the horizon's length for a step not reached
    machine: Table  # by path and step: its place among the step's machines

    def __len__(self) -> int:
        return len(self.released)

    def take(self, chosen: Indices | Flags) -> Paths:
        return Paths(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @staticmethod
    def join(parts: Sequence[Paths]) -> Paths:
        return Paths(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Paths)))

    @staticmethod
    def starting(released: Indices, first_step: Indices, steps: int, periods: int) -> Paths:
        """Paths that have passed no step yet."""
        period = np.where(np.arange(steps) < first_step[:, None], np.int32(-1), np.int32(periods))
        return Paths(released, first_step, period, np.zeros_like(period))

    @staticmethod
    def from_history(history: Sequence[tuple[Indices, Indices, Indices]], released: Indices, periods: int) -> Paths:
        """For each step, `history` has the origin, period and machine of each branch.

        The origin is a branch of the step before, at first a place in `released`, and -1 for initial work in process.
        """
        begun = place = np.arange(len(history[-1][0]))
        paths = Paths.starting(
            np.full(len(place), NOT_RELEASED), np.full(len(place), len(history)), len(history), periods
        )
        for step, (origin, period, machine) in reversed(list(enumerate(history))):
            paths.period[begun, step], paths.machine[begun, step] = period[place], machine[place]
            paths.first_step[begun], place = step, origin[place]
            begun, place = begun[place >= 0], place[place >= 0]
        paths.released[begun] = released[place]
        return paths


class Operations:
    """A route's numbers as arrays. An operation is one step on one of its machines."""

    def __init__(self, plant: Plant, route: Route) -> None:
        self.route, self.periods, self.resources = route, plant.periods, len(plant.resources)
        machines = [machine for step in route.steps for machine in step.machines]
        counts = [len(step.machines) for step in route.steps]
        self.first: Indices = np.cumsum([0, *counts])  # by step, and one past the last
        self.step: Indices = np.repeat(np.arange(len(counts)), counts)
        self.names = np.array([machine.resource for machine in machines], dtype=object)
        self.resource: Indices = np.array([-1 if name is None else plant.resource_index[name] for name in self.names])
        self.time: Floats = np.array([machine.time for machine in machines]) * (self.resource >= 0).astype(float)
        self.unit_cost: Floats = np.array([machine.unit_cost for machine in machines], dtype=float)
        self.wip_cost: Floats = np.array([step.wip_cost for step in route.steps], dtype=float)
        self.wip: Floats = np.array([step.wip for step in route.steps], dtype=float)

    def __len__(self) -> int:
        return len(self.step)

    @cached_property
    def wip_steps(self) -> Indices:
        return np.flatnonzero(self.wip)

    def passed(self, paths: Paths) -> tuple[Indices, Indices, Indices]:
        """The path, operation and period of each step passed, in the order of the paths."""
        done = (paths.period >= 0) & (paths.period < self.periods)
        path = np.repeat(np.arange(len(paths)), done.sum(axis=1))
        return path, (paths.machine + self.first[:-1])[done], paths.period[done].astype(np.intp)

    def work(self, paths: Paths) -> sparse.csr_array:
        """By path, and then by operation and period: 1 where it passes."""
        path, operation, period = self.passed(paths)
        shape = (len(paths), len(self) * self.periods)
        return sparse.csr_array((np.ones(len(path)), (path, operation * self.periods + period)), shape=shape)

    def waiting_cost(self, paths: Paths) -> Floats:
        start = np.maximum(paths.released, 0)[:, None]
        cost: Floats = np.diff(np.maximum(paths.period, start), prepend=start) @ self.wip_cost
        if self.route.target_cycle_time is not None:
            end = paths.period[:, -1]
            cost += off_target(self.route, end - paths.released + 1, end < self.periods) * (paths.released >= 0)
        return cost

    def timed_routes(self, paths: Paths, quantities: Floats) -> list[TimedRoute]:
        """In order of release, initial work in process first."""
        route, ends = self.route, (paths.period < self.periods).sum(axis=1)
        names = self.names[paths.machine + self.first[:-1]]
        return [
            TimedRoute(
                route.item,
                float(quantities[path]),
                None if paths.released[path] == NOT_RELEASED else int(paths.released[path]) + 1,
                tuple((paths.period[path, first : ends[path]] + 1).tolist()),
                tuple(names[path, first : ends[path]].tolist()),
                first + 1,
                route.mode,
            )
            for path in np.lexsort((paths.period[:, -1], paths.first_step, paths.released)).tolist()
            for first in [int(paths.first_step[path])]
        ]

    def tabulate(self, ways: Sequence[TimedRoute]) -> tuple[Floats, Floats]:
        """The releases by period, and the work by operation and period, of those that are on this route."""
        released, work = np.zeros(self.periods), np.zeros((len(self), self.periods))
        places = {key: index for index, key in enumerate(zip(self.step.tolist(), self.names, strict=True))}
        for way in ways:
            if (way.item, way.mode) != (self.route.item, self.route.mode):
                continue
            if way.released is not None and 1 <= way.released <= self.periods:
                released[way.released - 1] += way.quantity
            for step, (period, machine) in enumerate(zip(way.periods, way.machines, strict=False), way.first_step - 1):
                operation = places.get((step, machine), places.get((step, None)))  # a pooled step names no machine
                if operation is not None and 1 <= period <= self.periods:
                    work[operation, period - 1] += way.quantity
        return released, work
