"""Inequalities for remanufacturing: lots that consume returns, a component that only arrives and cannot be got.

Seen backwards in time, returns are a requirement that the lots which consume them meet (Retel Helmrich, Jans, van den
Heuvel and Wagelmans). And what returns cannot cover of a product's requirement takes lots of its other ways.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.shifting import delayed
from lsdsl.formulate.sources import Sources
from lsdsl.rewrites.lot_sizing.ls_inequalities import LEAST_VIOLATION, LONGEST_LOT
from lsdsl.rewrites.lot_sizing.mixing import MixingSeparator, Needs
from lsdsl_backends.program import Floats, Indices, Rows


def return_links(facts: Facts) -> Indices:
    """The places in `facts.components` where a lot with a setup consumes an item that has receipts and no source."""
    limited = np.asarray(facts.items.series("receipts").any(axis=1))
    limited[Sources(facts).item] = limited[facts.co_products.item] = False
    links = facts.components
    return np.flatnonzero(limited[links.item] & facts.needs_limit[links.process].any(axis=1))


def remade_items(facts: Facts) -> Indices:
    """What those lots make."""
    return np.unique(facts.process_item[facts.components.process[return_links(facts)]])


class ReturnSeparator:
    """Arrays by link are by the period in which the lot takes its returns."""

    def __init__(self, echelons: Echelons) -> None:
        self.echelons, self.model = echelons, echelons.model
        model, facts = self.model, self.model.facts
        components, links = facts.components, return_links(facts)
        self.process, self.delay = components.process[links], components.delay[links]
        self.table = components.table[links]
        returns, self.item = np.unique(components.item[links], return_inverse=True)
        self.arriving = facts.items.series("receipts")[returns]
        self.arriving[:, 0] += facts.items.numbers("initial_stock")[returns]
        self.stock = model.stock[returns]
        self.opening = self.stock.previous()

        per_unit = self.table * model.gated[self.process]
        self.taken = (model.released[self.process] * per_unit).delayed(self.delay)
        self.gate = (model.gate[self.process] * (per_unit > 0)).delayed(self.delay)
        self.limit = np.where(model.gated, model.lot_limit, 0).max(axis=1)
        self.all = Linear.concatenate([self.taken, self.gate, self.opening])
        self.mixing = MixingSeparator(Needs.joined([self._returns(), *self._products()]))

    def violated(self, values: Floats) -> Rows:
        return Rows.stack([self._lot_cuts(values), self.mixing.violated(values)], len(values))

    def _lot_cuts(self, values: Floats) -> Rows:
        """(l,S) backwards: lots from period k on take what was in stock before k, or has arrived since."""
        taken, gate, opening = (part.value(values) for part in (self.taken, self.gate, self.opening))
        periods, so_far = taken.shape[1], np.pad(np.cumsum(self.arriving, axis=1), ((0, 0), (1, 0)))
        when = np.arange(periods)[:, None] + np.arange(min(periods, LONGEST_LOT))  # by k and span
        inside, when = when < periods, np.minimum(when, periods - 1)
        arrived = (so_far[:, when + 1] - so_far[:, :-1, None])[self.item]
        scale = np.maximum(self.arriving.mean(axis=1), 1e-6)[:, None]
        gain = (taken[:, when] - arrived * gate[:, when]) * inside
        members = gain > 1e-9 * scale[self.item, :, None]
        violation = -opening
        np.add.at(violation, self.item, (gain * members).sum(axis=2))
        wanted = violation > LEAST_VIOLATION * scale
        link, first, span = np.nonzero(members & wanted[self.item, :, None])
        count, cell = int(wanted.sum()), link * periods + first + span
        cut = np.cumsum(wanted).reshape(wanted.shape)[self.item[link], first] - 1
        weights = np.r_[-np.ones(len(cut)), arrived[link, first, span], np.ones(count)]
        places = (
            np.r_[cut, cut, np.arange(count)],
            np.r_[cell, taken.size + cell, 2 * taken.size + np.flatnonzero(wanted)],
        )
        matrix = sparse.csr_array((weights, places), shape=(count, self.all.constant.size))
        return (self.all.combine(matrix, (count,)) >= 0).rows()

    def _returns(self) -> Needs:
        """Backwards: what arrives is taken by lots, leaves in another way, or is in the closing stock."""
        count, none = len(self.arriving), Linear.zeros(*self.arriving.shape)
        size, most = np.zeros(count), self.table.max(axis=1)
        np.maximum.at(size, self.item, np.where(most > 0, self.limit[self.process], 0) * most)
        leaving = self.opening + self.arriving - self.stock - self.taken.group(self.item, count)
        lots = self.gate.group(self.item, count)
        return Needs(self.arriving[:, ::-1], size, lots[:, ::-1], self.stock[:, ::-1], none, leaving[:, ::-1])

    def _products(self) -> list[Needs]:
        """Each product with all its ways, and with only those that do not depend on one kind of returns."""
        facts = self.model.facts
        product, lag = facts.process_item[self.process], facts.lead_time[self.process] - self.delay
        per_output = self.table.min(axis=1) / facts.yields[self.process]
        found = [self._product(item, []) for item in np.unique(product)]
        kinds = np.column_stack([product, self.item, lag])
        usable = (per_output > 0) & (lag >= 0)
        for kind in np.unique(kinds[usable], axis=0):
            (item, returned, late), links = kind, usable & (kinds == kind).all(axis=1)
            needs, least = self._product(item, self.process[links].tolist()), per_output[links].min()
            covered, stock = delayed(self.arriving[[returned]], late), self.opening[[returned]].delayed(late)
            found.append(needs._replace(need=needs.need - covered / least, opening=needs.opening + stock / least))
        return found

    def _product(self, item: int, without: list[int]) -> Needs:
        echelons, facts = self.echelons, self.model.facts
        ways = np.setdiff1d(np.flatnonzero(facts.process_item == item), without)
        size = (self.limit * facts.yields)[ways].max(initial=0, keepdims=True)
        lots, opening = echelons.gate[ways].sum(0)[None], echelons.ahead[[item]].previous()
        return Needs(echelons.requirement[[item]], size, lots, opening, echelons.late[[item]], echelons.free[[item]])
