"""Whole demands and exclusive storages, against trying every assignment."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random

import numpy as np
import pytest

import lsdsl
from lsdsl.diagnostics import ModelError
from lsdsl.language import load, load_text
from lsdsl.pegging.flows import Flows
from lsdsl.pegging.matching import match
from lsdsl.plan.model import ItemPlan, Lot, Plan
from lsdsl.report.gantt import gantt_lanes
from lsdsl.report.tables import result_tables
from lsdsl.search.construction import first_plans
from lsdsl.search.drafting.tanks import tank_room
from lsdsl.search.problem import Problem
from lsdsl.verify import verify
from tests.support import LEVELS, SOLVERS, plant_of, solve, solve_text

FARM = Path(__file__).parents[2] / "examples/gallery/tank_farm.lsm"
PERIODS = 4
WHOLE = "horizon 3; item A { demand = 4; max_stock = 6; split_demand = false }; buy A { unit_cost = [0, 10, 10] }"
TANK = """
horizon 2; item A { demand = [0, 5] }; item B { demand = [0, 5] }
buy A { unit_cost = [1, 3] }; buy B { unit_cost = [1, 4] }
storage tank { capacity = 10; exclusive = true; holds A; holds B }
"""


def agrees(text, seed, expected):
    outcome = solve_text(text, level=LEVELS[seed % 3], solver=SOLVERS[seed % 2])
    assert outcome.status == ("optimal" if np.isfinite(expected) else "infeasible")
    if outcome.plan:
        unstated = verify(outcome.plant, replace(outcome.plan, tanks={}, whole_demands={}))
        assert not unstated.violations
        assert outcome.objective == pytest.approx(expected) == unstated.total


@pytest.mark.parametrize("seed", range(18))
def test_whole_demands_agree_with_trying_every_lot_for_each(seed):
    pick = Random(seed).choice
    demand, prices = [pick((0, 3, 4, 5)) for _ in range(PERIODS)], [pick((0, 2, 6)) for _ in range(PERIODS)]
    initial, least, most, life = pick((0, 4, 6)), pick((0, 0, 6)), pick((5, 7, 9, 30)), pick((None, None, 1))
    least *= least <= most
    late, lost = pick((None, 3)), pick((None, 9))
    extras = {"shelf_life": life, "backlog_cost": late, "lost_sale_cost": lost}
    text = f"""horizon {PERIODS}; buy A {{ unit_cost = {prices}; setup_cost = 5; min_lot = {least}
        max_lot = {most} }}
        item A {{ demand = {demand}; holding_cost = 1; initial_stock = {initial}; split_demand = false
        {"; ".join(f"{key} = {value}" for key, value in extras.items() if value)} }}"""

    def cost(choice):
        taken, total = dict.fromkeys(["stock", *range(PERIODS)], 0), 0
        for due, (amount, source) in enumerate(zip(demand, choice, strict=True)):
            if source in ("lost", "never"):
                total += (
                    amount * ((lost or np.inf) if source == "lost" else (late or np.inf) * (PERIODS - due))
                    if amount
                    else 0
                )
                continue
            wait, taken[source] = due - (0 if source == "stock" else source), taken[source] + amount
            if amount and (wait > (life or PERIODS) or (wait < 0 and not late)):
                return np.inf
            total += amount * (wait if wait >= 0 else -wait * (late or 0))
        for source, amount in taken.items():
            size = initial if source == "stock" else max(amount, least) * (amount > 0)
            if amount > size or (source != "stock" and size > most):
                return np.inf
            total += (5 + prices[source] * size) * (size > 0) if source != "stock" else 0
            total += 0 if life else (size - amount) * (PERIODS - (0 if source == "stock" else source))
        return total

    agrees(text, seed, min(map(cost, product(["stock", "lost", "never", *range(PERIODS)], repeat=PERIODS))))


@pytest.mark.parametrize("seed", range(12))
def test_tanks_agree_with_trying_every_stock_and_content(seed):
    pick = Random(seed).choice
    demand, prices = (np.array([[pick(some) for _ in range(3)] for _ in range(3)]) for some in ((0, 1, 2), (1, 4, 9)))
    tanks = [(pick((1, 2, 3)), pick((None, None, 2)), pick(([0, 1], [1, 2], [0, 1, 2]))) for _ in range(2)]
    lines = ["horizon 3"]
    for k in range(3):
        lines.append(f"item i{k} {{ demand = {demand[k].tolist()} }}; buy i{k} {{ unit_cost = {prices[k].tolist()} }}")
    for k, (room, rent, held) in enumerate(tanks):
        words = [f"capacity = {room}", *[f"overflow_cost = {rent}"] * bool(rent), *(f"holds i{item}" for item in held)]
        lines.append(f"storage t{k} {{ exclusive = true; {'; '.join(words)} }}")

    def rent(stock, contents):
        total = 0
        for item in {item for *_, held in tanks for item in held}:
            own = [tank for tank, content in zip(tanks, contents, strict=True) if content == item]
            if (over := stock[item] - sum(room for room, *_ in own)) > 0:
                total += over * min((price for _, price, _ in own if price), default=np.inf)
        return total

    stocks = np.array(list(product(range(5), repeat=3)))
    rents = np.array([min(rent(stock, each) for each in product(*(held for *_, held in tanks))) for stock in stocks])
    best = np.where(stocks.any(axis=1), np.inf, 0)
    for now in range(3):
        bought = stocks[None] - stocks[:, None] + demand[:, now]
        best = (best[:, None] + np.where((bought >= 0).all(axis=2), bought @ prices[:, now], np.inf)).min(
            axis=0
        ) + rents
    agrees("\n".join(lines), seed, best.min())


def test_a_whole_demand_is_not_made_up_from_a_remainder():
    outcome = solve_text(WHOLE)
    assert outcome.objective == pytest.approx(40)
    assert result_tables(outcome)["whole_demands"].rows[0] == ("A", 1, 4, "buy A", 1, 1)
    (violation,) = verify(outcome.plant, Plan(3, (Lot("A", 1, 10), Lot("A", 3, 2)))).violations
    assert "no one lot of A is found for its demand in period 3" in violation.message


def test_a_whole_demand_is_not_lost_in_part():
    plant = plant_of(WHOLE.replace("max_stock", "lost_sale_cost"))
    (violation,) = verify(plant, Plan(3, (Lot("A", 1, 11),), {"A": ItemPlan(lost=(1, 0, 0))})).violations
    assert "only part of the demand" in violation.message


def test_components_and_orders_may_be_split_but_cannot_borrow_what_is_reserved():
    text = """horizon 2; item A { demand = [0, 4]; initial_stock = 4; split_demand = false }
        buy A { lead_time = 1; max_lot = 3 }; order o of A { quantity = 2; due = 1; lost_cost = 5 }
        order p of A { quantity = 3; due = 2 }"""
    outcome = solve_text(text)
    assert outcome.objective == pytest.approx(10)
    flows = Flows(outcome.plan, outcome.ledger)
    match(flows, 0)
    sources = {use.order or use.purpose: [link.supply.source for link in use.links] for use in flows.ends}
    assert sources == {"demand": ["initial stock"], "o": [], "p": ["buy"]}


def test_the_first_plan_leaves_too_small_a_stock_alone():
    plant = plant_of(
        "horizon 2; item A { demand = 4; initial_stock = 3; split_demand = false }; buy A { unit_cost = 1 }"
    )
    assert not verify(plant, next(first_plans(Problem(plant)))).violations
    assert solve(plant).objective == pytest.approx(8)


@pytest.mark.parametrize(
    ("item", "lots"),
    [("", "batch = 25"), ("", "min_lot = 40"), ("shelf_life = 3", "batch = 25"), ("min_stock = 5", "max_lot = 45")],
)
def test_the_first_plan_splits_no_demand_over_rounded_or_levelled_lots(item, lots):
    draw, text = Random(1), "horizon 12; resource line { capacity = 130 }"
    for name in "ABCD":
        demand = [0, *(draw.randint(0, 30) for _ in range(11))]
        text += (
            f"; item {name} {{ demand = {demand}; holding_cost = 1; initial_stock = 20; split_demand = false\n{item} }}"
        )
        text += f"; make {name} on line {{ time = 1; setup_time = 5; setup_cost = 90; {lots} }}"
    plant = plant_of(text)
    assert any(not verify(plant, plan).violations for plan in first_plans(Problem(plant)))


@pytest.mark.parametrize(
    "more", ["decay = 0.1", "demand_sd = 1", "on_hand { quantity = 1; usable_through = 2 }", "}; route A { step s"]
)
def test_what_whole_demands_do_not_combine_with_is_refused(more):
    with pytest.raises(ModelError, match="`split_demand = false` cannot be combined with"):
        load_text(f"horizon 2; item A {{ demand = 1; split_demand = false; {more} }}")


def test_the_searches_see_each_tank_as_one_items_room():
    plant = plant_of(TANK + "storage drum { capacity = 3; exclusive = true; holds A { space = 2 }; holds B }")
    assert tank_room(plant, None).tolist() == [[10, 10], [3, 3]]
    assert tank_room(plant, Plan(2, tanks={"tank": ("B", None), "drum": ("B", "A")})).tolist() == [[0, 1.5], [13, 10]]


def test_a_tank_holds_one_item():
    outcome = solve_text(TANK)
    assert outcome.objective == pytest.approx(20)
    assert result_tables(outcome)["tanks"].rows == [("tank", 1, "B", 5)]
    assert [(lane.resource, lane.bars[0][:4]) for lane in gantt_lanes(outcome)] == [("tank", (0, 1, "run", "B"))]
    (violation,) = verify(outcome.plant, Plan(2, (Lot("A", 1, 5), Lot("B", 1, 5)))).violations
    assert "finds no room in period 1, when the exclusive tank holds" in violation.message


def test_a_large_lot_later_on_lets_no_second_item_into_a_tank():
    text = """horizon 3; storage tank { capacity = 1e8; exclusive = true; holds A; holds B }
    for name in [A, B] { item name { demand = [0, 1, 1e7] }; buy name { unit_cost = [0, 500, 0] } }"""
    both_early = Plan(3, tuple(Lot(name, *lot) for name in "AB" for lot in ((1, 1), (3, 1e7))))
    assert "finds no room in period 1" in verify(plant_of(text), both_early).violations[0].message
    assert solve_text(text, level=0, solver="scip").objective == pytest.approx(500)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TANK.replace("unit_cost", "valid_until = 1; unit_cost"), "`exclusive` of storage `tank`"),
        (WHOLE.replace("unit_cost", "max_lot = [9, 0, 3]; unit_cost"), "`split_demand` of `A`"),
    ],
)
def test_the_diagnosis_names_the_word(text, words):
    assert words in "".join(map(str, lsdsl.load_text(text).solve().messages))


def test_a_saved_plan_keeps_its_assignments(tmp_path):
    model = lsdsl.load(FARM)
    result = model.solve(level=0)
    result.save(tmp_path / "p.json", tmp_path / "p.xlsx")
    assert [model.verify(tmp_path / name).objective for name in ("p.json", "p.xlsx")] == [result.objective] * 2
    assert solve(load(FARM).plant, level=1).objective == pytest.approx(result.objective)
