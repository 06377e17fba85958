"""The smallest model of each kind of fault that drawn models have shown."""

import pytest

from tests.support import LEVELS, solve_text

BUSY = "horizon 1; resource r { capacity = 20 }; constraint c: load[r, 1] >= 5\n"
CASES = {
    "slow running pays its setup": (BUSY + "item A; make A on r { max_rate = 1; setup_cost = 3 }", 3),
    "slow running pays its setup under unlimited overtime": (
        BUSY.replace("20", "20; overtime_cost = 4") + "item A; make A on r { max_rate = 1; setup_cost = 3 }",
        3,
    ),
    "slow running needs no room in stock": (
        BUSY + "item A { max_stock = 0 }; make A on r { max_rate = 1; setup_cost = 3 }",
        3,
    ),
    "a setup is load without components": (
        BUSY + "item A; item B; make A on r { time = 1; setup_time = 5; setup_cost = 3; consumes B }",
        3,
    ),
    "a joint setup is load without demand": (
        BUSY + "item A; make A { unit_cost = 1 }; family f on r { members = [A]; setup_time = 5; setup_cost = 2 }",
        2,
    ),
    "each joint setup brings a minimum lot and its components": (
        """
        horizon 3; resource r { capacity = 20 }; constraint c[t in periods]: load[r, t] >= 5
        item A; item B; make A { min_lot = 4; consumes B }; buy B { setup_cost = 10 }
        family f on r { members = [A]; setup_time = 5 }
        """,
        10,
    ),
    "a delta target without demand asks for no stock": (
        # At the newsvendor's level of 0, holding and backlog each cost 10 / sqrt(2 pi).
        "horizon 1; item A { demand_sd = 10; holding_cost = 1; backlog_cost = 1; service { delta = 0.9 } }\n"
        "buy A { setup_cost = 5 }",
        7.9788456,
    ),
}


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(("text", "cost"), CASES.values(), ids=CASES)
def test_the_optimum(text, cost, level):
    outcome = solve_text(text, level=level)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(cost))
