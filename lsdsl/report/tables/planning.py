"""The result tables of customer orders, units and maintenance."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row, rows_by_period
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.uncertain_ledger import RiskLedger

ORDERS: dict[str, Kind] = {
    "order": "text", "item": "text", "customer": "text", "priority": "count", "period": "period", "quantity": "number",
    "on_time": "number", "late": "number", "lost": "number", "last_delivery": "count", "periods_late": "count",
    "cost": "money", "status": "text",
}  # fmt: skip
UNITS: dict[str, Kind] = {
    "resource": "text", "period": "period", "units": "number", "added": "number", "removed": "number", "cost": "money",
}  # fmt: skip
MAINTENANCE: dict[str, Kind] = {"resource": "text", "maintenance": "text", "period": "period", "duration": "number"}


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    """Under scenarios, each table has the rows of each, and a last column with its name."""
    parts: dict[str, Ledger] = dict(ledger.scenarios) if isinstance(ledger, RiskLedger) else {}
    futures = [(plan.scenarios.get(name, plan), part, (name,)) for name, part in parts.items()]
    found = []
    for name, title, columns, rows_of in (
        ("orders", "Customer orders, by the period in which they are due", ORDERS, _orders),
        ("units", "Units of resources", UNITS, _units),
        ("maintenance", "Maintenance", MAINTENANCE, _maintenance),
    ):
        if parts:
            rows = [(*row, *scenario) for own, part, scenario in futures for row in rows_of(own, part)]
            columns = columns | {"scenario": "text"}
        else:
            rows = list(rows_of(plan, ledger))
        found += [ResultTable(name, title, columns, rows, summary=True)] if rows else []
    return found


def amended(table: ResultTable, ledger: Ledger) -> ResultTable:
    """In `stock`, orders count as demand and backlog. In `load`, capacity is that of all units."""
    if table.name == "stock" and (ledger.delivered.any() or ledger.order_lost.any()):
        shown = [ledger.plant.item_index[str(name)] for name in table.column("item")[:: ledger.plant.periods]]
        late, lost = ledger.order_backlog[shown], ledger.order_lost[shown]
        ordered = ledger.delivered[shown] + lost + np.diff(late, prepend=0)
        demand, backlog = (np.array(table.column(name), dtype=float) for name in ("demand", "backlog"))
        backlog += late.ravel()
        return _with_columns(table, demand=demand + ordered.ravel(), backlog=backlog, orders_lost=lost)
    if table.name == "load" and any(resource.units for resource in ledger.plant.resources):
        share = ledger.load / np.where(ledger.capacity > 0, ledger.capacity, np.nan)
        return _with_columns(table, capacity=ledger.capacity, utilisation=share)
    return table


def _with_columns(table: ResultTable, **arrays: Series) -> ResultTable:
    columns = {name: table.column(name) for name in table.columns}
    for name, values in arrays.items():
        columns[name] = [None if math.isnan(each) else each for each in (np.round(values, 9) + 0.0).ravel().tolist()]
    kinds = {name: table.columns.get(name, "number") for name in columns}
    return replace(table, columns=kinds, rows=list(zip(*columns.values(), strict=True)))


def _orders(plan: Plan, ledger: Ledger) -> Iterator[Row]:
    """Those that are late or lost come first."""
    for order in sorted(ledger.plant.orders, key=lambda order: order.name not in ledger.stated_deliveries):
        deliveries = ledger.deliveries(order)
        late = sum(each.quantity for each in deliveries if each.period > order.due)
        lost = round(max(order.quantity - sum(each.quantity for each in deliveries), 0.0), 9)
        waited = sum(each.quantity * max(each.period - order.due, 0) for each in deliveries)
        last = deliveries[-1].period if deliveries else None
        cost = waited * (order.late_cost or 0.0) + lost * (order.lost_cost or 0.0)
        status = ("partly lost" if deliveries else "lost") if lost else "late" if late else "on time"
        amounts = (order.quantity, round(order.quantity - late - lost, 9) + 0.0, round(float(late), 9), lost)
        delay = None if last is None else max(last - order.due, 0)
        who = (order.name, order.item, order.customer, order.priority, order.due)
        yield (*who, *amounts, last, delay, round(cost, 9), status)


def _units(plan: Plan, ledger: Ledger) -> Iterator[Row]:
    for resource, units in zip(ledger.plant.resources, ledger.units, strict=True):
        if (rules := resource.units) is not None:
            change = np.diff(units, prepend=rules.initial)
            added, removed = np.maximum(change, 0), np.maximum(-change, 0)
            cost = rules.cost * units + rules.add_cost * added + rules.remove_cost * removed
            yield from rows_by_period([resource.name], *(each[None] for each in (units, added, removed, cost)))


def _maintenance(plan: Plan, ledger: Ledger) -> Iterator[Row]:
    for resource in ledger.plant.resources:
        for each in resource.maintenance:
            yield resource.name, each.name, plan.maintenance.get(resource.name, {}).get(each.name), each.duration
