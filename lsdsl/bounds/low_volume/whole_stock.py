"""Finds the stocks that some optimal plan keeps in whole numbers.

Once lots are fixed, an item's stock, backlog and other outflows form a network flow, which has a whole optimum when its
data are whole. A solver that knows this branches on stock, which is cumulative output, and rounds its bound up.
"""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Flags, Floats

FLOWS = ("stock", "backlog", "lost", "sold", "disposed")
SERIES = ("demand", "receipts", "optional_demand", "min_stock", "max_stock", "max_backlog", "safety_stock")


def with_whole_stock(model: Formulation, integer: Flags) -> Flags:
    """The integer columns, and those of the flows of items that are whole."""
    facts, items = model.facts, model.facts.items
    whole = _takes_whole_values(model.made, integer) & _takes_whole_values(model.used, integer)
    whole &= _is_whole(items.numbers("initial_stock")) & _is_whole(items.numbers("initial_backlog"))
    whole &= (items.numbers("decay") == 0) & ~items.have("shelf_life")
    for name in SERIES:
        whole &= _is_whole(items.series(name)).all(axis=1)
    for flow in FLOWS:
        whole &= ~facts.ruled(flow)
    whole[[model.plant.item_index[item] for storage in model.plant.storages for item, _ in storage.holds]] = False
    integer = integer.copy()
    for flow in FLOWS:
        integer[getattr(model, flow)[whole].matrix.indices] = True
    return integer


def _takes_whole_values(goods: Linear, integer: Flags) -> Flags:
    whole, terms = _is_whole(goods.constant).ravel(), goods.matrix.tocoo()
    whole[terms.row[~(integer[terms.col] & _is_whole(terms.data))]] = False
    return np.all(whole.reshape(goods.shape), axis=1)


def _is_whole(values: Floats) -> Flags:
    return values == np.round(values)
