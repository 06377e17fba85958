"""Puts each period's lots in order: the nearest changeover next, and last a lot that the next period goes on with."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.timelines.line import Line
from lsdsl.plant.timelines import ANY
from lsdsl.search.construction.loading import Loading
from lsdsl.search.drafting.draft import Draft, Visits, draft_of
from lsdsl_backends.program import Floats


def sequenced(loading: Loading) -> Draft:
    problem, released = loading.problem, loading.released
    frozen = draft_of(problem, problem.frozen.plan) if problem.frozen else None
    visits = [
        _sequence(line, released[line.members], frozen.visits[number][: problem.frozen_periods] if frozen else [])
        for number, line in enumerate(problem.lines)
    ]
    return Draft(released, visits, earlier=frozen.earlier if frozen else None)


def _sequence(line: Line, released: Floats, visits: Visits) -> Visits:
    initial = None if line.rules.initial_setup == ANY else line.names.index(line.rules.initial_setup)
    state = next((states[-1] for states in reversed(visits) if states), initial)
    periods = released.shape[1]
    for now in range(len(visits), periods):
        waiting, order = np.flatnonzero(released[:, now]).tolist(), []
        goes_on = [each for each in waiting if each != state and now + 1 < periods and released[each, now + 1]]
        time, cost = (table[:, :, now] for table in line.changeovers)
        last = [max(goes_on, key=lambda each: cost[each - 1, each])] if goes_on else []
        if line.rules.changeovers and line.forbidden.any():
            visits.append(_allowed_order(line, state, waiting, now))
            state = visits[-1][-1] if visits[-1] else state
            continue
        waiting = [each for each in waiting if each not in last]
        while waiting:
            if state not in waiting:
                dependent = state is not None and line.rules.changeovers
                state = waiting[np.lexsort((cost[state, waiting], time[state, waiting]))[0] if dependent else 0]
            waiting.remove(state)
            order.append(state)
        visits.append(order + last)
        state = last[0] if last else state
    return visits


def _allowed_order(line: Line, state: int | None, waiting: list[int], now: int) -> list[int]:
    """Next comes the lot that leaves most ways open. Empty visits bridge a forbidden changeover."""
    order: list[int] = []
    cost = line.changeovers[1][:, :, now]
    while waiting:
        if state not in waiting:
            blocked = np.zeros(len(waiting)) if state is None else line.forbidden[state, waiting]
            dead_ends = line.forbidden[np.ix_(waiting, waiting)].sum(axis=1)
            target = waiting[np.lexsort((cost[state or 0, waiting], dead_ends, blocked))[0]]
            if state is not None and line.forbidden[state, target]:
                order += _bridge(line, state, target, {*order, *waiting})
            state = target
        assert state is not None
        waiting.remove(state)
        order.append(state)
    return order


def _bridge(line: Line, source: int, target: int, taken: set[int]) -> list[int]:
    """The fewest other states that lead from one to the other."""
    paths: dict[int, list[int]] = {source: []}
    reached = [source]
    for state in reached:
        if not line.forbidden[state, target]:
            return paths[state]
        for other in np.flatnonzero(~line.forbidden[state, : line.count]).tolist():
            if other not in paths and other not in taken:
                paths[other] = [*paths[state], other]
                reached.append(other)
    return []
