"""Every formulation of routes against known answers and the oracle."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.route_designs import flow_shop
from lsdsl.diagnostics import ModelError
from lsdsl.language import load
from tests.routes.models import random_model
from tests.routes.oracle import optimum
from tests.support import LEVELS, SOLVERS, plant_of, solve, solve_text

CASES = sorted(Path(__file__).with_name("cases").glob("*.lsm"))
EXAMPLE = Path(__file__).parents[2] / "examples" / "fab" / "fab.lsm"
VARIANTS = (
    {"level": 0},
    {"level": 0, "enable": ("timed_routes",)},
    {"level": 1, "enable": ("capacity_sets", "capacity_partitions"), "solver": "scip"},
    {"level": 0, "enable": ("route_generation",)},
)


def assert_optimum(outcome, expected):
    if expected is None:
        assert outcome.status == "infeasible"
    else:
        assert (outcome.status, outcome.verified) == ("optimal", True)
        assert outcome.objective == pytest.approx(expected, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_known_answers(case):
    text = case.read_text()
    expected, plant = float(re.search(r"objective (\S+)", text)[1]), plant_of(text)
    for choice in (*({"level": level, "solver": solver} for level in LEVELS for solver in SOLVERS), *VARIANTS[1:]):
        assert_optimum(solve(plant, **choice), expected)


@settings(max_examples=45)
@given(st.integers(0, 10**6))
def test_random_models_match_the_oracle(seed):
    plant = plant_of(random_model(seed))
    expected = optimum(plant)
    for variant in VARIANTS:
        assert_optimum(solve(plant, **variant), expected)


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("", 2 * (1 + 10 + 3 * 2)),  # released in 1, a unit is on its way to `b` at three period ends
        ("max_cycle_time = 3", None),  # 3 - 1 + 2 periods at the least
    ],
)
def test_unfinished_units_have_paid_for_the_horizon_only(rules, expected):
    text = f"""horizon 3
        item x
        resource m {{ capacity = 9 }}
        route x {{ unit_cost = 1; wip_cost = 2; {rules}
          step a on m {{ time = 1; unit_cost = 10 }}
          step b on m {{ lead_time = 3; unit_cost = 1000 }} }}
        constraint start: released[x, 1] == 2"""
    for variant in VARIANTS:
        assert_optimum(solve_text(text, **variant), expected)


def test_components_can_be_taken_after_the_release():
    text = """horizon 3
        item x { demand = [0, 0, 4] }
        item box { holding_cost = 1 }
        buy box { unit_cost = [50, 3, 50] }
        route x { consumes box { after = 1 }; step a { lead_time = 2 } }"""
    for variant in VARIANTS:
        assert_optimum(solve_text(text, **variant), 12)


def test_flow_shop_design_agrees_with_all_paths():
    plant = plant_of(flow_shop(3, 2, 0.25, True, 0.9, seed=1, periods=12))
    for variant in VARIANTS:
        assert_optimum(solve(plant, **variant), optimum(plant))


def test_waiting_makes_the_example_cheaper():
    plants = [load(EXAMPLE, {"rule": rule}).plant for rule in ("fixed", "flexible")]
    fixed, flexible = (solve(plant, level=0).objective for plant in plants)
    assert flexible < fixed
    assert_optimum(solve(plants[1]), flexible)


@pytest.mark.parametrize("level", LEVELS)
def test_frozen_periods_keep_their_releases_steps_and_machines(level):
    text = CASES[0].with_name("uniform_machines.lsm").read_text()
    earlier = solve_text(text)
    changed = text.replace("[10, 30, 30, 5]", "[0, 0, 30, 5]")
    kept = solve_text(changed, start=earlier.plan, freeze=2, level=level)
    assert kept.status == "optimal"
    assert kept.ledger.load[:, :2] == pytest.approx(earlier.ledger.load[:, :2])
    assert kept.ledger.route_released[:, :2] == pytest.approx(earlier.ledger.route_released[:, :2])
    assert kept.objective > solve_text(changed).objective + 1


SHARED_LINE = """horizon 2
    resource line { capacity = 20; setups = carry_over; RULE }
    resource spare { capacity = 1 }
    item A { demand = [0, 10]; holding_cost = 2 }
    item B { demand = [0, 15]; holding_cost = 1 }
    make A on line { time = 1; setup_cost = 10; setup_time = 3 }
    route B { step s { on line { time = 1 }; on spare { time = 1 } } }"""


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("", 10 + 4), ("overtime_cost = 0.5; max_overtime = 2", 10 + 2 + 1), ("initial_setup = A", 4)],
)
def test_a_step_takes_capacity_in_the_pauses_of_a_timeline(rule, expected):
    """The setup is done in period 1, and period 2 is 4 short."""
    for variant in (*VARIANTS, {"level": 2}):
        assert_optimum(solve_text(SHARED_LINE.replace("RULE", rule), **variant), expected)


def test_a_timeline_without_pauses_refuses_a_step():
    with pytest.raises(ModelError, match="a route's step has no place on the timeline of `line`"):
        solve_text(SHARED_LINE.replace("RULE", "idle = forbidden"))
