from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest

from benchmarks.queues import drawn, with_fixed_lead_time
from lsdsl.plan.model import Lot, Plan
from lsdsl.plan.queues import Clearing
from lsdsl.queues import bounding
from lsdsl.simulate.queues import Lots, simulate_queues, times_of
from lsdsl.verify import verify
from tests.support import SOLVERS, plant_of, solve, solve_text

LATHE = """\
horizon 1
resource lathe { capacity = 1; congestion = queue }
item axle { demand = 640; holding_cost = 2 }
make axle on lathe { time = 0.001; setup_time = 0.02; min_lot = 80; max_lot = 80; wip_cost = 1; initial_wip = 192 }
"""
EIGHT_LOTS = Clearing("axle", "lathe", 1, 640, 8, 80)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(bounding, "ROUNDS", 3)
    monkeypatch.setattr(bounding, "MOST_WHOLE_COLUMNS", 1200)
    monkeypatch.setattr(bounding, "WHOLE_NODES", 1)


def test_eight_lots_of_80_need_a_mean_wip_of_192():
    outcome = solve_text(LATHE, gap=1e-5)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(192))
    assert outcome.ledger.queues[0].needed_wip == pytest.approx([192])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"released": 639.9}, "needs a mean WIP of 192 for its lots in period 1, and has 191.95"),
        ({"lots": 10, "released": 1e9}, "loaded to 100%"),
        ({"released": 400}, "puts out 48 more"),
        ({"lots": 4, "lot_size": 160}, "above max_lot"),
        ({"lots": 16, "lot_size": 40}, "below min_lot"),
        ({"released": float("nan")}, "impossible"),
        ({"period": 2}, "impossible"),
        ({"resource": "mill"}, "no queue of axle on mill"),
    ],
)
def test_the_verifier_finds(change, fault):
    assert not verify(plant_of(LATHE), Plan(1, queues=(EIGHT_LOTS,))).violations
    ledger = verify(plant_of(LATHE), Plan(1, queues=(replace(EIGHT_LOTS, **change),)))
    assert any(fault in each.message for each in ledger.violations)


def test_no_lot_bypasses_the_queue():
    ledger = verify(plant_of(LATHE), Plan(1, lots=(Lot("axle", 1, 80, "lathe"),)))
    assert "does not pass through the queue" in ledger.violations[0].message


def needed(outputs, lots, setups):
    """From the abstract's equation, for a unit time of 0.001."""
    times = [setup + 0.001 * output / count for output, count, setup in zip(outputs, lots, setups, strict=True)]
    load = sum(count * time for count, time in zip(lots, times, strict=True))
    wait = sum(count * time**2 for count, time in zip(lots, times, strict=True)) / (2 * np.maximum(1 - load, 1e-9))
    return [output * (time + wait) for output, time in zip(outputs, times, strict=True)]


def two_items(random):
    demands, setups = random.sample(range(100, 400), 2), [random.choice((0.005, 0.02, 0.04)) for _ in "ab"]
    text, cost = "horizon 1; resource m { capacity = 1; congestion = queue }", random.choice((0, 15))
    for name, demand, setup in zip("ab", demands, setups, strict=True):
        text += f"\nitem {name} {{ demand = {demand}; holding_cost = 2 }}"
        text += f"\nmake {name} on m {{ time = 0.001; setup_time = {setup}; setup_cost = {cost}; wip_cost = 1 }}"
    lots = np.array(list(product(range(1, 60), repeat=2))).T
    return text, (2 * sum(needed(demands, lots, setups)) + cost * lots.sum(axis=0)).min()


def two_periods(random):
    first, second, initial = random.randint(100, 400), random.randint(600, 900), random.choice((0, 90))
    text = f"""horizon 2; resource m {{ capacity = 1; congestion = queue }}
    item a {{ demand = [{first}, {second}]; holding_cost = 2 }}
    make a on m {{ time = 0.001; setup_time = 0.02; wip_cost = 1; initial_wip = {initial} }}"""
    ahead, lots = np.linspace(0, 400, 4001)[:, None, None], np.arange(1, 21)
    [early], [late] = needed([first + ahead], [lots[:, None]], [0.02]), needed([second - ahead], [lots], [0.02])
    wip = np.maximum(2 * early - initial, 0)
    return text, (2 * ahead + wip + np.maximum(np.maximum(2 * late - wip, wip - second + ahead), 0)).min()


