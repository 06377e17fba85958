"""Demands that are not split: each is assigned to one lot, whose units are reserved for it until it is due."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.shifting import delayed
from lsdsl.plan.model import Plan
from lsdsl.plan.whole_demands import Served
from lsdsl.plant.items import Item
from lsdsl.plant.supplies import Supply, supplies
from lsdsl_backends.program import Axis, Flags, Floats

MOST_PAIRS = 10_000_000  # of a lot and a demand


def add_whole_demands(model: Formulation) -> None:
    for index, item in enumerate(model.plant.items):
        if not item.split_demand and (item.demand.any() or item.initial_backlog):
            with model.builder.scope("item", item.name):
                _Assignment(model, index, item).add()


class _Assignment:
    """Its binaries are by supply, period of entry and demand."""

    def __init__(self, model: Formulation, index: int, item: Item) -> None:
        self.model, self.index, self.item, self.builder = model, index, item, model.builder
        self.supplies = list(supplies(model.plant, item))
        amounts = np.append(item.initial_backlog, item.demand)
        self.due = np.flatnonzero(amounts)
        self.amount, self.now = amounts[self.due], np.maximum(self.due - 1, 0)
        items, labels = np.full(len(self.due), index), list(map(str, self.due.tolist()))
        self.demands = PlantAxis("due", labels, items, periods=self.now)
        self.axes = (Axis("supply", [each.name for each in self.supplies]), model.facts.period_axis, self.demands)
        if np.prod([len(axis) for axis in self.axes]) > MOST_PAIRS:
            message = f"`split_demand = false` would pair the lots and demands of `{item.name}` in too many ways"
            raise refusal(message, item.position, "use fewer, longer periods")

    def add(self) -> None:
        model, builder, periods = self.model, self.builder, self.model.facts.periods
        size, most, gate, gated = self._lots()
        entry, life = np.arange(periods)[:, None], periods if self.item.shelf_life is None else self.item.shelf_life
        in_time = (self.now - entry <= life) & ((entry <= self.now) | (self.item.backlog_cost is not None))
        possible = in_time & (most[:, :, None] >= self.amount * (1 - 1e-9))
        serves = builder.binaries("serves", self.axes, "Whether this lot serves this demand.", where=possible)
        taken = serves * self.amount
        builder.require("lot_serves", self.axes[:2], "A lot holds the demands that it serves.", taken.sum(2) <= size)
        needs = serves <= gate.reshape(*gate.shape, 1)
        builder.require(
            "serves_if_set_up", self.axes, "No lot without its setup.", needs, where=possible & gated[..., None]
        )
        self._serve_once(serves.sum(0).sum(0))
        self._reserve(taken.sum(2).sum(0), taken.scatter(np.maximum(entry, self.now), (periods,)), size.sum(0))

        def decode(values: Floats, plan: Plan) -> Plan:
            chosen = np.argwhere(serves.value(values).transpose(2, 0, 1) > 0.5).tolist()
            served = tuple(Served(int(self.due[at]), self.supplies[way].name, now + 1) for at, way, now in chosen)
            return replace(plan, whole_demands=plan.whole_demands | {self.item.name: served})

        model.decoders.append(decode)

    def _lots(self) -> tuple[Linear, Floats, Linear, Flags]:
        """By supply and period of entry: the size, its bound, the setup, and where there is one."""
        model, none = self.model, Linear.zeros(0, self.model.facts.periods)

        def lot(supply: Supply) -> tuple[Linear, Floats, Linear, Floats]:
            amounts = supply.amounts[None]
            if supply.process is None:
                return Linear.of(amounts), amounts, Linear.of(0 * amounts), 0 * amounts
            way, delay = [supply.process], supply.delay
            most = delayed(np.where(amounts > 0, model.lot_limit[way], 0) * amounts, delay)
            gated = delayed(model.gated[way].astype(float), delay)
            return (model.released[way] * amounts).delayed(delay), most, model.gate[way].delayed(delay), gated

        size, most, gate, gated = zip((none, none.constant, none, none.constant), *map(lot, self.supplies), strict=True)
        return Linear.concatenate(size), np.vstack(most), Linear.concatenate(gate), np.vstack(gated) > 0

    def _serve_once(self, served: Linear) -> None:
        builder, axes = self.builder, [self.demands]
        if self.item.lost_sale_cost is not None:
            dropped = builder.binaries("dropped", axes, "Whether the demand is lost.", where=self.due > 0)
            whole = self.model.lost[self.index][self.now] == self.amount * dropped
            builder.require("lost_whole", axes, "A demand is lost whole or not at all.", whole, where=self.due > 0)
            served += dropped
        once = served == 1 if self.item.backlog_cost is None else served <= 1
        builder.require("served_once", axes, "One lot serves a demand.", once)

    def _reserve(self, assigned: Linear, delivered: Linear, entering: Linear) -> None:
        """All other uses take what is not reserved."""
        model, builder, item, axes = self.model, self.builder, self.item, [self.model.facts.period_axis]
        stock, backlog = model.stock[self.index], model.backlog[self.index]
        reserved = builder.variables("reserved", axes, "Closing stock that is assigned to later demands.")
        balance = reserved == reserved.previous() + assigned - delivered
        builder.require("reserved_balance", axes, "Units are reserved until they are delivered.", balance)
        builder.require("reserved_in_stock", axes, "What is reserved stays in stock.", reserved <= stock)
        if item.backlog_cost is not None:
            waiting = backlog.previous(item.initial_backlog) + item.demand - model.lost[self.index] - delivered
            builder.require("waits_for_lot", axes, "A demand waits until its lot is there.", backlog == waiting)
        if item.shelf_life is not None and item.shelf_life < len(item.demand):
            fresh = sum(((entering - assigned).delayed(age) for age in range(item.shelf_life)), Linear.zeros(1))
            builder.require(
                "unreserved_fresh", axes, "Other stock is within its shelf life.", stock - reserved <= fresh
            )
