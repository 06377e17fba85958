"""How one saved plan differs from another."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.plant.cutting import PREFIX
from lsdsl.saved.alignment import Alignment
from lsdsl.saved.cycles import cycle_lengths, cyclic_lots
from lsdsl.saved.format import EDITED, Saved
from lsdsl.saved.shifting import shifted

Amounts = Mapping[tuple[Any, ...], float]
Texts = Mapping[tuple[int, str], list[str]]  # by period and name, in any order


def differences_across(old: Saved, new: Saved, alignment: Alignment) -> list[ResultTable]:
    """In the new plan's periods. Once the calendar has moved, only what falls in periods of both can be compared."""
    if alignment.elapsed == 0:
        tables = differences(old, new)
    else:
        tables = differences(replace(old, plan=shifted(old.plan, alignment)), new)
        shared = alignment.shared
        tables = [
            replace(table, rows=[row for row in table.rows if table.name == "deliveries" or row[0] in shared])
            for table in tables
            if table.name == "lots" or (alignment.elapsed and table.name not in ("costs", "variables"))
        ]
    return [table.dated(alignment.new) for table in tables if table.rows]


def differences(old: Saved, new: Saved) -> list[ResultTable]:
    """A table for each part that differs. An edited workbook's costs and stock are stale, so they are left out."""
    way: dict[str, Kind] = {"period": "period", "item": "text", "resource": "text", "mode": "text", "origin": "text"}
    current = EDITED not in (old.status, new.status)
    series = ("stock", "backlog", "lost", "sold", "disposed")[0 if current else 2 :]

    def compared(name: str, title: str, keys: dict[str, Kind], amounts: Callable[[Plan], Amounts]) -> ResultTable:
        return _compared(name, title, keys, amounts(old.plan), amounts(new.plan))

    def described(name: str, title: str, key: str, texts: Callable[[Plan], Texts]) -> ResultTable:
        return _described(name, title, key, texts(old.plan), texts(new.plan))

    tables = [
        _compared("costs", "Costs", {"term": "text"}, *((_costs(old), _costs(new)) if current else ({}, {}))),
        compared("lots", "Lots", way, _lots),
        compared("queues", "Queues", way | {"measure": "text"}, _queues),
        compared("cycles", "Lengths of cycles", {"name": "text"}, cycle_lengths),
        compared("cycle_lots", "Lots in cycles", {"item": "text", "lot": "count", "measure": "text"}, cyclic_lots),
        _sequences(old.plan, new.plan),
        compared("patterns", "Units cut to each pattern", {"period": "period", "item": "text", "resource": "text",
                 "mode": "text", "pattern": "text"}, _patterns),
        described("tours", "Tours", "fleet", _tours),
        described("packing", "Lots in each vehicle", "origin", _packing),
        compared("routes", "Units passing each step", {"period": "period", "item": "text", "mode": "text",
                 "step": "count", "resource": "text"}, _route_flow),
        compared("stock", "Stock and sales", {"period": "period", "item": "text", "series": "text"},
                 lambda plan: _item_series(plan, series)),
        _deliveries(old.plan, new.plan),
        compared("units", "Units", {"period": "period", "resource": "text"}, _units),
        compared("maintenance", "Maintenance", {"period": "period", "resource": "text", "name": "text"}, _maintenance),
        compared("variables", "Variables", {"variable": "text"},
                 lambda plan: {(label,): value for label, value in plan.variables.items()}),
    ]  # fmt: skip
    return [table for table in tables if table.rows]


def _compared(name: str, title: str, keys: dict[str, Kind], old: Amounts, new: Amounts) -> ResultTable:
    pairs = ((key, old.get(key, 0.0), new.get(key, 0.0)) for key in {**old, **new})
    rows: list[Row] = [
        (*key, before, after, round(after - before, 9))
        for key, before, after in pairs
        if not math.isclose(before, after, rel_tol=1e-9, abs_tol=1e-6)
    ]
    if "period" in keys:
        rows.sort(key=lambda row: row[0] or 0)
    return ResultTable(name, title, {**keys, "old": "number", "new": "number", "change": "number"}, rows)


def _described(name: str, title: str, key: str, old: Texts, new: Texts) -> ResultTable:
    texts = {at: ["; ".join(sorted(each.get(at, ["none"]))) for each in (old, new)] for at in sorted({*old, *new})}
    rows: list[Row] = [(*at, before, after) for at, (before, after) in texts.items() if before != after]
    return ResultTable(name, title, {"period": "period", key: "text", "old": "text", "new": "text"}, rows)


