"""Routes, their steps and the steps' machines."""

from __future__ import annotations

from typing import Any

from lsdsl.diagnostics import did_you_mean, refusal
from lsdsl.language.elaboration.catalogue import Catalogue, check_order
from lsdsl.language.elaboration.processes import components
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.language.schema import MACHINE
from lsdsl.plant.routes import Machine, Route, Step, Window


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
    _check_target(catalogue, draft)
    values = dict(draft.values)
    wip_cost = values.pop("wip_cost", 0.0)
    flexible = values.get("waiting") == "flexible"
    windows = catalogue.unique(draft.parts("window"), "put `min` and `max` in one `window`")
    route = Route(
        draft.name,
        draft.position,
        tuple(catalogue.build(steps.values(), lambda catalogue, step: _step(catalogue, step, wip_cost, flexible))),
        values.pop("unit_cost", catalogue.zero),
        draft.names.get("as"),
        values.pop("yield", 1.0),
        components(catalogue, draft),
        windows=tuple(catalogue.build(windows, lambda catalogue, window: _window(catalogue, window, list(steps)))),
        **values,
    )
    if len(route.steps) == len(steps) and len(route.windows) == len(windows):
        for window, span in zip(windows, route.spans, strict=True):
            _warn_if_impossible(catalogue, window, route, *span)
    return route


def _check_target(catalogue: Catalogue, draft: Draft) -> None:
    costs = ("cycle_time_cost", "early_cost")
    if "target_cycle_time" not in draft.values:
        catalogue.drop(draft, costs, "without `target_cycle_time`")
    elif not any(draft.values.get(key) for key in costs):
        catalogue.drop(draft, ["target_cycle_time", *costs], "without a `cycle_time_cost`")


def _window(catalogue: Catalogue, draft: Draft, steps: list[str]) -> Window:
    for word in ("window", "->"):
        if (name := draft.names[word]) not in steps:
            advice = did_you_mean(name, steps) or "a window is between two steps of its own route"
            raise refusal(f"this route has no step `{name}`", draft.place_of(word), advice)
    source, target = draft.name, draft.names["->"]
    if steps.index(source) >= steps.index(target):
        advice = "a window runs from a step to a later one"
        raise refusal(f"step `{target}` does not come after `{source}`", draft.place_of("->"), advice)
    check_order(draft, "min", "max")
    if not draft.values:
        catalogue.warn(draft, f"`{draft.title}` has no effect without `min` or `max`", draft.position)
    return Window(source, target, draft.position, **draft.values)


def _warn_if_impossible(catalogue: Catalogue, draft: Draft, route: Route, first: int, last: int, rule: Window) -> None:
    leads = [[machine.lead_time for machine in step.machines] for step in route.steps[first + 1 : last + 1]]
    fewest, most = sum(map(min, leads)), sum(map(max, leads))
    if rule.max is not None and fewest > rule.max:
        message = f"no unit can keep `{draft.title}`, since the lead times in it add up to {fewest}"
        catalogue.warn(draft, message, draft.positions["max"], "raise `max`, or shorten a `lead_time`")
    elif route.waiting == "fixed" and most < (rule.min or 0):
        message = f"no unit can keep `{draft.title}`, since the lead times in it add up to {most}"
        catalogue.warn(draft, message, draft.positions["min"], "let units wait, with `waiting = flexible`")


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
