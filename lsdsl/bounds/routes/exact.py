"""Column generation with the simplex method, warm from round to round, with capacity rows only where needed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.bounds.routes.master import ATTRACTIVE, Master, Pool
from lsdsl.solving.job import Job
from lsdsl_backends.interface import LpMethod, Result
from lsdsl_backends.program import Flags, Floats, Indices, Rows
from lsdsl_backends.session import LpSession

PIVOTS_PER_ROW, LEAST_PIVOTS = 1.5, 4000
OVERLOAD = 1e-8
NEARLY_FULL = 0.98
IDLE_ROUNDS = 3  # after which a timed route leaves the master


class Restricted:
    """The master's LP over the pool. Its columns are the artificial ones, the model's own, and the pool's."""

    def __init__(self, job: Job, master: Master, pool: Pool, rows: Flags) -> None:
        self.job, self.master, self.pool, self.rows = job, master, pool, np.flatnonzero(rows)
        program = master.program(pool, self.rows)
        elastic = np.flatnonzero((master.feels_routes & ~master.is_capacity)[self.rows])
        slack = sparse.eye_array(len(self.rows), format="csc")[:, elastic]
        self._artificial, nothing = np.arange(2 * len(elastic)), np.zeros(2 * len(elastic))
        self._session = LpSession(
            replace(
                program,
                cost=np.append(nothing, program.cost),
                lower=np.append(nothing, program.lower),
                upper=np.append(nothing, program.upper),
                integer=np.zeros(len(nothing) + program.width, dtype=bool),
                rows=replace(program.rows, matrix=sparse.hstack([slack, -slack, program.rows.matrix], format="csr")),
            )
        )
        self._idle = np.zeros(len(pool), dtype=int)
        self._method: LpMethod = "interior"
        self.costs = True

    def solve(self) -> Result:
        """With all rows holding. Values leave out the artificial columns, and duals are by row of the master."""
        master = self.master
        while True:
            result = self._solve_once()
            missing = np.ones(master.height, dtype=bool)
            missing[self.rows] = False
            if result.status == "optimal" and result.values is not None and result.duals is not None:
                values = result.values[len(self._artificial) :]
                load = master.activity(self.pool, values)
                if not (missing & (load > master.upper + OVERLOAD * np.maximum(master.upper, 1))).any():
                    duals = np.zeros(master.height)
                    duals[self.rows] = result.duals
                    self._method = "primal_simplex"
                    return replace(result, values=values, duals=duals)
                missing &= load >= np.minimum(NEARLY_FULL * master.upper, master.upper) + OVERLOAD
            elif result.status != "unbounded" or not missing.any():
                return Result(result.status)
            self._add_rows(np.flatnonzero(missing))
            self._method = "simplex"

    def _solve_once(self) -> Result:
        """A warm start that needs many pivots is slower than an interior point from nothing."""
        options = self.job.options(lp_method="interior", threads=1)
        if self._method != "interior":
            limit = {"highs": {"simplex_iteration_limit": max(int(PIVOTS_PER_ROW * len(self.rows)), LEAST_PIVOTS)}}
            result = self._session.solve(replace(options, lp_method=self._method, native=limit))
            if result.status not in ("stopped", "feasible") or options.must_stop():
                return result
        return self._session.solve(options)

    def seek_feasibility(self, seek: bool) -> None:
        """Switches between minimising the artificial columns, and minimising cost without them."""
        self.costs, self._method = not seek, "simplex"
        costs = np.append(self.master.own.cost, self.pool.cost) * self.costs
        self._session.set_costs(np.arange(self._session.width), np.append(np.full(len(self._artificial), seek), costs))
        self._session.set_bounds(self._artificial, 0.0, np.inf if seek else 0.0)

    def reduced_costs(self, pool: Pool, duals: Floats) -> Floats:
        return pool.cost * self.costs - pool.entries @ duals

    def add(self, fresh: Pool) -> None:
        self._session.add_columns(fresh.cost * self.costs, 0.0, np.inf, fresh.entries[:, self.rows].T)
        self.pool, self._idle = Pool.join([self.pool, fresh]), np.pad(self._idle, (0, len(fresh)))

    def drop_idle(self, duals: Floats) -> None:
        self._idle = np.where(self.reduced_costs(self.pool, duals) > -10 * ATTRACTIVE, self._idle + 1, 0)
        self._idle[: len(self.master.wip)] = 0
        old = self._idle > IDLE_ROUNDS
        self._session.delete_columns(len(self._artificial) + self.master.own.width + np.flatnonzero(old))
        self.pool, self._idle = self.pool.take(~old), self._idle[~old]

    def _add_rows(self, rows: Indices) -> None:
        master = self.master
        none = sparse.csr_array((len(rows), len(self._artificial)))
        matrix = sparse.hstack([none, master.entries(self.pool, rows).T], format="csr")
        self._session.add_rows(Rows(matrix, master.lower[rows], master.upper[rows]))
        self.rows = np.append(self.rows, rows)
