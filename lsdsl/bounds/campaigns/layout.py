"""Turns a sequence of campaigns into a plan."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from lsdsl.bounds.campaigns.machine import Campaigns
from lsdsl.bounds.campaigns.records import EPSILON
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.timelines import Activity, Schedule


class Step(NamedTuple):
    product: int
    low: float  # its cumulative output before and after
    high: float
    time: float  # at which its setup finishes
    period: int


def plan_of(campaigns: Campaigns, steps: list[Step]) -> Plan:
    line, first = campaigns.line, steps[0].product
    opens = bool(campaigns.products["opens"][first])
    initial = first if opens else campaigns.initial
    activities: list[Activity] = []
    end = float(line.capacity.sum())
    for place, step in reversed(list(enumerate(steps))):
        activities += _runs(campaigns, step, end)
        if place or not opens:
            process, finish = line.processes[step.product], step.time * campaigns.time_unit
            end = finish - float(line.changeovers[0][steps[place - 1].product if place else initial, step.product, 0])
            activities.append(Activity("setup", process.item, max(end, 0.0), finish, step.period + 1, process.mode))
    activities.reverse()
    setups = Counter((each.period, each.name) for each in activities if each.kind == "setup")
    made = dict.fromkeys(((each.period, each.name) for each in activities), 0.0)
    for each in activities:
        made[each.period, each.name] += each.quantity
    ways = {process.item: process.key[1:] for process in line.processes}
    lots = (Lot(item, now, amount, *ways[item], setups=setups[now, item]) for (now, item), amount in made.items())
    mode = line.processes[initial].mode if initial < line.count else None
    schedule = Schedule(line.names[initial], tuple(activities), mode)
    return Plan(len(line.capacity), tuple(lots), timelines={line.resource.name: schedule})


def _runs(campaigns: Campaigns, step: Step, end: float) -> list[Activity]:
    """As late as they can be, the last first."""
    line, unit = campaigns.line, float(campaigns.unit[step.product])
    process, pace = line.processes[step.product], float(line.unit_time[step.product, 0]) * unit
    before = np.maximum(np.append(0, campaigns.required[step.product]), step.low).tolist()
    runs, made = [], step.high
    for now in reversed(range(len(line.capacity))):
        opens = float(line.period_start[now])
        until = min(end, opens + float(line.capacity[now]))
        amount = min(made - before[now], (until - opens) / pace)
        if amount > EPSILON / 4:
            runs.append(
                Activity("run", process.item, until - amount * pace, until, now + 1, process.mode, amount * unit)
            )
            made -= amount
    return runs
