"""The kernels that Python calls: loading a draft, and a stretch of simulated annealing."""

from __future__ import annotations

import math
from typing import NamedTuple

from lsdsl.kernels.compiling import inline, kernel, routine
from lsdsl.kernels.references import by_reference
from lsdsl.search.local.kernels.costing import change_in_cost, reprice
from lsdsl.search.local.kernels.editing import (
    begin,
    below,
    bought,
    is_open,
    link,
    release,
    set_up,
    touch_item,
    touch_line,
    undo,
    uniform,
)
from lsdsl.search.local.kernels.moves import (
    change_campaign,
    follow,
    lead_parents,
    replan_around,
    resequence,
    share_capacity,
    shift_quantity,
    toggle,
    toggle_row,
)
from lsdsl.search.records import NONE, Records, State

TOGGLE, RESIZE, SHIFT, LEAD, JOINT, RESEQUENCE, CAMPAIGN = range(7)
KINDS = 7
TRIED, GAINED, SPENT, CHANCE = range(4)  # the rows of the moves' statistics
REVIEW_WORK, REVIEW_SHARE = 200.0, 0.12  # between two reviews: fixed, and for each record
HIGHEST_PENALTY = 1e6  # times the least


class Pace(NamedTuple):
    """How prices adapt at each review."""

    rise: float  # of the penalty of whatever is violated
    fall: float  # of all other penalties
    learning: float  # the weight of a row's present price in its shadow price
    trust: float  # the share of that shadow price which a move earns for room that it frees


@kernel
def load(state: State, released: Records, visits: Records) -> None:
    """Into an empty state. `visits` holds the timelines' cells, in order."""
    s = by_reference(state)
    begin(s)
    periods = s.tally[0].periods
    for index in range(len(s.lines)):
        touch_line(s, index)
        for start in range(s.lines[index].first_start + 1, s.lines[index].first_start + periods + 1):
            s.lots[start - 1].after, s.lots[start].before = start, start - 1
        if s.cells[s.lines[index].first_start + 1].state != NONE:
            set_up(s, s.lines[index].first_start + 1, s.cells[s.lines[index].first_start].state)
    for at in visits:
        cell = s.cells[at]
        link(s, at, s.lots[s.lines[cell.line].first_start + cell.period + 1].before)
    for at in range(len(released)):
        if released[at] > 0:
            release(s, at, released[at])
    for index in range(len(s.items)):
        touch_item(s, index, 0).last = periods
    change_in_cost(s)


@inline
def _adapted(penalty: float, least: float, violated: bool, rise: float, fall: float) -> float:
    return min(max(penalty * (rise if violated else fall), least), HIGHEST_PENALTY * least)


@routine
def _review(s: State, pace: Pace) -> tuple[float, int]:
    """The true cost and the number of violations. Whatever is violated grows dearer, and all else cheaper."""
    cost, violations, tally, rise, fall = 0.0, 0, s.tally[0], pace.rise, pace.fall
    for at in range(len(s.cells)):
        lot = s.lots[at]
        cost += lot.setup_cost
        if lot.quantity > 0:
            cell = s.cells[at]
            cost += lot.quantity * cell.unit_cost + (cell.setup_cost if cell.line == NONE else 0.0)
    for index in range(len(s.rows)):
        row = s.rows[index]
        violated = row.level > row.limit + row.extra + row.tolerance
        cost, violations = cost + row.slope * row.level + row.price * bought(row, row.level), violations + violated
        price = row.penalty if violated else row.price if row.level > row.limit and row.size == 0 else 0.0
        row.shadow += pace.learning * (row.credit + price - row.shadow)
        row.credit = pace.trust * row.shadow if row.size == 0 else 0.0
        row.penalty = _adapted(row.penalty, row.least_penalty, violated, rise, fall)
    for index in range(len(s.items)):
        item, violated = s.items[index], False
        for place in range(index * tally.periods, (index + 1) * tally.periods):
            cost, violated = cost + s.stocks[place].cost, violated or s.stocks[place].violation > 0
        item.penalty, violations = (
            _adapted(item.penalty, item.least_penalty, violated, rise, fall),
            violations + violated,
        )
        reprice(s, index)
    for index in range(len(s.lines)):
        line = s.lines[index]
        violations += line.violation > 0
        line.penalty = _adapted(line.penalty, line.least_penalty, line.violation > 0, rise, fall)
    tally.work += 0.01 * (len(s.cells) + len(s.rows) + len(s.terms))
    return cost, violations


