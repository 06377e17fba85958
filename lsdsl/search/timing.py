"""Fixes when the work of a lot is done, so that routes and bounded profiles become ordinary processes.

That gives up some plans, but every plan of the plant with fixed timing is a plan of the original.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdsl.formulate.recipe import Frozen
from lsdsl.formulate.routes.paths import off_target
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.routes import TimedRoute
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process, Use, per_unit
from lsdsl.plant.routes import Machine, Route
from lsdsl.plant.series import constant

MOST_VARIANTS = 3  # of a route with alternative machines
MOST_PASSES = 50  # to settle a timing


class Timing(NamedTuple):
    route: Route
    delays: tuple[int, ...]  # by step, from the release
    machines: tuple[Machine, ...]

    def way(self, quantity: float, period: int, horizon: int, first_step: int | None = None) -> TimedRoute:
        periods = tuple(period + delay for delay in self.delays if period + delay <= horizon)
        machines = tuple(machine.resource for machine in self.machines[: len(periods)])
        released = period if first_step is None else None
        return TimedRoute(self.route.item, quantity, released, periods, machines, first_step or 1, self.route.mode)


class FixedTiming:
    def __init__(self, plant: Plant, frozen: Frozen | None) -> None:
        self.original = self.plant = plant
        self.timings: dict[str, Timing] = {}  # by the mode of the process that stands for it
        self.under_way: list[TimedRoute] = []
        self.reserved = np.zeros((len(plant.resources), plant.periods))  # the capacity that those take
        if not (plant.routes or any(use.max_profile for process in plant.processes for use in process.uses)):
            return
        self._arrivals, self._taken = np.zeros((2, len(plant.items), plant.periods))
        processes = [replace(each, uses=_fixed_uses(plant, each)) for each in plant.processes]
        for route in plant.routes:
            for variant in range(min(MOST_VARIANTS, max(len(step.machines) for step in route.steps))):
                if timing := _timing(route, variant):
                    processes.append(self._process(timing))
            if frozen is None:
                self._move_work_in_process(route)
        for way in frozen.plan.routes if frozen else ():
            if frozen and (way.released or 1) <= frozen.periods:
                self._keep(way)
        items = (
            replace(item, receipts=arrivals + (0 if item.receipts is None else item.receipts))
            for item, arrivals in zip(plant.items, self._arrivals - self._taken, strict=True)
        )
        self.plant = replace(plant, items=tuple(items), processes=tuple(processes), routes=())

    def lifted(self, plan: Plan) -> Plan:
        """The plan in the words of the original plant."""
        ways = [
            self.timings[lot.mode].way(lot.quantity, lot.period, plan.periods)
            for lot in plan.lots
            if lot.mode in self.timings
        ]
        lots = tuple(lot for lot in plan.lots if lot.mode not in self.timings) if ways else plan.lots
        return replace(plan, lots=lots, routes=(*self.under_way, *ways))

    def lowered(self, plan: Plan) -> Plan:
        """The plan with what its routes release as lots, each in the variant that shares most machines with it."""
        lots, kept = list(plan.lots), set(self.under_way)
        for way in plan.routes:
            likeness = {
                mode: sum(machine.resource == name for machine, name in zip(each.machines, way.machines, strict=False))
                for mode, each in self.timings.items()
                if (each.route.item, each.route.mode) == (way.item, way.mode)
            }
            if likeness and way.released is not None and way not in kept:
                lots.append(Lot(way.item, way.released, way.quantity, mode=max(likeness, key=likeness.__getitem__)))
        return replace(plan, lots=tuple(lots))

    def _process(self, timing: Timing) -> Process:
        route, nothing = timing.route, constant(0.0, self.original.periods)
        mode = f"\0{len(self.timings)}"  # no model can name it
        self.timings[mode] = timing
        profiles: dict[str, list[float]] = defaultdict(lambda: [0.0] * (timing.delays[-1] + 1))
        cost, since = 0.0, 0
        for step, delay, machine in zip(route.steps, timing.delays, timing.machines, strict=True):
            cost, since = cost + machine.unit_cost + step.wip_cost * (delay - since), delay
            if machine.resource is not None:
                profiles[machine.resource][delay] += machine.time
        cost += float(off_target(route, np.array(since + 1), np.array(True)))
        return Process(
            "make",
            route.item,
            route.position,
            route.unit_cost + cost,
            nothing,
            mode=mode,
            uses=tuple(Use(name, route.position, nothing, nothing, tuple(work)) for name, work in profiles.items()),
            lead_time=timing.delays[-1],
            yield_=route.yield_,
            components=route.components,
            valid_from=route.valid_from,
            valid_until=route.valid_until,
        )

    def _move_work_in_process(self, route: Route) -> None:
        """As much as fits goes on at once, the nearest to its end first. The rest may stand."""
        for first in reversed(range(len(route.steps))):
            standing = route.steps[first].wip
            if standing and (timing := _timing(route, 0, first)):
                work: dict[tuple[str, int], float] = defaultdict(float)
                for delay, machine in zip(timing.delays, timing.machines, strict=True):
                    if machine.resource is not None and machine.time and delay < self.original.periods:
                        work[machine.resource, delay] += machine.time
                fits = (self._room(name, now) / time for (name, now), time in work.items())
                if (quantity := float(min([standing, *fits]))) > 1e-9:
                    self._keep(timing.way(quantity, 1, self.original.periods, first + 1))
                    standing -= quantity
            if standing > 0:
                self._keep(TimedRoute(route.item, standing, None, (), (), first + 1, route.mode))

    def _room(self, name: str, now: int) -> float:
        index = self.original.resource_index[name]
        return float(self.original.resources[index].full_capacity[now] - self.reserved[index, now])

    def _keep(self, way: TimedRoute) -> None:
        plant = self.original
        route = next((each for each in plant.routes if (each.item, each.mode) == (way.item, way.mode)), None)
        if route is None or not all(1 <= period <= plant.periods for period in way.periods):
            return
        self.under_way.append(way)
        steps = route.steps[way.first_step - 1 :]
        for step, period, name in zip(steps, way.periods, way.machines, strict=False):
            for machine in step.machines:
                if name is not None and machine.resource == name:
                    self.reserved[plant.resource_index[name], period - 1] += way.quantity * machine.time
        if way.periods and len(way.periods) == len(steps):
            self._arrivals[plant.item_index[route.item], way.periods[-1] - 1] += way.quantity * route.yield_
        for part in route.components if way.released is not None else ():
            if (period := (way.released or 0) + part.after) <= plant.periods:
                self._taken[plant.item_index[part.item], period - 1] += way.quantity * per_unit(part, way.released or 0)


def _timing(route: Route, variant: int, first_step: int | None = None) -> Timing | None:
    """Each step as early as it may be, from a release or for the work in process at a step."""
    steps = route.steps[first_step or 0 :]
    machines = tuple(step.machines[variant % len(step.machines)] for step in steps)
    skipped, flexible = first_step or 0, route.waiting == "flexible"
    # Each limit is two places, and the most periods from the first to the second. Place 0 is the start.
    limits: list[tuple[int, int, float]] = []
    for place, (step, machine) in enumerate(zip(steps, machines, strict=True)):
        wait = 0 if not (flexible and place) else math.inf if step.max_wait is None else step.max_wait
        if wait < math.inf and (place or first_step is None):
            limits.append((place, place + 1, machine.lead_time + wait))
    for first, last, window in route.spans:
        if first >= skipped:
            ends = (first - skipped + 1, last - skipped + 1)
            limits += [(*ends, math.inf if window.max is None else window.max), (ends[1], ends[0], -(window.min or 0))]
    if first_step is None:
        limits += [
            (0, len(steps), (route.max_cycle_time or math.inf) - 1),
            (len(steps), 0, 1 - (route.min_cycle_time or 1)),
        ]
    limits.sort(reverse=True)
    delays = [0] * (len(steps) + 1)
    for _ in range(MOST_PASSES):
        _keep_order(delays, machines, ready=first_step is not None)
        before = list(delays)
        for start, end, most in limits:
            delays[start] = int(max(delays[start], delays[end] - most))
        if delays[0]:
            break
        if delays == before:
            return Timing(route, tuple(delays[1:]), machines)
    return None


def _keep_order(delays: list[int], machines: tuple[Machine, ...], *, ready: bool) -> None:
    """Puts steps off as far as lead times and durations ask."""
    busy = 0.0
    for place, machine in enumerate(machines):
        now = max(delays[place + 1], delays[place] + (0 if ready and not place else machine.lead_time))
        if now == delays[place] and busy + machine.duration > 1 + 1e-9:
            now += 1
        delays[place + 1], busy = now, machine.duration + busy * (now == delays[place])


def _fixed_uses(plant: Plant, process: Process) -> tuple[Use, ...]:
    """Alternatives share the work in proportion to what they can do."""
    fixed = {use.resource: _evenly(use) for use in process.uses}
    for use in process.uses:
        if len(sharing := process.sharing(use)) > 1:
            work = np.array(fixed[use.resource].profile)
            room = np.array([plant.resource(each.resource).full_capacity.sum() for each, _ in sharing]).clip(1e-9, 1e15)
            total = room @ [terms.speed for _, terms in sharing]
            for (each, _), own in zip(sharing, room, strict=True):
                profile = tuple((work * own / total).tolist())
                fixed[each.resource] = replace(fixed[each.resource], profile=profile, alternative=None)
    return tuple(fixed.values())


def _evenly(use: Use) -> Use:
    """The same share of each period's leeway. A plan leaves the work open, and the verifier spreads it at its best."""
    if use.max_profile is None or use.min_profile is None:
        return use
    least, leeway = np.array(use.min_profile), np.subtract(use.max_profile, use.min_profile)
    share = np.clip((use.time.max() - least.sum()) / max(leeway.sum(), 1e-12), 0, 1)
    profile = tuple((least + share * leeway).tolist())
    return replace(use, time=0 * use.time, profile=profile, min_profile=None, max_profile=None)
