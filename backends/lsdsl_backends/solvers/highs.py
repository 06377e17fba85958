"""HiGHS, through highspy."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from lsdsl_backends.interface import Options, Result, SolverFailure, SolverUnavailable
from lsdsl_backends.program import Floats, Program, canonical
from lsdsl_backends.solvers.common import INFEASIBLE, InfeasibleOrUnbounded, integrality_tolerance

Model = highspy.HighsModelStatus
Event = highspy.cb.HighsCallbackType

LARGEST_INTEGER = 2**31 - 1
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
FEASIBLE = 2  # of HighsInfo.primal_solution_status
STOPS = (Model.kTimeLimit, Model.kIterationLimit, Model.kSolutionLimit, Model.kInterrupt, Model.kObjectiveTarget)
VERDICTS = (Model.kOptimal, Model.kInfeasible, Model.kUnbounded, Model.kUnboundedOrInfeasible)
# An iteration takes about this long for each row and column. A search also spends time on cuts and propagation.
ITERATION_SECONDS, SOLVE_ITERATIONS, LEAST_SIZE, SEARCH_SECONDS, SEARCH_FACTOR = 1.2e-8, 20, 500, 0.02, 3.0
LP_METHODS = {
    "auto": ("choose", DUAL_SIMPLEX),
    "simplex": ("simplex", DUAL_SIMPLEX),
    "primal_simplex": ("simplex", PRIMAL_SIMPLEX),
    "interior": ("ipm", DUAL_SIMPLEX),
}


def run(program: Program, options: Options) -> Result:
    highs = load(program)
    if not program.integer.any():
        return replace(solve_linear(highs, options), work=work_done(highs))
    return replace(_solve_integer(highs, program, options), work=SEARCH_SECONDS + SEARCH_FACTOR * work_done(highs))


def work_done(highs: Any) -> float:
    """Of the last solve, in nominal seconds."""
    iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
    size = highs.getNumCol() + highs.getNumRow()
    return (SOLVE_ITERATIONS + iterations) * (LEAST_SIZE + size) * ITERATION_SECONDS


def load(program: Program) -> Any:
    highs = highspy.Highs()
    _silence(highs)
    matrix = canonical(program.rows.matrix)
    status = highs.passModel(
        program.width,
        len(program.rows),
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.rows.lower,
        program.rows.upper,
        matrix.indptr,
        matrix.indices,
        matrix.data,
        program.integer.astype(np.int32),
    )
    check(status, "load the program: look for numbers above 1e15 in the data")
    return highs


def check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverFailure(f"HiGHS could not {action}")


def solve_linear(highs: Any, options: Options) -> Result:
    """Solve the LP that `highs` holds, from its last basis if it has one."""
    _configure(highs, options, integer=False)
    with _listening(highs, options):
        status = _run(highs, options)
    if status == Model.kInfeasible:
        return INFEASIBLE
    info = highs.getInfo()
    if status != Model.kOptimal and info.primal_solution_status != FEASIBLE:
        return Result("stopped")
    solution = highs.getSolution()
    values, objective = np.array(solution.col_value), info.objective_function_value
    if status != Model.kOptimal:
        return Result("feasible", values, objective)
    return Result("optimal", values, objective, objective, np.array(solution.row_dual), np.array(solution.col_dual))


@contextmanager
def _listening(highs: Any, options: Options) -> Iterator[None]:
    """Poll `should_stop` inside an LP solve. An exception must not unwind through HiGHS, so it waits until the end."""
    errors: list[BaseException] = []

    def poll(event: int, message: str, news: Any, reply: Any, user_data: None) -> None:
        try:
            if options.pause:
                options.pause()
            reply.user_interrupt = bool(errors or options.must_stop())
        except BaseException as error:
            errors.append(error)
            reply.user_interrupt = True

    highs.setCallback(poll, None)
    for event in (Event.kCallbackSimplexInterrupt, Event.kCallbackIpmInterrupt, Event.kCallbackPdlpInterrupt):
        (highs.stopCallback if options.should_stop is None else highs.startCallback)(event)
    try:
        yield
    finally:
        if errors:
            raise errors[0]


def _solve_integer(highs: Any, program: Program, options: Options) -> Result:
    _configure(highs, options, integer=True)
    _watch_search(highs, options)
    if options.start is not None:
        _set_start(highs, program, options.start)
    status = _run(highs, options)
    if status == Model.kInfeasible:
        return INFEASIBLE
    info = highs.getInfo()
    searched = info.valid and info.mip_node_count >= 0 and info.mip_dual_bound < math.inf
    bound = info.mip_dual_bound if searched else -math.inf
    if info.primal_solution_status != FEASIBLE:
        return Result("stopped", bound=bound)
    values = np.array(highs.getSolution().col_value)
    objective = program.objective(values)
    return Result("optimal" if status == Model.kOptimal else "feasible", values, objective, min(bound, objective))


def _set_start(highs: Any, program: Program, start: Floats) -> None:
    # HiGHS completes a fractional start by a search of its own, and would report that search's bounds as the program's.
    solution = highspy.HighsSolution()
    solution.col_value = np.clip(np.where(program.integer, np.round(start), start), program.lower, program.upper)
    solution.value_valid = True
    highs.setSolution(solution)


def _watch_search(highs: Any, options: Options) -> None:
    def notice(event: int, message: str, news: Any, reply: Any, user_data: None) -> None:
        if event == int(Event.kCallbackMipImprovingSolution) and options.on_solution:
            options.on_solution(np.array(news.mip_solution))
        elif event == int(Event.kCallbackMipUserSolution) and options.incoming:
            if (offered := options.incoming()) is not None:
                reply.setSolution(offered)
        elif event == int(Event.kCallbackMipInterrupt):
            if options.on_bound:
                options.on_bound(news.mip_dual_bound)
            if options.pause:
                options.pause()
            reply.user_interrupt = options.must_stop()

    highs.setCallback(notice, None)
    highs.startCallback(Event.kCallbackMipInterrupt)
    highs.startCallback(Event.kCallbackMipImprovingSolution)
    if options.incoming:
        highs.startCallback(Event.kCallbackMipUserSolution)


def _silence(highs: Any) -> None:
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)


def _configure(highs: Any, options: Options, *, integer: bool) -> None:
    method, strategy = LP_METHODS[options.lp_method]
    settings: dict[str, bool | int | float | str] = {
        "threads": options.threads,
        "random_seed": options.seed % LARGEST_INTEGER,
    }
    if integer:
        settings |= {
            "mip_rel_gap": float(options.gap),
            "mip_abs_gap": 0.0,
            "mip_lp_solver": method,
            "mip_feasibility_tolerance": integrality_tolerance(options),
        }
        limits = {"mip_max_nodes": options.node_limit, "mip_max_improving_sols": options.solution_limit}
        settings |= {name: min(limit, LARGEST_INTEGER) for name, limit in limits.items() if limit is not None}
    else:
        settings |= {"solver": method, "simplex_strategy": strategy}
    highs.resetOptions()
    _silence(highs)
    for name, value in (settings | dict(options.native.get("highs", {}))).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverUnavailable(f"HiGHS has no option {name} that takes {value!r}: see its list of options")


def _run(highs: Any, options: Options) -> Any:
    """Run to a verdict or a stop. After numerical trouble, try once more from nothing and without presolve."""
    status = _run_once(highs, options)
    if status not in VERDICTS + STOPS and status != Model.kMemoryLimit:
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        status = _run_once(highs, options)
    if status in (Model.kUnbounded, Model.kUnboundedOrInfeasible):
        raise InfeasibleOrUnbounded
    if status not in VERDICTS + STOPS:
        raise SolverFailure(f"HiGHS ended with the status '{highs.modelStatusToString(status)}': try another solver")
    return status


def _run_once(highs: Any, options: Options) -> Any:
    # Each calling thread has its own pool of workers, and HiGHS refuses to run on a pool of another size.
    if highs.getThreadSchedulerNumThreads() not in (0, highs.getOptionValue("threads")[1]):
        highs.resetThreadScheduler(True)
    # The time limit counts over all runs of one instance.
    highs.setOptionValue("time_limit", highs.getRunTime() + options.seconds_left())
    highs.run()
    return highs.getModelStatus()
