"""The searches on the oracle's plants. They may miss a plan, but not often."""

from functools import cache

import pytest

from lsdsl.search.construction import first_plans
from lsdsl.search.problem import Problem
from lsdsl.search.subplants.extraction import SubPlant
from lsdsl.verify import verify
from tests.planning import oracle
from tests.search.test_local_search import annealed
from tests.support import plant_of, solve


@cache
def solved():
    plants = (plant_of(oracle.text(oracle.draw(seed))) for seed in range(100, 120))
    outcomes = (solve(plant, level=0) for plant in plants if not plant.rules.priorities)
    return [outcome for outcome in outcomes if outcome.plan]


def constructed(plant):
    return any(not verify(plant, plan).violations for plan in first_plans(Problem(plant)))


def test_most_plants_get_a_first_plan():
    assert sum(constructed(each.plant) for each in solved()) >= 0.7 * len(solved())


def test_annealing_gives_most_plants_a_plan():
    ledgers = [annealed(each.plant)[2] for each in solved()]
    assert sum(not ledger.violations for ledger in ledgers) >= 0.7 * len(ledgers)


def test_a_sub_plant_costs_what_it_changes_in_the_whole():
    for whole in solved():
        for chosen in ([0], [2]):
            sub = SubPlant(whole.plant, whole.plan, whole.ledger, chosen)
            before, best = verify(sub.plant, sub.part_of(whole.plan)), solve(sub.plant, level=0)
            after = verify(whole.plant, sub.merged(whole.plan, best.plan))
            assert not before.violations and not after.violations
            assert (best.objective, after.total) == pytest.approx((before.total, whole.objective), abs=1e-4)


def test_the_first_plan_bridges_a_forbidden_changeover():
    assert constructed(
        plant_of("""horizon 2; item red; item green; item black { demand = 1 }
        resource booth { capacity = 9; setups = carry_over; initial_setup = red
          changeover red -> black { allowed = false } }
        for c in items { make c on booth { time = 1 } }""")
    )


def test_short_supply_goes_to_the_first_priority_and_to_orders_that_cannot_wait():
    plant = plant_of("""horizon 3; item p { initial_stock = 10 }; make p { lead_time = 2 }
        order dear of p { quantity = 5; due = 1; late_cost = 9 }
        order first of p { quantity = 5; due = 1; late_cost = 1; priority = 1; in_full = true }
        order firm of p { quantity = 4; due = 2 }""")
    ledger = verify(plant, next(first_plans(Problem(plant))))
    assert (ledger.violations, ledger.costs["backlog"], list(ledger.stated_deliveries)) == ([], 72, ["dear"])


def test_an_order_that_is_lost_leaves_no_room_for_firm_demand_to_be_late():
    plant = plant_of("""horizon 4; item p { demand = [0, 9, 0, 4]; holding_cost = 4 }; buy p { setup_cost = 30 }
        order o of p { quantity = 5; due = 2; max_late = 2; lost_cost = 0.1 }""")
    walk, _, ledger = annealed(plant)
    assert (ledger.violations, ledger.total, walk.cost) == ([], 60, pytest.approx(60))


def test_orders_that_have_waited_in_vain_are_lost():
    orders = (f"order o{due} of p {{ quantity = 10; due = {due}; late_cost = 1; lost_cost = 9 }}" for due in (1, 2, 3))
    plant = plant_of("horizon 3; item p; resource r { capacity = 2 }; make p on r { time = 1 }\n" + "\n".join(orders))
    assert constructed(plant)
