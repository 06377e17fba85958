"""The worker that compiles the whole program, and has the solver prove."""

from __future__ import annotations

import math

from lsdsl.bounds.lagrangian.passes import outmatches_solver
from lsdsl.bounds.proving import Prover
from lsdsl.scheduler.routines import Preemptible, Steps
from lsdsl.scheduler.scheduler import Scheduler, Step, Worker
from lsdsl.search.passes import MipSearch, OnIntegers
from lsdsl.search.program.improvement import WIDEST_DIVE
from lsdsl.search.program.workers import Adoption, program_searches
from lsdsl.solving.constant_rates import solve_constant_rates, speeds_of
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import OutOfTime, Stage, capped_recipe
from lsdsl.solving.proof import prove, solve_compiled
from lsdsl.solving.subproblems import FEW_INTEGERS, Subproblems

# While another worker's bound is ahead, the solver has a trial of this much work, and little after that.
TRIAL_WORK, OUTRUN_WEIGHT = 1.5, 0.04
# Otherwise its weight is 1 at this gap, and greater as a proof comes nearer.
EVEN_GAP, LEAST_WEIGHT, FIRST_WEIGHT, MOST_WEIGHT = 0.1, 0.15, 2.0, 6.0
# While it raises the bound it has this weight. That lasts if it closes this share of the gap within its memory.
RISING_WEIGHT, WORTHY_SHARE, MEMORY_SECONDS, MEMORY_SHARE = 1.5, 0.05, 2.0, 0.3
WIDEST_ADOPTION = 150_000
# On one core the solver cannot be paused, so it has trials of ever more nodes until the others stall.
FIRST_NODES, NODE_GROWTH, TRIAL_WEIGHT = 300, 8, 0.5
# There, searches go first on a plant with more possible lots than this, for this much work for each.
MANY_LOTS, WORK_PER_LOT = 300, 5e-3
SEARCH_SHARE = 0.6  # of the time, at most


def compile_stage(job: Job, stage: Stage | None) -> Compiled | None:
    """None if a strategy has done the solver's work."""
    job.recipe = capped_recipe(job, stage) if stage else capped_recipe(job)
    if any(step.run(job) or job.board.finished() for step in job.strategies):
        return None
    compiled = job.compile()
    if speeds_of(compiled.model):
        solve_constant_rates(job, compiled, stage)
        return None
    return stage(compiled) if stage else compiled


def solve_alone(job: Job, stage: Stage | None) -> None:
    """With no other worker, the solver has all cores."""
    if (compiled := compile_stage(job, stage)) is None:
        return
    if job.uses(Splitting.name) and _worth_searching(job, compiled):
        whole = Subproblems(Incumbent(job, compiled), split=True)
        whole.adopt_best_plan()
        Prover(whole, beside_search=False, windows=False).run()
        whole.publish(now=True)
        prove(whole.incumbent)
    else:
        solve_compiled(job, compiled)


class Solver(Preemptible):
    decisive = True

    def __init__(self, job: Job, scheduler: Scheduler, stage: Stage | None) -> None:
        super().__init__(job.solver, scheduler)
        self.job, self.stage = job, stage
        self._outmatched = outmatches_solver(job)
        self._searching_until = math.inf if self._outmatched else job.clock.share(SEARCH_SHARE)
        self._merit, self._seen = 0.0, -math.inf

    def give_back(self, step: Step) -> None:
        super().give_back(step)
        bound, before = self.board.bound, max(self._seen, self.scheduler.rival_bound(self))
        self._merit *= math.exp(-step.work / max(MEMORY_SECONDS, MEMORY_SHARE * self.total))
        if bound > before > -math.inf and self.total >= TRIAL_WORK:  # its first gains are easy on any plant
            gap = max(self.board.objective - before, 1e-9)
            self._merit = min(1.0, self._merit + (bound - before) / (WORTHY_SHARE * gap))
        self._seen = bound

    def weight(self) -> float:
        if self.total >= TRIAL_WORK and any(worker.ahead() for worker in self._others()):
            return OUTRUN_WEIGHT
        if self.scheduler.repeatable:
            return TRIAL_WEIGHT
        cost, gap = abs(self.board.objective), self.board.objective - self.board.bound
        if (self.total < TRIAL_WORK and not self._outmatched) or math.isinf(cost):
            return FIRST_WEIGHT
        if math.isinf(gap):
            return 1.0
        return min(max(EVEN_GAP * cost / max(gap, 1e-9), RISING_WEIGHT * self._merit, LEAST_WEIGHT), MOST_WEIGHT)

    def steps(self) -> Steps:
        job, scheduler = self.job, self.scheduler
        yield lambda: scheduler.idle or all(scheduler.work >= worker.head_start for worker in self._others())
        if scheduler.repeatable and (lots := job.facts.needs_setup.size) > MANY_LOTS and not job.uses("exchanges"):
            yield lambda: (scheduler.work >= WORK_PER_LOT * lots and not self._needless()) or self._on_its_own()
        try:
            compiled = compile_stage(job, self.stage)
        except OutOfTime:
            return
        if compiled is None:
            return
        if not _worth_searching(job, compiled):
            solve_compiled(job, compiled)
            return
        whole = Subproblems(Incumbent(job, compiled), job.uses(Splitting.name))
        whole.over = scheduler.over
        try:
            yield from self._prove(whole)
        finally:
            whole.publish(now=True)

    def _prove(self, whole: Subproblems) -> Steps:
        job, scheduler, width = self.job, self.scheduler, whole.incumbent.program.width
        if width <= WIDEST_ADOPTION:
            whole.adopt_best_plan()
            scheduler.add(Adoption(whole, scheduler))
        outrun = any(worker.ahead() for worker in self._others())
        if job.uses(MipSearch.name) and not outrun and (width <= WIDEST_DIVE or job.board.plan is None):
            scheduler.add(*program_searches(whole, scheduler, 1))
        prover = Prover(whole, not scheduler.repeatable, job.uses("windows") and not outrun)
        nodes = FIRST_NODES
        while scheduler.repeatable and not (
            self._on_its_own() or all(subproblem.finished() for subproblem in whole.subproblems)
        ):
            yield prover.try_briefly(nodes)
            if job.uses("paths") and not any(worker.ahead() for worker in self._others()):
                break
            nodes *= NODE_GROWTH
        if scheduler.repeatable and width <= WIDEST_ADOPTION:
            whole.adopt_best_plan()
        prover.run()
        whole.publish(now=True)
        # The subproblems' gaps need not add up to the gap asked for, and a subproblem may have leaked.
        if not scheduler.over():
            prove(whole.incumbent)

    def _needless(self) -> bool:
        return self._outmatched and self.board.plan is not None

    def _others(self) -> list[Worker]:
        return [worker for worker in self.scheduler.workers if worker is not self]

    def _on_its_own(self) -> bool:
        late = math.isfinite(self.board.objective) and self.job.clock.past(self._searching_until)
        return late or self.scheduler.idle or all(worker.stalled() for worker in self._others())


def _worth_searching(job: Job, compiled: Compiled) -> bool:
    forced = {Splitting.name, MipSearch.name} & set(job.settings.enable)
    return compiled.model.lazy_rows is None and compiled.program.integer.sum() >= (1 if forced else FEW_INTEGERS)


class Splitting(OnIntegers):
    name = "split"
    summary = "solves parts of the plant that share nothing one by one"
