"""Resources and their timelines."""

from __future__ import annotations

from typing import Any

import numpy as np

from lsdsl.diagnostics import Diagnostic, refusal
from lsdsl.language.elaboration.catalogue import Catalogue, check_order
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.schema import TIMELINE
from lsdsl.plant.resources import Maintenance, Resource, Units
from lsdsl.plant.timelines import ANY, IDLE, Changeover, Outage, Timeline

NEEDS_TIMELINE = "without `setups = carry_over`"


def build_resources(catalogue: Catalogue) -> list[Resource]:
    resources = catalogue.build(catalogue.declared["resource"].values(), _resource)
    crews: dict[str, Resource] = {}
    for resource in resources:
        if resource.timeline and (crew := resource.timeline.setup_crew):
            first = crews.setdefault(crew, resource)
            if not np.array_equal(first.capacity, resource.capacity):
                draft = catalogue.declared["resource"][resource.name]
                message = f"`{first.name}` and `{resource.name}` share the crew `{crew}`, but their timelines differ"
                catalogue.add(Diagnostic(message, draft.positions["setup_crew"], "give them equal capacities"), draft)
    return resources


def carries_over(resource: Draft) -> bool:
    return resource.values.get("setups") == "carry_over"


def _resource(catalogue: Catalogue, draft: Draft) -> Resource:
    values = draft.values
    if "max_overtime" in values and "overtime_cost" not in values:
        if values["max_overtime"].any():
            values["overtime_cost"] = catalogue.zero
            message = "without `overtime_cost`, overtime up to `max_overtime` is free"
            catalogue.warn(draft, message, draft.positions["max_overtime"], "add `overtime_cost`, 0 if that is meant")
        else:
            del values["max_overtime"]
    timeline = _timeline(catalogue, draft)
    if not carries_over(draft):
        catalogue.drop(draft, TIMELINE, NEEDS_TIMELINE)
        for child in (*draft.parts("changeover"), *draft.parts("outage")):
            catalogue.warn(child, f"`{child.kind}` has no effect {NEEDS_TIMELINE}", child.position)
    for units in draft.parts("units") if carries_over(draft) else ():
        if "max" not in units.values:
            message = f"`units` on `{draft.name}`, whose setups carry over, needs a `max`"
            raise refusal(message, units.position, "its timeline is as long as the capacity of that many units")
    return Resource(
        draft.name,
        draft.position,
        values["capacity"],
        values.get("overtime_cost"),
        values.get("max_overtime"),
        timeline if carries_over(draft) else None,
        next(iter(catalogue.build(catalogue.unique(draft.parts("units"), "keep one of them"), _units)), None),
        tuple(filter(None, catalogue.build(catalogue.unique(draft.parts("maintenance")), _maintenance))),
        slack=values.get("slack", 0.0),
        max_cycle_time=values.get("max_cycle_time"),
        congestion=values.get("congestion", "none"),
    )


def _units(catalogue: Catalogue, draft: Draft) -> Units:
    check_order(draft, "min", "max")
    zeros: dict[str, Any] = dict.fromkeys(("min", "cost", "add_cost", "remove_cost"), catalogue.zero)
    return Units(draft.position, **zeros | draft.values)


def _maintenance(catalogue: Catalogue, draft: Draft) -> Maintenance | None:
    check_order(draft, "first", "last")
    first, last = max(draft.values.get("first", 1), 1), min(draft.values.get("last", np.inf), catalogue.periods)
    if first > last:
        message = f"`{draft.title}` falls outside the horizon, so it is left out"
        catalogue.warn(draft, message, draft.position, "check `first` and `last`")
        return None
    return Maintenance(draft.name, draft.position, draft.values["duration"], first, last)


def _timeline(catalogue: Catalogue, draft: Draft) -> Timeline:
    initial = draft.values.get("initial_setup", IDLE)
    if initial not in (IDLE, ANY):
        catalogue.refer("item", draft, initial, draft.positions["initial_setup"])
    if initial == IDLE and carries_over(draft):
        catalogue.drop(draft, ["initial_quantity", "initial_run_time"], "without an item as `initial_setup`")
    return Timeline(
        changeovers=tuple(catalogue.build(draft.parts("changeover"), _changeover)),
        outages=tuple(catalogue.build(catalogue.unique(draft.parts("outage")), _outage)),
        **{key: value for key, value in draft.values.items() if key in TIMELINE},
    )


def _changeover(catalogue: Catalogue, draft: Draft) -> Changeover:
    for word, name in draft.names.items():
        if name == ANY:
            raise refusal("a changeover is between items or `idle`", draft.place_of(word), "write `*` for any item")
        if name != IDLE:
            catalogue.refer_in_head("item", draft, word)
    if draft.node.body and not draft.values and draft.names.get("changeover") != draft.names.get("->"):
        message = f"`{draft.title}` has neither `time` nor `cost`, and is therefore free"
        catalogue.warn(draft, message, draft.position, "an empty cell leaves a property unset; write 0 if it is free")
    return Changeover(draft.names.get("changeover"), draft.names.get("->"), draft.position, **draft.values)


def _outage(catalogue: Catalogue, draft: Draft) -> Outage:
    check_order(draft, "earliest", "latest")
    outage = Outage(draft.name, draft.position, **draft.values)
    if outage.latest is not None and outage.earliest + outage.duration > outage.latest * (1 + 1e-12):
        message = f"`{draft.title}` does not fit between `earliest` and `latest`, so there is no plan"
        catalogue.warn(draft, message, draft.position, "`latest` is when it must have ended")
    return outage
