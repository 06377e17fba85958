"""The way from a Plant to a complete program, or to an outcome."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable
from dataclasses import replace

from lsdsl.diagnostics import Diagnostic, ModelError, refusal, warning
from lsdsl.formulate.capacity import loose_overtime
from lsdsl.formulate.leaks import leak_warnings
from lsdsl.outcome import Outcome
from lsdsl.pipeline import PASSES, passes_for, solve_job
from lsdsl.plant.model import Plant
from lsdsl.scheduler.board import Board, Clock
from lsdsl.scheduler.signals import signals_stop
from lsdsl.solving.change_cost import ChangeCostBoard
from lsdsl.solving.constant_rates import speeds_of, with_fixed_digits
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import OutOfTime, capped_recipe
from lsdsl.solving.proof import solve_relaxation
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from lsdsl.uncertain import check_plan as check_plan
from lsdsl.worth import add_worth
from lsdsl_backends.interface import LicenceRefused, SolverFailure, SolverUnavailable
from lsdsl_backends.solvers import check_available

WATCH_SECONDS = 0.1
# How long a solver gets to stop by itself, before the run ends without it.
GRACE_SECONDS = 3.0


def new_job(plant: Plant, settings: Settings, clock: Clock | None = None) -> Job:
    clock, baseline = clock or Clock(settings.time_limit), settings.baseline
    if baseline is None:
        return Job(plant, settings, Board(plant, clock, settings.gap, check_plan), passes_for(plant))
    board = ChangeCostBoard(plant, baseline, clock, settings.gap)
    return Job(board.plant, replace(settings, baseline=None), board, PASSES)


def compile_job(job: Job) -> Compiled:
    """The complete model as one program. Ranked objectives take several, so it is that of the total cost."""
    if word := job.plant.nonlinear:
        message = f"a model with `{word}` is not linear, so it has no program to write, print or relax"
        raise refusal(message, help="`lsdsl solve` gives a plan and a bound")
    choose_passes(job, strategies=False)
    job.recipe = capped_recipe(job)
    compiled = job.compile()
    if not job.settings.relax:
        job.board.warnings += next(filter(None, map(leak_warnings, compiled.model.futures)), [])
        if compiled.tangents:
            message = "expected values are approximated from below by a fixed set of tangents"
            note = "the optimum of this program is a lower bound, and its plan may miss a service target slightly"
            remedy = "`lsdsl solve` adds tangents until it is exact"
            job.board.warnings.append(warning(message, help=remedy, notes=[note]))
        if speeds_of(compiled.model):
            compiled = with_fixed_digits(compiled)
            message = "`constant_rate` is not linear, so this program keeps it only to within 0.01% of a full run"
            note = "its optimum is a lower bound"
            job.board.warnings.append(warning(message, help="`lsdsl solve` refines it until it is exact", notes=[note]))
        if fault := _loose_overtime(job):
            job.board.warnings.append(replace(fault, severity="warning"))
        if job.plant.rules.priorities:
            message = "a file holds one objective, so this one minimises the total cost and leaves out `priorities`"
            job.board.warnings.append(warning(message, help="`lsdsl solve` follows the ranking"))
    return compiled


def run_job(job: Job) -> None:
    """Solves on this thread. The result is on the job's board."""
    settings = job.settings
    try:
        check_available(job.solver)
        if settings.relax:
            solve_relaxation(job, compile_job(job))
        else:
            solve_job(job)
            if not isinstance(job.board, ChangeCostBoard):  # a first decision has no plan to depart from
                add_worth(job)
        _refuse_if_undecided(job)
    except OutOfTime:
        pass
    except SolverUnavailable as error:
        if job.board.plan is None or not isinstance(error, LicenceRefused):
            raise refusal(str(error)) from error
        job.board.warnings.append(warning(f"the solve ended early, with the best plan so far: {error}"))
    except SolverFailure as error:
        if job.board.plan is None:
            raise
        job.board.warnings.append(warning(f"the solve ended early, with the best plan so far: {error}"))


def solve_plant(
    plant: Plant, settings: Settings, clock: Clock | None = None, watch: Callable[[Board], None] | None = None
) -> Outcome:
    """Solves on another thread, so that this one can `watch`, and can answer Ctrl-C with the best plan so far."""
    job = new_job(plant, settings, clock)
    failures: list[BaseException] = []

    def work() -> None:
        try:
            run_job(job)
        except BaseException as error:
            failures.append(error)

    worker = threading.Thread(target=work, name="lsdsl-solve", daemon=True)
    overdue = 0.0
    with signals_stop(job.clock, numbers=[signal.SIGINT]):
        worker.start()
        try:
            while worker.is_alive() and overdue < GRACE_SECONDS:
                worker.join(WATCH_SECONDS)
                overdue += WATCH_SECONDS * job.clock.expired()
                if watch:
                    watch(job.board)
        finally:
            job.clock.stop()
    if failures:
        raise failures[0]
    return job.board.outcome()


def _loose_overtime(job: Job) -> Diagnostic | None:
    return next(filter(None, map(loose_overtime, job.lowering.facts)), None)


def _refuse_if_undecided(job: Job) -> None:
    fault = None if job.settings.relax else _loose_overtime(job)
    if fault and (job.board.unbounded or not job.board.finished()):
        raise ModelError(fault)
