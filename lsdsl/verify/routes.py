"""Replays timed routes, all of one route at a time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from lsdsl.diagnostics import counted
from lsdsl.plan.model import Plan
from lsdsl.plan.routes import TimedRoute
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import by_release
from lsdsl.plant.routes import Route
from lsdsl.verify.ledger import Ledger, differs, exceeds

DURATION_TOLERANCE = 1e-8


def replay_routes(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for index, replay in enumerate(replays(plant, plan, ledger)):
        replay.check_timing()
        replay.check_durations()
        replay.check_cycle_times()
        replay.check_windows()
        replay.book_releases(index)
        replay.book_steps()
        replay.book_waiting()
        replay.book_cycle_times()


def replays(plant: Plant, plan: Plan, ledger: Ledger) -> Iterator[Replay]:
    """One for each of the plant's routes, without the timed routes that are malformed."""
    ways: dict[tuple[str, str | None], list[TimedRoute]] = defaultdict(list)
    for way in plan.routes:
        ways[way.item, way.mode].append(way)
    for route in plant.routes:
        yield Replay(plant, route, ways.pop((route.item, route.mode), []), ledger)
    for item, mode in ways:
        ledger.flag(f"the model has no route {item}" + ("" if mode is None else f" as {mode}"))


def _fault(way: TimedRoute, route: Route, periods: int) -> str | None:
    if not math.isfinite(way.quantity) or exceeds(-way.quantity, 0):
        return f"has a quantity of {way.quantity:.6g}"
    if len(way.periods) != len(way.machines):
        return "needs one machine for each period"
    if not 1 <= way.first_step <= len(route.steps) - max(len(way.periods) - 1, 0):
        return f"has steps outside the route's {len(route.steps)}"
    if way.released is not None and way.first_step != 1:
        return "does not start at the first step"
    dates = way.periods if way.released is None else (way.released, *way.periods)
    if dates and not 1 <= min(dates) <= max(dates) <= periods:
        return "has a period outside the horizon"
    return None


def _name(way: TimedRoute, route: Route) -> str:
    origin = "initial work in process" if way.released is None else f"the release of period {way.released}"
    return f"a timed route of {route.label}, from {origin},"


