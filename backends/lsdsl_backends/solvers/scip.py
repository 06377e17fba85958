"""SCIP, through PySCIPOpt."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model

from lsdsl_backends.interface import Options, Result, SolverFailure, SolverUnavailable
from lsdsl_backends.program import Indices, Program, widen
from lsdsl_backends.solvers.common import INFEASIBLE, InfeasibleOrUnbounded, integrality_tolerance
from lsdsl_backends.solvers.relay import polling
from lsdsl_backends.solvers.scip_model import ScipModel
from lsdsl_backends.solvers.scip_plugins import attach_plugins

LARGEST_INTEGER = 2**31 - 1
ROWS_AT_ONCE = 20_000
LP_METHODS = {"auto": "s", "simplex": "d", "primal_simplex": "p", "interior": "s"}  # SoPlex has no interior point


def run(program: Program, options: Options, products: Indices | None = None) -> Result:
    scip = Model()
    try:
        return _solve(scip, program, options, products)
    finally:
        scip.free()


def _solve(scip: Model, program: Program, options: Options, products: Indices | None) -> Result:
    scip.hideOutput()
    integer = bool(program.integer.any())
    _configure(scip, options, integer=integer)
    model = ScipModel(scip, program)
    constraints = []
    for first in range(0, len(program.rows), ROWS_AT_ONCE):
        if options.must_stop():
            return Result("stopped")
        chosen = np.arange(first, min(first + ROWS_AT_ONCE, len(program.rows)))
        # A modifiable row stays a row, with a dual value, even if it has only one entry.
        constraints += model.add_rows(program.rows.take(chosen), modifiable=not integer)
    if products is not None:
        model.add_products(products)
    if integer:
        attach_plugins(model, options)
        if options.start is not None:
            scip.addSol(model.solution(options.start))
    _optimize(model, options)
    result = _result(model, program)
    if integer or result.status != "optimal":
        return result
    duals = np.array([scip.getDualsolLinear(constraint) for constraint in constraints], dtype=float)
    reduced_costs = program.cost - duals @ widen(program.rows.matrix, program.width)
    return Result("optimal", result.values, result.objective, result.objective, duals, reduced_costs)


def _configure(scip: Model, options: Options, *, integer: bool) -> None:
    settings: dict[str, bool | int | float | str] = {
        "misc/catchctrlc": False,
        "lp/threads": min(options.threads, 64),
        "lp/initalgorithm": LP_METHODS[options.lp_method],
        "randomization/randomseedshift": options.seed % LARGEST_INTEGER,
    }
    if integer:
        settings |= {"limits/gap": float(options.gap), "numerics/feastol": integrality_tolerance(options)}
        limits = {"limits/totalnodes": options.node_limit, "limits/bestsol": options.solution_limit}
        settings |= {name: min(limit, LARGEST_INTEGER) for name, limit in limits.items() if limit is not None}
    else:  # Dual values survive only if the LP solver sees the program as it was given.
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.disablePropagation()
        settings["misc/scaleobj"] = False
    if options.lazy_rows is not None:  # These argue from the rows that SCIP can see.
        settings |= {"misc/allowstrongdualreds": False, "misc/usesymmetry": 0}
    for name, value in (settings | dict(options.native.get("scip", {}))).items():
        try:
            scip.setParam(name, value)
        except (LookupError, TypeError, ValueError, OverflowError):
            raise SolverUnavailable(f"SCIP has no parameter {name} that takes {value!r}: see its list") from None


def _optimize(model: ScipModel, options: Options) -> None:
    scip = model.scip
    scip.setParam("limits/time", min(options.seconds_left(), scip.getParam("limits/time")))
    with polling(lambda: _interrupt_if_asked(scip, options)):
        try:
            scip.optimizeNogil()
        except Exception as error:  # PySCIPOpt raises the bare class
            raise SolverFailure(f"SCIP ended with the error '{error}': try another solver") from error
    if model.error is not None:
        raise model.error


def _interrupt_if_asked(scip: Model, options: Options) -> None:
    """From outside, which is cheaper than taking the GIL at every node."""
    if options.should_stop is not None and options.should_stop():
        with suppress(Exception):  # refused between two stages; the next try succeeds
            scip.interruptSolve()


def _result(model: ScipModel, program: Program) -> Result:
    scip = model.scip
    status = scip.getStatus()
    if status == "infeasible":
        return INFEASIBLE
    if status in ("unbounded", "inforunbd"):
        raise InfeasibleOrUnbounded
    bound = model.bound() if program.integer.any() else -math.inf
    if scip.getNSols() == 0:
        return Result("stopped", bound=bound)
    values = model.values(scip.getBestSol())
    objective = program.objective(values)
    return Result(
        "optimal" if status in ("optimal", "gaplimit") else "feasible", values, objective, min(bound, objective)
    )
