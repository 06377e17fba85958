"""The price of departing from a plan, against enumeration."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lsdsl
from lsdsl.plan.model import Lot, Plan
from lsdsl.saved.format import Saved
from lsdsl.saved.replanning import replanning
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve

TWO_WAYS = """
param demand = 0
horizon 3
resource line { capacity = 3 }
item A { holding_cost = 1; backlog_cost = 6; demand = demand }
make A on line { time = 1; setup_cost = 4; integer = true }
buy A { unit_cost = 1; setup_cost = 2; lead_time = 1; integer = true }
"""
RUNS = [{"level": 0, "solver": "scip"}, {"level": 1}, {"enable": ("subplants", "search")}]


def calmly(plant, plan, price, **options):
    found = replanning(plant, Settings(), Saved(plan), change_cost=price)[0]
    return solve(plant, start=found.start, baseline=found.baseline, **options)


def enumerated(demand, made, bought, price):
    def cost(makes, buys):
        total, position = 4 * sum(map(bool, makes)) + sum(2 + each for each in buys if each), 0
        for due, make, arrival in zip(demand, makes, (0, *buys), strict=True):
            position += make + arrival - due
            total += max(position, -6 * position)
        return total + price * sum(abs(new - old) for new, old in zip(makes + buys, made + bought, strict=True))

    return min(cost(makes, buys) for makes in product(range(4), repeat=3) for buys in product(range(7), repeat=2))


def amounts(count, most):
    return st.tuples(*[st.integers(0, most)] * count)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(amounts(3, 2), amounts(3, 3), amounts(2, 6), st.sampled_from([0.3, 1.5, 20]), st.sampled_from(RUNS))
def test_the_optimum_is_that_of_enumeration(demand, made, bought, price, options):
    lots = [
        Lot("A", period, units, way)
        for way, each in (("line", made), (None, bought))
        for period, units in enumerate(each, 1)
        if units
    ]
    outcome = calmly(plant_of(TWO_WAYS, demand=list(demand)), Plan(3, tuple(lots)), price, **options)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(enumerated(demand, made, bought, price)))
    assert not outcome.warnings


@pytest.mark.parametrize("level", [0, 2])
def test_a_lot_that_nothing_needs_is_kept_if_dropping_it_costs_more(level):
    items = "horizon 2; item A { holding_cost = 1 }; item B\n"
    plant = plant_of(items + "buy A { setup_cost = 5; consumes B }; buy B { setup_cost = 1 }")
    outcome = calmly(plant, Plan(2, (Lot("A", 2, 100), Lot("B", 2, 100))), 3, level=level)
    assert (outcome.status, outcome.objective, outcome.costs["change"]) == ("optimal", pytest.approx(106), 0)


def test_a_lot_that_the_old_horizon_had_no_room_for_is_free():
    text = """param demand = [0, 5]; horizon sum(1 for d in demand)
        item A { holding_cost = 9; demand = demand }; buy A { lead_time = 1 }"""
    model = lsdsl.load_text(text)
    result = model.with_params(demand=[0, 5, 7]).solve(start=model.solve(), change_cost=1, threads=1)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize(
    "text",
    [
        "item A { demand = d; holding_cost = 1 }\nroute A { step s { lead_time = 0 } }",
        "resource r { capacity = 99; setups = carry_over }\n"
        "item A { demand = d; holding_cost = 1 }\nmake A on r { time = 1 }",
        "item A { demand = d; holding_cost = 1 }\nbuy A\ncost change = 3\nvar x\npriorities [holding]",
        "param e = 0\nscenario a { probability = 0.5; e = 0 }\nscenario b { probability = 0.5; e = 4 }\ndecide_now []\n"
        "item A { demand = d + [e, 0]; holding_cost = 1 }\nbuy A",
        "robust { budget = 1 }\nitem A { demand = d; demand_deviation = 1; holding_cost = 1 }\nbuy A",
    ],
)
def test_every_kind_of_plant_pays_for_three_more_units(text, tmp_path):
    model = lsdsl.load_text(f"param d = [10, 10]\nhorizon 2\n{text}")
    old, model = model.solve(threads=1), model.with_params(d=[10, 13])
    new = model.solve(start=old, change_cost=2, threads=1)
    assert (new.status, new.objective) == ("optimal", pytest.approx(old.objective + 6))
    assert new.costs.get("change of plan", new.costs["change"]) == pytest.approx(6)
    new.save(tmp_path / "new.json", tmp_path / "new.html")
    assert model.verify(tmp_path / "new.json").costs == pytest.approx(new.costs)
    assert model.solve(start=old, change_cost=2, relax=True).objective == pytest.approx(new.objective)


def test_random_demand_stays_put_at_a_high_price():
    text = """param d = 50; horizon 2; buy A { setup_cost = 9 }
        item A { demand = d; demand_sd = 9; holding_cost = 1; backlog_cost = 5 }"""
    old, model = lsdsl.load_text(text).solve(threads=1), lsdsl.load_text(text, params={"d": 55})
    new = model.solve(start=old, change_cost=50, threads=1)
    assert (new.status, new.objective) == ("optimal", pytest.approx(model.verify(old).objective, rel=1e-4))
    with pytest.raises(lsdsl.ModelError, match="cannot be combined with a change cost"):
        lsdsl.load_text(text.replace("= 5 }", "= 5; replenishment = static_dynamic }")).solve(start=old, change_cost=1)


WAYS = ("buy A", "buy A as air", "buy A from x", "buy A from x as air", "route A as slow")


@pytest.mark.parametrize(("before", "after"), [(0, 1), (1, 3), (2, 0), (3, 2), (4, 0), (0, 4)])
@pytest.mark.parametrize(("price", "cost"), [(1, 20), (2, 30)])
def test_another_supplier_or_mode_is_a_change(before, after, price, cost):
    def plant(cheap):
        ways = (f"{way} {{ unit_cost = {3 * (at != cheap)}{'; step s' * (at == 4)} }}" for at, way in enumerate(WAYS))
        return plant_of("\n".join(["horizon 1; item A { demand = 10 }", *ways]))

    outcome = calmly(plant(after), solve(plant(before)).plan, price)
    assert (outcome.status, outcome.objective, outcome.warnings) == ("optimal", pytest.approx(cost), ())
