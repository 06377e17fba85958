import numpy as np
import pytest

from lsdsl.bounds.paths.deepening import Deepening
from lsdsl.bounds.paths.fix_and_optimise import FixAndOptimise
from lsdsl.bounds.paths.horizon import HorizonDecomposition
from tests.core.plants import classic_model, path_model
from tests.support import solve_text

TIGHT = classic_model(5, 6, 8, capacity=400)


@pytest.fixture(scope="module")
def optimum():
    return solve_text(TIGHT, level=0).objective


def test_the_relaxation_is_that_of_plant_location(subproblem_of):
    subproblem, offset = subproblem_of(TIGHT)
    assert subproblem.root.bound + offset == pytest.approx(
        solve_text(TIGHT, level=0, enable=("spl",), relax=True).objective
    )


def test_a_deepening_whose_trees_are_divided_reaches_the_optimum(subproblem_of, optimum, monkeypatch):
    monkeypatch.setattr("lsdsl.bounds.paths.tree.SLICE_WORK", 1e-5)
    subproblem, offset = subproblem_of(TIGHT)
    deepening, most_at_once = (
        Deepening(subproblem.root, subproblem.tolerance, lambda solution: subproblem.offer(solution.lots)),
        0,
    )
    while not deepening.finished:
        trees = list(iter(deepening.take, None))
        most_at_once = max(most_at_once, len(trees))
        for tree in trees:
            tree.advance()
            deepening.give_back(tree)
        assert deepening.bound + offset <= optimum + 1e-6
    assert most_at_once > 1
    assert [deepening.bound + offset, subproblem.cost + offset] == pytest.approx([optimum] * 2)


def test_a_stack_too_shallow_gives_a_weaker_bound_but_a_true_one(subproblem_of, drive, optimum, monkeypatch):
    monkeypatch.setattr("lsdsl.bounds.paths.tree.STACK_BYTES", 0)
    subproblem, offset = subproblem_of(TIGHT)
    deepening = Deepening(subproblem.root, subproblem.tolerance, lambda solution: None)
    drive(deepening)
    assert subproblem.root.bound <= deepening.bound < optimum - offset - 1


def test_improving_alone_comes_near_the_optimum(subproblem_of, drive, optimum):
    subproblem, offset = subproblem_of(TIGHT)
    drive(FixAndOptimise(subproblem, np.random.default_rng(0)), 40)
    assert optimum - 1e-6 <= subproblem.cost + offset <= 1.005 * optimum


def test_windows_close_much_of_the_gap(subproblem_of, drive, optimum):
    subproblem, offset = subproblem_of(TIGHT)
    subproblem.cost = optimum - offset
    drive(HorizonDecomposition(subproblem), 200)
    assert 0.7 * subproblem.root.bound + 0.3 * subproblem.cost < subproblem.bound <= subproblem.cost + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_no_window_bound_passes_the_optimum(seed, subproblem_of, drive, monkeypatch):
    monkeypatch.setattr("lsdsl.bounds.paths.horizon.FIRST_SETUPS", 6)
    text = path_model(seed, items=3, periods=8)
    (subproblem, offset), plain = subproblem_of(text), solve_text(text, level=0)
    if subproblem.root.solved and plain.status == "optimal":
        drive(HorizonDecomposition(subproblem), 120)
        assert subproblem.root.bound - 1e-6 <= subproblem.bound <= plain.objective - offset + 1e-5
    else:
        assert plain.status == "infeasible"
