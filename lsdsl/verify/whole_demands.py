"""Finds one lot for each demand that is not split. What the plan states is tried first."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plan.whole_demands import Served
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.plant.supplies import supplies
from lsdsl.verify.ledger import TOLERANCE, Ledger, differs

MOST_RETRIES = 2000  # the search is a bin packing


def check_whole_demands(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for index, item in enumerate(plant.items):
        if item.split_demand:
            continue
        lost = zip(item.demand.tolist(), ledger.lost[index].tolist(), strict=True)
        for period, (demand, dropped) in enumerate(lost, 1):
            if differs(dropped, 0, demand) and differs(dropped, demand):
                when = plant.horizon.phrase(period)
                ledger.flag(
                    f"only part of the demand for {item.name} in {when} is lost, which splits it", item.position
                )
                break
        else:
            _Search(index, item, ledger, plan.whole_demands.get(item.name, ())).run()


class _Search:
    """Serving a demand from a lot draws on several budgets, none of which may run out."""

    def __init__(self, index: int, item: Item, ledger: Ledger, stated: tuple[Served, ...]) -> None:
        self.item, self.ledger, self.stated = item, ledger, {each.due: each for each in stated}
        periods = self.periods = ledger.plant.periods
        self.life = periods if item.shelf_life is None else item.shelf_life
        self.lots: dict[tuple[str, int], float] = {}
        entering = np.zeros(periods)
        for supply in supplies(ledger.plant, item):
            amounts = supply.amounts * (1 if supply.process is None else ledger.released[supply.process])
            for now in np.flatnonzero(amounts[: max(periods - supply.delay, 0)]).tolist():
                self.lots[supply.name, now + supply.delay] = float(amounts[now])
                entering[now + supply.delay] += amounts[now]
        self.order = sorted(self.lots, key=lambda lot: lot[1])
        wanted, backlog = item.demand - ledger.lost[index], ledger.backlog[index]
        self.amounts = np.append(item.initial_backlog, np.where(wanted > item.demand / 2, item.demand, 0))
        self.slack = TOLERANCE * max(1.0, float(self.amounts.max()))
        # The place after the last period is for what is never delivered.
        self.deliveries: Series = np.append(wanted - np.diff(backlog, prepend=item.initial_backlog), backlog[-1])
        self.stock = ledger.stock[index].copy()
        fresh = np.convolve(entering, np.arange(min(self.life + 1, periods)) < self.life)[:periods]
        self.fresh = fresh - self.stock if item.shelf_life is not None else np.full(periods, np.inf)

    def run(self) -> None:
        dues = np.flatnonzero(self.amounts).tolist()
        chosen: list[tuple[str, int]] = []
        pending: list[Iterator[tuple[str, int]]] = []
        furthest = retries = 0
        while len(chosen) < len(dues) and retries <= MOST_RETRIES:
            due, furthest = dues[len(chosen)], max(furthest, len(chosen))
            if len(pending) == len(chosen):
                pending.append(self._candidates(due))
            if (lot := next(pending[-1], None)) is not None:
                self._draw(due, lot, self.amounts[due])
                chosen.append(lot)
            elif chosen:
                pending.pop()
                lot, retries = chosen.pop(), retries + 1
                self._draw(dues[len(chosen)], lot, -self.amounts[dues[len(chosen)]])
            else:
                break
        if len(chosen) == len(dues):
            found = (Served(due, name, now + 1) for due, (name, now) in zip(dues, chosen, strict=True))
            self.ledger.whole_demands[self.item.name] = tuple(each for each in found if each.entered <= self.periods)
            return
        due = dues[furthest]
        what = f"demand in {self.ledger.plant.horizon.phrase(due)}" if due else "initial backlog"
        message = f"no one lot of {self.item.name} is found for its {what}, and `split_demand` is false"
        self.ledger.flag(message, self.item.position)

    def _candidates(self, due: int) -> Iterator[tuple[str, int]]:
        never, amount, now = ("", self.periods), self.amounts[due] - self.slack, max(due - 1, 0)
        hint = self.stated.get(due)
        first = [(hint.supply, hint.entered - 1)] if hint else [never] * bool(self.stated)
        for lot in dict.fromkeys([*first, *self.order, never]):
            entered = lot[1]
            if lot != never and (self.lots.get(lot, -np.inf) < amount or now - entered > self.life):
                continue
            delivered = max(entered, now)
            budgets = self.stock[entered:now], self.fresh[delivered : entered + self.life]
            if self.deliveries[delivered] >= amount and all((each >= amount).all() for each in budgets):
                yield lot

    def _draw(self, due: int, lot: tuple[str, int], amount: float) -> None:
        entered, now = lot[1], max(due - 1, 0)
        if lot in self.lots:
            self.lots[lot] -= amount
        self.deliveries[max(entered, now)] -= amount
        self.stock[entered:now] -= amount
        self.fresh[max(entered, now) : entered + self.life] -= amount
