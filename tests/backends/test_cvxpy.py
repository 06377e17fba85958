"""Solvers behind CVXPY. The commercial ones run on the free licences that their packages hold."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import pytest

from lsdsl.outcome import relative_gap
from lsdsl_backends.interface import LicenceRefused, Options
from lsdsl_backends.solvers import cvxpy_calls, solve
from lsdsl_backends.solvers.cvxpy_dialects import DIALECTS
from tests.backends.programs import COMMERCIAL, knapsacks, make
from tests.cli.harness import SMALL, SMALL_COST, lsdsl

HARD, EASY = knapsacks(150, 20), knapsacks(25, 4)


@pytest.fixture(scope="module")
def optimum():
    return solve(EASY, "highs", Options(gap=0)).objective


@pytest.mark.parametrize("name", COMMERCIAL)
def test_the_command_finds_the_optimum(name, tmp_path):
    (tmp_path / "small.lsm").write_text(SMALL)
    result = lsdsl("solve", tmp_path / "small.lsm", "--solver", name, "--json").json
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(SMALL_COST))


@pytest.mark.parametrize("name", COMMERCIAL)
@pytest.mark.parametrize("told", [True, False], ids=["its own", "the substitute"])
@pytest.mark.parametrize("gap", [0.9, 0.3, 0.02])
def test_a_bound_on_negative_costs_is_true(name, gap, told, optimum, monkeypatch):
    if not told:
        monkeypatch.setitem(DIALECTS, name[6:], replace(DIALECTS[name[6:]], read_bound=None))
    for offset in (0.0, -0.9 * optimum):
        result = solve(replace(EASY, offset=offset), name, Options(gap=gap))
        assert result.status == "optimal"
        assert result.objective - gap * abs(result.objective) - 1e-6 <= result.bound <= optimum + offset + 1e-6


@pytest.mark.parametrize("name", COMMERCIAL)
def test_a_deadline_leaves_the_solvers_own_bound(name):
    solve(make([1]), name, Options())  # imports take time
    result = solve(HARD, name, Options(deadline=time.monotonic() + 2, gap=0))
    relaxed = solve(HARD.relaxed(), "highs", Options()).objective
    assert result.status == "feasible"
    assert relaxed - 1e-3 <= result.bound < -34_557  # a known solution


@pytest.mark.parametrize("name", COMMERCIAL)
def test_solves_side_by_side_keep_their_own_answers(name, optimum):
    with ThreadPoolExecutor(3) as pool:
        results = pool.map(lambda k: solve(replace(EASY, offset=k), name, Options(gap=0)), range(6))
    assert [result.bound for result in results] == pytest.approx([optimum + k for k in range(6)])


@pytest.mark.parametrize("name", COMMERCIAL)
@pytest.mark.parametrize("integer", [False, True])
def test_a_program_beyond_the_licence_is_refused_as_such(name, integer):
    try:
        solve(make([1] * 5100, [[1] * 5100], row_lower=1, integer=integer), name, Options())
    except LicenceRefused as error:
        assert "use highs or scip" in str(error)
    else:
        pytest.skip("this machine has a full licence")


@pytest.mark.parametrize("name", COMMERCIAL)
def test_the_command_names_the_licence_and_keeps_a_plan_in_hand(name, tmp_path):
    model, start = tmp_path / "large.lsm", tmp_path / "start.json"
    model.write_text('horizon 50; for k in 1..60 { item ("p" + k) { demand = 1 }; buy ("p" + k) { setup_cost = 1 } }')
    refused = lsdsl("solve", model, "--solver", name, "-O0", "--time-limit", 30, "--json")
    if not refused.err:
        pytest.skip("this machine has a full licence")
    lsdsl("solve", model, "-o", start)
    kept = lsdsl("solve", model, "--solver", name, "-O0", "--start", start, "--json")
    assert (refused.status, kept.status, kept.json["objective"]) == (2, 0, 60)
    assert all(f"the licence of {name[6:]} does not allow" in ran.err for ran in (refused, kept))


@pytest.mark.skipif(not find_spec("gurobipy"), reason="needs gurobipy")
def test_gurobi_checks_out_one_licence_for_many_solves(monkeypatch):
    monkeypatch.setattr(cvxpy_calls, "_idle_environments", idle := [])
    solve(EASY, "cvxpy:GUROBI", Options())
    first = list(idle)
    solve(EASY, "cvxpy:GUROBI", Options())
    assert len(first) == 1 and idle == first


def test_the_bound_is_read_before_cvxpy_closes_the_answer(monkeypatch):
    """As it closes MOSEK's task."""
    from cvxpy.reductions.solvers.solving_chain import SolvingChain

    def closing(chain, answer, inverse, invert=SolvingChain.invert):
        solution = invert(chain, answer, inverse)
        answer.clear()
        return solution

    monkeypatch.setattr(SolvingChain, "invert", closing)
    result = solve(EASY, "cvxpy:HIGHS", Options(gap=0.9))
    assert result.bound >= solve(EASY.relaxed(), "highs", Options()).objective - 1e-6


@pytest.mark.parametrize("name", ["cvxpy:SCIP", "cvxpy:HIGHS", "cvxpy:SCIPY", *COMMERCIAL])
def test_other_threads_run_meanwhile(name):
    """Or signals go unanswered, and Dask takes the worker for dead."""
    solve(make([1]), name, Options())
    worker = threading.Thread(target=solve, args=(HARD, name, Options(deadline=time.monotonic() + 2, gap=0)))
    worker.start()
    turns = 0
    while worker.is_alive():
        worker.join(0.01)
        turns += 1
    assert turns > 40


INTERRUPTED = """
import os, signal, sys, threading, time
from lsdsl_backends.interface import Options
from lsdsl_backends.solvers import solve
from tests.backends.programs import knapsacks
signal.signal(signal.SIGINT, lambda *_: None)
solve(knapsacks(5, 2), sys.argv[1], Options())
threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
solve(knapsacks(150, 20), sys.argv[1], Options(gap=0, deadline=time.monotonic() + 1.5))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", COMMERCIAL)
def test_ctrl_c_does_not_kill_the_process(name):
    assert subprocess.run([sys.executable, "-c", INTERRUPTED, name], cwd=Path(__file__).parents[2]).returncode == 0


def test_scip_through_cvxpy_stops_when_asked():
    found = []
    result = solve(HARD, "cvxpy:SCIP", Options(gap=0, on_solution=found.append, should_stop=lambda: bool(found)))
    assert result.status == "feasible"


@pytest.mark.parametrize(("cost", "bound", "gap"), [(100, 80, 0.2), (-80, -100, 0.2), (0, -5, 1)])
def test_the_gap_that_is_shown_is_as_the_manual_says(cost, bound, gap):
    assert relative_gap(cost, bound) == pytest.approx(gap)
