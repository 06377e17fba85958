"""Customer orders: a backlog for each queue, and a lost quantity for each tranche."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.formulation import Formulation, tidy
from lsdsl.formulate.queues import Queues, shared_out
from lsdsl.plan.model import Plan
from lsdsl.plan.orders import Delivery
from lsdsl_backends.program import Floats


def add_orders(model: Formulation) -> None:
    facts, builder, queues = model.facts, model.builder, model.facts.queues
    if not queues.heads:
        return
    count, periods, items = len(queues.heads), facts.periods, len(model.plant.items)
    axes = (PlantAxis("order", [head.name for head in queues.heads], queues.item), facts.period_axis)
    tranches = PlantAxis(
        "order", [each[0].name for each in queues.members], queues.item[queues.queue], None, queues.due
    )

    # The columns of an order in full count whole orders.
    size = np.where(queues.whole, [head.quantity for head in queues.heads], 1.0)
    most = queues.may_wait(queues.queue, count) / size[:, None]
    meaning = "What is late of this order, and of those like it."
    whole = queues.whole[:, None]
    late = size[:, None] * builder.variables("order_late", axes, meaning, upper=most, integer=whole, where=most > 0)
    lost = size[queues.queue] * builder.variables(
        "order_lost",
        [tranches],
        "What is lost of this order, and of those like it.",
        upper=queues.quantity / size[queues.queue],
        integer=queues.whole[queues.queue],
        where=queues.losable,
    )

    cells = queues.queue * periods + queues.due
    dropped = lost.scatter(cells, late.shape)
    due = np.bincount(cells, queues.quantity, count * periods).reshape(late.shape) - dropped
    meaning = "No more is late than was due."
    builder.require("order_delivery", axes, meaning, late <= late.previous() + due, where=most > 0)
    _add_deadlines(model, axes, late, lost)

    model.order_backlog, model.order_lost = late.group(queues.item, items), dropped.group(queues.item, items)
    terms = [head.cost_terms for head in queues.heads]
    late_cost = np.array([head.late_cost or 0.0 for head in queues.heads])
    lost_cost = np.array([each[0].lost_cost or 0.0 for each in queues.members])
    by_queue = (late.sum(1) * late_cost, (lost * lost_cost).group(queues.queue, count))
    for side, costs in enumerate(by_queue):
        names, groups = np.unique([each[side] for each in terms], return_inverse=True)
        by_term = costs.group(groups, len(names))
        for index, name in enumerate(names.tolist()):
            model.pay(name, by_term[index])
    model.decoders.append(partial(_decode, queues, late, lost))
    if queues.whole.any():
        model.hints.append(partial(_hint, queues, late, lost))


def _add_deadlines(model: Formulation, axes: tuple[PlantAxis, PlantAxis], late: Linear, lost: Linear) -> None:
    """The backlog's bound does not know what was lost, which matters if older orders must be gone by then."""
    queues, periods = model.facts.queues, model.facts.periods
    hurried = np.zeros(len(queues.heads), dtype=bool)
    hurried[queues.queue[queues.last < periods - 1]] = True
    hurried &= np.bincount(queues.queue) > 1
    spans = (queues.last - queues.due) * (hurried[queues.queue] & queues.losable)
    if not spans.any():
        return
    tranche = np.repeat(np.arange(len(spans)), spans)
    period = queues.due[tranche] + np.arange(len(tranche)) - np.repeat(np.cumsum(spans) - spans, spans)
    gone = lost[tranche].scatter(queues.queue[tranche] * periods + period, late.shape)
    most = queues.may_wait(queues.queue, len(hurried))
    meaning = "Only orders within their max_late are late."
    model.builder.require("order_max_late", axes, meaning, late + gone <= most, where=hurried[:, None] & (most > 0))


def _decode(queues: Queues, late: Linear, lost: Linear, values: Floats, plan: Plan) -> Plan:
    """What waits at a period's end is the newest of what was due and not lost."""
    waiting, dropped = tidy(late.value(values)), tidy(lost.value(values))
    orders: dict[str, tuple[Delivery, ...]] = {}
    newer = np.zeros(queues.periods)  # by period: what the queue's later tranches have had due by then
    touched = waiting.any(axis=1) | (np.bincount(queues.queue, dropped) > 0)
    previous = -1
    for tranche in np.flatnonzero(touched[queues.queue])[::-1].tolist():
        queue, due, last = int(queues.queue[tranche]), int(queues.due[tranche]), int(queues.last[tranche])
        if queue != previous:
            newer[:], previous = 0, queue
        left = kept = float(
            tidy(queues.quantity[tranche] - dropped[tranche]) if dropped[tranche] else queues.quantity[tranche]
        )
        deliveries: list[list[float]] = []
        for period in range(due, last + 1):
            rest = min(left, round(waiting[queue, period] - newer[period], 9)) if period < last else 0.0
            rest = float(rest) if rest > 1e-8 else 0.0
            if left - rest > 1e-8 or not rest:
                deliveries += [[period + 1, left - rest]] * (left > rest)
                left = rest
            if not left:
                break
        newer[due:] += kept
        if dropped[tranche] or len(deliveries) != 1 or deliveries[0][0] != due + 1:
            orders.update(shared_out(queues.members[tranche], deliveries))
    return replace(plan, orders=dict(reversed(orders.items())))


def _hint(queues: Queues, late: Linear, lost: Linear, plan: Plan) -> tuple[Linear, Floats]:
    """What is late and lost of the orders in full."""
    tranches = np.flatnonzero(queues.whole[queues.queue])
    values = np.zeros((len(tranches), queues.periods + 1))
    for row, tranche in zip(values, tranches.tolist(), strict=True):
        order = queues.members[tranche][0]
        if deliveries := plan.orders.get(order.name):
            row[order.due - 1 : max(min(deliveries[-1].period - 1, queues.last[tranche]), 0)] = order.quantity
        elif deliveries is not None and order.lost_cost is not None:
            row[-1] = order.quantity
    expressions = Linear.concatenate([late[queues.queue[tranches]].reshape(-1), lost[tranches]])
    return expressions, np.append(values[:, :-1], values[:, -1])
