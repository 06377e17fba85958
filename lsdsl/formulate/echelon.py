"""Each item seen as a single-item lot-sizing problem, on its echelon stock.

An item's echelon includes what has gone into its parents. Its requirement is the explosion of the bill of materials,
net of initial stock and receipts. Every plan satisfies, for each item and period,

    ahead = (gated + free supply so far) + late - (requirement so far) >= 0.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.shifting import delayed, remaining
from lsdsl.formulate.sources import Sources
from lsdsl_backends.program import Flags, Floats, Indices

NEGLIGIBLE = 1e-12
# Sums leave traces of this share of their terms, which must not pass for a requirement.
ROUNDING = 1e-14


class Explosion:
    """The numbers: what each unit of a parent surely takes of a component, and how many periods before it enters."""

    def __init__(self, facts: Facts) -> None:
        sources, items = Sources(facts), facts.items
        edges = np.array(_certain_components(facts, sources), dtype=float).reshape(-1, 4).T
        self.parent, self.component, self.lead = edges[[0, 1, 3]].astype(np.intp)
        self.quantity: Floats = edges[2][:, None]
        self.waves = [np.flatnonzero(level[self.parent]) for level in sources.levels]

        open_output, open_components, _ = facts.open_orders
        self.gross = np.cumsum(facts.demand + open_components - items.series("receipts") - open_output, 1)
        self.gross += (items.numbers("initial_backlog") - items.numbers("initial_stock"))[:, None]
        self.gross += facts.min_stock
        self.may_be_late: Flags = items.have("backlog_cost") | facts.queues.most_late.any(axis=1)
        size = (facts.demand + open_components).sum(1, keepdims=True) + np.abs(self.gross).max(1, keepdims=True)
        for wave in self.waves:
            np.add.at(size, self.component[wave], self.quantity[wave] * size[self.parent[wave]])
            above = self._cumulative(self.parent[wave])
            np.add.at(
                self.gross, self.component[wave], self.quantity[wave] * delayed(above, -self.lead[wave], hold=True)
            )
            np.logical_or.at(self.may_be_late, self.component[wave], self.may_be_late[self.parent[wave]])
        self.cumulative = self._cumulative(np.arange(len(self.gross)))
        self.requirement = np.diff(self.cumulative, prepend=0)
        self.requirement[self.requirement < 1e-9 + ROUNDING * size] = 0
        with_setups = facts.needs_setup.any(axis=1) | facts.on_timeline
        self.lot_sized: Flags = with_setups & self.requirement[facts.process_item].any(axis=1)  # by process

    def _cumulative(self, items: Indices) -> Floats:
        """What is due stays due, unless backlog may have stood in for it."""
        gross = self.gross[items]
        lasting = np.where(self.may_be_late[items, None], remaining(gross, np.minimum), np.maximum.accumulate(gross, 1))
        return np.maximum(lasting, 0)


class Echelons:
    """The expressions. Arrays by process are by the period in which the lot enters stock."""

    def __init__(self, model: Formulation) -> None:
        self.model, facts = model, model.facts
        self.explosion = Explosion(facts)
        self.requirement, self.cumulative = self.explosion.requirement, self.explosion.cumulative
        self.item = facts.process_item
        self.gated: Flags = delayed(model.gated.astype(float), facts.lead_time) > 0
        self.output = (model.released * (facts.yields[:, None] * model.gated)).delayed(facts.lead_time)
        self.gate = (model.gate * model.gated).delayed(facts.lead_time)
        self.setups = model.setups.delayed(facts.lead_time)
        self.carried = _held(model.carried, facts.lead_time)
        self._supply = model.made - facts.open_orders[0]

    @cached_property
    def late(self) -> Linear:
        return self.passed_down(self.model.backlog + self.model.order_backlog)

    @cached_property
    def free(self) -> Linear:
        """Supply that needs no setup of the item's own; a lost sale counts as such."""
        model, explosion = self.model, self.explosion
        lost, periods = model.lost + model.order_lost, np.arange(model.facts.periods)
        for wave in explosion.waves if lost.matrix.nnz else ():
            when = np.maximum(periods - explosion.lead[wave, None], 0)
            above = lost[explosion.parent[wave]] * explosion.quantity[wave]
            lost += above.scatter(explosion.component[wave, None] * len(periods) + when, lost.shape)
        return _cancelled(self._supply - self.output.group(self.item, len(self.requirement))) + lost

    @cached_property
    def strictly_gated(self) -> Flags:
        """By item: whether its whole requirement is met in time, and by lots behind a gate."""
        has_free = (np.diff(self.free.matrix.indptr).reshape(self.free.shape) > 0) | (self.free.constant != 0)
        return ~self.explosion.may_be_late & ~has_free.any(axis=1)

    @cached_property
    def ahead(self) -> Linear:
        """In terms of stocks, which keeps rows short: running sums appear only for goods that leave by a side door."""
        model, facts, explosion = self.model, self.model.facts, self.explosion
        in_parents = (self._supply[explosion.parent] * explosion.quantity).delayed(-explosion.lead)
        leaving = model.used - facts.open_orders[1] - in_parents.group(explosion.component, len(self.requirement))
        leaving += model.sold + model.disposed + (model.stock * facts.items.numbers("decay")[:, None]).delayed(1)
        leaving = _cancelled(leaving)
        own = model.stock - facts.min_stock + (explosion.gross - explosion.cumulative)
        some = np.flatnonzero(np.diff(leaving.matrix.indptr).reshape(leaving.shape).any(axis=1))
        if len(some):
            own += leaving[some].cumsum().group(some, len(self.requirement))
        return self.passed_down(own)

    def passed_down(self, own: Linear) -> Linear:
        explosion = self.explosion
        for wave in explosion.waves:
            above = _held(own[explosion.parent[wave]], -explosion.lead[wave]) * explosion.quantity[wave]
            own += above.group(explosion.component[wave], own.shape[0])
        return own


def _certain_components(facts: Facts, sources: Sources) -> list[tuple[int, int, float, int]]:
    """Parent, component, least quantity and least lead, where every way to get the parent takes the component."""
    links = facts.components
    taken: dict[tuple[int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    leads: dict[tuple[int, int], list[int]] = defaultdict(list)
    least = links.table.min(axis=1)
    for process, item, quantity, after in zip(links.process, links.item, least, links.delay, strict=True):
        pair = int(facts.process_item[process]), int(item)
        taken[pair][process] += quantity / facts.yields[process]
        leads[pair].append(int(facts.lead_time[process] - after))
    ways = np.bincount(np.append(sources.item, facts.co_products.item), minlength=len(facts.plant.items))
    return [
        (parent, component, min(by_process.values()), min(leads[parent, component]))
        for (parent, component), by_process in taken.items()
        if len(by_process) == ways[parent] and not sources.in_loop[parent]
    ]


def _held(expressions: Linear, delay: Indices) -> Linear:
    """Each row moved later, with the value at the edge repeated."""
    rows, periods = expressions.shape
    source = np.clip(np.arange(periods) - delay[:, None], 0, periods - 1)
    return expressions.gather(np.arange(rows)[:, None] * periods + source)


def _cancelled(expressions: Linear) -> Linear:
    """Without the traces that rounding leaves of terms that cancel."""
    matrix = expressions.matrix.copy()
    matrix.data[np.abs(matrix.data) < NEGLIGIBLE] = 0
    matrix.eliminate_zeros()
    return Linear(matrix, expressions.constant)
