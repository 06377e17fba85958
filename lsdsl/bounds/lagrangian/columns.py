"""The program's columns, once its rows have prices: each goes to the end of its range at which it costs less."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from lsdsl.formulate.formulation import Formulation
from lsdsl.solving.places import Places
from lsdsl_backends.program import Block, Floats, Indices, Program

WIDEST = 30.0  # while prices are sought, no column ranges over more than this many times its usual size
LEAST_HEAT = 0.25
ROUNDING = 1e-12  # of the sum of the terms' sizes


class PricedColumns:
    """`lots` are the columns of lots, with their usual sizes. Heat is an item's share in the temperature."""

    def __init__(self, model: Formulation, program: Program, upper: Floats, lots: Indices, sizes: Floats) -> None:
        self.program, self.upper, self.floor = program, upper, program.least_cost()
        self.usual = _usual_sizes(program, lots, sizes)
        bounded = np.isfinite(program.lower)
        self.base = np.where(bounded, program.lower, np.minimum(upper, 0) - WIDEST * self.usual)
        self.range = np.clip(upper - self.base, 1e-12, (2 - bounded) * WIDEST * self.usual)
        self.usual_cost = float(np.abs(program.cost) @ self.usual)
        self.item_heat = _heat(model)
        self.heat = np.append(self.item_heat, 1.0)[Places.of(program).item]

    def smoothed(self, reduced: Floats, temperature: float) -> tuple[float, Floats, Floats]:
        """What they cost; the share of its range that each takes; and the reduced costs, with nothing below 0."""
        softness = temperature * self.heat / self.range
        steep = reduced / softness
        beyond = np.logaddexp(0, -steep)
        value = float(reduced @ self.base - temperature * (beyond @ self.heat))
        return value, np.exp(-steep - beyond), reduced + beyond * softness

    def bound(self, reduced: Floats, others: Floats, cutoff: float) -> float:
        """With the other terms, over the columns' true ranges. A plan below `cutoff` has only so much of what costs."""
        program, upper = self.program, self.upper.copy()
        if math.isfinite(spare := cutoff - self.floor):
            dear = program.cost > 0
            upper[dear] = np.minimum(upper[dear], program.lower[dear] + spare / program.cost[dear])
        terms = np.append(others, reduced * np.where(reduced > 0, program.lower, np.where(reduced < 0, upper, 0)))
        bound = float(terms.sum() - ROUNDING * np.abs(terms).sum())
        return -math.inf if math.isnan(bound) else min(bound, cutoff)

    def widen(self, values: Floats) -> None:
        """Gives more range to the columns that come near the end of theirs."""
        near = values - self.base > 0.3 * self.range
        self.range = np.where(near, np.clip(self.upper - self.base, 1e-12, 4 * self.range), self.range)

    def scales(self, rows: sparse.csr_array, temperature: float) -> Floats:
        """A step in each row's multiplier that changes the mean plan about as much as any other's."""
        spread = np.sqrt(rows.power(2) @ (self.usual**2 / self.heat))
        return temperature / np.where(spread > 0, spread, 1)


def capacity_prices(model: Formulation, rows: Indices, multipliers: Floats) -> Floats:
    """By resource and period, where the first multipliers are those of these rows of the program."""
    prices = np.zeros(model.load.shape)
    block: Block | None = model.capacity_rows
    if block is not None:
        inside = np.flatnonzero((rows >= block.start) & (rows < block.stop))
        prices.ravel()[block.cells[rows[inside] - block.start]] = multipliers[inside]
    return prices


def _heat(model: Formulation) -> Floats:
    """An item with dear setups needs more, or its prices would have to creep a long way."""
    facts = model.facts
    dearest = np.zeros(len(model.plant.items))
    np.maximum.at(dearest, facts.process_item, facts.processes.series("setup_cost").mean(axis=1))
    if not dearest.any():
        return dearest + 1
    return np.where(dearest > 0, np.maximum(dearest / dearest[dearest > 0].mean(), LEAST_HEAT), 1.0)


def _usual_sizes(program: Program, lots: Indices, sizes: Floats) -> Floats:
    """How much each column varies: others than lots as far as makes up for those."""
    most = program.upper - program.lower
    usual = np.where(program.integer & (most <= 1), 0.5, np.inf)
    usual[lots] = sizes
    entries = abs(program.rows.matrix).tocoo()
    row, column, size = (each[entries.data > 0] for each in (entries.row, entries.col, entries.data))
    for step in range(4):
        known = np.isfinite(usual[column]) & ((step > 1) | ~program.integer[column] | (most[column] > 1))
        spread = np.sqrt(np.bincount(row[known], (size * usual[column])[known] ** 2, len(program.rows)))[row]
        found = np.full(len(usual), np.inf)
        np.minimum.at(found, column[spread > 0], (spread / size)[spread > 0])
        usual = np.where(np.isfinite(usual), usual, found)
    return np.maximum(np.minimum(np.where(np.isfinite(usual), usual, 1), most), 1e-9)
