"""The Lagrangian function, smoothed (Nesterov). Its value at any multipliers and temperature is a bound.

Every row is priced, and so is the tie of each echelon's decisions to the program's columns. Two kinds of price follow
from the others, which leaves far fewer to find: those of the stock balances, and those of the echelons' output.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsdsl.bounds.lagrangian.recursion import Amounts
from lsdsl.bounds.lagrangian.smoothing import NEVER
from lsdsl.bounds.lagrangian.views import Views, has_terms
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Floats, widen

WIDEST = 30.0  # while prices are sought, no column ranges over more than this many times its usual size

FIRST_SHARE, LOGIT_STEP = 0.8, 0.03
NEXT_TO_NOTHING = 1e-6  # of the temperature
ROUNDING = 1e-12  # of the sum of the terms' sizes


class Point(NamedTuple):
    value: float
    gradient: Floats
    values: Floats  # of the program's columns, in the mean plan


class Lagrangian:
    """Multipliers are those of the rows, then of the ties, and last the logits that share output among echelons."""

    @staticmethod
    def of(model: Formulation) -> Lagrangian | None:
        """None if nothing is required."""
        own = Echelons(model)
        return Lagrangian(model, Views(own)) if own.requirement[own.item].any() else None

    def __init__(self, model: Formulation, views: Views) -> None:
        assert model.balance_rows is not None
        self.program = program = model.program()
        self.views, self._model = views, model
        rows, width = program.rows, program.width
        balance = np.arange(model.balance_rows.start, model.balance_rows.stop)
        self.stock = model.stock.matrix.indices
        self.balance, self.demand = rows.matrix[balance], rows.lower[balance]
        self._stock_factors = splu(
            sparse.csc_array(self.balance[:, self.stock]), "NATURAL", diag_pivot_thresh=0, options={"Equil": False}
        )

        others = np.setdiff1d(np.arange(len(rows)), balance)
        matrix = sparse.vstack([rows.matrix[others], sparse.eye_array(width, format="csr")[self.stock]], format="csr")
        lower = np.append(rows.lower[others], program.lower[self.stock])
        upper = np.append(rows.upper[others], program.upper[self.stock])
        below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper) & (upper > lower))
        self.row = np.append(others, np.full(len(self.stock), -1))[np.append(below, above)]
        tied = (views.setups, views.carried, views.late, views.free)
        self._places = [np.flatnonzero(has_terms(each)) for each in tied]
        ties = [widen(each.matrix, width)[places] for each, places in zip(tied, self._places, strict=True)]
        self.matrix = sparse.vstack([matrix[below], -matrix[above], *ties], format="csr")
        constants = [-each.constant.ravel()[places] for each, places in zip(tied, self._places, strict=True)]
        self.least = np.concatenate([lower[below], -upper[above], *constants])
        self._ends = np.cumsum([len(self.row), *map(len, self._places)])
        self.is_free = np.ones(len(self.least) + len(views.item), dtype=bool)
        self.is_free[: len(self.least)] = False
        self.is_free[: len(below)] = (lower == upper)[below]
        # What has no term is free of cost where it needs no gate, and otherwise cannot be had.
        late = np.zeros(views.late.shape)
        closed = np.where(views.gated | ~has_terms(views.output), NEVER, 0.0)
        self._absent = (closed, np.full(late.shape, NEVER), late, np.full(late.shape, NEVER))

        self.output = widen(views.output.matrix, width)
        self._has_output, self._made = has_terms(views.output), np.unique(self.output.indices)
        self.upper = program.upper.copy()
        items = model.facts.items
        owed = items.numbers("initial_backlog")[:, None] + np.cumsum(items.series("demand"), axis=1)
        for part, most in ((model.backlog, owed), (model.shortfall, items.series("safety_stock"))):
            np.minimum.at(self.upper, part.matrix.indices, most[has_terms(part)])
        self.usual = self._usual_sizes(model)
        bounded = np.isfinite(program.lower)
        self.base = np.where(bounded, program.lower, np.minimum(self.upper, 0) - WIDEST * self.usual)
        self.range = np.clip(self.upper - self.base, 1e-12, (2 - bounded) * WIDEST * self.usual)
        self.usual_cost = float(np.abs(program.cost) @ self.usual)
        self.floor = program.least_cost()

    def at(self, multipliers: Floats, temperature: float) -> Point:
        value, reduced = self._priced(multipliers)
        steep = reduced * self.range / temperature
        beyond = np.logaddexp(0, -steep)
        value += float(reduced @ self.base - temperature * beyond.sum())
        full = np.exp(-steep - beyond)
        positive = reduced + beyond * temperature / self.range
        prices, split, whole = self._prices(multipliers, positive, temperature)
        cost, mean_plan = self.views.recursion.solve(prices)
        amounts, owner, item = mean_plan(), self.views.recursion.owner, self.views.item
        output = amounts.output * self._has_output
        values = self.base + self.range * full
        values[self._made] += ((1 - full) * self._columns(output * split[owner]))[self._made]
        values[self.stock] = 0
        values[self.stock] = self._stock_factors.solve(self.demand - self.balance @ values)
        gradient = self.least - self.matrix @ values
        for start, end, places, each in zip(self._ends, self._ends[1:], self._places, amounts[1:], strict=False):
            gradient[start:end] += each.ravel()[places]
        paid = np.bincount(owner, (output * whole).sum(axis=0)) * split
        by_split = paid - split * np.bincount(item, paid)[item]
        return Point(value + temperature * float(cost.sum()), np.append(gradient, by_split), values)

    def bound(self, multipliers: Floats, temperature: float, cutoff: float) -> float:
        """Unsmoothed, and over the columns' true ranges. A plan below `cutoff` has only so much of what costs."""
        value, reduced = self._priced(multipliers)
        program, upper, temperature = self.program, self.upper.copy(), NEXT_TO_NOTHING * temperature
        if math.isfinite(spare := cutoff - self.floor):
            dear = program.cost > 0
            upper[dear] = np.minimum(upper[dear], program.lower[dear] + spare / program.cost[dear])
        columns = reduced * np.where(reduced > 0, program.lower, np.where(reduced < 0, upper, 0))
        cost, _ = self.views.recursion.solve(self._prices(multipliers, np.maximum(reduced, 0), temperature)[0])
        terms = np.concatenate([[value], columns, temperature * cost])
        bound = float(terms.sum() - ROUNDING * np.abs(terms).sum())
        # Whether there is no plan at all is for the solver to say.
        return -math.inf if math.isnan(bound) or (cost > NEVER**0.5).any() else min(bound, cutoff)

    def widen(self, multipliers: Floats, temperature: float) -> None:
        """Gives more range to the columns that come near the end of theirs."""
        near = self.at(multipliers, temperature).values - self.base > 0.3 * self.range
        self.range = np.where(near, np.clip(self.upper - self.base, 1e-12, 4 * self.range), self.range)

    def capacity_prices(self, multipliers: Floats) -> Floats:
        """By resource and period."""
        prices, block = np.zeros(self._model.load.shape), self._model.capacity_rows
        if block is not None:
            inside = np.flatnonzero((self.row >= block.start) & (self.row < block.stop))
            prices.ravel()[block.cells[self.row[inside] - block.start]] = multipliers[inside]
        return prices

    def first_multipliers(self) -> Floats:
        """No row has a price, and the ties share out what their columns cost."""
        multipliers = np.zeros(len(self.is_free))
        _, reduced = self._priced(multipliers)
        ties = self.matrix[self._ends[0] :]
        sizes = abs(ties)
        worth = np.maximum(reduced, 0) / np.maximum(sizes.sum(axis=0), 1e-300)
        least = np.full(ties.shape[0], np.inf)
        np.minimum.at(least, ties.tocoo().row, np.where(ties.data > 0, worth[ties.indices], np.inf))
        multipliers[self._ends[0] : self._ends[-1]] = FIRST_SHARE * np.where(np.isfinite(least), least, 0)
        return multipliers

    def scales(self, temperature: float) -> Floats:
        """A step in each multiplier that changes the mean plan about as much as any other's."""
        spread = np.sqrt(self.matrix.power(2) @ self.usual**2)
        return np.append(temperature / np.where(spread > 0, spread, 1), np.full(len(self.views.item), LOGIT_STEP))

    def _priced(self, multipliers: Floats) -> tuple[float, Floats]:
        """The constant part, and the reduced costs. Those of stock are 0."""
        priced = multipliers[: len(self.least)]
        reduced = self.program.cost - priced @ self.matrix
        of_balance = self._stock_factors.solve(reduced[self.stock], "T")
        reduced -= of_balance @ self.balance
        reduced[self.stock] = 0
        return self.program.offset + float(priced @ self.least + of_balance @ self.demand), reduced

    def _prices(self, multipliers: Floats, positive: Floats, temperature: float) -> tuple[Amounts, Floats, Floats]:
        """With each echelon's share of the price of output, and that whole price."""
        views, has_output = self.views, self._has_output
        split = np.exp(np.clip(multipliers[len(self.least) :], -30, 30))
        split /= np.bincount(views.item, split)[views.item]
        whole = np.zeros(has_output.shape)
        whole[has_output] = positive[self.output.indices] / self.output.data
        tied = [each.copy() for each in self._absent]
        for start, end, places, each in zip(self._ends, self._ends[1:], self._places, tied, strict=False):
            each.ravel()[places] = multipliers[start:end] / temperature
        output = np.where(has_output, whole * (split[views.recursion.owner] / temperature), NEVER)
        return Amounts(output, *tied), split, whole

    def _columns(self, output: Floats) -> Floats:
        return np.bincount(self.output.indices, output[self._has_output] / self.output.data, self.program.width).astype(
            float
        )

    def _usual_sizes(self, model: Formulation) -> Floats:
        """How much each column varies: a lot by its mean requirement, and others as far as makes up for that."""
        program = self.program
        most = program.upper - program.lower
        usual = np.where(program.integer & (most <= 1), 0.5, np.inf)
        usual[self.output.indices] = 1 / self.output.data
        entries = abs(program.rows.matrix).tocoo()
        row, column, size = (each[entries.data > 0] for each in (entries.row, entries.col, entries.data))
        for step in range(4):
            known = np.isfinite(usual[column]) & ((step > 1) | ~program.integer[column] | (most[column] > 1))
            spread = np.sqrt(np.bincount(row[known], (size * usual[column])[known] ** 2, len(program.rows)))[row]
            found = np.full(len(usual), np.inf)
            np.minimum.at(found, column[spread > 0], (spread / size)[spread > 0])
            usual = np.where(np.isfinite(usual), usual, found)
        return np.maximum(np.minimum(np.where(np.isfinite(usual), usual, 1), most), 1e-9)
