"""Shipments that join an item's sites into one good."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.facts import Facts
from lsdsl_backends.program import Indices


def transfers(facts: Facts) -> tuple[Indices, Indices]:
    """The processes that only move an item, and the items that they take."""
    links, processes = facts.components, facts.plant.processes
    simple = np.array([each.kind == "ship" and len(each.components) == 1 for each in processes], dtype=bool)
    simple &= facts.yields == 1
    chosen = simple[links.process] & (links.table == 1).all(axis=1) & (links.delay == 0)
    return links.process[chosen], links.item[chosen]


def open_transfers(facts: Facts) -> Indices:
    """Those without a setup, of items that can also be had in another way. They leave an echelon's bound weak."""
    moves = transfers(facts)[0]
    ways = np.bincount(facts.process_item)[facts.process_item[moves]]
    return moves[(ways > 1) & ~facts.needs_limit[moves].any(axis=1)]


def goods(facts: Facts) -> Indices:
    """By item: the same number for all that transfers join."""
    from scipy.sparse.csgraph import connected_components

    moves, origins = transfers(facts)
    joined = (np.ones(len(moves)), (origins, facts.process_item[moves]))
    return connected_components(sparse.coo_array(joined, shape=(len(facts.plant.items),) * 2), directed=False)[1]


def most_pairs(facts: Facts) -> int:
    """Of a lot and a demand that it might serve."""
    good = goods(facts)
    sources = np.bincount(np.delete(good[facts.process_item], transfers(facts)[0]), minlength=len(good))
    return int(np.count_nonzero(facts.demand, axis=1) @ (sources[good] + 1)) * facts.periods
