"""Solves a plant whose campaigns each pick one speed. The program is a relaxation, refined until a plan meets it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.timelines import tracks_of
from lsdsl.formulate.timelines.rates import EXACT, Speeds
from lsdsl.solving.incumbent import POLISH_SECONDS
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import Stage
from lsdsl.solving.refining import COARSEST_GAP, SEARCH_SHARE, solve_or_stop
from lsdsl_backends.program import Floats, Rows
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve

FIRST_SHARE = 0.3  # of the time, so that plans come before the end
DIGITS_A_ROUND, WRITTEN_DIGITS = 2, 6
RADII = 0.5 * 0.4 ** np.arange(12)  # the error is at most the square of the last
PLANS_TRIED = 3


def speeds_of(model: Formulation) -> list[Speeds]:
    tracks = (track for future in model.futures for track in tracks_of(future))
    return [track.speeds for track in tracks if isinstance(track.speeds, Speeds)]


def with_fixed_digits(compiled: Compiled) -> Compiled:
    """For a file, which cannot be refined as it is solved."""
    for future in compiled.model.scoped_futures():
        for speeds in speeds_of(future) * WRITTEN_DIGITS:
            speeds.refine(speeds.runs)
    return replace(compiled, program=compiled.model.program())


def solve_constant_rates(job: Job, compiled: Compiled, stage: Stage | None) -> None:
    _refuse_capped_lots(job)
    board, model, staged = job.board, compiled.model, stage or (lambda same: same)
    plain = staged(compiled)
    program, share, coarsest, strict = plain.program, FIRST_SHARE, COARSEST_GAP, False
    while not board.finished():
        left = (board.objective - board.bound) / max(abs(board.objective), 1e-9) if board.plan else math.inf
        gap = max(board.gap / 2, min(left / 10, coarsest))
        found: list[Floats] = []
        options = job.options(gap=gap, strict=strict, on_solution=found.append, on_bound=board.prove)
        options = replace(options, deadline=job.clock.share(share), lazy_rows=model.lazy_rows)
        result = solve(program, job.solver, options)
        board.unbounded = result.status == "unbounded"
        board.prove(math.inf if result.status == "infeasible" else result.bound)
        for values in [result.values, *found[-PLANS_TRIED:-1]]:
            if values is not None and not board.settled:
                _make_exact(job, plain, values[: plain.program.width])
        if result.status != "optimal" or result.values is None:
            if share == SEARCH_SHARE or options.should_stop is None or options.should_stop():
                return
            share = SEARCH_SHARE
        elif _refine(model, result.values):
            program = staged(replace(compiled, program=model.program())).program
        elif gap > board.gap / 2:
            coarsest = gap / 10
        elif strict:
            return
        else:
            strict = True  # only the solver's tolerances can keep the gap open


def _refine(model: Formulation, values: Floats) -> bool:
    refined = False
    for future in model.scoped_futures():
        for speeds in speeds_of(future):
            wrong = speeds.errors(values) > EXACT
            for _ in range(DIGITS_A_ROUND):
                refined |= speeds.refine(wrong)
    return refined


def _make_exact(job: Job, compiled: Compiled, values: Floats) -> None:
    """Successive linear programming, with the sequences kept and a shrinking trust region."""
    speeds, integers = speeds_of(compiled.model), np.flatnonzero(compiled.program.integer)
    program = compiled.program.with_fixed(integers, np.round(values[integers]))
    options = job.options(deadline=job.clock.deadline + POLISH_SECONDS, should_stop=None, threads=1)
    session = LpSession(program)
    for radius in RADII.tolist():
        rows = Rows.stack([rows for each in speeds for rows in each.near(values, radius)], program.width)
        session.add_rows(rows)
        result = solve_or_stop(session, options)
        session.delete_rows(len(program.rows) + np.arange(len(rows)))
        if result.status != "optimal" or result.values is None:
            break
        values = result.values
        if all(each.errors(values).max() <= EXACT / 100 for each in speeds):
            break
    job.board.offer(compiled.model.decode(values), trusted=False)


def _refuse_capped_lots(job: Job) -> None:
    """Such caps come from the cost of a solution, which a relaxation understates."""
    if job.recipe.lot_cap is not None:
        open_lots = job.lowering.open_lots(replace(job.recipe, lot_cap=None))
        process = job.plant.processes[int(np.argmax(open_lots.any(axis=(0, 2))))]
        message = f"with `constant_rate` in the model, the lots of `{process.label}` need a limit"
        raise refusal(message, process.position, "give it a `max_lot`; a generous one will do")
