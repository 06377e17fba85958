import itertools
import math
from dataclasses import replace

import msgspec
import numpy as np
import pytest

from lsdsl.driver import check_plan
from lsdsl.language import load_text
from lsdsl.plan.model import Lot, Plan
from tests.support import plant_of, solve, solve_text

DEMANDS = {"low": (1, 0, 2), "usual": (2, 3, 1), "high": (3, 3, 4)}
CHANCES = {"low": 0.25, "usual": 0.5, "high": 0.25}
LOTS = np.array(list(itertools.product(range(7), repeat=3)))


def model(decide_now):
    scenarios = "\n".join(
        f"scenario {name} {{ probability = {CHANCES[name]}; orders = {list(demand)} }}"
        for name, demand in DEMANDS.items()
    )
    return f"""
        horizon 3
        param orders = 0
        {scenarios}
        decide_now [{decide_now}]
        item A {{ demand = orders; holding_cost = 1; backlog_cost = 6 }}
        buy A {{ setup_cost = 3; unit_cost = 1; max_lot = 6 }}
    """


def running_costs(demand):
    net = np.cumsum(LOTS - np.array(demand), axis=1)
    return (LOTS + np.maximum(net, 0) + 6 * np.maximum(-net, 0)).sum(axis=1)


def cost_of_setups(setups):
    allowed = ((LOTS == 0) | setups).all(axis=1)
    return 3 * sum(setups) + sum(CHANCES[name] * running_costs(DEMANDS[name])[allowed].min() for name in DEMANDS)


SETUP_COSTS = 3 * (LOTS > 0).sum(axis=1)
EXPECTED = SETUP_COSTS + sum(CHANCES[name] * running_costs(DEMANDS[name]) for name in DEMANDS)
KNOWN = sum(CHANCES[name] * (SETUP_COSTS + running_costs(DEMANDS[name])).min() for name in DEMANDS)
BY_SETUPS = min(cost_of_setups(np.array(setups)) for setups in itertools.product([False, True], repeat=3))


@pytest.mark.parametrize(
    ("decide_now", "cost"),
    [("setups, quantities", EXPECTED.min()), ("quantities", EXPECTED.min()), ("setups", BY_SETUPS), ("", KNOWN)],
)
def test_two_stages_against_every_plan(decide_now, cost):
    outcome = solve_text(model(decide_now))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(cost))
    assert outcome.plan.worth.perfect_information == pytest.approx(cost - KNOWN)
    assert KNOWN < BY_SETUPS < EXPECTED.min()


NEWSVENDOR = """
    horizon 1
    param orders = 0
    scenario low { probability = 0.5; orders = 60 }
    scenario high { probability = 0.5; orders = 100 }
    item A { holding_cost = 1; lost_sale_cost = 10; demand = orders }
    buy A { unit_cost = 2 }
"""


def test_the_value_of_the_stochastic_solution_is_against_the_mean_and_not_the_default():
    worth = solve_text(NEWSVENDOR).plan.worth
    assert (worth.stochastic_solution, worth.perfect_information) == pytest.approx((160 + 10 + 100 - 220, 220 - 160))


def test_the_mean_plan_may_fail():
    worth = solve_text(NEWSVENDOR.replace("lost_sale_cost = 10; ", "")).plan.worth
    assert worth.mean_plan_fails and worth.stochastic_solution is None


def test_scenarios_come_from_a_table(tmp_path):
    (tmp_path / "futures.csv").write_text("name,chance,orders\nlow,0.5,60\nhigh,0.5,100\n")
    head = 'table futures = "futures.csv"\nparam orders = 0\n'
    head += "for row in futures { scenario row.name { probability = row.chance; orders = row.orders } }\n"
    rest = "\n".join(line for line in NEWSVENDOR.splitlines() if "scenario" not in line and "param" not in line)
    assert solve(load_text(head + rest, folder=tmp_path).plant).objective == pytest.approx(220)


def test_shared_lots_may_need_more_of_a_component_than_any_scenario():
    outcome = solve_text("""
        horizon 1
        param a = 0
        scenario first { probability = 0.5; a = 10 }
        scenario second { probability = 0.5; a = 0 }
        item A { demand = a; holding_cost = 0.1 }
        item B { demand = 10 - a; holding_cost = 0.1 }
        item part { holding_cost = 1 }
        for parent in [A, B] { make parent { consumes part } }
        buy part { setup_cost = 5 }
    """)
    assert (outcome.status, outcome.objective, outcome.ledger.released[2, 0]) == ("optimal", 6, pytest.approx(20))


def test_scenarios_combine_with_carried_setups_routes_and_profiles():
    for way in (
        "resource line { capacity = 200; setups = carry_over }; make A on line { time = 1; unit_cost = 2 }",
        "resource line { capacity = 200 }; route A { unit_cost = 2; step only on line { time = 1 } }",
        "resource line { capacity = 200 }; make A on line { time = 1; unit_cost = 2; max_profile = [1] }",
    ):
        outcome = solve_text(NEWSVENDOR.replace("buy A { unit_cost = 2 }", way))
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(220))


def test_a_plan_survives_saving():
    outcome = solve_text(model("setups"))
    assert msgspec.json.decode(msgspec.json.encode(outcome.plan), type=Plan) == outcome.plan


@pytest.mark.parametrize(("decide_now", "message"), [("setups", "set up differently"), ("quantities", "released diff")])
def test_the_verifier_rejects_a_plan_that_looks_ahead(decide_now, message):
    foresight = solve_text(model("")).plan
    assert any(message in each.message for each in check_plan(plant_of(model(decide_now)), foresight).violations)


def test_the_verifier_notices_edited_and_missing_parts():
    outcome = solve_text(NEWSVENDOR)
    edited = replace(outcome.plan, lots=(Lot("A", 1, 90),))
    assert "away from the mean" in check_plan(outcome.plant, edited).violations[0].message
    partial = replace(outcome.plan, scenarios={"low": outcome.plan.scenarios["low"]})
    assert "nothing for scenario high" in check_plan(outcome.plant, partial).violations[0].message
    assert math.isclose(check_plan(outcome.plant, Plan(1, (Lot("A", 1, 100),))).total, 220)
