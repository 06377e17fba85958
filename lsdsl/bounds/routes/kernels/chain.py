"""The dynamic program for a route whose only memory is the share of a period that a unit has used.

A unit passes a stretch of steps in each period that it works in. The best end of a stretch is a minimum over a window
that slides along the steps. The window is kept as two parts, so that a step costs the same however wide it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lsdsl.bounds.routes.kernels.pricing import HEAD, Integers
from lsdsl.kernels.compiling import inline, kernel
from lsdsl_backends.program import Floats, Indices


class Links(NamedTuple):
    """By step."""

    furthest: Indices  # one past the last step of the longest stretch that starts here; never falls
    gap: Indices  # the fewest periods since the step before, if a stretch starts here
    wip_cost: Floats
    resource: Indices
    time: Floats
    unit_cost: Floats


class Choices(NamedTuple):
    """By step and period."""

    until: Integers  # one past the last step of the best stretch from here
    waits: Integers  # whether a unit that may wait does


@inline
def _add_step(links: Links, step: int, load: Floats, own: float, total: Floats) -> None:
    cost, time = own * links.unit_cost[step], links.time[step]
    price = load[links.resource[step] if time else 0]
    for now in range(len(total)):
        total[now] += cost + time * price[now]


@inline
def _extend(far: Floats, far_end: Integers, place: int, end: int, total: Floats, onward: Floats) -> None:
    """The far part's best up to one more step."""
    before, before_end, after, after_end = far[place], far_end[place], far[place + 1], far_end[place + 1]
    for now in range(len(total)):
        offer, known, known_end = total[now] + onward[now], before[now], before_end[now]
        after[now] = offer if offer < known else known
        after_end[now] = end if offer < known else known_end


@kernel
def sweep(
    links: Links, load: Floats, own: float, unfinished: float, onward: Floats, far: Floats, far_end: Integers,
    near: Floats, near_end: Integers, choices: Choices, waiting: Floats,
) -> None:  # fmt: skip
    """Backwards. `onward` is the least cost after a stretch that ends before a step, and comes with its last row set.

    `unfinished` is what it costs to be left at the horizon. Puts the least cost of passing the first step in each
    period in `near[2]`, and that of a unit that waits for a step from the start in `waiting`.
    """
    count, periods = len(links.time), onward.shape[1]
    best, total, fresh, middle = near[0], near[1], near[2], count + 1
    for step in range(count - 1, -1, -1):
        furthest = links.furthest[step]
        if furthest < middle:  # the far part is used up, so what was near takes its place
            middle = step + 1
            for now in range(periods):
                far[0, now], total[now] = np.inf, 0.0
            for end in range(middle + 1, furthest + 1):
                _add_step(links, end - 1, load, own, total)
                _extend(far, far_end, end - middle - 1, end, total, onward[end])
            for now in range(periods):
                best[now], total[now], near_end[now] = np.inf, 0.0, middle
        after = onward[step + 1]
        for now in range(periods):
            offer, known, known_end = after[now], best[now], near_end[now]
            best[now] = offer if offer < known else known
            near_end[now] = step + 1 if offer < known else known_end
        _add_step(links, step, load, own, best)
        _add_step(links, step, load, own, total)
        beyond, beyond_end, until = far[furthest - middle], far_end[furthest - middle], choices.until[step]
        for now in range(periods):
            offer, known, offer_end, known_end = total[now] + beyond[now], best[now], beyond_end[now], near_end[now]
            fresh[now] = offer if offer < known else known
            until[now] = offer_end if offer < known else known_end
        wip_cost, gap, least = own * links.wip_cost[step], links.gap[step], unfinished
        before, waits = onward[step], choices.waits[step]
        for now in range(max(periods - gap, 0), periods):
            before[now] = unfinished + wip_cost * (periods - now)
        for now in range(periods - 1, -1, -1):
            least += wip_cost
            waits[now] = least < fresh[now]
            least = min(least, fresh[now])
            if now >= gap:
                before[now - gap] = least + wip_cost * gap
        waiting[step] = least


@kernel
def walk(links: Links, choices: Choices, lead_time: int, table: Integers) -> None:
    """Completes packed timed routes that have only their heads. `lead_time` is that of the first step."""
    count, periods = choices.until.shape
    for way in table:
        first, released = np.intp(way[1]), way[0] >= 0
        until, now = first, way[0] + lead_time if released else 0
        for step in range(count):
            if step == until:
                now += links.gap[step] if step > first else 0
                while now < periods and (step > first or not released) and choices.waits[step, now]:
                    now += 1
                until = choices.until[step, now] if now < periods else count
            way[HEAD + step], way[HEAD + count + step] = min(now, periods) if step >= first else -1, 0
