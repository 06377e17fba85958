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
from lsdsl.formulate.recipe import Recipe
from lsdsl.solving.job import Compiled, Job
from lsdsl_backends.interface import Result
from lsdsl_backends.program import Flags, Floats, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

GUESSES = (1, 30, 1000)
# Beyond this many processes, one LP bounds all their lots together.
SEPARATE_BOUNDS = 40


class OutOfTime(Exception):
    """The run ended before the formulation could be completed."""


def capped_recipe(job: Job, stage: Callable[[Compiled], Compiled] = lambda compiled: compiled) -> Recipe:
    """The job's recipe with a bound on every lot that has a setup. `stage` sets the objective, if it is not cost.

    Without such bounds the formulation is a relaxation, in which those lots need no setup. With guessed bounds it is a
    restriction, and gives a plan. No optimal plan costs more than that one, which bounds the lots of the relaxation.
    """
    facts, recipe = job.facts, replace(job.recipe, lot_cap=None)
    open_lots = unbounded_lots(facts, lot_limits(facts, recipe))
    if not open_lots.any():
        return recipe

    def solved(cap: Floats | None) -> tuple[Compiled, Result]:
        model = assemble(facts, replace(recipe, lot_cap=cap))
        compiled = stage(Compiled(model, model.program()))
        options = job.options(node_limit=200, should_stop=job.clock.expired, lazy_rows=model.lazy_rows, strict=True)
        result = solve(compiled.program, "highs", options)
        if result.status == "stopped":
            result = solve(compiled.program, "highs", replace(options, node_limit=None, solution_limit=1))
        if result.status == "stopped":
            raise OutOfTime
        return compiled, result

    relaxation, lowest = solved(None)
    if lowest.values is None or lowest.status == "unbounded":
        return recipe  # the solver will find the same: no plan, or no limit to the profit
    first_guess = max(2 * relaxation.model.released.value(lowest.values).sum(), 2 * facts.least_lot.max(), 1)
    processes = np.flatnonzero(open_lots.any(axis=1))
    for factor in GUESSES:
        guess = np.full(len(open_lots), np.inf)
        guess[processes] = first_guess * factor
        _, found = solved(guess)
        if found.values is None:
            continue
        if found.objective <= lowest.bound + 1e-9 * max(1.0, abs(found.objective)):
            return replace(recipe, lot_cap=guess)  # the restriction is as good as the relaxation
        return replace(recipe, lot_cap=largest_lots(job, relaxation, open_lots, found.objective))
    raise needs_max_lot(job, int(processes[0]))


def largest_lots(job: Job, relaxation: Compiled, open_lots: Flags, cost: float) -> Floats:
    program = relaxation.program
    allowance = np.array([cost - program.offset + 1e-4 * max(1.0, abs(cost))])
    session = LpSession(program.with_rows(Rows(sparse.csr_array(program.cost[None]), np.array([-np.inf]), allowance)))
    totals = (relaxation.model.released * open_lots).sum(1)

    def largest(processes: np.ndarray) -> float:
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


def needs_max_lot(job: Job, index: int) -> ModelError:
    process = job.plant.processes[index]
    return refusal(
        f"nothing limits the size of a lot of `{process.label}`, so its setups cannot be planned exactly",
        process.position,
        "give it a `max_lot`; a generous one will do",
        ["neither capacity, demand nor cost bounds it: more of it costs nothing, and a rule or a loop may want more"],
    )
