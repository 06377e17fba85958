"""Planning under uncertainty."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.diagnostics import warning
from lsdsl.passes.certain import solve_certain
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.solving.job import Compiled, Job
from lsdsl.uncertain.equivalent import formulate, futures_of
from lsdsl.uncertain.passes import choose
from lsdsl.uncertain.robust import with_protected_stocks
from lsdsl.uncertain.scope import check_scope, scope_warnings
from lsdsl.uncertain.solving import capped_limits, solve_futures
from lsdsl.uncertain.worth import worth_of
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.uncertain import verify_expectation


def compile_uncertain(job: Job) -> Compiled:
    _check(job)
    futures = futures_of(job)
    choose(job, futures, strategies=False)
    equivalent = formulate(job, futures, capped_limits(job, futures), dense=True)
    if equivalent.separators and not job.settings.relax:
        message = "expected values are approximated from below by a fixed set of tangents"
        note = "the optimum of this program is a lower bound, and its plan may miss a service target slightly"
        job.board.warnings.append(warning(message, help="`lsdsl solve` adds tangents until it is exact", notes=[note]))
    return equivalent.compiled


def solve_uncertain(job: Job) -> None:
    _check(job)
    board = job.board
    if not (protected := with_protected_stocks(job.plant)).uncertain:
        solve_certain(Job(protected, job.settings, board))
        return
    futures = futures_of(job)
    choose(job, futures, strategies=True)
    if job.settings.start is not None and not job.settings.freeze:
        board.offer(job.settings.start)
    refiner = solve_futures(job, futures)
    if board.plan is None or board.ledger is None:
        return
    if job.plant.scenarios:
        worth = worth_of(job) if board.settled and not job.settings.freeze else None
        board.keep(replace(board.plan, worth=worth), board.ledger)
    elif refiner.finished() and not board.finished():
        message = "stock is at times left above an order-up-to level, so the plan is not proven optimal"
        note = "the cost is exact; the bound is that of a plant that could send such stock back"
        board.warnings.append(warning(message, notes=[note]))


def verify_uncertain(plant: Plant, plan: Plan) -> Ledger:
    check_scope(plant)
    return verify_expectation(plant, plan)


def _check(job: Job) -> None:
    check_scope(job.plant)
    job.board.warnings += scope_warnings(job.plant)
