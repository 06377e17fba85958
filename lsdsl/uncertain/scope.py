"""What uncertainty cannot be combined with. Each refusal names both sides."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from lsdsl.diagnostics import Diagnostic, ModelError, Position, warning
from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant, deviating_items, random_items
from lsdsl.plant.processes import Process
from lsdsl.plant.routes import Route
from lsdsl.plant.rules import Constraint, Cost
from lsdsl.plant.uncertainty import DemandRisk
from lsdsl_backends.program import Flags

NOT_FOR_RANDOM_STOCK = (
    "max_backlog", "optional_demand", "min_stock", "max_stock", "safety_stock", "disposal_cost",
    "shelf_life", "final_stock",
)  # fmt: skip
USE_SCENARIOS = "describe the uncertainty by `scenario`s, which combine with it"
USE_STATIC = "use `replenishment = static`, which fixes the quantities now"

# What stands in the way, and where.
Obstacles = Iterator[tuple[str, Position]]


def futures(plant: Plant) -> list[Plant]:
    return [scenario.plant for scenario in plant.scenarios] or [plant]


def all_ways(plant: Plant) -> list[Process | Route]:
    return [*plant.processes, *plant.routes]


def check_scope(plant: Plant) -> None:
    found = dict.fromkeys(error for future in futures(plant) for error in _errors(future, bool(plant.scenarios)))
    if plant.rules.priorities:
        advice = "weigh the terms through their costs instead"
        ranked = next((order for order in plant.orders if order.priority), None)
        word, position = ("`priorities`", None) if ranked is None else ("the `priority` of an order", ranked.position)
        found[Diagnostic(f"{word} cannot be combined with uncertainty", position, advice)] = None
    if found:
        raise ModelError(*list(found)[:10])


def scope_warnings(plant: Plant) -> list[Diagnostic]:
    future = futures(plant)[0]
    ruled = {quantity.name for quantity, _ in future.rules.pressures() if quantity.kind == "backlog"}
    return [
        warning(f"a shortage of `{item.name}` is free", item.position, "give it a `backlog_cost` or a `service`")
        for index, risk in random_items(future).items()
        if (item := future.items[index]).backlog_cost is None
        and item.lost_sale_cost is None
        and not risk.services
        and item.demand.any()
        and item.name not in ruled
    ]


def _errors(plant: Plant, in_scenario: bool) -> Iterator[Diagnostic]:
    def refuse(feature: str, obstacles: Obstacles, advice: str) -> Iterator[Diagnostic]:
        return (Diagnostic(f"{feature} cannot be combined with {what}", where, advice) for what, where in obstacles)

    routed = {route.item for route in plant.routes}
    families = (family for family in plant.families if routed.intersection(family.members))
    obstacles: Obstacles = (("a `family` whose member has a `route`", family.position) for family in families)
    yield from refuse("uncertainty", obstacles, "take that member out of the family, or give it a `make` instead")
    if in_scenario and plant.robustness is not None:
        yield from refuse("`robust`", iter([("`scenario`", plant.robustness.position)]), "keep one of the two")
    for index, risk in random_items(plant).items():
        item = plant.items[index]
        random_yield = any(process.yield_sd for process in _ways(plant, item))
        feature = f"`{'yield_sd' if risk.sd is None and random_yield else 'demand_sd'}` of `{item.name}`"
        yield from refuse(feature, _against_random_stock(plant, item, risk), USE_SCENARIOS)
        if random_yield:
            yield from refuse(f"`yield_sd` of `{item.name}`", _against_random_yield(plant, item, risk), USE_SCENARIOS)
        if any(service.fill_rate for service in risk.services):
            advice = "use `delta` or `no_stockout`"
            yield from refuse(f"`fill_rate` of `{item.name}`", _against_cycles(plant, item), advice)
        if risk.replenishment == "static_dynamic":
            obstacles = _against_levels(plant, item, risk, in_scenario)
            yield from refuse(f"`static_dynamic` replenishment of `{item.name}`", obstacles, USE_STATIC)
            if item.lost_sale_cost is not None:
                feature = f"`lost_sale_cost` of `{item.name}` under random demand"
                yield from refuse(feature, _against_lost_sales(plant, item, risk), USE_SCENARIOS)
        for service in risk.services:
            if risk.sd is not None and risk.sd.any() and 1 in (service.no_stockout, service.fill_rate, service.delta):
                message = "no stock gives a service level of 100% under normal demand"
                yield Diagnostic(message, service.position, "ask for less, or use `demand_deviation` with `robust`")
    for index in deviating_items(plant):
        item = plant.items[index]
        yield from refuse(f"`demand_deviation` of `{item.name}`", _against_deviation(plant, item), USE_SCENARIOS)
    has_curves = random_items(plant) or any(process.setup_time_sd is not None for process in plant.processes)
    for process in plant.processes:
        if has_curves and process.campaign and process.campaign.constant_rate:
            obstacles = iter([("`demand_sd`, `yield_sd` or `setup_time_sd`", process.campaign.position)])
            yield from refuse("`constant_rate`", obstacles, USE_SCENARIOS)
        if process.time_deviation is not None:
            yield from refuse("`time_deviation`", _against_overruns(plant, process), USE_SCENARIOS)
        if process.setup_time_sd is not None and process.setup_time_sd.any():
            yield from refuse("`setup_time_sd`", _against_random_load(plant, process), USE_SCENARIOS)
            yield from _gamma_errors(plant, process, process.setup_time_sd > 0)


def _ways(plant: Plant, item: Item) -> list[Process]:
    return [process for process in plant.processes if process.item == item.name]


def _rules_on(plant: Plant, name: str | None, kinds: tuple[str, ...], only_rewards: bool = False) -> Obstacles:
    rules = plant.rules
    senses: list[tuple[Constraint | Cost, str]] = [(rule, rule.sense) for rule in rules.constraints]
    senses += [(cost, "<=") for cost in rules.costs]
    for rule, sense in senses:
        for quantity, weight in rule.form.terms.items():
            rewards = sense == "==" or (weight < 0) == (sense == "<=")
            if weight and quantity.name == name and quantity.kind in kinds and (rewards or not only_rewards):
                yield f"a rule {'that asks for more' if only_rewards else 'on'} `{quantity.kind}`", rule.position
                return


def _storages(plant: Plant, item: Item) -> Obstacles:
    return (("a `storage`", storage.position) for storage in plant.storages if item.name in dict(storage.holds))


def _uses_as_component(plant: Plant, item: Item) -> Obstacles:
    for way in all_ways(plant):
        yield from (("its use as a component", part.position) for part in way.components if part.item == item.name)


def _against_random_stock(plant: Plant, item: Item, risk: DemandRisk) -> Obstacles:
    yield from ((f"`{name}`", item.position) for name in NOT_FOR_RANDOM_STOCK if getattr(item, name) is not None)
    if item.lost_sale_cost is not None and risk.replenishment == "static":
        yield "`lost_sale_cost`, unless `replenishment = static_dynamic`", item.position
    if item.decay:
        yield "`decay`", item.position
    yield from (("`on_hand` with `usable_through`", lot.position) for lot in item.on_hand[:1])
    yield from islice((("an `order`", order.position) for order in plant.orders if order.item == item.name), 1)
    if risk.deviation is not None:
        yield "`demand_deviation`", item.position
    yield from _storages(plant, item)
    yield from _rules_on(plant, item.name, ("stock", "backlog"), only_rewards=True)


def _against_random_yield(plant: Plant, item: Item, risk: DemandRisk) -> Obstacles:
    yield from _uses_as_component(plant, item)
    for service in risk.services:
        if service.fill_rate:
            yield "`fill_rate`", service.position
        if service.no_stockout and service.no_stockout < 0.5:
            yield "`no_stockout` below 50%", service.position


def _against_cycles(plant: Plant, item: Item) -> Obstacles:
    """A cycle runs from one lot's arrival to the next, so nothing else may bring or take the item."""
    yield from _uses_as_component(plant, item)
    yield from (("a `route`", route.position) for route in plant.routes if route.item == item.name)
    for process in plant.processes:
        yield from (("its supply as a co-product", p.position) for p in process.co_products if p.item == item.name)


