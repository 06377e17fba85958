"""Customer orders, pooled as far as the plan cannot tell them apart.

Orders of one item that are alike in what lateness costs and in how late they may be form a queue. Serving a queue in
the order of its due dates loses nothing, so it needs one backlog for each period, however many orders it holds. Those
of its orders that are also alike in due date and lost cost form a tranche, which needs one lost quantity. An order
that is delivered in full, and has any choice, is a queue of its own.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from lsdsl.plan.orders import Delivery
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order
from lsdsl_backends.program import Flags, Floats, Indices

# Of an order or of a delivery, a rest of less than this share is rounding.
TRACE = 1e-9


def is_firm(order: Order, periods: int) -> bool:
    """Whether all of it leaves stock when it is due, in every plan."""
    return order.lost_cost is None and order.last_period(periods) == order.due


class Queues:
    """Firm orders are in none. Periods count from 0 here."""

    def __init__(self, plant: Plant) -> None:
        self.periods = periods = plant.periods
        queues: dict[tuple[Any, ...], int] = {}
        tranches: dict[tuple[int, int, float | None], list[Order]] = {}
        self.heads: list[Order] = []  # by queue, its first order
        for order in plant.orders:
            if order.quantity and not is_firm(order, periods):
                key = (order.name,) if order.in_full else (order.item, order.late_cost, order.max_late, order.priority)
                if (queue := queues.setdefault(key, len(queues))) == len(self.heads):
                    self.heads.append(order)
                tranches.setdefault((queue, order.due, order.lost_cost), []).append(order)

        # By queue.
        self.item: Indices = np.array([plant.item_index[head.item] for head in self.heads], dtype=np.intp)
        self.whole: Flags = np.array([head.in_full for head in self.heads], dtype=bool)
        # By tranche, in the order of queue and due date.
        keys = sorted(tranches, key=lambda key: key[:2])
        self.members = [tranches[key] for key in keys]
        self.queue: Indices = np.array([key[0] for key in keys], dtype=np.intp)
        self.due: Indices = np.array([key[1] - 1 for key in keys], dtype=np.intp)
        self.last: Indices = np.array([each[0].last_period(periods) - 1 for each in self.members], dtype=np.intp)
        self.quantity: Floats = np.array([sum(order.quantity for order in each) for each in self.members], dtype=float)
        self.losable: Flags = np.array([key[2] is not None for key in keys], dtype=bool)
        # By item and period: the most that can be late at its end, and the most that can be lost of what is due in it.
        self.most_late = self.may_wait(self.item[self.queue], len(plant.items))
        self.most_lost = np.zeros(self.most_late.shape)
        np.add.at(self.most_lost, (self.item[self.queue], self.due), self.quantity * self.losable)

    def may_wait(self, owners: Indices, count: int) -> Floats:
        """The quantity that may be late at each period's end, summed by each tranche's owner."""
        change = np.zeros((2, count, self.periods))
        for row, amounts in zip(change, (self.quantity, np.ones(len(owners))), strict=True):
            np.add.at(row, (owners, self.due), amounts)
            np.subtract.at(row, (owners, self.last), amounts)
        quantity, tranches = np.cumsum(change, axis=2)
        return np.where(tranches > 0, np.maximum(quantity, 0), 0.0)


def shared_out(orders: Iterable[Order], deliveries: list[list[float]]) -> Iterator[tuple[str, tuple[Delivery, ...]]]:
    """Fills one order after the other from a tranche's [period, quantity] pairs, and uses those up.

    An order that gets all of it when it is due is left out.
    """
    for order in orders:
        wanted, own = order.quantity, []
        while deliveries and wanted > TRACE * order.quantity:
            period, left = deliveries[0]
            amount = wanted if left >= wanted * (1 - TRACE) else left
            own.append(Delivery(int(period), amount))
            wanted, deliveries[0][1] = wanted - amount, left - amount
            if deliveries[0][1] <= TRACE * order.quantity:
                del deliveries[0]
        if not (len(own) == 1 and own[0].period == order.due and own[0].quantity == order.quantity):
            yield order.name, tuple(own)
