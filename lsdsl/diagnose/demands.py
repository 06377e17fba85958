"""Everything that a model demands of a plan, each with the way to waive it and, for a number, to ease it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from lsdsl.diagnose.editing import Edit, Path, edited, setting
from lsdsl.diagnostics import Position
from lsdsl.plant.fleets import Fleet, Road
from lsdsl.plant.items import Item
from lsdsl.plant.logistics import Lane
from lsdsl.plant.model import Plant, random_items
from lsdsl.plant.orders import Order
from lsdsl.plant.processes import Process
from lsdsl.plant.resources import Resource
from lsdsl.plant.rules import Constraint, Form
from lsdsl.plant.timelines import ANY

UP, DOWN, FIXED = 1, -1, 0
# For each property: the value that waives it, and the direction that eases it.
Properties = dict[str, tuple[Any, int]]
ITEM: Properties = {
    "min_stock": (None, DOWN), "max_stock": (None, UP), "max_backlog": (None, UP), "initial_backlog": (0.0, DOWN),
    "shelf_life": (10**6, UP), "decay": (0.0, DOWN), "final_stock": (None, DOWN), "split_demand": (True, FIXED),
}  # fmt: skip
VALIDITY: Properties = {"valid_from": (None, DOWN), "valid_until": (None, UP)}
PROCESS: Properties = {
    "min_lot": (None, DOWN), "max_lot": (None, UP), "batch": (None, FIXED), "integer": (False, FIXED),
    "components": ((), FIXED), "co_products": ((), FIXED), "in_progress": ((), FIXED), "occupies": (0, DOWN),
    **VALIDITY,
}  # fmt: skip
CAMPAIGN: Properties = {
    "min": (0.0, DOWN), "max": (None, UP), "min_time": (0.0, DOWN), "max_time": (None, UP), "finish": (False, FIXED),
    "available": ("continuous", FIXED), "constant_rate": (False, FIXED),
}  # fmt: skip
TIMELINE: Properties = {
    "max_setups": (None, UP), "max_products": (None, UP), "all_or_nothing": (False, FIXED),
    "idle": ("keeps_setup", FIXED), "outages": ((), FIXED), "setup_crew": (None, FIXED),
}  # fmt: skip
ROUTE: Properties = {"min_cycle_time": (None, DOWN), "max_cycle_time": (None, UP), "components": ((), FIXED)}
SERVICE: Properties = dict.fromkeys(("no_stockout", "fill_rate", "delta"), (None, DOWN))
SPELLING = {"components": "consumes", "co_products": "yields", "outages": "outage"}
# Stands in for no limit where a formulation needs one: so many times the largest capacity, or setups in a period.
PLENTY, MANY_SETUPS = 1000, 4


@dataclass(frozen=True, eq=False)
class Demand:
    field: str
    name: str  # such as "`min_lot` of `cola on filler`"
    position: Position
    path: Path  # to the part that has the field
    waive: Callable[[Any], Any]
    direction: int = FIXED
    value: Any = None
    remedy: str = ""  # a clause for waiving it, where "must go" will not do

    @property
    def kind(self) -> tuple[str | int, str]:
        return self.path[0], self.field

    def eased(self, step: float) -> Edit:
        def ease(part: Any) -> Any:
            value = getattr(part, self.field)
            moved = np.maximum(np.round(value + self.direction * step, 12), 0)
            return replace(part, **{self.field: moved if isinstance(value, np.ndarray) else type(value)(moved)})

        return self.path, ease


def waived(plant: Plant, demands: Iterable[Demand]) -> Plant:
    return edited(plant, ((demand.path, demand.waive) for demand in demands))


def demands_of(plant: Plant) -> list[Demand]:
    """Those that a planner can most easily change come first."""
    found = list(_of_constraints(plant))
    for index, resource in enumerate(plant.resources):
        found += _of_resource(("resources", index), resource)
    for index, process in enumerate(plant.processes):
        found += _of_process(("processes", index), process)
    found += _of_routes(plant)
    found += _of_space(plant)
    if plant.robustness is not None:
        found += _stated(("robustness",), plant.robustness, "`robust`", {"budget": (0.0, DOWN)})
    random = random_items(plant)
    futures = [plant, *(scenario.plant for scenario in plant.scenarios)]
    cut = {plant.processes[each.process].item for each in plant.cuts}
    for index, item in enumerate(plant.items):
        found += () if item.name in cut else _of_item(("items", index), item)
        wanted = any(each.demand.any() for future in futures for each in future.items[index : index + 1])
        if wanted and item.lost_sale_cost is None and index not in random:
            name, waive = f"`demand` of `{item.name}`", setting(lost_sale_cost=item.demand * 0)
            remedy = f"`{item.name}` needs a `lost_sale_cost`"
            found.append(Demand("demand", name, item.position, ("items", index), waive, DOWN, item.demand, remedy))
    return found + _of_orders(futures)


def _of_orders(futures: list[Plant]) -> list[Demand]:
    """An item's orders that have to be delivered count as one, since there may be thousands."""
    by_item: dict[str, dict[str, Order]] = defaultdict(dict)
    for order in (order for future in futures for order in future.orders if order.lost_cost is None):
        by_item[order.item].setdefault(order.name, order)
    found = []
    for item, orders in by_item.items():
        first = next(iter(orders.values()))
        name = f"order `{first.name}`" if len(orders) == 1 else f"the orders of `{item}`"
        remedy = f"{name} need{'s' * (len(orders) == 1)} a `lost_cost`"
        found.append(Demand("due", name, first.position, ("orders",), partial(_losable, item), remedy=remedy))
    return found


