import itertools
from dataclasses import replace

import numpy as np
import pytest

from lsdsl.bounds.paths.bundle import Bundle
from lsdsl.bounds.paths.kernels.master import confirm
from lsdsl.bounds.paths.network import Network
from lsdsl.bounds.paths.tree import Tree

PERIODS = 5


def one_item(seed):
    """With gaps in demand, costs of either sign, and any price for each entry and exit."""
    dice = np.random.default_rng(seed)
    due = np.cumsum([[0, *dice.choice([0, 3, 8, 20], PERIODS + 2)]], axis=1).astype(float)
    entry, exit = dice.uniform(-30, 90, (2, *due.shape))
    entry[0, 1:][dice.random(PERIODS + 2) < 0.5] = np.inf
    cost = np.r_[dice.uniform(-1, 4, PERIODS), dice.uniform(-10, 50, PERIODS), dice.uniform(0, 4)][None]
    state = dice.choice(3, (1, PERIODS), p=[0.7, 0.15, 0.15])
    return Network(due, entry, exit, cost, np.zeros((0, *cost.shape)), np.zeros(0), np.zeros(0), state == 1, state == 2)


def by_enumeration(network):
    due, cost = network.due[0], network.cost[0]

    def onward(node, setups):
        if node >= PERIODS:
            return network.exit[0, node]
        ends = range(node + 1, len(due)) if setups[node] else [node + 1] * int(due[node + 1] == due[node])
        return min((cost[node] * (due[end] - due[node]) + onward(end, setups) for end in ends), default=np.inf)

    least = {}
    for setups in itertools.product([False, True], repeat=PERIODS):
        if not (network.forced & ~np.array(setups) | network.barred & setups).any():
            ways = (network.entry[0, k] + cost[-1] * due[k] + onward(k, setups) for k in range(len(due)))
            least[setups] = min(ways) + cost[PERIODS:-1] @ setups
    return least


@pytest.mark.parametrize("seed", range(40))
def test_the_cheapest_path_and_each_setups_regret_match_enumeration(seed):
    network = one_item(seed)
    least, tree = by_enumeration(network), Tree(network)
    best = min(least.values())
    assert min(confirm(tree.graph, tree.stack, tree.scratch, 0, True), 1e9) == pytest.approx(min(best, 1e9))
    for period, up in itertools.product(np.flatnonzero(network.undecided) if best < np.inf else (), (0, 1)):
        regret = min(cost for setups, cost in least.items() if setups[period] == up) - best
        assert min(tree.scratch.regret[up, 0, period], 1e9) == pytest.approx(min(regret, 1e9), abs=1e-9)


def test_a_corrupted_basis_cannot_raise_the_bound():
    network = one_item(3)
    links = np.zeros((1, *network.cost.shape))
    links[0, 0, :PERIODS] = -1
    network = replace(network, links=links, room=np.array([-5.0]), penalty=np.array([2.0]))
    sound = Tree(network)
    sound.advance()
    broken = Tree(network)
    broken.stack.objective[0] += 1000
    broken.stack.dual[0] = 1000
    broken.advance()
    assert broken.bound <= sound.bound + 1e-9


def test_the_bundle_climbs_to_the_top_of_a_concave_function():
    top, bundle = np.array([3.0, -2.0, 0.5]), Bundle(np.zeros(3), lambda gradient: gradient)
    for _ in range(40):
        for axis in range(3):
            slope = np.sign(top - bundle.trial) * np.eye(3)[axis]
            bundle.add(axis, -slope @ top, slope)
        bundle.propose(1.0)
    assert bundle.centre == pytest.approx(top, abs=1e-2)


@pytest.mark.parametrize("spoilt", [np.inf, np.nan])
def test_a_basis_that_rounding_has_spoilt_gives_no_solution(spoilt):
    root = Tree(one_item(0))
    root.advance()
    sound, unsound = root.branch(np.inf, 0.0), root.branch(np.inf, 0.0)
    root.stack.amount[0] = unsound.stack.amount[0] = spoilt
    for tree in (root, sound, unsound):
        tree.advance()
    assert sound.news().cost == pytest.approx(min(by_enumeration(root.network).values()))
    assert (root.solved, unsound.news()) == (False, None)
