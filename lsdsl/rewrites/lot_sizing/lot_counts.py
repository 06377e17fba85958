"""Mixed-integer rounding of the number of lots, where capacity makes one lot too small.

If no lot exceeds C, a requirement d over some periods takes n = ceil(d / C) lots. Each lot fewer leaves at least
r = d - (n - 1) C to come from stock, from supply without a setup, or late (Pochet and Wolsey).
"""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons, Explosion
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Axis, Flags, Floats, Indices

MOST_ROWS, LONGEST = 4000, 30  # the latter in periods
LEAST_SHARE = 0.02  # of a lot: a smaller remainder, or one so near a whole lot, gains too little
CROWDED = 0.8  # the share of the largest lot that the economic one must reach


def largest_lots(facts: Facts, limits: Floats) -> Floats:
    """By item, of the lots behind a setup; infinite where a timeline may make it."""
    largest = np.zeros(len(facts.plant.items))
    own = np.where(facts.needs_setup, limits, 0).max(axis=1, initial=0) * facts.yields
    np.maximum.at(largest, facts.process_item, np.where(facts.on_timeline, np.inf, own))
    return np.where(largest > 0, largest, np.inf)


def crowded_items(facts: Facts, largest: Floats) -> Flags:
    """Those whose economic lot would hardly fit, while their requirement takes several."""
    requirement, setup_cost = Explosion(facts).requirement, np.zeros(len(largest))
    np.maximum.at(setup_cost, facts.process_item, facts.processes.series("setup_cost").mean(axis=1))
    holding = facts.items.series("holding_cost").mean(axis=1)
    several = requirement.sum(axis=1) > largest
    return several & (
        2 * setup_cost * requirement.mean(axis=1) > holding * np.where(several, CROWDED * largest, 0) ** 2
    )


def add_lot_counts(model: Formulation, every_item: bool, left_out: Indices) -> int:
    echelons, periods = Echelons(model), model.facts.periods
    largest = largest_lots(model.facts, np.where(model.gated, model.lot_limit, 0))
    items = np.flatnonzero(np.isfinite(largest) if every_item else crowded_items(model.facts, largest))
    items = np.setdiff1d(items, left_out)
    first, last = np.triu_indices(periods)
    so_far = np.pad(echelons.cumulative[items], ((0, 0), (1, 0)))
    lots = (so_far[:, last + 1] - so_far[:, first]) / largest[items, None]
    useful = (lots > 1) & (abs(lots - np.round(lots)) > LEAST_SHARE) & ((last - first < LONGEST) | (first == 0))
    row, span = np.nonzero(useful)
    # Spans from the start need no stock, which makes them the strongest. Short ones come next.
    kept = np.argsort(((last - first + 1) * (first > 0))[span], kind="stable")[:MOST_ROWS]
    row, first, last, lots = row[kept], first[span[kept]], last[span[kept]], lots[row[kept], span[kept]]
    if not len(row):
        return 0

    def within(amounts: Linear) -> Linear:
        sums = amounts[items].cumsum()
        return sums[row, last] - sums.previous()[row, first]

    item, size = items[row], largest[items[row]]
    otherwise = echelons.ahead.previous()[item, first] + echelons.late[item, last] + within(echelons.free)
    missing = np.ceil(lots) - within(echelons.gate.group(echelons.item, len(largest)))
    axis = Axis("span", [str(number + 1) for number in range(len(row))])
    meaning = "A requirement takes a whole number of lots, or the rest comes from stock or late."
    model.builder.require("lot_count", [axis], meaning, otherwise >= size * (lots % 1) * missing)
    return len(row)
