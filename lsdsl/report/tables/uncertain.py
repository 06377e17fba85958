"""The result tables of plans under uncertainty."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row, rows_by_period
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import Rules
from lsdsl.report.tables import core
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.uncertain_ledger import RiskLedger

NEGLIGIBLE = 1e-6


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    if not isinstance(ledger, RiskLedger):
        return []
    plant = outcome.plant
    found = [_levels(ledger), _service(ledger), *_by_period(plant, ledger), *_scenarios(plant, ledger), _worth(plan)]
    found += core.tables(replace(outcome, plant=_expected(plant) if plant.scenarios else plant), plan, _tidy(ledger))
    return [table for table in found if table.rows]


def _tidy(ledger: RiskLedger) -> RiskLedger:
    """An expected backlog or overtime is never quite 0, but a table of such traces is hard to read."""
    tidy = copy(ledger)
    for name, beside in (("backlog", ledger.stock), ("overtime", ledger.load)):
        values = getattr(ledger, name)
        setattr(tidy, name, np.where(values > NEGLIGIBLE * beside, values, 0))
    return tidy


def _expected(plant: Plant) -> Plant:
    """Expected flows go with the expected demand, receipts and capacity, not those of the params' own values."""

    def mean(parts: str, index: int, name: str) -> Any:
        values = ((each.probability, getattr(getattr(each.plant, parts)[index], name)) for each in plant.scenarios)
        return sum((chance * series for chance, series in values if series is not None), np.zeros(plant.periods))

    items = (
        replace(item, demand=mean("items", index, "demand"), receipts=mean("items", index, "receipts"))
        for index, item in enumerate(plant.items)
    )
    resources = (replace(each, capacity=mean("resources", i, "capacity")) for i, each in enumerate(plant.resources))
    return replace(plant, items=tuple(items), resources=tuple(resources), rules=Rules())


def _levels(ledger: RiskLedger) -> ResultTable:
    columns: dict[str, Kind] = {"item": "text", "period": "period", "level": "number", "expected_quantity": "number"}
    lots = sorted(ledger.lots, key=lambda entry: (entry[0], entry[1].period))
    rows = [(lot.item, lot.period, lot.order_up_to, lot.quantity) for _, lot in lots if lot.order_up_to is not None]
    return ResultTable("order_up_to", "Order-up-to levels", columns, rows, summary=True)


def _service(ledger: RiskLedger) -> ResultTable:
    columns: dict[str, Kind] = {
        "item": "text", "measure": "text", "within": "count", "target": "share", "level": "share", "scenario": "text",
    }  # fmt: skip
    parts: list[tuple[str | None, RiskLedger]] = [(None, ledger), *ledger.scenarios.items()]
    rows = [(*achieved, name) for name, part in parts for achieved in part.service]
    return ResultTable("service", "Service levels", columns, rows, summary=True)


def _by_period(plant: Plant, ledger: RiskLedger) -> list[ResultTable]:
    items, resources = [item.name for item in plant.items], [resource.name for resource in plant.resources]
    series: tuple[tuple[str, str, str, list[str], Kind], ...] = (
        ("stockout_chance", "Chance of a stockout", "item", items, "share"),
        ("lowest_stock", "Stock when demand is at its highest", "item", items, "number"),
        ("highest_load", "Load when times overrun", "resource", resources, "number"),
    )
    found = []
    for name, title, subject, names, kind in series:
        values = getattr(ledger, name)
        rows = rows_by_period(names, values, keep=~np.isnan(values))
        found.append(ResultTable(name, title, {subject: "text", "period": "period", name: kind}, rows))
    return found


def _scenarios(plant: Plant, ledger: RiskLedger) -> list[ResultTable]:
    totals: list[Row] = []
    lots: list[Row] = []
    stocks: list[Row] = []
    names = [item.name for item in plant.items]
    for scenario, part in zip(plant.scenarios, ledger.scenarios.values(), strict=True):
        totals.append((scenario.name, scenario.probability, round(part.total, 9)))
        lots += [(scenario.name, *lot.key, lot.period, lot.quantity) for _, lot in part.lots]
        stocks += [(scenario.name, *row) for row in rows_by_period(names, part.stock, part.backlog, part.lost)]
    key: dict[str, Kind] = {"scenario": "text", "item": "text"}
    way: dict[str, Kind] = {"resource": "text", "mode": "text", "origin": "text"}
    flows: dict[str, Kind] = {"period": "period", "stock": "number", "backlog": "number", "lost": "number"}
    overview: dict[str, Kind] = {"scenario": "text", "probability": "share", "cost": "money"}
    return [
        ResultTable("scenarios", "Scenarios", overview, totals, summary=True),
        ResultTable("scenario_lots", "Lots by scenario", key | way | {"period": "period", "quantity": "number"}, lots),
        ResultTable("scenario_stock", "Stock by scenario", key | flows, stocks),
    ]


def _worth(plan: Plan) -> ResultTable:
    rows: list[Row] = []
    if (worth := plan.worth) is not None:
        remark = "the mean scenario's decisions fail in some scenario" if worth.mean_plan_fails else None
        values = (
            ("stochastic solution", worth.stochastic_solution, remark),
            ("perfect information", worth.perfect_information, None),
        )
        rows = [(name, value, why or (None if value is not None else "not worked out")) for name, value, why in values]
    columns: dict[str, Kind] = {"value_of": "text", "saving": "money", "remark": "text"}
    return ResultTable("worth", "Savings in expected cost", columns, rows, summary=True)
