"""Bounds on lots under uncertainty, against optima that come from no program."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

from lsdsl.driver import check_plan
from lsdsl.plan.model import Lot, Plan
from tests.support import plant_of, solve, solve_text

WAYS = ({}, {"level": 0, "solver": "scip"})
LATE_SUPPLY = {
    "receipts": ("receipts = [0, 400]", ""),
    "in_progress": ("", "buy A as slow { lead_time = 2; in_progress { quantity = 400; released = 0 } }"),
}


def assert_optimum(text, cost, rel=1e-6):
    for settings in WAYS:
        outcome = solve_text(text, **settings)
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(cost, rel=rel)), settings


def cost_of_first_lot(lot, backlog_cost):
    mean, sd = np.array([lot - 100, lot + 200]), 20 * np.sqrt([1, 2])
    short = sd * norm.pdf(mean / sd) - mean * norm.cdf(-mean / sd)
    return 50 + (mean + (1 + backlog_cost) * short).sum()


@pytest.mark.parametrize("supply", LATE_SUPPLY)
@pytest.mark.parametrize("target", ["backlog_cost = 19", "service { no_stockout = 95% }"])
def test_later_supply_does_not_stand_in_for_a_safety_margin(supply, target):
    own, other = LATE_SUPPLY[supply]
    text = f"horizon 2\nitem A {{ demand = 100; demand_sd = 20; holding_cost = 1; {target}; {own} }}\n"
    if "service" in target:
        cost = cost_of_first_lot(100 + 20 * norm.ppf(0.95), 0)
    else:
        cost = minimize_scalar(cost_of_first_lot, bounds=(100, 200), args=(19,)).fun
    assert_optimum(f"{text}buy A {{ setup_cost = 50 }}\n{other}", cost, rel=1e-5)


def test_the_components_of_a_safety_margin_are_not_netted_either():
    text = """
        horizon 2
        item A { demand = 100; demand_sd = 20; holding_cost = 1; receipts = [0, 400]; service { no_stockout = 95% } }
        item part { holding_cost = 1 }
        make A { consumes part { quantity = 2 } }
        buy part { setup_cost = 50 }
    """
    assert_optimum(text, cost_of_first_lot(100 + 20 * norm.ppf(0.95), 0), rel=1e-5)


def two_scenarios(first, second, body, periods=1, decide_now="setups, quantities"):
    return f"""
        horizon {periods}
        param p = {first}
        scenario x {{ probability = 0.5; p = {first} }}
        scenario y {{ probability = 0.5; p = {second} }}
        decide_now [{decide_now}]
        {body}
    """


@pytest.mark.parametrize(
    ("first", "second", "rules"),
    [
        (3, 5, "setup_cost = 50; batch = p"),
        (4, 6, "batch = p"),
        (1.5, 2.5, "setup_cost = 5; batch = p"),
        (0.5, 2.5, "batch = p; integer = true"),
        (2, 3, "setup_cost = 5; batch = p; min_lot = 7"),
        (1, 9, "setup_cost = 5; batch = 4; min_lot = p"),
        (5, 20, "batch = 3; max_lot = p"),
        (0.5, 1, "setup_cost = 5; batch = 3; yield = p"),
        (0, 1, "setup_cost = 5; batch = 2; lead_time = p"),
    ],
)
def test_shared_lots_against_every_plan(first, second, rules):
    item = "item A { demand = [4, 3]; holding_cost = 1; backlog_cost = 30 }"
    text = two_scenarios(first, second, f"{item}\nbuy A {{ {rules} }}", periods=2)
    plant, sizes = plant_of(text), (0, 2, 3, 4, 5, 6, 7.5, 8, 9, 10, 12, 15)
    plans = (
        Plan(2, tuple(Lot("A", period, size) for period, size in enumerate(lots, 1) if size))
        for lots in itertools.product(sizes, repeat=2)
    )
    ledgers = (check_plan(plant, plan) for plan in plans)
    assert_optimum(text, min(ledger.total for ledger in ledgers if not ledger.violations))


def test_a_shared_lot_is_a_common_multiple_of_the_batches():
    body = "item A { demand = 4; holding_cost = 1 }; buy A { setup_cost = 50; batch = p }"
    assert_optimum(two_scenarios(3, 5, body), 50 + 15 - 4)


def test_a_scenario_keeps_its_own_max_lot_in_its_own_batches():
    body = "item A { demand = 12; lost_sale_cost = 1 }; buy A { batch = p; max_lot = 10 }"
    assert_optimum(two_scenarios(5, 6, body, decide_now="setups"), (2 + 6) / 2)


def test_no_shared_setup_is_made_for_a_lot_that_would_arrive_too_late_in_some_scenario():
    item = "item A { demand = [0, 10]; holding_cost = 20; lost_sale_cost = 10 }"
    body = f"{item}; buy A {{ setup_cost = 5; lead_time = p }}"
    assert_optimum(two_scenarios(0, 1, body, periods=2, decide_now="setups"), 5 + 100 / 2)
    assert_optimum(two_scenarios(0, 1, body, periods=2, decide_now=""), 5)


@pytest.mark.parametrize("stop", ["max_lot = p", "time = 1"])
def test_a_shared_setup_may_stay_empty_where_nothing_can_be_released(stop):
    body = "resource line { capacity = p }; item A { demand = 10; lost_sale_cost = 10 }"
    body += f"; make A on line {{ setup_cost = 5; {stop} }}"
    assert_optimum(two_scenarios(0, 10, body, decide_now="setups"), 5 + 100 / 2)


def test_a_joint_setup_is_shared_however_the_member_is_got():
    body = "resource line { capacity = 9 }; item A { demand = p; lost_sale_cost = 10 }; buy A { }"
    plant = plant_of(two_scenarios(0, 10, f"{body}; family F on line {{ members = [A]; setup_cost = 8 }}", 1, "setups"))
    foresight = Plan(1, scenarios={"x": Plan(1), "y": Plan(1, (Lot("A", 1, 10),))})
    assert solve(plant).objective == pytest.approx(8)
    assert "set up differently" in check_plan(plant, foresight).violations[0].message
