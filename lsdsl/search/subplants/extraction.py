"""Cuts a sub-plant out of a plant and its plan, and puts a new plan for it back."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lsdsl.diagnostics import Position
from lsdsl.plan.model import Plan
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Component, Family, OpenOrder, Process, Use
from lsdsl.plant.resources import Resource
from lsdsl.plant.rules import Form, Quantity, Rules
from lsdsl.plant.series import Series, constant
from lsdsl.verify import verify
from lsdsl.verify.ledger import Ledger
from lsdsl.verify.rules import RuleReader

# The item that stands for the rest of the plant, where what it takes cannot be demand or less capacity.
REST = "\0rest"


class SubPlant:
    """What other lots bring becomes receipts, what they take becomes demand, and their load leaves less capacity."""

    def __init__(self, whole: Plant, plan: Plan, ledger: Ledger, chosen: list[int]) -> None:
        self.whole, self.ledger = whole, ledger
        processes = [whole.processes[index] for index in chosen]
        self.keys, made = {process.key for process in processes}, {process.item for process in processes}
        self.items = {name for each in processes for name in (each.item, *each.other_items)}
        self.timelines = {each.resource for each in processes if whole.on_timeline(each)}
        self.variables = {variable.label for variable in whole.rules.variables}
        self.orders = tuple(order for order in whole.orders if order.item in self.items)
        self.resources = {use.resource for process in processes for use in process.uses}
        self.resources |= {each.resource or "" for each in whole.families if not made.isdisjoint(each.members)}
        self.lanes = {lane.name for lane in whole.lanes if lane.cargo and lane.cargo[0][0] in chosen}
        self.plant = whole
        self.complete = len(chosen) == len(whole.processes)
        if not self.complete:
            self.variables = set()
            bare = self._bare(chosen)
            self.plant = self._with_the_rest(bare, verify(bare, self.part_of(plan)))
            if whole.rules.constraints or whole.rules.costs:
                self.plant = replace(self.plant, rules=self._rules(plan))

    def part_of(self, plan: Plan) -> Plan:
        if self.complete:
            return plan
        return Plan(
            plan.periods,
            tuple(lot for lot in plan.lots if lot.key in self.keys),
            {name: stated for name, stated in plan.items.items() if name in self.items},
            {name: schedule for name, schedule in plan.timelines.items() if name in self.timelines},
            open_work=tuple(lot for lot in plan.open_work if lot.key in self.keys),
            variables={label: value for label, value in plan.variables.items() if label in self.variables},
            orders={order.name: plan.orders[order.name] for order in self.orders if order.name in plan.orders},
            tanks=plan.tanks,
            whole_demands=plan.whole_demands,
            units={name: units for name, units in plan.units.items() if name in self.resources},
            maintenance={name: periods for name, periods in plan.maintenance.items() if name in self.resources},
            vehicles={name: sent for name, sent in plan.vehicles.items() if name in self.lanes},
        )

    def merged(self, plan: Plan, part: Plan) -> Plan:
        """The plan may have changed since the sub-plant was cut out. Only the verifier can say whether the two fit."""
        if self.complete:
            return part
        order, own_orders = self.whole.process_index, self.plant.order_index
        lots = [
            *(lot for lot in plan.lots if lot.key not in self.keys),
            *(lot for lot in part.lots if lot.item != REST),
        ]
        return replace(
            plan,
            lots=tuple(sorted(lots, key=lambda lot: (lot.period, order[lot.key]))),
            items=plan.items | {name: stated for name, stated in part.items.items() if name != REST},
            timelines=plan.timelines | part.timelines,
            open_work=(*(lot for lot in plan.open_work if lot.key not in self.keys), *part.open_work),
            variables=plan.variables | part.variables,
            tanks=plan.tanks | {name: self._contents(name, own) for name, own in part.tanks.items()},
            whole_demands=plan.whole_demands | part.whole_demands,
            orders={name: each for name, each in plan.orders.items() if name not in own_orders} | part.orders,
            units=plan.units | part.units,
            maintenance=plan.maintenance | part.maintenance,
            vehicles={name: sent for name, sent in plan.vehicles.items() if name not in self.lanes} | part.vehicles,
        )

    def _contents(self, tank: str, own: tuple[str | None, ...]) -> tuple[str | None, ...]:
        """With the items that the rest of the plant keeps in it."""
        before = (self.ledger.tanks.get((tank, period), (None,))[0] for period in range(1, len(own) + 1))
        return tuple(new or (None if old in self.items else old) for new, old in zip(own, before, strict=True))

    def _bare(self, chosen: list[int]) -> Plant:
        """The chosen processes, as if nothing else took place."""
        whole, places = self.whole, {index: place for place, index in enumerate(chosen)}
        processes = tuple(whole.processes[index] for index in chosen)
        made = {process.item for process in processes}
        families = tuple(self._family(each, places) for each in whole.families if made.intersection(each.members))
        storages = (
            replace(each, holds=tuple(held for held in each.holds if held[0] in self.items)) for each in whole.storages
        )
        lanes = (each for each in whole.lanes if each.name in self.lanes)
        return Plant(
            whole.name,
            whole.horizon,
            tuple(whole.item(name) for name in sorted(self.items, key=whole.item_index.__getitem__)),
            tuple(
                each if each.name in self.timelines else replace(each, timeline=None)
                for each in whole.resources
                if each.name in self.resources
            ),
            processes,
            families,
            storages=tuple(each for each in storages if each.holds),
            lanes=tuple(replace(each, cargo=tuple((places[at], space) for at, space in each.cargo)) for each in lanes),
            orders=self.orders,
        )

    def _family(self, family: Family, places: dict[int, int]) -> Family:
        """Where another lot calls for its setup, that is already paid."""
        whole, members = self.whole, set(family.members)
        others = [index for index, each in enumerate(whole.processes) if each.item in members and index not in places]
        routes = [index for index, route in enumerate(whole.routes) if route.item in members]
        unpaid = ~(self.ledger.released[others].any(axis=0) | self.ledger.route_released[routes].any(axis=0))
        own = tuple(name for name in family.members if name in self.items)
        return replace(
            family, members=own, setup_cost=family.setup_cost * unpaid, setup_time=family.setup_time * unpaid
        )

    def _with_the_rest(self, bare: Plant, own: Ledger) -> Plant:
        whole, ledger = self.whole, self.ledger
        items, takers = [], []
        for place, item in enumerate(bare.items):
            index = whole.item_index[item.name]
            made, used = _beyond(ledger.made[index], own.made[place]), _beyond(ledger.used[index], own.used[place])
            if made.any():
                item = replace(item, receipts=made + (0 if item.receipts is None else item.receipts))
            if used.any() and (item.backlog_cost is not None or item.lost_sale_cost is not None):
                takers.append(_taker(item, used))
            elif used.any():
                item = replace(item, demand=item.demand + used)
            items.append(item)
        resources = []
        for place, resource in enumerate(bare.resources):
            others = _beyond(ledger.load[whole.resource_index[resource.name]], own.load[place])
            if resource.timeline is not None or not others.any():
                resources.append(resource)
            elif resource.units is not None:
                resources.append(resource)
                takers.append(_worker(resource, others))
            else:
                resources.append(_less(resource, others))
        if takers:
            items.append(Item(REST, takers[0].position, constant(0.0, whole.periods), constant(0.0, whole.periods)))
        storages = []
        for storage in bare.storages:
            holds = next(each.holds for each in whole.storages if each.name == storage.name)
            if storage.exclusive:
                contents = (ledger.tanks.get((storage.name, now + 1)) for now in range(whole.periods))
                free = np.array([each is None or each[0] in self.items for each in contents])
                storages.append(replace(storage, capacity=storage.capacity * free))
                continue
            held = sum(space * ledger.stock[whole.item_index[name]] for name, space in holds if name not in self.items)
            storages.append(replace(storage, capacity=storage.capacity - held))
        processes = (*bare.processes, *takers)
        return replace(
            bare, items=tuple(items), resources=tuple(resources), processes=processes, storages=tuple(storages)
        )

    def _rules(self, plan: Plan) -> Rules:
        """The rules that the sub-plant bears on, with their variables; all else in them becomes a constant."""
        rules, plant = self.whole.rules, self.plant
        made, resources = {process.item for process in plant.processes}, set(plant.resource_index)
        names = {"var": self.variables, "released": made, "setup": made, "load": resources, "overtime": resources}
        names |= {"units": resources, "vehicles": self.lanes}

        def inside(quantity: Quantity) -> bool:
            return quantity.name in names.get(quantity.kind, self.items)

        def touched(form: Form) -> bool:
            return any(map(inside, form.terms))

        self.variables |= {
            quantity.name
            for each in rules.constraints
            if touched(each.form)
            for quantity in each.form.terms
            if quantity.kind == "var"
        }
        part = self.part_of(plan)
        in_whole, in_part = RuleReader(self.whole, plan, self.ledger), RuleReader(plant, part, verify(plant, part))

        def reduced(form: Form) -> Form:
            kept = Form({quantity: weight for quantity, weight in form.terms.items() if inside(quantity)})
            return Form(kept.terms, sum(in_whole.parts(form)) - sum(in_part.parts(kept)))

        return Rules(
            tuple(variable for variable in rules.variables if variable.label in self.variables),
            tuple(replace(each, form=reduced(each.form)) for each in rules.constraints if touched(each.form)),
            tuple(replace(each, form=reduced(each.form)) for each in rules.costs if touched(each.form)),
        )


def _beyond(whole: Series, own: Series) -> Series:
    return np.where(whole - own > 1e-11 * whole, whole - own, 0.0)


def _less(resource: Resource, others: Series) -> Resource:
    """Overtime that the others take is gone too."""
    beyond = np.maximum(others - resource.capacity, 0)
    most = None if resource.max_overtime is None else np.maximum(resource.max_overtime - beyond, 0)
    return replace(resource, capacity=np.maximum(resource.capacity - others, 0), max_overtime=most)


def _taker(item: Item, used: Series) -> Process:
    """Use as a component may not be late as demand may."""
    return replace(_under_way(item.position, used), origin=item.name, components=(Component(item.name, item.position),))


def _worker(resource: Resource, load: Series) -> Process:
    """The load of others does not grow with the number of units, as capacity does."""
    rest, nothing = _under_way(resource.position, load), constant(0.0, len(load))
    use = Use(resource.name, resource.position, nothing, nothing, profile=(1.0,))
    return replace(rest, mode=resource.name, uses=(use,))


def _under_way(position: Position, amounts: Series) -> Process:
    """What the rest of the plant does in each period, as orders in progress."""
    nothing = constant(0.0, len(amounts))
    orders = tuple(OpenOrder(position, float(amounts[now]), int(now) + 1) for now in np.flatnonzero(amounts))
    return Process("buy", REST, position, nothing, nothing, max_lot=nothing, in_progress=orders)
