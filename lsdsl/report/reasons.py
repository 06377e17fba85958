"""Adds to an outcome why it has no plan, or what its plan leaves undone."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.diagnose import why_no_plan, with_leftovers
from lsdsl.diagnostics import Diagnostic
from lsdsl.solving.board import Clock
from lsdsl.solving.outcome import Outcome
from lsdsl.solving.settings import Settings


def with_reasons(outcome: Outcome, settings: Settings, spent: Clock) -> Outcome:
    """The search may take what is left on the solve's clock, which the solve has stopped."""
    reasons = why_no_plan(outcome.plant, settings, outcome.status, Clock(spent.deadline - spent.started, spent.started))
    if outcome.status == "no_plan":
        reasons.append(Diagnostic("the run ended before a plan was found", help="allow more time, or more threads"))
    return with_leftovers(replace(outcome, warnings=(*outcome.warnings, *reasons)))
