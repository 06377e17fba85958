"""Discrete lot sizing as a sequence of orders: each is one full lot of an item, with a period that it is due in."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.discrete.layout import with_timeline
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.timelines.line import Line, lines_of
from lsdsl.formulate.timelines.requirements import (
    cost_without_lots,
    full_lot,
    required_lots,
    unit_prices,
    why_not_whole_periods,
)
from lsdsl.plan.model import Plan
from lsdsl.plant.feature_sets import LOT_SIZING, SEQUENCES
from lsdsl.plant.features import unhandled
from lsdsl.plant.timelines import ANY
from lsdsl_backends.program import Floats, Indices

HANDLED = (LOT_SIZING | SEQUENCES) - {"make.lead_time", "buy", "uses"}


def why_not_orders(facts: Facts) -> str | None:
    """None if the sequence of full lots is all there is to decide, and due dates are all that limits it."""
    plant, lines = facts.plant, lines_of(facts)
    if len(lines) != 1 or len(plant.resources) > 1 or not facts.on_timeline.all():
        return "the plant is not one resource whose setups carry over"
    line = lines[0]
    if reason := why_not_whole_periods(line) or unhandled(plant, HANDLED):
        return reason
    if not line.count == len(line.items) == len(plant.items):
        return "items are not each made in just one way"
    cost = line.changeovers[1]
    if line.rules.idle != "keeps_setup" or line.most_setups < 1 or (cost != cost[:, :, :1]).any():
        return "changeovers have further rules"
    return None


class Orders:
    """They are numbered item by item, in the order due. After an item's last comes one that stands for any surplus lot.

    A surplus lot can pay where a changeover by way of its item is cheaper than the direct one.
    """

    def __init__(self, facts: Facts) -> None:
        self.line: Line = lines_of(facts)[0]
        line, self.periods, self.items = self.line, facts.periods, self.line.count
        lots = required_lots(line)
        self.counts: Indices = lots[:, -1]
        self.feasible = bool((lots.sum(axis=0) <= np.arange(1, self.periods + 1)).all())
        self.counts = self.counts * self.feasible
        self.first: Indices = np.cumsum(self.counts + 1) - self.counts - 1
        self.surplus: Indices = self.first + self.counts
        self.item: Indices = np.repeat(np.arange(self.items), self.counts + 1)
        number = np.arange(len(self.item)) - self.first[self.item]
        self.is_due = number < self.counts[self.item]
        deadline = np.minimum((lots[self.item] <= number[:, None]).sum(axis=1), self.periods - 1)

        self.changeover: Floats = line.changeovers[1][: self.items, : self.items, 0] * (1 - np.eye(self.items))
        self.opening: Floats = self._opening_costs()

        # Costs are counted from those of the plan that makes each lot when it is due.
        in_time = (np.arange(self.periods) >= number[:, None]) & (np.arange(self.periods) <= deadline[:, None])
        cost = (unit_prices(facts) * full_lot(line)[:, None])[self.item]
        when_due = np.where(self.is_due, cost[np.arange(len(cost)), deadline], 0)
        self.cost: Floats = np.where(in_time, cost - when_due[:, None], np.inf).T.copy()  # by period and order
        self.fixed_cost = float(when_due.sum()) + cost_without_lots(facts)

    def plan(self, sequence: Indices) -> Plan:
        """The plan that makes each period's item, or nothing where it is -1."""
        line, made = self.line, sequence[sequence >= 0].tolist()
        if line.rules.initial_setup == ANY:
            initial = made[0] if made else 0
        else:
            initial = line.names.index(line.rules.initial_setup)
        paths, state = [], initial
        for item in sequence.tolist():
            paths.append((state,) if item in (-1, state) else (state, item))
            state = paths[-1][-1]
        quantities = (sequence == np.arange(self.items)[:, None]) * full_lot(line)[:, None]
        return with_timeline(Plan(self.periods), line, paths, quantities)

    def _opening_costs(self) -> Floats:
        line = self.line
        if line.rules.initial_setup == ANY:
            return np.zeros(self.items)
        state = line.names.index(line.rules.initial_setup)
        return line.changeovers[1][state, : self.items, 0] * (np.arange(self.items) != state)