class Replay:
    """Tables are by timed route and step. A step's `period` is 0 where the timed route does not pass it."""

    def __init__(self, plant: Plant, route: Route, ways: list[TimedRoute], ledger: Ledger) -> None:
        self.plant, self.route, self.ledger = plant, route, ledger
        self.machines = [machine for step in route.steps for machine in step.machines]
        self._known: dict[tuple[int, tuple[str | None, ...]], NDArray[np.intp]] = {}
        numbers = iter(range(len(self.machines)))
        self._numbers = [{machine.resource: next(numbers) for machine in step.machines} for step in route.steps]
        self.ways = [way for way in ways if self._well_formed(way)]
        self.period, self.machine = np.zeros((2, len(self.ways), len(route.steps)), dtype=np.int32)
        for row, way in enumerate(self.ways):
            steps = slice(way.first_step - 1, way.first_step - 1 + len(way.periods))
            self.period[row, steps], self.machine[row, steps] = way.periods, self._machine_numbers(way)
        self.passed = self.period > 0
        self.quantity = np.array([way.quantity for way in self.ways], dtype=float)
        self.released = np.array([way.released or 0 for way in self.ways], dtype=int)
        self.first = np.array([way.first_step - 1 for way in self.ways], dtype=int)
        self.next_step = self.first + self.passed.sum(axis=1)
        self.unfinished = np.flatnonzero(self.next_step < len(route.steps))
        self.of_wip = (self.released == 0)[:, None] & (np.arange(len(route.steps)) == self.first[:, None])
        # Since when the unit has been on its way to the step.
        self.since = np.roll(self.period, 1, axis=1)
        self.since[np.arange(len(self.ways)), self.first] = np.maximum(self.released, 1)

    def _well_formed(self, way: TimedRoute) -> bool:
        fault = _fault(way, self.route, self.plant.periods)
        if fault is None and (unknown := self._machine_numbers(way) < 0).any():
            place = int(unknown.argmax())
            step = self.route.steps[way.first_step - 1 + place]
            fault = f"does step {step.name} on {way.machines[place] or 'no machine'}, which the model does not allow"
        if fault is not None:
            self.ledger.flag(f"{_name(way, self.route)} {fault}", self.route.position)
        return fault is None

    def _machine_numbers(self, way: TimedRoute) -> NDArray[np.intp]:
        key = (way.first_step, tuple(way.machines))
        if (found := self._known.get(key)) is None:
            steps = zip(self._numbers[way.first_step - 1 :], way.machines, strict=False)
            found = self._known[key] = np.array([numbers.get(name, -1) for numbers, name in steps], dtype=np.intp)
        return found

    def _of_machines(self, name: str) -> NDArray[np.float64]:
        return np.array([getattr(machine, name) for machine in self.machines], dtype=float)[self.machine]

    def _flag(self, places: tuple[NDArray[np.intp], ...], what: Callable[[str, int, int], str]) -> None:
        """One violation for all the timed routes that break a rule. `what` gets the step's name and the first place."""
        rows, steps = places
        if len(rows):
            row, step = int(rows[0]), self.route.steps[steps[0]]
            others = len(set(rows.tolist())) - 1
            message = f"{_name(self.ways[row], self.route)} {what(step.name, row, int(steps[0]))}"
            self.ledger.flag(message + (f" (and {others} more like it)" if others else ""), step.position)

    def check_timing(self) -> None:
        steps, fixed = self.route.steps, self.route.waiting == "fixed"
        patience = np.array(
            [0 if fixed else math.inf if step.max_wait is None else step.max_wait for step in steps], float
        )
        patience[0] = 0
        waited = self.period - self.since - np.where(self.of_wip, 0, self._of_machines("lead_time"))
        self._flag(
            np.nonzero(self.passed & (waited < 0)),
            lambda step, *at: f"does step {step} in period {self.period[at]}, before its lead time has passed",
        )
        self._flag(
            np.nonzero(self.passed & ~self.of_wip & (waited > patience)),
            lambda step, *at: f"waits {waited[at]:g} for step {step}, where the model allows {patience[at[1]]:g}",
        )
        rows, due = self.unfinished, self.next_step[self.unfinished]
        longest = patience + [max(machine.lead_time for machine in step.machines) for step in steps]
        overdue = ~self.of_wip[rows, due] & (self.since[rows, due] + longest[due] <= self.plant.periods)
        self._flag((rows[overdue], due[overdue]), lambda step, *_: f"stops before step {step}, due within the horizon")

    def check_durations(self) -> None:
        if not any(machine.duration for machine in self.machines):
            return
        total = np.cumsum(self._of_machines("duration") * self.passed, axis=1)
        before = np.pad(total[:, :-1], ((0, 0), (1, 0)))
        opening = np.maximum.accumulate(np.where(self.period != self.since, before, 0), axis=1)
        busy = total - opening
        self._flag(
            np.nonzero(self.passed & (busy > 1 + DURATION_TOLERANCE)),
            lambda step, *at: f"has durations of {busy[at]:.6g} in period {self.period[at]}, up to step {step}",
        )

    def soonest(self, step: int) -> NDArray[np.int32]:
        """The period of a step, which for one that is not reached is that after the horizon."""
        return np.where(self.passed[:, step], self.period[:, step], self.plant.periods + 1)

    def check_windows(self) -> None:
        for first, last, window in self.route.spans:
            taken, closed = self.soonest(last) - self.period[:, first], self.passed[:, last]
            for broken, what in (
                (closed & (taken < (window.min or 0)), f"less than its min of {window.min}"),
                (taken > (math.inf if window.max is None else window.max), f"more than its max of {window.max}"),
            ):
                for row in np.flatnonzero(broken & self.passed[:, first])[:1]:
                    took = f"{'takes' if closed[row] else 'will take at least'} {counted(int(taken[row]), 'period')}"
                    message = f"{_name(self.ways[row], self.route)} {took} over window {window.label}, {what}"
                    self.ledger.flag(message, window.position)

    def book_cycle_times(self) -> None:
        if (target := self.route.target_cycle_time) is not None:
            units, over = self.quantity * (self.released > 0), self.soonest(-1) - self.released + 1 - target
            late, early = units @ np.maximum(over, 0), units @ (np.maximum(-over, 0) * self.passed[:, -1])
            self.ledger.pay("wip", float(self.route.cycle_time_cost * late + self.route.cost_if_early * early))

    def check_cycle_times(self) -> None:
        least, most = self.route.min_cycle_time, self.route.max_cycle_time
        finished, cycle = self.passed[:, -1], self.soonest(-1) - self.released + 1
        for broken, what in (
            (finished & (cycle < (least or 0)), f"less than min_cycle_time {least}"),
            (cycle > (math.inf if most is None else most), f"more than max_cycle_time {most}"),
        ):
            for row in np.flatnonzero(broken & (self.released > 0))[:1]:
                took = f"{'takes' if finished[row] else 'will take at least'} {cycle[row]} periods"
                self.ledger.flag(f"{_name(self.ways[row], self.route)} {took}, {what}", self.route.position)

    def by_period(self, period: NDArray[np.integer]) -> NDArray[np.float64]:
        return np.bincount(period, self.quantity, minlength=self.plant.periods + 1)[1:].astype(float)

    def book_releases(self, index: int) -> None:
        ledger, periods = self.ledger, self.plant.periods
        released = ledger.route_released[index] = self.by_period(self.released)
        ledger.pay("production", float(self.route.unit_cost @ released))
        first, last, now = self.route.valid_from, self.route.valid_until, np.arange(1, periods + 1)
        if first is not None or last is not None:
            invalid = (now < (first or 1)) | (now > (periods if last is None else last))
            what = f"route {self.route.label} releases {{amount}} in {{when}}, outside valid_from and valid_until"
            ledger.require_at_most(released * invalid, 0, what, self.route.position)
        for component in self.route.components:
            taken = (by_release(component, periods) * released)[: max(periods - component.after, 0)]
            ledger.used[self.plant.item_index[component.item], component.after :] += taken

    def units(self) -> NDArray[np.float64]:
        """The units processed, by each step's machines and period."""
        cells = (self.machine.astype(np.intp) * (self.plant.periods + 1) + self.period).ravel()
        size = len(self.machines) * (self.plant.periods + 1)
        units = np.bincount(cells, np.repeat(self.quantity, len(self.route.steps)), minlength=size).astype(float)
        return units.reshape(len(self.machines), -1)[:, 1:]

    def book_steps(self) -> None:
        plant, ledger = self.plant, self.ledger
        ledger.made[plant.item_index[self.route.item]] += self.route.yield_ * self.by_period(self.period[:, -1])
        ledger.pay("production", float(self.quantity @ (self._of_machines("unit_cost") * self.passed).sum(axis=1)))
        # Steps without a resource go to a last row, and those not passed to period 0.
        last, width = len(plant.resources), plant.periods + 1
        rows = np.array([last if m.resource is None else plant.resource_index[m.resource] for m in self.machines])
        cells, work = rows[self.machine] * width + self.period, self._of_machines("time") * self.quantity[:, None]
        ledger.load += np.bincount(cells.ravel(), work.ravel(), (last + 1) * width).reshape(-1, width)[:-1, 1:]

    def book_waiting(self) -> None:
        steps = self.route.steps
        spent = np.where(self.passed, self.period - self.since, 0)
        at_horizon = (self.unfinished, self.next_step[self.unfinished])
        spent[at_horizon] = self.plant.periods + 1 - self.since[at_horizon]
        self.ledger.pay("wip", float(self.quantity @ spent @ [step.wip_cost for step in steps]))
        planned = np.bincount(self.first, self.quantity * (self.released == 0), minlength=len(steps))
        for step, units in zip(steps, planned.tolist(), strict=True):
            if (units or step.wip) and differs(units, step.wip):
                what = f"step {step.name} of {self.route.label} starts with a wip of {step.wip:.6g}"
                self.ledger.flag(f"{what}, and the plan's timed routes account for {units:.6g}", step.position)
