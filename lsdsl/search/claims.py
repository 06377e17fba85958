"""Pools customer orders with their item's demand, so that a search works on series whatever the number of orders.

The pooled item may be as late, and lose as much, as its claims together, at their mean prices. That is only close to
the truth: `drafting/deliveries.py` shares out what it delivers, and the verifier has the last word.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.queues import is_firm
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order
from lsdsl.solving.priorities import ranking_weights
from lsdsl_backends.program import Floats, Indices


class Claim(NamedTuple):
    """A tranche of orders, or one period of an item's own demand. Periods count from 0, and prices are weighted."""

    due: int
    last: int
    quantity: float
    late_cost: float
    lost_cost: float  # infinite if it has to be delivered
    whole: bool = False
    orders: list[Order] | None = None
    may_stay: bool = False  # own demand that goes undelivered as backlog, and not as a lost sale


class Claims:
    def __init__(self, facts: Facts) -> None:
        plant, queues, self.periods = facts.plant, facts.queues, facts.periods
        self.weights = weights = ranking_weights(plant)
        self.by_item: dict[int, list[Claim]] = defaultdict(list)  # of the items with orders, but for the firm ones
        self.firm = np.zeros(facts.demand.shape)
        for order in plant.orders:
            if is_firm(order, self.periods):
                self.firm[plant.item_index[order.item], order.due - 1] += order.quantity
        for index in np.flatnonzero(plant.ordered.any(axis=1)).tolist():
            self.by_item[index] += _own_claims(plant.items[index], weights)
        columns = (queues.item[queues.queue], queues.due, queues.last, queues.quantity)
        for orders, item, due, last, quantity in zip(queues.members, *(each.tolist() for each in columns), strict=True):
            head, (late_term, lost_term) = orders[0], orders[0].cost_terms
            late = (head.late_cost or 0.0) * weights[late_term]
            lost = math.inf if head.lost_cost is None else head.lost_cost * weights[lost_term]
            worth_waiting = last if late * (last - due) <= lost else due + int(lost / late)
            self.by_item[item].append(Claim(due, worth_waiting, quantity, late, lost, head.in_full, orders))

    def pooled(self, plant: Plant) -> tuple[Plant, Floats]:
        """The plant without orders and `final_stock`, and the most that each item may lose in each period."""
        most_lost = np.array([item.demand * (item.lost_sale_cost is not None) for item in plant.items])
        if not plant.orders and all(item.final_stock is None for item in plant.items):
            return plant, most_lost.reshape(self.firm.shape)
        items = [_with_final_stock(item) for item in plant.items]
        for index, claims in self.by_item.items():
            items[index], most_lost[index] = self._pooled(items[index], claims, self.firm[index])
        return replace(plant, items=tuple(items), orders=()), most_lost

    def patience(self) -> Indices:
        """By item that has any deadline to keep: the longest wait of a claim that may also be lost."""
        longest = np.zeros(len(self.firm), dtype=np.intp)
        for index, claims in self.by_item.items():
            if self.firm[index].any() or any(
                math.isinf(each.lost_cost) and each.last < self.periods - 1 for each in claims
            ):
                spans = (each.last - each.due for each in claims if not (math.isinf(each.lost_cost) or each.may_stay))
                longest[index] = max(spans, default=0)
        return longest

    def _pooled(self, item: Item, claims: list[Claim], firm: Floats) -> tuple[Item, Floats]:
        table = np.array([(*claim[:5], claim.may_stay) for claim in claims], dtype=float).reshape(-1, 6)
        due, last, (quantity, late_cost, lost_cost), stays = *table.T[:2].astype(int), table.T[2:5], table.T[5] > 0

        def by_period(periods: np.ndarray, amounts: Floats) -> Floats:
            return np.bincount(periods, amounts, self.periods + 1)[:-1].astype(float)

        def mean(prices: Floats, chosen: np.ndarray, term: str) -> Floats | None:
            if not chosen.any():
                return None
            amounts, costs = (by_period(due[chosen], each[chosen]) for each in (quantity, quantity * prices))
            means = np.divide(costs, amounts, out=np.full(self.periods, costs.sum() / amounts.sum()), where=amounts > 0)
            return means / self.weights[term]

        end, losable = np.where(stays, self.periods, last), np.isfinite(lost_cost) & ~stays
        waiting = np.maximum(np.round(np.cumsum(by_period(due, quantity) - by_period(end, quantity)), 9), 0)
        backlog_cost = mean(late_cost, end > due, "backlog")
        pooled = replace(
            item,
            demand=firm + by_period(due, quantity),
            initial_backlog=0.0,
            backlog_cost=backlog_cost,
            max_backlog=None if backlog_cost is None else waiting,
            lost_sale_cost=mean(lost_cost, losable, "lost_sales"),
        )
        return pooled, by_period(due, quantity * losable)


def _with_final_stock(item: Item) -> Item:
    """All backlog is delivered by the end, which is a little more than `final_stock` asks."""
    if item.final_stock is None:
        return item
    last = np.arange(len(item.demand)) == len(item.demand) - 1
    least = np.maximum(last * item.final_stock, 0 if item.min_stock is None else item.min_stock)
    most_late = np.where(last, 0, np.inf if item.max_backlog is None else item.max_backlog)
    return replace(
        item, min_stock=least, max_backlog=None if item.backlog_cost is None else most_late, final_stock=None
    )


def _own_claims(item: Item, weights: Mapping[str, float]) -> Iterator[Claim]:
    """Served in turn, a period's demand can wait while it fits in `max_backlog` with all that follows it."""
    item, periods = _with_final_stock(item), len(item.demand)
    most_late = 0.0 if item.backlog_cost is None else np.inf if item.max_backlog is None else item.max_backlog
    prices = np.zeros(periods) if item.backlog_cost is None else item.backlog_cost * weights["backlog"]
    for due, quantity, overdue in [
        (0, item.initial_backlog, True),
        *((*each, False) for each in enumerate(item.demand)),
    ]:
        if not quantity:
            continue
        queued = np.cumsum(item.demand * (np.arange(periods) >= due)) + overdue * quantity
        too_many = np.flatnonzero(queued > most_late)
        lost = math.inf if item.lost_sale_cost is None or overdue else item.lost_sale_cost[due] * weights["lost_sales"]
        stays = not len(too_many) and prices[due:].sum() < lost
        last = int(too_many[0]) if len(too_many) else periods - 1
        unserved = float(prices[due:].sum() if stays else lost)
        yield Claim(due, last, float(quantity), float(prices[due]), unserved, may_stay=bool(stays))
