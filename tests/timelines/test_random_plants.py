"""To try more seeds by hand: pytest tests/timelines/test_random_plants.py with TIMELINE_SEEDS=1000 set."""

import math
import os

import pytest

from lsdsl.bounds.discrete.discrete import solve_discrete
from lsdsl.driver import new_job
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve
from tests.timelines.oracle import best_cost
from tests.timelines.random_plants import changeover_text, discrete_text, model_text, small_enough

SEEDS = int(os.environ.get("TIMELINE_SEEDS", "28"))


def cost(outcome):
    assert outcome.status in ("optimal", "infeasible"), outcome.warnings
    return math.inf if outcome.objective is None else outcome.objective


def near(value):
    return pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_mixed_rules_agree_with_the_oracle(seed):
    text, plant, candidates = small_enough(seed, 200)
    best = best_cost(plant, candidates)
    assert cost(solve(plant, level=0, solver=("highs", "scip")[seed % 2])) == near(best), text
    assert cost(solve(plant, level=2, enable=("spl",) * (seed % 3 == 0))) == near(best), text


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_passes_keep_the_optimum_of_plants_too_large_for_the_oracle(seed):
    for text in (model_text(seed, sizes=((2, 5), (3, 3))), changeover_text(seed)):
        plant = plant_of(text)
        assert cost(solve(plant, level=1)) == near(cost(solve(plant, level=0))), text


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_the_dynamic_program_and_start_up_cuts_agree_with_the_textbook(seed):
    text = discrete_text(seed)
    job = new_job(plant_of(text), Settings(gap=1e-9))
    solve_discrete(job)
    best = cost(solve(job.plant, level=0))
    assert cost(job.board.outcome()) == near(best), text
    assert cost(solve(job.plant, level=1)) == near(best), text


@pytest.mark.parametrize("seed", range(SEEDS // 3))
def test_frozen_periods_keep_their_setups_and_the_optimum(seed):
    text, plant, _ = small_enough(seed, 10_000)
    first = solve(plant, level=0)
    again = solve(plant, start=first.plan, freeze=1)
    assert cost(again) == near(cost(first)), text
    if first.plan:
        setups = [{lot.key: lot.setups for lot in each.plan.lots if lot.period == 1} for each in (first, again)]
        assert {key for key, count in setups[0].items() if count} == {key for key, count in setups[1].items() if count}
