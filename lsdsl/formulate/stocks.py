"""Stock, backlog and the other ways in which demand is met or goods leave."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from lsdsl.formulate.formulation import Formulation, tidy
from lsdsl.plan.model import ItemPlan, Plan
from lsdsl_backends.program import Floats


def add_stocks(model: Formulation) -> None:
    items, builder = model.facts.items, model.builder
    axes = (model.facts.item_axis, model.facts.period_axis)
    least, most = items.series("min_stock"), items.series("max_stock", np.inf)
    model.stock = builder.variables("stock", axes, "Closing stock.", lower=least, upper=most)
    model.pay("holding", items.series("holding_cost") * model.stock)
    if (late := items.have("backlog_cost")[:, None]).any():
        most = items.series("max_backlog", np.inf)
        model.backlog = builder.variables("backlog", axes, "Closing backlog.", upper=most, where=late)
        model.pay("backlog", items.series("backlog_cost") * model.backlog)
    if (may_lose := items.have("lost_sale_cost")[:, None]).any():
        demand = items.series("demand")
        model.lost = builder.variables("lost", axes, "Demand dropped.", upper=demand, where=may_lose & (demand > 0))
        model.pay("lost_sales", items.series("lost_sale_cost") * model.lost)
    if (optional := items.series("optional_demand")).any():
        model.sold = builder.variables("sold", axes, "Optional demand taken.", upper=optional, where=optional > 0)
        model.pay("revenue", -items.series("price") * model.sold)
    if (disposable := items.have("disposable")[:, None]).any():
        model.disposed = builder.variables("disposed", axes, "Stock thrown away.", where=disposable)
        model.pay("disposal", items.series("disposal_cost") * model.disposed)
    if (guarded := (items.series("safety_stock") > 0) & (items.series("safety_cost") > 0)).any():
        shortfall = builder.variables("shortfall", axes, "Closing stock below the safety stock.", where=guarded)
        model.shortfall, covered = shortfall, model.stock + shortfall >= items.series("safety_stock")
        builder.require("safety_stock", axes, "Stock below the safety stock is a shortfall.", covered, where=guarded)
        model.pay("safety", items.series("safety_cost") * shortfall)
    model.decoders.append(partial(_decode_items, model))


def add_stock_balance(model: Formulation) -> None:
    items, builder = model.facts.items, model.builder
    axes = (model.facts.item_axis, model.facts.period_axis)
    kept = model.stock * (1 - items.numbers("decay")[:, None])
    inflow = kept.previous(items.numbers("initial_stock")) + items.series("receipts") + model.made
    delivered = model.backlog.previous(items.numbers("initial_backlog")) + items.series("demand") - model.lost
    delivered -= model.backlog
    to_orders = model.order_backlog.previous() + model.plant.ordered - model.order_lost - model.order_backlog
    model.balance_rows = builder.require(
        "stock_balance",
        axes,
        "Closing stock is opening stock plus what came in, less what went out.",
        inflow - model.used - delivered - to_orders - model.sold - model.disposed == model.stock,
    )
    if (late := items.have("backlog_cost")[:, None]).any():
        meaning = "Only outside demand can be late, so deliveries are never negative."
        builder.require("late_demand", axes, meaning, delivered >= 0, where=late)
    if (kept_back := items.have("final_stock")).any():
        enough = (model.stock - model.backlog)[:, -1] >= items.numbers("final_stock")
        builder.require("final_stock", axes[:1], "Stock less backlog ends at final_stock.", enough, where=kept_back)


def _decode_items(model: Formulation, values: Floats, plan: Plan) -> Plan:
    stock = tidy(model.stock.value(values)).tolist()
    backlog, *outflows = (tidy(part.value(values)) for part in (model.backlog, model.lost, model.sold, model.disposed))
    items = {}
    for index, item in enumerate(model.plant.items):
        late = None if item.backlog_cost is None else tuple(backlog[index].tolist())
        rest = (tuple(flow[index].tolist()) if flow[index].any() else None for flow in outflows)
        items[item.name] = ItemPlan(tuple(stock[index]), late, *rest)
    return replace(plan, items=items)
