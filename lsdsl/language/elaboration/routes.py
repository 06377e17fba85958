"""Routes, their steps and the steps' machines."""

from __future__ import annotations

from typing import Any

from lsdsl.diagnostics import refusal
from lsdsl.language.elaboration.catalogue import Catalogue, check_order
from lsdsl.language.elaboration.processes import components
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.schema import MACHINE
from lsdsl.plant.routes import Machine, Route, Step


def build_route(catalogue: Catalogue, draft: Draft) -> Route:
    catalogue.refer_in_head("item", draft, "route")
    check_order(draft, "min_cycle_time", "max_cycle_time")
    check_order(draft, "valid_from", "valid_until")
    for part in draft.parts("consumes"):
        catalogue.drop(part, ["setup_quantity"], "in a route, which has no setups")
    if not draft.parts("step"):
        raise refusal(f"`{draft.title}` has no step", draft.position, "add `step NAME on RESOURCE { time = … }`")
    steps: dict[str, Draft] = {}
    for step in draft.parts("step"):
        if (earlier := steps.setdefault(step.name, step)) is not step:
            catalogue.twice(step, earlier, "rename one; alternative machines go in one step, each as `on RESOURCE`")
    values = dict(draft.values)
    wip_cost = values.pop("wip_cost", 0.0)
    flexible = values.get("waiting") == "flexible"
    return Route(
        draft.name,
        draft.position,
        tuple(catalogue.build(steps.values(), lambda catalogue, step: _step(catalogue, step, wip_cost, flexible))),
        values.pop("unit_cost", catalogue.zero),
        draft.names.get("as"),
        values.pop("yield", 1.0),
        components(catalogue, draft),
        **values,
    )


def _step(catalogue: Catalogue, draft: Draft, wip_cost: float, flexible: bool) -> Step:
    if "on" in draft.names and draft.children:
        message = f"`{draft.title}` names its resource, and lists alternatives too"
        raise refusal(message, draft.children[0].position, f"move `on {draft.names['on']}` in among the alternatives")
    if "on" not in draft.names and not draft.children:
        catalogue.drop(draft, ["time"], "without a resource: write `step NAME on RESOURCE`")
    if not flexible:
        catalogue.drop(draft, ["max_wait"], "without `waiting = flexible`")
    shared = {key: value for key, value in draft.values.items() if key in MACHINE}
    machines = []
    for machine in catalogue.unique(draft.children) or [draft]:
        catalogue.refer_in_head("resource", machine, "on")
        own = shared if machine is draft else shared | machine.values
        machines.append(Machine(machine.names.get("on"), machine.position, **own))
    fields: dict[str, Any] = {"wip_cost": wip_cost} | {
        key: value for key, value in draft.values.items() if key not in MACHINE
    }
    return Step(draft.name, draft.position, tuple(machines), **fields)
