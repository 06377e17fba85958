"""Shares out what a pooled item delivers among its orders and its own demand, by what is available to promise."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lsdsl.formulate.formulation import tidy
from lsdsl.formulate.queues import shared_out
from lsdsl.plan.model import Plan
from lsdsl.plan.orders import Delivery
from lsdsl.search.claims import Claim
from lsdsl.search.drafting.stocks import Outflows
from lsdsl.search.problem import Problem
from lsdsl_backends.program import Floats

# Shortfalls below this share of a claim are rounding.
ROUNDING = 1e-8


def with_deliveries(problem: Problem, plan: Plan, outflows: Outflows) -> Plan:
    """`outflows` are those of the pooled items. Where nothing is late or lost, there is nothing to share out."""
    items, orders = dict(plan.items), dict[str, tuple[Delivery, ...]]()
    for index, claims in problem.claims.by_item.items():
        backlog, lost, item = outflows.backlog[index], outflows.lost[index], problem.plant.items[index]
        if not (tidy(backlog).any() or tidy(lost).any()):
            continue
        supply = np.cumsum(problem.facts.demand[index] - lost - problem.claims.firm[index]) - backlog
        # A pooled item can lose demand only when it is due, so what has waited in vain shows as a stock below 0.
        supply += np.minimum(outflows.stock[index], 0)
        late, dropped = np.zeros((2, problem.periods))
        for claim, deliveries in zip(claims, _promised(claims, supply), strict=True):
            if claim.orders is None:
                _book_own_demand(claim, deliveries, late, dropped)
            elif deliveries != [[claim.due + 1, claim.quantity]]:
                orders.update(shared_out(claim.orders, deliveries))
        own_backlog = None if item.backlog_cost is None else tuple(tidy(late).tolist())
        own_lost = tuple(tidy(dropped).tolist()) if tidy(dropped).any() else None
        items[item.name] = replace(items[item.name], stock=None, backlog=own_backlog, lost=own_lost)
    return replace(plan, items=items, orders=orders)


def _promised(claims: list[Claim], supply: Floats) -> list[list[list[float]]]:
    """Each claim's [period from 1, quantity] pairs, out of a cumulative supply.

    Those that are dearest to lose get a promise for their last period first. Then those that are dearest to keep
    waiting are brought forward, as far as that breaks no promise.
    """
    amounts, free = [claim.quantity * math.isinf(claim.lost_cost) for claim in claims], supply.copy()
    free -= np.cumsum(np.bincount([claim.last for claim in claims], amounts, len(supply)))
    slack: list[float] = free.tolist()
    optional = [place for place, claim in enumerate(claims) if not math.isinf(claim.lost_cost)]
    for place in sorted(optional, key=lambda place: (-claims[place].lost_cost, claims[place].due)):
        claim = claims[place]
        amount = amounts[place] = _share(claim, claim.quantity, min(slack[claim.last :]))
        slack[claim.last :] = [each - amount for each in slack[claim.last :]]

    deliveries: list[list[list[float]]] = [[] for _ in claims]
    for place in sorted(range(len(claims)), key=lambda place: (-claims[place].late_cost, claims[place].due)):
        claim, amount = claims[place], amounts[place]
        for period in range(claim.last, claim.due, -1):
            if slack[period - 1] < amount:
                earlier = _share(claim, amount, slack[period - 1])
                deliveries[place][:0] = [[period + 1, amount - earlier]] * (earlier < amount)
                if not (amount := earlier):
                    break
            slack[period - 1] -= amount
        deliveries[place][:0] = [[claim.due + 1, amount]] * (amount > 0)
    return deliveries


def _share(claim: Claim, wanted: float, free: float) -> float:
    if free >= wanted - ROUNDING * claim.quantity:
        return wanted
    return 0.0 if claim.whole or free <= ROUNDING * claim.quantity else free


def _book_own_demand(claim: Claim, deliveries: list[list[float]], backlog: Floats, lost: Floats) -> None:
    for period, amount in deliveries:
        backlog[claim.due : int(period) - 1] += amount
    rest = claim.quantity - sum(amount for _, amount in deliveries)
    if claim.may_stay:
        backlog[claim.due :] += rest
    else:
        lost[claim.due] += rest
