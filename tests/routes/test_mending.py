"""Plans from solutions of the master that break its rows."""

import time

import numpy as np
import pytest

from lsdsl.bounds.routes.bound import Lagrangian
from lsdsl.bounds.routes.master import Master, Pool
from lsdsl.bounds.routes.mending import Mending
from lsdsl.bounds.routes.offers import Offers
from lsdsl.driver import new_job
from lsdsl.formulate.routes import MASTER
from lsdsl.report.tables import result_tables
from lsdsl.report.text import summary_text
from lsdsl.solving.settings import Settings
from tests.routes.models import random_model
from tests.support import plant_of, solve

SHOP = """horizon 4
    resource m { capacity = 10 }
    resource n { capacity = LAST }
    item x { demand = [0, 0, 0, 16]; holding_cost = 1; backlog_cost = 100 }
    route x { waiting = flexible; wip_cost = 0.01; step a on m { time = 1 }; step b on n { time = 1 } }"""


def overloaded(text, units):
    """A master, with so many units on each of its quickest timed routes that finish in the last period."""
    job = new_job(plant_of(text), Settings(threads=1))
    master = Master(job.compile(job.recipe.plus(MASTER)))
    pool = Pool.join([master.resting(), master.quickest()])
    ends = np.array([master.pricers[at].finishes(master.pricers[at].table([way]))[0] for at, way in pool.keys])
    return job, master, pool, np.append(np.zeros(master.own.width), units * (ends == job.plant.periods - 1))


@pytest.mark.parametrize(("last", "most"), [(20, 1), (10, 7)])
def test_refilling_makes_up_for_what_shrinking_loses(last, most):
    job, master, pool, values = overloaded(SHOP.replace("LAST", str(last)), 16)
    mending = Mending(master, pool, values, 0.0, job.options())
    assert mending.solved().cost >= 600
    mending.refill(np.zeros(master.height))
    found = mending.solved()
    assert job.board.offer(master.plan(found.pool, found.values)) == pytest.approx(found.cost)
    assert found.cost < most


@pytest.mark.parametrize("seed", range(15))
def test_a_refilled_plan_keeps_every_rule(seed):
    job, master, pool, values = overloaded(random_model(seed, windows=True), 30)
    mending = Mending(master, pool, values, 0.0, job.options())
    mending.refill(np.zeros(master.height))
    if found := mending.solved():
        assert job.board.offer(master.plan(found.pool, found.values)) <= found.cost + 1e-5


def test_the_last_call_leaves_as_long_as_mending_has_taken():
    job, master, pool, values = overloaded(SHOP.replace("LAST", "20"), 16)
    offers = Offers(Lagrangian(job, master))
    offers.mended(pool, values, np.zeros(master.height))
    assert not offers.last_call(values)
    offers._seconds, job.clock.deadline = 1000, time.monotonic() + 1000
    assert offers.last_call(values)


def test_the_terminal_shows_the_same_from_the_brief_tables():
    outcome = solve(plant_of(SHOP.replace("LAST", "10")))
    brief = result_tables(outcome, brief=True)
    assert "route_flow" not in brief
    assert summary_text(outcome, brief) == summary_text(outcome, result_tables(outcome))
