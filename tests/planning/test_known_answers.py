"""Each expected cost is worked out by hand."""

import re
from datetime import date
from itertools import pairwise, permutations
from pathlib import Path
from random import Random

import pytest

from lsdsl.driver import new_job
from lsdsl.language import load
from lsdsl.plant.horizon import Horizon
from lsdsl.solving.settings import Settings
from tests.support import plant_of, solve, solve_text

CASES = sorted((Path(__file__).parent / "cases").glob("*.lsm"))
SETTINGS = [{"level": 0, "solver": "scip"}, {"level": 2}]
LANE = """
horizon 2; item c at a { initial_stock = 9 }; item c at b { demand = [4, 4] }
lane a -> b as road { vehicle_size = 10; vehicle_cost = 7; ship c }
lane a -> b as rail { vehicle_size = 10; vehicle_cost = 3; ship c }
"""
ROUTE = "horizon 3; resource m { capacity = 9 }; item c; buy c { unit_cost = 1 }\n"
MIXES = {
    # One shift holds the setup and 8 units, and the next 10 units need no more than one.
    "shifts on a timeline": (
        """horizon 2; item p { demand = [9, 9]; holding_cost = 9 }; make p on m { time = 1; setup_time = 2 }
        resource m { capacity = 10; setups = carry_over; units { max = 3; cost = 5; integer = true } }""",
        15,
    ),
    "maintenance keeps the setup": (
        """horizon 2; item p { demand = 8; holding_cost = 1 }; make p on m { time = 1; setup_cost = 50 }
        resource m { capacity = 10; setups = carry_over; maintenance oil { duration = 4 } }""",
        52,
    ),
    "a carried setup takes its waste once": (
        """horizon 2; item p { demand = 8; holding_cost = 9 }; item c; buy c { unit_cost = 1 }
        resource m { capacity = 10; setups = carry_over }
        make p on m { time = 1; consumes c { quantity = 0; setup_quantity = 5 } }""",
        5,
    ),
    "a setup uses up a surplus": (
        """horizon 1; item p; item c { initial_stock = 5; holding_cost = 4 }
        make p { setup_cost = 1; consumes c { quantity = 0; setup_quantity = 5 } }""",
        1,
    ),
    # The old lot has to serve period 1, so nothing that is left may pass for it.
    "fresh goods do not take the date of a lot on hand": (
        """horizon 4; item p { demand = [5, 0, 0, 5]; shelf_life = 1; on_hand { quantity = 5; usable_through = 4 } }
        buy p { unit_cost = [9, 1, 9, 9] }""",
        45,
    ),
    "a rule limits vehicles": (LANE + "constraint c: sum(vehicles[a, b, rail, t] for t in periods) <= 0", 7),
    "a rule wants an empty vehicle": (LANE + "constraint c[t in periods]: vehicles[a, b, t] >= 2", 12),
    "a rule on units": (
        """horizon 2; item p { demand = [10, 40]; holding_cost = 1 }; make p on m { time = 1 }
        resource m { capacity = 10; units { initial = 1; cost = 1 } }
        constraint slow[t in periods]: units[m, t] <= units[m, t - 1] + 1""",
        15,
    ),
    "a resource wins over a mode": (
        """horizon 1; resource x { capacity = 9 }; resource y { capacity = 9 }; item p { demand = 6 }
        make p on x as y { unit_cost = 2 }; make p on y as x { unit_cost = 1 }; make p on y as z { unit_cost = 5 }
        constraint a: released[p, x, 1] <= 2; constraint b: released[p, y, x, 1] <= 3""",
        12,
    ),
    "a dated route with a dated recipe": (
        ROUTE + "item p { demand = [0, 0, 4]; holding_cost = 1 }\n"
        "route p { valid_until = 2; consumes c { quantity = [1, 3, 0] }; step s on m { time = 1 } }",
        12,
    ),
    "a rule on the mode of a route": (
        ROUTE + "item p { demand = 4 }; buy p { unit_cost = 2 }; route p as own { step s on m { time = 1 } }\n"
        "constraint c[t in periods]: released[p, own, t] <= 3",
        6,
    ),
    "dates for periods": (
        """horizon 3 weeks from 2027-01-04; item p { demand = [2, 0, period_of(2027-02-03)]; holding_cost = 1 }
        buy p { lead_time = 1; in_progress { quantity = 2; released = 2026-12-30 } }
        constraint c: stock[p, 2027-01-12] >= 3""",
        3,
    ),
    "orders differ between scenarios": (
        """horizon 2; param q = 4; item p { holding_cost = 1 }; buy p { unit_cost = 1; valid_until = 1 }
        order o of p { quantity = q; due = 2; lost_cost = 3 }
        scenario low { probability = 0.5 }; scenario high { probability = 0.5; q = 10 }""",
        17,
    ),
    "new words are still names": (
        """horizon 1; param of = 2; item order { demand = of }; item on_hand; buy order { unit_cost = 1 }
        var units; var vehicles[t in periods]; constraint maintenance: units >= 1; cost units = units + vehicles[1]""",
        3,
    ),
}


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_case(case, settings):
    expected = float(re.search(r"# expect: objective (\S+)", case.read_text())[1])
    outcome = solve(load(case).plant, **settings)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("name", MIXES)
