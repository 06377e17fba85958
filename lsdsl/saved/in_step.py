"""A plan states production on a timeline twice, as lots and as runs. When a planner edits one, the other follows."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import accumulate, groupby

from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.plant.timelines import IDLE

Slot = tuple[str, str | None, int]  # item, mode and period


def in_step(saved: Plan, edited: Plan, capacity_of: Callable[[str], dict[int, float]]) -> Plan:
    """Where both were edited they stand as they are, and the verifier says if they disagree."""
    for resource, schedule in saved.timelines.items():
        before, after = _lots_on(saved, resource), _lots_on(edited, resource)
        if edited.timelines[resource] == schedule and before != after:
            resized = _within_periods(_resized(schedule, before, after), capacity_of(resource))
            edited = replace(edited, timelines=edited.timelines | {resource: resized})
        elif edited.timelines[resource] != schedule and before == after:
            elsewhere = (lot for lot in edited.lots if lot.resource != resource)
            edited = replace(edited, lots=(*elsewhere, *_lots_of(resource, edited.timelines[resource], before)))
    return edited


def _lots_on(plan: Plan, resource: str) -> dict[Slot, Lot]:
    return {(lot.item, lot.mode, lot.period): lot for lot in plan.lots if lot.resource == resource}


def _resized(schedule: Schedule, before: dict[Slot, Lot], after: dict[Slot, Lot]) -> Schedule:
    """The same sequence with longer or shorter runs. A longer one pushes back what follows it in its period."""
    activities: list[Activity] = []
    for activity in schedule.activities:
        slot, scale = (activity.name, activity.mode, activity.period), 1.0
        if activity.kind == "run" and slot in before and before[slot].quantity:
            scale = (after[slot].quantity if slot in after else 0.0) / before[slot].quantity
        same_period = bool(activities) and activities[-1].period == activity.period
        start = max(activity.start, activities[-1].end) if same_period else activity.start
        end = start + scale * (activity.end - activity.start)
        activities.append(replace(activity, start=start, end=end, quantity=scale * activity.quantity))
    return replace(schedule, activities=tuple(activities))


def _within_periods(schedule: Schedule, capacity: dict[int, float]) -> Schedule:
    """Starts earlier whatever would run past the end of its period, using up the pauses before it."""
    overtime = dict(enumerate(schedule.overtime or (), 1))
    periods = sorted(capacity)
    ends = dict(zip(periods, accumulate(capacity[period] + overtime.get(period, 0) for period in periods), strict=True))
    activities: list[Activity] = []
    for period, group in groupby(schedule.activities, key=lambda activity: activity.period):
        placed, latest = list(group), ends.get(period, math.inf)
        if sum(each.end - each.start for each in placed) <= latest - ends.get(period - 1, 0) + 1e-9:
            for place, each in reversed(list(enumerate(placed))):
                late = max(each.end - latest, 0)
                placed[place], latest = replace(each, start=each.start - late, end=each.end - late), each.start - late
        activities += placed
    return replace(schedule, activities=tuple(activities))


def _lots_of(resource: str, schedule: Schedule, before: dict[Slot, Lot]) -> list[Lot]:
    slots: dict[Slot, list[Activity]] = defaultdict(list)
    for activity in schedule.activities:
        if activity.kind != "outage" and activity.name != IDLE:
            slots[activity.name, activity.mode, activity.period].append(activity)
    lots = []
    for (item, mode, period), activities in slots.items():
        runs = [activity for activity in activities if activity.kind == "run"]
        quantity, time = sum(run.quantity for run in runs), sum(run.end - run.start for run in runs)
        lot = before.get((item, mode, period), Lot(item, period, quantity, resource, mode, time=time))
        time_if_chosen = None if lot.time is None else time
        lots.append(replace(lot, quantity=quantity, setups=len(activities) - len(runs), time=time_if_chosen))
    return lots
