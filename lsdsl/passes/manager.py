"""Chooses the passes for a job, and records why."""

from __future__ import annotations

from lsdsl.diagnostics import did_you_mean, refusal, warning
from lsdsl.passes import chain, routes, timelines, uncertain
from lsdsl.passes.by_item import ByItem, DynamicProgramming
from lsdsl.passes.lot_bounds import Netting, Tightening
from lsdsl.passes.lot_sizing import Covers, JointSetups, LotSizingCuts, PlantLocation, ShortestPaths
from lsdsl.passes.paths import Paths
from lsdsl.passes.searching import Construction, LocalSearch, Search, Splitting, SubPlants, WindowBounds
from lsdsl.passes.selection import InteriorPoint, LeanProof, Scip
from lsdsl.solving.job import Decision, Job, Pass

PASSES: tuple[Pass, ...] = (
    Construction(),
    Netting(),
    Tightening(),
    JointSetups(),
    *timelines.PASSES,
    *routes.PASSES,
    *chain.PASSES,
    PlantLocation(),
    ShortestPaths(),
    LotSizingCuts(),
    Covers(),
    *uncertain.PASSES,
    Scip(),
    InteriorPoint(),
    DynamicProgramming(),
    ByItem(),
    Paths(),
    Splitting(),
    Search(),
    LocalSearch(),
    SubPlants(),
    WindowBounds(),
    LeanProof(),
)


def choose_passes(job: Job, *, strategies: bool, passes: tuple[Pass, ...] = PASSES) -> None:
    """Fills in the job's decisions and recipe. Without `strategies` the result is one complete program."""
    check_names(job, passes)
    uncertain.resolve_alias(job)
    for step in passes:
        decision = decide(job, step, strategies)
        job.decisions.append(decision)
        if decision.applied and not step.is_strategy:
            job.recipe = job.recipe.plus(step.name)
        if not decision.applied and step.name in job.settings.enable:
            job.board.warnings.append(warning(f"the pass `{step.name}` does not apply: {decision.reason}"))
    job.board.passes = tuple(step.name for step in job.passes)


def check_names(job: Job, passes: tuple[Pass, ...] = PASSES) -> None:
    names = [step.name for step in passes]
    for name in (*job.settings.enable, *job.settings.disable):
        if name not in names:
            raise refusal(
                f"there is no pass `{name}`", help=did_you_mean(name, names) or f"choose from {', '.join(names)}"
            )
        if name in job.settings.enable and name in job.settings.disable:
            raise refusal(f"the pass `{name}` is both enabled and disabled", help="leave out one of the two")


def decide(job: Job, step: Pass, strategies: bool) -> Decision:
    forced = step.name in job.settings.enable
    if step.name in job.settings.disable:
        return Decision(step, False, "disabled")
    if not forced and step.level > job.settings.level:
        return Decision(step, False, f"needs -O{step.level}")
    if step.is_strategy and not strategies:
        return Decision(step, False, "it takes several solves, and this is one complete model")
    if step.is_strategy and job.plant.rules.priorities and not step.follows_ranking:
        return Decision(step, False, "it knows only the total cost, and the model has `priorities`")
    if reason := uncertain.against_uncertainty(job, step):
        return Decision(step, False, reason)
    valid = step.accepts(job)
    if not valid.holds or forced:
        return Decision(step, *valid)
    worthwhile = step.pays(job)
    reasons = (valid.reason if worthwhile.holds else "", worthwhile.reason)
    return Decision(step, worthwhile.holds, "; ".join(filter(None, reasons)))
