"""One way to call every solver. Each is imported only when it is asked for."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec

from lsdsl_backends.interface import Options, Result, SolverUnavailable
from lsdsl_backends.program import Indices, Program
from lsdsl_backends.solvers.common import Engine, UnboundedRelaxation, solve_carefully
from lsdsl_backends.solvers.relay import solve_relayed, still_running
from lsdsl_backends.solvers.restarts import solve_with_restarts

__all__ = ["check_available", "solve", "solve_with_products", "still_running"]

PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "cvxpy": "cvxpy"}
CVXPY_GRACE = 10.0  # seconds past the deadline: it reports nothing on the way, so giving up on it loses everything


def check_available(solver: str) -> None:
    """Raise SolverUnavailable unless `solver` is "highs", "scip" or "cvxpy:NAME", and is installed."""
    family, colon, name = solver.partition(":")
    if family not in PACKAGES or bool(colon or name) != (family == "cvxpy"):
        raise SolverUnavailable(f"there is no solver {solver!r}: choose highs, scip or cvxpy:NAME, as in cvxpy:GUROBI")
    package = PACKAGES[family]
    if find_spec(package) is None:
        raise SolverUnavailable(f"the solver {solver} needs the package {package}: run `pip install {package}`")
    if family == "cvxpy":
        import_module("lsdsl_backends.solvers.cvxpy").check_installed(name.upper())


def solve(program: Program, solver: str, options: Options) -> Result:
    check_available(solver)
    if solver.upper() == "CVXPY:SCIP":
        # CVXPY calls the same library but holds the GIL, so nothing could stop it or see that the process is alive.
        own = {**options.native.get("scip", {}), **options.native.get("cvxpy:SCIP", {})}
        solver, options = "scip", replace(options, native={"scip": own})
    engine = partial(solve_carefully, _engine(solver))
    if options.lazy_rows is None:
        return engine(program, options)
    if solver == "scip" and program.integer.any():
        with suppress(UnboundedRelaxation):  # only the restarts can ask whether a lazy row cuts a ray off
            if (result := engine(program, options)).status != "unbounded":
                return result
    return solve_with_restarts(engine, program, replace(options, lazy_rows=None), options.lazy_rows)


def solve_with_products(program: Program, products: Indices, options: Options) -> Result:
    """SCIP's global optimum of an integer program with further rows x[a] x[b] <= x[c] x[d]. The column -1 is 1.

    The program must not be unbounded without them.
    """
    check_available("scip")
    run = partial(import_module("lsdsl_backends.solvers.scip").run, products=products)
    # The NLP heuristics are slow, and Ipopt is not safe beside other threads.
    native = {"nlp/disable": True, **options.native.get("scip", {})}
    return solve_carefully(partial(solve_relayed, run), program, replace(options, native={"scip": native}))


def _engine(solver: str) -> Engine:
    family, _, name = solver.partition(":")
    run = import_module(f"lsdsl_backends.solvers.{family}").run
    if family == "cvxpy":
        return partial(solve_relayed, partial(run, name.upper()), grace=CVXPY_GRACE)
    return partial(solve_relayed, run)
