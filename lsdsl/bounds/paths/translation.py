"""From the textbook program to a network, and from a network's lots back to a program's values."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from lsdsl.bounds.paths.network import MOST_PERIODS, Lots, Network, ends_of_horizon
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.assemble import assemble
from lsdsl.formulate.echelon import Explosion
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.shifting import delayed
from lsdsl.plant.feature_sets import COMPONENTS, LOT_LIMITS, LOT_SIZING, PROFILES, RULES, STOCK_LIMITS, STORAGE
from lsdsl.plant.features import unhandled
from lsdsl_backends.program import Floats, Program, Rows, widen

# The paths keep these by themselves.
IMPLIED_ROWS = ("stock_balance", "needs_setup")
HANDLED = LOT_SIZING | COMPONENTS | STOCK_LIMITS | LOT_LIMITS | PROFILES | STORAGE | RULES


def obstacle(facts: Facts) -> str | None:
    """What gives a plant other decisions than one lot and one setup for each item and period."""
    if reason := unhandled(facts.plant, HANDLED):
        return reason
    found = {
        "there are no setups": not facts.needs_setup.any(),
        "an item has several sources": len(set(facts.process_item)) < len(facts.plant.processes),
        f"the horizon is over {MOST_PERIODS} periods": facts.periods > MOST_PERIODS,
    }
    return next((reason for reason, holds in found.items() if holds), None)


def linking_rows(facts: Facts) -> int:
    """About how many rows the network has."""
    plant, items = facts.plant, facts.items
    by_period = len(plant.resources) + facts.resources.have("max_overtime").sum() + len(plant.storages)
    by_period += len(set(facts.components.item)) + items.have("max_stock").sum() + items.have("safety_stock").sum()
    by_period += facts.processes.have("max_lot").sum() + facts.least_lot.any(axis=1).sum()
    return int(by_period * facts.periods + len(plant.rules.constraints))


class Translation:
    """Stock is a sum of releases, and overtime and shortfalls are what their rows lack. That leaves the features."""

    def __init__(self, original: Formulation) -> None:
        """Every lot of the original has a finite limit."""
        self.facts, self.limit = facts, limit = original.facts, original.lot_limit
        self.open = (limit > 0) | original.gated  # a rule may want a setup where no lot is of use
        # With a column for every lot, a stock counts all earlier periods alike.
        self.model = model = assemble(facts, Recipe(), limit=np.where(limit > 0, limit, 1))
        self.program = program = model.program()
        items = facts.items
        inflow = model.made - model.used + (items.series("receipts") - items.series("demand"))
        self.stock = inflow.cumsum() + (items.numbers("initial_stock") - items.numbers("initial_backlog"))[:, None]
        features = Linear.concatenate(
            [model.released.transpose(1, 0), model.setups.transpose(1, 0), Linear.zeros(1, len(limit))]
        )
        self.of_features = widen(features.transpose(1, 0).matrix, program.width).T.tocsr()
        self.of_stock = widen(model.stock.matrix, program.width).T.tocsr()
        self.elastic = (np.diff(self.of_features.indptr) + np.diff(self.of_stock.indptr)) == 0
        self.columns = self.of_features + self.of_stock @ widen(self.stock.matrix, program.width) @ self.of_features
        self.at_rest = self.of_stock @ self.stock.constant.ravel()
        self.offset = program.objective(self.at_rest)

    def network(self) -> Network:
        facts, limit, program = self.facts, self.limit, self.program
        due = self._due()
        rows, penalty = self._rows(due[:, -1])
        links = (rows.matrix @ self.columns).toarray().reshape(len(rows), len(limit), 2 * facts.periods + 1)
        room = rows.upper - rows.matrix @ self.at_rest
        usual = np.ones(links.shape[1:])
        usual[:, : facts.periods] = np.where(due[:, -2] > 0, due[:, -2], due[:, -1])[:, None] / facts.periods
        scale = np.abs(links * usual).max(axis=(1, 2), initial=0)
        scale[scale == 0] = 1
        kept = (links.any(axis=(1, 2)) | (room < -1e-9)) & (penalty > 0)
        return Network(
            due,
            *ends_of_horizon(due),
            (program.cost @ self.columns).reshape(usual.shape),
            (links / scale[:, None, None])[kept],
            (room / scale)[kept],
            (penalty * scale)[kept],
            self.open & ~self.model.gated,
            ~self.open,
        )

    def values(self, model: Formulation, program: Program, lots: Lots) -> Floats:
        """For a program of the same plant, to which passes have added only rows."""
        own, rows = self.columns @ lots.features().ravel() + self.at_rest, program.rows
        values, elastic = np.zeros(program.width), np.ones(program.width, dtype=bool)
        for name in ("released", "setups", "stock"):
            matrix = widen(getattr(model, name).matrix, len(values))
            values += matrix.T @ getattr(self.model, name).value(own).ravel()
            elastic[matrix.indices] = False
        activity, entries = rows.matrix @ values, rows.matrix[:, elastic].tocoo()
        lack = np.where(entries.data < 0, rows.upper[entries.row], rows.lower[entries.row]) - activity[entries.row]
        np.maximum.at(values, np.flatnonzero(elastic)[entries.col], lack / entries.data)
        return values

    def _due(self) -> Floats:
        facts = self.facts
        explosion = Explosion(facts)
        needed = np.cumsum(explosion.requirement, axis=1)[facts.process_item] / facts.yields[:, None]
        due = np.pad(delayed(needed, -facts.lead_time, hold=True), ((0, 0), (1, 0)))
        most = np.maximum(self.limit.sum(axis=1, keepdims=True), due[:, -1:])
        return np.hstack([due, most])

    def _rows(self, most: Floats) -> tuple[Rows, Floats]:
        """Every row and bound that the paths do not keep, as an upper bound; and the price of breaking it."""
        facts, model, program = self.facts, self.model, self.program
        listed = [np.arange(block.start, block.stop) for block in program.row_blocks if block.name not in IMPLIED_ROWS]
        covered = np.zeros(model.stock.shape, dtype=bool)
        covered[facts.process_item] = np.arange(facts.periods) >= facts.lead_time[:, None]
        covered[facts.components.item] = False
        max_lot, max_stock = facts.processes.series("max_lot", np.inf), facts.items.series("max_stock", np.inf)
        capped = (max_lot < most[:, None]) & self.open
        gate = model.setups + ~model.gated
        parts = [
            program.rows.take(np.concatenate([np.zeros(0, dtype=np.intp), *listed])),
            (model.stock[~covered] >= facts.items.series("min_stock")[~covered]).rows(),
            (model.stock[np.isfinite(max_stock)] <= max_stock[np.isfinite(max_stock)]).rows(),
            (model.released[capped] <= gate[capped] * max_lot[capped]).rows(),
        ]
        both = Rows.stack(parts, program.width)
        matrix, upper = sparse.vstack([both.matrix, -both.matrix], format="csr"), np.append(both.upper, -both.lower)
        matrix, upper = matrix[np.isfinite(upper)], upper[np.isfinite(upper)]
        slack = -matrix[:, self.elastic]
        soft = np.diff(slack.indptr) > 0
        penalty = np.where(soft, slack @ program.cost[self.elastic], np.inf)
        stretch = slack @ program.upper[self.elastic]
        limited = np.flatnonzero(soft & np.isfinite(stretch))
        matrix, upper = (
            sparse.vstack([matrix, matrix[limited]], format="csr"),
            np.append(upper, (upper + stretch)[limited]),
        )
        return Rows(matrix, np.full(len(upper), -np.inf), upper), np.append(penalty, np.full(len(limited), np.inf))
