import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import delta_service, static_dynamic
from lsdsl.driver import check_plan, compile_job, new_job
from lsdsl.plan.model import Lot, Plan
from lsdsl.solving.settings import Settings
from lsdsl_backends.interface import Options
from lsdsl_backends.solvers import solve as solve_program
from tests.support import SOLVERS, plant_of, solve, solve_text
from tests.uncertain.agreement import assert_simulation_agrees, check_agreement
from tests.uncertain.oracle import Single
from tests.uncertain.plants import KINDS

CASES = sorted((Path(__file__).parent / "cases").glob("*.lsm"))
SINGLES = {
    "backlog": Single(backlog_cost=9, unit_cost=1, initial_stock=4),
    "capacity": Single(backlog_cost=9, capacity=13),
    "no_stockout": Single(service=(("no_stockout", 0.9, 0),), lead_time=1, initial_stock=14),
    "delta": Single(service=(("delta", 0.97, 0),), capacity=22),
    "fill_rate": Single(service=(("fill_rate", 0.95, 0),)),
    "waiting": Single(service=(("fill_rate", 0.7, 0), ("no_stockout", 0.99, 1))),
    "waiting fill_rate": Single(service=(("fill_rate", 0.98, 1),)),
    "waiting delta": Single(service=(("delta", 0.99, 2),), backlog_cost=0.5),
    "yield": Single(backlog_cost=9, good=0.8, yield_sd=0.2),
    "yield service": Single(service=(("no_stockout", 0.9, 0),), good=0.8, yield_sd=0.15, capacity=40),
    "levels": Single(backlog_cost=9, setup_cost=20, dynamic=True, lead_time=1, initial_stock=12),
    "levels no_stockout": Single(service=(("no_stockout", 0.95, 0),), setup_cost=20, dynamic=True),
    "levels fill_rate": Single(service=(("fill_rate", 0.95, 0),), setup_cost=20, dynamic=True, unit_cost=1),
    "levels delta": Single(service=(("delta", 0.98, 0),), setup_cost=20, dynamic=True),
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_known_answers(case, solver):
    expected = float(re.search(r"expect: objective (\S+)", case.read_text())[1])
    for level in (0, 2):
        outcome = solve_text(case.read_text(), solver=solver, level=level)
        assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(expected, abs=1e-3))


@pytest.mark.parametrize("single", SINGLES.values(), ids=SINGLES)
def test_one_item_against_every_setup_pattern_and_simulation(single):
    outcome = solve_text(single.text, gap=1e-5)
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(single.optimum(), rel=2e-5)
    assert_simulation_agrees(outcome)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000))
def test_levels_solvers_and_simulation_agree(kind, seed):
    check_agreement(kind, seed)


def test_stock_left_above_a_level_is_costed_and_the_plan_is_not_called_optimal():
    single = Single(demand=(30, 2, 2, 25), sd=(12, 0.5, 0.5, 5), backlog_cost=9, setup_cost=1, dynamic=True)
    outcome = solve_text(single.text)
    assert outcome.bound == pytest.approx(single.optimum(), rel=1e-5)
    assert outcome.status == "feasible" and outcome.gap > 0.01
    assert "left above an order-up-to level" in outcome.warnings[0].message
    assert_simulation_agrees(outcome, 400_000)


def test_a_component_is_kept_back_from_its_own_customers():
    plant = plant_of("""
        horizon 2
        item part { initial_stock = 15; demand = [5, 0]; demand_sd = [2, 0]; backlog_cost = 1; holding_cost = 1 }
        item whole { demand = [0, 10] }
        make whole { consumes part; unit_cost = [100, 0] }
    """)
    outcome = solve(plant)
    short = 2 * 0.3989423
    assert outcome.ledger.backlog[0] == pytest.approx([short, short])
    assert outcome.ledger.stock[0] == pytest.approx([10 + short, short])
    assert_simulation_agrees(outcome)


def test_a_rule_may_limit_expected_backlog():
    rule = "constraint late: sum(backlog[A, t] for t in periods) <= 0.03 * 94"
    by_rule = solve_text(Single().text + rule)
    assert by_rule.objective == pytest.approx(Single(service=(("delta", 0.97, 0),)).optimum(), rel=1e-5)


