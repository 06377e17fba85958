"""Capacitated lot sizing with setup times, in the format of Trigeiro, Thomas and McClain (1989)."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lsdsl.importers.lines import NumberLines, file_name, list_property, written

ITEMS_PER_BLOCK = 15


@dataclass(frozen=True)
class TrigeiroInstance:
    capacity: float
    unit_time: NDArray[np.float64]  # by item, as are the next three
    holding_cost: NDArray[np.float64]
    setup_time: NDArray[np.float64]
    setup_cost: NDArray[np.float64]
    demand: NDArray[np.float64]  # by item and period


def read_trigeiro(path: str | Path) -> TrigeiroInstance:
    lines = NumberLines(path, "Trigeiro")
    items, periods = lines.counts(2, "the numbers of items and periods")
    lines.numbers(1, "the second line")
    (capacity,) = lines.numbers(1, "the capacity")
    rows = [lines.numbers(4, f"the times and costs of item {item + 1}") for item in range(items)]
    block_width = items if len(lines.peek()) == items else ITEMS_PER_BLOCK
    blocks = [
        [
            lines.numbers(min(block_width, items - first), f"the demand in period {period + 1}")
            for period in range(periods)
        ]
        for first in range(0, items, block_width)
    ]
    lines.finish(f"the demand of {items} items in {periods} periods")
    unit_time, holding_cost, setup_time, setup_cost = np.array(rows).T
    return TrigeiroInstance(capacity, unit_time, holding_cost, setup_time, setup_cost, np.hstack(blocks).T)


def trigeiro_model(path: str | Path) -> str:
    instance = read_trigeiro(path)
    lines = [
        f"# Lot sizing with setup times, imported from {file_name(path)}.",
        f"horizon {instance.demand.shape[1]}",
        "",
        f"resource machine {{ capacity = {written(instance.capacity)} }}",
    ]
    for item, demand in enumerate(instance.demand):
        lines += [
            "",
            f"item P{item + 1} {{",
            f"  holding_cost = {written(instance.holding_cost[item])}",
            *list_property("demand", demand),
            "}",
            f"make P{item + 1} on machine {{ time = {written(instance.unit_time[item])}; "
            f"setup_time = {written(instance.setup_time[item])}; setup_cost = {written(instance.setup_cost[item])} }}",
        ]
    return "\n".join(lines) + "\n"