@inline
def _open_cell(s: State, index: int) -> int:
    """The first lot of the same process from this one on, round the horizon."""
    periods, period = s.tally[0].periods, s.cells[index].period
    for step in range(periods):
        at = index - period + (period + step) % periods
        if is_open(s, at) and s.cells[at].most > 0:
            return at
    return NONE


@routine
def _move(s: State, kind: int, index: int) -> bool:
    """False if the move does not suit the cell."""
    cell = s.cells[index]
    lot = _open_cell(s, index) if kind in (SHIFT, RESEQUENCE) else NONE
    greed = 1.0 if uniform(s) < 0.6 else uniform(s) ** 2
    if kind == TOGGLE:
        first, last = toggle(s, index)
        replan_around(s, cell.item, first, last, uniform(s) < 0.25, greed, 0.0)
    elif kind == RESIZE:
        replan_around(s, cell.item, cell.arrival - 1, cell.arrival + 1, uniform(s) < 0.8, greed, 0.6 * uniform(s))
    elif kind == LEAD and s.items[cell.item].first_parent < s.items[cell.item].end_parent:
        lead_parents(s, index)
    elif kind == JOINT and cell.first_entry < cell.end_entry:
        toggle_row(s, index)
    elif kind == CAMPAIGN and cell.line != NONE:
        change_campaign(s, index)
    elif kind == SHIFT and lot != NONE:
        shift_quantity(s, lot)
    elif kind == RESEQUENCE and cell.line != NONE and lot != NONE:
        resequence(s, lot)
    else:
        return False
    if s.tally[0].lots == 0:
        return True
    for _ in range(3):
        if uniform(s) < (0.6 if greed == 1 else 0.15):
            break
        share_capacity(s, cell.item)
    follow(s, 0.7 if uniform(s) < 0.8 else 0.0)
    return True


@kernel
def anneal(
    state: State, starts: Records, moves: Records, best: tuple[Records, Records], work: float, heat: float, pace: Pace
) -> int:
    """Moves from random `starts` for so much work, and copies each better plan to `best`. Gives the violations left.

    The temperature is `heat` times the scale of the item that moves.
    """
    s = by_reference(state)
    tally = s.tally[0]
    end, interval = tally.work + work, REVIEW_WORK + REVIEW_SHARE * (len(s.cells) + len(s.rows) + len(s.terms))
    while True:
        cost, violations = _review(s, pace)
        tally.cost = cost
        if violations == 0 and cost < tally.best - 1e-9 * abs(cost):
            tally.best = cost
            for at in range(len(s.cells)):
                best[0][at] = s.lots[at]
            for at in range(len(s.terms)):
                best[1][at] = s.stocks[at]
        if tally.work >= end:
            return violations
        review = tally.work + interval
        while tally.work < review:
            kind, draw, index = 0, uniform(s), starts[below(s, len(starts))]
            while kind < KINDS - 1 and draw >= moves[CHANCE, kind]:
                kind, draw = kind + 1, draw - moves[CHANCE, kind]
            begin(s)
            started, tally.work = tally.work, tally.work + 0.3
            if not _move(s, kind, index):
                continue
            item = s.cells[index].item
            if tally.lots:
                change, temperature = change_in_cost(s), heat * s.items[item].scale
                accepted, touched = change <= -temperature * math.log(1.0 - uniform(s)), tally.items
                if accepted:
                    moves[GAINED, kind] += min(abs(change) / s.items[item].scale, 1.0)
                else:
                    undo(s)
                begin(s)
                while touched != NONE:
                    if accepted or s.items[touched].in_loop:
                        reprice(s, touched)
                    touched = s.items[touched].next
            if kind == LEAD or s.items[item].in_loop:
                begin(s)
                reprice(s, item)
            moves[TRIED, kind] += 1
            moves[SPENT, kind] += tally.work - started
