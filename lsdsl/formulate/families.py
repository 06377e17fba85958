"""Joint setups: one for each period that releases any member of a family, however it is got."""

from __future__ import annotations

import numpy as np

from lsdsl.diagnostics import refusal
from lsdsl.formulate.algebra import Linear
from lsdsl.formulate.axes import PlantAxis
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.formulation import Formulation
from lsdsl.formulate.limits import route_limits
from lsdsl_backends.program import Axis, Indices

JOINT_SETUPS = "joint_setups"


def sole_families(facts: Facts) -> Indices:
    """By process: the one family whose setup is all that its lots need, or -1."""
    family, count = np.full(len(facts.plant.processes), -1), np.zeros(len(facts.plant.processes))
    for index, members in enumerate(facts.family_members):
        family[members], count[members] = index, count[members] + 1
    own = facts.needs_own_setup.any(axis=1) | facts.on_timeline | facts.load_is_rewarded.any()
    return np.where((count == 1) & ~own, family, -1)


def add_joint_setups(model: Formulation) -> None:
    if families := model.plant.families:
        axes = (
            PlantAxis("family", [each.name for each in families], resources=_resources(model)),
            model.facts.period_axis,
        )
        model.joint_setups = model.builder.binaries("joint_setup", axes, "Whether the family is set up.")


def _resources(model: Formulation) -> Indices:
    return np.array([model.plant.resource_index.get(family.resource or "", -1) for family in model.plant.families])


def add_families(model: Formulation, releases: Linear) -> None:
    """`releases` is 1 where a process releases a lot."""
    facts, plant = model.facts, model.plant
    if not plant.families:
        return
    resources, joint = _resources(model), model.joint_setups
    rewarded = np.append(facts.load_is_rewarded, False)[resources]
    for index, (family, members) in enumerate(zip(plant.families, facts.family_members, strict=True)):
        with model.builder.scope("family", family.name):
            axes = (facts.process_axis.take(members), facts.period_axis)
            meaning = "A member's lot needs the joint setup."
            model.builder.require("needs_joint_setup", axes, meaning, releases[members] <= joint[index])
            if rewarded[index] and not any(route.item in family.members for route in plant.routes):
                meaning = "No joint setup without a member's."
                model.builder.require("joint_setup_used", axes[1:], meaning, joint[index] <= releases[members].sum(0))
    model.pay("setup", np.array([family.setup_cost for family in plant.families]) * joint)
    times = np.array([family.setup_time for family in plant.families])
    model.load += (times * joint).group(resources, len(plant.resources))


def add_route_families(model: Formulation) -> None:
    plant = model.plant
    pairs = [
        (f, r)
        for f, each in enumerate(plant.families)
        for r, way in enumerate(plant.routes)
        if way.item in each.members
    ]
    if not pairs:
        return
    families, routes = np.array(pairs).T
    limit = route_limits(model.facts, model.recipe)[routes]
    for place in np.flatnonzero(np.isinf(limit).any(axis=1)):
        route, family = plant.routes[routes[place]], plant.families[families[place]]
        raise refusal(
            f"nothing limits the releases of route `{route.label}`, so family `{family.name}` cannot be planned",
            route.position,
            "let the route make an item outside the family, and turn that into the member by a `make` with a `max_lot`",
        )
    axis = Axis("route", [f"{plant.routes[r].label} in {plant.families[f].name}" for f, r in pairs])
    linked = model.route_released[routes] <= limit * model.joint_setups[families]
    meaning = "A member's route releases nothing without the joint setup."
    model.builder.require("route_needs_joint_setup", (axis, model.facts.period_axis), meaning, linked)
