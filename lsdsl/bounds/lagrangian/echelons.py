"""The Lagrangian function, smoothed (Nesterov). Its value at any multipliers and temperature is a bound.

Every row is priced, and so is the tie of each echelon's decisions to the program's columns. Two kinds of price follow
from the others, which leaves far fewer to find: those of the stock balances, and those of the echelons' output.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lsdsl.bounds.lagrangian.ascent import Point
from lsdsl.bounds.lagrangian.columns import PricedColumns, capacity_prices
from lsdsl.bounds.lagrangian.kernels.records import Amounts
from lsdsl.bounds.lagrangian.kernels.smoothing import NEVER
from lsdsl.bounds.lagrangian.views import Views, has_terms
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Floats, widen

FIRST_SHARE, LOGIT_STEP = 0.8, 0.02
NEXT_TO_NOTHING = 1e-6  # of the temperature
SECONDS, LOT_SECONDS, ENTRY_SECONDS = 4e-4, 3e-7, 1e-8  # nominal, for an evaluation, and for each lot and nonzero


class EchelonLagrangian:
    """Multipliers are those of the rows, then of the ties, and last the logits that share output among echelons."""

    @staticmethod
    def of(model: Formulation) -> EchelonLagrangian | None:
        """None if nothing is required."""
        own = Echelons(model)
        return EchelonLagrangian(model, Views(own)) if own.requirement[own.item].any() else None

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
        tied = (views.setups, views.carried, views.late, views.overdue, views.free)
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
        self._absent = (closed, np.full(late.shape, NEVER), late, late, np.full(late.shape, NEVER))

        self.output = widen(views.output.matrix, width)
        self._has_output, self._made = has_terms(views.output), np.unique(self.output.indices)
        upper = program.upper.copy()
        items = model.facts.items
        owed = items.numbers("initial_backlog")[:, None] + np.cumsum(items.series("demand"), axis=1)
        for part, most in ((model.backlog, owed), (model.shortfall, items.series("safety_stock"))):
            np.minimum.at(upper, part.matrix.indices, most[has_terms(part)])
        self.columns = PricedColumns(model, program, upper, self.output.indices, 1 / self.output.data)
        self._heat = self.columns.item_heat[views.item]
        self.choices = views.late.constant.size
        self.seconds = SECONDS + LOT_SECONDS * self._has_output.size + ENTRY_SECONDS * self.matrix.nnz

    def at(self, multipliers: Floats, temperature: float) -> Point:
        value, reduced = self._priced(multipliers)
        of_columns, full, positive = self.columns.smoothed(reduced, temperature)
        prices, split, whole = self._prices(multipliers, positive, temperature)
        cost, amounts = self.views.recursion.solve(prices)
        owner, item = self.views.owner, self.views.item
        output = amounts.output * self._has_output
        values = self.columns.base + self.columns.range * full
        values[self._made] += ((1 - full) * self._columns(output * split[owner, None]))[self._made]
        values[self.stock] = 0
        values[self.stock] = self._stock_factors.solve(self.demand - self.balance @ values)
        gradient = self.least - self.matrix @ values
        for start, end, places, each in zip(self._ends, self._ends[1:], self._places, amounts[1:], strict=False):
            gradient[start:end] += each.ravel()[places]
        paid = np.bincount(owner, (output * whole).sum(axis=1)) * split
        by_split = paid - split * np.bincount(item, paid)[item]
        return Point(value + of_columns + temperature * float(cost @ self._heat), np.append(gradient, by_split), values)

    def bound(self, multipliers: Floats, temperature: float, cutoff: float) -> float:
        value, reduced = self._priced(multipliers)
        temperature *= NEXT_TO_NOTHING
        prices = self._prices(multipliers, np.maximum(reduced, 0), temperature)[0]
        cost, _ = self.views.recursion.solve(prices, with_mean=False)
        if (cost > NEVER**0.5).any():  # whether there is no plan at all is for the solver to say
            return -math.inf
        return self.columns.bound(reduced, np.append(value, temperature * self._heat * cost), cutoff)

    def capacity_prices(self, multipliers: Floats) -> Floats:
        return capacity_prices(self._model, self.row, multipliers)

    def first_multipliers(self) -> Floats:
        """No row has a price, and the ties share out what their columns cost.

        A late or free unit is priced like the output that it puts off or saves, or the echelons would shun output.
        """
        multipliers, start = np.zeros(len(self.is_free)), self._ends[0]
        left = np.maximum(self._priced(multipliers)[1], 0)
        output = self._prices(multipliers, left, 1.0)[0].output
        unit = np.minimum.reduceat(output, self.views.recursion.needs.first_source[:-1]) * self._heat[:, None]
        unit = np.where(unit < NEVER**0.5, unit, 0)
        unit = np.maximum.accumulate(unit[:, ::-1], axis=1)[:, ::-1]
        drop = -np.diff(unit, append=0)
        drop[:, -1] = drop[:, max(drop.shape[1] - 2, 0)]
        alike = (np.ones(output.shape), np.ones(unit.shape), drop, drop, unit)
        claims = np.concatenate([each.ravel()[places] for each, places in zip(alike, self._places, strict=True)])
        claims += 1e-9 * claims.max(initial=0)
        ties = self.matrix[start:].maximum(0)
        ties.eliminate_zeros()
        taking = np.flatnonzero(np.diff(ties.indptr))
        worth = left / np.maximum(claims @ ties, 1e-300)
        least = np.minimum.reduceat(worth[ties.indices], ties.indptr[taking])
        multipliers[start + taking] = FIRST_SHARE * claims[taking] * least
        return multipliers

    def prepare(self, multipliers: Floats, temperature: float) -> Floats:
        return np.append(self.columns.scales(self.matrix, temperature), np.full(len(self.views.item), LOGIT_STEP))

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
            each.ravel()[places] = multipliers[start:end]
        owner, heat = views.owner, temperature * self._heat[:, None]
        output = np.where(has_output, whole * (split[:, None] / heat)[owner], NEVER)
        return Amounts(output, tied[0] / heat[owner], *(each / heat for each in tied[1:])), split, whole

    def _columns(self, output: Floats) -> Floats:
        return np.bincount(self.output.indices, output[self._has_output] / self.output.data, self.program.width).astype(
            float
        )
