"""Mends an earlier plan for a plant that has changed, and keeps as much of it as it can.

Level by level, each shortage goes to the lot that makes it up most cheaply: mostly one that the plan has already, and
a new one in periods that the plan did not reach. Surplus is left to the searches, which know what a change costs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lsdsl.plan.model import Plan
from lsdsl.plant.items import Item
from lsdsl.search.arrays import empty_state
from lsdsl.search.construction.levelling import level
from lsdsl.search.construction.loading import Loading
from lsdsl.search.construction.requirements import Policy, plan_requirements
from lsdsl.search.construction.sequencing import sequenced
from lsdsl.search.drafting.draft import Draft, Visits, draft_of, plan_of
from lsdsl.search.drafting.stocks import freshness, goods_moved
from lsdsl.search.problem import Problem
from lsdsl.verify import verify
from lsdsl_backends.program import Floats

LOOK_BACK = 12  # periods before a shortage in which a lot may make it up
LAST_RESORT = Policy(None, overtime_first=True, safety=False, hard_demand_only=True)


def repaired(problem: Problem, start: Plan, should_stop: Callable[[], bool] = bool) -> Plan:
    """It keeps the frozen periods. Only the verifier can say whether it keeps every rule."""
    facts, structure, draft = problem.facts, problem.structure, draft_of(problem, start)
    loading = _loaded(problem, start, draft.released)
    ways: dict[int, list[int]] = defaultdict(list)
    for way in np.flatnonzero(~structure.closes_loop | draft.released.any(axis=1)).tolist():
        ways[int(facts.process_item[way])].append(way)
    for depth in range(int(structure.levels.max(initial=-1)) + 1):
        items = [item for item in np.flatnonzero(structure.levels == depth).tolist() if ways[item]]
        entering, used = goods_moved(facts, loading.released)
        fresh = freshness(facts, entering)
        for item in items:
            if should_stop():
                return start
            _Supply(loading, facts.plant.items[item], ways[item], fresh[item]).cover(entering[item] - used[item])
        stand_ins = {way: sorted(ways[item], key=way.__ne__) for item in items for way in ways[item]}
        level(loading, list(stand_ins), stand_ins, overtime_first=True)
    plan_requirements(loading, structure, LAST_RESORT, should_stop)
    return plan_of(problem, _in_order(loading, draft))


def _loaded(problem: Problem, start: Plan, released: Floats) -> Loading:
    """With the plan's lots, each brought within today's rules on its size."""
    loading, facts = Loading(problem, empty_state(problem, earlier=start)), problem.facts
    cells = [cell for cell in np.flatnonzero(released).tolist() if cell % problem.periods >= problem.frozen_periods]
    for cell in cells:
        loading.add(cell, float(released.flat[cell]))
    if (problem.lines or facts.plant.families) and not problem.plant.routes:
        # A loading charges for setups that the plan has avoided.
        ledger = verify(problem.plant, start)
        free = (ledger.capacity - ledger.load).ravel()
        loading.room[: free.size] = np.fmax(loading.room[: free.size], free).tolist()
    for cell in cells:
        quantity = loading.quantity[cell]
        loading.add(cell, -quantity)
        if loading.most[cell] > 0:
            loading.add(cell, loading.rounded(cell, quantity - 1e-6 * loading.step[cell]))
    return loading


class _Supply:
    """The lots of one item. `fresh` is the most closing stock that can be within its shelf life."""

    def __init__(self, loading: Loading, item: Item, ways: list[int], fresh: Floats) -> None:
        self.loading, self.item, self.ways, self.facts = loading, item, ways, loading.problem.facts
        self.held, self.fresh = np.cumsum(item.holding_cost) - item.holding_cost, fresh
        lots = (
            (way, now)
            for way in ways
            for now in range(loading.periods)
            if loading.quantity[way * loading.periods + now]
        )
        self.last_arrival = max((now + self.facts.lead_time[way] for way, now in lots), default=-1)

    def cover(self, change: Floats) -> None:
        """`change` is what other lots and its own do to its stock."""
        item, position = self.item, self.item.initial_stock - self.item.initial_backlog
        floors = np.zeros(len(change)) if item.min_stock is None else item.min_stock
        for now, floor in enumerate(floors.tolist()):
            position = min(position + change[now] - item.demand[now], self.fresh[now] + floor)
            waiting, losing = self._price_of_waiting(now, change), math.inf
            if item.lost_sale_cost is not None and floor - position <= item.demand[now] * (1 + 1e-9):
                losing = item.lost_sale_cost[now]
            while floor - position > 1e-9 * (1 + item.demand[now]):
                if not (made := self._add(now, floor - position, min(waiting, losing))):
                    position = position if waiting < losing else floor
                    break
                position += made
            position *= 1 - item.decay * (position > 0)

    def _price_of_waiting(self, now: int, change: Floats) -> float:
        """For a unit, until the next lot comes."""
        if self.item.backlog_cost is None or self.item.max_backlog is not None or change[now] < 0:
            return math.inf
        later = np.flatnonzero(change[now + 1 :] > 0)
        return float(self.item.backlog_cost[now : now + 1 + later[0] if len(later) else None].sum())

    def _add(self, now: int, short: float, limit: float) -> float:
        """Gives the output added, at a price for each unit below the limit. Without a limit it need not fit."""
        loading, best = self.loading, (math.inf, 0, 0.0)
        reach = min(LOOK_BACK, math.inf if self.item.shelf_life is None else self.item.shelf_life)
        for way in self.ways:
            output, lead_time = float(self.facts.yields[way]), int(self.facts.lead_time[way])
            for arrival in range(now, max(int(now - reach), lead_time) - 1, -1):
                cell = way * loading.periods + arrival - lead_time
                # A new lot may need setups of its components too, so demand that can wait gets one only at the end.
                if math.isfinite(limit) and not loading.quantity[cell] and now < self.last_arrival:
                    continue
                if (room := loading.fits(cell, overtime=True)) > 0:
                    amount = min(room, loading.rounded(cell, short / output))
                    used, made = min(amount * output, short), amount * output
                    cost = (self.held[now] - self.held[arrival]) * made + self._cost(cell, amount)
                    if self.item.shelf_life is not None and self.item.disposal_cost is not None:
                        cost += self.item.disposal_cost[now] * (made - used)
                    best = min(best, (cost / used, cell, amount))
        price, cell, amount = best
        if price >= limit:
            if math.isfinite(limit) or (cell := self._latest(now)) < 0:
                return 0.0
            amount = loading.rounded(cell, short / self.facts.yields[cell // loading.periods])
        loading.add(cell, float(amount))
        way, period = divmod(cell, loading.periods)
        made = float(amount * self.facts.yields[way])
        self.fresh[period + self.facts.lead_time[way] :][: self.item.shelf_life] += made
        return made

    def _cost(self, cell: int, amount: float) -> float:
        loading, record, new = self.loading, self.loading.cells[cell], not self.loading.quantity[cell]
        cost = record["unit_cost"] * amount + record["setup_cost"] * new
        if (index := self.facts.process_resource[cell // loading.periods]) >= 0:
            beyond = record["unit_time"] * amount + record["setup_time"] * new - max(loading.room[record["row"]], 0)
            if beyond > 0 and (price := self.facts.plant.resources[index].overtime_cost) is not None:
                cost += beyond * price[record["period"]]
        return float(cost)

    def _latest(self, now: int) -> int:
        """The cell to overload, for the levelling to make room: the latest lot in time, or else a new one."""
        loading = self.loading
        cells = [
            (loading.quantity[cell] > 0, period + lead_time, cell)
            for way, lead_time in zip(self.ways, self.facts.lead_time[self.ways].tolist(), strict=True)
            for period in range(max(now - lead_time - LOOK_BACK, 0), now - lead_time + 1)
            if loading.most[cell := way * loading.periods + period] > 0
        ]
        return max(cells)[2] if cells else -1


def _in_order(loading: Loading, old: Draft) -> Draft:
    """Lots keep their order. A period that had none is sequenced as in a first plan."""
    new, visits = sequenced(loading), []
    for line, before, after in zip(loading.problem.lines, old.visits, new.visits, strict=True):
        orders: Visits = []
        for now, (planned, needed) in enumerate(zip(before, after, strict=True)):
            kept = [state for state in planned if state in needed or not old.released[line.members[state], now]]
            added = [state for state in needed if state not in kept]
            # The first and the last of a period may share their setups with the periods beside it.
            place = max(len(kept) - 1, 1)
            orders.append(kept[:place] + added + kept[place:])
        visits.append(orders)
    return replace(new, visits=visits, earlier=old.earlier)
