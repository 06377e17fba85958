"""Plans one item anew over a window: nets its requirements, chooses setups, and fills the capacity that is free."""

from __future__ import annotations

from typing import Any

from lsdsl.kernels.compiling import inline, routine
from lsdsl.search.local.kernels.costing import fresh, goes_round, reprice, simulate, unit_cost
from lsdsl.search.local.kernels.editing import (
    TINY,
    bought,
    cheapest_insertion,
    detour,
    is_open,
    least_lot,
    next_visit,
    release,
    round_down,
    round_up,
    row_cost,
    state_at,
    uniform,
)
from lsdsl.search.records import ENDLESS, LONGEST_WINDOW, NONE, State

# Beyond a window, netting looks this many periods ahead for what its lots have to leave in stock.
LOOK_AHEAD = 10
LONGEST_COVER = 16


@inline
def _price_rows(s: State, option: Any, cell: Any, lot: Any, setup_time: float, greed: float) -> None:
    """The fixed cost and the tiers of unit cost that a cell's rows add, as they stand without its own lot."""
    linked, room, reach = lot.before != NONE, ENDLESS, ENDLESS
    for place in range(cell.first_entry, cell.end_entry):
        entry = s.entries[place]
        row, unit = s.rows[entry.row], entry.per_unit
        if unit < 0:
            continue
        fixed = entry.per_lot + (setup_time if entry.row == cell.row and cell.line != NONE else 0.0)
        level = row.level - unit * lot.quantity - (entry.per_lot if lot.quantity > 0 else 0.0)
        if linked:
            level -= entry.per_setup * lot.setups + fixed - entry.per_lot
        fixed += entry.per_setup * (lot.setups if linked else int(setup_time > 0))
        if fixed != 0:
            option.fixed += (row_cost(row, level + fixed) - row_cost(row, level)) * (1.0 if row.size > 0 else greed)
            for each in range(row.first_link, row.end_link if row.size > 0 and level < 0.5 else 0):
                # The first lot of a family takes its setup time.
                other, time = s.rows[s.links[each].row], s.links[each].weight
                without = other.level - time * bought(row, row.level)
                option.fixed += (
                    greed * (row_cost(other, without + time) - row_cost(other, without))
                    + time * other.shadow * (1 - greed)
                    + TINY * 2
                )
            level += fixed
        if unit > 0:
            option.price += unit * (row.slope + row.credit + (1 - greed) * (row.shadow - row.credit))
            free, price = row.limit - level, row.price
            if row.size > 0:
                free, price = free + bought(row, level) * row.size, price / row.size
                if free < row.tolerance and row.limit + row.extra - level > row.tolerance:
                    free, option.fixed = row.size, option.fixed + row.price
            if free < room * unit:
                room, option.over = free / unit, unit * price * greed
            if row.limit + row.extra - level < reach * unit:
                reach, option.beyond = (row.limit + row.extra - level) / unit, unit * row.penalty * greed
    option.reach = round_down(max(reach, 0.0), cell.step) * cell.output
    option.room = min(round_down(max(room, 0.0), cell.step) * cell.output, option.reach)


@routine
def _gather(s: State, index: int, first: int, last: int, resize: bool, greed: float, noise: float) -> int:
    """Lists the cells that may serve, by arrival, in units of output. Those at no fixed cost are chosen."""
    item, tally, count = s.items[index], s.tally[0], 0
    for period in range(first, last + 1):
        cheapest, own = NONE, 0.0
        for source in range(item.first_source, item.end_source):
            start = s.lists[source] * tally.periods
            at = start + period - s.cells[start].arrival
            if at < start:
                continue
            cell, lot = s.cells[at], s.lots[at]
            if cell.most <= 0 or cell.barred == tally.stamp:
                continue
            paid = is_open(s, at) or cell.wanted == tally.stamp
            if not (paid or resize or cell.setup_cost == 0 or cell.line != NONE):
                continue
            option, price = s.options[count], unit_cost(s, cell)
            if item.in_loop and goes_round(s, cell):
                if not paid:
                    continue
                price += 1e3 * item.setup_price
            if cell.plain and not paid:
                if cheapest != NONE:
                    option = s.options[cheapest]
                    if price >= option.price * cell.output:
                        continue
                    count -= 1
                else:
                    cheapest = count
            time, cost = 0.0, cell.setup_cost
            if lot.before != NONE:
                time, cost = detour(s, state_at(s, lot.before), at, next_visit(s, at))
            elif cell.line != NONE:
                _, time, cost = cheapest_insertion(s, at)
                tally.work += 0.5
            option.cell, option.arrival, option.price, option.fixed = at, period, price, cost
            option.over = option.beyond = option.taken = 0.0
            _price_rows(s, option, cell, lot, time, greed)
            costless = option.fixed <= TINY and time <= 0 and (cell.line != NONE or cell.setup_time == 0)
            if not (paid or resize or costless):
                continue
            option.chosen = costless or cell.wanted == tally.stamp or (paid and not resize)
            option.fixed *= 0.0 if cell.wanted == tally.stamp else 1 + noise * (2 * uniform(s) - 1)
            option.most = round_down(cell.most, cell.step) * cell.output
            option.price, option.over = option.price / cell.output, option.over / cell.output
            option.beyond /= cell.output
            own, count = own + lot.quantity * cell.output, count + 1
        s.needs[period].own = own
    tally.work += 0.4 * count + 0.03 * (last - first + 1) * (item.end_source - item.first_source)
    return count


