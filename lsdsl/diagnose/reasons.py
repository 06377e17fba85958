"""Puts into words why a plant has no plan."""

from __future__ import annotations

import contextlib
import os
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from lsdsl.cyclic.obstacles import obstacles
from lsdsl.diagnose.leftovers import with_leftovers
from lsdsl.diagnose.loops import BREAK_IT, unfed_message
from lsdsl.diagnose.queues import blame_queues
from lsdsl.diagnose.shortages import certain_shortages
from lsdsl.diagnose.words import listed
from lsdsl.diagnostics import Diagnostic, warning
from lsdsl.outcome import Outcome, Status
from lsdsl.plant.model import Plant
from lsdsl.plant.queues import without_queues
from lsdsl.scheduler.board import SCALING_HELP, Clock
from lsdsl.solving.settings import Settings

if TYPE_CHECKING:
    from lsdsl.diagnose.infeasible import Findings

# The search takes at most these seconds, or as long as the run has taken already if that is longer.
SECONDS = 10.0
WATCH_SECONDS, GRACE_SECONDS = 0.05, 0.5
MOST_SHORTAGES, MOST_STEPS, HEADLINE_RELIEFS = 3, 8, 3


def why_no_plan(plant: Plant, settings: Settings, status: Status, clock: Clock) -> list[Diagnostic]:
    """The reasons for an infeasible or unbounded plant, as far as they are found before the clock expires.

    A solve stops its clock when it ends, so this needs another.
    """
    if status not in ("infeasible", "unbounded"):
        return []
    if plant.horizon.cyclic:
        return [replace(each, message=f"there is no plan: {each.message}") for each in obstacles(plant)[:MOST_STEPS]]
    from lsdsl.diagnose.infeasible import Findings, investigate
    from lsdsl.diagnose.trials import Allowance, Trials
    from lsdsl.diagnose.unbounded import why_unbounded

    whole, plant = plant, without_queues(plant)
    allowance = Allowance(clock, time.monotonic() + max(SECONDS, clock.elapsed()))
    found: list[Diagnostic] = []
    if status == "unbounded":
        _attempt(lambda: found.extend(filter(None, [why_unbounded(plant, settings, allowance)])), allowance)
        return list(found)
    findings, trials = Findings(), Trials(settings, allowance)

    def search() -> None:
        found.extend(certain_shortages(plant)[:MOST_SHORTAGES])
        investigate(plant, trials, findings)

    in_time = _attempt(search, allowance)
    reason = _described(findings, found, bool(trials.freeze), in_time)
    if whole.queued:
        advice = "that is without the queues, which need more"
        return [blame_queues(whole) if findings.doubtful else replace(reason, help=advice)]
    return [reason]


def _attempt(search: Callable[[], None], clock: Clock) -> bool:
    """Whether the search ended in time. The verdict stands whatever becomes of it, so nothing is raised.

    It runs on another thread, since formulating a large plant does not watch the clock.
    """
    faults: list[Exception] = []

    def work() -> None:
        try:
            search()
        except Exception as error:
            faults.append(error)

    worker = threading.Thread(target=work, name="lsdsl-diagnose", daemon=True)
    worker.start()
    with contextlib.suppress(KeyboardInterrupt):
        while worker.is_alive() and not clock.expired():
            worker.join(WATCH_SECONDS)
    in_time = not (worker.is_alive() or clock.expired())
    clock.stop()
    with contextlib.suppress(KeyboardInterrupt):
        worker.join(GRACE_SECONDS)
    if faults and os.environ.get("LSDSL_TRACEBACK"):
        raise faults[0]
    return in_time


def _described(findings: Findings, shortages: list[Diagnostic], freezes: bool, in_time: bool) -> Diagnostic:
    if findings.doubtful:
        return warning("the solver found no plan, yet the model has one if costs are left out", help=SCALING_HELP)
    notes = [f"{demand.position}: in conflict: {demand.name}" for demand in findings.conflict]
    if len(notes) > 2 * MOST_STEPS:
        notes[2 * MOST_STEPS :] = [f"and {len(notes) - 2 * MOST_STEPS} more in conflict"]
    notes += [f"{shortage.position}: {shortage.message}" for shortage in shortages]
    if findings.scenarios:
        notes.append(f"no plan even on its own: scenario {listed([f'`{name}`' for name in findings.scenarios])}")
    for number, relief in enumerate(findings.reliefs, 1):
        title = f"relief {number}{'' if relief.least else ' (less may do)'}"
        notes += [f"{title}: {step}" for step in relief.steps[:MOST_STEPS]]
        if len(relief.steps) > MOST_STEPS:
            notes.append(f"{title}: and {len(relief.steps) - MOST_STEPS:,} more such changes")
    frozen = " that keeps the frozen periods" if freezes else ""
    places = [*(demand.position for demand in findings.conflict), *(relief.position for relief in findings.reliefs)]
    position = next(filter(None, places), None)
    if findings.loops:
        first, *others = findings.loops[:MOST_SHORTAGES]
        notes[:0] = [f"{loop.position}: {unfed_message(loop)}" for loop in others]
        reason, position, advice = unfed_message(first), first.position, BREAK_IT
    elif findings.reliefs:
        reason = ", or ".join(relief.summary for relief in findings.reliefs[:HEADLINE_RELIEFS])
        advice = "any one of these reliefs gives a plan" if len(findings.reliefs) > 1 else "this relief gives a plan"
    elif shortages and not findings.conflict:
        return replace(shortages[0], message=f"there is no plan: {shortages[0].message}")
    else:
        names = listed([demand.name for demand in findings.conflict])
        reason = f"{names} cannot be kept" if names else "the search did not find the cause"
        advice = "" if in_time else "the search ran out of time; try a shorter horizon or fewer items"
    return Diagnostic(f"there is no plan{frozen}: {reason}", position, advice, tuple(notes))


def with_reasons(outcome: Outcome, settings: Settings, spent: Clock) -> Outcome:
    """The search may take what is left on the solve's clock, which the solve has stopped."""
    reasons = why_no_plan(outcome.plant, settings, outcome.status, Clock(spent.deadline - spent.started, spent.started))
    if outcome.status == "no_plan" and outcome.plant.horizon.cyclic and time.monotonic() < spent.deadline:
        advice = "widen the limits on lots, stock and cycle time, or allow more changeovers"
        reasons.append(Diagnostic("no cycle was found that keeps every limit, though one may exist", help=advice))
    elif outcome.status == "no_plan":
        reasons.append(Diagnostic("the run ended before a plan was found", help="allow more time, or more threads"))
    return with_leftovers(replace(outcome, warnings=(*outcome.warnings, *reasons)))
