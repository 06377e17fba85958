"""A plan states cutting twice, as lots and as patterns. When a planner edits the patterns, the lots follow."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from lsdsl.plan.model import Lot

Slot = tuple[str, str | None, str | None, int]  # the cut's item, resource, mode and period


def recounted(saved: tuple[Lot, ...], lots: tuple[Lot, ...], units: Mapping[Slot, Counter[int]]) -> tuple[Lot, ...]:
    """`units` holds how often each pattern is now cut, by its number. One that is left out is not cut."""
    for old in saved:
        slot = (old.item, old.resource, old.mode, old.period)
        counts = units.get(slot, Counter())
        patterns = tuple(replace(each, count=counts[n]) for n, each in enumerate(old.patterns or (), 1) if counts[n])
        if patterns == (old.patterns or ()):
            continue
        pieces = Counter[str]()
        for pattern in patterns:
            pieces.update({name: number * pattern.count for name, number in pattern.pieces.items()})
        new = [replace(old, quantity=float(sum(each.count for each in patterns)), patterns=patterns)] * bool(patterns)
        new += [Lot(name, old.period, float(n), old.resource, old.mode, old.item) for name, n in pieces.items()]
        lots = (*(lot for lot in lots if (lot.origin or lot.item, lot.resource, lot.mode, lot.period) != slot), *new)
    return lots
