"""A Lagrangian bound by horizon decomposition (after Fragkos, Degraeve and De Reyck).

The relaxation's duals split the cost among windows of periods. Each window's share is minimised with its own integers
whole, so the windows' gains over the relaxation add up, where branching on the whole horizon multiplies their trees.
Each minimum is also a valid inequality, and the relaxation with all of them combines windows that overlap.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.scheduler.board import Clock
from lsdsl.search.passes import MipSearch, OnIntegers
from lsdsl.search.program.state import SUB_MIP_OPTIONS
from lsdsl.solving.job import Job, Verdict
from lsdsl.solving.subproblems import Subproblem
from lsdsl_backends.interface import Options
from lsdsl_backends.program import Flags, Floats, Program, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve


class Windows:
    def __init__(self, subproblem: Subproblem, options: Options) -> None:
        self.program, self.options = subproblem.program, replace(options, threads=1)
        self.period = subproblem.places.period
        self.periods = int(self.period.max()) + 1
        matrix = self.program.rows.matrix
        row, period = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), self.period[matrix.indices]
        self.first, self.last = np.full(matrix.shape[0], self.periods), np.zeros(matrix.shape[0], dtype=np.intp)
        np.minimum.at(self.first, row[period >= 0], period[period >= 0])
        np.maximum.at(self.last, row, period)
        self.first = np.minimum(self.first, self.last)
        self.session = LpSession(self.program)
        root = self.session.solve(self.options)
        self.duals, self.reduced_costs = root.duals, root.reduced_costs
        self.cuts = Rows.stack([], self.program.width)

    def bound(self, length: int, offset: int, deadline: float) -> float:
        """The bound after one more sweep of windows, the first of which is shorter by `offset`."""
        if self.duals is None or self.reduced_costs is None:
            return -math.inf
        starts = range(-offset, self.periods, length)
        for place, start in enumerate(starts):
            inside = (np.maximum(self.period, 0) >= start) & (np.maximum(self.period, 0) < start + length)
            touching = (self.last >= start) & (self.first < start + length)
            middle = (self.first + self.last + 1) // 2
            owned = (middle >= start) & (middle < start + length)
            cost = self.program.rows.matrix.T @ (self.duals * owned) + self.reduced_costs * inside
            options = replace(self.options, deadline=Clock.share_of(deadline, min(1, 1.5 / (len(starts) - place))))
            cut, _ = share_cut(self.program, cost, touching, inside, options)
            self.cuts = Rows.stack([self.cuts, cut], self.program.width)
            self.session.add_rows(cut)
        result = self.session.solve(replace(self.options, deadline=math.inf, should_stop=None))
        return result.objective if result.status == "optimal" else -math.inf


def share_cut(program: Program, cost: Floats, rows: Flags, inside: Flags, options: Options) -> tuple[Rows, float]:
    """That `cost` is at least its minimum under these rows with the integers inside, if it has one; and the work."""
    cost, kept = np.where(np.abs(cost) < 1e-9, 0, cost), program.rows.take(np.flatnonzero(rows))
    columns = np.union1d(kept.matrix.indices, np.flatnonzero(inside))
    bounds = program.lower[columns], program.upper[columns]
    part = Program(
        cost[columns], *bounds, (program.integer & inside)[columns], replace(kept, matrix=kept.matrix[:, columns])
    )
    result = solve(part, "highs", replace(options, gap=1e-6, native=SUB_MIP_OPTIONS))
    if not math.isfinite(least := result.bound):
        return Rows.stack([], program.width), result.work
    return Rows(sparse.csr_array(cost[None]), np.array([least - 1e-7 * abs(least)]), np.array([np.inf])), result.work


class WindowBounds(OnIntegers):
    name = "windows"
    summary = "bounds the cost window by window (Lagrangian decomposition of the horizon) when the proof stalls"

    def accepts(self, job: Job) -> Verdict:
        if not job.uses("paths") and (not job.uses(MipSearch.name) or job.settings.cores < 2):
            return Verdict(False, "it takes turns with the proof by the clock, so it needs `search` and two cores")
        return Verdict.provided(job.plant.periods > 6, "the horizon is too short to split")
