"""Lays sequences out on a timeline that may pause freely."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from lsdsl.formulate.timelines.line import Line
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.timelines import Activity, Schedule
from lsdsl_backends.program import Floats

Path = tuple[int, ...]  # a period's opening state, then the state that each of its setups leads to


def with_timeline(plan: Plan, line: Line, paths: Sequence[Path], quantities: Floats) -> Plan:
    """The plan with these lots, by process and period, in place of those that it has on the resource."""
    lots = [lot for lot in plan.lots if lot.resource != line.resource.name]
    activities, overtime, period_start = [], [], 0.0
    for now, path in enumerate(paths):
        clock = period_start
        for place, state in enumerate(path):
            if state >= line.count:
                continue
            process, quantity = line.processes[state], float(quantities[state, now])
            if place:
                start, clock = clock, clock + float(line.changeovers[0][path[place - 1], state, now])
                activities.append(Activity("setup", process.item, start, clock, now + 1, process.mode))
            if place != path.index(state):
                continue
            if quantity:
                start, clock = clock, clock + quantity * float(line.unit_time[state, now])
                activities.append(Activity("run", process.item, start, clock, now + 1, process.mode, quantity))
            if quantity or state in path[1:]:
                lots.append(Lot(process.item, now + 1, quantity, *process.key[1:], setups=path[1:].count(state)))
        extra = clock - period_start - float(line.capacity[now])
        overtime.append(max(extra, 0.0) if line.available[now] > line.capacity[now] else 0.0)
        period_start += float(line.capacity[now]) + overtime[-1]
    initial = paths[0][0]
    mode = line.processes[initial].mode if initial < line.count else None
    schedule = Schedule(line.names[initial], tuple(activities), mode, tuple(overtime) if any(overtime) else None)
    lots.sort(key=lambda lot: lot.period)
    return replace(plan, lots=tuple(lots), timelines={**plan.timelines, line.resource.name: schedule})
