"""Large neighbourhood search in which each neighbourhood is a small Plant, and goes through the ordinary compiler."""

from __future__ import annotations

import time
from collections.abc import Generator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lsdsl.diagnostics import ModelError
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.builder import dense_cost
from lsdsl.kernels.library import FLIPS
from lsdsl.plan.model import Plan
from lsdsl.scheduler.board import Board
from lsdsl.scheduler.kernels import compiled
from lsdsl.scheduler.routines import Search, Steps, later
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.program.diving import Diver
from lsdsl.search.program.improvement import LEAST_WORK, STEP_SECONDS, Improver, can_flip, is_weak
from lsdsl.search.program.state import SearchState
from lsdsl.search.subplants.choice import Neighbours
from lsdsl.search.subplants.extraction import SubPlant
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import OutOfTime, capped_recipe
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.subproblems import Subproblems
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.interface import SolverFailure

# The columns of a sub-plant, roughly. A plant of not much more is its own sub-plant.
LEAST_COLUMNS, MOST_COLUMNS, WHOLE_COLUMNS = 1000, 4000, 7000
DELAY = 0.4  # a small plant is settled by then
PATIENCE = 4  # steps without gain
FORCED_WORK = 0.1  # before the solver starts, if the pass was asked for
WEAK_WEIGHT = 1.0
MERGING_SHARE = 0.1
# What would take long, or needs the whole plant's workers.
LEFT_OUT = (
    "ls", "returns", "subtours", "start_ups", "windows", "local_search", "subplants", "by_item", "family_sets", "split",
)  # fmt: skip


