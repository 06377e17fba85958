"""Outcomes for plans that come from outside: from a file, a planner's edits or another solver."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from lsdsl.cyclic.machines import machines_of
from lsdsl.cyclic.obstacles import obstacles
from lsdsl.diagnose import likely_mistakes, with_leftovers
from lsdsl.diagnostics import Diagnostic, refusal, warning
from lsdsl.driver import check_plan, compile_job, new_job
from lsdsl.formulate.patterns import WITHOUT_PATTERNS
from lsdsl.outcome import Outcome
from lsdsl.plan.baseline import Baseline
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.saved.format import EDITED, Saved
from lsdsl.solving.change_cost import with_own_variables
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.lot_caps import OutOfTime
from lsdsl.solving.settings import Settings
from lsdsl.verify.changes import pay_for_changes
from lsdsl.verify.ledger import Ledger

# Time for the solves that formulating may take. What they would have refused by then, `solve` refuses later.
FORMULATING_SECONDS = 5.0


def check_model(plant: Plant, settings: Settings) -> list[Diagnostic]:
    """Warnings about a plant that loads. Raises ModelError for what the formulation refuses."""
    job = new_job(plant, replace(settings, relax=True, time_limit=FORMULATING_SECONDS))
    job.recipe = job.recipe.plus(WITHOUT_PATTERNS)  # `solve` needs no graph, however large it would be
    if plant.horizon.cyclic and not obstacles(plant):
        for machine in machines_of(plant):
            machine.check_has_optimum()
    if not plant.nonlinear:
        with contextlib.suppress(OutOfTime):
            compile_job(job)
    return [*likely_mistakes(plant), *job.board.warnings]


def replayed(plant: Plant, plan: Plan) -> tuple[Plan, Ledger]:
    """Once lots are edited or demand has changed, the stock and backlog that a plan states give way to what follows."""
    ledger = check_plan(plant, plan)
    faulted = {violation.position for violation in ledger.violations}
    stale = {item.name for item in plant.items if item.position in faulted}
    if not stale:
        return plan, ledger
    following = _without_stock(plan, stale)
    again = check_plan(plant, following)
    return (plan, ledger) if again.violations == ledger.violations else (following, again)


def _without_stock(plan: Plan, names: set[str]) -> Plan:
    bare = {name: replace(stated, stock=None, backlog=None) for name, stated in plan.items.items() if name in names}
    scenarios = {name: _without_stock(part, names) for name, part in plan.scenarios.items()}
    return replace(plan, items=plan.items | bare, scenarios=scenarios)


def check_saved(plant: Plant, saved: Saved) -> Outcome:
    plan, ledger = replayed(plant, saved.plan)
    notes = []
    if plan is not saved.plan and saved.status != EDITED:
        message = (
            "the plan states stock or backlog that its lots do not leave in this model, so they were worked out anew"
        )
        notes.append(warning(message))
    if saved.calendar and plant.horizon.start not in (None, saved.calendar.start):
        message = f"the plan begins on {saved.calendar.start} and the model on {plant.horizon.start}"
        notes.append(warning(f"{message}; periods are matched by number", help="`solve --start` matches them by date"))
    return _checked(plant, plan, ledger, saved.baseline, notes)


def check_solution(plant: Plant, settings: Settings, path: str | Path) -> Outcome:
    """Another solver's solution of the model that `compile` writes with the same settings."""
    from lsdsl_backends.solutions import SolutionFileError, read_solution

    job = new_job(plant, settings)
    compiled = compile_job(job)
    try:
        values = read_solution(path, compiled.program)
    except SolutionFileError as error:
        place = f"{path}, line {error.line}" if error.line else path
        same = "give the -O, --enable, --disable and --set options that `compile` had"
        raise refusal(f"{place}: {error.message}", help=error.remedy, notes=[same]) from None
    Incumbent(job, compiled).take(values)
    plan = job.board.plan or compiled.model.decode(np.where(compiled.program.integer, np.round(values), values))
    plan = with_own_variables(plant, plan)
    return _checked(plant, plan, check_plan(plant, plan), settings.baseline)


def _checked(
    plant: Plant, plan: Plan, ledger: Ledger, baseline: Baseline | None, notes: Iterable[Diagnostic] = ()
) -> Outcome:
    broken = [Diagnostic(violation.message, violation.position) for violation in ledger.violations]
    if baseline is not None and plan.periods == plant.periods:
        pay_for_changes(plant, baseline, ledger)
    costed = plan.periods == plant.periods and bool(np.isfinite(ledger.total))
    outcome = Outcome(
        plant,
        "infeasible" if broken else "feasible",
        objective=ledger.total if costed else None,
        costs=dict(ledger.costs) if costed else None,
        plan=plan if costed else None,
        ledger=ledger,
        warnings=(*notes, *broken),
        baseline=baseline,
    )
    return with_leftovers(outcome)
