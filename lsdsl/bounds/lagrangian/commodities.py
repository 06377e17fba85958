"""The multi-commodity relaxation of sites that ship to each other: each site's demand in a period is a commodity.

It is an uncapacitated facility location problem. A facility is a lot that enters stock somewhere, and it serves a
commodity at the cost of the cheapest way to hold and ship it there. Each commodity has a price, and so has each row.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.bounds.lagrangian.ascent import Point
from lsdsl.bounds.lagrangian.columns import PricedColumns, capacity_prices
from lsdsl.bounds.lagrangian.network import Network
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Floats, Indices, widen

SOFTNESS = 0.5  # of a commodity's choice, as a share of the temperature
MARGIN = 8.0  # temperatures by which a facility may be too dear for a commodity, and still be looked at in a stage
FIRST_SHARE = 0.1  # of a setup, that a commodity is first ready to pay
PAIR_SECONDS, ENTRY_SECONDS, SECONDS = 2e-8, 4e-8, 5e-4  # nominal, for an evaluation


class CommodityLagrangian:
    """Multipliers are those of the rows, then of the supplies that are no lots, and last of the commodities."""

    @staticmethod
    def of(model: Formulation) -> CommodityLagrangian | None:
        network = Network(model)
        return CommodityLagrangian(model, network) if len(network.facility) and network.is_sound else None

    def __init__(self, model: Formulation, network: Network) -> None:
        self.model, self.network, program = model, network, network.program
        rows, width = program.rows, program.width
        # The cheapest ways are found once, so no row on stock or shipments can have a price.
        kept = abs(rows.matrix) @ network.columns == 0
        below = np.flatnonzero(kept & np.isfinite(rows.lower))
        above = np.flatnonzero(kept & np.isfinite(rows.upper) & (rows.upper > rows.lower))
        self.row, self.lots = np.append(below, above), network.output.shape[0]
        self.output, self.gate = widen(network.output.matrix, width), widen(network.gate.matrix, width)
        others = widen(network.others.matrix, width)
        self.matrix = sparse.vstack([rows.matrix[below], -rows.matrix[above], others], format="csr")
        self.least = np.concatenate([rows.lower[below], -rows.upper[above], -network.others.constant])
        self.is_free = np.zeros(len(self.least) + len(network.demand), dtype=bool)
        self.is_free[: len(below)] = (rows.lower == rows.upper)[below]
        self.unit = float(network.demand.mean())
        self.columns = PricedColumns(model, program, program.upper, self.output.indices, self.unit / self.output.data)
        self.cost = np.where(network.columns, 0, program.cost)
        self.choices = len(network.demand)
        self._pairs = network.facility, network.commodity, network.distance, network.demand[network.commodity]

    @property
    def seconds(self) -> float:
        return SECONDS + PAIR_SECONDS * len(self._pairs[0]) + ENTRY_SECONDS * self.matrix.nnz

    def at(self, multipliers: Floats, temperature: float) -> Point:
        columns, network, count = self.columns, self.network, len(self.least)
        facility, commodity, distance, demand = self._pairs
        value, reduced = self._priced(multipliers)
        _, full, positive = columns.smoothed(reduced, temperature)
        surplus = (
            multipliers[count:][commodity] - distance - demand * self._unit_prices(multipliers, positive)[facility]
        )
        soft = SOFTNESS * temperature
        served = np.clip(surplus / (2 * soft) + 0.5, 0, 1)
        gains = np.bincount(facility, soft * served**2 + np.maximum(surplus - soft, 0), self.gate.shape[0])
        cost, chosen, _ = columns.smoothed(reduced - gains @ self.gate, temperature)
        values = columns.base + columns.range * chosen
        served *= (self.gate @ values + network.gate.constant)[facility]
        taken = np.bincount(facility, served * demand, self.gate.shape[0])
        values += (1 - full) * np.bincount(self.output.indices, taken[: self.lots] / self.output.data, len(values))
        by_row = self.least - self.matrix @ values
        by_row[len(self.row) :] += taken[self.lots : self.lots + count - len(self.row)]
        gradient = np.append(by_row, 1 - np.bincount(commodity, served, self.choices))
        return Point(value + cost - float(gains @ network.gate.constant), gradient, values)

    def bound(self, multipliers: Floats, temperature: float, cutoff: float) -> float:
        value, reduced = self._priced(multipliers)
        network = self.network
        surplus = multipliers[len(self.least) :][network.commodity] - self._costs(multipliers, reduced)
        gains = np.bincount(network.facility, np.maximum(surplus, 0), self.gate.shape[0])
        others = np.append(value, -gains * network.gate.constant)
        return self.columns.bound(reduced - gains @ self.gate, others, cutoff)

    def prepare(self, multipliers: Floats, temperature: float) -> Floats:
        """Leaves out the facilities that are far too dear for a commodity.

        Not serving it stands in for them, at the cost of the cheapest. Its price could otherwise rise without end.
        """
        network, count = self.network, len(self.least)
        costs, prices = self._costs(multipliers, self._priced(multipliers)[1]), multipliers[count:]
        cheapest = self._least(costs)
        most = np.maximum(2 * prices - cheapest, np.maximum(prices, cheapest) + MARGIN * temperature)
        near = costs <= most[network.commodity]
        beyond = self._least(np.where(near, np.inf, costs), np.inf)
        pruned = np.flatnonzero(np.isfinite(beyond))
        facility = np.append(network.facility[near], np.full(len(pruned), self.gate.shape[0] - 1))
        commodity, distance = (
            np.append(network.commodity[near], pruned),
            np.append(network.distance[near], beyond[pruned]),
        )
        self._pairs = facility, commodity, distance, network.demand[commodity]
        scales = self.columns.scales(self.matrix, temperature)
        scales[len(self.row) :] = np.minimum(scales[len(self.row) :], temperature / self.unit)
        return np.append(scales, np.full(self.choices, temperature))

    def capacity_prices(self, multipliers: Floats) -> Floats:
        return capacity_prices(self.model, self.row, multipliers)

    def first_multipliers(self) -> Floats:
        multipliers = np.zeros(len(self.is_free))
        setups = FIRST_SHARE * np.maximum(self.gate @ self.cost, 0)[self.network.facility]
        multipliers[len(self.least) :] = self._least(self._costs(multipliers, self.cost) + setups)
        return multipliers

    def _priced(self, multipliers: Floats) -> tuple[float, Floats]:
        """The constant part, and the reduced costs."""
        priced, prices = np.split(multipliers, [len(self.least)])
        return self.network.program.offset + float(priced @ self.least + prices.sum()), self.cost - priced @ self.matrix

    def _unit_prices(self, multipliers: Floats, positive: Floats) -> Floats:
        """By facility. The last stands for not serving a commodity."""
        of_lots = positive[self.output.indices] / self.output.data
        return np.concatenate([of_lots, multipliers[len(self.row) : len(self.least)], [0.0]])

    def _costs(self, multipliers: Floats, reduced: Floats) -> Floats:
        network, prices = self.network, self._unit_prices(multipliers, np.maximum(reduced, 0))
        return network.distance + network.demand[network.commodity] * prices[network.facility]

    def _least(self, costs: Floats, none: float = 0.0) -> Floats:
        """By commodity. That nothing can serve one is for the solver to find."""
        commodity: Indices = self.network.commodity
        least = np.full(self.choices, np.inf)
        np.minimum.at(least, commodity, costs)
        return np.where(np.isfinite(least), least, none)
