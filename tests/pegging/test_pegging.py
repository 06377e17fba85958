from collections import defaultdict
from random import Random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fuzz.models import draw
from fuzz.sketch import Writer
from lsdsl.diagnostics import ModelError
from lsdsl.report.tables.pegging import pegging_tables, peggings_of
from tests.planning import oracle
from tests.support import plant_of, solve, solve_text

LEVELS = """horizon 4
item bike { initial_stock = 2; holding_cost = 1 }
item wheel { initial_stock = 6; holding_cost = 1 }
make bike { max_lot = [0, 8, 0, 0]; consumes wheel { quantity = 2 } }
buy wheel from mill { lead_time = 1 }
order first of bike { quantity = 5; due = 1; late_cost = 1 }
order second of bike { quantity = 6; due = 3; lost_cost = 50 }"""


def tables_of(outcome, most_rows=None):
    return pegging_tables(outcome, peggings_of(outcome), most_rows)


def columns(table, *names):
    return list(zip(*map(table.column, names), strict=True))


def check_sums(outcome):
    """The tables against the plan's lots and the verifier's ledger, which knows nothing of pegging."""
    plant, ledger, tables = outcome.plant, outcome.ledger, tables_of(outcome)
    of_lot, of_item, of_order = defaultdict(float), np.zeros(len(plant.items)), defaultdict(float)
    for row in tables["pegging"].records():
        if row["source"] in ("make", "buy", "ship", "cut", "co-product") and row["released"] >= 1:
            of_lot[row["lot_item"], row["resource"], row["mode"], row["origin"], row["released"]] += row["lot_quantity"]
        if row["available"] is not None:
            of_item[plant.item_index[row["supplied_item"]]] += row["quantity"]
    lots = {(*lot.key, lot.period): lot.quantity for lot in outcome.plan.lots if lot.quantity > 1e-6}
    if not any(process.in_progress and process.co_products for process in plant.processes):
        assert {key: of_lot[key] for key in lots} == pytest.approx(lots, rel=1e-5, abs=1e-5)
    stocked = [item.initial_stock + (0 if item.receipts is None else item.receipts.sum()) for item in plant.items]
    assert of_item == pytest.approx(ledger.made.sum(axis=1) + stocked, rel=1e-5, abs=1e-5)
    for row in tables["deliveries"].records():
        assert row["source"] != "short" and (row["delivered"] is None or row["available"] <= row["delivered"])
        of_order[row["order"]] += row["quantity"] * (row["purpose"] != "optional demand")
    demand = sum(item.demand.sum() + item.initial_backlog for item in plant.items)
    assert of_order.pop(None, 0) == pytest.approx(demand, rel=1e-5, abs=1e-5)
    assert of_order == pytest.approx({each.name: each.quantity for each in plant.orders if each.quantity}, abs=1e-5)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_pegged_quantities_add_up_to_the_lots(seed):
    outcome = solve_text(oracle.text(oracle.draw(seed)), level=0, gap=0.2)
    assume(outcome.plan)
    check_sums(outcome)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_they_add_up_whatever_the_plant_holds(seed):
    shape, sketch = draw(Random(seed), uncertain=False)
    assume(not shape.startswith("large"))
    try:
        outcome = solve(plant_of(Writer(sketch).text()), level=0, gap=0.5)
    except ModelError:
        outcome = None
    assume(outcome and outcome.plan)
    check_sums(outcome)


def test_first_in_first_out_through_two_levels():
    tables = tables_of(solve_text(LEVELS))
    assert columns(tables["deliveries"], "order", "delivered", "quantity", "source", "released") == [
        ("first", 1, 2, "initial stock", None),
        ("first", 2, 3, "make", 2),
        ("second", 3, 5, "make", 2),
        ("second", None, 1, "lost", None),
    ]
    # The lot of 8 takes 6 old wheels and 10 new ones, and each bike has its share of both.
    assert columns(tables["pegging"], "order", "level", "supplied_item", "quantity", "source")[:4] == [
        ("first", 0, "bike", 2, "initial stock"),
        ("first", 0, "bike", 3, "make"),
        ("first", 1, "wheel", 2.25, "initial stock"),
        ("first", 1, "wheel", 3.75, "buy"),
    ]


def test_what_expires_first_goes_first():
    text = "horizon 2; item a { initial_stock = 5; demand = [4, 5]; on_hand { quantity = 4; usable_through = 1 } }"
    assert columns(tables_of(solve_text(text))["deliveries"], "period", "source") == [
        (1, "on hand"),
        (2, "initial stock"),
    ]


def test_a_loop_within_a_period():
    check_sums(solve_text("horizon 2; item a { demand = 6 }; make a { consumes a { quantity = 0.25 } }"))


def test_each_scenario_has_its_own():
    text = """horizon 1; param wanted = 3; item a { demand = wanted; holding_cost = 1 }; buy a
    scenario low { probability = 0.5 }; scenario high { probability = 0.5; wanted = 7 }"""
    assert columns(tables_of(solve_text(text))["deliveries"], "scenario", "quantity") == [("low", 3), ("high", 7)]


def test_a_table_that_is_too_long_keeps_what_is_late_or_lost():
    more = "\nitem bell { demand = 1 }; buy bell"
    table = tables_of(solve_text(LEVELS + more), most_rows=5)["deliveries"]
    assert set(table.column("item")) == {"bike"} and "Only what is late or lost" in table.title
