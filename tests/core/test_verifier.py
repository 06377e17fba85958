from dataclasses import replace

import pytest

from lsdsl.plan.model import ItemPlan, Lot, Plan
from lsdsl.scheduler.board import Board, Clock
from lsdsl.verify import verify
from tests.support import plant_of

PLANT = plant_of("""
horizon 3
resource line { capacity = 50; overtime_cost = 2; max_overtime = 10 }
item cake {
  holding_cost = 1; demand = [0, 20, 20]; backlog_cost = 4; max_backlog = 25; safety_stock = 3; safety_cost = 2
}
item flour { holding_cost = 0.5; initial_stock = 10; max_stock = 100; backlog_cost = 1 }
make cake on line {
  time = 1; setup_time = 15; setup_cost = 30; lead_time = 1; min_lot = 10; max_lot = 60
  consumes flour { quantity = 2 }
}
buy flour { unit_cost = 0.1; batch = 10 }
var vans integer
constraint fleet: made[cake, 2] <= 25 * vans
cost hire = 7 * vans
""")
CAKE, FLOUR = Lot("cake", 1, 40, "line"), Lot("flour", 1, 70)
GOOD = Plan(3, (CAKE, FLOUR), variables={"vans": 2})


def with_lots(*lots):
    return replace(GOOD, lots=lots)


def test_a_plan_is_costed_by_term():
    ledger = verify(PLANT, GOOD)
    assert not ledger.violations
    costs = {term: cost for term, cost in ledger.costs.items() if cost}
    assert costs == pytest.approx(
        {"holding": 20, "safety": 12, "setup": 30, "production": 7, "overtime": 10, "hire": 14}
    )


def test_backlog_that_is_left_out_follows_from_the_lots():
    ledger = verify(PLANT, with_lots(replace(CAKE, quantity=30), FLOUR))
    assert not ledger.violations
    assert ledger.backlog[0].tolist() == [0, 0, 10]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (replace(GOOD, periods=4), "has 4 periods"),
        (with_lots(CAKE, FLOUR, Lot("bread", 1, 1)), "no way to get bread"),
        (with_lots(CAKE, FLOUR, FLOUR), "listed twice"),
        (with_lots(CAKE, FLOUR, Lot("flour", 0, 10)), "outside the horizon"),
        (with_lots(CAKE, FLOUR, Lot("flour", 2, -10)), "impossible quantity"),
        (with_lots(CAKE, FLOUR, Lot("flour", 2, float("nan"))), "impossible quantity"),
        (with_lots(CAKE, FLOUR, replace(CAKE, period=3)), "after the horizon"),
        (with_lots(replace(CAKE, setups=0), FLOUR), "exactly one setup"),
        (with_lots(CAKE, FLOUR, Lot("cake", 2, 5, "line")), "below min_lot 10"),
        (with_lots(replace(CAKE, quantity=61), FLOUR), "above max_lot 60"),
        (with_lots(CAKE, replace(FLOUR, quantity=75)), "batches of 10"),
        (with_lots(CAKE, replace(FLOUR, quantity=60)), "flour is 10 short in period 1"),
        (with_lots(CAKE, replace(FLOUR, quantity=200)), "above max_stock 100"),
        (with_lots(replace(CAKE, quantity=50), replace(FLOUR, quantity=90)), "5 more than the 60 available"),
        (with_lots(), "backlog of 40 in period 3"),
        (replace(GOOD, items={"cake": ItemPlan(stock=(0, 25, 0))}), "5 away from what the lots leave"),
        (replace(GOOD, items={"cake": ItemPlan(lost=(0, 5, 0))}), "5 of cake is lost"),
        (replace(GOOD, items={"cake": ItemPlan(disposed=(0, 5, 0))}), "thrown away"),
        (replace(GOOD, items={"cake": ItemPlan(stock=(0,))}), "one number for each period"),
        (replace(GOOD, items={"flour": ItemPlan(backlog=(5, 5, 5))}), "more than its outside demand"),
        (replace(GOOD, variables={"vans": 1}), "constraint fleet is missed by 15"),
        (replace(GOOD, variables={"vans": 1.6}), "cannot be 1.6"),
        (replace(GOOD, variables={"vans": 2, "ships": 1}), "no variable ships"),
    ],
)
def test_each_broken_rule_is_named(plan, message):
    assert message in " | ".join(violation.message for violation in verify(PLANT, plan).violations)


def test_a_plan_is_optimal_only_with_a_bound_that_meets_it():
    board = Board(PLANT, Clock(), 1e-4)
    assert board.offer(with_lots()) is None
    assert board.outcome().status == "no_plan"
    assert board.offer(GOOD) == pytest.approx(93)
    board.prove(92)
    assert board.outcome().status == "feasible"
    board.prove(93)
    assert board.outcome().status == "optimal"


@pytest.mark.parametrize("claim", [94, float("inf")])
def test_a_bound_above_a_verified_plan_proves_nothing(claim):
    board = Board(PLANT, Clock(), 1e-4)
    board.offer(GOOD)
    board.prove(claim)
    outcome = board.outcome()
    assert (outcome.status, outcome.bound) == ("feasible", None)
    assert "not proven optimal" in outcome.warnings[0].message
