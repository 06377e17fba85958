"""A delivery that a plan misses, and the plants in which it has to be made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plan.orders import Delivery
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

    def with_the_rest(self, plant: Plant, ledger: Ledger, sooner: bool = False) -> Plant:
        """All other demand is served at least as well as in the ledger's plan.

        A late or lost order is split into its deliveries. They are firm, unless they may come `sooner`.
        """
        orders: list[Order] = []
        for order in plant.orders:
            if order is self.order or order.name not in ledger.stated_deliveries:
                orders.append(_firm(order))
            elif sooner:
                orders += (part for part, _ in _parts(order, ledger))
            else:
                orders += (replace(_firm(part), due=had[0].period) for part, had in _parts(order, ledger) if had)
        return self._bounded(replace(plant, orders=tuple(orders)), ledger.backlog.copy(), ledger.lost.copy())

    def others(self, plan: Plan, ledger: Ledger) -> Plan:
        """The plan with the order left out, which says that it is on time. It states the others and their parts."""
        orders = {order.name: ledger.deliveries(order) for order in self._missed(ledger)}
        parts = {part.name: had for order in self._missed(ledger) for part, had in _parts(order, ledger)}
        return replace(plan, orders=orders | parts)

    def rejoined(self, plan: Plan, variant: Plant, ledger: Ledger) -> Plan:
        """A plan for a variant from `with_the_rest`, with the parts of each order put together again."""
        orders, due = {}, {part.name: (Delivery(part.due, part.quantity),) for part in variant.orders}
        for order in self._missed(ledger):
            amounts: dict[int, float] = defaultdict(float)
            for part, _ in _parts(order, ledger):
                for each in plan.orders.get(part.name, due.get(part.name, ())):
                    amounts[each.period] += each.quantity
            if set(amounts) != {order.due} or exceeds(order.quantity, amounts[order.due]):
                orders[order.name] = tuple(Delivery(*each) for each in sorted(amounts.items()))
        return replace(plan, orders=orders)

    def _missed(self, ledger: Ledger) -> list[Order]:
        stated = (ledger.plant.orders[ledger.plant.order_index[name]] for name in ledger.stated_deliveries)
        return [order for order in stated if order is not self.order]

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


def _parts(order: Order, ledger: Ledger) -> Iterator[tuple[Order, tuple[Delivery, ...]]]:
    """An order for each delivery, which may be no later than it was, and one for what is lost. With what each got."""
    deliveries = ledger.deliveries(order)
    for number, each in enumerate(deliveries):
        part = replace(order, name=f"{order.name}\0{number}", quantity=each.quantity, lost_cost=None)
        yield replace(part, max_late=each.period - order.due) if each.period > order.due else _firm(part), (each,)
    if exceeds(order.quantity, total := sum(each.quantity for each in deliveries)):
        yield replace(order, name=f"{order.name}\0lost", quantity=order.quantity - total), ()


def _at_most(item: Item, quantity: Quantity, bounds: Series) -> Iterator[Constraint]:
    for now in np.flatnonzero(np.isfinite(bounds)).tolist():
        form = Form({quantity._replace(period=now + 1): 1.0}, -max(float(bounds[now]), 0.0))
        yield Constraint(f"\0{quantity.kind} {now} {item.name}", item.position, form, "<=")
