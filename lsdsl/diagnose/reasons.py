"""Puts into words why a plant has no plan."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterator

from lsdsl.diagnose.shortages import certain_shortages
from lsdsl.diagnose.words import listed
from lsdsl.diagnostics import Diagnostic, warning
from lsdsl.plant.model import Plant
from lsdsl.solving.board import SCALING_HELP, Clock
from lsdsl.solving.outcome import Status
from lsdsl.solving.settings import Settings

# The search takes at most these seconds, or as long as the run has taken already if that is longer.
SECONDS = 10.0
MOST_SHORTAGES, MOST_STEPS, HEADLINE_RELIEFS = 3, 8, 3


def why_no_plan(plant: Plant, settings: Settings, status: Status, clock: Clock) -> list[Diagnostic]:
    """The reasons for an infeasible or unbounded plant, as far as they are found before the clock expires.

    A solve stops its clock when it ends, so this needs another.
    """
    if status not in ("infeasible", "unbounded"):
        return []
    from lsdsl.diagnose.trials import Allowance

    allowance = Allowance(clock, time.monotonic() + max(SECONDS, clock.elapsed()))
    found: list[Diagnostic] = []
    with _best_effort():
        if status == "unbounded":
            from lsdsl.diagnose.unbounded import why_unbounded

            found += filter(None, [why_unbounded(plant, settings, allowance)])
        else:
            found += certain_shortages(plant)[:MOST_SHORTAGES]
            found[:0] = _why_infeasible(plant, settings, allowance)
    return found


@contextlib.contextmanager
def _best_effort() -> Iterator[None]:
    """The verdict stands whatever becomes of the search for its reasons."""
    try:
        yield
    except KeyboardInterrupt:
        pass
    except Exception:
        if os.environ.get("LSDSL_TRACEBACK"):
            raise


def _why_infeasible(plant: Plant, settings: Settings, clock: Clock) -> list[Diagnostic]:
    from lsdsl.diagnose.infeasible import Findings, investigate
    from lsdsl.diagnose.trials import Trials

    findings, trials = Findings(), Trials(settings, clock)
    with _best_effort():
        investigate(plant, trials, findings)
    if findings.doubtful:
        return [warning("the solver found no plan, yet the model has one if costs are left out", help=SCALING_HELP)]
    notes = [f"{demand.position}: in conflict: {demand.name}" for demand in findings.conflict]
    if len(notes) > 2 * MOST_STEPS:
        notes[2 * MOST_STEPS :] = [f"and {len(notes) - 2 * MOST_STEPS} more in conflict"]
    if findings.scenarios:
        notes.append(f"no plan even on its own: scenario {listed([f'`{name}`' for name in findings.scenarios])}")
    for number, relief in enumerate(findings.reliefs, 1):
        title = f"relief {number}{'' if relief.least else ' (less may do)'}"
        notes += [f"{title}: {step}" for step in relief.steps[:MOST_STEPS]]
        if len(relief.steps) > MOST_STEPS:
            notes.append(f"{title}: and {len(relief.steps) - MOST_STEPS:,} more such changes")
    frozen = " that keeps the frozen periods" if trials.freeze else ""
    position = findings.conflict[0].position if findings.conflict else None
    if findings.reliefs:
        reason = ", or ".join(relief.summary for relief in findings.reliefs[:HEADLINE_RELIEFS])
        advice = "any one of these reliefs gives a plan" if len(findings.reliefs) > 1 else "this relief gives a plan"
    else:
        names = listed([demand.name for demand in findings.conflict])
        reason = f"{names} cannot be kept" if names else "the search did not find the cause"
        advice = "the search ran out of time; try a shorter horizon or fewer items" if clock.expired() else ""
    return [Diagnostic(f"there is no plan{frozen}: {reason}", position, advice, tuple(notes))]