@routine
def _net(s: State, index: int, first: int, last: int, modest: bool) -> int:
    """Net requirements without the window's own lots, up to the period that it gives.

    After the window, and within it if `modest`, the item is to be served just as well as it is now.
    """
    item, periods = s.items[index], s.tally[0].periods
    base, level = index * periods, item.initial_stock - item.initial_backlog
    if first > 0:
        level = s.stocks[base + first - 1].stock * item.kept - s.stocks[base + first - 1].backlog
    end = min(periods - 1, last + LOOK_AHEAD)
    if item.perishes:
        for period in range(first, last + 1):
            s.stocks[base + period].made -= s.needs[period].own
    for period in range(first, end + 1):
        term, stock, need = s.terms[base + period], s.stocks[base + period], s.needs[period]
        level += stock.made + term.receipts - stock.used - term.demand
        if period <= last and not item.perishes:
            level -= need.own
        target = max(term.min_stock, term.safety_stock if term.safety_cost > term.holding_cost else 0.0)
        position = max(stock.stock, term.min_stock) - stock.backlog
        if modest or period > last:
            level, target = level + stock.lost - stock.sold, min(target, position)
        else:
            level -= term.optional_demand
        if period == end < periods - 1:
            target = position
        if item.perishes:
            level = min(level, fresh(s, item, base, period) + max(target, 0.0))
        need.amount = target - level if target - level > 1e-3 * item.tolerance else 0.0
        level += need.amount
        level *= item.kept if level > 0 else 1.0
        if period > last and period >= item.last and position <= max(target, 0.0) + item.tolerance:
            end = period
            break
    if item.perishes:
        for period in range(first, last + 1):
            s.stocks[base + period].made += s.needs[period].own
    s.tally[0].work += 0.05 * (end - first + 1)
    return end


@inline
def _label(need: Any, cost: float, left: float, option: int, start: int) -> None:
    if cost < need.cost:
        need.cost, need.left, need.option, need.start = cost, left, option, start


@inline
def _expiring(s: State, base: int, first: int, last: int, surplus: float) -> float:
    """The cost of what these periods leave of a surplus whose life ends with them."""
    if last >= s.tally[0].periods:
        return 0.0
    for place in range(base + first, base + last + 1):
        surplus -= s.stocks[place].used + s.terms[place].demand
    return max(surplus, 0.0) * s.terms[base + last].disposal_cost


@routine
def _choose_setups(s: State, index: int, first: int, last: int, end: int, count: int) -> None:
    """Wagner-Whitin, where each label carries what rounding has left over, or what is still owed."""
    item, periods = s.items[index], s.tally[0].periods
    base, later, usual = index * periods, 0.0, ENDLESS
    for period in range(last + 1, end + 1):
        later += s.needs[period].amount
    for period in range(first, last + 2):
        s.needs[period].cost = ENDLESS
    for place in range(count):
        usual = min(usual, s.options[place].price)
    s.needs[first].cost = s.needs[first].left = 0.0
    place = arcs = 0
    for period in range(first, last + 1):
        here, term = s.needs[period], s.terms[base + period]
        left = here.left - here.amount - (later if period == last else 0.0)
        if left >= -item.tolerance:
            _label(s.needs[period + 1], here.cost + term.holding_cost * left, left, NONE, period)
        else:
            may_wait = item.may_wait and (period < last or last == periods - 1)
            price = term.backlog_cost if may_wait else item.penalty * (10 if period == last else 1)
            _label(s.needs[period + 1], here.cost - price * left, left, NONE, period)
            if item.may_lose:
                _label(s.needs[period + 1], here.cost - (term.lost_sale_cost - usual) * left, 0.0, NONE, period)
        while place < count and s.options[place].arrival == period:
            option = s.options[place]
            cell, cost, amount = s.cells[option.cell], here.cost + option.fixed, -here.left
            least, step = least_lot(s, option.cell) * cell.output, cell.step * cell.output
            for until in range(period, min(last, period + min(item.life, LONGEST_COVER)) + 1):
                more, end_term = s.needs[until].amount + (later if until == last else 0.0), s.terms[base + until]
                holding = more * (end_term.held - term.held)
                amount, cost, arcs = amount + more, cost + holding, arcs + 1
                if amount <= item.tolerance:
                    continue
                lot = round_up(max(amount, least), step)
                if lot > option.most and until > period:
                    break
                total = cost + (option.price - usual) * lot + (lot - amount) * (end_term.held - term.held)
                total += option.over * max(lot - option.room, 0.0) + option.beyond * max(lot - option.reach, 0.0)
                if item.perishes and lot > amount:
                    total += _expiring(s, base, until + 1, period + item.life, lot - amount)
                _label(s.needs[until + 1], total + end_term.holding_cost * (lot - amount), lot - amount, place, period)
                if holding > 3 * option.fixed + 3 * item.scale and lot > least:
                    break
            place += 1
    period = last + 1
    while period > first:
        if s.needs[period].option != NONE:
            s.options[s.needs[period].option].chosen = True
        period = s.needs[period].start
    s.tally[0].work += 0.05 * arcs


