"""Everything that enters or leaves stock in a plan, each with where it comes from or what it is for."""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from lsdsl.pegging.queues import passages
from lsdsl.plan.model import Plan
from lsdsl.plant.items import Item
from lsdsl.plant.processes import Component, Process, per_unit
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.routes import replays

NEGLIGIBLE = 1e-9
DELIVERIES = ("order", "demand", "optional demand")
Key = tuple[str, str | None, str | None, str | None]


@dataclass(slots=True, eq=False)
class Release:
    """A lot, an order in progress, or the units of a route that start and finish together."""

    key: Key
    period: int | None  # None for a route's initial work in process
    quantity: float
    outputs: list[Supply] = field(default_factory=list)
    inputs: list[Use] = field(default_factory=list)
    output: float = 0.0  # with co-products, which bear their part of the inputs by quantity


@dataclass(slots=True, eq=False)
class Supply:
    source: str  # such as `make`, `receipt` or `initial stock`
    item: str
    available: int | None  # None: not within the horizon
    quantity: float
    release: Release | None = None
    usable_through: int | None = None

    @property
    def released(self) -> int | None:
        return None if self.release is None else self.release.period


class Link(NamedTuple):
    supply: Supply
    period: int | None  # in which it leaves stock
    quantity: float


@dataclass(slots=True, eq=False)
class Use:
    """An order, a period's demand, a component of a release, or another end to which goods come."""

    purpose: str
    item: str
    period: int | None  # when it is due; 0 for the initial backlog
    order: str | None = None
    links: list[Link] = field(default_factory=list)
    unserved: dict[str, float] = field(default_factory=dict)  # `lost`, `backlog` at the horizon, or `short`


class Withdrawal(NamedTuple):
    use: Use
    quantity: float