def test_with_older_words(name, settings):
    text, expected = MIXES[name]
    outcome = solve_text(text, **settings)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(expected))


@pytest.mark.parametrize("seed", range(6))
def test_forbidden_changeovers_against_all_sequences(seed):
    random, names = Random(seed), "abcde"
    costs = {pair: random.choice((None, None, 1, 5, 20)) for pair in permutations(names, 2)}
    rules = [f"changeover {a} -> {b} {{ {f'cost = {c}' if c else 'allowed = false'} }}" for (a, b), c in costs.items()]
    text = f"horizon 1; resource m {{ capacity = 9; setups = carry_over; initial_setup = a; {'; '.join(rules)} }}\n"
    text += "\n".join(f"item {name} {{ demand = {int(name in 'bc')} }}; make {name} on m" for name in names)
    paths = (path for size in range(2, 6) for path in permutations(names, size) if {"b", "c"} <= set(path))
    steps = ([costs.get(pair) for pair in pairwise(("a", *path))] for path in paths)
    assert solve_text(text).objective == min((sum(each) for each in steps if all(each)), default=None)


def test_the_program_does_not_grow_with_orders_on_the_same_terms():
    def size(count):
        plant = plant_of(f"""horizon 5; item p; buy p {{ setup_cost = 9 }}
            for t in periods {{ for k in 1..{count} {{
              order ("o" + t + "/" + k) of p {{ quantity = k; due = t; late_cost = 1; max_late = 2; lost_cost = 5 }}
            }} }}""")
        program = new_job(plant, Settings()).compile().program
        return program.width, len(program.rows)

    assert size(50) == size(1)


def test_firm_orders_leave_the_fast_methods_on():
    outcome = solve_text(
        "horizon 3; item p { final_stock = 1 }; buy p { setup_cost = 9 }; order o of p { quantity = 2; due = 2 }"
    )
    assert (outcome.objective, "dp" in outcome.passes) == (9, True)


def test_the_calendar_goes_on_both_ways():
    weeks, months = Horizon(2, "weeks", date(2027, 1, 4)), Horizon(2, "months", date(2027, 1, 31))
    assert [weeks.number_of(date(2027, 1, day)) for day in (3, 4, 10, 11, 25)] == [0, 1, 1, 2, 4]
    days = (date(2026, 12, 30), date(2027, 1, 30), date(2027, 2, 27), date(2027, 2, 28), date(2028, 1, 31))
    assert [months.number_of(day) for day in days] == [-1, 0, 1, 2, 13]
