"""What the search knows of one subproblem, and its way to solve it in a neighbourhood."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.solving.restriction import restricted, stretched
from lsdsl.solving.subproblems import Subproblem
from lsdsl_backends.interface import Options, Result
from lsdsl_backends.program import Flags, Floats, Indices, Program
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

FRACTIONAL = 1e-6
# Exceeding a capacity by its whole size costs this many times the dearest column, and a plan in hand.
OVERLOAD_PRICE, PLAN_PRICE = 2000.0, 10.0
SUB_MIP_OPTIONS = {
    "highs": {
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_find_analytic_centre": False,
        "mip_allow_restart": False,
        "mip_detect_symmetry": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pscost_minreliable": 1,
    }
}


class SearchState:
    """Here capacity may be exceeded at a high price, so that the search always has values to improve."""

    def __init__(self, subproblem: Subproblem, seed: int, number: int) -> None:
        self.subproblem, self.job = subproblem, subproblem.whole.job
        self.random = np.random.default_rng([seed, number, int(subproblem.columns[0])])
        capacities = np.abs(subproblem.program.rows.upper[subproblem.capacity_rows])
        typical = float(np.median(capacities[capacities > 0])) if capacities.any() else 1.0
        dearest = OVERLOAD_PRICE * max(np.abs(subproblem.program.cost).max(), 1e-6)
        dearest = max(dearest, PLAN_PRICE * abs(subproblem.cost)) if subproblem.values is not None else dearest
        penalty = dearest / np.where(capacities > 0, np.minimum(capacities, typical), typical)
        self.program = stretched(subproblem.program, subproblem.capacity_rows, penalty)
        periods = self.padded(subproblem.places.period, -1)
        self.periods = np.where(periods >= 0, periods, max(periods.max(), 0))  # what has no period is decided last
        self.relaxation: Floats | None = None
        self.values: Floats | None = None
        self.cost = math.inf
        self.sessions: list[LpSession] = []
        self.solving = 0.0

    @property
    def work(self) -> float:
        """So far, in nominal seconds."""
        return self.solving + sum(session.work for session in self.sessions)

    def padded(self, by_column: np.ndarray, filler: float) -> np.ndarray:
        return np.append(by_column, np.full(len(self.subproblem.capacity_rows), filler, dtype=by_column.dtype))

    def fractional(self, values: Floats) -> Indices:
        return np.flatnonzero(self.program.integer & (np.abs(values - np.round(values)) > FRACTIONAL))

    def options(self, deadline: float = math.inf) -> Options:
        return self.job.options(
            deadline=min(deadline, self.job.clock.deadline),
            threads=1,
            should_stop=self.subproblem.finished,
            native=SUB_MIP_OPTIONS,
        )

    def catch_up(self) -> None:
        """Takes over better values that the solver or another search has found."""
        values = self.subproblem.values
        if values is not None and (self.overloaded or self.subproblem.cost < self.cost):
            self.values, self.cost = self.padded(values, 0.0), self.subproblem.program.objective(values)

    @property
    def overloaded(self) -> bool:
        return self.values is None or bool((self.values[self.subproblem.program.width :] > 1e-7).any())

    def keep(self, values: Floats) -> bool:
        """Moves to values that are no worse, and says whether they are better."""
        cost, earlier = self.program.objective(values), self.cost
        if cost <= earlier + 1e-9 * abs(cost):
            self.values, self.cost = values, cost
        if not (values[self.subproblem.program.width :] > 1e-7).any():
            self.subproblem.offer(values[: self.subproblem.program.width])
        return cost < earlier - 1e-7 * abs(cost)

    def solve_restricted(self, free: Flags, values: Floats, options: Options, program: Program | None = None) -> Result:
        """Solves for the free columns. The result's values are those of all columns."""
        program = program or self.program
        start = None if options.start is None else options.start[free]
        result = solve(restricted(program, free, values), "highs", replace(options, start=start))
        self.solving += result.work
        if result.values is None:
            return result
        merged = values.copy()
        merged[free] = np.where(program.integer[free], np.round(result.values), result.values)
        return replace(result, values=merged)
