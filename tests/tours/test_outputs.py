from dataclasses import replace
from pathlib import Path

import pytest

from lsdsl.driver import compile_job, new_job
from lsdsl.language import load
from lsdsl.plan.tours import Tour
from lsdsl.report.page import write_page
from lsdsl.report.tables import result_tables
from lsdsl.report.workbook import write_workbook
from lsdsl.saved.checking import check_saved
from lsdsl.saved.format import parse_saved, plan_json, read_saved
from lsdsl.saved.replanning import replanning
from lsdsl.solving.settings import Settings
from lsdsl_backends.solvers import solve as solve_program
from tests.report.test_page import asked, needs_chromium
from tests.support import plant_of, solve, solve_text

# The ring is cheap in one direction only.
MODEL = """horizon 2; param wanted = 5
item gas at plant { initial_stock = 100 }
for shop in [a, "<b>"] { item gas at shop { demand = wanted; holding_cost = 1 } }
fleet vans from plant { vehicle_size = 20; max_vehicles = 1; ship gas
  road plant -> a { cost = 10 }; road "<b>" -> plant { cost = 10 }
  road a -> "<b>" { cost = 2 }; road "<b>" -> a { cost = 5 } }
for part in [p, q] { item part { demand = [6, 0] }; buy part from far }
lane far -> port { vehicle_size = 10; vehicle_cost = 100; split_lots = false
  carries p { handling_cost = 3 }; carries q }
"""


@pytest.fixture(scope="module")
def outcome():
    return solve_text(MODEL, level=1)


def test_tables(outcome):
    tables = result_tables(outcome)
    assert outcome.objective == pytest.approx(32 + 203)
    assert tables["tours"].rows == [("vans", 1, 1, 2, 20, 1, 22, "a → <b>")]
    assert tables["stops"].rows == [("vans", 1, 1, 1, "a", 10, 10, 10), ("vans", 1, 1, 2, "<b>", 10, 0, 2)]
    assert sorted(row[3:] for row in tables["packing"].rows) == [("p", 6, 6, 0.6), ("q", 6, 6, 0.6)]
    assert tables["packing"].column("vehicle") == [1, 2]


def test_a_saved_plan_comes_back_as_it_was(outcome, tmp_path):
    write_workbook(outcome, result_tables(outcome), tmp_path / "plan.xlsx")
    for saved in (parse_saved(plan_json(outcome).decode(), "plan.json"), read_saved(tmp_path / "plan.xlsx")):
        assert (saved.plan, saved.status) == (outcome.plan, "optimal")


def test_stops_can_be_reordered_in_the_workbook(outcome, tmp_path):
    tables = result_tables(outcome)
    first, second = tables["stops"].rows
    tables["stops"] = replace(tables["stops"], rows=[first, (*second[:3], 0, *second[4:])])
    write_workbook(outcome, tables, tmp_path / "plan.xlsx")
    checked = check_saved(outcome.plant, read_saved(tmp_path / "plan.xlsx"))
    assert (checked.plan.tours, checked.objective) == ((Tour("vans", 1, ("<b>", "a")),), outcome.objective + 3)


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize(("stops", "extra"), [([("<b>", "a")], 3), ([], 0)])
def test_a_frozen_period_keeps_its_tours_or_gets_some(outcome, level, stops, extra):
    saved = parse_saved(plan_json(outcome).decode(), "plan.json")
    saved = replace(saved, plan=replace(saved.plan, tours=tuple(Tour("vans", 1, each) for each in stops)))
    plant = plant_of(MODEL, wanted=6)
    settings, _ = replanning(plant, Settings(), saved, freeze=1)
    again = solve(plant, start=settings.start, freeze=1, level=level, disable=("local_search",))
    assert (again.status, again.objective) == ("optimal", pytest.approx(22 + extra + 8 + 22 + 203))


def test_each_scenario_has_its_own_tours():
    scenarios = "scenario low { probability = 0.5 }; scenario high { probability = 0.5; wanted = 10 }"
    outcome = solve_text(f"{MODEL}{scenarios}; decide_now [setups]")
    assert outcome.objective == pytest.approx((32 + 44) / 2 + 203)
    assert result_tables(outcome)["tours"].column("scenario") == ["low", "high", "high"]


@pytest.mark.parametrize("level", [0, 1])
def test_the_compiled_program_is_complete(level):
    """A circle among the three far shops would save the way out."""
    shops = "for s in [a, b, c] { item g at s { demand = 1 } }; item g at plant { initial_stock = 9 }"
    roads = "for s in [a, b, c] { road plant -> s { cost = 50 }; for t in [a, b, c] { road s -> t { cost = 1 } } }"
    near = "item g at d { demand = 1 }; fleet vans from plant { vehicle_size = 9; ship g; road plant -> d { cost = 1 }"
    job = new_job(plant_of(f"horizon 1; {shops}; {near}; {roads} }}"), Settings(level=level))
    compiled = compile_job(job)
    assert compiled.model.lazy_rows is None
    assert solve_program(compiled.program, "highs", job.options()).objective == pytest.approx(104)


def test_the_gallery_costs_what_its_tours_do_when_written_as_rules():
    here = Path(__file__).parent
    models = (here / "routing_by_rules.lsm", here.parents[1] / "examples/gallery/production_routing.lsm")
    assert [solve(load(each).plant, level=0).objective for each in models] == pytest.approx([946.7, 946.7])


@needs_chromium
def test_the_page_draws_tours_and_vehicles(outcome, tmp_path):
    write_page(outcome, result_tables(outcome), tmp_path / "plan.html")
    body = 'return [all("#tours polygon").length, texts("#tours svg text"), texts("#packing text.inside").sort()]'
    assert asked(tmp_path / "plan.html", body) == [1, ["plant", "a", "<b>"], ["p", "q"]]