def has_cycles(plant: Plant, item: Item) -> bool:
    """Under random yield too: cycles leave out its variance, which only adds to shortage, so they still bound it."""
    return not any(_against_cycles(plant, item))


def _against_levels(plant: Plant, item: Item, risk: DemandRisk, in_scenario: bool) -> Obstacles:
    """The quantities are random, so only capacity may limit them, and that on average."""
    yield from _against_cycles(plant, item)
    yield from (("`within`", service.position) for service in risk.services if service.within)
    yield from _rules_on(plant, item.name, ("stock", "backlog", "made", "released"))
    if in_scenario:
        yield "`scenario`", item.position
    ways = _ways(plant, item)
    if len(ways) != 1:
        yield ("several ways to get it", ways[1].position) if ways else ("having no `make` or `buy`", item.position)
    for process in ways[:1]:
        carried = (plant.processes[index] for lane in plant.lanes for index, _ in lane.cargo)
        present = {
            "`consumes`": process.components,
            "`yields`": process.co_products,
            "a profile": any(use.profile or use.max_profile for use in process.uses),
            "`time_deviation`": process.time_deviation is not None,
            "`campaign`": process.campaign,
            "`min_lot`": process.min_lot is not None,
            "`max_lot`": process.max_lot is not None,
            "`valid_from` or `valid_until`": (process.valid_from, process.valid_until) != (None, None),
            "`occupies`": process.occupies,
            "`batch`": process.batch,
            "`integer`": process.integer,
            "`yield_sd`": process.yield_sd,
            "a `lane`": process in carried,
        }
        yield from ((what, process.position) for what, holds in present.items() if holds)
        yield from _without_pauses(plant, process)


