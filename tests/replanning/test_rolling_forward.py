"""Timelines and routes across a move of the calendar, and the repair of a plan that no longer holds."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.factory import load_factory
from lsdsl.plan.orders import Delivery
from lsdsl.saved.alignment import aligned
from lsdsl.saved.differences import differences_across
from lsdsl.saved.format import Saved, context_of
from lsdsl.saved.replanning import replanning
from lsdsl.search.construction import first_plans
from lsdsl.search.problem import Problem
from lsdsl.search.repair import repaired
from lsdsl.solving.settings import Settings
from lsdsl.verify import verify
from tests.support import plant_of, solve

LINE = """
param hours = [50, 70, 60, 60]; param a = [40, 20, 0, 30]; param b = [0, 40, 50, 0]; param setup = "idle"
horizon sum(1 for h in hours)
resource line { capacity = hours; setups = carry_over; initial_setup = setup }
item A { holding_cost = 1; demand = a }
item B { holding_cost = 1; demand = b }
for x in items { make x on line { time = 1; setup_time = 10; setup_cost = 50 } }
"""
LINE_LATER = {"hours": [70, 60, 60, 60], "a": [20, 0, 30, 0], "b": [40, 50, 0, 0], "setup": "A"}
ROUTE = """
param demand = [0, 0, 5, 7]; param at_etch = 0
horizon 4
resource etcher { capacity = 8 }
item chip { holding_cost = 1; demand = demand; backlog_cost = 9 }
route chip { step litho; step etch on etcher { time = 1; lead_time = 2; wip = at_etch } }
"""


def moved(plant, outcome, freeze=0, **context):
    saved = Saved(outcome.plan, **context_of(outcome) | context)
    settings, warnings = replanning(plant, Settings(), saved, freeze, elapsed=1)
    return settings.start, [each.message for each in warnings]


def quantities(plan, last):
    return {(lot.key, lot.period): lot.quantity for lot in plan.lots if lot.period <= last and lot.quantity}


@pytest.mark.parametrize("context", [{}, {"capacities": {}}], ids=["with capacities", "an older file"])
def test_a_timeline_still_holds_a_week_later(context):
    later = plant_of(LINE, **LINE_LATER)
    start, warnings = moved(later, solve(plant_of(LINE)), 2, **context)
    ledger = verify(later, start)
    assert (ledger.violations, warnings, ledger.total) == ([], [], pytest.approx(100))


@pytest.mark.parametrize("level", [0, 2])
def test_frozen_lots_get_the_setup_that_the_line_turns_out_to_need(level):
    later = plant_of(LINE, **LINE_LATER | {"setup": "idle", "hours": [80, 60, 60, 60], "b": [40, 50, 0, 25]})
    start, warnings = moved(later, solve(plant_of(LINE)), 2)
    outcome = solve(later, start=start, freeze=2, level=level)
    assert "set up for `A` by now" in warnings[0]
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(200))
    assert list(quantities(outcome.plan, 2).values()) == pytest.approx([20, 40, 50])


@pytest.mark.parametrize(("in_process", "cost"), [(5, 0), (4, 9)])
def test_units_on_their_way_become_work_in_process(in_process, cost):
    later = plant_of(ROUTE, demand=[0, 5, 7, 6], at_etch=in_process)
    start, warnings = moved(later, solve(plant_of(ROUTE)), 1)
    assert [(way.released, way.quantity, way.first_step, way.periods) for way in start.routes] == [
        (None, in_process, 2, (2,)),
        (1, 7, 1, (1, 3)),
    ]
    outcome = solve(later, start=start, freeze=1)
    assert (outcome.status, outcome.objective, warnings) == ("optimal", pytest.approx(2 * cost), [])


def test_unfinished_units_go_on_into_the_new_period():
    text = ROUTE + "constraint early: released[chip, 3] >= 2"
    later = plant_of(ROUTE, demand=[0, 5, 7, 2], at_etch=5)
    ledger = verify(later, moved(later, solve(plant_of(text)))[0])
    assert (ledger.violations, ledger.total) == ([], 0)


def test_missing_work_in_process_is_named():
    assert "5 of chip in process" in moved(plant_of(ROUTE), solve(plant_of(ROUTE)))[1][0]


def orders(week, initial, more=""):
    """By hand: 10 a week and none in week 3, so `big` is late by 5 until week 4."""
    return plant_of(f"""
        horizon 4
        resource crew {{
          capacity = 5; units {{ initial = {initial}; max = 2; cost = 1; add_cost = 1; remove_cost = 9 }}
          maintenance check {{ duration = 10; first = {4 - week}; last = {4 - week} }}
        }}
        item A {{ holding_cost = 0.1; initial_stock = {5 * (week - 1)} }}
        make A on crew {{ time = 1 }}
        order big of A {{ quantity = 20; due = {3 - week}; late_cost = 20 }}
        {more}""")


def test_deliveries_units_and_maintenance_move_with_the_calendar():
    old = solve(
        orders(
            1, 0, "order small of A { quantity = 5; due = 1 }; order odd of A { quantity = 1; due = 1; lost_cost = 0 }"
        )
    )
    later = orders(2, 2)
    start, warnings = moved(later, old, 2)
    assert start.orders == {"big": (Delivery(1, 15), Delivery(3, 5))}
    assert (start.units, start.maintenance) == ({"crew": (2, 2, 2, 2)}, {"crew": {"check": 2}})
    assert (verify(later, start).violations, warnings) == ([], [])
    new = solve(later, start=start, freeze=2)
    assert (new.status, new.objective) == ("optimal", pytest.approx(208))
    tables = differences_across(Saved(old.plan), Saved(new.plan), aligned(later.horizon, later.horizon, 1))
    assert [table.rows for table in tables] == [[("odd", "lost", "not late")]]
    assert "2 units of `crew` by now" in moved(orders(2, 0), old)[1][0]


@pytest.mark.parametrize("switches", [(), ("batches", "minimum_lots"), ("backlog",), ("changeovers",), ("all",)])
def test_a_repaired_plan_holds_and_keeps_its_lots(switches, tmp_path):
    plant = load_factory(tmp_path, 20, weeks=12, switches=switches)
    old = next(plan for plan in first_plans(Problem(plant)) if not verify(plant, plan).violations)
    more = 1 + 0.04 * (np.arange(12) >= 4)
    busier = replace(plant, items=tuple(replace(item, demand=more * item.demand) for item in plant.items))
    plan = repaired(Problem(busier), old)
    before, after = quantities(old, 12).keys(), quantities(plan, 12).keys()
    assert verify(busier, old).violations and not verify(busier, plan).violations
    assert len(before ^ after) <= 0.2 * len(before)
    assert verify(busier, plan).total <= 1.1 * verify(plant, old).total


def test_a_new_order_is_added_to_the_lot_before_it():
    text = """
        horizon 4
        resource crew { capacity = 50; units { initial = 1; max = 2; cost = 1 }; maintenance check { duration = 5 } }
        item A { holding_cost = 1 }
        make A on crew { time = 1; setup_cost = 100 }
        order first of A { quantity = 20; due = 2 }
    """
    old, plant = solve(plant_of(text)).plan, plant_of(text + "order second of A { quantity = 7; due = 4 }")
    plan = repaired(Problem(plant), old)
    assert [(lot.period, lot.quantity) for lot in plan.lots] == [(2, 27)] and not verify(plant, plan).violations
