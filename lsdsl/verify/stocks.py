"""Replays each item's stock and backlog."""

import numpy as np

from lsdsl.plan.model import ItemPlan, Plan
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.verify.ledger import Ledger, exceeds

# Rounding in earlier periods stays in the stock, so a share of all that has flowed widens the tolerance.
CARRIED_ROUNDING = 1e-3


def replay_stocks(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    for name in sorted(plan.items.keys() - plant.item_index.keys()):
        ledger.flag(f"the model has no item {name}")
    for index, item in enumerate(plant.items):
        stated = plan.items.get(item.name, ItemPlan())
        if not _well_formed(stated, plant.periods):
            ledger.flag(f"the plan for {item.name} needs one number for each period", item.position)
            stated = ItemPlan()
        _replay_outflows(item, index, stated, ledger)
        _replay_stock(item, index, stated, ledger)


def _well_formed(stated: ItemPlan, periods: int) -> bool:
    series = (stated.stock, stated.backlog, stated.lost, stated.sold, stated.disposed)
    return all(values is None or (len(values) == periods and np.isfinite(sum(values))) for values in series)


def _replay_outflows(item: Item, index: int, stated: ItemPlan, ledger: Ledger) -> None:
    may_lose = item.demand if item.lost_sale_cost is not None else 0.0
    may_sell = item.optional_demand if item.optional_demand is not None else 0.0
    may_dispose = np.inf if item.disposable else 0.0
    outflows = (
        (stated.lost, ledger.lost, "lost", may_lose, "lost_sales", item.lost_sale_cost),
        (stated.sold, ledger.sold, "sold on top of demand", may_sell, "revenue", item.price),
        (stated.disposed, ledger.disposed, "thrown away", may_dispose, "disposal", item.disposal_cost),
    )
    for values, account, verb, limit, term, price in outflows:
        if values is None:
            continue
        account[index] = values
        what = f"{{amount}} of {item.name} is {verb} in {{when}}, where the model allows {{limit}}"
        ledger.require_at_most(account[index], limit, what, item.position)
        ledger.require_at_most(0, account[index], f"less than 0 of {item.name} is {verb} in {{when}}", item.position)
        if price is not None:
            ledger.pay(term, (-1 if term == "revenue" else 1) * float(price @ account[index]))


def _replay_stock(item: Item, index: int, stated: ItemPlan, ledger: Ledger) -> None:
    inflow = ledger.made[index] + (0 if item.receipts is None else item.receipts)
    taken = ledger.used[index] + ledger.sold[index] + ledger.disposed[index] + ledger.delivered[index]
    due = item.demand - ledger.lost[index]
    backlog = np.zeros(len(due))
    if item.backlog_cost is not None and stated.backlog is None:
        backlog = _least_backlog(item, inflow - taken, due)
    elif stated.backlog is not None:
        backlog = np.array(stated.backlog, dtype=float)
    delivered = due + np.concatenate([[item.initial_backlog], backlog[:-1]]) - backlog
    stock = _closing_stock(item, inflow - taken - delivered)
    flow = inflow + taken + np.abs(delivered)
    scale = flow + CARRIED_ROUNDING * (item.initial_stock + np.cumsum(flow))

    def require(amount: Series | float, limit: Series | float, what: str) -> None:
        ledger.require_at_most(amount, limit, f"{item.name} {what}", item.position, scale)

    require(0, stock, "is {excess} short in {when}")
    if stated.stock is not None:
        require(np.abs(stock - stated.stock), 0, "has a stock in {when} that is {amount} away from what the lots leave")
    if item.min_stock is not None:
        require(item.min_stock, np.maximum(stock, 0), "closes {when} with {limit}, below min_stock {amount}")
    if item.max_stock is not None:
        require(stock, item.max_stock, "closes {when} with {amount}, above max_stock {limit}")
    if item.final_stock is not None and exceeds(item.final_stock, left := stock[-1] - backlog[-1], scale[-1]):
        message = f"{item.name} ends with {left:.6g} in stock less backlog, below final_stock {item.final_stock:g}"
        ledger.flag(message, item.position)
    if backlog.any() or item.initial_backlog:
        most = 0.0 if item.backlog_cost is None else np.inf if item.max_backlog is None else item.max_backlog
        require(backlog, most, "has a backlog of {amount} in {when}, where the model allows {limit}")
        require(0, backlog, "has a negative backlog in {when}")
        require(0, delivered, "has a backlog in {when} that is {excess} more than its outside demand")
    ledger.stock[index], ledger.backlog[index] = np.maximum(stock, 0), backlog
    ledger.pay("holding", float(item.holding_cost @ ledger.stock[index]))
    if item.backlog_cost is not None:
        ledger.pay("backlog", float(item.backlog_cost @ backlog))
    if item.safety_stock is not None and item.safety_cost is not None:
        ledger.pay("safety", float(item.safety_cost @ np.maximum(item.safety_stock - ledger.stock[index], 0)))


def _closing_stock(item: Item, change: Series) -> Series:
    if not item.decay:
        return item.initial_stock + np.cumsum(change)
    closing, opening = np.empty(len(change)), item.initial_stock
    for period, amount in enumerate(change):
        closing[period] = opening + amount
        opening = closing[period] * (1 - item.decay)
    return closing


def _least_backlog(item: Item, change: Series, due: Series) -> Series:
    """Delivers as early as it can, keeping back what min_stock and later uses as a component need."""
    floor = np.zeros(len(due)) if item.min_stock is None else item.min_stock
    kept, reserve = 1 - item.decay, floor.copy()
    for period in range(len(due) - 2, -1, -1) if kept else ():
        reserve[period] = max(floor[period], (reserve[period + 1] - change[period + 1]) / kept)
    backlog, waiting, stock = np.empty(len(due)), item.initial_backlog, item.initial_stock
    for period in range(len(due)):
        stock, waiting = stock + change[period], waiting + due[period]
        delivered = min(waiting, max(stock - reserve[period], 0))
        stock, waiting = (stock - delivered) * kept, waiting - delivered
        backlog[period] = waiting
    return backlog
