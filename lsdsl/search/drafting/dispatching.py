"""Lays lots out on a timeline in a given order, as a dispatcher would: each as soon as the rules allow."""

from __future__ import annotations

import math
from bisect import insort
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsdsl.formulate.timelines.line import Line
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.plant.timelines import ANY, IDLE, Campaign
from lsdsl_backends.program import Floats

Interval = tuple[float, float]
ROUNDING = 1e-7


def outage_times(line: Line, earlier: Plan | None) -> dict[str, Interval]:
    """As an earlier plan has them, or else as late as they can be, so that there is time to work ahead."""
    schedule = earlier.timelines.get(line.resource.name) if earlier else None
    known = (
        {each.name: (each.start, each.end) for each in schedule.activities if each.kind == "outage"} if schedule else {}
    )
    if known.keys() == {outage.name for outage in line.rules.outages}:
        return known
    times, free = {}, float(line.capacity.sum())
    ends = np.append(line.period_start, free)
    for outage in sorted(line.rules.outages, key=lambda each: (each.earliest, each.latest or free), reverse=True):
        latest = min(free if outage.latest is None else outage.latest, free) - outage.duration
        # At a period's start or end it cuts no lot in two.
        aligned = np.append(ends, ends - outage.duration)
        aligned = aligned[(aligned >= outage.earliest) & (aligned <= latest)]
        free = float(aligned.max()) if len(aligned) and len(line.rules.outages) == 1 else latest
        times[outage.name] = (free, free + outage.duration)
    return times


@dataclass
class _Job:
    state: int
    quantity: float


