"""`time_deviation` on a timeline."""

import math
import os
from dataclasses import replace

import numpy as np
import pytest

from lsdsl.driver import check_plan
from lsdsl.plant.uncertainty import Robustness
from tests.support import SOLVERS, plant_of, solve
from tests.timelines.random_plants import model_text

SEEDS = int(os.environ.get("TIMELINE_SEEDS", "5"))
TWO_LOTS = """
    horizon 2
    param budget = 1
    robust {{ budget = budget }}
    resource line {{ capacity = 100; setups = carry_over; initial_setup = A; {line} }}
    item A {{ demand = [0, 40]; holding_cost = 1 }}
    item B {{ demand = [0, 40]; holding_cost = 9 }}
    make A on line {{ time = 1; time_deviation = 0.25; setup_cost = 1000; {make} }}
    make B on line {{ time = 1; time_deviation = 0.5; setup_time = 10; setup_cost = 1000 }}
"""


def with_pauses(seed):
    """Without the rules that are refused, and those that tell a plan's nominal times from its longest."""
    for attempt in range(1000):
        text = model_text(1000 * seed + attempt)
        if not any(word in text for word in ("idle = ", "all_or", "max_rate", "min_time", "overtime", "load[")):
            return text
    raise AssertionError("no such model")


def cost(plant, **settings):
    outcome = solve(plant, **settings)
    assert outcome.status in ("optimal", "infeasible"), outcome.warnings
    return math.inf if outcome.objective is None else outcome.objective


@pytest.mark.parametrize("seed", range(SEEDS))
def test_no_budget_is_nominal_and_a_full_one_is_the_longest_time(seed):
    plant = plant_of(text := with_pauses(seed))
    deviation = np.linspace(0.5, 0.25, plant.periods)
    deviating = tuple(replace(each, time_deviation=deviation) for each in plant.processes)
    slow = [
        replace(each, uses=(replace(each.uses[0], time=each.uses[0].time + deviation),)) for each in plant.processes
    ]
    none, some, full = (
        cost(
            replace(plant, processes=deviating, robustness=Robustness(plant.items[0].position, budget)),
            level=seed % 3,
            solver=SOLVERS[seed % 2],
        )
        for budget in (0, 0.7, 9)
    )
    assert none == pytest.approx(cost(plant, level=0), abs=1e-4), text
    assert full == pytest.approx(cost(replace(plant, processes=tuple(slow)), level=0), abs=1e-4), text
    assert none - 1e-4 <= some <= full + 1e-4, text


@pytest.mark.parametrize(("budget", "early"), [(0, 0), (1, 10), (1.5, 10 + 3.75 / 1.125), (2, 16)])
def test_a_budget_between_covers_the_worst_lots(budget, early):
    plant = plant_of(TWO_LOTS.format(line="", make=""), budget=budget)
    assert cost(plant) == pytest.approx(1000 + early)


@pytest.mark.parametrize(
    ("line", "make", "words"),
    [
        ("", "", "if times overrun, with 100 available"),
        ("", "campaign { max_time = 45 }", "passes its max_time"),
        ("outage repair { duration = 5; earliest = 195 }", "", "may overrun by"),
    ],
)
def test_the_verifier_rejects_the_nominal_plan(line, make, words):
    text = TWO_LOTS.format(line=line, make=make)
    nominal = solve(plant_of(text, budget=0), level=1).plan
    assert any(words in each.message for each in check_plan(plant_of(text), nominal).violations)
