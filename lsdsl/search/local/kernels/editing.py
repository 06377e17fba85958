"""Changes to lots and sequences, each of which is noted so that a whole move can be costed and undone."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lsdsl.kernels.compiling import inline, routine
from lsdsl.search.records import ANY_STATE, ENDLESS, NONE, State

TINY = 1e-9


@inline
def uniform(s: State) -> float:
    """Xorshift: the state goes with the search, whichever thread runs it."""
    tally = s.tally[0]
    bits = tally.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    tally.random = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(s: State, count: int) -> int:
    return int(uniform(s) * count)


@inline
def bought(row: Any, level: float) -> float:
    paid = min(level - row.limit, row.extra)
    if paid <= 0:
        return 0.0
    return float(np.ceil(paid / row.size - 1e-9)) if row.size > 0 else paid


@inline
def row_cost(row: Any, level: float) -> float:
    cost = (row.slope + row.credit) * level
    if level > row.limit:
        cost += row.price * bought(row, level) + row.penalty * max(level - row.limit - row.extra, 0.0)
    return cost


@inline
def add_level(s: State, index: int, amount: float) -> None:
    row, tally = s.rows[index], s.tally[0]
    if row.stamp != tally.stamp:
        row.stamp, row.saved, row.next = tally.stamp, row.level, tally.rows
        tally.rows = index
    row.level += amount


@inline
def add_lots(s: State, index: int, amount: float) -> None:
    """As `add_level`. A family's setup time follows at once, so that the next item in a move sees it."""
    row = s.rows[index]
    before = row.level
    add_level(s, index, amount)
    if row.size > 0:
        for place in range(row.first_link, row.end_link):
            add_level(s, s.links[place].row, s.links[place].weight * (bought(row, row.level) - bought(row, before)))


@inline
def _save(records: Any, index: int, spare: int, stamp: int) -> int:
    """Copies a record to a spare place when a move first changes it. Gives the number of places taken."""
    if records[index].stamp == stamp:
        return 0
    records[index].stamp, records[index].index = stamp, index
    records[spare] = records[index]
    return 1


@inline
def edit_lot(s: State, index: int) -> Any:
    s.tally[0].lots += _save(s.lots, index, len(s.cells) + s.tally[0].lots, s.tally[0].stamp)
    return s.lots[index]


@inline
def edit_stock(s: State, index: int) -> Any:
    s.tally[0].stocks += _save(s.stocks, index, len(s.terms) + s.tally[0].stocks, s.tally[0].stamp)
    return s.stocks[index]


@inline
def touch_item(s: State, index: int, period: int) -> Any:
    """Its stock is out of date from `first` to `last`."""
    item, tally = s.items[index], s.tally[0]
    if item.stamp != tally.stamp:
        item.stamp, item.next, item.queued = tally.stamp, tally.items, 0
        item.first = item.from_period = tally.periods
        item.last = item.to_period = NONE
        tally.items = index
    item.first, item.last = min(item.first, period), max(item.last, period)
    return item


@inline
def touch_line(s: State, index: int) -> None:
    line, tally = s.lines[index], s.tally[0]
    if line.first_campaign != NONE and line.stamp != tally.stamp:
        line.stamp, line.saved, line.next = tally.stamp, line.violation, tally.lines
        tally.lines = index


@inline
def begin(s: State) -> None:
    tally = s.tally[0]
    tally.stamp += 1
    tally.change = 0.0
    tally.lots = tally.stocks = 0
    tally.rows = tally.items = tally.lines = NONE


@routine
def undo(s: State) -> None:
    tally = s.tally[0]
    for place in range(len(s.cells), len(s.cells) + tally.lots):
        s.lots[s.lots[place].index] = s.lots[place]
    for place in range(len(s.terms), len(s.terms) + tally.stocks):
        s.stocks[s.stocks[place].index] = s.stocks[place]
    index = tally.rows
    while index != NONE:
        row = s.rows[index]
        row.level, index = row.saved, row.next
    index = tally.lines
    while index != NONE:
        line = s.lines[index]
        line.violation, index = line.saved, line.next


@inline
def changeover(s: State, state: int, index: int) -> tuple[float, float, int]:
    """The time, cost and number of setups from a state to a cell's."""
    cell = s.cells[index]
    if state == cell.state or state == ANY_STATE or cell.row == NONE:
        return 0.0, 0.0, 0
    line = s.lines[cell.line]
    if line.first_changeover != NONE:
        rule = s.changeovers[line.first_changeover + state * line.states + cell.state]
        if rule.given:
            return rule.time, rule.cost, 1
    return cell.setup_time, cell.setup_cost, 1


@inline
def state_at(s: State, index: int) -> int:
    """The state in which a timeline leaves this visit or period start."""
    while s.cells[index].state == NONE:
        index = s.lots[index].before
    return s.cells[index].state


@inline
def next_visit(s: State, index: int) -> int:
    index = s.lots[index].after
    while index != NONE and s.cells[index].state == NONE:
        index = s.lots[index].after
    return index


@inline
def is_open(s: State, index: int) -> bool:
    lot = s.lots[index]
    return lot.quantity > 0 or lot.before != NONE


