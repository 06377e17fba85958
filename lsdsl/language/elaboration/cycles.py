"""What a model with `horizon cyclic` may hold."""

from __future__ import annotations

from collections.abc import Iterator

from lsdsl.diagnostics import Diagnostic
from lsdsl.language.elaboration.scope import outside
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.plant.features import block, features
from lsdsl.plant.model import Plant

CYCLIC_ONLY = {"resource.slack", "resource.max_cycle_time"}
CYCLIC = (
    block("item", "demand holding_cost backlog_cost min_stock max_stock")
    | block("resource", "capacity setups")
    | block("changeover", "time cost allowed")
    | block("make", "time setup_time unit_cost setup_cost yield lead_time min_lot max_lot")
    | {"buy", *CYCLIC_ONLY}
)


def cyclic_faults(plant: Plant, model: Draft) -> Iterator[Diagnostic]:
    if not plant.horizon.cyclic:
        if any(resource.slack or resource.max_cycle_time for resource in plant.resources):
            others = features(plant).keys() - CYCLIC_ONLY
            yield from outside(plant, model, others, "needs `horizon cyclic`", "remove it")
        return
    advice = "remove it, or plan in periods, as with `horizon 52`"
    yield from outside(plant, model, CYCLIC, "does not combine with `horizon cyclic`", advice)
    made = set()
    for process in plant.processes:
        if process.item in made:
            message = f"a second way to get `{process.item}` does not combine with `horizon cyclic`"
            yield Diagnostic(message, process.position, "keep one; `lsdsl sweep` can compare the choices")
        made.add(process.item)
    for item in plant.items:
        has_floor = item.min_stock is not None and item.min_stock.any()
        if item.backlog_cost is not None and (has_floor or item.max_stock is not None):
            message = "under `horizon cyclic`, `backlog_cost` does not combine with `min_stock` or `max_stock`"
            yield Diagnostic(message, item.position, "limit the lots with `max_lot` instead")
