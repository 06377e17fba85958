"""Small plants whose optimum can be worked out by hand, where a careless big-M or shortcut gives another."""

import pytest

from lsdsl.diagnostics import ModelError
from tests.support import LEVELS, SOLVERS, plant_of, solve, solve_text

BY_HAND = {
    "a quota with nothing to pay for surplus": (
        50,
        "horizon 2; item A { demand = [20, 0] }; buy A { setup_cost = 50 }\n"
        "constraint contract: sum(made[A, t] for t in periods) >= 1000",
    ),
    "a rule that ties one item to another": (
        10 + 5 + 90,
        "horizon 1; item A { demand = 30 }; item B { holding_cost = 1 }; buy A { setup_cost = 10 }\n"
        "buy B { setup_cost = 5 }; constraint tied: made[B, 1] >= 3 * made[A, 1]",
    ),
    "the same, with free surplus": (
        15,
        "horizon 2; item A { demand = 30 }; item B; buy A { setup_cost = 10 }; buy B { setup_cost = 5 }\n"
        "constraint tied: made[B, 1] >= 3 * made[A, 1]",
    ),
    "two batch sizes that meet only at their common multiple": (
        2,
        "horizon 1; item A { demand = 1 }; item B { holding_cost = 1 }\n"
        "make A { setup_cost = 2; batch = 7; consumes B }; buy B { batch = 25 }",
    ),
    "surplus that is cheap to hold only two levels up": (
        3,
        "horizon 1; item A; item B { holding_cost = 9 }; item C { holding_cost = 5; initial_stock = 40 }\n"
        "make A { setup_cost = 1; consumes B }; make B { setup_cost = 2; consumes C }",
    ),
    "a lead time that hides stock from holding cost": (
        1 + 30,
        "horizon 3; item A { holding_cost = 3 }; item B { holding_cost = 2; initial_stock = 10 }\n"
        "make A { setup_cost = 1; lead_time = 2; consumes B }",
    ),
    "a rewarded setup needs its smallest lot": (
        4 + 10,
        "horizon 1; item A { holding_cost = 1 }; buy A from mill { setup_cost = 4; batch = 10 }\n"
        "constraint visit: setup[A, mill, 1] >= 1",
    ),
    "rewarded overtime has to be worked": (
        2 * 5 + 15,
        "horizon 1; resource R { capacity = 10; overtime_cost = 2; max_overtime = 8 }; item A { holding_cost = 1 }\n"
        "make A on R { time = 1 }; constraint promised: overtime[R, 1] >= 5",
    ),
    "a slow run fills the load": (
        5,
        "horizon 1; resource R { capacity = 10 }; item A { holding_cost = 1 }\n"
        "make A on R { min_rate = 0.5; max_rate = 2 }; constraint busy: load[R, 1] >= 10",
    ),
    "a ranking that pays to avoid holding": (
        200,
        "horizon 2; item A { holding_cost = 1; demand = 10 }; buy A { setup_cost = 100 }; priorities [holding]",
    ),
    "stock that covers demand but for rounding": (
        0,
        "horizon 2; item A { demand = [10000000.1, 20000000.1]; initial_stock = 30000000.2 }\n"
        "buy A { setup_cost = 1000 }",
    ),
    "a setup that only a rule wants, with its family's": (
        2 * (10 + 5),
        "horizon 3; resource R { capacity = 100 }; item A { demand = [10, 0, 0]; holding_cost = 1 }\n"
        "make A on R { time = 1; setup_cost = 10 }; family F { members = [A]; setup_cost = 5 }\n"
        "constraint visit: setup[A, R, 3] >= 1",
    ),
    "a ranking that pays to avoid waste": (
        1 + 2 * 150,
        "horizon 3; item C { initial_stock = 10; shelf_life = 1; disposal_cost = 1 }; item A { holding_cost = 15 }\n"
        "make A { setup_cost = 1; consumes C }; priorities [disposal, total]",
    ),
    "overtime without a limit, named by an equation": (
        2 * 5 + 5,
        "horizon 1; resource R { capacity = 10; overtime_cost = 2 }; item A { demand = 15 }; make A on R { time = 1 }\n"
        "var extra; constraint named: extra == overtime[R, 1]; cost meals = extra",
    ),
    "a family on a dock that its members do not use": (
        7 + 10,
        "horizon 2; resource dock { capacity = 5 }; item A { holding_cost = 1; demand = 10 }; buy A\n"
        "family F on dock { members = [A]; setup_cost = 7; setup_time = [5, 6] }",
    ),
    "a family whose member comes by a route": (
        20 + 5,
        "horizon 2; item A { holding_cost = 1; demand = 5 }; route A { step s }\n"
        "family F { members = [A]; setup_cost = 20 }",
    ),
    "a leak at every level": (
        3000,
        "horizon 4; item A { holding_cost = 1e4; demand = [0.2, 0.3, 0, 5e9] }; buy A { setup_cost = 1000 }",
    ),
}


@pytest.mark.parametrize(("optimum", "text"), BY_HAND.values(), ids=BY_HAND)
def test_the_optimum_is_the_one_worked_out_by_hand(optimum, text):
    for level in LEVELS:
        for solver in SOLVERS:
            outcome = solve_text(text, level=level, solver=solver)
            assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum)), (level, solver)


def test_profit_without_end_is_unbounded():
    text = "horizon 1; item A; buy A { setup_cost = 5 }; cost subsidy = -made[A, 1]"
    assert [solve_text(text, level=level).status for level in LEVELS] == ["unbounded"] * 3


def test_rewarded_overtime_without_a_limit_is_refused():
    text = "horizon 1; resource R { capacity = 1; overtime_cost = 2 }; constraint c: overtime[R, 1] >= 5"
    with pytest.raises(ModelError, match="max_overtime"):
        solve_text(text)


def test_profit_that_a_rule_on_setups_forbids_is_not_unbounded():
    text = "horizon 2; item A; buy A { setup_cost = 5 }; cost subsidy = -made[A, 1]; constraint c: setup[A, 1] == 0"
    with pytest.raises(ModelError, match="max_lot"):
        solve_text(text)


def test_frozen_periods_stay_though_demand_has_gone():
    text = "param d = 10; horizon 3; item A { holding_cost = 1; demand = d }; buy A { setup_cost = 100 }"
    earlier = solve(plant_of(text)).plan
    for level in LEVELS:
        outcome = solve(plant_of(text, d=1), level=level, start=earlier, freeze=1)
        assert (outcome.status, outcome.plan.lots) == ("optimal", earlier.lots)
        assert solve(plant_of(text, d=1), level=level, start=earlier).objective == pytest.approx(103)
