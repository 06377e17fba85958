"""The verifier accepts exactly the timed routes that the oracle lists, and the tables add up."""

import math
from dataclasses import replace
from itertools import combinations_with_replacement, product

import pytest

from lsdsl.plan.model import Plan
from lsdsl.plan.routes import TimedRoute
from lsdsl.report.tables.routes import tables
from lsdsl.verify import verify
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.routes import replay_routes
from tests.routes.models import random_model
from tests.routes.oracle import timed_routes
from tests.support import plant_of, solve

PLANT = plant_of("""horizon 4
    resource m { capacity = 10 }
    resource n { capacity = 3 }
    item x { demand = [0, 0, 0, 12]; holding_cost = 1; backlog_cost = 20 }
    route x { waiting = flexible; wip_cost = 0.5; max_cycle_time = 3
      step a on m { time = 1; duration = 0.6 }
      step b { duration = 0.6; max_wait = 1; wip = 2; on n { time = 1 }; on m { time = 2; lead_time = 1 } } }""")
RESTING = TimedRoute("x", 2, None, (), (), 2)
GOOD = TimedRoute("x", 1, 1, (1, 2), ("m", "n"))


@pytest.mark.parametrize("seed", range(14))
def test_accepts_exactly_what_the_oracle_lists(seed):
    plant = plant_of(random_model(seed))
    route = replace(plant.routes[0], steps=tuple(replace(step, wip=0.0) for step in plant.routes[0].steps[:3]))
    plant = replace(plant, routes=(route,))
    allowed = {
        (
            way.released,
            tuple(period for period, _ in way.visits),
            tuple(each.resource for _, each in way.visits),
        ): way.cost
        for way in timed_routes(route, plant.periods)
    }
    for count in range(len(route.steps) + 1):
        choices = product(*([machine.resource for machine in step.machines] for step in route.steps[:count]))
        for machines, (released, *periods) in product(
            choices, combinations_with_replacement(range(1, plant.periods + 1), count + 1)
        ):
            ledger, key = Ledger(plant), (released, tuple(periods), machines)
            replay_routes(plant, Plan(plant.periods, routes=(TimedRoute("A", 1, *key),)), ledger)
            assert (not ledger.violations) == (key in allowed), key
            assert ledger.violations or ledger.total == pytest.approx(allowed[key])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"item": "y"}, "no route y"),
        ({"quantity": -1}, "quantity of -1"),
        ({"quantity": math.nan}, "quantity of nan"),
        ({"quantity": 4}, "n has a load of 4"),
        ({"machines": ("m",)}, "one machine for each period"),
        ({"machines": ("n", "n")}, "step a on n"),
        ({"periods": (1, 2, 3), "machines": ("m", "n", "n")}, "steps outside"),
        ({"first_step": 0}, "steps outside"),
        ({"periods": (2,), "machines": ("n",), "first_step": 2}, "first step"),
        ({"periods": (1, 10**30)}, "outside the horizon"),
        ({"periods": (2, 3)}, "waits 1 for step a"),
        ({"periods": (1, 3)}, "waits 2 for step b"),
        ({"released": 2, "periods": (2, 1)}, "before its lead time"),
        ({"periods": (1, 1)}, "durations of 1.2"),
        ({"periods": (1,), "machines": ("m",)}, "stops before step b"),
        ({"released": None, "periods": (1,), "machines": ("n",), "first_step": 2}, "account for 3"),
    ],
)
def test_names_what_is_wrong(change, message):
    assert not verify(PLANT, Plan(4, routes=(RESTING, GOOD))).violations
    plan = Plan(4, routes=(RESTING, replace(GOOD, **change)))
    ledger = verify(PLANT, plan)
    assert message in ledger.violations[0].message
    assert tables(solve(PLANT, level=0), plan, ledger)[0].rows[0][0] == "x"


def test_tables_add_up():
    outcome = solve(PLANT)
    found = {table.name: table for table in tables(outcome, outcome.plan, outcome.ledger)}
    assert found["routes"].rows[0][:5] == ("x", 10, 2, 12, 0)
    assert sum(found["timed_routes"].column("quantity")) == pytest.approx(12)
    assert sum(found["route_machines"].column("quantity")) == pytest.approx(12)
    assert sum(found["cycle_times"].column("quantity")) == pytest.approx(10)
    assert 0.5 * sum(found["route_flow"].column("wip")) == pytest.approx(outcome.costs["wip"])
    assert found["releases"].column("finished") == pytest.approx(outcome.ledger.made[0])
    assert found["bottlenecks"].rows[0][::3] == ("n", pytest.approx(sum(outcome.shadow_prices["n"])))
