"""Lot sizing as shortest paths (Eppen and Martin), tied together by linking rows.

An item's node k says that its releases so far cover exactly what is due before period k. An arc from t to k is a lot
in period t, which needs that period's setup. Whatever the setups, an item's releases are a mix of paths that use only
them, so the mix loses no plan. Nodes from the horizon on are exits: they stand for stock that is left at the end.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lsdsl_backends.program import Flags, Floats, Indices

# A path is a mask of 63 bits, with a node for each period and two exits.
MOST_PERIODS = 61
BROKEN = 1e-7  # of a row, which is scaled so that a usual lot counts about 1


class Lots(NamedTuple):
    released: Floats  # by item and period
    setups: Floats

    def features(self) -> Floats:
        return np.hstack([self.released, self.setups, np.zeros((len(self.released), 1))])


@dataclass(frozen=True, eq=False)
class Network:
    """An item's features are its release in each period, its setup in each, and the stock with which it enters."""

    due: Floats  # by item and node
    entry: Floats  # the cost of starting at a node; infinite where that cannot be
    exit: Floats  # the same for ending there
    cost: Floats  # by item and feature
    links: Floats  # by row, item and feature
    room: Floats  # the most that each row may come to
    penalty: Floats  # for each unit beyond that; infinite for a hard row
    forced: Flags  # by item and period: setups that are decided, or free of all cost
    barred: Flags

    @property
    def items(self) -> int:
        return len(self.due)

    @property
    def periods(self) -> int:
        return self.cost.shape[1] // 2

    @cached_property
    def touches(self) -> Flags:
        """By row and item."""
        return np.asarray(self.links.any(axis=2))

    @property
    def undecided(self) -> Flags:
        return ~(self.forced | self.barred)

    @property
    def choices(self) -> int:
        return int(np.count_nonzero(self.undecided))

    def overshoot(self, lots: Lots) -> Floats:
        """By row; negative where there is room left."""
        return np.tensordot(self.links, lots.features(), 2) - self.room

    def cost_of(self, lots: Lots) -> float:
        """Without the costs of entry and exit."""
        overshoot = self.overshoot(lots)
        paying = overshoot > np.where(np.isinf(self.penalty), BROKEN, 0)
        return float(np.vdot(self.cost, lots.features()) + self.penalty[paying] @ overshoot[paying])

    def prices(self, duals: Floats) -> Floats:
        return self.cost + np.tensordot(duals, self.links, 1)

    def take(self, items: Indices, rows: Indices) -> Network:
        by_item = {name: getattr(self, name)[items] for name in ("due", "entry", "exit", "cost", "forced", "barred")}
        return replace(
            self, **by_item, links=self.links[rows][:, items], room=self.room[rows], penalty=self.penalty[rows]
        )

    def features_of(self, first: int, stop: int) -> Indices:
        return np.r_[first:stop, self.periods + first : self.periods + stop, 2 * self.periods]

    def independent_subproblems(self) -> list[tuple[Indices, Indices]]:
        """The items and rows of each. Items without any row are one part."""
        touches = self.touches
        label = np.where(touches.any(axis=0), np.arange(self.items), -1)
        for row in touches:
            if row.any():
                label[np.isin(label, label[row])] = label[row].min()
        row_label = label[touches.argmax(axis=1)]
        return [(np.flatnonzero(label == part), np.flatnonzero(row_label == part)) for part in np.unique(label)]


def ends_of_horizon(due: Floats) -> tuple[Floats, Floats]:
    """The costs of entry and exit where every path starts at the first node, and may end at either exit."""
    return np.where(np.arange(due.shape[1]) == 0, 0, np.full(due.shape, np.inf)), np.zeros(due.shape)
