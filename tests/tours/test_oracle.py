import math
from random import Random

import pytest

from tests.support import SOLVERS, plant_of, solve
from tests.tours.oracle import drawn_fleet, drawn_lane


@pytest.mark.parametrize("draw", [drawn_fleet, drawn_lane])
@pytest.mark.parametrize("seed", range(12))
def test_every_level_and_solver_finds_the_cost_that_trying_everything_does(draw, seed):
    text, cost = draw(Random(seed))
    plant = plant_of(text)
    for level in (seed % 2, 2):
        outcome = solve(plant, level=level, solver=SOLVERS[seed // 2 % 2], disable=("local_search",))
        expected = ("infeasible", None) if math.isinf(cost) else ("optimal", pytest.approx(cost))
        assert (outcome.status, outcome.objective, outcome.warnings) == (*expected, ()), text
