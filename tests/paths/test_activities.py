import numpy as np
import pytest

from lsdsl.strategies.paths.horizon import Horizon
from lsdsl.strategies.paths.ladder import Ladder
from lsdsl.strategies.paths.patching import Patcher
from tests.core.plants import classic_model, path_model
from tests.support import solve_text

TIGHT = classic_model(5, 6, 8, capacity=400)


@pytest.fixture(scope="module")
def optimum():
    return solve_text(TIGHT, level=0).objective


def test_the_relaxation_is_that_of_plant_location(piece_of):
    piece, offset = piece_of(TIGHT)
    assert piece.root.bound + offset == pytest.approx(solve_text(TIGHT, level=0, enable=("spl",), relax=True).objective)


def test_a_ladder_whose_trees_are_divided_reaches_the_optimum(piece_of, optimum, monkeypatch):
    monkeypatch.setattr("lsdsl.strategies.paths.tree.SLICE_WORK", 1e-5)
    piece, offset = piece_of(TIGHT)
    ladder, most_at_once = Ladder(piece.root, piece.tolerance, lambda solution: piece.offer(solution.lots)), 0
    while not ladder.finished:
        trees = list(iter(ladder.take, None))
        most_at_once = max(most_at_once, len(trees))
        for tree in trees:
            tree.advance()
            ladder.give_back(tree)
        assert ladder.bound + offset <= optimum + 1e-6
    assert most_at_once > 1
    assert [ladder.bound + offset, piece.cost + offset] == pytest.approx([optimum] * 2)


def test_a_stack_too_shallow_gives_a_weaker_bound_but_a_true_one(piece_of, drive, optimum, monkeypatch):
    monkeypatch.setattr("lsdsl.strategies.paths.tree.STACK_BYTES", 0)
    piece, offset = piece_of(TIGHT)
    ladder = Ladder(piece.root, piece.tolerance, lambda solution: None)
    drive(ladder)
    assert piece.root.bound <= ladder.bound < optimum - offset - 1


def test_patching_alone_comes_near_the_optimum(piece_of, drive, optimum):
    piece, offset = piece_of(TIGHT)
    drive(Patcher(piece, np.random.default_rng(0)), 40)
    assert optimum - 1e-6 <= piece.cost + offset <= 1.005 * optimum


def test_windows_close_much_of_the_gap(piece_of, drive, optimum):
    piece, offset = piece_of(TIGHT)
    piece.cost = optimum - offset
    drive(Horizon(piece), 200)
    assert 0.7 * piece.root.bound + 0.3 * piece.cost < piece.bound <= piece.cost + 1e-6


@pytest.mark.parametrize("seed", range(40))
def test_no_window_bound_passes_the_optimum(seed, piece_of, drive, monkeypatch):
    monkeypatch.setattr("lsdsl.strategies.paths.horizon.FIRST_SETUPS", 6)
    text = path_model(seed, items=3, periods=8)
    (piece, offset), plain = piece_of(text), solve_text(text, level=0)
    if piece.root.solved and plain.status == "optimal":
        drive(Horizon(piece), 120)
        assert piece.root.bound - 1e-6 <= piece.bound <= plain.objective - offset + 1e-5
    else:
        assert plain.status == "infeasible"
