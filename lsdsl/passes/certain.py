"""Solves a plant in which nothing is uncertain."""

from __future__ import annotations

from functools import partial

from lsdsl.passes.manager import choose_passes
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import capped_recipe
from lsdsl.solving.priorities import Held, solve_in_order, staged
from lsdsl.solving.proof import solve_compiled


def solve_certain(job: Job) -> None:
    ranked = bool(job.plant.rules.priorities)
    choose_passes(job, strategies=not ranked)
    if job.settings.start is not None:
        job.board.offer(job.settings.start)
    if ranked:
        solve_in_order(job, partial(_compile_stage, job))
        return
    job.recipe = capped_recipe(job)
    if not any(step.run(job) or job.board.finished() for step in job.passes if step.is_strategy):
        solve_compiled(job, job.compile())


def _compile_stage(job: Job, term: str, held: Held) -> Compiled:
    stage = partial(staged, term=term, held=held)
    return stage(job.compile(capped_recipe(job, stage)))
