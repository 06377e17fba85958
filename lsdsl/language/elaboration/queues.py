"""What a model with `congestion = queue` may hold."""

from __future__ import annotations

from collections.abc import Iterator

from lsdsl.diagnostics import Diagnostic
from lsdsl.language.elaboration.scope import outside
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.plant import feature_sets as sets
from lsdsl.plant.features import block
from lsdsl.plant.model import Plant
from lsdsl.plant.rules import Quantity

ON_A_QUEUE = (
    block("resource", "capacity congestion")
    | block("make", "time setup_time unit_cost setup_cost yield lead_time min_lot max_lot wip_cost initial_wip")
    | block("consumes", "quantity by_period")
)
BESIDE_A_QUEUE = ON_A_QUEUE.union(
    sets.LOT_SIZING, sets.COMPONENTS, sets.CO_PRODUCTS, sets.BACKLOG, sets.SALES, sets.STOCK_LIMITS, sets.WASTE,
    sets.WHOLE_LOTS, sets.PROFILES, sets.STORAGE, sets.VEHICLES, sets.ORDERS, sets.UNITS, sets.MAINTENANCE,
    sets.DATED_STOCK, sets.DATED_RECIPES, sets.RULES, sets.OWN_UNKNOWNS,
)  # fmt: skip
ADVICE = "remove it, or the `congestion`"


def queue_faults(plant: Plant, model: Draft) -> Iterator[Diagnostic]:
    queues = {resource.name: resource for resource in plant.resources if resource.congestion == "queue"}
    if not queues or plant.horizon.cyclic:
        return
    if faults := list(outside(plant, model, BESIDE_A_QUEUE, "does not combine with `congestion = queue`", ADVICE)):
        yield from faults
        return
    queued = tuple(plant.processes[index] for index in plant.queued)
    part = Plant(plant.name, plant.horizon, resources=tuple(queues.values()), processes=queued)
    yield from outside(part, model, ON_A_QUEUE, "does not work on a resource with `congestion = queue`", ADVICE)
    for process in plant.processes:
        for use in process.uses:
            if use.resource in queues and use.resource != process.resource:
                yield Diagnostic("`uses` cannot name a resource with `congestion = queue`", use.position, ADVICE)
    for process in queued:
        if process.max_lot is None and not process.uses[0].time.all():
            message = f"nothing limits the lots of `{process.label}`, which wait in a queue"
            yield Diagnostic(message, process.position, "give it a `time` above 0, or a `max_lot`")
    items = {process.item for process in queued}

    def concerns_queue(quantity: Quantity) -> bool:
        return quantity.name in {"released": items, "setup": items, "load": queues}.get(quantity.kind, ())

    rules = [(each.form, each.position) for each in plant.rules.constraints]
    for form, position in [*rules, *((each.form, each.position) for each in plant.rules.costs)]:
        if found := next(filter(concerns_queue, form.terms), None):
            message = f"`{found.kind}` of `{found.name}` in a rule does not combine with `congestion = queue`"
            yield Diagnostic(message, position, "use `made` instead")
