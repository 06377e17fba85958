"""Hands a program to the solver, and holds the solver to its word."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lsdsl.formulate.formulation import Formulation
from lsdsl.scheduler.board import Board
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl_backends.interface import Options, Result
from lsdsl_backends.program import Floats, Program
from lsdsl_backends.solvers import solve


def solve_compiled(job: Job, compiled: Compiled, **options: Any) -> None:
    incumbent = Incumbent(job, compiled)
    if job.settings.start is not None and compiled.program.integer.any():
        incumbent.start_from(job.settings.start)
    prove(incumbent, **options)


def prove(incumbent: Incumbent, **changes: Any) -> None:
    """Solves the incumbent's program, with these changes to the options."""
    job, board, program = incumbent.job, incumbent.board, incumbent.program
    if board.finished():
        return
    board.prove(program.least_cost())
    options = job.on(board).options(
        start=incumbent.values,
        on_solution=incumbent.offer,
        on_bound=board.prove,
        lazy_rows=incumbent.model.lazy_rows,
        lp_method="interior" if job.uses("interior") else "auto",
    )
    options = replace(options, **changes)
    result = solve(program, job.solver, options)
    if result.status == "unbounded":
        board.unbounded = True
        return
    if result.values is not None:
        incumbent.take(result.values)
    board.prove(_bound(result))
    if result.duals is not None and not program.integer.any():
        record_shadow_prices(board, incumbent.model, result.duals)
    if result.status == "optimal" and not board.finished():
        _branch_on_leaks(incumbent, replace(options, strict=True, start=None, on_bound=None, incoming=None))


def solve_relaxation(job: Job, compiled: Compiled) -> None:
    options = job.options(lazy_rows=compiled.model.lazy_rows, should_stop=job.clock.expired)
    result = solve(compiled.program.relaxed(), job.solver, options)
    job.board.unbounded = result.status == "unbounded"
    if result.status == "infeasible":
        job.board.prove(math.inf)
    elif result.status == "optimal" and result.values is not None:
        job.board.relaxation = {term: float(cost.value(result.values)) for term, cost in compiled.model.costs.items()}
        job.board.prove(result.objective)


def _bound(result: Result) -> float:
    return math.inf if result.status == "infeasible" else result.bound


def _branch_on_leaks(incumbent: Incumbent, options: Options) -> None:
    """A big-M times the integrality tolerance lets a lot through without its setup. Bounds are exact, so branch."""
    board = incumbent.board
    weights = np.zeros(incumbent.program.width)
    np.maximum.at(weights, incumbent.program.rows.matrix.indices, np.abs(incumbent.program.rows.matrix.data))
    pending, closed = [(incumbent.program, board.bound)], math.inf
    while pending and not board.finished():
        program, bound = pending.pop()
        result = solve(program, incumbent.job.solver, options)
        if result.values is not None:
            incumbent.take(result.values)
        bound = max(bound, _bound(result))
        if result.status == "optimal" and result.values is not None and not board.within_gap(board.objective, bound):
            branches = _split(program, result.values, weights)
            pending += [(branch, bound) for branch in branches]
            bound = math.inf if branches else bound
        closed = min(closed, bound)
    board.prove(min([closed, *(bound for _, bound in pending)]))


def _split(program: Program, values: Floats, weights: Floats) -> list[Program]:
    inside = np.clip(values, program.lower, program.upper)
    leak = np.abs(inside - np.round(inside)) * weights * program.integer
    if not leak.any():
        return []
    column = int(np.argmax(leak))
    lower, upper = program.lower.copy(), program.upper.copy()
    upper[column], lower[column] = np.floor(inside[column]), np.ceil(inside[column])
    return [replace(program, upper=upper), replace(program, lower=lower)]


def record_shadow_prices(board: Board, model: Formulation, duals: Floats) -> None:
    rows, plant = model.capacity_rows, model.plant
    if rows is None or not plant.resources:
        return
    prices = np.zeros((len(plant.resources), plant.periods))
    prices.flat[rows.cells] = -duals[rows.start : rows.stop]
    prices = np.maximum(prices + sum(value(duals) for value in model.capacity_values), 0)
    board.shadow_prices = {
        resource.name: tuple(row) for resource, row in zip(plant.resources, prices.tolist(), strict=True)
    }
