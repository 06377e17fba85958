"""Chooses the passes for a job, and records why."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.diagnostics import did_you_mean, refusal, warning
from lsdsl.solving.job import Decision, Job, Pass, Reformulation


def choose_passes(job: Job, *, strategies: bool) -> None:
    """Fills in the job's decisions and recipe. Without `strategies` the result is one complete program."""
    check_names(job)
    _resolve_alias(job)
    for step in job.catalogue:
        decision = decide(job, step, strategies)
        job.decisions.append(decision)
        if decision.applied and isinstance(step, Reformulation):
            job.recipe = job.recipe.plus(step.name)
        if not decision.applied and step.name in job.settings.enable:
            job.board.warnings.append(warning(f"the pass `{step.name}` does not apply: {decision.reason}"))
    job.board.passes = tuple(step.name for step in job.passes)


def check_names(job: Job) -> None:
    names = [step.name for step in job.catalogue]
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
    if not (strategies or isinstance(step, Reformulation)):
        return Decision(step, False, "it takes several solves, and this is one complete model")
    if job.plant.rules.priorities and not step.follows_ranking:
        return Decision(step, False, "it knows only the total cost, and the model has `priorities`")
    if reason := _against_uncertainty(job, step):
        return Decision(step, False, reason)
    valid = step.accepts(job)
    if not valid.holds or forced:
        return Decision(step, *valid)
    worthwhile = step.pays(job)
    reasons = (valid.reason if worthwhile.holds else "", worthwhile.reason)
    return Decision(step, worthwhile.holds, "; ".join(filter(None, reasons)))


# A pass that is not named here stands down under uncertainty.
ON_ANY_EQUIVALENT = {"netting", "bounds", "scip", "cycles", "tangents", "pricing", "neighbourhoods"}
ON_CERTAIN_DEMAND = {"spl", "ls"}
ON_ONE_FUTURE = {"repeats", "flow"}
ON_ROBUST_PLANTS = {"carry_over", "batch_rounding", "subtours"}
ON_LINEAR_EQUIVALENTS = {"interior", "split", "search", "lean_proof"}


def _against_uncertainty(job: Job, step: Pass) -> str | None:
    """Why a pass does not hold on the job's deterministic equivalent."""
    if not job.plant.uncertain or step.name in ON_ANY_EQUIVALENT:
        return None
    if not job.plant.scenarios and step.name in ON_ONE_FUTURE | (
        set() if job.lowering.has_curves else ON_ROBUST_PLANTS
    ):
        return None
    if step.name in ON_CERTAIN_DEMAND:
        random = job.lowering.has_forecasts
        return "it needs certain demand; `cycles` takes its place" if random else None
    if step.name in ON_LINEAR_EQUIVALENTS:
        return "`tangents` drives the solve" if job.uses("tangents") else None
    return "it reasons from one certain future"


def _resolve_alias(job: Job) -> None:
    """On an equivalent without curves, `neighbourhoods` is another name for `search`."""
    if job.plant.uncertain and not job.lowering.has_curves:
        enable, disable = (
            tuple("search" if name == "neighbourhoods" else name for name in names)
            for names in (job.settings.enable, job.settings.disable)
        )
        job.settings = replace(job.settings, enable=enable, disable=disable)
