"""Replays a plan in one future, in which demand, yields and setup times may be random."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.plan.model import Lot, Plan
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant, random_items
from lsdsl.plant.rules import Rules
from lsdsl.plant.uncertainty import DemandRisk
from lsdsl.verify import verify
from lsdsl.verify.ledger import Violation
from lsdsl.verify.rules import check_rules
from lsdsl.verify.uncertain.normal import chance_of_shortage, expected_shortage
from lsdsl.verify.uncertain.overruns import check_overruns
from lsdsl.verify.uncertain.overtime import price_random_setups
from lsdsl.verify.uncertain.policy import Policy
from lsdsl.verify.uncertain.robust import check_deviations
from lsdsl.verify.uncertain.service import Outlook, check_service
from lsdsl.verify.uncertain_ledger import RiskLedger

# A setup that is fixed ahead of its quantity counts as a lot even when it is empty, as for a family's joint setup.
TRACE = 1e-12


def replay_future(plant: Plant, plan: Plan, setups_fixed: bool = False) -> RiskLedger:
    risks = random_items(plant)
    policies, lots, faults = _follow_policies(plant, plan, risks)
    lots = [_with_trace(plant, lot) if setups_fixed or lot.order_up_to is not None else lot for lot in lots]
    # Without its demand, a random item's stock is all that was supplied and not used as a component.
    items = [_without_demand(item) if index in risks else item for index, item in enumerate(plant.items)]
    names = {plant.items[index].name for index in risks}
    stated = {name: flows for name, flows in plan.items.items() if name not in names}
    certain = replace(plant, items=tuple(items), rules=Rules())
    ledger = RiskLedger(plant, verify(certain, replace(plan, lots=tuple(lots), items=stated, variables={})))
    ledger.lots = [(index, replace(lot, quantity=0.0) if lot.quantity == TRACE else lot) for index, lot in ledger.lots]
    ledger.violations += faults
    for index, risk in risks.items():
        _expect_stock(plant, index, risk, policies.get(index), ledger)
    price_random_setups(plant, ledger)
    check_overruns(plant, plan, ledger)
    check_deviations(plant, ledger)
    check_rules(plant, plan, ledger)
    return ledger


def _without_demand(item: Item) -> Item:
    return replace(item, demand=np.zeros(len(item.demand)), backlog_cost=None, initial_backlog=0.0)


def _with_trace(plant: Plant, lot: Lot) -> Lot:
    index = plant.process_index.get(lot.key)
    if index is None or plant.on_timeline(plant.processes[index]) or not 0 <= lot.quantity < TRACE:
        return lot
    return replace(lot, quantity=TRACE)


def _follow_policies(
    plant: Plant, plan: Plan, risks: dict[int, DemandRisk]
) -> tuple[dict[int, Policy], list[Lot], list[Violation]]:
    """Gives each lot that has an order-up-to level its expected quantity."""
    dynamic = {plant.items[index].name for index, risk in risks.items() if risk.replenishment == "static_dynamic"}
    processes = {process.key: process for process in plant.processes if process.item in dynamic}
    levels: dict[str, dict[int, float]] = {process.item: {} for process in processes.values()}
    faults, ordering = [], set()
    for number, lot in enumerate(plan.lots):
        process, what = processes.get(lot.key), f"the lot of {lot.item} in {plant.horizon.phrase(lot.period)}"
        if process is None:
            if lot.order_up_to is not None:
                faults.append(Violation(f"{what} has an order-up-to level, but the item is not static_dynamic"))
        elif lot.order_up_to is None and lot.quantity == 0 and plant.on_timeline(process):
            continue  # a setup for a later order
        elif lot.order_up_to is None or not (math.isfinite(lot.order_up_to) and abs(lot.order_up_to) < 1e100):
            faults.append(Violation(f"{what} needs an order-up-to level", process.position))
        elif not 1 <= lot.period <= plant.periods - process.lead_time:
            faults.append(Violation(f"{what} does not enter stock within the horizon", process.position))
        else:
            levels[lot.item][lot.period - 1] = lot.order_up_to
            ordering.add(number)
    policies = {}
    for process in processes.values():
        index = plant.item_index[process.item]
        policies[index] = Policy(plant.items[index], risks[index], process, levels[process.item])
    lots = [
        replace(lot, quantity=policies[plant.item_index[lot.item]].orders[lot.period - 1] / processes[lot.key].yield_)
        if number in ordering
        else lot
        for number, lot in enumerate(plan.lots)
    ]
    return policies, lots, faults


def _expect_stock(plant: Plant, index: int, risk: DemandRisk, policy: Policy | None, ledger: RiskLedger) -> None:
    item, supplied = plant.items[index], ledger.stock[index].copy()
    if policy is None:
        # Customers get all that no later use as a component needs.
        ledger.reserved[index] = supplied - np.minimum.accumulate(supplied[::-1])[::-1]
        outlook = _static_outlook(plant, item, risk, supplied - ledger.reserved[index], ledger)
        net, sd = outlook.net_of(np.arange(1, plant.periods + 1))
        backlog, ledger.stockout_chance[index] = expected_shortage(net, sd), chance_of_shortage(net, sd)
    else:
        outlook, net, backlog = policy.outlook, policy.net, policy.backlog
        ledger.stockout_chance[index] = policy.stockout_chance
    ledger.stock[index], ledger.backlog[index] = ledger.reserved[index] + net + backlog, backlog
    ledger.pay("holding", float(item.holding_cost @ (ledger.stock[index] - supplied)))
    if item.lost_sale_cost is not None and policy is not None:
        ledger.lost[index], ledger.backlog[index] = policy.newly_short, 0
        ledger.pay("lost_sales", float(item.lost_sale_cost @ policy.newly_short))
    if item.backlog_cost is not None:
        ledger.pay("backlog", float(item.backlog_cost @ backlog))
    check_service(outlook, backlog, ledger)


def _static_outlook(plant: Plant, item: Item, risk: DemandRisk, offered: np.ndarray, ledger: RiskLedger) -> Outlook:
    variance, arrives = np.zeros(plant.periods), np.zeros(plant.periods, dtype=bool)
    for number, process in enumerate(plant.processes):
        if process.item == item.name and process.lead_time < plant.periods:
            released = ledger.released[number, : plant.periods - process.lead_time]
            variance[process.lead_time :] += (process.yield_sd * released) ** 2
            arrives[process.lead_time :] |= released > TRACE
    mean = offered - item.initial_backlog - np.cumsum(item.demand)
    return Outlook(item, risk, mean, np.zeros(plant.periods, dtype=np.intp), np.cumsum(variance), np.cumsum(arrives))
