"""Replays the work that a plan spreads within bounded profiles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lsdsl.plan.model import ByPeriod, Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process, Use
from lsdsl.verify.ledger import Ledger, differs, exceeds
from lsdsl.verify.resources import overtime_allowed


@dataclass(frozen=True, slots=True)
class Task:
    """The work of one lot, or what is left of an order in progress, on one resource."""

    process: Process
    use: Use
    released: int
    quantity: float
    total: float
    stated: ByPeriod | None

    def bounds(self) -> list[tuple[int, float, float]]:
        """Each period from the release on, with its least and most work. The past takes none."""
        pairs = zip(self.use.min_profile or (), self.use.max_profile or (), strict=True)
        return [
            (period, least * self.quantity, most * self.quantity) if period >= 1 else (period, 0.0, 0.0)
            for period, (least, most) in enumerate(pairs, self.released)
        ]


def tasks(plant: Plant, plan: Plan, ledger: Ledger) -> Iterator[Task]:
    spread = [[use for use in process.uses if use.max_profile] for process in plant.processes]
    for index, lot in ledger.lots:
        for use in spread[index]:
            total, stated = use.time[lot.period - 1] * lot.quantity, (lot.work or {}).get(use.resource)
            yield Task(plant.processes[index], use, lot.period, lot.quantity, total, stated)
    listed: dict[tuple[object, int], list[Lot]] = defaultdict(list)
    for lot in plan.open_work:
        listed[lot.key, lot.period].append(lot)
    for process, uses in zip(plant.processes, spread, strict=True):
        for order in process.in_progress if uses else ():
            if order.released + process.lead_time >= 1:
                matches = listed[process.key, order.released]
                work = (matches.pop(0).work if matches else None) or {}
                for use in uses:
                    left = (use.time[0] - dict(order.done).get(use.resource, 0.0)) * order.quantity
                    yield Task(process, use, order.released, order.quantity, left, work.get(use.resource))


def replay_spread_work(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for task in tasks(plant, plan, ledger):
        fault = _why_impossible(task) or _broken_profile(plant, task)
        if fault:
            when = plant.horizon.phrase(task.released) if task.released >= 1 else f"period {task.released}"
            lot = f"the lot of {task.quantity:.6g} {task.process.label} in {when}"
            ledger.flag(f"the work on {task.use.resource} for {lot} {fault}", task.use.position)
        for period, work in enumerate(task.stated or (), task.released):
            if 1 <= period <= plant.periods:
                ledger.load[plant.resource_index[task.use.resource], period - 1] += work


def spread_unstated_work(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    """Spreads the work that a plan leaves open: with the least overload, and then with the cheapest overtime."""
    unstated = [
        task for task in tasks(plant, plan, ledger) if task.stated is None and task.total and not _why_impossible(task)
    ]
    for index, resource in enumerate(plant.resources):
        if mine := [task for task in unstated if task.use.resource == resource.name]:
            load = _best_spread(plant, index, mine, ledger)
            if load is None:
                ledger.flag(f"the work on {resource.name} is too large to spread", resource.position)
            else:
                ledger.load[index] += load


def _why_impossible(task: Task) -> str | None:
    _, least, most = np.sum(task.bounds(), axis=0)
    if exceeds(task.total, most):
        return f"is {task.total:.6g}, and max_profile has room for {most:.6g}"
    if exceeds(least, task.total):
        return f"is {task.total:.6g}, and min_profile asks for {least:.6g}"
    return None


def _broken_profile(plant: Plant, task: Task) -> str | None:
    if task.stated is None:
        return None
    if len(task.stated) != task.process.lead_time + 1:
        return f"needs {task.process.lead_time + 1} numbers, one for each period from its release to its end"
    if differs(sum(task.stated), task.total):
        return f"adds up to {sum(task.stated):.6g} instead of {task.total:.6g}; without `work` it is spread for you"
    for work, (period, least, most) in zip(task.stated, task.bounds(), strict=True):
        if exceeds(work, most, task.total) or exceeds(least, work, task.total):
            when = plant.horizon.phrase(period) if 1 <= period <= plant.periods else f"period {period}"
            return f"is {work:.6g} in {when}, outside the {least:.6g} to {most:.6g} that its profiles allow"
    return None


def _best_spread(plant: Plant, index: int, unstated: list[Task], ledger: Ledger) -> np.ndarray | None:
    from scipy.optimize import linprog

    resource, periods = plant.resources[index], plant.periods
    pieces = np.array([(row, *bound) for row, task in enumerate(unstated) for bound in task.bounds()])
    owner, period, least, most = pieces.T
    belongs = sparse.csr_array((np.ones(len(pieces)), (owner.astype(int), np.arange(len(pieces)))))
    falls_in = sparse.csr_array(period == np.arange(1, periods + 1)[:, None], dtype=float)
    price = np.zeros(periods) if resource.overtime_cost is None else resource.overtime_cost
    allowed = overtime_allowed(resource, ledger.units[index])
    # Columns: the pieces, overtime, overload. A unit of overload saves at most one of overtime, so a higher price does.
    beyond = -sparse.eye_array(periods)
    result = linprog(
        np.concatenate([np.zeros(len(pieces)), price, np.full(periods, price.max() + 1)]),
        A_ub=sparse.hstack([falls_in, beyond, beyond]),
        b_ub=ledger.capacity[index] - ledger.load[index],
        A_eq=sparse.hstack([belongs, sparse.csr_array((len(unstated), 2 * periods))]),
        b_eq=np.clip([task.total for task in unstated], belongs @ least, belongs @ most),
        bounds=np.stack([np.pad(least, (0, 2 * periods)), np.concatenate([most, allowed, allowed + np.inf])], axis=1),
    )
    if not result.success:
        return None
    for row, task in enumerate(unstated):
        work = tuple(np.round(result.x[: len(pieces)][owner == row], 10).tolist())
        ledger.spread_work[task.process.key, task.released, resource.name].append(work)
    return falls_in @ result.x[: len(pieces)]
