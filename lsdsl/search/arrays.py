"""Fills the records of a search from a plant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from lsdsl.formulate.timelines.line import Line
from lsdsl.plan.model import ItemPlan, Plan
from lsdsl.plant.items import Item
from lsdsl.plant.timelines import ANY, IDLE
from lsdsl.search import records
from lsdsl.search.drafting.dispatching import outage_times
from lsdsl.search.drafting.resources import assumed
from lsdsl.search.drafting.tanks import tank_room
from lsdsl.search.problem import Problem
from lsdsl.search.records import ANY_STATE, ENDLESS, FORBIDDEN, LONGEST_WINDOW, NONE, Records, State, ranges
from lsdsl.search.rows import RowTable
from lsdsl_backends.program import Floats, Indices

COST_TERMS = {
    "holding_cost": "holding",
    "backlog_cost": "backlog",
    "lost_sale_cost": "lost_sales",
    "price": "revenue",
    "safety_cost": "safety",
    "disposal_cost": "disposal",
}
EQUAL_WEIGHTS: Mapping[str, float] = defaultdict(lambda: 1.0)


def empty_state(problem: Problem, weights: Mapping[str, float] = EQUAL_WEIGHTS, earlier: Plan | None = None) -> State:
    """`weights` multiplies each cost term, and users' variables, units and all stops are as `earlier`."""
    return _Arrays(problem, weights, earlier).state()


