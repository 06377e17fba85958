"""The dynamic program over a route's steps, states and periods, and the columns that it leads to."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lsdsl.kernels.compiling import inline, kernel
from lsdsl_backends.program import Floats, Indices

Integers = NDArray[np.integer[Any]]
# A packed timed route is its release, its first step, the period of each step, and the machine of each.
HEAD = 2


class Steps(NamedTuple):
    first: Indices  # by step, and one past the last: its first operation
    wip_cost: Floats
    resource: Indices  # by operation, like the two below
    time: Floats
    unit_cost: Floats


class Network(NamedTuple):
    """A route's stages end to end. States are numbered within their step."""

    first_state: Indices  # by step, and one past the last
    first_move: Indices  # by step; its moves go by machine, the wait last, and then by state
    wip_state: Indices  # by step; -1 for none
    order: Indices  # of each step's states, such that a wait leads to the same or an earlier one
    earliest: Indices  # by state
    age: Indices
    target: Indices  # by move
    delay: Indices
    slack: Floats


class Sparse(NamedTuple):
    starts: NDArray[np.uint32]
    places: NDArray[np.uint32]
    values: Floats


@inline
def _fill(values: Any, value: float) -> None:
    for place in range(len(values)):
        values[place] = value


@inline
def _relax(value: Floats, choice: Integers, move: int, cost: float, onward: Floats, time: float, price: Floats) -> None:
    for now in range(len(onward)):
        offer = cost + onward[now] + time * price[now]
        better = offer < value[now]
        value[now] = offer if better else value[now]
        choice[now] = move if better else choice[now]


@inline
def _off_target(age: int, periods: int, rates: Floats, finished: bool) -> float:
    late = age + periods + 1 - rates[0]
    return 0.0 if age < 0 else float(late * (rates[1] if late > 0 else -rates[2] * finished))


@kernel
def cheapest(
    steps: Steps, net: Network, load: Floats, output: Floats, own: float, rates: Floats, values: Floats,
    choices: Integers, least: Floats,
) -> None:  # fmt: skip
    """Puts the least cost from each source in `least`, and each node's best move in `choices`.

    `own` weighs the route's own costs, and `rates` are its target cycle time with the costs over and under it.
    `values` is room for the nodes of two steps.
    """
    periods, count, source = len(output), len(steps.wip_cost), len(least)
    for now in range(periods):
        values[count % 2, 0, now] = output[now]
    for step in range(count - 1, -1, -1):
        here, onward, wip_cost = values[step % 2], values[1 - step % 2], own * steps.wip_cost[step]
        base, machines = net.first_state[step], steps.first[step + 1] - steps.first[step]
        states = net.first_state[step + 1] - base
        for place in range(states):
            state = net.order[base + place]
            value, choice = here[state], choices[base + state]
            first, age = net.earliest[base + state], net.age[base + state]
            _fill(value, np.inf)
            for machine in range(machines + 1):
                move = net.first_move[step] + machine * states + state
                target, delay = net.target[move], net.delay[move]
                for now in range(max(first, periods - delay), periods):
                    offer = wip_cost * (periods - now) + own * _off_target(age, periods - now, rates, False)
                    if periods - now <= net.slack[move] and offer < value[now]:
                        value[now], choice[now] = offer, machine
                if target < 0:
                    continue
                if machine == machines and target == state:
                    best = value[periods - 1]
                    for now in range(periods - 2, first - 1, -1):
                        waits = best + wip_cost < value[now]
                        best = value[now] = best + wip_cost if waits else value[now]
                        choice[now] = machine if waits else choice[now]
                    continue
                cost, time, price, after = wip_cost * delay, 0.0, output, here[target if machine == machines else 0]
                if machine < machines:
                    operation, after = steps.first[step] + machine, onward[target]
                    cost += own * (
                        steps.unit_cost[operation] + (step + 1 == count) * _off_target(age, delay, rates, True)
                    )
                    if steps.time[operation]:
                        time, price = steps.time[operation], load[steps.resource[operation]]
                _relax(
                    value[first:], choice[first:], machine, cost, after[first + delay :], time, price[first + delay :]
                )
        if net.wip_state[step] >= 0:
            source -= 1
            least[source] = here[net.wip_state[step], 0]
    for now in range(periods):
        least[now] = values[0, 0, now]


@kernel
def follow(steps: Steps, net: Network, choices: Integers, table: Integers) -> None:
    """Completes packed timed routes that have only their heads."""
    periods, count = choices.shape[1], len(steps.wip_cost)
    for way in table:
        now, state = max(way[0], 0), 0 if way[0] >= 0 else net.wip_state[way[1]]
        for step in range(count):
            base, wait = net.first_state[step], steps.first[step + 1] - steps.first[step]
            machine = wait
            while step >= way[1] and now < periods and machine == wait:
                machine = choices[base + state, now]
                move = net.first_move[step] + machine * (net.first_state[step + 1] - base) + state
                now, state = min(now + net.delay[move], periods), net.target[move]
            way[HEAD + step] = now if step >= way[1] else -1
            way[HEAD + count + step] = machine if step >= way[1] and now < periods else 0


