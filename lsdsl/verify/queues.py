"""Replays queues: work in process, and the clearing function that it has to sustain."""

from __future__ import annotations

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process, by_release
from lsdsl.plant.queues import MOST_LOAD, MOST_LOTS
from lsdsl.verify.ledger import Ledger, QueueAccount, exceeds


def replay_queues(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    if not (plant.queued or plan.queues):
        return
    ledger.queues = {index: QueueAccount(*np.zeros((7, plant.periods))) for index in plant.queued}
    for index, lot in ledger.lots:
        if index in ledger.queues:
            process, when = plant.processes[index], plant.horizon.phrase(lot.period)
            ledger.flag(f"the lot of {process.label} in {when} does not pass through the queue", process.position)
    _read(plant, plan, ledger)
    moments = np.zeros(ledger.load.shape)  # lots times their time squared
    for index, account in ledger.queues.items():
        process = plant.processes[index]
        use, row = process.uses[0], plant.resource_index[process.uses[0].resource]
        time = np.where(account.lots > 0, use.setup_time + use.time * account.lot_size, 0)
        ledger.load[row] += account.lots * time
        ledger.setup_load[row] += account.lots * use.setup_time
        account.lot_time[:] = np.nan_to_num(time / ledger.capacity[row], posinf=0)
        moments[row] += account.lots * account.lot_time**2
        _book(plant, index, account, ledger)
    loads = np.nan_to_num(ledger.load / ledger.capacity, posinf=0)
    for row, resource in enumerate(plant.resources):
        if resource.congestion == "queue":
            what = f"{resource.name} is loaded to {{amount}}% in {{when}}, and a queue allows at most {{limit}}%"
            ledger.require_at_most(100 * loads[row], 100 * MOST_LOAD, what, resource.position)
    waits = moments / (2 * (1 - np.minimum(loads, MOST_LOAD)))  # Pollaczek and Khinchine's formula
    for index, account in ledger.queues.items():
        process = plant.processes[index]
        account.wait[:] = waits[plant.resource_index[process.uses[0].resource]]
        what = f"{process.label} needs a mean WIP of {{amount}} for its lots in {{when}}, and has {{limit}}"
        ledger.require_at_most(account.needed_wip, account.mean_wip, what, process.position, account.output)


def _read(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    seen = set()
    for each in plan.queues:
        index, when = plant.process_index.get(each.key, -1), plant.horizon.phrase(each.period)
        if index not in ledger.queues:
            ledger.flag(f"the model has no queue of {each.item} on {each.resource}")
            continue
        process, account, now = plant.processes[index], ledger.queues[index], each.period - 1
        possible = 0 <= each.released < 1e100 and 0 <= each.lot_size < 1e100 and 0 <= each.lots <= MOST_LOTS
        if not (possible and 0 <= now < plant.periods) or (index, now) in seen:
            fault: str | None = "are listed twice, or have an impossible period, quantity or number"
        else:
            seen.add((index, now))
            account.released[now], account.lots[now], account.lot_size[now] = each.released, each.lots, each.lot_size
            fault = _broken_rule(plant, process, now, each.lot_size) if each.lots else None
        if fault:
            ledger.flag(f"the lots of {process.label} in {when} {fault}", process.position)


def _broken_rule(plant: Plant, process: Process, now: int, size: float) -> str | None:
    if now + process.lead_time >= plant.periods:
        return "would enter stock after the horizon"
    if not plant.resource(process.uses[0].resource).capacity[now]:
        return "have no capacity"
    if process.min_lot is not None and exceeds(process.min_lot[now], size):
        return f"are below min_lot {process.min_lot[now]:g}"
    if process.max_lot is not None and exceeds(size, process.max_lot[now]):
        return f"are above max_lot {process.max_lot[now]:g}"
    return None


def _book(plant: Plant, index: int, account: QueueAccount, ledger: Ledger) -> None:
    process, output = plant.processes[index], account.output
    account.wip[:] = process.initial_wip + np.cumsum(account.released - output)
    account.mean_wip[:] = (np.append(process.initial_wip, account.wip[:-1]) + account.wip) / 2
    what = f"{process.label} puts out {{excess}} more by {{when}} than has been released"
    ledger.require_at_most(-account.wip, 0, what, process.position, np.cumsum(output))
    ledger.released[index], ledger.setups[index] = account.released, account.lots
    for component in process.components:
        ledger.used[plant.item_index[component.item]] += by_release(component, plant.periods) * account.released
    arriving = output[: max(plant.periods - process.lead_time, 0)]
    ledger.made[plant.item_index[process.item], process.lead_time :] += process.yield_ * arriving
    ledger.pay("production", float(process.unit_cost @ account.released))
    ledger.pay("setup", float(process.setup_cost @ account.lots))
    if process.wip_cost is not None:
        ledger.pay("wip", float(process.wip_cost @ np.maximum(account.wip, 0)))
