"""What the compiler sees in a plant, and what each pass does to the program."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from lsdsl.diagnostics import Diagnostic
from lsdsl.driver import new_job
from lsdsl.explain.cycles import recognise_cycles
from lsdsl.explain.queues import recognise_queues
from lsdsl.explain.recognition import recognise
from lsdsl.formulate.facts import Facts
from lsdsl.plant.model import Plant
from lsdsl.solving.job import Compiled, Job, Reformulation
from lsdsl.solving.lot_caps import OutOfTime, capped_recipe
from lsdsl.solving.selection import choose_passes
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
    if plant.nonlinear:
        choose_passes(job, strategies=True)
        stages = [Stage(step.name, step.summary, applied, reason) for step, applied, reason in job.decisions]
        named = recognise_cycles(plant) if plant.horizon.cyclic else recognise_queues(plant)
        return Explanation(named, tuple(stages), tuple(job.board.warnings))
    recognised = recognise(Facts(plant) if plant.uncertain else job.facts)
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
        if applied and isinstance(step, Reformulation):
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
