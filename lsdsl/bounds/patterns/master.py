"""The plant's program with a column for each pattern and period found so far."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.cutting.packing import Counts
from lsdsl.plan.model import Plan
from lsdsl.solving.job import Compiled
from lsdsl_backends.interface import Options, Result
from lsdsl_backends.program import Floats, Program, Rows, widen
from lsdsl_backends.session import LpSession

Column = tuple[int, int, Counts]  # the cut's number, the period and the pattern
PENALTY = 1e3  # on a unit that the plant does not supply, times the greatest cost
LEAST_GAIN = 1e-7


class Master:
    """Each cut and period has a row for its units, and then one for each piece."""

    def __init__(self, relaxation: Compiled, gain: float) -> None:
        """A pattern is added if it is worth this share more than a unit."""
        self.gain = gain
        model, base = relaxation.model, relaxation.program
        self.model, self.cutters, self.periods = model, model.facts.cutters, model.plant.periods
        # By cut, period and row: less the units that are cut, and the pieces.
        self.lots = [
            Linear.concatenate([-model.released[[each.process]], model.released[each.pieces]]).transpose(1, 0)
            for each in self.cutters.packings
        ]
        joined = Linear.concatenate([each.reshape(-1) for each in self.lots])
        self.program, self.width = base.with_rows((joined <= 0).rows()), base.width
        self.lot_columns = np.unique(joined.matrix.indices)
        self._first = len(base.rows) + np.cumsum([0, *(each.constant.size for each in self.lots)])
        self.session = LpSession(self.program)
        slots = [(number, now) for number in range(len(self.lots)) for now in range(self.periods)]
        self.slots = [slot for slot in slots if model.lot_limit[self.cutters.packings[slot[0]].process, slot[1]] > 0]
        # Spare units keep the program feasible while its patterns are poor.
        rows, count = [self._rows(*slot).start for slot in self.slots], len(self.slots)
        spare = sparse.csc_array((-np.ones(count), (rows, np.arange(count))), shape=(self.session.height, count))
        self.session.add_columns(np.full(count, PENALTY * np.abs(base.cost).max(initial=1)), 0, np.inf, spare)
        self.first_pattern = self.width + count
        self.columns: dict[Column, int] = {}
        self.prices: list[dict[bytes, Floats]] = [{} for _ in self.lots]
        for number, packing in enumerate(self.cutters.packings):
            alone = np.diag(packing.length // packing.sizes).tolist()
            self.add([(number, now, tuple(each)) for cut, now in self.slots if cut == number for each in alone])

    def add(self, columns: list[Column]) -> bool:
        """Whether any was new."""
        new = [each for each in dict.fromkeys(columns) if each not in self.columns]
        if new:
            self.columns |= {each: place for place, each in enumerate(new, self.session.width)}
            self.session.add_columns(np.zeros(len(new)), 0, np.inf, self._matrix(new))
        return bool(new)

    def optimise(self, options: Options, slots: list[tuple[int, int]] | None = None) -> Result:
        """Solves the linear program, with new patterns for these cuts and periods as long as they gain."""
        last = None
        while (result := self.session.solve(options)).status == "optimal" and result.duals is not None:
            last = result
            gaining = []
            for number, now in self.slots if slots is None else slots:
                unit, *values = prices = np.maximum(-result.duals[self._rows(number, now)], 0)
                counts, _ = self.cutters.packings[number].dearest(prices[1:])
                if np.dot(counts, values) > unit * (1 + self.gain) + LEAST_GAIN:
                    gaining.append((number, now, counts))
            if not self.add(gaining):
                break
        return last if last and options.must_stop() else result

    def note_prices(self, duals: Floats) -> None:
        for number, now in self.slots:
            values = np.maximum(-duals[self._rows(number, now)][1:], 0)
            if (most := self.cutters.packings[number].dearest(values)[1]) > 1e-6:
                shares = np.floor(values / most * 1e12) / 1e12 * (values / most > 1e-6)
                self.prices[number].setdefault(np.round(shares, 6).tobytes(), shares)

    def price_rows(self) -> Rows:
        """At prices that make no pattern worth more than 1, the pieces of any period are worth at most its units."""
        rows = []
        for lots, prices in zip(self.lots, self.prices, strict=True):
            if prices:
                weights = sparse.csr_array(np.array([[1.0, *shares] for shares in prices.values()]))
                each_period = sparse.kron(sparse.eye_array(self.periods), weights, format="csr")
                rows.append((lots.combine(each_period, (each_period.shape[0],)) <= 0).rows())
        return Rows.stack(rows, self.width)

    def restricted(self, columns: list[Column]) -> Program:
        """The program in whole numbers of these patterns, whose columns come last."""
        base, count = self.program, len(columns)
        matrix = sparse.hstack([widen(base.rows.matrix, self.width), self._matrix(columns)], format="csr")
        return Program(
            np.append(base.cost, np.zeros(count)),
            np.append(base.lower, np.zeros(count)),
            np.append(base.upper, np.full(count, np.inf)),
            np.append(base.integer, np.ones(count, dtype=bool)),
            replace(base.rows, matrix=matrix),
            base.offset,
        )

    def plan(self, columns: list[Column], values: Floats) -> Plan:
        """From values of the restricted program."""
        used: dict[tuple[int, int], Counter[Counts]] = {slot: Counter() for slot in self.slots}
        for (number, now, counts), times in zip(columns, values[self.width :].tolist(), strict=True):
            used[number, now][counts] += round(times)
        own = np.where(self.program.integer, np.round(values[: self.width]), values[: self.width])
        return self.cutters.with_patterns(self.model.decode(own), lambda *at: used.get(at[:2], Counter()))

    def _rows(self, number: int, now: int) -> slice:
        size = self.lots[number].shape[1]
        return slice(self._first[number] + now * size, self._first[number] + (now + 1) * size)

    def _matrix(self, columns: list[Column]) -> sparse.csc_array:
        entries = [
            (self._rows(number, now).start + row, place, value)
            for place, (number, now, counts) in enumerate(columns)
            for row, value in enumerate((1, *(-count for count in counts)))
            if value
        ]
        rows, places, values = np.array(entries, dtype=np.intp).reshape(-1, 3).T
        return sparse.csc_array((values.astype(float), (rows, places)), shape=(len(self.program.rows), len(columns)))
