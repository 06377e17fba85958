"""Statuses, optima and dual values, on every solver."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from lsdsl_backends.interface import Options, SolverFailure, SolverUnavailable
from lsdsl_backends.program import Block, Rows
from lsdsl_backends.solvers import check_available, solve
from tests.backends.programs import (
    COMMERCIAL,
    INF,
    breach,
    brute_force,
    knapsacks,
    make,
    make_rows,
    random_integer_program,
)

# Name more in the environment to try a solver that is installed only on your machine.
SOLVERS = os.environ.get("LSDSL_TEST_SOLVERS", "").split() or [
    "highs",
    "scip",
    "cvxpy:HIGHS",
    "cvxpy:SCIPY",
    *COMMERCIAL,
]
EXACT = Options(gap=0)


@pytest.fixture(params=SOLVERS)
def solver(request, capfd):
    yield request.param
    assert capfd.readouterr() == ("", "")


def broken_rows(rows, most=None):
    def separate(values):
        activity = rows.matrix @ values
        return rows.take(np.flatnonzero((activity < rows.lower - 1e-5) | (activity > rows.upper + 1e-5))[:most])

    return separate


def test_integer_optimum_matches_brute_force(solver):
    statuses = set()
    for seed in range(30):
        program = random_integer_program(seed)
        result, best = solve(program, solver, EXACT), brute_force(program)
        statuses.add(result.status)
        assert result.status == ("optimal" if best < INF else "infeasible")
        assert (result.objective, result.bound) == pytest.approx((best, best), abs=1e-5)
        assert result.values is None or breach(program, result.values) < 1e-6
    assert statuses == {"optimal", "infeasible"}


def test_lazy_rows_give_the_optimum_of_the_full_program(solver):
    for seed in range(15):
        program = random_integer_program(seed)
        seen, bounds = [], []
        options = replace(
            EXACT, lazy_rows=broken_rows(program.rows, 1), on_solution=seen.append, on_bound=bounds.append
        )
        result = solve(replace(program, rows=program.rows.take(np.arange(1))), solver, options)
        best = brute_force(program)
        assert result.status == ("optimal" if best < INF else "infeasible")
        assert result.objective == pytest.approx(best, abs=1e-6)
        assert all(breach(program, values) < 1e-6 for values in seen)
        assert bool(seen) == (best < INF)
        assert max(bounds, default=-INF) <= best + 1e-6


@pytest.mark.parametrize("integer", [False, True])
def test_lazy_rows_can_bound_an_unbounded_relaxation(solver, integer):
    program = make([-1, -1], integer=[integer, False])
    result = solve(program, solver, Options(lazy_rows=broken_rows(make_rows([[2, 4]], -INF, 12))))
    assert (result.status, result.objective) == ("optimal", pytest.approx(-6))
    assert solve(program, solver, Options(lazy_rows=broken_rows(make_rows([[1, 0]], -INF, 5)))).status == "unbounded"


def test_duals_prove_the_optimum_of_an_lp(solver):
    for seed in range(30):
        program = random_integer_program(seed, width=2 + seed % 5).relaxed()
        result = solve(program, solver, EXACT)
        if result.status == "infeasible":
            assert solve(program, "highs", EXACT).status == "infeasible"
            continue
        assert breach(program, result.values) < 1e-6
        if solver in ("cvxpy:SCIP", "cvxpy:CBC", "cvxpy:GLPK_MI"):  # CVXPY has no sound dual values from these
            assert result.duals is None
            continue
        assert result.reduced_costs == pytest.approx(program.cost - result.duals @ program.rows.matrix, abs=1e-6)
        proof = program.offset
        for prices, owner in ((result.duals, program.rows), (result.reduced_costs, program)):
            active = np.abs(prices) > 1e-7
            proof += prices[active] @ np.where(prices > 0, owner.lower, owner.upper)[active]
        assert (proof, result.bound) == pytest.approx((result.objective, result.objective), abs=1e-5)


CORNERS = {
    "no columns": (make([], offset=3.0), "optimal", 3),
    "no columns, a row that holds": (make([], [[]], -1, 1), "optimal", 0),
    "no columns, a row that cannot": (make([], [[]], 1, 2), "infeasible", INF),
    "no rows": (make([1, -2], lower=-1, upper=4, offset=0.5), "optimal", -8.5),
    "no costs": (make([0, 0], [[1, 1]], 3, 3), "optimal", 0),
    "an empty row": (make([1], [[0]], -1, 0), "optimal", 0),
    "an empty row that cannot hold": (make([1], [[0]], -INF, -1), "infeasible", INF),
    "a free row": (make([1], [[1]], lower=2), "optimal", 2),
    "crossed bounds": (make([1], lower=2, upper=1), "infeasible", INF),
    "crossed row bounds": (make([1], [[1]], 2, 1), "infeasible", INF),
    "unbounded without rows": (make([-1]), "unbounded", -INF),
    "unbounded": (make([-1, -1], [[1, -1]], 0, 1), "unbounded", -INF),
    "a ray but no solution": (make([-1, 0, 0], [[0, 1, -1], [0, -1, 1]], 1, INF), "infeasible", INF),
}


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("corner", CORNERS)
def test_corner_cases(solver, corner, integer):
    program, status, objective = CORNERS[corner]
    result = solve(replace(program, integer=np.full(program.width, integer)), solver, EXACT)
    assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-7))


def test_a_ray_does_not_make_an_integer_program_without_solutions_unbounded(solver):
    program = make([-1, 0, 0], [[0, 3, 5]], 7, 7, upper=[INF, 9, 9], integer=[False, True, True])
    assert solve(program, solver, EXACT).status == "infeasible"
    assert solve(make([1], lower=0.2, upper=0.8, integer=True), solver, EXACT).status == "infeasible"


def test_a_ray_that_presolve_hides_is_not_called_optimal(solver):
    program = make(
        [-1.375, -8.25, 8, -7, 8.25, 7.25, 1.5, 1.75],
        [[-3, 2, -1, -3, -4, 3, 0, 2], [0, -2, 1, 0, 3, -4, -1, 0]],
        [-INF, 3.5],
        [-6.5, 5],
        lower=[0, -2, -INF, -1, -1, -2, 0, 0],
        upper=[2, 1, INF, 2, INF, INF, 2, INF],
        integer=np.arange(8) == 1,
    )
    assert solve(program, solver, EXACT).status == "unbounded"


def test_tiny_costs_are_still_optimised(solver):
    program = knapsacks(12, 2)
    tiny = replace(program, cost=program.cost * 1e-12)
    assert solve(tiny, solver, EXACT).objective * 1e12 == pytest.approx(brute_force(program))


def test_the_gap_counts_the_offset(solver):
    program = knapsacks(14, 3)
    best = brute_force(program)
    result = solve(replace(program, offset=1 - best), solver, Options(gap=0.2))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))


def test_narrow_matrices_and_repeated_entries(solver):
    matrix = sparse.csr_array((np.ones(2), [0, 0], [0, 2]), shape=(1, 1))
    program = replace(make([1, 1]), rows=Rows(matrix, np.array([4.0]), np.array([INF])))
    assert solve(program, solver, EXACT).objective == pytest.approx(2)
    assert matrix.nnz == 2


@pytest.mark.parametrize("name", ["highs", "scip"])
@pytest.mark.parametrize("number", [np.nan, INF, 1e25])
def test_impossible_numbers_are_refused(name, number):
    with pytest.raises(SolverFailure, match="data"):
        solve(make([1], [[number]], 1), name, EXACT)


@pytest.mark.parametrize("name", ["gurobi", "", "cvxpy", "highs:x", "cvxpy:NOSUCH", "cvxpy:"])
def test_an_unknown_solver_is_refused_with_the_choices(name):
    with pytest.raises(SolverUnavailable, match="choose"):
        check_available(name)


def test_an_lp_solver_is_refused_an_integer_program():
    program = make([1], [[2]], 1, integer=True)
    assert solve(program.relaxed(), "cvxpy:clarabel", EXACT).objective == pytest.approx(0.5)
    with pytest.raises(SolverUnavailable, match="whole-number"):
        solve(program, "cvxpy:CLARABEL", EXACT)


def test_the_cvxpy_problem_has_its_variables_by_block():
    from lsdsl_backends.solvers.cvxpy import to_cvxpy

    blocks = (Block("make", 0, (), np.arange(1)), Block("make", 1, (), np.arange(1)))
    bridged = to_cvxpy(make([1, 3], [[2, 2]], 5, upper=[1, 9], integer=True, offset=10.0, column_blocks=blocks))
    assert bridged.problem.solve(solver="HIGHS") == pytest.approx(17)
    assert {name: part.value.tolist() for name, part in bridged.variables.items()} == {"make": [1], "make_2": [2]}
