"""Checks of valid inequalities and bounds."""

from dataclasses import replace

import numpy as np

from lsdsl.driver import compile_job, new_job
from lsdsl.formulate.echelon import Echelons
from lsdsl.scheduler.scheduler import Scheduler
from lsdsl.solving.selection import choose_passes
from lsdsl.solving.settings import Settings
from lsdsl_backends.program import Rows
from lsdsl_backends.solvers import solve as solve_program
from tests.support import plant_of, solve


def bound(plant, *passes):
    return solve(plant, level=0, enable=passes, relax=True).objective


def proven_alone(plant, name, level=0):
    """What the strategy's workers prove without the solver."""
    job = new_job(plant, Settings(level=level, threads=1, enable=(name,)))
    choose_passes(job, strategies=True)
    for strategy in job.strategies:
        for worker in strategy.workers(job, Scheduler(job.board, 1)):
            list(worker.steps())
    return job.board.bound


def cuts_checked(text, separator, rounds=2, each_round=3):
    """Minimises some of the separator's rows over all plans, and gives their number."""
    job = new_job(plant_of(text), Settings(level=0, threads=1))
    model, dice, count = compile_job(job).model, np.random.default_rng(0), 0
    separate = separator(Echelons(model)).violated
    program = relaxed = model.program()
    for _ in range(rounds):
        if (values := solve_program(relaxed.relaxed(), "highs", job.options()).values) is None:
            break
        cuts = Rows.stack([separate(values)], program.width)
        for row in dice.permutation(len(cuts))[:each_round]:
            tightest = replace(program, cost=cuts.matrix[[row]].toarray()[0], offset=0.0)
            assert solve_program(tightest, "highs", job.options(gap=1e-9)).objective >= cuts.lower[row] - 1e-3
            count += 1
        relaxed = relaxed.with_rows(cuts)
    return count
