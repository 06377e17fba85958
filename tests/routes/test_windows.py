"""Windows between steps, and the cost of missing a target cycle time."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsdsl.diagnostics import ModelError
from lsdsl.plan.routes import TimedRoute
from lsdsl.search.timing import FixedTiming
from lsdsl.verify import verify
from tests.routes.models import random_model
from tests.routes.oracle import optimum, timed_routes
from tests.routes.test_formulations import VARIANTS, assert_optimum
from tests.support import plant_of, solve, solve_text

SHOP = """horizon 5
    resource first { capacity = [9, 0, 0, 0, 0] }
    resource last { capacity = [0, 0, 9, 9, 9] }
    item x { demand = [0, 0, 0, 0, 2]; holding_cost = 3 }
    route x { waiting = flexible; RULE
      step a on first { time = 1 }; step b; step c on last { time = 1 } }"""


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_random_models_match_the_oracle(seed):
    plant = plant_of(random_model(seed, windows=True))
    expected = optimum(plant)
    for variant in VARIANTS:
        assert_optimum(solve(plant, **variant), expected)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("window a -> c { max = 4 }", 0),
        ("window a -> c { max = 3 }", 2 * 3),
        ("window a -> b { max = 1 }; window b -> c { max = 1 }", 2 * 6),
        ("wip_cost = 4; window a -> c { min = 3 }", 2 * (3 * 4 + 3)),
        ("window a -> c { max = 1 }", None),
        ("target_cycle_time = 3; cycle_time_cost = 1", 2 * 2),
        ("target_cycle_time = 7; cycle_time_cost = 1", 2 * 2),
        ("target_cycle_time = 7; cycle_time_cost = 1; early_cost = 0", 0),
    ],
)
def test_known_answers(rule, expected):
    for variant in (*VARIANTS, {}):
        assert_optimum(solve_text(SHOP.replace("RULE", rule), **variant), expected)


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ((1, 1, 5), "takes 4 periods over window a -> c, more than its max of 3"),
        ((1, 1, 3), "takes 2 periods over window a -> c, less than its min of 3"),
        ((1, 1), "will take at least 5 periods over window a -> c"),
    ],
)
def test_the_verifier_names_a_broken_window(periods, message):
    plant = plant_of(SHOP.replace("RULE", "window a -> c { min = 3; max = 3 }"))
    way = TimedRoute("x", 2, 1, periods, ("first", None, "last")[: len(periods)])
    ledger = verify(plant, replace(solve(plant).plan, routes=(way,)))
    assert any(message in each.message for each in ledger.violations)


@pytest.mark.parametrize("seed", range(40))
def test_the_first_plan_takes_only_timed_routes_that_keep_the_rules(seed):
    plant = plant_of(random_model(seed, windows=True))
    fixed = FixedTiming(plant, None)
    for way in (*fixed.under_way, *(timing.way(1, 1, plant.periods) for timing in fixed.timings.values())):
        route = next(each for each in plant.routes if (each.item, each.mode) == (way.item, way.mode))
        allowed = {(w.released, w.first + 1, tuple(t for t, _ in w.visits)) for w in timed_routes(route, plant.periods)}
        assert (way.released, way.first_step, way.periods) in allowed


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("window a -> d { max = 1 }", "this route has no step `d`"),
        ("window c -> a { max = 1 }", "step `a` does not come after `c`"),
        ("window a -> c { min = 2; max = 1 }", "contradicts `max`"),
        ("window a -> c { min = 1 }; window a -> c { max = 1 }", "declared twice"),
    ],
)
def test_mistakes_are_refused(rule, message):
    with pytest.raises(ModelError, match=message):
        plant_of(SHOP.replace("RULE", rule))
