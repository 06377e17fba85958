"""The result tables of batch plants."""

from __future__ import annotations

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.verify.batches import batches
from lsdsl.verify.ledger import Ledger

BATCHES: dict[str, Kind] = {
    "resource": "text", "item": "text", "mode": "text", "first_period": "count", "last_period": "count",
    "quantity": "number", "fill": "share",
}  # fmt: skip


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    plant = outcome.plant
    if not any(process.occupies for process in plant.processes):
        return []
    rows: list[Row] = []
    for process, first, quantity in sorted(
        batches(ledger), key=lambda batch: (plant.resource_index[batch.process.resource or ""], batch.released)
    ):
        most = 0.0 if process.max_lot is None else float(process.max_lot[max(first, 1) - 1])
        fill = round(quantity / most, 9) if most else None
        rows.append((process.resource, process.item, process.mode, first, first + process.occupies - 1, quantity, fill))
    return [ResultTable("batches", "Batches on each resource", BATCHES, rows, summary=True)]
