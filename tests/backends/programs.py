"""Small programs for the tests, and a brute-force oracle that shares no code with the solvers."""

import itertools
import math
from importlib.util import find_spec

import numpy as np
import pytest
from scipy import sparse

from lsdsl_backends.program import Program, Rows

INF = math.inf
COMMERCIAL = [
    pytest.param(f"cvxpy:{name}", marks=pytest.mark.skipif(not find_spec(package), reason=f"needs {package}"))
    for name, package in {"GUROBI": "gurobipy", "CPLEX": "cplex", "XPRESS": "xpress"}.items()
]


def floats(values, count):
    return np.array(np.broadcast_to(np.asarray(values, dtype=float), count))


def make_rows(matrix, lower, upper, width=None):
    dense = np.array(matrix, dtype=float).reshape(len(matrix), len(matrix[0]) if width is None else width)
    return Rows(sparse.csr_array(dense), floats(lower, len(dense)), floats(upper, len(dense)))


def make(cost, matrix=(), row_lower=-INF, row_upper=INF, lower=0, upper=INF, integer=False, **fields):
    width = len(cost)
    rows = make_rows(matrix, row_lower, row_upper, width)
    flags = floats(integer, width).astype(bool)
    return Program(floats(cost, width), floats(lower, width), floats(upper, width), flags, rows, **fields)


def random_integer_program(seed, width=5, height=4):
    """Bounded general integers with every kind of row. About one in five has no solution."""
    random = np.random.default_rng(seed)
    lower = random.integers(-2, 1, width)
    upper = lower + random.integers(0, 4, width)
    matrix = random.integers(-4, 5, (height, width)) * (random.random((height, width)) < 0.7)
    middle = matrix @ random.integers(lower, upper + 1) + (random.random(height) < 0.15) * 3
    row_lower = middle - random.choice([0, 1.5, 4, INF], height)
    row_upper = middle + random.choice([0, 2, 5.5, INF], height)
    cost = random.integers(-90, 90, width) / 8
    return make(cost, matrix, row_lower, row_upper, lower, upper, True, offset=float(random.integers(-20, 20)))


def brute_force(program):
    """The least objective of a bounded, all-integer program; infinite if it has no solution."""
    ranges = [range(int(low), int(high) + 1) for low, high in zip(program.lower, program.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), dtype=float)
    activity = points @ program.rows.matrix.toarray().T
    feasible = ((activity >= program.rows.lower) & (activity <= program.rows.upper)).all(axis=1)
    return (points[feasible] @ program.cost + program.offset).min(initial=INF)


def breach(program, values):
    activity = program.rows.matrix @ values
    parts = (
        program.lower - values,
        values - program.upper,
        program.rows.lower - activity,
        activity - program.rows.upper,
        np.abs(values - np.round(values))[program.integer],
    )
    return np.concatenate(parts).max(initial=0)


def knapsacks(width, height, seed=0):
    """Easy to find solutions for and, at 150 by 20, far too hard to finish."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1000, (height, width))
    value = weights.mean(axis=0) + 500 * random.random(width)
    return make(-value, weights, row_upper=weights.sum(axis=1) // 4, upper=1, integer=True)


def covering(size, seed=0):
    """A sparse LP that takes thousands of pivots, and whose origin is infeasible."""
    random = np.random.default_rng(seed)
    matrix = sparse.random_array((size, 2 * size), density=12 / size, format="csr", rng=random)
    rows = Rows(matrix, np.ones(size), np.full(size, INF))
    width = 2 * size
    return Program(1 + random.random(width), np.zeros(width), np.full(width, INF), np.zeros(width, dtype=bool), rows)
