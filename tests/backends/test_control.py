"""Limits, hooks, starts and threads."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from lsdsl_backends.interface import Options, Result, SolverUnavailable
from lsdsl_backends.solvers import solve, still_running
from lsdsl_backends.solvers.relay import solve_relayed
from tests.backends.programs import INF, breach, brute_force, covering, knapsacks, make, make_rows

HARD = knapsacks(150, 20)
SMALL = knapsacks(14, 3)


@pytest.fixture(params=["highs", "scip"])
def solver(request, capfd):
    yield request.param
    while still_running():
        time.sleep(0.01)
    assert capfd.readouterr() == ("", "")


def soon(seconds, **fields):
    return Options(deadline=time.monotonic() + seconds, **fields)


def test_hooks_see_only_improvements_and_run_on_the_calling_thread(solver):
    objectives, bounds, threads = [], [], set()

    def on_solution(values):
        threads.add(threading.get_ident())
        objectives.append(SMALL.objective(values))

    result = solve(SMALL, solver, Options(gap=0, threads=2, on_solution=on_solution, on_bound=bounds.append))
    assert objectives == sorted(set(objectives), reverse=True)
    assert bounds == sorted(set(bounds))
    assert (objectives[-1], bounds[-1], result.objective) == pytest.approx((brute_force(SMALL),) * 3)
    assert threads == {threading.get_ident()}


def test_a_stop_keeps_the_best_solution(solver):
    found = []
    result = solve(HARD, solver, Options(on_solution=found.append, should_stop=lambda: len(found) >= 2))
    assert result.status == "feasible"
    assert breach(HARD, result.values) < 1e-6
    assert result.bound < result.objective == pytest.approx(HARD.objective(found[-1]))


@pytest.mark.parametrize("name", ["highs", "scip", "cvxpy:HIGHS", "cvxpy:SCIP", "cvxpy:SCIPY"])
def test_a_deadline_never_ends_in_a_claim_of_optimality(name):
    solve(make([1]), name, Options())  # imports take time
    result = solve(HARD, name, soon(0.3))
    assert result.status in ("feasible", "stopped")
    assert result.bound < -34_557  # a known solution
    assert result.values is None or breach(HARD, result.values) < 1e-6


def test_a_stopped_lp_has_no_bound_and_no_infeasible_point(solver):
    program = covering(700)
    result = solve(program, solver, soon(0.08))
    assert result.status in ("stopped", "feasible")
    assert (result.bound, result.duals) == (-INF, None)
    assert result.values is None or breach(program, result.values) < 1e-6


def test_limits_on_nodes_and_solutions(solver):
    assert solve(HARD, solver, Options(solution_limit=1)).status == "feasible"
    assert solve(knapsacks(30, 5), solver, Options(gap=0, node_limit=1)).status == "feasible"


def test_a_wide_gap_ends_the_search(solver):
    result = solve(HARD, solver, Options(gap=0.2))
    assert result.status == "optimal"
    assert 0 < result.objective - result.bound <= 0.2 * abs(result.objective)


def test_a_start_is_the_first_solution_and_survives_any_stop(solver):
    start = solve(SMALL, "highs", Options(gap=0)).values
    found = []
    solve(SMALL, solver, Options(start=start, on_solution=found.append))
    assert SMALL.objective(found[0]) == pytest.approx(SMALL.objective(start))
    assert solve(SMALL, solver, soon(-1, start=start)).objective == SMALL.objective(start)


@pytest.mark.parametrize("value", [1.0, 0.5, 7.0])
def test_a_bad_start_does_no_harm(solver, value):
    start = np.where(np.arange(SMALL.width) < 3, 0, value)
    assert solve(SMALL, solver, Options(gap=0, start=start)).objective == pytest.approx(brute_force(SMALL))
    assert solve(SMALL, solver, soon(-1, start=start)).status == "stopped"


def test_an_incoming_solution_is_taken_up(solver):
    random = np.random.default_rng(0)  # a market split: no search finds the planted solution
    matrix, planted = random.integers(0, 100, (8, 70)), random.integers(0, 2, 70).astype(float)
    program = make(np.ones(70), matrix, matrix @ planted, matrix @ planted, upper=1, integer=True)
    offers = iter([None, np.ones(70), None, planted])
    result = solve(program, solver, soon(30, solution_limit=1, incoming=lambda: next(offers, None)))
    assert result.values == pytest.approx(planted)


@pytest.mark.parametrize("hook", ["should_stop", "on_solution", "on_bound", "incoming", "lazy_rows"])
def test_an_exception_in_a_hook_ends_the_solve(solver, hook):
    calls = []

    def fail(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(HARD, solver, Options(**{hook: fail}))


def test_a_stop_with_lazy_rows_keeps_only_a_valid_solution(solver):
    cap, found = make_rows([np.ones(HARD.width)], -INF, 30), []
    options = Options(
        lazy_rows=lambda values: cap if values.sum() > 30.5 else None,
        on_solution=found.append,
        should_stop=lambda: any(values.sum() > 20 for values in found),
        start=np.zeros(HARD.width),
    )
    result = solve(HARD, solver, options)
    assert 20 < result.values.sum() < 30.5
    assert all(values.sum() < 30.5 for values in found)


def test_strict_keeps_a_big_m_from_leaking(solver):
    program = make([0, 100], [[1, -1e7]], row_upper=0, lower=[1, 0], upper=[INF, 1], integer=[False, True])
    native = {"highs": {"presolve": "off"}, "scip": {"presolving/maxrounds": 0}}
    assert solve(program, solver, Options(strict=True, native=native)).objective == pytest.approx(100)


def test_native_options_reach_the_solver(solver):
    native = {"highs": {"mip_max_improving_sols": 1}, "scip": {"limits/bestsol": 1}}
    assert solve(HARD, solver, Options(native=native)).status == "feasible"
    with pytest.raises(SolverUnavailable, match="nonsense"):
        solve(SMALL, solver, Options(native={solver: {"nonsense": 1}}))


@pytest.mark.parametrize("method", ["simplex", "primal_simplex", "interior"])
def test_every_lp_method_gives_the_same_optimum(solver, method):
    program = covering(40)
    expected = solve(program, "highs", Options()).objective
    assert solve(program, solver, Options(lp_method=method)).objective == pytest.approx(expected)


def test_two_solves_at_once_with_different_threads_and_seeds(solver):
    with ThreadPoolExecutor(2) as pool:
        results = pool.map(lambda n: solve(SMALL, solver, Options(gap=0, threads=1 + n % 3, seed=n * 10**9)), range(4))
    assert [result.objective for result in results] == pytest.approx([brute_force(SMALL)] * 4)


def test_a_deaf_solver_is_left_behind_with_what_it_reported():
    release, found = threading.Event(), []

    def deaf(program, options):
        options.on_bound(1.0)
        options.on_solution(np.array([2.0]))
        release.wait()
        return Result("stopped")

    program = replace(make([1]), integer=np.array([True]))
    result = solve_relayed(deaf, program, Options(on_solution=found.append, should_stop=lambda: bool(found)))
    left_behind = still_running()
    release.set()
    assert left_behind
    assert (result.status, result.objective, result.bound) == ("feasible", 2, 1)
