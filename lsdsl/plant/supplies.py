"""The separate lots in which an item can enter stock, for items whose demands are not split."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lsdsl.plant.items import Item
from lsdsl.plant.model import Plant
from lsdsl.plant.processes import by_release
from lsdsl.plant.series import Series, constant


class Supply(NamedTuple):
    """At most one lot in each period."""

    name: str
    amounts: Series  # by period of entry or, with a process, for each unit by period of release
    process: int | None = None
    delay: int = 0


def supplies(plant: Plant, item: Item) -> Iterator[Supply]:
    now = np.arange(1, plant.periods + 1)
    if item.initial_stock:
        yield Supply("initial stock", item.initial_stock * (now == 1))
    if item.receipts is not None:
        yield Supply("receipt", item.receipts)
    for index, process in enumerate(plant.processes):
        outputs = [
            Supply(f"co-product {number} of {process.label}", by_release(part, len(now)), index, process.delay(part))
            for number, part in enumerate(process.co_products, 1)
            if part.item == item.name
        ]
        if process.item == item.name:
            name = f"{process.kind} {process.label}" if process.kind in ("make", "buy", "ship") else process.label
            outputs.append(Supply(name, constant(process.yield_, len(now)), index, process.lead_time))
        for output in outputs:
            yield output
            for number, order in enumerate(process.in_progress, 1):
                amounts = order.quantity * output.amounts[0] * (now == order.released + output.delay)
                yield Supply(f"{output.name}, in progress {number}", amounts)
