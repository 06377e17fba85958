"""Routes with durations, priced as chains."""

import random

import numpy as np
import pytest
from scipy import sparse

from lsdsl.bounds.routes import pricing
from lsdsl.bounds.routes.chain import is_chain
from lsdsl.bounds.routes.pricing import Pricer, Prices, Totals, unpacked
from lsdsl.formulate.routes.paths import Operations
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.routes import Replay
from tests.support import plant_of


def random_chain(draw):
    lines = [f"horizon {draw.randint(1, 9)}", "resource a { capacity = 1 }", "resource b { capacity = 1 }", "item x"]
    lines.append("route x { waiting = flexible")
    for step in range(draw.randint(1, 14)):
        machine = draw.choice(["on a { time = 2", "on b { time = 1", "{ unit_cost = 0.5"])
        timing = f"duration = {draw.choice([0 if step else 1, 0.1, 0.2, 0.3, 0.7])}"
        timing += f"; lead_time = {draw.choice([0] * 8 + [1, 3])}"
        waiting = f"wip = {draw.choice([0, 0, 1])}; wip_cost = {draw.choice([0, 0.3, 1])}"
        lines.append(f"step s{step} {machine}; {timing}; {waiting} }}")
    return plant_of("\n".join([*lines, "}"]))


def priced(plant, pricer, table, prices):
    """What each timed route pays, once the verifier has passed it."""
    ledger, operations = Ledger(plant), pricer.operations
    replay = Replay(plant, plant.routes[0], operations.timed_routes(unpacked(table), np.ones(len(table))), ledger)
    replay.check_timing()
    replay.check_durations()
    assert not ledger.violations
    cost = np.concatenate([prices.release, prices.output, prices.load.ravel(), np.zeros(len(operations.wip))])
    totals = Totals(sparse.eye_array(len(cost), format="csr"), cost)
    return pricer.columns(table, totals, np.array([0, 1, 2, 4]) * plant.periods)[1]


@pytest.mark.parametrize("seed", range(40))
def test_a_chain_finds_what_the_states_find(seed, monkeypatch):
    plant, noise = random_chain(random.Random(seed)), np.random.default_rng(seed)
    operations, periods = Operations(plant, plant.routes[0]), plant.periods
    assert is_chain(operations)
    chain = Pricer(operations)
    monkeypatch.setattr(pricing, "is_chain", lambda _: False)
    states = Pricer(operations)
    prices = Prices(noise.normal(size=periods), noise.normal(-9, 3, size=periods), noise.normal(size=(2, periods)))
    least = chain.solve(prices)
    assert least == pytest.approx(states.solve(prices))
    assert priced(plant, chain, chain.trace(np.arange(len(least))), prices) == pytest.approx(least)
    found, expected = (priced(plant, each, each.by_finish(prices, np.inf), prices) for each in (chain, states))
    assert found == pytest.approx(expected)
    free = Prices(prices.release, prices.output, prices.load, own_costs=False)
    assert chain.solve(free) == pytest.approx(states.solve(free))
