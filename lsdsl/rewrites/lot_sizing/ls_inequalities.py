"""Finds the (l,S) inequalities that a fractional solution breaks."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.echelon import Echelons
from lsdsl_backends.program import Floats, Indices, Rows

# A cut has to be broken by this share of the item's mean requirement.
LEAST_VIOLATION = 1e-5
LONGEST_LOT = 60
LONGEST_INTERVAL = 24


class Separator:
    def __init__(self, echelons: Echelons) -> None:
        self.echelons = echelons
        count, self.periods = echelons.requirement.shape
        self.cumulative = np.pad(echelons.cumulative, ((0, 0), (1, 0)))  # column k is the sum before period k
        due = echelons.requirement
        self.scale = np.maximum(due.sum(axis=1) / np.maximum(np.count_nonzero(due, axis=1), 1), 1e-6)[:, None]
        self.parts = {"output": echelons.output, "gate": echelons.gate, "ahead": echelons.ahead, "late": echelons.late}
        carries = np.diff(echelons.carried.sum(1).matrix.indptr) > 0
        self.interval_items = np.union1d(np.flatnonzero(echelons.explosion.may_be_late), echelons.item[carries])
        if len(self.interval_items):
            by_item = {"open": echelons.gate, "carried": echelons.carried, "setups": echelons.setups}
            self.parts |= {name: part.group(echelons.item, count) for name, part in by_item.items()}
            self.parts["free"] = echelons.free
        sizes = [part.constant.size for part in self.parts.values()]
        self.starts = dict(zip(self.parts, np.cumsum([0, *sizes[:-1]]).tolist(), strict=True))
        self.all = Linear.concatenate([part.reshape(-1) for part in self.parts.values()])

    def violated(self, values: Floats) -> Rows:
        at = {name: part.value(values) for name, part in self.parts.items()}
        families = [self._lot_cuts(at)] + ([self._interval_cuts(at)] if len(self.interval_items) else [])
        return Rows.stack(families, len(values))

    def _lot_cuts(self, at: dict[str, Floats]) -> Rows:
        """Barany, Van Roy and Wolsey: lots in S serve the requirement up to l or backlog, or are in stock at l."""
        item, periods = self.echelons.item, self.periods
        excess = at["output"] - np.pad(at["late"], ((0, 0), (1, 0)))[item, :-1]
        cumulative, total = self.cumulative[item], np.zeros(excess.shape)
        members = []
        for span in range(min(periods, LONGEST_LOT)):
            early = slice(periods - span)
            covered = cumulative[:, span + 1 :] - cumulative[:, early]
            gain = excess[:, early] - covered * at["gate"][:, early]
            process, start = np.nonzero(gain > 1e-9 * self.scale[item])
            total[process, start + span] += gain[process, start]
            members.append((process, start, start + span, covered[process, start]))
        violation = -at["ahead"]
        np.add.at(violation, item, total)
        process, start, end, covered = map(np.concatenate, zip(*members, strict=True))
        # Between requirements the cut is the same but for the stock that it names, so the first is enough.
        wanted = (violation > LEAST_VIOLATION * self.scale) & (self.echelons.requirement > 0)
        number = np.cumsum(wanted).reshape(wanted.shape) - 1
        kept = wanted[item[process], end]
        process, start, end, covered = process[kept], start[kept], end[kept], covered[kept]
        cut, later = number[item[process], end], start > 0
        cut_item, cut_end = np.nonzero(wanted)
        terms = [
            self._terms("output", cut, process, start, -1.0),
            self._terms("gate", cut, process, start, covered),
            self._terms("late", cut[later], item[process][later], start[later] - 1, 1.0),
            self._terms("ahead", number[wanted], cut_item, cut_end, 1.0),
        ]
        return self._rows(terms, np.zeros(len(cut_item)))

    def _interval_cuts(self, at: dict[str, Floats]) -> Rows:
        """Pochet and Wolsey: without a setup from k to m, what is due between comes from stock before k, or is late.

        A setup that is carried into k counts once for the whole interval. The ends m are chosen by a longest path.
        """
        items, periods = self.interval_items, self.periods
        spans = min(periods, LONGEST_INTERVAL)
        last = np.arange(periods)[:, None] + np.arange(spans)  # by k and span
        inside, last = last < periods, np.minimum(last, periods - 1)
        opened = at["carried"][items, :, None] + np.cumsum(at["setups"][items][:, last], axis=2)
        opened[:, :, 0] = at["open"][items]
        due = np.concatenate([self.cumulative[items, :-1, None], self.cumulative[items][:, last + 1]], axis=2)
        best, before = np.zeros(due.shape), np.zeros(opened.shape, dtype=np.intp)
        for span in range(spans):
            step = due[:, :, span + 1, None] - due[:, :, : span + 1]
            paths = np.where(step > 0, best[:, :, : span + 1] + step * (1 - opened[:, :, span, None]), -np.inf)
            before[:, :, span] = paths.argmax(axis=2)
            best[:, :, span + 1] = paths.max(axis=2) - at["late"][items][:, last[:, span]]
        violation = np.where(inside, best[:, :, 1:] - np.cumsum(at["free"][items][:, last], axis=2), -np.inf)
        violation -= np.pad(at["ahead"], ((0, 0), (1, 0)))[items, :-1, None]
        row, first = np.nonzero(violation.max(axis=2) > LEAST_VIOLATION * self.scale[items])
        cut, item, span = np.arange(len(row)), items[row], violation.argmax(axis=2)[row, first]

        # `weight` is the requirement that ends at each chosen m.
        weight, offsets = np.zeros((len(cut), spans)), np.arange(spans)
        within = offsets <= span[:, None]
        while (live := span >= 0).any():
            place = row[live], first[live]
            earlier = before[*place, span[live]]
            weight[cut[live], span[live]] = due[*place, span[live] + 1] - due[*place, earlier]
            span[live] = earlier - 1
        beyond_first = weight * (offsets > 0)
        tail = np.cumsum(beyond_first[:, ::-1], axis=1)[:, ::-1]
        terms = [
            self._terms("ahead", cut[first > 0], item[first > 0], first[first > 0] - 1, 1.0),
            self._terms("open", cut, item, first, weight[:, 0]),
            self._terms("carried", cut, item, first, tail[:, 0]),
        ]
        for name, weights in (("late", (weight > 0).astype(float)), ("setups", tail), ("free", within.astype(float))):
            which, offset = np.nonzero(weights)
            terms.append(self._terms(name, which, item[which], first[which] + offset, weights[which, offset]))
        return self._rows(terms, weight.sum(axis=1))

    def _terms(
        self, part: str, cut: Indices, row: Indices, period: Indices, weight: Floats | float
    ) -> tuple[Indices, Indices, Floats]:
        return cut, self.starts[part] + row * self.periods + period, np.broadcast_to(weight, cut.shape)

    def _rows(self, terms: list[tuple[Indices, Indices, Floats]], least: Floats) -> Rows:
        cut, place, weight = map(np.concatenate, zip(*terms, strict=True))
        weights = sparse.csr_array((weight, (cut, place)), shape=(len(least), self.all.constant.size))
        return (self.all.combine(weights, least.shape) >= least).rows()
