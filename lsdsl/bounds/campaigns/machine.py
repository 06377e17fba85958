"""A plant of one resource as the dynamic program sees it, and which plants those are."""

from __future__ import annotations

import numpy as np

from lsdsl.bounds.campaigns.records import PRODUCT, Machine
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.timelines.line import ROUNDING, Line, lines_of
from lsdsl.formulate.timelines.requirements import NEAR_WHOLE, cost_without_lots, required_releases, unit_prices
from lsdsl.plant.features import block, unhandled
from lsdsl.plant.timelines import ANY, Campaign
from lsdsl_backends.program import Floats

# Limits on setups, other than one a period, are left out of the bound. Its plans are verified like any other.
HANDLED = (
    block("item", "demand holding_cost initial_stock initial_backlog receipts min_stock")
    | block("resource", "capacity setups initial_setup max_setups setups_per_item split_setups")
    | block("make", "time setup_time unit_cost setup_cost yield")
    | block("changeover", "time cost")
    | block("campaign", "min max batch min_time max_time available finish")
)
SCALE = 100.0


def why_not_campaigns(facts: Facts) -> str | None:
    """None if a campaign is best run as late as it can, and one that meets no demand is best left out."""
    plant, lines = facts.plant, lines_of(facts)
    if len(lines) != 1 or len(plant.resources) > 1 or not facts.on_timeline.all():
        return "the plant is not one resource whose setups carry over"
    if reason := unhandled(plant, HANDLED):
        return reason
    line = lines[0]
    if not 0 < line.count == len(line.items) == len(plant.items):
        return "items are not each made in just one way"
    time, cost = (table[:, : line.count] for table in line.changeovers)
    prices = unit_prices(facts)
    waits = any(process.campaign and process.campaign.available == "by_batch" for process in line.processes)
    reasons = {
        "nothing has to be made, or nothing can": not (
            required_releases(line).any() and line.capacity.any() and line.most_setups
        ),
        "times or setup costs vary by period": any(
            np.ptp(each, axis=-1).any() for each in (time, cost, line.unit_time)
        ),
        "a product takes no time": not line.unit_time.all(),
        "it can pay to produce early": (np.diff(prices, append=0) > ROUNDING).any(),
        "setup times depend on the sequence, and cannot be split": np.ptp(time, axis=0).any()
        and not line.rules.split_setups,
        "a changeover is better by way of a third product": _has_shortcut(time[..., 0]) or _has_shortcut(cost[..., 0]),
        "it does not handle `by_batch` with `min_stock`": waits and facts.items.have("min_stock").any(),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def _has_shortcut(table: Floats) -> bool:
    detours = (table[:, via, None] + table[via] for via in range(table.shape[1]))
    return bool((table < 0).any()) or any((each < table - ROUNDING).any() for each in detours)


class Campaigns:
    """Times and quantities are in units of their own, so that one tolerance suits all plants."""

    def __init__(self, facts: Facts) -> None:
        self.line: Line = lines_of(facts)[0]
        line, count = self.line, self.line.count
        rules = [process.campaign or Campaign(process.position) for process in line.processes]
        required = np.maximum.accumulate(np.maximum(required_releases(line), 0), axis=1)
        self.time_unit = _round_unit(line.capacity.max())
        self.unit = np.array([_round_unit(each) for each in np.diff(required, prepend=0).max(axis=1)])
        self.batch = np.array([each.batch or 0.0 for each in rules]) / self.unit
        self.required = required / self.unit[:, None]
        for index in (index for index, each in enumerate(rules) if each.available == "by_batch" and each.batch):
            self.required[index] = np.ceil(self.required[index] / self.batch[index] - NEAR_WHOLE) * self.batch[index]
        self.prices = unit_prices(facts) * self.unit[:, None]
        self.fixed_cost = cost_without_lots(facts)

        time, cost = (table[:, :count, 0] for table in line.changeovers)
        time, pace = time / self.time_unit, line.unit_time[:, 0]
        self.products = products = np.zeros(count, PRODUCT)
        products["pace"] = pace * self.unit / self.time_unit
        for index, each in enumerate(rules):
            most, most_time = (np.inf if limit is None else limit for limit in (each.max, each.max_time))
            products["least"][index] = max(each.min, each.min_time / pace[index]) / self.unit[index]
            products["most"][index] = min(most, most_time / pace[index]) / self.unit[index]
            products["open_total"][index] = -1 if each.finish else self.required[index, -1]
        products["quickest"], products["cheapest"] = time.min(axis=0), cost.min(axis=0)
        products["spread"] = np.ptp(cost, axis=0)
        products["opens"] = [line.rules.initial_setup in (ANY, name) for name in line.items]
        # The state in which the resource starts, where the plan does not pick it.
        self.initial = -1 if line.rules.initial_setup == ANY else line.names.index(line.rules.initial_setup)
        must_run = 0 <= self.initial < count and products["least"][self.initial] > 0
        products["first_time"], products["first_cost"] = np.inf if must_run else time[self.initial], cost[self.initial]
        lengths = line.capacity / self.time_unit
        once = min(line.most_setups, line.rules.setups_per_item) == 1
        switches = np.array([line.rules.split_setups, line.most_setups == 1, once], dtype=np.intp)
        due, price, time, cost = (each.flatten() for each in (self.required, self.prices, time[:count], cost[:count]))
        self.machine = Machine(products, np.cumsum(lengths), lengths, due, price, time, cost, switches)


def _round_unit(amount: float) -> float:
    """A power of two, so that whole numbers stay round."""
    return float(2 ** np.round(np.log2(amount / SCALE))) if amount > 0 else 1.0
