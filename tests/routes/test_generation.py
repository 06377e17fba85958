"""Column generation by itself, without the solver to fall back on."""

import os
from pathlib import Path

import numpy as np
import pytest

from benchmarks.route_designs import RULES, wafer_fab
from lsdsl.bounds.routes import generation
from lsdsl.bounds.routes.bound import Lagrangian
from lsdsl.bounds.routes.generation import generate_routes
from lsdsl.bounds.routes.master import Master
from lsdsl.bounds.routes.network import joined, memoryless
from lsdsl.bounds.routes.passes import ColumnGeneration
from lsdsl.bounds.routes.pricing import Pricer, Prices
from lsdsl.driver import new_job
from lsdsl.formulate.routes import MASTER
from lsdsl.formulate.routes.paths import Operations
from lsdsl.formulate.routes.stages import stages_of
from lsdsl.language import load
from lsdsl.solving.settings import Settings
from tests.routes.models import random_model
from tests.routes.oracle import optimum, timed_routes
from tests.support import plant_of, solve

DATA = os.environ.get("LSDSL_DATA")
SHOP = """horizon 5
    resource m { capacity = 10.5 }
    item x { demand = [0, 0, 5, 5, DUE]; holding_cost = 1 }
    route x { waiting = flexible; wip_cost = 0.1; step a on m { time = 1 }; step b on m { time = 1; lead_time = 1 } }"""


def generated(plant, **settings):
    job = new_job(plant, Settings(**{"gap": 1e-7, "threads": 1, **settings}))
    generate_routes(job)
    return job.board.outcome()


