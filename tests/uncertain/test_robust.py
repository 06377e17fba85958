import itertools
from dataclasses import replace

import numpy as np
import pytest

from lsdsl.driver import check_plan
from lsdsl.plan.model import Lot, Plan
from lsdsl.verify import verify
from tests.support import plant_of, solve

MODEL = """
    horizon 2
    param budget = 1
    robust { budget = budget }
    resource line { capacity = [14, 7] }
    item A { demand = [1, 3]; demand_deviation = [1, 2]; holding_cost = 1; max_stock = 6 }
    item B { demand = [0, 3]; holding_cost = 2 }
    make A on line { time = 1; time_deviation = 0.5; setup_cost = 1; integer = true }
    make B on line { time = 1; time_deviation = 1; setup_cost = 1; integer = true }
"""


def corners(plant, budget):
    """Every certain plant with up to `budget` of the demands and times at an end of their range."""
    places = [("demand", 0, now) for now in (0, 1)] + [("time", index, now) for index in (0, 1) for now in (0, 1)]
    for chosen in (each for count in range(budget + 1) for each in itertools.combinations(places, count)):
        for signs in itertools.product(*((1, -1) if kind == "demand" else (1,) for kind, _, _ in chosen)):
            shift = {"demand": np.zeros((2, 2)), "time": np.zeros((2, 2))}
            for (kind, index, now), sign in zip(chosen, signs, strict=True):
                shift[kind][index, now] = sign
            first, second = plant.items
            items = replace(first, demand=first.demand + shift["demand"][0] * first.risk.deviation), second
            processes = tuple(
                replace(each, uses=(replace(each.uses[0], time=each.uses[0].time + moved * each.time_deviation),))
                for each, moved in zip(plant.processes, shift["time"], strict=True)
            )
            yield replace(plant, items=items, processes=processes)


def plans():
    for first, second, early in itertools.product(range(9), range(6), range(4)):
        lots = (("A", 1, first), ("A", 2, second), ("B", 1, early), ("B", 2, 3 - early))
        yield Plan(2, tuple(Lot(*lot, "line") for lot in lots if lot[2]))


@pytest.mark.parametrize("budget", [0, 1, 2])
def test_the_plan_is_the_cheapest_that_holds_at_every_corner(budget):
    plant = plant_of(MODEL, budget=budget)
    every_corner = list(corners(plant, budget))

    def holds(plan):
        return not any(verify(corner, plan).violations for corner in every_corner)

    outcome = solve(plant)
    assert outcome.status == "optimal" and holds(replace(outcome.plan, items={}))
    cheaper = [plan for plan in plans() if verify(plant, plan).total < outcome.objective - 1e-6]
    assert cheaper and not any(holds(plan) or not check_plan(plant, plan).violations for plan in cheaper)


def test_a_fractional_budget_and_decay_weigh_the_deviations():
    text = """
        horizon 2
        robust { budget = 1.5 }
        item A { demand = 10; demand_deviation = [6, 4]; holding_cost = 1; decay = 0.5 }
        buy A
    """
    assert solve(plant_of(text)).ledger.stock[0] == pytest.approx([6, 4 + 0.5 * 3])


def test_too_narrow_a_store_leaves_no_plan():
    assert solve(plant_of(MODEL.replace("max_stock = 6", "max_stock = 3"))).status == "infeasible"
