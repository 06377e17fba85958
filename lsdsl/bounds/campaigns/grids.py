"""The values that each product's cumulative output can have between two campaigns: points, or buckets of them."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.bounds.campaigns.machine import Campaigns
from lsdsl.bounds.campaigns.records import BUCKET, EPSILON, Grid, Records
from lsdsl.formulate.timelines.requirements import NEAR_WHOLE

NARROWEST = 1000 * EPSILON


def first_sizes(campaigns: Campaigns) -> list[float]:
    """About the number of buckets of each product, without listing them."""
    batches = _tops(campaigns) / np.where(campaigns.batch > 0, campaigns.batch, 1)
    periods = (np.diff(campaigns.required, prepend=0) > 0).sum(axis=1)
    return [float(size) + 1 for size in np.where(campaigns.batch > 0, batches, periods)]


def first_buckets(campaigns: Campaigns) -> list[Records]:
    """A point for each whole batch, or else a bucket for each period's demand."""
    found = []
    for required, batch, top in zip(campaigns.required, campaigns.batch, _tops(campaigns), strict=True):
        if batch:
            low = high = np.arange(round(top / batch) + 1) * batch
        else:
            edges = np.unique([0, *required, top])
            edges = edges[np.diff(edges, prepend=-1) > EPSILON]
            low, high = (np.append(0, edges), np.append(edges, edges[-1])) if len(edges) > 1 else (edges, edges)
        buckets = np.zeros(len(low), BUCKET)
        buckets["low"], buckets["high"] = low, high
        buckets["due"] = np.minimum(np.searchsorted(required, low + EPSILON), len(required) - 1)
        found.append(buckets)
    return found


def refined(grid: Grid) -> list[Records] | None:
    """The buckets that are alive, with the wider ones cut in two at a round number. None if there is none to cut."""
    width = grid.buckets["high"] - grid.buckets["low"]
    widest = (width * grid.buckets["alive"]).max()
    if widest < NARROWEST:
        return None
    found = []
    for own in np.split(grid.buckets.copy(), grid.first[1:-1]):
        own["parent"], own["alive"][0], own["above"] = np.arange(len(own)), 1, 0
        own = own[own["alive"] > 0]
        wide = np.flatnonzero(own["high"] - own["low"] > widest / 3)
        upper = own[wide]
        step = 2 ** np.floor(np.log2((upper["high"] - upper["low"]) / 2))
        middle = np.round((upper["low"] + upper["high"]) / 2 / step) * step
        upper["above"], upper["low"], own["high"][wide] = middle - upper["low"], middle, middle
        found.append(np.insert(own, wide + 1, upper))
    return found


def points(buckets: list[Records]) -> list[Records]:
    """The lower ends, between which campaigns are exact."""
    found = [own[(own["low"] > 0) | (own["high"] == 0)] for own in buckets]
    for own in found:
        own["high"] = own["low"]
    return found


def grid_of(campaigns: Campaigns, buckets: list[Records]) -> Grid | None:
    """None if its nodes are too many to number."""
    sizes = [len(own) for own in buckets]
    if math.prod(sizes) * (len(sizes) + 1) >= 2**62:
        return None
    holding = []
    for own, required, price in zip(buckets, campaigns.required, campaigns.prices, strict=True):
        low = own["low"][:, None]
        in_time = np.minimum(required, low) * -np.diff(price, append=0)
        holding.append(np.cumsum(in_time, axis=1) - in_time + low * price)
    joined = np.concatenate(buckets)
    joined["alive"] = 0
    return Grid(joined, np.cumsum([0, *sizes]), np.cumprod([1, *sizes[:-1]]), np.concatenate(holding).ravel())


def _tops(campaigns: Campaigns) -> np.ndarray:
    """The most that each product makes: its last campaign starts below its demand, unless it is the initial one."""
    total, least, batch = campaigns.required[:, -1], campaigns.products["least"], campaigns.batch
    unit = np.where(batch > 0, batch, 1)
    needed, fewest = (np.ceil(amount / unit - NEAR_WHOLE) for amount in (total, least))
    top = np.where(batch > 0, np.maximum(needed, np.maximum(needed - 1, 0) + fewest) * batch, total + least)
    return np.where((total > 0) | (np.arange(len(top)) == campaigns.initial), top, 0)