def _costs(saved: Saved) -> Amounts:
    costs = saved.costs or {}
    return {(term,): cost for term, cost in costs.items()} | {("total",): sum(costs.values())}


def _lots(plan: Plan) -> Amounts:
    amounts: dict[tuple[Any, ...], float] = defaultdict(float)
    for lot in plan.lots:
        amounts[lot.period, *lot.key] += lot.quantity
    return amounts


def _queues(plan: Plan) -> Amounts:
    measures = ("released", "lots", "lot_size")
    return {(each.period, *each.key, name): getattr(each, name) for each in plan.queues for name in measures}


def _patterns(plan: Plan) -> Amounts:
    amounts: dict[tuple[Any, ...], float] = defaultdict(float)
    for lot in plan.lots:
        for pattern in lot.patterns or ():
            text = replace(pattern, pieces=dict(sorted(pattern.pieces.items()))).text
            amounts[lot.period, lot.item.removeprefix(PREFIX), lot.resource, lot.mode, text] += pattern.count
    return amounts


def _tours(plan: Plan) -> Texts:
    tours = defaultdict(list)
    for tour in plan.tours:
        tours[tour.period, tour.fleet].append(" → ".join(tour.stops))
    return tours


def _packing(plan: Plan) -> Texts:
    """Without the model a lot's lane is not known, so vehicles go by their origin. Their numbers mean nothing."""
    contents, vehicles = defaultdict(list), defaultdict(list)
    for lot in plan.lots:
        for number, quantity in lot.loads or ():
            lane = lot.origin or "", lot.item.partition(" at ")[2], lot.mode
            contents[lot.period, *lane, number].append(f"{quantity:.6g} of {lot.item}")
    for (period, origin, *_), lots in contents.items():
        vehicles[period, origin].append(" + ".join(sorted(lots)))
    return vehicles


def _route_flow(plan: Plan) -> Amounts:
    amounts: dict[tuple[Any, ...], float] = defaultdict(float)
    for route in plan.routes:
        for step, (period, machine) in enumerate(zip(route.periods, route.machines, strict=False), route.first_step):
            amounts[period, route.item, route.mode, step, machine] += route.quantity
    return amounts


def _item_series(plan: Plan, names: tuple[str, ...]) -> Amounts:
    return {
        (period, item, name): amount
        for item, stated in plan.items.items()
        for name in names
        for period, amount in enumerate(getattr(stated, name) or (), 1)
        if amount
    }


def _units(plan: Plan) -> Amounts:
    return {(period, name): count for name, units in plan.units.items() for period, count in enumerate(units, 1)}


def _maintenance(plan: Plan) -> Amounts:
    return {(period, owner, name): 1 for owner, tasks in plan.maintenance.items() for name, period in tasks.items()}


def _deliveries(old: Plan, new: Plan) -> ResultTable:
    """A plan lists only the orders that are late or lost, so it cannot tell one that is on time from one it lacks."""

    def described(plan: Plan, name: str) -> str:
        if name not in plan.orders:
            return "not late"
        return ", ".join(f"{each.quantity:.6g} in period {each.period}" for each in plan.orders[name]) or "lost"

    pairs = ((name, described(old, name), described(new, name)) for name in {**old.orders, **new.orders})
    rows: list[Row] = [row for row in pairs if row[1] != row[2]]
    return ResultTable("deliveries", "Deliveries", {"order": "text", "old": "text", "new": "text"}, rows)


def _sequences(old: Plan, new: Plan) -> ResultTable:
    def sequences(plan: Plan) -> dict[tuple[int, str], list[str]]:
        found = defaultdict(list)
        for resource, schedule in plan.timelines.items():
            for activity in schedule.activities:
                if activity.kind != "run":
                    found[activity.period, resource].append(activity.name)
        return found

    before, after = sequences(old), sequences(new)
    changed = sorted(key for key in {*before, *after} if before[key] != after[key])
    rows = [(*key, " > ".join(before[key]) or "none", " > ".join(after[key]) or "none") for key in changed]
    columns: dict[str, Kind] = {"period": "period", "resource": "text", "old": "text", "new": "text"}
    return ResultTable("sequences", "Order of setups", columns, rows)
