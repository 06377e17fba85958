import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from lsdsl_backends.interface import Options, SolverFailure
from lsdsl_backends.session import LpSession
from lsdsl_backends.solvers import solve
from tests.backends.programs import INF, covering, make, make_rows


@pytest.mark.parametrize("seed", range(4))
def test_any_sequence_of_changes_matches_a_fresh_solve_by_scip(seed):
    random = np.random.default_rng(seed)
    matrix, cost, upper, floor = np.ones((2, 3)), np.ones(3), np.full(3, 5.0), np.ones(2)
    session = LpSession(make(cost, matrix, floor, upper=upper, integer=True))
    for change in random.integers(0, 7, 40):
        rows, columns = (random.permutation(count)[:2] for count in matrix.shape)
        if change == 0:
            new = random.integers(-1, 4, (3, len(cost)))
            session.add_rows(make_rows(new, 1, INF, len(cost)))
            matrix, floor = np.vstack([matrix, new]), np.append(floor, np.ones(3))
        elif change == 1:
            new, prices = random.integers(-1, 4, (len(floor), 3)), random.random(3)
            session.add_columns(prices, 0, 5, sparse.csc_array(new))
            matrix, cost, upper = np.hstack([matrix, new]), np.append(cost, prices), np.append(upper, [5] * 3)
        elif change == 2:
            session.delete_rows(rows)
            matrix, floor = np.delete(matrix, rows, 0), np.delete(floor, rows)
        elif change == 3:
            session.delete_columns(columns)
            matrix, cost, upper = np.delete(matrix, columns, 1), np.delete(cost, columns), np.delete(upper, columns)
        elif change == 4:
            upper[columns] = 3 * random.random(len(columns))
            session.set_bounds(columns, 0, upper[columns])
        elif change == 5:
            floor[rows] = 3 * random.random(len(rows))
            session.set_row_bounds(rows, floor[rows], INF)
        else:
            cost[columns] = random.normal(size=len(columns))
            session.set_costs(columns, cost[columns])
        result, fresh = session.solve(Options()), solve(make(cost, matrix, floor, upper=upper), "scip", Options())
        assert (session.height, session.width) == matrix.shape
        assert (result.status, result.objective) == (fresh.status, pytest.approx(fresh.objective, abs=1e-6))


def test_an_unbounded_session_keeps_its_costs():
    session = LpSession(make([-1, -2], [[1, -1]], 0, 1))
    assert session.solve(Options()).status == "unbounded"
    session.add_rows(make_rows([[1, 1]], -INF, 4))
    result = session.solve(Options())
    assert result.objective == pytest.approx(-6)
    assert result.duals == pytest.approx([0.5, -1.5])


@pytest.mark.parametrize("method", ["simplex", "interior"])
def test_a_solve_stops_on_the_way_and_goes_on_later(method):
    program, polls = covering(250), itertools.count()
    session, options = LpSession(program), Options(lp_method=method)
    stopped = session.solve(replace(options, should_stop=lambda: next(polls) >= 2))
    assert (stopped.status in ("stopped", "feasible"), stopped.bound) == (True, -INF)
    assert session.solve(options).objective == pytest.approx(solve(program, "highs", Options()).objective)


def test_an_exception_in_the_hook_is_raised_again():
    answers = [False]  # the second poll, inside the solve, finds none
    with pytest.raises(IndexError):
        LpSession(covering(250)).solve(Options(should_stop=answers.pop))


def test_earlier_runs_do_not_use_up_the_time_limit():
    session = LpSession(covering(1500))
    session.solve(Options(deadline=time.monotonic() + 0.8, threads=2))
    session.delete_rows(np.arange(5, 1500))
    assert session.solve(Options(deadline=time.monotonic() + 0.7)).status == "optimal"


def test_a_position_out_of_range_is_refused():
    with pytest.raises(SolverFailure, match="costs"):
        LpSession(make([1])).set_costs([4], 1)
