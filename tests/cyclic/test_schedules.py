from dataclasses import replace
from math import sqrt
from random import Random

import numpy as np
import pytest

from benchmarks.cyclic import METHODS, bomberger
from lsdsl.cyclic import varying_lots
from lsdsl.cyclic.machines import machines_of
from lsdsl.cyclic.obstacles import obstacles
from lsdsl.cyclic.timing import timed
from lsdsl.report.tables import result_tables
from lsdsl.verify import verify
from tests.cyclic.oracle import best_schedule, best_timing, stepped_cost
from tests.support import plant_of, solve, solve_text


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(varying_lots, "PATIENCE", 1)


def press(parts, resource="", item="", make=""):
    lines = ["horizon cyclic", f"resource press {{ capacity = 1; {resource} }}"]
    for number, (demand, rate, setup_time, setup_cost, holding) in enumerate(parts):
        lines.append(f"item p{number} {{ demand = {demand}; holding_cost = {holding}; {item} }}")
        setup = f"setup_time = {setup_time}; setup_cost = {setup_cost}"
        lines.append(f"make p{number} on press {{ time = 1 / {rate}; {setup}; {make} }}")
    return "\n".join(lines)


def drawn_parts(random, count):
    choices = (4, 10, 25), (90, 150), (0.01, 0.1, 0.4), (1, 10, 60), (0.2, 1, 3)
    return [tuple(map(random.choice, choices)) for _ in range(count)]


def test_bomberger_has_its_published_costs(impatient):
    common, powers, varying = (solve_text(bomberger(), disable=names) for names in METHODS.values())
    assert (common.bound, common.objective) == pytest.approx((31.6208, 41.1657), abs=1e-4)
    assert powers.objective == pytest.approx(32.0712, abs=1e-4)
    assert (varying.status, varying.objective < 32.07) == ("feasible", True)


LID = 10, 100, 0, 45, 1


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (press([LID, LID]), 2 * sqrt(810)),
        (press([LID], item="backlog_cost = 3"), sqrt(810 * 3 / 4)),
        (press([LID], item="min_stock = 7", make="unit_cost = 2; lead_time = 9"), sqrt(810) + 7 + 20),
        (press([LID], make="yield = 0.5"), sqrt(720)),
        (press([LID], make="min_lot = 50"), 9 + 22.5),
        (press([LID], make="max_lot = 10"), 45 + 4.5),
        (press([LID], item="max_stock = 9"), 45 + 4.5),
        (press([LID], "max_cycle_time = 1"), 45 + 4.5),
        (press([(10, 100, 0, 45, 0)], make="max_lot = 10"), 45),
        (press([(10, 100, 2, 0, 1)] * 2), 9 * 4 / 0.8),
        (press([(10, 100, 2, 0, 1)] * 2, "slack = 30%"), 9 * 4 / 0.5),
        (press([(50, 100, 0, 50, 1)] * 2), 100),
        ("horizon cyclic; item a { demand = 10; holding_cost = 1 }; buy a { setup_cost = 45 }; item b", 30),
        ("horizon cyclic; item a { min_stock = 4; holding_cost = 2 }", 8),
    ],
)
def test_closed_forms(text, cost):
    outcome = solve_text(text)
    assert (outcome.status, outcome.objective, outcome.bound) == ("optimal", pytest.approx(cost), pytest.approx(cost))


@pytest.mark.parametrize("seed", range(8))
def test_a_sequence_is_timed_as_by_a_general_optimiser(seed):
    random = Random(seed)
    parts, sequence = drawn_parts(random, 3), random.choice([(0, 1, 0, 2), (0, 1, 2, 0, 1, 0, 2), (0, 1, 0, 1, 2)])
    [machine] = machines_of(plant_of(press(parts)))
    assert timed(machine, np.array(sequence)).cost == pytest.approx(best_timing(parts, sequence), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_no_short_sequence_beats_the_search(seed):
    parts = drawn_parts(Random(seed), 3)
    outcome = solve_text(press(parts))
    assert outcome.bound <= outcome.objective <= best_schedule(parts, 5) * (1 + 1e-5)


def test_the_order_follows_the_changeovers():
    ring = "; ".join(f"changeover p{a} -> p{b} {{ cost = 45 }}" for a, b in ((0, 2), (2, 1), (1, 3), (3, 0)))
    outcome = solve_text(press([LID] * 4, f"setups = carry_over; changeover * -> * {{ cost = 500 }}; {ring}"))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(4 * sqrt(810)))


