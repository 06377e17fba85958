import numpy as np
import pytest

from benchmarks.factory import load_factory
from lsdsl.plant.features import features
from lsdsl.search.arrays import EQUAL_WEIGHTS
from lsdsl.search.construction import first_plans
from lsdsl.search.drafting.draft import draft_of, plan_of
from lsdsl.search.local.walk import Walk
from lsdsl.search.problem import Problem
from lsdsl.verify import verify
from tests.core.plants import classic_model
from tests.search.drawn import solved_plants
from tests.support import plant_of, solve
from tests.timelines.random_plants import changeover_text

# The walk knows these only roughly, and leaves the rest to the plan that is made of it.
ROUGH = {"order", "units", "maintenance", "on_hand", "fleet", "cut", "make.occupies"}


def annealed(plant, work=3e4, seed=0):
    problem = Problem(plant)
    walk = Walk(problem, draft_of(problem, next(first_plans(problem))), EQUAL_WEIGHTS, seed)
    cooling = walk.cooling(work, np.random.default_rng(seed))
    for step in range(24):
        walk.advance(work / 20, *cooling(step / 20))
    plan = plan_of(problem, walk.draft())
    return walk, plan, verify(plant, plan)


def test_its_running_cost_is_the_verifiers_on_drawn_plants():
    results = [(*annealed(plant), best) for _, plant, best in solved_plants()]
    found = [(walk, ledger, best) for walk, _, ledger, best in results if np.isfinite(walk.cost)]
    exact = [(walk, ledger, best) for walk, ledger, best in found if not features(best.plant).keys() & ROUGH]
    agreeing = [not ledger.violations and ledger.total == pytest.approx(walk.cost) for walk, ledger, _ in exact]
    optimal = [ledger.total == pytest.approx(best.objective, rel=1e-3, abs=1e-6) for _, ledger, best in exact]
    assert len(found) >= 0.85 * len(results)
    # Spread work, pauses and outages are costed roughly.
    assert sum(agreeing) >= 0.9 * len(exact)
    assert sum(optimal) >= 0.6 * len(exact)


def test_the_cost_does_not_drift_on_the_factory_with_all_switches(tmp_path):
    plant = load_factory(tmp_path, 20, switches=["all"])
    walk, _, ledger = annealed(plant, 1e6)
    first = verify(plant, next(first_plans(Problem(plant))))
    assert not ledger.violations
    assert ledger.total == pytest.approx(walk.cost, rel=1e-7)
    assert ledger.total < 0.8 * first.total


@pytest.mark.parametrize("seed", range(6))
def test_it_repeats_and_comes_near_the_optimum_with_changeovers(seed):
    plant = plant_of(changeover_text(seed))
    (_, plan, ledger), (_, again, _) = annealed(plant, 2e5, 3), annealed(plant, 2e5, 3)
    best = solve(plant, level=1).objective
    assert plan == again
    assert not ledger.violations
    assert best - 1e-6 <= ledger.total <= best + 0.25 * abs(best) + 10


def test_it_comes_near_the_optimum_under_tight_capacity():
    plant = plant_of(classic_model(5, 6, 8, capacity=400))
    ledger = annealed(plant, 1e6)[2]
    assert not ledger.violations
    assert ledger.total <= 1.02 * solve(plant, level=0).objective


def test_a_route_that_takes_a_component_after_the_horizon_touches_no_other_item():
    text = """
        horizon 3; resource tool { capacity = 30 }
        item part { holding_cost = 1 }; buy part { setup_cost = 9 }
        item A { demand = 5; holding_cost = 1 }; route A { step one on tool { time = 1 }; consumes part { after = 2 } }
    """
    walk, _, ledger = annealed(plant_of(text))
    assert (ledger.violations, ledger.total, walk.cost) == ([], pytest.approx(9), pytest.approx(9))