class _Arrays:
    def __init__(self, problem: Problem, weights: Mapping[str, float], earlier: Plan | None) -> None:
        self.problem, self.facts, self.periods, self.weights = problem, problem.facts, problem.periods, weights
        self.table = RowTable(
            self.facts, weights, earlier.variables if earlier else {}, assumed(problem.plant, earlier)
        )
        self.table.rows["limit"][: self.facts.available.size] -= problem.timing.reserved.ravel()
        self.earlier = earlier
        self.rows, self.size = self.table.rows, self.facts.needs_setup.size
        self.all_cells = np.zeros(self.size + len(problem.lines) * (self.periods + 1), records.CELL)
        self.cells = self.all_cells[: self.size].reshape(self.facts.needs_setup.shape)
        self.lists: list[Indices] = [np.zeros(0, dtype=np.intp)]
        self.changeovers, self.campaigns = [np.zeros(0, records.CHANGEOVER)], [np.zeros(0, records.CAMPAIGN)]

    def state(self) -> State:
        self._fill_cells()
        lines = np.zeros(len(self.problem.lines), records.LINE)
        for number, line in enumerate(self.problem.lines):
            self._fill_line(number, line, lines[number])
        entries, flows, items, terms = self._entries(), self._flows(), self._items(), self._terms()
        links = self._links(terms)
        most_sources = int((items["end_source"] - items["first_source"]).max(initial=0))
        tally = np.zeros(1, records.TALLY)
        lots = np.zeros(2 * len(self.all_cells), records.LOT)
        lots["before"] = lots["after"] = NONE
        tally["periods"], tally["cells"] = self.periods, self.size
        return State(
            self.all_cells,
            lots,
            entries,
            flows,
            links,
            self.rows,
            items,
            terms,
            np.zeros(2 * len(terms), records.STOCK),
            lines,
            np.concatenate(self.changeovers, dtype=records.CHANGEOVER),
            np.concatenate(self.campaigns, dtype=records.CAMPAIGN),
            np.concatenate(self.lists).astype(np.int32),
            np.zeros(most_sources * LONGEST_WINDOW + 1, records.OPTION),
            np.zeros(self.periods + 1, records.NEED),
            tally,
        )

    def _list(self, owners: Indices, members: Indices, count: int) -> tuple[Indices, Indices]:
        order, first, end = ranges(owners, count)
        offset = sum(map(len, self.lists))
        self.lists.append(members[order])
        return first + offset, end + offset

    def _fill_cells(self) -> None:
        facts, cells, weights, now = self.facts, self.cells, self.weights, np.arange(self.periods)
        by_kind = [weights["transport" if each.kind == "ship" else "production"] for each in facts.plant.processes]
        cells["unit_cost"] = facts.processes.series("unit_cost") * np.array(by_kind)[:, None]
        cells["setup_cost"] = facts.processes.series("setup_cost") * weights["setup"]
        cells["output"], cells["step"] = facts.yields[:, None], facts.lot_step[:, None]
        cells["least"], cells["least_after_setup"] = facts.least_lot, self.table.least_after_setup
        cells["item"], cells["period"] = facts.process_item[:, None], now
        cells["arrival"] = now + facts.lead_time[:, None]
        usable = (cells["arrival"] < self.periods) & (now >= self.problem.frozen_periods)
        cells["most"] = np.minimum(facts.max_lot, ENDLESS) * usable
        cells["row"] = np.where(
            facts.process_resource[:, None] < 0, NONE, facts.process_resource[:, None] * len(now) + now
        )
        main = facts.use_is_main
        cells["unit_time"][facts.use_process[main]] = facts.uses.series("time")[main]
        cells["setup_time"][facts.use_process[main]] = facts.uses.series("setup_time")[main]
        cells["line"] = NONE

    def _fill_line(self, number: int, line: Line, record: Records) -> None:
        rules, periods, first = line.rules, self.periods, self.size + number * (self.periods + 1)
        self.cells["line"][line.members], self.cells["state"][line.members] = number, np.arange(line.count)[:, None]
        starts = self.all_cells[first : first + periods + 1]
        starts["line"], starts["item"], starts["period"], starts["state"] = number, NONE, np.arange(periods + 1), NONE
        starts["row"] = NONE
        capacity = line.index * periods + np.arange(periods)
        if rules.idle == "loses_setup":  # most periods end in a pause
            starts["state"][1:], starts["row"][1:] = line.names.index(IDLE), capacity
        for start, end in outage_times(line, self.earlier).values():
            overlap = np.minimum(end, line.period_start + line.capacity) - np.maximum(start, line.period_start)
            self.rows["limit"][capacity] -= np.where(
                overlap > 0, np.minimum(overlap + line.longest_setup, line.capacity), 0
            )
            starts["state"][np.searchsorted(line.period_start, (start + end) / 2)] = line.names.index(IDLE)
        starts["state"][0] = ANY_STATE if rules.initial_setup == ANY else line.names.index(rules.initial_setup)
        record["first_start"], record["states"] = first, len(line.names)
        record["initial_quantity"], record["initial_time"] = rules.initial_quantity, rules.initial_run_time
        record["first_changeover"] = self._add_changeovers(line) if rules.changeovers else NONE
        record["first_campaign"] = self._add_campaigns(line) if line.has_campaigns else NONE

    def _add_changeovers(self, line: Line) -> int:
        places: dict[str | None, list[int]] = defaultdict(list)
        for state, name in enumerate(line.names):
            for key in (name,) if name == IDLE else (name, None):
                places[key].append(state)
        table = np.zeros((len(line.names),) * 2, records.CHANGEOVER)
        for rule in line.rules.changeovers:
            for source in places[rule.source]:
                cost = rule.cost * self.weights["setup"] if rule.allowed else FORBIDDEN
                table[source, places[rule.target]] = (rule.time, cost, True)
        self.changeovers.append(table.ravel())
        return sum(map(len, self.changeovers[:-1]))

    def _add_campaigns(self, line: Line) -> int:
        table = np.zeros(len(line.names), records.CAMPAIGN)
        table["most"] = table["most_time"] = ENDLESS
        for state, (member, process) in enumerate(zip(line.members, line.processes, strict=True)):
            if rules := process.campaign:
                most, most_time = (ENDLESS if limit is None else limit for limit in (rules.max, rules.max_time))
                pace = float(line.unit_time[state].mean())
                table[state] = (rules.min, most, rules.batch or 0, rules.min_time, most_time, pace, rules.finish)
                if rules.batch and not self.cells["step"][member, 0] and rules.batch * pace <= line.capacity.max():
                    self.cells["step"][member] = rules.batch
        self.campaigns.append(table)
        return sum(map(len, self.campaigns[:-1]))

    def _entries(self) -> Records:
        cell, row, *weights = self.table.entries
        keys, place = np.unique(cell.astype(np.int64) * len(self.rows) + row.astype(np.int64), return_inverse=True)
        cell, row = np.divmod(keys, max(len(self.rows), 1))
        entries = np.zeros(len(keys), records.ENTRY)
        entries["row"] = row
        for name, values in zip(("per_unit", "per_setup", "per_lot"), weights, strict=True):
            entries[name] = np.bincount(place, values, len(keys))
        cells = self.all_cells
        _, cells["first_entry"], cells["end_entry"] = ranges(cell, len(cells))
        self.rows["first_member"], self.rows["end_member"] = self._list(row, cell, len(self.rows))
        unshared = (cells["first_entry"] == cells["end_entry"]) & (cells["line"] == NONE)
        cells["plain"] = unshared & (cells["setup_cost"] == 0) & (cells["least"] == 0)
        return entries

    def _flows(self) -> Records:
        """A process's cells share their flows, unless some quantity varies by period."""
        groups = (self.facts.components, self.facts.co_products, self.facts.setup_components)
        width = max(links.table.shape[1] for links in groups)
        parts = [np.zeros((len(links.item), width), records.FLOW) for links in groups]
        for part, links in zip(parts, groups, strict=True):
            part["item"], part["delay"] = links.item[:, None], links.delay[:, None]
        parts[0]["quantity"], parts[1]["quantity"] = -groups[0].table, groups[1].table
        parts[2]["per_lot"] = groups[2].table
        owners = np.concatenate([links.process for links in groups])[:, None] * width + np.arange(width)
        order, first, end = ranges(owners.ravel(), len(self.cells) * width)
        self.cells["first_flow"], self.cells["end_flow"] = first.reshape(-1, width), end.reshape(-1, width)
        return np.concatenate(parts, dtype=records.FLOW).ravel()[order]

    def _expiring(self, item: Item) -> float:
        """What the earlier plan throws away of an item's lots on hand. The search takes that to be gone at once."""
        disposed = self.earlier.items.get(item.name, ItemPlan()).disposed if self.earlier else None
        lasts = [lot.usable_through for lot in item.on_hand if lot.usable_through <= self.periods]
        if not (disposed and lasts):
            return 0.0
        return min(sum(disposed[: max(lasts)]), sum(lot.quantity for lot in item.on_hand))

    def _items(self) -> Records:
        facts, given, parts = self.facts, self.facts.items, self.facts.components
        items = np.zeros(len(facts.plant.items), records.ITEM)
        for name in ("initial_stock", "initial_backlog"):
            items[name] = given.numbers(name)
        items["initial_stock"] -= [self._expiring(item) if item.on_hand else 0.0 for item in facts.plant.items]
        items["kept"], items["life"] = (
            1 - given.numbers("decay"),
            np.minimum(given.numbers("shelf_life", np.inf), self.periods),
        )
        items["first_source"], items["end_source"] = self._list(
            facts.process_item, np.arange(len(self.cells)), len(items)
        )
        items["first_parent"], items["end_parent"] = self._list(parts.item, parts.process, len(items))
        items["patience"] = self.problem.claims.patience()
        items["rank"] = self.problem.structure.levels
        items["in_loop"] = self.problem.structure.in_loop
        items["may_wait"], items["may_lose"] = given.have("backlog_cost"), given.have("lost_sale_cost")
        items["disposable"], items["perishes"] = given.have("disposable"), items["life"] < self.periods
        held_back = (items["end_parent"] > items["first_parent"]) | given.series("min_stock").any(axis=1)
        items["looks_ahead"] = ((items["may_wait"] | items["may_lose"]) & held_back) | given.have("optional_demand")
        return items

    def _terms(self) -> Records:
        given = self.facts.items
        terms = np.zeros((len(self.facts.plant.items), self.periods), records.TERM)
        for name in ("demand", "receipts", "optional_demand", "min_stock", "safety_stock"):
            terms[name] = given.series(name)
        for name, term in COST_TERMS.items():
            terms[name] = given.series(name) * self.weights[term]
        terms["max_lost"] = self.facts.most_lost
        terms["receipts"] += self.facts.open_orders[0]
        terms["max_stock"] = np.minimum(given.series("max_stock", ENDLESS), tank_room(self.facts.plant, self.earlier))
        terms["max_backlog"] = (
            np.minimum(given.series("max_backlog", np.inf), ENDLESS) * given.have("backlog_cost")[:, None]
        )
        for name, cost in (("held", "holding_cost"), ("waited", "backlog_cost")):
            terms[name] = np.cumsum(terms[cost], axis=1) - terms[cost]
        return terms.ravel()

    def _links(self, terms: Records) -> Records:
        parts: list[Floats] = []
        for owners, columns in ((terms, self.table.stock_links), (self.rows, self.table.row_links)):
            order, first, end = ranges(columns[0].astype(np.intp), len(owners))
            offset = sum(part.shape[1] for part in parts)
            owners["first_link"], owners["end_link"] = first + offset, end + offset
            parts.append(columns[1:, order])
        links = np.zeros(sum(part.shape[1] for part in parts), records.LINK)
        links["row"], links["kind"], links["weight"] = np.hstack(parts)
        return links
