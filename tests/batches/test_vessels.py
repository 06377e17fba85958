"""Batch plants against a published optimum, and against trying every schedule."""

from itertools import product
from pathlib import Path
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

import lsdsl
from lsdsl.diagnose.shortages import certain_shortages
from lsdsl.diagnostics import ModelError
from lsdsl.language import load, load_text
from lsdsl.plan.model import Lot, Plan
from lsdsl.report.gantt import gantt_lanes
from lsdsl.report.tables import result_tables
from lsdsl.verify import verify
from tests.support import LEVELS, SOLVERS, plant_of, solve, solve_text

KONDILI = Path(__file__).parents[2] / "examples/gallery/batch_plant.lsm"
PERIODS = 5
VESSEL = """
horizon 4
resource r { capacity = [1, 1, 1, 0]; overtime_cost = 1; max_overtime = 5 }
resource other { capacity = 9 }
item A; item B; item C; item D
make A on r { occupies = 2; max_lot = 10; yields B { after = 2 } }
make C on r
make D on other { uses r { time = 1 } }
"""


def test_kondilis_plant_has_the_published_optimum():
    outcome = solve(load(KONDILI).plant, level=1)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(-2744.375))


def drawn(random):
    tasks = [
        {
            "occupies": random.randint(0 if task else 1, 3), "lead": random.randint(0, 2),
            "after": random.randint(0, 3),
            "most": random.choice((6, 12)), "least": random.choice((0, 0, 5)), "setup": random.choice((0, 7)),
        }
        for task in range(2)
    ]  # fmt: skip
    demand = [[random.choice((0, 3, 8)) for _ in range(PERIODS)] for _ in range(3)]
    return tasks, demand, [random.choice((1, 1, 1, 1, 0)) for _ in range(PERIODS)]


def text_of(tasks, demand, capacity):
    lines = [f"horizon {PERIODS}", f"resource r {{ capacity = {capacity} }}"]
    lines += [f"item i{k} {{ demand = {row}; holding_cost = 1; lost_sale_cost = 9 }}" for k, row in enumerate(demand)]
    for k, task in enumerate(tasks):
        lines.append(
            f"make i{k} on r {{ lead_time = {task['lead']}; max_lot = {task['most']}; min_lot = {task['least']}\n"
            f"setup_cost = {task['setup']}; yields i2 {{ quantity = 0.5; after = {task['after']} }}\n"
            + (f"occupies = {task['occupies']} }}" if task["occupies"] else "}")
        )
    return "\n".join(lines)


def cheapest(tasks, demand, capacity):
    """Tries each choice of a task for each period, and sizes the batches by a linear program."""
    best = np.inf
    for choice in product((None, 0, 1), repeat=PERIODS):
        starts = [(now, k, tasks[k]) for now, k in enumerate(choice) if k is not None]
        held = [t for now, _, task in starts for t in range(now, min(now + task["occupies"], PERIODS))]
        taken = held + [now for now, _, task in starts if not task["occupies"]]
        if len(set(taken)) < len(taken) or not all(capacity[t] for t in held):
            continue
        if any(now + max(task["lead"], task["after"]) >= PERIODS for now, _, task in starts):
            continue
        output = np.zeros((3, PERIODS, len(starts)))
        for column, (now, k, task) in enumerate(starts):
            output[k, now + task["lead"], column], output[2, now + task["after"], column] = 1, 0.5
        cells, due = 3 * PERIODS, np.ravel(demand)
        stock = np.kron(np.eye(3), np.eye(PERIODS, k=-1) - np.eye(PERIODS))
        found = linprog(
            [0] * len(starts) + [1] * cells + [9] * cells,
            A_eq=np.hstack([output.reshape(cells, -1), stock, np.eye(cells)]),
            b_eq=due,
            bounds=[(task["least"], task["most"]) for *_, task in starts] + [(0, None)] * cells + [(0, d) for d in due],
        )
        best = min(best, found.fun + sum(task["setup"] for *_, task in starts))
    return best


