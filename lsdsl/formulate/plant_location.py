"""Plant location (Krarup and Bilde): each period's requirement is shared out among the setups that can serve it."""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.echelon import Echelons
from lsdsl.formulate.formulation import Formulation
from lsdsl_backends.program import Axis, Indices

# Beyond this many shares, only the nearer periods get their own (Van Vyve and Wolsey's truncation).
MOST_SHARES = 200_000
LEAST_REACH = 3


def add_plant_location(model: Formulation) -> int:
    """Gives the reach: how many periods from its own a requirement has shares."""
    echelons = Echelons(model)
    sides = 1 + echelons.explosion.may_be_late.any()
    cells = sides * np.count_nonzero(echelons.explosion.lot_sized) * model.facts.periods
    reach = min(model.facts.periods, max(LEAST_REACH, MOST_SHARES // max(int(cells), 1)))
    _PlantLocation(echelons, reach).add()
    return reach


class _PlantLocation:
    """A share is by source, the period that it serves, and how many periods before that it enters stock."""

    def __init__(self, echelons: Echelons, reach: int) -> None:
        self.echelons, self.reach = echelons, reach
        self.builder, facts = echelons.model.builder, echelons.model.facts
        self.periods = np.arange(facts.periods)
        self.item_axes = (facts.item_axis, facts.period_axis)
        self.processes = np.flatnonzero(echelons.explosion.lot_sized)
        self.included = np.isin(np.arange(len(facts.item_axis)), echelons.item[self.processes])[:, None]
        self.due = echelons.requirement * self.included
        self.late = echelons.explosion.may_be_late[:, None] & self.included
        self.earliness = np.arange(1 - reach if self.late.any() else 0, reach)

        # Each item's free supply is one more source, without a gate.
        has_free = np.diff(echelons.free.matrix.indptr).reshape(self.due.shape) > 0
        others = np.flatnonzero((has_free & self.included).any(axis=1))
        self.item = np.append(echelons.item[self.processes], others)
        self.supply = Linear.concatenate([echelons.output[self.processes], echelons.free[others]])
        self.supplies = np.concatenate([echelons.gated[self.processes], has_free[others]])
        labels = [*facts.process_axis.take(self.processes).labels, *facts.item_axis.take(others).labels]
        self.axes = (PlantAxis("source", labels, self.item), facts.period_axis, Axis("early", self._offsets()))

    def add(self) -> None:
        builder, count, horizon = self.builder, len(self.due), len(self.periods)
        entering = self.periods[:, None] - self.earliness
        inside = (entering >= 0) & (entering < horizon)
        cell = np.where(inside, np.arange(len(self.item))[:, None, None] * horizon + entering, -1)
        exists = inside & self.supplies.ravel()[cell] & (self.due[self.item, :, None] > 0)
        exists &= (self.earliness >= 0) | self.late[self.item, :, None]
        share = builder.variables("share", self.axes, "Share of a requirement that one lot serves.", where=exists)
        amount = share * self.due[self.item, :, None]
        assigned = amount.scatter(cell, self.supply.shape)

        gated = slice(len(self.processes))
        gate = self.echelons.gate[self.processes].gather(cell[gated])
        axes = (self.axes[0].take(np.arange(len(self.processes))), *self.axes[1:])
        builder.require(
            "share_needs_setup", axes, "No share without its setup.", share[gated] <= gate, where=exists[gated]
        )
        meaning = "A lot serves no more than it holds."
        builder.require(
            "shares_fit",
            self.axes[:2],
            meaning,
            assigned <= self.supply,
            where=np.reshape(exists.any(axis=(1, 2)), (-1, 1)),
        )

        served = share.sum(2).group(self.item, count)
        served += self._from_far_back((self.supply - assigned).group(self.item, count))
        served += self._from_later(amount, cell)
        builder.require("shares_add_up", self.item_axes, "Each requirement is served.", served == 1, where=self.due > 0)

    def _from_far_back(self, unassigned: Linear) -> Linear:
        builder, axes = self.builder, self.item_axes
        if self.reach == len(self.periods):
            return Linear.zeros()
        where = (self.due > 0) & (self.periods >= self.reach)
        far = builder.variables("far_share", axes, "Share served from lots out of reach.", where=where)
        pool = builder.variables("pool", axes, "Supply not yet assigned.", where=self.included)
        balance = pool.previous() + unassigned - (far * self.due).delayed(-self.reach) == pool
        builder.require("pool_balance", axes, "Far shares come from unassigned supply.", balance, where=self.included)
        return far

    def _from_later(self, amount: Linear, cell: Indices) -> Linear:
        builder, axes = self.builder, self.item_axes
        if not self.late.any():
            return Linear.zeros()
        where = self.late & (self.due > 0)
        far = builder.variables("late_share", axes, "Share served out of reach, or never.", where=where)
        tardy = amount * (self.earliness < 0)
        joining = tardy.sum(2).group(self.item, len(self.due)) + far * self.due
        leaving = tardy.scatter(cell, self.supply.shape).group(self.item, len(self.due))
        leaving += (far * self.due).delayed(self.reach)
        waiting = builder.variables("waiting", axes, "Requirement that waits for a later lot.", where=self.late)
        balance = waiting.previous() + joining - leaving == waiting
        builder.require("waiting_balance", axes, "Late shares wait until they are served.", balance, where=self.late)
        builder.require(
            "waiting_is_late", axes, "What waits is backlog.", waiting <= self.echelons.late, where=self.late
        )
        return far

    def _offsets(self) -> list[str]:
        return [str(periods) for periods in self.earliness]
