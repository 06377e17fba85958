"""The result table of queues."""

from __future__ import annotations

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.model import Plan
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.verify.ledger import Ledger

COLUMNS: dict[str, Kind] = {
    "item": "text", "resource": "text", "mode": "text", "period": "period", "lots": "count", "lot_size": "number",
    "released": "number", "output": "number", "wip": "number", "mean_wip": "number", "needed_wip": "number",
    "wait": "number",
}  # fmt: skip


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    rows: list[Row] = []
    for index, account in ledger.queues.items():
        derived = np.round([account.output, account.wip, account.mean_wip, account.needed_wip, account.wait], 9) + 0.0
        amounts = np.vstack([account.lot_size, account.released, derived]).T.tolist()
        way = outcome.plant.processes[index].key[:3]
        rows += [(*way, now + 1, int(account.lots[now]), *cells) for now, cells in enumerate(amounts)]
    return [ResultTable("queues", "Queues: releases, lots and work in process", COLUMNS, rows)] if rows else []
