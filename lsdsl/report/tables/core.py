"""The result tables that every plant has."""

from __future__ import annotations

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row, rows_by_period
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import BUILT_IN_COSTS
from lsdsl.verify.ledger import Ledger


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    found = [_lots(outcome.plant, ledger), _stock(outcome.plant, ledger), _load(outcome, ledger)]
    if outcome.plant.rules.variables:
        rows = [(each.label, plan.variables.get(each.label, 0.0)) for each in outcome.plant.rules.variables]
        found.append(ResultTable("variables", "Variables", {"variable": "text", "value": "number"}, rows, summary=True))
    return found


def costs(outcome: Outcome) -> ResultTable:
    rank = {term: place for place, term in enumerate(BUILT_IN_COSTS)}
    terms = sorted((outcome.costs or {}).items(), key=lambda term: rank.get(term[0], len(rank)))
    rows = [(term, round(cost, 9) + 0.0) for term, cost in terms]
    return ResultTable("costs", "Costs", {"term": "text", "cost": "money"}, rows)


def progress(outcome: Outcome) -> ResultTable:
    rows = [(round(point.seconds, 3), point.objective, point.bound) for point in outcome.history]
    columns: dict[str, Kind] = {"seconds": "number", "objective": "money", "bound": "money"}
    return ResultTable("progress", "Progress of the solve", columns, rows)


def _lots(plant: Plant, ledger: Ledger) -> ResultTable:
    columns: dict[str, Kind] = {
        "item": "text", "resource": "text", "mode": "text", "origin": "text",
        "period": "period", "quantity": "number", "setups": "count", "available": "count",
    }  # fmt: skip
    rows: list[Row] = [
        (*lot.key, lot.period, lot.quantity, lot.setups, lot.period + plant.processes[index].lead_time)
        for index, lot in sorted(ledger.lots, key=lambda entry: (entry[0], entry[1].period))
    ]
    return ResultTable("lots", "Lots released", columns, rows)


def _stock(plant: Plant, ledger: Ledger) -> ResultTable:
    demand, receipts = np.zeros((2, len(plant.items), plant.periods))
    for index, item in enumerate(plant.items):
        demand[index], receipts[index] = item.demand, 0 if item.receipts is None else item.receipts
    series = {
        "demand": demand, "receipts": receipts, "made": ledger.made, "used": ledger.used, "stock": ledger.stock,
        "backlog": ledger.backlog, "lost": ledger.lost, "sold": ledger.sold, "disposed": ledger.disposed,
    }  # fmt: skip
    columns: dict[str, Kind] = {"item": "text", "period": "period", **dict.fromkeys(series, "number")}
    shown = np.ones(demand.shape, dtype=bool)
    shown[[plant.item_index[plant.processes[cut.process].item] for cut in plant.cuts]] = False
    rows = rows_by_period([item.name for item in plant.items], *series.values(), keep=shown)
    return ResultTable("stock", "Stock and backlog", columns, rows)


def _load(outcome: Outcome, ledger: Ledger) -> ResultTable:
    names = [resource.name for resource in outcome.plant.resources]
    capacity = np.array([resource.capacity for resource in outcome.plant.resources]).reshape(ledger.load.shape)
    series = {"capacity": capacity, "load": ledger.load, "setup_time": ledger.setup_load, "overtime": ledger.overtime}
    columns: dict[str, Kind] = {"resource": "text", "period": "period", **dict.fromkeys(series, "number")}
    columns["utilisation"] = "share"
    series["utilisation"] = ledger.load / np.where(capacity > 0, capacity, np.nan)
    if outcome.shadow_prices:
        columns["shadow_price"] = "money"
        series["shadow_price"] = np.array([outcome.shadow_prices[name] for name in names])
    return ResultTable("load", "Load against capacity", columns, rows_by_period(names, *series.values()))
