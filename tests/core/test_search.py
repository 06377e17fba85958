import threading

import numpy as np
import pytest

from lsdsl.bounds.windows import Windows
from lsdsl.driver import compile_job, new_job, solve_plant
from lsdsl.search.program.diving import Diver
from lsdsl.search.program.improvement import Improver
from lsdsl.search.program.rounding import relax_and_fix
from lsdsl.search.program.state import SearchState
from lsdsl.solving.incumbent import Incumbent
from lsdsl.solving.settings import Settings
from lsdsl.solving.subproblems import Subproblems
from lsdsl_backends.interface import SolverFailure
from tests.core.plants import classic_model, random_model
from tests.support import plant_of, solve

TIGHT = classic_model(5, 6, 8, capacity=400)
GENERAL = {"disable": ("paths",)}
FORCED = {"enable": ("search", "split"), **GENERAL}


def subproblems_of(text):
    job = new_job(plant_of(text), Settings(threads=1))
    return Subproblems(Incumbent(job, compile_job(job)), split=True)


@pytest.fixture(scope="module")
def optimum():
    return solve(plant_of(TIGHT), level=0).objective


@pytest.fixture
def state():
    return SearchState(subproblems_of(TIGHT).subproblems[0], seed=0, number=0)


@pytest.mark.parametrize("diving", [True, False])
def test_the_search_alone_comes_near_the_optimum(state, optimum, diving):
    diver = Diver(state)
    diver.first(np.inf)
    improver = Improver(state, diver if diving else None, timed=False)
    for _ in range(8):
        improver.step()
    state.subproblem.whole.publish(now=True)
    assert state.job.board.bound <= optimum <= state.job.board.objective + 1e-6 <= 1.005 * optimum


def test_relax_and_fix_gives_a_verified_plan(state, optimum):
    Diver(state).first(np.inf)
    state.values, state.cost = None, np.inf
    relax_and_fix(state, np.inf)
    assert not state.overloaded
    assert optimum - 1e-6 <= state.cost <= 1.05 * optimum
    assert state.subproblem.whole.incumbent.offer(state.values[: state.subproblem.program.width]) == pytest.approx(
        state.cost
    )


def test_window_bounds_lie_between_the_relaxation_and_the_optimum(state, optimum):
    windows = Windows(state.subproblem, state.job.options())
    bounds = [windows.bound(length, offset, np.inf) for length, offset in ((3, 0), (4, 2), (8, 0))]
    assert solve(plant_of(TIGHT), relax=True).objective + 1 < bounds[0] <= bounds[1] + 1e-6
    assert bounds[2] == pytest.approx(optimum, rel=1e-5)


def test_a_stalled_proof_still_ends_at_the_optimum(optimum, monkeypatch):
    for name in ("WIDE_GAP", "TRIAL_SECONDS", "TRIAL_SHARE"):
        monkeypatch.setattr(f"lsdsl.bounds.proving.{name}", 0)
    outcome = solve(plant_of(TIGHT), threads=2, **GENERAL)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("threads", [1, 2])
def test_lines_that_share_nothing_are_solved_apart(optimum, threads):
    other = TIGHT.replace("line", "other").replace(" P", " Q").replace("horizon 8", "")
    assert len(subproblems_of(TIGHT + other).subproblems) == 2
    outcome = solve(plant_of(TIGHT + other), threads=threads, **GENERAL)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(2 * optimum))


def test_one_subproblem_without_a_plan_leaves_the_plant_without_one():
    other = classic_model(5, 6, 8, capacity=150).replace("line", "other").replace(" P", " Q").replace("horizon 8", "")
    assert solve(plant_of(TIGHT + other), threads=2, **GENERAL).status == "infeasible"


@pytest.mark.parametrize("seed", range(12))
def test_the_search_changes_no_optimum(seed):
    plant = plant_of(random_model(seed, items=3, periods=4))
    plain, searched = solve(plant, level=0), solve(plant, threads=1 + seed % 2, **FORCED)
    assert (searched.status, searched.objective) == (plain.status, pytest.approx(plain.objective, abs=1e-4))


def fail(*arguments):
    raise SolverFailure("numerical trouble")


def test_a_failure_in_the_search_leaves_the_subproblem_to_the_proof(optimum, monkeypatch):
    monkeypatch.setattr(Diver, "first", fail)
    outcome = solve(plant_of(TIGHT), threads=2, **GENERAL)
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))


def test_a_failure_in_the_proof_does_not_lose_the_plan(monkeypatch):
    monkeypatch.setattr("lsdsl.bounds.proving.Prover.try_briefly", lambda self, nodes: 1.0)
    monkeypatch.setattr("lsdsl.bounds.proving.solve", fail)
    monkeypatch.setattr("lsdsl.bounds.solver.Solver._on_its_own", lambda self: self.board.plan is not None)

    def stop_once_it_has_failed(board):
        if board.warnings and board.plan is not None:
            board.clock.stop()

    settings = Settings(gap=1e-7, threads=1, time_limit=120, **GENERAL)
    outcome = solve_plant(plant_of(TIGHT), settings, watch=stop_once_it_has_failed)
    assert (outcome.status, outcome.verified) == ("feasible", True)
    assert "numerical trouble" in outcome.warnings[0].message


def test_a_seeded_run_on_one_thread_repeats():
    first, second = (solve(plant_of(TIGHT), seed=7, **GENERAL) for _ in range(2))
    assert first.status == "optimal"
    assert first.plan == second.plan


def test_a_stop_gives_the_best_plan_so_far_and_ends_the_search():
    def stop_at_the_first_plan(board):
        if board.plan is not None:
            board.clock.stop()

    plant = plant_of(classic_model(1, 20, 30, capacity=1250, extra="backlog_cost = 30"))
    outcome = solve_plant(plant, Settings(threads=2, gap=0), watch=stop_at_the_first_plan)
    assert (outcome.status, outcome.verified) == ("feasible", True)
    for thread in threading.enumerate():
        if thread.name.startswith("lsdsl"):
            thread.join(60)
            assert not thread.is_alive()
