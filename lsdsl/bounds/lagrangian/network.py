"""The cheapest ways to hold goods and ship them between sites, from each supply to each demand."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from lsdsl.bounds.lagrangian.transfers import goods, transfers
from lsdsl.bounds.lagrangian.views import has_terms
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Flags, Floats, Indices


class Network:
    """Its nodes are items in periods. Facilities are the lots, then other supplies, and last not serving a demand."""

    def __init__(self, model: Formulation) -> None:
        facts, periods = model.facts, model.facts.periods
        self.program = program = model.program()
        moves, origins = transfers(facts)
        shipped, nodes = model.released[moves], np.arange(model.stock.constant.size).reshape(-1, periods)
        self.columns: Flags = np.zeros(program.width, dtype=bool)  # whose costs the distances hold
        for part in (shipped, model.stock, model.backlog, model.lost):
            self.columns[part.matrix.indices] = True

        output = (model.released * facts.yields[:, None]).delayed(facts.lead_time)
        others = model.made - output.group(facts.process_item, len(nodes)) + facts.items.series("receipts")
        others.matrix.data[np.abs(others.matrix.data) < 1e-12] = 0
        others.matrix.eliminate_zeros()
        others += facts.items.numbers("initial_stock")[:, None] * (np.arange(periods) == 0)
        amounts = (program.cost[self.columns], others.matrix.data, others.constant)
        self.is_sound = all((each >= 0).all() for each in amounts)  # or the cheapest way would not be the least cost
        is_lot, is_other = has_terms(output), has_terms(others)
        is_lot[moves] = False
        self.output, self.others = output[is_lot], others[is_other]
        gates = (model.gate * model.gated + ~model.gated).delayed(facts.lead_time)[is_lot]
        self.gate = Linear.concatenate([gates, Linear.of(np.ones(self.others.shape[0] + 1))])
        supplied = np.append(nodes[facts.process_item][is_lot], nodes[is_other])

        # Orders count only where nothing may be late or lost, and the demand for components never.
        lenient = has_terms(model.backlog + model.lost + model.order_backlog + model.order_lost)
        demand = np.where(lenient.any(axis=1, keepdims=True), facts.items.series("demand"), facts.demand)
        wanted = np.flatnonzero(demand > 0)
        self.demand: Floats = demand.ravel()[wanted]

        arrives = np.arange(periods) + facts.lead_time[moves, None]
        able = has_terms(shipped) & (arrives < periods)
        tails = np.append(nodes[origins][able], nodes[:, :-1])
        heads = np.append((facts.process_item[moves, None] * periods + arrives)[able], nodes[:, 1:])
        lengths = np.append(self._cost(shipped)[able], self._cost(model.stock)[:, :-1])
        graph = _graph(heads, tails, np.maximum(lengths, 0), nodes.size)
        waiting = self._cost(model.backlog)
        never = np.cumsum(waiting[:, ::-1], axis=1)[:, ::-1]
        found = [_unserved(np.minimum(never, self._cost(model.lost)).ravel()[wanted], len(supplied))]
        good = np.repeat(goods(facts), periods)
        members = [_by_group(good[each], good.max() + 1) for each in (nodes.ravel(), supplied, wanted)]
        for own, facilities, commodities in zip(*members, strict=True):
            if len(facilities) and len(commodities):
                away = dijkstra(graph[own][:, own])[:, np.searchsorted(own, supplied[facilities])]
                away = away.reshape(-1, periods, len(facilities))
                late = waiting.ravel()[own].reshape(-1, periods, 1)
                for now in range(periods - 2, -1, -1):
                    away[:, now] = np.minimum(away[:, now], away[:, now + 1] + late[:, now])
                away = away.reshape(len(own), -1)[np.searchsorted(own, wanted[commodities])]
                to, by = np.nonzero(np.isfinite(away))
                found.append((facilities[by], commodities[to], away[to, by]))
        # Each pair of a facility and a commodity that it can serve, with the cost of the way for all of it.
        self.facility, self.commodity, distance = map(np.concatenate, zip(*found, strict=True))
        self.distance: Floats = distance * self.demand[self.commodity]

    def _cost(self, columns: Linear) -> Floats:
        """For a unit of each, which may be part of a batch. Infinite where there is no column."""
        costs = np.full(columns.shape, np.inf)
        costs[has_terms(columns)] = self.program.cost[columns.matrix.indices] / columns.matrix.data
        return costs


def _unserved(costs: Floats, facility: int) -> tuple[Indices, Indices, Floats]:
    able = np.flatnonzero(np.isfinite(costs))
    return np.full(len(able), facility), able, costs[able]


def _graph(tails: Indices, heads: Indices, lengths: Floats, size: int) -> sparse.csr_array:
    """With the shortest of parallel arcs. An arc of no length must not pass for none."""
    order = np.argsort(lengths, kind="stable")
    shortest = order[np.unique((tails * size + heads)[order], return_index=True)[1]]
    ends = (tails[shortest].astype(np.int32), heads[shortest].astype(np.int32))
    return sparse.csr_array((np.maximum(lengths[shortest], 1e-300), ends), shape=(size, size))


def _by_group(groups: Indices, count: int) -> list[Indices]:
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups, minlength=count))[:-1])