@pytest.mark.parametrize("rule", RULES)
def test_matches_the_compact_model_on_a_generated_fab(rule):
    plant = plant_of(wafer_fab(2, 70, "high", rule, seed=3, steps=(12, 16)))
    outcome = generated(plant)
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(solve(plant, level=0).objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_holds_for_any_duals(seed):
    plant = plant_of(random_model(seed))
    job = new_job(plant, Settings(threads=1))
    master = Master(job.compile(job.recipe.plus(MASTER)))
    lagrangian, noise = Lagrangian(job, master), np.random.default_rng(seed)
    for scale in (0.1, 1, 10):
        lagrangian.quote(lagrangian.repaired(noise.normal(0, scale, master.height)))
    expected = optimum(plant)
    assert expected is None or job.board.bound <= expected + 1e-6


def test_demand_that_cannot_be_late_is_met_or_proven_impossible():
    plant = plant_of(SHOP.replace("DUE", "15"))
    assert generated(plant).objective == pytest.approx(optimum(plant))
    assert generated(plant_of(SHOP.replace("DUE", "17"))).status == "infeasible"


def test_shadow_prices_match_the_compact_model():
    plant = plant_of(SHOP.replace("DUE", "15"))
    assert generated(plant).shadow_prices["m"] == pytest.approx(solve(plant, level=0).shadow_prices["m"], abs=1e-3)


def test_setups_get_a_plan_and_a_bound_but_no_false_proof():
    plant = plant_of(SHOP.replace("DUE", "17") + "\nbuy x { setup_cost = 100; max_lot = 30 }")
    outcome = generated(plant)
    assert outcome.status == "feasible"
    assert outcome.bound < optimum(plant) <= outcome.objective + 1e-6


def test_a_wide_gap_stops_early_with_an_honest_bound():
    plant = plant_of(wafer_fab(2, 70, "high", "flexible", seed=3, steps=(12, 16)))
    outcome, best = generated(plant, gap=0.2), solve(plant, level=0).objective
    assert outcome.verified
    assert outcome.bound - 1e-6 <= best <= outcome.objective + 1e-6


@pytest.mark.skipif(DATA is None, reason="LSDSL_DATA names no folder of benchmark data")
@pytest.mark.parametrize(("fab", "days", "known"), [("hvlm", 28, 4007.487), ("lvhm", 14, 1684.654)])
def test_known_optima_of_the_public_fabs(fab, days, known):
    plant = load(Path(DATA, "fab", "fab.lsm"), {"fab": fab, "days": days, "rule": "flexible"}).plant
    assert generated(plant, gap=1e-4).objective == pytest.approx(known, rel=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_pricing_forwards_finds_the_cheapest_timed_route_to_each_period(seed):
    plant = plant_of(random_model(seed, windows=True))
    noise, periods = np.random.default_rng(seed), plant.periods
    prices = Prices(noise.normal(size=periods), np.zeros(periods), noise.normal(size=(3, periods)))
    for route in plant.routes:
        ways = {}
        for way in timed_routes(route, periods):
            if way.released and len(way.visits) == len(route.steps):
                loads = (m.time * prices.load[plant.resource_index[m.resource], t - 1] for t, m in way.visits if m.time)
                cost = way.cost - route.unit_cost[way.released - 1] + prices.release[way.released - 1] + sum(loads)
                machines = (step.machines.index(m) for step, (_, m) in zip(route.steps, way.visits, strict=True))
                ways[way.released - 1, 0, *(t - 1 for t, _ in way.visits), *machines] = way.visits[-1][0], cost
        found = dict(ways[tuple(row)] for row in Pricer(Operations(plant, route)).by_finish(prices, np.inf).tolist())
        assert found == pytest.approx(dict(sorted(ways.values(), reverse=True)))


@pytest.fixture
def always_centred(monkeypatch):
    monkeypatch.setattr(generation, "suits", lambda _: True)


@pytest.mark.parametrize("rule", RULES)
def test_the_interior_point_method_closes_the_gap_by_itself(rule, always_centred, monkeypatch):
    monkeypatch.delattr(generation, "Restricted")
    plant = plant_of(wafer_fab(2, 70, "high", rule, seed=3, steps=(12, 16)))
    outcome, best = generated(plant, gap=1e-4), solve(plant, level=0).objective
    assert outcome.status == "optimal"
    assert outcome.bound - 1e-6 <= best <= outcome.objective + 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_the_interior_point_method_takes_any_model(seed, always_centred):
    plant = plant_of(random_model(seed, windows=True))
    outcome, expected = solve(plant, level=0, enable=("route_generation",)), optimum(plant)
    assert outcome.objective == (None if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-5))


@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize("choice", ["", "step last { on w1 { time = 1; lead_time = 2 }; on w2 { time = 2 } }"])
def test_a_route_without_memory_gets_the_network_that_its_states_give(rule, choice):
    plant = plant_of(wafer_fab(1, 90, "low", rule, seed=2, steps=(5, 9)).replace("\n}", f"\n{choice}\n}}"))
    quick, general = memoryless(Operations(plant, plant.routes[0])), joined(stages_of(plant.routes[0], plant.periods))
    assert [(part.dtype, part.tolist()) for part in quick] == [(part.dtype, part.tolist()) for part in general]


@pytest.mark.parametrize("seed", range(12))
def test_ranked_objectives_come_out_as_on_the_complete_model(seed):
    terms = [["backlog"], ["holding", "backlog"], ["backlog", "holding", "total"]][seed % 3]
    plant = plant_of(f"{random_model(seed, windows=True)}\npriorities [{', '.join(terms)}]")
    outcome, expected = solve(plant, level=0, enable=("route_generation",)), solve(plant, level=0)
    assert ("route_generation" in outcome.passes, outcome.status) == (True, expected.status)
    if expected.costs:
        found, best = ([each.objective, *(each.costs.get(term, 0) for term in terms)] for each in (outcome, expected))
        assert found == pytest.approx(best, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("ranking", ["wip", "backlog, production", "total, backlog"])
def test_it_stands_down_where_a_ranking_would_hold_the_routes_own_costs(ranking):
    plant = plant_of(f"{random_model(1)}\npriorities [{ranking}]")
    assert not ColumnGeneration().accepts(new_job(plant, Settings())).holds
