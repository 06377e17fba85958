"""HiGHS, through highspy."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from lsdsl_backends.interface import Options, Result, SolverFailure, SolverUnavailable
from lsdsl_backends.program import Floats, Program
from lsdsl_backends.solvers.common import INFEASIBLE, InfeasibleOrUnbounded, integrality_tolerance
from lsdsl_backends.solvers.hooks import Hooks

Model = highspy.HighsModelStatus
Event = highspy.cb.HighsCallbackType

LARGEST_INTEGER = 2**31 - 1
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
FEASIBLE = 2  # of HighsInfo.primal_solution_status
STOPS = (Model.kTimeLimit, Model.kIterationLimit, Model.kSolutionLimit, Model.kInterrupt, Model.kObjectiveTarget)
VERDICTS = (Model.kOptimal, Model.kInfeasible, Model.kUnbounded, Model.kUnboundedOrInfeasible)
LP_METHODS = {
    "auto": ("choose", DUAL_SIMPLEX),
    "simplex": ("simplex", DUAL_SIMPLEX),
    "primal_simplex": ("simplex", PRIMAL_SIMPLEX),
    "interior": ("ipm", DUAL_SIMPLEX),
}


def run(program: Program, options: Options) -> Result:
    highs = load(program)
    return _solve_integer(highs, program, options) if program.integer.any() else solve_linear(highs, options)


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


def canonical(matrix: Any) -> Any:
    """The matrix without repeated entries, which solvers refuse. The caller's arrays are left alone."""
    if matrix.has_canonical_format:
        return matrix
    matrix = matrix.copy()
    matrix.sum_duplicates()
    return matrix


def check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverFailure(f"HiGHS could not {action}")


def solve_linear(highs: Any, options: Options) -> Result:
    """Solve the LP that `highs` holds, from its last basis if it has one."""
    hooks = Hooks(options)

    def poll(event: int, message: str, news: Any, reply: Any, user_data: None) -> None:
        reply.user_interrupt = hooks.must_stop()

    _configure(highs, options, integer=False)
    highs.setCallback(poll, None)
    for event in (Event.kCallbackSimplexInterrupt, Event.kCallbackIpmInterrupt, Event.kCallbackPdlpInterrupt):
        (highs.stopCallback if options.should_stop is None else highs.startCallback)(event)
    status = _run(highs, hooks)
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


def _solve_integer(highs: Any, program: Program, options: Options) -> Result:
    hooks = Hooks(options)
    _configure(highs, options, integer=True)
    _watch_search(highs, program, hooks)
    if options.start is not None:
        _set_start(highs, options.start)
    status = _run(highs, hooks)
    if status == Model.kInfeasible:
        return INFEASIBLE
    info = highs.getInfo()
    bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf
    if info.primal_solution_status != FEASIBLE:
        return Result("stopped", bound=bound if bound < math.inf else hooks.bound)
    values = np.array(highs.getSolution().col_value)
    objective = program.objective(values)
    bound = min(bound, objective)
    hooks.report_solution(values, objective)
    hooks.report_bound(bound)
    hooks.raise_held_error()
    return Result("optimal" if status == Model.kOptimal else "feasible", values, objective, bound)


def _set_start(highs: Any, start: Floats) -> None:
    solution = highspy.HighsSolution()
    solution.col_value = start
    solution.value_valid = True
    highs.setSolution(solution)


def _watch_search(highs: Any, program: Program, hooks: Hooks) -> None:
    options = hooks.options
    improving, asking = int(Event.kCallbackMipImprovingSolution), int(Event.kCallbackMipUserSolution)

    def notice(event: int, message: str, news: Any, reply: Any, user_data: None) -> None:
        if event == improving:
            values = np.array(news.mip_solution)
            hooks.report_solution(values, program.objective(values))
        elif event == asking:
            if (offered := hooks.call(options.incoming)) is not None:
                reply.setSolution(offered)
        else:
            hooks.report_bound(news.mip_dual_bound)
            reply.user_interrupt = hooks.must_stop()

    highs.setCallback(notice, None)
    if options.on_solution:
        highs.startCallback(Event.kCallbackMipImprovingSolution)
    if options.incoming:
        highs.startCallback(Event.kCallbackMipUserSolution)
    if options.should_stop or options.on_solution or options.on_bound or options.incoming:
        highs.startCallback(Event.kCallbackMipInterrupt)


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


def _run(highs: Any, hooks: Hooks) -> Any:
    """Run to a verdict or a stop. After numerical trouble, try once more from nothing and without presolve."""
    status = _run_once(highs, hooks)
    if status not in VERDICTS + STOPS and status != Model.kMemoryLimit:
        highs.clearSolver()
        highs.setOptionValue("presolve", "off")
        status = _run_once(highs, hooks)
    if status in (Model.kUnbounded, Model.kUnboundedOrInfeasible):
        raise InfeasibleOrUnbounded
    if status not in VERDICTS + STOPS:
        raise SolverFailure(f"HiGHS ended with the status '{highs.modelStatusToString(status)}': try another solver")
    return status


def _run_once(highs: Any, hooks: Hooks) -> Any:
    # Each calling thread has its own pool of workers, and HiGHS refuses to run on a pool of another size.
    if highs.getThreadSchedulerNumThreads() not in (0, highs.getOptionValue("threads")[1]):
        highs.resetThreadScheduler(True)
    # The time limit counts over all runs of one instance.
    highs.setOptionValue("time_limit", highs.getRunTime() + hooks.options.seconds_left())
    highs.run()
    hooks.raise_held_error()
    return highs.getModelStatus()
