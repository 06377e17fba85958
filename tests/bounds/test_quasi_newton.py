from itertools import islice, pairwise

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from lsdsl.bounds.lagrangian.quasi_newton import LONGEST_STEP, Curvature, descend


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_what_bounded_least_squares_does(seed):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(size=(60, 30)) * 10 ** random.uniform(-1, 1, 30), random.normal(size=60)
    lower = np.where(random.random(30) < 0.7, 0, -np.inf)

    def function(point):
        miss = matrix @ point - target
        return miss @ miss / 2, miss @ matrix

    points, values = zip(*islice(descend(function, np.zeros(30), lower, Curvature(30)), 500), strict=True)
    assert all(later <= earlier for earlier, later in pairwise(values))
    assert (np.array(points) >= lower).all()
    assert values[-1] == pytest.approx(lsq_linear(matrix, target, (lower, np.inf), "bvls").cost, rel=1e-6)


def test_a_function_that_falls_without_end_is_followed_in_steps_of_limited_length():
    def function(point):
        return np.logaddexp(0, -point[0]) - point[0], np.array([-1 - np.exp(-np.logaddexp(0, point[0]))])

    *_, (point, _) = islice(descend(function, np.zeros(1), np.zeros(1), Curvature(1)), 50)
    assert 10 < point[0] < 50 * LONGEST_STEP
