import math
import os

import pytest

from tests.support import plant_of, solve
from tests.timelines.oracle import all_sequences, best_cost
from tests.timelines.random_plants import Dice, block

SEEDS = int(os.environ.get("TIMELINE_SEEDS", "4"))


def long_setups(seed):
    dice = Dice(seed)
    rules = (
        f"capacity = {dice.series([10, 10, 4, 16, 0], 4)}; setups = carry_over; max_setups = 1; split_setups = true",
        f"initial_setup = {dice.choice(['idle', 'any', 'A'])}",
        dice.maybe(0.2, "overtime_cost = 2; max_overtime = 4"),
        dice.maybe(0.2, "idle = forbidden"),
    )
    lines = ["horizon 4", block("resource line", *rules)]
    for item in "AB":
        way = f"time = 1; setup_time = {dice.choice([3, 10, 13, 22])}; setup_cost = 2"
        lines.append(block(f"item {item}", f"demand = {dice.series([0, 2, 5], 4)}; holding_cost = 1; backlog_cost = 9"))
        lines.append(block(f"make {item} on line", way, dice.maybe(0.3, "campaign { max = 4 }")))
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_post2_keeps_the_optimum_of_the_oracle(seed):
    plant = plant_of(text := long_setups(seed))
    outcome = solve(plant, level=0, enable=("post2",))
    found = math.inf if outcome.status == "infeasible" else outcome.objective
    assert "post2" in outcome.passes
    assert found == pytest.approx(best_cost(plant, all_sequences(plant, 5000)), abs=1e-4), text
