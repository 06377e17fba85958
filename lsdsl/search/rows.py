"""Everything that lots share, as rows with a limit and a price for going beyond it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lsdsl.formulate.facts import Facts
from lsdsl.formulate.roads import RoadMap
from lsdsl.plan.model import Plan
from lsdsl.plant.rules import Form, Quantity
from lsdsl.search.records import BOUGHT, ENDLESS, LEVEL, ROW, STOCK_KINDS
from lsdsl_backends.program import Floats, Indices

# A family's setup is one step of a row, and that step holds any number of lots.
ALL_LOTS = 1e6
USUAL_FILL = 0.92
STAY = 2  # the periods over which adding a unit, and removing it again, is written off


class RowTable:
    """The capacity rows come first. Entries and links are lists of columns, with their owner's index in the first."""

    def __init__(self, facts: Facts, weights: Mapping[str, float], variables: Mapping[str, float], given: Plan) -> None:
        """`weights` multiplies each cost term. Users' variables keep their values, unless they relieve one rule.

        Units and maintenance are as `given`, and further units count as overtime.
        """
        self.given, self._lane_rows = given, dict[str, Indices]()
        self.facts, self.plant, self.periods, self.weights = facts, facts.plant, facts.periods, weights
        self._rows: list[Floats] = []
        self._count = 0
        self._entries: list[Floats] = [np.zeros((5, 0))]
        self._stock_links: list[Floats] = [np.zeros((4, 0))]
        self._row_links: list[Floats] = [np.zeros((4, 0))]
        self.least_after_setup = np.zeros(facts.needs_setup.shape)
        self._add_capacities()
        self._add_batches()
        self._add_counts()
        self._add_families()
        self._add_logistics()
        self._add_rules(variables)
        self.rows = np.zeros(self._count, ROW)
        for name, values in zip(("limit", "extra", "price", "size", "slope"), np.hstack(self._rows), strict=True):
            self.rows[name] = np.minimum(values, ENDLESS)
        self.entries, self.stock_links, self.row_links = map(
            np.hstack, (self._entries, self._stock_links, self._row_links)
        )

    def _add(
        self, limit: ArrayLike, extra: ArrayLike = 0, price: ArrayLike = 0, size: ArrayLike = 0, slope: ArrayLike = 0
    ) -> Indices:
        self._rows.append(_columns(limit, extra, price, size, slope))
        first, self._count = self._count, self._count + self._rows[-1].shape[1]
        return np.arange(first, self._count)

    def _enter(
        self, cells: ArrayLike, rows: ArrayLike, unit: ArrayLike = 0, setup: ArrayLike = 0, lot: ArrayLike = 0
    ) -> None:
        entries = _columns(cells, rows, unit, setup, lot)
        self._entries.append(entries[:, entries[2:].any(axis=0)])

    def _by_period(self, indices: ArrayLike) -> Indices:
        return np.asarray(indices, dtype=np.intp)[..., None] * self.periods + np.arange(self.periods)

    def _add_capacities(self) -> None:
        facts, capacity, taken = (
            self.facts,
            self.facts.resources.series("capacity").copy(),
            self.facts.open_orders[2].copy(),
        )
        price = self.weights["overtime"] * facts.resources.series("overtime_cost")
        for index, resource in enumerate(self.plant.resources):
            for each in resource.maintenance:
                taken[index, self.given.maintenance[resource.name][each.name] - 1] += each.duration
            if (units := resource.units) is not None:
                capacity[index] *= self.given.units[resource.name]
                hiring = self.weights["units"] * (units.cost + (units.add_cost + units.remove_cost) / STAY)
                hiring = hiring / np.where(resource.capacity > 0, resource.capacity, np.inf)
                price[index] = np.maximum(price[index], hiring * (capacity[index] < resource.full_capacity))
        self._add(capacity - taken, np.maximum(facts.available - capacity, 0), price)
        cells, rows = self._by_period(facts.use_process), self._by_period(facts.use_resource)
        on_timeline = facts.on_timeline[facts.use_process, None]
        setup_time = facts.uses.series("setup_time") * ~(on_timeline & facts.use_is_main[:, None])
        self._enter(cells, rows, facts.uses.series("time"), setup_time * on_timeline, setup_time * ~on_timeline)
        for use in np.flatnonzero(facts.uses.have("profile")):
            for delay, work in enumerate((facts.use_list[use].profile or ())[: self.periods]):
                if work:
                    self._enter(cells[use, : self.periods - delay], rows[use, delay:], work)

    def _add_batches(self) -> None:
        """A batch fills the capacity. Where overtime would let in a second, a further row counts them."""
        facts, batches = self.facts, self.facts.batches
        for index in np.flatnonzero(batches.vessel):
            resource = self.plant.resources[index]
            loads = [(self._by_period(index), resource.capacity)]
            if resource.overtime_cost is not None:
                loads.append((self._add(1 - batches.under_way[index]), np.ones(self.periods)))
            for way, (rows, load) in product(np.flatnonzero(facts.process_resource == index), loads):
                for delay in range(min(batches.length[way], self.periods)):
                    self._enter(self._by_period(way)[: self.periods - delay], rows[delay:], lot=load[delay:])

    def _add_counts(self) -> None:
        for index, resource in enumerate(self.plant.resources):
            if (rules := resource.timeline) is None:
                continue
            members = np.flatnonzero(self.facts.process_resource == index)
            if rules.max_setups is not None and rules.max_setups < len(members):
                self._enter(self._by_period(members), self._add(np.full(self.periods, rules.max_setups)), setup=1)
            if rules.max_products is not None and rules.max_products < len(members):
                self._enter(self._by_period(members), self._add(np.full(self.periods, rules.max_products)), lot=1)
            items = self.facts.process_item[members]
            for item in np.flatnonzero(np.bincount(items) > rules.setups_per_item):
                rows = self._add(np.full(self.periods, rules.setups_per_item))
                self._enter(self._by_period(members[items == item]), rows, setup=1)

    def _add_families(self) -> None:
        for family, members in zip(self.plant.families, self.facts.family_members, strict=True):
            rows = self._add(np.zeros(self.periods), ALL_LOTS, self.weights["setup"] * family.setup_cost, ALL_LOTS)
            self._enter(self._by_period(members), rows, lot=1)
            if family.resource is not None:
                capacity = self._by_period(self.plant.resource_index[family.resource])
                self._row_links.append(_columns(rows, capacity, BOUGHT, family.setup_time))

    def _add_logistics(self) -> None:
        for lane in self.plant.lanes:
            most = np.inf if lane.max_vehicles is None else np.floor(lane.max_vehicles) * lane.vehicle_size
            price = self.weights["transport"] * lane.vehicle_cost
            rows = self._lane_rows[lane.name] = self._add(np.zeros(self.periods), most, price, lane.vehicle_size)
            processes, space = np.array(lane.cargo, dtype=float).reshape(-1, 2).T
            self._enter(self._by_period(processes), rows, space[:, None])
            fees = self.facts.processes.series("handling_cost")[processes.astype(np.intp)]
            for place in np.flatnonzero(fees.any(axis=1)):
                own = self._add(
                    np.zeros(self.periods), np.inf, self.weights["transport"] * fees[place], lane.vehicle_size
                )
                self._enter(self._by_period(processes[place]), own, space[place])
        for roads in self.facts.road_maps:
            self._add_fleet(roads)
        for storage in (each for each in self.plant.storages if not each.exclusive):
            rent = storage.overflow_cost
            rows = self._add(storage.capacity, *(() if rent is None else (np.inf, self.weights["storage"] * rent)))
            stocks = self._by_period([self.plant.item_index[item] for item, _ in storage.holds])
            self._stock_links.append(_columns(stocks, rows, 0, np.array([[space] for _, space in storage.holds])))

    def _add_fleet(self, roads: RoadMap) -> None:
        """Tours are found afterwards, so a vehicle costs its way out and back, and a visit its usual detour."""
        nothing, weight = np.zeros(self.periods), self.weights["transport"]
        # Several vehicles are seldom all full.
        most = np.where(roads.most_vehicles > 1, USUAL_FILL, 1) * roads.most_vehicles * roads.size
        price = weight * (roads.fleet.vehicle_cost + 2 * roads.detours[0])
        self._enter(self._by_period(roads.process), self._add(nothing, most, price, roads.size), roads.space[:, None])
        for site in np.unique(roads.site):
            own, rows = roads.site == site, self._add(nothing, roads.size, weight * roads.detours[site], roads.size)
            self._enter(self._by_period(roads.process[own]), rows, roads.space[own, None])

    def _add_rules(self, values: Mapping[str, float]) -> None:
        rules = self.plant.rules
        domains = {variable.label: variable.domain for variable in rules.variables}
        mentions = Counter(q.name for each in rules.constraints for q in each.form.terms if q.kind == "var")
        prices: dict[str, float] = defaultdict(float)
        rows: list[tuple[float, float, float, float, float]] = []
        terms: list[tuple[int, Quantity, float]] = []
        for cost in rules.costs:
            for quantity, weight in cost.form.terms.items():
                if quantity.kind == "var":
                    prices[quantity.name] += self.weights[cost.name] * weight
                elif quantity.kind != "units":
                    terms.append((self._count + len(rows), quantity, weight))
            rows.append((ENDLESS, 0, 0, 0, self.weights[cost.name]))
        for constraint in rules.constraints:
            for sign in {"<=": (1,), ">=": (-1,), "==": (1, -1)}[constraint.sense]:
                limit, relief = -sign * constraint.form.constant, (0.0, 0.0, 0.0)
                for quantity, weight in constraint.form.terms.items():
                    name, weight = quantity.name, sign * weight
                    if quantity.kind == "units":
                        limit -= weight * self.given.units[name][quantity.period - 1]
                    elif quantity.kind != "var":
                        terms.append((self._count + len(rows), quantity, weight))
                    elif weight < 0 and mentions[name] == 1 and prices[name] >= 0 and not relief[0]:
                        extra = -weight if domains[name] == "binary" else ENDLESS
                        whole = domains[name] != "continuous"
                        relief = (extra, prices[name], -weight) if whole else (extra, prices[name] / -weight, 0.0)
                    else:
                        limit -= weight * values.get(name, 0.0)
                rows.append((limit, *relief, 0))
                self._note_minimum_lot(constraint.form, sign)
        self._add(*np.array(rows, dtype=float).reshape(-1, 5).T)
        self._enter_terms(terms)

    def _enter_terms(self, terms: list[tuple[int, Quantity, float]]) -> None:
        facts, plant = self.facts, self.plant
        entries: list[tuple[Any, ...]] = []
        stock_links, row_links = [], []
        for row, quantity, weight in terms:
            kind, now = quantity.kind, quantity.period - 1
            if kind in ("load", "overtime"):
                capacity = plant.resource_index[quantity.name] * self.periods + now
                row_links.append((capacity, row, LEVEL if kind == "load" else BOUGHT, weight))
            elif kind == "vehicles":
                row_links.append((self._lane_rows[quantity.name][now], row, BOUGHT, weight))
            elif kind == "made":
                item, extra = plant.item_index[quantity.name], facts.co_products
                ways = [(way, facts.yields[way], facts.lead_time[way]) for way in facts.processes_of(quantity.name)]
                for link in np.flatnonzero(extra.item == item):
                    released = min(max(now - extra.delay[link], 0), extra.table.shape[1] - 1)
                    ways.append((extra.process[link], extra.table[link, released], extra.delay[link]))
                entries += [
                    (way * self.periods + now - delay, row, weight * share, 0, 0)
                    for way, share, delay in ways
                    if now >= delay
                ]
            elif kind in STOCK_KINDS:
                stock = plant.item_index[quantity.name] * self.periods + now
                stock_links.append((stock, row, STOCK_KINDS.index(kind), weight))
            else:
                for way in facts.processes_of(quantity.name, quantity.source, quantity.mode):
                    column = 0 if kind == "released" else 1 if facts.on_timeline[way] else 2
                    entries.append((way * self.periods + now, row, *(weight * (at == column) for at in range(3))))
        self._entries.append(np.array(entries, dtype=float).reshape(-1, 5).T)
        self._stock_links.append(np.array(stock_links, dtype=float).reshape(-1, 4).T)
        self._row_links.append(np.array(row_links, dtype=float).reshape(-1, 4).T)

    def _note_minimum_lot(self, form: Form, sign: int) -> None:
        """Knowing `released >= k * setup` for what it is lets lots be rounded to it."""
        by_kind = {quantity.kind: (quantity, sign * weight) for quantity, weight in form.terms.items()}
        if len(form.terms) != 2 or by_kind.keys() != {"released", "setup"} or form.constant:
            return
        (lot, unit), (setup, least) = by_kind["released"], by_kind["setup"]
        if lot[1:] == setup[1:] and unit < 0 < least:
            cells = self.facts.processes_of(lot.name, lot.source, lot.mode), lot.period - 1
            self.least_after_setup[cells] = np.maximum(self.least_after_setup[cells], least / -unit)


def _columns(*columns: ArrayLike) -> Floats:
    return np.array([each.ravel() for each in np.broadcast_arrays(*columns)], dtype=float)
