"""Items."""

from __future__ import annotations

from collections.abc import Sequence

from lsdsl.diagnostics import refusal
from lsdsl.language.elaboration.catalogue import Catalogue, check_order
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.plant.items import Item, OnHand
from lsdsl.plant.timelines import ANY, IDLE
from lsdsl.plant.uncertainty import DemandRisk, Service
from lsdsl.tables.grid import loosely

RISK = {"demand_sd": "sd", "demand_deviation": "deviation", "replenishment": "replenishment"}


def build_items(catalogue: Catalogue) -> list[Item]:
    folded: dict[str, str] = {}
    for name, draft in catalogue.declared["item"].items():
        if (other := folded.setdefault(loosely(name), name)) != name:
            how = "case" if other.casefold() == name.casefold() else "case, spacing or character width"
            message = f"the items `{other}` and `{name}` differ only in {how}"
            catalogue.warn(draft, message, draft.position, "if they are one item, spell them alike")
    return catalogue.build(catalogue.declared["item"].values(), _item)


def _item(catalogue: Catalogue, draft: Draft) -> Item:
    values = draft.values
    if draft.name in (IDLE, ANY):
        message = f"an item cannot be called `{draft.name}`, which describes the setup of a resource"
        raise refusal(message, draft.place_of("item"), "choose another name")
    check_order(draft, "min_stock", "max_stock")
    if "safety_cost" not in values:
        catalogue.drop(draft, ["safety_stock"], "without `safety_cost`; `min_stock` is the hard bound")
    if "safety_stock" not in values:
        values.pop("safety_cost", None)
    if "optional_demand" not in values:
        catalogue.drop(draft, ["price"], "without `optional_demand`: `demand` itself earns nothing")
    else:
        values.setdefault("price", catalogue.zero)
    if "max_backlog" in values and "backlog_cost" not in values and "demand_sd" not in values:
        if values["max_backlog"].any():
            values["backlog_cost"] = catalogue.zero
            message = "without `backlog_cost`, backlog up to `max_backlog` is free"
            catalogue.warn(draft, message, draft.positions["max_backlog"], "add `backlog_cost`, 0 if that is meant")
        else:
            del values["max_backlog"]
    risk = _risk(catalogue, draft) if draft.children or not RISK.keys().isdisjoint(values) else None
    values.setdefault("demand", catalogue.zero)
    values.setdefault("holding_cost", catalogue.zero)
    on_hand = _on_hand(catalogue, draft) if draft.children else ()
    if not values.get("split_demand", True):
        _check_whole_demands(catalogue, draft, risk, on_hand)
    return Item(draft.name, draft.position, risk=risk, on_hand=on_hand, **values)


def _check_whole_demands(catalogue: Catalogue, item: Draft, risk: DemandRisk | None, lots: Sequence[OnHand]) -> None:
    obstacles = {
        "`decay`": item.values.get("decay"),
        "`on_hand` with `usable_through`": lots,
        "`demand_sd` or `demand_deviation`": risk,
        "`yield_sd`": any("yield_sd" in way.values for way in catalogue.ways_to(item.name)),
        "a `route`": any(route.name == item.name for route in catalogue.drafts["route"]),
    }
    for what in (what for what, present in obstacles.items() if present):
        message = f"`split_demand = false` cannot be combined with {what} for `{item.name}`"
        raise refusal(message, item.positions["split_demand"], "leave one of them out")


def _on_hand(catalogue: Catalogue, item: Draft) -> tuple[OnHand, ...]:
    """The lots that have a last period. All that can still be used is added to the initial stock."""
    lots = []
    for draft in catalogue.build(item.parts("on_hand"), lambda _, draft: draft):
        quantity, last = draft.values["quantity"], draft.values.get("usable_through")
        if last is not None and last < 1:
            message = f"this lot of `{item.name}` expired before the horizon, so it is left out"
            catalogue.warn(draft, message, draft.positions["usable_through"])
            continue
        item.values["initial_stock"] = item.values.get("initial_stock", 0.0) + quantity
        if last is not None:
            lots.append(OnHand(draft.position, quantity, last))
    return tuple(lots)


def _risk(catalogue: Catalogue, draft: Draft) -> DemandRisk | None:
    values = draft.values
    services = catalogue.build(draft.parts("service"), _service)
    if "demand_sd" not in values:
        catalogue.drop(draft, ["replenishment"], "without `demand_sd`")
        if services and not any("yield_sd" in way.values for way in catalogue.ways_to(draft.name)):
            catalogue.warn(draft, "`service` has no effect without `demand_sd` or `yield_sd`", services[0].position)
            services = []
    if not catalogue.drafts["robust"]:
        catalogue.drop(draft, ["demand_deviation"], "without `robust { budget = … }`")
    given = {field: values.pop(key) for key, field in RISK.items() if key in values}
    return DemandRisk(services=tuple(services), **given) if given or services else None


def _service(catalogue: Catalogue, draft: Draft) -> Service:
    if not draft.values.keys() - {"within"}:
        catalogue.warn(
            draft, "this `service` sets no target", draft.position, "add `no_stockout`, `fill_rate` or `delta`"
        )
    return Service(draft.position, **draft.values)
