"""Bounds for the lots that the plant's structure leaves unbounded, from the cost of a plan in hand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.diagnostics import ModelError, refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.builder import dense_cost
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.plant_location import add_plant_location
from lsdsl.formulate.recipe import Recipe
from lsdsl.scheduler.board import Board
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job, Reformulation
from lsdsl.solving.refining import Refiner
from lsdsl.uncertain.lowering import FEW_TANGENTS
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Flags, Floats, Indices, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

SECOND_GUESS = 100
MOST_BRANCHES = 1000
# A cheaper plan gives tighter bounds, but none is worth a long search.
ROUGH_GAP, ROUGH_SHARE = 0.2, 0.1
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
    open_lots = job.lowering.open_lots(recipe)
    return replace(recipe, lot_cap=_Caps(job, recipe, stage, open_lots).find()) if open_lots.any() else recipe


class _Caps:
    """Lots are by future, process and period, and caps by process."""

    def __init__(self, job: Job, recipe: Recipe, stage: Stage, open_lots: Flags) -> None:
        self.job, self.recipe, self.stage, self.open_lots = job, recipe.plus(FEW_TANGENTS), stage, open_lots
        self.relaxation = self._compile(None)
        if self.relaxation.tangents:  # which no branching makes exact
            self.relaxation = replace(self.relaxation, program=self.relaxation.program.relaxed())

    def find(self) -> Floats | None:
        lowest = self._solve(self.relaxation)
        if lowest.status == "unbounded":
            gated = np.array([future.gated for future in self.relaxation.model.futures])
            paid = (_lots(self.relaxation.model)[1][self.open_lots & gated] >= 1).rows()
            if (
                self._solve(replace(self.relaxation, program=self.relaxation.program.with_rows(paid))).status
                != "unbounded"
            ):
                raise self._no_limit()
        if lowest.values is None:
            return None  # the solver will find the same: no plan, or no limit to the profit
        most = _lots(self.relaxation.model)[0].value(lowest.values).sum(axis=(1, 2)).max()
        least = max(facts.least_lot.max() for facts in self.job.lowering.facts)
        guess = np.full(self.open_lots.shape[1], max(2 * most, 2 * least, 1))
        cost = self._cost_within(guess)
        if cost <= lowest.bound + 1e-9 * max(1.0, abs(lowest.bound)):
            return guess  # the restriction is as good as the relaxation
        if np.isinf(cost):
            guess *= SECOND_GUESS
            cost = self._cost_within(guess)
        try:
            if np.isinf(cost):
                raise self._no_limit()
            return _largest_lots(self.job, self.relaxation, self.open_lots, cost)
        except NoLimit:
            on_timeline = self.open_lots[:, self.job.facts.on_timeline].any()
            if on_timeline or self.relaxation.tangents or (caps := self._branch(guess, cost)) is None:
                raise
            return caps

    def _cost_within(self, caps: Floats) -> float:
        """That of a plan within the caps. A run keeps the plan, which may be the only one that it has time for."""
        job, compiled = self.job, self._compile(caps)
        board = Board(job.board.plant, job.clock, ROUGH_GAP, job.board.check)
        keeps_plan = not all(isinstance(step, Reformulation) for step in job.passes)
        if compiled.tangents:
            Refiner(job, compiled, board).find_plan()
            cost = board.objective
        else:
            result = self._solve(compiled)
            cost = result.objective
            if keeps_plan and result.values is not None:
                Incumbent(job, compiled, board).offer(result.values)
        if keeps_plan and board.plan is not None:
            job.board.offer(board.plan)
        if job.clock.expired():
            raise OutOfTime
        return cost

    def _branch(self, caps: Floats, cost: float) -> Floats | None:
        """Raises the caps to hold any plan cheaper than `cost`. Each branch forbids a lot or pays its setup."""
        model = self.job.lowering.formulate(self.recipe)
        for future in model.scoped_futures():
            add_plant_location(future)
        lots, gates = _lots(model)
        root = self.stage(Compiled(model, model.program()))
        pending = [root.program]
        for _ in range(MOST_BRANCHES):
            program = pending.pop()
            result = self._solve(replace(root, program=program), node_limit=None)
            if result.values is not None and result.objective < cost - 1e-8 * max(1.0, abs(result.objective)):
                released = lots.value(result.values)
                unpaid = np.argwhere(self.open_lots & (released > 1e-7) & (gates.value(result.values) < 0.5))
                if len(unpaid):
                    lot = tuple(unpaid[0])
                    pending += [program.with_rows(r.rows()) for r in (lots[lot] <= 0, gates[lot] >= 1)]
                else:
                    caps, cost = np.maximum(caps, 2 * released.max(axis=(0, 2))), result.objective
            if not pending:
                return caps
        return None

    def _no_limit(self) -> NoLimit:
        return _needs_max_lot(self.job, int(np.argmax(self.open_lots.any(axis=(0, 2)))))

    def _compile(self, caps: Floats | None) -> Compiled:
        model = self.job.lowering.formulate(replace(self.recipe, lot_cap=caps))
        return self.stage(Compiled(model, model.program(), tangents=tuple(model.tangents)))

    def _solve(self, compiled: Compiled, node_limit: int | None = 200) -> Result:
        job, lazy_rows = self.job, compiled.model.lazy_rows
        options = job.options(node_limit=node_limit, should_stop=job.clock.expired, lazy_rows=lazy_rows, strict=True)
        rough = replace(options, deadline=job.clock.share(ROUGH_SHARE)) if compiled.program.integer.any() else options
        result = solve(compiled.program, "highs", rough if node_limit else replace(options, gap=1e-9))
        if result.status == "stopped":
            result = solve(compiled.program, "highs", replace(options, node_limit=None, solution_limit=1))
        if result.status == "stopped" or job.clock.expired():
            raise OutOfTime
        return result


def _lots(model: Formulation) -> tuple[Linear, Linear]:
    """What is released, and its gate."""
    shape = (-1, *model.released.shape)
    released, gates = zip(*((future.released, future.gate) for future in model.futures), strict=True)
    return Linear.concatenate(released).reshape(*shape), Linear.concatenate(gates).reshape(*shape)


def _largest_lots(job: Job, relaxation: Compiled, open_lots: Flags, cost: float) -> Floats:
    program = relaxation.program
    allowance = np.array([cost - program.offset + 1e-4 * max(1.0, abs(cost))])
    session = LpSession(program.with_rows(Rows(sparse.csr_array(program.cost[None]), np.array([-np.inf]), allowance)))
    totals = (_lots(relaxation.model)[0] * open_lots).sum(2).sum(0)

    def largest(processes: Indices) -> float:
        session.set_costs(np.arange(program.width), dense_cost(-totals[processes].sum(), program.width))
        result = session.solve(job.options(should_stop=job.clock.expired))
        if result.status in ("stopped", "feasible"):
            raise OutOfTime
        return -result.objective * (1 + 1e-6) + 1e-6 if result.status == "optimal" else np.inf

    caps = np.full(open_lots.shape[1], np.inf)
    processes = np.flatnonzero(open_lots.any(axis=(0, 2)))
    if len(processes) > SEPARATE_BOUNDS:
        caps[processes] = largest(processes)
    for process in processes[np.isinf(caps[processes])]:
        caps[process] = largest(process[None])
        if np.isinf(caps[process]):
            raise _needs_max_lot(job, int(process))
    return caps


def _needs_max_lot(job: Job, index: int) -> NoLimit:
    process = job.plant.processes[index]
    error = refusal(
        f"nothing limits the size of a lot of `{process.label}`, so its setups cannot be planned exactly",
        process.position,
        "give it a `max_lot`, or its resource a `max_overtime`; a generous one will do",
        ["neither capacity, demand nor cost bounds it: more of it costs nothing, and a rule or a loop may want more"],
    )
    return NoLimit(*error.diagnostics)
