"""Numerical trouble in an LP that only leads the way ends no run."""

import itertools
from pathlib import Path

import pytest

from lsdsl.language import load
from lsdsl_backends.interface import SolverFailure
from lsdsl_backends.session import LpSession
from tests.support import plant_of, solve
from tests.uncertain.oracle import Single

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(("name", "cost"), [("hard_dive", 1129.09), ("large_numbers", 70028.49)])
def test_plants_on_which_the_pricing_lp_fails(name, cost):
    outcome = solve(load(CASES / "hard" / f"{name}.lsm").plant, gap=1e-4)
    assert outcome.verified and outcome.objective == pytest.approx(cost, rel=2e-4)


def fail_when(monkeypatch, fails):
    count, usual = itertools.count(), LpSession.solve

    def solve_or_fail(session, options):
        if fails(next(count)):
            raise SolverFailure("numerical trouble")
        return usual(session, options)

    monkeypatch.setattr(LpSession, "solve", solve_or_fail)


@pytest.mark.parametrize("failing", range(0, 24, 3))
def test_any_one_lp_may_fail(failing, monkeypatch):
    single = Single(backlog_cost=9)
    fail_when(monkeypatch, lambda number: number == failing)
    outcome = solve(plant_of(single.text), gap=1e-5, time_limit=10)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(single.optimum(), rel=2e-5))


@pytest.mark.parametrize("setup_cost", [0, 20])
def test_the_solver_alone_still_gives_a_plan(setup_cost, monkeypatch):
    single = Single(backlog_cost=9, setup_cost=setup_cost)
    fail_when(monkeypatch, lambda number: True)
    outcome = solve(plant_of(single.text), gap=1e-5)
    assert outcome.verified and outcome.bound <= single.optimum() == pytest.approx(outcome.objective, rel=0.01)
