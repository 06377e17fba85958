"""Fits a sketch's values to each other, so that most models are valid and have a plan."""

from __future__ import annotations

from typing import Any

import numpy as np

from fuzz.drawing import Drawing
from fuzz.sketch import Node, Varying
from fuzz.values import CHOICES
from lsdsl.language.schema import BLOCKS

PROFILES = ("profile", "min_profile", "max_profile")


def settle(drawing: Drawing) -> None:
    root = drawing.root
    for way in root.all("make", "buy"):
        _fit_to_lead_time(drawing, way)
    for route in root.all("route"):
        waits = any("max_wait" in step.values for step in route.all("step"))
        if waits or "min_cycle_time" in route.values or route.all("window"):
            route.values["waiting"] = "flexible"
    for make in root.all("make"):
        if "occupies" in make.values:
            _fit_to_vessel(drawing, make)
    _scale_capacities(drawing)
    for item in root.all("item"):
        if drawing.chance(0.95):
            _leave_time_to_supply(drawing, item)
    if scenarios := root.all("scenario"):
        _vary(drawing, scenarios)


def _fit_to_lead_time(drawing: Drawing, way: Node) -> None:
    uses, orders = [way, *way.all("uses")], way.all("in_progress")
    late = [part for part in way.all("consumes") if "after" in part.values]
    if orders or late or any(key in use.values for use in uses for key in PROFILES):
        way.values.setdefault("lead_time", 1)
    lead_time = way.values.get("lead_time", 0)
    for part in late:
        part.values["after"] = min(part.values["after"], lead_time)
    for order in orders:
        if "released" in order.values:
            order.values["released"] = max(order.values["released"], 1 - lead_time)
    for use in uses:
        values, resource = use.values, use.name if use.kind == "uses" else use.links.get("on")
        values |= {key: values[key][: lead_time + 1] for key in PROFILES if key in values}
        if "profile" in values or "max_rate" in values:
            values.pop("time", None)
        if "max_profile" in values:
            values["time"] = np.minimum(values["time"], 0.9 * sum(values["max_profile"])).round(3).tolist()
            for order in orders if resource else ():
                order.add("done", resource or "").values["work"] = round(0.6 * np.min(values["time"]), 3)
        if "setup_time_sd" in values:
            values["setup_time"] = np.maximum(values["setup_time"], 2).tolist()


def _fit_to_vessel(drawing: Drawing, make: Node) -> None:
    """Batches keep other lots off, so what is made on their resource may be lost."""
    resource = drawing.named(make.links["on"])
    if "setups" in resource.values or resource.all("units"):
        del make.values["occupies"]
        return
    if "overtime_cost" in resource.values:
        resource.values.setdefault("max_overtime", 10)
    for item in (drawing.named(each.name) for each in drawing.root.all("make") if each.links["on"] == resource.name):
        if not item.values.keys() & {"demand_sd", "backlog_cost"}:
            item.values.setdefault("lost_sale_cost", 25)


def _scale_capacities(drawing: Drawing) -> None:
    root, crew, share = drawing.root, None, drawing.random.choice((0.55, 0.7, 0.85))
    for resource in root.all("resource"):
        values = resource.values
        users = [node for node in root.walk() if resource.name in (node.name, node.links.get("on"))]
        if "all_or_nothing" not in values:
            values["capacity"] = (np.array(values["capacity"]) * max(1, share * (len(users) - 1))).round().tolist()
        for units in resource.all("units") if "setups" in values else ():
            units.values.setdefault("max", 2)
        if "setup_crew" in values:
            crew = values["capacity"] = crew or values["capacity"]
        if "setup_crew" in values or resource.all("outage"):
            for key in ("overtime_cost", "max_overtime"):
                values.pop(key, None)


def _leave_time_to_supply(drawing: Drawing, item: Node) -> None:
    """Nothing is due before the item can first arrive."""
    values, periods = item.values, drawing.sketch.periods
    wait = min(_first_arrival(drawing.root, item.name, ()), periods)
    soft = values.keys() & {"backlog_cost", "lost_sale_cost"} and "max_backlog" not in values and not item.children
    for key in ("min_stock",) if soft else ("min_stock", "demand", "demand_sd", "demand_deviation"):
        if key in values and wait:
            values[key] = [0] * wait + np.broadcast_to(values[key], periods)[wait:].tolist()
    for order in drawing.root.all("order"):
        if order.links["of"] == item.name and "lost_cost" not in order.values:
            order.values["due"] = max(order.values["due"], wait + 1)
    if wait and "initial_backlog" in values and "backlog_cost" not in values:
        values["initial_stock"] = values["initial_backlog"] + values.get("initial_stock", 0)
    if "max_stock" in values and "initial_stock" in values:
        values["initial_stock"] = min(values["initial_stock"], 15)


def _first_arrival(root: Node, name: str, above: tuple[str, ...]) -> int:
    if name in above:
        return 1

    def wait(way: Node) -> int:
        steps = sum(node.values.get("lead_time", 0) for node in (way, *way.all("step", "on")))
        parts = (_first_arrival(root, part.name, (*above, name)) for part in way.all("consumes"))
        first = max(way.values.get("valid_from", 1) - 1, *parts, 0)
        return max(steps, way.values.get("min_cycle_time", 1) - 1) + first

    waits = [wait(way) for way in root.all("make", "buy", "route") if way.name == name]
    if name[0] in "de":
        lead_time = max(lane.values.get("lead_time", 0) for lane in root.all("lane", "fleet"))
        waits.append(lead_time + _first_arrival(root, f"i{name[1:]}", (*above, name)))
    return min(waits, default=99)


def _vary(drawing: Drawing, scenarios: list[Node]) -> None:
    """Any number may differ between scenarios."""
    random = drawing.random
    shares = {2: (0.25, 0.75), 3: (0.5, 0.3, 0.2)}.get(len(scenarios), (1 / len(scenarios),) * len(scenarios))
    for scenario, share in zip(scenarios, shares, strict=True):
        scenario.values["probability"] = share
    nodes = [node for node in drawing.root.walk() if node.kind in CHOICES and node.kind != "scenario"]
    numbers = [(node, key) for node in nodes for key in node.values if key in CHOICES[node.kind]]
    demands = [number for number in numbers if number[1] == "demand"]
    for node, key in dict.fromkeys(random.sample(numbers, min(2, len(numbers))) + demands[: random.randint(0, 2)]):
        kind, value = BLOCKS[node.kind].properties[key].kind, node.values[key]

        def other(kind: str = kind, value: Any = value) -> Any:
            if kind in ("whole", "count", "past", "period"):
                return value + random.choice((0, 1)) * (kind != "past")
            factors = (0.5, 0.8) if kind in ("share", "probability") else (0.5, 0.75, 1.2, 1.5)
            return (np.array(value) * random.choice(factors)).round(3).tolist()

        node.values[key] = Varying((value, *(other() for _ in scenarios[1:])))
