"""Outer approximation: the solver works on tangents, which are refined until its bound meets the exact cost."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.scheduler.board import Board
from lsdsl.solving.incumbent import POLISH_SECONDS, Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl_backends.interface import Options, Result, SolverFailure
from lsdsl_backends.program import Floats, Program, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

MOST_ROUNDS = 300
ROOT_SHARE = 0.4
SEARCH_SHARE = 0.97  # of the time left; the rest is for the exact quantities of the last plan
STALLED_ROUNDS = 3
ROOM_ROUNDS = 8
STALLED_GAIN = 0.02  # of the gap asked for
COARSEST_GAP = 0.01
MANY_ROWS = 10_000  # from here on, quantities are refined only as far as the gap needs


def solve_or_stop(session: LpSession, options: Options) -> Result:
    """These LPs only lead the way to the solver's proof, so numerical trouble in one ends no more than its step."""
    try:
        return session.solve(options)
    except SolverFailure:
        return Result("stopped")


class Refiner:
    """Puts plans and bounds on `board`, which is the job's own unless the program is a restriction.

    Several workers may `search` at once, and share its tangents and its best plan.
    """

    def __init__(self, job: Job, compiled: Compiled, board: Board) -> None:
        from lsdsl.solving.expected_orders import ExpectedOrders  # it needs SciPy's special functions

        self.orders = ExpectedOrders(compiled.model, compiled.program)
        self.job, self.board, self.model, core = job, board, compiled.model, compiled.core or compiled
        self.program, self.tangents = compiled.program, compiled.tangents
        self.core, self.core_tangents = core.program, core.tangents
        self.integers = np.flatnonzero(self.core.integer)
        self.relaxed: Result | None = None
        self.best: Floats | None = None  # the integers of the best plan
        self.value = math.inf  # at least what the program, with exact curves, makes of that plan
        self.cost_with = np.full(self.program.width, -np.inf)  # by column: the least cost of a plan that uses it
        self._tried: set[bytes] = set()
        self._lock = threading.Lock()

    def finished(self) -> bool:
        """Order-up-to levels can cost more than the program says, so its optimum may not close the board's gap."""
        closed = self.value - self.board.bound <= (0.1 * self.board.gap + 1e-8) * abs(self.value) + 1e-7
        return self.board.finished() or (self.best is not None and closed)

    def solve_root(self, refine: bool = True) -> None:
        session, bounds = LpSession(self.program), []
        options = self.job.options(should_stop=self.board.finished, threads=1)
        enough = self.job.clock.share(ROOT_SHARE)
        while (result := solve_or_stop(session, options)).status == "optimal" and result.values is not None:
            self.relaxed = result
            self.board.prove(result.objective)
            bounds.append(result.objective)
            cuts = self._separate(self.tangents if refine else (), result.values)
            self.program = self.program.with_rows(cuts)
            gain = bounds[-1] - bounds[-1 - STALLED_ROUNDS] if len(bounds) > STALLED_ROUNDS else math.inf
            stalled = gain <= STALLED_GAIN * max(self.board.gap, 1e-6) * abs(bounds[-1])
            if not len(cuts) or stalled or len(bounds) > MOST_ROUNDS or self.job.clock.past(enough):
                break
            session.add_rows(cuts)
        if result.status == "infeasible":
            self.board.prove(math.inf)
        self.board.unbounded = result.status == "unbounded" and not len(self.integers)

    def round_up(self) -> None:
        """Setups rounded up leave every lot of the relaxation possible."""
        if self.relaxed is not None and self.relaxed.values is not None and not self.finished():
            self.take(np.ceil(self.relaxed.values - 1e-6))

    def start_from(self, plan: Plan) -> None:
        """Offers the best plan with the integers of an earlier one."""
        incumbent = Incumbent(self.job, Compiled(self.model, self.core), self.board)
        incumbent.start_from(plan)
        if incumbent.values is not None:
            self.take(incumbent.values)

    def find_plan(self) -> None:
        """Any will do, but one that is quick to find should not be much dearer than need be."""
        self.solve_root()
        self.round_up()
        if len(self.integers) and not self.finished():
            self.search(self.program, gap=self.board.gap, node_limit=1, deadline=self.job.clock.share(0.1))
        if self.best is None:
            self.board.gap = 1.0
            self.close_gap()

    def take(self, values: Floats) -> bool:
        """Offers the best plan with the integers of these values, and says whether they are new."""
        integers = np.round(values[self.integers]) + 0.0
        with self._lock:
            if integers.tobytes() in self._tried:
                return False
            self._tried.add(integers.tobytes())
        core = self.core
        session = LpSession(core.with_fixed(self.integers, integers))
        deadline = (time.monotonic() if self.job.clock.expired() else self.job.clock.deadline) + POLISH_SECONDS
        options = self.job.options(deadline=deadline, should_stop=None, threads=1)
        found: list[Rows] = []
        while (result := solve_or_stop(session, options)).status == "optimal" and result.values is not None:
            cuts = self._separate(self.core_tangents, result.values)
            if not len(cuts) or len(found) >= MOST_ROUNDS or result.objective > self._cutoff():
                self._offer(result, integers, session, options)
                break
            if len(self.core.rows) > MANY_ROWS and self._offer_unrefined(result, integers):
                break
            found.append(cuts)
            session.add_rows(cuts)
        if result.status == "stopped":
            self._tried.remove(integers.tobytes())
        cuts = Rows.stack(found, self.core.width)
        if result.duals is not None:
            cuts = cuts.take(np.flatnonzero(result.duals[len(core.rows) :]))
        with self._lock:
            self.core, self.program = self.core.with_rows(cuts), self.program.with_rows(cuts)
        if not len(self.integers):
            self.board.prove(math.inf if result.status == "infeasible" else result.bound)
        return True

    def search(self, program: Program, **changes: object) -> Result:
        """Solves the program or a restriction of it, and takes what it finds."""
        found: list[Floats] = []
        changes |= {"start": self.start(program), "lazy_rows": self.model.lazy_rows}
        options = self.job.options(should_stop=self.finished, on_solution=found.append, **changes)
        result = solve(program, self.job.solver, options)
        if result.values is not None:
            cuts = self._separate(self.tangents, result.values)
            with self._lock:
                self.program = self.program.with_rows(cuts)
        for values in [result.values, *found[-2:]]:
            if values is not None and (self.best is None or not self.finished()):
                self.take(values)
        if result.values is not None and not self.board.finished():  # in case no LP could refine its quantities
            Incumbent(self.job, Compiled(self.model, program), self.board).offer(result.values)
        return result

    def promising(self, cost: float) -> Program:
        """The program without the columns that no plan of this cost or less can use."""
        useless = np.flatnonzero(self.cost_with > cost + 1e-6 * max(1.0, abs(cost)))
        return self.program.with_fixed(useless, np.zeros(len(useless)))

    def close_gap(self) -> None:
        strict, coarsest = False, COARSEST_GAP
        while len(self.integers) and not self.finished():
            board, tried = self.board, len(self._tried)
            left = (self.value - board.bound) / max(abs(self.value), 1e-9) if self.best is not None else math.inf
            final = board.gap / 2 if board.objective <= self.value * (1 + 1e-7) or self.best is None else board.gap / 20
            gap = final if strict else max(final, min(left / 10, coarsest))
            deadline = self.job.clock.share(SEARCH_SHARE)
            result = self.search(
                self.promising(self.value), gap=gap, strict=strict, on_bound=board.prove, deadline=deadline
            )
            board.prove(min(self.value, math.inf if result.status == "infeasible" else result.bound))
            board.unbounded = result.status == "unbounded"
            if result.status != "optimal":
                return
            if len(self._tried) == tried and gap > final:
                coarsest = gap / 10
            elif len(self._tried) == tried:
                if strict:
                    return
                strict = True  # nothing new, so only the solver's tolerances can keep the gap open

    def leave_room_for_orders(self) -> None:
        """Where the best setups had no room for the exact expected orders, looks for some that do."""
        for _ in range(ROOM_ROUNDS):
            if self.finished() or not (unmet := self.orders.unmet).any():
                return
            self.search(self.orders.with_room(self.program), deadline=self.job.clock.share(SEARCH_SHARE))
            if np.array_equal(unmet, self.orders.unmet):
                return

    def _cutoff(self) -> float:
        return self.board.objective + 1e-6 * abs(self.board.objective) if self.best is not None else math.inf

    def _offer(self, result: Result, integers: Floats, session: LpSession, options: Options) -> None:
        def solve_again() -> Floats | None:
            for _ in range(MOST_ROUNDS):
                again = solve_or_stop(session, options)
                if again.status != "optimal" or again.values is None:
                    return None
                if not len(cuts := self._separate(self.core_tangents, again.values)):
                    break
                session.add_rows(cuts)
            return again.values

        assert result.values is not None
        cost = self.board.offer(self.model.decode(result.values))
        if cost is None and self.orders.items and result.objective <= self._cutoff():
            values = self.orders.settle(session, result.values, solve_again)
            cost = None if values is None else self.board.offer(self.model.decode(values))
        if cost is not None:
            self._keep(integers, result.objective)

    def _keep(self, integers: Floats, value: float) -> None:
        with self._lock:
            if value < self.value:
                self.best, self.value = integers, value

    def _offer_unrefined(self, result: Result, integers: Floats) -> bool:
        """Says whether the plan stands, and leaves little to gain by refining it."""
        assert result.values is not None
        cost = self.board.offer(self.model.decode(result.values))
        if cost is not None:
            self._keep(integers, cost)
        enough = max(self.board.gap * abs(result.objective), result.objective - self.board.bound) / 100
        return cost is not None and cost - result.objective <= enough

    def start(self, program: Program) -> Floats | None:
        if (best := self.best) is None:
            return None
        lower, upper = program.lower[self.integers], program.upper[self.integers]
        if (best < lower).any() or (best > upper).any():
            return None
        session = LpSession(program.with_fixed(self.integers, best))
        return solve_or_stop(session, self.job.options(should_stop=self.finished, threads=1)).values

    def _separate(self, separators: Sequence[Callable[[Floats], Rows]], values: Floats) -> Rows:
        found = [separate(values) for separate in separators]
        if self.model.lazy_rows and (rows := self.model.lazy_rows(values)) is not None:
            found.append(rows)
        return Rows.stack(found, len(values))
