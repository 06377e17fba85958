import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.special import gammainc, gammaincc, gammaincinv

from lsdsl.uncertain.overtime import overflow_chances
from lsdsl.verify.uncertain.overtime import expected_excess
from tests.support import solve_text
from tests.uncertain.agreement import assert_simulation_agrees


def excess(setups, room):
    """E[max(sum of one or two gammas - room, 0)], by integrating over the quantiles of the second."""
    (mean, sd), *others = setups
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    if not others:
        limit = max(room, 0) / scale
        return mean * gammaincc(shape + 1, limit) - room * gammaincc(shape, limit)
    limit = max(room, 0) / scale
    fits = gammainc(shape, limit)
    inside = quad(lambda u: excess(others, room - scale * gammaincinv(shape, u)), 0, fits, epsabs=1e-7)[0]
    return inside + excess(setups[:1], room) + (1 - fits) * others[0][0]


@pytest.mark.parametrize("setups", [[(5, 2), (8, 6)], [(4, 2), (9, 3)], [(10, 0.2), (2, 5)], [(3, 6), (1, 4)]])
@pytest.mark.parametrize("room", [-1, 4, 13, 30])
def test_expected_overtime_in_three_ways(setups, room):
    means, sds = np.array(setups, dtype=float).T
    chance, biased = overflow_chances(means, sds, room)
    assert expected_excess(means, sds, room) == pytest.approx(excess(setups, room), abs=1e-5)
    assert expected_excess(means, sds, room) == pytest.approx(means @ biased - room * chance, abs=1e-7)


def test_the_plan_is_the_best_of_every_setup_pattern():
    outcome = solve_text("""
        horizon 2
        resource line { capacity = [40, 30]; overtime_cost = 6 }
        item A { demand = [10, 24]; holding_cost = 1 }
        item B { demand = [8, 0] }
        make A on line { time = 1; setup_time = 5; setup_time_sd = 4; setup_cost = 3 }
        make B on line { time = 1; setup_time = 6; setup_time_sd = 2 }
    """)

    def cost(early, again):
        overtime = excess([(6, 2), (5, 4)], 22 - early) + again * excess([(5, 4)], 6 + early)
        return 3 + 3 * again + early + 6 * overtime

    split = minimize_scalar(cost, args=(True,), bounds=(0, 24), method="bounded")
    assert split.x > 0.5
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(min(split.fun, cost(24, False)), rel=1e-5))
    assert_simulation_agrees(outcome)
