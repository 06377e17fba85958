"""What a timeline has to have made by when, whatever the plan."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.echelon import Explosion
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.shifting import delayed, remaining
from lsdsl.formulate.timelines.line import Line
from lsdsl_backends.program import Floats, Indices

# A requirement this close above a whole number of lots is rounding.
NEAR_WHOLE = 1e-7


def required_releases(line: Line) -> Floats:
    """By process: the least quantity released up to each period. It is 0 if the item can be late or come otherwise."""
    facts, explosion = line.facts, Explosion(line.facts)
    routed = [facts.plant.item_index[route.item] for route in facts.plant.routes]
    ways = np.bincount([*facts.process_item, *facts.co_products.item, *routed], minlength=len(facts.plant.items))
    may_lapse = facts.items.have("lost_sale_cost") | facts.queues.most_lost.any(axis=1)
    for wave in explosion.waves:
        np.logical_or.at(may_lapse, explosion.component[wave], may_lapse[explosion.parent[wave]])
    certain = (ways == 1) & ~may_lapse & ~explosion.may_be_late
    entered = (explosion.cumulative * certain[:, None])[facts.process_item[line.members]]
    return delayed(entered, -facts.lead_time[line.members], hold=True) / facts.yields[line.members, None]


def why_not_whole_periods(line: Line) -> str | None:
    """None if every lot is one full period's output, which is the same in all periods."""
    if not line.discrete or not line.count:
        return "periods are not given wholly to one item"
    if line.longest_setup:
        return "setups take time"
    if line.may_stop:
        return "the resource can lose its setup"
    length, pace = line.capacity[0], line.unit_time[:, :1]
    steady = (line.capacity == length).all() and (line.available == length).all() and (line.unit_time == pace).all()
    if not (steady and length and pace.all()) or any(process.max_rate for process in line.processes):
        return "a period's output varies"
    return None


def full_lot(line: Line) -> Floats:
    """By process, where `why_not_whole_periods` finds no reason."""
    return line.capacity[0] / line.unit_time[:, 0]


def required_lots(line: Line) -> Indices:
    """By process: the least number of full lots up to each period. It rises by at most 1 a period."""
    lots = np.ceil(required_releases(line) / full_lot(line)[:, None] - NEAR_WHOLE)
    periods = np.arange(line.facts.periods)
    return (remaining(lots - periods, np.maximum) + periods).astype(np.intp)


def unit_prices(facts: Facts) -> Floats:
    """By process and period: making a unit, and holding it to the horizon. This is for items that are never late."""
    holding = remaining(facts.items.series("holding_cost"))[facts.process_item] * facts.yields[:, None]
    return facts.processes.series("unit_cost") + holding


def cost_without_lots(facts: Facts) -> float:
    """What those prices leave out."""
    items = facts.items
    opening = (items.numbers("initial_stock") - items.numbers("initial_backlog"))[:, None]
    stock = opening + np.cumsum(items.series("receipts") - items.series("demand"), axis=1)
    return float((items.series("holding_cost") * stock).sum())
