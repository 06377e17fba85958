import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.oracle import optimum
from tests.core.plants import random_model
from tests.support import plant_of, solve

WAYS = ({"level": 0}, {"level": 1, "solver": "scip"}, {"level": 2, "threads": 2}, {"enable": ("spl", "ls")})


def cost(plant, **options):
    outcome = solve(plant, **options)
    assert outcome.status in ("optimal", "infeasible"), options
    return math.inf if outcome.status == "infeasible" else outcome.objective


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_the_optimum_is_that_of_trying_every_setup_pattern(seed):
    plant = plant_of(random_model(seed))
    assert [cost(plant, **way) for way in WAYS] == pytest.approx([optimum(plant)] * len(WAYS), abs=1e-4)


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_levels_and_solvers_agree_on_deeper_plants(seed):
    plant = plant_of(random_model(seed, items=4, periods=5))
    first, *others = (cost(plant, **way) for way in WAYS)
    assert others == pytest.approx([first] * len(others), abs=1e-3)
