"""Runs a plan's releases through the queues lot by lot, with random arrivals."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from lsdsl.diagnostics import refusal
from lsdsl.plant.model import Plant
from lsdsl.plant.series import Series
from lsdsl.simulate.estimates import Tally
from lsdsl.simulate.fixed import BATCH_CELLS, FAN, Simulation
from lsdsl.simulate.histories import History
from lsdsl.simulate.service import ServiceTally
from lsdsl.verify.ledger import Ledger
from lsdsl_backends.program import Indices


class Lots(NamedTuple):
    """All that join one queue, in arrays by lot."""

    make: Indices
    period: Indices  # of release; 0 for the initial work in process
    size: Series
    work: Series


def check_can_simulate(plant: Plant, rolling: bool) -> None:
    if rolling:
        raise refusal("a model with `congestion = queue` cannot be simulated with --rolling", help="leave it out")
    for item in (plant.item(plant.processes[index].item) for index in plant.queued):
        if item.perishable or item.decay:
            message = f"`{item.name}` comes out of a queue and perishes, which `simulate` cannot follow"
            raise refusal(message, item.position, "remove its `shelf_life`, `on_hand` or `decay` for this run")


def simulate_queues(ledger: Ledger, runs: int, seed: int = 0) -> Simulation:
    """`ledger` is that of the plan, from the verifier. All but the queues keeps to the plan."""
    plant, random = ledger.plant, np.random.default_rng(seed)
    names = dict.fromkeys(plant.processes[index].uses[0].resource for index in ledger.queues)
    queues = {name: lots_of(ledger, name) for name in names}
    rows = dict.fromkeys(plant.item_index[plant.processes[index].item] for index in ledger.queues)
    service = {row: ServiceTally(plant.items[row]) for row in rows if plant.items[row].demand.any()}
    total, tallies, fans = Tally(), defaultdict[str, Tally](Tally), {}
    size = max(10, BATCH_CELLS // (len(ledger.queues) * plant.periods + sum(len(q.size) for q in queues.values())))
    for done in range(0, runs, size):
        count = min(size, runs - done)
        costs = defaultdict[str, Series](np.zeros(count).copy)
        costs |= {term: np.full(count, cost) for term, cost in ledger.costs.items()}
        surplus = {row: np.zeros((count, plant.periods)) for row in rows}  # output less that of the plan
        for name, lots in queues.items():
            finished = times_of(lots, plant.resource(name).capacity, random, count)[1]
            _book(ledger, name, lots, np.ceil(finished - 1e-9).clip(1).astype(np.intp), costs, surplus)
        for row in rows:
            history = _history(ledger, row, surplus[row], costs)
            if row in service:
                service[row].add(plant.items[row], history, count)
            if not done:
                fans[plant.items[row].name] = np.quantile(history.stock - history.backlog, FAN, axis=0)
        for term, amounts in costs.items():
            tallies[term].add(amounts, count)
        total.add(np.sum(list(costs.values()), axis=0), count)
    levels = [level for tally in service.values() for level in tally.levels()]
    return Simulation(runs, seed, total.lowest(), {term: each.lowest() for term, each in tallies.items()}, levels, fans)


def lots_of(ledger: Ledger, resource: str) -> Lots:
    """Each release is split into equal lots, as near as may be to the size of the plan's next."""
    found: list[tuple[int, int, float, float]] = []
    for index, account in ledger.queues.items():
        process, busy = ledger.plant.processes[index], np.flatnonzero(account.output)
        for period, quantity in enumerate([process.initial_wip, *account.released.tolist()]):
            if process.resource == resource and quantity > 1e-9:
                now, use = max(period - 1, 0), process.uses[0]
                place = min(int(np.searchsorted(busy, now)), len(busy) - 1)
                usual = float(account.lot_size[busy[place]]) if len(busy) else quantity
                count = max(1, round(quantity / usual))
                if process.max_lot is not None and process.max_lot[now]:
                    count = max(count, int(np.ceil(quantity / process.max_lot[now] - 1e-6)))
                size = quantity / count
                found += [(index, period, size, use.setup_time[now] + use.time[now] * size)] * count
    makes, periods, sizes, work = np.reshape(found, (-1, 4)).T
    return Lots(makes.astype(np.intp), periods.astype(np.intp), sizes, work)


def times_of(lots: Lots, capacity: Series, random: Generator, runs: int) -> tuple[Series, Series]:
    """When each lot arrives and is finished, in periods, by run and lot. First come, first served.

    Arrivals are uniform in their period, as those of a Poisson process are once their number is known.
    """
    arrived = np.maximum(lots.period - random.random((runs, len(lots.period))), 0)
    order = np.argsort(arrived + 1e-12 * random.random(arrived.shape), axis=1)
    ends = np.append(0, np.cumsum(capacity))
    clock, work = np.interp(np.take_along_axis(arrived, order, 1), np.arange(len(ends)), ends), lots.work[order]
    done = np.cumsum(work, axis=1)
    np.put_along_axis(clock, order, done + np.maximum.accumulate(clock - done + work, axis=1), 1)  # Lindley's recursion
    period = np.searchsorted(ends, clock * (1 - 1e-12)).clip(1, len(capacity))
    return arrived, np.maximum(period - 1 + (clock - ends[period - 1]) / capacity[period - 1].clip(1e-9), arrived)


def _book(
    ledger: Ledger, resource: str, lots: Lots, periods: Indices, costs: dict[str, Series], surplus: dict[int, Series]
) -> None:
    plant, runs = ledger.plant, len(periods)
    cells = np.arange(runs)[:, None] * (plant.periods + 1) + np.minimum(periods, plant.periods + 1) - 1
    for index, account in ledger.queues.items():
        if (process := plant.processes[index]).resource == resource:
            own = lots.make == index
            counts, output = (
                np.bincount(cells[:, own].ravel(), weights, runs * (plant.periods + 1)).reshape(runs, -1)[:, :-1]
                for weights in (None, np.tile(lots.size[own], runs))
            )
            more = output - account.output
            costs["setup"] += (counts - account.lots) @ process.setup_cost
            if process.wip_cost is not None:
                costs["wip"] -= np.cumsum(more, axis=1) @ process.wip_cost
            arriving = more[:, : max(plant.periods - process.lead_time, 0)]
            surplus[plant.item_index[process.item]][:, process.lead_time :] += process.yield_ * arriving


def _history(ledger: Ledger, row: int, surplus: Series, costs: dict[str, Series]) -> History:
    item = ledger.plant.items[row]
    net = ledger.stock[row] - ledger.backlog[row] + np.cumsum(surplus, axis=1)
    lost = np.zeros(net.shape)
    if item.lost_sale_cost is not None and item.backlog_cost is None:
        short = np.maximum.accumulate(np.maximum(-net, 0), axis=1)
        net, lost = net + short, np.diff(short, axis=1, prepend=0)
        costs["lost_sales"] += lost @ item.lost_sale_cost
    stock, backlog = np.maximum(net, 0), np.maximum(-net, 0)
    costs["holding"] += (stock - ledger.stock[row]) @ item.holding_cost
    if item.backlog_cost is not None:
        costs["backlog"] += (backlog - ledger.backlog[row]) @ item.backlog_cost
    if item.safety_stock is not None and item.safety_cost is not None:
        below, booked = (np.maximum(item.safety_stock - each, 0) for each in (stock, ledger.stock[row]))
        costs["safety"] += (below - booked) @ item.safety_cost
    return History(item.demand[None], stock, backlog, lost + ledger.lost[row])
