"""Bounds for the lots that the plant's structure leaves unbounded, from the cost of a plan in hand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.diagnostics import ModelError, refusal
from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.builder import dense_cost
from lsdsl.formulate.limits import lot_limits, unbounded_lots
from lsdsl.formulate.plant_location import add_plant_location
from lsdsl.formulate.recipe import Recipe
from lsdsl.solving.job import Compiled, Job
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Flags, Floats, Indices, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

SECOND_GUESS = 100
MOST_BRANCHES = 1000
# Beyond this many processes, one LP bounds all their lots together.
SEPARATE_BOUNDS = 40


class OutOfTime(Exception):
    """The run ended before the formulation could be completed."""


class NoLimit(ModelError):
    """No bound on a lot could be found."""


Stage = Callable[[Compiled], Compiled]


def capped_recipe(job: Job, stage: Stage = lambda compiled: compiled) -> Recipe:
    """The job's recipe with a bound on every lot that has a setup. `stage` sets the objective, if it is not cost.

    Without such bounds the formulation is a relaxation, in which those lots need no setup. With guessed bounds it is a
    restriction, and gives a plan. No optimal plan costs more than that one, which bounds the lots of the relaxation.
    Where more of a lot costs nothing, branching on the relaxation's setups finds an optimal plan, and so its lots.
    """
    recipe = replace(job.recipe, lot_cap=None)
    open_lots = unbounded_lots(job.facts, lot_limits(job.facts, recipe))
    return replace(recipe, lot_cap=_Caps(job, recipe, stage, open_lots).find()) if open_lots.any() else recipe


class _Caps:
    def __init__(self, job: Job, recipe: Recipe, stage: Stage, open_lots: Flags) -> None:
        self.job, self.recipe, self.stage, self.open_lots = job, recipe, stage, open_lots
        self.relaxation = self._compile(None)

    def find(self) -> Floats | None:
        lowest = self._solve(self.relaxation)
        if lowest.status == "unbounded":
            paid = (self.relaxation.model.gate[self.open_lots & self.relaxation.model.gated] >= 1).rows()
            if (
                self._solve(replace(self.relaxation, program=self.relaxation.program.with_rows(paid))).status
                != "unbounded"
            ):
                raise self._no_limit()
        if lowest.values is None:
            return None  # the solver will find the same: no plan, or no limit to the profit
        released = self.relaxation.model.released.value(lowest.values)
        guess = np.full(len(released), max(2 * released.sum(), 2 * self.job.facts.least_lot.max(), 1))
        cost = self._solve(self._compile(guess)).objective
        if cost <= lowest.bound + 1e-9 * max(1.0, abs(lowest.bound)):
            return guess  # the restriction is as good as the relaxation
        if np.isinf(cost):
            guess *= SECOND_GUESS
            cost = self._solve(self._compile(guess)).objective
        try:
            if np.isinf(cost):
                raise self._no_limit()
            return largest_lots(self.job, self.relaxation, self.open_lots, cost)
        except NoLimit:
            if self.open_lots[self.job.facts.on_timeline].any() or (caps := self._branch(guess, cost)) is None:
                raise
            return caps

    def _branch(self, caps: Floats, cost: float) -> Floats | None:
        """Raises the caps to hold any plan cheaper than `cost`. Each branch forbids a lot or pays its setup."""
        model = assemble(self.job.facts, self.recipe)
        add_plant_location(model)
        root = self.stage(Compiled(model, model.program()))
        pending = [root.program]
        for _ in range(MOST_BRANCHES):
            program = pending.pop()
            result = self._solve(replace(root, program=program), node_limit=None)
            if result.values is not None and result.objective < cost - 1e-8 * max(1.0, abs(result.objective)):
                released = model.released.value(result.values)
                unpaid = np.argwhere(self.open_lots & (released > 1e-7) & (model.gate.value(result.values) < 0.5))
                if len(unpaid):
                    lot = tuple(unpaid[0])
                    pending += [program.with_rows(r.rows()) for r in (model.released[lot] <= 0, model.gate[lot] >= 1)]
                else:
                    caps, cost = np.maximum(caps, 2 * released.max(axis=1)), result.objective
            if not pending:
                return caps
        return None

    def _no_limit(self) -> NoLimit:
        return needs_max_lot(self.job, int(np.argmax(self.open_lots.any(axis=1))))

    def _compile(self, caps: Floats | None) -> Compiled:
        model = assemble(self.job.facts, replace(self.recipe, lot_cap=caps))
        return self.stage(Compiled(model, model.program()))

    def _solve(self, compiled: Compiled, node_limit: int | None = 200) -> Result:
        job, lazy_rows = self.job, compiled.model.lazy_rows
        options = job.options(node_limit=node_limit, should_stop=job.clock.expired, lazy_rows=lazy_rows, strict=True)
        result = solve(compiled.program, "highs", options if node_limit else replace(options, gap=1e-9))
        if result.status == "stopped":
            result = solve(compiled.program, "highs", replace(options, node_limit=None, solution_limit=1))
        if result.status == "stopped" or job.clock.expired():
            raise OutOfTime
        return result


def largest_lots(job: Job, relaxation: Compiled, open_lots: Flags, cost: float) -> Floats:
    program = relaxation.program
    allowance = np.array([cost - program.offset + 1e-4 * max(1.0, abs(cost))])
    session = LpSession(program.with_rows(Rows(sparse.csr_array(program.cost[None]), np.array([-np.inf]), allowance)))
    totals = (relaxation.model.released * open_lots).sum(1)

    def largest(processes: Indices) -> float:
        session.set_costs(np.arange(program.width), dense_cost(-totals[processes].sum(), program.width))
        result = session.solve(job.options(should_stop=job.clock.expired))
        if result.status in ("stopped", "feasible"):
            raise OutOfTime
        return -result.objective * (1 + 1e-6) + 1e-6 if result.status == "optimal" else np.inf

    caps = np.full(len(open_lots), np.inf)
    processes = np.flatnonzero(open_lots.any(axis=1))
    if len(processes) > SEPARATE_BOUNDS:
        caps[processes] = largest(processes)
    for process in processes[np.isinf(caps[processes])]:
        caps[process] = largest(process[None])
        if np.isinf(caps[process]):
            raise needs_max_lot(job, int(process))
    return caps


def needs_max_lot(job: Job, index: int) -> NoLimit:
    process = job.plant.processes[index]
    error = refusal(
        f"nothing limits the size of a lot of `{process.label}`, so its setups cannot be planned exactly",
        process.position,
        "give it a `max_lot`, or its resource a `max_overtime`; a generous one will do",
        ["neither capacity, demand nor cost bounds it: more of it costs nothing, and a rule or a loop may want more"],
    )
    return NoLimit(*error.diagnostics)
