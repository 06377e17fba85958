"""What a move has done to stocks, rows and campaigns, and so to the cost."""

from __future__ import annotations

from typing import Any

from lsdsl.kernels.compiling import inline, routine
from lsdsl.search.local.kernels.editing import add_level, bought, edit_stock, row_cost
from lsdsl.search.records import ENDLESS, LEVEL, NONE, State


@inline
def fresh(s: State, item: Any, base: int, period: int) -> float:
    """The most closing stock that can be within its shelf life."""
    if period < item.life:
        return ENDLESS
    amount = 0.0
    for place in range(base + period - item.life + 1, base + period + 1):
        amount = amount * item.kept + s.stocks[place].made + s.terms[place].receipts
    return amount


@inline
def _worth_waiting(s: State, base: int, period: int, short: float) -> float:
    """How much of a shortage is made up before waiting costs more than the lost sale."""
    term, position, most = s.terms[base + period], 0.0, 0.0
    cost = term.backlog_cost
    for place in range(base + period + 1, base + s.tally[0].periods):
        if cost >= term.lost_sale_cost or most >= short:
            return min(most, short)
        position += s.stocks[place].made + s.terms[place].receipts - s.stocks[place].used - s.terms[place].demand
        most, cost = max(most, position), cost + s.terms[place].backlog_cost
    return short if cost < term.lost_sale_cost else min(most, short)


@inline
def _reserves(s: State, item: Any, base: int) -> None:
    """What each period has to keep back: from demand for later use as a component, and from optional sales."""
    hard = soft = 0.0
    kept = max(item.kept, 1e-9)
    for period in range(s.tally[0].periods - 1, -1, -1):
        term, stock, need = s.terms[base + period], s.stocks[base + period], s.needs[period]
        need.cost, need.left = max(hard, term.min_stock), max(soft, term.min_stock)
        change = stock.made + term.receipts - stock.used
        hard, soft = (need.cost - change) / kept, (need.left - change + term.demand) / kept


@routine
def simulate(s: State, index: int) -> None:
    """Brings an item's stock up to date. Demand is served as early as it can be, and a shortage is a violation."""
    item, tally = s.items[index], s.tally[0]
    base, first, last = index * tally.periods, item.first, item.last + (item.life if item.perishes else 0)
    item.first, item.last = tally.periods, NONE
    if item.looks_ahead:
        first, last = 0, tally.periods
        _reserves(s, item, base)
    elif item.may_wait and item.may_lose:
        while first > 0 and s.stocks[base + first - 1].backlog + s.stocks[base + first - 1].lost > 0:
            first -= 1
    level, waiting = item.initial_stock, item.initial_backlog
    if first > 0:
        level, waiting = s.stocks[base + first - 1].stock * item.kept, s.stocks[base + first - 1].backlog
    for period in range(first, tally.periods):
        term, stock = s.terms[base + period], edit_stock(s, base + period)
        level += stock.made + term.receipts - stock.used
        due, reserve = waiting + term.demand, s.needs[period].cost if item.looks_ahead else term.min_stock
        short = min(due, due + reserve - level)
        waiting = lost = sold = disposed = 0.0
        if short > item.tolerance:
            waiting = min(short, term.max_backlog)
            if item.may_lose:
                if item.may_wait:
                    waiting = _worth_waiting(s, base, period, waiting)
                lost = min(short - waiting, term.max_lost)
                allowed = term.max_backlog - (lost if item.patience else 0.0)
                for place in range(base + max(period - item.patience + 1, 0), base + period):
                    allowed -= s.stocks[place].lost
                waiting = min(short - lost, max(allowed, 0.0))
        level -= due - waiting - lost
        if term.optional_demand > 0:
            sold = max(min(term.optional_demand, level - s.needs[period].left), 0.0)
            level -= sold
        if item.disposable:
            most = min(term.max_stock, fresh(s, item, base, period)) if item.perishes else term.max_stock
            disposed = max(level - most, 0.0)
            level -= disposed
        violation = max(term.min_stock - level, level - term.max_stock)
        violation = violation if violation > item.tolerance else 0.0
        held = max(level, 0.0)
        cost = term.holding_cost * held + term.safety_cost * max(term.safety_stock - held, 0.0)
        cost += term.backlog_cost * waiting + term.lost_sale_cost * lost
        cost += term.disposal_cost * disposed - term.price * sold
        tally.change += cost - stock.cost + item.penalty * (violation - stock.violation)
        for place in range(term.first_link, term.end_link):
            each = s.links[place]
            changes = (
                held - max(stock.stock, 0.0),
                waiting - stock.backlog,
                lost - stock.lost,
                sold - stock.sold,
                disposed - stock.disposed,
            )
            add_level(s, each.row, each.weight * changes[each.kind])
        same = abs(level - stock.stock) + abs(waiting - stock.backlog) <= 1e-3 * item.tolerance
        if item.patience and lost != stock.lost:
            last = max(last, period + item.patience)
        stock.stock, stock.backlog, stock.lost, stock.sold, stock.disposed = level, waiting, lost, sold, disposed
        stock.cost, stock.violation = cost, violation
        tally.work += 0.15
        if same and period >= last:
            return
        level *= item.kept


