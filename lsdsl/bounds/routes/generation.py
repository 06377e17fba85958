"""Column generation from start to end: gather timed routes, solve exactly, and put plans and bounds on the board."""

from __future__ import annotations

import math
import time

import numpy as np

from lsdsl.bounds.routes.bound import Lagrangian
from lsdsl.bounds.routes.centred import FEWEST_ROWS, Centred, suits
from lsdsl.bounds.routes.exact import Restricted
from lsdsl.bounds.routes.first_order import FirstOrder
from lsdsl.bounds.routes.master import ATTRACTIVE, Master, Pool
from lsdsl.bounds.routes.mending import mended
from lsdsl.formulate.routes import MASTER
from lsdsl.plant.rules import TOTAL
from lsdsl.solving.job import Job
from lsdsl.solving.priorities import staged
from lsdsl.solving.proof import record_shadow_prices
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Flags, Floats
from lsdsl_backends.solvers import solve

GATHERING_SHARE = 0.6  # of the time left
FIRST_ROUNDS, LATER_ROUNDS, THOROUGH_ROUNDS = 32, 48, 120
FAR = 0.9  # of the cost
COLUMNS_PER_ROW = 1.8
TRACE = 1e-5  # of the typical flow
FULL_INSIDE = 1e-2  # a row this near its capacity counts as full, since an interior point fills none
MOST_MISSES, TIGHTER = 3, 10  # plans that should have been within the gap; and after each
INTEGER_SHARE, INTEGER_NODES = 0.5, 500
SMOOTHING = (0.7, 0.6, 0.4, 0.0)  # weights on the best duals, tried in turn
OFFER_SHARE = 0.1  # of the time, at most, goes on verifying plans that are not the last
FEASIBLE, INFEASIBLE = 1e-9, 1e-3  # sums of artificial columns


def generate_routes(job: Job) -> None:
    master = Master(staged(job.compile(job.recipe.plus(MASTER)), job.term, job.held), own_costs=job.term == TOTAL)
    _Generation(job, master).run()


