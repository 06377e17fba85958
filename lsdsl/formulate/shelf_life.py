"""Shelf life without a column for each age.

All ages decay alike, so taking the oldest units first loses nothing. Closing stock is then the newest units, and it is
fresh exactly when it is no more than what is left of the goods that entered within the shelf life.
Lots on hand may outlast newer goods, so they are kept apart, and the same holds among them.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation

# What decay leaves of a unit counts as nothing below this, as it does for the solver.
NEGLIGIBLE = 1e-12


def add_shelf_life(model: Formulation) -> None:
    facts, periods = model.facts, model.facts.periods
    others = model.stock - _add_on_hand(model)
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
        others[chosen] <= entering.combine(weights, can_expire.shape),
        where=can_expire,
    )


def _add_on_hand(model: Formulation) -> Linear:
    """Gives the part of the closing stock that is left of the lots on hand."""
    facts, builder, items = model.facts, model.builder, model.plant.items
    chosen = np.flatnonzero([bool(item.on_hand) for item in items])
    if not len(chosen):
        return Linear.zeros(*model.stock.shape)
    axes, kept = (facts.item_axis.take(chosen), facts.period_axis), 1 - facts.items.numbers("decay")[chosen, None]
    usable = facts.usable_on_hand[chosen]
    left = builder.variables("on_hand", axes, "What is left of the lots on hand.", upper=usable, where=usable > 0)
    opening = np.array([sum(lot.quantity for lot in items[index].on_hand) for index in chosen])
    builder.require("on_hand_falls", axes, "Lots on hand do not grow.", left <= (left * kept).previous(opening))
    others, entering = model.stock[chosen] - left, model.made[chosen] + facts.items.series("receipts")[chosen]
    builder.require("on_hand_in_stock", axes, "Lots on hand are part of the stock.", others >= 0, where=usable > 0)
    before = (others * kept).previous(facts.items.numbers("initial_stock")[chosen] - opening)
    builder.require("on_hand_keeps_date", axes, "Other stock grows only by what enters.", others <= before + entering)
    return left.group(chosen, len(items))