class Dispatcher:
    """The first `kept` periods stay as they are in an earlier plan. `crew` holds the times when the crew is busy."""

    def __init__(self, line: Line, crew: list[Interval], earlier: Plan, kept: int) -> None:
        self.line, self.rules, self.crew, self.first = line, line.rules, crew, kept
        facts, schedule = line.facts, earlier.timelines.get(line.resource.name)
        in_time = np.arange(facts.periods) + facts.lead_time[line.members, None] < facts.periods
        self.most = facts.max_lot[line.members].clip(max=np.where(in_time, np.inf, 0))
        self.least, self.step = facts.least_lot[line.members], facts.lot_step[line.members]
        self.released, self.running, self.setups = np.zeros((3, line.count, facts.periods))
        self.campaigns = [each.campaign or Campaign(each.position) for each in line.processes]
        self.idle = line.names.index(IDLE) if IDLE in line.names else -1
        self.tolerance = ROUNDING * max(1.0, float(line.capacity.max()))
        self.activities: list[Activity] = []
        self.overtime = [0.0] * facts.periods
        self.initial = line.names.index(self.rules.initial_setup) if self.rules.initial_setup != ANY else None
        self.state, self.quantity, self.time = (
            self.initial or 0,
            self.rules.initial_quantity,
            self.rules.initial_run_time,
        )
        self.clock = self.opening = 0.0
        self.now = 0
        self.spanning: tuple[int, float] | None = None  # a setup that has begun: its state and its start
        self.outages = deque(sorted(outage_times(line, earlier).items(), key=lambda each: each[1]))
        if kept and schedule:
            self._take_over(schedule, kept)

    def run(self, visits: Sequence[Sequence[int]], wanted: Floats) -> Schedule:
        line, jobs = self.line, deque[_Job]()
        if self.initial is None:
            self.state = self.initial = next((states[0] for states in visits if states), self.idle)
        for now in range(self.first, len(visits)):
            self.now, self.clock = now, max(self.clock, self.opening)
            for state in visits[self.now]:
                if late := next((job for job in jobs if job.state == state), None):
                    late.quantity += wanted[state, self.now]
                else:
                    jobs.append(_Job(state, float(wanted[state, self.now])))
            self._fill_period(jobs)
            closing = self.opening + float(line.capacity[self.now])
            if self.spanning is None and self.clock > closing and line.available[self.now] > line.capacity[self.now]:
                self.overtime[self.now] = self.clock - closing
            self.opening = closing + self.overtime[self.now]
        mode = line.processes[self.initial].mode if self.initial < line.count else None
        overtime = tuple(self.overtime) if any(self.overtime) else None
        return Schedule(line.names[self.initial], tuple(self.activities), mode, overtime)

    def lots(self) -> list[Lot]:
        lots = []
        for state, now in np.argwhere((self.released > 0) | (self.setups > 0)).tolist():
            process, quantity = self.line.processes[state], float(self.released[state, now])
            time = float(self.running[state, now]) if process.max_rate else None
            lots.append(Lot(process.item, now + 1, quantity, *process.key[1:], int(self.setups[state, now]), time))
        return lots

    def _take_over(self, schedule: Schedule, kept: int) -> None:
        modes = [process.mode for process in self.line.processes]
        states = {(name, (modes[state : state + 1] or [None])[0]): state for state, name in enumerate(self.line.names)}
        self.state = self.initial = states.get((schedule.initial_setup, schedule.initial_mode), self.state)
        self.activities = [activity for activity in schedule.activities if activity.period <= kept]
        for activity in self.activities:
            if activity.kind == "run":
                self.quantity, self.time = self.quantity + activity.quantity, self.time + activity.end - activity.start
            else:
                self._enter(
                    states.get((activity.name, activity.mode), self.idle) if activity.kind == "setup" else self.idle
                )
            if activity.kind == "setup" and activity.end > activity.start:
                insort(self.crew, (activity.start, activity.end))
            self.clock = activity.end
        past = {activity.name for activity in self.activities if activity.kind == "outage"}
        self.outages = deque(each for each in self.outages if each[0] not in past)
        self.overtime[:kept] = (schedule.overtime or self.overtime)[:kept]
        self.opening = float(self.line.capacity[:kept].sum()) + sum(self.overtime)

    def _fill_period(self, jobs: deque[_Job]) -> None:
        closing = self.opening + float(self.line.capacity[self.now])
        if self.spanning is not None and not self._finish_setup(*self.spanning):
            return
        while True:
            stop = self.outages[0][1][0] if self.outages else math.inf
            end = min(self.opening + float(self.line.available[self.now]), stop)
            while jobs and self._work(jobs[0], end, stop):
                jobs.popleft()
            if self.spanning is not None:
                return
            if stop <= closing or self.now == len(self.overtime) - 1:
                self._complete_campaign(end, at_horizon=stop > closing)
            self._fill_pause(min(closing, stop), stop)
            if not self.outages or self.outages[0][1][1] > closing + self.tolerance:
                return
            name, (start, self.clock) = self.outages.popleft()
            self.activities.append(Activity("outage", name, start, self.clock, self.now + 1))
            self._enter(self.idle)

    def _work(self, job: _Job, end: float, stop: float) -> bool:
        """False if the job has to go on later."""
        while True:
            if job.state != self.state or (job.quantity > 0 and self._campaign_room() < self._smallest()):
                if not (self._complete_campaign(end) and self._set_up(job, end, stop)):
                    return job.quantity <= 0 and self.spanning is None
                if job.quantity > 0 and self._campaign_room() < self._smallest():
                    return True
            if job.quantity <= 0:
                return True
            room = self._campaign_room()
            made = self._run(min(job.quantity, room), end, whole=end == stop)
            job.quantity = job.quantity - made if job.quantity - made > ROUNDING * job.quantity else 0.0
            if job.quantity > 0 and (made == 0 or made < room * (1 - ROUNDING)):
                return False

    def _pace(self, state: int) -> float:
        return float(self.line.unit_time[state, self.now])

    def _smallest(self) -> float:
        return max(float(self.step[self.state]), ROUNDING * (1 + self.quantity))

    def _campaign_room(self) -> float:
        rules, pace = self.campaigns[self.state], self._pace(self.state)
        most = math.inf if rules.max is None else rules.max
        if rules.max_time is not None and pace:
            most = min(most, self.quantity + (rules.max_time - self.time) / pace)
        return _multiple(most, rules.batch or 0) - self.quantity

    def _missing(self, state: int, quantity: float, time: float) -> float:
        """What a campaign needs before it may end."""
        rules, pace = self.campaigns[state], self._pace(state)
        least = max(quantity, rules.min, quantity + (rules.min_time - time) / pace if pace else 0)
        missing = -_multiple(-least, rules.batch or 0) - quantity
        return missing if missing > ROUNDING * (1 + quantity) else 0.0

    def _complete_campaign(self, end: float, at_horizon: bool = False) -> bool:
        if self.state >= self.line.count or (at_horizon and not self.campaigns[self.state].finish):
            return True
        if missing := self._missing(self.state, self.quantity, self.time):
            self._run(missing, end)
        return not self._missing(self.state, self.quantity, self.time)

    def _run(self, wanted: float, end: float, whole: bool = False) -> float:
        """`whole` ends with a complete batch."""
        state, now, pace = self.state, self.now, self._pace(self.state)
        done, step = float(self.released[state, now]), float(self.step[state])
        quantity = -_multiple(-max(wanted, self.least[state, now] - done), step)
        room = min(self.most[state, now] - done, max(end - self.clock, 0) / pace if pace else math.inf)
        if quantity > room + (self.tolerance / pace if pace and room < self.most[state, now] - done else 0):
            batch = self.campaigns[state].batch or 0
            quantity = _multiple(_multiple(self.quantity + room, batch * whole) - self.quantity, step)
        too_small = quantity <= 1e-12 or done + quantity < self.least[state, now] * (1 - ROUNDING)
        if too_small or self.clock > end + self.tolerance or not self._may_produce(state):
            return 0.0
        self._book_run(float(quantity), float(quantity * pace))
        return float(quantity)

    def _book_run(self, quantity: float, time: float) -> None:
        process, last = self.line.processes[self.state], self.activities[-1] if self.activities else None
        run = Activity("run", process.item, self.clock, self.clock + time, self.now + 1, process.mode, quantity)
        if last and (last.kind, last.period, last.end) == ("run", run.period, run.start):
            run = replace(self.activities.pop(), end=run.end, quantity=last.quantity + quantity)
        self.activities.append(run)
        self.released[self.state, self.now] += quantity
        self.running[self.state, self.now] += time
        self.clock, self.quantity, self.time = run.end, self.quantity + quantity, self.time + time

    def _set_up(self, job: _Job, end: float, stop: float) -> bool:
        line, rules, state = self.line, self.rules, job.state
        time = float(line.changeovers[0][self.state, state, self.now])
        start = self._crew_free(self.clock, time)
        if state < line.count and not self._may_set_up(job, start + time, end, stop):
            return False
        if start + time > end + self.tolerance:
            fits = start + time <= min(stop, float(line.capacity.sum()) + sum(self.overtime))
            if not (rules.split_setups and fits and start < self.opening + line.capacity[self.now]):
                return False
        if start > self.clock:
            self._fill_pause(start, stop)
            if self.clock > start + self.tolerance or (self.state == self.idle and state == self.idle):
                return False
            time = float(line.changeovers[0][self.state, state, self.now])
        if time:
            insort(self.crew, (start, start + time))
        return self._finish_setup(state, start)

    def _may_set_up(self, job: _Job, finish: float, end: float, stop: float) -> bool:
        line, rules, state, setups = self.line, self.rules, job.state, self.setups[:, self.now]
        if (
            setups.sum() >= line.most_setups
            or setups[line.item_of == line.item_of[state]].sum() >= rules.setups_per_item
        ):
            return False
        if rules.all_or_nothing and (job.quantity <= 0 or finish >= end or not self._may_produce(state)):
            return False
        return finish + self._missing(state, 0, 0) * self._pace(state) < stop - self.tolerance

    def _may_produce(self, state: int) -> bool:
        if self.rules.max_products is None:
            return True
        items = {*self.line.item_of[self.released[:, self.now] > 0], self.line.item_of[state]}
        return len(items) <= self.rules.max_products

    def _finish_setup(self, state: int, start: float) -> bool:
        line, now = self.line, self.now
        finish = start + float(line.changeovers[0][self.state, state, now])
        if finish > self.opening + line.available[now] + self.tolerance:
            self.spanning = (state, start)
            return False
        mode = line.processes[state].mode if state < line.count else None
        self.activities.append(Activity("setup", line.names[state], start, finish, now + 1, mode))
        self.clock, self.spanning = max(finish, self.opening), None
        if state < line.count:
            self.setups[state, now] += 1
        self._enter(state)
        return True

    def _enter(self, state: int) -> None:
        self.state, self.quantity, self.time = state, 0.0, 0.0

    def _crew_free(self, start: float, time: float) -> float:
        for begins, ends in self.crew if time and self.line.shares_crew else ():
            if begins < start + time - self.tolerance and ends > start:
                start = ends
        return start

    def _fill_pause(self, end: float, stop: float) -> None:
        """Where the resource may not simply stand, it changes over to idle or goes on running."""
        rules, line = self.rules, self.line
        must_run = rules.idle == "forbidden" or (rules.all_or_nothing and self.released[:, self.now].any())
        if end - self.clock <= self.tolerance or not (must_run or rules.idle == "loses_setup"):
            return
        if not must_run:
            if self.state == self.idle or not self._complete_campaign(end) or end - self.clock <= self.tolerance:
                return
            time = float(line.changeovers[0][self.state, self.idle, self.now])
            if self._crew_free(self.clock, time) == self.clock and self._set_up(_Job(self.idle, 0), end, stop):
                return
        if self.spanning is None:
            self._slow_down(end)
        states = sorted(range(line.count), key=lambda each: each != self.state)
        # Waiting for a crew comes here too, so with one there is no further setup.
        for state in [each for each in states if each == self.state] if line.shares_crew else 2 * states:
            if self.spanning is None and end - self.clock > self.tolerance and self._pace(state):
                self._work(_Job(state, (end - self.clock) / self._pace(state)), end, stop)

    def _slow_down(self, end: float) -> None:
        last = self.activities[-1] if self.activities else None
        if last is None or (last.kind, last.period) != ("run", self.now + 1):
            return
        if (process := self.line.processes[self.state]).max_rate and not self.campaigns[self.state].constant_rate:
            slowest = last.quantity / process.min_rate if process.min_rate else math.inf
            longest = (self.campaigns[self.state].max_time or math.inf) - self.time
            self._book_run(0.0, max(min(end - self.clock, slowest - (last.end - last.start), longest), 0.0))


def _multiple(amount: float, step: float) -> float:
    """Rounded down to a step, if there is one."""
    return math.floor(amount / step + ROUNDING) * step if step and math.isfinite(amount) else amount