@routine
def set_up(s: State, index: int, state: int) -> None:
    """Books the setup of a visit that follows this state."""
    time, cost, setups = changeover(s, state, index)
    cell, lot = s.cells[index], edit_lot(s, index)
    s.tally[0].change += cost - lot.setup_cost
    if time != lot.setup_time:
        add_level(s, cell.row, time - lot.setup_time)
    if setups != lot.setups:
        for place in range(cell.first_entry, cell.end_entry):
            entry = s.entries[place]
            if entry.per_setup != 0:
                add_level(s, entry.row, entry.per_setup * (setups - lot.setups))
    lot.setup_time, lot.setup_cost, lot.setups = time, cost, setups


@routine
def link(s: State, index: int, before: int) -> None:
    lot, earlier = edit_lot(s, index), edit_lot(s, before)
    lot.before, lot.after = before, earlier.after
    edit_lot(s, earlier.after).before = index
    earlier.after = index
    set_up(s, index, state_at(s, before))
    following = next_visit(s, index)
    if following != NONE:
        set_up(s, following, s.cells[index].state)
    touch_line(s, s.cells[index].line)


@routine
def unlink(s: State, index: int) -> None:
    set_up(s, index, s.cells[index].state)
    lot, following = s.lots[index], next_visit(s, index)
    edit_lot(s, lot.before).after = lot.after
    edit_lot(s, lot.after).before = lot.before
    if following != NONE:
        set_up(s, following, state_at(s, lot.before))
    lot.before = lot.after = NONE
    touch_line(s, s.cells[index].line)


@inline
def detour(s: State, state: int, index: int, following: int) -> tuple[float, float]:
    """The time in its own period, and the cost, of a visit between a state and the following visit."""
    time, cost, _ = changeover(s, state, index)
    if following != NONE:
        onward, direct = changeover(s, s.cells[index].state, following), changeover(s, state, following)
        cost += onward[1] - direct[1]
        if s.cells[following].row == s.cells[index].row:
            time += onward[0] - direct[0]
        else:
            cost += (onward[0] - direct[0]) * (s.rows[s.cells[index].row].shadow + TINY)
    return time, cost


@routine
def cheapest_insertion(s: State, index: int) -> tuple[int, float, float]:
    """What a new visit should follow, with its time and cost there."""
    cell = s.cells[index]
    before = s.lines[cell.line].first_start + cell.period
    state, price = state_at(s, before), s.rows[cell.row].shadow + TINY
    best, least, best_time, best_cost = before, ENDLESS, 0.0, 0.0
    while True:
        time, cost = detour(s, state, index, next_visit(s, before))
        weight = (cost + price * time) * (1 + 1e-6 * uniform(s))
        if weight < least:
            best, least, best_time, best_cost = before, weight, time, cost
        before = s.lots[before].after
        if before >= s.tally[0].cells:
            return best, best_time, best_cost
        state = s.cells[before].state


@routine
def release(s: State, index: int, quantity: float) -> None:
    """Sets a lot's quantity. On a timeline a new lot gets a visit, and one that is emptied loses it."""
    cell, tally = s.cells[index], s.tally[0]
    change = quantity - s.lots[index].quantity
    if abs(change) <= 1e-12 * quantity:
        return
    lot = edit_lot(s, index)
    started = int(quantity > 0) - int(lot.quantity > 0)
    lot.quantity = quantity
    tally.change += change * cell.unit_cost
    tally.work += 1
    for place in range(cell.first_entry, cell.end_entry):
        entry = s.entries[place]
        add_lots(s, entry.row, entry.per_unit * change + entry.per_lot * started)
    edit_stock(s, cell.item * tally.periods + cell.arrival).made += cell.output * change
    touch_item(s, cell.item, cell.arrival)
    for place in range(cell.first_flow, cell.end_flow):
        flow = s.flows[place]
        period = cell.period + flow.delay
        if period >= tally.periods:  # a route may take a component after it has ended
            continue
        stock, item = edit_stock(s, flow.item * tally.periods + period), touch_item(s, flow.item, period)
        if flow.quantity > 0:
            stock.made += flow.quantity * change
        else:
            stock.used += flow.per_lot * started - flow.quantity * change
        item.from_period, item.to_period = min(item.from_period, period), max(item.to_period, period)
    if cell.line == NONE:
        tally.change += started * cell.setup_cost
    elif quantity == 0:
        unlink(s, index)
    elif lot.before == NONE:
        link(s, index, cheapest_insertion(s, index)[0])
    else:
        touch_line(s, cell.line)


@inline
def round_down(quantity: float, step: float) -> float:
    return math.floor(min(quantity / step, 1e15) + 1e-7) * step if step > 0 else quantity


@inline
def round_up(quantity: float, step: float) -> float:
    return math.ceil(min(quantity / step, 1e15) - 1e-7) * step if step > 0 else quantity


@inline
def least_lot(s: State, index: int) -> float:
    cell, lot = s.cells[index], s.lots[index]
    carried = lot.before != NONE and lot.setups == 0
    return cell.least if carried else max(cell.least, cell.least_after_setup)
