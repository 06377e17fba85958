"""Column generation from start to end: gather timed routes, solve exactly, and put plans and bounds on the board."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.bounds.routes.bound import Lagrangian
from lsdsl.bounds.routes.centred import FEWEST_ROWS, Centred, suits
from lsdsl.bounds.routes.exact import Restricted
from lsdsl.bounds.routes.first_order import FirstOrder
from lsdsl.bounds.routes.master import ATTRACTIVE, Master, Pool
from lsdsl.bounds.routes.offers import Offers
from lsdsl.formulate.routes import MASTER
from lsdsl.plant.rules import TOTAL
from lsdsl.solving.job import Job
from lsdsl.solving.priorities import staged
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Flags, Floats
from lsdsl_backends.solvers import solve

GATHERING_SHARE = 0.6  # of the time left
FIRST_ROUNDS, LATER_ROUNDS, THOROUGH_ROUNDS = 32, 48, 120
SETTLING_ROUNDS = 12  # in which prices find their scale, before thorough rounds gather all that they call for
FAR = 0.9  # of the cost
COLUMNS_PER_ROW = 1.8
TRACE = 1e-5  # of the typical flow
MOST_MISSES, TIGHTER = 3, 10  # plans that should have been within the gap; and after each
INTEGER_SHARE, INTEGER_NODES = 0.5, 500
SMOOTHING = (0.7, 0.6, 0.4, 0.0)  # weights on the best duals, tried in turn
FEASIBLE, INFEASIBLE = 1e-9, 1e-3  # sums of artificial columns


def generate_routes(job: Job) -> None:
    master = Master(staged(job.compile(job.recipe.plus(MASTER)), job.term, job.held), own_costs=job.term == TOTAL)
    _Generation(job, master).run()


class _Generation:
    def __init__(self, job: Job, master: Master) -> None:
        self.job, self.master, self.board = job, master, job.board
        self.lagrangian = Lagrangian(job, master)
        self.offers = Offers(self.lagrangian)
        self.linear = self.offers.linear

    def run(self) -> None:
        job, master, offers = self.job, self.master, self.offers
        self.lagrangian.quote(np.zeros(master.height))
        offers.resting()
        gathered = FirstOrder(job, master, self.lagrangian)
        offers.trace = TRACE * gathered.flow
        centring = self._gather(gathered)
        if self.board.finished():
            return
        if centring:
            centred = Centred(gathered, offers.last_call)
            close = self._centre(centred)
            pool, values, rows = centred.pool, centred.point.values, centred.live
            if offers.last_call(values):
                offers.mended(pool, *centred.point)
                return
            if close and not self.linear:
                self._solve_integer(self._busiest(pool, values, rows), job.clock.share(INTEGER_SHARE))
                return
        else:
            pool, values, rows = gathered.pool, gathered.values, gathered.live_rows()
        self._finish(Restricted(job, master, self._busiest(pool, values, rows), rows))

    def _gather(self, gathered: FirstOrder) -> bool:
        """Whether the interior-point method is to go on from there."""
        offers, deadline = self.offers, self.job.clock.share(GATHERING_SHARE)

        def share_used(_: Floats) -> bool:
            return self.board.finished() or self.job.clock.past(deadline)

        large = self.master.height >= FEWEST_ROWS  # a smaller master is solved at once
        # Where plans come from mending, no other method would do more with the last of the time.
        time_used = offers.last_call if large and self.linear else share_used
        gathered.run(time_used, FIRST_ROUNDS)
        if large:
            offers.mended(gathered.pool, gathered.values, gathered.duals)
        if not suits(gathered):
            gathered.run(share_used, THOROUGH_ROUNDS if large else LATER_ROUNDS, thorough=large)
            return False
        if not time_used(gathered.values) and self._far(gathered):
            gathered.run(time_used, SETTLING_ROUNDS)
            gathered.run(time_used, THOROUGH_ROUNDS if large else LATER_ROUNDS, thorough=large)
            offers.mended(gathered.pool, gathered.values, gathered.duals)
        return True

    def _far(self, gathered: FirstOrder) -> bool:
        """Whether the prices prove little yet, as when waiting is all that costs. Interior points would crawl."""
        self.lagrangian.complete(gathered.duals, gathered.pool)
        cost = self.master.cost(gathered.pool, gathered.values)
        return cost - self.lagrangian.best > FAR * abs(cost)

    def _centre(self, centred: Centred) -> bool:
        """Whether it comes within the gap."""
        misses = 0
        for close in centred.rounds():
            if close or self.offers.due():
                self.offers.mended(centred.pool, *centred.point)
            misses += close
            if close and (self.board.settled or not self.linear or misses > MOST_MISSES):
                return True
            if close:  # mending has cost more than the gap, so there must be less to mend
                centred.gap, self.offers.trace = centred.gap / TIGHTER, self.offers.trace / TIGHTER**2
        return False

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
            self.offers.record_prices(pool, values)
        elif values is not None:
            self._solve_integer(pool, job.clock.share(INTEGER_SHARE))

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
            self.offers.now_and_then(pool, values)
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
