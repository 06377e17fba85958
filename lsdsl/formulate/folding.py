"""Says in plainer words what a plant says with orders and `final_stock`, where that changes no plan and no cost.

The fast methods then apply. A plan leaves out the orders that it delivers on time, so it holds for both plants.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.formulate.queues import is_firm
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.orders import Order, quantities_due


def folded(plant: Plant) -> Plant:
    """For a plant without uncertainty."""
    if not plant.orders and all(item.final_stock is None for item in plant.items):
        return plant
    strict = {item.name for item in plant.items if item.backlog_cost is None and item.lost_sale_cost is None}
    strict -= {item.name for item in plant.items if not item.split_demand}
    firm: list[Order] = []
    others: list[Order] = []
    for order in plant.orders:
        (firm if order.item in strict and is_firm(order, plant.periods) else others).append(order)
    due = quantities_due(firm, plant.item_index, plant.periods)
    items = (
        _with_floor(replace(item, demand=item.demand + more) if more.any() else item)
        for item, more in zip(plant.items, due, strict=True)
    )
    return replace(plant, items=tuple(items), orders=tuple(others))


def _with_floor(item: Item) -> Item:
    if item.final_stock is None or item.backlog_cost is not None:
        return item
    least = np.zeros(len(item.demand)) if item.min_stock is None else item.min_stock.copy()
    least[-1] = max(least[-1], item.final_stock)
    return replace(item, min_stock=least, final_stock=None)
