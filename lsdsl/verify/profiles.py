"""Replays the work that a plan spreads within bounded profiles."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from lsdsl.plan.model import ByPeriod, Lot, Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Alternative, Process, Use
from lsdsl.verify.ledger import Ledger, differs, exceeds
from lsdsl.verify.resources import overtime_allowed


@dataclass(frozen=True, slots=True)
class Task:
    """The work of one lot, or what is left of an order in progress, on one resource and its alternatives."""

    process: Process
    use: Use
    released: int
    quantity: float
    total: float
    work: Mapping[str, ByPeriod]  # the lot's

    @property
    def sharing(self) -> list[tuple[Use, Alternative]]:
        return self.process.sharing(self.use)

    @property
    def stated(self) -> list[tuple[str, Alternative, ByPeriod]]:
        """The capacity that the plan takes from each resource."""
        return [
            (use.resource, terms, self.work[use.resource]) for use, terms in self.sharing if use.resource in self.work
        ]

    def bounds(self) -> list[tuple[int, float, float]]:
        """Each period from the release on, with its least and most work. The past takes none."""
        pairs = zip(self.use.min_profile or (), self.use.max_profile or (), strict=True)
        return [
            (period, least * self.quantity, most * self.quantity) if period >= 1 else (period, 0.0, 0.0)
            for period, (least, most) in enumerate(pairs, self.released)
        ]


def tasks(plant: Plant, plan: Plan, ledger: Ledger) -> Iterator[Task]:
    spread = [[use for use in process.uses if use.max_profile and not use.alternative] for process in plant.processes]
    for index, lot in ledger.lots:
        for use in spread[index]:
            total = use.time[lot.period - 1] * lot.quantity
            yield Task(plant.processes[index], use, lot.period, lot.quantity, total, lot.work or {})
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
                    yield Task(process, use, order.released, order.quantity, left, work)


def replay_spread_work(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for task in tasks(plant, plan, ledger):
        fault = _why_impossible(task) or _broken_profile(plant, task)
        if fault:
            when = plant.horizon.phrase(task.released) if task.released >= 1 else f"period {task.released}"
            lot = f"the lot of {task.quantity:.6g} {task.process.label} in {when}"
            ledger.flag(f"the work on {task.use.resource} for {lot} {fault}", task.use.position)
        for name, terms, spread in task.stated:
            for period, work in enumerate(spread, task.released):
                if 1 <= period <= plant.periods:
                    ledger.load[plant.resource_index[name], period - 1] += work
                    ledger.pay("production", terms.cost * work)


def spread_unstated_work(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    """Spreads the work that a plan leaves open: with the least overload, and then at the least cost."""
    unstated = [
        task for task in tasks(plant, plan, ledger) if not task.stated and task.total and not _why_impossible(task)
    ]
    groups: list[set[str]] = []  # of resources that share work
    for names in dict.fromkeys(frozenset(use.resource for use, _ in task.sharing) for task in unstated):
        joined = set(names).union(*(group for group in groups if group & names))
        groups = [*(group for group in groups if not group & names), joined]
    for group in map(sorted, groups):
        if not _best_spread(plant, group, [task for task in unstated if task.use.resource in group], ledger):
            ledger.flag(f"the work on {', '.join(group)} is too large to spread", plant.resource(group[0]).position)


def _why_impossible(task: Task) -> str | None:
    _, least, most = np.sum(task.bounds(), axis=0)
    if exceeds(task.total, most):
        return f"is {task.total:.6g}, and max_profile has room for {most:.6g}"
    if exceeds(least, task.total):
        return f"is {task.total:.6g}, and min_profile asks for {least:.6g}"
    return None


def _broken_profile(plant: Plant, task: Task) -> str | None:
    if not (stated := task.stated):
        return None
    if any(len(spread) != task.process.lead_time + 1 for *_, spread in stated):
        return f"needs {task.process.lead_time + 1} numbers, one for each period from its release to its end"
    done = [sum(terms.speed * spread[at] for _, terms, spread in stated) for at in range(task.process.lead_time + 1)]
    if differs(sum(done), task.total):
        return f"adds up to {sum(done):.6g} instead of {task.total:.6g}; without `work` it is spread for you"
    for work, (period, least, most) in zip(done, task.bounds(), strict=True):
        if exceeds(work, most, task.total) or exceeds(least, work, task.total):
            when = plant.horizon.phrase(period) if 1 <= period <= plant.periods else f"period {period}"
            return f"is {work:.6g} in {when}, outside the {least:.6g} to {most:.6g} that its profiles allow"
    for name, terms, spread in stated:
        if exceeds(0, terms.speed * min(spread), task.total):
            return f"has a negative share on {name}"
    return None


def _best_spread(plant: Plant, names: list[str], unstated: list[Task], ledger: Ledger) -> bool:
    """Books the work on these resources, if it can be spread."""
    from scipy.optimize import linprog

    periods, indices = plant.periods, [plant.resource_index[name] for name in names]
    # A piece is a task's work in one period, and a share is the capacity that one resource gives to a piece.
    pieces = [(row, *bound) for row, task in enumerate(unstated) for bound in task.bounds()]
    owner, period, least, most = map(np.array, zip(*pieces, strict=True))
    shares = [
        (piece, names.index(use.resource), terms.speed, terms.cost)
        for piece, row in enumerate(owner.tolist())
        for use, terms in unstated[row].sharing
    ]
    piece, resource, speed, cost = map(np.array, zip(*shares, strict=True))
    inside, columns = (period[piece] >= 1) & (period[piece] <= periods), np.arange(len(shares))
    cells = (resource * periods + period[piece] - 1)[inside]
    falls_in = sparse.csr_array((np.ones(len(cells)), (cells, columns[inside])), (len(names) * periods, len(shares)))
    does = sparse.csr_array((speed, (piece, columns)))
    belongs = sparse.csr_array((np.ones(len(pieces)), (owner, np.arange(len(pieces)))))
    costs = [plant.resources[index].overtime_cost for index in indices]
    price = np.concatenate([np.zeros(periods) if each is None else each for each in costs])
    allowed = np.concatenate([overtime_allowed(plant.resources[index], ledger.units[index]) for index in indices])
    totals = np.clip([task.total for task in unstated], belongs @ least, belongs @ most)
    beyond, none = -sparse.eye_array(len(price)), np.zeros(len(price))
    # Columns: shares, pieces, overtime, overload. On one resource a unit of overload saves at most one of overtime, so
    # a higher price does. Among several it may save more, so they are first tried without.
    for overload in (0, np.inf)[len(names) == 1 :]:
        result = linprog(
            np.concatenate([cost * inside, 0 * least, price, none + price.max() + cost.max() + 1]),
            A_ub=sparse.hstack([falls_in, sparse.csr_array((len(price), len(pieces))), beyond, beyond]),
            b_ub=(ledger.capacity - ledger.load)[indices].ravel(),
            A_eq=sparse.block_array(
                [
                    [does, -sparse.eye_array(len(pieces)), sparse.csr_array((len(pieces), 2 * len(price)))],
                    [None, belongs, None],
                ]
            ),
            b_eq=np.append(0 * least, totals),
            bounds=np.column_stack(
                [
                    np.concatenate([0 * speed, least, none, none]),
                    np.concatenate([speed + np.inf, most, allowed, none + overload]),
                ]
            ),
        )
        if result.success:
            break
    else:
        return False
    taken = result.x[: len(shares)]
    ledger.load[indices] += (falls_in @ taken).reshape(len(names), periods)
    ledger.pay("production", float(cost * inside @ taken))
    for task, own in zip(unstated, np.split(taken, np.flatnonzero(np.diff(owner[piece])) + 1), strict=True):
        for (use, _), work in zip(task.sharing, own.reshape(-1, len(task.sharing)).T, strict=True):
            ledger.spread_work[task.process.key, task.released, use.resource].append(tuple(np.round(work, 10).tolist()))
    return True
