"""Names the structures in a plant as the literature does."""

from __future__ import annotations

import math

import numpy as np

from lsdsl.diagnostics import counted
from lsdsl.formulate.facts import Facts
from lsdsl.formulate.sources import Sources
from lsdsl.formulate.timelines.line import Line, lines_of
from lsdsl.plant.model import Plant
from lsdsl.plant.routes import Route


def recognise(facts: Facts) -> tuple[str, ...]:
    """A sentence for each structure found."""
    return (*_lot_sizing(facts), *timeline_kinds(facts.plant), *_routes(facts.plant), *_supply_chain(facts.plant))


def timeline_kinds(plant: Plant) -> list[str]:
    return [f"{line.resource.name}: {_kind(line)}{_features(line)}" for line in lines_of(Facts(plant))]


def _kind(line: Line) -> str:
    rules = line.rules
    if rules.all_or_nothing and line.discrete:
        return "discrete lot sizing, with each period given wholly to one item (DLSP)"
    if rules.max_products == 1:
        return "continuous setup lot sizing, with one product a period (CSLP)"
    if rules.max_setups == 1:
        return "proportional lot sizing, with one setup a period (PLSP)"
    if rules.setups_per_item > 1:
        return "general lot sizing and scheduling, with repeated setups in a period (GLSP)"
    if line.sequence_dependent:
        return "lot sizing with sequence-dependent setups (CLSD)"
    return "lot sizing with linked lots (CLSPL)"


def _features(line: Line) -> str:
    rules = line.rules
    features = {
        "changeovers": line.sequence_dependent and line.obeys_triangle_inequality,
        "changeovers without the triangle inequality": line.sequence_dependent and not line.obeys_triangle_inequality,
        "split setups": rules.split_setups,
        "campaign rules": line.has_campaigns,
        "variable rates": any(process.max_rate for process in line.processes),
        "full periods": rules.all_or_nothing and not line.discrete,
        "setups lost in pauses": rules.idle == "loses_setup",
        "no pauses": rules.idle == "forbidden",
        "outages": rules.outages,
        "a shared setup crew": line.shares_crew,
    }
    present = [name for name, holds in features.items() if holds]
    return f"; {', '.join(present)}" if present else ""


def _supply_chain(plant: Plant) -> list[str]:
    spread = {use.resource for process in plant.processes for use in process.uses if use.max_profile}
    counts = (
        ("work spread within bounded profiles on", len(spread), "resource"),
        ("a state-task network with batches on", len({p.resource for p in plant.processes if p.occupies}), "resource"),
        ("cutting stock, with patterns for", len(plant.cuts), "cut"),
        ("no lot splitting (NLS) for", sum(not item.split_demand for item in plant.items), "item"),
        ("one item at a time in", sum(storage.exclusive for storage in plant.storages), "storage"),
        ("shelf life on", sum(item.shelf_life is not None for item in plant.items), "item"),
        ("shared space in", len(plant.storages), "storage"),
        ("whole vehicles on", len(plant.lanes), "lane"),
        ("bin packing on", sum(bool(plant.packed_cargo(lane)) for lane in plant.lanes), "lane"),
        ("production routing to", sum(len(fleet.site_index) - 1 for fleet in plant.fleets), "site"),
    )
    return [f"{what} {counted(count, noun)}" for what, count, noun in counts if count]


def _routes(plant: Plant) -> list[str]:
    if not plant.routes:
        return []
    steps = [step for route in plant.routes for step in route.steps]
    rules = " and ".join(sorted({route.waiting for route in plant.routes}))
    found = [f"{counted(len(plant.routes), 'route')} of {counted(len(steps), 'step')} in all, with {rules} lead times"]
    if revisiting := sum(map(_revisits, plant.routes)):
        found.append(f"re-entrant flow: a resource is visited more than once on {counted(revisiting, 'route')}")
    if choices := sum(len(step.machines) > 1 for step in steps):
        paths = max(sum(math.log10(len(step.machines)) for step in route.steps) for route in plant.routes)
        many = f"{round(10**paths):,}" if paths < 9 else f"10^{paths:.0f}"
        found.append(f"alternative machines at {counted(choices, 'step')}, for up to {many} paths through a route")
    if stocked := sum(step.wip > 0 for step in steps):
        found.append(f"initial work in process at {counted(stocked, 'step')}")
    return found


def _revisits(route: Route) -> bool:
    resources = [machine.resource for step in route.steps for machine in step.machines if machine.resource]
    return len(set(resources)) < len(resources)


def _lot_sizing(facts: Facts) -> list[str]:
    plant, sources = facts.plant, Sources(facts)
    counts = ((len(plant.items), "item"), (len(plant.resources), "resource"), (plant.periods, "period"))
    found = [", ".join(counted(count, noun) for count, noun in counts)]
    with_setups = facts.needs_setup.any(axis=1) & ~facts.on_timeline
    if with_setups.any():
        capacitated, levels = with_setups[facts.use_process].any(), len(sources.components.item) > 0
        name = ("ML" if levels else "") + ("CLSP" if capacitated else "ULSP" if levels else "ULS")
        kind = f"{'multi' if levels else 'single'}-level {'' if capacitated else 'un'}capacitated"
        found.append(f"{kind} lot sizing with setups per period ({name})")
    if sources.in_loop.any():
        found.append("a closed loop in the bill of materials")
    features = {
        "setup times": facts.uses.series("setup_time").any(),
        "overtime": facts.resources.have("overtime_cost").any(),
        "backlog": facts.items.have("backlog_cost").any(),
        "lost sales": facts.items.have("lost_sale_cost").any(),
        "optional demand": facts.items.have("optional_demand").any(),
        "lead times": facts.lead_time.any(),
        "alternatives": len(np.unique(sources.item)) < sources.count,
        "minimum lots or batches": facts.least_lot.any(),
        "co-products": len(facts.co_products.item) > 0,
        "joint setups": plant.families,
        "the model's own rules": plant.rules.constraints or plant.rules.costs,
        "ranked objectives": plant.rules.priorities,
        "uncertainty": plant.uncertain,
    }
    if present := [name for name, holds in features.items() if holds]:
        found.append("with " + ", ".join(present))
    return found
