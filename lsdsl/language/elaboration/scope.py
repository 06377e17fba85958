"""Refuses by name what a kind of model cannot hold."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from lsdsl.diagnostics import Diagnostic, Position
from lsdsl.language.evaluation.drafts import Draft
from lsdsl.plant.features import SPELLINGS, features
from lsdsl.plant.model import Plant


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
