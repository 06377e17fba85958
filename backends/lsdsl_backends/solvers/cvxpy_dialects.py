"""What each solver behind CVXPY calls the common options, and where its answer keeps the proven bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from lsdsl_backends.interface import Options
from lsdsl_backends.solvers.cvxpy_calls import call_cplex, call_gurobi, call_plainly, call_scipy, call_xpress

NO_TIME_LIMIT = 2e6  # seconds; GLPK counts milliseconds in 32 bits
SEEDS = 2_000_000_000


@dataclass(frozen=True)
class Dialect:
    seconds: str | None = None
    milliseconds: str | None = None
    gap: str | None = None
    threads: str | None = None
    seed: str | None = None
    fixed: Mapping[str, Any] = field(default_factory=dict)
    folder: str | None = None  # the keyword under which CVXPY wants the solver's own options
    read_bound: Callable[[Any], float] | None = None
    call: Callable[[Any, Any, dict[str, Any]], AbstractContextManager[Any]] = call_plainly

    def settings(self, options: Options, native: Mapping[str, Any], *, integer: bool) -> dict[str, Any]:
        seconds = min(max(options.seconds_left(), 0.01), NO_TIME_LIMIT)
        values = {
            self.seconds: seconds,
            self.milliseconds: int(1000 * seconds),
            self.threads: options.threads,
            self.seed: options.seed % SEEDS,
        }
        if integer:
            # Some divide by the larger of cost and bound, in size. Asked for this, they too end within our gap.
            values[self.gap] = options.gap / (1.0 + options.gap)
        settings = {name: value for name, value in values.items() if name} | dict(self.fixed) | dict(native)
        return {self.folder: settings} if self.folder else settings

    def proven_bound(self, answer: Any) -> float | None:
        """None where the solver does not tell."""
        try:
            bound = float(self.read_bound(answer)) if self.read_bound else None
        except Exception:  # each solver has its own way to say so
            return None
        return bound if bound is None or abs(bound) < 1e20 else -math.inf


def _highs_bound(answer: Any) -> float:
    info = answer["info"]
    return info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf


def _mosek_bound(answer: Any) -> float:
    mosek, task = import_module("mosek"), answer["task"]
    defined = task.getintinf(mosek.iinfitem.mio_obj_bound_defined)
    return task.getdouinf(mosek.dinfitem.mio_obj_bound) if defined else -math.inf


DIALECTS = {
    "HIGHS": Dialect(
        seconds="time_limit",
        gap="mip_rel_gap",
        threads="threads",
        seed="random_seed",
        fixed={"mip_abs_gap": 0.0, "output_flag": False},
        read_bound=_highs_bound,
    ),
    "SCIPY": Dialect(
        seconds="time_limit",
        gap="mip_rel_gap",
        fixed={"method": "highs"},
        folder="scipy_options",
        read_bound=lambda answer: answer["mip_dual_bound"],
        call=call_scipy,
    ),
    "GLPK": Dialect(milliseconds="tm_lim"),
    "GLPK_MI": Dialect(milliseconds="tm_lim", gap="mip_gap"),
    "CBC": Dialect(seconds="maximumSeconds", gap="allowableFractionGap", threads="numberThreads"),
    "GUROBI": Dialect(
        seconds="TimeLimit",
        gap="MIPGap",
        threads="Threads",
        seed="Seed",
        fixed={"MIPGapAbs": 0.0},
        call=call_gurobi,
        read_bound=lambda answer: answer["model"].ObjBound,
    ),
    "CPLEX": Dialect(
        seconds="timelimit",
        gap="mip.tolerances.mipgap",
        threads="threads",
        seed="randomseed",
        fixed={"mip.tolerances.absmipgap": 0.0},
        folder="cplex_params",
        call=call_cplex,
        read_bound=lambda answer: answer["model"].solution.MIP.get_best_objective(),
    ),
    "MOSEK": Dialect(
        seconds="MSK_DPAR_OPTIMIZER_MAX_TIME",
        gap="MSK_DPAR_MIO_TOL_REL_GAP",
        threads="MSK_IPAR_NUM_THREADS",
        seed="MSK_IPAR_MIO_SEED",
        folder="mosek_params",
        read_bound=_mosek_bound,
    ),
    "XPRESS": Dialect(
        seconds="timelimit",
        gap="miprelstop",
        threads="threads",
        seed="randomseed",
        fixed={"miprelcutoff": 0.0, "mipaddcutoff": 0.0},  # or it drops nodes that are slightly better, unreported
        call=call_xpress,
        read_bound=lambda answer: answer["model"].attributes.bestbound,
    ),
    "COPT": Dialect(
        seconds="TimeLimit",
        gap="RelGap",
        threads="Threads",
        fixed={"AbsGap": 0.0},
        read_bound=lambda answer: answer["model"].bestbnd,
    ),
    "CLARABEL": Dialect(seconds="time_limit"),
    "OSQP": Dialect(seconds="time_limit"),
    "SCS": Dialect(seconds="time_limit_secs"),
}