@kernel
def reach(
    steps: Steps, net: Network, load: Floats, release: Floats, rates: Floats, values: Floats, origins: Integers,
    least: Floats,
) -> None:  # fmt: skip
    """Forwards: puts the least cost of a released unit that finishes in each period in `least`.

    A node's origin is a move of the step before, or -1 less the state in which the unit waited.
    """
    periods, count = len(release), len(steps.wip_cost)
    for state in range(values.shape[1]):
        _fill(values[0, state], np.inf)
    for now in range(periods):
        values[0, 0, now], origins[0, now] = release[now], 0
    for step in range(count):
        here, onward, wip_cost = values[step % 2], values[1 - step % 2], steps.wip_cost[step]
        base, machines = net.first_state[step], steps.first[step + 1] - steps.first[step]
        states = net.first_state[step + 1] - base
        for state in range(net.first_state[step + 2] - base - states if step + 1 < count else 1):
            _fill(onward[state], np.inf)
        for place in range(states - 1, -1, -1):
            state = net.order[base + place]
            value, first = here[state], net.earliest[base + state]
            later = net.target[net.first_move[step] + machines * states + state]
            if later == state:
                best = value[first]
                for now in range(first + 1, periods):
                    waits = best + wip_cost < value[now]
                    best = value[now] = best + wip_cost if waits else value[now]
                    origins[base + state, now] = -1 - state if waits else origins[base + state, now]
            elif later >= 0:
                _relax(
                    here[later, first + 1 :],
                    origins[base + later, first + 1 :],
                    -1 - state,
                    wip_cost,
                    value[first:-1],
                    0.0,
                    release,
                )
            for machine in range(machines):
                move, operation = machine * states + state, steps.first[step] + machine
                target, delay = net.target[net.first_move[step] + move], net.delay[net.first_move[step] + move]
                start = first + delay
                if target >= 0 and start < periods:
                    cost = wip_cost * delay + steps.unit_cost[operation]
                    cost += (step + 1 == count) * _off_target(net.age[base + state], delay, rates, True)
                    time = steps.time[operation]
                    price = load[steps.resource[operation]] if time else release
                    into, origin = onward[target, start:], origins[base + states + target, start:]
                    _relax(into, origin, move, cost, value[first : periods - delay], time, price[start:])
    for now in range(periods):
        least[now] = values[count % 2, 0, now]


@kernel
def retrace(steps: Steps, net: Network, origins: Integers, ends: Indices, table: Integers) -> None:
    """Packs the timed routes that `reach` found for these periods."""
    count = len(steps.wip_cost)
    for number in range(len(ends)):
        now, state = ends[number], 0
        for step in range(count - 1, -1, -1):
            while origins[net.first_state[step + 1] + state, now] < 0:
                state, now = -1 - origins[net.first_state[step + 1] + state, now], now - 1
            move, states = (
                origins[net.first_state[step + 1] + state, now],
                net.first_state[step + 1] - net.first_state[step],
            )
            table[number, HEAD + step], table[number, HEAD + count + step] = now, move // states
            now, state = now - net.delay[net.first_move[step] + move], move % states
        table[number, 0], table[number, 1] = now, 0


@inline
def _enter(totals: Sparse, total: int, amount: float, slots: Indices, columns: Sparse, start: int, end: int) -> int:
    for entry in range(totals.starts[total], totals.starts[total + 1]):
        row = totals.places[entry]
        if slots[row] < start:
            slots[row], columns.places[end], columns.values[end] = end, row, 0.0
            end += 1
        columns.values[slots[row]] += amount * totals.values[entry]
    return end


@kernel
def spell_out(
    steps: Steps, table: Integers, periods: int, firsts: Indices, wip_total: Indices, totals: Sparse,
    total_cost: Floats, slots: Indices, columns: Sparse, costs: Floats,
) -> None:  # fmt: skip
    """The column and the cost of each packed timed route, as a sum of the totals that it adds to.

    `firsts` are the totals of its release, its output and the first resource's load in period 0. Steps that share a
    period and a resource become one entry. `slots` starts at -1 for each row.
    """
    count, end = len(steps.wip_cost), 0
    for number in range(len(table)):
        way, start = table[number], end
        source = firsts[0] + way[0] if way[0] >= 0 else wip_total[way[1]]
        end = _enter(totals, source, 1.0, slots, columns, start, end)
        cost, since = total_cost[source], max(way[0], 0)
        for step in range(way[1], count):
            now, operation = way[HEAD + step], steps.first[step] + way[HEAD + count + step]
            cost += steps.wip_cost[step] * (now - since)
            since = now
            if now == periods:
                break
            cost += steps.unit_cost[operation]
            if steps.time[operation] > 0:
                load = firsts[2] + steps.resource[operation] * periods + now
                end = _enter(totals, load, steps.time[operation], slots, columns, start, end)
                cost += steps.time[operation] * total_cost[load]
        if since < periods:
            end = _enter(totals, firsts[1] + since, 1.0, slots, columns, start, end)
            cost += total_cost[firsts[1] + since]
        columns.starts[number + 1] = end
        costs[number] = cost
