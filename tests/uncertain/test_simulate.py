import json
from pathlib import Path

import pytest

from lsdsl.simulate.fixed import simulate_plan
from lsdsl.simulate.rolling import simulate_rolling
from lsdsl.solving.settings import Settings
from tests.cli.harness import lsdsl
from tests.support import solve_text
from tests.uncertain.oracle import Single

EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "uncertain").glob("*.lsm"))
ONE_CORE = Settings(threads=1, level=0)


@pytest.fixture
def solved(tmp_path):
    model, plan = tmp_path / "shop.lsm", tmp_path / "plan.json"
    model.write_text("param level = 0.9\n" + Single(service=(("no_stockout", "level", 0),), dynamic=True).text)
    assert lsdsl("solve", model, "-o", plan, "--threads", 1).status == 0
    return model, plan


def test_the_command_is_seeded_and_writes_its_reports(solved, tmp_path):
    model, plan = solved
    outputs = ("-o", tmp_path / "risk.html", "-o", tmp_path / "risk.json", "-o", f"{tmp_path}/tables/")
    first, again, other = (
        json.loads(lsdsl("simulate", model, "--plan", plan, "--json", *more).out)
        for more in (outputs, (), ("--seed", 1))
    )
    assert first == again == json.loads((tmp_path / "risk.json").read_text()) and first["cost"] != other["cost"]
    assert first["cost"]["low"] < first["objective"] < first["cost"]["high"]
    assert (first["service"][0]["target"], first["service"][0]["level"]["mean"]) == pytest.approx((0.9, 0.9), abs=0.01)
    assert '"stock_fan":{' in (tmp_path / "risk.html").read_text()
    assert {"order_up_to.csv", "simulated_service.csv"} <= {path.name for path in (tmp_path / "tables").iterdir()}


def test_a_plan_that_breaks_the_model_is_simulated_and_reported(solved):
    model, plan = solved
    ran = lsdsl("simulate", model, "--plan", plan, "--set", "level=0.99", "--runs", 100)
    assert ran.status == 3 and "no_stockout = 0.99" in ran.err and "100 runs" in ran.out


def test_levels_survive_the_workbook(solved, tmp_path):
    model, plan = solved
    assert lsdsl("check", model, "--plan", plan, "-o", tmp_path / "plan.xlsx").status == 0
    checked = json.loads(lsdsl("check", model, "--plan", tmp_path / "plan.xlsx", "--json").out)
    assert checked["verified"] and checked["objective"] == pytest.approx(json.loads(plan.read_text())["objective"])


def test_an_output_never_replaces_the_plan(solved):
    model, plan = solved
    assert lsdsl("simulate", model, "--plan", plan, "-o", plan).status == 2


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.stem)
def test_examples_solve_and_simulate(example):
    ran = lsdsl("simulate", example, "--runs", 200, "--gap", 0.05, "--threads", 1, "--json")
    assert ran.status == 0 and json.loads(ran.out)["verified"] and not json.loads(ran.out)["messages"]


def test_the_interval_covers_the_expectation_about_as_often_as_it_claims():
    outcome = solve_text(Single(backlog_cost=9).text)
    costs = [simulate_plan(outcome.ledger, 300, seed).cost for seed in range(200)]
    assert 180 <= sum(cost.low <= outcome.objective <= cost.high for cost in costs) <= 198


def test_rolling_a_certain_plant_changes_nothing():
    outcome = solve_text("""
        horizon 4
        item A { demand = [5, 9, 14, 8]; initial_stock = 6; holding_cost = 1; decay = 0.1; lost_sale_cost = 20 }
        item B { holding_cost = 0.3 }
        make A { lead_time = 1; setup_cost = 12; max_lot = 15; consumes B { after = 1 } }
        buy B { setup_cost = 7 }
    """)
    rolled = simulate_rolling(outcome.ledger, ONE_CORE, runs=2)
    assert rolled.cost.mean == pytest.approx(outcome.objective)
    assert [share.mean for share in rolled.replanning.values()] == pytest.approx([0, 0, 0], abs=1e-9)


def test_replanning_reacts_to_demand_also_behind_a_lead_time():
    single = Single(
        (10,) * 3, (3,) * 3, setup_cost=0, lead_time=1, initial_stock=16, service=(("no_stockout", 0.95, 0),)
    )
    rolled = simulate_rolling(solve_text(single.text).ledger, ONE_CORE, runs=6)
    assert rolled.replanning["failed"].mean == 0 and rolled.replanning["quantity_nervousness"].mean > 0.05
    assert rolled.cost.low < rolled.cost.high


def test_rolling_refuses_scenarios():
    ran = lsdsl("simulate", Path(__file__).parent / "cases" / "scenarios.lsm", "--rolling")
    assert ran.status == 2 and "rolling horizon cannot be combined with `scenario`" in ran.err
