"""The result tables of an outcome. The terminal, CSV files, workbook, page and DataFrames are all drawn from them."""

from __future__ import annotations

import numpy as np

from lsdsl.outcome import Outcome
from lsdsl.plan.table import ResultTable
from lsdsl.report.tables import (
    agenda,
    assignments,
    batches,
    core,
    cutting,
    cycles,
    logistics,
    planning,
    queues,
    routes,
    timelines,
    tours,
    uncertain,
)
from lsdsl.verify.cycles import CyclicLedger

__all__ = ["ResultTable", "result_tables"]

PARTS = (core, planning, queues, batches, cutting, assignments, timelines, routes, logistics, tours, uncertain)


def result_tables(outcome: Outcome, *, brief: bool = False) -> dict[str, ResultTable]:
    """A later part's table takes the place of an earlier one of the same name. `brief` is enough for the terminal."""
    parts = [routes.summaries if brief and part is routes else part.tables for part in PARTS]
    tables = [*agenda.tables(outcome), core.costs(outcome)]
    if isinstance(outcome.ledger, CyclicLedger):
        tables += cycles.tables(outcome.ledger) if outcome.plan else []
    elif outcome.plan is not None and outcome.ledger is not None:
        with np.errstate(all="ignore"):  # a plan that breaks the model may hold any number
            tables += [table for part in parts for table in part(outcome, outcome.plan, outcome.ledger)]
            tables = [planning.amended(table, outcome.ledger) for table in tables]
    tables.append(core.progress(outcome))
    return {table.name: table.dated(outcome.plant.horizon) for table in tables}
