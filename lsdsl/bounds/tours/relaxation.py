"""Bounds from the program without the tours' flow, whose integers are taken in by stages.

First all is fractional, then production and the numbers of vehicles are whole, then the visits, and last the roads.
Each stage gets the cuts that its solutions break. Every one is a relaxation, and the last is exact.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from lsdsl.bounds.tours.pool import CutPool
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation, Visits
from lsdsl.formulate.tours import WITHOUT_FLOW
from lsdsl.rewrites.lot_sizing.ls_inequalities import Separator
from lsdsl.rewrites.lot_sizing.passes import ROOT_CUTS
from lsdsl.rewrites.tours.cuts import TourSeparator
from lsdsl.scheduler.routines import Preemptible, Steps
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.search.tours.routing import with_tours
from lsdsl.solving.job import Job
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Flags, Floats, Program
from lsdsl_backends.solvers import solve

# Cutting ends when this many rounds have gained less than this share of the gap.
STALLED_ROUNDS, STALLED_GAIN = 4, 0.01
WIDE = 10_000  # columns; beyond this the later stages gain slowly, and cutting goes on for longer
NEIGHBOURS = 5
SEPARATION_SECONDS = 2e-6  # for each column
# With more integers than this outside the tours, the solver and its searches get their turn early.
FEW_INTEGERS, HEAD_START = 200, 2.0
FIRST_NODES, TRIAL_SHARE = 200, 0.3  # on one core, where the solver cannot be paused
WEIGHT = 1.5


class TourRelaxation(Preemptible):
    head_start = math.inf

    def __init__(self, job: Job, scheduler: Scheduler) -> None:
        super().__init__("tour_bound", scheduler)
        self.job, self._bound = job, -math.inf

    def weight(self) -> float:
        return WEIGHT

    def stalled(self) -> bool:
        return self.total > self.head_start

    def steps(self) -> Steps:
        job = self.job
        compiled = job.compile(job.recipe.minus(*ROOT_CUTS, "tour_cuts").plus(WITHOUT_FLOW))
        model, program = compiled.model, compiled.program
        visits = _columns(program, [each.visited for each in model.fleets])
        roads = _columns(program, [each.driven for each in model.fleets])
        stages = [program.integer & ~visits & ~roads, program.integer & ~roads, program.integer]
        if stages[0].sum() > FEW_INTEGERS:
            self.head_start = HEAD_START
        separators = [TourSeparator(model).violated]
        if job.recipe.has("ls"):
            separators.append(Separator(Echelons(model)).violated)
        pool = CutPool(program, separators, _columns(program, [_long_roads(each) for each in model.fleets]))
        yield from self._cut(pool, proves=True)
        for stage, whole in enumerate(stages):
            yield from self._branch(model, pool, whole, last=stage == len(stages) - 1)

    def _cut(self, pool: CutPool, proves: bool) -> Generator[float, None, None]:
        bounds: list[float] = []
        worthwhile = STALLED_GAIN * min(1, (WIDE / pool.program.width) ** 2)
        while True:
            work = pool.session.work
            # Polling for a stop at each iteration would wait for the other threads.
            result = pool.solve(self.job.options(threads=1, should_stop=None))
            if proves and result.status in ("optimal", "infeasible"):
                self._prove(result)
            if result.status != "optimal" or result.values is None:
                return
            bounds.append(result.objective)
            gap = min(self.board.objective - bounds[-1], bounds[-1] - bounds[0])
            stalled = len(bounds) > STALLED_ROUNDS and bounds[-1] - bounds[-1 - STALLED_ROUNDS] <= worthwhile * gap
            if (stalled or not pool.separate(result.values, age=True)) and pool.priced_out:
                return
            if self.board.objective <= result.bound:
                return
            yield pool.session.work - work + SEPARATION_SECONDS * pool.program.width

    def _branch(self, model: Formulation, pool: CutPool, whole: Flags, last: bool) -> Steps:
        """Until a solution breaks no cut or, before the last stage, cuts gain little."""
        job, nodes = self.job, FIRST_NODES
        while math.isfinite(self._bound) and whole.any():
            found: list[Floats] = []
            before, options = self._bound, job.options(threads=1, on_solution=found.append, on_bound=self._rise)
            options = replace(options, gap=job.settings.gap / 2)
            if self.scheduler.repeatable:
                options = replace(options, node_limit=nodes, deadline=job.clock.share(TRIAL_SHARE))
            result = solve(replace(pool.program.with_rows(pool.cuts), integer=whole), job.solver, options)
            self._prove(result)
            if result.status not in ("optimal", "feasible", "stopped"):
                self._bound = math.inf
                return
            yield result.work or 0.1
            nodes *= 1 if result.status == "optimal" else 4
            if result.values is None:
                continue
            plan = model.decode(np.where(whole, np.round(result.values), result.values))
            self.board.offer(with_tours(job.facts, plan, plan.tours, job.settings.freeze), trusted=False)
            broken = pool.separate(result.values)
            for values in found[-4:-1]:
                pool.separate(values)
            if broken and not last:
                # Linear programs find the further cuts that these integers need much sooner than the solver.
                pool.fix(whole, result.values)
                yield from self._cut(pool, proves=False)
            gained = self._bound - before > 5 * STALLED_GAIN * min(self.board.objective - before, abs(before))
            if result.status == "optimal" and not (broken and (gained or last)):
                return

    def _prove(self, result: Result) -> None:
        self._rise(math.inf if result.status == "infeasible" else result.bound)

    def _rise(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        self.board.prove(bound)


def _long_roads(visits: Visits) -> Linear:
    """Those that lead neither from the depot nor to one of a site's nearest neighbours."""
    roads = visits.roads
    ranks = np.argsort(np.argsort(roads.costs.mean(axis=0), axis=1), axis=1)
    near = np.minimum(ranks, ranks.T)[roads.tail, roads.head] <= NEIGHBOURS
    return visits.driven[(roads.tail > 0) & ~near]


def _columns(program: Program, expressions: list[Linear]) -> Flags:
    return np.isin(np.arange(program.width), np.concatenate([each.matrix.indices for each in expressions]))
