"""Follows perishable goods by the period in which they entered, taking first what expires first."""

from __future__ import annotations

from bisect import insort
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import Ledger, exceeds

FOR_EVER = 10**9


@dataclass(slots=True)
class Cohort:
    """The units of one item that entered stock in one period."""

    entered: int
    last_period: int
    quantity: float
    left: float  # still held at the horizon, or past its last period
    thrown_away: dict[int, float] = field(default_factory=dict)  # by period


def cohorts(plant: Plant, index: int, ledger: Ledger) -> list[Cohort]:
    item = plant.items[index]
    life = FOR_EVER if item.shelf_life is None else item.shelf_life
    entering = ledger.made[index] + (0 if item.receipts is None else item.receipts)
    entering[0] += item.initial_stock
    opening = np.append(0, ledger.stock[index, :-1]) * (1 - item.decay)
    used = opening + entering - ledger.stock[index] - ledger.disposed[index]
    found = [Cohort(1, lot.usable_through, lot.quantity, lot.quantity) for lot in item.on_hand]
    shelf = deque(sorted(found, key=lambda cohort: cohort.last_period))
    entering[0] -= sum(lot.quantity for lot in item.on_hand)
    flows = zip(entering.tolist(), used.tolist(), ledger.disposed[index].tolist(), strict=True)
    for period, (arrived, taken, disposed) in enumerate(flows, 1):
        for cohort in shelf if item.decay and period > 1 else ():
            cohort.left *= 1 - item.decay
        if arrived > 0:
            found.append(Cohort(period, period + life, arrived, arrived))
            insort(shelf, found[-1], key=lambda cohort: cohort.last_period)
        _take(shelf, taken)
        for cohort, amount in _take(shelf, disposed):
            cohort.thrown_away[period] = amount
        while shelf and shelf[0].last_period <= period:
            shelf.popleft()
    return found


def check_shelf_life(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for index, item in enumerate(plant.items):
        if not item.perishable:
            continue
        for cohort in cohorts(plant, index, ledger):
            if cohort.last_period > plant.periods:
                continue
            scale = max(cohort.quantity, ledger.stock[index, cohort.last_period - 1])
            if exceeds(cohort.left, 0, scale):
                entered, expires = plant.horizon.phrase(cohort.entered), plant.horizon.phrase(cohort.last_period)
                message = f"{cohort.left:.6g} of the {item.name} that entered in {entered} expires in {expires}"
                ledger.flag(f"{message} and is not thrown away", item.position)
                break


def _take(shelf: deque[Cohort], wanted: float) -> list[tuple[Cohort, float]]:
    taken = []
    while shelf and wanted > 0:
        oldest = shelf[0]
        amount = min(wanted, oldest.left)
        taken.append((oldest, amount))
        oldest.left, wanted = oldest.left - amount, wanted - amount
        if oldest.left <= 0:
            shelf.popleft()
    return taken
