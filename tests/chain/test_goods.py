"""Shelf life, storage and lanes, on plants small enough to work out by hand."""

import pytest

from lsdsl.plan.model import ItemPlan, Lot, Plan
from lsdsl.report.tables.logistics import tables
from lsdsl.verify import verify
from tests.support import LEVELS, plant_of, solve_text

MILK = """
horizon 3
item milk { demand = [2, 2, 2]; initial_stock = 20; shelf_life = 1; decay = 50%; disposal_cost = 1 }
buy milk { batch = 3; unit_cost = 10 }
"""
DEPOT = """
horizon 3
item A at plant { initial_stock = 100 }
item A at depot { demand = [0, 12, 8]; holding_cost = 1 }
lane plant -> depot { lead_time = 1; vehicle_size = 20; vehicle_cost = 50; max_vehicles = 2; ship A { space = 2 } }
storage yard { capacity = 5; overflow_cost = 2; holds A at depot }
"""


def rows(outcome):
    return {table.name: list(table.rows) for table in tables(outcome, outcome.plan, outcome.ledger)}


@pytest.mark.parametrize("level", LEVELS)
def test_the_plan_says_what_expires_after_decay(level):
    outcome = solve_text(MILK, level=level)
    assert outcome.objective == pytest.approx(7 + 30)
    assert rows(outcome)["expiry"] == [("milk", 2, 7, 1, 2, "expired"), ("milk", 3, 1, 3, 4, "still in stock")]


def test_expired_stock_cannot_be_held():
    plan = Plan(3, items={"milk": ItemPlan()})
    (violation,) = verify(plant_of(MILK), plan).violations
    assert "7 of the milk that entered in period 1 expires in period 2" in violation.message


@pytest.mark.parametrize("level", LEVELS)
def test_full_vehicles_beat_storage_costs(level):
    outcome = solve_text(DEPOT, level=level)
    assert {term: cost for term, cost in outcome.costs.items() if cost} == pytest.approx(
        {"transport": 100, "holding": 8, "storage": 6}
    )
    assert rows(outcome)["vehicles"] == [("plant -> depot", 1, 2, 40, 1)]
    assert rows(outcome)["storage"][1] == ("yard", 2, 5, 8, 3)


@pytest.mark.parametrize(
    ("text", "quantity", "complaint"),
    [(DEPOT, 20.01, "needs 3 vehicles"), (DEPOT.replace("overflow_cost = 2; ", ""), 20, "3 more than its capacity")],
)
def test_the_verifier_refuses_what_does_not_fit(text, quantity, complaint):
    plan = Plan(3, (Lot("A at depot", 1, quantity, origin="plant"),))
    (violation,) = verify(plant_of(text), plan).violations
    assert complaint in violation.message


def test_a_tiny_load_needs_a_whole_vehicle():
    text = DEPOT.replace("vehicle_size = 20", "vehicle_size = 1e9").replace("[0, 12, 8]", "[0, 0.001, 0]")
    assert solve_text(text).objective == pytest.approx(50)
