"""Checks that a timeline holds when its runs take longer. Its periods' loads are checked with all others."""

from __future__ import annotations

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl.plant.model import Plant
from lsdsl.plant.resources import Resource
from lsdsl.verify.ledger import exceeds
from lsdsl.verify.uncertain_ledger import RiskLedger


def check_overruns(plant: Plant, plan: Plan, ledger: RiskLedger) -> None:
    if plant.robustness is None or ledger.violations:  # the timelines may not even be readable
        return
    crews = [resource.timeline.setup_crew for resource in plant.resources if resource.timeline]
    for resource in plant.resources:
        if (rules := resource.timeline) and (schedule := plan.timelines.get(resource.name)):
            extra = [_overrun(plant, resource, each) * min(plant.robustness.budget, 1) for each in schedule.activities]
            _check_campaigns(plant, resource, schedule, extra, ledger)
            if rules.outages or (rules.setup_crew is not None and crews.count(rules.setup_crew) > 1):
                _check_fixed_times(resource, schedule, extra, ledger)
            _book_outages(plant, resource, schedule, ledger)


def _overrun(plant: Plant, resource: Resource, run: Activity) -> float:
    if run.kind != "run":
        return 0.0
    deviation = plant.processes[plant.process_index[run.name, resource.name, run.mode, None]].time_deviation
    return 0.0 if deviation is None else float(deviation[run.period - 1]) * run.quantity


def _check_fixed_times(resource: Resource, schedule: Schedule, extra: list[float], ledger: RiskLedger) -> None:
    ends = np.cumsum(resource.capacity)
    following = [*(each.start for each in schedule.activities), ends[-1]][1:]
    for run, more, start in zip(schedule.activities, extra, following, strict=True):
        room = min(start, ends[run.period - 1]) - run.end
        if more and exceeds(more, room, float(resource.capacity.max())):
            message = f"the run of {run.name} at time {run.start:.6g} may overrun by {more:.6g}, with {room:.6g} free"
            ledger.flag(message, resource.position)


def _check_campaigns(
    plant: Plant, resource: Resource, schedule: Schedule, extra: list[float], ledger: RiskLedger
) -> None:
    assert resource.timeline is not None
    time = resource.timeline.initial_run_time
    for run, more in zip(schedule.activities, extra, strict=True):
        if run.kind != "run":
            time = 0.0
            continue
        time += run.end - run.start + more
        rules = plant.processes[plant.process_index[run.name, resource.name, run.mode, None]].campaign
        if rules and rules.max_time is not None and exceeds(time, rules.max_time):
            message = f"the campaign of {run.name} passes its max_time at the run from {run.start:.6g} if times overrun"
            ledger.flag(message, rules.position)


def _book_outages(plant: Plant, resource: Resource, schedule: Schedule, ledger: RiskLedger) -> None:
    ends = np.cumsum(resource.capacity)
    for outage in (each for each in schedule.activities if each.kind == "outage"):
        shares = np.minimum(ends, outage.end) - np.maximum(ends - resource.capacity, outage.start)
        ledger.outages[plant.resource_index[resource.name]] += np.maximum(shares, 0)
