"""The result tables of resources whose setups carry over."""

from __future__ import annotations

from lsdsl.plan.model import Plan
from lsdsl.report.tables.table import ResultTable
from lsdsl.solving.outcome import Outcome
from lsdsl.verify.ledger import Ledger


def tables(outcome: Outcome, plan: Plan, ledger: Ledger) -> list[ResultTable]:
    return []