class _Generation:
    def __init__(self, job: Job, master: Master) -> None:
        self.job, self.master, self.board = job, master, job.board
        self.lagrangian = Lagrangian(job, master)
        self.linear = not master.own.integer.any()
        self._next_offer = self._trace = 0.0

    def run(self) -> None:
        job, master = self.job, self.master
        self.lagrangian.quote(np.zeros(master.height))
        self._offer_resting()
        gathered = FirstOrder(job, master, self.lagrangian)
        deadline = job.clock.share(GATHERING_SHARE)
        gathered.run(deadline, FIRST_ROUNDS)
        self._trace = TRACE * gathered.flow
        if large := master.height >= FEWEST_ROWS:  # a smaller master is solved at once
            self._offer_mended(gathered.pool, gathered.values)
        if not (centring := suits(gathered)) or self._far(gathered):
            gathered.run(deadline, THOROUGH_ROUNDS if large else LATER_ROUNDS, thorough=large)
        if centring:
            centred = Centred(gathered)
            close = self._centre(centred)
            pool, values, rows = centred.pool, centred.point.values, centred.live
            if self.board.finished():
                return
            if close and not self.linear:
                self._solve_integer(self._busiest(pool, values, rows), job.clock.share(INTEGER_SHARE))
                return
        else:
            pool, values, rows = gathered.pool, gathered.values, gathered.live_rows()
        self._finish(Restricted(job, master, self._busiest(pool, values, rows), rows))

    def _far(self, gathered: FirstOrder) -> bool:
        """Whether the prices prove little yet, as when waiting is all that costs. Interior points would crawl."""
        self.lagrangian.quote(self.lagrangian.completed(gathered.duals, gathered.pool))
        cost = self.master.cost(gathered.pool, gathered.values)
        return cost - self.lagrangian.best > FAR * abs(cost)

    def _centre(self, centred: Centred) -> bool:
        """Whether it comes within the gap."""
        misses = 0
        for close in centred.rounds():
            if close or time.monotonic() >= self._next_offer:
                self._offer_mended(centred.pool, centred.point.values)
            misses += close
            if close and (self.board.settled or not self.linear or misses > MOST_MISSES):
                return True
            if close:  # mending has cost more than the gap, so there must be less to mend
                centred.gap, self._trace = centred.gap / TIGHTER, self._trace / TIGHTER**2
        return False

    def _offer_mended(self, pool: Pool, values: Floats) -> None:
        if self.linear:
            started, options = time.monotonic(), self.job.options(threads=1)
            found = mended(self.master, pool, values, self._trace, options)
            if found is None:  # every trace may be needed for demand that cannot be late
                self.board.offer(self.master.plan(pool, values), trusted=False)
            elif self.master.cost(pool, found) < self.board.objective:
                self.board.offer(self.master.plan(pool, found), trusted=False)
            self._record_prices(pool, values, FULL_INSIDE)
            self._next_offer = started + (time.monotonic() - started) / OFFER_SHARE

    def _busiest(self, pool: Pool, values: Floats, rows: Flags) -> Pool:
        """The timed routes that carry most. Traces on many more would only slow the simplex method."""
        chosen, count = np.zeros(len(pool), dtype=bool), int(COLUMNS_PER_ROW * np.count_nonzero(rows))
        chosen[np.argsort(-values[self.master.own.width :])[:count]] = chosen[: len(self.master.wip)] = True
        return pool.take(chosen)

    def _finish(self, restricted: Restricted) -> None:
        job, master = self.job, self.master
        result = restricted.solve()
        if result.status == "infeasible" and self._find_feasible(restricted):
            result = restricted.solve()
        if result.status == "unbounded":
            self.board.unbounded = self.linear and master.model.lazy_rows is None
        pool, values = self._converge(restricted, result)
        if values is not None and self.linear:
            self.board.offer(master.plan(pool, values))
            self._record_prices(pool, values)
        elif values is not None:
            self._solve_integer(pool, job.clock.share(INTEGER_SHARE))

    def _offer_resting(self) -> None:
        """A first plan, for a run that is stopped early: the routes do nothing."""
        if self.linear:
            pool = self.master.resting()
            values = solve(self.master.program(pool, np.arange(self.master.height)), "highs", self.job.options()).values
            if values is not None:
                self.board.offer(self.master.plan(pool, values))

    def _find_feasible(self, restricted: Restricted) -> bool:
        restricted.seek_feasibility(True)
        while (result := restricted.solve()).duals is not None:
            shortfall = result.objective - self.master.own.offset
            if shortfall <= FEASIBLE:
                restricted.seek_feasibility(False)
                return True
            quotes = self.master.quote(result.duals, costs=False)
            fresh = self.master.columns([quote.reduced < ATTRACTIVE for quote in quotes], set(restricted.pool.keys))
            if not len(fresh):
                if shortfall > INFEASIBLE:
                    self.board.prove(math.inf)
                break
            restricted.add(fresh)
        return False

    def _converge(self, restricted: Restricted, result: Result) -> tuple[Pool, Floats | None]:
        """The last solution, which is optimal within the gap unless time has run out."""
        pool, values, previous = restricted.pool, None, math.inf
        while result.values is not None and result.duals is not None:
            pool, values = restricted.pool, result.values
            fresh = self._improving(restricted, result.duals, result.objective)
            if fresh is None:
                break
            self._offer_now_and_then(pool, values)
            if result.objective < previous - 1e-9 * abs(result.objective):  # or the same columns could come and go
                restricted.drop_idle(result.duals)
            restricted.add(fresh)
            previous, result = result.objective, restricted.solve()
        return pool, values

    def _improving(self, restricted: Restricted, duals: Floats, objective: float) -> Pool | None:
        """Prices between the best duals and the master's, which damps their swings, and goes on while that pays."""
        lagrangian, found = self.lagrangian, self.master.empty()
        for weight in SMOOTHING if math.isfinite(lagrangian.best) else SMOOTHING[-1:]:
            before = lagrangian.best
            quotes = lagrangian.quote(duals + weight * (lagrangian.duals - duals))
            if self._close_enough(objective) or self.job.clock.expired():
                return None
            known = {*restricted.pool.keys, *found.keys}
            fresh = self.master.columns([np.isfinite(quote.costs) for quote in quotes], known)
            found = Pool.join([found, fresh.take(restricted.reduced_costs(fresh, duals) < ATTRACTIVE)])
            if len(found) and lagrangian.best <= before:
                break
        return found if len(found) else None

    def _close_enough(self, objective: float) -> bool:
        # A little inside the gap, since the verifier's cost differs from the LP's by rounding.
        return objective - self.lagrangian.best <= 0.99 * self.board.gap * abs(objective)

    def _offer_now_and_then(self, pool: Pool, values: Floats) -> None:
        if self.linear and (started := time.monotonic()) >= self._next_offer:
            self.board.offer(self.master.plan(pool, values))
            self._next_offer = started + (time.monotonic() - started) / OFFER_SHARE

    def _record_prices(self, pool: Pool, values: Floats, slack: float = 1e-6) -> None:
        """The duals that prove the bound, on the rows that the plan fills."""
        if self.board.settled:
            full = self.master.activity(pool, values) >= self.master.upper * (1 - slack) - 1e-6
            record_shadow_prices(self.board, self.master.model, np.where(full, self.lagrangian.duals, 0))

    def _solve_integer(self, pool: Pool, deadline: float) -> None:
        """A plan from the timed routes at hand. Its search proves nothing, since others may be better."""
        master = self.master
        program = master.program(pool, np.arange(master.height))
        values = solve(program, "highs", self.job.options(deadline=deadline, node_limit=INTEGER_NODES)).values
        if values is not None:
            integers = np.flatnonzero(program.integer)
            fixed = program.with_fixed(integers, np.round(values[integers])).relaxed()
            polished = solve(fixed, "highs", self.job.options()).values
            self.board.offer(master.plan(pool, values if polished is None else polished))
