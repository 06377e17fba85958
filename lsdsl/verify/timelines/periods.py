"""Checks a replayed timeline period by period: against the lots, and against the rules that count."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from lsdsl.plan.model import Lot
from lsdsl.plan.timelines import Activity
from lsdsl.verify.ledger import differs
from lsdsl.verify.timelines.replay import Replay

NOTHING = 1e-7


def check_lots(replay: Replay, lots: list[tuple[int, Lot]]) -> None:
    """The resource's lots, which move the goods, say the same as the timeline."""
    plant = replay.plant
    found: dict[tuple[str, str | None, int], np.ndarray] = defaultdict(lambda: np.zeros((2, 3)))
    for activity in replay.schedule.activities:
        if activity.kind == "run":
            time = replay.running_time(replay.processes[activity.name, activity.mode], activity)
            found[activity.name, activity.mode, activity.period][0] += (activity.quantity, 0, time)
    for setup, _ in replay.setups:
        found[setup.name, setup.mode, setup.period][0, 1] += 1
    for index, lot in lots:
        process = plant.processes[index]
        fastest = process.uses[0].time[lot.period - 1] * lot.quantity
        time = lot.time if process.max_rate and lot.time is not None else fastest
        found[lot.item, lot.mode, lot.period][1] = (lot.quantity, lot.setups, time)
    for (item, _, period), (on_timeline, in_lot) in found.items():
        for what, here, there in zip(
            ("quantity", "number of setups", "running time"), on_timeline, in_lot, strict=True
        ):
            if differs(here, there):
                when = plant.horizon.phrase(period)
                replay.flag(
                    f"has a {what} of {here:.6g} for {item} in {when} on its timeline, but {there:.6g} in the lot"
                )
                break


def check_periods(replay: Replay) -> None:
    setups, products = defaultdict(list), defaultdict(set)
    for setup, time in replay.setups:
        setups[setup.period].append((setup, time))
    for activity in replay.schedule.activities:
        if activity.kind == "run" and activity.quantity > NOTHING:
            products[activity.period].add(activity.name)
    for period in sorted(setups.keys() | products.keys()):
        _check_period(replay, period, setups[period], products[period])
    for now, extra in enumerate(replay.schedule.overtime or ()):
        if extra and replay.later(replay.capacity[now] + extra, replay.busy[now]):
            replay.flag(f"has overtime in {replay.plant.horizon.phrase(now + 1)} that it does not work")
        elif replay.resource.overtime_cost is None and replay.later(extra, 0):
            replay.flag(f"has overtime in {replay.plant.horizon.phrase(now + 1)}, which the model does not allow")


def _check_period(replay: Replay, period: int, setups: list[tuple[Activity, float]], products: set[str]) -> None:
    rules, when = replay.rules, replay.plant.horizon.phrase(period)
    if rules.max_setups is not None and len(setups) > rules.max_setups:
        replay.flag(f"finishes {len(setups)} setups in {when}, and max_setups is {rules.max_setups}")
    for item, count in Counter(setup.name for setup, _ in setups).items():
        if count > rules.setups_per_item:
            replay.flag(f"sets up {count} times for {item} in {when}, and setups_per_item is {rules.setups_per_item}")
    if rules.all_or_nothing:
        for setup, time in setups:
            if setup.name not in products and not _can_make_a_trace(replay, setup, time):
                replay.flag(f"sets up for {setup.name} in {when} without producing it, against all_or_nothing")
        products = products | {setup.name for setup, _ in setups}
        if replay.later(replay.capacity[period - 1], replay.busy[period - 1]):
            replay.flag(f"sets up or produces in {when} but is not full, against all_or_nothing")
    if rules.max_products is not None and len(products) > rules.max_products:
        replay.flag(f"has {len(products)} products in {when}, and max_products is {rules.max_products}")


def _can_make_a_trace(replay: Replay, setup: Activity, time: float) -> bool:
    """Any quantity above 0 counts as production, so where it can be as small as it likes, 0 stands for it."""
    resource, now = replay.resource, setup.period - 1
    modes = [process for process in replay.processes.values() if process.item == setup.name]
    if all(p.batch or p.integer or (p.min_lot is not None and p.min_lot[now] > 0) for p in modes):
        return False
    if resource.overtime_cost is not None and (resource.max_overtime is None or resource.max_overtime[now] > 0):
        return True
    room = replay.capacity[now] - (0 if replay.rules.split_setups else time)
    return bool(room > 0 or replay.processes[setup.name, setup.mode].uses[0].time[now] == 0)