def _losable(item: str, orders: tuple[Order, ...]) -> tuple[Order, ...]:
    return tuple(replace(each, lost_cost=each.lost_cost or 0.0) if each.item == item else each for each in orders)


def _stated(
    path: Path, part: Any, owner: str, properties: Properties, position: Position | None = None
) -> Iterator[Demand]:
    for field, (absent, direction) in properties.items():
        value = getattr(part, field)
        if value is None or (not isinstance(value, np.ndarray) and value == absent):
            continue
        place = value[0].position if isinstance(value, tuple) else position or part.position
        name = f"`{SPELLING.get(field, field)}` of {owner}"
        yield Demand(field, name, place, path, setting(**{field: absent}), direction, value)


def _of_item(path: Path, item: Item) -> Iterator[Demand]:
    yield from _stated(path, item, f"`{item.name}`", ITEM)
    for index, lot in enumerate(item.on_hand):
        yield from _stated((*path, "on_hand", index), lot, f"a lot of `{item.name}`", {"usable_through": (10**6, UP)})
    for index, service in enumerate(item.risk.services if item.risk else ()):
        yield from _stated((*path, "risk", "services", index), service, f"`{item.name}`", SERVICE)


def _of_process(path: Path, process: Process) -> Iterator[Demand]:
    owner = f"`{process.label}`"
    if process.kind == "into":
        return
    if process.kind == "cut":
        name, waive = f"the supply for {owner}", setting(components=())
        yield Demand("components", name, process.position, path, waive, remedy=f"{owner} needs more units")
    else:
        yield from _stated(path, process, owner, PROCESS)
    if process.min_rate:
        yield from _stated(path, process, owner, {"min_rate": (0.0, DOWN)})
    spread = any(use.profile or use.max_profile for use in process.uses)
    if not (spread or process.in_progress or any(component.after for component in process.components)):
        yield from _stated(path, process, owner, {"lead_time": (0, DOWN)})
    for index, part in enumerate(process.co_products):
        yield from _stated((*path, "co_products", index), part, f"`{part.item}` from {owner}", {"after": (0, DOWN)})
    for index, use in enumerate(process.uses):
        if use.setup_time.any() and process.setup_time_sd is None:
            yield from _stated((*path, "uses", index), use, owner, {"setup_time": (use.setup_time * 0, DOWN)})
    if (campaign := process.campaign) is not None:
        path, owner = (*path, "campaign"), f"the campaign of {owner}"
        yield from _stated(path, campaign, owner, CAMPAIGN)
        if campaign.batch:
            waive = setting(batch=None, available="continuous")
            yield Demand("batch", f"`batch` of {owner}", campaign.position, path, waive)


def _of_resource(path: Path, resource: Resource) -> Iterator[Demand]:
    owner, position, timeline = f"`{resource.name}`", resource.position, resource.timeline
    if resource.overtime_cost is None or resource.max_overtime is not None:
        name, remedy = f"`capacity` of {owner}", f"{owner} needs much more capacity"
        yield Demand("capacity", name, position, path, without_capacity, UP, resource.capacity, remedy)
    for index, task in enumerate(resource.maintenance):
        name = f"maintenance `{task.name}` of {owner}"
        yield from _stated((*path, "maintenance", index), task, name, {"duration": (0.0, DOWN)})
    if (units := resource.units) is not None:
        most = None if timeline is None or units.max is None else PLENTY * (1 + units.max)
        limits: Properties = {"max": (most, UP), "min": (0 * units.min, DOWN), "integer": (False, FIXED)}
        stated = _stated((*path, "units"), units, f"the units of {owner}", limits)
        yield from (demand for demand in stated if demand.field != "min" or units.min.any())
    if timeline is None:
        return
    path = (*path, "timeline")
    yield from _stated(path, timeline, owner, TIMELINE, position)
    if timeline.setups_per_item < MANY_SETUPS:
        for demand in _stated(path, timeline, owner, {"setups_per_item": (MANY_SETUPS, UP)}, position):
            yield replace(demand, remedy=f"{demand.name} must be {MANY_SETUPS}")
    for field, value, word in (("split_setups", True, "true"), ("initial_setup", ANY, ANY)):
        for demand in _stated(path, timeline, owner, {field: (value, FIXED)}, position):
            yield replace(demand, remedy=f"{owner} needs `{field} = {word}`")
    for index, changeover in enumerate(timeline.changeovers):
        name = f"`changeover {changeover.source or '*'} -> {changeover.target or '*'}` on {owner}"
        yield from _stated((*path, "changeovers", index), changeover, name, {"time": (0.0, DOWN)})
        for demand in _stated((*path, "changeovers", index), changeover, name, {"allowed": (True, FIXED)}):
            yield replace(demand, remedy=f"{name} must be allowed")