def _against_lost_sales(plant: Plant, item: Item, risk: DemandRisk) -> Obstacles:
    """A cycle's loss follows from its level only if nothing arrives within it, and none of its shortage waits."""
    assert item.lost_sale_cost is not None
    present = {
        "`backlog_cost`": item.backlog_cost is not None,
        "`initial_backlog`": item.initial_backlog,
        "`receipts`": item.receipts is not None and item.receipts.any(),
        "a cost that rises from one period to the next": (item.lost_sale_cost[1:] > item.lost_sale_cost[:-1]).any(),
    }
    yield from ((what, item.position) for what, holds in present.items() if holds)
    yield from (("`lead_time`", process.position) for process in _ways(plant, item) if process.lead_time)
    yield from (("`delta`", service.position) for service in risk.services if service.delta)
    yield from _rules_on(plant, item.name, ("lost",))


def _against_deviation(plant: Plant, item: Item) -> Obstacles:
    if item.shelf_life is not None:
        yield "`shelf_life`", item.position
    if item.final_stock is not None:
        yield "`final_stock`", item.position
    yield from (("`on_hand` with `usable_through`", lot.position) for lot in item.on_hand[:1])
    yield from _storages(plant, item)
    yield from _rules_on(plant, item.name, ("stock",))


def _against_random_load(plant: Plant, process: Process) -> Obstacles:
    if plant.on_timeline(process):
        yield "`setups = carry_over`", process.position
    yield from _against_varying_load(plant, process)


def _against_varying_load(plant: Plant, process: Process) -> Obstacles:
    if units := plant.resource(process.resource or "").units:
        yield "`units`", units.position
    yield from _rules_on(plant, process.resource, ("overtime",))


def _without_pauses(plant: Plant, process: Process) -> Obstacles:
    """A run of uncertain length needs a pause to take up the difference."""
    resource = plant.resource(process.resource or "") if plant.on_timeline(process) else None
    if resource and resource.timeline:
        if resource.timeline.idle != "keeps_setup":
            yield f"`idle = {resource.timeline.idle}`", resource.position
        if resource.timeline.all_or_nothing:
            yield "`all_or_nothing`", resource.position


def _against_overruns(plant: Plant, process: Process) -> Obstacles:
    yield from _without_pauses(plant, process)
    yield from _against_varying_load(plant, process)
    yield from _rules_on(plant, process.resource, ("load",))
    for other in plant.processes:
        if any(use.resource == process.resource and use.max_profile for use in other.uses):
            yield "`max_profile` on the same resource", other.position
    if process.uses[0].profile or process.max_rate:
        yield "`profile` or `max_rate`", process.position


def _gamma_errors(plant: Plant, process: Process, random: Flags) -> Iterator[Diagnostic]:
    resource = plant.resource(process.resource or "")
    if resource.overtime_cost is None:
        message = f"`setup_time_sd` is priced as expected overtime, but `{resource.name}` allows none"
        yield Diagnostic(message, process.position, "give the resource an `overtime_cost`")
    if (random & (process.uses[0].setup_time == 0)).any():
        yield Diagnostic("`setup_time_sd` needs a `setup_time` above 0", process.position, "that is its mean")
