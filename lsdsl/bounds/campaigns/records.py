"""The arrays that the kernels work on. Tables by two indices are flat, and periods count from 0."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsdsl_backends.program import Floats, Indices

Records = NDArray[Any]

EPSILON = 1e-7  # of times and quantities, which are scaled so that a period and its demand are near 100

PRODUCT = np.dtype(
    [
        ("pace", "f8"),  # time per unit
        ("least", "f8"),  # of a campaign
        ("most", "f8"),
        ("open_total", "f8"),  # all that it makes if its campaign is open at the horizon; negative with `finish`
        ("quickest", "f8"),  # of the setups to it
        ("cheapest", "f8"),
        ("spread", "f8"),  # how much dearer one can be
        ("first_time", "f8"),  # of the setup from the initial state
        ("first_cost", "f8"),
        ("opens", "i8"),  # whether the resource may start set up for it
    ]
)
# A range of a product's cumulative output, within which all is due in one period. It may be a single point.
BUCKET = np.dtype(
    [
        ("low", "f8"),
        ("high", "f8"),
        ("above", "f8"),  # how far `low` is above that of the parent
        ("due", "i8"),
        ("parent", "i8"),  # the bucket of the coarser grid that holds it, counted within the product
        ("alive", "i8"),  # whether a plan below the cutoff may pass it
    ]
)
# A bucket for each product's output so far, and the product that is set up next. It has a list of labels.
NODE = np.dtype([("key", "i8"), ("head", "i4"), ("link", "i4")])
# The end of a plan, from that setup on. A node's labels rise in both `time` and `cost`.
LABEL = np.dtype(
    [
        ("time", "f8"),  # at which the setup finishes
        ("cost", "f8"),
        ("rest", "f8"),  # a bound on the cost of what comes before
        ("period", "i4"),  # that the setup counts in
        ("node", "i4"),
        ("later", "i4"),  # the label that this one extends
        ("link", "i4"),
    ]
)
LABELS_USED, FREE_LABEL, NODES_USED, WORK, FULL = range(5)


class Machine(NamedTuple):
    products: Records
    ends: Floats  # by period
    lengths: Floats
    required: Floats  # by product and period: the least output so far
    price: Floats  # by product and period: of making a unit and holding it to the horizon; it never rises
    setup_time: Floats  # by the product before and the product after
    setup_cost: Floats
    rules: Indices  # whether setups may span period ends; whether a period has one at most; or one for each product


class Grid(NamedTuple):
    buckets: Records  # product by product; the first of each is the point 0
    first: Indices  # by product, and one more
    radix: Indices  # by product: its weight in a node's key
    holding: Floats  # by bucket and period: the least cost of its `low`, if all of it is made by then


class Labels(NamedTuple):
    nodes: Records  # a hash table
    labels: Records
    levels: Indices  # by the sum of a node's buckets: the first of a list of nodes
    counts: Indices
    scratch: Indices  # by product
