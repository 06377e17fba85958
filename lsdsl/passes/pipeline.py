"""The steps of a run: a first plan, the choice of passes, and then their workers beside the solver."""

from __future__ import annotations

from lsdsl.passes.exact import Solver, solve_alone
from lsdsl.passes.manager import check_names, choose_passes, decide
from lsdsl.passes.searching import Construction
from lsdsl.solving.job import Job
from lsdsl.solving.lot_caps import Stage
from lsdsl.solving.priorities import ranking_weights, solve_in_order
from lsdsl.solving.scheduler import Scheduler


def solve_job(job: Job) -> None:
    check_names(job)
    if job.settings.start is not None:
        job.board.offer(job.settings.start)
    # Choosing the other passes already takes time on a large plant.
    if job.board.plan is None and decide(job, Construction(), strategies=True).applied:
        from lsdsl.search.construction import construct

        construct(job)
    choose_passes(job, strategies=True)
    if job.plant.rules.priorities:
        job.weights = ranking_weights(job.plant)
        solve_in_order(job, _solve)
    else:
        _solve(job)


def _solve(job: Job, stage: Stage | None = None) -> None:
    for step in job.passes:
        if not job.board.finished():
            step.begin(job)
    if job.board.settled:
        return
    scheduler = Scheduler(job.board, job.settings.cores)
    workers = [worker for step in job.passes for worker in step.workers(job, scheduler)]
    if workers or job.uses("search"):
        scheduler.run([Solver(job, scheduler, stage), *workers])
    else:
        solve_alone(job, stage)
