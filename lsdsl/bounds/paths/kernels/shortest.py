"""One item's cheapest path at given prices, and what each of its setups is worth."""

from __future__ import annotations

from lsdsl.bounds.paths.kernels.state import NEVER, Graph, Scratch
from lsdsl.kernels.compiling import inline, routine
from lsdsl_backends.program import Floats

# Across a tiny demand the cost can seem to rise only by rounding, and then fall again.
TIE = 1e-12


@inline
def cheapest(graph: Graph, scratch: Scratch, step: float, item: int, forced: int, barred: int) -> tuple[float, int]:
    """The cost at `price + step * slope`, and the first node.

    This is Wagelmans, Van Hoesel and Kolen's backward recursion: the best end for a lot lies on the lower convex hull
    of the points (due, tail).
    """
    due, price, slope, tail, hull = graph.due, scratch.price, scratch.slope, scratch.tail, scratch.hull
    periods, nodes = price.shape[1] // 2, due.shape[1]
    top, paid = -1, 0.0
    for node in range(nodes - 1, -1, -1):
        before, cost = due[item, node], graph.exit[item, node]
        if node < periods:
            cost, end = NEVER, -1
            if not (barred >> node) & 1:
                setup = price[item, periods + node] + step * slope[item, periods + node]
                if (forced >> node) & 1 or setup < 0:
                    paid, setup = paid + setup, 0.0
                unit = price[item, node] + step * slope[item, node]
                for place in range(top, -1, -1):
                    rest, lot = tail[hull[place]], unit * (due[item, hull[place]] - before)
                    if rest + lot < cost:
                        cost, end = rest + lot, hull[place]
                    elif rest + lot > cost + TIE * (abs(rest) + abs(lot)):
                        break
                cost += setup
            if due[item, node + 1] == before and tail[node + 1] <= cost:
                cost, end = tail[node + 1], -1
            scratch.next[node] = end
        tail[node] = cost
        if cost > NEVER / 2:
            continue
        if top >= 0 and due[item, hull[top]] == before:
            if tail[hull[top]] <= cost:
                continue
            top -= 1
        while top > 0:
            near, far = hull[top], hull[top - 1]
            if (tail[near] - cost) * (due[item, far] - before) < (tail[far] - cost) * (due[item, near] - before):
                break
            top -= 1
        top += 1
        hull[top] = node
    unit = price[item, 2 * periods] + step * slope[item, 2 * periods]
    least, first = NEVER, 0
    for node in range(nodes):
        cost = graph.entry[item, node] + unit * due[item, node] + tail[node]
        if cost < least:
            least, first = cost, node
    return least + paid, first


@inline
def trace(scratch: Scratch, step: float, item: int, forced: int, barred: int, node: int) -> tuple[int, int]:
    """The setups and the path that `cheapest` has just found."""
    periods = scratch.price.shape[1] // 2
    setups, path = forced, 1 << node
    while node < periods:
        if scratch.next[node] < 0:
            node += 1
        else:
            setups, node = setups | 1 << node, scratch.next[node]
        path |= 1 << node
    for period in range(periods):
        if scratch.price[item, periods + period] + step * scratch.slope[item, periods + period] < 0:
            setups |= 1 << period
    return setups & ~barred, path


@inline
def worth(due: Floats, price: Floats, item: int, setups: int, path: int) -> float:
    periods = price.shape[1] // 2
    feature, before, total = 2 * periods, 0.0, 0.0
    for node in range(due.shape[1]):
        if (path >> node) & 1:
            total += price[item, feature] * (due[item, node] - before)
            feature, before = node, due[item, node]
    for period in range(periods):
        if (setups >> period) & 1:
            total += price[item, periods + period]
    return total


@routine
def regrets(graph: Graph, scratch: Scratch, item: int, forced: int, barred: int) -> float:
    """The cheapest path's cost. It fills in how much dearer the cheapest is without and with each free setup."""
    due, price, head, tail, around = graph.due, scratch.price, scratch.head, scratch.tail, scratch.around
    periods, nodes = price.shape[1] // 2, due.shape[1]
    cost, _ = cheapest(graph, scratch, 0.0, item, forced, barred)
    best = NEVER
    for node in range(nodes - 1, -1, -1):
        head[node] = graph.entry[item, node] + price[item, 2 * periods] * due[item, node]
        around[node] = best
        best = min(best, head[node] + tail[node])
    for period in range(periods):
        scratch.regret[0, item, period] = scratch.regret[1, item, period] = 0.0
        if due[item, period + 1] == due[item, period]:
            head[period + 1] = min(head[period + 1], head[period])
            around[period] = min(around[period], head[period] + tail[period + 1])
        if (barred >> period) & 1:
            continue
        setup = 0.0 if (forced >> period) & 1 else price[item, periods + period]
        through = NEVER
        for end in range(nodes - 1, period, -1):
            reached = head[period] + max(setup, 0.0) + price[item, period] * (due[item, end] - due[item, period])
            head[end], around[end] = min(head[end], reached), min(around[end], through)
            through = min(through, reached + tail[end])
        if not (forced >> period) & 1:
            scratch.regret[0, item, period] = around[period] - min(setup, 0.0) - best
            scratch.regret[1, item, period] = min(through - best, max(setup, 0.0))
    return cost
