"""The moves. Each starts from one cell or row; components and the items that share its capacity then follow."""

from __future__ import annotations

from lsdsl.kernels.compiling import inline, routine
from lsdsl.search.local.kernels.costing import reprice, simulate
from lsdsl.search.local.kernels.editing import (
    below,
    cheapest_insertion,
    is_open,
    least_lot,
    link,
    next_visit,
    release,
    round_down,
    round_up,
    uniform,
    unlink,
)
from lsdsl.search.local.kernels.replanning import replan
from lsdsl.search.records import ENDLESS, NONE, State

FURTHEST = 8  # periods that a window reaches out for the next lot
MOST_PARENTS = 64
MOST_FOLLOWERS = 400


@routine
def replan_around(s: State, index: int, first: int, last: int, resize: bool, greed: float, noise: float) -> None:
    """The window reaches back to a lot, and on to just before one."""
    item, periods = s.items[index], s.tally[0].periods
    if item.first_source == item.end_source:
        return
    base, wide = index * periods, uniform(s) < 0.2
    first -= below(s, 7 if wide else 3 if resize else 2)
    last += below(s, 7 if wide else 3 if resize else 2)
    first, last = max(first, 0), min(last, periods - 1)
    stop = max(first - FURTHEST, 0)
    while first > stop and s.stocks[base + first].made <= item.tolerance:
        first -= 1
    stop = min(last + FURTHEST, periods - 1)
    while last < stop and s.stocks[base + last + 1].made <= item.tolerance:
        last += 1
    replan(s, index, first, last, resize, greed, noise)


@routine
def follow(s: State, resize_chance: float) -> None:
    """Plans anew the components whose use has changed, parents first. In a loop each does so at most twice."""
    for _ in range(MOST_FOLLOWERS):
        best, index = NONE, s.tally[0].items
        while index != NONE:
            item = s.items[index]
            if item.to_period != NONE and item.queued < 2 and (best == NONE or item.rank < s.items[best].rank):
                best = index
            index = item.next
        if best == NONE:
            return
        item = s.items[best]
        first, last, item.queued = item.from_period, item.to_period, item.queued + 1
        item.from_period, item.to_period = s.tally[0].periods, NONE
        replan_around(s, best, first, last, uniform(s) < resize_chance, 1.0, 0.0)


@routine
def share_capacity(s: State, mover: int) -> None:
    """Another item makes way on a row that the move has overfilled, or takes up room that it has freed."""
    chosen, seen, index, crowded = NONE, 0, s.tally[0].rows, False
    while index != NONE:
        row = s.rows[index]
        if row.first_member < row.end_member and row.size == 0:
            over = row.level > max(row.saved, row.limit) + row.tolerance
            if over and not crowded:
                crowded, seen = True, 0
            if over or (not crowded and row.level < row.saved - row.tolerance and row.saved > 0.9 * row.limit):
                seen += 1
                if uniform(s) * seen < 1:
                    chosen = index
        index = row.next
    if chosen == NONE:
        return
    row = s.rows[chosen]
    for attempt in range(12):
        at = s.lists[row.first_member + below(s, row.end_member - row.first_member)]
        cell = s.cells[at]
        if cell.item != mover and cell.most > 0 and (s.lots[at].quantity > 0 or (not crowded and attempt > 1)):
            resize = uniform(s) < 0.5 or s.lots[at].quantity == 0
            replan_around(s, cell.item, cell.arrival, cell.arrival, resize, 1.0 if uniform(s) < 0.8 else 0.5, 0.1)
            return


@inline
def close(s: State, index: int) -> None:
    if s.cells[index].most > 0:
        release(s, index, 0.0)
        if s.lots[index].before != NONE:
            unlink(s, index)
        s.cells[index].barred = s.tally[0].stamp


@routine
def nearby_cell(s: State, index: int) -> int:
    """Of the same item: the same way in a period nearby, or another way."""
    cell, periods = s.cells[index], s.tally[0].periods
    item, start = s.items[cell.item], index - cell.period
    shift = (1 + int(3 * uniform(s) ** 3)) * (1 if uniform(s) < 0.5 else -1)
    if item.end_source - item.first_source > 1 and uniform(s) < 0.5:
        other = s.lists[item.first_source + below(s, item.end_source - item.first_source)] * periods
        if other != start:
            start, shift = other, shift if uniform(s) < 0.5 else 0
    period = cell.arrival + shift - s.cells[start].arrival
    return start + period if 0 <= period < periods and s.cells[start + period].most > 0 else NONE


