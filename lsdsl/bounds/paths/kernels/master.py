"""The master problem: the cheapest mix of each item's paths that keeps the linking rows.

It is solved by the dual simplex method, with a dense inverse and a ratio test over all paths at once. No bound rests on
that arithmetic: any prices give a Lagrangian bound, and `confirm` works it out afresh.
"""

from __future__ import annotations

from lsdsl.bounds.paths.kernels.shortest import cheapest, regrets, trace, worth
from lsdsl.bounds.paths.kernels.state import EXCESS, NEVER, SLACK, Graph, Scratch, Stack
from lsdsl.kernels.compiling import inline, kernel, routine
from lsdsl_backends.program import Floats

SOLVED, CUT_OFF, UNFINISHED = range(3)
FEASIBLE = 1e-9
LEAST_PIVOT = 1e-7
ROUNDING = 1e-14
NOBODY = -3


@inline
def _spread(graph: Graph, duals: Floats, own_cost: float, prices: Floats) -> None:
    items, features = prices.shape
    for item in range(items):
        for feature in range(features):
            price, place = own_cost * graph.cost[item, feature], item * features + feature
            for entry in range(graph.starts[place], graph.starts[place + 1]):
                price += duals[graph.row[entry]] * graph.weight[entry]
            prices[item, feature] = price


@inline
def _fill_column(graph: Graph, item: int, setups: int, path: int, column: Floats) -> None:
    periods = graph.cost.shape[1] // 2
    first = item * (2 * periods + 1)
    for row in range(len(column)):
        column[row] = 0.0
    place, before = first + 2 * periods, 0.0
    for node in range(graph.due.shape[1]):
        if (path >> node) & 1:
            for entry in range(graph.starts[place], graph.starts[place + 1]):
                column[graph.row[entry]] += (graph.due[item, node] - before) * graph.weight[entry]
            place, before = first + node, graph.due[item, node]
    for period in range(periods):
        if (setups >> period) & 1:
            for entry in range(graph.starts[first + periods + period], graph.starts[first + periods + period + 1]):
                column[graph.row[entry]] += graph.weight[entry]
    column[len(graph.room) + item] = 1.0


@kernel
def begin(graph: Graph, stack: Stack, scratch: Scratch, node: int) -> None:
    """A dual feasible basis: every slack, and each item's cheapest path with all rows free of charge."""
    links, size = len(graph.room), stack.amount.shape[1]
    for row in range(size):
        for column in range(size):
            stack.inverse[node, row, column] = 1.0 if row == column else 0.0
        stack.owner[node, row], stack.path[node, row], stack.dual[node, row] = SLACK, row, 0.0
        stack.amount[node, row] = graph.room[row] if row < links else 1.0
    _spread(graph, stack.dual[node], 1.0, scratch.price)
    stack.objective[node] = 0.0
    for item in range(size - links):
        forced, barred, own = stack.forced[node, item], stack.barred[node, item], links + item
        cost, first = cheapest(graph, scratch, 0.0, item, forced, barred)
        stack.objective[node] += cost
        if cost > NEVER / 2:
            return
        setups, path = trace(scratch, 0.0, item, forced, barred, first)
        stack.owner[node, own], stack.setups[node, own], stack.path[node, own] = item, setups, path
        stack.dual[node, own] = cost
        _fill_column(graph, item, setups, path, scratch.column)
        for row in range(links):
            stack.inverse[node, row, own] = -scratch.column[row]
            stack.amount[node, row] -= scratch.column[row]


@kernel
def confirm(graph: Graph, stack: Stack, scratch: Scratch, node: int, with_regrets: bool) -> float:
    """The Lagrangian bound at the node's prices, less what rounding may have added."""
    dual, bound, size = stack.dual[node], 0.0, 0.0
    for row in range(len(graph.room)):
        dual[row] = min(max(dual[row], 0.0), graph.penalty[row])
        bound -= dual[row] * graph.room[row]
        size += dual[row] * (1 + abs(graph.room[row]))
    _spread(graph, dual, 1.0, scratch.price)
    for item in range(len(graph.due)):
        forced, barred = stack.forced[node, item], stack.barred[node, item]
        if with_regrets:
            bound += regrets(graph, scratch, item, forced, barred)
        else:
            bound += cheapest(graph, scratch, 0.0, item, forced, barred)[0]
    bound -= ROUNDING * graph.due.shape[1] * size
    if bound > stack.proven[node]:
        stack.proven[node] = bound
    return bound


