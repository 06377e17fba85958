"""Cyclic schedules by brute force. A part is its demand, rate, setup time, setup cost and holding cost."""

from itertools import product

import numpy as np
from scipy.optimize import minimize


def best_timing(parts, sequence):
    """A general optimiser picks when each run starts, and the last number is the length of the cycle."""
    demand, rate, setup_time, setup_cost, holding = np.array(parts)[list(sequence)].T
    count, twice = len(sequence), [*sequence, *sequence]
    again = [twice.index(item, place + 1) for place, item in enumerate(sequence)]

    def covers(times):
        starts = np.append(0, times[:-1])
        return np.append(starts, starts + times[-1])[again] - starts

    def cost(times):
        quantities = demand * covers(times)
        return (setup_cost + holding * quantities * (1 - demand / rate) * covers(times) / 2).sum() / times[-1]

    def idle(times):
        return np.diff(times, prepend=0) - demand * covers(times) / rate - np.roll(setup_time, -1)

    limits = {"bounds": [(1e-3, None)] * count, "constraints": {"type": "ineq", "fun": idle}}
    found = minimize(cost, np.arange(1.0, count + 1), method="SLSQP", tol=1e-11, **limits)
    return found.fun if idle(found.x).min() > -1e-7 else np.inf


def best_schedule(parts, most_lots):
    sequences = {
        min(each[turn:] + each[:turn] for turn in range(count))
        for count in range(len(parts), most_lots + 1)
        for each in product(range(len(parts)), repeat=count)
        if len(set(each)) == len(parts) and all(each[place] != each[place - 1] for place in range(count))
    }
    return min(best_timing(parts, sequence) for sequence in sequences)


def stepped_cost(plant, plan, tables, steps=20_000):
    """The cost of stock and backlog, from the opening stock and the runs that the tables state."""
    total = 0.0
    for name, number, _, _, _, opening, *_ in tables["cycle_items"].rows:
        item, length = plant.item(name), plan.cycles[number - 1].length
        [process] = (each for each in plant.processes if each.item == name)
        times = (np.arange(steps) + 0.5) * length / steps
        net = opening - item.demand[0] * times
        for *_, start, end, quantity in (row for row in tables["cycle_lots"].rows if row[2] == name):
            for shift in process.lead_time % length + np.array([-2, -1, 0]) * length:
                done = np.clip((np.append(0, times) - start - shift) / max(end - start, 1e-12), 0, 1)
                net += process.yield_ * quantity * (done[1:] - done[0])
        assert item.backlog_cost is not None or net.min() > -1e-6
        late = 0 if item.backlog_cost is None else item.backlog_cost[0]
        total += np.where(net > 0, item.holding_cost[0] * net, -late * net).mean()
    return total