def test_setups_carry_over_under_normal_demand():
    single = Single(backlog_cost=9)
    outcome = solve_text(single.text.replace("capacity = 1000", "capacity = 1000; setups = carry_over"))
    assert outcome.objective == pytest.approx(replace(single, setup_cost=0).optimum() + 15, rel=1e-5)


@pytest.mark.parametrize("name", ["no_stockout", "delta", "fill_rate", "waiting", "levels fill_rate"])
def test_the_verifier_rejects_a_plan_with_slightly_less(name):
    outcome = solve_text(SINGLES[name].text, gap=1e-3)
    less = [
        replace(lot, quantity=lot.quantity * 0.999, order_up_to=lot.order_up_to and lot.order_up_to * 0.999)
        for lot in outcome.plan.lots
    ]
    violation, *_ = check_plan(outcome.plant, replace(outcome.plan, lots=tuple(less))).violations
    assert any(measure in violation.message for measure, _, _ in SINGLES[name].service)


@pytest.mark.parametrize(
    ("name", "lot", "message"),
    [
        ("levels", Lot("A", 1, 5, "line"), "needs an order-up-to level"),
        ("levels", Lot("A", 4, 5, "line", order_up_to=9), "within the horizon"),
        ("backlog", Lot("A", 1, 5, "line", order_up_to=9), "not static_dynamic"),
    ],
)
def test_levels_belong_to_the_static_dynamic_strategy(name, lot, message):
    ledger = check_plan(plant_of(SINGLES[name].text), Plan(4, (lot,)))
    assert any(message in violation.message for violation in ledger.violations)


@pytest.mark.parametrize("name", ["backlog", "delta", "yield", "levels"])
def test_a_compiled_model_is_a_close_lower_bound_and_says_so(name):
    job = new_job(plant_of(SINGLES[name].text), Settings())
    result = solve_program(compile_job(job).program, "highs", Options(gap=1e-7))
    exact = SINGLES[name].optimum()
    assert 0.995 * exact <= result.objective <= exact + 1e-6
    assert any("approximated from below" in each.message for each in job.board.warnings)


@pytest.mark.parametrize("unit", [0.01, 1, 1000])
def test_a_fill_rate_without_expected_demand_asks_for_the_same_stock_in_any_unit(unit):
    item = f"item A {{ demand_sd = {unit}; holding_cost = {1 / unit}; service {{ fill_rate = 0.95 }} }}"
    # At this many standard deviations, the expected shortage is a billionth of one.
    assert solve_text(f"horizon 1; {item}; buy A {{ }}").objective == pytest.approx(5.699, abs=1e-3)


def test_cycles_tighten_the_relaxation():
    plant = plant_of(Single(backlog_cost=9).text)
    textbook, tight = (solve(plant, relax=True, level=level).objective for level in (0, 1))
    assert textbook < 0.9 * tight and tight == pytest.approx(solve(plant).objective, rel=0.005)


@pytest.mark.parametrize("threads", [1, 3])
def test_pricing_and_searches_reach_the_optimum_of_the_plain_solve(threads, monkeypatch):
    monkeypatch.setattr("lsdsl.bounds.tangents.neighbourhoods.FREE_INTEGERS", 4)
    plant = plant_of(delta_service.model_text(delta_service.CASES[0], items=3, periods=4))
    searched, plain = solve(plant, gap=1e-5, threads=threads), solve(plant, gap=1e-5, level=0)
    assert searched.status == plain.status == "optimal" and not searched.warnings
    assert searched.objective == pytest.approx(plain.objective, rel=2e-5)
    assert_simulation_agrees(searched)


def test_the_formulation_of_tarim_and_kingsman_has_nearly_the_same_optimum():
    plant = plant_of(static_dynamic.model_text(7, seed=1, setup_cost=200))
    baseline = solve_program(static_dynamic.tarim_kingsman(plant), "highs", Options()).objective
    assert baseline <= solve(plant).bound <= 1.01 * baseline


def test_frozen_periods_keep_their_lots():
    plant = plant_of(Single(backlog_cost=9).text)
    outcome = solve(plant, start=Plan(4, (Lot("A", 1, 80, "line"),)), freeze=1)
    assert [(lot.period, lot.quantity) for lot in outcome.plan.lots] == [(1, 80)]
