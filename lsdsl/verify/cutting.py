"""Checks that the pieces of each period come from patterns that fit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from lsdsl.plan.cutting import Pattern
from lsdsl.plan.model import Plan
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import Process
from lsdsl.verify.ledger import Ledger

ROUNDING = 1e-9
MOST = 10**15


def check_patterns(plant: Plant, plan: Plan, ledger: Ledger) -> None:
    stated = {(index, lot.period): lot.patterns for index, lot in ledger.lots if lot.patterns} if plant.cuts else {}
    for cut in plant.cuts:
        process, pieces = plant.processes[cut.process], {plant.processes[index].item: index for index in cut.pieces}
        lengths = {name: plant.processes[index].length for name, index in pieces.items()}
        for now in range(plant.periods):
            patterns = stated.get((cut.process, now + 1), ())
            amounts = {name: float(ledger.released[index, now]) for name, index in pieces.items()}
            if fault := next(_faults(process, patterns, lengths, ledger.released[cut.process, now], amounts), None):
                ledger.flag(f"{process.label} in {plant.horizon.phrase(now + 1)}: {fault}", process.position)


def _faults(
    cut: Process, patterns: tuple[Pattern, ...], lengths: dict[str, float], units: float, amounts: dict[str, float]
) -> Iterator[str]:
    given = Counter[str]()
    for pattern in patterns:
        numbers = pattern.pieces.values()
        if not (0 <= pattern.count < MOST and any(numbers) and all(0 <= each < MOST for each in numbers)):
            yield "a pattern is empty, or has an impossible number"
        for name, number in pattern.pieces.items():
            if name not in lengths:
                yield f"the model has no piece {name}"
            given[name] += number * pattern.count
        length = sum(lengths[name] * number for name, number in pattern.pieces.items())
        if length > cut.length * (1 + ROUNDING):
            yield f"the pattern {pattern.text} is {length:.10g} long, more than {cut.length:.10g}"
    if abs((total := sum(pattern.count for pattern in patterns)) - units) > 0.5:
        yield f"the patterns take {total} units, but the lot is {units:.10g}"
    for name, amount in amounts.items():
        if abs(given[name] - amount) > 0.5:
            yield f"the patterns give {given[name]} of {name}, but its lot is {amount:.10g}"