@routine
def reprice(s: State, index: int) -> None:
    """What one more unit of a component would cost in each period, from the lots that there are."""
    item, periods = s.items[index], s.tally[0].periods
    if item.first_parent == item.end_parent:
        return
    base, price, known, origin = index * periods, ENDLESS, periods, index
    for period in range(periods):
        for source in range(item.first_source, item.end_source):
            start = s.lists[source] * periods
            now = period - s.cells[start].arrival
            if now < 0:
                continue
            cell = s.cells[start + now]
            if s.lots[start + now].quantity > 0 or cell.wanted == s.tally[0].stamp:
                cost = unit_cost(s, cell)
                for place in range(cell.first_entry, cell.end_entry):
                    cost += s.entries[place].per_unit * s.rows[s.entries[place].row].shadow
                if cost < price * cell.output and not goes_round(s, cell):
                    price, known, origin = cost / cell.output, min(known, period), origin_of(s, cell)
        s.terms[base + period].marginal_cost, s.terms[base + period].origin = price, origin
        price += s.terms[base + period].holding_cost
    price = s.terms[base + known].marginal_cost + s.terms[base + known - 1].holding_cost if 0 < known < periods else 0.0
    for period in range(known - 1, -1, -1):
        term, stock = s.terms[base + period], s.stocks[base + period]
        price -= 2 * term.holding_cost if period == known - 1 and known < periods else term.holding_cost
        # Without a lot or any stock, it takes a setup.
        term.marginal_cost = price if stock.stock + stock.used > item.tolerance else abs(price) + item.setup_price
    s.tally[0].work += 0.02 * periods * (item.end_source - item.first_source)


@inline
def unit_cost(s: State, cell: Any) -> float:
    """With its components."""
    cost, periods = cell.unit_cost, s.tally[0].periods
    for place in range(cell.first_flow, cell.end_flow):
        flow = s.flows[place]
        if flow.quantity < 0 and cell.period + flow.delay < periods:
            cost -= flow.quantity * s.terms[flow.item * periods + cell.period + flow.delay].marginal_cost
    return cost


@inline
def origin_of(s: State, cell: Any) -> int:
    """The item whose lots a plain transfer draws on; for any other cell, its own."""
    if not cell.plain or cell.first_flow == cell.end_flow:
        return cell.item
    flow, periods = s.flows[cell.first_flow], s.tally[0].periods
    return s.terms[flow.item * periods + min(cell.period + flow.delay, periods - 1)].origin


@inline
def goes_round(s: State, cell: Any) -> bool:
    """Whether a transfer would only bring back the item's own goods."""
    return cell.plain and cell.first_flow < cell.end_flow and origin_of(s, cell) == cell.item


@inline
def _campaign_violation(rules: Any, quantity: float, time: float, ended: bool) -> float:
    """In units of time."""
    missed, late = max(quantity - rules.most, 0.0), max(time - rules.most_time, 0.0)
    if ended or rules.finish:
        missed, late = max(missed, rules.least - quantity), max(late, rules.least_time - time)
        if rules.batch > 0:
            missed = max(missed, abs(quantity - round(quantity / rules.batch) * rules.batch))
    missed = missed * (rules.unit_time if rules.unit_time > 0 else 1.0) if missed > 1e-8 * (1 + quantity) else 0.0
    return missed + (late if late > 1e-8 * (1 + time) else 0.0)


@routine
def check_campaigns(s: State, index: int) -> None:
    line = s.lines[index]
    visit, state, violation = line.first_start, s.cells[line.first_start].state, 0.0
    quantity, time = line.initial_quantity, line.initial_time
    while visit != NONE:
        cell, lot = s.cells[visit], s.lots[visit]
        if cell.state != NONE and cell.state != state:
            if state >= 0:
                violation += _campaign_violation(s.campaigns[line.first_campaign + state], quantity, time, True)
                quantity = time = 0.0
            state = cell.state
        quantity, time, visit = quantity + lot.quantity, time + lot.quantity * cell.unit_time, lot.after
        s.tally[0].work += 0.05
    if state >= 0:
        violation += _campaign_violation(s.campaigns[line.first_campaign + state], quantity, time, False)
    s.tally[0].change += line.penalty * (violation - line.violation)
    line.violation = violation


@routine
def change_in_cost(s: State) -> float:
    """Of the whole move, which ends here."""
    tally = s.tally[0]
    index = tally.items
    while index != NONE:
        if s.items[index].last != NONE:
            simulate(s, index)
        index = s.items[index].next
    index = tally.lines
    while index != NONE:
        check_campaigns(s, index)
        index = s.lines[index].next
    index = tally.rows
    while index != NONE:  # rules on load and overtime
        row = s.rows[index]
        for place in range(row.first_link, row.end_link if row.size == 0 else 0):
            each, more = s.links[place], bought(row, row.level) - bought(row, row.saved)
            add_level(s, each.row, each.weight * (row.level - row.saved if each.kind == LEVEL else more))
        index = row.next
    change, index = tally.change, tally.rows
    while index != NONE:
        row = s.rows[index]
        change, index = change + row_cost(row, row.level) - row_cost(row, row.saved), row.next
    return change
