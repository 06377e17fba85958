"""Shelf life without a column for each age.

All ages decay alike, so taking the oldest units first loses nothing. Closing stock is then the newest units, and it is
fresh exactly when it is no more than what is left of the goods that entered within the shelf life.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.formulation import Formulation

# What decay leaves of a unit counts as nothing below this, as it does for the solver.
NEGLIGIBLE = 1e-12


def add_shelf_life(model: Formulation) -> None:
    facts, periods = model.facts, model.facts.periods
    life = facts.items.numbers("shelf_life", np.inf)
    chosen = np.flatnonzero(life < periods)
    if not len(chosen):
        return
    life, kept = life[chosen], 1 - facts.items.numbers("decay")[chosen]
    entering = model.made[chosen] + facts.items.series("receipts")[chosen]
    # Initial stock needs no term: until it expires, nothing has.
    can_expire = np.arange(periods) >= life[:, None]
    item, period, age = np.nonzero(can_expire[:, :, None] & (np.arange(life.max()) < life[:, None, None]))
    left, place = kept[item] ** age, item * periods + period
    weights = sparse.csr_array((left * (left > NEGLIGIBLE), (place, place - age)), shape=(can_expire.size,) * 2)
    model.builder.require(
        "shelf_life",
        (facts.item_axis.take(chosen), facts.period_axis),
        "Closing stock entered within its shelf life.",
        model.stock[chosen] <= entering.combine(weights, can_expire.shape),
        where=can_expire,
    )
