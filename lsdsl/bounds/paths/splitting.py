"""A network cut into windows of periods, and first prices for the nodes at which paths cross from one to the next."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lsdsl.bounds.paths.network import Network
from lsdsl_backends.program import Flags, Floats

# At a border, the later window gets this share of what a node costs beyond the cheapest.
LATER_SHARE = 0.7


class Splitter:
    """A row belongs to the window of its last period. If it needs more of the past than the stock, it is priced.

    A hard row on the stocks at a border holds in both windows.
    """

    def __init__(self, network: Network, duals: Floats) -> None:
        self.network, self.duals, periods = network, duals, network.periods
        lots, setups = network.links[:, :, :periods], network.links[:, :, periods:-1]
        touched = (lots != 0).any(axis=1) | (setups != 0).any(axis=1)
        self.last = periods - 1 - touched[:, ::-1].argmax(axis=1)
        irregular = ~np.isclose(lots, lots[:, :, :1], rtol=1e-12, atol=0).all(axis=1) | (setups != 0).any(axis=1)
        self.first = np.where(irregular.any(axis=1), irregular.argmax(axis=1), periods)

    def windows(self, borders: list[int]) -> list[tuple[Network, Floats]]:
        """Each with its rows' duals. The priced rows are in their costs, but for those rows' room."""
        network, priced = self.network, self.priced(borders)
        network = replace(network, cost=network.prices(self.duals * priced))
        found = []
        for first, stop in pairwise(borders):
            own = ~priced & (self.last >= first) & (self.last < stop)
            on_entry = (self.last == first - 1) & (self.first >= first) & np.isinf(network.penalty)
            rows = np.flatnonzero(own | on_entry)
            features = network.features_of(first, stop)
            links = network.links[rows][:, :, features]
            links[:, :, -1] = network.links[rows, :, 0] if first else 0
            due = network.due[:, first:] - network.due[:, first, None]
            window = Network(
                due,
                network.entry[:, first:],
                network.exit[:, first:],
                network.cost[:, features],
                links,
                network.room[rows] - links[:, :, -1] @ network.due[:, first],
                network.penalty[rows],
                network.forced[:, first:stop],
                network.barred[:, first:stop],
            )
            found.append((window, (self.duals * own)[rows]))
        return found

    def multipliers(self, borders: list[int]) -> list[Floats]:
        """For each inner border, by item and node: what the earlier window pays the later; infinite for no way through.

        With these, the windows' relaxations add up to that of the whole.
        """
        transfers = [_transfer(window, duals) for window, duals in self.windows(borders)]
        heads, tails = [self.network.entry], [self.network.exit[:, self.network.periods :]]
        for forward, backward in zip(transfers[:-1], transfers[:0:-1], strict=True):
            heads.append((heads[-1][:, :, None] + forward).min(axis=1))
            tails.insert(0, (backward + tails[0][:, None, :]).min(axis=2))
        multipliers = []
        for head, tail in zip(heads[1:], tails[:-1], strict=True):
            live = np.isfinite(head + tail)
            multiplier = (1 - LATER_SHARE) * np.where(live, tail, 0) - LATER_SHARE * np.where(live, head, 0)
            multipliers.append(np.where(live, multiplier, np.inf))
        return multipliers

    def priced(self, borders: list[int]) -> Flags:
        return self.first < np.array(borders)[np.searchsorted(borders, self.last, side="right") - 1]


def _transfer(window: Network, duals: Floats) -> Floats:
    """By item: the least cost of getting from each node to each exit."""
    price, due, periods = window.prices(duals), window.due, window.periods
    nodes = np.arange(due.shape[1])
    cost = np.full((*due.shape, len(nodes)), np.inf)
    cost[:, nodes, nodes] = price[:, -1:] * due
    setup = np.where(window.barred, np.inf, np.maximum(price[:, periods:-1], 0) * ~window.forced)
    for period in range(periods):
        lot = due[:, period + 1 :] - due[:, period, None]
        arc = setup[:, period, None] + price[:, period, None] * lot
        arc[lot[:, 0] == 0, 0] = 0
        cost[:, :, period + 1 :] = np.minimum(cost[:, :, period + 1 :], cost[:, :, period, None] + arc[:, None, :])
    return cost[:, :, periods:]
