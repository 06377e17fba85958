"""What becomes of demand and stock, once the lots are known."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import tidy
from lsdsl.formulate.shifting import delayed
from lsdsl.plan.model import ItemPlan
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl_backends.program import Floats


class Outflows(NamedTuple):
    """By item and period."""

    stock: Floats
    backlog: Floats
    lost: Floats
    sold: Floats
    disposed: Floats


def goods_moved(facts: Facts, released: Floats, setups: Floats | None = None) -> tuple[Floats, Floats]:
    """By item and period: all that enters stock, and all that is used as a component."""
    setups = (released > 0).astype(float) if setups is None else setups
    entering, used = facts.open_orders[0] + facts.items.series("receipts"), facts.open_orders[1].copy()
    np.add.at(entering, facts.process_item, delayed(released * facts.yields[:, None], facts.lead_time))
    for account, links in ((entering, facts.co_products), (used, facts.components)):
        np.add.at(account, links.item, links.moved(released))
    links = facts.setup_components
    np.add.at(used, links.item, links.moved(setups))
    return entering, used


def freshness(facts: Facts, entering: Floats) -> Floats:
    """By item and period: the most closing stock that can be within its shelf life."""
    life, kept = facts.items.numbers("shelf_life", np.inf), 1 - facts.items.numbers("decay")
    fresh = np.where(np.arange(facts.periods) < life[:, None], np.inf, 0.0)
    for age in range(int(life[life < facts.periods].max(initial=0))):
        fresh += delayed(entering * (kept**age * (age < life))[:, None], age)
    for index, item in enumerate(facts.plant.items):
        if item.on_hand:
            arrivals = entering[index].copy()
            arrivals[0] += item.initial_stock - sum(lot.quantity for lot in item.on_hand)
            ages = np.arange(facts.periods)
            left = np.convolve(arrivals, kept[index] ** ages * (ages < life[index]))[: facts.periods]
            fresh[index] = left + facts.usable_on_hand[index]
    return fresh


def outflows_of(facts: Facts, released: Floats, setups: Floats | None = None) -> Outflows:
    """Demand is served as early as it can be. What would never be served is dropped, where that costs less."""
    entering, used = goods_moved(facts, released, setups)
    outflows = _serve(facts, entering, used, np.zeros(len(used)))
    never = outflows.backlog[:, -1] * facts.items.have("lost_sale_cost")
    return _serve(facts, entering, used, never) if never.any() else outflows


def _serve(facts: Facts, entering: Floats, used: Floats, never_served: Floats) -> Outflows:
    items, change = facts.items, entering - used
    demand, floor, kept = items.series("demand"), items.series("min_stock"), 1 - items.numbers("decay")
    most_late = np.where(items.have("backlog_cost")[:, None], items.series("max_backlog", np.inf), 0)
    better_lost = np.cumsum(items.series("backlog_cost")[:, ::-1], 1)[:, ::-1] > items.series("lost_sale_cost")
    room = np.minimum(items.series("max_stock", np.inf), freshness(facts, entering))
    for index in np.flatnonzero(~items.have("split_demand") & items.have("perishable")):
        np.minimum(room[index], _without_remainders(facts.plant.items[index], entering[index]), out=room[index])
    room[~items.have("disposable")] = np.inf
    for_parents, for_demand = (_reserve(each, floor, kept) for each in (change, change - demand))
    result = Outflows(*np.zeros((5, *demand.shape)))
    level, waiting = items.numbers("initial_stock"), items.numbers("initial_backlog")
    for now in range(facts.periods):
        level, due = level + change[:, now], waiting + demand[:, now]
        short = np.clip(due + for_parents[:, now] - level, 0, due)
        short[short < 1e-9 * (1 + due)] = 0
        lost = np.maximum(short - most_late[:, now], np.minimum(short, never_served) * better_lost[:, now])
        lost = np.minimum(lost, facts.most_lost[:, now])
        waiting, never_served = np.minimum(short - lost, most_late[:, now]), np.maximum(never_served - lost, 0)
        level = level - (due - waiting - lost)
        sold = np.clip(level - for_demand[:, now], 0, items.series("optional_demand")[:, now])
        disposed = np.maximum(level - sold - room[:, now], 0)
        level = level - sold - disposed
        for account, values in zip(result, (level, waiting, lost, sold, disposed), strict=True):
            account[:, now] = values
        level = level * kept
    return result


def _without_remainders(item: Item, entering: Floats) -> Floats:
    """The most closing stock, where a lot expires with a remainder that is too small for a whole demand."""
    periods, life = len(entering), item.shelf_life or 0
    lots = [(0, item.initial_stock), *enumerate(entering.tolist())]
    left, room = [amount for _, amount in lots], np.zeros(periods)
    for now, demand in enumerate(item.demand.tolist()):
        usable = (at for at, (entry, _) in enumerate(lots) if 0 <= now - entry <= life)
        if (lot := next((at for at in usable if left[at] >= demand * (1 - 1e-9)), None)) is not None:
            left[lot] -= demand
            room[lots[lot][0] : now] += demand
    for (entry, _), amount in zip(lots, left, strict=True):
        room[entry : entry + life] += max(amount, 0)
    return room


def _reserve(change: Floats, floor: Floats, kept: Floats) -> Floats:
    """The least closing stock from which these changes never go below the floor."""
    reserve = floor.copy()
    for now in range(floor.shape[1] - 2, -1, -1):
        later = np.minimum(reserve[:, now + 1] - change[:, now + 1], 1e100) / np.maximum(kept, 1e-9)
        reserve[:, now] = np.maximum(floor[:, now], later)
    return reserve


def item_plans(plant: Plant, outflows: Outflows) -> dict[str, ItemPlan]:
    stock, backlog, *others = (tidy(flow).tolist() for flow in outflows)
    return {
        item.name: ItemPlan(
            tuple(stock[index]),
            None if item.backlog_cost is None else tuple(backlog[index]),
            *(tuple(flow[index]) if any(flow[index]) else None for flow in others),
        )
        for index, item in enumerate(plant.items)
    }
