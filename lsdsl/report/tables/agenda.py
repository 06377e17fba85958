"""What to do now: the plan's exceptions, and what it releases in the first period."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from lsdsl.diagnostics import counted
from lsdsl.outcome import Outcome
from lsdsl.pegging import futures
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.plant.model import Plant, random_items
from lsdsl.plant.series import Series
from lsdsl.report.wording import figure, span
from lsdsl.verify.ledger import TOLERANCE, Ledger

EXCEPTIONS: dict[str, Kind] = {
    "exception": "text", "name": "text", "item": "text", "period": "period", "quantity": "number", "detail": "text",
}  # fmt: skip
ACTIONS: dict[str, Kind] = {
    "action": "text", "item": "text", "quantity": "number", "resource": "text", "mode": "text", "origin": "text",
    "available": "count",
}  # fmt: skip
# The gravest first, each with how a number of them is said.
KINDS = {
    "lost order": "{} lost", "late order": "{} late", "lost sales": "lost sales of {}", "backlog": "backlog of {}",
    "under safety": "{} under safety stock", "overtime": "overtime on {}", "expiry": "expiry of {}",
}  # fmt: skip
# An expected backlog or overtime is never quite 0. It counts from this share of the demand or the capacity.
EXPECTED_SHARE = 0.05


@np.errstate(all="ignore")  # a plan that breaks the model may hold any number
def tables(outcome: Outcome) -> list[ResultTable]:
    """Under scenarios each has its own rows, but an action that all share is listed once."""
    if outcome.plan is None or outcome.ledger is None or outcome.plant.horizon.cyclic:
        return []
    parts, rank = futures(outcome.plan, outcome.ledger), {kind: place for place, kind in enumerate(KINDS)}
    found: list[Any] = [(*row, name) for name, (_, part) in parts.items() for row in _exceptions(part)]
    found.sort(key=lambda row: (rank[row[0]], row[3], -row[4]))
    actions = [(row, name) for name, (_, part) in parts.items() for row in _actions(part)]
    times = Counter(row for row, _ in actions)
    shared = list(dict.fromkeys((*row, None if times[row] == len(parts) else name) for row, name in actions))

    def table(name: str, title: str, columns: dict[str, Kind], rows: list[Any]) -> ResultTable:
        if None in parts:
            return ResultTable(name, title, columns, [row[:-1] for row in rows])
        return ResultTable(name, title, columns | {"scenario": "text"}, rows)

    now = f"Release and order in {outcome.plant.horizon.phrase(1)}"
    return [table("exceptions", "Exceptions", EXCEPTIONS, found), table("actions", now, ACTIONS, shared)]


def exceptions_in_brief(exceptions: ResultTable) -> str:
    """Such as `2 orders late, overtime on 1 resource`."""
    counts = Counter(kind for kind, _ in dict.fromkeys(row[:2] for row in exceptions.rows))
    nouns = {"lost order": "order", "late order": "order", "overtime": "resource"}
    parts = (
        said.format(counted(counts[kind], nouns.get(kind, "item"))) for kind, said in KINDS.items() if counts[kind]
    )
    return ", ".join(parts) or "none"


def _exceptions(ledger: Ledger) -> Iterator[Row]:
    plant, random = ledger.plant, random_items(ledger.plant)
    yield from _orders(ledger)
    for index, item in enumerate(plant.items):
        noise = TOLERANCE * max(float(item.demand.max()), 1)
        expected = EXPECTED_SHARE * float(item.demand.mean()) if index in random else 0.0
        series = [("lost sales", ledger.lost[index], True), ("backlog", ledger.backlog[index], False)]
        if item.safety_stock is not None:
            series.append(("under safety", item.safety_stock - ledger.stock[index], False))
        if item.perishable:
            series.append(("expiry", ledger.disposed[index], True))
        for kind, values, adds_up in series:
            for period, amount, detail in _spells(plant, values, max(noise, expected), adds_up):
                yield kind, item.name, item.name, period, amount, detail
    share = EXPECTED_SHARE if any(process.setup_time_sd is not None for process in plant.processes) else TOLERANCE
    for index, resource in enumerate(plant.resources):
        least = share * max(float(ledger.capacity[index].max()), 1)
        for period, amount, detail in _spells(plant, ledger.overtime[index], least, adds_up=True):
            yield "overtime", resource.name, None, period, amount, detail


def _spells(plant: Plant, values: Series, least: float, adds_up: bool) -> Iterator[tuple[int, float, str]]:
    """Each run of periods above `least`: its first, its sum or its peak, and both in words."""
    for _, run in groupby(enumerate(np.flatnonzero(values > least).tolist()), key=lambda pair: pair[1] - pair[0]):
        places = [place for _, place in run]
        amount = float(values[places].sum() if adds_up else values[places].max())
        how = "" if len(places) == 1 else "in all, " if adds_up else "at most, "
        yield places[0] + 1, round(amount, 9), f"{how}in {span(plant.horizon, [place + 1 for place in places])}"


def _orders(ledger: Ledger) -> Iterator[Row]:
    plant = ledger.plant
    for name, deliveries in ledger.stated_deliveries.items():
        order = plant.orders[plant.order_index[name]]
        late = sum(each.quantity for each in deliveries if each.period > order.due)
        lost = order.quantity - sum(each.quantity for each in deliveries)
        whose = f"of {figure(order.quantity)}" + (f" for {order.customer}" if order.customer else "")
        if lost > (noise := TOLERANCE * max(order.quantity, 1)):
            yield "lost order", name, order.item, order.due, round(lost, 9), whose
        if late > noise:
            delay = counted(deliveries[-1].period - order.due, (plant.horizon.unit or "periods")[:-1])
            yield "late order", name, order.item, order.due, round(late, 9), f"{whose}, {delay} late"


def _actions(ledger: Ledger) -> Iterator[Row]:
    plant = ledger.plant
    first = ((plant.processes[index], index, lot) for index, lot in ledger.lots if lot.period == 1 and lot.quantity)
    for process, _, lot in sorted(first, key=lambda entry: (entry[0].kind, entry[1])):
        yield (
            "cut" if process.kind == "into" else process.kind,
            lot.item,
            round(lot.quantity, 9),
            *lot.key[1:],
            1 + process.lead_time,
        )
    for index, account in ledger.queues.items():
        if (quantity := float(account.released[0])) > TOLERANCE:
            yield "release", plant.processes[index].item, round(quantity, 9), *plant.processes[index].key[1:], None
    for route, quantity in zip(plant.routes, ledger.route_released[:, 0].tolist(), strict=True):
        if quantity > TOLERANCE:
            yield "release", route.item, round(quantity, 9), None, route.mode, None, None
