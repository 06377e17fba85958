"""Loops in the bill of materials: those that make goods from nothing, and those that nothing feeds."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lsdsl.diagnose.supply import Supply, Way
from lsdsl.diagnose.words import listed, rough
from lsdsl.diagnostics import Diagnostic, Position, warning
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Component

LEAST_GAIN, ROUNDING = 1e-6, 1e-9
SOLVING_SECONDS = 2.0
BREAK_IT = "remove the `consumes` that is wrong, or add a `buy` or another `make` for one of them"


@dataclass(frozen=True, eq=False)
class Loop:
    """Items of which each goes into each other, at some remove, and the ways that lead from one to another."""

    items: frozenset[str]
    ways: list[Way]

    def links(self) -> list[tuple[Way, Component]]:
        return [(way, part) for way in self.ways for part in way.inputs if part.item in self.items]

    @property
    def position(self) -> Position:
        return self.links()[0][1].position

    def __str__(self) -> str:
        return listed(
            [f"`{way.outputs[0]}` consumes {rough(part.quantity)} of `{part.item}`" for way, part in self.links()]
        )


def loops_of(supply: Supply) -> list[Loop]:
    """Goods that are only shipped to and fro are no loop."""
    goes_into: defaultdict[str, set[str]] = defaultdict(set)
    for way in supply.ways:
        for part in way.inputs:
            goes_into[part.item].update(way.outputs)
    group = _components(goes_into)
    members, ways = defaultdict(list), defaultdict(list)
    for name, number in group.items():
        members[number].append(name)
    for way in supply.ways:
        for number in {group[part.item] for part in way.inputs} & {group.get(name, -1) for name in way.outputs}:
            ways[number].append(way)
    return [
        Loop(frozenset(members[number]), inner) for number, inner in ways.items() if not all(w.ships for w in inner)
    ]


def odd_loops(supply: Supply) -> Iterator[Diagnostic]:
    if not (loops := loops_of(supply)):
        return
    sealed = [
        Loop(loop.items, [way for way in loop.ways if all(part.item in loop.items for part in way.inputs)])
        for loop in loops
    ]
    for loop in _gaining(sealed):
        message = f"a loop in the bill of materials makes goods from nothing: {loop}"
        yield warning(message, loop.position, "check each `quantity` and `yield`, or add what else it `consumes`")
    for loop in unfed(supply, loops):
        if not is_stocked(supply, loop):
            yield warning(unfed_message(loop), loop.position, BREAK_IT)


def unfed(supply: Supply, loops: Sequence[Loop]) -> list[Loop]:
    """The loops that no way leads into, and that cannot grow by themselves."""
    closed = []
    for loop in loops:
        inner = set(map(id, loop.ways))
        if all(id(way) in inner for name in loop.items for way in supply.makers[name]):
            closed.append(loop)
    if not (gaining := _gaining(closed)):
        return closed
    first = supply.first_output()
    growing = {loop.items for loop in gaining if any(first[name] <= supply.plant.periods for name in loop.items)}
    return [loop for loop in closed if loop.items not in growing]


def opened(plant: Plant, loops: Sequence[Loop]) -> Plant:
    """The plant without the `consumes` that close these loops."""
    links = {(way.outputs[0], part.item) for loop in loops for way, part in loop.links()}

    def cut(ways: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            replace(way, components=tuple(part for part in way.components if (way.item, part.item) not in links))
            for way in ways
        )

    scenarios = tuple(replace(scenario, plant=opened(scenario.plant, loops)) for scenario in plant.scenarios)
    return replace(plant, processes=cut(plant.processes), routes=cut(plant.routes), scenarios=scenarios)


def needed_items(supply: Supply) -> set[str]:
    """What every plan must bring, and whatever may go into that."""
    pending = [item.name for item in supply.plant.items if supply.least_output(item)[-1] > 0]
    needed = set(pending)
    while pending:
        parts = {part.item for way in supply.makers[pending.pop()] for part in way.inputs} - needed
        needed |= parts
        pending += parts
    return needed


def unfed_message(loop: Loop) -> str:
    return f"the bill of materials has a loop that nothing feeds: {loop}"


def is_stocked(supply: Supply, loop: Loop) -> bool:
    items = map(supply.plant.item, loop.items)
    return any(item.initial_stock or item.receipts is not None or item.name in supply.under_way for item in items)


def _gaining(loops: Sequence[Loop]) -> list[Loop]:
    """Those that can end with more of one of their items and no less of any, each with the ways that do it."""
    suspects = [loop for loop in loops if any(sum(_balance(loop, way).values()) > 0 for way in loop.ways)]
    if not suspects:
        return []
    from scipy.sparse import csr_array

    from lsdsl_backends.interface import Options, SolverFailure
    from lsdsl_backends.program import Program, Rows
    from lsdsl_backends.solvers import solve

    row = {name: k for k, name in enumerate(name for loop in suspects for name in sorted(loop.items))}
    balances = [_balance(loop, way) for loop in suspects for way in loop.ways]
    entries = [(amount, row[name], k) for k, balance in enumerate(balances) for name, amount in balance.items()]
    amounts, rows, columns = zip(*entries, strict=True)
    net = csr_array((amounts, (rows, columns)), shape=(len(row), len(balances)))
    ones, none_lost = np.ones(len(balances)), Rows(net, np.zeros(len(row)), np.full(len(row), np.inf))
    program = Program(-net.sum(axis=0), 0 * ones, ones, ones < 0, none_lost)
    try:
        runs = solve(program, "highs", Options(deadline=time.monotonic() + SOLVING_SECONDS)).values
    except SolverFailure:  # of quantities so far apart that another warning names them
        return []
    if runs is None:
        return []
    shares, each_run = net @ runs / np.maximum(abs(net) @ np.abs(runs), 1e-300), iter(runs)
    found = []
    for loop in suspects:
        used, gains = [way for way in loop.ways if next(each_run) > 0], shares[[row[name] for name in loop.items]]
        if gains.max() > LEAST_GAIN and gains.min() > -ROUNDING:
            found.append(Loop(loop.items, used))
    return found


def _balance(loop: Loop, way: Way) -> dict[str, float]:
    """What one unit released adds to each of the loop's items."""
    balance: defaultdict[str, float] = defaultdict(float)
    for name, amount in (*zip(way.outputs, way.amounts, strict=True), *((p.item, -p.quantity) for p in way.inputs)):
        if name in loop.items:
            balance[name] += amount
    return balance


def _components(successors: Mapping[str, set[str]]) -> dict[str, int]:
    """Tarjan's strongly connected components, by number. SciPy's would cost every command a slow import."""
    group: dict[str, int] = {}
    low: dict[str, int] = {}
    open_names: list[str] = []
    for root in successors:
        path = [] if root in low else [(root, len(low), iter(successors[root]))]
        while path:
            name, number, onward = path[-1]
            if name not in low:
                low[name] = number
                open_names.append(name)
            for following in onward:
                if following not in low:
                    path.append((following, len(low), iter(successors.get(following, ()))))
                    break
                if following not in group:
                    low[name] = min(low[name], low[following])
            else:
                path.pop()
                if low[name] < number:
                    low[path[-1][0]] = min(low[path[-1][0]], low[name])
                while low[name] == number and name not in group:
                    group[open_names.pop()] = number
    return group
