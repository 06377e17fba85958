from dataclasses import replace

import pytest

from lsdsl.report.tables import result_tables
from lsdsl.report.workbook import write_workbook
from lsdsl.saved.checking import check_saved
from lsdsl.saved.format import EDITED, parse_saved, plan_json, read_saved
from lsdsl.simulate.fixed import simulate_plan
from tests.support import solve, solve_text

# Two people make 10 in each period, and the training takes 4 of the last.
MODEL = """horizon 3; item p { holding_cost = 1 }; make p on crew { time = 1 }
resource crew { capacity = 5; units { initial = 1; max = 2; cost = 1; add_cost = 3 }
  maintenance "007" { duration = 4 } }
order "=a" of p { quantity = 15; due = 1; late_cost = 1; customer = "Acme" }
order b of p { quantity = 7; due = 2; lost_cost = 9 }
order c of p { quantity = 6; due = 3 }"""


@pytest.fixture(scope="module")
def outcome():
    return solve_text(MODEL)


def test_tables(outcome):
    tables = result_tables(outcome)
    assert tables["orders"].rows == [
        ("=a", "p", "Acme", None, 1, 15, 10, 5, 0, 2, 1, 5, "late"),
        ("b", "p", None, None, 2, 7, 5, 0, 2, 2, 0, 18, "partly lost"),
        ("c", "p", None, None, 3, 6, 6, 0, 0, 3, 0, 0, "on time"),
    ]
    assert tables["units"].rows == [("crew", 1, 2, 1, 0, 5), ("crew", 2, 2, 0, 0, 2), ("crew", 3, 2, 0, 0, 2)]
    assert tables["maintenance"].rows == [("crew", "007", 3, 4)]
    assert tables["load"].column("capacity") == [10, 10, 10]
    stock = tables["stock"]
    assert [stock.column(name) for name in ("demand", "backlog", "orders_lost")] == [[15, 7, 6], [5, 0, 0], [0, 2, 0]]


def test_a_saved_plan_comes_back_as_it_was(outcome, tmp_path):
    write_workbook(outcome, result_tables(outcome), tmp_path / "plan.xlsx")
    for saved in (parse_saved(plan_json(outcome).decode(), "plan.json"), read_saved(tmp_path / "plan.xlsx")):
        assert (saved.plan, saved.status) == (outcome.plan, "optimal")
        assert check_saved(outcome.plant, saved).objective == pytest.approx(32)


def test_units_and_maintenance_can_be_edited_in_the_workbook(outcome, tmp_path):
    tables = result_tables(outcome)
    tables["units"] = replace(tables["units"], rows=[("crew", 3, 1.5, 0, 0, 0)])
    tables["maintenance"] = replace(tables["maintenance"], rows=[("crew", "007", 2, 4)])
    write_workbook(outcome, tables, tmp_path / "plan.xlsx")
    saved = read_saved(tmp_path / "plan.xlsx")
    assert (saved.status, saved.plan.units, saved.plan.maintenance) == (
        EDITED,
        {"crew": (2, 2, 1.5)},
        {"crew": {"007": 2}},
    )


def test_frozen_periods_keep_their_units_and_maintenance(outcome):
    start = replace(outcome.plan, lots=(), units={"crew": (1.5, 2, 2)}, maintenance={"crew": {"007": 1}})
    plan = solve(replace(outcome.plant, orders=outcome.plant.orders[2:]), start=start, freeze=1).plan
    assert (plan.units["crew"][0], plan.maintenance) == (1.5, {"crew": {"007": 1}})


def test_a_simulation_counts_all_units(outcome):
    simulation = simulate_plan(outcome.ledger, 3)
    assert simulation.cost.mean == pytest.approx(32)
    assert [each.level.mean for each in simulation.service] == [1]


def test_firm_orders_are_listed_beside_ranked_ones():
    ranked = solve_text("""horizon 1; item p { initial_stock = 3 }; order firm of p { quantity = 2; due = 1 }
        order other of p { quantity = 2; due = 1; lost_cost = 1; priority = 1 }""")
    assert result_tables(ranked)["orders"].column("status") == ["partly lost", "on time"]
