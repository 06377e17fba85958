"""Order-up-to levels with capacity, with setups that carry over, and with lost sales."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import norm

from lsdsl.driver import check_plan
from lsdsl.simulate.fixed import simulate_plan
from tests.support import SOLVERS, plant_of, solve_text
from tests.uncertain.agreement import assert_simulation_agrees

DEMAND, SD = np.array([100, 60, 140, 80]), np.array([15, 10, 20, 12])
LATE, LOST = "backlog_cost = 9", "lost_sale_cost = 12"


def model(line="capacity = 1000", shortage=LATE, make="time = 1; setup_cost = 150", items="A", sd=SD):
    parts = [f"horizon 4; resource line {{ {line} }}"]
    for name in items:
        stock = f"demand = {DEMAND.tolist()}; demand_sd = {sd.tolist()}; holding_cost = 1; {shortage}"
        parts += [f"item {name} {{ {stock}; replenishment = static_dynamic }}", f"make {name} on line {{ {make} }}"]
    return "\n".join(parts)


def shortages(level, start, stop):
    mean, sd = np.cumsum(DEMAND[start:stop]), np.sqrt(np.cumsum(SD[start:stop] ** 2))
    z = (level - mean) / sd
    return level - mean, sd * (norm.pdf(z) - z * norm.sf(z))


def best_with_lost_sales(price, unit_cost, setup_cost):
    """Every pattern of orders from period 1 on. All that is sold or left at the end has to be bought."""

    def cost(level, start, stop):
        net, short = shortages(level, start, stop)
        bought = level - (net + short)[-1] * (stop < 4)
        return setup_cost + (net + short).sum() + np.diff(short, prepend=0) @ price[start:stop] + unit_cost * bought

    cycles = {
        ends: minimize_scalar(cost, bounds=(0, 600), args=ends).fun for ends in itertools.combinations(range(5), 2)
    }
    patterns = (inner for count in range(4) for inner in itertools.combinations((1, 2, 3), count))
    return min(sum(cycles[ends] for ends in itertools.pairwise((0, *inner, 4))) for inner in patterns)


@pytest.mark.parametrize(("price", "unit_cost", "level"), [([12] * 4, 0, 0), ([12] * 4, 3, 2), ([14, 12, 8, 8], 2, 1)])
def test_lost_sales_against_every_pattern(price, unit_cost, level):
    text = model(shortage=f"lost_sale_cost = {price}", make=f"setup_cost = 150; unit_cost = {unit_cost}")
    outcome = solve_text(text, gap=1e-5, level=level, solver=SOLVERS[level % 2])
    assert outcome.status == "optimal"
    assert outcome.objective == pytest.approx(best_with_lost_sales(np.array(price), unit_cost, 150), rel=2e-5)
    assert outcome.ledger.lost.sum() > 0 == outcome.ledger.backlog.sum()
    assert_simulation_agrees(outcome)


def test_a_sale_that_costs_more_than_its_loss_is_lost():
    outcome = solve_text(model(shortage="lost_sale_cost = 2", make="unit_cost = 5; setup_cost = 1"), gap=1e-5)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(2 * DEMAND.sum(), rel=1e-5))


@pytest.mark.parametrize("shortage", [LATE, LOST, "service { no_stockout = 95% }"])
def test_spare_capacity_changes_nothing(shortage):
    free, timed = (solve_text(model(shortage=shortage, make=f"{time}setup_cost = 150")) for time in ("", "time = 1; "))
    assert timed.objective == pytest.approx(free.objective, rel=1e-6)


def test_one_period_orders_what_fits():
    text = """
        horizon 1; resource line { capacity = 200 }
        item A { demand = 100; demand_sd = 20; holding_cost = 1; backlog_cost = 9; replenishment = static_dynamic }
        make A on line { time = 2 }
    """
    outcome = solve_text(text)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(10 * 20 * norm.pdf(0)))


def test_a_carried_setup_serves_an_order_in_every_period():
    carried = solve_text(model("capacity = 1000; setups = carry_over"), gap=1e-5)
    every_period = solve_text(model(make="time = 1"), gap=1e-5)
    assert carried.objective == pytest.approx(every_period.objective + 150, rel=1e-4)
    assert [(lot.setups, lot.order_up_to is not None) for lot in carried.plan.lots] == [(1, True)] + [(0, True)] * 3


@pytest.mark.parametrize(
    ("line", "shortage"),
    [
        ("capacity = [330, 200, 250, 200]", LATE),
        ("capacity = [330, 200, 250, 200]", LOST),
        ("capacity = [450, 200, 250, 200]", "service { no_stockout = 90% }"),
        ("capacity = 250; setups = carry_over", LATE),
        ("capacity = 250; setups = carry_over; overtime_cost = 2; max_overtime = 20", LOST),
        ("capacity = [400, 240, 240, 240]; setups = carry_over", "service { delta = 99% }"),
    ],
)
def test_tight_capacity_holds_for_the_exact_expected_load(line, shortage):
    text = model(line, shortage, "time = 1; setup_time = 5; setup_cost = 30", "AB", 2 * SD)
    outcome = solve_text(text, gap=1e-3, level=1)
    assert outcome.verified and 0 <= outcome.gap < 0.03
    assert np.isclose(outcome.ledger.load, outcome.ledger.capacity, rtol=1e-3).any()
    assert_simulation_agrees(outcome)
    [fits] = [each for each in simulate_plan(outcome.ledger, 2000).service if each.measure == "within_capacity"]
    assert fits.level.mean < 0.7


def test_the_verifier_counts_the_load_of_a_higher_level():
    text = model("capacity = 170")
    plan = solve_text(text, gap=1e-3).plan
    raised = replace(plan, lots=tuple(replace(lot, order_up_to=lot.order_up_to + 80) for lot in plan.lots))
    assert "line has a load of" in check_plan(plant_of(text), raised).violations[0].message
