"""Passes for bounded capacity profiles."""

from lsdsl.passes.chain.low_volume import Benders, Core, ForcedWork
from lsdsl.plant.model import Plant
from lsdsl.solving.job import Pass

PASSES: tuple[Pass, ...] = (ForcedWork(), Core(), Benders())


def recognise(plant: Plant) -> list[str]:
    """A sentence for each structure found."""
    spread = {use.resource for process in plant.processes for use in process.uses if use.max_profile}
    counts = (
        ("work spread within bounded profiles on", len(spread), "resource"),
        ("shelf life on", sum(item.shelf_life is not None for item in plant.items), "item"),
        ("shared space in", len(plant.storages), "storage"),
        ("whole vehicles on", len(plant.lanes), "lane"),
    )
    return [f"{what} {count:,} {noun}{'s' * (count > 1)}" for what, count, noun in counts if count]
