"""Shortcuts that tests of every area use."""

from lsdsl.driver import new_job, run_job
from lsdsl.language import load_text
from lsdsl.solving.settings import Settings

LEVELS = (0, 1, 2)
SOLVERS = ("highs", "scip")


def plant_of(text, **params):
    return load_text(text, overrides=params).plant


def solve(plant, **settings):
    job = new_job(plant, Settings(**{"gap": 1e-7, "threads": 1, "time_limit": 120, **settings}))
    run_job(job)
    return job.board.outcome()


def solve_text(text, **settings):
    return solve(plant_of(text), **settings)
