"""What no solver can be left to do alone: trivial programs, tiny costs and "infeasible or unbounded"."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsdsl_backends.interface import Options, Result, SolverFailure
from lsdsl_backends.program import ILL_DEFINED, Floats, Program, Rows

Engine = Callable[[Program, Options], Result]

TOLERANCE = 1e-6
INFEASIBLE = Result("infeasible", bound=math.inf)
UNBOUNDED = Result("unbounded", objective=-math.inf)
STUCK = "the solver keeps a solution that breaks a row by less than its own tolerance: try another solver"


class InfeasibleOrUnbounded(Exception):
    """The solver found that the dual has no solution, and does not know whether the program has one."""


class UnboundedRelaxation(Exception):
    """A search met a ray, which lazy rows may yet cut off."""


def solve_carefully(engine: Engine, program: Program, options: Options) -> Result:
    if not program.is_well_defined():
        raise SolverFailure(ILL_DEFINED)
    program = program.with_whole_bounds()
    if _plainly_infeasible(program):
        return INFEASIBLE
    if program.width == 0:
        nothing = np.zeros(0)
        return Result("optimal", nothing, program.offset, program.offset, np.zeros(len(program.rows)), nothing)
    if options.start is not None and len(options.start) != program.width:
        raise ValueError(f"the start has {len(options.start)} values for {program.width} columns")
    try:
        result = Result("stopped") if options.must_stop() else _solve_scaled(engine, program, options)
    except InfeasibleOrUnbounded:
        return _settle(engine, program, options)
    searched = result.status == "optimal" and program.integer.any() and options.lazy_rows is None
    if searched and _has_improving_ray(engine, program, options):
        return UNBOUNDED
    return _no_worse_than_start(result, program, options)


def satisfies(program: Program, values: Floats, tolerance: float = TOLERANCE) -> bool:
    """Whether the values keep the bounds, the rows and integrality."""
    whole = values[program.integer]
    matrix = program.rows.matrix
    used = values[: matrix.shape[1]]
    activity = matrix @ used
    rounding = 1e-12 * (abs(matrix) @ np.abs(used))
    return bool(
        np.isfinite(values).all()
        and (np.maximum(program.lower - values, values - program.upper) <= tolerance).all()
        and (np.abs(whole - np.round(whole)) <= tolerance).all()
        and (np.maximum(program.rows.lower - activity, activity - program.rows.upper) <= tolerance + rounding).all()
    )


def integrality_tolerance(options: Options) -> float:
    return 1e-9 if options.strict else TOLERANCE


def closes_gap(objective: float, bound: float, gap: float) -> bool:
    return math.isfinite(objective) and objective - bound <= max(gap, 1e-12) * abs(objective)


def _plainly_infeasible(program: Program) -> bool:
    rows = program.rows
    for lower, upper in ((program.lower, program.upper), (rows.lower, rows.upper)):
        if ((lower > upper + 1e-9) | (lower == np.inf) | (upper == -np.inf)).any():
            return True
    empty = np.diff(rows.matrix.indptr) == 0
    return bool((rows.lower[empty] > TOLERANCE).any() or (rows.upper[empty] < -TOLERANCE).any())


def _solve_scaled(engine: Engine, program: Program, options: Options) -> Result:
    """Solvers compare objectives with absolute tolerances, so tiny costs are scaled up, exactly, by a power of two."""
    largest = float(np.abs(program.cost).max())
    if not 1e-200 < largest < 1:
        return engine(program, options)
    scale = 2.0 ** math.ceil(-math.log2(largest))
    if (on_bound := options.on_bound) is not None:
        options = replace(options, on_bound=lambda bound: on_bound(bound / scale))
    result = engine(replace(program, cost=program.cost * scale, offset=program.offset * scale), options)
    return replace(
        result,
        objective=result.objective / scale,
        bound=result.bound / scale,
        duals=None if result.duals is None else result.duals / scale,
        reduced_costs=None if result.reduced_costs is None else result.reduced_costs / scale,
    )


def _has_improving_ray(engine: Engine, program: Program, options: Options) -> bool:
    """HiGHS can drop an unbounded node as if it were infeasible, and then call its best solution optimal."""
    cost, rows = program.cost, program.rows
    if not (((cost < 0) & np.isinf(program.upper)) | ((cost > 0) & np.isinf(program.lower))).any():
        return False

    def direction(bounds: Floats) -> Floats:
        return np.where(np.isinf(bounds), bounds, 0.0)

    cone = Rows(rows.matrix, direction(rows.lower), direction(rows.upper))
    rays = Program(cost, direction(program.lower), direction(program.upper), np.zeros_like(program.integer), cone)
    try:
        _solve_scaled(engine, rays, Options(deadline=options.deadline, should_stop=options.should_stop))
    except InfeasibleOrUnbounded:  # zero is a solution
        return True
    return False


def _settle(engine: Engine, program: Program, options: Options) -> Result:
    """With an improving ray, any solution at all makes the program unbounded."""
    quiet = replace(options, on_solution=None, on_bound=None, incoming=None, node_limit=None)
    try:
        found = engine(replace(program, cost=np.zeros(program.width), offset=0.0), quiet)
    except InfeasibleOrUnbounded:
        return INFEASIBLE
    if found.values is not None:
        return UNBOUNDED
    return INFEASIBLE if found.status == "infeasible" else Result("stopped")


def _no_worse_than_start(result: Result, program: Program, options: Options) -> Result:
    """A solver that stops before it has looked at the start must not lose it."""
    start = options.start
    if result.status not in ("stopped", "feasible") or start is None or program.objective(start) >= result.objective:
        return result
    if not satisfies(program, start, integrality_tolerance(options)):
        return result
    if options.lazy_rows is not None and options.lazy_rows(start):
        return result
    objective = program.objective(start)
    return Result("feasible", start, objective, min(result.bound, objective), work=result.work)
