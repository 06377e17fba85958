"""Extends labels by one campaign, from the horizon backwards. Each campaign runs as late as it can.

Between two points of the grid that is exact. Between two buckets it is a relaxation: the campaign takes time only for
what it makes for certain, and the units of the bucket where it starts are priced as if it made them all.
"""

from __future__ import annotations

import math

from lsdsl.bounds.campaigns.kernels.fronts import insert, rest_from, slot
from lsdsl.bounds.campaigns.records import EPSILON, WORK, Grid, Labels, Machine
from lsdsl.kernels.compiling import inline, kernel, routine
from lsdsl.kernels.references import by_reference


@kernel
def sweep_level(
    plant: Machine, fine: Grid, labels: Labels, coarse: Grid, bounds: Labels, level: int, cutoff: float, back: bool
) -> None:
    """Going `back`, it adds no labels, but gives each the cost of the cheapest way on, and marks the buckets alive.

    `bounds` has been swept both ways on the `coarse` grid, or is empty.
    """
    machine, grid, table = by_reference(plant), by_reference(fine), by_reference(labels)
    parents, known = by_reference(coarse), by_reference(bounds)
    count, node = len(machine.products), table.levels[level]
    while node >= 0:
        digits = table.nodes[node].key // (count + 1)
        for product in range(count):
            size = grid.first[product + 1] - grid.first[product]
            table.scratch[product] = grid.first[product] + digits // grid.radix[product] % size
        label = table.nodes[node].head
        while label >= 0:
            best = math.inf if level else 0.0
            for product in range(count):
                if table.scratch[product] > grid.first[product]:
                    best = min(best, _extend(machine, grid, table, parents, known, label, product, level, cutoff, back))
            if back:
                alive = table.labels[label].cost + best <= cutoff
                table.labels[label].rest = best if alive else math.inf
                for product in range(count):
                    grid.buckets[table.scratch[product]].alive |= alive
            label = table.labels[label].link
        node = table.nodes[node].link


@routine
def _extend(
    machine: Machine,
    grid: Grid,
    table: Labels,
    coarse: Grid,
    known: Labels,
    source: int,
    product: int,
    level: int,
    cutoff: float,
    back: bool,
) -> float:
    """Tries each campaign of the product before the label's setup."""
    count, periods, label = len(machine.products), len(machine.ends), table.labels[source]
    own, row, key = machine.products[product], product * periods, table.nodes[label.node].key
    following, at = key % (count + 1), table.scratch[product]
    top, least, end, latest, paid, spread = grid.buckets[at].low, own.least, label.time, periods - 1, 0.0, 0.0
    if following < count:
        end -= machine.setup_time[product * count + following]
        paid = machine.setup_cost[product * count + following] - machine.products[following].cheapest
        latest = label.period - machine.rules[2 if product == following else 1]
        spread = machine.products[following].spread
    elif own.open_total >= 0:
        top, least = min(top, own.open_total), 0.0
    now = int(label.period)
    while now > 0 and machine.ends[now - 1] >= end - EPSILON:
        now -= 1
    # `made` is the output by the end of `now`, the campaign's first period so far, and `spent` the cost of the rest.
    made, spent, best = top, 0.0, math.inf
    for target in range(at - 1, grid.first[product] - 1, -1):
        bucket = grid.buckets[target]
        table.counts[WORK] += 1
        if bucket.high > top + EPSILON:
            continue
        while now > 0:
            room = (min(end, machine.ends[now]) - machine.ends[now - 1]) / own.pace
            earlier = max(min(machine.required[row + now - 1], made), made - max(room, 0.0))
            if earlier <= bucket.high + EPSILON:
                break
            made, spent, now = earlier, spent + (made - earlier) * machine.price[row + now], now - 1
        start = min(end, machine.ends[now]) - (made - bucket.high) * own.pace
        if start < -EPSILON or top - bucket.high > own.most + EPSILON:
            break
        if grid.buckets[at].high - bucket.low < least - EPSILON:
            continue
        first = min(now, bucket.due)
        making = spent + (made - bucket.high) * machine.price[row + now]
        making += (bucket.high - bucket.low) * machine.price[row + first]
        steps = at - target
        time, period, setup = _set_up(machine, product, start, min(first, latest), steps == level)
        if time < 0:
            continue
        cost, rest = paid + making + setup, 0.0
        if steps < level:
            table.scratch[product] = target
            rest = _least_rest(machine, grid, table, time - own.quickest, period)
            if label.cost + cost + rest <= cutoff and len(known.labels):
                if bucket.parent != grid.buckets[at].parent:
                    rest = max(rest, _coarse_rest(machine, grid, table, coarse, known, product, time, period))
                elif not back:  # the coarse grid does not see this campaign
                    rest = max(rest, label.rest - making - spread)
            table.scratch[product] = at
        if label.cost + cost + rest > cutoff:
            continue
        child = key - following + product - steps * grid.radix[product] * (count + 1)
        if back:
            best = min(best, cost + (rest_from(table, slot(table, child), time, period) if steps < level else 0.0))
        else:
            insert(table, child, level - steps, time, period, label.cost + cost, rest, source)
    return best


@inline
def _set_up(machine: Machine, product: int, start: float, period: int, is_first: bool) -> tuple[float, int, float]:
    """The latest finish of a setup by `start` and within `period`, and its least cost. The time is -1 if none fits."""
    own = machine.products[product]
    if is_first and own.opens:
        return 0.0, 0, 0.0
    takes = own.first_time if is_first else own.quickest
    while period >= 0:
        time = min(start, machine.ends[period])
        opens = 0.0 if machine.rules[0] else machine.ends[period] - machine.lengths[period]
        if time - takes >= opens - EPSILON:
            return max(time, 0.0), period, own.first_cost if is_first else own.cheapest
        period -= 1
    return -1.0, 0, 0.0


@inline
def _least_rest(machine: Machine, grid: Grid, table: Labels, time: float, period: int) -> float:
    """One setup for each product left, which is made just in time. It is infinite if that work does not fit."""
    cost = work = saved_cost = saved_time = 0.0
    for product in range(len(machine.products)):
        at, own = table.scratch[product], machine.products[product]
        if at > grid.first[product]:
            cost += grid.holding[at * len(machine.ends) + period] + own.cheapest
            work += grid.buckets[at].low * own.pace + own.quickest
            if own.opens:
                saved_cost, saved_time = max(saved_cost, own.cheapest), max(saved_time, own.quickest)
    return cost - saved_cost if work - saved_time <= time + EPSILON else math.inf


@inline
def _coarse_rest(
    machine: Machine, grid: Grid, table: Labels, coarse: Grid, known: Labels, following: int, time: float, period: int
) -> float:
    digits, between = 0, 0.0
    for product in range(len(machine.products)):
        bucket = grid.buckets[table.scratch[product]]
        digits += bucket.parent * coarse.radix[product]
        between += bucket.above * machine.price[product * len(machine.ends) + min(period, bucket.due)]
    table.counts[WORK] += 4
    return between + rest_from(known, slot(known, digits * (len(machine.products) + 1) + following), time, period)
