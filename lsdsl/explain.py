"""What the compiler sees in a plant, and what each pass does to the program."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lsdsl.diagnostics import Diagnostic
from lsdsl.driver import new_job
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.sources import Sources
from lsdsl.passes import chain, routes, timelines
from lsdsl.passes.manager import choose_passes
from lsdsl.plant.model import Plant
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import OutOfTime, capped_recipe
from lsdsl.solving.settings import Settings
from lsdsl_backends.solvers import solve

# Without a time limit, each relaxation gets this long.
BOUND_SECONDS = 20.0


@dataclass(frozen=True)
class Measure:
    columns: int
    integers: int
    rows: int
    nonzeros: int
    bound: float | None  # of the linear relaxation
    remark: str = ""  # why there is no bound


@dataclass(frozen=True)
class Stage:
    name: str
    summary: str
    applied: bool
    reason: str
    measure: Measure | None = None  # after the pass; a strategy leaves the program as it is


@dataclass(frozen=True)
class Explanation:
    recognised: tuple[str, ...]
    stages: tuple[Stage, ...]  # the textbook formulation, then each pass
    warnings: tuple[Diagnostic, ...] = ()


def explain(plant: Plant, settings: Settings) -> Explanation:
    job = new_job(plant, settings)
    recognised = (
        *_lot_sizing(Facts(plant) if plant.uncertain else job.facts),
        *timelines.recognise(plant),
        *routes.recognise(plant),
        *chain.recognise(plant),
    )
    try:
        stages = _stages(job)
    except OutOfTime:
        stages = []
    return Explanation(recognised, tuple(stages), tuple(job.board.warnings))


def _stages(job: Job) -> list[Stage]:
    choose_passes(job, strategies=True)
    recipe = replace(capped_recipe(job), passes=frozenset())
    stages = [Stage("textbook", "the formulation of -O0", True, "", _measure(job, job.compile(recipe)))]
    for step, applied, reason in job.decisions:
        measure = None
        if applied and not step.is_strategy:
            recipe = recipe.plus(step.name)
            compiled = job.compile(recipe)
            reason = "; ".join(filter(None, (reason, compiled.notes[step.name])))
            measure = _measure(job, compiled)
        stages.append(Stage(step.name, step.summary, applied, reason, measure))
    return stages


def _measure(job: Job, compiled: Compiled) -> Measure:
    program = compiled.program
    deadline = job.clock.share(0.3, np.inf if job.settings.time_limit else BOUND_SECONDS)
    result = solve(program.relaxed(), "highs", job.options(deadline=deadline, lazy_rows=compiled.model.lazy_rows))
    remark = {"optimal": "", "infeasible": "infeasible", "unbounded": "unbounded"}.get(result.status, "out of time")
    size = program.width, int(program.integer.sum()), len(program.rows), program.rows.matrix.nnz
    return Measure(*size, None if remark else result.objective, remark)


def _lot_sizing(facts: Facts) -> list[str]:
    plant, sources = facts.plant, Sources(facts)
    counts = ((len(plant.items), "item"), (len(plant.resources), "resource"), (plant.periods, "period"))
    found = [", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for count, noun in counts)]
    with_setups = facts.needs_setup.any(axis=1) & ~facts.on_timeline
    if with_setups.any():
        capacitated, levels = with_setups[facts.use_process].any(), len(sources.components.item) > 0
        name = ("ML" if levels else "") + ("CLSP" if capacitated else "ULSP" if levels else "ULS")
        kind = f"{'multi' if levels else 'single'}-level {'' if capacitated else 'un'}capacitated"
        found.append(f"{kind} lot sizing with setups per period ({name})")
    if sources.in_loop.any():
        found.append("a closed loop in the bill of materials")
    features = {
        "setup times": facts.uses.series("setup_time").any(),
        "overtime": facts.resources.have("overtime_cost").any(),
        "backlog": facts.items.have("backlog_cost").any(),
        "lost sales": facts.items.have("lost_sale_cost").any(),
        "optional demand": facts.items.have("optional_demand").any(),
        "lead times": facts.lead_time.any(),
        "alternatives": len(np.unique(sources.item)) < sources.count,
        "minimum lots or batches": facts.least_lot.any(),
        "co-products": len(facts.co_products.item) > 0,
        "joint setups": plant.families,
        "the model's own rules": plant.rules.constraints or plant.rules.costs,
        "ranked objectives": plant.rules.priorities,
        "uncertainty": plant.uncertain,
    }
    if present := [name for name, holds in features.items() if holds]:
        found.append("with " + ", ".join(present))
    return found
