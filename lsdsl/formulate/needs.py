"""How much it can pay to release: the careful form of "never make more than the remaining demand".

Take the optimal plan that releases least. Each unit in it either is needed (by demand, a parent, a stock floor or a
quota), or fills up a minimum lot or batch, or uses up a component's surplus, which can be cheaper than holding it.
Any other unit could go, with the components that were made for it. Surplus is summed up the bill of materials, and
need down it.
"""

from __future__ import annotations

import numpy as np

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.pressures import Pressures
from lsdsl.formulate.recipe import Recipe
from lsdsl.formulate.shifting import delayed, remaining
from lsdsl.formulate.sources import Sources
from lsdsl_backends.program import Flags, Floats, Indices

# Decay over a long horizon inflates a need beyond any use as a big-M.
LARGEST_INFLATION = 1e6


def useful_limits(facts: Facts, possible: Floats, recipe: Recipe) -> Floats:
    """Bounds by process, then route, and period, given what is `possible` for processes at all."""
    return _with_cuts(facts, possible, recipe) if facts.plant.cuts else _Needs(facts, possible, recipe).limits()


def _with_cuts(facts: Facts, possible: Floats, recipe: Recipe) -> Floats:
    """A piece that is not needed can go, and its unit with it if it was the only one. So count a unit for each."""
    view, within = Facts(facts.cutters.unit_for_each_piece), possible.copy()
    view.beyond_demand = facts.beyond_demand.copy()
    pushed = facts.ruled("released", -1) | facts.ruled("setup", -1)
    for cut in facts.plant.cuts:
        view.beyond_demand[facts.process_item[list(cut.pieces)]] |= pushed[cut.process]
    for packing in facts.cutters.packings:
        fitting = (packing.length // packing.sizes)[:, None] * possible[packing.process]
        within[packing.pieces], within[packing.process] = np.minimum(within[packing.pieces], fitting), 0
    limit = _Needs(view, within, recipe).limits()
    for packing in facts.cutters.packings:
        limit[packing.process] = limit[packing.pieces].sum(axis=0)
    return limit


class _Needs:
    def __init__(self, facts: Facts, possible: Floats, recipe: Recipe) -> None:
        self.facts, self.recipe, self.items = facts, recipe, facts.items
        self.sources = sources = Sources(facts)
        self.pressures = Pressures(facts, sources)
        self.possible = sources.padded(possible, np.inf)
        self.least = np.where(self.possible > 0, sources.padded(facts.least_lot, 0), 0)
        self.step = sources.padded(facts.lot_step, 0)
        self.floor = np.maximum(facts.min_stock, self.items.series("safety_stock"))
        self.leaky = self.items.have("disposable") | (self.items.numbers("decay") > 0)
        self.leaky |= ~self.items.have("split_demand")  # a remainder may be as good as lost
        self.frozen = self._frozen_releases()
        self.conversion = self._conversion()

    def limits(self) -> Floats:
        facts, sources = self.facts, self.sources
        limit = self.possible.copy()
        total = remaining(self.possible).copy()  # by source: the most released from each period on
        need = np.full(self.floor.shape, np.inf)
        as_component = remaining(facts.open_orders[1] + facts.most_for_setups).copy()
        for level in sources.levels:
            need[level] = self._need(level, as_component[level], need)
            mine = np.flatnonzero(level[sources.item])
            item, yields, lead_time = sources.item[mine], sources.yields[mine, None], sources.lead_time[mine]
            free = ~self.pressures.forced[mine, None]
            wanted = delayed(need[item], -lead_time) / yields
            limit[mine] = np.where(free, np.minimum(limit[mine], self._lot(mine, wanted)), limit[mine])
            if self.recipe.frozen is not None:
                kept = self.recipe.frozen.periods
                limit[mine, :kept] = np.minimum(self.possible[mine, :kept], self.frozen[mine, :kept])
            if level[sources.item[sources.components.process]].any():
                total[mine] = remaining(limit[mine])
                self._pass_down(level, need + self._spare(), total, as_component)
        return limit

    def _need(self, level: Flags, as_component: Floats, known: Floats) -> Floats:
        """The most output, entering from each period on, that these items can need."""
        items, co_products = self.items, self.facts.co_products
        demand, floor = items.series("demand")[level], self.floor[level]
        wanted = self.facts.demand[level] + items.series("optional_demand")[level]
        owed = items.numbers("initial_backlog")[level, None]
        need = remaining(wanted) + remaining(floor, np.maximum) + as_component
        need += delayed(self.facts.queues.most_late[level], 1)
        need[:, :1] += owed
        if (late := items.have("backlog_cost")[level, None]).any():
            waiting = np.minimum(owed + np.cumsum(demand, axis=1), items.series("max_backlog", np.inf)[level])
            need += np.where(late, delayed(waiting, 1), 0)
        if self.recipe.has("netting"):
            arrivals = (items.series("receipts") + self.facts.open_orders[0])[level]
            peak = (np.cumsum(wanted - arrivals, axis=1) + floor).max(axis=1, keepdims=True)
            net = np.maximum(peak + owed + as_component[:, :1] - items.numbers("initial_stock")[level, None], 0)
            need = np.where(self.leaky[level, None], need, np.minimum(need, net))
        need = self._before_decay(need + self.pressures.quota[level, None], level)
        least = co_products.least_above_zero
        for link in np.flatnonzero(level[self.sources.item[co_products.process]]):
            source, other = co_products.process[link], co_products.item[link]
            extra = known[other] + self._before_decay(self.floor[other].sum(keepdims=True), [other])[0]
            extra = delayed(extra, self.sources.lead_time[source] - co_products.delay[link], hold=True)
            row = np.count_nonzero(level[: self.sources.item[source]])
            need[row] += extra * self.sources.yields[source] / least[link]
        return need

    def _before_decay(self, amounts: Floats, items: Flags | slice | list[int]) -> Floats:
        """What has to enter in each period for these amounts to be left at the horizon."""
        kept = 1 - self.items.numbers("decay")[items, None]
        if (kept == 1).all():
            return amounts
        left = kept ** np.arange(self.facts.periods)[::-1]
        entering = np.divide(amounts, left, out=np.full(left.shape, np.inf), where=left * LARGEST_INFLATION > 1)
        return np.where(amounts > 0, entering, 0)

    def _lot(self, mine: Indices, wanted: Floats) -> Floats:
        least, step, converted = self.least[mine], self.step[mine, None], self.conversion[mine]
        lot = np.where(converted > 0, least + wanted + converted, np.maximum(least, wanted))
        if not step.any():
            return lot
        unit = np.where(step > 0, step, 1)
        return np.where(step > 0, np.ceil(lot / unit - 1e-9) * unit, lot)

    def _spare(self) -> Floats:
        """By item: the most output beyond need. With nothing else at work, only the last lot can be rounded up."""
        sources, count = self.sources, len(self.floor)

        def by_item(amounts: Floats) -> Floats:
            return np.bincount(sources.item, amounts * sources.yields, minlength=count).astype(float)

        pushed = by_item(self.conversion.max(axis=1) + self.frozen.sum(axis=1))
        pushed[sources.item[self.pressures.forced]] = np.inf
        plain = ~self.leaky & (pushed == 0) & (self.pressures.quota == 0)
        plain[sources.item[self.facts.co_products.process]] = False
        plain[self.facts.process_item[self.facts.ruled("setup", -1) | self.facts.setup_is_work]] = False
        last_lot = np.zeros(count)
        np.maximum.at(last_lot, sources.item, self.least.max(axis=1) * sources.yields)
        spare = np.where(plain, last_lot, pushed + by_item(self.least.sum(axis=1)) + self.floor.sum(axis=1))
        return self._before_decay(spare[:, None], slice(None))

    def _pass_down(self, level: Flags, output: Floats, total: Floats, as_component: Floats) -> None:
        """An item's alternatives share its output, so a component that several of them take is not counted twice."""
        sources, links = self.sources, self.sources.components
        chosen = np.flatnonzero(level[sources.item[links.process]])
        source, quantity, after = links.process[chosen], links.quantity[chosen, None], links.delay[chosen]
        pairs, pair = np.unique(sources.item[source] * len(output) + links.item[chosen], return_inverse=True)
        parent, component = np.divmod(pairs, len(output))
        separately = np.zeros((len(pairs), self.facts.periods))
        np.add.at(separately, pair, quantity * delayed(total[source], after, hold=True))
        ratio, soonest = np.zeros(len(pairs)), np.full(len(pairs), self.facts.periods)
        _, way = np.unique(source * len(output) + links.item[chosen], return_inverse=True)
        np.maximum.at(ratio, pair, (np.bincount(way, quantity[:, 0])[way] / sources.yields[source]))
        np.minimum.at(soonest, pair, sources.lead_time[source] - after)
        together = ratio[:, None] * delayed(output[parent], -soonest, hold=True)
        np.add.at(as_component, component, np.minimum(separately, together))

    def _conversion(self) -> Floats:
        """By source and period: the most that may be released only to use up components' surplus."""
        sources, links = self.sources, self.sources.components
        converted = np.zeros(sources.count)
        if not len(links.item):
            return np.broadcast_to(0.0, self.possible.shape)
        surplus = self._own_surplus()
        surplus[sources.in_loop] = np.inf
        batched = np.zeros(len(surplus))  # batch rules on the ways down from each item
        for level in reversed(sources.levels):
            mine = level[sources.item]
            below = np.bincount(links.process, surplus[links.item] / links.least_above_zero, minlength=sources.count)
            batches = (self.step > 0) + np.bincount(links.process, batched[links.item], minlength=sources.count)
            # Two batch sizes may leave no remainder only at a common multiple.
            converted[mine] = np.where(batches > 1, np.inf, below)[mine]
            np.add.at(surplus, sources.item[mine], (converted * sources.yields)[mine])
            np.maximum.at(batched, sources.item[mine], batches[mine])
        return np.where(self._may_pay_to_convert(surplus > 0), converted[:, None], 0)

    def _own_surplus(self) -> Floats:
        facts, sources = self.facts, self.sources
        rises = np.maximum(np.diff(self.floor, prepend=0), 0)
        floors = np.where(self.leaky[:, None], self.floor, rises).sum(axis=1)
        arrivals = (self.items.series("receipts") + facts.open_orders[0]).sum(axis=1)
        surplus = self.items.numbers("initial_stock") + arrivals + floors + self.pressures.quota
        rounding = self.least.sum(axis=1) + self.frozen.sum(axis=1)
        rounding[sources.processes :] += [sum(step.wip for step in route.steps) for route in facts.plant.routes]
        unavoidable = np.where(self.pressures.forced, np.inf, rounding)
        unavoidable[facts.co_products.process] = np.inf
        np.add.at(surplus, sources.item, unavoidable * sources.yields)
        surplus[facts.co_products.item] = np.inf
        return surplus

    def _may_pay_to_convert(self, has_surplus: Flags) -> Flags:
        """Whether keeping a source's surplus components may cost more than making the item and keeping that."""
        facts, sources, links = self.facts, self.sources, self.sources.components
        holding = remaining(self.items.series("holding_cost"))
        expiry = self.items.have("perishable") * self.items.series("disposal_cost").max(axis=1)
        keeping = holding + expiry[:, None]
        crowded = self.items.have("max_stock") | facts.ruled("stock", 1) | facts.ruled("disposed", 1)
        crowded[[facts.plant.item_index[item] for storage in facts.plant.storages for item, _ in storage.holds]] = True
        if facts.plant.rules.priorities:
            crowded |= expiry > 0  # disposal may rank above any holding cost
        keeping[crowded] = np.inf
        keeping[~has_surplus] = 0
        kept = np.zeros(self.possible.shape)
        np.add.at(kept, links.process, delayed(keeping[links.item], -links.delay) * links.quantity[:, None])
        making = delayed(np.where(self.leaky[:, None], 0, holding)[facts.process_item], -facts.lead_time)
        making = making * facts.yields[:, None]
        if not facts.plant.rules.priorities:
            making = making + facts.processes.series("unit_cost")
        return (kept > sources.padded(making, 0) * (1 + 1e-12)) & (self.possible > 0)

    def _frozen_releases(self) -> Floats:
        frozen, plant = self.recipe.frozen, self.facts.plant
        if frozen is None:
            return np.broadcast_to(0.0, self.possible.shape)
        releases = np.zeros(self.possible.shape)
        routes = {(route.item, route.mode): index for index, route in enumerate(plant.routes, len(plant.processes))}
        entries = [(plant.process_index.get(lot.key), lot.period, lot.quantity) for lot in frozen.plan.lots]
        entries += [(routes.get((way.item, way.mode)), way.released or 0, way.quantity) for way in frozen.plan.routes]
        for source, period, quantity in entries:
            if source is not None and 1 <= period <= min(frozen.periods, plant.periods):
                releases[source, period - 1] += quantity
        return releases
