"""One solve of a model, and what two solves can hold against each other."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np

from lsdsl.driver import new_job, run_job
from lsdsl.formulate import limits
from lsdsl.formulate.facts import Facts
from lsdsl.outcome import Outcome
from lsdsl.plant.model import Plant
from lsdsl.scheduler.board import Clock
from lsdsl.solving.settings import Settings
from lsdsl_backends.program import Floats

FLAT_LIMIT = 2000.0
# The verifier lets a plan stray by about 1e-6 of each quantity, which dear backlog multiplies.
RELATIVE, ABSOLUTE = 2e-5, 2e-3


class WorkClock(Clock):
    """It runs out with the processor time used, so that a busy machine changes no result."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._end = time.process_time() + seconds

    def expired(self) -> bool:
        return super().expired() or time.process_time() > self._end


@dataclass(frozen=True)
class Run:
    label: str
    outcome: Outcome
    cut_short: bool
    money: float = 1.0  # its unit, in those of the first model
    lot_limit: float = math.inf  # its bound holds only for plans whose lots are smaller

    @property
    def cost(self) -> float:
        if self.outcome.status == "unbounded":
            return -math.inf
        return math.inf if self.outcome.objective is None else self.outcome.objective / self.money

    @property
    def bound(self) -> float:
        if self.outcome.status == "infeasible":
            return math.inf
        return -math.inf if self.outcome.bound is None else self.outcome.bound / self.money

    @property
    def ranked(self) -> list[float]:
        costs = {"total": self.outcome.objective or 0.0, **(self.outcome.costs or {})}
        return [costs.get(term, 0.0) / self.money for term in (*self.outcome.plant.rules.priorities, "total")]

    @property
    def largest_lot(self) -> float:
        plan = self.outcome.plan
        plans = [] if plan is None else [plan, *plan.scenarios.values()]
        lots = [lot.quantity for part in plans for lot in part.lots]
        return max([0.0, *lots, *(way.quantity for part in plans for way in part.routes)])


def solve(plant: Plant, seconds: float, **settings: Any) -> tuple[Outcome, bool]:
    """The outcome, and whether its work ran out."""
    clock = WorkClock(seconds)
    # Tangents close the last digits of an expectation slowly.
    job = new_job(plant, Settings(gap=1e-4 if plant.uncertain else 1e-7, **settings), clock)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        run_job(job)
    return job.board.outcome(), clock.expired()


@contextmanager
def flat_big_m() -> Iterator[None]:
    """Meanwhile no lot is bounded by reasoning about capacity or need."""

    def possible(facts: Facts, *_: Any, **__: Any) -> Floats:
        in_time = np.arange(facts.periods) + facts.lead_time[:, None] < facts.periods
        return np.where(in_time, np.minimum(facts.max_lot, FLAT_LIMIT), 0.0)

    def useful(facts: Facts, *_: Any, **__: Any) -> Floats:
        return np.full((len(facts.plant.processes) + len(facts.plant.routes), facts.periods), FLAT_LIMIT)

    with mock.patch.object(limits, "physical_limits", possible), mock.patch.object(limits, "useful_limits", useful):
        yield


def exceeds(value: float, limit: float) -> bool:
    return value > limit + (RELATIVE * abs(limit) + ABSOLUTE if math.isfinite(limit) else 0)


def disproof(claim: Run, other: Run) -> str | None:
    """How the other run's verified plan shows this one's claim to be false."""
    if claim.lot_limit < math.inf and (other.largest_lot > claim.lot_limit or other.cost == -math.inf):
        return None
    if claim.outcome.plant.rules.priorities and claim.outcome.status != "infeasible":
        if claim.outcome.status != "optimal" or other.outcome.plan is None:
            return None
        for mine, theirs in zip(claim.ranked, other.ranked, strict=True):
            if exceeds(mine, theirs):
                return f"calls {claim.ranked} optimal, but {other.label} has {other.ranked}"
            if theirs > mine + 1e-6:
                break
    elif exceeds(claim.bound, other.cost):
        return f"is {claim.outcome.status} with a bound of {claim.bound:.8g}, but {other.label} has {other.cost:.8g}"
    return None


def left_open(run: Run) -> str | None:
    """A run that had time should settle its model, unless its order-up-to levels leave a gap that it warns of."""
    messages = [each.message for each in run.outcome.warnings if "does not apply" not in each.message]
    contradicted = any("claims" in message or "fails verification" in message for message in messages)
    close = math.isfinite(run.cost) and not exceeds(run.cost, run.bound)
    excused = run.cut_short or close or any("order-up-to level" in message for message in messages)
    if contradicted or (run.outcome.status in ("feasible", "no_plan") and not excused):
        return f"ends {run.outcome.status} at {run.cost:.8g} with a bound of {run.bound:.8g}: {'; '.join(messages)}"
    return None
