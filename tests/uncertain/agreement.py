"""Holds levels, solvers, bounds on lots and simulation against each other.

For a longer campaign: python -m tests.uncertain.agreement FIRST_SEED LAST_SEED
"""

import sys
from unittest import mock

import numpy as np
import pytest

from lsdsl.simulate.fixed import simulate_plan
from tests.support import plant_of, solve
from tests.uncertain.plants import KINDS, random_model


def generous_limits(facts, possible, recipe):
    """A flat big-M, in place of all reasoning about what can be of use."""
    return np.minimum(possible, 1000)


def assert_simulation_agrees(outcome, runs=100_000):
    """Within twice the 95% interval, which a right answer leaves once in 11,000 seeds."""
    simulation = simulate_plan(outcome.ledger, runs)
    cost = simulation.cost
    assert cost.mean == pytest.approx(outcome.objective, abs=cost.high - cost.low + 1e-3)
    for measured in simulation.service:
        assert measured.level.high >= (measured.target or 0) - 0.005, measured


def check_agreement(kind, seed):
    plant = plant_of(random_model(kind, seed))
    outcome = solve(plant, gap=1e-6)
    with mock.patch("lsdsl.formulate.limits.useful_limits", generous_limits):
        textbook = solve(plant, gap=1e-6, level=0, solver="scip" if seed % 2 else "highs")
    assert (outcome.plan is None) == (textbook.plan is None)
    if outcome.plan is None:
        assert outcome.status == textbook.status == "infeasible"
        return outcome
    assert outcome.bound == pytest.approx(textbook.bound, rel=1e-5, abs=1e-4)
    if kind != "dynamic":
        assert outcome.status == textbook.status == "optimal"
    if kind != "robust":
        assert_simulation_agrees(outcome)
    return outcome


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        for kind in sys.argv[3:] or KINDS:
            try:
                found = check_agreement(kind, seed)
                print(kind, seed, found.status, found.gap, flush=True)
            except Exception as error:
                print("FAILED", kind, seed, type(error).__name__, str(error)[:400], flush=True)