@routine
def toggle(s: State, index: int) -> tuple[int, int]:
    """Opens a setup, closes it or moves it, and gives the arrivals between which that acts. No lot is sized yet."""
    cell, stamp = s.cells[index], s.tally[0].stamp
    first = last = cell.arrival
    if not is_open(s, index):
        cell.wanted = stamp
        other = nearby_cell(s, index) if uniform(s) < 0.5 else NONE
        if other != NONE and is_open(s, other):
            close(s, other)
    else:
        close(s, index)
        other = nearby_cell(s, index) if uniform(s) < 0.6 else NONE
        if other != NONE:
            s.cells[other].wanted = stamp
    if other != NONE:
        first, last = min(first, s.cells[other].arrival), max(last, s.cells[other].arrival)
    return first, last


@routine
def lead_parents(s: State, index: int) -> None:
    """Changes a component's setups, and lets the items that take it plan anew at its new prices."""
    cell, periods = s.cells[index], s.tally[0].periods
    item, (first, last) = s.items[cell.item], toggle(s, index)
    reprice(s, cell.item)
    count, start = item.end_parent - item.first_parent, below(s, item.end_parent - item.first_parent)
    for number in range(min(count, MOST_PARENTS)):
        parent = s.cells[s.lists[item.first_parent + (start + number) % count] * periods]
        if first + parent.arrival < periods:
            replan_around(s, parent.item, first + parent.arrival, last + parent.arrival, True, 1.0, 0.0)
    item.from_period, item.to_period = periods, NONE
    replan(s, cell.item, _lot_before(s, cell.item, min(first, item.first)), max(last, item.last) + 2, False, 1.0, 0.0)


@inline
def _lot_before(s: State, index: int, period: int) -> int:
    base = index * s.tally[0].periods
    while period > 0 and s.stocks[base + period].made <= s.items[index].tolerance:
        period -= 1
    return period


@routine
def toggle_row(s: State, index: int) -> None:
    """Empties a row whose lots share a fixed cost, such as a family's or a vehicle's, or moves them all by a period."""
    cell = s.cells[index]
    row = s.rows[s.entries[cell.first_entry + below(s, cell.end_entry - cell.first_entry)].row]
    if row.size == 0:
        return
    opening, shift = row.level <= row.tolerance, below(s, 3) - 1
    greed = uniform(s)
    for place in range(row.first_member, min(row.end_member, row.first_member + MOST_PARENTS)):
        at = s.lists[place]
        member = s.cells[at]
        if member.most <= 0 or not (opening or is_open(s, at)):
            continue
        if opening:
            member.wanted = s.tally[0].stamp
        else:
            close(s, at)
            if shift and 0 <= member.period + shift < s.tally[0].periods:
                s.cells[at + shift].wanted = s.tally[0].stamp
        replan_around(s, member.item, member.arrival - 1, member.arrival + 1, False, greed, 0.0)


@inline
def _room(s: State, index: int) -> float:
    """For more of a lot on its own resource; negative where that is overfull."""
    cell = s.cells[index]
    if cell.row == NONE or cell.unit_time == 0:
        return ENDLESS
    return (s.rows[cell.row].limit - s.rows[cell.row].level) / cell.unit_time


@routine
def _rounded(s: State, index: int, quantity: float) -> float:
    cell, least = s.cells[index], least_lot(s, index)
    if quantity < max(uniform(s) * least, 1e-3 * s.items[cell.item].tolerance):
        return 0.0
    quantity = round_up(max(quantity - (uniform(s) < 0.3) * 0.999 * cell.step, least), cell.step)
    quantity = min(quantity, round_down(cell.most, cell.step))
    return quantity if quantity >= least else 0.0


@routine
def shift_quantity(s: State, index: int) -> None:
    """Moves some of a lot to another of its item, or only makes it larger or smaller."""
    cell, quantity = s.cells[index], s.lots[index].quantity
    item, base = s.items[cell.item], cell.item * s.tally[0].periods
    other = nearby_cell(s, index)
    for _ in range(4):
        if other == NONE or not is_open(s, other):
            other = nearby_cell(s, index)
    alone = other == NONE or uniform(s) < (0.3 if item.may_wait or item.may_lose or item.looks_ahead else 0.1)
    until = s.tally[0].periods if alone else s.cells[other].arrival
    spare, draw = quantity * cell.output, uniform(s)
    for period in range(cell.arrival, until):
        spare = min(spare, s.stocks[base + period].stock - s.terms[base + period].min_stock)
    if draw < 0.3:
        amount = spare / cell.output
    elif draw < 0.5:
        amount = -_room(s, index) if alone or uniform(s) < 0.5 else _room(s, other)
    else:
        amount = (cell.step if cell.step > 0 and draw < 0.8 else quantity * uniform(s) ** 3) * (below(s, 2) * 2 - 1)
    if abs(amount) > 1e15 or (amount <= 0 and not alone):
        amount = quantity * uniform(s) ** 2
    release(s, index, _rounded(s, index, quantity - amount))
    if not alone:
        moved = (quantity - s.lots[index].quantity) * cell.output / s.cells[other].output
        release(s, other, _rounded(s, other, s.lots[other].quantity + moved))


