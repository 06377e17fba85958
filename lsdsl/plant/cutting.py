"""Cutting, as processes.

A `cut` process turns whole units of ITEM into the item `cut ITEM`, which does not keep. Each `into` process takes its
share of that by length, and what is left is the trim. So stock, capacity, costs and rules need nothing new, and only
that the pieces of a period form patterns is left to say.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from lsdsl.plant.processes import Process

PREFIX = "cut "


class Cut(NamedTuple):
    """Processes, by their place in the plant."""

    process: int
    pieces: tuple[int, ...]


def cuts_among(processes: Sequence[Process]) -> tuple[Cut, ...]:
    pieces = defaultdict(list)
    for index, each in enumerate(processes):
        if each.kind == "into":
            pieces[each.origin, each.resource, each.mode].append(index)
    cuts = ((index, each) for index, each in enumerate(processes) if each.kind == "cut")
    return tuple(Cut(index, tuple(pieces[each.item, each.resource, each.mode])) for index, each in cuts)
