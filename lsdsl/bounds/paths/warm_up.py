"""Calls each kernel once, on the smallest of problems."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.paths.bundle import Bundle
from lsdsl.bounds.paths.network import Network
from lsdsl.bounds.paths.tree import Tree


def warm_up() -> None:
    ends, none, never = np.zeros((1, 2)), np.zeros(0), np.zeros((1, 1), dtype=bool)
    tree = Tree(Network(ends, ends, ends, np.ones((1, 3)), np.zeros((0, 1, 3)), none, none, never, never))
    tree.advance()
    tree.branch(np.inf, 0.0).advance()
    bundle = Bundle(np.zeros(1), lambda direction: direction)
    bundle.add(0, 0.0, np.ones(1))
    bundle.propose(1.0)