@routine
def resequence(s: State, index: int) -> None:
    """Moves a visit within its period, or makes its setup carry over into the next period or from the one before."""
    cell, periods, draw = s.cells[index], s.tally[0].periods, uniform(s)
    start = s.lines[cell.line].first_start + cell.period
    if draw < 0.35:
        unlink(s, index)
        before = start
        while s.lots[before].after < s.tally[0].cells and uniform(s) < 0.7:
            before = s.lots[before].after
        if s.lots[index].quantity > 0 or draw < 0.1:
            link(s, index, before)
            # A run of cheap changeovers moves best together.
            while uniform(s) < 0.3 and s.lots[index].after < s.tally[0].cells:
                other = s.lots[index].after
                unlink(s, other)
                link(s, other, cheapest_insertion(s, other)[0])
        return
    early = index - 1 if draw < 0.7 else index
    start += early - index
    if not 0 <= cell.period + early - index < periods - 1 or min(s.cells[early].most, s.cells[early + 1].most) <= 0:
        return
    for at in (early, early + 1):
        if s.lots[at].before != NONE:
            unlink(s, at)
    link(s, early, s.lots[start + 1].before)
    link(s, early + 1, start + 1)
    if uniform(s) < 0.7:
        arrival = s.cells[early].arrival
        replan_around(s, cell.item, arrival, arrival + 1, False, 1.0 if uniform(s) < 0.6 else 0.0, 0.0)
    if s.lots[early + 1].quantity == 0 and s.lots[early + 1].before != NONE:
        unlink(s, early + 1)


@routine
def change_campaign(s: State, index: int) -> None:
    """Drops a whole campaign, or gives a timeline to one process from some moment for a few periods."""
    cell, periods = s.cells[index], s.tally[0].periods
    first = last = index
    if is_open(s, index):
        while s.lots[first].setups == 0 and s.cells[first].period > 0 and is_open(s, first - 1):
            first -= 1
        while s.cells[last].period < periods - 1 and next_visit(s, last) == last + 1:
            last += 1
        for at in range(first, last + 1):
            close(s, at)
        other = nearby_cell(s, first) if uniform(s) < 0.5 else NONE
        if other == NONE:
            replan_around(
                s,
                cell.item,
                0 if uniform(s) < 0.3 else s.cells[first].arrival,
                s.cells[last].arrival,
                False,
                uniform(s),
                0.0,
            )
            return
        index, cell = other, s.cells[other]
        if cell.line == NONE or is_open(s, index):
            return
        last = index + min(last - first, periods - 1 - cell.period)
    else:
        last = index + min(int(periods * uniform(s) ** 3), periods - 1 - cell.period)
    start, displaced = s.lines[cell.line].first_start + cell.period, NONE
    for at in range(index, last + 1):
        if s.cells[at].most <= 0:
            break
        head = start + at - index
        while index < at < last and s.lots[head].after < s.tally[0].cells:
            displaced = s.lots[head].after
            if s.cells[displaced].most <= 0:
                return
            close(s, displaced)
        if s.lots[at].before != NONE:
            unlink(s, at)
        link(s, at, s.lots[head + 1].before if at == index else head)
        s.cells[at].barred = 0
    replan_around(s, cell.item, cell.arrival, s.cells[last].arrival, False, uniform(s), 0.0)
    for at in range(index, last + 1):
        if s.lots[at].quantity == 0 and s.lots[at].before != NONE:
            unlink(s, at)
    other = s.tally[0].items
    while other != NONE:
        item = s.items[other]
        if displaced != NONE and other != cell.item and item.last != NONE and item.to_period == NONE:
            early, late = item.first, item.last
            simulate(s, other)
            replan_around(s, other, early, late, uniform(s) < 0.3, 1.0, 0.0)
        other = item.next
