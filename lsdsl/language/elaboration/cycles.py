"""What a model with `horizon cyclic` may hold."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from lsdsl.diagnostics import Diagnostic, Position
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.plant.features import SPELLINGS, block, features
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


def outside(plant: Plant, model: Draft, handled: Collection[str], verdict: str, advice: str) -> Iterator[Diagnostic]:
    """An error for each construct or property that is not among those handled."""
    strange = {feature: part for feature, part in features(plant).items() if feature not in handled}
    for feature, part in strange.items():
        owner, _, word = feature.rpartition(".")
        if owner in strange or (plant.scenarios and feature not in ("scenario", "decide_now")):
            continue
        position = _place(model, getattr(part, "position", None), word) or model.positions.get(word)
        what = f"`{word}` in a rule" if owner == "rule" else f"`{SPELLINGS.get(feature, word)}`"
        yield Diagnostic(f"{what} {verdict}", position or model.positions.get("horizon"), advice)


def _place(draft: Draft, position: Position | None, word: str) -> Position | None:
    """That of a property in the block at a position, or else the block's."""
    blocks = list(draft.children)
    for each in blocks:
        if each.position == position and word in each.positions:
            return each.positions[word]
        blocks += each.children
    return position
