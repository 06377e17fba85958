"""Replays a cyclic schedule: each lot's place in time, and each item's stock over its cycle."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lsdsl.plan.cycles import Cycle
from lsdsl.plan.model import Plan
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import TOLERANCE, Ledger, exceeds


class Run(NamedTuple):
    item: str
    start: float
    running: float  # when the setup is over
    end: float
    quantity: float


class StockPath(NamedTuple):
    """Stock less backlog, which is linear between these times."""

    times: Series
    levels: Series


class CyclicLedger(Ledger):
    """Its one period is a mean unit of time."""

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.runs: list[tuple[Cycle, list[Run]]] = []
        self.paths: dict[str, StockPath] = {}
        self.ways = {process.item: index for index, process in enumerate(plant.processes)}


def verify_cycles(plant: Plant, plan: Plan) -> Ledger:
    ledger = CyclicLedger(plant)
    ledger.capacity[:, 0] = [resource.capacity[0] for resource in plant.resources]
    if plan != Plan(1, cycles=plan.cycles):
        ledger.flag("the plan is one of periods, and the model has `horizon cyclic`")
        return ledger
    seen: set[tuple[str | None, str]] = set()
    with np.errstate(all="ignore"):
        for cycle in plan.cycles:
            owners = {(cycle.resource, "" if cycle.resource else lot.item) for lot in cycle.lots}
            if fault := "is listed twice" if owners & seen else _why_unreadable(cycle, ledger):
                ledger.flag(f"the cycle of {_title(cycle)} {fault}")
            else:
                _replay(cycle, ledger)
                seen |= owners
    for index, item in enumerate(plant.items):
        if item.name not in ledger.paths:
            _settle_stock(item, StockPath(np.array([0.0, 1.0]), np.zeros(2)), ledger)
            del ledger.paths[item.name]
        made, demand = ledger.made[index, 0], item.demand[0]
        if not abs(made - demand) <= TOLERANCE * demand:
            message = f"{item.name} is supplied at a rate of {made:.7g}, and its demand is {demand:.7g}"
            ledger.flag(message, item.position)
    if not math.isfinite(ledger.total):
        ledger.flag("the plan holds numbers that are too large to cost")
    return ledger


def _title(cycle: Cycle) -> str:
    return cycle.resource or (cycle.lots[0].item if cycle.lots else "no resource")


def _why_unreadable(cycle: Cycle, ledger: CyclicLedger) -> str | None:
    if not (0 < cycle.length < 1e100 and cycle.lots):
        return "needs a length above 0, and a lot"
    for lot in cycle.lots:
        if lot.item not in ledger.ways or ledger.plant.processes[ledger.ways[lot.item]].resource != cycle.resource:
            return f"has a lot of {lot.item}, which the model does not get that way"
        if not (0 < lot.quantity < 1e100 and 0 <= lot.start <= cycle.length):
            return f"has a lot of {lot.item} that starts outside it, or whose quantity is not above 0"
    if cycle.resource is not None and not ledger.plant.resource(cycle.resource).capacity[0]:
        return "is on a resource without capacity"
    return None


def _replay(cycle: Cycle, ledger: CyclicLedger) -> None:
    plant, length = ledger.plant, cycle.length
    lots, runs = sorted(cycle.lots, key=lambda lot: lot.start), []
    for before, lot in zip([lots[-1], *lots], lots, strict=False):
        index = ledger.ways[lot.item]
        process = plant.processes[index]
        setup_time, setup_cost = _setup(before.item, process, ledger)
        _check_size(process, lot.quantity, ledger)
        ledger.pay("setup", setup_cost / length)
        ledger.pay("production", process.unit_cost[0] * lot.quantity / length)
        ledger.setups[index] += 1 / length
        ledger.released[index] += lot.quantity / length
        ledger.made[plant.item_index[lot.item]] += process.yield_ * lot.quantity / length
        running = end = lot.start
        if cycle.resource is not None:
            row, work = plant.resource_index[cycle.resource], process.uses[0].time[0] * lot.quantity
            ledger.setup_load[row] += setup_time / length
            ledger.load[row] += (setup_time + work) / length
            running += setup_time / ledger.capacity[row, 0]
            end = running + work / ledger.capacity[row, 0]
        runs.append(Run(lot.item, lot.start, float(running), float(end), lot.quantity))
    ledger.runs.append((cycle, runs))
    if cycle.resource is not None:
        _check_resource(cycle.resource, length, runs, ledger)
    by_item = defaultdict(list)
    for run in runs:
        by_item[run.item].append(run)
    for name, own in by_item.items():
        _settle_stock(plant.item(name), _path(plant.processes[ledger.ways[name]], own, length), ledger)


def _setup(before: str, process: Process, ledger: Ledger) -> tuple[float, float]:
    if process.resource is None:
        return 0.0, process.setup_cost[0]
    timeline = ledger.plant.resource(process.resource).timeline
    for rule in reversed(timeline.changeovers if timeline else ()):
        if rule.source in (before, None) and rule.target in (process.item, None):
            if not rule.allowed:
                message = f"{process.resource} changes over from {before} to {process.item}, which is not allowed"
                ledger.flag(message, rule.position)
            return rule.time, rule.cost
    return process.uses[0].setup_time[0], process.setup_cost[0]


def _check_size(process: Process, quantity: float, ledger: Ledger) -> None:
    lot = f"the lot of {quantity:.6g} {process.label}"
    if process.min_lot is not None and exceeds(process.min_lot[0], quantity):
        ledger.flag(f"{lot} is below min_lot {process.min_lot[0]:g}", process.position)
    if process.max_lot is not None and exceeds(quantity, process.max_lot[0]):
        ledger.flag(f"{lot} is above max_lot {process.max_lot[0]:g}", process.position)


def _check_resource(name: str, length: float, runs: list[Run], ledger: Ledger) -> None:
    resource = ledger.plant.resource(name)
    following = [*runs[1:], runs[0]._replace(start=runs[0].start + length)]
    for run, after in zip(runs, following, strict=True):
        if exceeds((run.end - after.start) / length, 0):
            message = f"{name} sets up for {after.item} at {after.start:.6g}, and makes {run.item} until {run.end:.6g}"
            ledger.flag(message, resource.position)
    idle = 1 - sum(run.end - run.start for run in runs) / length
    if resource.slack and exceeds(resource.slack, idle):
        ledger.flag(f"{name} is idle for {idle:.4%} of the time, less than its slack", resource.position)
    if resource.max_cycle_time is not None and exceeds(length / resource.max_cycle_time, 1):
        ledger.flag(f"the cycle of {name} takes {length:.6g}, more than its max_cycle_time", resource.position)


def _path(process: Process, runs: list[Run], length: float) -> StockPath:
    """From the item's first output once round the cycle, starting at 0. Demand takes what the cycle makes."""
    times = np.array([*(time for run in runs for time in (run.running, run.end)), runs[0].running + length])
    times = np.maximum.accumulate(times)  # lots that overlap are flagged elsewhere
    made = process.yield_ * np.repeat(np.cumsum([0, *(run.quantity for run in runs)]), 2)[1:]
    return StockPath(times + process.lead_time, made - made[-1] * (times - times[0]) / length)


