"""A delivery that a plan misses, and the plants in which it has to be made."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order
from lsdsl.plant.rules import Constraint, Form, Quantity
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import Ledger, exceeds


@dataclass(frozen=True)
class Promise:
    """An order, or else all of an item's demand that is due by a period and not lost before it."""

    item: str
    period: int
    order: Order | None = None

    def kept_in(self, ledger: Ledger) -> bool:
        if self.order is not None:
            timely = sum(each.quantity for each in ledger.deliveries(self.order) if each.period <= self.period)
            return not exceeds(self.order.quantity, timely)
        index, now = ledger.plant.item_index[self.item], self.period - 1
        missed = float(ledger.backlog[index, now] + ledger.lost[index, now])
        return not exceeds(missed, 0, float(ledger.plant.items[index].demand.max()))

    def alone(self, plant: Plant) -> Plant:
        """Other demand may pay for it, as far as the model lets it be late or lost."""
        unbounded = np.full((len(plant.items), plant.periods), np.inf)
        orders = tuple(_firm(each) if each is self.order else each for each in plant.orders)
        return self._bounded(replace(plant, orders=orders), unbounded, unbounded.copy())

    def with_the_rest(self, plant: Plant, ledger: Ledger) -> Plant:
        """All other demand is served at least as well as in the ledger's plan. The orders are then all firm."""
        orders: list[Order] = []
        for order in plant.orders:
            if order is self.order or order.name not in ledger.stated_deliveries:
                orders.append(_firm(order))
            else:
                parts = enumerate(ledger.deliveries(order))
                orders += (
                    replace(_firm(order), name=f"{order.name}\0{number}", due=each.period, quantity=each.quantity)
                    for number, each in parts
                )
        return self._bounded(replace(plant, orders=tuple(orders)), ledger.backlog.copy(), ledger.lost.copy())

    def others(self, plan: Plan) -> Plan:
        """The plan with the order left out, which says that it is on time."""
        name = self.order and self.order.name
        return replace(plan, orders={other: each for other, each in plan.orders.items() if other != name})

    def _bounded(self, plant: Plant, backlog: Series, lost: Series) -> Plant:
        if self.order is None:
            cell = plant.item_index[self.item], self.period - 1
            backlog[cell] = lost[cell] = 0
        items, constraints = [], list(plant.rules.constraints)
        for item, waiting, dropped in zip(plant.items, backlog, lost, strict=True):
            if item.backlog_cost is not None and np.isfinite(waiting).all():
                item = replace(item, max_backlog=np.maximum(waiting, 0))
            elif item.backlog_cost is not None:
                constraints += _at_most(item, Quantity("backlog", item.name), waiting)
            if item.lost_sale_cost is not None and not dropped.any():
                item = replace(item, lost_sale_cost=None)
            elif item.lost_sale_cost is not None:
                constraints += _at_most(item, Quantity("lost", item.name), dropped)
            items.append(item)
        rules = replace(plant.rules, constraints=tuple(constraints), priorities=())
        return replace(plant, items=tuple(items), rules=rules)


def _firm(order: Order) -> Order:
    return Order(order.name, order.item, order.position, order.quantity, order.due)


def _at_most(item: Item, quantity: Quantity, bounds: Series) -> Iterator[Constraint]:
    for now in np.flatnonzero(np.isfinite(bounds)).tolist():
        form = Form({quantity._replace(period=now + 1): 1.0}, -max(float(bounds[now]), 0.0))
        yield Constraint(f"\0{quantity.kind} {now} {item.name}", item.position, form, "<=")
