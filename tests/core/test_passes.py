from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lsdsl.bounds.by_item.dantzig_wolfe import Decomposition
from lsdsl.bounds.by_item.wagner_whitin import Recursion
from lsdsl.diagnostics import ModelError
from lsdsl.driver import compile_job, new_job
from lsdsl.explain import explain
from lsdsl.formulate.echelon import Echelons
from lsdsl.rewrites.lot_sizing.covers import CoverSeparator
from lsdsl.solving.settings import Settings
from lsdsl_backends.solvers import solve as solve_program
from tests.core.cuts import bound
from tests.core.plants import classic_model, path_model, random_model
from tests.support import plant_of, solve, solve_text

SERIAL = """
horizon 8
item top { holding_cost = 3; demand = [0, 0, 30, 10, 45, 0, 25, 40] }
item base { holding_cost = 1; initial_stock = 25 }
make top { setup_cost = 90; lead_time = 1; yield = 0.8; consumes base { quantity = 2 } }
buy base { setup_cost = 300 }
"""


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("extra", ["", "initial_stock = 70; min_stock = 5"])
def test_one_item_has_a_whole_relaxation(seed, extra):
    plant = plant_of(classic_model(seed, 1, 10, extra=extra))
    optimum = solve(plant, level=0).objective
    assert bound(plant) < 0.999 * optimum
    assert [bound(plant, "spl"), bound(plant, "ls")] == pytest.approx([optimum] * 2)


@pytest.mark.parametrize("seed", range(4))
def test_plant_location_is_whole_with_backlog(seed):
    plant = plant_of(classic_model(seed, 1, 10, extra="backlog_cost = 5; initial_backlog = 12"))
    optimum = solve(plant, level=0).objective
    assert bound(plant, "spl") == pytest.approx(optimum)
    assert bound(plant) < bound(plant, "ls") <= optimum + 1e-6


@pytest.mark.parametrize("text", [classic_model(1, 4, 8, capacity=330), SERIAL], ids=["capacity", "echelon"])
def test_plant_location_and_cuts_reach_the_same_bound(text):
    plant = plant_of(text)
    assert bound(plant, "ls") == pytest.approx(bound(plant, "spl"))
    assert 1.1 * bound(plant) < bound(plant, "ls") <= solve(plant, level=0).objective + 1e-6


@pytest.mark.parametrize("extra", ["", "backlog_cost = 5", "lost_sale_cost = 12"])
def test_truncated_plant_location_keeps_the_optimum(extra, monkeypatch):
    plant = plant_of(classic_model(3, 2, 9, capacity=220, extra=extra))
    whole = bound(plant, "spl")
    monkeypatch.setattr("lsdsl.formulate.plant_location.MOST_SHARES", 1)
    assert bound(plant) < bound(plant, "spl") <= whole + 1e-6
    assert solve(plant, level=0, enable=("spl",)).objective == pytest.approx(solve(plant, level=0).objective)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_echelon_stock_is_supply_less_requirement(seed):
    job = new_job(plant_of(random_model(seed, items=4, periods=5)), Settings(level=0, threads=1))
    compiled = compile_job(job)
    values = solve_program(compiled.program.relaxed(), "highs", job.options()).values
    if values is not None:
        echelons = Echelons(compiled.model)
        supply = echelons.output.group(echelons.item, 4) + echelons.free
        ahead = np.cumsum(supply.value(values), 1) + echelons.late.value(values) - echelons.cumulative
        assert echelons.ahead.value(values) == pytest.approx(ahead, abs=1e-6)
        assert ahead.min() >= -1e-6


def test_netting_and_tightening_raise_the_bound():
    stocked = plant_of(classic_model(2, 1, 6, extra="initial_stock = 120"))
    assert bound(stocked) < bound(stocked, "netting") <= solve(stocked).objective + 1e-6
    cramped = plant_of(classic_model(2, 1, 6, extra="max_stock = 30"))
    assert bound(cramped) < bound(cramped, "bounds") <= solve(cramped).objective + 1e-6


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("extra", ["receipts = 15; min_stock = 9", "backlog_cost = 2; initial_stock = 30"])
def test_dynamic_programming_alone_gives_the_optimum(seed, extra, monkeypatch):
    text = (
        classic_model(seed, 2, 9, extra=extra)
        + "\nbuy P0 { setup_cost = 90; unit_cost = 4; lead_time = 2; yield = 0.9 }"
    )
    optimum = solve_text(text, level=0).objective
    monkeypatch.setattr("lsdsl.solving.job.Job.compile", None)
    outcome = solve_text(text)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("overtime", ["", "; overtime_cost = 2", "; overtime_cost = 1; max_overtime = 20"])
