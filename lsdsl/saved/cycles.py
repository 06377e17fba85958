"""The parts of a cyclic schedule that `diff` compares."""

from __future__ import annotations

from collections import Counter
from typing import Any

from lsdsl.plan.model import Plan


def cycle_lengths(plan: Plan) -> dict[tuple[Any, ...], float]:
    """By resource, or by item where there is none."""
    return {(each.resource or each.lots[0].item,): each.length for each in plan.cycles if each.lots}


def cyclic_lots(plan: Plan) -> dict[tuple[Any, ...], float]:
    """By item, the number of its lot, and measure."""
    amounts: dict[tuple[Any, ...], float] = {}
    numbers: Counter[str] = Counter()
    for lot in sorted((lot for cycle in plan.cycles for lot in cycle.lots), key=lambda lot: (lot.item, lot.start)):
        numbers[lot.item] += 1
        amounts |= {(lot.item, numbers[lot.item], name): getattr(lot, name) for name in ("start", "quantity")}
    return amounts
