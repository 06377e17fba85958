"""Resources with `congestion = queue`."""

from __future__ import annotations

from dataclasses import replace

from lsdsl.plant.model import Plant

# Without these limits the best plan need not exist: free lots could shrink, and free waits grow, without end.
MOST_LOAD = 0.999
MOST_LOTS = 1000  # of one `make` in one period


def without_queues(plant: Plant) -> Plant:
    """An ordinary plant that can do whatever this one can: one setup a period, and no waiting."""
    if not plant.queued:
        return plant
    items, processes = list(plant.items), list(plant.processes)
    for index in plant.queued:
        process = processes[index]
        processes[index] = replace(process, max_lot=None, wip_cost=None, initial_wip=0.0)
        item = items[row := plant.item_index[process.item]]
        items[row] = replace(item, initial_stock=item.initial_stock + process.yield_ * process.initial_wip)
        if process.initial_wip:
            items[row] = replace(items[row], max_stock=None, shelf_life=None, decay=0.0)
    resources = tuple(replace(resource, congestion="none") for resource in plant.resources)
    return replace(plant, items=tuple(items), processes=tuple(processes), resources=resources)
