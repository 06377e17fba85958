"""Replays the deliveries of customer orders."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plan.orders import Delivery
from lsdsl.plant.horizon import Horizon
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order
from lsdsl.verify.ledger import Ledger, exceeds


def replay_orders(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    """Only the orders that the plan states take any work: the others leave stock when they are due."""
    if not (plant.orders or plan.orders):
        return
    ledger.delivered += plant.ordered
    for name, deliveries in plan.orders.items():
        if name not in plant.order_index:
            ledger.flag(f"the model has no order {name}")
            continue
        order = plant.orders[plant.order_index[name]]
        if all(1 <= each.period <= plant.periods and 0 <= each.quantity < 1e100 for each in deliveries):
            deliveries = tuple(sorted((each for each in deliveries if each.quantity), key=lambda each: each.period))
            _book(order, deliveries, ledger)
            faults = list(_faults(order, deliveries, plant.horizon))
        else:
            faults = ["has a delivery with an impossible period or quantity"]
        for fault in faults:
            ledger.flag(f"order {name} {fault}", order.position)
    np.maximum(ledger.delivered, 0, out=ledger.delivered)  # of rounding


def _book(order: Order, deliveries: tuple[Delivery, ...], ledger: Ledger) -> None:
    item, waited, lost = ledger.plant.item_index[order.item], 0.0, order.quantity
    ledger.stated_deliveries[order.name] = deliveries
    ledger.delivered[item, order.due - 1] -= order.quantity
    for each in deliveries:
        ledger.delivered[item, each.period - 1] += each.quantity
        ledger.order_backlog[item, order.due - 1 : each.period - 1] += each.quantity
        waited, lost = waited + each.quantity * max(each.period - order.due, 0), lost - each.quantity
    ledger.order_lost[item, order.due - 1] += max(lost, 0)
    for term, price, amount in zip(order.cost_terms, (order.late_cost, order.lost_cost), (waited, lost), strict=True):
        if price is not None:
            ledger.pay(term, price * max(amount, 0))


def _faults(order: Order, deliveries: tuple[Delivery, ...], horizon: Horizon) -> Iterator[str]:
    total = sum(each.quantity for each in deliveries)
    short = exceeds(order.quantity, total)
    if exceeds(total, order.quantity) or (short and order.lost_cost is None):
        yield f"is for {order.quantity:.6g}, and gets {total:.6g}"
    if not deliveries:
        return
    first, last = deliveries[0].period, deliveries[-1].period
    if first < order.due:
        yield f"is delivered in {horizon.phrase(first)}, before it is due in {horizon.phrase(order.due)}"
    if last > order.due and order.late_cost is None:
        yield f"is delivered in {horizon.phrase(last)}, and may not be later than {horizon.phrase(order.due)}"
    elif order.max_late is not None and last - order.due > order.max_late:
        yield f"is {last - order.due} late in {horizon.phrase(last)}, where max_late is {order.max_late}"
    if order.in_full and (first != last or short):
        yield "is delivered in part, against in_full"