@pytest.mark.parametrize("seed", range(6))
def test_small_plants_agree_with_trying_every_schedule(seed):
    data = drawn(Random(seed))
    outcome = solve_text(text_of(*data), level=LEVELS[seed % 3], solver=SOLVERS[seed % 2])
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(cheapest(*data)))


@pytest.mark.parametrize(
    ("lots", "words"),
    [
        ([Lot("A", 1, 5, "r"), Lot("A", 2, 5, "r")], "from period 2 overlaps the batch of A on r from period 1"),
        ([Lot("A", 1, 5, "r"), Lot("C", 2, 5, "r")], "the lot of C on r in period 2 overlaps"),
        ([Lot("A", 1, 5, "r"), Lot("D", 2, 3, "other")], "r has 3 of other work in period 2"),
        ([Lot("A", 3, 0, "r")], "runs in period 4, which has no capacity"),
        ([Lot("A", 3, 5, "r")], "would enter stock after the horizon"),
    ],
)
def test_the_verifier_finds(lots, words):
    assert words in verify(plant_of(VESSEL), Plan(4, tuple(lots))).violations[0].message


def test_a_batch_in_progress_keeps_its_vessel_and_brings_its_co_product():
    outcome = solve_text("""
        horizon 3; resource r { capacity = 8 }
        item A { demand = 1; holding_cost = 1; lost_sale_cost = 10 }; item B { demand = [0, 4, 0]; holding_cost = 1 }
        make A on r { occupies = 3; yields B { quantity = 0.5; after = 2 }; in_progress { quantity = 8 } }
        make A on r as quick { occupies = 1 }""")
    assert outcome.objective == pytest.approx(20)
    assert result_tables(outcome)["batches"].rows == [
        ("r", "A", None, 0, 2, 8, None),
        ("r", "A", "quick", 3, 3, 1, None),
    ]
    assert [bar[:3] for bar in gantt_lanes(outcome)[0].bars] == [(0, 2, "run"), (2, 2, "setup"), (2, 3, "run")]


def test_overtime_and_maintenance_find_no_room_beside_a_batch():
    text = """
        horizon 2; resource r { capacity = 8; overtime_cost = 0; max_overtime = 99; maintenance m { duration = 1 } }
        item A { demand = 5; lost_sale_cost = 1 }; make A on r { occupies = 1; max_lot = 5 }"""
    assert solve_text(text).objective == pytest.approx(5)
    with pytest.raises(ModelError, match="unlimited overtime"):
        solve_text(text.replace("max_overtime = 99;", ""))


@pytest.mark.parametrize("rule", ["setups = carry_over", "units { max = 2 }"])
def test_what_does_not_combine_is_refused_by_name(rule):
    with pytest.raises(ModelError, match=f"`occupies` cannot be combined with .*{rule[:5]}"):
        load_text(f"horizon 2; item A; resource r {{ capacity = 1; {rule} }}; make A on r {{ occupies = 1 }}")


def test_the_diagnosis_names_the_occupied_periods(tmp_path):
    (model := tmp_path / "m.lsm").write_text(
        "horizon 2; item A { demand = 5 }; resource r { capacity = 1 }; make A on r { occupies = 2; max_lot = 5 }"
    )
    assert "`occupies` of `A on r`" in "".join(map(str, lsdsl.load(model).solve().messages))


def test_an_early_co_product_is_no_shortage():
    plant = plant_of(
        "horizon 3; item A; item B { demand = [4, 0, 0] }; buy A { lead_time = 2; yields B { after = 0 } }"
    )
    assert not certain_shortages(plant)
    assert solve(plant).plan.lots == (Lot("A", 1, 4),)


@pytest.mark.filterwarnings("error")
def test_unlimited_overtime_elsewhere_does_not_concern_a_vessel():
    text = """
        horizon 2; resource line { capacity = 1; overtime_cost = 1 }; resource vessel { capacity = 1 }
        item A { demand = 3 }; make A on line { time = 1 }
        item B { demand = 5 }; make B on vessel { occupies = 1; max_lot = 5; setup_cost = 2 }"""
    assert solve_text(text).objective == pytest.approx(2 * 2 + 2 * 2)
