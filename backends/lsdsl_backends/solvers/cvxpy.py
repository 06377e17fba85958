"""Any solver that CVXPY has installed."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import cvxpy
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS, INSTALLED_SOLVERS

from lsdsl_backends.interface import LicenceRefused, Options, Result, SolverFailure, SolverUnavailable
from lsdsl_backends.program import Floats, Indices, Program, widen
from lsdsl_backends.solvers.common import INFEASIBLE, InfeasibleOrUnbounded, closes_gap, satisfies
from lsdsl_backends.solvers.cvxpy_dialects import DIALECTS, Dialect

ACCEPTED_BREACH = 1e-5
LICENCE = re.compile(r"licen[cs]|(community|promotional) (edition|version)|too many rows and columns", re.IGNORECASE)
RAYS = (cvxpy.UNBOUNDED, cvxpy.settings.INFEASIBLE_OR_UNBOUNDED)


@dataclass(frozen=True, eq=False)
class CvxpyProgram:
    """`variables` has a vector for each block of columns, in the order of its cells; `columns` is all of them."""

    problem: cvxpy.Problem
    variables: dict[str, cvxpy.Expression]
    columns: cvxpy.Variable


def to_cvxpy(program: Program) -> CvxpyProgram:
    """Blocks that share a name are told apart as `name`, `name_2` and so on."""
    columns = _columns(program)
    constraints = [constraint for constraint, _, _ in _constraints(program, columns)]
    variables: dict[str, cvxpy.Expression] = {}
    for block in program.column_blocks:
        if block.stop > block.start:
            name, number = block.name, 1
            while name in variables:
                name = f"{block.name}_{(number := number + 1)}"
            variables[name] = columns[block.start : block.stop]
    objective = cvxpy.Minimize(program.cost @ columns + program.offset)
    return CvxpyProgram(cvxpy.Problem(objective, constraints), variables, columns)


def check_installed(name: str) -> None:
    if name not in INSTALLED_SOLVERS:
        choices = ", ".join(f"cvxpy:{solver}" for solver in sorted(INSTALLED_SOLVERS))
        raise SolverUnavailable(f"CVXPY has no solver {name!r} here: install its Python package, or choose {choices}")


def run(name: str, program: Program, options: Options) -> Result:
    integer = bool(program.integer.any())
    if integer and name not in INSTALLED_MI_SOLVERS:
        choices = ", ".join(f"cvxpy:{solver}" for solver in sorted(INSTALLED_MI_SOLVERS))
        raise SolverUnavailable(
            f"{name} cannot solve a model with whole-number decisions: choose highs, scip, {choices}"
        )
    columns = _columns(program)
    constraints = _constraints(program, columns)
    # CVXPY keeps a constant from the solver, whose relative gap would then be of another number. A column carries it.
    one = cvxpy.Variable(1, bounds=[1, 1])
    objective = cvxpy.Minimize(program.cost @ columns + program.offset * one[0])
    problem = cvxpy.Problem(objective, [one <= 1, *(constraint for constraint, _, _ in constraints)])
    dialect = DIALECTS.get(name, Dialect())
    status, bound = _solve(problem, name, dialect, options, integer=integer)
    if status == cvxpy.INFEASIBLE:
        return INFEASIBLE
    if status in RAYS:
        raise InfeasibleOrUnbounded
    values = None if columns.value is None else np.array(columns.value, dtype=float)
    if values is None or not (status == cvxpy.OPTIMAL or satisfies(program, values, ACCEPTED_BREACH)):
        return Result("stopped", bound=-math.inf if bound is None else bound)
    cost = program.objective(values)
    if integer:
        return _integer_result(values, cost, bound, status == cvxpy.OPTIMAL and dialect.gap is not None, options)
    if status != cvxpy.OPTIMAL:
        return Result("feasible", values, cost)
    duals = _duals(program, constraints)
    reduced_costs = None if duals is None else program.cost - duals @ widen(program.rows.matrix, program.width)
    return Result("optimal", values, cost, cost, duals, reduced_costs)


def _columns(program: Program) -> cvxpy.Variable:
    integer = (np.flatnonzero(program.integer),) if program.integer.any() else False
    return cvxpy.Variable(program.width, "x", integer=integer, bounds=[program.lower, program.upper])


def _constraints(program: Program, columns: cvxpy.Variable) -> list[tuple[cvxpy.Constraint, Indices, int]]:
    """Each constraint, the rows that it holds, and the sign that turns its dual values into ours."""
    matrix, lower, upper = widen(program.rows.matrix, program.width), program.rows.lower, program.rows.upper
    equal = np.flatnonzero(lower == upper)
    below = np.flatnonzero((lower != upper) & np.isfinite(upper))
    above = np.flatnonzero((lower != upper) & np.isfinite(lower))
    constraints = []
    if len(equal):
        constraints.append((matrix[equal] @ columns == upper[equal], equal, -1))
    if len(below):
        constraints.append((matrix[below] @ columns <= upper[below], below, -1))
    if len(above):
        constraints.append((matrix[above] @ columns >= lower[above], above, 1))
    return constraints


def _solve(problem: Any, name: str, dialect: Dialect, options: Options, *, integer: bool) -> tuple[str, float | None]:
    """CVXPY's status and the solver's bound. The time limit is read after compiling, which can take long."""
    try:
        data, chain, inverse = problem.get_problem_data(name, solver_opts={})
        if options.must_stop():
            return cvxpy.USER_LIMIT, -math.inf
        settings = dialect.settings(options, options.native.get(f"cvxpy:{name}", {}), integer=integer)
        with dialect.call(chain.solver, data, settings) as answer:
            bound = dialect.proven_bound(answer) if integer else None  # first, since `invert` closes MOSEK's task
            solution = chain.invert(answer, inverse)
    except Exception as error:  # each solver has exceptions of its own
        if LICENCE.search(f"{type(error).__name__} {error}"):
            said = " ".join(str(error).split())
            advice = "get a licence that covers this model, or use highs or scip, which need none"
            raise LicenceRefused(f"the licence of {name} does not allow this solve ('{said}'): {advice}") from error
        raise SolverFailure(f"{name} ended with the error '{error}': try another solver") from error
    if solution.status in cvxpy.settings.SOLUTION_PRESENT:
        problem.unpack(solution)
    elif solution.status not in (cvxpy.INFEASIBLE, *RAYS) and not options.must_stop():
        raise SolverFailure(f"{name} ended with the status '{solution.status}': try another solver")
    return solution.status, bound


def _integer_result(values: Floats, objective: float, bound: float | None, finished: bool, options: Options) -> Result:
    """Some interfaces call any solution optimal, so the word counts only if it came in time and no bound denies it."""
    if bound is None:
        bound = objective - options.gap * abs(objective) if finished and not options.must_stop() else -math.inf
    proven = closes_gap(objective, bound + 1e-9 * max(1.0, abs(objective)), options.gap)
    return Result("optimal" if proven else "feasible", values, objective, min(bound, objective))


def _duals(program: Program, constraints: list[tuple[cvxpy.Constraint, Indices, int]]) -> Floats | None:
    duals = np.zeros(len(program.rows))
    for constraint, rows, sign in constraints:
        duals[rows] += sign * np.array(constraint.dual_value, dtype=float).ravel()  # None becomes NaN
    return None if np.isnan(duals).any() else duals
