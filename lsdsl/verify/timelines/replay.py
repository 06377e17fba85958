"""Walks along one timeline, activity by activity."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.resources import Resource
from lsdsl.plant.timelines import ANY, IDLE
from lsdsl.verify.ledger import Ledger, differs, exceeds


@dataclass
class Stretch:
    """The time from one setup to the next: a campaign, if the state is that of a process."""

    name: str
    mode: str | None
    start: float
    quantity: float = 0.0  # before the horizon
    time: float = 0.0
    runs: list[Activity] = field(default_factory=list)


class Replay:
    def __init__(self, plant: Plant, resource: Resource, schedule: Schedule, ledger: Ledger) -> None:
        assert resource.timeline is not None
        self.plant, self.resource, self.schedule, self.ledger = plant, resource, schedule, ledger
        self.rules, self.index = resource.timeline, plant.resource_index[resource.name]
        self.processes = {(p.item, p.mode): p for p in plant.processes if p.resource == resource.name}
        first = Stretch(
            schedule.initial_setup, schedule.initial_mode, 0.0, self.rules.initial_quantity, self.rules.initial_run_time
        )
        self.stretches = [first]
        self.busy = np.zeros(plant.periods)
        self.setups: list[tuple[Activity, float]] = []  # to an item, each with the time that it takes
        self.capacity = resource.full_capacity
        self.ends = np.concatenate([[0.0], np.cumsum(self.capacity)])
        self._scale = float(self.capacity.max())
        self._changeovers = {(rule.source, rule.target): order for order, rule in enumerate(self.rules.changeovers)}

    def flag(self, fault: str) -> None:
        self.ledger.flag(f"{self.resource.name} {fault}", self.resource.position)

    def later(self, time: float, than: float) -> bool:
        return exceeds(time - than, 0, self._scale)

    def run(self) -> bool:
        """False if the schedule makes too little sense to be followed."""
        fault = self._why_unreadable()
        if fault:
            self.flag(fault)
            return False
        self.ends[1:] += np.cumsum(self.schedule.overtime or 0.0)
        clock, period = 0.0, 1
        for activity in self.schedule.activities:
            if self.later(clock, activity.start) or activity.period < period:
                self.flag(f"starts {_describe(activity)} before what comes earlier in the list is over")
            self._pause(clock, activity.start)
            self._check_period(activity)
            {"setup": self._set_up, "run": self._produce, "outage": self._stop}[activity.kind](activity)
            clock, period = max(clock, activity.end), activity.period
        self._pause(clock, self.ends[-1])
        placed = [activity.name for activity in self.schedule.activities if activity.kind == "outage"]
        for outage in self.rules.outages:
            if placed.count(outage.name) != 1:
                self.flag(f"has the outage {outage.name} {placed.count(outage.name)} times instead of once")
        return True

    def _why_unreadable(self) -> str | None:
        schedule, periods, initial = self.schedule, self.plant.periods, self.rules.initial_setup
        if initial not in (ANY, schedule.initial_setup):
            return f"starts set up for {schedule.initial_setup}, but its initial_setup is {initial}"
        made_here = any(item == schedule.initial_setup for item, _ in self.processes)
        known = (schedule.initial_setup, schedule.initial_mode) in self.processes
        if not known and (made_here or schedule.initial_setup not in (IDLE, initial) or schedule.initial_setup == ANY):
            return f"cannot start set up for {schedule.initial_setup} in that mode"
        overtime = schedule.overtime
        if overtime is not None and not (len(overtime) == periods and all(0 <= extra < 1e100 for extra in overtime)):
            return "needs one amount of overtime for each period"
        outages = {outage.name for outage in self.rules.outages}
        for activity in schedule.activities:
            numbers = (activity.start, activity.end, activity.quantity)
            if (
                not all(map(math.isfinite, numbers))
                or activity.quantity < 0
                or self.later(activity.start, activity.end)
            ):
                return f"has {_describe(activity)} with an impossible time or quantity"
            if not 1 <= activity.period <= periods:
                return f"has {_describe(activity)} outside the horizon"
            is_stop = activity.kind == "setup" and activity.name == IDLE
            known = (
                activity.name in outages
                if activity.kind == "outage"
                else (activity.name, activity.mode) in self.processes
            )
            if not (known or is_stop):
                return f"has {_describe(activity)}, which the model does not know"
        return None

    def _pause(self, start: float, end: float) -> None:
        if not self.later(end, start) or self.rules.idle == "keeps_setup":
            return
        if self.rules.idle == "forbidden":
            self.flag(f"stands still from time {start:.6g} to {end:.6g}, which `idle = forbidden` rules out")
        elif self.stretches[-1].name != IDLE:
            self.flag(f"pauses at time {start:.6g} without a changeover to idle")

    def _check_period(self, activity: Activity) -> None:
        opens, closes = self.ends[activity.period - 1 : activity.period + 1]
        may_span = activity.kind == "outage" or (activity.kind == "setup" and self.rules.split_setups)
        if self.later(activity.end, closes) or self.later(opens, activity.end if may_span else activity.start):
            verb = "finish" if may_span else "lie"
            self.flag(
                f"has {_describe(activity)}, which does not {verb} in {self.plant.horizon.phrase(activity.period)}"
            )

    def _occupy(self, activity: Activity, time: float, may_span: bool) -> np.ndarray:
        """The activity's time by period."""
        shares, now = np.zeros(self.plant.periods), activity.period - 1
        if may_span:
            shares[:now] = np.maximum(self.ends[1 : now + 1] - np.maximum(self.ends[:now], activity.start), 0)
        shares[now] = max(time - shares.sum(), 0)
        self.busy += shares
        if differs(activity.end - activity.start, time, self._scale):
            self.flag(f"gives {activity.end - activity.start:.6g} to {_describe(activity)}, which takes {time:.6g}")
        return shares

    def _set_up(self, activity: Activity) -> None:
        before = self.stretches[-1].name
        if activity.name == IDLE and (self.rules.idle != "loses_setup" or before == IDLE):
            self.flag(f"changes over to idle at time {activity.start:.6g}, but has no setup that it can lose")
        time, cost = self._price(before, activity)
        shares = self._occupy(activity, time, self.rules.split_setups)
        self.ledger.load[self.index] += shares
        self.ledger.setup_load[self.index] += shares
        self.ledger.pay("setup", cost)
        if activity.name != IDLE:
            self.setups.append((activity, time))
        self.stretches.append(Stretch(activity.name, activity.mode, activity.end))

    def _price(self, before: str, setup: Activity) -> tuple[float, float]:
        sources, targets = ((name,) if name == IDLE else (name, None) for name in (before, setup.name))
        last = max(self._changeovers.get((source, target), -1) for source in sources for target in targets)
        if last >= 0 and not self.rules.changeovers[last].allowed:
            self.flag(f"changes over from {before} to {setup.name} at time {setup.start:.6g}, which is not allowed")
        if last >= 0:
            return self.rules.changeovers[last].time, self.rules.changeovers[last].cost
        if setup.name == IDLE:
            return 0.0, 0.0
        process = self.processes[setup.name, setup.mode]
        return float(process.uses[0].setup_time[setup.period - 1]), float(process.setup_cost[setup.period - 1])

    def _produce(self, run: Activity) -> None:
        stretch, process = self.stretches[-1], self.processes[run.name, run.mode]
        if (run.name, run.mode) == (stretch.name, stretch.mode):
            stretch.runs.append(run)
        else:
            self.flag(f"has {_describe(run)} while it is not set up for that")
        self._occupy(run, self.running_time(process, run), may_span=False)

    @staticmethod
    def running_time(process: Process, run: Activity) -> float:
        """The time nearest to the stated one that the process's rates allow."""
        fastest = float(process.uses[0].time[run.period - 1]) * run.quantity
        if not process.max_rate:
            return fastest
        return min(max(run.end - run.start, fastest), run.quantity / process.min_rate if process.min_rate else math.inf)

    def _stop(self, activity: Activity) -> None:
        outage = next(outage for outage in self.rules.outages if outage.name == activity.name)
        self._occupy(activity, outage.duration, may_span=True)
        if self.later(outage.earliest, activity.start):
            self.flag(f"has {_describe(activity)}, before its earliest time {outage.earliest:g}")
        if outage.latest is not None and self.later(activity.end, outage.latest):
            self.flag(f"has {_describe(activity)}, which ends after its latest time {outage.latest:g}")
        self.stretches.append(Stretch(IDLE, None, activity.end))


def _describe(activity: Activity) -> str:
    what = {"setup": "a setup to", "run": "a run of", "outage": "the outage"}[activity.kind]
    return f"{what} {activity.name} at time {activity.start:.6g}"
