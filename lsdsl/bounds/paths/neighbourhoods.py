"""A neighbourhood is a few items and periods, which are planned anew while all else stays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.bounds.paths.network import BROKEN, Lots, Network, ends_of_horizon
from lsdsl_backends.program import Flags, Floats, Indices

MOST_ITEMS, FEWEST_ITEMS = 16, 4
MOST_ROWS = 110
SHORTEST, LONGEST = 6, 30  # periods
# Quantities can also move in the periods either side of the free setups, as far as this many rows reach.
MARGIN_ROWS = 27
SCATTERED_SHARE = 0.3


class Neighbourhood(NamedTuple):
    items: Indices
    periods: slice
    free: Flags  # the setups that may change, by those items and periods


def choose_neighbourhood(network: Network, size: float, interest: Floats, random: np.random.Generator) -> Neighbourhood:
    """About `size` free setups, around one that is drawn by `interest`."""
    weights = (interest + 0.2) * network.undecided
    item, period = divmod(int(random.choice(weights.size, p=weights.ravel() / weights.sum())), network.periods)
    related = network.touches[network.touches[:, item]].any(axis=0)
    distance = random.random(network.items) - 0.7 * related - 2 * (np.arange(network.items) == item)
    items = np.argsort(distance)[:MOST_ITEMS]
    rows_per_period = max(np.count_nonzero(network.touches[:, items].any(axis=1)) / network.periods, 1)
    widest = int(np.clip(MOST_ROWS / rows_per_period, SHORTEST, LONGEST))
    least = min(max(3, size / len(items)), widest)
    length = min(network.periods, round(random.uniform(least, max(least, min(widest - 2, size / FEWEST_ITEMS)))))
    start = int(np.clip(period - random.integers(length), 0, network.periods - length))
    margin = max(1, min(round(MARGIN_ROWS / rows_per_period), (widest - length) // 2))
    periods = slice(max(0, start - margin), min(network.periods, start + length + margin))
    free = np.zeros((len(items), network.periods), dtype=bool)
    free[: max(2, round(size / length)), start : start + length] = True
    free = free[:, periods]
    if random.random() < SCATTERED_SHARE:
        merit = random.random(free.shape) + 0.6 * (interest[items, periods] > 0.01) + 0.3 * free
        free = merit >= np.sort(merit, axis=None)[-min(int(size), merit.size)]
    return Neighbourhood(items, periods, free)


def restricted(network: Network, lots: Lots, neighbourhood: Neighbourhood) -> tuple[Network, float]:
    """The network in which only the neighbourhood can change, and what the lots cost in it."""
    items, periods, free = neighbourhood
    own, length = Lots(lots.released[items, periods], lots.setups[items, periods]), free.shape[1]
    before, total = (part.sum(axis=1, keepdims=True) for part in (lots.released[items, : periods.start], own.released))
    due = np.clip(network.due[items][:, np.r_[periods.start : periods.stop + 1, -1]] - before, 0, total)
    features = network.features_of(periods.start, periods.stop)
    links, unmoved = network.links[:, items[:, None], features], np.zeros(1)
    if periods.stop < network.periods:
        # What the neighbourhood releases in all stays the same, so a row that counts only that total drops out.
        due[:, -2:], unmoved = total, links[:, :, :1]
    else:
        due[:, -1:] = np.maximum(network.due[items, -1:] - before, total)
    due[:, 0] = 0
    lot = np.diff(due)
    due[:, 1:] = np.cumsum(np.where(lot > 1e-11 * (before + total), lot, 0), axis=1)
    rows = np.flatnonzero((links[:, :, :length] != unmoved).any(axis=(1, 2)) | links[:, :, length:].any(axis=(1, 2)))
    overshoot = network.overshoot(lots)[rows]
    overshoot[np.isinf(network.penalty[rows]) & (overshoot > 0) & (overshoot <= BROKEN)] = 0
    kept = ~free & network.undecided[items, periods]
    smaller = Network(
        due,
        *ends_of_horizon(due),
        network.cost[items[:, None], features],
        links[rows],
        np.tensordot(links[rows], own.features(), 2) - overshoot,
        network.penalty[rows],
        network.forced[items, periods] | (kept & (own.setups > 0)),
        network.barred[items, periods] | (kept & (own.setups == 0)),
    )
    return smaller, smaller.cost_of(own)
