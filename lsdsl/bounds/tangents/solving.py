"""From a program with curves to plans and bounds on the board."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.bounds.tangents.cycle_generation import Pricer
from lsdsl.bounds.tangents.neighbourhoods import search_and_prove
from lsdsl.diagnostics import warning
from lsdsl.solving.job import Job
from lsdsl.solving.refining import MANY_ROWS, Refiner
from lsdsl.uncertain.lowering import FEW_TANGENTS
from lsdsl.uncertain.stocks import cycles_of

FEW_CYCLES = 2000  # so few that the relaxation with tangents is quick too


def solve_by_tangents(job: Job) -> None:
    compiled, board = job.compile(job.recipe.plus(FEW_TANGENTS)), job.board
    refiner, cycles, core = Refiner(job, compiled, board), cycles_of(compiled.model), compiled.core or compiled
    if (start := board.plan or job.settings.start) is not None:
        refiner.start_from(start)
    if len(compiled.program.rows) > len(core.program.rows) > MANY_ROWS and math.isfinite(job.clock.deadline):
        # The tight relaxation of a large plant may take all the time there is.
        rough = Refiner(job, core, board)
        rough.solve_root(refine=False)
        rough.round_up()
    if job.uses("pricing") and cycles and all(np.isfinite(each.room).all() for each in cycles):
        pricer = Pricer(refiner, cycles)
        pricer.solve_root()
        pricer.dive()
    if refiner.relaxed is None or sum(each.spans.count for each in cycles) <= FEW_CYCLES:
        refiner.solve_root()
        refiner.round_up()
    if job.uses("neighbourhoods"):
        search_and_prove(refiner)
    else:
        refiner.close_gap()
    refiner.leave_room_for_orders()
    at_an_end = refiner.finished() or (board.plan is not None and refiner.orders.unmet.any())
    if at_an_end and not board.finished() and any(each.forecast.dynamic for each in cycles):
        message = "stock is at times left above an order-up-to level, so the plan is not proven optimal"
        note = "the cost is exact; the bound is that of a plant that could send such stock back"
        board.warnings.append(warning(message, notes=[note]))
