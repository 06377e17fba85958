"""From futures to plans and bounds on a board."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.formulate.limits import round_down
from lsdsl.passes.searching import FEW_INTEGERS
from lsdsl.solving.board import Board
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.job import Compiled, Job
from lsdsl.solving.lot_caps import OutOfTime, largest_lots, needs_max_lot
from lsdsl.solving.proof import prove
from lsdsl.strategies.search.team import Team
from lsdsl.uncertain.equivalent import formulate, reasoned_limits
from lsdsl.uncertain.future import Future
from lsdsl.uncertain.neighbourhoods import search_neighbourhoods
from lsdsl.uncertain.pricing import Pricer
from lsdsl.uncertain.refining import MANY_ROWS, Refiner
from lsdsl_backends.program import Flags, Floats

ROUGH_GAP = 0.2
FEW_CYCLES = 2000  # so few that the relaxation with tangents is quick too
GUESSES = (1, 100)


def solve_futures(job: Job, futures: list[Future]) -> Refiner:
    equivalent = formulate(job, futures, capped_limits(job, futures))
    refiner = Refiner(job, equivalent, job.board)
    if not equivalent.separators:
        _solve_linear(job, Incumbent(job, equivalent.compiled))
        return refiner
    if len(equivalent.full.rows) > len(equivalent.core.rows) > MANY_ROWS and math.isfinite(job.clock.deadline):
        # The tight relaxation of a large plant may take all the time there is.
        rough = Refiner(job, replace(equivalent, full=equivalent.core, separators=[]), job.board)
        rough.solve_root()
        rough.round_up()
    if job.uses("pricing") and equivalent.cycles and all(np.isfinite(each.room).all() for each in equivalent.cycles):
        pricer = Pricer(refiner)
        pricer.solve_root()
        pricer.dive()
    if refiner.relaxed is None or sum(cycles.spans.count for cycles in equivalent.cycles) <= FEW_CYCLES:
        refiner.solve_root()
        refiner.round_up()
    if job.uses("neighbourhoods"):
        search_neighbourhoods(refiner)
    refiner.close_gap()
    return refiner


def _solve_linear(job: Job, incumbent: Incumbent) -> None:
    """Without curves, the equivalent is a program like any other."""
    searching = job.uses("neighbourhoods") and incumbent.model.lazy_rows is None
    if searching and len(incumbent.integers) >= FEW_INTEGERS:
        Team(incumbent, split=False, search=True).run()
    else:
        prove(incumbent)


def capped_limits(job: Job, futures: list[Future]) -> Floats:
    """A bound on every lot that needs one. Where reasoning gives none, the cost of a plan in hand does."""
    limits = reasoned_limits(job, futures)
    open_lots = np.isinf(limits) & np.array([future.needs_limit() for future in futures])
    if not open_lots.any():
        return limits
    loose = formulate(job, futures, limits, tighten=False)
    relaxation = Refiner(job, loose, _scratch(job))
    relaxation.solve_root()
    if not job.settings.relax:
        job.board.prove(relaxation.board.bound)
    if job.clock.expired():
        raise OutOfTime
    if relaxation.relaxed is None or relaxation.relaxed.values is None or relaxation.board.bound == math.inf:
        return limits  # there is no plan, or no limit to the profit
    least = max(future.facts.least_lot.max() for future in futures)
    guess = max(2 * loose.model.released.value(relaxation.relaxed.values).sum(), 2 * least, 1)
    for factor in GUESSES:
        board = _scratch(job)
        restricted = formulate(job, futures, _capped(futures, limits, open_lots, guess * factor), tighten=False)
        _find_plan(Refiner(job, restricted, board))
        if board.plan is not None:
            if not job.settings.relax:
                job.board.offer(board.plan)
            caps = largest_lots(job, Compiled(loose.model, relaxation.program), open_lots.any(axis=0), board.objective)
            return _capped(futures, limits, open_lots, caps[:, None])
        if job.clock.expired():
            raise OutOfTime
    raise needs_max_lot(job, int(np.argmax(open_lots.any(axis=(0, 2)))))


def _find_plan(refiner: Refiner) -> None:
    """A cheaper plan gives tighter bounds, but none is worth a long search."""
    refiner.solve_root()
    refiner.round_up()
    if len(refiner.integers) and not refiner.finished():
        refiner.search(refiner.program, gap=ROUGH_GAP, node_limit=1, deadline=refiner.job.clock.share(0.1))
    if refiner.best is None:
        refiner.board.gap = 1.0
        refiner.close_gap()


def _scratch(job: Job) -> Board:
    return Board(job.plant, job.clock, ROUGH_GAP, job.board.check)


def _capped(futures: list[Future], limits: Floats, open_lots: Flags, caps: float | Floats) -> Floats:
    caps = np.broadcast_to(caps, limits.shape[1:])
    rounded = np.array([round_down(caps, future.facts.lot_step, future.facts.least_lot) for future in futures])
    return np.where(open_lots, rounded, limits)
