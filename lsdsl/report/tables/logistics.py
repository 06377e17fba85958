"""The result tables of spread work, shelf life, storage and vehicles."""

from __future__ import annotations

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row, rows_by_period
from lsdsl.plant.model import Plant
from lsdsl.verify.ledger import TOLERANCE, Ledger
from lsdsl.verify.logistics import cargo_space, space_taken, vehicles_needed
from lsdsl.verify.shelf_life import cohorts


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    plant, found = outcome.plant, []
    if any(use.max_profile for process in plant.processes for use in process.uses):
        found.append(_work(plan))
    if any(item.shelf_life is not None for item in plant.items):
        found.append(_expiry(plant, ledger))
    if plant.storages:
        found.append(_storage(plant, ledger))
    if plant.lanes:
        found.append(_vehicles(plant, ledger))
    return found


def _work(plan: Plan) -> ResultTable:
    columns: dict[str, Kind] = {
        "item": "text", "mode": "text", "released": "count", "quantity": "number",
        "resource": "text", "period": "period", "work": "number",
    }  # fmt: skip
    rows: list[Row] = [
        (lot.item, lot.mode, lot.period, lot.quantity, resource, period, round(work, 9))
        for lot in (*plan.open_work, *plan.lots)
        for resource, spread in (lot.work or {}).items()
        for period, work in enumerate(spread, lot.period)
        if work and 1 <= period <= plan.periods
    ]
    return ResultTable("work", "Work spread over periods", columns, rows)


def _expiry(plant: Plant, ledger: Ledger) -> ResultTable:
    columns: dict[str, Kind] = {
        "item": "text", "period": "period", "quantity": "number", "entered": "count", "usable_through": "count",
        "fate": "text",
    }  # fmt: skip
    rows: list[Row] = []
    for index, item in enumerate(plant.items):
        for cohort in cohorts(plant, index, ledger) if item.shelf_life is not None else ():
            fates = [
                (period, amount, "expired" if period == cohort.last_period else "thrown away early")
                for period, amount in cohort.thrown_away.items()
            ]
            fates.append((min(cohort.last_period, plant.periods), cohort.left, "still in stock"))
            rows += [
                (item.name, period, round(amount, 9), cohort.entered, cohort.last_period, fate)
                for period, amount, fate in fates
                if amount > TOLERANCE * max(1.0, cohort.quantity)
            ]
    return ResultTable("expiry", "What expires and when", columns, rows, summary=True)


def _storage(plant: Plant, ledger: Ledger) -> ResultTable:
    capacity = np.array([storage.capacity for storage in plant.storages])
    taken = np.array([space_taken(storage, ledger) for storage in plant.storages])
    columns: dict[str, Kind] = {
        "storage": "text", "period": "period", "capacity": "number", "taken": "number", "overflow": "number",
    }  # fmt: skip
    rows = rows_by_period(
        [storage.name for storage in plant.storages], capacity, taken, np.maximum(taken - capacity, 0)
    )
    return ResultTable("storage", "Space taken in storage", columns, rows)


def _vehicles(plant: Plant, ledger: Ledger) -> ResultTable:
    columns: dict[str, Kind] = {
        "lane": "text", "period": "period", "vehicles": "count", "cargo": "number", "fill": "share",
    }  # fmt: skip
    rows: list[Row] = []
    for lane in plant.lanes:
        sent = zip(vehicles_needed(lane, ledger).tolist(), cargo_space(lane, ledger).tolist(), strict=True)
        rows += [
            (lane.name, period, int(vehicles), round(cargo, 9), round(cargo / (vehicles * lane.vehicle_size), 9))
            for period, (vehicles, cargo) in enumerate(sent, 1)
            if 0 < vehicles < np.inf
        ]
    return ResultTable("vehicles", "Vehicles sent", columns, rows, summary=True)
