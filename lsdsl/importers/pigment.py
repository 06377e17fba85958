"""Discrete lot sizing with changeover costs, in the format of CSPLib problem 58."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lsdsl.importers.lines import NumberLines, file_name, list_property, written


@dataclass(frozen=True)
class PigmentInstance:
    demand: NDArray[np.float64]  # by item and period
    holding_cost: float
    changeover_cost: NDArray[np.float64]  # from the row's item to the column's
    stated_bounds: tuple[float, float] | None  # on the optimum, as the file gives them; equal if it gives one number


def read_pigment(path: str | Path) -> PigmentInstance:
    lines = NumberLines(path, "pigment")
    (periods,) = lines.counts(1, "the number of periods")
    (items,) = lines.counts(1, "the number of items")
    demand = [_due_dates(lines, item, periods) for item in range(items)]
    (holding_cost,) = lines.numbers(1, "the holding cost")
    if (width := len(lines.peek())) not in (0, items):
        raise lines.error_ahead(f"the file declares {items} items, but its changeover matrix has {width} columns")
    matrix = [lines.numbers(items, f"the changeover costs from item {item + 1}") for item in range(items)]
    stated = lines.numbers(min(len(lines.peek()), 2), "the optimum or its bounds") if lines.peek() else []
    lines.finish("the optimum")
    bounds = (stated[0], stated[-1]) if stated else None
    return PigmentInstance(np.array(demand), holding_cost, np.array(matrix), bounds)


def pigment_model(path: str | Path) -> str:
    instance = read_pigment(path)
    items, periods = instance.demand.shape
    lines = [f"# Pigment sequencing (CSPLib problem 58), imported from {file_name(path)}."]
    if instance.stated_bounds:
        lower, upper = map(written, instance.stated_bounds)
        lines.append(f"# The file gives the optimum as {lower if lower == upper else f'between {lower} and {upper}'}.")
    lines += [
        f"horizon {periods}",
        "",
        "resource mixer {",
        "  capacity = 1",
        "  setups = carry_over",
        "  max_products = 1",
        "  all_or_nothing = true",
        "  initial_setup = any",
        *(
            f"  changeover P{before + 1} -> P{after + 1} {{ cost = {written(cost)} }}"
            for (before, after), cost in np.ndenumerate(instance.changeover_cost)
            if before != after
        ),
        "}",
    ]
    for item in range(items):
        lines += [
            "",
            f"item P{item + 1} {{",
            f"  holding_cost = {written(instance.holding_cost)}",
            *list_property("demand", instance.demand[item]),
            "}",
            f"make P{item + 1} on mixer {{ time = 1 }}",
        ]
    return "\n".join(lines) + "\n"


def _due_dates(lines: NumberLines, item: int, periods: int) -> list[float]:
    orders = lines.numbers(periods, f"the due dates of item {item + 1}")
    for period, order in enumerate(orders):
        if not order.is_integer():
            raise lines.error("expected a whole number of orders", period)
    return orders