@routine
def _allocate(s: State, index: int, first: int, end: int, count: int) -> None:
    """Serves each requirement in turn from the chosen cell that is then cheapest."""
    item, periods = s.items[index], s.tally[0].periods
    base, steps = index * periods, 0
    final = s.terms[base + periods - 1]
    for period in range(first, end + 1):
        term, amount = s.terms[base + period], s.needs[period].amount
        unserved = final.waited + final.backlog_cost - term.waited if item.may_wait else ENDLESS
        unserved = min(unserved, term.lost_sale_cost) if item.may_lose else unserved
        if s.stocks[base + period].used > 0 or term.max_backlog < ENDLESS and item.may_wait:  # noqa: RUF021
            unserved = ENDLESS
        while amount > 0:
            best, least, most = NONE, unserved, 0.0
            for place in range(count):
                option = s.options[place]
                if not option.chosen or option.taken >= option.most or period - option.arrival > item.life:
                    continue
                cost, limit, then = option.price, option.room, s.terms[base + option.arrival]
                if option.taken >= limit:
                    cost, limit = cost + option.over, option.reach
                    if option.taken >= limit:
                        cost, limit = cost + option.beyond, ENDLESS
                if option.arrival <= period:
                    cost += term.held - then.held
                elif item.may_wait:
                    cost += then.waited - term.waited
                elif item.may_lose:
                    break
                else:
                    cost += item.penalty * (option.arrival - period)
                # Of equals the latest serves, which leaves earlier cells free to close.
                if cost <= least + 1e-12 * abs(least):
                    best, least, most = place, cost, min(limit, option.most)
            steps += count
            if best == NONE:
                break
            option = s.options[best]
            left = max(item.kept ** max(period - option.arrival, 0), TINY) if item.kept < 1 else 1.0
            if amount / left < most - option.taken:
                option.taken, amount = option.taken + amount / left, 0.0
            else:
                option.taken, amount = most, amount - (most - option.taken) * left
    s.tally[0].work += 0.015 * steps


@routine
def replan(s: State, index: int, first: int, last: int, resize: bool, greed: float, noise: float) -> None:
    """With `resize` the setups are chosen anew. Below a `greed` of 1, other items are expected to make way."""
    item, tally = s.items[index], s.tally[0]
    last = min(last, first + LONGEST_WINDOW - 1, tally.periods - 1)
    if item.stamp == tally.stamp and item.first < first:
        simulate(s, index)
    soft = item.may_wait or item.may_lose
    count = _gather(s, index, first, last, resize, greed, noise)
    end = _net(s, index, first, last, uniform(s) < 0.3)
    if not (resize or soft):
        period = first
        while period <= last and s.needs[period].amount <= 0:
            period += 1
        if period <= last and (count == 0 or s.options[0].arrival > period):
            resize, count = True, _gather(s, index, first, last, True, greed, noise)
    if count == 0:
        return
    if resize:
        _choose_setups(s, index, first, last, end, count)
    _allocate(s, index, first, end, count)
    surplus, thrift = 0.0, uniform(s) if soft and uniform(s) < 0.3 else 0.0
    for place in range(count):
        option = s.options[place]
        cell, quantity = s.cells[option.cell], 0.0
        wanted = (option.taken - surplus) / cell.output
        if wanted > 1e-3 * item.tolerance and option.taken > 0:
            least = least_lot(s, option.cell)
            if wanted >= thrift * least:
                quantity = round_up(max(wanted - thrift * cell.step, least), cell.step)
                quantity = quantity if quantity <= cell.most else 0.0
        surplus += quantity * cell.output - option.taken
        release(s, option.cell, quantity)
    if item.in_loop:
        reprice(s, index)
