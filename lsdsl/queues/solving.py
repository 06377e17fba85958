"""The steps of a solve with queues: a relaxation, a first plan near it, successive programs, and then the proof."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from lsdsl.queues.bounding import bound_with_whole_lots, branch_spatially, relaxations
from lsdsl.queues.lowering import Loading, Queues
from lsdsl.queues.programs import Completion, Neighbourhood
from lsdsl.solving.job import Job
from lsdsl_backends.program import Floats, Program
from lsdsl_backends.solvers import solve

WAIT_FACTORS = (1, 3, 0.3, 10, 1000)  # of the relaxation's waits, tried in turn for a first plan
WIDEST, NARROWEST, MOST_STEPS, MOST_ROUNDS = 0.6, 0.01, 15, 8
NODES, STEP_GAP, STEP_SHARE = 20, 1e-3, 0.25
LEAST_GAIN = 1e-4
DESCENT_SHARE, BOUND_SHARE, PROOF_SHARE = 0.25, 0.6, 0.7  # of the time left

Integers = Literal["relaxed", "fixed", "free"]


class Point(NamedTuple):
    cost: float
    loading: Loading
    waits: Floats  # where a queue is empty: the wait that it would be allowed
    values: Floats  # of the columns that all programs share


def solve_queues(job: Job) -> None:
    queues, board = Queues(job.plant), job.board
    bounds, search = relaxations(job, queues), _Search(job, queues)
    if (guess := next(bounds, None)) is None:
        return
    search.polish(search.first(*guess))
    deadline = job.clock.share(BOUND_SHARE)
    while not (board.finished() or job.clock.past(deadline)) and (closer := next(bounds, None)):
        guess = closer
    if search.improving or search.best is None:
        search.polish(search.first(*guess))
    search.vary_lots()

    def prove(method: Callable[[Job], Loading | None]) -> None:
        brief = job.on(board)
        brief.clock = job.clock.until(job.clock.share(PROOF_SHARE))  # what it finds has yet to be completed
        if not board.finished() and (found := method(brief)):
            before = search.best
            search.polish(search.complete(found, guess[1], "free"))
            if search.best is not before:
                search.vary_lots()

    if job.uses("spatial_branching") or (board.plan is None and "spatial_branching" not in job.settings.disable):
        prove(lambda brief: branch_spatially(brief, queues, search.best_loading()))
    if board.objective - search.fractional_cost > search.fractional_cost - board.bound:
        prove(lambda brief: bound_with_whole_lots(brief, queues, guess[1]))


class _Search:
    def __init__(self, job: Job, queues: Queues) -> None:
        self.job, self.queues, self.improving = job, queues, job.uses("successive_programs")
        self.best: Point | None = None
        self.fractional_cost = math.inf  # the least found with fractions of lots

    def polish(self, point: Point | None) -> None:
        if point and self.improving:
            point = self.descend(point, "fixed")
        if point and (self.best is None or point.cost < self.best.cost):
            self.best = point

    def best_loading(self) -> Loading | None:
        if (ledger := self.job.board.ledger) is None:
            return None
        accounts = ledger.queues.values()
        return Loading(np.array([each.output for each in accounts]), np.array([each.lots for each in accounts]))

    def first(self, guess: Loading, waits: Floats) -> Point | None:
        """With fractions of lots at first, where steps are cheap."""
        for factor in WAIT_FACTORS:
            fractional = self.step(Point(math.inf, guess, waits * factor, np.zeros(0)), 0, "relaxed")
            if fractional is not None:
                if self.job.board.plan is None:  # should the time run out
                    self.best = self._rounded(fractional)
                fractional = self.descend(fractional, "relaxed")
                self.fractional_cost = min(self.fractional_cost, fractional.cost)
                for centre in (fractional, fractional._replace(waits=np.maximum(fractional.waits, waits * factor))):
                    if point := self._rounded(centre) or self.step(centre._replace(values=np.zeros(0)), 0, "free"):
                        return point
        return None

    def _rounded(self, point: Point) -> Point | None:
        """The lots are rounded, and the solver picks any other integers."""
        form = Neighbourhood(self.queues, point.loading, point.waits * 1.2, 0, WIDEST)
        output, lots = point.loading
        whole = np.maximum(np.round(lots), np.ceil(output / self.queues.largest - 1e-9))
        program = form.model.program().with_fixed(form.lots.columns.ravel(), whole.ravel())
        values = self._solved(program, "free")
        if values is None:
            return None
        return self.complete(form.loading(values, whole=True), point.waits, "fixed", values[: form.shared])

    def descend(self, point: Point, integers: Integers) -> Point:
        """A trust region method."""
        radius = WIDEST if integers == "relaxed" else WIDEST / 3
        deadline = self.job.clock.share(DESCENT_SHARE)
        for _ in range(MOST_STEPS):
            found = self.step(point, radius, integers)
            gain = point.cost - found.cost if found else 0.0
            point = found if found and gain > 0 else point
            if gain <= (10 if integers == "relaxed" else 1) * LEAST_GAIN * abs(point.cost):
                radius /= 3
            if radius < NARROWEST or self.job.clock.past(deadline):
                break
        return point

    def vary_lots(self) -> None:
        """Integer programs pick the numbers of lots anew, until that gains nothing."""
        for _ in range(MOST_ROUNDS * self.improving):
            if (point := self.best) is None or (found := self.step(point, WIDEST / 6, "free")) is None:
                return
            self.polish(found)
            if (self.best or point).cost > point.cost - STEP_GAP * abs(point.cost):
                return

    def step(self, point: Point, radius: float, integers: Integers) -> Point | None:
        if self.job.board.finished():
            return None
        form = Neighbourhood(self.queues, point.loading, point.waits, radius, min(2 * radius, WIDEST) or WIDEST)
        program, whole, values = form.model.program(), integers != "relaxed", None
        if len(point.values) or integers == "relaxed":
            values = self._solved(program, "fixed" if whole else "relaxed", point.values)
        if integers == "free":
            values = self._solved(program, "free", values)
        if values is None:
            return None
        return self.complete(form.loading(values, whole), point.waits, "fixed" if whole else "relaxed", values)

    def complete(self, loading: Loading, waits: Floats, integers: Integers, near: Floats | None = None) -> Point | None:
        """Offers the plan, if the lots are whole."""
        queues = self.queues
        form = Completion(queues, loading)
        program = form.model.program()
        if near is not None:
            near = near[: form.shared].copy()
            near[form.lots.columns] = loading.lots
        if (values := self._solved(program, integers, near)) is None:
            return None
        cost = program.objective(values)
        if integers != "relaxed" and self.job.board.offer(queues.plan_of(form.model.decode(values), loading)) is None:
            return None
        actual = queues.waits(loading)
        return Point(cost, loading, np.where(actual > 1e-6, actual, waits), values)

    def _solved(self, program: Program, integers: Integers, near: Floats | None = None) -> Floats | None:
        """`near` holds the values of fixed integers, or a start for free ones."""
        job = self.job
        if integers == "free":
            deadline = job.clock.deadline if job.board.plan is None else job.clock.share(STEP_SHARE)
            gap = max(job.settings.gap, STEP_GAP) if near is not None or job.board.plan else 0.02
            nodes = NODES if job.board.plan else 50 * NODES
            options = job.options(start=near, node_limit=nodes, gap=gap, deadline=deadline)
            return solve(program, job.solver, options).values
        if integers == "fixed" and near is not None:
            columns = np.flatnonzero(program.integer)
            program = program.with_fixed(columns, np.round(near[columns]))
        return solve(program.relaxed(), job.solver, job.options()).values
