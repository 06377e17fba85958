"""The bars of the Gantt chart. Their ends count periods from the start: 1.5 is halfway through period 2."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.timelines import Schedule
from lsdsl.plant.resources import Resource
from lsdsl.verify.batches import batches


class Bar(NamedTuple):
    start: float
    end: float
    kind: str  # setup, run or outage
    name: str
    quantity: float
    time: float


class Lane(NamedTuple):
    resource: str
    sequenced: bool  # whether the order within a period is part of the plan
    bars: list[Bar]


def gantt_lanes(outcome: Outcome) -> list[Lane]:
    if outcome.plan is None:
        return []
    timelines, work = outcome.plan.timelines, _work_by_period(outcome)
    occupied = _batch_bars(outcome)
    lanes = [
        Lane(resource.name, True, _timeline_bars(resource, timelines[resource.name]))
        if resource.name in timelines
        else Lane(resource.name, False, sorted(occupied[resource.name] + _period_bars(resource, work[resource.name])))
        for resource in outcome.plant.resources
    ]
    return [lane for lane in lanes if lane.bars] + _tank_lanes(outcome)


def _tank_lanes(outcome: Outcome) -> list[Lane]:
    """A bar for each spell with one item, and the most that it then holds."""
    bars: dict[str, list[Bar]] = defaultdict(list)
    for (tank, period), (item, quantity) in outcome.ledger.tanks.items() if outcome.ledger else ():
        own, start = bars[tank], period - 1.0
        if own and (own[-1].name, own[-1].end) == (item, start):
            start, quantity = own[-1].start, max(quantity, own.pop().quantity)
        own.append(Bar(start, period, "run", item, quantity, period - start))
    return [Lane(tank, False, own) for tank, own in bars.items()]


def _batch_bars(outcome: Outcome) -> dict[str | None, list[Bar]]:
    """By resource. A setup of no length marks where a batch starts."""
    bars: dict[str | None, list[Bar]] = defaultdict(list)
    for batch in batches(outcome.ledger) if outcome.ledger else ():
        resource, item = outcome.plant.resource(batch.process.resource or ""), batch.process.item
        start, capacity = batch.span.start, resource.capacity[batch.span]
        if batch.released >= 1:
            bars[resource.name].append(Bar(start, start, "setup", item, 0, 0))
        bars[resource.name].append(
            Bar(start, start + len(capacity), "run", item, batch.quantity, float(capacity.sum()))
        )
    return bars


def _timeline_bars(resource: Resource, schedule: Schedule) -> list[Bar]:
    overtime = schedule.overtime if len(schedule.overtime or ()) == len(resource.capacity) else 0.0
    lengths = resource.capacity + np.asarray(overtime)
    ends = np.cumsum(lengths)

    def place(time: float, side: str) -> float:
        """A period without capacity takes no time: what starts then starts after it, and what ends then, before."""
        nudged = time + (1e-7 if side == "start" else -1e-7)
        period = min(int(np.searchsorted(ends, nudged)), len(ends) - 1)
        length = lengths[period]
        return round(float(period + 1 - (ends[period] - time) / length if length else period), 5)

    bars = []
    for each in schedule.activities:
        end = place(each.end, "end")
        start = place(each.start, "start") if each.end > each.start else max(end, each.period - 1)
        if each.kind != "run" or each.quantity or each.end > each.start:
            bars.append(Bar(start, max(start, end), each.kind, each.name, each.quantity, each.end - each.start))
    return bars


def _work_by_period(outcome: Outcome) -> dict[str, dict[int, list[Bar]]]:
    """By resource and period from 0: the setups and runs of lots, as bars that are not yet placed."""
    work: dict[str, dict[int, list[Bar]]] = defaultdict(lambda: defaultdict(list))
    for index, lot in outcome.ledger.lots if outcome.ledger else ():
        process, now = outcome.plant.processes[index], lot.period - 1
        for use in process.uses[bool(process.occupies) :]:
            if lot.setups and (use.setup_time[now] or process.setup_cost[now]):
                work[use.resource][now].append(Bar(0, 0, "setup", lot.item, 0, float(use.setup_time[now] * lot.setups)))
            running = lot.time if lot.time and use.resource == lot.resource else use.time[now] * lot.quantity
            spread = (lot.work or {}).get(use.resource) or [part * lot.quantity for part in use.profile or ()]
            for period, time in enumerate(spread or [running], now):
                if time and period < outcome.plant.periods:
                    work[use.resource][period].append(Bar(0, 0, "run", lot.item, lot.quantity, float(time)))
    return work


def _period_bars(resource: Resource, work: dict[int, list[Bar]]) -> list[Bar]:
    bars = []
    for period, unplaced in sorted(work.items()):
        length = max(float(resource.capacity[period]), sum(bar.time for bar in unplaced)) or 1.0
        start = float(period)
        for bar in unplaced:
            end = start + bar.time / length
            bars.append(Bar(round(start, 5), round(end, 5), bar.kind, bar.name, bar.quantity, round(bar.time, 6)))
            start = end
    return bars
