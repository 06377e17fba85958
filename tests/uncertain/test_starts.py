"""Earlier plans under uncertainty: as a start, frozen, and read back from a workbook."""

from dataclasses import replace
from pathlib import Path

import pytest

from lsdsl.driver import compile_job, new_job
from lsdsl.language import load
from lsdsl.outputs.files import Report, checked_outputs
from lsdsl.plan.model import Lot, Plan
from lsdsl.saved.checking import check_saved
from lsdsl.saved.format import Saved, read_saved
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve
from tests.uncertain.plants import KINDS, random_model
from tests.uncertain.test_scenarios import NEWSVENDOR, model

CASES = Path(__file__).parent / "cases"
OVERSHOOT = """
    horizon 2
    item A { demand = [25, 1]; demand_sd = [10, 1]; holding_cost = 1; backlog_cost = 9; replenishment = static_dynamic }
    buy A { unit_cost = 1 }
"""


@pytest.mark.parametrize("decide_now", ["setups, quantities", "setups", ""])
def test_a_plan_for_scenarios_gives_values_of_the_same_cost(decide_now):
    plant = plant_of(model(decide_now))
    outcome, job = solve(plant), new_job(plant, Settings())
    incumbent = Incumbent(job, compile_job(job))
    incumbent.start_from(outcome.plan)
    assert incumbent.program.objective(incumbent.values) == pytest.approx(outcome.objective)


def test_a_plan_without_scenarios_starts_each_of_them():
    job = new_job(plant_of(model("quantities")), Settings())
    incumbent = Incumbent(job, compile_job(job))
    incumbent.start_from(Plan(3, (Lot("A", 1, 6), Lot("A", 2, 4))))
    assert incumbent.cost == pytest.approx(2 * 3 + 10 + 21 / 4 + 13 / 2 + 7 / 4)


@pytest.mark.parametrize("threads", [1, 2])
def test_the_search_on_scenarios_takes_up_an_earlier_plan(threads):
    plant = load(CASES / "scenarios_with_components.lsm").plant
    start = Plan(10, (Lot("A", 1, 200), Lot("B", 1, 200)))
    outcome = solve(plant, start=start, threads=threads)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(705))


def test_each_scenario_keeps_its_own_frozen_lots():
    parts = {name: Plan(3, (Lot("A", 1, size),)) for name, size in {"low": 6, "usual": 5, "high": 1}.items()}
    plan = solve(plant_of(model("setups")), start=Plan(3, scenarios=parts), freeze=1).plan
    assert {name: part.lots[0] for name, part in plan.scenarios.items()} == {n: p.lots[0] for n, p in parts.items()}


def assert_workbook_stands(outcome, path):
    Report(outcome).write(*checked_outputs([path], []))
    checked = check_saved(outcome.plant, read_saved(path))
    assert checked.verified and checked.objective == pytest.approx(outcome.objective)


@pytest.mark.parametrize("as_released", [False, True])
def test_a_level_whose_saved_quantity_is_nothing_survives_the_workbook(as_released, tmp_path, monkeypatch):
    if as_released:
        monkeypatch.setattr("lsdsl.report.workbook._as_shown", lambda outcome: outcome)
    outcome = solve(plant_of(OVERSHOOT))
    assert outcome.plan.lots[1].quantity == 0 < outcome.ledger.released[0, 1]
    assert_workbook_stands(outcome, tmp_path / "plan.xlsx")
    assert as_released or read_saved(tmp_path / "plan.xlsx").status == outcome.status


def test_a_level_that_orders_nothing_survives_the_workbook(tmp_path):
    lot = Lot("A", 1, 30, order_up_to=30)
    plan = Plan(2, (lot, replace(lot, period=2, order_up_to=-900)))
    outcome = check_saved(plant_of(OVERSHOOT.replace("unit_cost", "setup_cost")), Saved(plan))
    assert outcome.costs["setup"] == 2
    assert_workbook_stands(outcome, tmp_path / "plan.xlsx")


def test_expected_lost_sales_are_no_edit(tmp_path):
    outcome = solve(plant_of(NEWSVENDOR.replace("lost_sale_cost = 10", "lost_sale_cost = 3")))
    assert outcome.ledger.lost.sum() == pytest.approx(20)
    assert_workbook_stands(outcome, tmp_path / "plan.xlsx")
    assert read_saved(tmp_path / "plan.xlsx").status == "optimal"


@pytest.mark.parametrize("kind", KINDS)
def test_an_unedited_workbook_costs_the_same(kind, tmp_path):
    outcomes = (solve(plant_of(random_model(kind, seed)), gap=0.01) for seed in range(20))
    assert_workbook_stands(next(each for each in outcomes if each.plan), tmp_path / "plan.xlsx")
