"""Checks campaigns, and that nobody uses a batch before it is complete."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.plant.timelines import Campaign
from lsdsl.verify.ledger import Ledger, differs, exceeds
from lsdsl.verify.timelines.replay import Replay, Stretch


def check_campaigns(replay: Replay) -> None:
    for stretch in replay.stretches:
        process = replay.processes.get((stretch.name, stretch.mode))
        if process is None or process.campaign is None:
            continue
        quantity = stretch.quantity + sum(run.quantity for run in stretch.runs)
        time = stretch.time + sum(replay.running_time(process, run) for run in stretch.runs)
        complete = stretch is not replay.stretches[-1] or process.campaign.finish
        faults = [*_faults(process.campaign, quantity, time, complete), *_changes_of_rate(replay, process, stretch)]
        for fault in faults:
            message = f"the campaign of {process.label} from time {stretch.start:.6g} {fault}"
            replay.ledger.flag(message, process.campaign.position)


def _changes_of_rate(replay: Replay, process: Process, stretch: Stretch) -> Iterator[str]:
    runs = [(run, replay.running_time(process, run)) for run in stretch.runs]
    total = sum(time for _, time in runs)
    if not (process.campaign and process.campaign.constant_rate and process.max_rate and total):
        return
    rate = sum(run.quantity for run in stretch.runs) / total
    if stretch.quantity and stretch.time:
        rate = min(max(stretch.quantity / stretch.time, process.min_rate or 0), process.max_rate)
    for run, time in runs:
        if differs(run.quantity, rate * time, process.max_rate * total):
            when = replay.plant.horizon.phrase(run.period)
            yield f"makes {run.quantity:.6g} in {when}, where its constant_rate of {rate:.6g} gives {rate * time:.6g}"
            return


def _faults(rules: Campaign, quantity: float, time: float, complete: bool) -> Iterator[str]:
    if rules.max is not None and exceeds(quantity, rules.max):
        yield f"makes {quantity:.6g}, above its max {rules.max:g}"
    if rules.max_time is not None and exceeds(time, rules.max_time):
        yield f"runs for {time:.6g}, above its max_time {rules.max_time:g}"
    if not complete:
        return
    if exceeds(rules.min, quantity):
        yield f"makes {quantity:.6g}, below its min {rules.min:g}"
    if exceeds(rules.min_time, time):
        yield f"runs for {time:.6g}, below its min_time {rules.min_time:g}"
    if rules.batch and _unfinished(quantity, rules.batch):
        yield f"makes {quantity:.6g}, which is not a whole number of batches of {rules.batch:g}"


def _unfinished(quantity: float, batch: float) -> float:
    rest = quantity % batch
    return rest if differs(rest, 0, batch) and differs(rest, batch) else 0.0


def check_unfinished_batches(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    """Runs after the stocks are replayed. Campaigns end with whole batches, so a running total finds the open one."""
    held: dict[str, np.ndarray] = {}
    for index, process in enumerate(plant.processes):
        campaign, schedule = process.campaign, plan.timelines.get(process.resource or "")
        if not (campaign and campaign.batch and campaign.available == "by_batch" and schedule):
            continue
        rules = plant.resource(process.resource or "").timeline
        under_way = (schedule.initial_setup, schedule.initial_mode) == (process.item, process.mode)
        totals = np.cumsum(ledger.released[index]) + (rules.initial_quantity if rules and under_way else 0)
        rests = [0.0] * process.lead_time + [_unfinished(total, campaign.batch) for total in totals.tolist()]
        for item, share in [(process.item, process.yield_), *((c.item, c.quantity) for c in process.co_products)]:
            held[item] = held.get(item, 0.0) + share * np.array(rests[: plant.periods])
    for item, amounts in held.items():
        what = f"{item} has {{amount}} in an unfinished batch in {{when}}, but only {{limit}} is left in stock"
        ledger.require_at_most(amounts, ledger.stock[plant.item_index[item]], what, plant.item(item).position)