def test_decomposition_by_item_reaches_the_plant_location_bound(overtime):
    plant = plant_of(classic_model(5, 6, 8, capacity=f"400{overtime}"))
    job = new_job(plant, Settings(threads=1))
    Decomposition(job, Recursion(job.facts)).fractional_setups(job.clock.deadline)
    assert job.board.bound == pytest.approx(bound(plant, "spl"), rel=1e-3)
    assert solve_text(classic_model(5, 6, 8)).objective < job.board.bound <= bound(plant, "spl") + 1e-6
    assert solve(plant, enable=("by_item",)).objective == pytest.approx(solve(plant, level=0).objective)


def test_explain_gives_each_pass_its_reason_and_bound():
    explanation = explain(plant_of(SERIAL), Settings(disable=("netting",)))
    stages = {stage.name: stage for stage in explanation.stages}
    assert any("multi-level" in sentence for sentence in explanation.recognised)
    assert (stages["netting"].applied, stages["netting"].reason) == (False, "disabled")
    assert not stages["dp"].applied
    assert "does not handle `consumes`" in stages["dp"].reason
    assert "echelon" in stages["ls"].reason
    assert stages["ls"].measure.bound > stages["textbook"].measure.bound
    assert stages["ls"].measure.rows > stages["textbook"].measure.rows


def test_an_unknown_pass_is_refused_and_an_idle_one_reported():
    with pytest.raises(ModelError, match="did you mean `netting`"):
        solve_text(SERIAL, enable=("neting",))
    (notice,) = solve_text("horizon 1; item A { demand = 1 }; buy A", enable=("spl",)).warnings
    assert "`spl` does not apply" in notice.message


@pytest.mark.parametrize("text", [classic_model(1, 4, 8, capacity=330), SERIAL], ids=["capacity", "echelon"])
def test_shortest_paths_reach_the_bound_of_plant_location(text):
    plant = plant_of(text)
    assert bound(plant, "sp") == pytest.approx(bound(plant, "spl"))


def test_covers_raise_the_bound_beyond_the_single_items():
    plant = plant_of(classic_model(1, 4, 6, capacity="210; overtime_cost = 9"))
    assert bound(plant, "ls") + 1 < bound(plant, "ls", "covers") <= solve(plant, level=0).objective + 1e-6


@settings(max_examples=60)
@given(
    st.integers(0, 10**6), st.sampled_from([random_model, path_model]), st.sampled_from(["sp", "covers", "lot_counts"])
)
def test_shortest_paths_covers_and_lot_counts_change_no_optimum(seed, model, name):
    plant = plant_of(model(seed, items=3, periods=5))
    plain, strengthened = solve(plant, level=0), solve(plant, level=1, enable=(name,))
    assert (strengthened.status, strengthened.objective) == (plain.status, pytest.approx(plain.objective, abs=1e-4))


@pytest.mark.parametrize("seed", range(8))
def test_no_cover_cuts_off_a_plan(seed):
    text = classic_model(seed, 4, 6, capacity="210; overtime_cost = 9", extra="initial_stock = 40")
    job = new_job(plant_of(text.replace("time = 1;", "time = 1; yield = 0.9;")), Settings(level=1, threads=1))
    compiled, dice = compile_job(job), np.random.default_rng(seed)
    program = compiled.program
    cuts = CoverSeparator(Echelons(compiled.model)).violated(
        solve_program(program.relaxed(), "highs", job.options()).values
    )
    assert len(cuts)
    for row in dice.permutation(len(cuts))[:3]:
        tightest = replace(program, cost=cuts.matrix[[row]].toarray()[0], offset=0.0)
        assert solve_program(tightest, "highs", job.options(gap=1e-9)).objective >= cuts.lower[row] - 1e-4


def test_prices_that_rise_without_end_leave_the_verdict_to_the_solver():
    text = """
        horizon 6
        resource r { capacity = [22, 18, 18, 18, 45, 30] }
        item A { demand = [10, 3, 0, 0, 12, 6]; holding_cost = 1; initial_backlog = 12 }
        make A on r { time = 1.5; setup_cost = [0, 0, 60, 0, 8, 8] }
    """
    outcome = solve(plant_of(text), level=0, enable=("by_item",))
    assert (outcome.status, outcome.warnings) == ("infeasible", ())


def test_the_number_of_lots_is_rounded_up():
    plant = plant_of("""horizon 6; resource line { capacity = 25 }; item a { demand = 10; holding_cost = 1 }
        make a on line { time = 1; setup_cost = 100 }""")
    assert bound(plant, "ls") < 300
    assert bound(plant, "ls", "lot_counts") == pytest.approx(3 * 100 + 3 * 10)
