"""What is kept of one case."""

from __future__ import annotations

from typing import Any

import msgspec

from lsdsl.diagnostics import Diagnostic
from lsdsl.outcome import Outcome
from lsdsl.saved.format import message_of

FAILED = "failed"


class Result(msgspec.Struct, frozen=True):
    status: str  # an outcome's, or FAILED
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    verified: bool = False
    costs: dict[str, float] = {}
    measures: dict[str, float] = {}
    seconds: float | None = None
    messages: list[dict[str, Any]] = []
    fault: bool = False  # it failed through no mistake in the input

    @property
    def reason(self) -> str:
        return next((each["message"] for each in self.messages if each["severity"] == "error"), "")


def result_of(outcome: Outcome) -> Result:
    ledger, measures = outcome.ledger, {}
    if ledger is not None:
        totals = {"setups": ledger.setups, "overtime": ledger.overtime, "lost": ledger.lost}
        measures = {name: values.sum() for name, values in totals.items()}
        measures |= {"mean_stock": ledger.stock.sum(axis=0).mean(), "peak_backlog": ledger.backlog.sum(axis=0).max()}
    if ledger is not None and outcome.plan is not None and outcome.plan.cycles:
        del measures["peak_backlog"]  # its ledger holds means
        cycles = [cycle for cycle in outcome.plan.cycles if cycle.resource]
        rows = [outcome.plant.resource_index[cycle.resource or ""] for cycle in cycles]
        if cycles:
            idle = 1 - (ledger.load[rows] / ledger.capacity[rows]).max()
            measures = {"idle": idle, "cycle_time": max(cycle.length for cycle in cycles), **measures}
    objective, bound, gap = (_plain(value) for value in (outcome.objective, outcome.bound, outcome.gap))
    return Result(
        outcome.status,
        objective,
        bound,
        gap,
        outcome.verified,
        {term: _plain(cost) or 0.0 for term, cost in (outcome.costs or {}).items()},
        {name: _plain(value) or 0.0 for name, value in measures.items()},
        round(outcome.seconds, 3),
        [message_of(each) for each in outcome.warnings],
    )


def failure(*diagnostics: Diagnostic, fault: bool = False) -> Result:
    return Result(FAILED, messages=[message_of(each) for each in diagnostics], fault=fault)


def _plain(value: float | None) -> float | None:
    return None if value is None else round(float(value), 9) + 0.0