def takes_overtime(resource: Resource) -> bool:
    return resource.timeline is None or not (resource.timeline.outages or resource.timeline.setup_crew)


def without_capacity(resource: Resource) -> Resource:
    plenty = np.full(len(resource.capacity), PLENTY * max(1.0, resource.capacity.max()))
    if not takes_overtime(resource):
        return replace(resource, capacity=plenty)
    cost = resource.capacity * 0 if resource.overtime_cost is None else resource.overtime_cost
    return replace(resource, overtime_cost=cost, max_overtime=None if resource.timeline is None else plenty)


def _of_routes(plant: Plant) -> Iterator[Demand]:
    for index, route in enumerate(plant.routes):
        path, owner = ("routes", index), f"route `{route.label}`"
        yield from _stated(path, route, owner, ROUTE | VALIDITY)
        for demand in _stated(path, route, owner, {"waiting": ("flexible", FIXED)}):
            yield replace(demand, remedy=f"{owner} needs `waiting = flexible`")
        for place, window in enumerate(route.windows):
            limits = {"min": (None, DOWN), "max": (None, UP)}
            yield from _stated((*path, "windows", place), window, f"window `{window.label}` of {owner}", limits)
        for place, step in enumerate(route.steps):
            below, name = (*path, "steps", place), f"step `{step.name}` of {owner}"
            yield from _stated(below, step, name, {"max_wait": (None, UP)})
            for way, machine in enumerate(step.machines):
                where = f"{name} on `{machine.resource}`" if len(step.machines) > 1 else name
                timing = {"lead_time": (0, DOWN), "duration": (0.0, DOWN)}
                yield from _stated((*below, "machines", way), machine, where, timing)


def _of_space(plant: Plant) -> Iterator[Demand]:
    for index, storage in enumerate(plant.storages):
        yield from _stated(("storages", index), storage, f"storage `{storage.name}`", {"exclusive": (False, FIXED)})
        if storage.overflow_cost is None:
            name, waive = f"`capacity` of storage `{storage.name}`", setting(overflow_cost=storage.capacity * 0)
            remedy = f"storage `{storage.name}` needs an `overflow_cost`"
            yield Demand("capacity", name, storage.position, ("storages", index), waive, UP, storage.capacity, remedy)
    for index, lane in enumerate(plant.lanes):
        yield from _stated(("lanes", index), lane, f"lane `{lane.name}`", {"max_vehicles": (None, UP)})
        for demand in _stated(("lanes", index), lane, f"lane `{lane.name}`", {"split_lots": (True, FIXED)}):
            yield replace(demand, remedy=f"lane `{lane.name}` needs `split_lots = true`")
            yield from _stated(demand.path, lane, f"lane `{lane.name}`", {"vehicle_size": (_ample(plant, lane), UP)})
    for index, fleet in enumerate(plant.fleets):
        path, owner = ("fleets", index), f"fleet `{fleet.name}`"
        yield from _stated(path, fleet, owner, {"max_vehicles": (None, UP)})
        for demand in _stated(path, fleet, owner, {"vehicle_size": (_ample(plant, fleet), UP)}):
            yield replace(demand, remedy=f"{owner} needs much larger vehicles")
        if any((fleet.origin, site) not in fleet.road_between for site in list(fleet.site_index)[1:]):
            remedy = f"{owner} needs more roads, such as one from `{fleet.origin}` to each site"
            yield Demand("roads", f"the roads of {owner}", fleet.position, path, _with_direct_roads, remedy=remedy)


def _ample(plant: Plant, carrier: Lane | Fleet) -> float:
    """A vehicle size that holds nothing back."""
    wanted = sum(item.demand.sum() for item in plant.items) + plant.ordered.sum()
    return max(PLENTY * carrier.vehicle_size, wanted * max(each[-1] for each in carrier.cargo))


def _with_direct_roads(fleet: Fleet) -> Fleet:
    missing = [site for site in list(fleet.site_index)[1:] if (fleet.origin, site) not in fleet.road_between]
    return replace(fleet, roads=(*fleet.roads, *(Road(fleet.origin, site, fleet.position, 0.0) for site in missing)))


def _of_constraints(plant: Plant) -> Iterator[Demand]:
    """All that one statement of the model makes count as one."""
    families: dict[Position, list[str]] = defaultdict(list)
    for constraint in plant.rules.constraints:
        families[constraint.position].append(constraint.label)
    for position, labels in families.items():
        name = f"constraint `{labels[0] if len(labels) == 1 else labels[0].partition('[')[0]}`"
        yield Demand("constraint", name, position, ("rules", "constraints"), partial(_voided, position))


def _voided(position: Position, constraints: tuple[Constraint, ...]) -> tuple[Constraint, ...]:
    return tuple(replace(each, form=Form({})) if each.position == position else each for each in constraints)
