"""An uncertain plant takes the passes, caps and reports of any other."""

from pathlib import Path

import pytest

from lsdsl.driver import compile_job, new_job
from lsdsl.explain import explain
from lsdsl.language import load
from lsdsl.pipeline import PASSES
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve, solve_text
from tests.uncertain.oracle import Single
from tests.uncertain.test_lot_limits import assert_optimum, two_scenarios
from tests.uncertain.test_scenarios import BY_SETUPS, model

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize("name", [step.name for step in PASSES])
def test_every_pass_can_be_forced_or_left_out(name):
    single = Single(backlog_cost=9)
    for text, cost in ((model("setups"), BY_SETUPS), (single.text, single.optimum())):
        for settings in ({"level": 0, "enable": (name,)}, {"disable": (name,)}):
            outcome = solve_text(text, gap=1e-3, **settings)
            assert outcome.bound <= cost + 1e-4 and outcome.objective == pytest.approx(cost, rel=2e-3), settings


def test_without_curves_neighbourhoods_stands_for_search():
    plant = plant_of(model("setups"))
    forced = solve(plant, level=0, enable=("neighbourhoods",))
    assert forced.passes == ("search",) and not forced.warnings
    assert "search" in solve(plant).passes and "search" not in solve(plant, disable=("neighbourhoods",)).passes


def test_explain_measures_each_pass_under_uncertainty():
    stages = {stage.name: stage for stage in explain(plant_of(Single(backlog_cost=9).text), Settings()).stages}
    assert stages["textbook"].measure.bound < 0.9 * stages["cycles"].measure.bound
    assert stages["tangents"].applied and stages["paths"].reason == "it reasons from one certain future"


def test_compiling_leaves_no_plan_behind():
    job = new_job(load(CASES / "scenarios_with_components.lsm").plant, Settings())
    compile_job(job)
    assert job.recipe.lot_cap is not None and job.board.plan is None


def test_shared_lots_that_cost_nothing_are_bounded_by_branching():
    body = "item A { demand = p }; item part { }; make A { setup_cost = 5; consumes part }; buy part { setup_cost = 3 }"
    assert_optimum(two_scenarios(4, 9, body, periods=2), 8)


def test_a_cap_from_cost_spares_the_lots_that_need_no_setup():
    text = """
        horizon 2
        item A { holding_cost = [0, 1] }
        item B { demand = [0, 100]; holding_cost = 1 }
        buy A { setup_cost = [0, 5]; unit_cost = [1, 50] }
        make B { consumes A }
        constraint some: made[A, 2] >= 0.001 * made[B, 2]
    """
    assert_optimum(text, 99.9 + 5 + 0.1 * 50)