class Flows:
    def __init__(self, plan: Plan, ledger: Ledger) -> None:
        self.ledger, self.plant = ledger, ledger.plant
        self.supplies: list[Supply] = []
        self.releases: list[Release] = []
        self.ends: list[Use] = []  # every use but as a component
        # By item and period, in the order in which they take their turns.
        self.entering: dict[tuple[str, int], list[Supply]] = defaultdict(list)
        self.leaving: dict[tuple[str, int], list[Withdrawal]] = defaultdict(list)
        for item in self.plant.items:
            self._add_stock(item)
        for process in self.plant.processes:
            for order in process.in_progress:
                self._add_lot("in progress", process, order.released, order.quantity, 1)
        for index, lot in sorted(ledger.lots, key=lambda entry: (entry[1].period, entry[0])):
            process = self.plant.processes[index]
            self._add_lot(
                "cut" if process.kind == "into" else process.kind, process, lot.period, lot.quantity, lot.setups
            )
        self._add_queues()
        self._add_routes(plan)
        self._add_orders()
        for index, item in enumerate(self.plant.items):
            self._add_demand(index, item)

    def end(self, purpose: str, item: str, period: int | None = None, order: str | None = None) -> Use:
        self.ends.append(Use(purpose, item, period, order))
        return self.ends[-1]

    def _enter(self, supply: Supply) -> None:
        if not supply.quantity > NEGLIGIBLE:
            return
        self.supplies.append(supply)
        if supply.release is not None:
            supply.release.outputs.append(supply)
            supply.release.output += supply.quantity
        if supply.available is None:
            self.end("work in process", supply.item).links.append(Link(supply, None, supply.quantity))
        else:
            self.entering[supply.item, supply.available].append(supply)

    def _add_stock(self, item: Item) -> None:
        for lot in item.on_hand:
            self._enter(Supply("on hand", item.name, 1, lot.quantity, usable_through=lot.usable_through))
        undated = item.initial_stock - sum(lot.quantity for lot in item.on_hand)
        self._enter(Supply("initial stock", item.name, 1, undated))
        for period, quantity in enumerate(() if item.receipts is None else item.receipts.tolist(), 1):
            self._enter(Supply("receipt", item.name, period, quantity))

    def _add_lot(self, source: str, process: Process, period: int, quantity: float, setups: int) -> None:
        if period + process.last_output < 1:
            return
        release = self._release(Release(process.key, period, quantity), process.components, setups)
        outputs = [(source, process.item, process.lead_time, process.yield_)]
        outputs += [("co-product", c.item, process.delay(c), per_unit(c, period)) for c in process.co_products]
        for kind, item, delay, share in outputs:
            if (arrival := period + delay) >= 1:
                available = arrival if arrival <= self.plant.periods else None
                self._enter(Supply(kind, item, available, share * quantity, release))

    def _add_queues(self) -> None:
        for index, account in self.ledger.queues.items():
            process = self.plant.processes[index]
            for released, finished, quantity in passages(account, process.initial_wip):
                release = self._release(Release(process.key, released, quantity), process.components, 0)
                available = finished + process.lead_time if finished else None
                source = "make" if released else "wip"
                self._enter(Supply(source, process.item, available, process.yield_ * quantity, release))

    def _add_routes(self, plan: Plan) -> None:
        for replay in replays(self.plant, plan, Ledger(self.plant)) if self.plant.routes else ():
            route, together = replay.route, defaultdict[tuple[int, int], float](float)
            dates = zip(replay.released.tolist(), replay.period[:, -1].tolist(), strict=True)
            for both, quantity in zip(dates, replay.quantity.tolist(), strict=True):
                together[both] += quantity
            for (released, finished), quantity in sorted(together.items()):
                release = Release((route.item, None, route.mode, None), released or None, quantity)
                source = "route" if released else "wip"
                self._release(release, route.components, 0)
                self._enter(Supply(source, route.item, finished or None, route.yield_ * quantity, release))

    def _release(self, release: Release, components: tuple[Component, ...], setups: int) -> Release:
        self.releases.append(release)
        for part in components:
            if release.period is not None and 1 <= (period := release.period + part.after) <= self.plant.periods:
                taken = per_unit(part, release.period) * release.quantity + part.setup_quantity * setups
                release.inputs.append(Use("component", part.item, period))
                self.leaving[part.item, period].append(Withdrawal(release.inputs[-1], taken))
        return release

    def _add_orders(self) -> None:
        for order in sorted(self.plant.orders, key=lambda order: order.due):
            use, left = self.end("order", order.item, order.due, order.name), order.quantity
            for delivery in self.ledger.deliveries(order):
                self.leaving[order.item, delivery.period].append(Withdrawal(use, delivery.quantity))
                left -= delivery.quantity
            if left > NEGLIGIBLE * max(order.quantity, 1):
                use.unserved["lost"] = left

    def _add_demand(self, index: int, item: Item) -> None:
        """The demand that has waited longest is served first."""
        ledger, waiting = self.ledger, deque[Withdrawal]()
        if owed := item.initial_backlog:
            waiting.append(Withdrawal(self.end("demand", item.name, 0), owed))
        series = (item.demand, ledger.lost[index], ledger.backlog[index], ledger.sold[index], ledger.disposed[index])
        by_period = zip(*(each.tolist() for each in series), strict=True)
        for period, (demand, lost, backlog, sold, disposed) in enumerate(by_period, 1):
            leaving = self.leaving[item.name, period]
            if demand > 0:
                waiting.append(Withdrawal(self.end("demand", item.name, period), demand - lost))
                if lost > NEGLIGIBLE:
                    waiting[-1].use.unserved["lost"] = lost
            served, owed = owed + demand - lost - backlog, backlog
            while waiting and served > NEGLIGIBLE:
                use, wanted = waiting.popleft()
                leaving.append(Withdrawal(use, min(wanted, served)))
                if wanted - served > NEGLIGIBLE:
                    waiting.appendleft(Withdrawal(use, wanted - served))
                served -= wanted
            for purpose, quantity in (("optional demand", sold), ("disposal", disposed)):
                if quantity > NEGLIGIBLE:
                    leaving.append(Withdrawal(self.end(purpose, item.name, period), quantity))
        for use, wanted in waiting:
            if wanted > NEGLIGIBLE:
                use.unserved["backlog"] = wanted