class SubPlantSearch(Search):
    def __init__(self, job: Job, scheduler: Scheduler, number: int) -> None:
        super().__init__("subplants", scheduler)
        self.job, self.number, self.random = job, number, np.random.default_rng([job.settings.seed, number, 2])
        self.head_start = FORCED_WORK * (self.name in job.settings.enable)
        self._whole = False
        self._merging = 0.0  # the seconds that the last merge took
        self._seen: Ledger | None = None  # the board's, when the sub-plant was cut out or last merged

    def weight(self) -> float:
        weak = is_weak(self.board.objective, self.board.bound) and self._whole
        # Annealing on the setups gains in bursts, and nothing else does well on such a plant.
        return (super().weight() + weak * WEAK_WEIGHT) * (max(self.merit, weak) if self.number else 1) + 1e-3

    def steps(self) -> Steps:
        job, scheduler = self.job, self.scheduler
        yield later(scheduler, 0 if self.name in job.settings.enable else DELAY * (1 + 2 * self.number))
        yield lambda: self.board.plan is not None
        neighbours = Neighbours(job.plant)
        blocks = {id(block): block for block in neighbours.blocks}.values()
        columns = sum(map(neighbours.weight, blocks)) + sum(2 * len(fleet.roads) for fleet in job.plant.fleets)
        small = self._whole = columns * job.plant.periods <= WHOLE_COLUMNS
        on_tours = {process for fleet in job.plant.fleets for process, _, _ in fleet.cargo if not small}
        while True:
            if not (small or scheduler.cores > 2 or self.name in job.settings.enable):
                yield lambda: scheduler.idle or not any(worker.supersedes() for worker in scheduler.workers)
            best = self.board.best()
            assert best is not None
            size = self.random.uniform(LEAST_COLUMNS, MOST_COLUMNS) / job.plant.periods
            everything = list(range(len(job.plant.processes)))
            chosen = everything if small or not everything else neighbours.choose(best[1], size, self.random)
            chosen = [process for process in chosen if process not in on_tours]  # `tour_search` plans those
            with suppress(ModelError, OutOfTime, SolverFailure):  # of this sub-plant alone
                yield from self._improve(SubPlant(job.plant, *best, chosen), best[0])
            yield STEP_SECONDS

    def _improve(self, sub: SubPlant, plan: Plan) -> Steps:
        job, self._seen = self._job(sub, sub.part_of(plan)), sub.ledger
        if job is None:
            return
        if not sub.complete and not job.settings.freeze and self._by_fast_methods(job):
            self._merge(sub, job.board)
            return
        merged, not_before, work = job.board.objective, 0.0, 0.0
        try:
            for step, improver in enumerate(self._search(job)):
                if not step and can_flip(improver.state.program):
                    yield from self._add_flips(improver, sub.complete)
                if job.board.objective < merged and (self.scheduler.repeatable or time.monotonic() >= not_before):
                    merged, fits = job.board.objective, self._merge(sub, job.board)
                    not_before = time.monotonic() + self._merging / MERGING_SHARE
                    if not fits and not sub.complete:
                        return
                if sub.complete:
                    self._follow(improver.state.subproblem.whole)
                elif improver.failures >= PATIENCE or self._outdated(sub):
                    return
                yield LEAST_WORK + improver.state.work - work
                work = improver.state.work
        finally:
            if job.board.objective < merged and not self.board.settled:
                self._merge(sub, job.board)

    def _add_flips(self, improver: Improver, complete: bool) -> Steps:
        """Only a whole plant with a weak relaxation is worth waiting for the compiler."""
        if complete and is_weak(self.board.objective, self.board.bound):
            yield from compiled(FLIPS, self.scheduler)
        if FLIPS.ready():
            improver.add_flips()

    def _job(self, sub: SubPlant, start: Plan) -> Job | None:
        weights, settings = self.job.weights, self.job.settings
        settings = replace(
            settings,
            solver="highs",
            level=2,
            enable=(),
            disable=(*settings.disable, *(name for name in LEFT_OUT if name not in settings.disable)),
            threads=1,
            seed=int(self.random.integers(2**31)),
            start=start,
            gap=1e-6,
        )
        plant = replace(sub.plant, rules=replace(sub.plant.rules, priorities=()))
        board = Board(plant, self.job.clock, settings.gap, measure=lambda ledger: _weighted(ledger, weights))
        if board.offer(start) is None:
            return None
        job = Job(plant, settings, board, self.job.catalogue)
        choose_passes(job, strategies=not self.job.plant.rules.priorities)
        return job

    def _by_fast_methods(self, job: Job) -> bool:
        """A dynamic program or branch-and-price, where the sub-plant suits one."""
        for step in job.strategies:
            if not job.board.finished():
                step.begin(job)
        return job.board.finished() or any(step.solve_subplant(job) for step in job.strategies)

    def _search(self, job: Job) -> Generator[Improver, None, None]:
        job.recipe = capped_recipe(job)
        whole = Subproblems(Incumbent(job, _with_weights(job.compile(), self.job.weights)), split=False)
        whole.over = lambda: job.board.finished() or self.scheduler.over()
        whole.adopt_best_plan()
        (subproblem,) = whole.subproblems
        if subproblem.values is None:
            return
        whole.incumbent.polish(subproblem.values)
        whole.adopt_best_plan()
        state = SearchState(subproblem, job.settings.seed, self.number)
        diver = Diver(state)
        diver.relax(job.clock.share(0.1))
        improver = Improver(state, diver, not self.scheduler.repeatable)
        yield improver
        while subproblem.program.integer.any() and not subproblem.finished() and improver.step():
            yield improver

    def _follow(self, whole: Subproblems) -> None:
        """Goes on from the best plan, if another worker has found a better one."""
        if (best := self.board.best()) and _weighted(best[1], self.job.weights) < whole.board.objective:
            whole.board.keep(*best)
            whole.adopt_best_plan()

    def _outdated(self, sub: SubPlant) -> bool:
        """Whether another worker has since changed its items."""
        rows, now = [sub.whole.item_index[name] for name in sub.items], self.board.ledger
        assert now is not None and self._seen is not None
        return not np.allclose(now.stock[rows], self._seen.stock[rows])

    def _merge(self, sub: SubPlant, found: Board) -> bool:
        started, before = time.monotonic(), self.board.objective
        assert self.board.plan is not None and found.plan is not None
        cost = self.board.offer(sub.merged(self.board.plan, found.plan), trusted=False)
        self._merging, self._seen = time.monotonic() - started, self.board.ledger
        if cost is not None:
            self.gained(before - cost)
        return cost is not None and cost <= before


def _weighted(ledger: Ledger, weights: Mapping[str, float]) -> float:
    return sum(weights[term] * cost for term, cost in ledger.costs.items())


def _with_weights(compiled: Compiled, weights: Mapping[str, float]) -> Compiled:
    goal = sum((cost * weights[term] for term, cost in compiled.model.costs.items()), Linear.zeros())
    program = replace(compiled.program, cost=dense_cost(goal, compiled.program.width), offset=float(goal.constant))
    return replace(compiled, program=program)
