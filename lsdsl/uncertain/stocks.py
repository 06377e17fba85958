"""Stock and backlog as expected values, for the items whose demand or yield is random.

The frame sees such an item without demand, and its stock is what is kept back for use as a component. The rest is
offered to customers, and what is left of it is the net stock: normal, with a mean that is linear in the lots.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.shifting import remaining
from lsdsl.formulate.stocks import add_stock_balance
from lsdsl.plan.model import Plan
from lsdsl.uncertain.curves import Curves
from lsdsl.uncertain.cycles import Cycles
from lsdsl.uncertain.forecast import AMPLE, Forecast
from lsdsl.uncertain.levels import decode_levels
from lsdsl.uncertain.scope import all_ways
from lsdsl_backends.program import Floats, Indices


class RandomStocks:
    """`most` gives a bound on all that an item's lots bring."""

    def __init__(self, forecasts: list[Forecast], curves: Curves, most: Callable[[Forecast], float]) -> None:
        self.forecasts, self.curves, self.most = forecasts, curves, most
        self.static = [forecast for forecast in forecasts if not forecast.dynamic]
        self.cycles: list[Cycles] = []
        self._shortages: dict[tuple[int, int], Linear] = {}  # by item and periods of waiting

    def add(self, model: Formulation) -> None:
        """Takes the place of the frame's stock balance."""
        self.model = model
        net = self._add_net_stock()
        self._add_static(net[[row for row, forecast in enumerate(self.forecasts) if not forecast.dynamic]])
        for forecast in self.forecasts:
            if forecast.needs_cycles:
                self.add_cycles(forecast)
        model.decoders.append(self)

    def add_cycles(self, forecast: Forecast) -> None:
        """The whole model of a static-dynamic item; for a static one, it tightens the relaxation."""
        model, builder, holding = self.model, self.model.builder, forecast.item.holding_cost
        with builder.scope("item", forecast.item.name):
            cycles = Cycles(model, self.curves, forecast, self.most(forecast))
            self.cycles.append(cycles)
            deltas = [(service.delta, service.within) for service in forecast.risk.services if service.delta]
            ones = np.ones(len(holding))
            if forecast.dynamic:
                model.pay("holding", cycles.shortage(holding))
                model.pay("backlog", cycles.shortage(forecast.backlog_cost))
                for delta, within in deltas:
                    allowed = cycles.shortage(ones) <= forecast.allowed_backlog(delta, within)
                    builder.require("delta_service", [], "Expected backlog is limited.", allowed)
                if (price := forecast.item.lost_sale_cost) is not None:
                    _pay_lost_sales(cycles, price)
                model.decoders.append(partial(decode_levels, cycles))
                return
            for weights, within in [(holding + forecast.backlog_cost, 0), *((ones, within) for _, within in deltas)]:
                covered = (self._shortages[forecast.index, within] * weights).sum() >= cycles.shortage(weights, within)
                builder.require("cycles_cover_backlog", [], "Expected backlog is that of the cycles.", covered)

    def _add_net_stock(self) -> Linear:
        model, facts, builder = self.model, self.model.facts, self.model.builder
        rows = np.array([forecast.index for forecast in self.forecasts], dtype=np.intp)
        axes, count = (facts.item_axis.take(rows), facts.period_axis), len(facts.plant.items)
        offered = builder.variables("offered", axes, "Supply that goes to outside demand.")
        model.used += offered.group(rows, count)
        add_stock_balance(model)
        taken = {part.item for way in all_ways(model.plant) for part in way.components}
        final = np.array([[forecast.item.name not in taken] for forecast in self.forecasts])
        builder.require("all_offered", axes, "Only a component is kept back.", model.stock[rows] <= 0, where=final)
        net = builder.variables("net_stock", axes, "Expected stock less expected backlog.", lower=-np.inf)
        opening = net.previous([-forecast.item.initial_backlog for forecast in self.forecasts])
        balance = opening + offered - np.array([forecast.item.demand for forecast in self.forecasts]) == net
        builder.require("net_stock_balance", axes, "Net stock changes by supply less mean demand.", balance)
        self._hold(net, rows)
        return net

    def _hold(self, stock: Linear, rows: Indices) -> None:
        model = self.model
        model.pay("holding", model.facts.items.series("holding_cost")[rows] * stock)
        model.stock += stock.group(rows, len(model.plant.items))

    def _add_static(self, net: Linear) -> None:
        if not self.static:
            return
        model, rows = self.model, np.array([forecast.index for forecast in self.static], dtype=np.intp)
        from_yield = [self._yield_deviation(forecast) for forecast in self.static]
        for within in sorted({0, *(service.within for each in self.static for service in each.risk.services)}):
            chosen = [
                row
                for row, each in enumerate(self.static)
                if not within or any(service.within == within for service in each.risk.services)
            ]
            with model.builder.scope("within", str(within)):
                self._add_shortage(
                    [self.static[row] for row in chosen], net[chosen], [from_yield[row] for row in chosen], within
                )
        backlog = Linear.concatenate([self._shortages[index, 0].reshape(1, -1) for index in rows.tolist()])
        self._hold(backlog, rows)
        model.pay("backlog", np.array([forecast.backlog_cost for forecast in self.static]) * backlog)
        model.backlog += backlog.group(rows, len(model.plant.items))

    def _add_shortage(
        self, forecasts: list[Forecast], net: Linear, from_yield: list[Linear | None], within: int
    ) -> None:
        """The shortage of the demand that has waited `within` periods, and the service targets on it."""
        facts, builder = self.model.facts, self.model.builder
        axes = (facts.item_axis.take([forecast.index for forecast in forecasts]), facts.period_axis)
        due = forecasts[0].due(within)
        mean = net + np.array([forecast.demand[1:] - forecast.demand[due] for forecast in forecasts])
        deviations = [
            self._combined(forecast, "net_deviation", Linear.of(np.sqrt(forecast.variance[due])), other)
            for forecast, other in zip(forecasts, from_yield, strict=True)
        ]
        sd = Linear.concatenate(deviations).reshape(*mean.shape)
        shortage = self.curves.loss("expected_backlog", axes, "Expected closing backlog.", mean, sd)
        chance, allowed = np.zeros(mean.shape), np.full(len(forecasts), np.inf)
        for row, forecast in enumerate(forecasts):
            self._shortages[forecast.index, within] = shortage[row]
            for service in (service for service in forecast.risk.services if service.within == within):
                covered = chance[row, service.exempt :]
                covered[:] = np.maximum(covered, service.no_stockout or 0)
                if service.delta:
                    allowed[row] = min(allowed[row], forecast.allowed_backlog(service.delta, within))
        safe = mean >= np.clip(ndtri(chance), -AMPLE, AMPLE) * sd
        builder.require("no_stockout", axes, "Net stock covers a quantile of demand.", safe, where=chance > 0)
        limited = shortage.sum(1) <= np.where(np.isfinite(allowed), allowed, 0)
        builder.require("delta_service", axes[:1], "Expected backlog is limited.", limited, where=np.isfinite(allowed))

    def _yield_deviation(self, forecast: Forecast) -> Linear | None:
        """The standard deviation of all output so far. Each lot draws its own yield."""
        model, total = self.model, None
        for index in model.facts.processes_of(forecast.item.name):
            process, axes = model.plant.processes[index], [model.facts.period_axis]
            if process.yield_sd:
                with model.builder.scope("process", process.label):
                    so_far = model.builder.variables("output_deviation", axes, "Standard deviation of output so far.")
                    entering = model.released[index].delayed(process.lead_time) * process.yield_sd
                    self.curves.hypotenuse("output_deviation", axes, so_far, so_far.previous(), entering)
                    total = self._combined(forecast, "supply_deviation", so_far, total)
        return total

    def _combined(self, forecast: Forecast, name: str, first: Linear, second: Linear | None) -> Linear:
        if second is None:
            return first
        builder, axes = self.model.builder, [self.model.facts.period_axis]
        with builder.scope("item", forecast.item.name):
            both = builder.variables(name, axes, "Standard deviation of a sum.")
            self.curves.hypotenuse(name, axes, both, first, second)
        return both

    def __call__(self, values: Floats, plan: Plan) -> Plan:
        """As a decoder, it leaves out these stocks: they are no decisions, and the verifier works them out."""
        names = {forecast.item.name for forecast in self.forecasts}
        return replace(plan, items={name: flows for name, flows in plan.items.items() if name not in names})


def stocks_of(model: Formulation) -> list[RandomStocks]:
    """Those of a finished formulation, one for each future that has any."""
    return [each for future in model.futures for each in future.decoders if isinstance(each, RandomStocks)]


def cycles_of(model: Formulation) -> list[Cycles]:
    return [cycles for stocks in stocks_of(model) for cycles in stocks.cycles]


def _pay_lost_sales(cycles: Cycles, price: Floats) -> None:
    """A period loses what its cycle's shortage grows by. Earlier cycles' losses are missing from the net stock."""
    fall = -np.diff(price, append=price[-1])
    cycles.model.pay("lost_sales", (price * cycles.lost).sum() + cycles.shortage(np.array([fall, 0 * fall])))
    cycles.model.pay("holding", remaining(cycles.forecast.item.holding_cost) * cycles.lost.previous())
