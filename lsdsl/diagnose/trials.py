"""Solves variants of a plant, within one allowance of time."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import NamedTuple

from lsdsl.diagnose.editing import Edit, costless
from lsdsl.diagnostics import Position
from lsdsl.driver import new_job, run_job
from lsdsl.outcome import Outcome
from lsdsl.plant.model import Plant
from lsdsl.scheduler.board import Clock
from lsdsl.solving.settings import Settings

# One trial may take this share of the time left, so that a hard one does not starve the rest.
SHARE = 0.3
GAP = 1e-6


class Change(NamedTuple):
    summary: str  # a clause: "`filler` needs 14 more units of capacity by week 3"
    detail: str  # what to write in the model
    position: Position
    edit: Edit
    least: bool = True  # false where the search for a smaller one was cut short


class Allowance(Clock):
    """Some of another clock's time."""

    def __init__(self, whole: Clock, deadline: float) -> None:
        super().__init__(min(deadline, whole.deadline) - time.monotonic())
        self.whole = whole

    def expired(self) -> bool:
        return super().expired() or self.whole.expired()


class Trials:
    def __init__(self, settings: Settings, clock: Clock) -> None:
        self.clock, self.freeze = clock, settings.freeze if settings.start else 0
        self.settings = replace(settings, level=0, enable=(), disable=(), relax=False, gap=GAP)

    def solve(self, plant: Plant, freeze: int | None = None) -> Outcome:
        """A variant may be one that the compiler refuses or a solver fails on. It then has no answer."""
        freeze = self.freeze if freeze is None else freeze
        settings = replace(self.settings, start=self.settings.start if freeze else None, freeze=freeze)
        if self.clock.expired():
            return Outcome(plant, "no_plan")
        try:
            job = new_job(plant, settings, Allowance(self.clock, self.clock.share(SHARE)))
            run_job(job)
        except Exception:
            return Outcome(plant, "no_plan")
        return job.board.outcome()

    def has_plan(self, plant: Plant, freeze: int | None = None) -> bool | None:
        """None where neither a plan nor a proof was found."""
        if self.clock.expired():
            return None
        outcome = self.solve(costless(plant), freeze)
        return True if outcome.plan is not None else False if outcome.status == "infeasible" else None