def _settle_stock(item: Item, path: StockPath, ledger: CyclicLedger) -> None:
    """A schedule fixes the stock but for a constant, which is the cheapest that the item allows."""
    shares = np.diff(path.times) / (path.times[-1] - path.times[0])
    levels = path.levels - path.levels.min()
    if item.backlog_cost is None:
        levels += 0 if item.min_stock is None else item.min_stock[0]
    elif item.holding_cost[0]:  # the newsvendor's share of the time is spent in backlog
        critical = item.holding_cost[0] / (item.holding_cost[0] + item.backlog_cost[0])
        marks = np.unique(levels)
        levels -= np.interp(critical, [shares @ _below_zero(levels - mark)[0] for mark in marks], marks)
    index, backlog = ledger.plant.item_index[item.name], shares @ _below_zero(levels)[1]
    ledger.backlog[index], ledger.stock[index] = backlog, shares @ _below_zero(-levels)[1]
    ledger.pay("holding", item.holding_cost[0] * ledger.stock[index, 0])
    if item.backlog_cost is not None:
        ledger.pay("backlog", item.backlog_cost[0] * backlog)
    if item.max_stock is not None and exceeds(levels.max(), item.max_stock[0]):
        message = f"the stock of {item.name} rises to {levels.max():.6g}, above max_stock {item.max_stock[0]:g}"
        ledger.flag(message, item.position)
    ledger.paths[item.name] = StockPath(path.times, levels)


def _below_zero(levels: Series) -> tuple[Series, Series]:
    """For each straight piece: the share of it that lies below 0, and its mean depth."""
    low, high = np.minimum(levels[:-1], levels[1:]), np.maximum(levels[:-1], levels[1:])
    share = np.clip(np.divide(-low, high - low, out=(low < 0) * 1.0, where=high > low), 0, 1)
    return share, share * -(low + np.minimum(high, 0)) / 2