@kernel
def reoptimise(graph: Graph, stack: Stack, scratch: Scratch, node: int, cutoff: float, most: int) -> tuple[int, int]:
    """How it ended, and after how many pivots."""
    links, dual, direction = len(graph.room), stack.dual[node], scratch.direction
    price, slope = scratch.price, scratch.slope
    _spread(graph, dual, 1.0, price)
    for pivots in range(most):
        if stack.objective[node] >= cutoff:
            return CUT_OFF, pivots
        leaving = _leaving(stack, node)
        if leaving < 0:
            return SOLVED, pivots
        fault = stack.amount[node, leaving]
        for row in range(len(dual)):
            direction[row] = stack.inverse[node, leaving, row] * (1.0 if fault < 0 else -1.0)
        _spread(graph, direction, 0.0, slope)
        far = (cutoff - stack.objective[node] + 4 * len(dual) * graph.noise) / abs(fault)
        step, owner, setups, path = _entering(graph, stack, scratch, node, max(stack.owner[node, leaving], 0), far)
        for row in range(len(dual)):
            dual[row] += direction[row] * (step if row < links else -step)
        stack.objective[node] += step * abs(fault)
        if owner == NOBODY:
            return CUT_OFF, pivots + 1
        for item in range(price.shape[0]):
            for feature in range(price.shape[1]):
                price[item, feature] += step * slope[item, feature]
        _exchange(graph, stack, scratch, node, leaving, owner, setups, path)
    return UNFINISHED, most


@inline
def _leaving(stack: Stack, node: int) -> int:
    """By steepest edge, among the negative columns and the paths that a branch has ruled out."""
    leaving, steepest, size = -1, 0.0, stack.amount.shape[1]
    for row in range(size):
        amount, item, setups = stack.amount[node, row], stack.owner[node, row], stack.setups[node, row]
        ruled_out = item >= 0 and (setups & stack.barred[node, item] | stack.forced[node, item] & ~setups) != 0
        if amount < -FEASIBLE or (ruled_out and amount > FEASIBLE):
            norm = 0.0
            for column in range(size):
                norm += stack.inverse[node, row, column] * stack.inverse[node, row, column]
            if amount * amount > steepest * norm:
                leaving, steepest = row, amount * amount / norm
    return leaving


@routine
def _entering(
    graph: Graph, stack: Stack, scratch: Scratch, node: int, item: int, step: float
) -> tuple[float, int, int, int]:
    """Shortens the step until no column has a negative reduced cost: for paths, by Dinkelbach's iteration."""
    links, items, dual, direction = len(graph.room), len(graph.due), stack.dual[node], scratch.direction
    owner, setups, path = NOBODY, 0, 0
    for row in range(links):
        reached = dual[row] + step * direction[row]
        if direction[row] < -FEASIBLE and reached < -graph.noise:
            step, owner, path = max(dual[row], 0.0) / -direction[row], SLACK, row
        elif direction[row] > FEASIBLE and reached > graph.penalty[row] + graph.noise:
            step, owner, path = max(graph.penalty[row] - dual[row], 0.0) / direction[row], EXCESS, row
    for _ in range(items):
        forced, barred = stack.forced[node, item], stack.barred[node, item]
        while step > 0:
            cost, first = cheapest(graph, scratch, step, item, forced, barred)
            reduced = cost - dual[links + item] + step * direction[links + item]
            if not reduced < -graph.noise:
                break
            new_setups, new_path = trace(scratch, step, item, forced, barred, first)
            rate = worth(graph.due, scratch.slope, item, new_setups, new_path) + direction[links + item]
            if not (rate < -LEAST_PIVOT and step - reduced / rate < step):
                break
            step, owner, setups, path = max(step - reduced / rate, 0.0), item, new_setups, new_path
        item = item + 1 if item + 1 < items else 0
    return step, owner, setups, path


@routine
def _exchange(
    graph: Graph, stack: Stack, scratch: Scratch, node: int, leaving: int, owner: int, setups: int, path: int
) -> None:
    inverse, amount, change, scaled = stack.inverse[node], stack.amount[node], scratch.change, scratch.direction
    size, column = len(amount), scratch.column
    if owner >= 0:
        _fill_column(graph, owner, setups, path, column)
        for row in range(size):
            total = 0.0
            for place in range(size):
                total += inverse[row, place] * column[place]
            change[row] = total
    else:
        for row in range(size):
            change[row] = inverse[row, path] if owner == SLACK else -inverse[row, path]
    entered = amount[leaving] / change[leaving]
    for place in range(size):
        scaled[place] = inverse[leaving, place] / change[leaving]
    for row in range(size):
        factor = change[row]
        if abs(factor) > 1e-13:
            amount[row] -= factor * entered
            for place in range(size):
                inverse[row, place] -= factor * scaled[place]
    for place in range(size):
        inverse[leaving, place] = scaled[place]
    amount[leaving] = entered
    stack.owner[node, leaving], stack.setups[node, leaving], stack.path[node, leaving] = owner, setups, path
