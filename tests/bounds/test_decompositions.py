"""The bounds by interval and by product structure, each alone against the brute-force optimum."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.cuts import bound, proven_alone
from tests.core.oracle import optimum
from tests.core.plants import random_model
from tests.support import plant_of, solve

TWO_LOTS = """
horizon 4
resource line { capacity = 25 }
item A { demand = [0, 20, 20, 0]; holding_cost = 1 }
make A on line { time = 1; setup_cost = 100 }
"""
SERIAL = """
horizon 3
item top { holding_cost = 3; demand = [10, 30, 20] }
item base { holding_cost = 1 }
make top { setup_cost = 90; consumes base }
buy base { setup_cost = 70 }
"""


def single_item(seed, periods=4):
    dice = random.Random(seed)

    def series(*choices):
        return [dice.choice(choices) for _ in range(periods)]

    def some(*texts):
        return "; ".join(text for text in texts if dice.random() < 0.3)

    stock = some("receipts = 3", "min_stock = 2", "max_stock = 45", "safety_stock = 6; safety_cost = 2")
    lot = some("lead_time = 1", "yield = 0.8", "min_lot = 9", "batch = 4", "setup_time = 5")
    return f"""horizon {periods}
    resource line {{ capacity = {series(25, 40)}; {some("overtime_cost = 2; max_overtime = 9")} }}
    item A {{ demand = {series(0, 7, 16)}; holding_cost = {series(0.5, 3)}; initial_stock = 18; {stock} }}
    make A on line {{ time = 1; setup_cost = {series(10, 40)}; unit_cost = {series(0, 1, 4)}; {lot} }}"""


def test_intervals_count_whole_setups():
    plant = plant_of(TWO_LOTS)
    assert bound(plant) < proven_alone(plant, "intervals") == pytest.approx(optimum(plant))


@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_intervals_are_never_above_the_optimum(seed):
    plant = plant_of(single_item(seed))
    assert 0 <= proven_alone(plant, "intervals") <= optimum(plant) + 1e-4


def test_intervals_stand_down_on_backlog():
    plant = plant_of(TWO_LOTS.replace("holding_cost", "backlog_cost"))
    (notice,) = solve(plant, enable=("intervals",)).warnings
    assert "does not handle `backlog_cost`" in notice.message


def test_one_group_of_all_items_proves_the_optimum():
    plant = plant_of(SERIAL)
    assert bound(plant) < proven_alone(plant, "product_structure") == pytest.approx(optimum(plant))


def test_groups_are_never_above_the_optimum():
    plants = [plant_of(random_model(seed, items=3, periods=4)) for seed in range(6)]
    pairs = [(proven_alone(plant, "product_structure"), solve(plant, level=0).objective) for plant in plants]
    pairs = [(proven, best) for proven, best in pairs if best is not None and proven > -math.inf]
    assert len(pairs) > 2
    assert all(proven <= best + 1e-4 for proven, best in pairs)
