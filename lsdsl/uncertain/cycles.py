"""The replenishment-cycle formulation (Tunc, Kilic, Tarim and Rossi): a path of cycles through the horizon.

A cycle runs from one arrival to the next. Its level is all that the item's lots have brought by then: a fixed quantity
under the static strategy, an expected one under the static-dynamic. The two differ only in the demand that is still
unknown when the level is set. Levels and shortages are scaled by their cycle's share of the path, which makes the
relaxation nearly exact for a single item. Sales that a cycle loses need not be made up, so they count as supply.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtri

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.shifting import delayed
from lsdsl.uncertain.curves import RELATIVE_TOLERANCE, ROW_TOLERANCE, Curves, normal_loss, tangent_axis
from lsdsl.uncertain.forecast import AMPLE, Forecast
from lsdsl_backends.program import Axis, Block, Flags, Floats, Indices, Rows

# Where the first tangents touch: the mean chance of a shortage over the cycle.
FIRST_CHANCES = (0.5, 0.25, 0.1, 0.03)
DENSE_CHANCES = (0.9, 0.75, 0.6, 0.5, 0.4, 0.32, 0.25, 0.19, 0.14, 0.1, 0.07, 0.045, 0.03, 0.015, 0.005, 0.001)


class Spans:
    """Cycles as numbers. Each has a cell for each of its periods; an `opening` one lives on the fixed supply alone."""

    def __init__(self, forecast: Forecast, start: Indices, stop: Indices, opening: Flags, lead_time: int) -> None:
        self.forecast, self.start, self.stop, self.opening = forecast, start, stop, opening
        self.lead_time, self.count = lead_time, len(start)
        length = stop - start
        self.cycle = np.repeat(np.arange(self.count), length)
        self.period = np.arange(len(self.cycle)) - np.repeat(np.cumsum(length) - length - start, length)
        self.seen = np.where(opening | (not forecast.dynamic), 0, start - lead_time)[self.cycle]

    def take(self, chosen: Indices) -> Spans:
        return Spans(self.forecast, self.start[chosen], self.stop[chosen], self.opening[chosen], self.lead_time)

    def net(self, due: Indices) -> tuple[Floats, Floats]:
        """By cell, at level 0: the mean and standard deviation of supply less the demand that is due."""
        forecast, due = self.forecast, due[self.period]
        variance = np.maximum(forecast.variance[due] - forecast.variance[self.seen], 0)
        return forecast.fixed[self.period + 1] - forecast.demand[due], np.sqrt(variance)

    def by_cell(self, weights: Floats) -> Floats:
        """`weights` is by period. If it has a second row, that is for a period that ends its cycle."""
        ends = self.period == self.stop[self.cycle] - 1
        return weights[self.period] if weights.ndim == 1 else weights[ends * 1, self.period]

    def total(self, by_cell: Floats) -> Floats:
        return np.bincount(self.cycle, by_cell, minlength=self.count).astype(float)

    def highest(self, by_cell: Floats) -> Floats:
        highest = np.zeros(self.count)
        np.maximum.at(highest, self.cycle, by_cell)
        return highest

    def shortage(self, levels: Floats, weights: Floats, due: Indices) -> tuple[Floats, Floats]:
        """The weighted expected shortage over each cycle, and how fast it falls with the level."""
        mean, sd = self.net(due)
        loss, chance = normal_loss(mean + levels[self.cycle], sd)
        weights = self.by_cell(weights)
        return self.total(weights * loss), self.total(weights * chance)

    def least_level(self, enough: Callable[[Floats], Flags], halvings: int) -> Floats:
        mean, sd = self.net(self.forecast.due(0))
        low = np.zeros(self.count)
        high = np.where(enough(low), 0, self.highest(AMPLE * sd - mean))
        for _ in range(halvings):
            middle = (low + high) / 2
            reached = enough(middle)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high

    def floor(self) -> Floats:
        """The lowest level of each cycle that meets the `no_stockout` and `fill_rate` targets."""
        floor = np.zeros(self.count)
        if self.forecast.loses_sales:  # the position is never below 0
            floor = np.maximum(floor, (self.forecast.demand - self.forecast.fixed)[self.start] * ~self.opening)
        for service in self.forecast.risk.services:
            due, counted = self.forecast.due(service.within), self.period >= service.exempt
            if service.no_stockout:
                mean, sd = self.net(due)
                floor = np.maximum(floor, self.highest((min(ndtri(service.no_stockout), AMPLE) * sd - mean) * counted))
            if service.fill_rate:
                floor = np.maximum(floor, self._filling_level(service.fill_rate, due, counted))
        return floor

    def _filling_level(self, target: float, due: Indices, counted: Flags) -> Floats:
        (mean, sd), (mean_before, sd_before) = self.net(due), self.net(np.append(0, due[:-1]))
        asked = self.total((mean_before - mean) * counted)
        # Without expected demand this slack alone sets the level, so it must not depend on the unit of the goods.
        spread = self.highest(sd)
        allowed = (1 - target) * asked + 1e-9 * np.where(spread > 0, spread, 1)
        # Where no demand is expected, a deep backlog would not grow either; that is no way to fill demand.
        lowest = np.where(asked > 0, 0, self.highest(-mean))

        def enough(levels: Floats) -> Flags:
            level = np.maximum(levels, lowest)[self.cycle]
            unfilled = normal_loss(mean + level, sd)[0] - normal_loss(mean_before + level, sd_before)[0]
            return self.total(unfilled * counted) <= allowed

        return self.least_level(enough, 45)


class Measure(NamedTuple):
    """A weighted sum of expected shortages, with its column for each cycle."""

    columns: Indices
    weights: Floats
    due: Indices


class Cycles:
    """One item's cycles in a program. `most` bounds all that its lots bring, in some optimal plan."""

    def __init__(self, model: Formulation, curves: Curves, forecast: Forecast, most: float) -> None:
        self.model, self.curves, self.forecast, facts = model, curves, forecast, model.facts
        self.processes = np.array(facts.processes_of(forecast.item.name), dtype=np.intp)
        self.lead_time = facts.lead_time[self.processes]
        self.inflow = delayed(model.lot_limit[self.processes] * facts.yields[self.processes, None], self.lead_time)
        spans = self._candidates()
        floor = spans.floor()
        supply = np.cumsum(self.inflow.sum(axis=0)) + (np.inf if forecast.loses_sales else 0)
        reach = np.where(spans.opening, 0, np.minimum(supply, most)[spans.start])
        possible = np.flatnonzero(floor <= reach * (1 + 1e-9) + 1e-9)
        self.spans, self.floor = spans.take(possible), np.minimum(floor, reach)[possible]
        self._shortages: dict[tuple[bytes, int], Linear] = {}
        self.room = reach[possible] - self.floor
        self.measures: list[Measure] = []
        self.own_rows: list[Block] = []  # those that hold one cycle each
        self._add_path(self.room)

    def shortage(self, weights: Floats, within: int = 0) -> Linear:
        """At least the weighted sum of expected shortages over the horizon."""
        if not weights.any():
            return Linear.zeros()
        key = (np.round(weights / weights.max(), 14).tobytes(), within)
        if key not in self._shortages:
            with self.model.builder.scope("measure", str(len(self._shortages) + 1)):
                self._shortages[key] = self._add_shortage(weights / weights.max(), self.forecast.due(within)).sum()
        return self._shortages[key] * weights.max()

    def columns(self) -> Indices:
        """By cycle: its share, its level above the floor, and each measure."""
        return np.column_stack([self.chosen.columns, self.extra.columns, *(each.columns for each in self.measures)])

    def tangents(self, measure: Measure, chosen: Indices, extra: Floats, width: int) -> Rows:
        value, slope = self.spans.take(chosen).shortage(self.floor[chosen] + extra, measure.weights, measure.due)
        steep = slope > 1e-9
        entries = np.column_stack([-value - slope * extra, slope, np.ones(len(chosen))])[steep]
        columns = np.column_stack([self.chosen.columns, self.extra.columns, measure.columns])[chosen[steep]]
        count = len(entries)
        matrix = sparse.csr_array((entries.ravel(), columns.ravel(), 3 * np.arange(count + 1)), (count, width))
        return Rows(matrix, np.zeros(count), np.full(count, np.inf))

    def _candidates(self) -> Spans:
        periods = self.model.facts.periods
        starts = np.flatnonzero(self.inflow.any(axis=0))
        stops = np.append(starts, periods)
        first, last = np.triu_indices(len(stops), 1)
        start, stop = np.append(np.zeros_like(stops), stops[first]), np.append(stops, stops[last])
        lead_time = int(self.lead_time.max(initial=0))
        return Spans(self.forecast, start, stop, np.arange(len(start)) < len(stops), lead_time)

    def _add_path(self, room: Floats) -> None:
        model, spans, builder = self.model, self.spans, self.model.builder
        by_period, periods = [model.facts.period_axis], model.facts.periods
        ends = zip(spans.opening.tolist(), spans.start.tolist(), spans.stop.tolist(), strict=True)
        self.axes = [Axis("cycle", [f"{0 if opening else start + 1}-{stop}" for opening, start, stop in ends])]
        self.chosen = builder.variables("cycle", self.axes, "Whether no lot arrives between these periods.", upper=1)
        self.extra = builder.variables("extra_level", self.axes, "Level above the least.", upper=room)
        within = self.extra <= np.where(np.isfinite(room), room, 0) * self.chosen
        bounded = np.isfinite(room) & (room > 0)
        meaning = "Only a chosen cycle has a level."
        self.own_rows.append(builder.require("level_needs_cycle", self.axes, meaning, within, where=bounded))

        def starting(amounts: Linear) -> Linear:
            return amounts.group(np.where(spans.opening, -1, spans.start), periods)

        def stopping(amounts: Linear) -> Linear:
            return amounts.group(np.where(spans.stop < periods, spans.stop, -1), periods)

        builder.require("first_cycle", [], "One cycle opens the horizon.", (self.chosen * spans.opening).sum() == 1)
        self.starts = starting(self.chosen)
        builder.require("cycles_join", by_period, "Each cycle follows another.", self.starts == stopping(self.chosen))
        level = self.chosen * self.floor + self.extra
        self.level = starting(level)
        arriving = model.made[self.forecast.index] - model.facts.open_orders[0][self.forecast.index]
        self.lost = Linear.zeros(periods)  # by the last period of the cycle that loses it
        if self.forecast.loses_sales:
            with builder.scope("measure", "lost"):
                closing = self._add_shortage(np.array([np.zeros(periods), np.ones(periods)]), self.forecast.due(0))
            self.lost = closing.group(spans.stop - 1, periods)
        self.ordered = self.level - stopping(level) - self.lost.previous()  # if stock above a level could go back
        self.order_rows = builder.require(
            "lots_raise_level", by_period, "Lots raise the level.", self.ordered == arriving
        )
        self._tie_to_setups()

    def _tie_to_setups(self) -> None:
        model, builder, processes = self.model, self.model.builder, self.processes
        by_period, opens = [model.facts.period_axis], self.inflow.any(axis=0)
        gated = opens & ((delayed(model.gated[processes] * 1.0, self.lead_time) > 0) | (self.inflow == 0)).all(axis=0)
        gates = (model.gate[processes] * model.gated[processes]).delayed(self.lead_time).sum(0)
        # An empty lot may open a cycle, except where the cycles are what a fill rate is measured over.
        exact = len(processes) == 1 and not model.facts.on_timeline[processes[0]]
        exact &= self.forecast.dynamic or not self.forecast.needs_cycles
        tie = self.starts == gates if exact else self.starts <= gates
        builder.require("cycle_needs_setup", by_period, "A cycle starts with a setup.", tie, where=gated)
        if self.forecast.needs_cycles:
            loose = opens & ~(gated & exact)
            axes = (model.facts.item_axis.take([self.forecast.index]), *by_period)
            whole = builder.binaries("replenished", axes, "Whether a cycle starts.", where=loose)
            builder.require("whole_cycles", axes, "Cycles are whole.", whole == self.starts, where=loose)

    def _add_shortage(self, weights: Floats, due: Indices) -> Linear:
        spans, builder = self.spans, self.model.builder
        shortage = builder.variables("cycle_shortage", self.axes, "Weighted expected shortage over the cycle.")
        weight = spans.total(spans.by_cell(weights))

        def level_at(chance: float) -> Floats:
            return spans.least_level(lambda levels: spans.shortage(levels, weights, due)[1] <= chance * weight, 10)

        raised = np.array([level_at(chance) for chance in (DENSE_CHANCES if self.curves.dense else FIRST_CHANCES)])
        levels = np.vstack([self.floor, raised])
        value, slope = np.transpose([spans.shortage(each, weights, due) for each in levels], (1, 0, 2))
        wanted = (slope > 1e-9) & np.vstack([weight > 0, raised > self.floor])
        above = shortage + slope * self.extra >= (value + slope * (levels - self.floor)) * self.chosen
        meaning = "A cycle's expected shortage lies above the tangents of its loss function."
        axes = [tangent_axis(len(levels)), *self.axes]
        self.own_rows.append(builder.require("cycle_tangent", axes, meaning, above, where=wanted))
        self.measures.append(Measure(shortage.columns, weights, due))
        self.curves.separators.append(partial(self._broken_tangents, self.measures[-1]))
        return shortage

    def _broken_tangents(self, measure: Measure, values: Floats) -> Rows:
        used = np.flatnonzero(values[self.chosen.columns] > 1e-7)
        extra = np.maximum(values[self.extra.columns[used]], 0) / values[self.chosen.columns[used]]
        rows = self.tangents(measure, used, extra, len(values))
        slack = rows.matrix @ values
        return rows.take(
            np.flatnonzero(slack < -ROW_TOLERANCE - RELATIVE_TOLERANCE * values[measure.columns].max(initial=0))
        )
