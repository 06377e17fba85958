"""Adds to an outcome without a plan why there is none."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.diagnostics import Diagnostic
from lsdsl.report.wording import counted
from lsdsl.solving.outcome import Outcome
from lsdsl.solving.settings import Settings


def with_reasons(outcome: Outcome, settings: Settings, deadline: float) -> Outcome:
    reasons = []
    if outcome.status == "no_plan" and not outcome.relaxed:
        reasons.append(Diagnostic("the run ended before a plan was found", help="allow more time, or more threads"))
    if outcome.status == "infeasible" and settings.freeze:
        message = f"no plan keeps the first {counted(settings.freeze, 'period')} of the starting plan"
        reasons.append(Diagnostic(message, help="freeze fewer periods, or see what breaks with `lsdsl check --plan`"))
    return replace(outcome, warnings=(*outcome.warnings, *reasons))
