"""The answer about an order, an item or a resource."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from lsdsl.diagnose.words import listed
from lsdsl.diagnostics import counted, did_you_mean, refusal
from lsdsl.outcome import Outcome
from lsdsl.outputs.files import Report
from lsdsl.pegging import futures
from lsdsl.pegging.flows import DELIVERIES, Release, Supply, Use
from lsdsl.pegging.tracing import Pegging
from lsdsl.plan.table import Kind, ResultTable, Row
from lsdsl.plant.orders import Order
from lsdsl.report.wording import figure, source_text, span
from lsdsl.scheduler.board import Clock
from lsdsl.verify.ledger import Ledger, exceeds
from lsdsl.why.causes import Cause, causes_of, full_periods
from lsdsl.why.promise import Promise
from lsdsl.why.remedies import Findings, Inquiry
from lsdsl.why.scopes import chain_of

SOURCES: dict[str, Kind] = {
    "level": "count", "item": "text", "quantity": "number", "source": "text", "released": "count", "available": "count",
}  # fmt: skip
LOTS: dict[str, Kind] = {
    "item": "text", "source": "text", "released": "count", "available": "count", "quantity": "number", "for": "text",
}  # fmt: skip
PURPOSES: dict[str, Kind] = {
    "source": "text", "quantity": "number", "purpose": "text", "order": "text", "customer": "text", "item": "text",
    "due": "count",
}  # fmt: skip
UNCERTAIN = "Causes and remedies are not worked out for a model with uncertainty."


@dataclass
class Answer:
    subject: str  # `order`, `item` or `resource`
    name: str
    summary: list[str]
    tables: list[ResultTable]
    findings: Findings | None = None  # where something is late or lost
    causes: list[Cause] = field(default_factory=list)


def answers(outcome: Outcome, name: str, period: int | None, clock: Clock) -> list[Answer]:
    """One for each thing of that name, in a verified plan."""
    if outcome.plant.horizon.cyclic:
        advice = "a cycle meets all demand as it comes; `lsdsl check MODEL --plan PLAN -o plan.html` shows it"
        raise refusal("`why` does not apply to `horizon cyclic`", help=advice)
    if outcome.plant.queued:
        advice = "`lsdsl check MODEL --plan PLAN -o plan.html` shows the waits, and which release serves which demand"
        raise refusal("`why` does not apply to `congestion = queue`", help=advice)
    plant, asked = outcome.plant, _Asked(outcome, name, period, clock)
    orders = {order.name: order for each in (plant, *(s.plant for s in plant.scenarios)) for order in each.orders}
    if period is not None and not 1 <= period <= plant.periods:
        raise refusal(f"the model has no period {period}", help=f"give one from 1 to {plant.periods}")
    kinds = ((orders, asked.order), (plant.item_index, asked.item), (plant.resource_index, asked.resource))
    if not (found := [answer() for names, answer in kinds if name in names]):
        advice = did_you_mean(name, [*orders, *plant.item_index, *plant.resource_index])
        if theirs := [f"`{order.name}`" for order in orders.values() if order.customer == name]:
            advice = f"ask about one of that customer's orders: {listed(theirs, 6)}"
        advice = advice or "an order that is due after the horizon is left out of the model"
        raise refusal(f"the model has no order, item or resource `{name}`", help=advice)
    return found


class _Asked:
    def __init__(self, outcome: Outcome, name: str, period: int | None, clock: Clock) -> None:
        assert outcome.plan is not None and outcome.ledger is not None
        self.outcome, self.ledger, self.name, self.period, self.clock = outcome, outcome.ledger, name, period, clock
        self.plant, self.horizon, self.report = outcome.plant, outcome.plant.horizon, Report(outcome)
        self.futures = futures(outcome.plan, outcome.ledger)

    def order(self) -> Answer:
        summary, rows, missed = [], {}, None
        for scenario, (_, ledger) in self.futures.items():
            if self.name in ledger.plant.order_index:
                order, pegging = (
                    ledger.plant.orders[ledger.plant.order_index[self.name]],
                    self.report.peggings[scenario],
                )
                summary.append(("" if scenario is None else f"In scenario {scenario}: ") + _state(order, ledger))
                rows[scenario] = list(_sources(pegging, (use for use in pegging.ends if use.order == self.name)))
                if not (promise := Promise(order.item, order.due, order)).kept_in(ledger):
                    missed = promise
        table = _table("sources", "It comes from", SOURCES, rows)
        return self._inquired(Answer("order", self.name, summary, [table]), missed)

    def item(self) -> Answer:
        exceptions = self._rows_of("exceptions", "Exceptions", "item", hidden=("item", "date"))
        rows = {}
        for scenario, pegging in self.report.peggings.items():
            supplies = [each for each in pegging.supplies if each.item == self.name and self._in_period(each)]
            if self.period is None:
                rows[scenario] = [self._lot(pegging, [each], each.quantity) for each in supplies]
            else:
                rows[scenario] = [row for each in supplies for row in self._purposes(scenario, each)]
        if self.period is None:
            tables = [exceptions, _table("lots", "Its lots and stock, and what they are for", LOTS, rows)]
            summary = ["With --period N: all that the lots of that period are for, and what holds up its demand."]
            return Answer("item", self.name, summary, tables)
        when, promise = self.horizon.phrase(self.period), Promise(self.name, self.period)
        table = _table("purposes", f"What its lots of {when} are for", PURPOSES, rows)
        summary = [] if table.rows else [f"Nothing of it is released in {when}."]
        if all(promise.kept_in(ledger) for _, ledger in self.futures.values()):
            return Answer("item", self.name, summary, [exceptions, table])
        cell = self.plant.item_index[self.name], self.period - 1
        amounts = ((self.ledger.backlog[cell], "is late at the end of"), (self.ledger.lost[cell], "is lost in"))
        summary += [f"Of its demand, {figure(amount)} {fate} {when}." for amount, fate in amounts if exceeds(amount, 0)]
        return self._inquired(Answer("item", self.name, summary, [exceptions, table]), promise)

    def resource(self) -> Answer:
        index = self.plant.resource_index[self.name]
        summary, rows, waiting = [], {}, {}
        for scenario, (plan, ledger) in self.futures.items():
            full, pegging = full_periods(ledger, index), self.report.peggings[scenario]
            state = f"It is full in {span(self.horizon, full)}." if full else "It is never full."
            used_up = set(full_periods(ledger, index, overtime=False)) - set(full)
            if used_up:
                state = f"{state if full else ''} In {span(self.horizon, used_up)} it has only overtime left.".lstrip()
            summary.append(("" if scenario is None else f"In scenario {scenario}: ") + state)
            busy = {
                (each.key, period - back)
                for each in ledger.plant.processes
                for use in each.uses
                if use.resource == self.name
                for period in self._periods()
                for back in range(each.lead_time + 1 if use.profile or use.max_profile else 1)
            } | {
                ((each.item, None, each.mode, None), each.released)
                for each in plan.routes
                for machine, period in zip(each.machines, each.periods, strict=True)
                if machine == self.name and period in self._periods()
            }
            releases = [each for each in pegging.releases if (each.key, each.period) in busy and each.outputs]
            rows[scenario] = [self._release(pegging, each) for each in releases]
            waiting[scenario] = min(set(full) & set(self._periods()), default=self.plant.periods + 1)
        load = self._rows_of("load", "Its load", "resource", hidden=("resource",))
        lots = _table("lots", "The lots on it, and what they are for", LOTS, rows)
        return Answer("resource", self.name, summary, [load, self._waiting(min(waiting.values())), lots])

    def _inquired(self, answer: Answer, missed: Promise | None) -> Answer:
        if missed is not None and self.plant.uncertain:
            answer.summary.append(UNCERTAIN)
        elif missed is not None:
            answer.findings = Inquiry(self.outcome, missed, self.clock).findings()
            causes = (
                causes_of(each, self.ledger, self.outcome.objective or 0.0, missed.period)
                for each in answer.findings.remedies
            )
            answer.causes = list(dict.fromkeys(cause for own in causes for cause in own))
        return answer

    def _periods(self) -> range:
        return range(1, self.plant.periods + 1) if self.period is None else range(self.period, self.period + 1)

    def _in_period(self, supply: Supply) -> bool:
        return self.period in (None, supply.available if supply.release is None else supply.release.period)

    def _rows_of(self, name: str, title: str, column: str, hidden: tuple[str, ...]) -> ResultTable:
        """The rows of a result table that are about this name."""
        table = self.report.tables[name]
        pairs = zip(table.rows, table.column(column), table.column("period"), strict=True)
        rows = [row for row, owner, period in pairs if owner == self.name and self.period in (None, period)]
        return replace(table, title=title, rows=rows).without(*hidden)

    def _waiting(self, first_full: int) -> ResultTable:
        """What is late or lost, needs the resource, and is not due before it fills up."""
        table, plant = self.report.tables["exceptions"], self.plant
        served = {each.item for each in plant.processes if any(use.resource == self.name for use in each.uses)}
        served |= {
            each.item
            for each in plant.routes
            for step in each.steps
            for way in step.machines
            if way.resource == self.name
        }
        needs = {item for item in set(table.column("item")) if item and served & chain_of(plant, [str(item)])}
        rows = [
            row
            for row, facts in zip(table.rows, table.records(), strict=True)
            if facts["exception"] in ("lost order", "late order", "lost sales", "backlog")
            and facts["item"] in needs
            and facts["period"] in range(first_full, plant.periods + 1)
        ]
        title = "Late or lost demand that needs it. Ask about each to see whether this is the cause"
        return replace(table, name="waiting", title=title, rows=rows).without("date")

    def _release(self, pegging: Pegging, release: Release) -> Row:
        """Its co-products count among what it is for, but not in its quantity."""
        own = (each.quantity for each in release.outputs if each.item == release.outputs[0].item)
        return self._lot(pegging, release.outputs, sum(own))

    def _lot(self, pegging: Pegging, supplies: list[Supply], quantity: float) -> Row:
        first, purposes = supplies[0], pegging.purposes(supplies)
        return (
            first.item,
            source_text(first),
            first.released,
            first.available,
            round(quantity, 9),
            self._in_brief(purposes),
        )

    def _in_brief(self, purposes: dict[Use, float]) -> str:
        """Such as `SO-1 and SO-4, demand for pump in weeks 2 to 3, closing stock`."""
        orders = [use.order for use in purposes if use.order is not None]
        parts = [listed(orders) if len(orders) <= 3 else counted(len(orders), "order")] if orders else []
        periods: dict[str, set[int]] = defaultdict(set)
        for use in purposes:
            if use.order is None:
                what = f"{use.purpose} {'for' if use.purpose in DELIVERIES else 'of'} {use.item}"
                periods[what] |= {use.period} if use.period and use.purpose in DELIVERIES else set()
        parts += (f"{what} in {span(self.horizon, when)}" if when else what for what, when in periods.items())
        return "; ".join([*parts[:3], f"{len(parts) - 3} more"] if len(parts) > 4 else parts)

    def _purposes(self, scenario: str | None, supply: Supply) -> Iterator[Row]:
        plant = self.futures[scenario][1].plant
        purposes = self.report.peggings[scenario].purposes([supply])
        for use, quantity in sorted(purposes.items(), key=lambda entry: entry[0].period or 0):
            customer = None if use.order is None else plant.orders[plant.order_index[use.order]].customer
            yield source_text(supply), round(quantity, 9), use.purpose, use.order, customer, use.item, use.period


def _table(name: str, title: str, columns: dict[str, Kind], rows: dict[str | None, list[Row]]) -> ResultTable:
    if None in rows:
        return ResultTable(name, title, columns, rows[None])
    return ResultTable(name, title, {"scenario": "text", **columns}, [(key, *row) for key in rows for row in rows[key]])


def _state(order: Order, ledger: Ledger) -> str:
    horizon, deliveries = ledger.plant.horizon, ledger.deliveries(order)
    whose = f" for {order.customer}" if order.customer else ""
    head = f"{figure(order.quantity)} {order.item}{whose}, due in {horizon.phrase(order.due)}"
    if Promise(order.item, order.due, order).kept_in(ledger):
        return f"{head}: on time."
    parts = [
        f"{figure(each.quantity)} "
        + ("on time" if each.period == order.due else f"late in {horizon.phrase(each.period)}")
        for each in deliveries
    ]
    if exceeds(order.quantity, total := sum(each.quantity for each in deliveries)):
        parts.append(f"{figure(order.quantity - total)} lost")
    return f"{head}: {listed(parts, 6)}."


def _sources(pegging: Pegging, uses: Iterable[Use]) -> Iterator[Row]:
    for use in uses:
        for supply, (quantity, level) in sorted(pegging.content(use).items(), key=lambda entry: entry[1][1]):
            yield level, supply.item, round(quantity, 9), source_text(supply), supply.released, supply.available
