"""The solver's work on each subproblem: its bound, and its proof."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable

from lsdsl.bounds.windows import Windows
from lsdsl.solving.subproblems import Subproblem, Subproblems
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.program import Floats, Program
from lsdsl_backends.solvers import solve

FIRST_SLICE_SECONDS = 10.0
BRIEF_SHARE = 0.25
ROOT_NODES, NODE_SECONDS = 500, 3e-7  # what the root is worth, and a node for each nonzero
# A proof whose gap is still this wide after so long, or this share of its time, will not end soon.
WIDE_GAP, TRIAL_SECONDS, TRIAL_SHARE = 0.04, 3.0, 0.05
WINDOWS_SHARE, WINDOWS_SECONDS = 0.35, 120.0
SWEEPS = ((3, 0), (4, 0), (4, 2), (6, 0), (6, 3), (9, 0), (9, 4), (13, 0), (13, 6))  # length and offset
# With a search beside it, the solver spends its time on the bound.
PROOF_OPTIONS = {
    "highs": {
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
    }
}


class Prover:
    def __init__(self, whole: Subproblems, beside_search: bool, windows: bool) -> None:
        self.whole, self.job, self.beside_search = whole, whole.job, beside_search
        self.untried = set(whole.subproblems) if windows and beside_search else set()

    def run(self) -> None:
        """Small subproblems go first and pass on the time they leave. Without a deadline, slices grow in rounds."""
        clock, seconds = self.job.clock, FIRST_SLICE_SECONDS if self.beside_search else math.inf
        while subproblems := sorted(
            (p for p in self.whole.subproblems if not p.finished()), key=lambda subproblem: subproblem.program.width
        ):
            for place, subproblem in enumerate(subproblems):
                share = subproblem.program.width / sum(later.program.width for later in subproblems[place:])
                endless = math.isinf(clock.deadline) and len(subproblems) > 1
                self._prove(subproblem, clock.share(share, seconds if endless else math.inf))
            seconds *= 4

    def try_briefly(self, nodes: int) -> float:
        """A few nodes settle many a subproblem sooner than a search would. Gives about the seconds that they take."""
        deadline, work = self.job.clock.share(BRIEF_SHARE), 0.0
        for subproblem in self.whole.subproblems:
            if not subproblem.finished():
                told = self._solve(subproblem, subproblem.program, deadline, nodes=nodes)
                work += told or (ROOT_NODES + nodes) * NODE_SECONDS * subproblem.program.rows.matrix.nnz
        return work

    def _prove(self, subproblem: Subproblem, deadline: float) -> None:
        program = subproblem.program
        if subproblem in self.untried and subproblem.places.period.max() >= 2 * SWEEPS[0][0]:
            self.untried.remove(subproblem)
            trial_end = time.monotonic() + max(TRIAL_SECONDS, TRIAL_SHARE * min(deadline - time.monotonic(), 600))
            verdict: list[bool] = []

            def hopeless() -> bool:
                if not verdict and self.job.clock.past(trial_end):
                    verdict.append(not subproblem.cost - subproblem.bound <= WIDE_GAP * abs(subproblem.cost) < math.inf)
                return any(verdict)

            self._solve(subproblem, program, deadline, hopeless)
            if not (subproblem.finished() or self.job.clock.past(deadline)):
                with contextlib.suppress(SolverFailure):  # the proof can do without
                    program = self._with_window_cuts(subproblem, deadline)
        if not self.job.clock.past(deadline):
            self._solve(subproblem, program, deadline)

    def _with_window_cuts(self, subproblem: Subproblem, deadline: float) -> Program:
        """Longer windows follow while they still gain. The cuts are dense, and stay only if they beat the solver."""
        clock, solvers_bound = self.job.clock, subproblem.bound
        end = min(clock.share_of(deadline, WINDOWS_SHARE), time.monotonic() + WINDOWS_SECONDS)
        windows = Windows(subproblem, self.job.options(deadline=end, should_stop=subproblem.finished))
        bounds = [-math.inf]
        for length, offset in SWEEPS:
            stalled = len(bounds) > 2 and bounds[-1] <= max(solvers_bound, bounds[-3] + 2e-4 * abs(bounds[-1]))
            if stalled or 2 * length > windows.periods + 1 or clock.past(end) or subproblem.finished():
                break
            bounds.append(windows.bound(length, offset, end))
            subproblem.prove(bounds[-1])
        return subproblem.program.with_rows(windows.cuts) if max(bounds) > solvers_bound else subproblem.program

    def _solve(
        self,
        subproblem: Subproblem,
        program: Program,
        deadline: float,
        give_up: Callable[[], bool] = bool,
        nodes: int | None = None,
    ) -> float:
        """Gives its work."""
        if subproblem.finished():
            return 0.0
        known = subproblem.values

        def incoming() -> Floats | None:
            nonlocal known
            news, known = (None if subproblem.values is known else subproblem.values), subproblem.values
            return news

        options = self.job.options(
            deadline=deadline,
            start=known,
            node_limit=nodes,
            should_stop=lambda: subproblem.finished() or give_up(),
            on_solution=subproblem.offer,
            on_bound=subproblem.prove,
            incoming=incoming,
            native=PROOF_OPTIONS if self.job.uses("lean_proof") else {},
        )
        result = solve(program, self.job.solver, options)
        if result.values is not None:
            subproblem.offer(result.values)
        subproblem.prove(result.bound)
        subproblem.closed = result.status in ("optimal", "infeasible", "unbounded")
        # A solver that gives up of its own accord would do so again.
        subproblem.closed |= nodes is None and not (give_up() or self.job.clock.past(deadline - 0.05))
        return result.work