def test_a_forbidden_changeover_is_made_by_way_of_another_item(impatient):
    apart = "changeover p1 -> p2 { allowed = false }; changeover p2 -> p1 { allowed = false }"
    outcome = solve_text(press([LID] * 3, f"setups = carry_over; {apart}"))
    assert [lot.item for lot in outcome.plan.cycles[0].lots].count("p0") >= 2


def drawn_plant(random):
    def some(*properties):
        return "; ".join(each for each in properties if random.random() < 0.3)

    changeovers = "changeover p0 -> * { time = 0.3; cost = 5 }", "changeover p1 -> p0 { allowed = false }"
    rules = some("slack = 0.2", "max_cycle_time = 6", *changeovers)
    lines = ["horizon cyclic", "resource m1 { capacity = 2 }"]
    lines += [f"resource m0 {{ capacity = 1; setups = carry_over; {rules} }}"]
    for number, (demand, rate, setup_time, setup_cost, holding) in enumerate(drawn_parts(random, random.randint(2, 6))):
        stock = random.choice([some("backlog_cost = 2"), some("min_stock = 5", "max_stock = 60")])
        lot = some("min_lot = 15", "max_lot = 70", "yield = 0.9", "lead_time = 3", "unit_cost = 1")
        way = random.choice(["make {} on m0"] * 4 + ["make {} on m1", "buy {}"]).format(f"p{number}")
        lines.append(f"item p{number} {{ demand = {demand}; holding_cost = {holding}; {stock} }}")
        lines.append(f"{way} {{ time = 1 / {rate}; setup_time = {setup_time}; setup_cost = {setup_cost}; {lot} }}")
    return plant_of("\n".join(lines))


@pytest.mark.parametrize("seed", range(20))
def test_drawn_plants_cost_what_small_steps_in_time_add_up_to(seed, impatient):
    plant = drawn_plant(Random(seed))
    outcome = solve(plant)
    assert not outcome.warnings  # as for a plan that fails verification, or a bound above a plan
    if outcome.plan is None:
        assert (outcome.status == "infeasible") == bool(obstacles(plant))
    else:
        stock = outcome.costs["holding"] + outcome.costs.get("backlog", 0)
        assert stock == pytest.approx(stepped_cost(plant, outcome.plan, result_tables(outcome)), rel=1e-3)


@pytest.mark.parametrize(
    ("change", "rules", "fault"),
    [
        ({"start": 0.1}, {}, "and makes p0 until"),
        ({"quantity": 30}, {}, "is supplied at a rate of"),
        ({"quantity": float("nan")}, {}, "quantity is not above 0"),
        ({"item": "cup"}, {}, "does not get that way"),
        ({}, {"resource": "slack = 0.9"}, "less than its slack"),
        ({}, {"resource": "max_cycle_time = 3"}, "more than its max_cycle_time"),
        ({}, {"resource": "setups = carry_over; changeover p1 -> p0 { allowed = false }"}, "not allowed"),
        ({}, {"item": "max_stock = 28"}, "above max_stock"),
        ({}, {"make": "min_lot = 32"}, "below min_lot"),
        ({}, {"make": "max_lot = 31"}, "above max_lot"),
    ],
)
def test_the_verifier_finds(change, rules, fault):
    plan = solve_text(press([LID, LID])).plan
    [cycle] = plan.cycles
    edited = replace(plan, cycles=(replace(cycle, lots=(cycle.lots[0], replace(cycle.lots[1], **change))),))
    assert fault in verify(plant_of(press([LID, LID], **rules)), edited).violations[0].message