@pytest.mark.parametrize(("seed", "kind"), [(0, two_items), (1, two_items), (0, two_periods)])
def test_the_optimum_is_that_of_brute_force(seed, kind, brief):
    text, best = kind(Random(seed))
    proven = solve_text(text, gap=1e-3, solver=SOLVERS[seed])
    assert (proven.status, proven.objective) == ("optimal", pytest.approx(best, rel=2e-3))
    linear = solve_text(text, disable=("spatial_branching",), time_limit=None)
    assert linear.bound <= best * (1 + 1e-6)
    assert linear.objective <= 1.01 * best


def mixed_plant(random):
    def some(*properties):
        return "; ".join(each for each in properties if random.random() < 0.35)

    stock = "min_stock = 5", "lost_sale_cost = 9", "shelf_life = 1", "decay = 0.1", "final_stock = 0"
    lot = "min_lot = 8", "max_lot = 30", "setup_cost = 6", "yield = 0.9", "initial_wip = 20", "lead_time = 1"
    return plant_of(f"""horizon 3
    resource q {{ capacity = {random.choice(("100", "[90, 0, 160]"))}; congestion = queue }}
    resource r {{ capacity = 150; {some("congestion = queue")} }}
    item a {{ demand = [10, 30, 50]; holding_cost = 1; backlog_cost = 6; {some(*stock)} }}
    item b {{ demand = [0, 5, 9]; holding_cost = 0.4; backlog_cost = 3 }}; item c {{ holding_cost = 0.1 }}
    make a on q {{ time = 1; setup_time = {random.choice((0, 4))}; wip_cost = 0.5; consumes b; {some(*lot)} }}
    make b on r {{ time = 1; setup_time = 5; wip_cost = 0.2; consumes c {{ quantity = 2 }} }}
    buy c {{ unit_cost = 0.1; {some("setup_cost = 20", "batch = 25", "max_lot = 150")} }}
    {some("order x of a { quantity = 9; due = 2; late_cost = 4; lost_cost = 20 }", "constraint k: stock[b, 1] <= 9")}
    """)


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_mixed_plants_get_a_plan_above_their_bound(seed, brief):
    outcome = solve(mixed_plant(Random(seed)), gap=0.2, time_limit=None, solver=SOLVERS[seed == 4])
    assert (outcome.verified, outcome.warnings) == (True, ())
    assert outcome.bound <= outcome.objective


def test_the_simulated_queue_has_the_formula_s_wip():
    count = 4000  # in one long period, whose arrivals are then as good as Poisson
    lots = Lots(np.zeros(count, int), np.ones(count, int), np.full(count, 80.0), np.full(count, 0.1))
    arrived, finished = times_of(lots, np.array([count / 8]), np.random.default_rng(0), 100)
    assert 80 * (finished - arrived).sum(axis=1).mean() == pytest.approx(192, rel=0.03)


def test_simulated_costs_follow_the_lots():
    text = (
        LATHE.replace("capacity = 1", "capacity = 0.35").replace("192", "640").replace("2 }", "2; backlog_cost = 5 }")
    )
    ledger = verify(plant_of(text), Plan(1, queues=(replace(EIGHT_LOTS, released=0, lots=1),)))
    costs = simulate_queues(ledger, 2).costs  # of the eight that wait, three fit in the period
    assert (costs["wip"].mean, costs["backlog"].mean) == pytest.approx((400, 2000))


def test_with_many_lots_the_plan_beats_every_fixed_lead_time(brief):
    shop = drawn(2, 6, 0.9, 16, 0)
    plant = plant_of(shop.with_queue())
    cost = simulate_queues(solve(plant, gap=0.3, time_limit=None).ledger, 500).cost.mean
    assert cost < min(with_fixed_lead_time(shop, plant, *each, 1) for each in product((0, 1, 2), (0.5, 1, 2)))
